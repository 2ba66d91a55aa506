//! The words for one operator, and for the part that it plays in another.

use twiq_algebra::{
    self as algebra, Conjunction, Every, Focus, GlobalId, Materialization, Method, Quantifier,
    Satisfies, Steps, Target, Variable,
};
use twiq_functions::kernels::value_index::JoinMethod;
use twiq_joins::{JoinTree, PlainPath};
use twiq_quantifiers::EmptyRange;
use twiq_storage::Axis;
use twiq_values::Comparison;

use super::{LINE_WIDTH, Printer};
use crate::plan::inputs::Role;
use crate::plan::{
    AxisStep, Blocking, CallMethod, CorePath, Gate, Grouped, Kind, Operator, PositionTest, Reading,
    Slice, SubqueryMethod, TwigScan, UniversalScan,
};
use crate::registry::{Form, Strategy};

impl Operator {
    /// The planned algorithm of an operator for which the chooser may take another.
    pub(super) fn algorithm(&self) -> Option<&'static str> {
        match &self.kind {
            Kind::Twig(scan) if scan.join_tree.is_none() => Some(scan.matcher.name),
            Kind::Universal(scan) => Some(scan.operator.name),
            Kind::CorePath(path) => Some(path.evaluator.name),
            _ => None,
        }
    }

    /// Whether it is `/`, of any node.
    fn is_root(&self) -> bool {
        matches!(self.kind, Kind::Apply { operator: algebra::Operator::Root, .. })
    }

    /// Whether it is `/` of the initial context item.
    pub(crate) fn is_input_root(&self) -> bool {
        self.is_root() && self.inputs().iter().all(|(_, input)| matches!(input.kind, Kind::Input))
    }

    /// Gives an error the operator's place, and its name if the message wants one.
    #[cold]
    pub(crate) fn blame(&self, error: twiq_functions::Error) -> twiq_functions::Error {
        error.in_operator(|| self.subject()).at(self.span)
    }

    /// The operator as the subject of a message to someone who knows the query, and not its plan.
    fn subject(&self) -> String {
        match &self.kind {
            Kind::Builtin(call) => format!("the function `{}`", call.function.name()),
            Kind::Apply { operator: algebra::Operator::Construct(constructor), .. } => {
                format!("the constructor `{constructor}`")
            }
            Kind::Apply { operator, .. } => format!("the operator `{operator}`"),
            Kind::Update { update, .. } => format!("the update `{update}`"),
            Kind::Step(taken) => format!("the step `{}`", step(&taken.step)),
            Kind::CorePath(path) => format!("the path `{}`", path.path),
            Kind::Twig(scan) => format!("the pattern `{}`", scan.pattern),
            Kind::Lookup(lookup) | Kind::Divide { lookup, .. } => {
                format!("the join `{}`", index(Comparison::Eq, lookup.method))
            }
            Kind::Member(_) | Kind::KappaJoin(_) => "the comparison with a subquery".to_owned(),
            Kind::Quantified(_) | Kind::Universal(_) => "the quantifier".to_owned(),
            Kind::Filter(_) | Kind::Slice(_) | Kind::IndexedFilter(_) => "the filter".to_owned(),
            Kind::Pipeline(_) => "the loop (`for` or `!`)".to_owned(),
            Kind::Call { .. } => "the function call".to_owned(),
            _ => "the expression".to_owned(),
        }
    }
}

impl Blocking {
    /// The clause as the subject of a message.
    pub(crate) fn subject(&self) -> String {
        let keyword = match self {
            Blocking::FirstOfEach { .. } => "first of each",
            Blocking::Number { .. } => "count",
            Blocking::Sort { .. } => "order by",
            Blocking::Group { .. } => "group by",
        };
        format!("the clause `{keyword}`")
    }
}

