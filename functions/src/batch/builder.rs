//! Building vectors and columns item by item, in the narrowest type that holds them.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use twiq_storage::{Document, NodeId, TextSpan};
use twiq_values::Atomic;

use super::segmented::SegmentedBuilder;
use super::{Column, Items, LONG_TEXT, Scalar, Sequence, TextBuffer, TextType};
use crate::limits::{charge, check_vector, reserve};
use crate::{Item, Result};

/// A longer sequence is appended in pieces of this many items, with a look at the budget between them.
const PIECE: usize = 1 << 16;

/// So many bytes between two slices of text, on average, are copied along with them.
const SMALL_GAP: usize = 8;

/// What a small map, array or closure is taken to need.
const STRUCTURE_BYTES: usize = 256;

/// [`Items`] under construction. It widens to `Mixed` at the first item of another type.
#[derive(Default)]
pub enum Buffer {
    #[default]
    Empty,
    Nodes(Arc<Document>, Vec<NodeId>),
    SegmentedNodes(Box<SegmentedBuilder>),
    NodeTexts(Arc<Document>, Vec<TextSpan>, TextType),
    Texts(String, Vec<Range<usize>>, TextType),
    /// Strings that are still in the buffer of another vector.
    SharedTexts(Box<SharedTexts>),
    Booleans(Vec<bool>),
    Integers(Vec<i64>),
    Doubles(Vec<f64>),
    Mixed(Vec<Item>),
}

/// Slices of a buffer that is not copied for as long as no text from elsewhere joins them.
pub struct SharedTexts {
    buffer: Arc<TextBuffer>,
    slices: Vec<Range<usize>>,
    text_type: TextType,
    /// What a copy of the slices would take.
    bytes: usize,
}

impl SharedTexts {
    fn extend(&mut self, slices: &[Range<usize>]) {
        self.bytes += size_of_val(slices) + slices.iter().map(Range::len).sum::<usize>();
        self.slices.extend_from_slice(slices);
    }
}

impl Buffer {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Buffer::Empty => 0,
            Buffer::Nodes(_, ids) => ids.len(),
            Buffer::SegmentedNodes(nodes) => nodes.len(),
            Buffer::NodeTexts(_, spans, _) => spans.len(),
            Buffer::Texts(_, slices, _) => slices.len(),
            Buffer::SharedTexts(shared) => shared.slices.len(),
            Buffer::Booleans(values) => values.len(),
            Buffer::Integers(values) => values.len(),
            Buffer::Doubles(values) => values.len(),
            Buffer::Mixed(items) => items.len(),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The items of a vector that nothing else refers to, for appending to them without a copy.
    pub(super) fn reopen(items: Items) -> Option<Buffer> {
        Some(match items {
            Items::Nodes(document, ids) => Buffer::Nodes(document, Arc::into_inner(ids)?),
            Items::SegmentedNodes(nodes) => {
                Buffer::SegmentedNodes(Box::new(Arc::into_inner(nodes)?.reopen()?))
            }
            Items::NodeTexts(document, spans, text_type) => {
                Buffer::NodeTexts(document, Arc::into_inner(spans)?, text_type)
            }
            Items::Texts(buffer, slices, text_type) => {
                let slices = Arc::into_inner(slices)?;
                match Arc::try_unwrap(buffer) {
                    Ok(buffer) => Buffer::Texts(buffer.into_string(), slices, text_type),
                    Err(buffer) => {
                        let bytes = buffer.len() + size_of_val(&slices[..]);
                        Buffer::SharedTexts(Box::new(SharedTexts {
                            buffer,
                            slices,
                            text_type,
                            bytes,
                        }))
                    }
                }
            }
            Items::Booleans(values) => Buffer::Booleans(Arc::into_inner(values)?),
            Items::Integers(values) => Buffer::Integers(Arc::into_inner(values)?),
            Items::Doubles(values) => Buffer::Doubles(Arc::into_inner(values)?),
            Items::Mixed(items) => Buffer::Mixed(Arc::into_inner(items)?),
            Items::Range(..) => return None,
        })
    }

