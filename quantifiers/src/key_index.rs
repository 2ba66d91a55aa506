//! The hash table of a join.

use crate::dictionary::Dictionary;

/// Finds the rows that have a key. A row may have any number of keys.
#[derive(Debug)]
pub struct KeyIndex {
    keys: Dictionary,
    /// Where each key's rows start in `rows`, and where the last one's end.
    starts: Vec<u32>,
    rows: Vec<u32>,
    most_rows: usize,
}

impl KeyIndex {
    /// Indexes pairs of a row and one of its keys.
    pub fn new<K: AsRef<[u8]>>(pairs: impl IntoIterator<Item = (u32, K)>) -> KeyIndex {
        let pairs = pairs.into_iter();
        let mut given_rows = Vec::with_capacity(pairs.size_hint().1.unwrap_or(0));
        let (keys, numbers) = Dictionary::of(pairs.map(|(row, key)| {
            given_rows.push(row);
            key
        }));
        // A counting sort by key. Filling from the back turns each end into a start.
        let mut starts = vec![0; keys.len() + 1];
        numbers.iter().for_each(|&key| starts[key as usize] += 1);
        let most_rows = starts.iter().max().map_or(0, |&most| most as usize);
        (1..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut rows = vec![0; numbers.len()];
        for (&row, &key) in given_rows.iter().zip(&numbers).rev() {
            starts[key as usize] -= 1;
            rows[starts[key as usize] as usize] = row;
        }
        KeyIndex { keys, starts, rows, most_rows }
    }

    /// How many rows the most common key has.
    #[doc(hidden)]
    pub fn most_rows(&self) -> usize {
        self.most_rows
    }

    /// The rows of one key after another.
    #[doc(hidden)]
    pub fn all_rows(&self) -> &[u32] {
        &self.rows
    }

    /// Where the rows with this key lie among [all](Self::all_rows).
    #[doc(hidden)]
    #[inline]
    pub fn stretch(&self, key: &[u8]) -> std::ops::Range<u32> {
        self.keys.find(key).map_or(0..0, |key| self.starts[key]..self.starts[key + 1])
    }

    /// The rows with this key, in the order in which they were given.
    #[inline]
    pub fn rows(&self, key: &[u8]) -> &[u32] {
        self.keys.find(key).map_or(&[], |key| self.rows_of(key))
    }

    /// The [`rows`](Self::rows) of each key, found faster than one by one.
    pub fn rows_of_each(&self, keys: &[&[u8]]) -> Vec<&[u32]> {
        let rows = |key: Option<u32>| key.map_or(&[][..], |key| self.rows_of(key as usize));
        self.keys.find_all(keys).into_iter().map(rows).collect()
    }

    #[inline]
    fn rows_of(&self, key: usize) -> &[u32] {
        match self.most_rows {
            // A join on a unique key then misses the cache once less.
            1 => &self.rows[key..=key],
            _ => &self.rows[self.starts[key] as usize..self.starts[key + 1] as usize],
        }
    }
}
