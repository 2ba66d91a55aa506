//! `χ $x : E` followed by `F($x)` = `F(E)`, so that a `let` hides nothing from the other rules.
//!
//! A `let` goes if one of these holds:
//! - `E` is a variable or a constant;
//! - `$x` is read once, and not in a loop that starts after the `let`;
//! - `E` is cheap, and `F` is a small test of several variables, which may be a join;
//! - `E` reads no variable, and either runs only once or is repeatable. It becomes a global.
//!
//! A `let` stays if `$x` is read inside a `try`, which must not catch the errors of `E`. It also
//! stays if `E` reads a global variable that may need its own value, since that reading may be the error.

use super::push_selections::is_join_key;
use super::{Place, Rewriter};
use crate::visit::Times;
use crate::{Expr, ExprKind, Operator, TupleOperator, Variable, with_stack};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, place: Place) {
    while let ExprKind::Project(..) = expr.kind {
        remove_lets(rewriter, expr, place);
        match &mut expr.kind {
            ExprKind::Project(plan, result) if plan.operators.is_empty() => *expr = result.take(),
            _ => break,
        }
    }
    for (child, times) in expr.children_mut() {
        with_stack(|| apply(rewriter, child, place.of_child(times)));
    }
}

fn remove_lets(rewriter: &mut Rewriter<'_>, expr: &mut Expr, mut place: Place) {
    let ExprKind::Project(plan, result) = &mut expr.kind else { return };
    let only_binds =
        plan.operators.iter().all(|operator| matches!(operator, TupleOperator::Map(..)));
    let mut index = 0;
    while let Some((operator, later)) = plan.operators[index..].split_first_mut() {
        index += 1;
        if operator.is_loop() {
            place = Place::InLoop;
        }
        if let TupleOperator::Group { nested, .. } = operator {
            let mut readers = later.iter().flat_map(TupleOperator::subscripts).collect::<Vec<_>>();
            readers.push(result);
            nested.retain(|(variable, _)| readers.iter().any(|reader| reader.uses(*variable)));
        }
        let TupleOperator::Map(variable, value) = operator else { continue };
        let reads = Reads::of(*variable, later, result);
        let symbols = &rewriter.symbols;
        let has_effect = value.contains(&|inner| {
            matches!(&inner.kind, ExprKind::Apply(Operator::Builtin(function), _) if !function.is_pure)
        });
        let may_close_cycle = value.contains(&|inner| matches!(&inner.kind, ExprKind::Global(global) if symbols.circular.contains(global)));
        if may_close_cycle || (!value.is_trivial() && (reads.in_try || has_effect)) {
            continue;
        }
        let is_closed = value.free_variables().is_empty();
        let is_in_test = only_binds
            && symbols.is_boolean(result)
            && later.iter().flat_map(TupleOperator::subscripts).all(Expr::is_small)
            && is_join_key(value, result);
        if value.is_trivial() || (reads.count <= 1 && !reads.in_loop) || is_in_test {
            rewriter.fired = true;
        } else if is_closed && (place == Place::Once || symbols.is_repeatable(value)) {
            let name = symbols.variable_name(*variable).to_owned();
            rewriter.make_global(Some(name), value);
        } else {
            continue;
        }
        for reader in
            later.iter_mut().flat_map(TupleOperator::subscripts_mut).chain([&mut **result])
        {
            reader.substitute(*variable, value);
        }
        index -= 1;
        plan.operators.remove(index);
    }
}

/// How a variable is read.
#[derive(Default)]
struct Reads {
    count: usize,
    in_loop: bool,
    in_try: bool,
}

impl Reads {
    fn of(variable: Variable, later: &[TupleOperator], result: &Expr) -> Reads {
        let (mut pending, mut in_loop) = (Vec::new(), false);
        for operator in later {
            in_loop |= operator.has_subplan();
            pending.extend(operator.subscripts().into_iter().map(|expr| (expr, in_loop, false)));
            in_loop |= operator.is_loop();
        }
        pending.push((result, in_loop, false));
        let mut reads = Reads::default();
        while let Some((expr, in_loop, in_try)) = pending.pop() {
            if expr.is_variable(variable) {
                reads.count += 1;
                reads.in_loop |= in_loop;
                reads.in_try |= in_try;
            }
            let in_try = in_try || matches!(expr.kind, ExprKind::Try(..));
            let children = expr.children().into_iter();
            pending.extend(
                children
                    .map(|(child, times)| (child, in_loop || times == Times::Repeatedly, in_try)),
            );
        }
        reads
    }
}
