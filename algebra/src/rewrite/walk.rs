//! A tail recursion that walks over a sequence, a string or an axis, taken apart.
//!
//! One parameter, the induction variable, takes a step in each call, and the recursion ends when it is
//! used up. Every other parameter stays as it is, or is a reduction of terms that read no other reduction.

use twiq_storage::{Axis, NodeTest};
use twiq_values::{Arithmetic, Atomic, AtomicType, Comparison};

use super::instantiate::can_instantiate;
use super::keyed_step::call_to;
use crate::{
    Expr, ExprKind, Filter, Function, FunctionId, ItemType, Operator, SequenceType, Symbols,
    TupleOperator, Variable,
};

/// The parts of `f($s, ...) := if (done($s)) then ... else f(next($s), ...)`. They read `f`'s parameters.
pub(super) struct Walk {
    pub(super) parameters: Vec<Variable>,
    /// The place of the induction variable among the parameters.
    pub(super) induction: usize,
    pub(super) stride: Stride,
    /// For each parameter that accumulates, its place, how it does, and what one call adds.
    pub(super) reductions: Vec<(usize, Reduction, Expr)>,
}

/// How the induction variable goes on.
pub(super) enum Stride {
    /// `tail($s)`.
    Item,
    /// `substring($s, 2)`, with that function.
    Character(Operator),
    /// `$s/axis::test[p][1]`, as the nodes that it picks from, and whether the nearest is the last.
    Node { candidates: Expr, is_reverse: bool },
}

pub(super) enum Reduction {
    /// `$total + term`.
    Sum,
    /// `max(($most, terms))` or `min`, with that function.
    Extreme(Operator),
    /// `($all, terms)`.
    Sequence,
    /// `concat($text, terms)`.
    Text,
}

impl Walk {
    pub(super) fn of(id: FunctionId, function: &Function, symbols: &Symbols) -> Option<Walk> {
        let Function { parameters, body } = function;
        if !body.is_small() || !can_instantiate(body) {
            return None;
        }
        let ExprKind::If(parts) = without_lets(body, symbols)?.kind else { return None };
        let [test, then, otherwise] = *parts;
        let (goes_on, step, end) = match then.may_call() {
            true => (test, then, otherwise),
            false => (test.negated(), otherwise, then),
        };
        let ExprKind::Apply(Operator::Call(callee), arguments) = without_lets(&step, symbols)?.kind
        else {
            return None;
        };
        let is_plain = |argument: &Expr| symbols.is_repeatable(argument) && !argument.may_call();
        if callee != id || end.may_call() || !arguments.iter().all(is_plain) {
            return None;
        }
        let declared = |place: usize| &symbols.variables[parameters[place].index()].static_type;
        let passed = |place: usize| unconverted(&arguments[place], declared(place));
        let (induction, stride) = (0..parameters.len()).find_map(|place| {
            Some((place, Stride::of(parameters[place], declared(place), &goes_on, passed(place))?))
        })?;
        let changes = |place: &usize| {
            *place != induction && !arguments[*place].is_variable(parameters[*place])
        };
        let reductions = (0..parameters.len()).filter(changes).map(|place| {
            let (reduction, term) = Reduction::of(parameters[place], passed(place), symbols)?;
            Some((place, reduction, term))
        });
        let reductions: Vec<_> = reductions.collect::<Option<_>>()?;
        let reads_a_reduction =
            |expr: &Expr| reductions.iter().any(|&(place, ..)| expr.uses(parameters[place]));
        let terms = reductions.iter().map(|(.., term)| term);
        let are_independent = !terms.chain([&arguments[induction]]).any(reads_a_reduction);
        are_independent.then(|| Walk {
            parameters: parameters.clone(),
            induction,
            stride,
            reductions,
        })
    }
}

