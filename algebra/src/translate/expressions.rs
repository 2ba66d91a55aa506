//! The dispatch over kinds of expression, and the operators that translate in a line or two.

use twiq_syntax::Span;
use twiq_syntax::ast::{self, ExprKind as Ast, NodeComparison, SetOperator};
use twiq_values::{AtomicType, Comparison, ErrorCode};

use super::functions::has_placeholder;
use super::{Result, StaticError, Translator};
use crate::{Expr, ExprKind, FocusArgument, ItemType, Operator, SequenceType, with_stack};

impl Translator<'_> {
    pub(super) fn expr(&mut self, expr: &ast::Expr) -> Result<Expr> {
        with_stack(|| self.dispatch(&expr.kind, expr.span))
    }

    pub(super) fn all(&mut self, exprs: &[ast::Expr]) -> Result<Vec<Expr>> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    pub(super) fn condition(&mut self, expr: &ast::Expr) -> Result<Expr> {
        self.expr(expr).map(|expr| self.truth(expr))
    }

    pub(super) fn atomized(&mut self, expr: &ast::Expr) -> Result<Expr> {
        self.expr(expr).map(|expr| self.atomize(expr))
    }

    fn dispatch(&mut self, kind: &Ast, span: Span) -> Result<Expr> {
        let apply = |operator, operands| Ok(Expr::apply(operator, operands, span));
        let single = ItemType::Atomic(AtomicType::AnyAtomic).optional();
        match kind {
            Ast::Literal(value) => Ok(Expr::literal(value.clone(), span)),
            Ast::Overflow(error) => self.raise(error.code(), error.message(), span),
            Ast::Variable(name) => self.variable(name),
            Ast::ContextItem => self.focus_part(FocusArgument::Item, span),
            Ast::Sequence(items) => apply(Operator::Sequence, self.all(items)?),
            Ast::And(operands) | Ast::Or(operands) => {
                let tests = operands
                    .iter()
                    .map(|operand| self.condition(operand))
                    .collect::<Result<_>>()?;
                Ok(Expr::new(
                    if let Ast::And(_) = kind { ExprKind::And(tests) } else { ExprKind::Or(tests) },
                    span,
                ))
            }
            Ast::GeneralComparison(comparison, a, b) => {
                let operands = vec![self.atomized(a)?, self.atomized(b)?];
                self.in_static_context(Expr::apply(
                    Operator::GeneralCompare(*comparison),
                    operands,
                    span,
                ))
            }
            Ast::ValueComparison(comparison, a, b) => self
                .typed(Operator::ValueCompare(*comparison), &[a, b], &single, span)
                .and_then(|compared| self.in_static_context(compared)),
            Ast::NodeComparison(comparison, a, b) => {
                let comparison = match comparison {
                    NodeComparison::Is => Comparison::Eq,
                    NodeComparison::Precedes => Comparison::Lt,
                    NodeComparison::Follows => Comparison::Gt,
                };
                self.typed(
                    Operator::NodeCompare(comparison),
                    &[a, b],
                    &ItemType::node().optional(),
                    span,
                )
            }
            Ast::Concat(operands) => {
                self.all(operands).and_then(|operands| self.standard_call("concat", operands, span))
            }
            Ast::Range(a, b) => self.typed(
                Operator::Range,
                &[a, b],
                &ItemType::Atomic(AtomicType::Integer).optional(),
                span,
            ),
            Ast::Arithmetic(operation, a, b) => {
                self.typed(Operator::Arithmetic(*operation), &[a, b], &single, span)
            }
            Ast::Negate(a) => self.typed(Operator::Minus, &[a], &single, span),
            Ast::UnaryPlus(a) => self.typed(Operator::Plus, &[a], &single, span),
            Ast::Set(operation, a, b) => {
                let operator = match operation {
                    SetOperator::Union => Operator::Union,
                    SetOperator::Intersect => Operator::Intersect,
                    SetOperator::Except => Operator::Except,
                };
                self.typed(operator, &[a, b], &ItemType::node().many(), span)
            }
            Ast::InstanceOf(a, target) => {
                apply(Operator::InstanceOf(self.sequence_type(target, span)?), vec![self.expr(a)?])
            }
            Ast::Treat(a, target) => apply(
                Operator::Treat(self.sequence_type(target, span)?, ErrorCode::XPDY0050),
                vec![self.expr(a)?],
            ),
            Ast::Castable(a, target) => self.castable(a, target, span),
            Ast::Cast(a, target) => self.cast(a, target, span),
            Ast::SimpleMap(operands) => {
                let first = self.expr(&operands[0])?;
                operands[1..]
                    .iter()
                    .try_fold(first, |items, next| self.map_over(items, |this| this.expr(next)))
            }
            Ast::Path(path) => self.path(path, span),
            Ast::Filter(input, predicates) => self.filtered(input, predicates),
            Ast::Call(name, arguments) if has_placeholder(arguments) => {
                self.partial_call(name, arguments, span)
            }
            Ast::Call(name, arguments) => self.call(name, arguments, span),
            Ast::If(test, yes, no) => Ok(Expr::new(
                ExprKind::If(Box::new([self.condition(test)?, self.expr(yes)?, self.expr(no)?])),
                span,
            )),
            Ast::Switch(switch) => self.switch(switch, span),
            Ast::Typeswitch(switch) => self.typeswitch(switch, span),
            Ast::Try(attempt) => self.attempt(attempt, span),
            Ast::Flwor(flwor) => self.scoped(|this| this.flwor(flwor, span)),
            Ast::Quantified(quantified) => {
                self.scoped(|this| this.quantified(quantified, &quantified.bindings, span))
            }
            Ast::Constructor(constructor) => self.constructor(constructor, span),
            Ast::Update(update) => self.update(update, span),
            Ast::Extension(pragmas, fallback) => {
                pragmas.iter().try_for_each(|name| self.resolve(name, "").map(drop))?;
                self.expr(fallback)
            }
            Ast::DynamicCall(target, arguments) => self.dynamic_call(target, arguments, span),
            Ast::FunctionReference(name, arity) => self.function_reference(name, *arity, span),
            Ast::InlineFunction(function) => self.inline_function(function, span),
            Ast::Map(entries) => self.map_constructor(entries, span),
            Ast::SquareArray(members) => self
                .all(members)
                .and_then(|members| self.operator_call("square-array", members, span)),
            Ast::CurlyArray(items) => self
                .expr(items)
                .and_then(|items| self.operator_call("curly-array", vec![items], span)),
            Ast::Lookup(targets, key) => self.lookup(targets, key.as_deref(), span),
            Ast::StringConstructor(parts) => self.string_constructor(parts, span),
            _ => Err(StaticError::unsupported(span, "this expression")),
        }
    }

    /// An operator whose operands are all converted to one type.
    fn typed(
        &mut self,
        operator: Operator,
        operands: &[&ast::Expr],
        target: &SequenceType,
        span: Span,
    ) -> Result<Expr> {
        let role = || format!("an operand of `{operator}`");
        let operands = operands
            .iter()
            .map(|operand| self.expr(operand).map(|operand| self.convert(operand, target, role)));
        let operands = operands.collect::<Result<_>>()?;
        Ok(Expr::apply(operator, operands, span))
    }

    pub(super) fn variable(&self, name: &ast::Name) -> Result<Expr> {
        let expanded = self.resolve(name, "")?;
        match self.scope.iter().rev().find(|(bound, _)| *bound == expanded) {
            Some((_, kind)) => Ok(Expr::new(kind.clone(), name.span)),
            None => Err(StaticError::new(
                ErrorCode::XPST0008,
                name.span,
                format!("the variable `${name}` is not declared"),
            )
            .with_hint(self.why_variable_is_hidden(&expanded))),
        }
    }
}
