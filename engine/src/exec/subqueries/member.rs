//! A comparison with a subquery: `materialize`, and the value join that it replaces.

use std::sync::OnceLock;

use twiq_functions::Result;
use twiq_functions::batch::{Column, Items};
use twiq_functions::kernels::compare;
use twiq_functions::kernels::value_index::{JoinMethod, ValueIndex, ValueSet};
use twiq_values::Comparison;

use super::progressive::{Partial, progressively};
use crate::exec::{Run, Scope};
use crate::plan::{Membership, SubqueryMethod};
use crate::registry::Form;

/// What a run keeps of one subquery.
#[derive(Default)]
pub(crate) struct Subquery {
    whole: OnceLock<Result<(Items, Table)>>,
    partial: Partial,
}

/// All values of a subquery, ready for comparing.
enum Table {
    Materialized(ValueSet),
    /// The second input of a value join.
    Sorted(ValueIndex),
}

pub(crate) fn member(run: &Run<'_>, membership: &Membership, scope: &Scope<'_>) -> Result<Column> {
    let (&Membership { comparison, method, .. }, subquery) = (membership, &membership.subquery);
    let (probes, kept) =
        (run.evaluate(&membership.probe, scope)?, &run.kept.subqueries[membership.slot]);
    run.count_probes(&probes);
    if let SubqueryMethod::Progressive(form) = method
        && let Some(verdicts) =
            progressively(run, &kept.partial, (comparison, form), &probes, subquery, scope)?
    {
        return Ok(Column::booleans(verdicts));
    }
    let whole = kept.whole.get_or_init(|| {
        let values = run.evaluate(subquery, &scope.detached())?.row(0).to_items();
        run.count([("subquery_values", values.len() as u64)]);
        Ok((values.clone(), table(run, membership, values)?))
    });
    let (values, table) = whole.as_ref().map_err(Clone::clone)?;
    let verdicts = match table {
        Table::Materialized(set) => set.holds_for_each(&probes),
        Table::Sorted(index) => {
            run.count_sorted(JoinMethod::SortMerge, &probes);
            let pairs = index.matches(&probes, false)?;
            run.count(pairs.iter().map(|pairs| ("tuples_built", pairs.places.len() as u64)));
            pairs.map(|pairs| {
                Column::booleans(pairs.lengths.iter().map(|&partners| partners > 0).collect())
            })
        }
    };
    match verdicts {
        Some(verdicts) => Ok(verdicts),
        None => compare::general(comparison, &probes, &Column::same(values.clone(), probes.rows())),
    }
}

fn table(
    run: &Run<'_>,
    &Membership { comparison, method, .. }: &Membership,
    values: Items,
) -> Result<Table> {
    Ok(match method {
        SubqueryMethod::ValueJoin if comparison == Comparison::Eq => {
            let keys = Column::single(values);
            run.count_sorted(JoinMethod::SortMerge, &keys);
            Table::Sorted(ValueIndex::new(comparison, JoinMethod::SortMerge, &keys)?)
        }
        SubqueryMethod::Materialize(Form::Tuned) | SubqueryMethod::Progressive(Form::Tuned) => {
            Table::Materialized(ValueSet::new(comparison, values)?)
        }
        _ => Table::Materialized(ValueSet::new(comparison, values)?.scanning()),
    })
}
