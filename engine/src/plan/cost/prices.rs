//! What the planner's own work costs, in nanoseconds. [`twiq_storage::price`] has the other units.

use twiq_algebra as algebra;
use twiq_storage::price::TOUCH;

use crate::plan::{Kind, Operator};

/// Inferring the constraints on one vertex of a pattern, for one path of the summary.
pub(super) const CONSTRAINT: f64 = 30.0;
/// Looking up one value in an index.
pub(super) const DESCENT: f64 = 400.0;
/// Sorting an entry into a new index, or hashing it.
pub(super) const SORT: f64 = 80.0;

/// A kernel on one value.
const KERNEL: f64 = 12.0;
/// A call to the library, and each byte of text that it is given.
const BUILTIN: f64 = 20.0;
const BYTE: f64 = 1.0 / 16.0;
/// A step from one node, or a probe of a table.
const STEP: f64 = 25.0;
/// A cast, which parses or prints.
const CAST: f64 = 80.0;
/// An operator that has a loop of its own.
const LOOP: f64 = 100.0;
/// A call to a function of the query, whose body is not looked at.
const CALL: f64 = 200.0;

/// Evaluating an operator for one node, whose text has about `length` bytes.
pub(crate) fn test_price(body: &Operator, length: f64) -> f64 {
    let price = match &body.kind {
        Kind::Constant(_) | Kind::Global(_) | Kind::Variable(_) => 0.0,
        Kind::Builtin(_) => BUILTIN + length * BYTE,
        Kind::Apply {
            operator: algebra::Operator::Cast(_) | algebra::Operator::Castable(_),
            ..
        } => CAST,
        Kind::Call { .. } | Kind::Apply { operator: algebra::Operator::DynamicCall, .. } => CALL,
        Kind::Apply { .. }
        | Kind::Untyped { .. }
        | Kind::And { .. }
        | Kind::Or { .. }
        | Kind::If(_) => KERNEL,
        Kind::Step(_) | Kind::Member(_) => STEP,
        _ => LOOP,
    };
    let inputs = body
        .inputs()
        .into_iter()
        .map(|(_, input)| algebra::with_stack(|| test_price(input, length)));
    price + inputs.sum::<f64>()
}

/// Indexing the keys of this many nodes for a join.
pub(crate) fn join_index_price(nodes: usize) -> f64 {
    nodes as f64 * SORT
}

/// Reading the values of this many nodes, to test them.
pub(crate) fn testing_price(nodes: usize) -> f64 {
    nodes as f64 * TOUCH
}

/// Reading the values of this many nodes and coding them, which one thread does while the others wait.
pub(crate) fn dictionary_price(nodes: usize) -> f64 {
    3.0 * testing_price(nodes)
}
