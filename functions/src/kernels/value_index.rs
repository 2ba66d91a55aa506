//! The tables that answer a general comparison with a loop-invariant sequence.

use std::ops::Range;

use fixedbitset::{Block, FixedBitSet};
use twiq_quantifiers::{KeyIndex, Materialized, SortedIndex};
use twiq_values::Comparison;

use super::keys::{Key, Keyed, Keys};
use crate::batch::{Column, Items, Scalar, Sequence};
use crate::error::Result;
use crate::limits::{check_size, reserve};

/// What a table needs for each value besides its text, while it is built.
pub(super) const BYTES_PER_VALUE: usize = 72;

/// More probes than this are looked up one by one, which takes no memory.
const MOST_LOOKED_UP: usize = 1 << 14;

/// Fewer rows with one key are copied for each probe at little cost.
const LARGE_GROUP: usize = 64;

/// How a join on `=` finds partners.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum JoinMethod {
    Hash,
    SortMerge,
}

/// Tells whether a probe compares so with some value.
pub struct ValueSet {
    comparison: Comparison,
    is_empty: bool,
    new_table: fn(Comparison) -> Materialized,
    /// With each table, whether there was a NaN.
    values: Keyed<(Materialized, bool)>,
}

impl ValueSet {
    pub fn new(comparison: Comparison, values: Items) -> Result<ValueSet> {
        reserve(values.len() * BYTES_PER_VALUE)?;
        let (is_empty, values) = (values.is_empty(), Keyed::new(values));
        Ok(ValueSet { comparison, is_empty, new_table: Materialized::new, values })
    }

    /// Scans the values for an inequality, and does not just look at the least and the greatest.
    pub fn scanning(self) -> ValueSet {
        ValueSet { new_table: Materialized::as_printed, ..self }
    }

    /// What [`holds_for_any`](Self::holds_for_any) says of each row.
    pub fn holds_for_each(&self, probes: &Column) -> Option<Column> {
        // The items of a vector of text all have one type, so the first shows whether they compare as text.
        if probes.items().are_texts()
            && !(probes.items().is_empty() || self.is_empty)
            && let Some((Key::Text(_), (table, _))) =
                self.values.table(probes.items().scalar(0), |keys| self.table_of(keys))
        {
            return probes.has_text(false, |text| table.holds(text));
        }
        let verdicts = (0..probes.rows()).map(|row| self.holds_for_any(probes.row(row)));
        verdicts.collect::<Option<_>>().map(Column::booleans)
    }

    fn table_of(&self, keys: &mut Keys<'_>) -> (Materialized, bool) {
        let (mut table, mut has_nan) = ((self.new_table)(self.comparison), false);
        for key in keys {
            match key.bytes() {
                Some(bytes) => table.insert(bytes),
                None => has_nan = true,
            }
        }
        (table, has_nan)
    }

    /// `None` if keys cannot tell.
    #[inline]
    pub fn holds_for_any(&self, probes: Sequence<'_>) -> Option<bool> {
        for probe in probes.scalars().filter(|_| !self.is_empty) {
            let (key, (table, has_nan)) = self.values.table(probe, |keys| self.table_of(keys))?;
            let differs_by_nan =
                self.comparison == Comparison::Ne && (*has_nan || key.bytes().is_none());
            if differs_by_nan || key.bytes().is_some_and(|key| table.holds(key)) {
                return Some(true);
            }
        }
        Some(false)
    }
}

/// Finds the rows of a column that have a value with which a probe compares so.
pub struct ValueIndex {
    comparison: Comparison,
    method: JoinMethod,
    row_count: usize,
    /// The row of each value.
    rows: Vec<u32>,
    /// Whether no row has several values, so that one probe finds no row twice.
    has_single_values: bool,
    values: Keyed<Index>,
}

enum Index {
    Hashed(KeyIndex),
    /// With the rows that have a NaN.
    Sorted(SortedIndex, Vec<u32>),
}

/// For each row of probes, the rows that it matches.
#[derive(Default)]
pub struct Matches {
    /// Those of all rows, end to end.
    pub places: Vec<u32>,
    pub lengths: Vec<u32>,
}

