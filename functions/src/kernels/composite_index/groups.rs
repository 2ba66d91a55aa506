//! The keys of all equalities as one small number, which names a group of items.

use twiq_quantifiers::Dictionary;
use twiq_storage::Buckets;

use super::row_keys::{RowKeys, keys_by_row};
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
    /// The places of each group's items, in order.
    pub(super) places: Buckets<u32>,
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
        let (mut entries, mut equalities) = (Vec::<Numbered>::new(), Vec::<Equality>::new());
        for (condition, probing, column) in conditions {
            let (values, mut are_complete) = (column.total_length(), true);
            let combinations: usize =
                entries.iter().map(|&(place, _)| column.range(place as usize).len()).sum();
            if combinations > MOST_COMBINATIONS * (entries.len() + values) {
                continue;
            }
            let keys = keys_by_row(column, |value| probing.domain.key(value), &mut are_complete);
            let (keys, numbered) = Dictionary::of(keys, values);
            if !are_complete {
                continue;
            }
            let splits;
            (splits, entries) = match as_set(numbered) {
                numbered if equalities.is_empty() => (None, numbered),
                numbered => {
                    let (splits, entries) =
                        Dictionary::of(combine(&entries, &numbered), combinations);
                    (Some(splits), entries)
                }
            };
            equalities.push(Equality { condition, probing, keys, splits });
        }
        let places = match equalities.last() {
            None => Buckets::of(1, (0..length as u32).map(|place| (place, 0))),
            Some(Equality { keys, splits, .. }) => {
                Buckets::of(splits.as_ref().unwrap_or(keys).len(), entries.iter().copied())
            }
        };
        Groups { equalities, places }
    }

    pub(super) fn conditions(&self) -> impl Iterator<Item = (usize, Probing)> {
        self.equalities.iter().map(|equality| (equality.condition, equality.probing))
    }

    /// Each of so many rows of probes with each group that it finds. `None` if a probe has no key.
    pub(super) fn find(&self, probes: &[Column], rows: usize) -> Option<Vec<Numbered>> {
        if self.equalities.is_empty() {
            return Some((0..rows as u32).map(|row| (row, 0)).collect());
        }
        let mut groups = Vec::new();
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
