//! Keys as small numbers: a group for the equalities, and a rank for each inequality.

use std::ops::Range;

use hashbrown::HashMap;
use twiq_quantifiers::KeyIndex;
use twiq_values::Comparison;

use crate::batch::{Column, Sequence};
use crate::kernels::keys::{Key, Probing};

/// An item is in a group for each combination of its keys. An equality is left out if that would make
/// this many entries for each item and key.
const MOST_COMBINATIONS: usize = 4;

/// Each key that is not NaN with its row, if all values have one.
fn keys_of(probing: Probing, column: &Column) -> Option<Vec<(u32, Key<'_>)>> {
    let mut keys = Vec::with_capacity(column.rows());
    for row in 0..column.rows() {
        for value in column.row(row).scalars() {
            keys.extend(
                Some((row as u32, probing.domain.key(value)?))
                    .filter(|(_, key)| key.bytes().is_some()),
            );
        }
    }
    Some(keys)
}

/// The items, grouped by the keys of all equalities.
pub(super) struct Groups {
    equalities: Vec<Equality>,
    /// Group by group, and in order within each.
    pub(super) places: Vec<u32>,
    /// Where each group starts among the places, and where the last one ends.
    starts: Vec<u32>,
}

struct Equality {
    condition: usize,
    probing: Probing,
    keys: KeyIndex,
    /// For a group of the earlier equalities and a key of this one, their group. The first needs none.
    splits: Option<HashMap<(u32, u32), u32>>,
}

impl Equality {
    /// A number that only this key has, if some item has the key.
    fn number(&self, key: &Key<'_>) -> Option<u32> {
        Some(self.keys.stretch(key.bytes()?)).filter(|rows| !rows.is_empty()).map(|rows| rows.start)
    }
}

impl Groups {
    pub(super) fn new<'a>(
        length: usize,
        conditions: impl Iterator<Item = (usize, Probing, &'a Column)>,
    ) -> Groups {
        let (mut entries, mut equalities): (Vec<(u32, u32)>, _) =
            ((0..length as u32).map(|place| (0, place)).collect(), Vec::new());
        for (condition, probing, column) in conditions {
            let Some(keys) = keys_of(probing, column) else { continue };
            let combinations: usize =
                entries.iter().map(|&(_, place)| column.range(place as usize).len()).sum();
            if combinations > MOST_COMBINATIONS * (entries.len() + keys.len()) {
                continue;
            }
            let index =
                KeyIndex::new(keys.iter().filter_map(|(row, key)| Some((*row, key.bytes()?))));
            let mut equality = Equality { condition, probing, keys: index, splits: None };
            let mut numbers: Vec<_> =
                keys.iter().filter_map(|(row, key)| Some((*row, equality.number(key)?))).collect();
            numbers.sort_unstable();
            numbers.dedup();
            let (mut splits, mut split, mut rest) =
                (HashMap::new(), Vec::with_capacity(combinations), &numbers[..]);
            for (group, place) in entries {
                rest = &rest[rest.iter().take_while(|&&(row, _)| row < place).count()..];
                for &(_, number) in rest.iter().take_while(|&&(row, _)| row == place) {
                    let next = splits.len() as u32;
                    let is_first = equalities.is_empty();
                    split.push((
                        if is_first {
                            number
                        } else {
                            *splits.entry((group, number)).or_insert(next)
                        },
                        place,
                    ));
                }
            }
            equality.splits = (!equalities.is_empty()).then_some(splits);
            equalities.push(equality);
            entries = split;
        }
        // A counting sort by group. Filling from the back turns each end into a start.
        let count = entries.iter().map(|&(group, _)| group as usize + 1).max().unwrap_or(0);
        let (mut starts, mut places) = (vec![0; count + 1], vec![0; entries.len()]);
        entries.iter().for_each(|&(group, _)| starts[group as usize] += 1);
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        for &(group, place) in entries.iter().rev() {
            starts[group as usize] -= 1;
            places[starts[group as usize] as usize] = place;
        }
        Groups { equalities, places, starts }
    }

    pub(super) fn conditions(&self) -> impl Iterator<Item = (usize, Probing)> {
        self.equalities.iter().map(|equality| (equality.condition, equality.probing))
    }

    /// Where a group lies among the places.
    pub(super) fn stretch(&self, group: u32) -> Range<u32> {
        self.starts.get(group as usize..group as usize + 2).map_or(0..0, |ends| ends[0]..ends[1])
    }

    pub(super) fn stretches(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }

    /// Puts the groups that one row of probes finds into `groups`.
    pub(super) fn find(&self, probes: &[Column], row: usize, groups: &mut Vec<u32>) {
        groups.clear();
        groups.push(0);
        for equality in &self.equalities {
            let earlier = groups.len();
            for probe in probes[equality.condition].row(row).scalars() {
                let Some(number) =
                    equality.probing.key(probe).and_then(|key| equality.number(&key))
                else {
                    continue;
                };
                for place in 0..earlier {
                    let split =
                        |splits: &HashMap<_, _>| splits.get(&(groups[place], number)).copied();
                    let group = equality.splits.as_ref().map_or(Some(number), split);
                    groups.extend(group);
                }
            }
            groups.drain(..earlier);
            groups.sort_unstable();
            groups.dedup();
        }
    }
}

/// The distinct keys of an inequality, in order. A key's rank is its place among them.
pub(super) struct Ranks {
    comparison: Comparison,
    pub(super) probing: Probing,
    bytes: Vec<u8>,
    /// The [first bytes](head) of each key, which mostly decide without a look at the others.
    heads: Vec<u64>,
    /// Where each key starts among the bytes, and where the last one ends.
    starts: Vec<usize>,
}

impl Ranks {
    /// The rank of an item that passes for no probe.
    pub(super) const NONE: u32 = u32::MAX;

    /// The keys, and for each item the rank of the one of its keys that passes most easily.
    pub(super) fn new(
        comparison: Comparison,
        probing: Probing,
        column: &Column,
    ) -> Option<(Ranks, Vec<u32>)> {
        let keys = keys_of(probing, column).filter(|_| comparison != Comparison::Ne)?;
        let bytes_of = |entry: u32| keys[entry as usize].1.bytes().unwrap_or_default();
        let mut order: Vec<_> =
            (0..keys.len() as u32).map(|entry| (head(bytes_of(entry)), entry)).collect();
        let compare = |a: &(u64, u32), b: &(u64, u32)| {
            a.0.cmp(&b.0).then_with(|| bytes_of(a.1).cmp(bytes_of(b.1)))
        };
        order.sort_by(compare);
        let mut ranks =
            Ranks { comparison, probing, bytes: Vec::new(), heads: Vec::new(), starts: vec![0] };
        let mut of_items = vec![Ranks::NONE; column.rows()];
        for same in order.chunk_by(|a, b| compare(a, b).is_eq()) {
            for &(_, entry) in same {
                let rank = &mut of_items[keys[entry as usize].0 as usize];
                if ranks.wants_large_keys() || *rank == Ranks::NONE {
                    *rank = ranks.heads.len() as u32;
                }
            }
            ranks.heads.push(same[0].0);
            ranks.bytes.extend_from_slice(bytes_of(same[0].1));
            ranks.starts.push(ranks.bytes.len());
        }
        Some((ranks, of_items))
    }

    /// How many keys are less than `probe`, and how many are not greater.
    fn place_of(&self, probe: &[u8]) -> (u32, u32) {
        let (wanted, key) =
            (head(probe), |rank: usize| &self.bytes[self.starts[rank]..self.starts[rank + 1]]);
        let mut less = self.heads.partition_point(|&other| other < wanted);
        let is_less = |rank: usize| self.heads.get(rank) == Some(&wanted) && key(rank) < probe;
        // Few keys share a head, so this gallops.
        let mut stride = 1;
        while is_less(less + stride - 1) {
            (less, stride) = (less + stride, 2 * stride);
        }
        while stride > 1 {
            stride /= 2;
            less += if is_less(less + stride - 1) { stride } else { 0 };
        }
        (
            less as u32,
            less as u32 + u32::from(self.heads.get(less) == Some(&wanted) && key(less) == probe),
        )
    }

    fn wants_large_keys(&self) -> bool {
        matches!(self.comparison, Comparison::Lt | Comparison::Le)
    }

    /// The ranks of the keys with which some of the probes compares so.
    pub(super) fn passing(&self, probes: Sequence<'_>) -> Range<u32> {
        let (all, mut passing) = (self.heads.len() as u32, 0..0);
        for probe in probes.scalars().filter_map(|probe| self.probing.key(probe)) {
            let Some(probe) = probe.bytes() else { continue };
            let (less, not_greater) = self.place_of(probe);
            let found = match self.comparison {
                Comparison::Lt => not_greater..all,
                Comparison::Le => less..all,
                Comparison::Gt => 0..less,
                _ => 0..not_greater,
            };
            if found.len() > passing.len() {
                passing = found;
            }
        }
        passing
    }
}

/// The first eight bytes as a number, which orders as they do.
fn head(key: &[u8]) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|place| key.get(place).copied().unwrap_or(0)))
}