impl Printer<'_> {
    /// An operator's words, with the name of the algorithm that runs it if there is a choice.
    pub(super) fn label_under(&mut self, operator: &Operator, algorithm: &str) -> String {
        match &operator.kind {
            Kind::Constant(items) if items.scalar(0).as_str().is_some() => {
                format!("{:?}", items.string(0))
            }
            Kind::Constant(items) => items.string(0).into_owned(),
            Kind::Variable(variable) => self.name(*variable),
            Kind::Global(global) => format!("${}", self.plan.globals[global.index()].name),
            Kind::Input => "input".to_owned(),
            Kind::Apply { operator, .. } => operator.to_string(),
            Kind::Update { update, .. } => update.to_string(),
            Kind::Call { function, .. } => self.plan.functions[function.index()].name.clone(),
            Kind::Builtin(call) if call.method == CallMethod::HashBuild => {
                format!("{} by hash build", call.function.name())
            }
            Kind::Builtin(call) => call.function.name().to_owned(),
            Kind::And { .. } => "and".to_owned(),
            Kind::Or { .. } => "or".to_owned(),
            Kind::If(_) => "if".to_owned(),
            Kind::Untyped { .. } => "data".to_owned(),
            Kind::Row { .. } => "row".to_owned(),
            Kind::Step(taken) => format!("step {}", step(&taken.step)),
            Kind::Edited(edited) => match &edited.reading {
                Reading::Step(taken) => format!("step {}", step(taken)),
                Reading::Values => "data".to_owned(),
                Reading::Root => "root".to_owned(),
                Reading::Precedence(comparison) => {
                    algebra::Operator::NodeCompare(*comparison).to_string()
                }
                Reading::Order(operator) | Reading::Names(operator) => operator.to_string(),
                Reading::Function(function, _) => function.name().to_owned(),
            },
            Kind::CorePath(path) => format!("{algorithm} {}", core_path(path)),
            Kind::Filter(filter) => format!("filter {}", self.focus(&filter.focus)),
            Kind::Slice(slice) => self.slice(slice),
            Kind::IndexedFilter(filter) => {
                let comparisons: Vec<_> =
                    filter.links.iter().map(|link| link.comparison.symbol()).collect();
                let is_sorted = filter.links.iter().any(|link| link.comparison != Comparison::Eq);
                let method = if is_sorted { "sorted-lookup" } else { "hash-lookup" };
                format!(
                    "{method}[{}]{}",
                    comparisons.join(", "),
                    if filter.fixed_slot.is_some() { "" } else { " where rows overlap" }
                )
            }
            Kind::Quantified(quantified) => {
                match (quantified.quantifier, self.name(quantified.variable)) {
                    (Quantifier::Some, variable) => format!("some {variable}"),
                    (Quantifier::Every, variable) => format!("every {variable}"),
                    (Quantifier::Counting(quota), variable) => format!("{quota} {variable}"),
                }
            }
            Kind::Pipeline(_) => "tuples".to_owned(),
            Kind::Try(_) => "try".to_owned(),
            Kind::Invariant { .. } => "invariant".to_owned(),
            Kind::KappaJoin(join) => format!("first match of {}", self.name(join.link)),
            Kind::InIndex(indexed) => format!("range-index on {}", indexed.test),
            Kind::Member(membership) => {
                let method = match membership.method {
                    SubqueryMethod::Materialize(_) => Strategy::Materialize.name(),
                    SubqueryMethod::Progressive(Form::Tuned) => Strategy::Progressive.name(),
                    SubqueryMethod::Progressive(Form::Paper) => "progressive-sorted",
                    SubqueryMethod::ValueJoin => "value-join",
                };
                format!("{method}[{}]", membership.comparison.symbol())
            }
            Kind::Memo(_) => Strategy::Memo.name().to_owned(),
            Kind::Divide { algorithm, .. } => algorithm.name.to_owned(),
            Kind::Lookup(lookup) => index(Comparison::Eq, lookup.method),
            Kind::Bypass { .. } => "union in order".to_owned(),
            Kind::Early { .. } => "early".to_owned(),
            Kind::Recheck { .. } => "recheck".to_owned(),
            Kind::Twig(scan) => self.twig(scan, algorithm),
            Kind::Universal(scan) => {
                universal(scan, &scan.quantifiers, algorithm) + &layers(scan.layering.as_ref())
            }
        }
    }

    fn slice(&mut self, slice: &Slice) -> String {
        let comparisons = slice.bounds.iter().map(|bound| match bound.test {
            PositionTest::General(comparison) | PositionTest::Value(comparison) => {
                comparison.symbol()
            }
            PositionTest::Predicate => "=",
        });
        let (comparisons, place) = (
            comparisons.collect::<Vec<_>>().join(", "),
            if slice.counts_from_end { "from-end" } else { "at" },
        );
        let mut label = if comparisons == "=" {
            format!("item-{place}")
        } else {
            format!("items-{place}[{comparisons}]")
        };
        label.extend(slice.size.map(|size| format!("[of {}]", self.name(size))));
        label.extend(slice.rest.as_ref().map(|(focus, _)| format!(" {}", self.focus(focus))));
        label
    }

    fn twig(&self, scan: &TwigScan, algorithm: &str) -> String {
        // A pattern that reads no variable has one tuple, and so nothing to group by.
        let grouped = scan
            .grouped
            .as_ref()
            .filter(|grouped| !scan.is_closed || grouped.all_contexts.is_some());
        let is_outer = grouped.is_some_and(|grouped| grouped.is_outer);
        let indexed: Vec<_> = scan.keys.iter().map(|key| key.vertex).collect();
        let mut label = match scan.join_tree {
            Some(_) => JoinTree::describe(&scan.pattern, &indexed, is_outer),
            None => format!("{algorithm} {}", scan.pattern),
        };
        if let Some(Grouped { facts, materialization, all_contexts, .. }) = grouped {
            label += if is_outer { ", outer join" } else { ", join" };
            label += if facts.is_single || !is_outer { "" } else { " and grouping" };
            label += if facts.is_flat { ", no sort" } else { "" };
            label += if *materialization == Materialization::Late { "" } else { ", materialized" };
            label.extend(
                all_contexts.as_ref().map(|(_, slot)| format!(", kept as match {}", slot + 1)),
            );
        }
        label += &layers(scan.layering.as_ref());
        if let Some(access) = &scan.access {
            let tests: Vec<_> =
                indexed.iter().map(|&vertex| scan.pattern.test(vertex).to_string()).collect();
            label += &format!(", {} on {}", access.name(), tests.join(" and "));
        } else if let Some(shortcut) =
            scan.shortcut.as_ref().filter(|_| scan.context.is_root() && self.document.is_none())
        {
            label += &format!(", {} from the path summary", shortcut.path);
        }
        if let Some(document) = self.document.filter(|_| scan.context.is_input_root()) {
            label += &format!(
                "  (at most {} nodes)",
                PlainPath::spine_of(&scan.pattern).count(document)
            );
        }
        label
    }

    /// The words that stand before an operator's input.
    pub(super) fn role(&mut self, role: Role<'_>) -> String {
        let words = match role {
            Role::Operand => "",
            Role::Context => "from ",
            Role::Source => "in ",
            Role::Predicate => "where ",
            Role::Test => "satisfies ",
            Role::Result => "return ",
            Role::Then => "then ",
            Role::Else => "else ",
            Role::Catch => "catch ",
            Role::Probe => "probe ",
            Role::AllContexts => "matched once for ",
            Role::Indexed => "has one of ",
            Role::Fallback => "or else ",
            Role::Gate(number, wiring) => return gate(number, wiring),
            Role::Key(item) => return format!("key of {}: ", self.name(item)),
            Role::MemoKey(variable) => return format!("key {} := ", self.name(variable)),
            Role::Condition { number, node, candidate } => {
                let within = candidate
                    .map(|candidate| format!(" in {}", self.name(candidate)))
                    .unwrap_or_default();
                return format!("#{number} on {}{within}: ", self.name(node));
            }
        };
        words.to_owned()
    }

    /// The operator on one line, if it has no loop and fits in `room`.
    pub(super) fn inline(
        &mut self,
        operator: &Operator,
        room: usize,
        globals: &mut Vec<GlobalId>,
    ) -> Option<String> {
        use algebra::Operator::{
            Arithmetic, GeneralCompare, NodeCompare, Range, Sequence, ValueCompare,
        };
        let reading =
            if let Kind::Edited(edited) = &operator.kind { Some(&edited.reading) } else { None };
        let is_infix = match &operator.kind {
            // It repeats what stands before it.
            Kind::Recheck { .. } => return Some("recheck".to_owned()),
            Kind::Slice(slice) if slice.rest.is_some() => return None,
            Kind::IndexedFilter(_)
            | Kind::Memo(_)
            | Kind::Bypass { .. }
            | Kind::CorePath(_)
            | Kind::Filter(_)
            | Kind::Quantified(_)
            | Kind::KappaJoin(_)
            | Kind::InIndex(_)
            | Kind::Pipeline(_)
            | Kind::Lookup(_)
            | Kind::Divide { .. }
            | Kind::Twig(_)
            | Kind::Universal(_) => return None,
            Kind::Apply {
                operator:
                    Arithmetic(_) | GeneralCompare(_) | ValueCompare(_) | NodeCompare(_) | Range,
                ..
            } => true,
            Kind::And { tests } | Kind::Or { tests } => tests.len() > 1,
            _ => matches!(reading, Some(Reading::Precedence(_))),
        };
        if let Kind::Global(global) = operator.kind {
            globals.push(global);
        }
        let inner_room = room.checked_sub(2)?;
        let inputs =
            operator.inputs().into_iter().map(|(_, input)| self.inline(input, inner_room, globals));
        let (inputs, label) = (inputs.collect::<Option<Vec<_>>>()?, self.label_under(operator, ""));
        let text = match (&operator.kind, reading) {
            (Kind::Constant(_) | Kind::Variable(_) | Kind::Global(_) | Kind::Input, _) => {
                return Some(label);
            }
            (Kind::Step(taken), _) => format!("{}/{}", inputs.concat(), step(&taken.step)),
            (_, Some(Reading::Step(taken))) => format!("{}/{}", inputs.concat(), step(taken)),
            (Kind::Apply { operator: Sequence, .. }, _) => format!("({})", inputs.join(", ")),
            _ if is_infix && room == LINE_WIDTH => inputs.join(&format!(" {label} ")),
            _ if is_infix => format!("({})", inputs.join(&format!(" {label} "))),
            _ => format!("{label}({})", inputs.join(", ")),
        };
        (text.len() <= room).then_some(text)
    }

    pub(super) fn focus(&mut self, focus: &Focus) -> String {
        let mut text = self.name(focus.item);
        for (word, variable) in [("at", focus.position), ("of", focus.size)] {
            text.extend(variable.map(|variable| format!(" {word} {}", self.name(variable))));
        }
        text
    }

    pub(super) fn name(&mut self, variable: Variable) -> String {
        if !self.variables.contains(&variable) {
            self.variables.push(variable);
        }
        format!(
            "${}",
            self.variables.iter().take_while(|&&earlier| earlier != variable).count() + 1
        )
    }
}

