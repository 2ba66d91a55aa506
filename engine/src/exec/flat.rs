//! A column seen as one list of (row, item) pairs, which a loop takes a batch at a time.

use std::ops::Range;

use twiq_algebra::{Focus, Variable};
use twiq_functions::batch::{Column, Items};

use super::rounds::Part;

/// All items of all rows, end to end.
pub(crate) struct Flat<'a> {
    column: &'a Column,
    /// The rows within which positions are counted.
    within: &'a Column,
    /// Where each row ends in the list.
    ends: Vec<usize>,
    keep_empty: bool,
}

/// A stretch of a [`Flat`], ready to be the rows of a scope.
pub(crate) struct Piece {
    /// The row that each item belongs to.
    pub(crate) origin: Vec<u32>,
    /// Where each item lies in the column's vector.
    pub(crate) indices: Vec<u32>,
    pub(crate) bindings: Vec<(Variable, Column)>,
}

impl<'a> Flat<'a> {
    /// With `keep_empty`, an empty row has one entry, which binds the empty sequence.
    pub(crate) fn new(column: &'a Column, keep_empty: bool) -> Flat<'a> {
        let lengths = column.ranges().map(|range| range.len().max(usize::from(keep_empty)));
        let ends = lengths.scan(0, |total, length| {
            *total += length;
            Some(*total)
        });
        Flat { column, within: column, ends: ends.collect(), keep_empty }
    }

    pub(crate) fn of_part(part: Part<'a>) -> Flat<'a> {
        Flat { within: part.within, ..Flat::new(part.items, false) }
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// The entries in `stretch`, with the variables of `focus` bound to them.
    pub(crate) fn piece(&self, stretch: Range<usize>, focus: &Focus) -> Piece {
        let (mut origin, mut indices) =
            (Vec::with_capacity(stretch.len()), Vec::with_capacity(stretch.len()));
        let (mut row, mut next) =
            (self.ends.partition_point(|&end| end <= stretch.start), stretch.start);
        while next < stretch.end {
            let (row_start, stop) = (
                row.checked_sub(1).map_or(0, |before| self.ends[before]),
                self.ends[row].min(stretch.end),
            );
            let first = self.column.range(row).start + (next - row_start);
            indices.extend(first as u32..(first + stop - next) as u32);
            origin.resize(indices.len(), row as u32);
            (row, next) = (row + 1, stop);
        }
        let entries = || {
            origin
                .iter()
                .zip(&indices)
                .map(|(&row, &index)| (self.within.range(row as usize), index as usize))
        };
        let items: &Items = self.column.items();
        let item = match self.keep_empty {
            false => Column::single(items.take(&indices)),
            true => Column::spans(
                items.clone(),
                entries().map(|(row, index)| index as u32..row.end.min(index + 1) as u32).collect(),
            ),
        };
        let mut bindings = vec![(focus.item, item)];
        if let Some(variable) = focus.position {
            let position = |(row, index): (Range<usize>, usize)| match focus.reverse {
                true => row.end - index,
                false => (index - row.start + 1).min(row.len()),
            };
            bindings.push((
                variable,
                Column::integers(entries().map(|entry| position(entry) as i64).collect()),
            ));
        }
        if let Some(variable) = focus.size {
            bindings.push((
                variable,
                Column::integers(entries().map(|(row, _)| row.len() as i64).collect()),
            ));
        }
        Piece { origin, indices, bindings }
    }
}
