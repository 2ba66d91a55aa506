//! The comparisons between an item and what lies outside it that a test states or implies.
//!
//! | Test | Implies |
//! |---|---|
//! | `a θ b`, `a is b`, `a << b` | Itself |
//! | `not(a θ b)` | The opposite comparison, where both sides are one value and not NaN |
//! | `p or q`, `some`, `exists` | An equality, if each way to pass does |
//! | `contains-token(a, b)`, `contains(a, concat(" ", b, " "))` | A token of `a` equals the first of `b` |
//! | `starts-with(a, b)` | `a` lies in the range of strings that start with `b` |
//! | `deep-equal(a, b)` | Their digests are equal |
//! | `compare(a, b) = 0`, `codepoint-equal(a, b)` | `a = b` |

use twiq_values::Comparison;

use crate::{Expr, ExprKind, IndexKey, Link, Operator, Quantifier, Symbols, Variable, with_stack};

impl Link {
    /// A comparison as `left θ right`, where `right` reads only `inner` variables and `left` only
    /// others, and each reads one at least.
    pub(crate) fn of(predicate: &Expr, inner: &[Variable]) -> Option<Link> {
        match &bare(predicate).kind {
            ExprKind::Apply(Operator::GeneralCompare(comparison), operands) => {
                Link::between(operands, *comparison, [None, None], inner)
            }
            ExprKind::Apply(
                Operator::ValueCompare(comparison) | Operator::NodeCompare(comparison),
                operands,
            ) => Link::between(
                operands,
                *comparison,
                [Some(Operator::JoinKey), Some(Operator::JoinKey)],
                inner,
            ),
            _ => None,
        }
    }

    /// The general comparison of two operands, each under an operator that makes its keys.
    fn between(
        operands: &[Expr],
        comparison: Comparison,
        keys: [Option<Operator>; 2],
        inner: &[Variable],
    ) -> Option<Link> {
        let is_inner = |side: &Expr| {
            let mut reads =
                side.free_variables().into_iter().map(|variable| inner.contains(&variable));
            reads.next().filter(|&first| reads.all(|other| other == first) && side.may_be_copied())
        };
        let key = |side: usize| keys[side].iter().cloned().fold(operands[side].clone(), Expr::wrap);
        match (is_inner(&operands[0])?, is_inner(&operands[1])?) {
            (false, true) => Some(Link { left: key(0), comparison, right: key(1) }),
            (true, false) => {
                Some(Link { left: key(1), comparison: comparison.flipped(), right: key(0) })
            }
            _ => None,
        }
    }

    fn by_keys(
        operands: &[Expr],
        comparison: Comparison,
        keys: [IndexKey; 2],
        item: Variable,
    ) -> Option<Link> {
        Link::between(operands, comparison, keys.map(|key| Some(Operator::IndexKey(key))), &[item])
    }
}

/// A test without what only checks its type, or takes the lack of a boolean for false.
fn bare(mut test: &Expr) -> &Expr {
    loop {
        test = match &test.kind {
            ExprKind::Early(_, inner) => inner,
            ExprKind::Apply(
                Operator::Boolean | Operator::Convert(..) | Operator::Treat(..),
                operands,
            ) => &operands[0],
            _ => return test,
        };
    }
}

/// The comparison that holds of `item` exactly if the test does, unless one of its sides fails.
pub(super) fn stated(test: &Expr, item: Variable) -> Option<Link> {
    let test = bare(test);
    let Some(negated) = test.operand(&Operator::Not) else {
        return Link::of(test, &[item]).filter(|link| link.comparison != Comparison::Ne);
    };
    let Link { left, comparison, right } = Link::of(negated, &[item])?;
    let comparison = match comparison {
        Comparison::Eq => return None,
        Comparison::Ne => Comparison::Eq,
        Comparison::Lt => Comparison::Ge,
        Comparison::Le => Comparison::Gt,
        Comparison::Gt => Comparison::Le,
        Comparison::Ge => Comparison::Lt,
    };
    let [left, right] =
        [left, right].map(|side| side.wrap(Operator::IndexKey(IndexKey::Comparable)));
    Some(Link { left, comparison, right })
}

/// The two inequalities that hold of `item` if the test asks whether its text starts with another.
pub(super) fn prefix_bounds(test: &Expr, item: Variable) -> Option<[Link; 2]> {
    let test = bare(test);
    let operands = call_by_codepoint(test)
        .filter(|(name, operands)| *name == "starts-with" && operands[0].uses(item))?
        .1;
    Some([
        Link::by_keys(operands, Comparison::Ge, [IndexKey::Text; 2], item)?,
        Link::by_keys(operands, Comparison::Lt, [IndexKey::Text, IndexKey::PastPrefix], item)?,
    ])
}

