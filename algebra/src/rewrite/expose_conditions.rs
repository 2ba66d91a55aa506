//! A condition inside a loop's result = a `where` of that loop, where the other rules can see it.
//!
//! | Written | Becomes |
//! |---|---|
//! | `return if (p) then E else ()` | `where p return E` |
//! | `return if (p) then () else E` | `where not(p) return E` |
//! | `return $x[p(.)]/R`, for one item `$x` | `where p($x) return $x/R` |
//! | `return let $y := D return E` | `let $y := D return E`, if one of the above follows |
//! | `sum(for … return if (p) then n else 0)`, for integers `n` | `sum(for … where p return n)` |
//! | `if (p) then q else false()` | `p and q`, and likewise for the other branch and for `true()` |
//!
//! The condition has no effect. It is tested on the same tuples as before.

use twiq_values::AtomicType;

use super::{Place, Rewriter};
use crate::{Expr, ExprKind, ItemType, Lambda, Operator, Symbols, TupleOperator, with_stack};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
    expr.rewrite_up(&mut |expr| match &mut expr.kind {
        ExprKind::Project(plan, result) if plan.operators.iter().any(TupleOperator::is_loop) => {
            while let Some(operators) = conditions(rewriter.symbols, result) {
                plan.operators.extend(operators);
                rewriter.fired = true;
            }
        }
        ExprKind::Apply(Operator::Builtin(function), operands)
            if function.name == "sum" && operands.len() == 1 =>
        {
            if let ExprKind::Project(plan, result) = &mut operands[0].kind
                && let ExprKind::If(parts) = &mut result.kind
                && parts[2].as_integer() == Some(0)
                && rewriter.symbols.type_of(&parts[1]).item == ItemType::Atomic(AtomicType::Integer)
            {
                parts[2].take();
                plan.operators.extend(conditions(rewriter.symbols, result).into_iter().flatten());
                rewriter.fired = true;
            }
        }
        ExprKind::If(parts) => {
            if let Some(formula) = formula(rewriter.symbols, parts) {
                *expr = formula;
                rewriter.fired = true;
            }
        }
        _ => {}
    });
}

/// Takes a condition out of a result, and returns the operators that stand for it.
fn conditions(symbols: &Symbols, result: &mut Expr) -> Option<Vec<TupleOperator>> {
    let is_empty = |branch: &Expr| matches!(&branch.kind, ExprKind::Apply(Operator::Sequence, items) if items.is_empty());
    let (operators, rest) = match &mut result.kind {
        ExprKind::If(parts) if symbols.has_no_effect(&parts[0]) => match parts.each_mut() {
            [test, kept, other] if is_empty(other) => {
                (vec![TupleOperator::Select(test.take())], kept.take())
            }
            [test, other, kept] if is_empty(other) => {
                (vec![TupleOperator::Select(test.take().negated())], kept.take())
            }
            _ => return None,
        },
        ExprKind::Project(plan, inner)
            if plan.operators.iter().all(|operator| matches!(operator, TupleOperator::Map(..))) =>
        {
            let mut operators = with_stack(|| conditions(symbols, inner))?;
            operators.splice(..0, plan.operators.drain(..));
            (operators, inner.take())
        }
        ExprKind::Filter(filter)
            if filter.focus.is_plain() && symbols.has_no_effect(&filter.predicate) =>
        {
            let ExprKind::Variable(variable) = filter.input.kind else {
                return with_stack(|| conditions(symbols, &mut filter.input));
            };
            let known = symbols.type_of(&filter.input);
            (!known.may_be_many && !known.may_be_empty).then_some(())?;
            let test = Lambda { variable: filter.focus.item, body: filter.predicate.take() };
            (vec![TupleOperator::Select(test.applied_to(variable))], filter.input.take())
        }
        ExprKind::Step(input, ..) => return with_stack(|| conditions(symbols, input)),
        ExprKind::Apply(Operator::Treat(target, _), operands) if target.may_be_empty => {
            return with_stack(|| conditions(symbols, &mut operands[0]));
        }
        _ => return None,
    };
    *result = rest;
    Some(operators)
}

/// A choice between booleans, one of which is constant, as a conjunction or a disjunction.
fn formula(symbols: &Symbols, [test, then, otherwise]: &mut [Expr; 3]) -> Option<Expr> {
    let constant = |branch: &Expr| match &branch.kind {
        ExprKind::Apply(Operator::Builtin(function), _) => function.name.parse::<bool>().ok(),
        _ => None,
    };
    let (is_first, value) = constant(otherwise)
        .map(|value| (false, value))
        .or(constant(then).map(|value| (true, value)))?;
    let (other, span) = (if is_first { otherwise } else { then }, test.span);
    if !symbols.is_boolean(other) || other.ends_in_call() {
        return None;
    }
    let test = if is_first == value { test.take() } else { test.take().negated() };
    Some(match (constant(other) == Some(!value), value) {
        (true, _) => test,
        (false, true) => Expr::new(ExprKind::Or(vec![test, other.take()]), span),
        (false, false) => Expr::new(ExprKind::And(vec![test, other.take()]), span),
    })
}
