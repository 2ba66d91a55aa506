//! A correlated subquery that reads the tuple only through some atomic values = a function of
//! those values, computed once for each distinct key.
//!
//! A subquery is a repeatable loop, inside another, over a source that reads no variable. A key is
//! an atomic variable, or an atomized path from a variable; neither can fail. The memo takes in as
//! much around the subquery as needs no further key.
//!
//! The key of Al-Khalifa, Liu and Jagadish's Figure 7 is a node and not a value. If the planner asks
//! for that, the keys are the variables themselves.
//!
//! Unless asked, the rule leaves a subquery that has a comparison: a lookup in an index costs no
//! more than the memo's own.

use super::{Place, Rewriter};
use crate::{Expr, ExprKind, Memo, Operator, Symbols, TupleOperator, Variable, with_stack};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, place: Place) {
    if matches!(expr.kind, ExprKind::Recheck(..)) || !expr.contains(&is_subquery) {
        return;
    }
    if place == Place::InLoop
        && is_wanted(rewriter, expr)
        && let Some(memo) = with_keys(rewriter, expr)
    {
        expr.kind = ExprKind::Memo(Box::new(memo));
        rewriter.fired = true;
        return;
    }
    for (child, times) in expr.children_mut() {
        with_stack(|| apply(rewriter, child, place.of_child(times)));
    }
}

fn is_subquery(expr: &Expr) -> bool {
    let source = match &expr.kind {
        ExprKind::Filter(filter) => &filter.input,
        ExprKind::Quantified(_, range, _) => range,
        ExprKind::Project(plan, _) => match plan.operators.first() {
            Some(TupleOperator::UnnestMap { source, .. }) => source,
            _ => return false,
        },
        _ => return false,
    };
    matches!(source.kind, ExprKind::Step(..) | ExprKind::Filter(_) | ExprKind::Global(_))
        && source.free_variables().is_empty()
        && !expr.free_variables().is_empty()
}

fn is_wanted(rewriter: &Rewriter<'_>, expr: &Expr) -> bool {
    let is_comparison = |inner: &Expr| {
        matches!(
            inner.kind,
            ExprKind::Apply(Operator::GeneralCompare(_) | Operator::ValueCompare(_), _)
        )
    };
    let joins_two =
        matches!(
            expr.kind,
            ExprKind::Apply(..) | ExprKind::And(_) | ExprKind::Or(_) | ExprKind::If(_)
        ) && expr.children().iter().filter(|(child, _)| !child.free_variables().is_empty()).count()
            > 1;
    !joins_two
        && !expr.has_guard()
        && rewriter.symbols.is_repeatable(expr)
        && (rewriter.options.memoizes_all
            || rewriter.options.memoizes_by_node
            || !expr.contains(&is_comparison))
}

fn with_keys(rewriter: &mut Rewriter<'_>, expr: &Expr) -> Option<Memo> {
    let by_value = memoized(rewriter.symbols, expr, false);
    // Any expression is a function of its variables, so those must not decide how much is taken in.
    match rewriter.options.memoizes_by_node && (by_value.is_some() || is_subquery(expr)) {
        true => memoized(rewriter.symbols, expr, true),
        false => by_value,
    }
}

fn memoized(symbols: &mut Symbols, expr: &Expr, is_by_node: bool) -> Option<Memo> {
    let outer = expr.free_variables();
    let (mut body, mut keys) = (expr.clone(), Vec::<(Variable, Expr)>::new());
    body.rewrite_up(&mut |inner| {
        let variable = match inner.kind {
            ExprKind::Variable(variable) if is_by_node => Some(variable),
            _ => key_variable(symbols, inner),
        };
        if !variable.is_some_and(|variable| outer.contains(&variable)) {
            return;
        }
        let known =
            keys.iter().find(|(_, key)| key.is_same_as(inner)).map(|(variable, _)| *variable);
        inner.kind = ExprKind::Variable(known.unwrap_or_else(|| {
            let variable = symbols.new_variable(symbols.describe("key", inner));
            keys.push((variable, inner.clone()));
            variable
        }));
    });
    (!keys.is_empty() && !outer.iter().any(|&variable| body.uses(variable)))
        .then_some(Memo { keys, body })
}

/// The variable that the expression reads, if it is a key.
pub(super) fn key_variable(symbols: &Symbols, expr: &Expr) -> Option<Variable> {
    let mut start = expr.operand(&Operator::Data).unwrap_or(expr);
    while let ExprKind::Step(input, ..) = &start.kind {
        start = input;
    }
    let ExprKind::Variable(variable) = start.kind else { return None };
    symbols.type_of(expr).item.is_atomic().then_some(variable)
}
