//! Plans as text: a tree of operators, with small expressions written on one line.

use twiq_algebra::{
    self as algebra, Conjunction, Every, Focus, GlobalId, Method, Quantifier, Satisfies, Steps,
    Target, Variable, with_stack,
};
use twiq_joins::PlainPath;
use twiq_navigation::Formula;
use twiq_quantifiers::EmptyRange;
use twiq_storage::{Axis, Document, NodeTest};

use twiq_values::Comparison;

use super::drawing::Drawing;
use super::{
    Blocking, Clause, CorePath, Grouped, Join, Joining, Kind, Operator, Plan, TwigScan,
    UniversalScan, Wiring,
};
use crate::exec::Run;
use crate::registry::Strategy;
use crate::{Input, Item};

/// An expression longer than this is drawn as a tree.
const LINE_WIDTH: usize = 90;

pub(crate) fn explain(plan: &Plan, input: &Input, run: &Run<'_>, shows_fragment: bool) -> Drawing {
    let document =
        if let Some(Item::Node(node)) = &input.context { Some(&*node.document) } else { None };
    let mut printer = Printer {
        plan,
        document,
        run,
        variables: Vec::new(),
        readers: Vec::new(),
        drawing: Drawing::default(),
    };
    let list =
        |names: Vec<&str>| if names.is_empty() { "none".to_owned() } else { names.join(", ") };
    printer.drawing.heading = vec![
        format!("rewrites: {}", list(plan.rewrites.clone())),
        format!("algorithms: {}", list(plan.algorithms.iter().map(String::as_str).collect())),
    ];
    if !plan.fragment.is_query() || shows_fragment {
        printer.drawing.heading.insert(0, format!("fragment: {}", plan.fragment));
    }
    if let Some(pattern) = &plan.pattern {
        printer.line(0, "pattern", None);
        pattern.outline().iter().for_each(|(depth, line)| printer.line(depth + 1, line, None));
    }
    printer.tree(0, "", &plan.body);
    let mut definitions = Vec::new();
    for global in &plan.globals {
        definitions.push(global.value.as_ref().map(|_| printer.drawing.boxes.len()));
        if let Some(value) = &global.value {
            printer.tree(0, &format!("${} := ", global.name), value);
        }
    }
    for function in &plan.functions {
        let parameters: Vec<_> =
            function.parameters.iter().map(|&parameter| printer.name(parameter)).collect();
        printer.tree(
            0,
            &format!("{}({}) := ", function.name, parameters.join(", ")),
            &function.body,
        );
    }
    let uses = printer
        .readers
        .iter()
        .filter_map(|(global, reader)| Some((definitions[global.index()]?, *reader, "")));
    printer.drawing.links.extend(uses);
    printer.drawing
}