    /// Fails if the vector has grown too large for a column of `rows` rows.
    #[inline]
    pub(crate) fn check_size(&self, rows: usize) -> Result<()> {
        let (length, bytes) = match self {
            Buffer::Empty => return Ok(()),
            Buffer::Nodes(_, ids) => (ids.len(), size_of_val(&ids[..])),
            Buffer::SegmentedNodes(nodes) => (nodes.len(), nodes.len() * size_of::<[NodeId; 2]>()),
            Buffer::NodeTexts(_, spans, _) => (spans.len(), size_of_val(&spans[..])),
            Buffer::Texts(text, slices, _) => (slices.len(), text.len() + size_of_val(&slices[..])),
            Buffer::SharedTexts(shared) => (shared.slices.len(), shared.bytes),
            Buffer::Booleans(values) => (values.len(), values.len()),
            Buffer::Integers(values) => (values.len(), size_of_val(&values[..])),
            Buffer::Doubles(values) => (values.len(), size_of_val(&values[..])),
            Buffer::Mixed(items) => (items.len(), size_of_val(&items[..])),
        };
        check_vector(length, bytes, rows)
    }

    /// Makes room for this many items of the type that it has.
    pub(super) fn expect(&mut self, count: usize) {
        match self {
            Buffer::Empty | Buffer::SegmentedNodes(_) => {}
            Buffer::Nodes(_, ids) => ids.reserve(count),
            Buffer::NodeTexts(_, spans, _) => spans.reserve(count),
            Buffer::Texts(text, slices, _) => {
                text.reserve(count * text.len().min(32));
                slices.reserve(count);
            }
            Buffer::SharedTexts(shared) => shared.slices.reserve(count),
            Buffer::Booleans(values) => values.reserve(count),
            Buffer::Integers(values) => values.reserve(count),
            Buffer::Doubles(values) => values.reserve(count),
            Buffer::Mixed(items) => items.reserve(count),
        }
    }

    #[inline]
    pub fn push(&mut self, item: impl Into<Item>) {
        match (&mut *self, item.into()) {
            (Buffer::Mixed(items), item) => items.push(item),
            (_, Item::Node(node)) => self.push_nodes(&node.document, &[node.id]),
            (_, Item::Atomic(value)) => self.push_scalar(Scalar::of(&value)),
            (_, item) => self.widen(|items| items.push(item)),
        }
    }

    /// Does what [`push`](Self::push) does, and clones the item only if the vector holds whole ones.
    #[inline]
    pub fn push_borrowed(&mut self, item: &Item) {
        match (&mut *self, item) {
            (Buffer::Mixed(items), item) => items.push(item.clone()),
            (_, Item::Node(node)) => self.push_nodes(&node.document, &[node.id]),
            (_, Item::Atomic(value)) => self.push_scalar(Scalar::of(value)),
            (_, item) => self.widen(|items| items.push(item.clone())),
        }
    }

    /// Appends a new map, array or function, and reports its memory.
    #[inline]
    pub(crate) fn put_structure(&mut self, item: impl Into<Item>) -> Result<()> {
        self.push(item);
        charge(STRUCTURE_BYTES)
    }

    /// Appends a value, as the last expression of a function that could fail.
    #[inline]
    pub fn put(&mut self, value: Scalar<'_>) -> Result<()> {
        self.push_scalar(value);
        Ok(())
    }

    #[inline]
    pub fn push_string(&mut self, text: &str) {
        self.push_scalar(Scalar::String(text));
    }

    pub fn put_optional(&mut self, value: Option<Atomic>) -> Result<()> {
        value.into_iter().for_each(|value| self.push(value));
        Ok(())
    }

    /// Appends the string that `write` adds to the end of its argument, which is the vector's own
    /// buffer if that holds strings.
    #[inline]
    pub fn write_string(&mut self, write: impl FnOnce(&mut String) -> Result<()>) -> Result<()> {
        if let Buffer::Empty = self {
            *self = Buffer::Texts(String::new(), Vec::new(), TextType::String);
        }
        if let Buffer::Texts(buffer, slices, TextType::String) = self {
            let start = buffer.len();
            write(buffer)?;
            slices.push(start..buffer.len());
            return Ok(());
        }
        let mut text = String::new();
        write(&mut text)?;
        self.put(Scalar::String(&text))
    }

