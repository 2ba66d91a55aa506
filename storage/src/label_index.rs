//! Tag2Lid and Lid2Nid: the two indexes over ORDPATH labels of May, Brantner, Böhm, Kanne and
//! Moerkotte (2006, section 2.3).
//!
//! A document never changes, so each B+-tree is a sorted array that is searched by halving. A node
//! is its rank, so Lid2Nid needs no values: the label at place `n` is that of node `n`.

use std::ops::Range;
use std::sync::Arc;

use twiq_labeling::OrdPath;

use crate::column::Column;
use crate::stream_table::Layout;
use crate::{Document, Key, NameId, NodeId, NodeKind};

/// A label grows with its node's depth. All levels together may come to this, or to this many
/// for each node.
const MOST_LEVELS: (usize, usize) = (1 << 27, 256);

/// Labels in document order, end to end.
#[derive(Default)]
pub(crate) struct Labels {
    /// Little-endian, since a store aligns its sections only to four bytes.
    pub(crate) ends: Column<[u8; 8]>,
    pub(crate) bytes: Column<u8>,
}

impl Labels {
    #[inline]
    fn get(&self, place: usize) -> &[u8] {
        let end = |place| u64::from_le_bytes(self.ends.at(place)) as usize;
        self.bytes.slice(place.checked_sub(1).map_or(0, end)..end(place))
    }

    fn push(&mut self, label: &[u8]) {
        self.bytes.extend_from_slice(label);
        self.ends.push((self.bytes.count() as u64).to_le_bytes());
    }
}

/// A document's ORDPATH labels, by name and by rank. Its first root has the label `1`.
pub struct LabelIndex {
    layout: Layout,
    /// Lid2Nid, then Tag2Lid, in which a name has the same place as its stream has in a store.
    pub(crate) lists: [Labels; 2],
}

/// One key range of a [`LabelIndex`]: labels in document order.
#[derive(Clone)]
pub struct LabelList<'a> {
    labels: &'a Labels,
    places: Range<usize>,
}

impl Document {
    /// The document's label index: that of its store, or else one that is built now, and kept.
    /// `None` if the nodes are over 256 levels deep on average, since the labels would not fit.
    pub fn label_index(&self) -> Option<Arc<LabelIndex>> {
        let build =
            || LabelIndex::of(self).map(|index| self.indexes().keep(&Key::default(), index));
        self.attached("").or_else(|| self.indexes().get(&Key::default())).or_else(build)
    }
}

impl LabelIndex {
    pub(crate) fn of(document: &Document) -> Option<LabelIndex> {
        let summary = document.summary();
        let levels = summary.paths().map(|path| summary.count(path) * summary.level(path) as usize);
        if levels.sum::<usize>() > MOST_LEVELS.0.max(MOST_LEVELS.1 * document.len()) {
            return None;
        }
        let (layout, mut by_rank, mut by_name) =
            (Layout::of(summary), Labels::default(), Labels::default());
        let mut next: Vec<_> = layout.groups.iter().map(|group| group.start).collect();
        let mut ranks = vec![0; layout.entries()];
        // The label of each open node, below one that stands above all roots, and its children so far.
        let mut open = vec![(OrdPath::default(), 0)];
        for node in (0..document.len() as u32).map(NodeId::new) {
            let level = document.level(node) as usize;
            open.truncate(level + 1);
            let label = open[level].0.child(open[level].1);
            open[level].1 += 1;
            by_rank.push(label.as_bytes());
            open.push((label, 0));
            if let Some(placed) = layout.paths[document.path(node).index()] {
                ranks[next[placed.group]] = node.rank();
                next[placed.group] += 1;
            }
        }
        ranks.into_iter().for_each(|rank| by_name.push(by_rank.get(rank as usize)));
        Some(LabelIndex { layout, lists: [by_rank, by_name] })
    }

    /// `None` if the lists are not as long as the document says.
    pub(crate) fn stored(document: &Document, lists: [Labels; 2]) -> Option<LabelIndex> {
        let layout = Layout::of(document.summary());
        let lengths = lists.each_ref().map(|list| list.ends.count());
        (lengths == [document.len(), layout.entries()]).then_some(LabelIndex { layout, lists })
    }

    /// The bytes of each column, as a store has them.
    pub(crate) fn sections(&self) -> Vec<&[u8]> {
        let both = self.lists.iter();
        both.flat_map(|list| [bytemuck::cast_slice(list.ends.all()), list.bytes.all()]).collect()
    }

    /// Tag2Lid: the labels of the elements or attributes of one name. Other kinds have no entry.
    pub fn tag_to_labels(&self, kind: NodeKind, name: NameId) -> Option<LabelList<'_>> {
        Some(LabelList { labels: &self.lists[1], places: self.layout.group(kind, name)? })
    }

    /// Lid2Nid: the labels of all nodes. The place of each is its node's rank.
    pub fn labels_to_nodes(&self) -> LabelList<'_> {
        LabelList { labels: &self.lists[0], places: 0..self.lists[0].ends.count() }
    }
}

impl<'a> LabelList<'a> {
    /// The label at a place, as the bytes of an [`OrdPath`], or `None` past the end.
    #[inline]
    pub fn get(&self, place: usize) -> Option<&'a [u8]> {
        (place < self.places.len()).then(|| self.labels.get(self.places.start + place))
    }

    /// One descent of the index: the place of the first label that is not before some key.
    #[inline]
    pub fn search(&self, is_before: impl Fn(&[u8]) -> bool) -> usize {
        let Range { mut start, mut end } = self.places;
        while start < end {
            let middle = start.midpoint(end);
            if is_before(self.labels.get(middle)) { start = middle + 1 } else { end = middle }
        }
        start - self.places.start
    }
}
