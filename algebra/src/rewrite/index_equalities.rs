//! `E[key(.) = probe]` = a lookup of `probe` in a hash table of `E` by `key`, built once.
//!
//! `E` reads no variable, `key` reads only the item, and `probe` reads some variable but not the
//! item; all three are repeatable. Other predicates may stand between `E` and this one. The same
//! holds for a conjunct of the test in `some $x in E satisfies ...`, or of the negated test in
//! `every`. This is what keeps a join by value from being quadratic.
//!
//! The comparison stays behind as a [`Recheck`](ExprKind::Recheck). A predicate that only
//! [implies](super::links) an equality stays as it is. Predicates with several comparisons get
//! [one index for all](super::index_filters).

use twiq_values::Comparison;

use super::links::{implied, stated};
use super::{Place, Rewriter, index_filters};
use crate::{Expr, ExprKind, Link, Lookup, Operator, Quantifier, Variable};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
    index_filters::by_several_keys(rewriter, expr);
    each_test(expr, &mut |items, item, test| {
        let Some(source) = fixed_source(items) else { return };
        let written = stated(test, item).filter(|link| link.comparison == Comparison::Eq);
        let is_exact = written.is_some();
        let Some(Link { left: probe, right: key, .. }) =
            written.or_else(|| implied(rewriter.symbols, test, item))
        else {
            return;
        };
        if ![&key, &probe, &*source].into_iter().all(|expr| rewriter.symbols.is_repeatable(expr)) {
            return;
        }
        let (guard, key) = (rewriter.symbols.new_guard(), rewriter.symbols.abstracted(item, key));
        source.kind =
            ExprKind::Lookup(Box::new(Lookup { source: source.take(), key, probe, guard }));
        if is_exact {
            test.kind = ExprKind::Recheck(guard, Box::new(test.take()));
        }
        rewriter.fired = true;
    });
}

/// Calls `narrow` with the items, the variable and each conjunct of every filter and quantifier.
fn each_test(expr: &mut Expr, narrow: &mut impl FnMut(&mut Expr, Variable, &mut Expr)) {
    expr.rewrite_up(&mut |expr| {
        let (items, item, test) = match &mut expr.kind {
            ExprKind::Filter(filter) if filter.focus.is_plain() => {
                (&mut filter.input, filter.focus.item, Some(&mut filter.predicate))
            }
            ExprKind::Quantified(Quantifier::Some | Quantifier::Counting(_), range, test) => {
                (&mut **range, test.variable, Some(&mut test.body))
            }
            ExprKind::Quantified(Quantifier::Every, range, test) => {
                (&mut **range, test.variable, test.body.operand_mut(&Operator::Not))
            }
            _ => return,
        };
        test.into_iter()
            .for_each(|test| each_conjunct(test, &mut |test| narrow(items, item, test)));
    });
}

fn each_conjunct(test: &mut Expr, visit: &mut impl FnMut(&mut Expr)) {
    match &mut test.kind {
        ExprKind::And(conjuncts) => {
            conjuncts.iter_mut().for_each(|conjunct| each_conjunct(conjunct, visit))
        }
        _ => visit(test),
    }
}

/// The longest start of a chain of filters that reads no variable.
fn fixed_source(items: &mut Expr) -> Option<&mut Expr> {
    if items.free_variables().is_empty() {
        return Some(items);
    }
    match &mut items.kind {
        ExprKind::Filter(filter) if filter.focus.is_plain() => fixed_source(&mut filter.input),
        _ => None,
    }
}
