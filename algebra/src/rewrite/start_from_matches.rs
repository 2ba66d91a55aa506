//! `E/a[p][n]` = `for $c in (E/a)[p]/.. return (E/a)[p][.. is $c][n]`, in document order.
//!
//! A position counts among the children of one node, so the step runs once for each node of `E`.
//! Starting from the children that pass lets an index serve `p`.
//!
//! `E` is nodes, reads no variable and is repeatable. `p` implies an equality with an outer
//! variable, reads no position, and is tested on the same nodes as before.

use twiq_storage::{Axis, NodeTest};
use twiq_values::Comparison;

use super::links::implied;
use super::{Place, Rewriter};
use crate::{Expr, ExprKind, Focus, Operator, Symbols, TupleOperator};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
    expr.rewrite_up(&mut |expr| {
        if let Some(path) = expr.operand_mut(&Operator::PathResult) {
            rewriter.fired |= rewrite(rewriter.symbols, path).is_some();
        }
    });
}

fn rewrite(symbols: &mut Symbols, path: &mut Expr) -> Option<()> {
    let ExprKind::Project(plan, result) = &mut path.kind else { return None };
    let [TupleOperator::UnnestMap { focus, source, keep_empty: false }] = &mut plan.operators[..]
    else {
        return None;
    };
    let (context, span) = (focus.item, path.span);
    let is_fixed = source.free_variables().is_empty()
        && symbols.is_repeatable(source)
        && !source.has_guard()
        && source.may_be_copied();
    if !focus.is_plain() || !is_fixed || !symbols.type_of(source).item.is_node() {
        return None;
    }
    let first = innermost_filter(result);
    let ExprKind::Filter(filter) = &first.kind else { return None };
    let ExprKind::Step(from, Axis::Child, test) = &filter.input.kind else { return None };
    let (item, predicate) = (filter.focus.item, &filter.predicate);
    let is_movable = !predicate.uses(context)
        && symbols.is_repeatable(predicate)
        && !predicate.has_guard()
        && predicate.may_be_copied();
    if !from.is_variable(context) || !filter.focus.is_plain() || !is_movable {
        return None;
    }
    implied(symbols, predicate, item)?;
    let step = |nodes, axis, test| Expr::new(ExprKind::Step(Box::new(nodes), axis, test), span);
    let parent = |nodes| step(nodes, Axis::Parent, NodeTest::any());
    let passing =
        step(source.clone(), Axis::Child, test.clone()).filter(filter.focus, predicate.clone());
    let operands = vec![parent(Expr::variable(item, span)), Expr::variable(context, span)];
    let is_child = symbols
        .abstracted(item, Expr::apply(Operator::NodeCompare(Comparison::Eq), operands, span));
    *source = parent(passing.clone());
    *first = passing.filter(Focus::on(is_child.variable), is_child.body.wrap(Operator::Boolean));
    Some(())
}

fn innermost_filter(mut expr: &mut Expr) -> &mut Expr {
    while matches!(&expr.kind, ExprKind::Filter(filter) if matches!(filter.input.kind, ExprKind::Filter(_)))
    {
        expr = expr.children_mut().swap_remove(0).0;
    }
    expr
}
