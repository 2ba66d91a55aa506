//! `grouping`: equivalences 3 and 4 of May, Helmer and Moerkotte, which save the scan of `e1`.
//!
//! ```text
//! ΠD(e1) ⋉[A1 = A2] σ[p](e2) = σ[c > 0](Γ[c; = A2; count ∘ σ[p]](e2))
//! ΠD(e1) ▷[A1 = A2] σ[p](e2) = σ[c = 0](Γ[c; = A2; count ∘ σ[p]](e2))
//! ```
//!
//! They hold only if both sides have the same keys. The rule knows two ways to be sure of that.
//! - The keys are nodes, compared with `is`, and both sides loop over the same nodes. If both go on
//!   to the same second loop, as in section 3.2, its items are nested in the groups, and those of
//!   the groups that pass are unnested again.
//! - `e1` is the distinct values of a path, and `A2` is reached by a chain of paths from the same
//!   root. Whether these meet the same nodes in the same order depends on the document, so the plan
//!   asks its path summary first, and falls back on the query as written.

use twiq_values::{AtomicType, Comparison};

use super::path_chain::Chain;
use super::subquery::Subquery;
use super::{Place, Rewriter};
use crate::program::Symbol;
use crate::{
    Expr, ExprKind, Focus, Handler, ItemType, Lambda, Operator, Plan, SameNodes, Steps, Symbols,
    TupleOperator, Variable,
};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
    if !rewriter.asks_for_this() {
        return;
    }
    expr.rewrite_up(&mut |expr| match &mut expr.kind {
        ExprKind::Filter(filter) if filter.focus.is_plain() => {
            let (item, span) = (filter.focus.item, expr.span);
            if let Some(operators) =
                grouped(rewriter.symbols, &[(item, &filter.input)], &filter.predicate)
            {
                expr.kind =
                    ExprKind::Project(Plan { operators }, Box::new(Expr::variable(item, span)));
                rewriter.fired = true;
            }
        }
        ExprKind::Project(Plan { operators }, _) => {
            for place in (0..operators.len()).rev() {
                let Some(TupleOperator::Select(test)) = operators.get(place) else { continue };
                let replacement = [2, 1].into_iter().find_map(|loops| {
                    let first = place.checked_sub(loops)?;
                    let outer: Vec<_> =
                        operators[first..place].iter().map(as_loop).collect::<Option<_>>()?;
                    Some((first, grouped(rewriter.symbols, &outer, test)?))
                });
                let Some((first, mut grouped)) = replacement else { continue };
                // A grouping must not take in the tuples of the operators before it.
                if first > 0 {
                    grouped = vec![TupleOperator::DependentJoin(Plan { operators: grouped })];
                }
                operators.splice(first..=place, grouped);
                rewriter.fired = true;
            }
        }
        _ => {}
    });
}

/// A loop's variable and its source.
type Loop<'a> = (Variable, &'a Expr);

fn as_loop(operator: &TupleOperator) -> Option<Loop<'_>> {
    match operator {
        TupleOperator::UnnestMap { focus, source, keep_empty: false } if focus.is_plain() => {
            Some((focus.item, source))
        }
        _ => None,
    }
}

