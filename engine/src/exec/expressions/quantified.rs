//! `some`, `every` and counting quantifiers over any range.

use twiq_algebra::Quantifier;
use twiq_functions::Result;
use twiq_functions::batch::{Column, Demand};
use twiq_quantifiers::{Counting, Quota};

use crate::exec::paths::steps::take_step;
use crate::exec::{Run, Scope};
use crate::plan::{Kind, Quantified};

/// A range that can stop early is read this far at first, and then this many times as far.
const FIRST_READ: usize = 4;
const GROWTH: usize = 8;

pub(crate) fn quantified(
    run: &Run<'_>,
    quantified: &Quantified,
    scope: &Scope<'_>,
) -> Result<Column> {
    let has = |verdict| has_item_with(run, verdict, quantified, scope);
    Ok(Column::booleans(match quantified.quantifier {
        Quantifier::Some => has(true)?,
        Quantifier::Every => {
            has(false)?.into_iter().map(|has_counterexample| !has_counterexample).collect()
        }
        Quantifier::Counting(quota) => {
            meets(run, quota, true, quantified, &run.evaluate(&quantified.range, scope)?, scope)?
        }
    }))
}

/// Whether each row's range has an item on which the test gives `verdict`. As in the Kappa-Join,
/// a row's range is not read much further than to that item.
fn has_item_with(
    run: &Run<'_>,
    verdict: bool,
    quantified: &Quantified,
    scope: &Scope<'_>,
) -> Result<Vec<bool>> {
    let search = |range: &Column, scope: &Scope<'_>| {
        meets(run, Quota::at_least(1), verdict, quantified, range, scope)
    };
    let range = &quantified.range;
    let step = match &range.kind {
        Kind::Step(taken) if !taken.step.axis.is_reverse() => {
            Some((&taken.step, run.evaluate(&taken.context, scope)?))
        }
        _ if quantified.reads_lazily => None,
        _ => return search(&run.evaluate(range, scope)?, scope),
    };
    let first = |limit, rows: &[u32]| match &step {
        Some((step, context)) => {
            take_step(run, step, Demand::Leading(limit), &context.gather(rows))
        }
        None => run.evaluate_for(range, &scope.select(rows), Demand::Leading(limit)),
    };
    let (mut found, mut open) =
        (vec![false; scope.rows()], (0..scope.rows() as u32).collect::<Vec<_>>());
    let (mut done, mut limit) = (0, FIRST_READ);
    while !open.is_empty() {
        let nodes = first(limit, &open)?;
        let answers = search(&nodes.slices(|_| (done, usize::MAX)), &scope.select(&open))?;
        open.iter().zip(&answers).for_each(|(&row, &answer)| found[row as usize] = answer);
        open = (0..open.len())
            .filter(|&entry| !answers[entry] && nodes.range(entry).len() == limit)
            .map(|entry| open[entry])
            .collect();
        (done, limit) = (limit, limit * GROWTH);
    }
    Ok(found)
}

/// Whether the items on which the test gives `counted` meet the quota, in each row of `range`.
fn meets(
    run: &Run<'_>,
    quota: Quota,
    counted: bool,
    quantified: &Quantified,
    range: &Column,
    scope: &Scope<'_>,
) -> Result<Vec<bool>> {
    count_until(run, quota, range.ranges().map(|range| range.len()).collect(), |origin, offsets| {
        let indices: Vec<_> = origin
            .iter()
            .zip(offsets)
            .map(|(&row, offset)| range.range(row as usize).start as u32 + offset)
            .collect();
        let bindings = [(quantified.variable, Column::single(range.items().take(&indices)))];
        Ok(run
            .truth(&quantified.test, &scope.expand(origin, &bindings))?
            .into_iter()
            .map(|verdict| verdict == counted)
            .collect())
    })
}

/// Runs [`Counting`]. A round may test items past the one that decides its row, so an error
/// counts only if it recurs in a round that has none such.
pub(crate) fn count_until(
    run: &Run<'_>,
    quota: Quota,
    lengths: Vec<usize>,
    test: impl Fn(&[u32], &[u32]) -> Result<Vec<bool>>,
) -> Result<Vec<bool>> {
    let mut counting = Counting::new(quota, lengths);
    loop {
        let (origin, offsets) = counting.next_round();
        if origin.is_empty() {
            return Ok(counting.into_verdicts());
        }
        run.count([("items_tested", origin.len() as u64)]);
        match test(&origin, &offsets) {
            Ok(verdicts) => counting.record(&origin, verdicts),
            Err(error)
                if (error.is_about_data() || error.is_batch_too_large()) && counting.narrow() => {}
            Err(error) => return Err(error),
        }
    }
}
