//! Collations other than that of code points. The operators of the algebra know none: they are given
//! the strings' collation keys, so that hash joins, indexes and sorting stay right as they are.

use twiq_syntax::Span;
use twiq_values::{AtomicType, ErrorCode, resolve_uri};

use super::{Result, StaticError, Translator};
use crate::{CODEPOINT_COLLATION, Expr, ExprKind, ItemType, Operator};

impl Translator<'_> {
    /// The absolute URI of the collation that is named, or else of the default one. `None` is the
    /// collation of code points. `code` is for one that the library lacks.
    pub(super) fn collation(
        &self,
        named: Option<&str>,
        code: ErrorCode,
        span: Span,
    ) -> Result<Option<String>> {
        let Some(reference) = named else {
            return Ok(self.static_context.default_collation.clone());
        };
        let uri = resolve_uri(reference, self.base_uri.unwrap_or_default());
        self.library
            .check_collation(&uri)
            .map_err(|message| StaticError::new(code, span, message))?;
        Ok((uri != CODEPOINT_COLLATION).then_some(uri))
    }

    /// Atomic values, with its key in place of each string, URI and untyped value.
    pub(super) fn collation_keys(&mut self, values: Expr, collation: Option<&str>) -> Result<Expr> {
        let Some(uri) =
            collation.filter(|_| is_text(&self.symbols.type_of(&values).item) != Some(false))
        else {
            return Ok(values);
        };
        let (span, is_many) = (values.span, self.symbols.type_of(&values).may_be_many);
        let function = if is_many { "collation-keys" } else { "collation-key" };
        self.operator_call(function, vec![values, Expr::literal(uri, span)], span)
    }

    /// A general or a value comparison, under the default collation and the prefixes in scope.
    pub(super) fn in_static_context(&mut self, comparison: Expr) -> Result<Expr> {
        let Expr { kind: ExprKind::Apply(operator, mut operands), span } = comparison else {
            return Ok(comparison);
        };
        let types: Vec<_> =
            operands.iter().map(|operand| self.symbols.type_of(operand).item).collect();
        let are_text: Vec<_> = types.iter().map(is_text).collect();
        let has = |atomic| types.contains(&ItemType::Atomic(atomic));
        let collation = self
            .static_context
            .default_collation
            .clone()
            .filter(|_| !are_text.contains(&Some(false)));
        // An untyped value is cast to the type of whatever it meets. So no key can stand in for it
        // unless that is known to be text, and for a QName it needs the prefixes.
        let depends_on_pair = match collation {
            Some(_) => are_text.contains(&None),
            None => {
                has(AtomicType::QName)
                    && (has(AtomicType::UntypedAtomic) || has(AtomicType::AnyAtomic))
            }
        };
        if let (Operator::GeneralCompare(comparison), true) = (&operator, depends_on_pair) {
            operands.push(Expr::literal(comparison.symbol(), span));
            return self.operator_call("compare", operands, span);
        }
        for operand in &mut operands {
            *operand = self.collation_keys(operand.take(), collation.as_deref())?;
        }
        Ok(Expr::apply(operator, operands, span))
    }
}

/// Whether all values of a type are strings, URIs or untyped, or none is. `None` if it has both.
fn is_text(item: &ItemType) -> Option<bool> {
    match item {
        ItemType::Atomic(atomic) if *atomic != AtomicType::AnyAtomic => {
            let texts = [AtomicType::String, AtomicType::AnyUri, AtomicType::UntypedAtomic];
            Some(texts.into_iter().any(|text| atomic.derives_from(text)))
        }
        _ => None,
    }
}
