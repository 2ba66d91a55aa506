//! The Kappa-Join as Figure 4 of Brantner, Helmer, Kanne and Moerkotte (2006) prints it.
//!
//! The inner producer's table is the test's own, and is built when it is first probed. Each outer
//! tuple takes one link after another until one is in the table. The tuples of a batch go side by
//! side, a link each in every round. The tuned form is the quantifier `some`, which reads ahead.

use twiq_functions::Result;
use twiq_functions::batch::Demand;
use twiq_functions::batch::{Column, rows_where};
use twiq_storage::Axis;

use crate::exec::paths::steps::take_step;
use crate::exec::{Run, Scope};
use crate::plan::{AxisStep, KappaJoin, Kind, Operator};

/// Where the outer tuples' next links come from.
enum LinkProducer {
    /// The links are children of one node, so this step leads from each to the next.
    Siblings(AxisStep),
    /// All links of each tuple that is still open, with how many of them have been taken.
    Listed(Column, usize),
}

pub(crate) fn kappa_join(run: &Run<'_>, join: &KappaJoin, scope: &Scope<'_>) -> Result<Column> {
    let (mut producer, mut current) = open_links(run, &join.links, scope)?;
    let (mut open, mut is_matched): (Vec<_>, _) =
        ((0..scope.rows() as u32).collect(), vec![false; scope.rows()]);
    while !open.is_empty() {
        let has_link: Vec<_> = current.ranges().map(|range| !range.is_empty()).collect();
        let linked = rows_where(&has_link, true);
        let tuples: Vec<_> = linked.iter().map(|&entry| open[entry as usize]).collect();
        let bindings = [(join.link, Column::single(current.flattened()?))];
        run.count([("items_tested", tuples.len() as u64)]);
        let verdicts = run.truth(&join.probe, &scope.expand(&tuples, &bindings))?;
        tuples.iter().zip(&verdicts).for_each(|(&row, &hit)| is_matched[row as usize] = hit);

        let missed = rows_where(&verdicts, false);
        open = missed.iter().map(|&entry| tuples[entry as usize]).collect();
        current = match &mut producer {
            LinkProducer::Siblings(next) => {
                take_step(run, next, Demand::Leading(1), &bindings[0].1.gather(&missed))?
            }
            LinkProducer::Listed(all, taken) => {
                let rows: Vec<_> = missed.iter().map(|&entry| linked[entry as usize]).collect();
                (*all, *taken) = (all.gather(&rows), *taken + 1);
                all.slices(|_| (*taken, *taken + 1))
            }
        };
    }
    Ok(Column::booleans(is_matched))
}

/// The producer, and each tuple's first link if it has one.
fn open_links(
    run: &Run<'_>,
    links: &Operator,
    scope: &Scope<'_>,
) -> Result<(LinkProducer, Column)> {
    let all = match &links.kind {
        Kind::Step(taken) => {
            let (context, step) = (run.evaluate(&taken.context, scope)?, &taken.step);
            if step.axis == Axis::Child && context.is_single() {
                let next =
                    AxisStep { axis: Axis::FollowingSibling, test: step.test.clone(), ..*step };
                return Ok((
                    LinkProducer::Siblings(next),
                    take_step(run, step, Demand::Leading(1), &context)?,
                ));
            }
            take_step(run, step, Demand::All, &context)?
        }
        _ => run.evaluate(links, scope)?,
    };
    let first = all.slices(|_| (0, 1));
    Ok((LinkProducer::Listed(all, 0), first))
}
