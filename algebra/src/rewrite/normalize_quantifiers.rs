//! Brings every way to ask "is there one?" or "do all?" to `some`, `every` or `exists`.
//!
//! | Written | Becomes |
//! |---|---|
//! | `boolean(R)`, for nodes | `exists(R)` |
//! | `count(R) > 0`, `count(R) = 0` and the like | `exists(R)`, `not(exists(R))` |
//! | `count(R[p]) > 3` and the like | A counting quantifier, which stops early |
//! | `count(R) = count(R[p])` | `every $x in R satisfies p` |
//! | `count(S \| R) = count(R)` | `not(exists(S except R))` |
//! | `exists(R[p])` | `some $x in R satisfies p` |
//! | `exists(for $x in R return E)` | `some $x in R satisfies exists(E)` |
//! | `not(some $x in R satisfies p)` | `every $x in R satisfies not(p)`, and the converse |
//! | `not(not(p))` | `p` |
//!
//! A predicate that reads a position is left alone. No comparison is ever flipped to push a
//! negation in: `not($a > 1)` and `$a <= 1` differ when `$a` is empty or NaN.

use twiq_quantifiers::Quota;
use twiq_values::Comparison;

use super::{Place, Rewriter};
use crate::{Expr, ExprKind, Lambda, Operator, Quantifier, Symbols, TupleOperator, with_stack};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
    expr.rewrite_up(&mut |expr| {
        if let Some(normal) = normal_form(rewriter.symbols, expr) {
            *expr = normal;
            rewriter.fired = true;
        }
    });
}

/// The operands are in normal form already.
fn normal_form(symbols: &Symbols, expr: &mut Expr) -> Option<Expr> {
    let ExprKind::Apply(operator, operands) = &mut expr.kind else { return None };
    match (&*operator, &mut operands[..]) {
        (Operator::Boolean, [operand]) if symbols.type_of(operand).item.is_node() => {
            Some(exists(symbols, operand.take()))
        }
        (Operator::Boolean, [operand]) if symbols.is_boolean(operand) => Some(operand.take()),
        (Operator::Exists, [operand])
            if matches!(operand.kind, ExprKind::Filter(_) | ExprKind::Project(..)) =>
        {
            Some(exists(symbols, operand.take()))
        }
        (Operator::Not, [operand]) if is_negatable(operand) => Some(not(operand.take())),
        (
            Operator::GeneralCompare(comparison) | Operator::ValueCompare(comparison),
            [left, right],
        ) => match (left.as_integer(), right.as_integer()) {
            (_, Some(bound)) => bounded(symbols, left, *comparison, bound),
            (Some(bound), _) => bounded(symbols, right, comparison.flipped(), bound),
            _ => all_counted(symbols, left, *comparison, right)
                .or_else(|| all_counted(symbols, right, comparison.flipped(), left))
                .or_else(|| is_subset(symbols, left, *comparison, right))
                .or_else(|| is_subset(symbols, right, comparison.flipped(), left)),
        },
        _ => None,
    }
}

/// `count(R) θ bound`.
fn bounded(
    symbols: &Symbols,
    count: &mut Expr,
    comparison: Comparison,
    bound: i64,
) -> Option<Expr> {
    let (items, bound) = (count.operand_mut(&Operator::Count)?, usize::try_from(bound).ok()?);
    let quota = match (comparison, bound) {
        (Comparison::Gt | Comparison::Ne, 0) | (Comparison::Ge, 1) => {
            return Some(exists(symbols, items.take()));
        }
        (Comparison::Eq | Comparison::Le, 0) | (Comparison::Lt, 1) => {
            return Some(not(exists(symbols, items.take())));
        }
        (Comparison::Ge, _) => Quota::at_least(bound),
        (Comparison::Gt, _) => Quota::at_least(bound + 1),
        (Comparison::Le, _) => Quota::at_most(bound),
        (Comparison::Lt, _) => Quota::at_most(bound.checked_sub(1)?),
        (Comparison::Eq | Comparison::Ne, _) => Quota::exactly(bound),
    };
    let within = quantify(Quantifier::Counting(quota), items)?;
    Some(if comparison == Comparison::Ne { within.negated() } else { within })
}

