//! A predicate that calls a function of unknown type may be a position, and is translated as one. Once the
//! call is inlined, it mostly turns out to be a condition.

use twiq_storage::{Axis, NodeTest};

use crate::{Expr, ExprKind, Operator, Symbols, TupleOperator};

/// Undoes what translation did for a position at the top of an expression, if none is left below.
pub(super) fn drop_needless_position(symbols: &Symbols, expr: &mut Expr) {
    match &mut expr.kind {
        ExprKind::Apply(Operator::PositionTest, operands)
            if !symbols.type_of(&operands[0]).item.may_be_numeric() =>
        {
            let value = operands[0].take();
            *expr = if symbols.is_boolean(&value) { value } else { value.wrap(Operator::Boolean) };
        }
        ExprKind::Filter(filter) => {
            filter.focus.position.take_if(|position| !filter.predicate.uses(*position));
        }
        ExprKind::Apply(Operator::PathResult, operands) => {
            if let Some(path) = from_all_at_once(&mut operands[0]) {
                *expr = path;
            }
        }
        _ => {}
    }
}

/// `for $x in E return $x/a[p]` has the nodes of `E/a[p]`.
fn from_all_at_once(each: &mut Expr) -> Option<Expr> {
    let ExprKind::Project(plan, result) = &mut each.kind else { return None };
    let [TupleOperator::UnnestMap { focus, source, keep_empty: false }] = &mut plan.operators[..]
    else {
        return None;
    };
    let mut step = &mut **result;
    while matches!(&step.kind, ExprKind::Filter(filter) if filter.focus.is_plain() && !filter.predicate.uses(focus.item))
    {
        step = step.children_mut().swap_remove(0).0;
    }
    let ExprKind::Step(context, axis, _) = &mut step.kind else { return None };
    (focus.is_plain() && context.is_variable(focus.item)).then_some(())?;
    **context = match &mut source.kind {
        ExprKind::Step(top, Axis::DescendantOrSelf, any)
            if *axis == Axis::Child && *any == NodeTest::any() =>
        {
            *axis = Axis::Descendant;
            top.take()
        }
        _ => source.take(),
    };
    Some(result.take())
}
