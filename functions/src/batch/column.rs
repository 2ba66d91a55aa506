//! Columns: one sequence for each row of a batch.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;

use twiq_storage::{Document, NodeId};
use twiq_values::{Atomic, ErrorCode};

use super::{Buffer, Items, Scalar, TextType};
use crate::limits::check_size;
use crate::{Error, Item, Result};

/// A text that is to be searched is fetched while so many others are.
const TEXTS_AHEAD: usize = 4;

/// A sequence for each row, as a stretch of a shared vector. Cloning shares everything.
///
/// Rows may overlap and items may belong to no row, so that selecting or repeating rows never
/// copies a sequence. A kernel that can fail must therefore look only at the items of its rows.
#[derive(Clone, Debug)]
pub struct Column {
    items: Items,
    shape: Shape,
}

#[derive(Clone, Debug)]
enum Shape {
    /// Row `i` is item `i`.
    Single(usize),
    /// This many rows, each of which is all of the items. There are `.1` of those.
    Same(usize, usize),
    Spans(Arc<Vec<Range<u32>>>),
}

/// One row of a column.
#[derive(Clone)]
pub struct Sequence<'a> {
    pub items: &'a Items,
    pub range: Range<usize>,
}

impl Column {
    /// One item a row.
    pub fn single(items: Items) -> Column {
        Column { shape: Shape::Single(items.len()), items }
    }

    /// The same sequence in every row.
    pub fn same(items: Items, rows: usize) -> Column {
        Column { shape: Shape::Same(rows, items.len()), items }
    }

    pub fn spans(items: Items, spans: Vec<Range<u32>>) -> Column {
        let is_single = spans.len() == items.len()
            && (0..).zip(&spans).all(|(row, span)| *span == (row..row + 1));
        if is_single {
            Column::single(items)
        } else {
            Column { items, shape: Shape::Spans(Arc::new(spans)) }
        }
    }

    /// Rows that lie end to end.
    pub fn with_lengths(items: Items, lengths: Vec<u32>) -> Column {
        if lengths.iter().all(|&length| length == 1) {
            return Column::single(items);
        }
        let spans =
            lengths.iter().scan(0, |end, length| Some(std::mem::replace(end, *end + length)..*end));
        Column { items, shape: Shape::Spans(Arc::new(spans.collect())) }
    }

    pub fn booleans(values: Vec<bool>) -> Column {
        Column::single(Items::Booleans(Arc::new(values)))
    }

    pub fn integers(values: Vec<i64>) -> Column {
        Column::single(Items::Integers(Arc::new(values)))
    }

    pub fn nodes(document: &Arc<Document>, ids: Vec<NodeId>) -> Column {
        Column::single(Items::Nodes(document.clone(), Arc::new(ids)))
    }

    #[inline]
    pub fn items(&self) -> &Items {
        &self.items
    }

    /// The same text under another type, if the items are nodes or text.
    pub fn as_text(&self, text_type: TextType) -> Option<Column> {
        let lengths = || self.ranges().map(|range| range.len() as u32);
        let is_sparse = || self.total_length() < self.items.len();
        if matches!(self.items, Items::Nodes(..)) && !self.is_single() && is_sparse() {
            return Some(Column::with_lengths(
                self.take_rows().as_text(text_type)?,
                lengths().collect(),
            ));
        }
        Some(Column { items: self.items.as_text(text_type)?, shape: self.shape.clone() })
    }

    /// Whether each row has an item whose UTF-8 passes a test, if the items are a vector of text. This is the
    /// inner loop of most predicates. `searches` says that `test` reads the whole text.
    #[inline(always)]
    pub(crate) fn has_text(&self, searches: bool, test: impl Fn(&[u8]) -> bool) -> Option<Column> {
        match &self.items {
            Items::NodeTexts(document, spans, _) => Some(self.has_item(|index| {
                if let Some(&later) = spans.get(index + TEXTS_AHEAD).filter(|_| searches) {
                    document.prefetch_text(later);
                }
                test(document.bytes_at(spans[index]))
            })),
            items => {
                items.are_texts().then(|| self.has_item(|index| test(items.text_bytes(index))))
            }
        }
    }

