//! A step inside a loop needs to start only from the nodes where it can lead somewhere.
//!
//! | Written | Becomes |
//! |---|---|
//! | `E//a[n]`, where `E` reads no variable and `n` does | `(E//a/..)/a[n]` |
//! | `$x/ancestor::*/a` | `$x/ancestor::*[a]/a`, and likewise for `preceding::*` |
//!
//! The first takes the parents once, in place of all descendants for each turn. In the second the
//! predicate reads only its item, so the engine can index the ancestors that pass.

use twiq_storage::{Axis, NodeTest};

use super::{Place, Rewriter};
use crate::program::Symbol;
use crate::{Expr, ExprKind, Focus, Operator, TupleOperator, with_stack};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, place: Place) {
    for (child, times) in expr.children_mut() {
        with_stack(|| apply(rewriter, child, place.of_child(times)));
    }
    if place == Place::InLoop && !rewriter.options.keeps_to_testbed {
        rewriter.fired |= to_parents(expr).or_else(|| to_holders(rewriter, expr)).is_some();
    }
}

fn step(nodes: Expr, axis: Axis, test: NodeTest) -> Expr {
    let span = nodes.span;
    Expr::new(ExprKind::Step(Box::new(nodes), axis, test), span)
}

fn to_parents(expr: &mut Expr) -> Option<()> {
    let ExprKind::Project(plan, result) = &mut expr.kind else { return None };
    let [TupleOperator::UnnestMap { focus, source, keep_empty: false }] = &mut plan.operators[..]
    else {
        return None;
    };
    let mut children = &**result;
    while let ExprKind::Filter(filter) = &children.kind {
        children = &filter.input;
    }
    let (ExprKind::Step(context, Axis::Child, test), ExprKind::Step(_, Axis::DescendantOrSelf, _)) =
        (&children.kind, &source.kind)
    else {
        return None;
    };
    let is_correlated = result.free_variables().iter().any(|&read| read != focus.item);
    (focus.is_plain()
        && context.is_variable(focus.item)
        && is_correlated
        && source.free_variables().is_empty())
    .then(|| {
        source.update(|nodes| {
            step(step(nodes, Axis::Child, test.clone()), Axis::Parent, NodeTest::any())
        })
    })
}

fn to_holders(rewriter: &mut Rewriter<'_>, expr: &mut Expr) -> Option<()> {
    let ExprKind::Step(nodes, axis @ (Axis::Child | Axis::Attribute), test) = &mut expr.kind else {
        return None;
    };
    let is_wide = matches!(&nodes.kind, ExprKind::Step(_, Axis::Ancestor | Axis::AncestorOrSelf | Axis::Preceding, any) if !any.is_exact());
    is_wide.then(|| {
        let node = rewriter
            .symbols
            .new_variable(Symbol::typed(".", rewriter.symbols.type_of(nodes).item.one()));
        let holds =
            step(Expr::variable(node, nodes.span), *axis, test.clone()).wrap(Operator::Exists);
        nodes.update(|nodes| nodes.filter(Focus::on(node), holds));
    })
}
