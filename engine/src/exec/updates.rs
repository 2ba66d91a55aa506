//! Running updates, `snap` and transformations, and the operators that read what they have changed.

use std::sync::{Arc, Mutex};

use twiq_algebra::{self as algebra, Update};
use twiq_functions::batch::Demand;
use twiq_functions::batch::{Column, Items};
use twiq_functions::construct::copies;
use twiq_functions::limits::{charge, reserve_more};
use twiq_functions::{Error, Result};
use twiq_storage::{DocumentOrder, Editable, NodeId};
use twiq_syntax::ast::{CopyNamespaces, SnapMode};
use twiq_values::ErrorCode;

use super::context::CallContext;
use super::expressions::apply::apply;
use super::expressions::globals::declare_globals;
use super::paths::steps::take_step;
use super::{Run, Scope};
use crate::lock;
use crate::plan::{Clause, Edited, Kind, Operator, Reading};
use crate::runtime::valid_canonical;
use crate::update::{
    self, PRIMITIVE_BYTES, Pending, Primitive, primitives, put_primitive, unbuildable,
};

/// Whether an operator that has an effect may yet be evaluated for many tuples at once. An update
/// may, if nothing can see it, since it lists its primitives tuple by tuple. So may a loop or a
/// condition around one, which hands its tuples on in their order.
pub(super) fn takes_batches(run: &Run<'_>, operator: &Operator) -> bool {
    let keeps_order = |clause: &Clause| match clause {
        Clause::Select(value) | Clause::Map(_, value) | Clause::Unnest { source: value, .. } => {
            !value.has_effect
        }
        _ => false,
    };
    !run.is_stateful()
        && match &operator.kind {
            Kind::Update { .. } => true,
            Kind::Pipeline(pipeline) => pipeline.clauses.iter().all(keeps_order),
            Kind::If(choice) => {
                !choice.test.has_effect && choice.then.has_effect != choice.otherwise.has_effect
            }
            _ => false,
        }
}

/// Evaluates an operator for one tuple after another, so that its updates arise in their order.
pub(super) fn row_by_row(run: &Run<'_>, operator: &Operator, scope: &Scope<'_>) -> Result<Column> {
    let rows =
        (0..scope.rows() as u32).map(|row| run.evaluate(operator, &scope.expand(&[row], &[])));
    Column::concat(&rows.collect::<Result<Vec<_>>>()?)
}

pub(super) fn update(
    run: &Run<'_>,
    update: &Update,
    operands: &[Operator],
    operator: &Operator,
    scope: &Scope<'_>,
) -> Result<Column> {
    let operands = match (update, operands) {
        (Update::Snap(_) | Update::Modify(_), _) if scope.rows() > 1 => {
            return row_by_row(run, operator, scope);
        }
        (Update::Snap(mode), [body]) => {
            let value = snap(run, *mode, operator, scope, |scope| run.evaluate(body, scope))?;
            return if operator.id == run.plan.body.id {
                run.edits.frozen(&value)
            } else {
                Ok(value)
            };
        }
        (Update::Modify(mode), [copies, updates]) => {
            return modify(run, *mode, copies, updates, scope);
        }
        (Update::Copy(is_single, mode), [sources]) => {
            return copy(*is_single, *mode, &as_they_are(run, run.evaluate(sources, scope)?)?);
        }
        // LiXQuery+ finds the target first, which shows if either operand has a `snap`.
        (Update::Insert(..), [source, target]) => {
            let target = run.evaluate(target, scope)?;
            vec![as_they_are(run, run.evaluate(source, scope)?)?, target]
        }
        (Update::Replace(_), [target, replacement]) => {
            vec![run.evaluate(target, scope)?, as_they_are(run, run.evaluate(replacement, scope)?)?]
        }
        _ => run.evaluate_all(operands, scope)?,
    };
    let pending = scope
        .pending
        .ok_or_else(|| Error::new(ErrorCode::XUST0001, "an update cannot stand here"))?;
    for row in 0..scope.rows() {
        let operands: Vec<_> = operands.iter().map(|operand| operand.row(row)).collect();
        let new = match (update, &operands[..]) {
            (Update::Put, [node, uri]) => {
                let base = run.environment.base_uri();
                let resolve = |written: &str| valid_canonical(written, base, ErrorCode::FOUP0002);
                vec![put_primitive(
                    [node, uri],
                    &run.input.writable_folders,
                    resolve,
                    operator.span,
                    pending,
                )?]
            }
            _ => primitives(update, &operands, operator.span, pending)?,
        };
        charge(new.len() * PRIMITIVE_BYTES)?;
        let mut list = lock(&pending.list);
        reserve_more(&mut list, new.len())?;
        list.extend(new);
    }
    Ok(Column::same(Items::empty(), scope.rows()))
}