/// The operators that stand for the loops of `e1` and a selection by `test`.
fn grouped(symbols: &mut Symbols, outer: &[Loop<'_>], test: &Expr) -> Option<Vec<TupleOperator>> {
    let written = if let ExprKind::Early(_, inner) = &test.kind { inner } else { test };
    let subquery = Subquery::of(symbols, written).filter(|subquery| {
        subquery.residual.is_empty() && subquery.link.comparison == Comparison::Eq
    })?;
    if let Some(operators) = by_identity(symbols, outer, test, subquery.clone()) {
        return Some(operators);
    }
    let &[(item, values)] = outer else { return None };
    let grouped = by_value(symbols, (item, values), subquery)?;
    let as_written = symbols.abstracted(item, test.clone());
    let fallback = Handler {
        names: vec![(None, None)],
        variables: std::array::from_fn(|_| {
            symbols
                .new_variable(Symbol::typed("error", ItemType::Atomic(AtomicType::AnyAtomic).one()))
        }),
        body: values.clone().filter(Focus::on(as_written.variable), as_written.body),
    };
    Some(vec![TupleOperator::each(
        item,
        Expr::new(ExprKind::Try(Box::new(grouped), vec![fallback]), test.span),
    )])
}

/// One item for each tuple of `plan`.
fn tuples(plan: Plan, like: &Expr) -> Expr {
    Expr::new(ExprKind::Project(plan, Box::new(Expr::literal(true, like.span))), like.span)
}

/// `c > 0`, or `c = 0` for the antijoin.
fn count_test(items: Expr, is_negated: bool) -> Expr {
    let (comparison, span) = (if is_negated { Comparison::Eq } else { Comparison::Gt }, items.span);
    Expr::apply(
        Operator::GeneralCompare(comparison),
        vec![items.wrap(Operator::Count), Expr::literal(0, span)],
        span,
    )
}

fn by_identity(
    symbols: &mut Symbols,
    outer: &[Loop<'_>],
    test: &Expr,
    mut subquery: Subquery,
) -> Option<Vec<TupleOperator>> {
    let (&(node, nodes), span) = (outer.first()?, test.span);
    let (inner, inner_nodes) = subquery.loops.first().cloned()?;
    let is_identity_of = |key: &Expr, variable| {
        key.operand(&Operator::JoinKey).is_some_and(|node| node.is_variable(variable))
    };
    let mut unfiltered = nodes;
    while let (false, ExprKind::Filter(earlier)) =
        (unfiltered.is_same_as(&inner_nodes), &unfiltered.kind)
    {
        unfiltered = &earlier.input;
    }
    if !(unfiltered.is_same_as(&inner_nodes)
        && symbols.is_ordered(nodes)
        && is_identity_of(&subquery.link.left, node)
        && is_identity_of(&subquery.link.right, inner))
    {
        return None;
    }
    let mut operators = vec![TupleOperator::each(inner, nodes.clone())];
    if let Some(&(_, members)) = outer.get(1) {
        let (mut members, (member, inner_members)) = (members.clone(), subquery.loops.get(1)?);
        members.substitute(node, &Expr::variable(inner, span));
        operators.push(
            members.is_same_as(inner_members).then(|| TupleOperator::each(*member, members))?,
        );
    }
    let shared: Vec<_> = subquery
        .loops
        .drain(..outer.len())
        .map(|(variable, _)| Expr::variable(variable, span))
        .collect();

    // An error in `p` must leave the group in the result, for the test as written to decide.
    let (guard, is_negated) = (symbols.new_guard(), subquery.is_negated);
    let negate = |test: Expr| if is_negated { test.negated() } else { test };
    let passes = match subquery.loops.is_empty() {
        true => Expr::all_of(subquery.uncorrelated, span),
        false => passing_tuples(subquery, test).wrap(Operator::Exists),
    };
    let passes = negate(Expr::new(ExprKind::Early(guard, Box::new(negate(passes))), span));
    let counted = tuples(Plan { operators: vec![TupleOperator::Select(passes)] }, test);

    let identity = shared[0].clone().wrap(Operator::JoinKey);
    let key = symbols.new_variable(symbols.describe("key", &identity));
    let nest = |value: Expr| {
        (symbols.new_variable(Symbol::typed("group", symbols.type_of(&value).item.many())), value)
    };
    let nested: Vec<_> = [counted].into_iter().chain(shared).map(nest).collect();
    let mut groups = nested
        .iter()
        .map(|(variable, _)| Expr::variable(*variable, span))
        .collect::<Vec<_>>()
        .into_iter();
    operators.push(TupleOperator::Group { keys: vec![(key, identity)], nested });
    operators.push(TupleOperator::Select(count_test(groups.next()?, is_negated)));
    operators.push(TupleOperator::each(node, groups.next()?.wrap(Operator::PathResult)));
    operators.extend(
        outer
            .get(1)
            .zip(groups.next())
            .map(|((member, _), group)| TupleOperator::each(*member, group)),
    );
    operators.push(TupleOperator::Select(Expr::new(
        ExprKind::Recheck(guard, Box::new(test.clone())),
        span,
    )));
    Some(operators)
}

/// One item for each tuple of the loops that are left in the subquery and that passes its conjuncts.
fn passing_tuples(subquery: Subquery, like: &Expr) -> Expr {
    let loops =
        subquery.loops.into_iter().map(|(variable, source)| TupleOperator::each(variable, source));
    let operators = loops
        .chain([TupleOperator::Select(Expr::all_of(subquery.uncorrelated, like.span))])
        .collect();
    tuples(Plan { operators }, like)
}

fn plain_path(expr: &Expr) -> Option<(Expr, Steps)> {
    let chain = Chain::of(expr);
    let base = chain.base.clone();
    chain
        .into_steps()
        .filter(|(_, predicates)| predicates.is_empty())
        .map(|(steps, _)| (base, steps))
}

/// Takes the predicates out of the loops' paths, which may split a loop in two.
fn free_predicates(symbols: &mut Symbols, subquery: &mut Subquery) {
    let mut index = 0;
    while let Some((variable, source)) = subquery.loops.get_mut(index) {
        let (mut inner, mut is_whole) = (source, true);
        while matches!(inner.kind, ExprKind::Step(..)) {
            (inner, is_whole) = (inner.children_mut().swap_remove(0).0, false);
        }
        match &mut inner.kind {
            ExprKind::Filter(filter) if filter.focus.is_plain() && is_whole => {
                let test = Lambda { variable: filter.focus.item, body: filter.predicate.take() };
                subquery.uncorrelated.insert(0, test.applied_to(*variable));
                *inner = filter.input.take();
            }
            ExprKind::Filter(filter) if filter.focus.is_plain() => {
                let above =
                    symbols.new_variable(Symbol::typed(".", symbols.type_of(inner).item.one()));
                let nodes = std::mem::replace(inner, Expr::variable(above, inner.span));
                subquery.loops.insert(index, (above, nodes));
            }
            _ => index += 1,
        }
    }
}

fn by_value(symbols: &mut Symbols, (item, keys): Loop<'_>, mut subquery: Subquery) -> Option<Expr> {
    let (ExprKind::Apply(Operator::Builtin(function), arguments), span) = (&keys.kind, keys.span)
    else {
        return None;
    };
    let ("distinct-values", [values], None, true) = (
        function.name,
        &arguments[..],
        &function.static_context.default_collation,
        subquery.link.left.is_variable(item),
    ) else {
        return None;
    };
    let (root, all) = plain_path(values.operand(&Operator::Data)?)?;
    free_predicates(symbols, &mut subquery);
    let nodes = subquery.link.right.operand(&Operator::Data)?.clone();
    let node = symbols.new_variable(Symbol::typed(".", symbols.type_of(&nodes).item.one()));
    // From the key back to the root, the loops that lead to it. The others belong to `p`.
    let (mut operators, mut levels, mut next) = (Vec::new(), Vec::new(), (node, nodes));
    loop {
        let (base, steps) = plain_path(&next.1)?;
        levels.insert(0, steps);
        operators.insert(0, TupleOperator::each(next.0, next.1));
        match subquery.loops.iter().position(|(variable, _)| base.is_variable(*variable)) {
            Some(index) => next = subquery.loops.remove(index),
            None if base.is_same_as(&root) => break,
            None => return None,
        }
    }
    let is_others = |operator: &TupleOperator| {
        operator
            .subscripts()
            .iter()
            .any(|expr| subquery.loops.iter().any(|(variable, _)| expr.uses(*variable)))
    };
    if operators.iter().any(is_others) {
        return None;
    }
    let (value, is_negated) =
        (Expr::variable(node, span).wrap(Operator::Data), subquery.is_negated);
    let passing = passing_tuples(subquery, values);
    let (key, group) = (
        symbols.new_variable(symbols.describe("key", &value)),
        symbols.new_variable(Symbol::typed("c", ItemType::Any.many())),
    );
    operators.insert(
        0,
        TupleOperator::Select(root.wrap(Operator::Prove(SameNodes { all, levels }.into()))),
    );
    operators
        .push(TupleOperator::Group { keys: vec![(key, value)], nested: vec![(group, passing)] });
    operators.push(TupleOperator::Select(count_test(Expr::variable(group, span), is_negated)));
    Some(Expr::new(
        ExprKind::Project(Plan { operators }, Box::new(Expr::variable(key, span))),
        span,
    ))
}
