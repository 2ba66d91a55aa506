//! Joins and divisions by an index over a loop-invariant source.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use hashbrown::HashSet;
use twiq_algebra::Focus;
use twiq_functions::Result;
use twiq_functions::batch::{Column, Items, Scalar};
use twiq_functions::kernels::value_index::{JoinMethod, Matches, ValueIndex};
use twiq_functions::limits::check_size;
use twiq_quantifiers::Division;

use super::kept_index::KeptIndex;
use crate::exec::batches::each_batch;
use crate::exec::{Flat, Run, Scope};
use crate::lock;
use crate::plan::Lookup;

/// A source that changes from row to row is indexed only where it has this many items.
const WORTH_INDEXING: usize = 16;
/// How many indexes of a changing source are kept, so that each thread finds its own.
const RECENT: usize = 16;
/// The distinct values of a key are counted among this many at most.
const SAMPLED_KEYS: usize = 1 << 16;

/// What a run keeps for one lookup.
#[derive(Default)]
pub(crate) struct Tables {
    fixed: OnceLock<Result<Table>>,
    recent: Mutex<Vec<Recent>>,
}

/// A table, and the stretch of a column that it was made of.
struct Recent {
    items: Items,
    range: Range<usize>,
    table: Arc<Table>,
}

struct Table {
    source: Items,
    /// The number of the pair whose key is indexed, and the index. `None` if every key raised an error.
    index: Option<(usize, Arc<ValueIndex>)>,
}

pub(crate) fn lookup(run: &Run<'_>, lookup: &Lookup, scope: &Scope<'_>) -> Result<Column> {
    if !lookup.is_fixed {
        return lookup_by_row(run, lookup, scope);
    }
    let table = fixed_table(run, lookup, scope)?;
    Ok(table.select(matches(run, lookup, table, scope, true)?, scope.rows()))
}

/// How many items [`lookup`] would give for each row, if the index of the first key can tell.
pub(crate) fn count(run: &Run<'_>, lookup: &Lookup, scope: &Scope<'_>) -> Result<Option<Vec<i64>>> {
    let is_probed = lookup.is_fixed && lookup.method == JoinMethod::Hash;
    let table = is_probed.then(|| fixed_table(run, lookup, scope)).transpose()?;
    let Some(Table { index: Some((0, index)), source }) = table else { return Ok(None) };
    if source.is_empty() {
        return Ok(None);
    }
    let counts = match run.evaluate(&lookup.pairs[0].probe, scope) {
        Ok(probes) => index.counts(&probes),
        Err(error) if error.is_about_data() => None,
        Err(error) => return Err(error),
    };
    run.count(counts.iter().map(|counts| ("join_candidates", counts.iter().sum::<i64>() as u64)));
    Ok(counts)
}

pub(crate) fn divide(
    run: &Run<'_>,
    lookup: &Lookup,
    algorithm: &dyn Division,
    scope: &Scope<'_>,
) -> Result<Column> {
    let table = fixed_table(run, lookup, scope)?;
    let Some(found) = matches(run, lookup, table, scope, false)? else {
        return Ok(Column::booleans(vec![true; scope.rows()]));
    };
    let pairs: Vec<_> = found.origin().into_iter().zip(found.places).collect();
    run.count([("pairs_matched", pairs.len() as u64)]);
    let started = run.input.counting.then(Instant::now);
    let verdicts = algorithm.divide(scope.rows(), table.source.len(), &pairs);
    run.count(started.map(|started| ("division_us", started.elapsed().as_micros() as u64)));
    Ok(Column::booleans(verdicts))
}

/// Narrows each run of rows that have the same long source, and passes the others on.
fn lookup_by_row(run: &Run<'_>, lookup: &Lookup, scope: &Scope<'_>) -> Result<Column> {
    let source = run.evaluate(&lookup.source, scope)?;
    if source.ranges().all(|range| range.len() < WORTH_INDEXING) {
        return Ok(source);
    }
    let (all, mut parts): (Vec<_>, _) = ((0..scope.rows() as u32).collect(), Vec::new());
    for rows in all.chunk_by(|&a, &b| source.range(a as usize) == source.range(b as usize)) {
        let range = source.range(rows[0] as usize);
        if range.len() < WORTH_INDEXING {
            parts.push(Column::same(source.row(rows[0] as usize).to_items(), rows.len()));
            continue;
        }
        let recent = || lock(&run.kept.tables[lookup.slot].recent);
        let is_same =
            |known: &&Recent| known.items.is_shared_with(source.items()) && known.range == range;
        let known = recent().iter().find(is_same).map(|known| known.table.clone());
        let table = match known {
            Some(table) => table,
            None => {
                let table = Arc::new(build_table(
                    run,
                    lookup,
                    &source.gather(&rows[..1]),
                    &scope.detached(),
                )?);
                let mut recent = recent();
                recent.truncate(RECENT - 1);
                recent.insert(
                    0,
                    Recent { items: source.items().clone(), range, table: table.clone() },
                );
                table
            }
        };
        parts.push(
            table.select(matches(run, lookup, &table, &scope.select(rows), true)?, rows.len()),
        );
    }
    check_size(parts.iter().map(Column::total_length).sum(), scope.rows())?;
    Column::concat(&parts)
}

