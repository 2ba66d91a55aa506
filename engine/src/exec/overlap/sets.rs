//! `intersect` and `except` of long rows that are known to be in document order.

use std::ops::Range;

use twiq_functions::Result;
use twiq_functions::batch::{Column, Items, Sequence};
use twiq_functions::kernels::node_sets;

use crate::exec::Run;
use crate::plan::Operator;

/// Which stretches of a vector of nodes are sets in document order.
pub(super) struct NodeOrder {
    /// For each node, the first of the rising run that it is in.
    run_starts: Vec<u32>,
    is_distinct: bool,
}

impl NodeOrder {
    /// `None` unless all items are nodes.
    pub(super) fn of(items: &Items) -> Option<NodeOrder> {
        let mut places: Vec<_> =
            (0..items.len()).map(|index| place(items, index)).collect::<Option<_>>()?;
        let mut run_starts = vec![0; places.len()];
        for index in 1..places.len() {
            run_starts[index] = if places[index - 1] < places[index] {
                run_starts[index - 1]
            } else {
                index as u32
            };
        }
        places.sort();
        Some(NodeOrder { run_starts, is_distinct: places.is_sorted_by(|a, b| a < b) })
    }

    /// Whether no node comes twice in the vector.
    pub(super) fn is_distinct(&self) -> bool {
        self.is_distinct
    }

    pub(super) fn has_sorted_rows(&self, column: &Column) -> bool {
        column
            .ranges()
            .all(|row| row.is_empty() || self.run_starts[row.end - 1] as usize <= row.start)
    }
}

/// A node's place in document order.
fn place(items: &Items, index: usize) -> Option<impl Ord + use<>> {
    items.node(index).map(|(document, node)| (document.document_order(), node))
}

/// The nodes of `left` that are in `right`, or else those that are not.
pub(crate) fn keep_if_in(
    run: &Run<'_>,
    operator: &Operator,
    left: &Column,
    right: &Column,
    wanted: bool,
) -> Result<Column> {
    let order_of = |column: &Column| match run.accounts(operator) {
        Some(accounts) => Ok(accounts
            .table(column, || Ok(NodeOrder::of(column.items())))?
            .filter(|order| order.has_sorted_rows(column))),
        None => Result::Ok(None),
    };
    match (order_of(left)?, order_of(right)?) {
        (Some(order), Some(_))
            if order.is_distinct() && left.items().is_shared_with(right.items()) =>
        {
            by_bounds(left, right, wanted)
        }
        (Some(_), Some(_)) if wanted && right.total_length() < left.total_length() => {
            by_search(right, left, wanted)
        }
        (Some(_), None) if wanted => by_search(&node_sets::path_result(right)?, left, wanted),
        (Some(_), Some(_)) => by_search(left, right, wanted),
        (None, Some(_)) => by_search(&node_sets::path_result(left)?, right, wanted),
        (_, None) => node_sets::keep_if_in(left, right, wanted),
    }
}

/// Two stretches of distinct nodes share just the stretch where they overlap.
fn by_bounds(left: &Column, right: &Column, wanted: bool) -> Result<Column> {
    let parts = |row| {
        let (all, others) = (left.range(row), right.range(row));
        let [start, end] = [others.start, others.end].map(|edge| edge.clamp(all.start, all.end));
        if wanted { [start..end, 0..0] } else { [all.start..start, end..all.end] }
    };
    let span = |parts: [Range<usize>; 2]| {
        let mut filled = parts.into_iter().filter(|part| !part.is_empty());
        let first = filled.next().unwrap_or(0..0);
        filled.next().is_none().then_some(first.start as u32..first.end as u32)
    };
    match (0..left.rows()).map(parts).map(span).collect() {
        Some(spans) => Ok(Column::spans(left.items().clone(), spans)),
        None => Column::build(left.rows(), |row, out| {
            parts(row)
                .into_iter()
                .try_for_each(|range| out.extend(Sequence { items: left.items(), range }))
        }),
    }
}

/// Looks for each node of `few` among `many`. The rows of both are in order.
fn by_search(few: &Column, many: &Column, wanted: bool) -> Result<Column> {
    Column::build(few.rows(), |row, out| {
        few.range(row).try_for_each(|index| {
            let (sought, mut among) = (place(few.items(), index), many.range(row));
            while among.len() > 1 {
                let middle = among.start + among.len() / 2;
                among = if place(many.items(), middle) <= sought {
                    middle..among.end
                } else {
                    among.start..middle
                };
            }
            match among.any(|other| place(many.items(), other) == sought) == wanted {
                true => out.extend(Sequence { items: few.items(), range: index..index + 1 }),
                false => Ok(()),
            }
        })
    })
}
