//! An operator's inputs as one list, each with the part that it plays.

use twiq_algebra::Variable;

use super::{Builtin, Gate, IndexedFilter, Kind, Operator};

/// What an input is to its operator.
#[derive(Clone, Copy)]
pub(super) enum Role<'a> {
    Operand,
    /// The nodes that a step, a pattern or a quantifier starts from.
    Context,
    /// The items that a loop or an index takes.
    Source,
    Predicate,
    /// The test of a quantifier.
    Test,
    Result,
    Then,
    Else,
    Catch,
    /// The test of a gate, with the gate's number.
    Gate(usize, &'a Gate),
    /// The key of the item in this variable.
    Key(Variable),
    Probe,
    /// The value of this variable, by which a memo is kept.
    MemoKey(Variable),
    /// The condition of this number, on a node and perhaps its candidate.
    Condition {
        number: usize,
        node: Variable,
        candidate: Option<Variable>,
    },
    /// All context nodes of a pattern that is matched once.
    AllContexts,
    /// The nodes that are looked for in an index.
    Indexed,
    /// What decides if the index cannot.
    Fallback,
}

type Inputs<'a> = Vec<(Role<'a>, &'a Operator)>;

impl Operator {
    /// The inputs, less those of a pipeline's clauses and of the keys of indexes.
    pub(super) fn inputs(&self) -> Inputs<'_> {
        match &self.kind {
            Kind::Constant(_) | Kind::Variable(_) | Kind::Global(_) | Kind::Input => Vec::new(),
            Kind::Apply { operands: inputs, .. }
            | Kind::Update { operands: inputs, .. }
            | Kind::Builtin(Builtin { arguments: inputs, .. })
            | Kind::Call { arguments: inputs, .. }
            | Kind::And { tests: inputs }
            | Kind::Or { tests: inputs } => operands(inputs),
            Kind::Untyped { nodes: input }
            | Kind::Early { predicate: input, .. }
            | Kind::Recheck { predicate: input, .. }
            | Kind::Invariant { value: input, .. } => operands([&**input]),
            Kind::Edited(edited) => operands(&edited.operands),
            Kind::Row { item, cells } => operands([&**item].into_iter().chain(cells)),
            Kind::Slice(slice) => {
                let mut inputs = operands(
                    [&slice.items].into_iter().chain(slice.bounds.iter().map(|bound| &bound.value)),
                );
                inputs.extend(slice.rest.iter().map(|(_, test)| (Role::Predicate, test)));
                inputs
            }
            Kind::IndexedFilter(filter) => indexed_inputs(filter),
            Kind::Member(member) => operands([&member.probe, &member.subquery]),
            Kind::Bypass { gates } => gates
                .iter()
                .enumerate()
                .map(|(number, gate)| (Role::Gate(number, gate), &gate.test))
                .collect(),
            Kind::If(choice) => vec![
                (Role::Operand, &choice.test),
                (Role::Then, &choice.then),
                (Role::Else, &choice.otherwise),
            ],
            Kind::Try(attempt) => {
                let catches = attempt.catches.iter().map(|catch| (Role::Catch, &catch.body));
                [(Role::Operand, &attempt.body)].into_iter().chain(catches).collect()
            }
            Kind::Step(step) => vec![(Role::Context, &step.context)],
            Kind::CorePath(path) => vec![(Role::Context, &path.context)],
            Kind::Filter(filter) => {
                vec![(Role::Source, &filter.items), (Role::Predicate, &filter.predicate)]
            }
            Kind::Quantified(quantified) => {
                vec![(Role::Source, &quantified.range), (Role::Test, &quantified.test)]
            }
            Kind::KappaJoin(join) => vec![(Role::Source, &join.links), (Role::Probe, &join.probe)],
            Kind::InIndex(test) => {
                vec![(Role::Indexed, &test.nodes), (Role::Fallback, &test.comparison)]
            }
            Kind::Pipeline(pipeline) => vec![(Role::Result, &pipeline.result)],
            Kind::Memo(memo) => {
                let keys = memo.keys.iter().map(|(variable, key)| (Role::MemoKey(*variable), key));
                keys.chain([(Role::Operand, &memo.subquery)]).collect()
            }
            Kind::Lookup(lookup) | Kind::Divide { lookup, .. } => vec![
                (Role::Source, &lookup.source),
                (Role::Key(lookup.item), &lookup.key),
                (Role::Probe, &lookup.probe),
            ],
            Kind::Twig(scan) => {
                let conditions = scan.conditions.iter().enumerate().map(|(number, condition)| {
                    (
                        Role::Condition { number, node: condition.variable, candidate: None },
                        &condition.body,
                    )
                });
                let all_contexts = scan.grouped.iter().flat_map(|grouped| &grouped.all_contexts);
                let all_contexts = all_contexts.map(|(contexts, _)| (Role::AllContexts, contexts));
                [(Role::Context, &scan.context)]
                    .into_iter()
                    .chain(conditions)
                    .chain(all_contexts)
                    .collect()
            }
            Kind::Universal(scan) => {
                let tests = scan.tests.iter().enumerate().map(|(number, test)| {
                    let (node, candidate) = (test.condition.variable, test.candidate);
                    (Role::Condition { number, node, candidate }, &test.condition.body)
                });
                [(Role::Context, &scan.candidates)].into_iter().chain(tests).collect()
            }
        }
    }
}

fn operands<'a>(inputs: impl IntoIterator<Item = &'a Operator>) -> Inputs<'a> {
    inputs.into_iter().map(|input| (Role::Operand, input)).collect()
}

/// The conjuncts that the index enforces are left out, since their keys and probes repeat them.
fn indexed_inputs(filter: &IndexedFilter) -> Inputs<'_> {
    let pairs = filter
        .links
        .iter()
        .flat_map(|link| [(Role::Key(filter.item), &link.key), (Role::Probe, &link.probe)]);
    let is_left =
        |&(number, _): &(usize, _)| filter.links.iter().all(|link| link.enforces != Some(number));
    let tests = filter
        .conjuncts
        .iter()
        .enumerate()
        .filter(is_left)
        .map(|(_, test)| (Role::Predicate, test));
    [(Role::Source, &filter.source)].into_iter().chain(pairs).chain(tests).collect()
}
