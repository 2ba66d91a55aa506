//! Counting items, and asking whether there is one, without making them.

use twiq_algebra::{self as algebra, with_stack};
use twiq_functions::Result;
use twiq_functions::batch::{Column, Demand};
use twiq_storage::NodeTest;

use crate::exec::overlap::sets::keep_if_in;
use crate::exec::tuples::pipeline::flow;
use crate::exec::{Run, Scope};
use crate::plan::{Clause, Kind, Operator};

pub(crate) fn counts(run: &Run<'_>, items: &Operator, scope: &Scope<'_>) -> Result<Vec<i64>> {
    let mut totals = vec![0_i64; scope.rows()];
    let is_split = run.plan.passes_demands && !items.has_effect && run.profile.is_none();
    match &items.kind {
        Kind::Apply { operator: algebra::Operator::Sequence, operands } if is_split => {
            for operand in operands {
                totals
                    .iter_mut()
                    .zip(with_stack(|| counts(run, operand, scope))?)
                    .for_each(|(total, count)| *total += count);
            }
        }
        Kind::Apply { operator: algebra::Operator::Union, operands }
            if is_split
                && operands
                    .iter()
                    .all(|operand| operand.is_single || operand.is_in_document_order()) =>
        {
            let (left, right) =
                (run.evaluate(&operands[0], scope)?, run.evaluate(&operands[1], scope)?);
            let shared = match (last_test(&operands[0]), last_test(&operands[1])) {
                (Some(one), Some(other)) if one.is_exact() && other.is_exact() && one != other => {
                    None
                }
                _ => Some(keep_if_in(run, items, &left, &right, true)?),
            };
            let count = |row| {
                left.range(row).len() + right.range(row).len()
                    - shared.as_ref().map_or(0, |shared| shared.range(row).len())
            };
            totals = (0..scope.rows()).map(|row| count(row) as i64).collect();
        }
        Kind::Pipeline(pipeline)
            if is_split
                && (pipeline.nests_loops() || (scope.rows() == 1 && !pipeline.only_binds())) =>
        {
            // A last loop that gives one item for each of its own need not run.
            let (clauses, counted) = match &pipeline.clauses[..] {
                [before @ .., Clause::Unnest { source, keep_empty: false, .. }]
                    if pipeline.has_single_result =>
                {
                    (before, source)
                }
                all => (all, &pipeline.result),
            };
            let finish = |tuples: &Scope<'_>| {
                Ok((tuples.origin_in(scope), with_stack(|| counts(run, counted, tuples))?))
            };
            let start = scope.bind(&[]).forking(scope.may_fork && pipeline.has_no_effect);
            let mut add = |(origin, counts): (Vec<u32>, Vec<i64>)| {
                origin.iter().zip(counts).for_each(|(&row, count)| totals[row as usize] += count);
                Ok(())
            };
            flow(run, clauses, &start, &finish, &mut add).map_err(|error| items.blame(error))?;
        }
        _ => {
            return Ok(run
                .evaluate_for(items, scope, Demand::Length)?
                .ranges()
                .map(|row| row.len() as i64)
                .collect());
        }
    }
    Ok(totals)
}

fn last_test(nodes: &Operator) -> Option<&NodeTest> {
    if let Kind::Step(taken) = &nodes.unfiltered().kind { Some(&taken.step.test) } else { None }
}

pub(crate) fn exists(run: &Run<'_>, items: &Operator, scope: &Scope<'_>) -> Result<Column> {
    // The nearest node on a reverse axis is the last, though an error there may be none of the query.
    let nearest = items
        .is_nearest_last()
        .then(|| run.attempt(items, scope, Demand::Trailing(1)))
        .transpose()?
        .flatten();
    let found = nearest.map_or_else(|| run.evaluate_for(items, scope, Demand::Leading(1)), Ok)?;
    Ok(Column::booleans(found.ranges().map(|row| !row.is_empty()).collect()))
}
