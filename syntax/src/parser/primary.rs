//! Primary expressions, and the predicates, calls and lookups that follow them.

use twiq_values::{Atomic, AtomicType};

use super::Reader;
use crate::ast::{Expr, ExprKind};
use crate::error::Result;

impl Reader<'_> {
    /// `PostfixExpr`
    pub(super) fn postfix(&mut self) -> Result<Expr> {
        let start = self.position;
        let mut expr = self.primary()?;
        let mut chain = 0;
        loop {
            let kind = if self.at("[") {
                ExprKind::Filter(expr.into(), self.predicates()?)
            } else if self.at("(") {
                ExprKind::DynamicCall(expr.into(), self.arguments()?)
            } else if self.eat("?") {
                ExprKind::Lookup(expr.into(), self.key()?)
            } else {
                return Ok(expr);
            };
            self.lengthen(&mut chain)?;
            expr = self.node(start, kind);
        }
    }

    /// `PrimaryExpr`
    pub(super) fn primary(&mut self) -> Result<Expr> {
        let start = self.position;
        let kind = if self.at("(") {
            return self.token(|reader| reader.group("(", ")"));
        } else if self.at("$") {
            ExprKind::Variable(self.variable_name()?)
        } else if self.at_string() {
            ExprKind::Literal(self.string()?.into())
        } else if self.at_number() {
            self.token(Self::number)?.map_or_else(ExprKind::Overflow, ExprKind::Literal)
        } else if self.eat(".") {
            ExprKind::ContextItem
        } else if self.at("<") {
            return self.token(Self::direct_constructor);
        } else if self.at("[") {
            ExprKind::SquareArray(self.list(["[", "]"], Self::expr_single)?)
        } else if self.eat("?") {
            ExprKind::Lookup(self.node(start, ExprKind::ContextItem).into(), self.key()?)
        } else if self.rest().starts_with("``[") {
            self.token(Self::string_constructor)?
        } else if self.at("%") || self.at("function (") {
            self.inline_function()?
        } else if self.at_braced_keyword() {
            return self.braced_keyword();
        } else if self.name_end(start).is_some() {
            self.call_or_reference()?
        } else {
            return Err(self.expected("an expression"));
        };
        Ok(self.node(start, kind))
    }

    /// `KeySpecifier`, or `None` for `*`.
    fn key(&mut self) -> Result<Option<Box<Expr>>> {
        let start = self.position;
        let key = if self.eat("*") {
            return Ok(None);
        } else if self.at("(") {
            return Ok(Some(self.primary()?.into()));
        } else if self.at_number() {
            Atomic::Integer(self.integer()?, AtomicType::Integer)
        } else {
            self.token(Self::word)?.into()
        };
        Ok(Some(self.node(start, ExprKind::Literal(key)).into()))
    }

    /// An `Expr` between brackets that may not be empty.
    pub(super) fn bracketed(&mut self, open: &str, close: &str) -> Result<Expr> {
        self.expect(open)?;
        let expr = self.expr()?;
        self.expect(close)?;
        Ok(expr)
    }

    /// `EnclosedExpr`
    pub(super) fn enclosed(&mut self) -> Result<Expr> {
        self.token(Self::raw_enclosed)
    }

    /// `EnclosedExpr`, where raw text follows the closing brace.
    pub(super) fn raw_enclosed(&mut self) -> Result<Expr> {
        self.group("{", "}")
    }

    /// An `Expr` or nothing between brackets. It ends raw. Its span includes parentheses, but not the
    /// braces around an expression, which often stand on other lines.
    fn group(&mut self, open: &str, close: &str) -> Result<Expr> {
        let start = self.position;
        self.expect(open)?;
        let is_empty = self.at(close);
        let mut expr = match is_empty {
            true => self.node(start, ExprKind::Sequence(Vec::new())),
            false => self.expr()?,
        };
        self.expect_raw(close)?;
        if is_empty || open == "(" {
            expr.span = self.span_from(start);
        }
        Ok(expr)
    }
}
