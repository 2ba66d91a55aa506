//! `E[p₁]…[pₙ]` = a search of one index of `E` by all the comparisons that the `pᵢ` state or imply.
//!
//! Each comparison has a key that reads only the item, and a probe that reads some other variable: see
//! [`links`](super::links). The predicates are repeatable. What the index does not enforce is tested
//! on the items that it finds. `some $x in E satisfies p` is taken as `exists(E[p])`, and `every` as the
//! lack of a counterexample.
//!
//! An `E` that reads variables is taken only where its values may overlap from one tuple to the next, as
//! siblings do, or a function's argument. The engine indexes the vector that they lie in, once scanning it
//! has cost as much.

use twiq_storage::Axis;
use twiq_values::Comparison;

use super::links::{implied, prefix_bounds, stated};
use super::normalize_quantifiers::not;
use super::{Place, Rewriter};
use crate::{
    Expr, ExprKind, Filter, Focus, IndexedFilter, KeyLink, Lambda, Operator, Quantifier,
    TupleOperator, Variable, with_stack,
};

/// The filters of a fixed source that have an equality and some other comparison.
pub(super) fn by_several_keys(rewriter: &mut Rewriter<'_>, expr: &mut Expr) {
    let is_wanted = |filter: &IndexedFilter| {
        is_fixed(filter) && filter.links.len() > 1 && filter.links.iter().any(is_equality)
    };
    if !rewriter.options.keeps_to_testbed {
        Indexer { rewriter, is_wanted, frees_closed_tests: false }.visit(expr, true);
    }
}

/// The filters of a fixed source that have only inequalities.
pub(super) fn inequalities(rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
    let is_wanted =
        |filter: &IndexedFilter| is_fixed(filter) && !filter.links.iter().any(is_equality);
    Indexer { rewriter, is_wanted, frees_closed_tests: false }.visit(expr, true);
}

/// The filters of a source that reads variables.
pub(super) fn overlaps(rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
    let lets = |inner: &Expr| match &inner.kind {
        ExprKind::Project(plan, _) => plan
            .operators
            .iter()
            .filter(|operator| !operator.is_loop())
            .flat_map(TupleOperator::binds)
            .collect(),
        ExprKind::Memo(_) => inner.binds(),
        _ => Vec::new(),
    };
    let held: Vec<_> = expr.descendants().flat_map(lets).collect();
    let turning: Vec<_> = expr
        .descendants()
        .flat_map(Expr::binds)
        .filter(|variable| !held.contains(variable))
        .collect();
    let is_wanted = |filter: &IndexedFilter| {
        let may_call = filter.links.iter().any(|key| key.link.right.may_call());
        !is_fixed(filter) && !may_call && may_overlap(&filter.source, &turning)
    };
    Indexer { rewriter, is_wanted, frees_closed_tests: true }.visit(expr, true);
}

fn is_fixed(filter: &IndexedFilter) -> bool {
    filter.source.free_variables().is_empty()
}

fn is_equality(key: &KeyLink) -> bool {
    key.link.comparison == Comparison::Eq
}

/// The expression that a sequence's items come from, and those that that one's come from in turn.
fn origins(items: &Expr) -> impl Iterator<Item = &Expr> {
    std::iter::successors(Some(items), |items| items.children().first().map(|&(first, _)| first))
}

/// Whether the sequences of many tuples may be long stretches of one vector. The children of the
/// items in `turning`, which differ from one turn of a loop to the next, are not.
fn may_overlap(items: &Expr, turning: &[Variable]) -> bool {
    origins(items).any(|origin| match &origin.kind {
        ExprKind::Step(_, axis, _) => !matches!(axis, Axis::Child | Axis::Attribute | Axis::Itself),
        ExprKind::Variable(variable) => !turning.contains(variable),
        ExprKind::Apply(Operator::Builtin(function), _) => function.name == "root",
        ExprKind::Apply(operator, _) => {
            matches!(operator, Operator::Root | Operator::Call(_) | Operator::Range)
        }
        kind => matches!(kind, ExprKind::Global(_) | ExprKind::Invariant(_) | ExprKind::Memo(_)),
    })
}

fn goes_far(items: &Expr) -> bool {
    let is_near = |axis: &Axis| {
        matches!(
            axis,
            Axis::Child
                | Axis::Attribute
                | Axis::Itself
                | Axis::Parent
                | Axis::Descendant
                | Axis::DescendantOrSelf
        )
    };
    origins(items)
        .any(|origin| matches!(&origin.kind, ExprKind::Step(_, axis, _) if !is_near(axis)))
}

struct Indexer<'r, 'a, F> {
    rewriter: &'r mut Rewriter<'a>,
    is_wanted: F,
    /// Whether a quantifier along a far axis becomes a filter if its test reads only the item. The
    /// engine then tests each node once for all tuples.
    frees_closed_tests: bool,
}