    /// Appends one string, made of characters or of slices.
    #[inline]
    pub fn put_string<T>(&mut self, parts: impl Iterator<Item = T>) -> Result<()>
    where
        String: Extend<T>,
    {
        self.write_string(|text| {
            text.extend(parts);
            Ok(())
        })
    }

    /// Appends one string: the values cast to strings, with a separator between them.
    #[inline]
    pub fn put_joined<'v>(
        &mut self,
        values: impl Iterator<Item = Scalar<'v>>,
        separator: &str,
    ) -> Result<()> {
        self.write_string(|text| {
            for (place, value) in values.enumerate() {
                text.push_str(if place > 0 { separator } else { "" });
                check_vector(1, text.len() + value.as_str().map_or(0, str::len), 1)?;
                match value.as_str() {
                    Some(part) => text.push_str(part),
                    None => _ = write!(text, "{}", value.to_atomic()),
                }
            }
            Ok(())
        })
    }

    #[inline]
    pub fn push_scalar(&mut self, value: Scalar<'_>) {
        match (&mut *self, value) {
            (Buffer::Booleans(values), Scalar::Boolean(value)) => values.push(value),
            (Buffer::Integers(values), Scalar::Integer(value)) => values.push(value),
            (Buffer::Doubles(values), Scalar::Double(value)) => values.push(value),
            (Buffer::Texts(buffer, slices, TextType::String), Scalar::String(text))
            | (Buffer::Texts(buffer, slices, TextType::Untyped), Scalar::Untyped(text)) => {
                slices.push(buffer.len()..buffer.len() + text.len());
                buffer.push_str(text);
            }
            _ => self.retype_and_push(value),
        }
    }

    fn retype_and_push(&mut self, value: Scalar<'_>) {
        let texts = |text_type| Buffer::Texts(String::new(), Vec::new(), text_type);
        let narrow = match (&*self, value) {
            (Buffer::Empty, Scalar::Boolean(_)) => Buffer::Booleans(Vec::new()),
            (Buffer::Empty, Scalar::Integer(_)) => Buffer::Integers(Vec::new()),
            (Buffer::Empty, Scalar::Double(_)) => Buffer::Doubles(Vec::new()),
            (Buffer::Empty | Buffer::NodeTexts(.., TextType::String), Scalar::String(_)) => {
                texts(TextType::String)
            }
            (Buffer::Empty | Buffer::NodeTexts(.., TextType::Untyped), Scalar::Untyped(_)) => {
                texts(TextType::Untyped)
            }
            (Buffer::SharedTexts(shared), Scalar::String(_))
                if shared.text_type == TextType::String =>
            {
                texts(TextType::String)
            }
            (Buffer::SharedTexts(shared), Scalar::Untyped(_))
                if shared.text_type == TextType::Untyped =>
            {
                texts(TextType::Untyped)
            }
            _ => return self.widen(|items| items.push(Item::Atomic(value.to_atomic()))),
        };
        let earlier = std::mem::replace(self, narrow).finish();
        (0..earlier.len()).for_each(|index| self.push_scalar(earlier.scalar(index)));
        self.push_scalar(value);
    }

    #[inline]
    pub fn push_nodes(&mut self, document: &Arc<Document>, ids: &[NodeId]) {
        match self {
            Buffer::Nodes(segment, nodes) if Arc::ptr_eq(segment, document) => {
                nodes.extend_from_slice(ids)
            }
            _ if ids.is_empty() => {}
            Buffer::Empty => *self = Buffer::Nodes(document.clone(), ids.to_vec()),
            Buffer::SegmentedNodes(nodes) => nodes.push(document, ids),
            Buffer::Nodes(segment, earlier) => {
                let mut nodes = Box::<SegmentedBuilder>::default();
                nodes.push(segment, earlier);
                nodes.push(document, ids);
                *self = Buffer::SegmentedNodes(nodes);
            }
            _ => self.widen(|items| {
                items.extend(
                    ids.iter()
                        .map(|&id| Item::Node(crate::Node { document: document.clone(), id })),
                )
            }),
        }
    }

    /// Appends the items of a sequence.
    #[inline]
    pub fn extend(&mut self, sequence: Sequence<'_>) -> Result<()> {
        if sequence.len() > PIECE {
            return self.extend_in_pieces(sequence);
        }
        let range = sequence.range.clone();
        match (&mut *self, sequence.items) {
            _ if range.is_empty() => {}
            (_, Items::Nodes(document, ids)) => self.push_nodes(document, &ids[range]),
            (Buffer::Empty, Items::NodeTexts(document, spans, text_type)) => {
                *self = Buffer::NodeTexts(document.clone(), spans[range].to_vec(), *text_type);
            }
            (
                Buffer::NodeTexts(segment, earlier, earlier_type),
                Items::NodeTexts(document, spans, text_type),
            ) if Arc::ptr_eq(segment, document) && earlier_type == text_type => {
                earlier.extend_from_slice(&spans[range]);
            }
            (Buffer::Empty, Items::Texts(buffer, slices, text_type))
                if buffer.len() >= LONG_TEXT =>
            {
                let (buffer, text_type) = (buffer.clone(), *text_type);
                let mut shared = SharedTexts { buffer, slices: Vec::new(), text_type, bytes: 0 };
                shared.extend(&slices[range]);
                *self = Buffer::SharedTexts(Box::new(shared));
                return self.check_size(1);
            }
            (Buffer::SharedTexts(shared), Items::Texts(buffer, slices, text_type))
                if Arc::ptr_eq(&shared.buffer, buffer) && shared.text_type == *text_type =>
            {
                shared.extend(&slices[range]);
                return self.check_size(1);
            }
            (_, Items::Mixed(items)) => {
                items[range].iter().for_each(|item| self.push_borrowed(item))
            }
            (_, Items::SegmentedNodes(nodes)) => range
                .map(|index| nodes.node(index))
                .for_each(|(segment, id)| self.push_nodes(segment, &[id])),
            (
                Buffer::Texts(buffer, earlier, earlier_type),
                Items::Texts(text, slices, text_type),
            ) if earlier_type == text_type && are_close(&slices[range.clone()]) => {
                let (slices, base) = (&slices[range], buffer.len());
                let (first, end) = (slices[0].start, slices[slices.len() - 1].end);
                check_vector(1, base + end - first, 1)?;
                buffer.push_str(&text[first..end]);
                earlier.extend(
                    slices.iter().map(|slice| slice.start - first + base..slice.end - first + base),
                );
                return self.check_size(1);
            }
            (_, Items::Texts(..) | Items::NodeTexts(..)) => {
                // A text may be as long as its document, and any number of items may be that one.
                return sequence.scalars().try_for_each(|value| {
                    self.push_scalar(value);
                    self.check_size(1)
                });
            }
            _ => sequence.scalars().for_each(|value| self.push_scalar(value)),
        }
        Ok(())
    }

    #[cold]
    fn extend_in_pieces(&mut self, sequence: Sequence<'_>) -> Result<()> {
        reserve(sequence.len() * size_of::<NodeId>())?;
        (0..sequence.len()).step_by(PIECE).try_for_each(|first| {
            self.extend(sequence.slice(first, first + PIECE))?;
            self.check_size(1)
        })
    }

    fn widen(&mut self, add: impl FnOnce(&mut Vec<Item>)) {
        let mut items = match std::mem::take(self) {
            Buffer::Mixed(items) => items,
            narrow => {
                let narrow = narrow.finish();
                (0..narrow.len()).map(|index| narrow.item(index)).collect()
            }
        };
        add(&mut items);
        *self = Buffer::Mixed(items);
    }

    pub fn finish(self) -> Items {
        match self {
            Buffer::Empty => Items::empty(),
            Buffer::Nodes(document, ids) => Items::Nodes(document, Arc::new(ids)),
            Buffer::SegmentedNodes(nodes) => nodes.finish(),
            Buffer::NodeTexts(document, spans, text_type) => {
                Items::NodeTexts(document, Arc::new(spans), text_type)
            }
            Buffer::Texts(buffer, slices, text_type) => Items::texts(buffer, slices, text_type),
            Buffer::SharedTexts(shared) => {
                Items::Texts(shared.buffer, Arc::new(shared.slices), shared.text_type)
            }
            Buffer::Booleans(values) => Items::Booleans(Arc::new(values)),
            Buffer::Integers(values) => Items::Integers(Arc::new(values)),
            Buffer::Doubles(values) => Items::Doubles(Arc::new(values)),
            Buffer::Mixed(items) => Items::Mixed(Arc::new(items)),
        }
    }
}

