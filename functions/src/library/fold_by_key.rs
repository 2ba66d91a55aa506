//! A fold into a map, in which each item reads and writes one key only. The rule `partition-folds`
//! finds such folds. In each round, every key that has items left takes its next one.

use std::cmp::Reverse;

use twiq_algebra::identity_of;
use twiq_values::Atomic;

use super::Context;
use crate::batch::{Column, Scalar, Sequence, rows_where};
use crate::limits::reserve;
use crate::structures::{Keys, call};
use crate::{Map, Result, Value};

/// What is kept for each item, and for each key at worst.
const BYTES_PER_ITEM: usize = 32;

/// The items of one key.
pub(super) struct Group {
    key: Atomic,
    /// Their places in the sequence.
    places: Vec<u32>,
    /// The place of the item that gave the key its entry, or 0 if it had one. New entries stand in this order.
    entered_at: Option<u32>,
}

/// The groups, the longest first. `None` if one key has two spellings, such as `1` and `1e0`, since
/// it would then matter which the map keeps.
pub(super) fn groups(keys: Sequence<'_>, zero: &Map) -> Result<Option<Vec<Group>>> {
    reserve(keys.len() * BYTES_PER_ITEM)?;
    let is_spelled = |key: Scalar<'_>, other: &Atomic| {
        key.atomic_type() == other.atomic_type()
            && (key.as_str().is_some() || identity_of(&key.to_atomic()) == identity_of(other))
    };
    let has_one_spelling =
        keys.items.atomic_type().is_some_and(|known| known != twiq_values::AtomicType::Double);
    let (mut distinct, mut groups) = (Keys::default(), Vec::<Group>::new());
    for (place, key) in (0..).zip(keys.scalars()) {
        match distinct.add(key, || key.to_atomic()) {
            Some(known) if has_one_spelling || is_spelled(key, &groups[known].key) => {
                groups[known].places.push(place)
            }
            None if zero.entry_of(key).is_none_or(|(other, _)| is_spelled(key, other)) => {
                groups.push(Group {
                    key: key.to_atomic(),
                    places: vec![place],
                    entered_at: zero.look_up(key).map(|_| 0),
                });
            }
            _ => return Ok(None),
        }
    }
    groups.sort_by_key(|group| Reverse(group.places.len()));
    Ok(Some(groups))
}

/// `step` gives a key's next value, and `enters` whether a key without an entry gets one. Both take the
/// value, whether there is an entry, and the item.
pub(super) fn fold_by_key(
    items: Sequence<'_>,
    mut groups: Vec<Group>,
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
    for round in 0.. {
        // The groups that have items left are the first few.
        let open = groups.partition_point(|group| group.places.len() > round);
        (open..values.rows()).for_each(|row| last_values[row] = Value::of(values.row(row)));
        if open == 0 {
            break;
        } else if open < values.rows() {
            values = values.gather(&(0..open as u32).collect::<Vec<_>>());
        }
        let places: Vec<_> = groups[..open]
            .iter()
            .map(|group| items.range.start as u32 + group.places[round])
            .collect();
        let have_entries: Vec<_> =
            groups[..open].iter().map(|group| group.entered_at.is_some()).collect();
        let outside = rows_where(&have_entries, false);
        let arguments =
            [values, Column::booleans(have_entries), Column::single(items.items.take(&places))];
        if !outside.is_empty() {
            let verdicts =
                apply(&enters, &arguments.each_ref().map(|column| column.gather(&outside)))?
                    .into_truth()?;
            for (&row, has_entered) in outside.iter().zip(verdicts) {
                let group = &mut groups[row as usize];
                group.entered_at = has_entered.then_some(group.places[round]);
            }
        }
        values = apply(&step, &arguments)?;
    }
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
