//! The constructors of maps, arrays and strings, and `?`. Each is a call to a kernel of the library.

use twiq_syntax::Span;
use twiq_syntax::ast;
use twiq_values::{AtomicType, QName};

use super::{Result, Translator};
use crate::{Expr, ItemType, OPERATORS};

impl Translator<'_> {
    /// A call to one of the library's functions that stand for syntax.
    pub(super) fn operator_call(
        &mut self,
        local: &str,
        operands: Vec<Expr>,
        span: Span,
    ) -> Result<Expr> {
        self.call_expanded(&QName::new("", local, OPERATORS), operands, span, span)
    }

    pub(super) fn map_constructor(
        &mut self,
        entries: &[(ast::Expr, ast::Expr)],
        span: Span,
    ) -> Result<Expr> {
        let (mut operands, one) = (Vec::new(), ItemType::Atomic(AtomicType::AnyAtomic).one());
        for (key, value) in entries {
            let key = self.expr(key)?;
            operands.extend([
                self.convert(key, &one, || "the key of an entry".to_owned()),
                self.expr(value)?,
            ]);
        }
        self.operator_call("map", operands, span)
    }

    /// `A?K`, or `A?*` without a key.
    pub(super) fn lookup(
        &mut self,
        targets: &ast::Expr,
        key: Option<&ast::Expr>,
        span: Span,
    ) -> Result<Expr> {
        let operands = [targets].into_iter().chain(key).map(|operand| self.expr(operand));
        let operands = operands.collect::<Result<_>>()?;
        self.operator_call("lookup", operands, span)
    }

    pub(super) fn string_constructor(&mut self, parts: &[ast::Expr], span: Span) -> Result<Expr> {
        let mut texts = vec![Expr::literal("", span); 2_usize.saturating_sub(parts.len())];
        for part in parts {
            let values = self.atomized(part)?;
            texts.push(match self.symbols.type_of(&values).may_be_many {
                true => {
                    self.standard_call("string-join", vec![values, Expr::literal(" ", span)], span)?
                }
                false => values,
            });
        }
        self.standard_call("concat", texts, span)
    }
}