    /// Whether each row has an item that passes a test, which gets its place in the vector.
    #[inline(always)]
    fn has_item(&self, passes: impl Fn(usize) -> bool) -> Column {
        let Ok(verdicts) = self.try_has_item(|index| Ok::<_, Infallible>(passes(index)));
        verdicts
    }

    /// Like [`has_item`](Self::has_item), for a test that can fail.
    #[inline(always)]
    pub(crate) fn try_has_item<E>(
        &self,
        passes: impl Fn(usize) -> std::result::Result<bool, E>,
    ) -> std::result::Result<Column, E> {
        let mut verdicts = vec![false; self.rows()];
        for (row, verdict) in verdicts.iter_mut().enumerate() {
            for index in self.range(row) {
                *verdict = passes(index)?;
                if *verdict {
                    break;
                }
            }
        }
        Ok(Column::booleans(verdicts))
    }

    /// The items of all rows, end to end.
    pub fn flattened(&self) -> Result<Items> {
        match self.rows() {
            _ if self.is_single() => Ok(self.items.clone()),
            1 => Ok(self.row(0).to_items()),
            _ => check_size(self.total_length(), 1).map(|()| self.take_rows()),
        }
    }

    fn take_rows(&self) -> Items {
        self.items.take(&self.ranges().flatten().map(|index| index as u32).collect::<Vec<_>>())
    }

    /// The sum of the lengths of all rows.
    pub fn total_length(&self) -> usize {
        match &self.shape {
            Shape::Single(rows) => *rows,
            Shape::Same(rows, length) => rows.saturating_mul(*length),
            Shape::Spans(spans) => spans.iter().map(|span| span.len()).sum(),
        }
    }

    pub fn rows(&self) -> usize {
        match &self.shape {
            Shape::Single(rows) | Shape::Same(rows, _) => *rows,
            Shape::Spans(spans) => spans.len(),
        }
    }

    /// Where a row's items lie in [`items`](Self::items).
    #[inline(always)]
    pub fn range(&self, row: usize) -> Range<usize> {
        match &self.shape {
            Shape::Single(_) => row..row + 1,
            Shape::Same(_, length) => 0..*length,
            Shape::Spans(spans) => spans[row].start as usize..spans[row].end as usize,
        }
    }

    #[inline]
    pub fn ranges(&self) -> impl ExactSizeIterator<Item = Range<usize>> + Clone {
        (0..self.rows()).map(|row| self.range(row))
    }

