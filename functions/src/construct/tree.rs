//! Making nodes: all those of a batch go into one new forest.

use std::sync::Arc;

use twiq_algebra::Construction;
use twiq_storage::{BuildError, Builder, Document, DocumentOrder, Name, NodeId, NodeKind};
use twiq_syntax::ast::CopyNamespaces;
use twiq_values::{ErrorCode, QName};

use super::new_node::Sink;
use super::provenance::Provenance;
use super::{Content, NewNode, Piece};
use crate::Error;
use crate::batch::{Column, Sequence};
use crate::error::Result;
use crate::limits::{check_vector, reserve_copy};

/// The sequences that `content` stands for.
pub fn build(content: &Content<'_>, rows: usize) -> Result<Column> {
    if let Content::Items(column) = content {
        return Ok(column.clone());
    }
    let (mut forest, mut roots) = (Forest::default(), Vec::new());
    for row in 0..rows {
        content.for_each(row, &mut |piece| match piece {
            Piece::Node(node, row) if node.exists(row) => {
                roots.push(forest.builder.next_id());
                node.emit(row, &mut forest)
            }
            _ => Ok(()),
        })?;
    }
    let (document, mut roots) = (Arc::new(forest.finish()?), roots.chunks(1));
    Column::build(rows, |row, out| {
        content.for_each(row, &mut |piece| {
            match piece {
                Piece::Items(items) => out.extend(items)?,
                Piece::Node(node, row) if node.exists(row) => {
                    out.push_nodes(&document, roots.next().unwrap_or_default())
                }
                Piece::Node(..) => {}
            }
            Ok(())
        })
    })
}

/// Copies of items, each a root. `as_content`, a document node gives its children, and atomic values
/// become text, as in an element.
pub fn copies(items: Sequence<'_>, mode: CopyNamespaces, as_content: bool) -> Result<Document> {
    let (mut forest, mut text, mut after_atomic) = (Forest::default(), String::new(), false);
    let flush = |forest: &mut Forest, text: &mut String| {
        Some(std::mem::take(text))
            .filter(|text| !text.is_empty())
            .iter()
            .for_each(|text| forest.text(text));
    };
    for index in items.range {
        check_vector(1, forest.size() + text.len(), 1)?;
        let Some((document, node)) = items.items.node(index) else {
            text.extend([if after_atomic { " " } else { "" }, &items.items.string(index)]);
            after_atomic = true;
            continue;
        };
        if document.namespace_node(node).is_some() {
            return Err(Error::new(ErrorCode::XUTY0004, "an update cannot take a namespace node"));
        }
        reserve_copy(document, node)?;
        after_atomic = false;
        flush(&mut forest, &mut text);
        let is_document = document.kind(node) == NodeKind::Document;
        let keeps_document = is_document && !as_content;
        if keeps_document {
            forest.start_document(&Construction::default());
        }
        for node in
            document.children(node).filter(|_| is_document).chain((!is_document).then_some(node))
        {
            match mode == CopyNamespaces::default() {
                true => forest.copy(document, node),
                false => forest.copy_as(mode, document, node),
            }
        }
        if keeps_document {
            forest.end();
        }
    }
    flush(&mut forest, &mut text);
    forest.finish()
}

/// One node, as the first of a document of its own.
pub(super) fn build_one(node: &NewNode<'_>, row: usize) -> Result<Document> {
    let mut forest = Forest::default();
    node.emit(row, &mut forest)?;
    forest.finish().map_err(|error| error.at(node.span))
}

#[derive(Default)]
struct Forest {
    builder: Builder,
    /// The kind of each open constructor. A document inside another node gives only its children.
    open: Vec<NodeKind>,
    has_attribute_in_document: bool,
    /// Every prefix that has been bound so far: those that a copy could inherit.
    prefixes: Vec<String>,
    provenance: Provenance,
}

impl Forest {
    fn finish(self) -> Result<Document> {
        if self.has_attribute_in_document {
            return Err(Error::new(
                ErrorCode::XPTY0004,
                "a document node cannot have an attribute or a namespace node",
            ));
        }
        let finished = self.builder.finish().inspect(|trees| self.provenance.attach_to(trees));
        finished.map(|trees| trees.placed(DocumentOrder::CONSTRUCTED, 0)).map_err(|error| {
            let code = match error {
                BuildError::DuplicateAttribute(_) => ErrorCode::XQDY0025,
                BuildError::MisplacedAttribute => ErrorCode::XQTY0024,
                BuildError::ConflictingNamespace(_) => ErrorCode::XQDY0102,
                _ => ErrorCode::XPDY0130,
            };
            Error::new(code, error.to_string()).caused_by(error)
        })
    }