fn step(AxisStep { axis, test, .. }: &AxisStep) -> String {
    if matches!(axis, Axis::Child | Axis::Attribute) {
        test.to_string()
    } else {
        format!("{axis}::{test}")
    }
}

/// The path, or else the modal formula that its evaluator works on.
fn core_path(CorePath { evaluator, path, context, .. }: &CorePath) -> String {
    match evaluator.algorithm.formula(path) {
        Some(formula) => formula.text(if context.is_root() { "root" } else { "context" }),
        None => path.to_string(),
    }
}

/// An evaluation plan on one line: `operator every R has W #0`, with chains and twigs in brackets.
fn universal(scan: &UniversalScan, quantifiers: &Conjunction, algorithm: &str) -> String {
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
            Satisfies::All(below) => format!("cascade [{}]", universal(scan, below, algorithm)),
        };
        format!("every {}{collapsed}{meaning} {body}", path(&every.range))
    };
    let name = if scan.merges_twigs && quantifiers.branches.len() > 1 {
        Strategy::TwigStacks.name()
    } else {
        algorithm
    };
    let branches: Vec<_> = quantifiers.branches.iter().map(branch).collect();
    format!(
        "{name} {}",
        branches.join(if quantifiers.is_one_clause { ", with " } else { ", and " })
    )
}

/// How a comparison's partners are found.
pub(super) fn index(comparison: Comparison, method: JoinMethod) -> String {
    match (comparison, method) {
        (Comparison::Eq, JoinMethod::Hash) => "hash-lookup".to_owned(),
        (Comparison::Eq, JoinMethod::SortMerge) => "sort-merge".to_owned(),
        _ => format!("sorted-lookup[{}]", comparison.symbol()),
    }
}

/// `2: bypass-kappa (true: result, false: 3) `.
fn gate(index: usize, gate: &Gate) -> String {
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

fn layers(layering: Option<&twiq_storage::Layering>) -> String {
    layering
        .map(twiq_storage::Layering::names)
        .map(|[labeling, store]| format!(", on {labeling} in {store}"))
        .unwrap_or_default()
}
