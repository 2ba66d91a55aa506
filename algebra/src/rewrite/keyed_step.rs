//! The function of a fold, taken apart where it reads and writes its map at one key only.

use twiq_values::AtomicType;

use super::instantiate::can_instantiate;
use crate::program::Symbol;
use crate::{
    Expr, ExprKind, Function, ItemType, Operator, Plan, Symbols, TupleOperator, Variable,
    with_stack,
};

/// The parts of `f($map, $item, ...)`. The parameters after the item are the same for all.
pub(super) struct KeyedStep {
    /// Takes the item, and gives the key.
    pub(super) key: Function,
    /// Takes the key's value, whether it has an entry, and the item. It gives the key's next value.
    pub(super) value: Function,
    /// Takes the same, and says whether the key has an entry afterwards.
    pub(super) enters: Function,
}

impl KeyedStep {
    pub(super) fn of(function: &Function, symbols: &mut Symbols) -> Option<KeyedStep> {
        let (&map, others) = function.parameters.split_first()?;
        let value = symbols.new_variable(Symbol::typed("value", ItemType::Any.many()));
        let has_entry = symbols
            .new_variable(Symbol::typed("has-entry", ItemType::Atomic(AtomicType::Boolean).one()));
        let mut splitter = Splitter { map, value, has_entry, symbols, keys: Vec::new() };
        let parameters = [&[value, has_entry], others].concat();
        let [value, enters] = splitter
            .result(&function.body)?
            .map(|body| Function { parameters: parameters.clone(), body });
        let key = splitter
            .keys
            .first()
            .filter(|key| splitter.keys.iter().all(|other| other.is_same_as(key)))?;
        let body = with_leading_lets(key, &function.body);
        let is_closed = body.free_variables().iter().all(|variable| others.contains(variable));
        (is_closed && can_instantiate(&body) && symbols.is_repeatable(&body)).then(|| KeyedStep {
            key: Function { parameters: others.to_vec(), body },
            value,
            enters,
        })
    }
}

/// A key, under those of the `let`s at the start of a body that it needs.
fn with_leading_lets(key: &Expr, mut body: &Expr) -> Expr {
    let (mut lets, mut needed, mut operators) = (Vec::new(), key.free_variables(), Vec::new());
    while let ExprKind::Project(plan, result) = &body.kind {
        lets.extend(&plan.operators);
        body = result;
    }
    for operator in lets.into_iter().rev() {
        if let TupleOperator::Map(variable, value) = operator
            && needed.contains(variable)
        {
            needed.extend(value.free_variables());
            operators.insert(0, operator.clone());
        }
    }
    Expr::new(ExprKind::Project(Plan { operators }, Box::new(key.clone())), key.span)
}

/// The arguments, if the expression calls the library's function of this name.
pub(super) fn call_to<'e>(name: &str, expr: &'e Expr) -> Option<&'e [Expr]> {
    match &expr.kind {
        ExprKind::Apply(Operator::Builtin(function), operands) if function.name == name => {
            Some(operands)
        }
        _ => None,
    }
}

/// The expression without the checks that it is a map.
fn as_map(expr: &Expr) -> &Expr {
    match &expr.kind {
        ExprKind::Apply(Operator::Convert(target, _), operands)
            if target.item == ItemType::Map(None) =>
        {
            as_map(&operands[0])
        }
        _ => expr,
    }
}

/// The expression without the conversion that makes a key of it.
fn as_key(expr: &Expr) -> &Expr {
    match &expr.kind {
        ExprKind::Apply(Operator::Data, operands) => as_key(&operands[0]),
        ExprKind::Apply(Operator::Convert(target, _), operands)
            if target.item == ItemType::Atomic(AtomicType::AnyAtomic) =>
        {
            as_key(&operands[0])
        }
        _ => expr,
    }
}

fn as_word(expr: &Expr) -> Option<&str> {
    if let ExprKind::Literal(value) = &expr.kind { value.as_str() } else { None }
}

