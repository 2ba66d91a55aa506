//! A program as text, with NAL's symbols. An expression that is short stands on one line.

use std::fmt;

use twiq_quantifiers::EmptyRange;
use twiq_storage::Axis;

use crate::{
    Conjunction, Expr, ExprKind, Focus, Join, JoinKind, KeyLink, Lambda, Lookup, Match, Operator,
    Program, Quantifier, Satisfies, Steps, Target, TupleOperator, Variable, with_stack,
};

/// An expression that is longer than this is broken into its parts.
const WIDTH: usize = 80;

/// An operator's words, and its parts. `label(part, part)` on one line, or else an indented list.
struct Tree {
    label: String,
    parts: Vec<Tree>,
}

impl Tree {
    fn new(label: impl ToString, parts: impl IntoIterator<Item = Tree>) -> Tree {
        Tree { label: label.to_string(), parts: parts.into_iter().collect() }
    }

    fn led_by(self, lead: impl fmt::Display) -> Tree {
        Tree { label: format!("{lead} {}", self.label), ..self }
    }

    fn inline(&self) -> String {
        let parts: Vec<_> = with_stack(|| self.parts.iter().map(Tree::inline).collect());
        if parts.is_empty() {
            self.label.clone()
        } else {
            format!("{}({})", self.label, parts.join(", "))
        }
    }

    fn write(&self, depth: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (indent, line) = ("  ".repeat(depth), self.inline());
        if line.chars().count() <= WIDTH {
            return writeln!(f, "{indent}{line}");
        }
        writeln!(f, "{indent}{}", self.label)?;
        with_stack(|| self.parts.iter().try_for_each(|part| part.write(depth + 1, f)))
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tree(&self.body).write(0, f)?;
        for (id, global) in self.global_ids().zip(&self.globals) {
            let name = self.symbols.global_name(id);
            global
                .value
                .iter()
                .try_for_each(|value| self.tree(value).led_by(format!("${name} :=")).write(0, f))?;
        }
        self.function_ids()
            .zip(&self.functions)
            .filter(|(id, _)| !self.inlined.contains(id))
            .try_for_each(|(id, function)| {
                let parameters: Vec<_> =
                    function.parameters.iter().map(|&parameter| self.name(parameter)).collect();
                let head =
                    format!("{}({}) :=", self.symbols.function_name(id), parameters.join(", "));
                self.tree(&function.body).led_by(head).write(0, f)
            })
    }
}

impl Program {
    /// A variable's name, with its number to tell it from others of that name.
    fn name(&self, variable: Variable) -> String {
        format!("${}{}", self.symbols.variable_name(variable), variable.index())
    }

    fn focus(&self, focus: &Focus) -> String {
        focus.variables().map(|variable| self.name(variable)).collect::<Vec<_>>().join(" ")
    }

    fn binding(&self, variable: Variable, value: &Expr) -> Tree {
        self.tree(value).led_by(format!("{} :", self.name(variable)))
    }

    fn lambda(&self, lambda: &Lambda) -> Tree {
        self.binding(lambda.variable, &lambda.body)
    }

    fn tree(&self, expr: &Expr) -> Tree {
        with_stack(|| self.parts(expr))
    }

