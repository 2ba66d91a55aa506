//! Node constructors.

use std::sync::Arc;

use twiq_syntax::Span;
use twiq_syntax::ast::{self, Content};
use twiq_values::{ErrorCode, QName};

use super::{Result, StaticError, Translator};
use crate::{Construction, Constructor, Expr, ExprKind, ItemType, NodeName, Operator};

impl Translator<'_> {
    pub(super) fn constructor(&mut self, written: &ast::Constructor, span: Span) -> Result<Expr> {
        let mut operands = Vec::new();
        let (constructor, content) = match written {
            ast::Constructor::Element(element) => return self.element(element, span),
            ast::Constructor::Document(content) => {
                (Constructor::Document(self.construction()), self.expr(content)?)
            }
            ast::Constructor::Text(content) => (Constructor::Text, self.atomized(content)?),
            ast::Constructor::Comment(content) => (Constructor::Comment, self.atomized(content)?),
            ast::Constructor::Attribute(name, content) => (
                Constructor::Attribute(self.node_name(name, "", &mut operands)?),
                self.atomized(content)?,
            ),
            ast::Constructor::ProcessingInstruction(name, content) => (
                Constructor::ProcessingInstruction(self.node_name(name, "", &mut operands)?),
                self.atomized(content)?,
            ),
            ast::Constructor::Namespace(prefix, uri) => {
                operands.push(match prefix {
                    ast::NodeName::Fixed(name) => Expr::literal(name.local.as_str(), name.span),
                    ast::NodeName::Computed(expr) => self.atomized(expr)?,
                });
                (Constructor::Namespace, self.atomized(uri)?)
            }
            _ => return Err(StaticError::unsupported(span, "this constructor")),
        };
        operands.push(content);
        Ok(Expr::apply(Operator::Construct(constructor), operands, span))
    }

    fn construction(&self) -> Construction {
        Construction {
            copy_namespaces: self.prolog.copy_namespaces,
            preserves_types: self.prolog.construction_preserves == Some(true),
            base_uri: self.base_uri.filter(|_| self.modules.all.len() > 1).map(Arc::from),
        }
    }

    /// A computed name is added to `operands`.
    fn node_name(
        &mut self,
        name: &ast::NodeName,
        default: &str,
        operands: &mut Vec<Expr>,
    ) -> Result<NodeName> {
        match name {
            ast::NodeName::Fixed(name) => Ok(NodeName::Fixed(self.resolve(name, default)?)),
            ast::NodeName::Computed(expr) => {
                operands.push(self.atomized(expr)?);
                Ok(NodeName::Computed(self.namespaces.clone()))
            }
        }
    }

    fn element(&mut self, element: &ast::Element, span: Span) -> Result<Expr> {
        let declared: Vec<_> = element
            .namespaces
            .iter()
            .map(|binding| (binding.prefix.clone(), binding.uri.clone()))
            .collect();
        let outer = (self.namespaces.clone(), self.constructor_namespaces.clone());
        if !declared.is_empty() {
            Arc::make_mut(&mut self.namespaces).extend(declared.iter().cloned());
            let around = Arc::make_mut(&mut self.constructor_namespaces);
            around
                .retain(|(prefix, _)| declared.iter().all(|(redeclared, _)| redeclared != prefix));
            around.extend(declared);
        }
        let mut operands = Vec::new();
        let default = self.element_namespace().to_owned();
        let name = self.node_name(&element.name, &default, &mut operands)?;
        let mut seen: Vec<QName> = Vec::new();
        for ast::Attribute { name, value, .. } in &element.attributes {
            let expanded = self.resolve(name, "")?;
            if seen.contains(&expanded) {
                return Err(StaticError::new(
                    ErrorCode::XQST0040,
                    name.span,
                    format!("the attribute `{name}` is given twice"),
                ));
            }
            seen.push(expanded.clone());
            let parts = value.iter().map(|part| self.atomized(part)).collect::<Result<_>>()?;
            operands.push(Expr::apply(
                Operator::Construct(Constructor::Attribute(NodeName::Fixed(expanded))),
                parts,
                name.span,
            ));
        }
        let mode = self.prolog.copy_namespaces;
        for part in &element.content {
            operands.push(match part {
                Content::Text(text) => Expr::literal(text.as_str(), span),
                // The check makes the nodes exist before they are copied, which now changes them.
                Content::Enclosed(expr) if mode != ast::CopyNamespaces::default() => self
                    .expr(expr)?
                    .wrap(Operator::Treat(ItemType::Any.many(), ErrorCode::XPTY0004)),
                Content::Enclosed(expr) => self.expr(expr)?,
                Content::Node(expr) => {
                    let fixed = if let NodeName::Fixed(name) = &name { Some(name) } else { None };
                    without_prefixes(self.expr(expr)?, fixed.into_iter().chain(&seen))
                }
            });
        }
        let constructor =
            Constructor::Element(name, self.constructor_namespaces.clone(), self.construction());
        (self.namespaces, self.constructor_namespaces) = outer;
        Ok(Expr::apply(Operator::Construct(constructor), operands, span))
    }
}

/// An element that is written directly inside another has the prefixes that are declared around it. It
/// does not have those that the outer element's `names` merely use.
fn without_prefixes<'n>(mut nested: Expr, names: impl Iterator<Item = &'n QName>) -> Expr {
    if let ExprKind::Apply(Operator::Construct(Constructor::Element(own, namespaces, _)), _) =
        &mut nested.kind
    {
        let own = if let NodeName::Fixed(name) = own { name.prefix() } else { "" };
        for prefix in names.map(QName::prefix).filter(|prefix| !["", "xml", own].contains(prefix)) {
            if namespaces.iter().all(|(declared, _)| declared != prefix) {
                Arc::make_mut(namespaces).push((prefix.to_owned(), String::new()));
            }
        }
    }
    nested
}
