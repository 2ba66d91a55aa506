//! FLWOR pipelines: tuples flow through the clauses a batch at a time.

use twiq_algebra::with_stack;
use twiq_functions::Result;
use twiq_functions::batch::{BATCH, rows_where};
use twiq_functions::limits::check_size;

use super::blocking::{Tuples, block, gather};
use super::joins::join;
use crate::exec::batches::in_batches;
use crate::exec::patterns::matches::matches;
use crate::exec::{Flat, Run, Scope};
use crate::plan::Clause;

/// What to make of a batch of tuples that has passed every clause. It may run on any thread.
pub(crate) type Finish<'f, T> = &'f (dyn Fn(&Scope<'_>) -> Result<T> + Sync);
/// Takes what [`Finish`] made, in the order of the tuples.
pub(crate) type Consume<'c, T> = &'c mut dyn FnMut(T) -> Result<()>;

/// Sends the tuples of `scope` through `clauses`.
pub(crate) fn flow<T: Send>(
    run: &Run<'_>,
    clauses: &[Clause],
    scope: &Scope<'_>,
    finish: Finish<'_, T>,
    consume: Consume<'_, T>,
) -> Result<()> {
    let blocking = clauses.iter().enumerate().rev().find_map(|(place, clause)| match clause {
        Clause::Blocking(blocking) => Some((place, blocking)),
        _ => None,
    });
    let Some((place, blocking)) = blocking else {
        return stream(run, clauses, scope, finish, consume);
    };
    let tuples = with_stack(|| block(run, &clauses[..place], blocking, scope));
    let tuples = tuples.map_err(|error| error.in_operator(|| blocking.subject()))?;
    resume(run, &tuples, &clauses[place + 1..], scope, finish, consume)
}

/// Streams tuples that were held in memory, and which extend the rows of `scope`.
fn resume<T: Send>(
    run: &Run<'_>,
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
        collect(run, clauses, &scope.expand(&origin, &bindings).forking(may_fork), finish)
    };
    in_stretches(run, tuples.order.len(), scope.may_fork, work, |results| {
        results.into_iter().try_for_each(&mut *consume)
    })
}

/// Does what [`flow`] does, for clauses that do not wait for all of their input.
fn stream<T: Send>(
    run: &Run<'_>,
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
            let rows = rows_where(&run.truth(predicate, scope)?, true);
            stream(run, rest, &scope.select(&rows), finish, consume)
        }
        [Clause::Map(variable, value), rest @ ..] => {
            let bindings = [(*variable, run.evaluate(value, scope)?)];
            stream(run, rest, &scope.bind(&bindings), finish, consume)
        }
        [Clause::Unnest { focus, source, keep_empty }, rest @ ..] => {
            let items = run.evaluate(source, scope)?;
            let flat = Flat::new(&items, *keep_empty);
            run.count_iterations(&flat);
            let work = |stretch, may_fork| {
                let piece = flat.piece(stretch, focus);
                collect(
                    run,
                    rest,
                    &scope.expand(&piece.origin, &piece.bindings).forking(may_fork),
                    finish,
                )
            };
            in_stretches(run, flat.len(), scope.may_fork, work, |results| {
                results.into_iter().try_for_each(&mut *consume)
            })
        }
        [Clause::UnnestMatches { variables, twig }, rest @ ..] => {
            let (origin, columns) = matches(run, twig, scope).map_err(|error| twig.blame(error))?;
            let tuples = Tuples::in_order(origin, variables.iter().copied().zip(columns).collect());
            resume(run, &tuples, rest, scope, finish, consume)
        }
        [Clause::Join(joined), rest @ ..] => {
            resume(run, &join(run, joined, scope)?, rest, scope, finish, consume)
        }
        [Clause::DependentJoin { right, visible }, rest @ ..] => {
            resume(run, &gather(run, right, scope, &[], visible)?.0, rest, scope, finish, consume)
        }
        [] | [Clause::Blocking(_), ..] => consume(finish(scope)?),
    })
}

fn collect<T: Send>(
    run: &Run<'_>,
    clauses: &[Clause],
    scope: &Scope<'_>,
    finish: Finish<'_, T>,
) -> Result<Vec<T>> {
    let mut results = Vec::new();
    scope.atomically(|| {
        stream(run, clauses, scope, finish, &mut |result| {
            results.push(result);
            // An inner loop may give any number of batches, which wait here until the outer one is done.
            if scope.rows() > 1 { check_size(results.len() * BATCH, scope.rows()) } else { Ok(()) }
        })
    })?;
    Ok(results)
}

/// In a stateful program each tuple passes all clauses before the next is bound.
fn in_stretches<T: Send>(
    run: &Run<'_>,
    total: usize,
    may_fork: bool,
    work: impl Fn(std::ops::Range<usize>, bool) -> Result<T> + Sync,
    mut consume: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    match run.is_stateful() {
        true => (0..total).try_for_each(|tuple| consume(work(tuple..tuple + 1, false)?)),
        false => in_batches(total, may_fork, work, consume),
    }
}