    #[inline]
    pub fn row(&self, row: usize) -> Sequence<'_> {
        Sequence { items: &self.items, range: self.range(row) }
    }

    /// The items of some rows, of which there is at least one, if they lie end to end.
    #[inline]
    pub fn stretch(&self, rows: Range<usize>) -> Option<Sequence<'_>> {
        let follows = |row| self.range(row).start == self.range(row - 1).end;
        let range = self.range(rows.start).start..self.range(rows.end - 1).end;
        (self.is_single() || rows.skip(1).all(follows))
            .then_some(Sequence { items: &self.items, range })
    }

    /// Whether row `i` is known to be exactly item `i`.
    pub fn is_single(&self) -> bool {
        matches!(self.shape, Shape::Single(_))
    }

    /// Whether all rows are known to be one and the same item.
    pub fn is_constant(&self) -> bool {
        matches!(self.shape, Shape::Same(_, 1) | Shape::Single(1))
    }

    /// Whether some row holds a map, an array or another function.
    pub fn has_functions(&self) -> bool {
        let Items::Mixed(items) = &self.items else { return false };
        self.ranges().any(|range| items[range].iter().any(Item::is_function))
    }

    /// The value of every row, if they are known to be one and the same item.
    pub fn constant(&self) -> Option<Scalar<'_>> {
        matches!(self.shape, Shape::Same(_, 1)).then(|| self.items.scalar(0))
    }

    /// The given rows, in the given order.
    pub fn gather(&self, rows: &[u32]) -> Column {
        match &self.shape {
            Shape::Same(..) | Shape::Single(1) => Column::same(self.items.clone(), rows.len()),
            Shape::Single(_) => Column::single(self.items.take(rows)),
            Shape::Spans(spans) => {
                let spans = rows.iter().map(|&row| spans[row as usize].clone()).collect();
                Column { items: self.items.clone(), shape: Shape::Spans(Arc::new(spans)) }
            }
        }
    }

    /// One row for each list of rows, with their items end to end.
    pub fn nest<'r>(&self, groups: impl Iterator<Item = &'r [u32]>) -> Result<Column> {
        let (mut indices, mut lengths) = (Vec::new(), Vec::new());
        for rows in groups {
            let before = indices.len();
            check_size(
                before + rows.iter().map(|&row| self.range(row as usize).len()).sum::<usize>(),
                1,
            )?;
            indices.extend(
                rows.iter().flat_map(|&row| self.range(row as usize)).map(|index| index as u32),
            );
            lengths.push((indices.len() - before) as u32);
        }
        Ok(Column::with_lengths(self.items.take(&indices), lengths))
    }

    /// Part of each row, without copying an item. See [`Sequence::slice`].
    pub fn slices(&self, bounds: impl Fn(usize) -> (usize, usize)) -> Column {
        let span = |row| {
            let (from, to) = bounds(row);
            let Sequence { range, .. } = self.row(row).slice(from, to);
            range.start as u32..range.end as u32
        };
        Column::spans(self.items.clone(), (0..self.rows()).map(span).collect())
    }

    /// The rows of all `parts`, one part after another.
    pub fn concat(parts: &[Column]) -> Result<Column> {
        if let [only] = parts {
            return Ok(only.clone());
        }
        let mut vectors = parts.iter().filter(|part| !part.items.is_empty()).map(Column::items);
        if let Some(first) =
            vectors.next().filter(|first| vectors.all(|other| other.is_shared_with(first)))
        {
            let spans = parts
                .iter()
                .flat_map(Column::ranges)
                .map(|range| range.start as u32..range.end as u32);
            return Ok(Column::spans(first.clone(), spans.collect()));
        }
        let (mut buffer, rows) = (Buffer::default(), parts.iter().map(Column::rows).sum::<usize>());
        // Rows of one item each need no spans, and the size of their vector is known.
        if parts.iter().all(Column::is_single) {
            for part in parts {
                let is_first = buffer.is_empty();
                buffer.extend(part.items.all())?;
                buffer.check_size(1)?;
                if is_first {
                    check_size(rows, 1)?;
                    buffer.expect(rows - buffer.len());
                }
            }
            return Ok(Column::single(buffer.finish()));
        }
        let (mut spans, mut base) = (Vec::with_capacity(rows), 0);
        let mut latest = Items::empty();
        for part in parts {
            let part = if part.items.is_shared_with(&latest) {
                part.clone()
            } else {
                part.clone().compacted()
            };
            if !part.items.is_shared_with(&latest) {
                (base, latest) = (buffer.len(), part.items.clone());
                buffer.extend(part.items.all())?;
                buffer.check_size(1)?;
            }
            spans.extend(
                part.ranges().map(|range| (base + range.start) as u32..(base + range.end) as u32),
            );
        }
        Ok(Column::spans(buffer.finish(), spans))
    }

    /// The same rows, in a vector of their own if they leave most of this one unused.
    pub fn compacted(self) -> Column {
        if self.is_single() || 2 * self.total_length() >= self.items.len() {
            return self;
        }
        Column::with_lengths(
            self.take_rows(),
            self.ranges().map(|range| range.len() as u32).collect(),
        )
    }

    /// Each row's effective boolean value.
    pub fn into_truth(self) -> Result<Vec<bool>> {
        match (self.items, self.shape) {
            (Items::Booleans(values), Shape::Single(_)) => Ok(Arc::unwrap_or_clone(values)),
            (items, shape) => {
                let column = Column { items, shape };
                (0..column.rows()).map(|row| column.row(row).truth()).collect()
            }
        }
    }
}

