//! The range index: nodes in the order of a key, which is any bytes that sort as the values do.

use std::ops::{Bound, Range};

use crate::{NodeId, SortedKeys};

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
    keys: SortedKeys,
    /// For each key the place of its first node, and then that of the first node without a key.
    firsts: Vec<u32>,
    nodes: Vec<NodeId>,
}

impl RangeIndex {
    /// Sorts nodes by their keys, and then in document order.
    pub fn new<K: AsRef<[u8]>>(entries: impl IntoIterator<Item = (NodeId, Option<K>)>) -> Self {
        let (mut keyed, mut unkeyed) = (Vec::new(), Vec::new());
        for (node, key) in entries {
            match key {
                Some(key) => keyed.push((node, key)),
                None => unkeyed.push(node),
            }
        }
        keyed.sort_by_key(|&(node, _)| node);
        let (mut firsts, mut nodes) = (Vec::new(), Vec::with_capacity(keyed.len() + unkeyed.len()));
        let add = |entry: usize, rank: u32| {
            firsts.resize(rank as usize + 1, nodes.len() as u32);
            nodes.push(keyed[entry].0);
        };
        let keys = SortedKeys::of(keyed.len(), |entry| keyed[entry].1.as_ref(), add);
        firsts.push(nodes.len() as u32);
        nodes.append(&mut unkeyed);
        RangeIndex { keys, firsts, nodes }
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
            Bound::Unbounded => self.unkeyed().start,
        };
        start..end.max(start)
    }

    /// The places of the nodes with this key. If there are none, it is where they would be.
    fn places_of(&self, key: &[u8]) -> Range<usize> {
        let Range { start, end } = self.keys.search(key);
        self.firsts[start as usize] as usize..self.firsts[end as usize] as usize
    }

    /// The places of the nodes that have no key.
    pub fn unkeyed(&self) -> Range<usize> {
        self.firsts[self.keys.heads().len()] as usize..self.nodes.len()
    }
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