impl ValueIndex {
    pub fn new(comparison: Comparison, method: JoinMethod, column: &Column) -> Result<ValueIndex> {
        reserve(column.total_length().saturating_mul(BYTES_PER_VALUE))?;
        let mut rows = Vec::with_capacity(column.total_length());
        (0..).zip(column.ranges()).for_each(|(row, range)| rows.extend(range.map(|_| row)));
        Ok(ValueIndex {
            comparison,
            method,
            row_count: column.rows(),
            rows,
            has_single_values: column.ranges().all(|range| range.len() <= 1),
            values: Keyed::new(column.flattened()?),
        })
    }

    /// `None` if keys cannot tell. With `as_sets`, each row's places are in order and come once.
    pub fn matches(&self, probes: &Column, as_sets: bool) -> Result<Option<Matches>> {
        let (mut all, mut merged) = (
            Matches::default(),
            self.merge(probes).or_else(|| self.look_up_texts(probes)).map(Vec::into_iter),
        );
        all.lengths.reserve(probes.rows());
        for row in 0..probes.rows() {
            let (before, values) = (all.places.len(), probes.row(row));
            if let Some(merged) = &mut merged {
                merged.take(values.len()).for_each(|rows| match rows {
                    &[row] => all.places.push(row),
                    _ => all.places.extend_from_slice(rows),
                });
            } else if values.scalars().any(|probe| self.append(probe, &mut all.places).is_none()) {
                return Ok(None);
            }
            if as_sets && !all.places[before..].is_sorted_by(|a, b| a < b) {
                restore_order(&mut all.places, before, self.row_count);
            }
            check_size(all.places.len(), probes.rows())?;
            all.lengths.push((all.places.len() - before) as u32);
        }
        Ok(Some(all))
    }

    /// The rows of a hash table in the order of their keys, and the stretch of those that each row of
    /// probes matches. `None` unless some key has many rows, and no row on either side has several values.
    pub fn stretches(&self, probes: &Column) -> Option<(&[u32], Vec<Range<u32>>)> {
        let table = |probe| self.values.table(probe, |keys| self.build(keys));
        let first = probes.ranges().flatten().next().filter(|_| self.has_single_values)?;
        let (_, first @ Index::Hashed(index)) = table(probes.items().scalar(first))? else {
            return None;
        };
        let stretch = |row| {
            let values = probes.row(row);
            let Some(probe) = values.first() else { return Some(0..0) };
            let (key, _) = table(probe)
                .filter(|(_, other)| values.len() == 1 && std::ptr::eq(*other, first))?;
            Some(key.bytes().map_or(0..0, |key| index.stretch(key)))
        };
        (index.most_rows() >= LARGE_GROUP).then(|| {
            Some((index.all_rows(), (0..probes.rows()).map(stretch).collect::<Option<_>>()?))
        })?
    }

    /// How many rows each row of probes matches. `None` if keys cannot tell.
    pub fn counts(&self, probes: &Column) -> Option<Vec<u32>> {
        let mut places = Vec::new();
        let count = |row| {
            let values = probes.row(row);
            if let (1, Some(probe), true) = (values.len(), values.first(), self.has_single_values) {
                return Some(self.find(probe)?.iter().map(|rows| rows.len() as u32).sum());
            }
            places.clear();
            values.scalars().try_for_each(|probe| self.append(probe, &mut places))?;
            restore_order(&mut places, 0, self.row_count);
            Some(places.len() as u32)
        };
        (0..probes.rows()).map(count).collect()
    }

    /// The partners of each probe's value, if the join merges and all of them compare in one way.
    fn merge(&self, probes: &Column) -> Option<Vec<&[u32]>> {
        if (self.method, self.comparison) != (JoinMethod::SortMerge, Comparison::Eq) {
            return None;
        }
        let values = (0..probes.rows()).flat_map(|row| probes.row(row).scalars());
        let keyed = values.map(|probe| self.values.table(probe, |keys| self.build(keys)));
        let keyed: Vec<_> = keyed.collect::<Option<_>>()?;
        let &(_, table @ Index::Sorted(index, _)) = keyed.first()? else { return None };
        let keys =
            keyed.iter().map(|(key, other)| key.bytes().filter(|_| std::ptr::eq(*other, table)));
        Some(index.merge(&keys.collect::<Option<Vec<_>>>()?))
    }

