//! Reading many scattered nodes at once.
//!
//! A string value is three loads, each of which waits for the one before. Taking each load for a
//! whole batch before the next lets their cache misses overlap.

use std::borrow::Cow;
use std::ops::Range;

use crate::prefetch::{prefetch, prefetch_short_text};
use crate::price::SCATTERED;
use crate::{Document, NodeId, Region};

/// Where a node's string value lies in its document.
#[derive(Clone, Copy, Debug, Hash)]
pub struct TextSpan {
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) buffer: Buffer,
}

impl TextSpan {
    /// Its bytes within [the buffer](Document::buffer_around).
    #[doc(hidden)]
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }

    /// Some of its bytes, which must be whole characters.
    #[doc(hidden)]
    #[inline]
    pub fn part(self, bytes: Range<usize>) -> TextSpan {
        TextSpan { start: self.start + bytes.start, end: self.start + bytes.end, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(crate) enum Buffer {
    Text,
    /// That of attributes, comments and processing instructions.
    Values,
    /// The column of one name's values.
    Column(u32),
}

/// Fewer nodes than this are read where they lie.
const FEWEST_NODES: usize = 16;

/// How many nodes go through one stage together: their lines fit in the first-level cache.
const GROUP: usize = 64;

/// Copying this many small nodes takes as long as a read from memory.
const LOOKAHEAD: usize = 10;

/// The columns of a small subtree end this many ranks on, which may be in the next line of the cache.
const SMALL_SUBTREE: usize = 4;

/// Past this many bytes, the processor follows a search by itself.
const SEARCH_AHEAD: usize = 1024;

/// Values count as short if they are no longer than this on average.
const SHORT: usize = 64;
/// The values of a stream that are fetched together.
const BATCH: usize = 256;

impl Document {
    /// The places of the nodes' string values, whose first bytes are then on their way to the cache.
    pub fn text_spans(&self, nodes: &[NodeId]) -> Vec<TextSpan> {
        self.column_spans(nodes).unwrap_or_else(|| self.scattered_spans(nodes))
    }

    /// Nothing unless the nodes have one name, and that has a column of its values.
    fn column_spans(&self, nodes: &[NodeId]) -> Option<Vec<TextSpan>> {
        let &first = nodes.first().filter(|_| nodes.len() >= FEWEST_NODES)?;
        let (locator, column, index) =
            self.value_column(self.kind(first), self.name_id(first)?, nodes.len())?;
        let (buffer, mut spans) =
            (Buffer::Column(index.try_into().ok()?), Vec::with_capacity(nodes.len()));
        for group in nodes.chunks(GROUP) {
            // The processor follows nodes that come in order and close together by itself.
            let span = group[group.len() - 1].index().checked_sub(group[0].index());
            if span.is_none_or(|span| span > SCATTERED * group.len()) || !group.is_sorted() {
                locator.prefetch_all(group);
            }
            let mut places = [0; GROUP];
            for (place, &node) in places.iter_mut().zip(group) {
                *place = locator.find(node)?;
                prefetch(&column.starts, *place);
            }
            spans.extend(places[..group.len()].iter().map(|&place| {
                let (start, end) =
                    (column.starts[place] as usize, column.starts[place + 1] as usize);
                prefetch_short_text(column.text.as_ptr().wrapping_add(start));
                TextSpan { start, end, buffer }
            }));
        }
        Some(spans)
    }

    pub(crate) fn scattered_spans(&self, nodes: &[NodeId]) -> Vec<TextSpan> {
        let mut spans = Vec::with_capacity(nodes.len());
        let group = |number: usize| nodes.chunks(GROUP).nth(number).unwrap_or_default();
        group(0).iter().for_each(|node| self.nodes.prefetch_position(node.index()));
        for (number, members) in nodes.chunks(GROUP).enumerate() {
            members.iter().for_each(|node| self.nodes.prefetch_bounds(node.index()));
            group(number + 1).iter().for_each(|node| self.nodes.prefetch_position(node.index()));
            spans.extend(members.iter().map(|node| {
                let span = self.nodes.span(node.index());
                self.nodes.buffer(span).bytes().prefetch_short_text(span.start);
                span
            }));
        }
        spans
    }

    /// Visits each node of a stream with its value. Gives up if `visit` does, or as soon as the
    /// values are not short.
    pub(crate) fn visit_short_values<'d>(
        &'d self,
        stream: &[Region],
        mut visit: impl FnMut(NodeId, &'d str) -> Option<()>,
    ) -> Option<()> {
        let mut allowance = SHORT * BATCH;
        for batch in stream.chunks(BATCH) {
            let nodes: Vec<_> = batch.iter().map(|label| label.node()).collect();
            for (span, node) in self.scattered_spans(&nodes).into_iter().zip(nodes) {
                allowance = (allowance + SHORT).checked_sub(span.end - span.start)?;
                visit(node, self.text_at(span))?;
            }
        }
        Some(())
    }

    /// Says that the nodes' string values will be read soon, one by one.
    pub fn prefetch_values(&self, nodes: &[NodeId]) {
        self.scattered_spans(nodes);
    }

    /// Says that `nodes` are being copied or printed one by one, and that the first is at hand. Each call asks for
    /// the columns of a node some way ahead, and for the text of a nearer one, whose columns have come.
    #[doc(hidden)]
    #[inline]
    pub fn prefetch_ahead(&self, nodes: &[NodeId]) {
        if let Some(later) = nodes.get(2 * LOOKAHEAD) {
            for rank in [later.index(), later.index() + SMALL_SUBTREE] {
                self.nodes.prefetch_position(rank);
                self.nodes.paths.prefetch(rank);
            }
        }
        if let Some(soon) = nodes.get(LOOKAHEAD) {
            self.nodes.prefetch_start(soon.index());
        }
    }

    /// The text at a span that this document gave.
    #[inline]
    pub fn text_at(&self, span: TextSpan) -> &str {
        match span.buffer {
            Buffer::Column(index) => &self.column_text(index as usize)[span.start..span.end],
            _ => self.nodes.buffer(span).slice(span.start..span.end),
        }
    }

    /// The whole buffer that a span lies in.
    #[doc(hidden)]
    pub fn buffer_around(&self, span: TextSpan) -> TextSpan {
        let end = match span.buffer {
            Buffer::Column(index) => self.column_text(index as usize).len(),
            _ => self.nodes.buffer(span).count(),
        };
        TextSpan { start: 0, end, ..span }
    }

    /// The bytes of a span. Unlike [`text_at`](Self::text_at), it reads none of them.
    #[inline]
    pub fn bytes_at(&self, span: TextSpan) -> &[u8] {
        match span.buffer {
            Buffer::Column(index) => {
                &self.column_text(index as usize).as_bytes()[span.start..span.end]
            }
            _ => self.nodes.buffer(span).bytes().slice(span.start..span.end),
        }
    }

    /// Says that the text at a span will soon be searched.
    #[inline]
    pub fn prefetch_text(&self, span: TextSpan) {
        if matches!(span.buffer, Buffer::Column(_)) {
            return;
        }
        let bytes = self.nodes.buffer(span).bytes();
        (span.start..span.end.min(span.start + SEARCH_AHEAD))
            .step_by(64)
            .for_each(|offset| bytes.prefetch(offset));
    }

    /// Says that the paths of `paths` nodes and the ends of `ends` nodes will be read soon, from
    /// this one on.
    #[inline]
    pub fn prefetch(&self, node: NodeId, paths: usize, ends: usize) {
        const IN_A_LINE: usize = 16;
        for line in 0..paths.div_ceil(IN_A_LINE) {
            self.nodes.paths.prefetch(node.index() + line * IN_A_LINE);
        }
        for line in 0..ends.div_ceil(IN_A_LINE) {
            self.nodes.ends.prefetch(node.index() + line * IN_A_LINE);
        }
    }

    /// The labels of nodes in document order. Those of a whole stream are borrowed from it.
    pub fn regions(&self, nodes: &[NodeId]) -> Cow<'_, [Region]> {
        if let Some(&first) = nodes.first()
            && let (kind, name @ Some(_)) = (self.kind(first), self.name_id(first))
            && self.has_stream(kind, name)
            // The length of a stored stream is known without reading it.
            && (self.stream_table().and_then(|table| table.layout.group(kind, name?))).is_none_or(|labels| labels.len() == nodes.len())
            && let stream = self.stream(kind, name)
            && stream.len() == nodes.len()
            && stream.iter().map(|label| label.node()).eq(nodes.iter().copied())
        {
            return stream.into();
        }
        let region = |(place, &node): (usize, &NodeId)| {
            if let Some(later) = nodes.get(place + GROUP) {
                self.nodes.paths.prefetch(later.index());
                self.nodes.ends.prefetch(later.index());
            }
            self.region(node)
        };
        nodes.iter().enumerate().map(region).collect()
    }
}