impl Stride {
    fn of(state: Variable, declared: &SequenceType, goes_on: &Expr, next: &Expr) -> Option<Stride> {
        if let Some([text, start]) = call_to("substring", next)
            && let ExprKind::Apply(substring, _) = &next.kind
            && *declared == ItemType::Atomic(AtomicType::String).one()
        {
            let steps = text.is_variable(state) && unchecked(start).as_integer() == Some(2);
            return (steps && has_characters(state, goes_on))
                .then(|| Stride::Character(substring.clone()));
        }
        if !declared.may_be_empty {
            return None;
        }
        let is_of_state =
            |operator| goes_on.operand(operator).is_some_and(|it| it.is_variable(state));
        if is_tail(state, next) {
            let are_nodes = declared.item.is_node() && is_of_state(&Operator::Boolean);
            return (are_nodes || is_of_state(&Operator::Exists)).then_some(Stride::Item);
        }
        Stride::along_axis(state, next)
            .filter(|_| is_of_state(&Operator::Exists) || is_of_state(&Operator::Boolean))
    }

    fn along_axis(state: Variable, next: &Expr) -> Option<Stride> {
        let is_state = |nodes: &Expr| untreated(nodes).is_variable(state);
        if let ExprKind::Step(nodes, Axis::Parent, test) = &next.kind {
            let step = ExprKind::Step(nodes.clone(), Axis::Ancestor, test.clone());
            return (is_state(nodes) && *test == NodeTest::any()).then(|| Stride::Node {
                candidates: Expr::new(step, next.span),
                is_reverse: true,
            });
        }
        // A position counts from each context node, so translation loops over what may be several.
        let mut nearest = next.clone();
        if let Some(ExprKind::Project(plan, step)) =
            next.operand(&Operator::PathResult).map(|each| &each.kind)
            && let [TupleOperator::UnnestMap { focus, source, .. }] = &plan.operators[..]
            && focus.is_plain()
        {
            nearest = (**step).clone();
            nearest.substitute(focus.item, source);
        }
        let ExprKind::Filter(first) = nearest.kind else { return None };
        let mut step = &first.input;
        while let ExprKind::Filter(filter) = &step.kind {
            (filter.focus.is_plain() && !filter.predicate.uses(state)).then_some(())?;
            step = &filter.input;
        }
        let ExprKind::Step(nodes, axis, _) = &step.kind else { return None };
        let is_reverse = axis.is_reverse();
        let is_a_line =
            matches!(axis, Axis::FollowingSibling | Axis::PrecedingSibling | Axis::Ancestor);
        let is_nearest =
            first.focus.reverse == is_reverse && bounds_position(&first, Comparison::Eq, 1);
        (is_a_line && is_nearest && is_state(nodes))
            .then_some(Stride::Node { candidates: first.input, is_reverse })
    }
}

impl Reduction {
    fn of(total: Variable, next: &Expr, symbols: &Symbols) -> Option<(Reduction, Expr)> {
        let ExprKind::Apply(operator, operands) = &next.kind else { return None };
        let is_total = |operand: &Expr| {
            let value = match operand.kind {
                ExprKind::Apply(Operator::Convert(ref target, _), _)
                    if target.item == ItemType::Atomic(AtomicType::AnyAtomic) =>
                {
                    unchecked(operand)
                }
                _ => operand,
            };
            value.operand(&Operator::Data).unwrap_or(value).is_variable(total)
        };
        let joined = |terms: &[Expr]| Expr::apply(Operator::Sequence, terms.to_vec(), next.span);
        match (operator, &operands[..]) {
            (Operator::Arithmetic(Arithmetic::Add), [one, other]) => {
                let (_, term) =
                    [(one, other), (other, one)].into_iter().find(|it| is_total(it.0))?;
                Some((Reduction::Sum, term.clone()))
            }
            (Operator::Sequence, [first, terms @ ..]) if first.is_variable(total) => {
                Some((Reduction::Sequence, joined(terms)))
            }
            (Operator::Builtin(function), [first, terms @ ..])
                if function.name == "concat" && is_total(first) =>
            {
                Some((Reduction::Text, joined(terms)))
            }
            (Operator::Builtin(function), [values]) if matches!(function.name, "max" | "min") => {
                let values = values.operand(&Operator::Data).unwrap_or(values);
                let (Reduction::Sequence, terms) = Reduction::of(total, values, symbols)? else {
                    return None;
                };
                // A decimal that becomes a float and then a double is rounded twice.
                let is_of_one_type = match symbols.type_of(&terms).item {
                    ItemType::Atomic(known) => !AtomicType::Float.derives_from(known),
                    other => other.is_node(),
                };
                is_of_one_type.then(|| (Reduction::Extreme(operator.clone()), terms))
            }
            _ => None,
        }
    }
}

