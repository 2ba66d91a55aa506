//! The keys of all equalities as one small number, which names a group of items.
//!
//! A large table misses the cache at every probe. So each table is read for a whole batch, in a loop so
//! short that the misses overlap.

use std::ops::Range;

use twiq_quantifiers::Dictionary;

use super::RowKeys;
use crate::batch::{BATCH, Column};
use crate::kernels::keys::Probing;

/// An item is in a group for each combination of its keys. An equality is left out if that would make
/// this many entries for each item and key.
const MOST_COMBINATIONS: usize = 4;

/// A row or an item, and a number of its own. Lists of these are sorted.
pub(super) type Numbered = (u32, u32);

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
    keys: Dictionary,
    /// Numbers each pair of a group of the earlier equalities and a key of this one. The first needs none.
    splits: Option<Dictionary>,
}

/// A group and a key, as bytes.
type Pair = [u8; 8];

impl Groups {
    pub(super) fn new<'a>(
        length: usize,
        conditions: impl Iterator<Item = (usize, Probing, &'a Column)>,
    ) -> Groups {
        let (mut entries, mut equalities) = (in_one_group(length), Vec::new());
        for (condition, probing, column) in conditions {
            let Some(keys) = RowKeys::of(column, |value| probing.domain.key(value)) else {
                continue;
            };
            let combinations: usize =
                entries.iter().map(|&(place, _)| column.range(place as usize).len()).sum();
            if combinations > MOST_COMBINATIONS * (entries.len() + keys.rows.len()) {
                continue;
            }
            let (dictionary, numbers) = Dictionary::of(keys.bytes());
            let numbered = as_set(keys.rows.iter().copied().zip(numbers).collect());
            let mut splits = None;
            entries = if equalities.is_empty() {
                numbered
            } else {
                let (places, pairs): (Vec<_>, Vec<_>) = combine(&entries, &numbered).unzip();
                let (dictionary, groups) = Dictionary::of(pairs);
                splits = Some(dictionary);
                places.into_iter().zip(groups).collect()
            };
            equalities.push(Equality { condition, probing, keys: dictionary, splits });
        }
        // A counting sort by group. Filling from the back turns each end into a start.
        let count = entries.iter().map(|&(_, group)| group as usize + 1).max().unwrap_or(0);
        let (mut starts, mut places) = (vec![0; count + 1], vec![0; entries.len()]);
        entries.iter().for_each(|&(_, group)| starts[group as usize] += 1);
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        for &(place, group) in entries.iter().rev() {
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

    /// Each of so many rows of probes with each group that it finds. `None` if a probe has no key.
    pub(super) fn find(&self, probes: &[Column], rows: usize) -> Option<Vec<Numbered>> {
        let mut groups = in_one_group(rows);
        for Equality { condition, probing, keys, splits } in &self.equalities {
            let probes = RowKeys::of(&probes[*condition], |probe| probing.key(probe))?;
            let numbers = probes.rows.iter().zip(keys.find_all(&Vec::from_iter(probes.bytes())));
            let numbered =
                as_set(numbers.filter_map(|(&row, number)| Some((row, number?))).collect());
            groups = match splits {
                None => numbered,
                Some(splits) => look_up(splits, combine(&groups, &numbered)),
            };
        }
        Some(groups)
    }
}

fn in_one_group(rows: usize) -> Vec<Numbered> {
    (0..rows as u32).map(|row| (row, 0)).collect()
}

fn as_set(mut numbered: Vec<Numbered>) -> Vec<Numbered> {
    numbered.sort_unstable();
    numbered.dedup();
    numbered
}

/// Each row with every pair of one of its groups and one of its keys.
fn combine<'a>(
    groups: &'a [Numbered],
    mut keys: &'a [Numbered],
) -> impl Iterator<Item = (u32, Pair)> {
    groups.iter().flat_map(move |&(row, group)| {
        keys = &keys[keys.iter().take_while(|&&(other, _)| other < row).count()..];
        keys.iter()
            .take_while(move |&&(other, _)| other == row)
            .map(move |&(_, key)| (row, (u64::from(group) << 32 | u64::from(key)).to_le_bytes()))
    })
}

/// Each row with the groups that its pairs have. There can be far more pairs than groups, so few are held at once.
fn look_up(splits: &Dictionary, mut pairs: impl Iterator<Item = (u32, Pair)>) -> Vec<Numbered> {
    let mut groups = Vec::new();
    while let batch @ [_, ..] = &Vec::from_iter(pairs.by_ref().take(BATCH))[..] {
        let found = splits.find_all(&Vec::from_iter(batch.iter().map(|(_, pair)| &pair[..])));
        groups.extend(batch.iter().zip(found).filter_map(|(&(row, _), group)| Some((row, group?))));
    }
    as_set(groups)
}
