//! From the algebra to physical operators.

mod calls;
mod clauses;
mod edited;
mod filters;
mod subqueries;
mod twig;
mod universal;

use std::sync::atomic::{AtomicU64, Ordering};

use twiq_algebra::{
    self as algebra, Dependency, Expr, ExprKind, ItemType, Method, Program, Quantifier, with_stack,
};
use twiq_functions::Item;
use twiq_storage::{Axis, Key, Layering, NodeTest};
use twiq_values::AtomicType;

use super::testbed::Testbed;
use super::{
    AxisStep, Catch, Choices, Conditional, CorePath, Gate, Global, KappaJoin, Kind, NestedLoop,
    Operator, Plan, Quantified, Slots, Step, Try, UserFunction,
};
use crate::registry::{Form, Strategy};

/// Why the algebra has no form that is not lowered here.
const SAME_VERSION: &str = "the algebra is of the engine's own version";

pub(super) fn lower(program: &Program, rewrites: Vec<&'static str>, choices: &Choices) -> Plan {
    static PLANS: AtomicU64 = AtomicU64::new(0);
    let unindexed = [Strategy::Nested, Strategy::Navigate]
        .into_iter()
        .filter(|&strategy| choices.forces(strategy));
    let rules = rewrites.iter().copied().filter(|rule| Strategy::RULES.contains(rule));
    let strategies = unindexed.chain(rules.map(Strategy::Rule));
    let passes_demands =
        !choices.is_bare() && choices.testbed == Testbed::Twiq && !program.fragment.is_stateful();
    let mut lowering = Lowering {
        passes_demands,
        derives_tables: passes_demands && !choices.forces(Strategy::Navigate),
        nested_loops: program.nested_loops(),
        step_tests: Vec::new(),
        program,
        choices,
        algorithms: strategies.map(|strategy| choices.name_of(strategy).to_owned()).collect(),
        slots: Slots { guards: program.symbols.guard_count(), ..Slots::default() },
        table_keys: Vec::new(),
        matched_paths: Vec::new(),
        is_in_kappa_join: false,
        is_in_quantifier: false,
        has_layers: false,
        constructing: program.functions_that_construct(),
    };
    let have_effects = program.functions_with_effects();
    let body = lowering.expr(&program.body);
    let globals = program.global_ids().zip(&program.globals).map(|(id, global)| Global {
        name: program.symbols.global_name(id).to_owned(),
        value: global.value.as_ref().map(|value| lowering.expr(value)),
        external: global.external.clone(),
        is_declared: global.is_declared,
    });
    let globals = globals.collect();
    let functions =
        program.function_ids().zip(&program.functions).map(|(id, function)| UserFunction {
            name: program.symbols.function_name(id).to_owned(),
            parameters: function.parameters.clone(),
            is_inlined: program.inlined.contains(&id),
            has_effect: have_effects[id.index()],
            has_tail_calls: function.body.ends_in_call(),
            body: lowering.expr(&function.body),
        });
    let functions = functions.collect();
    let (literal_uris, is_sequenced) = opened_documents(program);
    Plan {
        id: PLANS.fetch_add(1, Ordering::Relaxed),
        body,
        fragment: program.fragment,
        is_updating: program.is_updating,
        global_ids: program.global_ids().collect(),
        globals,
        circular_globals: program.symbols.circular_globals().to_vec(),
        functions,
        inlined: program.symbols.inlined_calls.clone(),
        rewrites,
        algorithms: lowering.algorithms,
        defaults: choices.defaults(),
        rivals: choices.rivals.clone(),
        slots: Slots {
            tables: lowering.table_keys.len(),
            shared_matches: lowering.matched_paths.len(),
            axes: lowering.step_tests.len(),
            ..lowering.slots
        },
        join_method: choices.join_method(),
        passes_demands,
        derives_tables: lowering.derives_tables,
        nested_loops: lowering
            .nested_loops
            .into_iter()
            .map(|found| NestedLoop {
                span: found.source.span,
                inner: found.inner,
                outer: found.outer,
            })
            .collect(),
        literal_uris,
        is_sequenced: is_sequenced || lowering.has_layers,
        pattern: program.pattern.clone(),
    }
}

