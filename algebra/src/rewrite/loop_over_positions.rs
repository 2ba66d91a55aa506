//! `for $x at $i in E where p` = `for $i in (1 to count(E))[p] let $x := E[$i]`.
//!
//! A predicate cannot join a loop that binds a position, but it can filter the positions. There an
//! index serves it, if `E` reads no variable and is repeatable, and `p` implies an equality on `$x`.
//! If `p` compares `$i` with a value of the outer tuple, the filter picks by position, from any `E`.
//!
//! Also `for $x at $i in E where $i le n` = `for $x at $i in E[position() le n]`, which stops `E` early.

use twiq_values::{AtomicType, Comparison};

use super::links::implied;
use super::{Place, Rewriter};
use crate::program::Symbol;
use crate::{Expr, ExprKind, Focus, ItemType, Operator, Plan, Symbols, TupleOperator, Variable};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
    expr.rewrite_down(&mut |expr| {
        let ExprKind::Project(Plan { operators }, _) = &mut expr.kind else { return };
        for second in (1..operators.len()).rev() {
            if let [
                TupleOperator::UnnestMap { focus, source, keep_empty: false },
                TupleOperator::Select(test),
            ] = &operators[second - 1..=second]
                && let Some(replacement) = by_position(rewriter.symbols, focus, source, test)
            {
                operators.splice(second - 1..=second, replacement);
                rewriter.fired = true;
            }
        }
    });
}

fn by_position(
    symbols: &mut Symbols,
    focus: &Focus,
    source: &Expr,
    test: &Expr,
) -> Option<Vec<TupleOperator>> {
    let (position, span) =
        (focus.position.filter(|_| focus.size.is_none() && !focus.reverse)?, source.span);
    let Some(comparison) = comparison_of(position, test)
        .filter(|_| !test.uses(focus.item) && symbols.is_repeatable(test))
    else {
        return by_index(symbols, focus.item, position, source, test);
    };
    let picked = |symbols: &mut Symbols, items: Expr| {
        let (item, test) = (
            Symbol::typed(".", symbols.type_of(&items).item.one()),
            symbols.abstracted(position, test.clone()),
        );
        items.filter(
            Focus { position: Some(test.variable), ..Focus::on(symbols.new_variable(item)) },
            test.body,
        )
    };
    if matches!(comparison, Comparison::Lt | Comparison::Le) {
        return Some(vec![TupleOperator::UnnestMap {
            focus: *focus,
            source: picked(symbols, source.clone()),
            keep_empty: false,
        }]);
    }
    let all = symbols.new_variable(symbols.describe("all", source));
    let items = Expr::variable(all, span);
    Some(vec![
        TupleOperator::Map(all, source.clone()),
        TupleOperator::each(position, picked(symbols, positions(&items))),
        TupleOperator::Map(focus.item, item_at(symbols, items, position)),
    ])
}

fn by_index(
    symbols: &mut Symbols,
    item: Variable,
    position: Variable,
    source: &Expr,
    test: &Expr,
) -> Option<Vec<TupleOperator>> {
    if !source.free_variables().is_empty()
        || !symbols.is_repeatable(source)
        || source.has_guard()
        || !source.may_be_copied()
    {
        return None;
    }
    implied(symbols, test, item).filter(|link| !link.left.uses(position))?;
    let (value, mut test) = (item_at(symbols, source.clone(), position), test.clone());
    test.substitute(item, &value);
    let test = symbols.abstracted(position, test);
    Some(vec![
        TupleOperator::each(
            position,
            positions(source).filter(Focus::on(test.variable), test.body),
        ),
        TupleOperator::Map(item, value),
    ])
}

/// How a test bounds a position by a value that does not read it.
fn comparison_of(position: Variable, test: &Expr) -> Option<Comparison> {
    let (comparison, operands) = test.as_comparison()?;
    let side = operands.iter().position(|operand| operand.is_variable(position))?;
    (comparison != Comparison::Ne && !operands[1 - side].uses(position))
        .then(|| if side == 0 { comparison } else { comparison.flipped() })
}

/// `1 to count(items)`.
fn positions(items: &Expr) -> Expr {
    Expr::apply(
        Operator::Range,
        vec![Expr::literal(1, items.span), items.clone().wrap(Operator::Count)],
        items.span,
    )
}

/// `items[$position]`.
fn item_at(symbols: &mut Symbols, items: Expr, position: Variable) -> Expr {
    let (span, candidate) = (items.span, Symbol::typed(".", symbols.type_of(&items).item.one()));
    let place = symbols
        .new_variable(Symbol::typed("position", ItemType::Atomic(AtomicType::Integer).one()));
    let operands = vec![Expr::variable(place, span), Expr::variable(position, span)];
    let focus = Focus { position: Some(place), ..Focus::on(symbols.new_variable(candidate)) };
    items.filter(focus, Expr::apply(Operator::GeneralCompare(Comparison::Eq), operands, span))
}