/// `count(R[p]) θ count(R)`. The left side is never the greater.
fn all_counted(
    symbols: &Symbols,
    passing: &mut Expr,
    comparison: Comparison,
    all: &Expr,
) -> Option<Expr> {
    let (passing, all) = (passing.operand_mut(&Operator::Count)?, all.operand(&Operator::Count)?);
    let mut range = &*passing;
    let mut predicates = 0;
    while let ExprKind::Filter(filter) = &range.kind
        && filter.focus.is_plain()
        && !range.is_same_as(all)
    {
        (range, predicates) = (&filter.input, predicates + 1);
    }
    if predicates == 0
        || !range.is_same_as(all)
        || !symbols.is_repeatable(all)
        || matches!(comparison, Comparison::Le | Comparison::Gt)
    {
        return None;
    }
    let mut every = quantify(Quantifier::Every, passing)?;
    // `p and q` was split into two filters.
    for _ in 1..predicates {
        let ExprKind::Quantified(_, range, test) = &mut every.kind else { break };
        let ExprKind::Filter(filter) = &mut range.kind else { break };
        let earlier = Lambda { variable: filter.focus.item, body: filter.predicate.take() }
            .applied_to(test.variable);
        test.body.kind =
            ExprKind::And([earlier].into_iter().chain(test.body.take().into_conjuncts()).collect());
        **range = filter.input.take();
    }
    Some(if matches!(comparison, Comparison::Eq | Comparison::Ge) { every } else { not(every) })
}

/// `count(S | R) θ count(R)`. The left side is never the smaller.
fn is_subset(
    symbols: &Symbols,
    both: &mut Expr,
    comparison: Comparison,
    set: &Expr,
) -> Option<Expr> {
    let (both, set) = (both.operand_mut(&Operator::Count)?, set.operand(&Operator::Count)?);
    let ExprKind::Apply(Operator::Union, operands) = &mut both.kind else { return None };
    let is_usable = symbols.is_ordered(set)
        && symbols.is_repeatable(set)
        && !matches!(comparison, Comparison::Ge | Comparison::Lt);
    let side = operands.iter().position(|operand| operand.is_same_as(set)).filter(|_| is_usable)?;
    operands.swap(side, 1);
    let has_others =
        Expr::apply(Operator::Except, std::mem::take(operands), both.span).wrap(Operator::Exists);
    Some(if matches!(comparison, Comparison::Eq | Comparison::Le) {
        has_others.negated()
    } else {
        has_others
    })
}

/// A quantifier over the input and the predicate of `items`, if that is a plain filter.
fn quantify(quantifier: Quantifier, items: &mut Expr) -> Option<Expr> {
    match &mut items.kind {
        ExprKind::Filter(filter) if filter.focus.is_plain() => {
            let test = Lambda { variable: filter.focus.item, body: filter.predicate.take() };
            Some(Expr::quantified(quantifier, filter.input.take(), test, items.span))
        }
        _ => None,
    }
}

fn exists(symbols: &Symbols, mut items: Expr) -> Expr {
    if let Some(some) = quantify(Quantifier::Some, &mut items) {
        return some;
    }
    let span = items.span;
    match &mut items.kind {
        ExprKind::Project(plan, result) if plan.operators.iter().all(is_plain_loop) => {
            let innermost = with_stack(|| exists(symbols, result.take()));
            plan.operators.drain(..).rev().fold(innermost, |body, operator| match operator {
                TupleOperator::UnnestMap { source, .. } if is_true(&body) => {
                    with_stack(|| exists(symbols, source))
                }
                TupleOperator::UnnestMap { focus, source, .. } => Expr::quantified(
                    Quantifier::Some,
                    source,
                    Lambda { variable: focus.item, body },
                    span,
                ),
                _ => body,
            })
        }
        ExprKind::Literal(_) => Expr::literal(true, span),
        ExprKind::Variable(variable)
            if !symbols.variables[variable.index()].static_type.may_be_empty =>
        {
            Expr::literal(true, span)
        }
        _ => items.wrap(Operator::Exists),
    }
}

fn is_true(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Literal(twiq_values::Atomic::Boolean(true)))
}

fn is_plain_loop(operator: &TupleOperator) -> bool {
    matches!(operator, TupleOperator::UnnestMap { focus, keep_empty: false, .. } if focus.is_plain())
}

fn is_negatable(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        ExprKind::Quantified(Quantifier::Some | Quantifier::Every, ..)
            | ExprKind::Apply(Operator::Not, _)
    )
}

pub(super) fn not(mut expr: Expr) -> Expr {
    let ExprKind::Quantified(quantifier @ (Quantifier::Some | Quantifier::Every), _, test) =
        &mut expr.kind
    else {
        return expr.negated();
    };
    *quantifier =
        if *quantifier == Quantifier::Some { Quantifier::Every } else { Quantifier::Some };
    with_stack(|| test.body.update(not));
    expr
}
