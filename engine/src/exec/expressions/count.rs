//! Counting items without making them.

use twiq_functions::Result;
use twiq_functions::batch::Column;

use crate::exec::subqueries::lookup;
use crate::exec::{Run, Scope};
use crate::plan::{Kind, Operator};

pub(crate) fn count(run: &Run<'_>, items: &Operator, scope: &Scope<'_>) -> Result<Column> {
    if let Kind::Filter(filter) = &items.kind
        && let (Kind::Lookup(join), Kind::Recheck { guard, .. }) =
            (&filter.items.kind, &filter.predicate.kind)
        && !run.has_tripped(*guard)
        && let Some(counts) = lookup::count(run, join, scope)?
        && !run.has_tripped(*guard)
    {
        return Ok(Column::integers(counts));
    }
    let items = run.evaluate(items, scope)?;
    Ok(Column::integers(items.ranges().map(|range| range.len() as i64).collect()))
}