/// Whether slices follow one another so closely that they are best copied at once, with what lies between.
fn are_close(slices: &[Range<usize>]) -> bool {
    let gaps = slices
        .windows(2)
        .try_fold(0, |all, pair| Some(all + pair[1].start.checked_sub(pair[0].end)?));
    gaps.is_some_and(|gaps| gaps <= SMALL_GAP * slices.len())
}

/// A [`Column`] under construction, row after row.
pub struct ColumnBuilder {
    buffer: Buffer,
    spans: Vec<Range<u32>>,
    rows: usize,
    row_start: u32,
}

impl ColumnBuilder {
    pub fn new(rows: usize) -> ColumnBuilder {
        ColumnBuilder { buffer: Buffer::Empty, spans: Vec::with_capacity(rows), rows, row_start: 0 }
    }

    /// Where the items of `row` go. Rows come in order, and those passed over stay empty.
    #[inline]
    pub fn row(&mut self, row: usize) -> Result<&mut Buffer> {
        let length = self.buffer.len();
        self.buffer.check_size(self.rows)?;
        while self.spans.len() < row {
            self.spans.push(self.row_start..length as u32);
            self.row_start = length as u32;
        }
        Ok(&mut self.buffer)
    }

    pub fn finish(mut self) -> Result<Column> {
        self.row(self.rows)?;
        Ok(Column::spans(self.buffer.finish(), self.spans))
    }
}

