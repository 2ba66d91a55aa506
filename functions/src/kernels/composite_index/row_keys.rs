//! The keys of a column's values.

use crate::batch::{Column, Scalar};
use crate::kernels::keys::Key;

/// Each key that is not NaN, after its row. They end at a value that has none, which clears `are_complete`.
#[inline]
pub(super) fn keys_by_row<'a>(
    column: &'a Column,
    key_of: impl Fn(Scalar<'a>) -> Option<Key<'a>>,
    are_complete: &mut bool,
) -> impl Iterator<Item = (u32, Key<'a>)> {
    let places =
        (0..).zip(column.ranges()).flat_map(|(row, range)| range.map(move |index| (row, index)));
    places.filter_map(move |(row, index)| {
        let key = are_complete.then(|| key_of(column.items().scalar(index))).flatten();
        *are_complete = key.is_some();
        Some((row, key.filter(|key| key.bytes().is_some())?))
    })
}

/// The [keys of a column](keys_by_row), held at once.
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
        let mut are_complete = true;
        keys_by_row(column, key_of, &mut are_complete).for_each(|(row, key)| {
            rows.push(row);
            keys.push(key);
        });
        are_complete.then_some(RowKeys { rows, keys })
    }

    #[inline]
    pub(super) fn get(&self, number: usize) -> &[u8] {
        self.keys[number].as_ref()
    }

    pub(super) fn bytes(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.keys.len()).map(|number| self.get(number))
    }
}
