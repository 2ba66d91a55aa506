//! Sequence types, and the checks and conversions that they call for.

use std::sync::Arc;

use twiq_storage::{NodeKind, NodeTest};
use twiq_syntax::Span;
use twiq_syntax::ast::{self, KindTest, NamedTest, Occurrence};
use twiq_values::{AtomicType, ErrorCode};

use super::{Result, StaticError, Translator, names};
use crate::{Expr, FunctionType, ItemType, Operator, SequenceType, with_stack};

impl Translator<'_> {
    pub(super) fn sequence_type(
        &self,
        written: &ast::SequenceType,
        span: Span,
    ) -> Result<SequenceType> {
        let ast::SequenceType::Items(item, occurrence) = written else {
            return Ok(ItemType::Nothing.optional());
        };
        Ok(SequenceType {
            item: self.item_type(item, span)?,
            may_be_empty: matches!(occurrence, Occurrence::Optional | Occurrence::ZeroOrMore),
            may_be_many: matches!(occurrence, Occurrence::ZeroOrMore | Occurrence::OneOrMore),
        })
    }

    /// The type after `as`, or else `item()*`.
    pub(super) fn declared_type(
        &self,
        written: Option<&ast::SequenceType>,
        span: Span,
    ) -> Result<SequenceType> {
        written.map_or(Ok(ItemType::Any.many()), |written| self.sequence_type(written, span))
    }

    pub(super) fn item_type(&self, written: &ast::ItemType, span: Span) -> Result<ItemType> {
        let inner = |written| with_stack(|| self.sequence_type(written, span));
        match written {
            ast::ItemType::Item => Ok(ItemType::Any),
            ast::ItemType::Atomic(name) => Ok(ItemType::Atomic(self.atomic_type(name)?)),
            ast::ItemType::Node(test) => self.kind_test(test),
            ast::ItemType::Function(annotations, signature) => {
                self.check_anonymous_annotations(annotations, None)?;
                let Some((parameters, result)) = signature.as_deref() else {
                    return Ok(ItemType::Function(None));
                };
                let parameters = parameters.iter().map(inner).collect::<Result<_>>()?;
                Ok(ItemType::Function(Some(Arc::new(FunctionType {
                    parameters,
                    result: inner(result)?,
                }))))
            }
            ast::ItemType::Map(None) => Ok(ItemType::Map(None)),
            ast::ItemType::Map(Some(entry)) => {
                Ok(ItemType::Map(Some(Arc::new((self.atomic_type(&entry.0)?, inner(&entry.1)?)))))
            }
            ast::ItemType::Array(member) => {
                Ok(ItemType::Array(member.as_deref().map(inner).transpose()?.map(Arc::new)))
            }
            _ => Err(StaticError::unsupported(span, "this type")),
        }
    }

    pub(super) fn atomic_type(&self, name: &ast::Name) -> Result<AtomicType> {
        let expanded = self.resolve(name, self.element_namespace())?;
        let known = AtomicType::from_local_name(expanded.local())
            .filter(|_| expanded.uri() == names::SCHEMA);
        known.ok_or_else(|| {
            StaticError::new(
                ErrorCode::XPST0051,
                name.span,
                format!("`{name}` is not an atomic type"),
            )
        })
    }

    pub(super) fn kind_test(&self, test: &KindTest) -> Result<ItemType> {
        let of_kind = |kind| ItemType::Node(NodeTest::of_kind(kind));
        Ok(match test {
            KindTest::Any => ItemType::node(),
            KindTest::Text => of_kind(NodeKind::Text),
            KindTest::Comment => of_kind(NodeKind::Comment),
            KindTest::Namespace => ItemType::Node(NodeTest::namespace_node()),
            KindTest::Document(None) => of_kind(NodeKind::Document),
            KindTest::Document(Some(element)) => document_with(self.kind_test(element)?),
            KindTest::ProcessingInstruction(target) => {
                let uri = target.as_ref().map(|_| "");
                ItemType::Node(NodeTest::named(
                    NodeKind::ProcessingInstruction,
                    uri,
                    target.as_deref(),
                ))
            }
            KindTest::Element(test) => {
                self.named_test(NodeKind::Element, test, self.element_namespace())?
            }
            KindTest::Attribute(test) => self.named_test(NodeKind::Attribute, test, "")?,
            KindTest::SchemaElement(name) | KindTest::SchemaAttribute(name) => {
                self.resolve(name, "")?;
                return Err(StaticError::new(
                    ErrorCode::XPST0008,
                    name.span,
                    format!("no schema declares `{name}`"),
                ));
            }
            _ => return Err(StaticError::unsupported(Span::default(), "this kind test")),
        })
    }

    fn named_test(&self, kind: NodeKind, test: &NamedTest, default: &str) -> Result<ItemType> {
        let name = test.name.as_ref().map(|name| self.resolve(name, default)).transpose()?;
        if let Some(written) = &test.type_name {
            // Without validation, every attribute is `xs:untypedAtomic`, and every element `xs:untyped`
            // unless it is made under `declare construction preserve`.
            let annotation = self.resolve(written, self.element_namespace())?;
            let matches = match (annotation.uri(), annotation.local()) {
                (names::SCHEMA, "anyType") => true,
                (names::SCHEMA, "untyped")
                    if kind == NodeKind::Element && self.modules.preserve_types() =>
                {
                    let mut named = test.clone();
                    named.type_name = None;
                    return Ok(ItemType::Untyped(self.named_test(kind, &named, default)?.into()));
                }
                (names::SCHEMA, "untyped") => kind == NodeKind::Element,
                (names::SCHEMA, "anySimpleType" | "anyAtomicType" | "untypedAtomic") => {
                    kind == NodeKind::Attribute
                }
                (names::SCHEMA, local) if AtomicType::from_local_name(local).is_some() => false,
                _ => {
                    return Err(StaticError::new(
                        ErrorCode::XPST0008,
                        written.span,
                        format!("`{written}` is not a type"),
                    ));
                }
            };
            if !matches {
                return Ok(ItemType::Nothing);
            }
        }
        let name = name.as_ref();
        Ok(ItemType::Node(NodeTest::named(
            kind,
            name.map(|name| name.uri()),
            name.map(|name| name.local()),
        )))
    }

    pub(super) fn atomize(&self, expr: Expr) -> Expr {
        self.symbols.atomize(expr)
    }

    /// The effective boolean value.
    pub(super) fn truth(&self, expr: Expr) -> Expr {
        if self.symbols.is_boolean(&expr) { expr } else { expr.wrap(Operator::Boolean) }
    }

    /// The expression, checked against a type.
    pub(super) fn treat(&self, expr: Expr, target: SequenceType, code: ErrorCode) -> Expr {
        self.symbols.treat(expr, target, code)
    }

    /// The expression, converted to a type as an argument is. `role` names it in errors.
    pub(super) fn convert(
        &self,
        expr: Expr,
        target: &SequenceType,
        role: impl FnOnce() -> String,
    ) -> Expr {
        self.symbols.convert(expr, target, role)
    }

    /// The expression as at most one atomic value.
    pub(super) fn single_value(&self, expr: Expr, role: &str) -> Expr {
        self.convert(expr, &ItemType::Atomic(AtomicType::AnyAtomic).optional(), || role.to_owned())
    }
}

/// The type of the documents whose element has this type.
fn document_with(element: ItemType) -> ItemType {
    match element {
        ItemType::Node(test) => ItemType::DocumentWith(test),
        ItemType::Untyped(element) => ItemType::Untyped(document_with((*element).clone()).into()),
        other => other,
    }
}
