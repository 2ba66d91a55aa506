//! FLWOR pipelines: tuples flow through the clauses a batch at a time.

use twiq_algebra::with_stack;

use super::Run;
use super::batches::in_batches;
use super::blocking::Tuples;
use crate::batch::{Column, ColumnBuilder, Flat, Scope, Sequence, rows_where};
use crate::error::Result;
use crate::physical::{Clause, Operator, Pipeline};

/// What to make of a batch of tuples that has passed every clause. It may run on any thread.
pub(super) type Finish<'f, T> = &'f (dyn Fn(&Scope<'_>) -> Result<T> + Sync);
/// Takes what [`Finish`] made, in the order of the tuples.
pub(super) type Consume<'c, T> = &'c mut dyn FnMut(T) -> Result<()>;

impl Run<'_> {
    pub(super) fn pipeline(
        &self,
        pipeline: &Pipeline,
        result: &Operator,
        scope: &Scope<'_>,
    ) -> Result<Column> {
        // New trees are ordered as they are made, which must not depend on the threads' luck.
        let start = scope.bind(&[]).forking(scope.may_fork && pipeline.is_repeatable);
        let mut all = ColumnBuilder::new(scope.rows());
        let finish =
            |tuples: &Scope<'_>| Ok((tuples.origin_in(scope), self.evaluate(result, tuples)?));
        self.flow(&pipeline.clauses, &start, &finish, &mut |(origin, values): (
            Vec<u32>,
            Column,
        )| {
            let mut first = 0;
            for run in origin.chunk_by(|a, b| a == b) {
                let (row, tuples) = (run[0] as usize, first..first + run.len());
                first = tuples.end;
                if values.is_single() {
                    all.row(row)?.extend(Sequence { items: values.items(), range: tuples });
                } else {
                    tuples.into_iter().try_for_each(|tuple| {
                        all.row(row).map(|out| out.extend(values.row(tuple)))
                    })?;
                }
            }
            Ok(())
        })?;
        all.finish()
    }

    /// Sends the tuples of `scope` through `clauses`.
    pub(super) fn flow<T: Send>(
        &self,
        clauses: &[Clause],
        scope: &Scope<'_>,
        finish: Finish<'_, T>,
        consume: Consume<'_, T>,
    ) -> Result<()> {
        let Some(last) = clauses.iter().rposition(|clause| matches!(clause, Clause::Blocking(_)))
        else {
            return self.stream(clauses, scope, finish, consume);
        };
        let tuples = with_stack(|| self.block(&clauses[..=last], scope))?;
        self.resume(&tuples, &clauses[last + 1..], scope, finish, consume)
    }

    /// Streams tuples that were held in memory, and which extend the rows of `scope`.
    fn resume<T: Send>(
        &self,
        tuples: &Tuples,
        clauses: &[Clause],
        scope: &Scope<'_>,
        finish: Finish<'_, T>,
        consume: Consume<'_, T>,
    ) -> Result<()> {
        let work = |stretch: std::ops::Range<usize>, may_fork| {
            let order = &tuples.order[stretch];
            let origin: Vec<_> = order.iter().map(|&tuple| tuples.origin[tuple as usize]).collect();
            let bindings: Vec<_> = tuples
                .bindings
                .iter()
                .map(|(variable, column)| (*variable, column.gather(order)))
                .collect();
            self.collect(clauses, &scope.expand(&origin, &bindings).forking(may_fork), finish)
        };
        self.in_stretches(tuples.order.len(), scope.may_fork, work, |results| {
            results.into_iter().try_for_each(&mut *consume)
        })
    }

    /// [`flow`](Self::flow), for clauses that do not wait for all of their input.
    fn stream<T: Send>(
        &self,
        clauses: &[Clause],
        scope: &Scope<'_>,
        finish: Finish<'_, T>,
        consume: Consume<'_, T>,
    ) -> Result<()> {
        if scope.rows() == 0 {
            return Ok(());
        }
        with_stack(|| match clauses {
            [Clause::Select(predicate), rest @ ..] => {
                let rows = rows_where(&self.truth(predicate, scope)?, true);
                self.stream(rest, &scope.select(&rows), finish, consume)
            }
            [Clause::Map(variable, value), rest @ ..] => {
                let bindings = [(*variable, self.evaluate(value, scope)?)];
                self.stream(rest, &scope.bind(&bindings), finish, consume)
            }
            [Clause::Unnest { focus, source, keep_empty }, rest @ ..] => {
                let items = self.evaluate(source, scope)?;
                let flat = Flat::new(&items, *keep_empty);
                self.count_iterations(&flat);
                let work = |stretch, may_fork| {
                    let piece = flat.piece(stretch, focus);
                    self.collect(
                        rest,
                        &scope.expand(&piece.origin, &piece.bindings).forking(may_fork),
                        finish,
                    )
                };
                self.in_stretches(flat.len(), scope.may_fork, work, |results| {
                    results.into_iter().try_for_each(&mut *consume)
                })
            }
            [Clause::Join(join), rest @ ..] => {
                self.resume(&self.join(join, scope)?, rest, scope, finish, consume)
            }
            [Clause::DependentJoin { right, visible }, rest @ ..] => self.resume(
                &self.gather(right, scope, &[], visible)?.0,
                rest,
                scope,
                finish,
                consume,
            ),
            [] | [Clause::Blocking(_), ..] => consume(finish(scope)?),
        })
    }

    fn collect<T: Send>(
        &self,
        clauses: &[Clause],
        scope: &Scope<'_>,
        finish: Finish<'_, T>,
    ) -> Result<Vec<T>> {
        let mut results = Vec::new();
        scope.atomically(|| {
            self.stream(clauses, scope, finish, &mut |result| {
                results.push(result);
                Ok(())
            })
        })?;
        Ok(results)
    }

    /// In a stateful program each tuple passes all clauses before the next is bound.
    fn in_stretches<T: Send>(
        &self,
        total: usize,
        may_fork: bool,
        work: impl Fn(std::ops::Range<usize>, bool) -> Result<T> + Sync,
        mut consume: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        match self.plan.fragment.is_stateful() {
            true => (0..total).try_for_each(|tuple| consume(work(tuple..tuple + 1, false)?)),
            false => in_batches(total, may_fork, work, consume),
        }
    }
}
