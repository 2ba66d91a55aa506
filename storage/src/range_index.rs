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
    /// How many bytes all keys start with alike, as identifiers often do.
    prefix: usize,
    /// The [`head`] of each distinct key after that prefix. A search reads little else.
    heads: Vec<u64>,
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
            order.push((0, node, keys.len() as u32));
            keys.push(key);
        }
        let prefix = keys.iter().map(K::as_ref).reduce(common_prefix).map_or(0, <[u8]>::len);
        order
            .iter_mut()
            .zip(&keys)
            .for_each(|(entry, key)| entry.0 = head(&key.as_ref()[prefix..]));
        let key = |entry: &(u64, NodeId, u32)| keys[entry.2 as usize].as_ref();
        // Most keys differ in their heads, and are then sorted without being read.
        order.sort_unstable();
        order
            .chunk_by_mut(|a, b| a.0 == b.0)
            .for_each(|run| run.sort_by(|a, b| key(a).cmp(key(b))));

        let (mut bytes, mut distinct, mut heads, mut nodes) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for run in order.chunk_by(|a, b| a.0 == b.0 && key(a) == key(b)) {
            let start = bytes.len();
            bytes.extend_from_slice(key(&run[0]));
            distinct.push(Key { bytes: start..bytes.len(), first: nodes.len() });
            heads.push(run[0].0);
            nodes.extend(run.iter().map(|entry| entry.1));
        }
        nodes.append(&mut unkeyed);
        RangeIndex { bytes, keys: distinct, prefix, heads, nodes, keyed: order.len() }
    }

    /// Every node, by its place.
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }

    /// The places of the nodes whose keys lie between two bounds.
    pub fn places(&self, low: Bound<&[u8]>, high: Bound<&[u8]>) -> Range<usize> {
        if let (Bound::Included(key), true) = (low, low == high) {
            return self.places_of(key);
        }
        let start = match low {
            Bound::Included(low) => self.places_of(low).start,
            Bound::Excluded(low) => self.places_of(low).end,
            Bound::Unbounded => 0,
        };
        let end = match high {
            Bound::Included(high) => self.places_of(high).end,
            Bound::Excluded(high) => self.places_of(high).start,
            Bound::Unbounded => self.keyed,
        };
        start..end.max(start)
    }

    /// The places of the nodes with this key. If there are none, it is where they would be.
    fn places_of(&self, key: &[u8]) -> Range<usize> {
        let first = |number: usize| self.keys.get(number).map_or(self.keyed, |key| key.first);
        let prefix = &self.bytes[..self.prefix];
        let Some(rest) = key.strip_prefix(prefix) else {
            return if key < prefix { 0..0 } else { self.keyed..self.keyed };
        };
        let head = head(rest);
        let start = self.heads.partition_point(|&other| other < head);
        let alike = match &self.heads[start..] {
            heads @ [_, second, ..] if *second == head => {
                heads.partition_point(|&other| other == head)
            }
            heads => usize::from(heads.first() == Some(&head)),
        };
        let order = |other: &Key| self.bytes[other.bytes.clone()].cmp(key);
        match self.keys[start..start + alike].binary_search_by(order) {
            Ok(offset) => first(start + offset)..first(start + offset + 1),
            Err(offset) => first(start + offset)..first(start + offset),
        }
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

fn common_prefix<'a>(one: &'a [u8], other: &'a [u8]) -> &'a [u8] {
    &one[..one.iter().zip(other).take_while(|(a, b)| a == b).count()]
}

#[test]
fn places_hold_the_keys_that_a_scan_finds_between_the_bounds() {
    use rand::{Rng, SeedableRng};
    use std::ops::RangeBounds;

    for seed in 0..2000 {
        let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let (least_ones, count) = (random.random_range(0..10), random.random_range(0..30));
        let mut key = |least_ones: usize| {
            let mut key = vec![1; least_ones + random.random_range(0..2) * 8];
            key.extend((0..random.random_range(0..4)).map(|_| random.random_range(0..3_u8)));
            key
        };
        let keys: Vec<_> = (0..count).map(|_| key(least_ones)).collect();
        let index = RangeIndex::new((0..).map(NodeId::new).zip(keys.iter().map(Some)));
        let values = [key(least_ones), key(least_ones), key(least_ones / 2)];
        let bounds = || {
            values
                .iter()
                .flat_map(|key| [Bound::Included(&key[..]), Bound::Excluded(key), Bound::Unbounded])
        };
        for (low, high) in bounds().flat_map(|low| bounds().map(move |high| (low, high))) {
            let mut found = index.nodes()[index.places(low, high)].to_vec();
            found.sort();
            let is_within = |node: &NodeId| {
                RangeBounds::<[u8]>::contains(&(low, high), &keys[node.index()][..])
            };
            assert_eq!(
                found,
                Vec::from_iter((0..count).map(NodeId::new).filter(is_within)),
                "seed {seed}"
            );
        }
    }
}