impl<F: Fn(&IndexedFilter) -> bool> Indexer<'_, '_, F> {
    /// A chain of filters is taken whole, at its outermost one.
    fn visit(&mut self, expr: &mut Expr, is_outermost: bool) {
        if matches!(expr.kind, ExprKind::Recheck(..)) {
            return;
        }
        let is_chain =
            plain_filter(expr).is_some() || matches!(expr.kind, ExprKind::Quantified(..));
        for (number, (child, _)) in expr.children_mut().into_iter().enumerate() {
            with_stack(|| self.visit(child, !is_chain || number > 0));
        }
        match &mut expr.kind {
            ExprKind::Filter(_) if is_outermost => _ = self.index(expr, None),
            ExprKind::Quantified(..) => self.quantifier(expr),
            _ => {}
        }
    }

    fn quantifier(&mut self, expr: &mut Expr) {
        let (options, span) = (self.rewriter.options, expr.span);
        let is_free =
            !(options.keeps_to_testbed || options.universals_everywhere || options.memoizes_all);
        let is_free = is_free && expr.may_be_copied() && self.rewriter.symbols.is_repeatable(expr);
        let ExprKind::Quantified(quantifier, range, test) = &mut expr.kind else { return };
        if is_free {
            let body = if *quantifier == Quantifier::Every {
                not(test.body.clone())
            } else {
                test.body.clone()
            };
            let (is_closed, wanted) = (
                body.free_variables().iter().all(|&read| read == test.variable),
                Lambda { variable: test.variable, body },
            );
            let is_indexed = self.index(range, Some(&wanted));
            if is_indexed || (self.frees_closed_tests && is_closed && goes_far(range)) {
                let found = if is_indexed {
                    range.take()
                } else {
                    range.take().filter(Focus::on(wanted.variable), wanted.body)
                };
                self.rewriter.fired = true;
                *expr = match *quantifier {
                    Quantifier::Some => found.wrap(Operator::Exists),
                    Quantifier::Every => found.wrap(Operator::Exists).negated(),
                    Quantifier::Counting(quota) => {
                        let (comparison, bound) = quota.as_comparison();
                        let operands =
                            vec![found.wrap(Operator::Count), Expr::literal(bound as i64, span)];
                        Expr::apply(Operator::GeneralCompare(comparison), operands, span)
                    }
                };
                return;
            }
        }
        self.index(range, None);
    }

    /// Replaces a chain of filters by an indexed one, which then applies a last test too.
    fn index(&mut self, chain: &mut Expr, last: Option<&Lambda>) -> bool {
        let symbols = &mut *self.rewriter.symbols;
        let filters: Vec<_> =
            std::iter::successors(plain_filter(chain), |filter| plain_filter(&filter.input))
                .collect();
        let is_correlated = |filter: &&Filter| {
            filter.predicate.free_variables().iter().any(|&read| read != filter.focus.item)
        };
        let filters = &filters
            [..filters.iter().rposition(is_correlated).map_or(0, |innermost| innermost + 1)];
        let source = filters.last().map_or(&*chain, |innermost| &innermost.input);
        let tests = filters.iter().rev().map(|filter| (filter.focus.item, &filter.predicate));
        let tests: Vec<_> = tests.chain(last.map(|test| (test.variable, &test.body))).collect();
        if tests.is_empty()
            || !symbols.is_repeatable(chain)
            || matches!(source.kind, ExprKind::Lookup(_))
        {
            return false;
        }
        let item = symbols.new_variable(symbols.variables[tests[0].0.index()].clone());
        let conjuncts = tests.into_iter().flat_map(|(variable, body)| {
            Lambda { variable, body: body.clone() }.applied_to(item).into_conjuncts()
        });
        let (conjuncts, mut links): (Vec<_>, _) = (conjuncts.collect(), Vec::new());
        for (number, conjunct) in conjuncts.iter().enumerate() {
            match stated(conjunct, item) {
                Some(link) => links.push(KeyLink { link, enforces: Some(number) }),
                None => {
                    let bounds = prefix_bounds(conjunct, item).into_iter().flatten();
                    links.extend(
                        bounds
                            .chain(implied(symbols, conjunct, item))
                            .map(|link| KeyLink { link, enforces: None }),
                    );
                }
            }
        }
        let filter = IndexedFilter { source: source.clone(), item, conjuncts, links };
        let is_wanted = !filter.links.is_empty() && (self.is_wanted)(&filter);
        if is_wanted {
            chain.kind = ExprKind::IndexedFilter(Box::new(filter));
            self.rewriter.fired = true;
        }
        is_wanted
    }
}

fn plain_filter(expr: &Expr) -> Option<&Filter> {
    match &expr.kind {
        ExprKind::Filter(filter) if filter.focus.is_plain() => Some(filter),
        _ => None,
    }
}
