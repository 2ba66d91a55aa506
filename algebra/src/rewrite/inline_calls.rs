//! `f(A)` = `χ $p : A` followed by the body of `f`, so that a function hides nothing from the other rules.
//!
//! `f` is known, does not recurse, and is not large. It is known if the call names it, or calls a
//! closure that stands in view. `for-each` and `filter` of such a closure become the loops that they are.
//! The program does not update. The copies have a budget, so that nested calls cannot double its size again and again.

use std::collections::HashMap;

use super::instantiate::{can_instantiate, instantiate};
use super::needless_positions::drop_needless_position;
use super::{Place, Rewriter, Rule};
use crate::{
    Expr, ExprKind, Focus, Function, FunctionId, GlobalId, ItemType, Lambda, Operator, Program,
    SequenceType, TupleOperator, Variable, with_stack,
};

/// A body of more expressions than this stays a call.
const LARGEST_BODY: usize = 500;
/// All copies in one top-level expression may have this many expressions.
const BUDGET: usize = 4000;

pub(super) struct InlineCalls {
    /// Each function that may be copied, with its size.
    functions: Vec<Option<(Function, usize)>>,
    /// The prolog's variables that are closures.
    globals: HashMap<GlobalId, Expr>,
}

impl InlineCalls {
    pub(super) fn of(program: &Program) -> InlineCalls {
        let recurses = program.recursive_functions();
        let copyable = |(index, function): (usize, &Function)| {
            let size = function.body.descendants().count();
            (size <= LARGEST_BODY && can_instantiate(&function.body) && !recurses[index])
                .then(|| (function.clone(), size))
        };
        let globals = program
            .global_ids()
            .zip(&program.globals)
            .filter(|(_, global)| global.external.is_none());
        let globals = globals.filter_map(|(id, global)| Some((id, global.value.as_ref()?)));
        let closures = globals.filter(|(_, value)| matches!(&value.kind, ExprKind::Apply(Operator::Closure(_), captured) if captured.is_empty()));
        InlineCalls {
            functions: program.functions.iter().enumerate().map(copyable).collect(),
            globals: closures.map(|(id, value)| (id, value.clone())).collect(),
        }
    }
}

impl Rule for InlineCalls {
    fn apply(&self, rewriter: &mut Rewriter<'_>, expr: &mut Expr, _: Place) {
        Inliner {
            rule: self,
            rewriter,
            closures: HashMap::new(),
            open: Vec::new(),
            budget: BUDGET,
        }
        .visit(expr);
    }
}

struct Inliner<'r, 'a> {
    rule: &'r InlineCalls,
    rewriter: &'r mut Rewriter<'a>,
    /// The variables that hold a [known](Self::known) closure.
    closures: HashMap<Variable, Expr>,
    /// The functions whose copies are being visited. Through closures one may yet come to itself.
    open: Vec<FunctionId>,
    budget: usize,
}

impl Inliner<'_, '_> {
    fn visit(&mut self, expr: &mut Expr) {
        with_stack(|| match &mut expr.kind {
            ExprKind::Project(plan, result) => self.visit_plan(&mut plan.operators, result),
            ExprKind::Filter(filter) => {
                self.visit_loop(&mut filter.input, filter.focus.item, &mut filter.predicate)
            }
            ExprKind::Quantified(_, range, test) => {
                self.visit_loop(range, test.variable, &mut test.body)
            }
            _ => expr.children_mut().into_iter().for_each(|(child, _)| self.visit(child)),
        });
        self.simplify(expr);
        if self.rewriter.fired {
            self.rewriter.symbols.drop_needless_check(expr);
            drop_needless_position(self.rewriter.symbols, expr);
        }
    }

    fn visit_loop(&mut self, items: &mut Expr, item: Variable, body: &mut Expr) {
        self.visit(items);
        self.narrow(item, items);
        self.visit(body);
    }

    /// Notes the type of the items that a variable takes, which inlining may have made known.
    fn narrow(&mut self, variable: Variable, items: &Expr) {
        let symbols = &mut *self.rewriter.symbols;
        let found = symbols.type_of(items).item;
        let known = &mut symbols.variables[variable.index()].static_type.item;
        if self.rewriter.fired && found.is_within(known) {
            *known = found;
        }
    }

    fn visit_plan(&mut self, operators: &mut Vec<TupleOperator>, result: &mut Expr) {
        for operator in operators.iter_mut() {
            operator.subscripts_mut().into_iter().for_each(|subscript| self.visit(subscript));
            self.note(operator);
            if let TupleOperator::Map(variable, items)
            | TupleOperator::UnnestMap {
                focus: Focus { item: variable, .. },
                source: items,
                ..
            } = operator
            {
                self.narrow(*variable, items);
            }
        }
        self.visit(result);
        self.drop_unread_closures(operators, result);
    }

    fn note(&mut self, operator: &TupleOperator) {
        if let TupleOperator::Map(variable, value) = operator {
            self.closures.extend(self.known(value).map(|closure| (*variable, closure)));
        }
    }

