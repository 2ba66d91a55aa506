//! The physical operators that keep some items of a sequence.

use twiq_algebra::{Focus, Variable};
use twiq_storage::Key;
use twiq_values::Comparison;

use super::Operator;

pub(crate) struct Filter {
    pub(crate) items: Operator,
    pub(crate) focus: Focus,
    pub(crate) predicate: Operator,
    /// Whether the predicate reads only the item, and may be tried on any.
    pub(crate) is_closed: bool,
    pub(crate) has_no_effect: bool,
}

/// A filter by position, which needs no loop.
pub(crate) struct Slice {
    pub(crate) items: Operator,
    pub(crate) bounds: Vec<Bound>,
    /// Bound to the number of items, if a bound reads that.
    pub(crate) size: Option<Variable>,
    pub(crate) counts_from_end: bool,
    /// Whether the bounds may be worked out before the items, and so limit those.
    pub(crate) is_known_early: bool,
    /// What else the predicate asks. Each bound then leaves one run of positions.
    pub(crate) rest: Option<(Focus, Operator)>,
}

/// A test of the position against a value that is the same for all items.
pub(crate) struct Bound {
    pub(crate) test: PositionTest,
    pub(crate) value: Operator,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PositionTest {
    /// `position() < value` and its kin, but for `!=`.
    General(Comparison),
    /// `position() lt value` and its kin, but for `ne`.
    Value(Comparison),
    /// `[value]`, which is a position if it is a number, and otherwise true or false for all.
    Predicate,
}

/// See [`twiq_algebra::IndexedFilter`].
pub(crate) struct IndexedFilter {
    pub(crate) source: Operator,
    pub(crate) item: Variable,
    pub(crate) conjuncts: Vec<Operator>,
    pub(crate) links: Vec<KeyLink>,
    /// The number under which a run keeps the source, if that reads no variable.
    pub(crate) fixed_slot: Option<usize>,
    /// The name under which a document may keep the index.
    pub(crate) lasting_name: Option<Key>,
}

/// See [`twiq_algebra::KeyLink`].
pub(crate) struct KeyLink {
    pub(crate) probe: Operator,
    pub(crate) comparison: Comparison,
    pub(crate) key: Operator,
    pub(crate) enforces: Option<usize>,
}