/// The URIs that a program opens by their literal names, and whether threads could meet other
/// documents in an order that shows: when it opens several, or names trees that it has constructed.
fn opened_documents(program: &Program) -> (Vec<String>, bool) {
    let (mut literals, mut computed, mut names_trees) = (Vec::new(), 0, false);
    for (function, arguments) in program.library_calls() {
        names_trees |= function.name == "generate-id";
        match arguments.first().filter(|_| function.dependency == Dependency::Documents) {
            Some(Expr { kind: ExprKind::Literal(uri), span, .. }) => {
                literals.push((program.symbols.inlined_calls.written(*span).start, uri.to_string()))
            }
            // One that reads a variable may open any number.
            Some(uri) => computed += if uri.free_variables().is_empty() { 1 } else { 2 },
            None => {}
        }
    }
    literals.sort();
    let is_sequenced = computed > 1 || (names_trees && program.constructs_nodes());
    (literals.into_iter().map(|(_, uri)| uri).collect(), is_sequenced)
}

struct Lowering<'a> {
    program: &'a Program,
    choices: &'a Choices,
    algorithms: Vec<String>,
    slots: Slots,
    /// The key of each index of a source, if it can be shared.
    table_keys: Vec<Option<Key>>,
    /// For each pattern that is matched once in a run, the number of its path if it has one.
    matched_paths: Vec<Option<usize>>,
    /// The test of each index of the nodes that steps reach.
    step_tests: Vec<Option<NodeTest>>,
    passes_demands: bool,
    derives_tables: bool,
    nested_loops: Vec<algebra::NestedLoop<'a>>,
    is_in_kappa_join: bool,
    is_in_quantifier: bool,
    /// Whether some operator reads through layers that are not the default.
    has_layers: bool,
    /// For each function, whether some of its results are constructors.
    constructing: Vec<bool>,
}

/// Whether an operator has a cheaper way to its items if any order will do, or passes that demand on to one that has.
fn may_permute(kind: &Kind) -> bool {
    use algebra::Operator::{Convert, Data, Treat};
    match kind {
        Kind::Step(taken) => taken.step.axis == Axis::Preceding || taken.context.may_permute,
        Kind::IndexedFilter(filter) => {
            filter.source.may_permute
                || filter.links.iter().any(|link| link.comparison != twiq_values::Comparison::Eq)
        }
        Kind::Filter(filter) => filter.items.may_permute,
        Kind::Untyped { nodes } => nodes.may_permute,
        Kind::Apply { operator: Data | Treat(..) | Convert(..), operands } => {
            operands[0].may_permute
        }
        Kind::Pipeline(pipeline) => {
            pipeline.is_closed
                && matches!(&pipeline.clauses[0], super::Clause::Unnest { source, .. } if source.may_permute)
        }
        _ => false,
    }
}

/// Takes the next number from a count of slots.
fn next_slot(count: &mut usize) -> usize {
    *count += 1;
    *count - 1
}

/// The slot of an earlier operator with the same key, or else a new one.
fn shared_slot<K: PartialEq>(keys: &mut Vec<Option<K>>, key: Option<K>) -> usize {
    keys.iter().position(|earlier| key.is_some() && *earlier == key).unwrap_or_else(|| {
        keys.push(key);
        keys.len() - 1
    })
}

