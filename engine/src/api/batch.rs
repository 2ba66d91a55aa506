//! A part of a result, in typed columns.

use twiq_functions::batch::{BATCH, Column, Items};
use twiq_functions::{Item, Result};

use super::Row;
use crate::exec::Rows;

/// The most rows in a batch that the caller is given.
const MOST_ROWS: usize = 8 * BATCH;

/// Some rows of a result: at least one, and at most 16,384.
///
/// A node may lie in a segment that small documents share. [`Node::document_uri`](crate::Node::document_uri)
/// names its own.
#[derive(Clone, Debug)]
pub struct Batch {
    items: Column,
    cells: Vec<Column>,
}

/// A sequence for each row of a [`Batch`].
///
/// Where each row has exactly one value and all have the same type, they can mostly be read as they
/// lie, without an [`Item`] for each. Where those accessors give `None`, [`cell`](Self::cell) serves.
#[derive(Clone, Copy, Debug)]
pub struct BatchColumn<'a>(&'a Column);

/// Tests the blocks of a store that a column's nodes or texts lie in.
fn check_stored(column: &Column) -> Result<()> {
    let (items, indexes) = (column.items(), column.ranges().flatten());
    match items {
        // Reading a text tests its blocks.
        Items::NodeTexts(segment, ..) if segment.is_stored() => {
            indexes.for_each(|index| _ = items.scalar(index))
        }
        _ if items.segments().any(|segment| segment.is_stored()) => {
            indexes
                .filter_map(|index| items.node(index))
                .try_for_each(|(segment, node)| segment.check_subtree(node))?;
        }
        _ => {}
    }
    Ok(())
}

impl Batch {
    /// Cuts what the plan gives at once into batches.
    pub(super) fn cut(Rows { items, cells }: Rows) -> impl Iterator<Item = Batch> {
        let total = items.len();
        (0..total).step_by(MOST_ROWS).map(move |start| {
            let rows = start as u32..total.min(start + MOST_ROWS) as u32;
            let part = |cell: &Column| {
                if total <= MOST_ROWS {
                    cell.clone()
                } else {
                    cell.gather(&Vec::from_iter(rows.clone()))
                }
            };
            let items = items.all().slice(start, start + MOST_ROWS).to_items();
            Batch { items: Column::single(items), cells: cells.iter().map(part).collect() }
        })
    }

    /// Tests all that the items are stored in, so that the caller can read them without meeting damage.
    pub(super) fn check(&self) -> Result<()> {
        self.cells.iter().chain([&self.items]).try_for_each(check_stored)
    }

    /// How many rows it has.
    pub fn row_count(&self) -> usize {
        self.items.rows()
    }

    /// The items of the query's own result, one in each row.
    pub fn items(&self) -> BatchColumn<'_> {
        BatchColumn(&self.items)
    }

    /// What each of the [columns](crate::Options::column) gives for the items.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = BatchColumn<'_>> {
        self.cells.iter().map(BatchColumn)
    }

    /// The items and their cells, a row at a time.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row> {
        (0..self.row_count()).map(|row| Row {
            item: self.items.items().item(row),
            cells: self.columns().map(|column| column.cell(row).collect()).collect(),
        })
    }
}

impl<'a> BatchColumn<'a> {
    /// The items of one row. Panics if the batch has no such row.
    pub fn cell(self, row: usize) -> impl Iterator<Item = Item> + 'a {
        assert!(row < self.0.rows(), "the batch has {} rows", self.0.rows());
        self.0.row(row).items()
    }

    /// The text of a row that is one node, string or untyped value. Panics if the batch has no such row.
    pub fn text(self, row: usize) -> Option<&'a str> {
        assert!(row < self.0.rows(), "the batch has {} rows", self.0.rows());
        let row = self.0.row(row);
        let is_one_value = row.len() == 1 && row.items.function(row.range.start).is_none();
        is_one_value.then(|| row.first()?.as_str())?
    }

    fn one_in_each_row(self) -> Option<&'a Items> {
        self.0.is_single().then(|| self.0.items())
    }

    /// Each row's `xs:integer`.
    pub fn integers(self) -> Option<&'a [i64]> {
        if let Items::Integers(values) = self.one_in_each_row()? { Some(values) } else { None }
    }

    /// Each row's `xs:double`.
    pub fn doubles(self) -> Option<&'a [f64]> {
        if let Items::Doubles(values) = self.one_in_each_row()? { Some(values) } else { None }
    }

    /// Each row's `xs:boolean`.
    pub fn booleans(self) -> Option<&'a [bool]> {
        if let Items::Booleans(values) = self.one_in_each_row()? { Some(values) } else { None }
    }

    /// Each row's `xs:string` or untyped text.
    pub fn texts(self) -> Option<impl ExactSizeIterator<Item = &'a str>> {
        let items = self
            .one_in_each_row()
            .filter(|items| matches!(items, Items::Texts(..) | Items::NodeTexts(..)))?;
        Some((0..items.len()).map(move |row| items.scalar(row).as_str().unwrap_or_default()))
    }
}