/// What `body` gives, and the updates that it asks for.
fn gather_updates<T>(
    trees: &Mutex<Editable>,
    scope: &Scope<'_>,
    body: impl FnOnce(&Scope<'_>) -> Result<T>,
) -> Result<(T, Vec<Primitive>)> {
    let pending = Pending::new(trees);
    let value = body(&scope.bind(&[]).with_pending(Some(&pending)))?;
    Ok((value, std::mem::take(&mut *lock(&pending.list))))
}

/// Evaluates the body of a `snap`, and then applies its updates.
pub(super) fn snap<T>(
    run: &Run<'_>,
    mode: SnapMode,
    operator: &Operator,
    scope: &Scope<'_>,
    body: impl FnOnce(&Scope<'_>) -> Result<T>,
) -> Result<T> {
    if operator.id == run.plan.body.id && run.is_stateful() {
        declare_globals(run, scope)?;
    }
    let (value, list) = gather_updates(&run.edits.trees, scope, body)?;
    run.count([("updates_applied", list.len() as u64)]);
    let puts = update::apply(list, mode, &mut lock(&run.edits.trees))?;
    lock(&run.edits.puts).extend(puts);
    Ok(value)
}

fn copy(is_single: bool, mode: CopyNamespaces, sources: &Column) -> Result<Column> {
    Column::build(sources.rows(), |row, out| {
        let items = sources.row(row);
        if (is_single && items.len() != 1)
            || items.range.clone().any(|index| items.items.node(index).is_none())
        {
            let wanted = if is_single { "exactly one node" } else { "nodes" };
            return Err(Error::new(ErrorCode::XUTY0013, format!("`copy` takes {wanted}")));
        }
        for place in 0..items.len() {
            let copy = Arc::new(copies(items.slice(place, place + 1), mode, false)?);
            out.push_nodes(&copy, &[NodeId::new(0)]);
        }
        Ok(())
    })
}

fn modify(
    run: &Run<'_>,
    mode: SnapMode,
    copies: &Operator,
    updates: &Operator,
    scope: &Scope<'_>,
) -> Result<Column> {
    // Where nothing else reads edited trees, the copies get their own, and leave as documents.
    let (private, copies) = (Mutex::default(), run.evaluate(copies, scope)?);
    let trees = if run.is_stateful() { &run.edits.trees } else { &private };
    let (_, list) = gather_updates(trees, scope, |scope| run.evaluate(updates, scope))?;
    if list.iter().any(Primitive::is_put) {
        return Err(Error::new(ErrorCode::XUDY0037, "`modify` may not call `put`").at(updates.span));
    }
    let (mut trees, items) = (lock(trees), copies.row(0));
    let nodes = items.range.clone().filter_map(|index| items.items.node(index));
    let roots: Vec<_> = nodes.map(|(document, node)| trees.adopt(document, node)).collect();
    let mut sorted = roots.clone();
    sorted.sort();
    if list.iter().any(|primitive| sorted.binary_search(&trees.root(primitive.target)).is_err()) {
        return Err(
            Error::new(ErrorCode::XUDY0014, "`modify` may update only the copies").at(updates.span)
        );
    }
    update::apply(list, mode, &mut trees)?;
    if run.is_stateful() {
        return Ok(copies);
    }
    Column::build(1, |_, out| {
        roots.iter().try_for_each(|&root| {
            let tree =
                trees.freeze(root).map_err(unbuildable)?.placed(DocumentOrder::CONSTRUCTED, 0);
            out.push_nodes(&Arc::new(tree), &[NodeId::new(0)]);
            Ok(())
        })
    })
}

/// Items that are about to be copied, with the changes so far. Only a stateful program has any by then.
pub(super) fn as_they_are(run: &Run<'_>, items: Column) -> Result<Column> {
    if run.is_stateful() { run.edits.frozen(&items) } else { Ok(items) }
}

/// Evaluates an operator that reads its operands' trees as the `snap`s so far have left them.
pub(super) fn read_edited(
    run: &Run<'_>,
    Edited { reading, operands }: &Edited,
    scope: &Scope<'_>,
    demand: Demand,
) -> Result<Column> {
    let (edits, rows, mut operands) =
        (&run.edits, scope.rows(), run.evaluate_all(operands, scope)?);
    match reading {
        Reading::Step(step) if edits.have_touched(&operands[0]) => {
            edits.step(&operands[0], step.axis, &step.test, step.limit(demand))
        }
        Reading::Step(step) => take_step(run, step, demand, &operands[0]),
        Reading::Values => edits.values(&operands[0]),
        Reading::Root => apply(&algebra::Operator::Root, &[edits.roots(&operands[0])?], rows),
        Reading::Precedence(comparison) => edits.precedence(*comparison, &operands),
        Reading::Order(operator) => edits.in_order(&apply(operator, &operands, rows)?),
        Reading::Names(operator) => {
            let verdict = apply(operator, &[edits.frozen(&operands[0])?], rows)?;
            Ok(if matches!(operator, algebra::Operator::InstanceOf(_)) {
                verdict
            } else {
                operands.swap_remove(0)
            })
        }
        Reading::Function(function, static_context) => {
            edits.call(function.reach(), operands, |arguments| {
                function.call(arguments, rows, &CallContext::new(run, scope, static_context))
            })
        }
    }
}
