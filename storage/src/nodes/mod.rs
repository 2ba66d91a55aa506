//! The columns of a document: 16 bytes a node, 8 more for a node with a value, and the strings.
//!
//! The content of text nodes lies in one buffer in document order, so the string value of a node
//! runs from its own text position to that of the first node after its subtree. An attribute,
//! comment or processing instruction has a *value* instead. Its position is flagged, and numbers an
//! entry that says where the value starts in a second buffer and what the text position is there.
//!
//! Positions keep their low 31 bits. They only rise, so short lists of [`Carries`] give the rest.

mod sections;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::column::{Column, TextColumn, can_map};
use crate::gather::Buffer;
use crate::{NodeKind, PathId, TextSpan};
pub(crate) use sections::COLUMNS;

/// Unit tests narrow the positions, so that small documents have carries.
const LOW_BITS: u32 = if cfg!(test) { 7 } else { 31 };
const LOW_MASK: usize = (1 << LOW_BITS) - 1;
const LARGE_INPUT: usize = 4 << 20;
/// Marks a position as the number of a [`Value`].
const HAS_VALUE: u32 = 1 << 31;
/// The parent of a root.
pub(crate) const NO_PARENT: u32 = u32::MAX;
/// Leaves room for `NO_PARENT` and for the rank after the last.
pub(crate) const MAX_NODES: usize = u32::MAX as usize - 1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Value {
    start: u32,
    text_position: u32,
}

/// The rows at which a rising position passes each multiple of 2^31.
#[derive(Default)]
struct Carries(Vec<u32>);

impl Carries {
    #[inline]
    fn narrow(&mut self, row: usize, position: usize) -> u32 {
        if position >> LOW_BITS > self.0.len() {
            self.carry(row, position);
        }
        (position & LOW_MASK) as u32
    }

    #[cold]
    fn carry(&mut self, row: usize, position: usize) {
        self.0.resize(position >> LOW_BITS, row as u32);
    }

    #[inline]
    fn widen(&self, row: usize, low: u32) -> usize {
        if self.0.is_empty() {
            return low as usize;
        }
        self.0.partition_point(|&carry| carry as usize <= row) << LOW_BITS | low as usize
    }
}

#[derive(Default)]
pub(crate) struct Nodes {
    pub(crate) ends: Column<u32>,
    pub(crate) parents: Column<u32>,
    pub(crate) paths: Column<PathId>,
    positions: Column<u32>,
    values: Column<Value>,
    pub(crate) text: TextColumn,
    value_text: TextColumn,
    text_carries: Carries,
    number_carries: Carries,
    start_carries: Carries,
    /// The rank and end of each node that closed after it was drained.
    pub(crate) late_ends: Vec<(u32, u32)>,
}

