//! One constructor, evaluated for a batch: its names, the rules on its content, and its events.

use std::borrow::Cow;

use twiq_algebra::{Construction, Constructor, NodeName, with_stack};
use twiq_storage::{Document, NodeId, NodeKind};
use twiq_syntax::Span;
use twiq_syntax::ast::CopyNamespaces;
use twiq_values::{ErrorCode, QName, is_whitespace};
use twiq_xml::XML_NAMESPACE;

use super::names::{binding, check_name, computed_name, give_prefix};
use super::{Content, Piece};
use crate::Error;
use crate::batch::Sequence;
use crate::error::Result;
use crate::limits::{check_vector, reserve_copy};

/// Takes the events of new nodes.
pub(super) trait Sink {
    fn start_document(&mut self, construction: &Construction);
    fn start_element(
        &mut self,
        name: &QName,
        namespaces: &[(String, String)],
        construction: &Construction,
    );
    fn namespace(&mut self, prefix: &str, uri: &str);
    fn attribute(&mut self, name: &QName, value: &str);
    fn text(&mut self, text: &str);
    fn comment(&mut self, text: &str);
    fn processing_instruction(&mut self, target: &str, data: &str);
    fn copy(&mut self, document: &Document, node: NodeId);
    /// Copies an element or a document under `declare copy-namespaces`.
    fn copy_as(&mut self, mode: CopyNamespaces, document: &Document, node: NodeId);
    fn end(&mut self);
    /// The bytes that it holds.
    fn size(&self) -> usize;
}

/// Refuses a value that would end a comment or a processing instruction.
pub fn check_content(kind: NodeKind, text: &str) -> Result<()> {
    match kind {
        NodeKind::Comment if text.contains("--") || text.ends_with('-') => {
            Err(Error::new(ErrorCode::XQDY0072, "a comment cannot hold `--` or end with `-`"))
        }
        NodeKind::ProcessingInstruction if text.contains("?>") => {
            Err(Error::new(ErrorCode::XQDY0026, "a processing instruction cannot hold `?>`"))
        }
        _ => Ok(()),
    }
}

pub struct NewNode<'a> {
    constructor: &'a Constructor,
    /// One name for all rows, or one for each, or none.
    names: Vec<QName>,
    pub(super) parts: Vec<Content<'a>>,
    pub(super) span: Span,
}

impl<'a> NewNode<'a> {
    pub fn new(
        constructor: &'a Constructor,
        mut parts: Vec<Content<'a>>,
        span: Span,
    ) -> Result<NewNode<'a>> {
        let mut names = match constructor {
            Constructor::Element(name, ..)
            | Constructor::Attribute(name)
            | Constructor::ProcessingInstruction(name) => match name {
                NodeName::Fixed(name) => vec![name.clone()],
                NodeName::Computed(namespaces) => match parts.remove(0) {
                    Content::Items(names) => (0..names.rows())
                        .map(|row| computed_name(constructor, names.row(row), namespaces))
                        .collect::<Result<_>>()?,
                    _ => {
                        return Err(Error::new(
                            ErrorCode::XPTY0004,
                            "a name must be an atomic value",
                        ));
                    }
                },
            },
            _ => Vec::new(),
        };
        if matches!(constructor, Constructor::Attribute(_)) {
            names.iter_mut().for_each(give_prefix);
        }
        names.iter().try_for_each(|name| check_name(constructor, name))?;
        Ok(NewNode { constructor, names, parts, span })
    }

    /// Whether the constructor makes a node in this row: `text { () }` does not.
    pub(super) fn exists(&self, row: usize) -> bool {
        !matches!((self.constructor, &self.parts[..]), (Constructor::Text, [Content::Items(text)]) if text.row(row).is_empty())
    }

    pub(super) fn emit(&self, row: usize, sink: &mut impl Sink) -> Result<()> {
        let name = || &self.names[row.min(self.names.len() - 1)];
        let content = |kind| {
            let text = self.text(row)?;
            check_content(kind, &text).map(|()| text).map_err(|error| error.at(self.span))
        };
        match self.constructor {
            Constructor::Document(construction) => {
                sink.start_document(construction);
                self.emit_children(row, sink)?;
            }
            Constructor::Element(_, namespaces, construction) => {
                sink.start_element(name(), namespaces, construction);
                self.emit_children(row, sink)?;
            }
            Constructor::Namespace => {
                if let [Content::Items(prefixes), Content::Items(uris)] = &self.parts[..] {
                    let (prefix, uri) = binding(prefixes.row(row), uris.row(row))
                        .map_err(|error| error.at(self.span))?;
                    sink.namespace(&prefix, &uri);
                }
            }
            Constructor::Attribute(_)
                if name().uri() == XML_NAMESPACE && name().local() == "id" =>
            {
                sink.attribute(name(), &twiq_values::collapse_whitespace(&self.text(row)?));
            }
            Constructor::Attribute(_) => sink.attribute(name(), &self.text(row)?),
            Constructor::Text => sink.text(&self.text(row)?),
            Constructor::Comment => sink.comment(&content(NodeKind::Comment)?),
            Constructor::ProcessingInstruction(_) => {
                let text = content(NodeKind::ProcessingInstruction)?;
                sink.processing_instruction(name().local(), text.trim_start_matches(is_whitespace));
            }
        }
        Ok(())
    }

    /// A space separates atomic values that follow each other in one enclosed expression.
    fn emit_children(&self, row: usize, sink: &mut impl Sink) -> Result<()> {
        let mode = match self.constructor {
            Constructor::Element(.., construction) => {
                Some(construction.copy_namespaces).filter(|mode| *mode != CopyNamespaces::default())
            }
            _ => None,
        };
        for part in &self.parts {
            let mut after_atomic = false;
            part.for_each(row, &mut |piece| {
                match piece {
                    Piece::Node(node, row) if node.exists(row) => {
                        after_atomic = false;
                        with_stack(|| node.emit(row, sink))?;
                    }
                    Piece::Node(..) => {}
                    Piece::Items(Sequence { items, range }) => {
                        for index in range {
                            items.prefetch_after(index);
                            let node = items.node(index);
                            node.map_or(Ok(()), |(document, node)| reserve_copy(document, node))?;
                            match node {
                                Some((document, node)) => match mode {
                                    Some(mode) => sink.copy_as(mode, document, node),
                                    None => sink.copy(document, node),
                                },
                                None => [if after_atomic { " " } else { "" }, &items.string(index)]
                                    .into_iter()
                                    .for_each(|text| sink.text(text)),
                            }
                            after_atomic = node.is_none();
                            check_vector(1, sink.size(), 1)?;
                        }
                    }
                }
                Ok(())
            })?;
        }
        sink.end();
        check_vector(1, sink.size(), 1)
    }

    /// The value of a node that has no children. Its parts are atomized.
    fn text(&self, row: usize) -> Result<Cow<'_, str>> {
        let mut text = Cow::Borrowed("");
        for part in &self.parts {
            let Content::Items(values) = part else { continue };
            for (place, value) in values.row(row).scalars().enumerate() {
                text += if place > 0 { " " } else { "" };
                text += value.to_text();
                check_vector(1, text.len(), 1)?;
            }
        }
        Ok(text)
    }
}
