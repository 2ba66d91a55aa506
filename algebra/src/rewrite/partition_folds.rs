//! `fold-left(S, Z, f)` = `Z` with the entry `k: fold-left(S[K(.) = k], Z(k), g)` for each key `k`.
//!
//! `f($map, $item)` ends in `$map`, as it is or with an entry for `K($item)` put or merged in. Otherwise it
//! reads `$map` only at that key, and has no effect. `g` is `f` with the one value in place of the map.
//! The items of different keys do not affect each other, so their folds go forward side by side, in
//! batches, where the whole fold would take one item at a time and make a map for each.
//!
//! The keys are computed beforehand. If that fails, or `Z` is no map, the fold runs as written.

use std::collections::BTreeMap;
use std::sync::Arc;

use twiq_values::AtomicType;

use super::instantiate::instantiate;
use super::keyed_step::{KeyedStep, call_to};
use super::{Place, Rewriter, Rule};
use crate::program::Symbol;
use crate::{
    Closure, Expr, ExprKind, Function, FunctionId, FunctionType, ItemType, Lambda, Operator, Plan,
    Program, TupleOperator,
};

pub(super) struct PartitionFolds {
    /// For each such `f`, its parts, and the numbers that the two which are called will have.
    steps: BTreeMap<FunctionId, (KeyedStep, [FunctionId; 2])>,
}

impl PartitionFolds {
    pub(super) fn of(program: &mut Program) -> PartitionFolds {
        let folded = program
            .expressions()
            .filter_map(|expr| Some(closure(call_to("fold-left", expr)?.get(2)?)?.0.function));
        let (folded, mut steps): (std::collections::BTreeSet<_>, _) =
            (folded.collect(), BTreeMap::new());
        for id in folded {
            let first = (program.functions.len() + 2 * steps.len()) as u32;
            let step = KeyedStep::of(&program.functions[id.index()], &mut program.symbols);
            steps.extend(step.map(|step| (id, (step, [first, first + 1].map(FunctionId)))));
        }
        PartitionFolds { steps }
    }

    /// Adds the functions that the rewritten folds call.
    pub(super) fn finish(self, program: &mut Program) {
        for (id, (KeyedStep { value, enters, .. }, _)) in self.steps {
            for (part, function) in [("value", value), ("enters", enters)] {
                let name = format!("{}-{part}", program.symbols.function_name(id));
                program.symbols.functions.push(Symbol::typed(name, ItemType::Any.many()));
                program.symbols.repeatable.push(false);
                program.functions.push(function);
            }
        }
    }

    /// Gives the fold three more operands: the key of each item, and the two functions of a [`KeyedStep`].
    fn partition(&self, rewriter: &mut Rewriter<'_>, fold: &mut Expr) -> Option<()> {
        let (span, [items, _, function]) = (fold.span, call_to("fold-left", fold)?) else {
            return None;
        };
        let (whole, captured) = closure(function)?;
        let ((step, parts), item_type) =
            (self.steps.get(&whole.function)?, &whole.signature.parameters[1]);
        let all = rewriter.symbols.describe("items", items);
        let item = rewriter.new_variable("item", all.static_type.item.clone().one());
        let all = rewriter.symbols.new_variable(all);
        let argument = rewriter.symbols.convert(Expr::variable(item, span), item_type, String::new);
        let body = key(rewriter, &step.key, [&[argument], captured].concat());
        let keys = Expr::variable(all, span).map(Lambda { variable: item, body });
        let parameters = vec![
            ItemType::Any.many(),
            ItemType::Atomic(AtomicType::Boolean).one(),
            item_type.clone(),
        ];
        let signature = Arc::new(FunctionType { parameters, result: ItemType::Any.many() });
        let parts = parts.map(|function| {
            let closure = Closure { function, name: None, signature: signature.clone() };
            Expr::apply(Operator::Closure(Arc::new(closure)), captured.to_vec(), span)
        });
        let ExprKind::Apply(_, operands) = &mut fold.kind else { return None };
        let operators = vec![TupleOperator::Map(
            all,
            std::mem::replace(&mut operands[0], Expr::variable(all, span)),
        )];
        operands.push(rewriter.symbols.on_error(keys, Expr::empty(span)));
        operands.extend(parts);
        *fold = Expr::new(ExprKind::Project(Plan { operators }, Box::new(fold.take())), span);
        rewriter.fired = true;
        Some(())
    }
}

impl Rule for PartitionFolds {
    fn apply(&self, rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
        expr.rewrite_up(&mut |expr| _ = self.partition(rewriter, expr));
    }
}

/// `K` for these arguments, as exactly one value.
fn key(rewriter: &mut Rewriter<'_>, function: &Function, arguments: Vec<Expr>) -> Expr {
    let (operators, key) = instantiate(rewriter.symbols, function, arguments);
    let (span, key) = (
        key.span,
        rewriter.symbols.convert(key, &ItemType::Atomic(AtomicType::AnyAtomic).one(), String::new),
    );
    Expr::new(ExprKind::Project(Plan { operators }, Box::new(key)), span)
}

/// The closure and its captured values, if it takes any map and is converted only as `fold-left` asks.
fn closure(function: &Expr) -> Option<(&Closure, &[Expr])> {
    let made = match &function.kind {
        ExprKind::Apply(Operator::Convert(..), operands) => &operands[0],
        _ => function,
    };
    let ExprKind::Apply(Operator::Closure(closure), captured) = &made.kind else { return None };
    let takes_any_map = matches!(&closure.signature.parameters[..], [map, _] if matches!(map.item, ItemType::Any | ItemType::Map(None)));
    (takes_any_map && captured.iter().all(Expr::is_trivial)).then_some((closure, captured))
}
