//! Calls to the library, some of which ask their argument for less than all of it.

use twiq_functions::Result;
use twiq_functions::batch::{Column, Demand};

use super::hash_build;
use crate::exec::context::CallContext;
use crate::exec::overlap::{aggregates, search};
use crate::exec::{Run, Scope};
use crate::plan::{Builtin, CallMethod, Operator};

pub(crate) fn builtin(
    run: &Run<'_>,
    builtin: &Builtin,
    operator: &Operator,
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    let Builtin { function, static_context, arguments, method } = builtin;
    let call = |arguments: &[Column]| {
        function.call(arguments, scope.rows(), &CallContext::new(run, scope, static_context))
    };
    let first = |demand| run.evaluate_for(&arguments[0], scope, demand);
    match (*method, demand.limit()) {
        (CallMethod::Head, _) => call(&[first(Demand::Leading(1))?]),
        (CallMethod::Tail, Some((count, from_end))) => {
            call(&[first(Demand::limited(count.saturating_add(1), from_end))?])
        }
        (CallMethod::Reverse, Some((count, from_end))) => {
            let opposite = Demand::limited(count, !from_end);
            call(&[first(opposite)?.cut(opposite)])
        }
        (CallMethod::Subsequence, _) => {
            let mut values = run.evaluate_all(&arguments[1..], scope)?;
            let end = |row| {
                values.iter().filter_map(|value| value.row(row).as_number()).sum::<f64>() + 1.0
            };
            let needed = (0..scope.rows()).map(|row| end(row) as usize).max().unwrap_or(0);
            values.insert(0, first(Demand::limited(needed, false))?);
            call(&values)
        }
        (CallMethod::Aggregate(aggregate), _) => {
            aggregates::aggregate(run, operator, (aggregate, &arguments[0]), scope, |values| {
                call(&[values])
            })
        }
        (CallMethod::IndexOf, _) => {
            let values = run.evaluate_all(arguments, scope)?;
            search::index_of(run, operator, &values[0], &values[1])?
                .map_or_else(|| call(&values), Ok)
        }
        (CallMethod::HashBuild, _) => match arguments[0].as_entries() {
            Some(entries) => hash_build::merge(run, entries, arguments.get(1), scope),
            None => call(&run.evaluate_all(arguments, scope)?),
        },
        (CallMethod::Plain | CallMethod::Tail | CallMethod::Reverse, _) => {
            call(&run.evaluate_all(arguments, scope)?)
        }
    }
}
