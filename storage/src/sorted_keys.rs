//! Distinct byte strings in order, which a search finds by comparing numbers.

use std::cmp::Ordering;
use std::ops::Range;

/// A key's rank is its place among them.
#[derive(Debug)]
pub struct SortedKeys {
    /// The [head](Self::head) of each key, which mostly decides without a look at its other bytes.
    heads: Vec<u64>,
    /// What all keys start with alike, as identifiers often do.
    prefix: Vec<u8>,
    /// Whether each key is just its head, as numbers are. The bytes are then not kept.
    are_heads_whole: bool,
    bytes: Vec<u8>,
    /// Where each key starts among the bytes, and where the last one ends.
    starts: Vec<usize>,
}

impl SortedKeys {
    /// Sorts the keys of `count` entries. `visit` gets each entry and its key's rank, by rank and then by entry.
    pub fn of<'k>(
        count: usize,
        key_of: impl Fn(usize) -> &'k [u8],
        mut visit: impl FnMut(usize, u32),
    ) -> SortedKeys {
        let keys = || (0..count).map(&key_of);
        let are_heads_whole = keys().all(|key| key.len() == size_of::<u64>());
        let prefix = if are_heads_whole { None } else { keys().reduce(common_prefix) };
        let mut sorted = SortedKeys {
            heads: Vec::new(),
            prefix: prefix.unwrap_or_default().to_vec(),
            are_heads_whole,
            bytes: Vec::new(),
            starts: vec![0],
        };
        let head = |key: &[u8]| first_bytes(&key[sorted.prefix.len()..]);
        let mut order: Vec<(u64, u32)> = keys().map(head).zip(0..).collect();
        let key = |&(_, entry): &(u64, u32)| key_of(entry as usize);
        order.sort_unstable();
        if !are_heads_whole {
            order.chunk_by_mut(|a, b| a.0 == b.0).for_each(|run| run.sort_by_key(key));
        }
        for same in order.chunk_by(|a, b| a.0 == b.0 && (are_heads_whole || key(a) == key(b))) {
            same.iter().for_each(|&(_, entry)| visit(entry as usize, sorted.heads.len() as u32));
            sorted.heads.push(same[0].0);
            if !are_heads_whole {
                sorted.bytes.extend_from_slice(key(&same[0]));
                sorted.starts.push(sorted.bytes.len());
            }
        }
        sorted
    }

    /// The head of each key, by rank.
    pub fn heads(&self) -> &[u64] {
        &self.heads
    }

    /// A number that is no greater for a lesser key.
    #[inline]
    pub fn head(&self, key: &[u8]) -> u64 {
        if self.prefix.is_empty() {
            return first_bytes(key);
        }
        let outside = || if *key < *self.prefix { u64::MIN } else { u64::MAX };
        key.strip_prefix(&self.prefix[..]).map_or_else(outside, first_bytes)
    }

    /// The rank of a key, as a range. If there is no such key, that is empty, and lies where it would be.
    pub fn search(&self, key: &[u8]) -> Range<u32> {
        let head = self.head(key);
        self.search_after(key, self.heads.partition_point(|&other| other < head))
    }

    /// Finishes a [search](Self::search) that has found `less` keys with a lesser head.
    #[inline]
    pub fn search_after(&self, key: &[u8], mut less: usize) -> Range<u32> {
        let head = self.head(key);
        let order = |rank: usize| {
            Some(match self.heads.get(rank).filter(|&&other| other == head)? {
                head if self.are_heads_whole => head.to_be_bytes()[..].cmp(key),
                _ => self.bytes[self.starts[rank]..self.starts[rank + 1]].cmp(key),
            })
        };
        let is_less = |rank: usize| order(rank).is_some_and(Ordering::is_lt);
        // Few keys share a head, so this gallops.
        let mut stride = 1;
        while is_less(less + stride - 1) {
            (less, stride) = (less + stride, 2 * stride);
        }
        while stride > 1 {
            stride /= 2;
            less += if is_less(less + stride - 1) { stride } else { 0 };
        }
        less as u32..less as u32 + u32::from(order(less).is_some_and(Ordering::is_eq))
    }
}

/// The first eight bytes, padded with zeros, as a number that orders as they do.
#[inline]
fn first_bytes(key: &[u8]) -> u64 {
    let padded = || std::array::from_fn(|place| key.get(place).copied().unwrap_or(0));
    u64::from_be_bytes(key.first_chunk().copied().unwrap_or_else(padded))
}

fn common_prefix<'a>(one: &'a [u8], other: &'a [u8]) -> &'a [u8] {
    &one[..one.iter().zip(other).take_while(|(a, b)| a == b).count()]
}