    #[inline]
    fn note_binding(&mut self, prefix: &str, uri: &str) {
        if !uri.is_empty() && !self.prefixes.iter().any(|declared| declared == prefix) {
            self.prefixes.push(prefix.to_owned());
        }
    }

    /// Copies an element's start tag.
    fn copy_tag(
        &mut self,
        mode: CopyNamespaces,
        document: &Document,
        element: NodeId,
        name: Name<'_>,
    ) {
        let attributes = || document.attributes(element);
        let mut kept = document.in_scope_namespaces(element);
        if !mode.preserve {
            let used = || {
                attributes()
                    .filter_map(|node| document.name(node))
                    .filter(|name| !name.uri().is_empty())
                    .chain([name])
            };
            kept.retain(|(prefix, _)| used().any(|name| name.prefix() == *prefix));
        }
        self.builder.start_element(name);
        for (prefix, uri) in &kept {
            self.builder.namespace(prefix, uri);
            self.note_binding(prefix, uri);
        }
        if !mode.inherit {
            let hidden = self
                .prefixes
                .iter()
                .filter(|declared| kept.iter().all(|(prefix, _)| prefix != declared));
            hidden.for_each(|prefix| self.builder.namespace(prefix, ""));
        }
        attributes().for_each(|attribute| self.builder.copy(document, attribute));
    }

    fn note_attribute(&mut self) {
        self.has_attribute_in_document |= self.open.last() == Some(&NodeKind::Document);
    }
}

fn spelling(name: &QName) -> Name<'_> {
    Name::new(name.prefix(), name.local(), name.uri())
}

impl Sink for Forest {
    #[inline]
    fn size(&self) -> usize {
        self.builder.size_in_bytes()
    }

    fn start_document(&mut self, construction: &Construction) {
        self.provenance.open(construction, self.builder.next_id(), false);
        if self.open.is_empty() {
            self.builder.start_document();
        }
        self.open.push(NodeKind::Document);
    }

    fn start_element(
        &mut self,
        name: &QName,
        namespaces: &[(String, String)],
        construction: &Construction,
    ) {
        self.provenance.open(construction, self.builder.next_id(), true);
        self.builder.start_element(spelling(name));
        self.note_binding(name.prefix(), name.uri());
        // A computed name may take a prefix that an enclosing constructor declares.
        for (prefix, uri) in
            namespaces.iter().filter(|(bound, uri)| bound != name.prefix() || uri == name.uri())
        {
            self.builder.namespace(prefix, uri);
            self.note_binding(prefix, uri);
        }
        self.open.push(NodeKind::Element);
    }

    fn attribute(&mut self, name: &QName, value: &str) {
        self.note_attribute();
        self.note_binding(name.prefix(), name.uri());
        self.builder.attribute(spelling(name), value);
    }

    fn namespace(&mut self, prefix: &str, uri: &str) {
        self.note_attribute();
        self.note_binding(prefix, uri);
        self.builder.namespace_node(prefix, uri);
    }

    fn text(&mut self, text: &str) {
        self.builder.text(text);
    }

    fn comment(&mut self, text: &str) {
        self.builder.comment(text);
    }

    fn processing_instruction(&mut self, target: &str, data: &str) {
        self.builder.processing_instruction(target, data);
    }

    fn copy(&mut self, document: &Document, node: NodeId) {
        if let Some((prefix, uri)) = document.namespace_node(node) {
            return self.namespace(prefix, uri);
        } else if document.kind(node) == NodeKind::Attribute {
            self.note_attribute();
        }
        self.builder.copy(document, node);
        self.provenance.note_copy(document, node, self.builder.next_id());
    }

    fn copy_as(&mut self, mode: CopyNamespaces, document: &Document, top: NodeId) {
        if let (NodeKind::Attribute, Some(name)) = (document.kind(top), document.name(top)) {
            self.note_binding(name.prefix(), name.uri());
            return self.copy(document, top);
        } else if document.namespace_node(top).is_some() {
            return self.copy(document, top);
        }
        let mut ends = Vec::new();
        for node in (top.rank()..=document.end(top).rank()).map(NodeId::new) {
            match (document.kind(node), document.name(node)) {
                (NodeKind::Element, Some(name)) => {
                    self.copy_tag(mode, document, node, name);
                    ends.push(document.end(node));
                }
                (NodeKind::Document | NodeKind::Attribute, _) => {}
                _ => self.builder.copy(document, node),
            }
            while ends.pop_if(|end| *end == node).is_some() {
                self.builder.end();
            }
        }
        self.provenance.note_copy(document, top, self.builder.next_id());
    }

    fn end(&mut self) {
        self.provenance.close();
        if self.open.pop() == Some(NodeKind::Element) || self.open.is_empty() {
            self.builder.end();
        }
    }
}
