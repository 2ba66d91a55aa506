//! `sum`, `avg`, `min` and `max`, without reading rows that overlap, or holding all values of a loop.

use twiq_functions::Result;
use twiq_functions::batch::{Column, Demand, Items};
use twiq_functions::kernels::convert::atomize;
use twiq_functions::kernels::range_aggregates::{Aggregate, RangeAggregate};

use crate::exec::tuples::pipeline::flow;
use crate::exec::{Run, Scope};
use crate::plan::{Kind, Operator, Pipeline};

/// `by_reading` is the function of the library.
pub(crate) fn aggregate(
    run: &Run<'_>,
    operator: &Operator,
    (aggregate, values): (Aggregate, &Operator),
    scope: &Scope<'_>,
    by_reading: impl Fn(Column) -> Result<Column>,
) -> Result<Column> {
    let Some(accounts) = run.accounts(operator) else {
        return by_reading(run.evaluate(values, scope)?);
    };
    if let Some(pipeline) =
        nested_loops(values).filter(|_| scope.rows() == 1 && aggregate != Aggregate::Average)
    {
        return fold(run, pipeline, scope, by_reading);
    }
    let table_of =
        |values: &Column| accounts.table(values, || RangeAggregate::new(aggregate, values.items()));
    if values.may_permute
        && let Some(values) = run.attempt(values, scope, Demand::AnyOrder)?
    {
        let (table, values) = match table_of(&values)? {
            Some(table) => (Some(table), values),
            None => {
                let own = Column::with_lengths(
                    values.flattened()?,
                    values.ranges().map(|row| row.len() as u32).collect(),
                );
                (RangeAggregate::new(aggregate, own.items())?.map(Into::into), own)
            }
        };
        if let Some(results) = table
            .filter(|table| table.ignores_order())
            .map(|table| table.of(&values))
            .transpose()?
            .flatten()
        {
            return Ok(results);
        }
    }
    let values = run.evaluate(values, scope)?;
    let results = table_of(&values)?.map(|table| table.of(&values)).transpose()?.flatten();
    results.map_or_else(|| by_reading(values), Ok)
}

/// The pipeline whose results are atomized to give the values, if it may give more than a document holds.
fn nested_loops(values: &Operator) -> Option<&Pipeline> {
    match &values.kind {
        Kind::Apply { operator: twiq_algebra::Operator::Data, operands } => {
            nested_loops(&operands[0])
        }
        Kind::Untyped { nodes } => nested_loops(nodes),
        Kind::Pipeline(pipeline) => {
            (pipeline.has_no_effect && pipeline.nests_loops()).then_some(pipeline)
        }
        _ => None,
    }
}

/// The aggregate of the result so far and of a batch of values is the result after that batch.
fn fold(
    run: &Run<'_>,
    pipeline: &Pipeline,
    scope: &Scope<'_>,
    by_reading: impl Fn(Column) -> Result<Column>,
) -> Result<Column> {
    let mut so_far = Items::empty();
    let finish =
        |tuples: &Scope<'_>| atomize(&run.evaluate(&pipeline.result, tuples)?)?.flattened();
    flow(run, &pipeline.clauses, scope, &finish, &mut |values: Items| {
        if !values.is_empty() {
            let both = Column::build(1, |_, out| {
                out.extend(so_far.all()).and_then(|()| out.extend(values.all()))
            })?;
            so_far = by_reading(both)?.flattened()?;
        }
        Ok(())
    })?;
    by_reading(Column::same(so_far, 1))
}