    fn parts(&self, expr: &Expr) -> Tree {
        let over = |label: &str| {
            Tree::new(label, expr.children().into_iter().map(|(child, _)| self.tree(child)))
        };
        match &expr.kind {
            ExprKind::Literal(value) if value.as_str().is_some() => over(&format!("\"{value}\"")),
            ExprKind::Literal(value) => over(&value.to_string()),
            ExprKind::Variable(variable) => over(&self.name(*variable)),
            ExprKind::Global(global) => over(&format!("${}", self.symbols.global_name(*global))),
            ExprKind::Input => over("input"),
            ExprKind::Apply(Operator::Call(function), _) => {
                over(self.symbols.function_name(*function))
            }
            ExprKind::Apply(operator, _) => over(&operator.to_string()),
            ExprKind::And(_) => over("and"),
            ExprKind::Or(_) => over("or"),
            ExprKind::If(_) => over("if"),
            ExprKind::Try(..) => over("try"),
            ExprKind::Invariant(_) => over("invariant"),
            ExprKind::Early(guard, _) => over(&format!("early#{}", guard.index())),
            // It repeats the predicate as it was written.
            ExprKind::Recheck(guard, _) => Tree::new(format!("recheck#{}", guard.index()), []),
            ExprKind::Step(input, axis, test) => {
                let step = match axis {
                    Axis::Child | Axis::Attribute => format!("/{test}"),
                    Axis::Descendant => format!("//{test}"),
                    _ => format!("/{axis}::{test}"),
                };
                match self.tree(input) {
                    start if start.inline().len() < WIDTH / 2 => {
                        Tree::new(start.inline() + &step, [])
                    }
                    start => Tree::new(format!("step {step}"), [start]),
                }
            }
            ExprKind::Filter(filter) => {
                let predicate =
                    self.tree(&filter.predicate).led_by(format!("{} :", self.focus(&filter.focus)));
                Tree::new("filter", [self.tree(&filter.input), predicate])
            }
            ExprKind::Quantified(quantifier, range, test) => {
                let label = match quantifier {
                    Quantifier::Some => "∃".to_owned(),
                    Quantifier::Every => "∀".to_owned(),
                    Quantifier::Counting(quota) => quota.to_string(),
                };
                Tree::new(label, [self.tree(range), self.lambda(test)])
            }
            ExprKind::Project(plan, result) => {
                let operators = plan.operators.iter().map(|operator| self.tuple_operator(operator));
                Tree::new("tuples", operators.chain([self.tree(result).led_by("Π")]))
            }
            ExprKind::Lookup(lookup) => self.lookup("lookup", lookup),
            ExprKind::IndexedFilter(filter) => {
                let on = |KeyLink { link, .. }: &KeyLink| {
                    Tree::new(
                        format!("on {}", link.comparison.symbol()),
                        [self.tree(&link.left), self.tree(&link.right)],
                    )
                };
                let is_left =
                    |number: &usize| filter.links.iter().all(|key| key.enforces != Some(*number));
                let tests = (0..filter.conjuncts.len())
                    .filter(is_left)
                    .map(|number| self.tree(&filter.conjuncts[number]).led_by("where"));
                let parts = [self.binding(filter.item, &filter.source)]
                    .into_iter()
                    .chain(filter.links.iter().map(on));
                Tree::new("indexed-filter", parts.chain(tests))
            }
            ExprKind::Divide(lookup) => self.lookup("divide", lookup),
            ExprKind::Bypass(gates) => {
                let target = |target| match target {
                    Target::Gate(next) => next.to_string(),
                    Target::Accept => "accept".to_owned(),
                    Target::Reject => "reject".to_owned(),
                };
                let gates = gates.iter().enumerate().map(|(number, gate)| {
                    let (on_true, on_false) = (target(gate.on_true), target(gate.on_false));
                    self.tree(&gate.test).led_by(format!(
                        "{number}: {:?} to {on_true} or {on_false} by",
                        gate.method
                    ))
                });
                Tree::new("gates", gates)
            }
            ExprKind::Memo(memo) => {
                let keys = memo.keys.iter().map(|(variable, key)| self.binding(*variable, key));
                Tree::new("memo", keys.chain([self.tree(&memo.body)]))
            }
            ExprKind::Match(twig) => self.matching(twig),
            ExprKind::ForAll(all) => {
                let tests = all.tests.iter().map(|leaf| self.lambda(&leaf.test));
                Tree::new(
                    format!("for-all {} ", quantifiers(&all.quantifiers)),
                    [self.tree(&all.input)].into_iter().chain(tests),
                )
            }
        }
    }

