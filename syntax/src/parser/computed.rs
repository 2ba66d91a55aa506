//! A keyword before braces: computed constructors, maps, arrays and the ordering modes.

use super::Reader;
use crate::ast::{Constructor, Content, Element, Expr, ExprKind, Name, NodeName};
use crate::error::Result;

impl Reader<'_> {
    pub(super) fn at_braced_keyword(&self) -> bool {
        let keyword = self.word_at(self.position);
        let end = self.position + keyword.len();
        let brace_follows = |end| self.is_followed_by(end, "{");
        match keyword {
            "element" | "attribute" | "processing-instruction" | "namespace" => {
                brace_follows(self.name_end(self.token_start(end)).unwrap_or(end))
            }
            "document" | "text" | "comment" | "map" | "array" | "ordered" | "unordered" => {
                brace_follows(end)
            }
            _ => false,
        }
    }

    pub(super) fn braced_keyword(&mut self) -> Result<Expr> {
        let start = self.position;
        let kind =
            match self.token(Self::word)? {
                "ordered" | "unordered" => {
                    let mut expr = self.enclosed()?;
                    expr.span = self.span_from(start);
                    return Ok(expr);
                }
                "map" => ExprKind::Map(self.list(["{", "}"], |reader| {
                    Ok((reader.expr_single()?, reader.introduced(":")?))
                })?),
                "array" => ExprKind::CurlyArray(self.enclosed()?.into()),
                keyword => ExprKind::Constructor(self.computed_constructor(keyword)?.into()),
            };
        Ok(self.node(start, kind))
    }

    fn computed_constructor(&mut self, keyword: &str) -> Result<Constructor> {
        Ok(match keyword {
            "document" => Constructor::Document(self.enclosed()?),
            "text" => Constructor::Text(self.enclosed()?),
            "comment" => Constructor::Comment(self.enclosed()?),
            "attribute" => {
                Constructor::Attribute(self.node_name(Self::raw_name)?, self.enclosed()?)
            }
            "processing-instruction" => {
                let target = self.node_name(Self::unqualified_name)?;
                Constructor::ProcessingInstruction(target, self.enclosed()?)
            }
            "namespace" => {
                // Only here may the braces of a name be empty.
                let prefix = match self.at("{") {
                    true => NodeName::Computed(self.enclosed()?),
                    false => self.node_name(Self::unqualified_name)?,
                };
                Constructor::Namespace(prefix, self.enclosed()?)
            }
            _ => Constructor::Element(Element {
                name: self.node_name(Self::raw_name)?,
                namespaces: Vec::new(),
                attributes: Vec::new(),
                content: vec![Content::Enclosed(self.enclosed()?)],
            }),
        })
    }

    fn node_name(&mut self, fixed: fn(&mut Self) -> Result<Name>) -> Result<NodeName> {
        match self.at("{") {
            true => self.bracketed("{", "}").map(NodeName::Computed),
            false => self.token(fixed).map(NodeName::Fixed),
        }
    }
}