impl<'a> Sequence<'a> {
    #[inline]
    pub fn len(&self) -> usize {
        self.range.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.range.is_empty()
    }

    /// The first item, atomized.
    #[inline(always)]
    pub fn first(&self) -> Option<Scalar<'a>> {
        (!self.is_empty()).then(|| self.items.scalar(self.range.start))
    }

    /// The value, if the sequence is one number.
    #[inline]
    pub fn as_number(&self) -> Option<f64> {
        if self.len() == 1 && self.first_node().is_none() { self.first()?.as_f64() } else { None }
    }

    /// The items as a vector of their own.
    pub fn to_items(&self) -> Items {
        if self.len() == self.items.len() {
            return self.items.clone();
        } else if let Items::Range(first, _) = self.items {
            return Items::Range(first + self.range.start as i64, self.len());
        }
        self.items.take(&(self.range.start as u32..self.range.end as u32).collect::<Vec<_>>())
    }

    /// The first item, if it is a node.
    pub fn first_node(&self) -> Option<(&'a Arc<Document>, NodeId)> {
        self.range.clone().next().and_then(|index| self.items.node(index))
    }

    /// The items from `from` up to `to`, counted from 0, as far as there are any.
    pub fn slice(&self, from: usize, to: usize) -> Sequence<'a> {
        let end = self.range.start + to.min(self.len());
        Sequence {
            items: self.items,
            range: (self.range.start + from.min(self.len())).min(end)..end,
        }
    }

    #[inline]
    pub fn scalars(&self) -> impl DoubleEndedIterator<Item = Scalar<'a>> + Clone + use<'a> {
        let items = self.items;
        self.range.clone().map(move |index| items.scalar(index))
    }

    pub fn atomics(&self) -> impl Iterator<Item = Atomic> + use<'a> {
        self.scalars().map(Scalar::to_atomic)
    }

    pub fn items(&self) -> impl DoubleEndedIterator<Item = Item> + use<'a> {
        let items = self.items;
        self.range.clone().map(move |index| items.item(index))
    }

    /// The nodes among the items, as one set for each segment, all in document order.
    pub fn node_sets(&self) -> Vec<(Arc<Document>, Vec<NodeId>)> {
        if let Items::Nodes(document, ids) = self.items {
            let mut ids = ids[self.range.clone()].to_vec();
            // They are mostly a set already, and a test with no early exit becomes vector instructions.
            if !ids.windows(2).fold(true, |rise, pair| rise & (pair[0] < pair[1])) {
                ids.sort();
                ids.dedup();
            }
            return vec![(document.clone(), ids)];
        }
        let mut nodes: Vec<_> =
            self.range.clone().filter_map(|index| self.items.node(index)).collect();
        nodes.sort_by_key(|(segment, id)| (segment.document_order(), *id));
        nodes.dedup_by_key(|(segment, id)| (segment.order(), *id));
        let set = |nodes: &[(&Arc<Document>, NodeId)]| {
            (nodes[0].0.clone(), nodes.iter().map(|&(_, id)| id).collect())
        };
        nodes.chunk_by(|first, next| Arc::ptr_eq(first.0, next.0)).map(set).collect()
    }

    /// The effective boolean value.
    #[inline]
    pub fn truth(&self) -> Result<bool> {
        if self.is_empty() || self.items.node(self.range.start).is_some() {
            return Ok(!self.is_empty());
        }
        if let Some(item) = self.items.function(self.range.start) {
            let message = format!("{} is neither true nor false", item.describe_function());
            return Err(Error::new(ErrorCode::FORG0006, message));
        }
        if self.len() > 1 {
            let message = format!(
                "a sequence of {} items that starts with an atomic value is neither true nor false",
                self.len()
            );
            return Err(Error::new(ErrorCode::FORG0006, message));
        }
        Ok(match self.items.scalar(self.range.start) {
            Scalar::Boolean(value) => value,
            Scalar::Untyped(text) | Scalar::String(text) => !text.is_empty(),
            other => other.to_atomic().effective_boolean()?,
        })
    }
}
