//! `cast as` and `castable as`. Those to a list type are calls to the library.

use twiq_syntax::{Span, ast};
use twiq_values::{AtomicType, ErrorCode, QName};

use super::{Result, StaticError, Translator, names};
use crate::{Cast, Expr, ItemType, Operator, SequenceType};

/// The local name of each list type, and that of its items' type.
pub(super) const LIST_TYPES: [(&str, &str); 3] =
    [("NMTOKENS", "NMTOKEN"), ("IDREFS", "IDREF"), ("ENTITIES", "ENTITY")];

/// The entry of [`LIST_TYPES`] for a name.
pub(super) fn list_type(name: &QName) -> Option<(&'static str, &'static str)> {
    LIST_TYPES.into_iter().find(|&(list, _)| (name.uri(), name.local()) == (names::SCHEMA, list))
}

impl Translator<'_> {
    pub(super) fn cast(
        &mut self,
        operand: &ast::Expr,
        target: &ast::SingleType,
        span: Span,
    ) -> Result<Expr> {
        let Some((list, _)) = list_type(&self.resolve(&target.name, self.element_namespace())?)
        else {
            let operator = Operator::Cast(self.atomic_cast(target)?);
            return Ok(Expr::apply(operator, vec![self.atomized(operand)?], span));
        };
        let one = SequenceType {
            may_be_empty: target.optional,
            ..ItemType::Atomic(AtomicType::AnyAtomic).one()
        };
        let value = self.expr(operand)?;
        let value = self.convert(value, &one, || format!("what is cast to `{}`", target.name));
        self.operator_call(list, vec![value], span)
    }

    pub(super) fn castable(
        &mut self,
        operand: &ast::Expr,
        target: &ast::SingleType,
        span: Span,
    ) -> Result<Expr> {
        let Some((_, item)) = list_type(&self.resolve(&target.name, self.element_namespace())?)
        else {
            let operator = Operator::Castable(self.atomic_cast(target)?);
            return Ok(Expr::apply(operator, vec![self.atomized(operand)?], span));
        };
        let operands = vec![
            self.atomized(operand)?,
            Expr::literal(item, span),
            Expr::literal(target.optional, span),
        ];
        self.operator_call("castable-to-list", operands, span)
    }

    fn atomic_cast(&self, written: &ast::SingleType) -> Result<Cast> {
        let ast::SingleType { name, .. } = written;
        let expanded = self.resolve(name, self.element_namespace())?;
        let refuse =
            |code, cause| Err(StaticError::new(code, name.span, format!("`{name}` {cause}")));
        let target = match (expanded.uri(), expanded.local(), self.atomic_type(name)) {
            (names::SCHEMA, "anyAtomicType" | "anySimpleType" | "NOTATION", _) => {
                return refuse(ErrorCode::XPST0080, "is abstract, so nothing can be cast to it");
            }
            (.., Ok(target)) => target,
            (.., Err(_)) => return refuse(ErrorCode::XQST0052, "is not an atomic type"),
        };
        Ok(Cast { target, optional: written.optional, namespaces: self.namespaces.clone() })
    }
}