/// Copies a body without its map. Its methods give `None` where the body does more with the map.
struct Splitter<'s> {
    map: Variable,
    value: Variable,
    has_entry: Variable,
    symbols: &'s Symbols,
    /// Each key that the map is read or written at.
    keys: Vec<Expr>,
}

impl Splitter<'_> {
    fn at(&mut self, map: &Expr, key: &Expr) -> Option<()> {
        as_map(map).is_variable(self.map).then(|| self.keys.push(as_key(key).clone()))
    }

    /// For an expression that gives the next map: the key's value in that, and whether it has one.
    fn result(&mut self, expr: &Expr) -> Option<[Expr; 2]> {
        let (expr, span) = (as_map(expr), expr.span);
        let [value, has_entry] =
            [self.value, self.has_entry].map(|variable| Expr::variable(variable, span));
        let choice =
            |test: &Expr, yes, no| Expr::new(ExprKind::If(Box::new([test.clone(), yes, no])), span);
        if let Some([map, key, new]) = call_to("map:put", expr) {
            self.at(map, key)?;
            return Some([self.operand(new)?, Expr::literal(true, span)]);
        } else if let Some([maps, options @ ..]) = call_to("map:merge", expr) {
            let ExprKind::Apply(Operator::Sequence, maps) = &as_map(maps).kind else { return None };
            let [map, entry] = &maps[..] else { return None };
            let [key, new] = call_to("map:entry", entry).or(call_to("op:map", entry))? else {
                return None;
            };
            let new = self.at(map, key).and_then(|()| self.operand(new))?;
            let merged = match options.first().map(|options| call_to("op:map", options)) {
                None => choice(&has_entry, value, new),
                Some(Some([name, policy])) if as_word(name) == Some("duplicates") => {
                    match as_word(policy)? {
                        "use-first" | "use-any" => choice(&has_entry, value, new),
                        "use-last" => new,
                        "combine" => Expr::apply(Operator::Sequence, vec![value, new], span),
                        _ => return None,
                    }
                }
                Some(_) => return None,
            };
            return Some([merged, Expr::literal(true, span)]);
        }
        with_stack(|| match &expr.kind {
            ExprKind::If(parts) => {
                let (test, yes, no) =
                    (self.operand(&parts[0])?, self.result(&parts[1])?, self.result(&parts[2])?);
                let ([value, enters], [other_value, other_enters]) = (yes, no);
                Some([choice(&test, value, other_value), choice(&test, enters, other_enters)])
            }
            ExprKind::Project(plan, result) => {
                let copy = |operator: &TupleOperator| match operator {
                    TupleOperator::Map(variable, value) => {
                        Some(TupleOperator::Map(*variable, self.operand(value)?))
                    }
                    _ => None,
                };
                let plan =
                    Plan { operators: plan.operators.iter().map(copy).collect::<Option<_>>()? };
                Some(self.result(result)?.map(|result| {
                    Expr::new(ExprKind::Project(plan.clone(), Box::new(result)), span)
                }))
            }
            _ => expr.is_variable(self.map).then_some([value, has_entry]),
        })
    }

    /// Any other expression, reading the key's value where it read the map.
    fn operand(&mut self, expr: &Expr) -> Option<Expr> {
        let mut copy = expr.clone();
        copy.rewrite_down(&mut |inner| {
            let lookup = match &inner.kind {
                ExprKind::Apply(Operator::DynamicCall, operands) => Some(&operands[..]),
                _ => call_to("map:get", inner).or(call_to("op:lookup", inner)),
            };
            let reading = lookup
                .zip(Some(self.value))
                .or(call_to("map:contains", inner).zip(Some(self.has_entry)));
            if let Some(([map, key], variable)) = reading
                && self.at(map, key).is_some()
            {
                inner.kind = ExprKind::Variable(variable);
            }
        });
        (!copy.uses(self.map) && !copy.contains(&|inner| self.symbols.is_effect(inner)))
            .then_some(copy)
    }
}
