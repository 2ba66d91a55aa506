//! A fold into a map, in which each item reads and writes one key only. The rule `partition-folds`
//! finds such folds. Each key gets a map of its own, and in each round all keys take their next item.

use std::cmp::Reverse;

use twiq_values::Atomic;

use super::Context;
use crate::batch::{Column, Scalar, Sequence};
use crate::limits::reserve;
use crate::structures::{Keys, call};
use crate::{Item, Map, Result};

/// What is kept for each item, and for each key at worst.
const BYTES_PER_ITEM: usize = 32;

/// The items of one key.
struct Group {
    key: Atomic,
    /// Their places in the sequence.
    places: Vec<u32>,
    /// The place of the first after which the key had an entry. New entries stand in this order.
    entered_at: Option<u32>,
}

/// `function` has one row. `keys` has the key of each of `items`.
pub(super) fn fold_by_key(
    items: Sequence<'_>,
    keys: Sequence<'_>,
    zero: &Map,
    function: &Column,
    context: &dyn Context,
) -> Result<Map> {
    let mut groups = grouped(keys)?;
    // With the longest first, the groups that are still open are always the first few.
    groups.sort_by_key(|group| Reverse(group.places.len()));
    let nothing = Map::from_iter([]);
    let start = |row: usize| {
        let entry = zero.entry_of(Scalar::of(&groups[row].key));
        Ok(entry
            .map_or_else(|| nothing.clone(), |(key, value)| Map::entry(key.clone(), value.clone()))
            .into())
    };
    let (mut maps, mut ended) = (Column::of_structures(groups.len(), start)?, Vec::new());
    for round in 0..groups.first().map_or(0, |longest| longest.places.len()) {
        let open = groups.partition_point(|group| group.places.len() > round);
        if open < maps.rows() {
            ended.extend((open..maps.rows()).map(|row| (row, map_in(&maps, row).cloned())));
            maps = maps.gather(&(0..open as u32).collect::<Vec<_>>());
        }
        let places: Vec<_> = groups[..open]
            .iter()
            .map(|group| items.range.start as u32 + group.places[round])
            .collect();
        let functions = Column::same(function.row(0).to_items(), open);
        maps = call(context, &functions, &[maps, Column::single(items.items.take(&places))])?;
        for (row, group) in
            groups[..open].iter_mut().enumerate().filter(|(_, group)| group.entered_at.is_none())
        {
            group.entered_at =
                map_in(&maps, row).filter(|map| !map.is_empty()).map(|_| group.places[round]);
        }
    }
    ended.extend((0..maps.rows()).map(|row| (row, map_in(&maps, row).cloned())));
    ended.sort_unstable_by_key(|&(row, _)| groups[row].entered_at);
    let entries = ended.iter().flat_map(|(_, map)| map).flat_map(Map::entries);
    Ok(match zero.is_empty() {
        true => entries.map(|(key, value)| (key.clone(), value.clone())).collect(),
        false => entries
            .fold(zero.clone(), |map, (key, value)| map.with(Scalar::of(key), Some(value.clone()))),
    })
}

fn map_in(maps: &Column, row: usize) -> Option<&Map> {
    maps.items().function(maps.range(row).next()?).and_then(Item::as_map)
}

fn grouped(keys: Sequence<'_>) -> Result<Vec<Group>> {
    reserve(keys.len() * BYTES_PER_ITEM)?;
    let (mut distinct, mut groups) = (Keys::default(), Vec::<Group>::new());
    for (place, key) in (0..).zip(keys.scalars()) {
        match distinct.add(key, || key.to_atomic()) {
            Some(known) => groups[known].places.push(place),
            None => {
                groups.push(Group { key: key.to_atomic(), places: vec![place], entered_at: None })
            }
        }
    }
    Ok(groups)
}
