//! A fold into a map, in which each item reads and writes one key only. The rule `partition-folds`
//! finds such folds. In each round, every key that has items left takes its next one.

use std::cmp::Reverse;

use twiq_algebra::identity_of;
use twiq_values::{Atomic, AtomicType};

use super::Context;
use crate::batch::{Column, Scalar, Sequence, rows_where};
use crate::limits::reserve;
use crate::structures::{Keys, call};
use crate::{Map, Result, Value};

/// What is kept for each item, and for each key at worst.
const BYTES_PER_ITEM: usize = 32;

/// The items of a fold, dealt into rounds.
pub(super) struct Rounds {
    /// The keys with the most items come first, so those of each round are the first few.
    groups: Vec<Group>,
    /// The places of the items in the sequence, round after round, and in each by their groups.
    places: Vec<u32>,
    /// Where each round starts in `places`, and where the last one ends.
    starts: Vec<usize>,
}

struct Group {
    key: Atomic,
    /// The place of the item that gave the key its entry, or 0 if it had one. New entries stand in this order.
    entered_at: Option<u32>,
}

impl Rounds {
    /// `None` if one key has two spellings, such as `1` and `1e0`, since it would then matter which the map keeps.
    pub(super) fn of(keys: Sequence<'_>, zero: &Map) -> Result<Option<Rounds>> {
        reserve(keys.len() * BYTES_PER_ITEM)?;
        let Some((distinct, numbers)) = numbered(keys, zero) else { return Ok(None) };
        let mut counts = vec![0; distinct.len()];
        numbers.iter().for_each(|&number| counts[number as usize] += 1);
        let mut order: Vec<_> = (0..distinct.len()).collect();
        order.sort_by_key(|&number| Reverse(counts[number]));
        let (mut starts, mut open) = (vec![0], order.len());
        for round in 0..order.first().map_or(0, |&number| counts[number]) {
            open = order[..open].partition_point(|&number| counts[number] > round);
            starts.push(starts[round] + open);
        }
        // For each key, its rank among the groups and its next round.
        let (mut cursors, mut places) = (vec![(0, 0); order.len()], vec![0; numbers.len()]);
        (0_u32..).zip(&order).for_each(|(rank, &number)| cursors[number] = (rank, 0_u32));
        for (place, &number) in (0..).zip(&numbers) {
            let (rank, round) = &mut cursors[number as usize];
            places[starts[*round as usize] + *rank as usize] = place;
            *round += 1;
        }
        let group = |number: usize| Group {
            key: distinct[number].clone(),
            entered_at: zero.get(&distinct[number]).map(|_| 0),
        };
        Ok(Some(Rounds { groups: order.into_iter().map(group).collect(), places, starts }))
    }
}

/// The distinct keys, and the number of each item's.
fn numbered(keys: Sequence<'_>, zero: &Map) -> Option<(Vec<Atomic>, Vec<u32>)> {
    let is_spelled = |key: Scalar<'_>, other: &Atomic| {
        key.atomic_type() == other.atomic_type()
            && (key.as_str().is_some() || identity_of(&key.to_atomic()) == identity_of(other))
    };
    let has_one_spelling =
        keys.items.atomic_type().is_some_and(|known| known != AtomicType::Double);
    let (mut table, mut distinct, mut numbers) =
        (Keys::default(), Vec::new(), Vec::with_capacity(keys.len()));
    for place in keys.range {
        let key = keys.items.scalar(place);
        let number = match table.add(key, || key.to_atomic()) {
            Some(known) => {
                (has_one_spelling || is_spelled(key, &distinct[known])).then_some(known)?
            }
            None => {
                zero.entry_of(key).is_none_or(|(other, _)| is_spelled(key, other)).then_some(())?;
                distinct.push(key.to_atomic());
                distinct.len() - 1
            }
        };
        numbers.push(number as u32);
    }
    Some((distinct, numbers))
}

/// `step` gives a key's next value, and `enters` whether a key without an entry gets one. Both take the
/// value, whether there is an entry, and the item.
pub(super) fn fold_by_key(
    items: Sequence<'_>,
    Rounds { mut groups, places, starts }: Rounds,
    zero: &Map,
    [step, enters]: [Sequence<'_>; 2],
    context: &dyn Context,
) -> Result<Map> {
    let mut values =
        Value::column(&groups.iter().map(|group| zero.get(&group.key)).collect::<Vec<_>>())?;
    let mut last_values = vec![Value::default(); groups.len()];
    let apply = |function: &Sequence<'_>, arguments: &[Column]| {
        call(context, &Column::same(function.to_items(), arguments[0].rows()), arguments)
    };
    let items = items.to_items();
    for places in starts.windows(2).map(|bounds| &places[bounds[0]..bounds[1]]) {
        let open = places.len();
        if open < values.rows() {
            (open..values.rows()).for_each(|row| last_values[row] = Value::of(values.row(row)));
            values = values.gather(&(0..open as u32).collect::<Vec<_>>());
        }
        let have_entries: Vec<_> =
            groups[..open].iter().map(|group| group.entered_at.is_some()).collect();
        let outside = rows_where(&have_entries, false);
        let arguments =
            [values, Column::booleans(have_entries), Column::single(items.take(places))];
        if !outside.is_empty() {
            let verdicts =
                apply(&enters, &arguments.each_ref().map(|column| column.gather(&outside)))?
                    .into_truth()?;
            for (&row, has_entered) in outside.iter().zip(verdicts) {
                groups[row as usize].entered_at = has_entered.then_some(places[row as usize]);
            }
        }
        values = apply(&step, &arguments)?;
    }
    (0..values.rows()).for_each(|row| last_values[row] = Value::of(values.row(row)));
    let mut entries: Vec<_> = groups
        .into_iter()
        .zip(last_values)
        .filter(|(group, _)| group.entered_at.is_some())
        .collect();
    entries.sort_by_key(|(group, _)| group.entered_at);
    let entries = entries.into_iter().map(|(group, value)| (group.key, value));
    Ok(match zero.is_empty() {
        true => entries.collect(),
        false => {
            entries.fold(zero.clone(), |map, (key, value)| map.with(Scalar::of(&key), Some(value)))
        }
    })
}
