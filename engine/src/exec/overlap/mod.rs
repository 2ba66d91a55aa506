//! Rows that overlap in one vector.
//!
//! The following siblings of many nodes are stretches of one list of children. So are the parts that a
//! recursion takes of its argument, and the groups that an index finds. A column holds such rows without
//! copying them, and the operators here work without reading them: each derives a table from the whole
//! vector once, and then answers any stretch from that.
//!
//! | Module | Derives | For |
//! |---|---|---|
//! | [`axes`] | The nodes that pass a test, in the order of an axis | Steps, whose rows then overlap |
//! | [`item_wise`] | Each item's results | Steps, conversions, and predicates and loops that read only their item |
//! | [`search`] | An index of keys | Comparisons, `index-of`, and predicates that compare with the tuple |
//! | [`aggregates`] | Prefix sums and a tournament | `sum`, `avg`, `min` and `max` |
//! | [`sets`] | Where the nodes are in order | `intersect` and `except` |
//!
//! None is derived before [reading the rows has cost as much](accounts).

pub(super) mod accounts;
pub(super) mod aggregates;
pub(super) mod axes;
mod axis_index;
pub(super) mod item_wise;
pub(super) mod search;
pub(super) mod sets;
