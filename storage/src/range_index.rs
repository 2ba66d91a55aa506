//! The range index: nodes in the order of a key, which is any bytes that sort as the values do.

use std::ops::{Bound, Range};

use crate::NodeId;

/// Nodes sorted by key. Those that were given no key come last, and may lie in any range.
///
/// ```
/// use std::ops::Bound::{Excluded, Included};
/// use twiq_storage::{NodeId, RangeIndex};
///
/// let index = RangeIndex::new([(1, "pear"), (2, "fig"), (3, "plum")].map(|(rank, key)| (NodeId::new(rank), Some(key))));
/// assert_eq!(index.nodes()[index.places(Included(b"p"), Excluded(b"pl"))], [NodeId::new(1)]);
/// ```
#[derive(Debug)]
pub struct RangeIndex {
    /// The distinct keys, end to end.
    bytes: Vec<u8>,
    keys: Vec<Key>,
    nodes: Vec<NodeId>,
    keyed: usize,
}

#[derive(Debug)]
struct Key {
    bytes: Range<usize>,
    /// The place of its first node.
    first: usize,
}

impl RangeIndex {
    /// Sorts nodes by their keys, and then in document order.
    pub fn new<K: AsRef<[u8]>>(entries: impl IntoIterator<Item = (NodeId, Option<K>)>) -> Self {
        let (mut keys, mut order, mut unkeyed) = (Vec::new(), Vec::new(), Vec::new());
        for (node, key) in entries {
            let Some(key) = key else {
                unkeyed.push(node);
                continue;
            };
            order.push((head(key.as_ref()), node, keys.len() as u32));
            keys.push(key);
        }
        let key = |entry: &(u64, NodeId, u32)| keys[entry.2 as usize].as_ref();
        // Most keys differ in their heads, and are then sorted without being read.
        order.sort_unstable();
        order
            .chunk_by_mut(|a, b| a.0 == b.0)
            .for_each(|run| run.sort_by(|a, b| key(a).cmp(key(b))));

        let (mut bytes, mut distinct, mut nodes) = (Vec::new(), Vec::new(), Vec::new());
        for run in order.chunk_by(|a, b| a.0 == b.0 && key(a) == key(b)) {
            let start = bytes.len();
            bytes.extend_from_slice(key(&run[0]));
            distinct.push(Key { bytes: start..bytes.len(), first: nodes.len() });
            nodes.extend(run.iter().map(|entry| entry.1));
        }
        nodes.append(&mut unkeyed);
        RangeIndex { bytes, keys: distinct, nodes, keyed: order.len() }
    }

    /// Every node, by its place.
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }

    /// The places of the nodes whose keys lie between two bounds.
    pub fn places(&self, low: Bound<&[u8]>, high: Bound<&[u8]>) -> Range<usize> {
        let first_not = |is_before: &dyn Fn(&[u8]) -> bool| {
            let number = self.keys.partition_point(|key| is_before(&self.bytes[key.bytes.clone()]));
            self.keys.get(number).map_or(self.keyed, |key| key.first)
        };
        let start = match low {
            Bound::Included(low) => first_not(&|key| key < low),
            Bound::Excluded(low) => first_not(&|key| key <= low),
            Bound::Unbounded => 0,
        };
        let end = match high {
            Bound::Included(high) => first_not(&|key| key <= high),
            Bound::Excluded(high) => first_not(&|key| key < high),
            Bound::Unbounded => self.keyed,
        };
        start..end.max(start)
    }

    /// The places of the nodes that have no key.
    pub fn unkeyed(&self) -> Range<usize> {
        self.keyed..self.nodes.len()
    }
}

/// The first eight bytes, padded with zeros.
fn head(key: &[u8]) -> u64 {
    let mut bytes = [0; 8];
    bytes.iter_mut().zip(key).for_each(|(slot, &byte)| *slot = byte);
    u64::from_be_bytes(bytes)
}
