//! The value index: finds the elements or attributes of one name by their string value.
//!
//! A name's stream is cut into runs, and each run's nodes are sorted by a hash of their values. A
//! lookup searches each run. So building it needs no sort larger than a run, and its answers come
//! in document order.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::column::Column;
use crate::{Document, NameId, NodeId, NodeKind, Region};

pub(crate) const RUN: usize = if cfg!(test) { 5 } else { 1 << 22 };
/// The hash reads this many bytes at each end of a value, so a large element costs no more.
const HASHED: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Entry {
    hash: u32,
    rank: u32,
}

impl Entry {
    pub(crate) fn of(document: &Document, node: NodeId) -> Entry {
        Entry { hash: hash(document.string_value(node)), rank: node.rank() }
    }
}

fn hash(value: &str) -> u32 {
    let (head, rest) = value.as_bytes().split_at(value.len().min(HASHED));
    let mut hasher = crc32fast::Hasher::new_with_initial(value.len() as u32);
    hasher.update(head);
    hasher.update(&rest[rest.len().saturating_sub(HASHED)..]);
    hasher.finalize()
}

/// The nodes of one kind and name, by their string values.
#[derive(Clone)]
pub struct ValueIndex<'a> {
    document: &'a Document,
    entries: &'a Column<Entry>,
    group: Range<usize>,
}

impl Document {
    /// The index of the elements or attributes of one name, if the document's store keeps it.
    pub fn value_index(&self, kind: NodeKind, name: NameId) -> Option<ValueIndex<'_>> {
        let kept = self.kept.as_ref()?;
        Some(ValueIndex {
            document: self,
            entries: &kept.entries,
            group: kept.streams.layout.group(kind, name)?,
        })
    }
}

impl ValueIndex<'_> {
    /// How many nodes are indexed.
    pub fn nodes(&self) -> usize {
        self.group.len()
    }

    /// At least the number of nodes that have this value, and seldom more. It reads no node.
    pub fn estimate(&self, value: &str) -> usize {
        self.stretches(value).map(|stretch| stretch.len()).sum()
    }

    /// The nodes that have this value, in document order.
    pub fn find(&self, value: &str) -> Vec<Region> {
        let candidates = self.stretches(value).flat_map(|stretch| self.entries.slice(stretch));
        let nodes = candidates.map(|entry| NodeId::new(entry.rank));
        nodes
            .filter(|&node| self.document.string_value(node) == value)
            .map(|node| self.document.region(node))
            .collect()
    }

    fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        self.group.clone().step_by(RUN).map(|first| first..self.group.end.min(first + RUN))
    }

    fn stretches(&self, value: &str) -> impl Iterator<Item = Range<usize>> {
        let wanted = hash(value);
        self.runs().map(move |run| {
            let start = self.first_not(run.clone(), |hash| hash < wanted);
            start..self.first_not(start..run.end, |hash| hash == wanted)
        })
    }

    /// A binary search that reads only the entries that it compares.
    fn first_not(
        &self,
        Range { mut start, mut end }: Range<usize>,
        is_before: impl Fn(u32) -> bool,
    ) -> usize {
        while start < end {
            let middle = start.midpoint(end);
            if is_before(self.entries.at(middle).hash) { start = middle + 1 } else { end = middle }
        }
        start
    }

    /// Whether this is the index that `stream` gives.
    pub(crate) fn is_of(&self, stream: &[Region]) -> bool {
        self.runs().zip(stream.chunks(RUN)).all(|(run, labels)| {
            let mut expected: Vec<_> =
                labels.iter().map(|label| Entry::of(self.document, label.node())).collect();
            expected.sort_unstable();
            expected == self.entries.slice(run)
        })
    }
}