fn fixed_table<'r>(run: &'r Run<'_>, lookup: &Lookup, scope: &Scope<'_>) -> Result<&'r Table> {
    let scope = scope.detached();
    let build = || build_table(run, lookup, &run.evaluate(&lookup.source, &scope)?, &scope);
    run.kept.tables[lookup.slot].fixed.get_or_init(build).as_ref().map_err(Clone::clone)
}

/// The matches, unless no index can tell. The guard trips unless they are by the first key.
fn matches(
    run: &Run<'_>,
    lookup: &Lookup,
    table: &Table,
    scope: &Scope<'_>,
    as_sets: bool,
) -> Result<Option<Matches>> {
    if table.source.is_empty() {
        return Ok(Some(Matches { places: Vec::new(), lengths: vec![0; scope.rows()] }));
    }
    let probe = |(pair, index): &(usize, Arc<ValueIndex>)| {
        let probes = run.evaluate(&lookup.pairs[*pair].probe, scope)?;
        run.count_sorted(lookup.method, &probes);
        index.matches(&probes, as_sets)
    };
    let found = match table.index.as_ref().map(probe) {
        Some(Ok(found)) => found,
        Some(Err(error)) if !error.is_about_data() => return Err(error),
        _ => None,
    };
    if found.is_none() || !matches!(table.index, Some((0, _))) {
        run.trip(lookup.guard);
    }
    let all = table.source.len() * scope.rows();
    run.count([("join_candidates", found.as_ref().map_or(all, |found| found.places.len()) as u64)]);
    Ok(found)
}

/// Indexes one row of items by the key that has the most distinct values.
fn build_table(
    run: &Run<'_>,
    lookup: &Lookup,
    source: &Column,
    scope: &Scope<'_>,
) -> Result<Table> {
    let items = source.row(0).to_items();
    let kept = KeptIndex::of(lookup, &items).filter(|_| lookup.is_fixed);
    if let Some(index) = kept.as_ref().and_then(KeptIndex::get) {
        return Ok(Table { source: items, index: Some((0, index)) });
    }
    let (flat, mut columns) = (Flat::new(source, false), Vec::new());
    for (number, pair) in lookup.pairs.iter().enumerate() {
        run.count_iterations(&flat);
        let keys = |stretch, may_fork| {
            let piece = flat.piece(stretch, &Focus::on(lookup.item));
            run.evaluate(&pair.key, &scope.expand(&piece.origin, &piece.bindings).forking(may_fork))
        };
        match each_batch(flat.len(), scope.may_fork, keys) {
            Ok(parts) => columns.push((number, Column::concat(&parts)?)),
            Err(error) if error.is_about_data() => {}
            Err(error) => return Err(error),
        }
    }
    if columns.len() > 1 {
        columns.sort_by_cached_key(|(_, keys)| Reverse(distinct_values(keys)));
    }
    let Some((pair, keys)) = columns.first() else {
        return Ok(Table { source: items, index: None });
    };
    run.count_sorted(lookup.method, keys);
    let index = match kept.filter(KeptIndex::is_due) {
        Some(kept) => kept.build(keys)?,
        None => Arc::new(ValueIndex::new(lookup.comparison, lookup.method, keys)?),
    };
    Ok(Table { source: items, index: Some((*pair, index)) })
}

fn distinct_values(keys: &Column) -> usize {
    let rows = (0..keys.rows()).step_by(keys.rows().div_ceil(SAMPLED_KEYS).max(1));
    let values = rows.flat_map(|row| keys.row(row).scalars()).take(SAMPLED_KEYS);
    values.map(Scalar::to_text).collect::<HashSet<_>>().len()
}

impl Table {
    fn select(&self, found: Option<Matches>, rows: usize) -> Column {
        match found {
            Some(found) => Column::with_lengths(self.source.take(&found.places), found.lengths),
            None => Column::same(self.source.clone(), rows),
        }
    }
}
