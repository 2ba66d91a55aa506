//! The stable sort of `order by`.

use std::cmp::Ordering;

use twiq_algebra::SortOrder;
use twiq_syntax::Span;
use twiq_values::{Atomic, AtomicType};

use crate::batch::{Column, Scalar};
use crate::error::Result;
use crate::limits::{charge, reserve};

/// This many keys are sorted at once, which takes a few milliseconds.
const RUN: usize = 1 << 15;
/// A comparison takes about as long as filling this many bytes.
const COMPARISON_BYTES: usize = 32;

/// A key in a form that orders totally. The variants are in order, under `empty least`.
#[derive(Clone, Copy)]
enum Key<'a> {
    Empty,
    NaN,
    Value(Scalar<'a>),
}

/// Sorts `rows` by the keys, each of which has at most one value in a row.
pub fn sort(rows: &mut [u32], keys: &[(&Column, SortOrder, Span)]) -> Result<()> {
    reserve(rows.len() * (keys.len() * size_of::<Key<'_>>() + size_of::<[u32; 3]>()))?;
    let mut columns = Vec::new();
    for (column, order, span) in keys {
        columns.push((comparable(column, rows).map_err(|error| error.at(*span))?, *order));
    }
    let places = sorted_places(rows.len(), |a, b| {
        let mut orderings =
            columns.iter().map(|(keys, order)| compare(keys[a as usize], keys[b as usize], *order));
        orderings.find(|ordering| ordering.is_ne()).unwrap_or(Ordering::Equal)
    })?;
    let sorted: Vec<_> = places.iter().map(|&place| rows[place as usize]).collect();
    rows.copy_from_slice(&sorted);
    Ok(())
}

/// The numbers below `count`, sorted stably. Runs are sorted apart and then merged, so that a
/// cancelled query can stop in between.
fn sorted_places(count: usize, order: impl Fn(u32, u32) -> Ordering) -> Result<Vec<u32>> {
    let mut places: Vec<u32> = (0..count as u32).collect();
    for run in places.chunks_mut(RUN) {
        run.sort_by(|&a, &b| order(a, b));
        charge(run.len() * COMPARISON_BYTES)?;
    }
    let mut width = RUN;
    while width < count {
        let mut merged = Vec::with_capacity(count);
        for pair in places.chunks(2 * width) {
            let (mut left, mut right) = pair.split_at(width.min(pair.len()));
            while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
                let least = if order(b, a).is_lt() { &mut right } else { &mut left };
                merged.extend(least.split_off_first());
                charge(COMPARISON_BYTES)?;
            }
            merged.extend(left.iter().chain(right));
        }
        (places, width) = (merged, 2 * width);
    }
    Ok(places)
}

/// Sorts `rows` by one key. An error is left for the caller to place.
pub fn sort_by_column(rows: &mut [u32], key: &Column, order: SortOrder) -> Result<()> {
    reserve(rows.len() * size_of::<Key<'_>>())?;
    comparable(key, rows)?;
    sort(rows, &[(key, order, Span::default())])
}

/// Sorts `rows` as `fn:sort` does: by keys that are sequences, value by value.
pub(crate) fn sort_by_sequences(rows: &mut [u32], keys: &Column) -> Result<()> {
    let order = SortOrder { descending: false, empty_greatest: false };
    let longest = rows.iter().map(|&row| keys.range(row as usize).len()).max().unwrap_or(0);
    if rows.len() < 2 || longest < 2 {
        return if rows.len() < 2 { Ok(()) } else { sort_by_column(rows, keys, order) };
    }
    // Later values are compared only among rows whose earlier ones are equal.
    let mut ties = vec![(0..rows.len(), 0)];
    while let Some((stretch, place)) = ties.pop() {
        let (mut start, rows) = (stretch.start, &mut rows[stretch]);
        let values = keys.gather(rows).slices(|_| (place, place + 1));
        let mut sorted: Vec<_> = (0..rows.len() as u32).collect();
        sort_by_column(&mut sorted, &values, order)?;
        let value = |place: &u32| values.row(*place as usize).first();
        for tie in sorted.chunk_by(|a, b| value(a).zip(value(b)).is_some_and(|(a, b)| a.is_same(b)))
        {
            ties.extend((tie.len() > 1).then(|| (start..start + tie.len(), place + 1)));
            start += tie.len();
        }
        let sorted: Vec<_> = sorted.iter().map(|&place| rows[place as usize]).collect();
        rows.copy_from_slice(&sorted);
    }
    Ok(())
}

/// The keys of `rows`, checked to compare with each other, and numbers brought to one type.
fn comparable<'a>(column: &'a Column, rows: &[u32]) -> Result<Vec<Key<'a>>> {
    let values = || rows.iter().map(|&row| column.row(row as usize).first());
    let (mut first, mut has_double, mut has_float) = (None, false, false);
    if column.items().atomic_type().is_none() {
        for value in values().flatten() {
            value.order(*first.get_or_insert(value))?;
            has_double |= matches!(value, Scalar::Double(_));
            has_float |= value.atomic_type() == AtomicType::Float;
        }
    }
    let key = |value: Option<Scalar<'a>>| match value {
        None => Key::Empty,
        Some(Scalar::Double(number)) if number.is_nan() => Key::NaN,
        Some(Scalar::Other(Atomic::Float(number))) if number.is_nan() => Key::NaN,
        Some(value) => Key::Value(match value.as_f64() {
            Some(number) if has_double => Scalar::Double(number),
            Some(number) if has_float => Scalar::Double(f64::from(number as f32)),
            _ => value,
        }),
    };
    Ok(values().map(key).collect())
}

#[inline]
fn compare(a: Key<'_>, b: Key<'_>, order: SortOrder) -> Ordering {
    let rank = |key| match key {
        Key::Empty => 0,
        Key::NaN => 1,
        Key::Value(_) => 2,
    };
    let ordering = match (a, b) {
        (Key::Value(a), Key::Value(b)) => a.order(b).ok().flatten().unwrap_or(Ordering::Equal),
        _ if order.empty_greatest => rank(b).cmp(&rank(a)),
        _ => rank(a).cmp(&rank(b)),
    };
    if order.descending { ordering.reverse() } else { ordering }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_runs_are_in_the_order_of_a_stable_sort() {
        let key = |place: u32| place.wrapping_mul(2_654_435_761) % 1000;
        for count in [0, 1, RUN, RUN + 1, 5 * RUN - 7] {
            let mut expected: Vec<_> = (0..count as u32).collect();
            expected.sort_by_key(|&place| key(place));
            assert!(
                sorted_places(count, |a, b| key(a).cmp(&key(b))).unwrap() == expected,
                "{count}"
            );
        }
    }
}
