//! `sum`, `avg`, `min` and `max` of any stretch of one sequence, without reading the stretch.
//!
//! The result is exactly that of reading it from left to right. So sums are differences of prefix sums
//! only where no addition rounds. Elsewhere a running total is kept for each place where a stretch starts.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;
use twiq_values::{Arithmetic, Atomic, AtomicType, arithmetic, order, parse_double};

use crate::Result;
use crate::batch::{Buffer, Column, Items, Scalar};
use crate::limits::reserve;

/// Integers up to this size, and their sums up to it, are exact as doubles.
const EXACT: f64 = (1_u64 << 53) as f64;

/// The running totals may be this many times as long as the sequence.
const MOST_TOTALS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    Sum,
    Average,
    Minimum,
    Maximum,
}

pub struct RangeAggregate {
    aggregate: Aggregate,
    /// All are of one type, and none is untyped or NaN.
    values: Vec<Atomic>,
    table: Table,
    ignores_order: bool,
}

enum Table {
    /// The sum of the values before each place.
    PrefixSums(Vec<i64>),
    /// How many totals there are, and those from each start.
    RunningTotals(Mutex<(usize, HashMap<usize, Vec<Atomic>>)>),
    /// A segment tree of the place of the best value, whose leaves are the second half.
    Tournament(Vec<u32>),
}

impl RangeAggregate {
    /// `None` unless the values are of one type that can be aggregated so.
    pub fn new(aggregate: Aggregate, items: &Items) -> Result<Option<RangeAggregate>> {
        reserve(items.len() * 2 * size_of::<Atomic>())?;
        let typed = |value| match value {
            Scalar::Untyped(text) => parse_double(text).map(Atomic::Double),
            _ => Some(value.to_atomic()),
        };
        let values: Option<Vec<_>> = items
            .all()
            .scalars()
            .map(|value| typed(value).filter(|value| !value.is_nan()))
            .collect();
        let Some(values) = values.filter(|values| {
            values.windows(2).all(|pair| pair[0].atomic_type() == pair[1].atomic_type())
        }) else {
            return Ok(None);
        };
        let table = match aggregate {
            Aggregate::Sum | Aggregate::Average if values.iter().all(Atomic::is_numeric) => {
                prefix_sums(&values)
                    .map_or_else(|| Table::RunningTotals(Mutex::default()), Table::PrefixSums)
            }
            Aggregate::Minimum | Aggregate::Maximum
                if values.iter().take(1).all(|value| order(value, value).is_ok()) =>
            {
                let mut tree: Vec<_> =
                    [0, 1].into_iter().flat_map(|_| 0..values.len() as u32).collect();
                for node in (1..values.len()).rev() {
                    tree[node] = better(aggregate, &values, tree[2 * node], tree[2 * node + 1]);
                }
                Table::Tournament(tree)
            }
            _ => return Ok(None),
        };
        let ignores_order = match table {
            Table::PrefixSums(_) => true,
            Table::RunningTotals(_) => false,
            Table::Tournament(_) => values.iter().all(has_no_twin),
        };
        Ok(Some(RangeAggregate { aggregate, values, table, ignores_order }))
    }

    /// Whether each result would be the same if the values of its stretch came in another order.
    pub fn ignores_order(&self) -> bool {
        self.ignores_order
    }

    /// The aggregate of each row, which is a stretch of the sequence. `None` if the table cannot tell.
    pub fn of(&self, rows: &Column) -> Result<Option<Column>> {
        let (mut results, mut lengths) = (Buffer::default(), Vec::with_capacity(rows.rows()));
        for range in rows.ranges() {
            lengths.push(u32::from(!range.is_empty() || self.aggregate == Aggregate::Sum));
            if range.is_empty() {
                results
                    .put_optional((self.aggregate == Aggregate::Sum).then(|| Atomic::integer(0)))?;
                continue;
            }
            let Some(value) = self.of_stretch(range.clone()) else { return Ok(None) };
            results.push(match self.aggregate {
                Aggregate::Average => {
                    arithmetic(Arithmetic::Divide, &value, &Atomic::integer(range.len() as i64))?
                }
                _ => value,
            });
        }
        Ok(Some(Column::with_lengths(results.finish(), lengths)))
    }

    fn of_stretch(&self, range: Range<usize>) -> Option<Atomic> {
        match &self.table {
            Table::PrefixSums(sums) => {
                Some(match (sums[range.end] - sums[range.start], &self.values[0]) {
                    (sum, Atomic::Double(_)) => Atomic::Double(sum as f64),
                    (sum, _) => Atomic::integer(sum),
                })
            }
            Table::RunningTotals(totals) => {
                let (count, totals) = &mut *totals.lock().unwrap_or_else(PoisonError::into_inner);
                if *count > MOST_TOTALS * self.values.len() {
                    (*count, *totals) = Default::default();
                }
                let totals = totals
                    .entry(range.start)
                    .or_insert_with(|| vec![self.values[range.start].clone()]);
                while totals.len() < range.len() {
                    totals.push(
                        arithmetic(
                            Arithmetic::Add,
                            totals.last()?,
                            &self.values[range.start + totals.len()],
                        )
                        .ok()?,
                    );
                    *count += 1;
                }
                Some(totals[range.len() - 1].clone())
            }
            Table::Tournament(tree) => {
                let (mut first, mut end) =
                    (range.start + self.values.len(), range.end + self.values.len());
                let mut best = range.start as u32;
                while first < end {
                    for node in
                        [(first % 2 == 1).then_some(first), (end % 2 == 1).then_some(end - 1)]
                            .into_iter()
                            .flatten()
                    {
                        best = better(self.aggregate, &self.values, best, tree[node]);
                    }
                    (first, end) = (first.div_ceil(2), end / 2);
                }
                Some(self.values[best as usize].clone())
            }
        }
    }
}

/// Whether no value equals this one and yet differs from it, as -0 does from 0.
fn has_no_twin(value: &Atomic) -> bool {
    match value {
        Atomic::Double(number) => !is_negative_zero(*number),
        _ => matches!(value, Atomic::Integer(..) | Atomic::Decimal(_) | Atomic::String(..)),
    }
}

fn is_negative_zero(number: f64) -> bool {
    number == 0.0 && number.is_sign_negative()
}

/// `None` unless every sum of some of the values is an exact integer.
fn prefix_sums(values: &[Atomic]) -> Option<Vec<i64>> {
    let (mut sums, mut magnitude) = (vec![0], 0.0);
    for value in values {
        let is_plain = matches!(value.atomic_type(), AtomicType::Double | AtomicType::Integer);
        let number = value
            .to_f64()
            .filter(|&number| is_plain && number.fract() == 0.0 && !is_negative_zero(number))?;
        magnitude += number.abs();
        (magnitude < EXACT).then_some(())?;
        sums.push(sums.last()? + number as i64);
    }
    Some(sums)
}

/// Of two places, that of the better value, or else the earlier.
fn better(aggregate: Aggregate, values: &[Atomic], one: u32, other: u32) -> u32 {
    let (earlier, later) = (one.min(other), one.max(other));
    let wanted = if aggregate == Aggregate::Minimum { Ordering::Less } else { Ordering::Greater };
    let wins = order(&values[later as usize], &values[earlier as usize])
        .is_ok_and(|found| found == Some(wanted));
    if wins { later } else { earlier }
}
