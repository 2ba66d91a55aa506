//! Joins and divisions by a table of a loop-invariant source.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use twiq_algebra::Focus;
use twiq_functions::Result;
use twiq_functions::batch::{Buffer, Column, Demand, Items};
use twiq_functions::kernels::value_index::{JoinMethod, Matches, ValueIndex};
use twiq_quantifiers::Division;
use twiq_values::Comparison;

use super::kept_index::KeptIndex;
use crate::exec::batches::each_batch;
use crate::exec::overlap::accounts::Subject;
use crate::exec::{Flat, Run, Scope};
use crate::plan::{Lookup, Operator};

/// What a run keeps for one lookup.
pub(crate) type KeptTable = OnceLock<Result<Table>>;

pub(crate) struct Table {
    source: Items,
    /// `None` if a key raised an error.
    index: Option<Arc<ValueIndex>>,
}

/// A table's source in the order of its keys, so that the items of a key are one stretch.
struct Grouped {
    items: Items,
    /// The address of the rows that it was arranged by. Those of text and of numbers differ.
    order: usize,
}

pub(crate) fn lookup(
    run: &Run<'_>,
    lookup: &Lookup,
    operator: &Operator,
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    let table = table(run, lookup, scope)?;
    let probes = probes(run, lookup, table, scope)?;
    let found = match table
        .index
        .as_ref()
        .zip(probes.as_ref())
        .filter(|_| lookup.method == JoinMethod::Hash)
    {
        Some((index, probes)) if demand == Demand::Length => {
            index.counts(probes).map(Column::of_lengths)
        }
        Some((index, probes)) => large_groups(run, operator, &table.source, index, probes)?,
        None => None,
    };
    if let Some(found) = found {
        run.count(std::iter::once_with(|| ("join_candidates", found.total_length() as u64)));
        return Ok(found);
    }
    Ok(match matches(run, lookup, table, probes, scope.rows(), true)? {
        Some(found) => Column::with_lengths(table.source.take(&found.places), found.lengths),
        None => Column::same(table.source.clone(), scope.rows()),
    })
}

/// The matches as rows that overlap, once copying them would cost more than arranging the source.
fn large_groups(
    run: &Run<'_>,
    operator: &Operator,
    source: &Items,
    index: &ValueIndex,
    probes: &Column,
) -> Result<Option<Column>> {
    let Some((accounts, (rows, spans))) =
        run.accounts(operator).and_then(|accounts| Some((accounts, index.stretches(probes)?)))
    else {
        return Ok(None);
    };
    let (account, order) = (
        accounts.find_or_open(Subject::Vector(source.clone()), source.len()),
        rows.as_ptr().addr(),
    );
    let is_due = account.spend(spans.iter().map(|span| span.len()).sum());
    let grouped = is_due
        .then(|| account.table(|| Ok(Some(Grouped { items: source.take(rows), order }))))
        .transpose()?
        .flatten();
    Ok(Some(match grouped.filter(|grouped| grouped.order == order) {
        Some(grouped) => Column::spans(grouped.items.clone(), spans).compacted_if_short(),
        None => {
            let found: Matches = spans
                .into_iter()
                .map(|span| &rows[span.start as usize..span.end as usize])
                .collect();
            Column::with_lengths(source.take(&found.places), found.lengths)
        }
    }))
}

pub(crate) fn divide(
    run: &Run<'_>,
    lookup: &Lookup,
    algorithm: &dyn Division,
    scope: &Scope<'_>,
) -> Result<Column> {
    let table = table(run, lookup, scope)?;
    let Some(found) =
        matches(run, lookup, table, probes(run, lookup, table, scope)?, scope.rows(), false)?
    else {
        return Ok(Column::booleans(vec![true; scope.rows()]));
    };
    let pairs: Vec<_> = found.origin().into_iter().zip(found.places).collect();
    run.count([("pairs_matched", pairs.len() as u64)]);
    let started = run.input.counting.then(Instant::now);
    let verdicts = algorithm.divide(scope.rows(), table.source.len(), &pairs);
    run.count(started.map(|started| ("division_us", started.elapsed().as_micros() as u64)));
    Ok(Column::booleans(verdicts))
}

/// `None` if there is nothing to look up, or if a probe raises an error.
fn probes(
    run: &Run<'_>,
    lookup: &Lookup,
    table: &Table,
    scope: &Scope<'_>,
) -> Result<Option<Column>> {
    let is_needed = table.index.is_some() && !table.source.is_empty();
    Ok(is_needed.then(|| run.attempt(&lookup.probe, scope, Demand::All)).transpose()?.flatten())
}

/// The matches. If the index cannot tell them, the guard trips.
fn matches(
    run: &Run<'_>,
    lookup: &Lookup,
    table: &Table,
    probes: Option<Column>,
    rows: usize,
    as_sets: bool,
) -> Result<Option<Matches>> {
    if table.source.is_empty() {
        return Ok(Some(Matches { places: Vec::new(), lengths: vec![0; rows] }));
    }
    probes.iter().for_each(|probes| run.count_sorted(lookup.method, probes));
    let found = table
        .index
        .as_ref()
        .zip(probes)
        .map(|(index, probes)| index.matches(&probes, as_sets))
        .transpose()?
        .flatten();
    if found.is_none() {
        run.trip(lookup.guard);
    }
    run.count([(
        "join_candidates",
        found.as_ref().map_or(table.source.len() * rows, |found| found.places.len()) as u64,
    )]);
    Ok(found)
}

fn table<'r>(run: &'r Run<'_>, lookup: &Lookup, scope: &Scope<'_>) -> Result<&'r Table> {
    run.kept.tables[lookup.slot]
        .get_or_init(|| build(run, lookup, &scope.detached()))
        .as_ref()
        .map_err(Clone::clone)
}

fn build(run: &Run<'_>, lookup: &Lookup, scope: &Scope<'_>) -> Result<Table> {
    let all = run.evaluate(&lookup.source, scope)?;
    let source = all.row(0).to_items();
    let kept = KeptIndex::of(lookup.lasting_name.as_ref(), &source);
    if let index @ Some(_) = kept.as_ref().and_then(KeptIndex::get) {
        return Ok(Table { source, index });
    }
    let flat = Flat::new(&all, false);
    run.count_iterations(&flat);
    let keys = |stretch, may_fork| {
        let piece = flat.piece(stretch, &Focus::on(lookup.item));
        run.evaluate(&lookup.key, &scope.expand(&piece.origin, &piece.bindings).forking(may_fork))
    };
    let keys = match each_batch(flat.len(), scope.may_fork, keys) {
        Err(error) if error.is_about_data() => return Ok(Table { source, index: None }),
        parts => Column::concat(&parts?)?,
    };
    run.count_sorted(lookup.method, &keys);
    let kept = kept.filter(KeptIndex::is_due);
    let keys = if kept.is_some() { copied(&keys)? } else { keys };
    let index = Arc::new(ValueIndex::new(Comparison::Eq, lookup.method, &keys)?);
    kept.into_iter().for_each(|kept| kept.keep(index.clone()));
    Ok(Table { source, index: Some(index) })
}

/// The keys in a buffer of their own. An index that pointed into its document would keep it alive for ever.
fn copied(keys: &Column) -> Result<Column> {
    let mut copy = Buffer::default();
    (0..keys.rows()).flat_map(|row| keys.row(row).scalars()).try_for_each(|key| copy.put(key))?;
    Ok(Column::with_lengths(copy.finish(), keys.ranges().map(|range| range.len() as u32).collect()))
}
