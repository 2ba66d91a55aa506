//! Finding items by their keys among long rows, through a [`CompositeIndex`] of the vector that those lie in.

use std::sync::{Arc, OnceLock};

use twiq_algebra::Focus;
use twiq_functions::batch::{Column, Demand, Items};
use twiq_functions::kernels::compare;
use twiq_functions::kernels::composite_index::{CompositeIndex, Condition, Found};
use twiq_functions::{Error, Result};
use twiq_values::Comparison;

use super::accounts::Subject;
use super::item_wise::for_each_item;
use crate::exec::expressions::filters::passing;
use crate::exec::rounds::{Part, Rounds};
use crate::exec::subqueries::kept_index::KeptIndex;
use crate::exec::{Run, Scope};
use crate::plan::{IndexedFilter, Kind, Operator};

/// An index, with its vector in the order of each layout.
struct Indexed {
    index: Arc<CompositeIndex>,
    arranged: [OnceLock<Items>; 2],
}

impl Indexed {
    fn find(&self, among: &Column, probes: &[Column], demand: Demand) -> Result<Column> {
        Ok(match self.index.find(among, probes, demand)? {
            Found::Stretches { layout, spans } => Column::spans(
                self.arranged[layout]
                    .get_or_init(|| among.items().take(self.index.places(layout)))
                    .clone(),
                spans,
            ),
            Found::Places(found) => {
                Column::with_lengths(among.items().take(&found.places), found.lengths)
            }
            Found::Lengths(lengths) => Column::of_lengths(lengths),
        })
    }
}

pub(crate) fn indexed_filter(
    run: &Run<'_>,
    filter: &IndexedFilter,
    operator: &Operator,
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    let accounts = &run.kept.accounts[operator.id];
    let items = match filter.fixed_slot {
        Some(slot) => {
            let source = || Ok(run.evaluate(&filter.source, &scope.detached())?.row(0).to_items());
            Column::same(run.kept.fixed_sources[slot].get_or_init(source).clone()?, scope.rows())
        }
        None => run.evaluate_for(&filter.source, scope, demand.on_every_item())?,
    };
    let vector = || Subject::Vector(items.items().clone());
    let account = match demand.limit() {
        _ if filter.fixed_slot.is_some() && !run.plan.derives_tables => {
            Some(accounts.find_or_open(vector(), 0))
        }
        // A scan that may stop early is charged as it goes.
        Some(_) => accounts.find(&vector()).filter(|account| account.credit() == 0),
        None => accounts.charge(&items),
    };
    let was_due = account.is_some();
    let mut search = None;
    if let Some(account) = account.filter(|_| !items.items().is_empty()) {
        let probes = filter
            .links
            .iter()
            .map(|link| run.attempt(&link.probe, scope, Demand::All))
            .collect::<Result<Vec<_>>>()?;
        if probes.iter().flatten().any(|probes| probes.total_length() == 0) {
            return Ok(Column::same(Items::empty(), scope.rows()));
        }
        let indexed = account
            .table(|| index_of_source(run, filter, items.items(), &probes, scope).map(Some))?;
        search = indexed.filter(|indexed| indexed.index.serves(&probes)).map(|indexed| {
            let absent = || Column::same(Items::empty(), scope.rows());
            (
                indexed,
                probes.into_iter().map(|probes| probes.unwrap_or_else(absent)).collect::<Vec<_>>(),
            )
        });
    }
    let is_enforced = |conjunct: usize| {
        let enforces = |index: &CompositeIndex| {
            (0..filter.links.len())
                .any(|link| filter.links[link].enforces == Some(conjunct) && index.enforces(link))
        };
        search.as_ref().is_some_and(|(indexed, _)| enforces(&indexed.index))
    };
    let mut tests: Vec<_> = filter
        .conjuncts
        .iter()
        .enumerate()
        .filter(|&(number, _)| !is_enforced(number))
        .map(|(_, test)| test)
        .collect();
    if tests
        .iter()
        .all(|test| matches!(test.kind, Kind::Recheck { guard, .. } if !run.has_tripped(guard)))
    {
        tests.clear();
    }
    let candidates = |rows: &[u32], demand| {
        let Some((indexed, probes)) = &search else { return Ok(items.gather(rows)) };
        let found = indexed.find(
            &items.gather(rows),
            &probes.iter().map(|probes| probes.gather(rows)).collect::<Vec<_>>(),
            demand,
        )?;
        run.count(std::iter::once_with(|| ("join_candidates", found.total_length() as u64)));
        Ok(found)
    };
    let every_row: Vec<_> = (0..scope.rows() as u32).collect();
    let test = |part: Part<'_>, scope: &Scope<'_>| {
        passing(run, part, &Focus::on(filter.item), &tests, scope)
    };
    match Rounds::of_filter(demand) {
        _ if tests.is_empty() => candidates(&every_row, demand),
        Some(rounds) => rounds.run(
            scope,
            candidates,
            |_| false,
            |part, open| {
                match !was_due && accounts.charge(part.items).is_some() && scope.rows() > 1 {
                    // The batch comes again, and then finds the index due.
                    true => Err(Error::batch_too_large()),
                    false => test(part, open),
                }
            },
        ),
        None => test(Part::whole(&candidates(&every_row, demand.on_every_item())?), scope),
    }
}