struct Printer<'a> {
    plan: &'a Plan,
    document: Option<&'a Document>,
    run: &'a Run<'a>,
    /// Variables are numbered as they appear, so that equal plans print alike.
    variables: Vec<Variable>,
    /// Each reference to a global, with its box.
    readers: Vec<(GlobalId, usize)>,
    drawing: Drawing,
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, label: &str, operator: Option<&Operator>) {
        let totals =
            self.run.profile().zip(operator).and_then(|(profile, operator)| profile.of(operator));
        let totals = totals
            .map(|(items, time)| format!("  [{items} items, {:.3} ms]", time.as_secs_f64() * 1e3));
        self.drawing.boxes.push((depth, format!("{label}{}", totals.unwrap_or_default())));
    }

    fn tree(&mut self, depth: usize, lead: &str, operator: &Operator) {
        let (own, mut globals) = (self.drawing.boxes.len(), Vec::new());
        if let Some(text) = self.inline(operator, LINE_WIDTH, &mut globals) {
            self.readers.extend(globals.into_iter().map(|global| (global, own)));
            return self.line(depth, &format!("{lead}{text}"), Some(operator));
        }
        let label = self.label(operator);
        self.line(depth, &format!("{lead}{label}"), Some(operator));
        self.choice(operator)
            .into_iter()
            .flatten()
            .for_each(|line| self.line(depth + 1, &line, None));
        if let Kind::Pipeline(pipeline) = &operator.kind {
            self.clauses(depth + 1, &pipeline.clauses);
        }
        let mut inputs = Vec::new();
        for (index, input) in operator.inputs.iter().enumerate() {
            let lead = self.role(operator, index);
            inputs.push(self.drawing.boxes.len());
            with_stack(|| self.tree(depth + 1, &lead, input));
        }
        if let Kind::Bypass(gates) = &operator.kind {
            for (gate, &from) in gates.iter().zip(&inputs) {
                for (target, label) in [(gate.on_true, "true"), (gate.on_false, "false")] {
                    match target {
                        Target::Gate(next) => self.drawing.links.push((from, inputs[next], label)),
                        Target::Accept => self.drawing.links.push((from, own, label)),
                        Target::Reject => {}
                    }
                }
            }
        }
    }

    /// What the cost model chose, or before a run what it would choose for a pattern from the root.
    fn choice(&self, operator: &Operator) -> Option<Vec<String>> {
        match (self.run.profile(), &operator.kind) {
            (Some(profile), _) => profile.choice(operator),
            (None, Kind::Twig(scan)) if is_input_root(&operator.inputs[0]) => {
                self.run.foresee(scan, operator)
            }
            _ => None,
        }
    }

    fn clauses(&mut self, depth: usize, clauses: &[Clause]) {
        clauses.iter().for_each(|clause| with_stack(|| self.clause(depth, clause)));
    }

    fn join(&mut self, depth: usize, join: &Join) {
        let name = match join.kind {
            Joining::Inner => "join",
            Joining::Outer => "outer-join",
            Joining::Semi => "semijoin",
            Joining::Anti => "antijoin",
            Joining::Nest => "nesting-join",
        };
        let method =
            join.link.as_ref().map_or("nested loops".to_owned(), |link| index(link.comparison));
        self.line(depth, &format!("{name} by {method}"), None);
        self.clauses(depth + 1, &join.right);
        let keys =
            join.link.iter().flat_map(|link| [("probe ", &link.left), ("key ", &link.right)]);
        keys.chain(join.residual.iter().map(|residual| ("where ", residual)))
            .for_each(|(lead, own)| self.tree(depth + 1, lead, own));
        for (variable, value) in &join.collected {
            let lead = format!("collecting {} := ", self.name(*variable));
            self.tree(depth + 1, &lead, value);
        }
    }

    fn clause(&mut self, depth: usize, clause: &Clause) {
        let mut bind = |keyword: &str, variable: Variable, value: &Operator| {
            let lead = format!("{keyword} {} := ", self.name(variable));
            self.tree(depth, &lead, value);
        };
        match clause {
            Clause::Map(variable, value) => bind("let", *variable, value),
            Clause::Blocking(Blocking::Group { keys, nested }) => {
                keys.iter().for_each(|(variable, key)| bind("group by", *variable, key));
                nested.iter().for_each(|(variable, value)| bind("collecting", *variable, value));
            }
            Clause::Join(join) => self.join(depth, join),
            Clause::DependentJoin { right, .. } => {
                self.line(depth, "d-join", None);
                self.clauses(depth + 1, right);
            }
            Clause::Blocking(Blocking::FirstOfEach { key, .. }) => {
                self.tree(depth, "first of each ", key)
            }
            Clause::Select(predicate) => self.tree(depth, "where ", predicate),
            Clause::Unnest { focus, source, keep_empty } => {
                let lead = format!(
                    "for {}{} in ",
                    self.focus(focus),
                    if *keep_empty { " allowing empty" } else { "" }
                );
                self.tree(depth, &lead, source);
            }
            Clause::Blocking(Blocking::Number { variable, .. }) => {
                let label = format!("count {}", self.name(*variable));
                self.line(depth, &label, None);
            }
            Clause::Blocking(Blocking::Sort { keys, .. }) => {
                for (key, order) in keys {
                    self.tree(
                        depth,
                        if order.descending { "order by descending " } else { "order by " },
                        key,
                    );
                }
            }
        }
    }

    fn label(&mut self, operator: &Operator) -> String {
        match &operator.kind {
            Kind::Constant(items) if items.scalar(0).as_str().is_some() => {
                format!("{:?}", items.string(0))
            }
            Kind::Constant(items) => items.string(0).into_owned(),
            Kind::Variable(variable) => self.name(*variable),
            Kind::Global(global) => format!("${}", self.plan.globals[global.index()].name),
            Kind::Input => "input".to_owned(),
            Kind::Apply(algebra::Operator::Call(function)) => {
                self.plan.functions[function.index()].name.clone()
            }
            Kind::Apply(operator) => operator.to_string(),
            Kind::Function(function) => function.name().to_owned(),
            Kind::And => "and".to_owned(),
            Kind::Or => "or".to_owned(),
            Kind::If => "if".to_owned(),
            Kind::Untyped => "data".to_owned(),
            Kind::Step(own) => format!("step {}", step(own.axis, &own.test)),
            Kind::CorePath(own) => core_path(own, &operator.inputs[0]),
            Kind::Filter(focus) => format!("filter {}", self.focus(focus)),
            Kind::At { size, reverse } => {
                let size = size.map(|size| format!("[of {}]", self.name(size))).unwrap_or_default();
                format!("{}{size}", if *reverse { "item-from-end" } else { "item-at" })
            }
            Kind::Quantified(Quantifier::Some, variable) => {
                format!("some {}", self.name(*variable))
            }
            Kind::Quantified(Quantifier::Every, variable) => {
                format!("every {}", self.name(*variable))
            }
            Kind::Quantified(Quantifier::Counting(quota), variable) => {
                format!("{quota} {}", self.name(*variable))
            }
            Kind::Pipeline(_) => "tuples".to_owned(),
            Kind::Try(_) => "try".to_owned(),
            Kind::Invariant(_) => "invariant".to_owned(),
            Kind::Member(own) => {
                let strategy =
                    if own.is_progressive { Strategy::Progressive } else { Strategy::Materialize };
                format!("{}[{}]", strategy.name(), own.comparison.symbol())
            }
            Kind::Memo { .. } => Strategy::Memo.name().to_owned(),
            Kind::Divide(_, algorithm) => algorithm.name.clone(),
            Kind::Lookup(own) => index(own.comparison),
            Kind::Bypass(_) => "union in order".to_owned(),
            Kind::Early(_) => "early".to_owned(),
            Kind::Recheck(_) => "recheck".to_owned(),
            Kind::Twig(scan) => self.twig(scan, &operator.inputs),
            Kind::Universal(scan) => universal(scan, &scan.quantifiers),
        }
    }

    fn twig(&self, scan: &TwigScan, inputs: &[Operator]) -> String {
        let context = &inputs[0];
        let mut label = format!("{} {}", scan.matcher.name, scan.pattern);
        let is_from_root = matches!(context.kind, Kind::Apply(algebra::Operator::Root));
        if let Some(Grouped { facts, .. }) = scan.grouped.as_ref().filter(|_| !is_from_root) {
            label += if facts.is_single { ", outer join" } else { ", outer join and grouping" };
            label += if facts.is_flat { ", no sort" } else { "" };
        }
        if let Some(access) = scan.access {
            let tests: Vec<_> =
                scan.keys.iter().map(|own| scan.pattern.test(own.vertex).to_string()).collect();
            label += &format!(", {} on {}", access.name(), tests.join(" and "));
        } else if let Some(shortcut) =
            scan.shortcut.as_ref().filter(|_| is_from_root && self.document.is_none())
        {
            label += &format!(", {} from the path summary", shortcut.path);
        }
        if let Some(document) = self.document.filter(|_| is_input_root(context)) {
            label += &format!(
                "  (at most {} nodes)",
                PlainPath::spine_of(&scan.pattern).count(document)
            );
        }
        label
    }

    /// The words that stand before an operator's input.
    fn role(&mut self, operator: &Operator, index: usize) -> String {
        match (&operator.kind, index) {
            (Kind::Pipeline(_), _) => "return ",
            (Kind::Bypass(gates), _) => return gate(index, &gates[index]),
            (Kind::If, 1) => "then ",
            (Kind::If, 2) => "else ",
            (Kind::Try(_), 1..) => "catch ",
            (Kind::Filter(_) | Kind::Quantified(..) | Kind::Lookup(_) | Kind::Divide(..), 0) => {
                "in "
            }
            (Kind::Step(_) | Kind::CorePath(_) | Kind::Twig(_) | Kind::Universal(_), 0) => "from ",
            (Kind::Filter(_), _) => "where ",
            (Kind::Quantified(..), _) => "satisfies ",
            (Kind::Lookup(own) | Kind::Divide(own, _), _) if index % 2 == 1 => {
                return format!("key of {}: ", self.name(own.item));
            }
            (Kind::Memo { keys, .. }, _) if index < keys.len() => {
                return format!("key {} := ", self.name(keys[index]));
            }
            (Kind::Lookup(_) | Kind::Divide(..), _) => "probe ",
            (Kind::Twig(scan), _) if index > scan.conditions.len() => "matched anew for ",
            (Kind::Twig(scan), _) => {
                return format!(
                    "#{} on {}: ",
                    index - 1,
                    self.name(scan.conditions[index - 1].variable)
                );
            }
            (Kind::Universal(scan), _) => {
                let (candidate, node) = scan.tests[index - 1];
                let within = candidate
                    .map(|candidate| format!(" in {}", self.name(candidate)))
                    .unwrap_or_default();
                return format!("#{} on {}{within}: ", index - 1, self.name(node));
            }
            _ => "",
        }
        .to_owned()
    }

    /// The operator on one line, if it has no loop and fits in `room`.
    fn inline(
        &mut self,
        operator: &Operator,
        room: usize,
        globals: &mut Vec<GlobalId>,
    ) -> Option<String> {
        use algebra::Operator::{
            Arithmetic, GeneralCompare, NodeCompare, Range, Sequence, ValueCompare,
        };
        let is_infix = match &operator.kind {
            // It repeats what stands before it.
            Kind::Recheck(_) => return Some("recheck".to_owned()),
            Kind::Memo { .. }
            | Kind::Bypass(_)
            | Kind::CorePath(_)
            | Kind::Filter(_)
            | Kind::Quantified(..)
            | Kind::Pipeline(_)
            | Kind::Lookup(_)
            | Kind::Divide(..)
            | Kind::Twig(_)
            | Kind::Universal(_) => {
                return None;
            }
            Kind::Apply(
                Arithmetic(_) | GeneralCompare(_) | ValueCompare(_) | NodeCompare(_) | Range,
            ) => true,
            Kind::And | Kind::Or => operator.inputs.len() > 1,
            _ => false,
        };
        if let Kind::Global(global) = operator.kind {
            globals.push(global);
        }
        let inner_room = room.checked_sub(2)?;
        let inputs: Vec<_> = operator
            .inputs
            .iter()
            .map(|input| self.inline(input, inner_room, globals))
            .collect::<Option<_>>()?;
        let text = match &operator.kind {
            Kind::Constant(_) | Kind::Variable(_) | Kind::Global(_) | Kind::Input => {
                return Some(self.label(operator));
            }
            Kind::Step(own) => format!("{}/{}", inputs[0], step(own.axis, &own.test)),
            Kind::Apply(Sequence) => format!("({})", inputs.join(", ")),
            _ if is_infix && room == LINE_WIDTH => {
                inputs.join(&format!(" {} ", self.label(operator)))
            }
            _ if is_infix => format!("({})", inputs.join(&format!(" {} ", self.label(operator)))),
            _ => format!("{}({})", self.label(operator), inputs.join(", ")),
        };
        (text.len() <= room).then_some(text)
    }

    fn focus(&mut self, focus: &Focus) -> String {
        let mut text = self.name(focus.item);
        for (word, variable) in [("at", focus.position), ("of", focus.size)] {
            text.extend(variable.map(|variable| format!(" {word} {}", self.name(variable))));
        }
        text
    }

    fn name(&mut self, variable: Variable) -> String {
        if !self.variables.contains(&variable) {
            self.variables.push(variable);
        }
        format!("${}", self.variables.iter().take_while(|&&own| own != variable).count() + 1)
    }
}