    /// The partners of each probe's value, if all are text and the join hashes text.
    fn look_up_texts(&self, probes: &Column) -> Option<Vec<&[u32]>> {
        let items = probes.items();
        let total = probes.total_length();
        (items.are_texts() && (1..=MOST_LOOKED_UP).contains(&total) && !self.rows.is_empty())
            .then_some(())?;
        let (Key::Text(_), Index::Hashed(index)) =
            self.values.table(items.scalar(0), |keys| self.build(keys))?
        else {
            return None;
        };
        let mut keys = Vec::with_capacity(total);
        probes.ranges().flatten().for_each(|place| keys.push(items.text_bytes(place)));
        Some(index.rows_of_each(&keys))
    }

    #[inline]
    fn append(&self, probe: Scalar<'_>, out: &mut Vec<u32>) -> Option<()> {
        let found = self.find(probe)?;
        found.into_iter().filter(|rows| !rows.is_empty()).for_each(|rows| out.extend(rows));
        Some(())
    }

    /// The rows of the values that match a probe, in up to three stretches.
    #[inline]
    fn find(&self, probe: Scalar<'_>) -> Option<[&[u32]; 3]> {
        if self.rows.is_empty() {
            return Some([&[]; 3]);
        }
        let (key, index) = self.values.table(probe, |keys| self.build(keys))?;
        // A NaN differs from everything, and compares in no other way.
        let if_unequal = |rows| if self.comparison == Comparison::Ne { rows } else { &[][..] };
        Some(match (index, key.bytes()) {
            (Index::Hashed(index), Some(key)) => [index.rows(key), &[], &[]],
            (Index::Sorted(index, not_numbers), Some(key)) => {
                let [before, after] = index.rows(key, self.comparison);
                [before, after, if_unequal(&not_numbers[..])]
            }
            (_, None) => [if_unequal(&self.rows[..]), &[], &[]],
        })
    }

    fn build(&self, keys: &mut Keys<'_>) -> Index {
        let mut not_numbers = Vec::new();
        let ordered = self.rows.iter().copied().zip(keys).filter(|(row, key)| {
            not_numbers.extend(key.bytes().is_none().then_some(*row));
            key.bytes().is_some()
        });
        match (self.comparison, self.method) {
            (Comparison::Eq, JoinMethod::Hash) => Index::Hashed(KeyIndex::new(ordered)),
            _ => Index::Sorted(SortedIndex::new(ordered), not_numbers),
        }
    }
}

/// Sorts the places from `first` on, and drops duplicates. Many are sorted by marking them.
pub(super) fn restore_order(places: &mut Vec<u32>, first: usize, row_count: usize) {
    let unsorted = &mut places[first..];
    if unsorted.len() < row_count / 256 + 16 {
        let mut sorted = places.split_off(first);
        sorted.sort_unstable();
        sorted.dedup();
        return places.append(&mut sorted);
    }
    let mut marks = FixedBitSet::with_capacity(row_count);
    unsorted.iter().for_each(|&place| marks.insert(place as usize));
    let mut distinct = 0;
    for (start, &word) in (0..).step_by(Block::BITS as usize).zip(marks.as_slice()) {
        let mut rest = word;
        while rest != 0 {
            unsorted[distinct] = start + rest.trailing_zeros();
            (distinct, rest) = (distinct + 1, rest & (rest - 1));
        }
    }
    places.truncate(first + distinct);
}

impl Matches {
    pub fn rows(&self) -> impl Iterator<Item = &[u32]> + Clone {
        self.lengths
            .iter()
            .scan(&self.places[..], |rest, &length| rest.split_off(..length as usize))
    }

    /// The row of probes that each place belongs to.
    pub fn origin(&self) -> Vec<u32> {
        (0..)
            .zip(&self.lengths)
            .flat_map(|(row, &length)| std::iter::repeat_n(row, length as usize))
            .collect()
    }
}

impl<'a> FromIterator<&'a [u32]> for Matches {
    fn from_iter<I: IntoIterator<Item = &'a [u32]>>(rows: I) -> Matches {
        let mut all = Matches::default();
        for places in rows {
            all.places.extend_from_slice(places);
            all.lengths.push(places.len() as u32);
        }
        all
    }
}