fn index_of_source(
    run: &Run<'_>,
    filter: &IndexedFilter,
    items: &Items,
    probes: &[Option<Column>],
    scope: &Scope<'_>,
) -> Result<Indexed> {
    let kept = KeptIndex::of(filter.lasting_name.as_ref(), items);
    let indexed = |index| Indexed { index, arranged: Default::default() };
    if let Some(index) = kept
        .as_ref()
        .and_then(KeptIndex::get::<CompositeIndex>)
        .filter(|index| index.serves(probes))
    {
        return Ok(indexed(index));
    }
    let mut keys = Vec::new();
    for link in &filter.links {
        run.count([("iterations", items.len() as u64)]);
        keys.push(
            match for_each_item(items, scope, |items, scope| {
                run.evaluate(&link.key, &scope.bind(&[(filter.item, items)]))
            }) {
                Err(error) if error.is_about_data() => None,
                keys => Some(keys?).inspect(|keys| run.count_sorted(run.plan.join_method, keys)),
            },
        );
    }
    let conditions = filter.links.iter().zip(&keys).zip(probes).map(|((link, keys), probes)| {
        Some(Condition {
            comparison: link.comparison,
            keys: keys.as_ref()?,
            probes: probes.as_ref()?,
        })
    });
    let index = Arc::new(CompositeIndex::new(items.len(), &conditions.collect::<Vec<_>>())?);
    if let Some(kept) = kept.filter(|kept| probes.iter().all(Option::is_some) && kept.is_due()) {
        kept.keep(index.clone());
    }
    Ok(indexed(index))
}

/// The index of the values of long rows, if it is due and can tell how `probes` compare with them.
fn index_of_values(
    run: &Run<'_>,
    operator: &Operator,
    (probes, comparison, values): (&Column, Comparison, &Column),
    as_keys: fn(&Column) -> Result<Column>,
) -> Result<Option<Arc<CompositeIndex>>> {
    let Some(accounts) = run.accounts(operator).filter(|_| comparison != Comparison::Ne) else {
        return Ok(None);
    };
    let Some(account) = accounts.charge(values).filter(|_| probes.total_length() > 0) else {
        return Ok(None);
    };
    let index = account.table(|| {
        let keys = as_keys(&Column::single(values.items().clone()))?;
        run.count([("iterations", keys.rows() as u64)]);
        CompositeIndex::new(keys.rows(), &[Some(Condition { comparison, keys: &keys, probes })])
            .map(Some)
    })?;
    Ok(index.filter(|index| index.serves(&[Some(probes.clone())])))
}

/// A general comparison.
pub(crate) fn general(
    run: &Run<'_>,
    operator: &Operator,
    comparison: Comparison,
    operands: &[Operator],
    scope: &Scope<'_>,
) -> Result<Column> {
    let under = |demand: fn(&Operator) -> Demand| {
        let [left, right] =
            [0, 1].map(|side| run.evaluate_for(&operands[side], scope, demand(&operands[side])));
        of_columns(run, operator, comparison, &left?, &right?)
    };
    // In another order, a pair that fails may come before the one that decides.
    if operands.iter().any(|operand| operand.may_permute) {
        match under(|_| Demand::AnyOrder) {
            Err(error) if error.is_about_data() => {}
            verdicts => return verdicts,
        }
    }
    under(|_| Demand::All)
}

fn of_columns(
    run: &Run<'_>,
    operator: &Operator,
    comparison: Comparison,
    left: &Column,
    right: &Column,
) -> Result<Column> {
    if left.has_long_rows() || right.has_long_rows() {
        let join @ (probes, _, values) = match left.total_length() <= right.total_length() {
            true => (left, comparison, right),
            false => (right, comparison.flipped(), left),
        };
        if let Some(index) = index_of_values(run, operator, join, |values| Ok(values.clone()))? {
            let found = index.find(values, std::slice::from_ref(probes), Demand::Leading(1))?;
            return Ok(Column::booleans(
                found.lengths().into_iter().map(|length| length > 0).collect(),
            ));
        }
    }
    compare::general(comparison, left, right)
}

/// `fn:index-of`, if an index is due.
pub(crate) fn index_of(
    run: &Run<'_>,
    operator: &Operator,
    values: &Column,
    sought: &Column,
) -> Result<Option<Column>> {
    if !values.has_long_rows() {
        return Ok(None);
    }
    let probes = compare::join_keys(sought)?;
    let Some(index) =
        index_of_values(run, operator, (&probes, Comparison::Eq, values), compare::join_keys)?
    else {
        return Ok(None);
    };
    let found = index.places_of(index.find(values, &[probes], Demand::All)?)?;
    let positions = found.rows().zip(values.ranges()).flat_map(|(places, row)| {
        places.iter().map(move |&place| i64::from(place) - row.start as i64 + 1)
    });
    Ok(Some(Column::with_lengths(Items::Integers(Arc::new(positions.collect())), found.lengths)))
}
