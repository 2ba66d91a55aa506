//! A pipeline's results as a column, with no more tuples than the demand needs.

use twiq_algebra::{Focus, with_stack};
use twiq_functions::Result;
use twiq_functions::batch::{Column, ColumnBuilder, Demand, Items, rows_where};

use super::pipeline::flow;
use crate::exec::batches::in_batches;
use crate::exec::expressions::filters::for_focus;
use crate::exec::overlap::item_wise::item_wise;
use crate::exec::rounds::{Part, Rounds};
use crate::exec::{Flat, Run, Scope};
use crate::plan::{Clause, Operator, Pipeline};

pub(crate) fn results(
    run: &Run<'_>,
    pipeline: &Pipeline,
    operator: &Operator,
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    // New trees are ordered as they are made, which must depend on no thread's luck and on no demand.
    let scope = &scope.bind(&[]).forking(scope.may_fork && pipeline.has_no_effect);
    let keeps_order =
        pipeline.has_no_effect || (scope.rows() == 1 && matches!(demand, Demand::Leading(_)));
    let (loops, demand) = (Loops { run, pipeline }, if keeps_order { demand } else { Demand::All });
    match &pipeline.clauses[..] {
        clauses if clauses.iter().any(|clause| matches!(clause, Clause::Blocking(_))) => {
            loops.all(clauses, scope)
        }
        [Clause::Unnest { focus, source, .. }, rest @ ..]
            if pipeline.is_closed && demand.limit().is_none() =>
        {
            let items = run.evaluate_for(source, scope, demand.on_every_item())?;
            let over = |items: Column, scope: &Scope<'_>| {
                loops.over(Part::whole(&items), focus, rest, scope, Demand::All)
            };
            item_wise(run, operator, &items, scope, over)?.map_or_else(|| over(items, scope), Ok)
        }
        clauses => loops.from(clauses, scope, demand),
    }
}

struct Loops<'a> {
    run: &'a Run<'a>,
    pipeline: &'a Pipeline,
}

impl Loops<'_> {
    /// The results once the tuples of `scope` have passed the last few clauses, of which none blocks.
    fn from(&self, clauses: &[Clause], scope: &Scope<'_>, demand: Demand) -> Result<Column> {
        let Loops { run, pipeline } = *self;
        with_stack(|| match clauses {
            [] => run.evaluate_for(&pipeline.result, scope, demand),
            [Clause::Map(variable, value), rest @ ..] => {
                self.from(rest, &scope.bind(&[(*variable, run.evaluate(value, scope)?)]), demand)
            }
            [Clause::Select(predicate), rest @ ..] if demand.limit().is_some() => {
                let verdicts = run.truth(predicate, scope)?;
                let [passed, failed] = [true, false].map(|verdict| rows_where(&verdicts, verdict));
                let (found, none) = (
                    self.from(rest, &scope.select(&passed), demand)?,
                    Column::same(Items::empty(), failed.len()),
                );
                Column::scatter(scope.rows(), vec![(failed, none), (passed, found)])
            }
            [Clause::Unnest { focus, source, keep_empty: false }, rest @ ..] => {
                // Rounds of inner loops for several tuples at once would make their trees out of turn.
                let is_in_turn = pipeline.has_no_effect
                    || !rest.iter().any(|clause| matches!(clause, Clause::Unnest { .. }));
                let Some(rounds) = Rounds::of_loop(demand, if is_in_turn { usize::MAX } else { 1 })
                else {
                    return self.all(clauses, scope);
                };
                let source = |rows: &[u32], demand| {
                    run.evaluate_for(
                        source,
                        &scope.select(rows),
                        if pipeline.has_no_effect { for_focus(demand, focus) } else { Demand::All },
                    )
                };
                rounds.run(
                    scope,
                    source,
                    |_| false,
                    |part, scope| self.over(part, focus, rest, scope, demand),
                )
            }
            _ => self.all(clauses, scope),
        })
    }

    /// The results of a loop over some items, each of which then passes `clauses` under the demand.
    fn over(
        &self,
        part: Part<'_>,
        focus: &Focus,
        clauses: &[Clause],
        scope: &Scope<'_>,
        demand: Demand,
    ) -> Result<Column> {
        let (flat, mut all) = (Flat::of_part(part), ColumnBuilder::new(scope.rows()));
        self.run.count_iterations(&flat);
        let batch = |stretch, may_fork| {
            let piece = flat.piece(stretch, focus);
            let values = self.from(
                clauses,
                &scope.expand(&piece.origin, &piece.bindings).forking(may_fork),
                demand,
            )?;
            Ok((piece.origin, values.cut(demand)))
        };
        in_batches(flat.len(), scope.may_fork, batch, |(origin, values)| {
            append(&mut all, &origin, &values)
        })?;
        all.finish()
    }

    fn all(&self, clauses: &[Clause], scope: &Scope<'_>) -> Result<Column> {
        let mut all = ColumnBuilder::new(scope.rows());
        let finish = |tuples: &Scope<'_>| {
            Ok((tuples.origin_in(scope), self.run.evaluate(&self.pipeline.result, tuples)?))
        };
        flow(self.run, clauses, scope, &finish, &mut |(origin, values): (Vec<u32>, Column)| {
            append(&mut all, &origin, &values)
        })?;
        all.finish()
    }
}

/// Appends the values of some tuples to the rows that those extend.
fn append(all: &mut ColumnBuilder, origin: &[u32], values: &Column) -> Result<()> {
    let mut first = 0;
    for same_row in origin.chunk_by(|a, b| a == b) {
        let (row, mut tuples) = (same_row[0] as usize, first..first + same_row.len());
        first = tuples.end;
        match values.stretch(tuples.clone()) {
            Some(items) => all.row(row)?.extend(items)?,
            None => tuples.try_for_each(|tuple| all.row(row)?.extend(values.row(tuple)))?,
        }
    }
    Ok(())
}
