//! Filters: a predicate over the items of each row's sequence.

use twiq_algebra::Focus;
use twiq_functions::Result;
use twiq_functions::batch::{Column, Demand, rows_where};
use twiq_functions::limits::check_size;

use super::control::verdicts_until;
use crate::exec::batches::in_batches;
use crate::exec::overlap::axes::FilteredAxis;
use crate::exec::overlap::item_wise::item_wise;
use crate::exec::rounds::{Part, Rounds};
use crate::exec::{Flat, Run, Scope};
use crate::plan::{Filter, Kind, Operator};

pub(crate) fn filter(
    run: &Run<'_>,
    filter: &Filter,
    operator: &Operator,
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    let (focus, predicate) = (&filter.focus, [&filter.predicate]);
    if let Kind::Recheck { guard, .. } = filter.predicate.kind
        && !run.has_tripped(guard)
    {
        let items = run.evaluate_for(&filter.items, scope, demand)?;
        if !run.has_tripped(guard) {
            return Ok(items);
        } else if demand == Demand::All {
            return passing(run, Part::whole(&items), focus, &predicate, scope);
        }
    }
    let axis = filter.is_closed.then(|| FilteredAxis::of(run, operator)).flatten();
    if let Some(found) =
        axis.as_ref().map(|axis| axis.by_index(run, scope, demand)).transpose()?.flatten()
    {
        return Ok(found);
    }
    let test = |part: Part<'_>, scope: &Scope<'_>| {
        let of_each = |items: Column, scope: &Scope<'_>| {
            passing(run, Part::whole(&items), focus, &predicate, scope)
        };
        if let Some(axis) = &axis {
            axis.charge(part.items)?;
        }
        match filter
            .is_closed
            .then(|| item_wise(run, operator, part.items, scope, of_each))
            .transpose()?
            .flatten()
        {
            Some(passed) => Ok(passed),
            None => passing(run, part, focus, &predicate, scope),
        }
    };
    let Some(rounds) = Rounds::of_filter(demand).filter(|_| filter.has_no_effect) else {
        let demand = if focus.is_plain() && filter.has_no_effect {
            demand.on_every_item()
        } else {
            Demand::All
        };
        return test(Part::whole(&run.evaluate_for(&filter.items, scope, demand)?), scope);
    };
    let is_derived = |items: &Column| {
        items.has_long_rows()
            && run.accounts(operator).is_some_and(|accounts| accounts.has_table(items.items()))
    };
    rounds.run(
        scope,
        |rows, demand| {
            run.evaluate_for(&filter.items, &scope.select(rows), for_focus(demand, focus))
        },
        is_derived,
        test,
    )
}

/// The limit for the source of a loop, unless the loop counts its items from the end that would be cut.
pub(crate) fn for_focus(demand: Demand, focus: &Focus) -> Demand {
    let counts_from_cut = |(_, from_end)| {
        focus.size.is_some() || (focus.position.is_some() && focus.reverse != from_end)
    };
    if demand.limit().is_some_and(counts_from_cut) { Demand::All } else { demand }
}

/// The items that pass all of the tests.
pub(crate) fn passing(
    run: &Run<'_>,
    part: Part<'_>,
    focus: &Focus,
    tests: &[&Operator],
    scope: &Scope<'_>,
) -> Result<Column> {
    let flat = Flat::of_part(part);
    run.count_iterations(&flat);
    let (mut kept, mut lengths) = (Vec::new(), vec![0; scope.rows()]);
    let test = |stretch, may_fork| {
        let piece = flat.piece(stretch, focus);
        let items = scope.expand(&piece.origin, &piece.bindings).forking(may_fork);
        Ok((rows_where(&verdicts_until(run, false, tests.iter().copied(), &items)?, true), piece))
    };
    in_batches(flat.len(), scope.may_fork, test, |(passed, piece)| {
        for entry in passed {
            kept.push(piece.indices[entry as usize]);
            lengths[piece.origin[entry as usize] as usize] += 1;
        }
        check_size(kept.len(), scope.rows())
    })?;
    Ok(Column::with_lengths(part.items.items().take(&kept), lengths))
}
