//! `fold-left(S, Z, f)` = the union over each key `k` of `fold-left(S[K(.) = k], Z restricted to k, f)`.
//!
//! `f($map, $item)` ends in `$map`, as it is or with an entry for `K($item)` put or merged in. Otherwise it
//! reads `$map` only at that key, and has no effect. So the items of different keys do not affect each other,
//! and their folds go forward side by side, in batches, where the whole fold would take one item at a time.
//!
//! The keys are computed beforehand. If that fails, or `Z` is no map, the fold runs as written.

use twiq_values::AtomicType;

use super::instantiate::{can_instantiate, instantiate};
use super::{Place, Rewriter, Rule};
use crate::{
    Expr, ExprKind, Function, FunctionId, Handler, ItemType, Lambda, Operator, Plan, Program,
    Symbols, TupleOperator, Variable, with_stack,
};

pub(super) struct PartitionFolds {
    /// For each function that is such an `f`, the function of its other parameters that gives `K`.
    keys: Vec<Option<Function>>,
}

impl PartitionFolds {
    pub(super) fn of(program: &Program) -> PartitionFolds {
        PartitionFolds {
            keys: program
                .functions
                .iter()
                .map(|function| key_of(function, &program.symbols))
                .collect(),
        }
    }
}

impl Rule for PartitionFolds {
    fn apply(&self, rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
        expr.rewrite_up(&mut |expr| _ = self.partition(rewriter, expr));
    }
}

impl PartitionFolds {
    /// Gives the fold a fourth operand: the key of each item.
    fn partition(&self, rewriter: &mut Rewriter<'_>, fold: &mut Expr) -> Option<()> {
        let (span, [items, _, function]) = (fold.span, call_to("fold-left", fold)?) else {
            return None;
        };
        let (id, captured) = closure(function)?;
        let (key, all) =
            (self.keys[id.index()].as_ref()?, rewriter.symbols.describe("items", items));
        let item = rewriter.new_variable("item", all.static_type.item.clone().one());
        let (symbols, parameter) = (&mut *rewriter.symbols, key.parameters[0]);
        let argument = symbols.convert(
            Expr::variable(item, span),
            &symbols.type_of(&Expr::variable(parameter, span)),
            String::new,
        );
        let (operators, key) = instantiate(symbols, key, [&[argument], captured].concat());
        let key = symbols.convert(key, &ItemType::Atomic(AtomicType::AnyAtomic).one(), String::new);
        let (all, key) = (
            symbols.new_variable(all),
            Expr::new(ExprKind::Project(Plan { operators }, Box::new(key)), span),
        );
        let keys = Expr::variable(all, span).map(Lambda { variable: item, body: key });
        let variables =
            std::array::from_fn(|_| rewriter.new_variable("error", ItemType::Any.many()));
        let none = Handler { names: vec![(None, None)], variables, body: Expr::empty(span) };
        let ExprKind::Apply(_, operands) = &mut fold.kind else { return None };
        let items = std::mem::replace(&mut operands[0], Expr::variable(all, span));
        operands.push(Expr::new(ExprKind::Try(Box::new(keys), vec![none]), span));
        let operators = vec![TupleOperator::Map(all, items)];
        *fold = Expr::new(ExprKind::Project(Plan { operators }, Box::new(fold.take())), span);
        rewriter.fired = true;
        Some(())
    }
}

/// The function and the captured values of a closure that is converted only as `fold-left` asks.
fn closure(function: &Expr) -> Option<(FunctionId, &[Expr])> {
    let made = match &function.kind {
        ExprKind::Apply(Operator::Convert(..), operands) => &operands[0],
        _ => function,
    };
    let ExprKind::Apply(Operator::Closure(closure), captured) = &made.kind else { return None };
    let types = &closure.signature.parameters;
    let is_lenient = |item: &ItemType| matches!(item, ItemType::Any | ItemType::Map(None));
    (types.len() == 2 && is_lenient(&types[0].item) && captured.iter().all(Expr::is_trivial))
        .then_some((closure.function, captured))
}

fn call_to<'e>(name: &str, expr: &'e Expr) -> Option<&'e [Expr]> {
    match &expr.kind {
        ExprKind::Apply(Operator::Builtin(function), operands) if function.name == name => {
            Some(operands)
        }
        _ => None,
    }
}

