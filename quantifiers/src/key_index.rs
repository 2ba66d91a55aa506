//! The hash table of a join.

use twiq_storage::{Buckets, prefetch};

use crate::dictionary::Dictionary;

/// An iterator that may have more pairs than this is not taken at its word.
const MOST_EXPECTED: usize = 1 << 26;

/// Finds the rows that have a key. A row may have any number of keys.
#[derive(Debug)]
pub struct KeyIndex {
    keys: Dictionary,
    /// By the numbers of the keys.
    rows: Buckets<u32>,
    most_rows: usize,
}

impl KeyIndex {
    /// Indexes pairs of a row and one of its keys.
    pub fn new<K: AsRef<[u8]>>(pairs: impl IntoIterator<Item = (u32, K)>) -> KeyIndex {
        let pairs = pairs.into_iter();
        let expected = pairs.size_hint().1.unwrap_or(0).min(MOST_EXPECTED);
        let (keys, numbered) = Dictionary::of(pairs, expected);
        let rows = Buckets::of(keys.len(), numbered.iter().copied());
        let most_rows = rows.stretches().map(|rows| rows.len()).max().unwrap_or(0);
        KeyIndex { keys, rows, most_rows }
    }

    /// How many rows the most common key has.
    #[doc(hidden)]
    pub fn most_rows(&self) -> usize {
        self.most_rows
    }

    /// The rows of one key after another.
    #[doc(hidden)]
    pub fn all_rows(&self) -> &[u32] {
        self.rows.members()
    }

    /// Where the rows with this key lie among [all](Self::all_rows).
    #[doc(hidden)]
    #[inline]
    pub fn stretch(&self, key: &[u8]) -> std::ops::Range<u32> {
        self.keys.find(key).map_or(0..0, |key| self.rows.stretch(key))
    }

    /// The rows with this key, in the order in which they were given.
    #[inline]
    pub fn rows(&self, key: &[u8]) -> &[u32] {
        self.keys.find(key).map_or(&[], |key| self.rows_of(key))
    }

    /// The [`rows`](Self::rows) of each key, found faster than one by one.
    pub fn rows_of_each(&self, keys: &[&[u8]]) -> Vec<&[u32]> {
        let rows = |key: Option<u32>| key.map_or(&[][..], |key| self.rows_of(key as usize));
        self.keys.find_all(keys).into_iter().map(rows).inspect(|rows| prefetch(rows, 0)).collect()
    }

    #[inline]
    fn rows_of(&self, key: usize) -> &[u32] {
        match self.most_rows {
            // A join on a unique key then misses the cache once less.
            1 => &self.rows.members()[key..=key],
            _ => self.rows.get(key),
        }
    }
}
