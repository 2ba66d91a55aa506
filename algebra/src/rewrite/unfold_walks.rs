//! `f(S, Z)` = `f(end, Z ⊕ (for $s in states(S) return g($s)))`, where
//! `f($s, $z) := if (done($s)) then ... else f(next($s), $z ⊕ g($s))`.
//!
//! `f` is a [`Walk`], so its states are known beforehand: the suffixes of a sequence or a string, or the
//! nodes on an axis. `⊕` is `+`, `max`, `min`, `concat` or the comma. The terms are then computed in
//! batches, where the recursion would take one at a time.
//!
//! If that fails, as it does where a term of a sum is empty or a total is a date, the call runs as written.

use std::collections::BTreeMap;

use twiq_values::{AtomicType, Comparison, ErrorCode, QName};

use super::instantiate::instantiate;
use super::walk::{Reduction, Stride, Walk};
use super::{Place, Rewriter, Rule};
use crate::translate::FUNCTIONS;
use crate::{
    Expr, ExprKind, Focus, Function, FunctionId, ItemType, Lambda, Library, Operator, Plan,
    Program, TupleOperator,
};

/// The functions of the library that the rule writes into a plan.
#[derive(Clone, Debug)]
pub(crate) struct WalkFunctions {
    sum: Operator,
    string_join: Operator,
    string_length: Operator,
    reverse: Operator,
}

impl WalkFunctions {
    pub(crate) fn find(library: &dyn Library) -> Option<WalkFunctions> {
        let unary = |name| library.find(&QName::new("", name, FUNCTIONS), 1).ok()?.operators.pop();
        Some(WalkFunctions {
            sum: unary("sum")?,
            string_join: unary("string-join")?,
            string_length: unary("string-length")?,
            reverse: unary("reverse")?,
        })
    }
}

pub(super) struct UnfoldWalks {
    walks: BTreeMap<FunctionId, Walk>,
    functions: WalkFunctions,
}

impl UnfoldWalks {
    pub(super) fn of(program: &Program) -> Option<UnfoldWalks> {
        let walk = |id: FunctionId| {
            Some((id, Walk::of(id, &program.functions[id.index()], &program.symbols)?))
        };
        let walks: BTreeMap<_, _> = program.function_ids().filter_map(walk).collect();
        let functions = program.symbols.walk_functions.clone().filter(|_| !walks.is_empty())?;
        Some(UnfoldWalks { walks, functions })
    }

    /// Does some work on the program while the bodies of the walks are out of it, so that their own calls stay.
    pub(super) fn outside_walks<T>(
        &self,
        program: &mut Program,
        work: impl FnOnce(&mut Program) -> T,
    ) -> T {
        let take = |id: &FunctionId| (*id, program.functions[id.index()].body.take());
        let bodies: Vec<_> = self.walks.keys().map(take).collect();
        let result = work(program);
        bodies.into_iter().for_each(|(id, body)| program.functions[id.index()].body = body);
        result
    }

    fn unfold(&self, rewriter: &mut Rewriter<'_>, call: &mut Expr) -> Option<()> {
        let span = call.span;
        let ExprKind::Apply(Operator::Call(id), arguments) = &mut call.kind else { return None };
        let (id, walk, mut lets) = (*id, self.walks.get(id)?, Vec::new());
        for (argument, parameter) in arguments.iter_mut().zip(&walk.parameters) {
            let name = rewriter.symbols.variable_name(*parameter).to_owned();
            let variable = rewriter.symbols.new_variable(rewriter.symbols.describe(name, argument));
            let value = std::mem::replace(argument, Expr::variable(variable, span));
            lets.push(TupleOperator::Map(variable, value));
        }
        let (firsts, mut lasts) = (arguments.clone(), arguments.clone());
        for (place, reduction, term) in &walk.reductions {
            let total = self.reduced(rewriter, walk, &firsts, (*place, reduction, term));
            let declared = rewriter.symbols.type_of(&Expr::variable(walk.parameters[*place], span));
            lasts[*place] = rewriter.symbols.convert(total, &declared, String::new);
        }
        let (first, last) = (firsts[walk.induction].clone(), &mut lasts[walk.induction]);
        let takes_a_step = match walk.stride {
            Stride::Item => first.wrap(Operator::Exists),
            Stride::Character(_) | Stride::Node { .. } => first.wrap(Operator::Boolean),
        };
        *last = match walk.stride {
            Stride::Character(_) => Expr::literal("", span),
            Stride::Item | Stride::Node { .. } => Expr::empty(span),
        };
        let branches = [takes_a_step, Expr::apply(Operator::Call(id), lasts, span), call.clone()];
        let unfolded = Expr::new(ExprKind::If(Box::new(branches)), span);
        let result = rewriter.symbols.on_error(unfolded, call.take());
        *call = Expr::new(ExprKind::Project(Plan { operators: lets }, Box::new(result)), span);
        rewriter.fired = true;
        Some(())
    }