/// The expression with the values of its outermost `let`s in the places of their variables.
fn without_lets(expr: &Expr, symbols: &Symbols) -> Option<Expr> {
    let ExprKind::Project(plan, result) = &expr.kind else { return Some(expr.clone()) };
    let mut result = without_lets(result, symbols)?;
    for operator in plan.operators.iter().rev() {
        let TupleOperator::Map(variable, value) = operator else { return None };
        (symbols.is_repeatable(value) && result.is_small()).then_some(())?;
        result.substitute(*variable, value);
    }
    Some(result)
}

/// An argument without its conversion to the type of the parameter.
fn unconverted<'e>(argument: &'e Expr, declared: &SequenceType) -> &'e Expr {
    match &argument.kind {
        ExprKind::Apply(Operator::Convert(target, _), operands) if target == declared => {
            let atomized = operands[0].operand(&Operator::Data);
            atomized.filter(|_| declared.item.is_atomic()).unwrap_or(&operands[0])
        }
        _ => argument,
    }
}

fn unchecked(expr: &Expr) -> &Expr {
    match &expr.kind {
        ExprKind::Apply(Operator::Convert(..), operands) => &operands[0],
        _ => expr,
    }
}

fn untreated(expr: &Expr) -> &Expr {
    match &expr.kind {
        ExprKind::Apply(Operator::Treat(..), operands) => &operands[0],
        _ => expr,
    }
}

/// Whether the expression is all of `items` but the first.
fn is_tail(items: Variable, expr: &Expr) -> bool {
    let with_number = |name: &str, number: i64| {
        matches!(call_to(name, expr), Some([all, given])
            if all.is_variable(items) && unchecked(given).as_integer() == Some(number))
    };
    if let ExprKind::Filter(filter) = &expr.kind {
        let bounds = [(Comparison::Gt, 1), (Comparison::Ne, 1), (Comparison::Ge, 2)];
        return filter.input.is_variable(items)
            && bounds
                .iter()
                .any(|&(comparison, bound)| bounds_position(filter, comparison, bound));
    }
    matches!(call_to("tail", expr), Some([all]) if all.is_variable(items))
        || with_number("subsequence", 2)
        || with_number("remove", 1)
}

/// Whether the predicate is `position() comparison bound`.
fn bounds_position(filter: &Filter, comparison: Comparison, bound: i64) -> bool {
    matches!(filter.predicate.as_comparison(), Some((written, [left, right]))
        if filter.focus.position.is_some_and(|position| left.is_variable(position))
            && (written, right.as_integer()) == (comparison, Some(bound)))
}

/// Whether the test says that the string in `text` is not empty.
fn has_characters(text: Variable, test: &Expr) -> bool {
    let is_length = |expr: &Expr| matches!(call_to("string-length", expr), Some([only]) if only.is_variable(text));
    let (is_negated, test) = test.operand(&Operator::Not).map_or((false, test), |it| (true, it));
    if test.operand(&Operator::Boolean).is_some_and(|it| it.is_variable(text) || is_length(it)) {
        return !is_negated;
    }
    let Some((comparison, [left, right])) = test.as_comparison() else { return false };
    let is_blank = matches!(&right.kind, ExprKind::Literal(value) if *value == Atomic::string(""));
    let is_with_nothing =
        (left.is_variable(text) && is_blank) || (is_length(left) && right.as_integer() == Some(0));
    is_with_nothing
        && match is_negated {
            true => matches!(comparison, Comparison::Eq | Comparison::Le),
            false => matches!(comparison, Comparison::Ne | Comparison::Gt),
        }
}
