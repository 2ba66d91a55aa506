//! `F(B($x))` = `F`, evaluated once for each distinct value of `B($x)`.
//!
//! This is the first step of Neumann and Kemper's *Unnesting Arbitrary Queries* (2015): a dependent
//! join runs its inner side for the distinct bindings of what that reads. They compute all bindings
//! first. Here they come a batch at a time, and a table keeps the results.
//!
//! `F` is repeatable, costs more than a look in the table, and reads the tuple only through bindings
//! that many tuples share:
//! - a node above a variable's, such as `$x/..` or `root($x)`, or a `let` that holds one;
//! - a parameter that a function passes on as it is;
//! - the key of a group that an index finds, if `F` sorts that or hands it whole to a function.
//!
//! A binding is computed first, so it must be one that cannot fail, or that `F` is sure to compute.

use twiq_storage::Axis;

use super::memoize_subqueries::key_variable;
use super::{Place, Rewriter};
use crate::{Expr, ExprKind, Memo, Operator, Reach, Symbols, TupleOperator, Variable, with_stack};

pub(super) fn apply(rewriter: &mut Rewriter<'_>, expr: &mut Expr, place: Place) {
    if rewriter.options.keeps_to_testbed || rewriter.options.memoizes_all {
        return;
    }
    let (parameters, mut shared) = (expr.free_variables(), Vec::new());
    for inner in expr.descendants() {
        match &inner.kind {
            ExprKind::Apply(Operator::Call(_), arguments) => {
                shared.extend(parameters.iter().filter(|&&parameter| {
                    arguments.iter().any(|argument| argument.is_variable(parameter))
                }));
            }
            ExprKind::Project(plan, _) => {
                shared.extend(plan.operators.iter().filter_map(|operator| match operator {
                    TupleOperator::Map(variable, value) if goes_up(value) => Some(*variable),
                    _ => None,
                }))
            }
            _ => {}
        }
    }
    Memoizer { rewriter, shared }.visit(expr, place);
}

struct Memoizer<'r, 'a> {
    rewriter: &'r mut Rewriter<'a>,
    /// The variables whose values many tuples share.
    shared: Vec<Variable>,
}

impl Memoizer<'_, '_> {
    fn visit(&mut self, expr: &mut Expr, place: Place) {
        if matches!(expr.kind, ExprKind::Recheck(..)) {
            return;
        }
        let (symbols, shared) = (&mut *self.rewriter.symbols, &self.shared);
        let is_shared = |_: &Symbols, inner: &Expr| {
            goes_up(inner) || shared.iter().any(|&variable| inner.is_variable(variable))
        };
        let is_key = |symbols: &Symbols, inner: &Expr| key_variable(symbols, inner).is_some();
        let memo = match &expr.kind {
            _ if place == Place::Once => None,
            ExprKind::Invariant(_) | ExprKind::Memo(_) => None,
            _ => memoized(symbols, expr, is_shared)
                .filter(is_dear)
                .or_else(|| reads_groups(expr).then(|| memoized(symbols, expr, is_key))?),
        };
        if let Some(memo) = memo {
            expr.kind = ExprKind::Memo(Box::new(memo));
            self.rewriter.fired = true;
        }
        let expr = if let ExprKind::Memo(memo) = &mut expr.kind { &mut memo.body } else { expr };
        for (child, times) in expr.children_mut() {
            with_stack(|| self.visit(child, place.of_child(times)));
        }
    }
}

