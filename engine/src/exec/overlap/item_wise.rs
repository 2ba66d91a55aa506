//! An operator that works item by item, applied once to a whole vector. The results for a stretch of
//! that are a stretch of the results.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use twiq_functions::batch::{Column, Demand, Items};
use twiq_functions::{Error, Result};
use twiq_values::ErrorCode;

use super::sets::NodeOrder;
use crate::exec::batches::each_batch;
use crate::exec::{Run, Scope};
use crate::plan::Operator;

/// An operator that gives more results than this for each item is left to read its rows.
const MOST_RESULTS: usize = 64;

struct Results {
    items: Items,
    /// Where each item's results start, and where the last one's end.
    starts: Vec<u32>,
    order: OnceLock<Option<NodeOrder>>,
}

impl Results {
    fn spans(&self, input: &Column) -> Vec<Range<u32>> {
        input
            .ranges()
            .map(|range| {
                if range.is_empty() {
                    0..0
                } else {
                    self.starts[range.start]..self.starts[range.end]
                }
            })
            .collect()
    }
}

/// The results of the items of each row end to end, if that is due. `each` is given a row for each of
/// some items, and a scope of as many rows that binds nothing.
#[inline]
pub(crate) fn item_wise(
    run: &Run<'_>,
    operator: &Operator,
    input: &Column,
    scope: &Scope<'_>,
    each: impl Fn(Column, &Scope<'_>) -> Result<Column> + Sync,
) -> Result<Option<Column>> {
    let Some(accounts) = run.accounts(operator) else { return Ok(None) };
    let results = accounts.table(input, || derive(run, input.items(), scope, each).map(Some))?;
    Ok(results.map(|results| Column::spans(results.items.clone(), results.spans(input))))
}

/// Does what [`item_wise`] does for a step, whose result has to be a set of nodes.
#[inline]
pub(crate) fn node_wise(
    run: &Run<'_>,
    operator: &Operator,
    input: &Column,
    scope: &Scope<'_>,
    demand: Demand,
    each: impl Fn(Column, &Scope<'_>) -> Result<Column> + Sync,
) -> Result<Option<Column>> {
    let Some(accounts) = run.accounts(operator) else { return Ok(None) };
    let Some(results) =
        accounts.table(input, || derive(run, input.items(), scope, each).map(Some))?
    else {
        return Ok(None);
    };
    let nodes = Column::spans(results.items.clone(), results.spans(input));
    let order = results.order.get_or_init(|| NodeOrder::of(&results.items)).as_ref();
    let are_sets = |order: &NodeOrder| {
        (demand.ignores_order() && order.is_distinct()) || order.has_sorted_rows(&nodes)
    };
    Ok((results.items.is_empty() || order.is_some_and(are_sets)).then_some(nodes))
}

fn derive(
    run: &Run<'_>,
    items: &Items,
    scope: &Scope<'_>,
    each: impl Fn(Column, &Scope<'_>) -> Result<Column> + Sync,
) -> Result<Results> {
    let total = AtomicUsize::new(0);
    let parts = for_each_item(items, scope, |items_of_batch, scope| {
        let part = each(items_of_batch, scope)?;
        match total.fetch_add(part.total_length(), Relaxed) + part.total_length()
            > MOST_RESULTS * items.len()
        {
            true => Err(Error::new(ErrorCode::XPDY0130, "the results are too many to keep")),
            false => Ok(part),
        }
    })?;
    run.count([("iterations", items.len() as u64)]);
    let ends = parts.ranges().scan(0, |end, range| {
        *end += range.len() as u32;
        Some(*end)
    });
    Ok(Results {
        starts: [0].into_iter().chain(ends).collect(),
        items: parts.flattened()?,
        order: OnceLock::new(),
    })
}

/// A row for each item of a vector, which `each` works out a batch at a time.
pub(super) fn for_each_item(
    items: &Items,
    scope: &Scope<'_>,
    each: impl Fn(Column, &Scope<'_>) -> Result<Column> + Sync,
) -> Result<Column> {
    let batch = |stretch: Range<usize>, may_fork| {
        let rows = Column::single(
            items.take(&(stretch.start as u32..stretch.end as u32).collect::<Vec<_>>()),
        );
        each(rows, &Scope::top(stretch.len(), &[], scope.call_depth, may_fork))
    };
    Column::concat(&each_batch(items.len(), scope.may_fork, batch)?)
}
