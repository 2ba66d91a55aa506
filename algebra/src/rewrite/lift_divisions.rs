//! `every $x in E satisfies key($x) = probe` = the division of `probe`'s values by `E`.
//!
//! `E` reads no variable, `key` reads only `$x`, and `probe` reads some variable but not `$x`; all
//! are repeatable. The test may also be `some $y in R satisfies key($x) = b($y)`, where `R` does
//! not read `$x`: the probe is then `for $y in R return b($y)`. Further conjuncts that do not read
//! `$x` become a filter on `R`.
//!
//! The quantifier stays behind as a [`Recheck`](ExprKind::Recheck).

use twiq_values::Comparison;

use super::{Place, Rewriter};
use crate::{Expr, ExprKind, Focus, Link, Lookup, Quantifier};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
    expr.rewrite_up(&mut |expr| {
        if let Some(division) = lift(rewriter, expr) {
            expr.recheck_after(
                division.guard,
                Expr::new(ExprKind::Divide(Box::new(division)), expr.span),
            );
            rewriter.fired = true;
        }
    });
}

fn lift(rewriter: &mut Rewriter<'_>, expr: &Expr) -> Option<Lookup> {
    let ExprKind::Quantified(Quantifier::Every, divisor, test) = &expr.kind else { return None };
    let symbols = &mut *rewriter.symbols;
    if !divisor.free_variables().is_empty() || expr.has_guard() || !symbols.is_repeatable(expr) {
        return None;
    }
    let (equality, over) = match &test.body.kind {
        ExprKind::Quantified(Quantifier::Some, range, inner) if !range.uses(test.variable) => {
            let conjuncts = inner.body.clone().into_conjuncts().into_iter();
            let (links, others): (Vec<_>, Vec<_>) =
                conjuncts.partition(|conjunct| conjunct.uses(test.variable));
            let range = others.into_iter().fold(Expr::clone(range), |range, other| {
                let other = symbols.abstracted(inner.variable, other);
                range.filter(Focus::on(other.variable), other.body)
            });
            (Expr::all_of(links, inner.body.span), Some((range, inner.variable)))
        }
        _ => (test.body.clone(), None),
    };
    let Link { left: probe, comparison: Comparison::Eq, right: key } =
        Link::of(&equality, &[test.variable])?
    else {
        return None;
    };
    let probe = match over {
        Some((range, item)) => range.map(symbols.abstracted(item, probe)),
        None => probe,
    };
    Some(Lookup {
        source: Expr::clone(divisor),
        key: symbols.abstracted(test.variable, key),
        probe,
        guard: symbols.new_guard(),
    })
}
