//! Filters by position, which pick their items without a loop and ask their source for no more.

use std::cmp::Ordering;
use std::ops::Range;

use twiq_functions::Result;
use twiq_functions::batch::{Column, Demand, Items, Scalar, Sequence, rows_where};
use twiq_values::Comparison;

use super::filters::{for_focus, passing};
use crate::exec::rounds::Part;
use crate::exec::{Run, Scope};
use crate::plan::{Bound, PositionTest, Slice};

/// Places in a row, counted from 0, as runs that rise and do not touch.
#[derive(Clone)]
enum Places {
    Run(Range<usize>),
    Runs(Vec<Range<usize>>),
}

impl Places {
    fn runs(&self) -> &[Range<usize>] {
        match self {
            Places::Run(run) => std::slice::from_ref(run),
            Places::Runs(runs) => runs,
        }
    }

    fn end(&self) -> usize {
        self.runs().last().filter(|run| !run.is_empty()).map_or(0, |run| run.end)
    }

    fn within(&self, other: &Places) -> Places {
        let shared = |a: &Range<usize>, b: &Range<usize>| a.start.max(b.start)..a.end.min(b.end);
        match (self, other) {
            (Places::Run(one), Places::Run(other)) => Places::Run(shared(one, other)),
            _ => Places::merged(
                self.runs()
                    .iter()
                    .flat_map(|one| other.runs().iter().map(move |other| shared(one, other)))
                    .collect(),
            ),
        }
    }

    fn merged(mut runs: Vec<Range<usize>>) -> Places {
        runs.retain(|run| !run.is_empty());
        runs.sort_by_key(|run| run.start);
        runs.dedup_by(|next, run| {
            (next.start <= run.end).then(|| run.end = run.end.max(next.end)).is_some()
        });
        if runs.len() > 1 { Places::Runs(runs) } else { Places::Run(runs.pop().unwrap_or(0..0)) }
    }
}

pub(crate) fn slice(run: &Run<'_>, slice: &Slice, scope: &Scope<'_>) -> Result<Column> {
    let (rows, from_end) = (scope.rows(), slice.counts_from_end);
    // The query works out no position for an empty row, so an error here may not be one of the query.
    let known = match slice
        .is_known_early
        .then(|| narrowed(run, slice, vec![Places::Run(0..usize::MAX); rows], scope))
    {
        Some(Err(error)) if error.is_about_data() => None,
        known => known.transpose()?,
    };
    let needed = known
        .as_ref()
        .and_then(|places| places.iter().map(Places::end).max())
        .unwrap_or(usize::MAX);
    let demand = slice.rest.as_ref().map_or(Demand::limited(needed, from_end), |(focus, _)| {
        for_focus(Demand::limited(needed, from_end), focus)
    });
    let items = run.evaluate_for(&slice.items, scope, demand)?;
    let places = match known {
        Some(places) => places,
        None => {
            let sizes = || Column::integers(items.ranges().map(|row| row.len() as i64).collect());
            let bindings: Vec<_> = slice.size.map(|size| (size, sizes())).into_iter().collect();
            narrowed(
                run,
                slice,
                items.ranges().map(|row| Places::Run(0..row.len())).collect(),
                &scope.bind(&bindings),
            )?
        }
    };
    let bounds = |row: usize, run: &Range<usize>| match (from_end, items.range(row).len()) {
        (false, _) => (run.start, run.end),
        (true, length) => (length.saturating_sub(run.end), length.saturating_sub(run.start)),
    };
    if places.iter().any(|places| places.runs().len() > 1) {
        return Column::build(rows, |row, out| {
            let mut runs: Vec<_> = places[row].runs().iter().map(|run| bounds(row, run)).collect();
            runs.sort_unstable();
            runs.into_iter().try_for_each(|(from, to)| out.extend(items.row(row).slice(from, to)))
        });
    }
    let picked = items.slices(|row| bounds(row, &places[row].runs()[0]));
    match &slice.rest {
        Some((focus, test)) => {
            passing(run, Part { items: &picked, within: &items }, focus, &[test], scope)
        }
        None => Ok(picked.compacted_if_short()),
    }
}

/// Narrows the places of each row by one bound after another, as long as any are left.
fn narrowed(
    run: &Run<'_>,
    slice: &Slice,
    mut places: Vec<Places>,
    scope: &Scope<'_>,
) -> Result<Vec<Places>> {
    for bound in &slice.bounds {
        let open =
            rows_where(&places.iter().map(|places| places.end() > 0).collect::<Vec<_>>(), true);
        let values = run.evaluate(&bound.value, &scope.select(&open))?;
        let of_row = |entry| {
            passing_places(bound, values.row(entry)).map_err(|error| bound.value.blame(error))
        };
        let constant = (values.is_constant() && !open.is_empty()).then(|| of_row(0)).transpose()?;
        for (entry, &row) in open.iter().enumerate() {
            let passing = constant.clone().map_or_else(|| of_row(entry), Ok)?;
            places[row as usize] = places[row as usize].within(&passing);
        }
    }
    Ok(places)
}

fn passing_places(bound: &Bound, values: Sequence<'_>) -> Result<Places> {
    let comparison = match bound.test {
        PositionTest::General(comparison) | PositionTest::Value(comparison) => comparison,
        PositionTest::Predicate if values.as_number().is_some() => Comparison::Eq,
        PositionTest::Predicate => {
            return Ok(Places::Run(0..if values.truth()? { usize::MAX } else { 0 }));
        }
    };
    let run_of = |index| {
        let value = values.items.scalar(index);
        compared_with(
            comparison,
            if matches!(bound.test, PositionTest::Value(_)) { value.typed() } else { value },
        )
    };
    Ok(match values.range.clone() {
        indices if indices.len() == 1 => Places::Run(run_of(indices.start)?),
        indices if matches!(values.items, Items::Range(..)) && !indices.is_empty() => {
            let (first, last) = (run_of(indices.start)?, run_of(indices.end - 1)?);
            Places::Run(first.start.min(last.start)..first.end.max(last.end))
        }
        indices => Places::merged(indices.map(run_of).collect::<Result<_>>()?),
    })
}

/// The places whose positions compare so with a value. The comparison is not `!=`.
fn compared_with(comparison: Comparison, value: Scalar<'_>) -> Result<Range<usize>> {
    let holds =
        |position: i64, comparison| Scalar::Integer(position).compare_generally(comparison, value);
    let (nearest, order) = match value {
        Scalar::Integer(position) => (position, Ordering::Equal),
        _ => {
            let number = value.as_doubles(Scalar::Double(0.0)).map_or(0.0, |(number, _)| number);
            let nearest = number.round() as i64;
            match [Comparison::Lt, Comparison::Eq, Comparison::Gt]
                .map(|comparison| holds(nearest, comparison))
            {
                [Err(error), ..] => return Err(error),
                [Ok(true), ..] => (nearest, Ordering::Less),
                [_, Ok(true), _] => (nearest, Ordering::Equal),
                [.., Ok(true)] => (nearest, Ordering::Greater),
                _ => return Ok(0..0),
            }
        }
    };
    // How many positions are less than the value, and how many are not greater.
    let count = |has_nearest: bool| {
        usize::try_from(nearest.saturating_sub(i64::from(!has_nearest))).unwrap_or(0)
    };
    let (less, not_greater) = (count(order.is_lt()), count(order.is_le()));
    Ok(match comparison {
        Comparison::Lt => 0..less,
        Comparison::Le => 0..not_greater,
        Comparison::Gt => not_greater..usize::MAX,
        Comparison::Ge => less..usize::MAX,
        _ => less..not_greater,
    })
}
