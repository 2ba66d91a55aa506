//! `σ p (Υ $x : E)` = `Υ $x : E[p]`, so that a `where` and a predicate are one and the same.
//!
//! Each conjunct moves down to the operator that binds the last variable it reads, though never
//! past a grouping or a numbering. There it joins the `for`, unless that binds a position.
//! A conjunct that passes a loop or another selection would be tested on more tuples than before.
//! Unless it cannot fail, it moves as an [`Early`](ExprKind::Early) copy and leaves a
//! [`Recheck`](ExprKind::Recheck).
//!
//! Also `E[p and q]` = `E[p][q]` and `Π $x (Υ $x : E)` = `E`.

use super::{Place, Rewriter};
use crate::{Expr, ExprKind, Focus, Operator, TupleOperator};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
    expr.rewrite_up(&mut |expr| match &mut expr.kind {
        ExprKind::Filter(filter) if filter.focus.is_plain() => {
            *expr = filter_by_each(
                rewriter,
                filter.input.take(),
                filter.focus,
                filter.predicate.take(),
            );
        }
        ExprKind::Project(plan, result) => {
            for operator in std::mem::take(&mut plan.operators) {
                match operator {
                    TupleOperator::Select(predicate) => {
                        for conjunct in predicate.into_conjuncts() {
                            push(rewriter, &mut plan.operators, conjunct);
                        }
                    }
                    other => plan.operators.push(other),
                }
            }
            drop_unread_paths(&mut plan.operators, result);
            if let [TupleOperator::UnnestMap { focus, source, .. }] = &mut plan.operators[..]
                && result.is_variable(focus.item)
            {
                *expr = source.take();
            }
        }
        _ => {}
    });
}

/// A selection that has moved past a `let` may have been its only reader.
fn drop_unread_paths(operators: &mut Vec<TupleOperator>, result: &Expr) {
    for index in (0..operators.len()).rev() {
        let readers = operators[index + 1..].iter().flat_map(TupleOperator::subscripts);
        if let TupleOperator::Map(variable, value) = &operators[index]
            && is_short_path(value)
            && !readers.chain([result]).any(|reader| reader.uses(*variable))
        {
            operators.remove(index);
        }
    }
}

/// One filter for each conjunct, each with a variable of its own.
fn filter_by_each(rewriter: &mut Rewriter<'_>, input: Expr, focus: Focus, predicate: Expr) -> Expr {
    let conjuncts = predicate.into_conjuncts();
    conjuncts.into_iter().fold(input, |input, conjunct| filter(rewriter, input, focus, conjunct))
}

fn filter(rewriter: &mut Rewriter<'_>, input: Expr, focus: Focus, predicate: Expr) -> Expr {
    let test = rewriter.symbols.abstracted(focus.item, predicate);
    input.filter(Focus::on(test.variable), test.body)
}

/// Adds a selection to the end of `operators`, and moves it down as far as it may go.
fn push(rewriter: &mut Rewriter<'_>, operators: &mut Vec<TupleOperator>, written: Expr) {
    let mut predicate = written.clone();
    let (mut place, mut sees_more_tuples) = (operators.len(), false);
    while let Some(below) = operators[..place].last() {
        let reads_it = below.binds().into_iter().any(|variable| predicate.uses(variable));
        match below {
            TupleOperator::Map(variable, value)
                if reads_it && (is_short_path(value) || is_join_key(value, &predicate)) =>
            {
                predicate.substitute(*variable, value);
            }
            TupleOperator::Map(..) if !reads_it => {}
            TupleOperator::Sort(_) if rewriter.symbols.is_repeatable(&predicate) => {}
            TupleOperator::UnnestMap { .. } | TupleOperator::Select(_)
                if !reads_it
                    && rewriter.symbols.is_repeatable(&predicate)
                    && predicate.may_be_copied() =>
            {
                sees_more_tuples = true;
            }
            _ => break,
        }
        place -= 1;
    }
    let joins_loop = matches!(
        operators[..place].last(),
        Some(TupleOperator::UnnestMap { focus, keep_empty: false, .. }) if focus.is_plain()
    );
    if !joins_loop && !operators[place..].iter().any(TupleOperator::is_loop) {
        return operators.push(TupleOperator::Select(written));
    }
    rewriter.fired = true;
    if sees_more_tuples && !rewriter.symbols.is_infallible(&predicate) {
        let (guard, span) = (rewriter.symbols.new_guard(), written.span);
        predicate = Expr::new(ExprKind::Early(guard, Box::new(predicate)), span);
        operators.push(TupleOperator::Select(Expr::new(
            ExprKind::Recheck(guard, Box::new(written)),
            span,
        )));
    }
    match operators[..place].last_mut() {
        Some(TupleOperator::UnnestMap { focus, source, .. }) if joins_loop => {
            *source = filter(rewriter, source.take(), *focus, predicate);
        }
        _ => operators.insert(place, TupleOperator::Select(predicate)),
    }
}

/// Whether the value is cheap, and the predicate ties it to another variable.
pub(super) fn is_join_key(value: &Expr, predicate: &Expr) -> bool {
    value.is_small()
        && predicate.is_small()
        && value.is_cheap()
        && predicate.free_variables().len() > 1
}

/// Whether the value is cheap enough to compute twice: a few steps from a variable.
fn is_short_path(value: &Expr) -> bool {
    match &value.kind {
        ExprKind::Step(input, ..) => is_short_path(input),
        ExprKind::Apply(Operator::Data | Operator::Treat(..), operands) => {
            is_short_path(&operands[0])
        }
        kind => matches!(kind, ExprKind::Variable(_)),
    }
}
