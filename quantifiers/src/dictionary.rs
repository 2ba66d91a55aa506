//! Keys as dense numbers.
//!
//! A hash names a bucket, which is one line of the cache, and is searched by one comparison of vectors.
//! Batches of keys go through it in stages, each of which asks for the memory that the next will read: the group
//! prefetching of Chen, Ailamaki, Gibbons and Mowry (*Improving Hash Join Performance through Prefetching*, 2004).

use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;
use twiq_storage::prefetch;
use wide::{CmpEq, i32x8};

/// How many keys go through one stage together.
const GROUP: usize = 128;
/// The table of so many keys fits in a core's own cache.
const CACHED_KEYS: usize = 1 << 13;

/// Numbers byte strings from 0, in order of first appearance.
#[derive(Debug, Default)]
pub struct Dictionary {
    hasher: DefaultHashBuilder,
    buckets: Vec<Bucket>,
    /// By number.
    keys: Vec<Packed>,
    /// The keys that are too long to be packed, end to end.
    long_keys: Vec<u8>,
}

const SLOTS: usize = 8;
/// The most keys that a bucket has on average.
const KEYS_IN_A_BUCKET: usize = SLOTS / 2;

/// Its slots fill from the first. A key that finds it full goes to the next.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Bucket {
    /// That of a free slot is 0.
    hashes: [u32; SLOTS],
    numbers: [u32; SLOTS],
}

impl Bucket {
    /// A bit for each slot with this hash.
    #[inline(always)]
    fn slots_with(&self, hash: u32) -> u32 {
        let hashes = i32x8::from(self.hashes.map(u32::cast_signed));
        hashes.simd_eq(i32x8::splat(hash.cast_signed())).to_bitmask()
    }

    #[inline(always)]
    fn add(&mut self, hash: u32, number: u32) {
        let slot = self.slots_with(0).trailing_zeros() as usize;
        (self.hashes[slot], self.numbers[slot]) = (hash, number);
    }
}

/// A short key's first and last bytes, or where a long one starts and its length. The lowest byte of the second
/// word, which the first word has too, gives way to a short key's length, or to `LONG`.
type Packed = [u64; 2];
const LONG: u64 = 0xFF;

/// A key that is being looked for.
#[derive(Clone, Copy, Default)]
struct Probe {
    /// That of a long key lacks its start.
    packed: Packed,
    hash: u32,
}

impl Dictionary {
    /// The dictionary of about `expected` keys, each of which comes with a row, and each row with its key's number.
    pub fn of<K: AsRef<[u8]>>(
        pairs: impl Iterator<Item = (u32, K)>,
        expected: usize,
    ) -> (Dictionary, Vec<(u32, u32)>) {
        let (mut dictionary, mut numbered) = (Dictionary::default(), Vec::with_capacity(expected));
        let mut insert = |group: &mut Vec<(u32, K)>| {
            // Once many keys have come, the rest are taken to be new as often as those were.
            let share_of_new = dictionary.len() as f64 / numbered.len().max(CACHED_KEYS) as f64;
            dictionary.reserve(group.len(), (share_of_new * expected as f64) as usize);
            let probes = dictionary.probes(group.iter().map(|(_, key)| key.as_ref()));
            for ((row, key), probe) in group.iter().zip(probes) {
                numbered.push((*row, dictionary.insert_probed(key.as_ref(), probe) as u32));
            }
            group.clear();
        };
        let mut group = Vec::with_capacity(GROUP.min(expected));
        pairs.for_each(|pair| {
            group.push(pair);
            if group.len() == GROUP {
                insert(&mut group);
            }
        });
        insert(&mut group);
        (dictionary, numbered)
    }

