//! `and`, `or`, `if` and `try`: each operand sees only the rows that reach it.

use twiq_algebra::Guard;
use twiq_functions::batch::{Column, Demand, rows_where};
use twiq_functions::{Error, Item, Location, Result};
use twiq_values::Atomic;

use crate::exec::{Run, Scope};
use crate::plan::{Catch, Conditional, Operator, Try};

pub(crate) fn until(
    run: &Run<'_>,
    decisive: bool,
    tests: &[Operator],
    scope: &Scope<'_>,
) -> Result<Column> {
    verdicts_until(run, decisive, tests.iter(), scope).map(Column::booleans)
}

/// Tests each row until one test gives `decisive`.
pub(crate) fn verdicts_until<'o>(
    run: &Run<'_>,
    decisive: bool,
    mut tests: impl Iterator<Item = &'o Operator>,
    scope: &Scope<'_>,
) -> Result<Vec<bool>> {
    let Some(first) = tests.next() else { return Ok(vec![!decisive; scope.rows()]) };
    let mut verdicts = run.truth(first, scope)?;
    for test in tests {
        let open = rows_where(&verdicts, !decisive);
        for (&row, verdict) in open.iter().zip(run.truth(test, &scope.select(&open))?) {
            verdicts[row as usize] = verdict;
        }
    }
    Ok(verdicts)
}

pub(crate) fn choose(
    run: &Run<'_>,
    conditional: &Conditional,
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    let verdicts = run.truth(&conditional.test, scope)?;
    let branch = |operator, verdict| {
        let rows = rows_where(&verdicts, verdict);
        run.evaluate_for(operator, &scope.select(&rows), demand).map(|values| (rows, values))
    };
    let mut branches =
        vec![branch(&conditional.then, true)?, branch(&conditional.otherwise, false)?];
    branches.retain(|(rows, _)| !rows.is_empty());
    Column::scatter(scope.rows(), branches)
}

pub(crate) fn early(
    run: &Run<'_>,
    guard: Guard,
    predicate: &Operator,
    scope: &Scope<'_>,
) -> Result<Column> {
    match run.evaluate(predicate, scope) {
        Err(error) if error.is_about_data() => {
            run.trip(guard);
            Ok(Column::booleans(vec![true; scope.rows()]))
        }
        result => result,
    }
}

/// An error does not say which row raised it, so a batch that fails is halved until it does.
pub(crate) fn attempt(run: &Run<'_>, tried: &Try, scope: &Scope<'_>) -> Result<Column> {
    match scope.atomically(|| run.evaluate(&tried.body, scope)) {
        Err(error) if error.is_catchable() && scope.rows() == 1 => {
            handle(run, error, &tried.catches, scope)
        }
        Err(error) if error.is_catchable() => {
            let rows: Vec<_> = (0..scope.rows() as u32).collect();
            let halves = rows
                .chunks(rows.len().div_ceil(2))
                .map(|half| attempt(run, tried, &scope.select(half)));
            Column::concat(&halves.collect::<Result<Vec<_>>>()?)
        }
        result => result,
    }
}

fn handle(run: &Run<'_>, error: Error, catches: &[Catch], scope: &Scope<'_>) -> Result<Column> {
    let Some(name) = error.name() else { return Err(error) };
    let accepts = |(uri, local): &(Option<String>, Option<String>)| {
        uri.as_ref().is_none_or(|uri| uri == name.uri())
            && local.as_ref().is_none_or(|local| local == name.local())
    };
    let Some(catch) = catches.iter().find(|catch| catch.names.iter().any(accepts)) else {
        return Err(error);
    };
    let column =
        |value: Option<Atomic>| Column::same(value.map(Item::Atomic).into_iter().collect(), 1);
    let number = |number: usize| Atomic::integer(number as i64);
    let location = error.span().and_then(|span| run.texts.locate(run.plan.inlined.written(span)));
    let (line, offset) = location.as_ref().map(Location::line_column).unzip();
    let [code, description, value, module, line_number, column_number] = catch.variables;
    let bindings = [
        (code, column(Some(Atomic::QName(name)))),
        (description, column(Some(Atomic::string(error.message())))),
        (value, Column::same(error.value(), 1)),
        (module, column(location.as_ref().and_then(Location::uri).map(Atomic::string))),
        (line_number, column(line.map(number))),
        (column_number, column(offset.map(number))),
    ];
    run.evaluate(&catch.body, &scope.bind(&bindings))
}