impl Lowering<'_> {
    fn expr(&mut self, expr: &Expr) -> Operator {
        let Program { fragment, symbols, .. } = self.program;
        let kind = with_stack(|| self.kind(expr));
        let kind = if fragment.is_stateful() { edited::reading_edits(kind) } else { kind };
        let is_constructor = match &kind {
            Kind::Apply { operator: algebra::Operator::Construct(_), .. } => true,
            _ if fragment.is_stateful() => false,
            Kind::Apply { operator: algebra::Operator::Sequence, operands } => {
                operands.iter().any(|part| part.is_constructor)
            }
            Kind::Pipeline(pipeline) => pipeline.result.is_constructor,
            _ if !fragment.is_query() => false,
            Kind::If(conditional) => {
                conditional.then.is_constructor || conditional.otherwise.is_constructor
            }
            Kind::Call { function, .. } => self.constructing[function.index()],
            _ => false,
        };
        // A call may reach a `snap`.
        let may_snap = |inner: &Expr| {
            matches!(
                inner.kind,
                ExprKind::Apply(algebra::Operator::Update(_) | algebra::Operator::Call(_), _)
            )
        };
        let has_effect = match fragment {
            _ if fragment.is_query() => false,
            _ if fragment.is_stateful() => expr.contains(&may_snap),
            _ => symbols.is_updating(expr),
        };
        let nested_loop =
            self.nested_loops.iter().position(|found| std::ptr::eq(found.source, expr));
        Operator {
            may_permute: self.derives_tables && may_permute(&kind),
            nested_loop,
            is_single: matches!(kind, Kind::Variable(_)) && !symbols.type_of(expr).may_be_many,
            kind,
            span: expr.span,
            is_constructor,
            has_effect,
            id: next_slot(&mut self.slots.operators),
        }
    }

    fn boxed(&mut self, expr: &Expr) -> Box<Operator> {
        Box::new(self.expr(expr))
    }

    fn all(&mut self, exprs: &[Expr]) -> Vec<Operator> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn kind(&mut self, expr: &Expr) -> Kind {
        match &expr.kind {
            ExprKind::Literal(value) => {
                Kind::Constant([Item::Atomic(value.clone())].into_iter().collect())
            }
            ExprKind::Variable(variable) => Kind::Variable(*variable),
            ExprKind::Global(global) => Kind::Global(*global),
            ExprKind::Input => Kind::Input,
            ExprKind::Apply(operator, operands) => self.apply(operator, operands, expr),
            ExprKind::And(tests) => Kind::And { tests: self.all(tests) },
            ExprKind::Or(tests) => Kind::Or { tests: self.all(tests) },
            ExprKind::Bypass(gates) => {
                Kind::Bypass { gates: gates.iter().map(|gate| self.gate(gate)).collect() }
            }
            ExprKind::If(parts) => {
                let [test, then, otherwise] = parts.each_ref().map(|part| self.expr(part));
                Kind::If(Box::new(Conditional { test, then, otherwise }))
            }
            ExprKind::Step(context, axis, test) => {
                let step = AxisStep {
                    axis: *axis,
                    test: test.clone(),
                    accounts: (self.derives_tables
                        && !matches!(axis, Axis::Attribute | Axis::Parent | Axis::Itself))
                    .then(|| shared_slot(&mut self.step_tests, Some(test.clone()))),
                    may_seek: !self.choices.is_bare() && !self.choices.forces(Strategy::Navigate),
                    walks_from_each: self.choices.form_of(Strategy::Navigate) == Some(Form::Paper),
                };
                let start = if let ExprKind::Apply(algebra::Operator::Treat(..), operands) =
                    &context.kind
                {
                    &operands[0]
                } else {
                    &**context
                };
                let is_from_variable = matches!(start.kind, ExprKind::Variable(_));
                Kind::Step(Box::new(Step { context: self.expr(context), step, is_from_variable }))
            }
            ExprKind::Filter(filter) => self.filter(filter, expr),
            ExprKind::IndexedFilter(filter) => self.indexed_filter(filter),
            ExprKind::Quantified(quantifier, range, test) => {
                let (lowered, body) = (self.expr(range), self.expr(&test.body));
                let is_loop = matches!(
                    (&lowered.kind, &lowered.unfiltered().kind),
                    (Kind::Pipeline(_), _) | (Kind::Filter(_), Kind::Global(_))
                );
                let reads_lazily =
                    is_loop && self.passes_demands && self.program.symbols.has_no_effect(range);
                Kind::Quantified(Box::new(Quantified {
                    quantifier: *quantifier,
                    variable: test.variable,
                    range: lowered,
                    test: body,
                    reads_lazily,
                }))
            }
            ExprKind::Project(plan, result) => self.pipeline(plan, result, expr),
            ExprKind::Try(body, handlers) => {
                let body = self.expr(body);
                let catches = handlers.iter().map(|handler| Catch {
                    names: handler.names.clone(),
                    variables: handler.variables,
                    body: self.expr(&handler.body),
                });
                Kind::Try(Box::new(Try { body, catches: catches.collect() }))
            }
            ExprKind::Invariant(value) => {
                Kind::Invariant { variables: value.free_variables(), value: self.boxed(value) }
            }
            ExprKind::Lookup(lookup) => {
                Kind::Lookup(self.lookup(lookup, self.choices.join_method()))
            }
            ExprKind::Divide(lookup) => self.division(lookup),
            ExprKind::Memo(memo) => self.memo(memo),
            ExprKind::Early(guard, predicate) => {
                Kind::Early { guard: *guard, predicate: self.boxed(predicate) }
            }
            ExprKind::Recheck(guard, predicate) => {
                // It runs only after an error, so its algorithms do not count as used.
                let (used, predicate) = (self.algorithms.len(), self.boxed(predicate));
                self.algorithms.truncate(used);
                Kind::Recheck { guard: *guard, predicate }
            }
            ExprKind::Match(twig) => self.twig(twig, expr),
            ExprKind::ForAll(all) => self.universal(all, expr),
            _ => unreachable!("{SAME_VERSION}"),
        }
    }

    fn gate(&mut self, gate: &algebra::Gate) -> Gate {
        let is_kappa_join = gate.method == Method::Kappa;
        let outer = std::mem::replace(&mut self.is_in_kappa_join, is_kappa_join);
        let mut test = self.expr(&gate.test);
        self.is_in_kappa_join = outer;
        let is_as_printed = is_kappa_join && self.choices.testbed == Testbed::Natix;
        test.kind = match std::mem::replace(&mut test.kind, Kind::Input) {
            Kind::Quantified(some) if is_as_printed && some.quantifier == Quantifier::Some => {
                Kind::KappaJoin(Box::new(KappaJoin {
                    links: some.range,
                    link: some.variable,
                    probe: some.test,
                }))
            }
            other => other,
        };
        Gate { method: gate.method, test, on_true: gate.on_true, on_false: gate.on_false }
    }

    fn apply(&mut self, operator: &algebra::Operator, operands: &[Expr], expr: &Expr) -> Kind {
        use algebra::Operator::{
            Builtin, Call, Data, GeneralCompare, InIndex, Navigate, Row, Update,
        };
        let is_untyped = || {
            self.program.symbols.type_of(expr).item == ItemType::Atomic(AtomicType::UntypedAtomic)
        };
        match (operator, operands) {
            (Data, [nodes]) if is_untyped() => Kind::Untyped { nodes: self.boxed(nodes) },
            (Builtin(builtin), _) => self.builtin(builtin, operands),
            (Call(function), _) => {
                Kind::Call { function: *function, arguments: self.all(operands) }
            }
            (Update(update), _) => {
                Kind::Update { update: update.clone(), operands: self.all(operands) }
            }
            (Row, [item, cells @ ..]) => {
                Kind::Row { item: self.boxed(item), cells: self.all(cells) }
            }
            (GeneralCompare(comparison), [left, right]) => {
                self.comparison(*comparison, left, right)
            }
            (InIndex(indexed), [nodes, comparison]) => self.index_test(indexed, nodes, comparison),
            (Navigate(path), [context]) => {
                let (context, evaluator) = (self.expr(context), self.choices.evaluator());
                self.note(evaluator.name);
                Kind::CorePath(Box::new(CorePath {
                    context,
                    path: path.clone(),
                    evaluator,
                    is_forced: !self.choices.is_free(),
                }))
            }
            _ => Kind::Apply { operator: operator.clone(), operands: self.all(operands) },
        }
    }

    /// The layers that are forced on an algorithm, if it can read through any.
    fn layering(
        &mut self,
        reads_layers: bool,
        required_labeling: Option<&str>,
    ) -> Option<Layering> {
        let (layering, names) =
            self.choices.layers.layering(required_labeling).filter(|_| reads_layers)?;
        names.into_iter().for_each(|name| self.note(name));
        self.has_layers |= !layering.is_default();
        Some(layering)
    }

    fn note(&mut self, algorithm: &str) {
        if !self.algorithms.iter().any(|noted| noted == algorithm) {
            self.algorithms.push(algorithm.to_owned());
        }
    }

    fn note_strategy(&mut self, strategy: Strategy) {
        self.note(self.choices.name_of(strategy));
    }
}
