//! `for $x in E[p] order by k($x)` = `for $x in (for $x in E order by k($x) return $x)[p]`.
//!
//! A stable sort and a filter commute. `E` and `k` read no other variable, so the sort runs once and not
//! for each tuple, and a limit on the loop then reaches the index of `p`. This makes "the next larger" and
//! "the latest before" cheap. The rule fires only where `p` has an inequality and no equality, since the
//! items that pass are many there.
//!
//! All is repeatable. The sort meets items that `p` would have dropped, so it is tried
//! [`Early`](ExprKind::Early), and after an error the loop runs as it was written.

use twiq_values::Comparison;

use super::links::stated;
use super::{Place, Rewriter};
use crate::{Expr, ExprKind, Operator, Plan, TupleOperator, with_stack};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, place: Place) {
    for (child, times) in expr.children_mut() {
        with_stack(|| apply(rewriter, child, place.of_child(times)));
    }
    if place == Place::InLoop
        && !rewriter.options.keeps_to_testbed
        && let Some((is_sorted, presorted)) = presorted(rewriter, expr)
    {
        let mut test = Expr::literal(false, expr.span);
        rewriter.shortcut(&mut test, is_sorted);
        expr.kind = ExprKind::If(Box::new([test, presorted, expr.take()]));
    }
}

/// A test that sorts, and the loop over what that has sorted.
fn presorted(rewriter: &mut Rewriter<'_>, expr: &Expr) -> Option<(Expr, Expr)> {
    let ExprKind::Project(Plan { operators }, _) = &expr.kind else { return None };
    let [
        TupleOperator::UnnestMap { focus, source, keep_empty: false },
        sort @ TupleOperator::Sort(keys),
        ..,
    ] = &operators[..]
    else {
        return None;
    };
    let (mut base, mut comparisons, mut filters) = (source, Vec::new(), 0);
    while !base.free_variables().is_empty() {
        let ExprKind::Filter(filter) = &base.kind else { return None };
        comparisons.extend(
            focus
                .is_plain()
                .then(|| stated(&filter.predicate, filter.focus.item))
                .filter(|_| filter.focus.is_plain())?
                .map(|link| link.comparison),
        );
        (base, filters) = (&filter.input, filters + 1);
    }
    let is_wanted = !comparisons.is_empty()
        && !comparisons.contains(&Comparison::Eq)
        && keys.iter().all(|key| key.value.free_variables() == [focus.item]);
    if !is_wanted
        || !rewriter.symbols.is_repeatable(source)
        || !keys.iter().all(|key| rewriter.symbols.is_repeatable(&key.value))
        || !expr.may_be_copied()
    {
        return None;
    }
    let plan =
        Plan { operators: vec![TupleOperator::each(focus.item, base.clone()), sort.clone()] };
    let mut sorted = Expr::new(
        ExprKind::Project(plan, Box::new(Expr::variable(focus.item, base.span))),
        base.span,
    );
    rewriter.make_global(None, &mut sorted);
    let mut presorted = expr.clone();
    let ExprKind::Project(Plan { operators }, _) = &mut presorted.kind else { return None };
    operators.remove(1);
    let source = operators[0].subscripts_mut().swap_remove(0);
    *(0..filters).fold(source, |filter, _| filter.children_mut().swap_remove(0).0) = sorted.clone();
    Some((sorted.wrap(Operator::Exists), presorted))
}