impl Column {
    /// The column whose rows `fill` writes, one call each.
    #[inline]
    pub fn build(
        rows: usize,
        mut fill: impl FnMut(usize, &mut Buffer) -> Result<()>,
    ) -> Result<Column> {
        let mut builder = ColumnBuilder::new(rows);
        for row in 0..rows {
            fill(row, builder.row(row)?)?;
            if row == 0 && rows > 1 {
                builder.buffer.expect(rows.min(super::BATCH));
            }
        }
        builder.finish()
    }

    /// The column of one new map, array or function for each row.
    #[inline]
    pub(crate) fn of_structures(
        rows: usize,
        make: impl FnMut(usize) -> Result<Item>,
    ) -> Result<Column> {
        reserve(rows * STRUCTURE_BYTES)?;
        let mut items = Vec::with_capacity(rows);
        for item in (0..rows).map(make) {
            items.push(item?);
        }
        Ok(Column::single(Items::Mixed(Arc::new(items))))
    }

    /// The column whose rows some parts hold between them. Each part lists the rows that it has.
    pub fn scatter(rows: usize, mut parts: Vec<(Vec<u32>, Column)>) -> Result<Column> {
        if let Some((_, only)) = parts.pop_if(|(own, _)| own.len() == rows && own.is_sorted()) {
            return Ok(only);
        }
        if parts.iter().any(|(_, part)| part.has_long_rows()) {
            let (owners, parts): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
            let mut order = vec![0; rows];
            (0..)
                .zip(owners.into_iter().flatten())
                .for_each(|(place, row)| order[row as usize] = place);
            return Ok(Column::concat(&parts)?.gather(&order));
        }
        let mut places = vec![(0, 0); rows];
        for (part, (own, _)) in parts.iter().enumerate() {
            own.iter().enumerate().for_each(|(place, &row)| places[row as usize] = (part, place));
        }
        Column::build(rows, |row, out| out.extend(parts[places[row].0].1.row(places[row].1)))
    }

    /// `rows` rows, each with the items of the rows that `origin`, which rises, gives to it.
    pub fn regroup(&self, origin: &[u32], rows: usize) -> Result<Column> {
        if origin.iter().copied().eq(0..rows as u32) {
            return Ok(self.clone());
        }
        let mut lengths = vec![0; rows];
        origin
            .iter()
            .zip(self.ranges())
            .for_each(|(&row, range)| lengths[row as usize] += range.len() as u32);
        let all = (self.rows() > 0).then(|| self.stretch(0..self.rows())).flatten();
        Ok(Column::with_lengths(
            all.map_or_else(|| self.flattened(), |all| Ok(all.to_items()))?,
            lengths,
        ))
    }
}
