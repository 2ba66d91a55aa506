//! A stream in which any rank is found in constant time, and its values side by side.
//!
//! The nodes of one name lie scattered over the columns, so each costs several cache lines. Their
//! labels and their values, once copied together, cost a fraction of one.

use crate::prefetch::prefetch;
use crate::{Document, NodeId, Region};

/// For each stretch of 2^shift ranks, how many labels start before it.
pub(crate) struct Directory {
    first: u32,
    shift: u32,
    starts: Vec<u32>,
}

impl Directory {
    /// It has two to four stretches for each label.
    pub(crate) fn of(labels: &[Region]) -> Directory {
        let [first, last] =
            [labels.first(), labels.last()].map(|label| label.map_or(0, |label| label.start()));
        let shift = ((last - first) as usize / (2 * labels.len()).max(1)).max(1).ilog2();
        // Counting and summing take no branch that depends on the labels.
        let mut starts = vec![0; ((last - first) >> shift) as usize + 1];
        labels.iter().for_each(|label| starts[((label.start() - first) >> shift) as usize] += 1);
        starts.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before));
        Directory { first, shift, starts }
    }

    #[inline]
    fn stretch(&self, rank: u32) -> usize {
        (rank.saturating_sub(self.first) >> self.shift) as usize
    }
}

/// The labels of one name, with a directory of their ranks.
#[derive(Clone, Copy)]
pub struct Locator<'a> {
    pub(crate) labels: &'a [Region],
    pub(crate) directory: &'a Directory,
}

impl<'a> Locator<'a> {
    /// The labels that start at `rank` or later.
    #[inline]
    pub fn from(self, rank: u32) -> &'a [Region] {
        &self.labels[self.place(rank)..]
    }

    /// The label of a node, if it is one of these.
    #[inline]
    pub fn label(self, node: NodeId) -> Option<Region> {
        self.find(node).map(|place| self.labels[place])
    }

    /// Says that `soon` will be looked up after a few others, and `later` after as many again.
    #[inline]
    pub fn prefetch(self, soon: NodeId, later: NodeId) {
        self.prefetch_stretch(later);
        self.prefetch_label(soon);
    }

    /// Says that a few dozen nodes will be looked up next.
    #[doc(hidden)]
    #[inline]
    pub fn prefetch_all(self, nodes: &[NodeId]) {
        nodes.iter().for_each(|&node| self.prefetch_stretch(node));
        nodes.iter().for_each(|&node| self.prefetch_label(node));
    }

    #[inline]
    fn prefetch_stretch(self, node: NodeId) {
        prefetch(&self.directory.starts, self.directory.stretch(node.rank()));
    }

    #[inline]
    fn prefetch_label(self, node: NodeId) {
        if let Some(&start) = self.directory.starts.get(self.directory.stretch(node.rank())) {
            prefetch(self.labels, start as usize);
        }
    }

    #[inline]
    pub(crate) fn find(self, node: NodeId) -> Option<usize> {
        let place = self.place(node.rank());
        (self.labels.get(place)?.node() == node).then_some(place)
    }

    #[inline]
    fn place(self, rank: u32) -> usize {
        let (starts, stretch) = (&self.directory.starts, self.directory.stretch(rank));
        let Some(&start) = starts.get(stretch) else { return self.labels.len() };
        let is_before =
            |place: usize| self.labels.get(place).is_some_and(|label| label.start() < rank);
        // Most stretches hold one label or none, and that step takes no branch.
        let place = start as usize + usize::from(is_before(start as usize));
        if !is_before(place) {
            return place;
        }
        let end = starts.get(stretch + 1).map_or(self.labels.len(), |&start| start as usize);
        place + self.labels[place..end].partition_point(|label| label.start() < rank)
    }
}

/// The string values of a stream, end to end.
pub(crate) struct ValueColumn {
    pub(crate) text: String,
    /// One more than there are values.
    pub(crate) starts: Vec<u32>,
}

impl ValueColumn {
    /// Gives up as soon as the values are too long.
    pub(crate) fn of(document: &Document, labels: &[Region]) -> Option<ValueColumn> {
        let (mut text, mut starts) = (String::new(), vec![0]);
        document.visit_short_values(labels, |_, value| {
            text.push_str(value);
            starts.push(text.len().try_into().ok()?);
            Some(())
        })?;
        Some(ValueColumn { text, starts })
    }
}