/// `expr` as a function of the bindings that pass a test, if it reads no variable but through those.
fn memoized(
    symbols: &mut Symbols,
    expr: &Expr,
    is_binding: impl Fn(&Symbols, &Expr) -> bool,
) -> Option<Memo> {
    if is_binding(symbols, expr) || !expr.contains(&|inner| is_binding(symbols, inner)) {
        return None;
    }
    let (outer, mut bindings, mut pending) =
        (expr.free_variables(), Vec::<&Expr>::new(), vec![expr]);
    let is_outer_binding = |symbols: &Symbols, inner: &Expr| {
        is_binding(symbols, inner)
            && matches!(inner.free_variables()[..], [read] if outer.contains(&read))
    };
    while let Some(inner) = pending.pop() {
        if is_outer_binding(symbols, inner) {
            inner.fingerprint()?;
            bindings
                .extend((!bindings.iter().any(|known| known.is_same_as(inner))).then_some(inner));
        } else if outer.iter().any(|&variable| inner.is_variable(variable)) {
            return None;
        } else {
            pending.extend(inner.children().into_iter().map(|(child, _)| child));
        }
    }
    let is_safe =
        |binding: &&Expr| symbols.is_infallible(binding) || always_evaluates(expr, binding);
    if bindings.is_empty()
        || !bindings.iter().all(is_safe)
        || !symbols.is_repeatable(expr)
        || expr.reads_outer_guard()
    {
        return None;
    }
    let keyed =
        |binding: &Expr| (symbols.new_variable(symbols.describe("key", binding)), binding.clone());
    let (keys, mut body): (Vec<_>, _) = (bindings.into_iter().map(keyed).collect(), expr.clone());
    body.rewrite_up(&mut |inner| {
        if let Some((variable, _)) = keys
            .iter()
            .find(|(_, binding)| is_outer_binding(symbols, inner) && binding.is_same_as(inner))
        {
            inner.kind = ExprKind::Variable(*variable);
        }
    });
    // A binding that holds another has become a path from that one.
    let keys = keys.into_iter().filter(|(variable, _)| body.uses(*variable)).collect();
    Some(Memo { keys, body })
}

/// Whether the expression only climbs from the nodes of a variable.
fn goes_up(mut expr: &Expr) -> bool {
    let mut has_climbed = false;
    loop {
        match &expr.kind {
            ExprKind::Variable(_) => return has_climbed,
            ExprKind::Step(_, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf, _)
            | ExprKind::Apply(Operator::Root, _) => has_climbed = true,
            ExprKind::Apply(Operator::Builtin(function), _) if function.name == "root" => {
                has_climbed = true
            }
            ExprKind::Filter(filter)
                if matches!(
                    filter.input.kind,
                    ExprKind::Step(_, Axis::Ancestor | Axis::AncestorOrSelf, _)
                        | ExprKind::Filter(_)
                ) => {}
            ExprKind::Apply(Operator::Treat(..) | Operator::Convert(..), _) if has_climbed => {}
            _ => return false,
        }
        expr = expr.children()[0].0;
    }
}

fn always_evaluates(expr: &Expr, part: &Expr) -> bool {
    let sure = expr.operands_that_always_run();
    expr.is_same_as(part)
        || with_stack(|| {
            expr.children().into_iter().take(sure).any(|(child, _)| always_evaluates(child, part))
        })
}

/// Whether the body may take time that grows with the document.
fn is_dear(Memo { keys, body }: &Memo) -> bool {
    let is_key = |operand: &Expr| keys.iter().any(|(variable, _)| operand.is_variable(*variable));
    let reads_text = |inner: &Expr| match &inner.kind {
        ExprKind::Apply(Operator::Builtin(function), operands) => {
            function.name == "string" && operands.iter().any(is_key)
        }
        _ => inner.operand(&Operator::Data).is_some_and(is_key),
    };
    body.contains(&|inner| match &inner.kind {
        ExprKind::Step(_, axis, _) => !matches!(
            axis,
            Axis::Attribute | Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf
        ),
        ExprKind::Apply(Operator::Builtin(_), operands) => {
            operands.iter().any(|operand| operand.contains(&reads_text))
        }
        ExprKind::Apply(Operator::Call(_) | Operator::Navigate(_), _)
        | ExprKind::Match(_)
        | ExprKind::ForAll(_) => true,
        ExprKind::Filter(_) | ExprKind::Quantified(..) | ExprKind::Project(..) => true,
        _ => false,
    })
}

/// Whether the expression takes in all that an index finds, in a way that the engine has no shortcut for.
fn reads_groups(expr: &Expr) -> bool {
    let takes_all = match &expr.kind {
        ExprKind::Apply(Operator::Builtin(function), _) => {
            matches!(function.name, "distinct-values" | "string-join" | "sort" | "reverse")
                || function.reach == Reach::Subtree
        }
        ExprKind::Project(plan, _) => plan.operators.iter().any(|operator| {
            matches!(operator, TupleOperator::Sort(_) | TupleOperator::Group { .. })
        }),
        _ => false,
    };
    takes_all && expr.contains(&|inner| matches!(inner.kind, ExprKind::Lookup(_)))
}