    /// How many distinct keys it has.
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline]
    pub(crate) fn find(&self, key: &[u8]) -> Option<usize> {
        self.search(key, self.probe(key)).ok()
    }

    /// The number of each key.
    pub fn find_all(&self, keys: &[&[u8]]) -> Vec<Option<u32>> {
        let mut numbers = Vec::with_capacity(keys.len());
        for group in keys.chunks(GROUP) {
            let probes = self.probes(group.iter().copied());
            let find = |(key, probe): (&&[u8], _)| Some(self.search(key, probe).ok()? as u32);
            numbers.extend(group.iter().zip(probes).map(find));
        }
        numbers
    }

    /// The number of `key`, which is added if it is new. Single keys give no hint of how many will follow, so a full
    /// table foresees four times its keys while it fits the cache, and about twice as many after that.
    #[inline]
    pub(crate) fn insert(&mut self, key: &[u8]) -> usize {
        let foreseen = 2 * (self.len() + self.len().clamp(2, CACHED_KEYS));
        self.reserve(1, foreseen);
        self.insert_probed(key, self.probe(key))
    }

    #[inline(always)]
    fn probe(&self, key: &[u8]) -> Probe {
        let (packed, hash) = if key.len() < size_of::<Packed>() {
            let [first, last] = twiq_values::text_ends(key);
            let last = last & !LONG | key.len() as u64;
            ([first, last], self.hasher.hash_one((first, last)))
        } else {
            ([0, (key.len() as u64) << u8::BITS | LONG], self.hasher.hash_one(key))
        };
        Probe { packed, hash: (hash >> u32::BITS) as u32 | 1 }
    }

    /// Hashes a group of keys, and asks for the buckets and the keys that their searches will read.
    #[inline(always)]
    fn probes<'k>(&self, keys: impl ExactSizeIterator<Item = &'k [u8]>) -> [Probe; GROUP] {
        let (count, mut probes) = (keys.len(), [Probe::default(); GROUP]);
        for (probe, key) in probes.iter_mut().zip(keys) {
            *probe = self.probe(key);
            prefetch(&self.buckets, self.home(probe.hash));
        }
        if self.len() > CACHED_KEYS {
            for probe in &probes[..count] {
                let bucket = &self.buckets[self.home(probe.hash)];
                let slot = bucket.slots_with(probe.hash).trailing_zeros() as usize;
                prefetch(&self.keys, bucket.numbers[slot % SLOTS] as usize);
            }
        }
        probes
    }

    /// The first bucket that a hash may lie in. Greater hashes lie later.
    #[inline(always)]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.buckets.len() as u64) >> u32::BITS) as usize
    }

    /// The first number with this hash that is wanted, or else the bucket that has room for it.
    #[inline(always)]
    fn scan(&self, hash: u32, is_wanted: impl Fn(usize) -> bool) -> Result<usize, usize> {
        let mut place = self.home(hash);
        while let Some(bucket) = self.buckets.get(place) {
            let mut slots = bucket.slots_with(hash);
            while slots != 0 {
                let number = bucket.numbers[slots.trailing_zeros() as usize % SLOTS] as usize;
                if is_wanted(number) {
                    return Ok(number);
                }
                slots &= slots - 1;
            }
            if bucket.hashes[SLOTS - 1] == 0 {
                break;
            }
            place = (place + 1) % self.buckets.len();
        }
        Err(place)
    }

    #[inline(always)]
    fn search(&self, key: &[u8], Probe { packed, hash }: Probe) -> Result<usize, usize> {
        self.scan(hash, |number| match self.keys[number] {
            [start, length] if length & LONG == LONG => {
                length == packed[1] && self.long_keys[start as usize..].starts_with(key)
            }
            short => short == packed,
        })
    }

    /// There must be room for the key.
    #[inline(always)]
    fn insert_probed(&mut self, key: &[u8], mut probe: Probe) -> usize {
        self.search(key, probe).unwrap_or_else(|free| {
            if probe.packed[1] & LONG == LONG {
                probe.packed[0] = self.long_keys.len() as u64;
                self.long_keys.extend_from_slice(key);
            }
            self.buckets[free].add(probe.hash, self.keys.len() as u32);
            self.keys.push(probe.packed);
            self.keys.len() - 1
        })
    }

    /// Makes room for `more` keys. If there is none, the table at least doubles, and gets room for those `foreseen` in all.
    #[inline(always)]
    fn reserve(&mut self, more: usize, foreseen: usize) {
        if self.len() + more > self.buckets.len() * KEYS_IN_A_BUCKET {
            self.grow(more + foreseen.max(2 * self.len()));
        }
    }

    #[cold]
    fn grow(&mut self, keys: usize) {
        let buckets = vec![Bucket::default(); keys.div_ceil(KEYS_IN_A_BUCKET)];
        let capacity = buckets.len() * KEYS_IN_A_BUCKET;
        self.keys.reserve_exact(capacity - self.len());
        for Bucket { hashes, numbers } in std::mem::replace(&mut self.buckets, buckets) {
            for (hash, number) in hashes.into_iter().zip(numbers).take_while(|&(hash, _)| hash != 0)
            {
                if let Err(free) = self.scan(hash, |_| false) {
                    self.buckets[free].add(hash, number);
                }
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

#[test]
fn batches_number_keys_as_a_plain_map_does_whatever_was_expected() {
    let key = |row: u32| format!("{:1$}", row * row % 50_021, row as usize % 2 * 20);
    for expected in [0, 60_000, 500_000] {
        let (dictionary, numbered) =
            Dictionary::of((0..60_000).map(|row| (row, key(row))), expected);
        let mut plain = std::collections::HashMap::new();
        let number = |row| {
            let next = plain.len() as u32;
            (row, *plain.entry(key(row)).or_insert(next))
        };
        assert_eq!(numbered, Vec::from_iter((0..60_000).map(number)));
        let keys = Vec::from_iter((0..60_000).map(|number| number.to_string()));
        let found = dictionary.find_all(&Vec::from_iter(keys.iter().map(String::as_bytes)));
        assert_eq!(found, Vec::from_iter(keys.iter().map(|key| plain.get(key).copied())));
    }
}