/// An equality that holds of `item` whenever the test does.
pub(super) fn implied(symbols: &mut Symbols, test: &Expr, item: Variable) -> Option<Link> {
    with_stack(|| match &bare(test).kind {
        ExprKind::And(parts) => parts.iter().find_map(|part| implied(symbols, part, item)),
        ExprKind::Or(parts) => {
            let links = parts
                .iter()
                .map(|part| implied(symbols, part, item).map(|link| (link.left, link.right)));
            let (probes, keys) = links.collect::<Option<(Vec<_>, Vec<_>)>>()?;
            let [left, right] =
                [probes, keys].map(|all| Expr::apply(Operator::Sequence, all, test.span));
            Some(Link { left, comparison: Comparison::Eq, right })
        }
        ExprKind::Quantified(Quantifier::Some, range, inner) => {
            implied_by_member(symbols, range, Some((inner.variable, &inner.body)), item)
        }
        ExprKind::Apply(Operator::Exists, operands) => {
            implied_by_member(symbols, &operands[0], None, item)
        }
        _ => stated(test, item)
            .filter(|link| link.comparison == Comparison::Eq)
            .or_else(|| implied_by_call(test, item)),
    })
}

/// The comparison that is implied where some member of `range` exists and passes a test.
fn implied_by_member(
    symbols: &mut Symbols,
    range: &Expr,
    test: Option<(Variable, &Expr)>,
    item: Variable,
) -> Option<Link> {
    if range.free_variables() == [item] {
        let (member, test) = test.filter(|_| !range.has_guard() && range.may_be_copied())?;
        let link = implied(symbols, test, member).filter(|link| !link.left.uses(item))?;
        return Some(Link {
            right: range.clone().map(symbols.abstracted(member, link.right)),
            ..link
        });
    }
    with_stack(|| match &range.kind {
        ExprKind::Step(input, ..) => implied_by_member(symbols, input, None, item),
        ExprKind::Filter(filter) if filter.focus.is_plain() => implied_by_member(
            symbols,
            &filter.input,
            Some((filter.focus.item, &filter.predicate)),
            item,
        ),
        _ => None,
    })
}

/// The equality that a test by a function of the library implies.
fn implied_by_call(test: &Expr, item: Variable) -> Option<Link> {
    let test = bare(test);
    let is_zero = |operand: &Expr| operand.as_integer() == Some(0);
    let (name, operands) = match &test.kind {
        ExprKind::Apply(
            Operator::GeneralCompare(Comparison::Eq) | Operator::ValueCompare(Comparison::Eq),
            sides,
        ) => {
            let other = &sides[1 - sides.iter().position(is_zero)?];
            ("codepoint-equal", call_by_codepoint(other).filter(|(name, _)| *name == "compare")?.1)
        }
        _ => call_by_codepoint(test)?,
    };
    let tokens = |separator| [IndexKey::Tokens(separator), IndexKey::FirstToken(separator)];
    let keys = match name {
        "codepoint-equal" => [IndexKey::Text; 2],
        "deep-equal" => [IndexKey::Digest; 2],
        "contains-token" => tokens(None),
        "contains" => tokens(Some(padding(&operands[1])?)),
        _ => return None,
    };
    Link::by_keys(operands, Comparison::Eq, keys, item)
}

/// The name and the two arguments of a function of the library, if it compares strings by code point.
fn call_by_codepoint(expr: &Expr) -> Option<(&'static str, &[Expr])> {
    let ExprKind::Apply(Operator::Builtin(function), arguments) = &expr.kind else { return None };
    (arguments.len() == 2 && function.static_context.default_collation.is_none())
        .then_some((function.name, arguments))
}

/// The character that a concatenation both starts and ends with.
fn padding(text: &Expr) -> Option<char> {
    if let ExprKind::Invariant(inner) = &text.kind {
        return padding(inner);
    }
    let ExprKind::Apply(Operator::Builtin(function), parts) = &text.kind else { return None };
    let literal = |part: &Expr| {
        if let ExprKind::Literal(value) = &part.kind {
            value.as_str().map(str::to_owned)
        } else {
            None
        }
    };
    let (first, last) =
        (literal(parts.first()?)?.chars().next()?, literal(parts.last()?)?.chars().next_back()?);
    (function.name == "concat" && first == last).then_some(first)
}
