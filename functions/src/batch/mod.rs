//! Batches: how values travel between operators.
//!
//! An operator is evaluated for many tuples at once. A [`Column`] is the result: one sequence for
//! each of them, over a typed vector of [`Items`].

mod accumulate;
mod builder;
mod column;
mod demand;
mod items;
mod scalar;
mod segmented;
mod text;

pub use accumulate::Accumulators;
pub use builder::{Buffer, ColumnBuilder};
pub use column::{Column, Sequence};
pub use demand::{Demand, LONG_ROW};
pub use items::{Items, TextType};
pub use scalar::Scalar;
pub use text::TextBuffer;
pub(crate) use text::{LONG_TEXT, Text};

/// Rows in a batch: enough to spread an operator's fixed cost, few enough to stay in cache.
pub const BATCH: usize = 2048;

/// The positions of the flags that are set.
pub fn rows_where(flags: &[bool], wanted: bool) -> Vec<u32> {
    // Writing every position and advancing by the flag leaves no branch to mispredict.
    let mut rows = vec![0; flags.len() + 1];
    let mut count = 0;
    for (row, &flag) in flags.iter().enumerate() {
        rows[count] = row as u32;
        count += usize::from(flag == wanted);
    }
    rows.truncate(count);
    rows
}
