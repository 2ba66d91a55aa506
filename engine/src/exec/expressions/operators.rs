//! The operators of the algebra that do more than call a kernel on their operands' values.

use twiq_algebra::Operator as Algebra;
use twiq_functions::batch::{Column, Demand};
use twiq_functions::kernels::{convert, node_sets};
use twiq_functions::{Function, Result};

use super::apply::apply;
use super::{calls, count};
use crate::exec::overlap::item_wise::{item_wise, node_wise};
use crate::exec::overlap::{search, sets};
use crate::exec::{Run, Scope};
use crate::plan::Operator;

pub(crate) fn operator(
    run: &Run<'_>,
    (applied, operands): (&Algebra, &[Operator]),
    operator: &Operator,
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    let (rows, values) = (scope.rows(), || run.evaluate_all(operands, scope));
    let kernel = |operand: Column| {
        let rows = operand.rows();
        apply(applied, &[operand], rows)
    };
    let limited = || {
        operands
            .iter()
            .map(|operand| Ok(run.evaluate_for(operand, scope, demand)?.cut(demand)))
            .collect::<Result<Vec<_>>>()
    };
    match (applied, operands) {
        (Algebra::Count, [items]) => count::counts(run, items, scope).map(Column::integers),
        (Algebra::Exists, [items]) => count::exists(run, items, scope),
        (Algebra::Boolean, [nodes]) if nodes.is_in_document_order() => {
            count::exists(run, nodes, scope)
        }
        (Algebra::Closure(closure), _) => {
            Function::closures(run.plan.id, closure, &values()?, rows)
        }
        (Algebra::DynamicCall, _) => calls::dynamic_call(run, &values()?, scope),
        (Algebra::GeneralCompare(comparison), _) => {
            search::general(run, operator, *comparison, operands, scope)
        }
        (Algebra::Intersect | Algebra::Except, _) => {
            let values = values()?;
            sets::keep_if_in(
                run,
                operator,
                &values[0],
                &values[1],
                matches!(applied, Algebra::Intersect),
            )
        }
        (Algebra::Sequence, _) if demand.limit().is_some() => {
            sequence(run, operands, scope, demand)
        }
        (Algebra::Sequence, _) => run.accumulators.concatenate(&values()?, rows),
        (Algebra::Union, _)
            if demand.limit().is_some() && operands.iter().all(Operator::is_in_document_order) =>
        {
            Ok(apply(applied, &limited()?, rows)?.cut(demand))
        }
        (Algebra::PathResult, [items]) => {
            let items = run.evaluate(items, scope)?;
            let is_settled = items.is_single() || items.items().atomic_type().is_some();
            let nodes = (!is_settled).then(|| {
                node_wise(run, operator, &items, scope, Demand::All, |items, _| Ok(items))
            });
            nodes.transpose()?.flatten().map_or_else(|| node_sets::path_result(&items), Ok)
        }
        (Algebra::Data, [items]) => each_item(
            run,
            operator,
            run.evaluate_for(items, scope, demand.on_every_item())?,
            scope,
            kernel,
        ),
        (Algebra::Treat(target, _) | Algebra::Convert(target, _), [items])
            if target.may_be_many =>
        {
            let items = run.evaluate_for(
                items,
                scope,
                if target.may_be_empty { one_for_one(demand) } else { Demand::All },
            )?;
            match target.may_be_empty || items.ranges().all(|row| !row.is_empty()) {
                true => each_item(run, operator, items, scope, kernel),
                false => kernel(items),
            }
        }
        _ => apply(applied, &values()?, rows),
    }
}

/// Atomizes nodes that give one untyped value each.
pub(crate) fn untyped(
    run: &Run<'_>,
    nodes: &Operator,
    operator: &Operator,
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    let nodes = run.evaluate_for(nodes, scope, one_for_one(demand))?;
    each_item(run, operator, nodes, scope, |nodes| convert::untyped(&nodes))
}

/// The demand on the input of an operator that gives one item for each of those.
fn one_for_one(demand: Demand) -> Demand {
    if demand == Demand::Length { Demand::AnyOrder } else { demand }
}

#[inline]
fn each_item(
    run: &Run<'_>,
    operator: &Operator,
    items: Column,
    scope: &Scope<'_>,
    kernel: impl Fn(Column) -> Result<Column> + Sync,
) -> Result<Column> {
    item_wise(run, operator, &items, scope, |items, _| kernel(items))?
        .map_or_else(|| kernel(items), Ok)
}

/// The operands from the end that is demanded, each for the rows that those before it have left short.
fn sequence(
    run: &Run<'_>,
    operands: &[Operator],
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    let (needed, from_end) = demand.limit().unwrap_or((usize::MAX, false));
    let mut so_far = Column::same(twiq_functions::batch::Items::empty(), scope.rows());
    for next in 0..operands.len() {
        let (open, full): (Vec<u32>, Vec<u32>) =
            (0..scope.rows() as u32).partition(|&row| so_far.range(row as usize).len() < needed);
        let operand = &operands[if from_end { operands.len() - 1 - next } else { next }];
        let more = run.evaluate_for(operand, &scope.select(&open), demand)?.cut(demand);
        let mut parts = [so_far.gather(&open), more];
        parts.rotate_left(usize::from(from_end));
        let (longer, kept) =
            (apply(&Algebra::Sequence, &parts, open.len())?.cut(demand), so_far.gather(&full));
        so_far = Column::scatter(scope.rows(), vec![(full, kept), (open, longer)])?;
    }
    Ok(so_far)
}
