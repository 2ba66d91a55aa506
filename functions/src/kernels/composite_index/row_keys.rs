//! The keys of a column's values.

use crate::batch::{Column, Scalar};
use crate::kernels::keys::Key;

/// Each key that is not NaN, and its row.
pub(super) struct RowKeys<'a> {
    pub(super) rows: Vec<u32>,
    keys: Vec<Key<'a>>,
}

impl<'a> RowKeys<'a> {
    /// `None` unless all values have a key.
    #[inline]
    pub(super) fn of(
        column: &'a Column,
        key_of: impl Fn(Scalar<'a>) -> Option<Key<'a>>,
    ) -> Option<RowKeys<'a>> {
        let (mut rows, mut keys) =
            (Vec::with_capacity(column.rows()), Vec::with_capacity(column.rows()));
        for (row, range) in (0..).zip(column.ranges()) {
            for index in range {
                keys.push(key_of(column.items().scalar(index))?);
                if keys.pop_if(|key| key.bytes().is_none()).is_none() {
                    rows.push(row);
                }
            }
        }
        Some(RowKeys { rows, keys })
    }

    #[inline]
    pub(super) fn get(&self, number: usize) -> &[u8] {
        self.keys[number].bytes().unwrap_or_default()
    }

    pub(super) fn bytes(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.keys.len()).map(|number| self.get(number))
    }
}