fn is_input_root(context: &Operator) -> bool {
    matches!(context.kind, Kind::Apply(algebra::Operator::Root))
        && matches!(context.inputs[0].kind, Kind::Input)
}

fn step(axis: Axis, test: &NodeTest) -> String {
    if matches!(axis, Axis::Child | Axis::Attribute) {
        test.to_string()
    } else {
        format!("{axis}::{test}")
    }
}

/// The evaluator, and the path or else the modal formula that it works on.
fn core_path(CorePath { evaluator, path, .. }: &CorePath, context: &Operator) -> String {
    let is_from_root = matches!(context.kind, Kind::Apply(algebra::Operator::Root));
    let text = match evaluator.algorithm.is_modal() {
        true => Formula::of(path).text(if is_from_root { "root" } else { "context" }),
        false => path.to_string(),
    };
    format!("{} {text}", evaluator.name)
}

/// An evaluation plan on one line: `operator every R has W #0`, with chains and twigs in brackets.
fn universal(scan: &UniversalScan, quantifiers: &Conjunction) -> String {
    let path = |steps: &Steps| {
        steps.iter().fold(".".to_owned(), |path, (edge, test)| format!("{path}{edge}{test}"))
    };
    let branch = |every: &Every| {
        let collapsed = if every.is_collapsed { " (collapse)" } else { "" };
        let meaning =
            if every.empty_range == EmptyRange::Fails { " (and there is one)" } else { "" };
        let body = match &every.body {
            Satisfies::Witness(witness, test) if witness.is_empty() => format!("passes #{test}"),
            Satisfies::Witness(witness, test) => {
                format!("has {} that passes #{test}", path(witness))
            }
            Satisfies::All(below) => format!("cascade [{}]", universal(scan, below)),
        };
        format!("every {}{collapsed}{meaning} {body}", path(&every.range))
    };
    let name = if scan.merges_twigs && quantifiers.branches.len() > 1 {
        Strategy::TwigStacks.name()
    } else {
        &scan.operator.name
    };
    let branches: Vec<_> = quantifiers.branches.iter().map(branch).collect();
    format!(
        "{name} {}",
        branches.join(if quantifiers.is_one_clause { ", with " } else { ", and " })
    )
}

/// How a comparison's partners are found.
fn index(comparison: Comparison) -> String {
    if comparison == Comparison::Eq {
        "hash-lookup".to_owned()
    } else {
        format!("sorted-lookup[{}]", comparison.symbol())
    }
}

/// `2: bypass-kappa (true: result, false: 3) `.
fn gate(index: usize, gate: &Wiring) -> String {
    let is_bypass = gate.on_true != Target::Reject && gate.on_false != Target::Reject;
    let name = match (gate.method, is_bypass) {
        (Method::Select, false) => "select",
        (Method::Select, true) => "bypass",
        (Method::Decorrelate, _) => "decorrelate",
        (Method::Kappa, false) => "kappa",
        (Method::Kappa, true) => "bypass-kappa",
    };
    let place = |target| match target {
        Target::Gate(next) => (next + 1).to_string(),
        Target::Accept => "result".to_owned(),
        Target::Reject => "dropped".to_owned(),
    };
    format!(
        "{}: {name} (true: {}, false: {}) ",
        index + 1,
        place(gate.on_true),
        place(gate.on_false)
    )
}