    fn matching(&self, twig: &Match) -> Tree {
        let grouped = if twig.grouping.is_some() { " grouped" } else { "" };
        let conditions = twig.conditions.iter().map(|condition| self.lambda(condition));
        Tree::new(
            format!("match{grouped} {} ", twig.pattern),
            [self.tree(&twig.input)].into_iter().chain(conditions),
        )
    }

    fn lookup(&self, label: &str, lookup: &Lookup) -> Tree {
        let (key, probe) =
            (self.lambda(&lookup.key).led_by("key"), self.tree(&lookup.probe).led_by("probe"));
        let label = format!("{label}#{}[=]", lookup.guard.index());
        Tree::new(label, [self.tree(&lookup.source), key, probe])
    }

    fn tuple_operator(&self, operator: &TupleOperator) -> Tree {
        let bindings = |pairs: &[(Variable, Expr)]| -> Vec<_> {
            pairs.iter().map(|(variable, value)| self.binding(*variable, value)).collect()
        };
        match operator {
            TupleOperator::Select(predicate) => self.tree(predicate).led_by("σ"),
            TupleOperator::Map(variable, value) => self.binding(*variable, value).led_by("χ"),
            TupleOperator::UnnestMap { focus, source, .. } => {
                self.tree(source).led_by(format!("Υ {} :", self.focus(focus)))
            }
            TupleOperator::UnnestMatches(variables, twig) => {
                let names: Vec<_> = variables.iter().map(|&variable| self.name(variable)).collect();
                self.matching(twig).led_by(format!("Υ {} :", names.join(" ")))
            }
            TupleOperator::FirstOfEach(key) => self.tree(key).led_by("first of each"),
            TupleOperator::Number(variable) => {
                Tree::new(format!("number {}", self.name(*variable)), [])
            }
            TupleOperator::Sort(keys) => {
                Tree::new("sort", keys.iter().map(|key| self.tree(&key.value)))
            }
            TupleOperator::Group { keys, nested } => {
                let nested = bindings(nested).into_iter().map(|binding| binding.led_by("collect"));
                Tree::new("Γ", bindings(keys).into_iter().chain(nested))
            }
            TupleOperator::DependentJoin(right) => Tree::new(
                "d-join",
                right.operators.iter().map(|operator| self.tuple_operator(operator)),
            ),
            TupleOperator::Join(join) => {
                let Join { kind, right, link, residual, .. } = &**join;
                let symbol = match kind {
                    JoinKind::Inner => "⋈",
                    JoinKind::Outer(_) => "⟕",
                    JoinKind::Semi => "⋉",
                    JoinKind::Anti => "▷",
                    JoinKind::Nest(_) => "Γ⋈",
                };
                let mut parts: Vec<_> =
                    right.operators.iter().map(|operator| self.tuple_operator(operator)).collect();
                parts.extend(link.iter().map(|link| {
                    Tree::new(
                        format!("on {}", link.comparison.symbol()),
                        [self.tree(&link.left), self.tree(&link.right)],
                    )
                }));
                parts.extend(residual.iter().map(|residual| self.tree(residual).led_by("where")));
                parts.extend(
                    bindings(kind.collected()).into_iter().map(|binding| binding.led_by("collect")),
                );
                Tree::new(symbol, parts)
            }
        }
    }
}

fn quantifiers(conjunction: &Conjunction) -> String {
    let path = |steps: &Steps| {
        steps.iter().fold(".".to_owned(), |path, (edge, test)| format!("{path}{edge}{test}"))
    };
    let branches = conjunction.branches.iter().map(|every| {
        let exists = if every.empty_range == EmptyRange::Fails { "+" } else { "" };
        match &every.body {
            Satisfies::Witness(witness, test) => {
                format!("{}{exists} has {}[#{test}]", path(&every.range), path(witness))
            }
            Satisfies::All(below) => {
                format!("{}{exists} has [{}]", path(&every.range), quantifiers(below))
            }
        }
    });
    branches.collect::<Vec<_>>().join(" and ")
}