/// The expression without the checks and the atomization that calls put around a map or a key.
fn bare(mut expr: &Expr) -> &Expr {
    loop {
        expr = match &expr.kind {
            ExprKind::Apply(Operator::Data, operands) => &operands[0],
            ExprKind::Apply(Operator::Convert(target, _), operands)
                if matches!(
                    target.item,
                    ItemType::Map(None) | ItemType::Atomic(AtomicType::AnyAtomic)
                ) =>
            {
                &operands[0]
            }
            _ => return expr,
        };
    }
}

fn key_of(function: &Function, symbols: &Symbols) -> Option<Function> {
    let (&map, others) =
        function.parameters.split_first().filter(|(_, others)| !others.is_empty())?;
    let mut uses = Uses { map, symbols, keys: Vec::new() };
    uses.result(&function.body)?;
    let key = *uses.keys.first()?;
    uses.keys.iter().all(|other| other.is_same_as(key)).then_some(())?;
    // The key may read the `let`s that the body starts with, as far as those do not read the map.
    let (mut operators, mut body) = (Vec::new(), &function.body);
    while let ExprKind::Project(plan, result) = &body.kind {
        operators.extend(plan.operators.iter().cloned());
        body = result;
    }
    let mut needed = key.free_variables();
    for index in (0..operators.len()).rev() {
        match &operators[index] {
            TupleOperator::Map(variable, value) if needed.contains(variable) => {
                needed.extend(value.free_variables())
            }
            _ => _ = operators.remove(index),
        }
    }
    let body = Expr::new(ExprKind::Project(Plan { operators }, Box::new(key.clone())), key.span);
    let is_closed = body.free_variables().iter().all(|variable| others.contains(variable));
    (is_closed && can_instantiate(&body) && symbols.is_repeatable(&body))
        .then(|| Function { parameters: others.to_vec(), body })
}

/// Collects the keys at which a function reads and writes its map. `None` if it does anything else with it.
struct Uses<'e> {
    map: Variable,
    symbols: &'e Symbols,
    keys: Vec<&'e Expr>,
}

impl<'e> Uses<'e> {
    fn is_map(&self, expr: &Expr) -> bool {
        bare(expr).is_variable(self.map)
            && !expr.contains(&|inner| inner.operand(&Operator::Data).is_some())
    }

    fn at(&mut self, key: &'e Expr, others: &'e [Expr]) -> Option<()> {
        self.keys.push(bare(key));
        [key].into_iter().chain(others).try_for_each(|operand| self.value(operand))
    }

    /// An expression whose value the function gives.
    fn result(&mut self, expr: &'e Expr) -> Option<()> {
        if self.is_map(expr) {
            return Some(());
        } else if let Some([map, key, value @ ..]) = call_to("map:put", bare(expr)) {
            return self.is_map(map).then(|| self.at(key, value))?;
        } else if let Some([maps, options @ ..]) = call_to("map:merge", bare(expr)) {
            let ExprKind::Apply(Operator::Sequence, maps) = &bare(maps).kind else { return None };
            let [map, entry] = &maps[..] else { return None };
            let [key, value] = call_to("map:entry", entry).or(call_to("op:map", entry))? else {
                return None;
            };
            options.iter().try_for_each(|options| self.value(options))?;
            return self.is_map(map).then(|| self.at(key, std::slice::from_ref(value)))?;
        }
        with_stack(|| match &expr.kind {
            ExprKind::If(parts) => {
                self.value(&parts[0]).and(self.result(&parts[1])).and(self.result(&parts[2]))
            }
            ExprKind::Project(plan, result) => {
                for operator in &plan.operators {
                    let TupleOperator::Map(_, value) = operator else { return None };
                    self.value(value)?;
                }
                self.result(result)
            }
            _ => None,
        })
    }

    /// Any other expression.
    fn value(&mut self, expr: &'e Expr) -> Option<()> {
        let reading = match &expr.kind {
            ExprKind::Apply(Operator::DynamicCall, operands) => Some(&operands[..]),
            _ => ["map:get", "map:contains", "op:lookup"]
                .into_iter()
                .find_map(|name| call_to(name, expr)),
        };
        match reading {
            Some([map, key]) if self.is_map(map) => self.at(key, &[]),
            _ if expr.is_variable(self.map) || self.symbols.is_effect(expr) => None,
            _ => with_stack(|| {
                expr.children().into_iter().try_for_each(|(child, _)| self.value(child))
            }),
        }
    }
}
