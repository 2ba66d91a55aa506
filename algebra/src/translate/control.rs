//! `switch`, `typeswitch` and `try`. The first two become a `let` and a chain of `if`s.

use twiq_syntax::{Span, ast};
use twiq_values::{AtomicType, QName};

use super::{Result, Translator, names};
use crate::program::Symbol;
use crate::{Expr, ExprKind, Handler, ItemType, Operator, Plan, TupleOperator, Variable};

impl Translator<'_> {
    pub(super) fn switch(&mut self, switch: &ast::Switch, span: Span) -> Result<Expr> {
        let operand = self.expr(&switch.operand)?;
        let operand = self.single_value(operand, "the operand of `switch`");
        let variable = self.symbols.new_variable(self.symbols.describe("switch", &operand));
        let mut branches = Vec::new();
        for case in &switch.cases {
            let mut tests = Vec::new();
            for value in self.all(&case.alternatives)? {
                let pair = vec![
                    Expr::variable(variable, span),
                    self.single_value(value, "a case of `switch`"),
                ];
                tests.push(self.standard_call("deep-equal", pair, span)?);
            }
            branches.push((tests, self.expr(&case.result)?));
        }
        Ok(choose(variable, operand, branches, self.expr(&switch.default)?, span))
    }

    pub(super) fn typeswitch(&mut self, switch: &ast::Typeswitch, span: Span) -> Result<Expr> {
        let operand = self.expr(&switch.operand)?;
        let variable = self.symbols.new_variable(self.symbols.describe("typeswitch", &operand));
        let mut branch = |case: &ast::Case<ast::SequenceType>| {
            self.scoped(|this| {
                let is_instance = |written| {
                    Ok(Expr::variable(variable, span)
                        .wrap(Operator::InstanceOf(this.sequence_type(written, span)?)))
                };
                let tests =
                    case.alternatives.iter().map(is_instance).collect::<Result<Vec<_>>>()?;
                if let Some(name) = &case.variable {
                    this.scope.push((this.resolve(name, "")?, ExprKind::Variable(variable)));
                }
                Ok((tests, this.expr(&case.result)?))
            })
        };
        let branches = switch.cases.iter().map(&mut branch).collect::<Result<_>>()?;
        Ok(choose(variable, operand, branches, branch(&switch.default)?.1, span))
    }

    pub(super) fn attempt(&mut self, attempt: &ast::Try, span: Span) -> Result<Expr> {
        let body = self.expr(&attempt.body)?;
        let handlers = attempt.catches.iter().map(|case| self.scoped(|this| this.handler(case)));
        Ok(Expr::new(ExprKind::Try(Box::new(body), handlers.collect::<Result<_>>()?), span))
    }

    fn handler(&mut self, case: &ast::Case<ast::NameTest>) -> Result<Handler> {
        let mut names = Vec::new();
        for test in &case.alternatives {
            let (uri, local) = self.resolve_test(test, self.element_namespace())?;
            names.push((uri.map(str::to_owned), local.map(str::to_owned)));
        }
        let name = |local| QName::new("err", local, names::ERRORS);
        self.scope.push((name("additional"), Expr::empty(case.result.span).kind));
        let atomic = ItemType::Atomic;
        let variables = [
            ("code", atomic(AtomicType::QName).one()),
            ("description", atomic(AtomicType::String).one()),
            ("value", ItemType::Any.many()),
            ("module", atomic(AtomicType::String).optional()),
            ("line-number", atomic(AtomicType::Integer).optional()),
            ("column-number", atomic(AtomicType::Integer).optional()),
        ]
        .map(|(local, declared)| {
            self.declare(name(local), Symbol::typed(format!("err:{local}"), declared))
        });
        Ok(Handler { names, variables, body: self.expr(&case.result)? })
    }
}

/// Binds the operand, and takes the first branch that has a true test.
fn choose(
    variable: Variable,
    operand: Expr,
    branches: Vec<(Vec<Expr>, Expr)>,
    default: Expr,
    span: Span,
) -> Expr {
    let chain = branches.into_iter().rev().fold(default, |otherwise, (tests, result)| {
        Expr::new(
            ExprKind::If(Box::new([Expr::new(ExprKind::Or(tests), span), result, otherwise])),
            span,
        )
    });
    let plan = Plan { operators: vec![TupleOperator::Map(variable, operand)] };
    Expr::new(ExprKind::Project(plan, Box::new(chain)), span)
}