    /// The last value of a parameter that accumulates, in a walk that starts with `firsts`.
    fn reduced(
        &self,
        rewriter: &mut Rewriter<'_>,
        walk: &Walk,
        firsts: &[Expr],
        (place, reduction, term): (usize, &Reduction, &Expr),
    ) -> Expr {
        let (mut zero, mut term) = (firsts[place].clone(), term.clone());
        let value = ItemType::Atomic(AtomicType::AnyAtomic);
        let symbols = &*rewriter.symbols;
        let checked =
            |expr, wanted| symbols.treat(symbols.atomize(expr), wanted, ErrorCode::XPTY0004);
        match reduction {
            Reduction::Sum => {
                [zero, term] = [zero, term].map(|it| checked(it, value.clone().one()))
            }
            Reduction::Text => zero = checked(zero, value.optional()),
            Reduction::Extreme(_) | Reduction::Sequence => {}
        }
        let (span, (states, state)) = (term.span, self.states(rewriter, walk, firsts));
        let mut arguments = firsts.to_vec();
        arguments[walk.induction] = state.body;
        let body = applied(rewriter, walk, term, arguments);
        let terms = states.map(Lambda { variable: state.variable, body });
        let all = Expr::apply(Operator::Sequence, vec![zero, terms], span);
        let aggregate = match reduction {
            Reduction::Sum => &self.functions.sum,
            Reduction::Extreme(function) => function,
            Reduction::Text => &self.functions.string_join,
            Reduction::Sequence => return all,
        };
        rewriter.symbols.atomize(all).wrap(aggregate.clone())
    }

    /// An item for each call that takes a step, and the value of the induction variable in that call.
    fn states(&self, rewriter: &mut Rewriter<'_>, walk: &Walk, firsts: &[Expr]) -> (Expr, Lambda) {
        let first = firsts[walk.induction].clone();
        let (span, integer) = (first.span, ItemType::Atomic(AtomicType::Integer).one());
        let up_to = |last| Expr::apply(Operator::Range, vec![Expr::literal(1, span), last], span);
        match &walk.stride {
            Stride::Item => {
                let [start, position] =
                    ["start", "position"].map(|name| rewriter.new_variable(name, integer.clone()));
                let item = rewriter.new_variable(".", rewriter.symbols.type_of(&first).item.one());
                let operands = [position, start].map(|it| Expr::variable(it, span)).to_vec();
                let suffix = first.clone().filter(
                    Focus { position: Some(position), ..Focus::on(item) },
                    Expr::apply(Operator::GeneralCompare(Comparison::Ge), operands, span),
                );
                (up_to(first.wrap(Operator::Count)), Lambda { variable: start, body: suffix })
            }
            Stride::Character(substring) => {
                let (start, double) = (
                    rewriter.new_variable("start", integer),
                    ItemType::Atomic(AtomicType::Double).one(),
                );
                let from =
                    rewriter.symbols.convert(Expr::variable(start, span), &double, String::new);
                let suffix = Expr::apply(substring.clone(), vec![first.clone(), from], span);
                let length = first.wrap(self.functions.string_length.clone());
                (up_to(length), Lambda { variable: start, body: suffix })
            }
            Stride::Node { candidates, is_reverse } => {
                let mut others = applied(rewriter, walk, candidates.clone(), firsts.to_vec());
                if *is_reverse {
                    others = others.wrap(self.functions.reverse.clone());
                }
                let first =
                    rewriter.symbols.treat(first, ItemType::node().one(), ErrorCode::XPTY0004);
                let nodes = Expr::apply(Operator::Sequence, vec![first, others], span);
                let node =
                    rewriter.new_variable("node", rewriter.symbols.type_of(&nodes).item.one());
                let declared = rewriter
                    .symbols
                    .type_of(&Expr::variable(walk.parameters[walk.induction], span));
                let body = rewriter.symbols.treat(
                    Expr::variable(node, span),
                    declared,
                    ErrorCode::XPTY0004,
                );
                (nodes, Lambda { variable: node, body })
            }
        }
    }
}

impl Rule for UnfoldWalks {
    fn apply(&self, rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
        expr.rewrite_up(&mut |expr| _ = self.unfold(rewriter, expr));
    }
}

/// A part of a walk, for these values of its parameters.
fn applied(rewriter: &mut Rewriter<'_>, walk: &Walk, body: Expr, arguments: Vec<Expr>) -> Expr {
    let (span, part) = (body.span, Function { parameters: walk.parameters.clone(), body });
    let (operators, body) = instantiate(rewriter.symbols, &part, arguments);
    Expr::new(ExprKind::Project(Plan { operators }, Box::new(body)), span)
}