    fn drop_unread_closures(&self, operators: &mut Vec<TupleOperator>, result: &Expr) {
        for index in (0..operators.len()).rev() {
            if let TupleOperator::Map(variable, _) = operators[index]
                && self.closures.contains_key(&variable)
                && !operators
                    .iter()
                    .flat_map(TupleOperator::subscripts)
                    .chain([result])
                    .any(|reader| reader.uses(variable))
            {
                operators.remove(index);
            }
        }
    }

    /// The expression as a closure that costs nothing to repeat, perhaps converted to other types.
    fn known(&self, expr: &Expr) -> Option<Expr> {
        match &expr.kind {
            ExprKind::Variable(variable) => self.closures.get(variable).cloned(),
            ExprKind::Global(global) => self.rule.globals.get(global).cloned(),
            ExprKind::Apply(Operator::Closure(_), captured) => {
                captured.iter().all(Expr::is_trivial).then(|| expr.clone())
            }
            ExprKind::Apply(
                conversion @ Operator::Convert(
                    SequenceType { item: ItemType::Function(Some(target)), .. },
                    _,
                ),
                operands,
            ) => {
                let inner = self.known(&operands[0])?;
                (self.arity(&inner) == target.parameters.len())
                    .then(|| inner.wrap(conversion.clone()))
            }
            _ => None,
        }
    }

    fn arity(&self, known: &Expr) -> usize {
        match self.rewriter.symbols.type_of(known).item {
            ItemType::Function(Some(signature)) => signature.parameters.len(),
            _ => usize::MAX,
        }
    }

    /// Replaces an expression whose children have been visited, if it is a call that can go.
    fn simplify(&mut self, expr: &mut Expr) {
        let ExprKind::Apply(operator, operands) = &mut expr.kind else { return };
        let span = expr.span;
        match operator {
            Operator::Call(function) => {
                let (function, arguments) = (*function, std::mem::take(operands));
                *expr = self.call(function, arguments, span);
            }
            Operator::DynamicCall => {
                if let Some(closure) = self
                    .known(&operands[0])
                    .filter(|closure| self.arity(closure) == operands.len() - 1)
                {
                    let arguments = operands.split_off(1);
                    *expr = self.call_closure(closure, arguments, span);
                }
            }
            Operator::Builtin(function) if matches!(function.name, "for-each" | "filter") => {
                let Some(closure) = self.known(&operands[1]) else { return };
                let (filters, items) = (function.name == "filter", operands[0].take());
                let variable = self
                    .rewriter
                    .new_variable("item", self.rewriter.symbols.type_of(&items).item.one());
                let body = self.call_closure(closure, vec![Expr::variable(variable, span)], span);
                *expr = if filters {
                    items.filter(Focus::on(variable), body)
                } else {
                    items.map(Lambda { variable, body })
                };
            }
            _ => {}
        }
    }

    fn call_closure(
        &mut self,
        closure: Expr,
        arguments: Vec<Expr>,
        span: twiq_syntax::Span,
    ) -> Expr {
        self.rewriter.fired = true;
        let ExprKind::Apply(operator, mut operands) = closure.kind else {
            unreachable!("a known closure is an operator")
        };
        let signature = match &operator {
            Operator::Closure(closure) => &closure.signature,
            Operator::Convert(
                SequenceType { item: ItemType::Function(Some(signature)), .. },
                _,
            ) => signature,
            _ => unreachable!("a known closure is made or converted"),
        };
        let symbols = &self.rewriter.symbols;
        let convert = |(argument, target)| {
            symbols.convert(argument, target, || "an argument of this call".to_owned())
        };
        let mut arguments: Vec<_> =
            arguments.into_iter().zip(&signature.parameters).map(convert).collect();
        if let Operator::Closure(closure) = &operator {
            arguments.append(&mut operands);
            return self.call(closure.function, arguments, span);
        }
        let value = self.call_closure(operands.remove(0), arguments, span);
        self.rewriter.symbols.convert_result(
            value,
            &signature.result,
            "the result of this function",
        )
    }

    fn call(&mut self, id: FunctionId, arguments: Vec<Expr>, span: twiq_syntax::Span) -> Expr {
        let Some((function, size)) = self.rule.functions[id.index()]
            .as_ref()
            .filter(|(_, size)| *size <= self.budget && !self.open.contains(&id))
        else {
            return Expr::apply(Operator::Call(id), arguments, span);
        };
        (self.budget, self.rewriter.fired) = (self.budget - size, true);
        let (mut operators, mut body) = instantiate(self.rewriter.symbols, function, arguments);
        let name = self.rewriter.symbols.function_name(id).to_owned();
        self.rewriter.symbols.inlined_calls.note(name, span, &mut body);
        operators.iter().for_each(|operator| self.note(operator));
        self.open.push(id);
        self.visit(&mut body);
        self.open.pop();
        self.drop_unread_closures(&mut operators, &body);
        if operators.is_empty() {
            body
        } else {
            Expr::new(ExprKind::Project(crate::Plan { operators }, Box::new(body)), span)
        }
    }
}
