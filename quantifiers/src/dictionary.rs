//! Keys as dense numbers.

use std::hash::BuildHasher;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};

/// A key of at most this many bytes is told by its [`Ends`] alone.
const SHORT: usize = 16;
/// How many keys are hashed before any is inserted.
const BATCH: usize = 256;
/// A table of this size fits in a core's own cache.
const CACHED_BYTES: usize = 1 << 20;

/// Numbers byte strings from 0, in order of first appearance. A short key lies in the table itself,
/// so a probe misses the cache once. It keeps its own copies of the others side by side.
#[derive(Debug, Default)]
pub struct Dictionary {
    hasher: DefaultHashBuilder,
    slots: HashTable<Slot>,
    long: LongKeys,
}

/// A key's first and last bytes, and its length.
type Ends = (u64, u64, u32);

#[derive(Debug)]
struct Slot {
    first: u64,
    last: u64,
    length: u32,
    number: u32,
}

/// By number. A short key takes no bytes.
#[derive(Debug, Default)]
struct LongKeys {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl LongKeys {
    #[inline]
    fn get(&self, number: u32) -> &[u8] {
        let number = number as usize;
        &self.bytes[number.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[number]]
    }
}

impl Slot {
    #[inline]
    fn ends(&self) -> Ends {
        (self.first, self.last, self.length)
    }

    #[inline]
    fn holds(&self, ends: Ends, key: &[u8], long: &LongKeys) -> bool {
        self.ends() == ends && (key.len() <= SHORT || long.get(self.number) == key)
    }
}

#[inline]
fn ends(key: &[u8]) -> Ends {
    let [first, last] = twiq_values::text_ends(key);
    (first, last, u32::try_from(key.len()).unwrap_or(u32::MAX))
}

#[inline]
fn hash<'k>(hasher: &DefaultHashBuilder, ends: Ends, key: impl FnOnce() -> &'k [u8]) -> u64 {
    if ends.2 as usize <= SHORT { hasher.hash_one(ends) } else { hasher.hash_one(key()) }
}

impl Dictionary {
    /// The dictionary of some keys, and the number of each.
    pub fn of<K: AsRef<[u8]>>(keys: impl IntoIterator<Item = K>) -> (Dictionary, Vec<u32>) {
        let mut keys = keys.into_iter();
        let expected = keys.size_hint().1.unwrap_or(0);
        let mut dictionary =
            Dictionary { slots: HashTable::with_capacity(expected), ..Dictionary::default() };
        let (mut numbers, mut batch) = (Vec::with_capacity(expected), Vec::with_capacity(BATCH));
        loop {
            batch.clear();
            batch.extend(keys.by_ref().take(BATCH));
            let hashed: Vec<_> = batch.iter().map(|key| dictionary.hashed(key.as_ref())).collect();
            // An insertion waits for its slot's line, and a search that finds nothing need not.
            if dictionary.slots.allocation_size() > CACHED_BYTES {
                let finds = hashed
                    .iter()
                    .filter(|(_, hash)| dictionary.slots.find(*hash, |_| true).is_some());
                std::hint::black_box(finds.count());
            }
            let insert =
                |(key, hashed): (&K, _)| dictionary.insert_hashed(key.as_ref(), hashed) as u32;
            numbers.extend(batch.iter().zip(hashed).map(insert));
            if batch.len() < BATCH {
                return (dictionary, numbers);
            }
        }
    }

    #[inline]
    fn hashed(&self, key: &[u8]) -> (Ends, u64) {
        (ends(key), hash(&self.hasher, ends(key), || key))
    }

    pub(crate) fn len(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub(crate) fn find(&self, key: &[u8]) -> Option<usize> {
        let (ends, hash) = self.hashed(key);
        self.slots
            .find(hash, |slot| slot.holds(ends, key, &self.long))
            .map(|slot| slot.number as usize)
    }

    /// Finds each key. Hashing them all first leaves a loop so short that its cache misses overlap.
    pub fn find_all(&self, keys: &[&[u8]]) -> Vec<Option<u32>> {
        let hashed: Vec<_> = keys.iter().map(|key| self.hashed(key)).collect();
        let find = |(&(ends, hash), key): (&(Ends, u64), &&[u8])| {
            Some(self.slots.find(hash, |slot| slot.holds(ends, key, &self.long))?.number)
        };
        hashed.iter().zip(keys).map(find).collect()
    }

    #[inline]
    pub(crate) fn insert(&mut self, key: &[u8]) -> usize {
        self.insert_hashed(key, self.hashed(key))
    }

    #[inline]
    fn insert_hashed(&mut self, key: &[u8], (ends, key_hash): (Ends, u64)) -> usize {
        let Dictionary { hasher, slots, long } = self;
        match slots.entry(
            key_hash,
            |slot| slot.holds(ends, key, long),
            |slot| hash(hasher, slot.ends(), || long.get(slot.number)),
        ) {
            Entry::Occupied(known) => known.get().number as usize,
            Entry::Vacant(slot) => {
                let ((first, last, length), number) = (ends, long.ends.len());
                slot.insert(Slot { first, last, length, number: number as u32 });
                long.bytes.extend_from_slice(if key.len() > SHORT { key } else { &[] });
                long.ends.push(long.bytes.len());
                number
            }
        }
    }
}

#[test]
fn keys_that_differ_in_one_byte_or_in_length_get_numbers_of_their_own() {
    let mut keys = Vec::new();
    for length in 0..40 {
        keys.push(vec![0; length]);
        keys.extend(
            (0..length).map(|place| (0..length).map(|index| u8::from(index == place)).collect()),
        );
    }
    let mut dictionary = Dictionary::default();
    for (number, key) in keys.iter().enumerate() {
        assert_eq!((dictionary.find(key), dictionary.insert(key)), (None, number));
    }
    assert!(keys.iter().enumerate().all(|(number, key)| dictionary.find(key) == Some(number)));
}
