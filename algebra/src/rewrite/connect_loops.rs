//! In `for $a in A, $b in B, $c in C[x = $a/x][y = $b/y]`, `$b` loops over `B[y = C[x = $a/x]/y]`.
//!
//! Taken as written, the first two loops are a cross product. Reordering them would need a sort to
//! restore the order of the result. Instead `$b` gets a predicate that the later joins imply, which
//! then becomes a hash lookup like any other. Working from the last loop to the first, this carries
//! a link along a chain of any length.
//!
//! `C` and `B` read no variable, no equality ties `B` to `A` yet, and all is repeatable. The new
//! predicate runs [`Early`](ExprKind::Early); the joins that imply it are its recheck.

use twiq_values::Comparison;

use super::{Place, Rewriter};
use crate::{Expr, ExprKind, Focus, Lambda, Link, Plan, Symbols, TupleOperator, Variable};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
    expr.rewrite_down(&mut |expr| {
        let ExprKind::Project(Plan { operators }, _) = &mut expr.kind else { return };
        for last in (1..operators.len()).rev() {
            let Some((_, _, links)) =
                equalities(&operators[last]).filter(|(_, _, links)| links.len() > 1)
            else {
                continue;
            };
            let adrift = adrift(&operators[..last]);
            for middle in (0..last).rev() {
                // Fewer tuples must make no difference to the operators on the way.
                if !matches!(
                    operators[middle],
                    TupleOperator::UnnestMap { .. }
                        | TupleOperator::Map(..)
                        | TupleOperator::Select(_)
                ) {
                    break;
                }
                // The first loop makes a cross product too, with the tuples of an outer one.
                let is_loose = middle == 0
                    && equalities(&operators[0]).is_some_and(|(.., others)| others.is_empty());
                if (is_loose
                    || operators[middle].binds().iter().any(|variable| adrift.contains(variable)))
                    && let Some(test) = implied(rewriter.symbols, &operators[middle..=last], &links)
                    && let TupleOperator::UnnestMap { source, .. } = &mut operators[middle]
                {
                    source.update(|source| source.filter(Focus::on(test.variable), test.body));
                    rewriter.fired = true;
                }
            }
        }
    });
}

/// The variables of the loops that no chain of equalities ties to the first, or to an outer tuple.
fn adrift(operators: &[TupleOperator]) -> Vec<Variable> {
    let mut adrift = Vec::new();
    for (index, (variable, _, links)) in operators
        .iter()
        .enumerate()
        .filter_map(|(index, operator)| Some((index, equalities(operator)?)))
    {
        let is_tied = links.iter().any(|link| !adrift.iter().any(|&other| link.left.uses(other)));
        if !is_tied && index > 0 {
            adrift.push(variable);
        }
    }
    adrift
}

/// A plain loop as its variable, a source that reads none, and the equalities on its items.
fn equalities(operator: &TupleOperator) -> Option<(Variable, &Expr, Vec<Link>)> {
    let TupleOperator::UnnestMap { focus, source, keep_empty: false } = operator else {
        return None;
    };
    let (mut base, mut links) = (source, Vec::new());
    while !base.free_variables().is_empty() {
        let ExprKind::Filter(filter) = &base.kind else { return None };
        let predicate = filter
            .focus
            .is_plain()
            .then(|| Lambda { variable: filter.focus.item, body: filter.predicate.clone() })?;
        links.extend(
            Link::of(&predicate.applied_to(focus.item), &[focus.item])
                .filter(|link| link.comparison == Comparison::Eq),
        );
        base = &filter.input;
    }
    focus.is_plain().then_some((focus.item, base, links))
}

/// What the last of `operators` requires of the items of the first, given its equalities.
fn implied(symbols: &mut Symbols, operators: &[TupleOperator], links: &[Link]) -> Option<Lambda> {
    let ((item, ..), (other, source, _)) =
        (equalities(operators.first()?)?, equalities(operators.last()?)?);
    let bound_here: Vec<_> = operators.iter().flat_map(TupleOperator::binds).collect();
    let to_item = links.iter().find(|link| link.left.free_variables() == [item])?;
    let to_earlier =
        links.iter().find(|link| !bound_here.iter().any(|&variable| link.left.uses(variable)))?;
    let (matching, key) = (
        symbols.abstracted(other, to_earlier.against(to_earlier.right.clone())),
        symbols.abstracted(other, to_item.right.clone()),
    );
    let mut test = symbols.abstracted(
        item,
        to_item
            .against(source.clone().filter(Focus::on(matching.variable), matching.body).map(key)),
    );
    test.body.kind = ExprKind::Early(symbols.new_guard(), Box::new(test.body.take()));
    (symbols.is_repeatable(&test.body)
        && !test.body.reads_outer_guard()
        && test.body.may_be_copied())
    .then_some(test)
}