impl Nodes {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.ends.count()
    }

    /// Adds a document, element or text node whose text starts at `text_position`.
    #[inline(always)]
    pub(crate) fn push(&mut self, parent: u32, path: PathId, text_position: usize) {
        self.push_position(text_position, None);
        self.push_leaf(parent, path);
    }

    #[inline]
    pub(crate) fn set_end(&mut self, rank: u32, end: u32) {
        match self.ends.held_mut(rank as usize) {
            Some(slot) => *slot = end,
            None => self.late_ends.push((rank, end)),
        }
    }

    /// Adds an attribute, comment or processing instruction.
    #[inline]
    pub(crate) fn push_value(&mut self, parent: u32, path: PathId, text_at: usize, value: &str) {
        self.push_position(text_at, Some(value));
        self.push_leaf(parent, path);
    }

    #[inline(always)]
    fn push_position(&mut self, text_at: usize, value: Option<&str>) {
        let (rank, number) = (self.positions.count(), self.values.count());
        let text_position = self.text_carries.narrow(rank, text_at);
        let Some(value) = value else { return self.positions.push(text_position) };
        self.positions.push(HAS_VALUE | self.number_carries.narrow(rank, number));
        self.values.push(Value {
            start: self.start_carries.narrow(number, self.value_text.count()),
            text_position,
        });
        self.value_text.push_str(value);
    }

    #[inline(always)]
    fn push_leaf(&mut self, parent: u32, path: PathId) {
        self.ends.push(self.len() as u32);
        self.parents.push(parent);
        self.paths.push(path);
    }

    /// Adds one node of `other`, which is closed, without what lies below it.
    #[inline]
    pub(crate) fn push_copy(
        &mut self,
        other: &Nodes,
        rank: usize,
        kind: NodeKind,
        parent: u32,
        end: u32,
    ) {
        self.push_position(self.text.count(), other.value(rank));
        self.ends.push(end);
        self.parents.push(parent);
        self.paths.push(other.paths[rank]);
        if kind == NodeKind::Text {
            self.text.push_str(other.string_value(rank));
        }
    }

    /// Keeps the nodes before one that has no value. They stay closed.
    pub(crate) fn truncate(&mut self, rank: usize) {
        self.text.truncate(self.text_position(rank));
        self.positions.truncate(rank + 1);
        self.ends.truncate(rank);
        self.parents.truncate(rank);
        self.paths.truncate(rank);
    }

    /// Adds all the nodes of `other`, which is closed, with their ranks moved and paths mapped.
    pub(crate) fn append(&mut self, other: &Nodes, paths: &[PathId]) {
        let (base, text_base) = (self.len(), self.text.count());
        let (number_base, start_base) = (self.values.count(), self.value_text.count());
        let stays_low = |carries: &Carries, end: usize, base: usize| {
            end >> LOW_BITS == carries.0.len() && base >> LOW_BITS == carries.0.len()
        };
        let values = other.values.split_last().map_or(&[][..], |(_, values)| values);
        if stays_low(&self.text_carries, text_base + other.text.len(), text_base)
            && stays_low(&self.number_carries, number_base + values.len(), number_base)
            && stays_low(&self.start_carries, start_base + other.value_text.len(), start_base)
        {
            let [text, number, start] =
                [text_base, number_base, start_base].map(|n| (n & LOW_MASK) as u32);
            self.positions.extend_mapped(&other.positions[..other.len()], |position| {
                position + if position & HAS_VALUE == 0 { text } else { number }
            });
            self.values.extend_mapped(values, |value| Value {
                start: value.start + start,
                text_position: value.text_position + text,
            });
            self.value_text.push_str(&other.value_text);
        } else {
            for rank in 0..other.len() {
                let text_at = text_base + other.text_position(rank);
                self.push_position(text_at, other.value(rank));
            }
        }
        self.text.push_str(&other.text);
        self.ends.extend_mapped(&other.ends, |end| end + base as u32);
        self.parents.extend_mapped(&other.parents, |parent| parent.wrapping_add(base as u32));
        self.paths.extend_mapped(&other.paths, |path| paths[path.index()]);
    }

    /// Maps the columns at once for a large input, so that they are never copied as they grow.
    pub(crate) fn expect_input(&mut self, bytes: u64) {
        let Ok(bytes @ LARGE_INPUT..) = usize::try_from(bytes) else { return };
        // The guesses come to about 2.3 times the input. Under `ulimit -v` they must leave some over.
        if !can_map(bytes.saturating_mul(3)) {
            return;
        }
        for column in [&mut self.ends, &mut self.parents, &mut self.positions] {
            column.expect(bytes / 16);
        }
        self.paths.expect(bytes / 16);
        self.text.expect(bytes);
        if bytes >= 8 * LARGE_INPUT {
            self.values.expect(bytes / 64);
            self.value_text.expect(bytes / 8);
        }
    }

    /// Says that much more input is to come, of which an unknown share is kept.
    pub(crate) fn expect_growth(&mut self) {
        [&mut self.ends, &mut self.parents, &mut self.positions]
            .into_iter()
            .for_each(Column::expect_growth);
        self.paths.expect_growth();
        self.values.expect_growth();
        self.text.expect_growth();
        self.value_text.expect_growth();
    }

    /// Makes room for a few more nodes and a little more text than `other` has.
    pub(crate) fn reserve_like(&mut self, other: &Nodes) {
        let more = |count: usize| count + count / 4;
        for column in [&mut self.ends, &mut self.parents, &mut self.positions] {
            column.reserve(more(other.len()));
        }
        self.paths.reserve(more(other.len()));
        self.values.reserve(more(other.values.count()));
        self.text.reserve(more(other.text.count()));
        self.value_text.reserve(more(other.value_text.count()));
    }

    /// The address space that the columns would take besides, if those that are near full doubled.
    pub(crate) fn next_growth(&self, margin: usize) -> usize {
        let numbers =
            [&self.ends, &self.parents, &self.positions].map(|column| column.next_growth(margin));
        let texts = [&self.text, &self.value_text].map(|column| column.bytes().next_growth(margin));
        let others = [self.paths.next_growth(margin), self.values.next_growth(margin)];
        numbers.iter().chain(&texts).chain(&others).sum()
    }

    /// The bytes of all columns, without reading any.
    pub(crate) fn size_in_bytes(&self) -> usize {
        let numbers = 3 * self.len() + self.positions.count();
        numbers * size_of::<u32>()
            + self.values.count() * size_of::<Value>()
            + self.text.count()
            + self.value_text.count()
    }

    pub(crate) fn clear(&mut self) {
        for column in [&mut self.ends, &mut self.parents, &mut self.positions] {
            column.clear();
        }
        self.paths.clear();
        self.values.clear();
        self.text.clear();
        self.value_text.clear();
        (self.text_carries, self.number_carries, self.start_carries) = Default::default();
    }

    /// Adds the positions after the last node, which end the last text and the last value.
    pub(crate) fn close(&mut self) {
        self.push_position(self.text.count(), None);
        if self.values.count() > 0 {
            let start = self.start_carries.narrow(self.values.count(), self.value_text.count());
            self.values.push(Value { start, text_position: 0 });
        }
    }

    #[inline]
    pub(crate) fn string_value(&self, rank: usize) -> &str {
        self.value(rank).unwrap_or_else(|| self.text.slice(self.text_range(rank)))
    }

    /// The value of an attribute, comment or processing instruction.
    #[inline]
    pub(crate) fn value(&self, rank: usize) -> Option<&str> {
        Some(self.value_text.slice(self.value_range(rank)?))
    }

    #[inline(always)]
    fn value_range(&self, rank: usize) -> Option<Range<usize>> {
        let number = self.value_number(rank)?;
        let start_of =
            |number: usize| self.start_carries.widen(number, self.values.at(number).start);
        Some(start_of(number)..start_of(number + 1))
    }

    #[inline(always)]
    pub(crate) fn span(&self, rank: usize) -> TextSpan {
        let value = self.value_range(rank);
        let buffer = if value.is_some() { Buffer::Values } else { Buffer::Text };
        let Range { start, end } = value.unwrap_or_else(|| self.text_range(rank));
        TextSpan { start, end, buffer }
    }

    #[inline]
    pub(crate) fn buffer(&self, span: TextSpan) -> &TextColumn {
        if span.buffer == Buffer::Values { &self.value_text } else { &self.text }
    }

    /// Fetches what [`span`](Self::span) reads first.
    #[inline]
    pub(crate) fn prefetch_position(&self, rank: usize) {
        self.positions.prefetch(rank);
        self.ends.prefetch(rank);
    }

    /// Fetches the start of a node's text, or else the entry of its value.
    #[inline]
    pub(crate) fn prefetch_start(&self, rank: usize) {
        match self.value_number(rank) {
            Some(number) => self.values.prefetch(number),
            None => self.text.bytes().prefetch_short_text(self.text_position(rank)),
        }
    }

    /// Fetches what [`span`](Self::span) reads second.
    #[inline]
    pub(crate) fn prefetch_bounds(&self, rank: usize) {
        match self.value_number(rank) {
            Some(number) => self.values.prefetch(number),
            None => self.positions.prefetch(self.ends.at(rank) as usize + 1),
        }
    }

    #[inline]
    fn value_number(&self, rank: usize) -> Option<usize> {
        let position = self.positions.at(rank);
        (position & HAS_VALUE != 0).then(|| self.number_carries.widen(rank, position ^ HAS_VALUE))
    }

    #[inline]
    pub(crate) fn text_range(&self, rank: usize) -> Range<usize> {
        let after = self.ends.at(rank) as usize + 1;
        let (start, end) = (self.positions.at(rank), self.positions.at(after));
        if (start | end) & HAS_VALUE == 0 && self.text_carries.0.is_empty() {
            return start as usize..end as usize;
        }
        self.text_position(rank)..self.text_position(after)
    }

    /// The length of all the text before a node.
    pub(crate) fn text_position(&self, rank: usize) -> usize {
        let low = match self.value_number(rank) {
            Some(number) => self.values.at(number).text_position,
            None => self.positions.at(rank),
        };
        self.text_carries.widen(rank, low)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Loader, NodeId};

    #[test]
    fn positions_are_right_across_carries() {
        let (mut xml, mut expected) = (String::from("<r>"), Vec::new());
        for n in 0..500 {
            let [value, text] = [n % 7, n % 11 * (n % 37)].map(|len| format!("{n:len$}"));
            xml += &format!("<a k='{value}'>{text}</a><!--{n}-->");
            expected.extend([text.clone(), value, text, n.to_string()]);
        }
        xml += "</r>";
        for size in [10, 100, 1000, 1 << 20] {
            let document = Loader::new().block_size(size).load_str(&xml).unwrap();
            let values = (2..document.len() as u32).map(|n| document.string_value(NodeId::new(n)));
            assert_eq!(values.collect::<Vec<_>>(), expected);
            let nodes: Vec<_> = (2..document.len() as u32).map(NodeId::new).collect();
            let spans = document.text_spans(&nodes).into_iter();
            assert_eq!(spans.map(|span| document.text_at(span)).collect::<Vec<_>>(), expected);
            assert!(!document.nodes.number_carries.0.is_empty());
        }
    }
}
