//! Items as lines of output. A constructor that is only printed makes no node.

use std::ops::Range;

use twiq_algebra::Construction;
use twiq_storage::{Document, NodeId, NodeKind};
use twiq_syntax::ast::CopyNamespaces;
use twiq_values::QName;
use twiq_xml::{escape_attribute, escape_text};

use super::new_node::Sink;
use super::tree::build_one;
use super::{Content, NewNode, Piece};
use crate::batch::Sequence;
use crate::error::Result;
use crate::limits::check_vector;
use crate::serialize::adaptive;

/// With more attributes than this, comparing each new name with all before it is too slow.
const MAX_ATTRIBUTES: usize = 32;

/// Printed items, one a line.
#[derive(Default)]
pub struct Lines {
    bytes: Vec<u8>,
    count: u64,
    /// Where the name of each open element was written.
    open: Vec<Range<usize>>,
    /// Where the names of the attributes lie, of the start tag that is being written, if one is.
    attributes: Vec<Range<usize>>,
    in_start_tag: bool,
    /// The node needs a namespace declared, breaks a rule, or is no element. A tree sorts that out.
    gave_up: bool,
}

impl Lines {
    pub fn of_items(items: Sequence<'_>) -> Result<Lines> {
        let (mut lines, rows) = (Lines::default(), items.len());
        lines.push_items(items, rows).map(|()| lines)
    }

    pub fn of_content(content: &Content<'_>, rows: usize) -> Result<Lines> {
        let mut lines = Lines::default();
        if let (Content::Items(column), 1..) = (content, rows)
            && let Some(items) = column.stretch(0..rows)
        {
            return lines.push_items(items, rows).map(|()| lines);
        }
        for row in 0..rows {
            content.for_each(row, &mut |piece| {
                match piece {
                    Piece::Items(items) => lines.push_items(items, rows)?,
                    Piece::Node(node, row) if node.exists(row) => lines.push_node(node, row)?,
                    Piece::Node(..) => {}
                }
                check_vector(1, lines.size(), rows)
            })?;
        }
        Ok(lines)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    #[inline]
    fn push_items(&mut self, Sequence { items, range }: Sequence<'_>, rows: usize) -> Result<()> {
        for index in range {
            items.prefetch_after(index);
            match items.node(index) {
                Some((document, node)) => document.write_xml(node, &mut self.bytes),
                None if items.are_texts() => self.bytes.extend_from_slice(items.text_bytes(index)),
                None if items.function(index).is_some() => {
                    self.bytes.extend_from_slice(adaptive(&items.item(index))?.as_bytes())
                }
                None => self.bytes.extend_from_slice(items.string(index).as_bytes()),
            }
            self.end_line();
            check_vector(1, self.size(), rows)?;
        }
        Ok(())
    }

    fn push_node(&mut self, node: &NewNode<'_>, row: usize) -> Result<()> {
        let start = self.bytes.len();
        node.emit(row, self)?;
        if std::mem::take(&mut self.gave_up) {
            self.bytes.truncate(start);
            build_one(node, row)?.write_xml(NodeId::new(0), &mut self.bytes);
        }
        self.end_line();
        Ok(())
    }

    fn end_line(&mut self) {
        self.bytes.push(b'\n');
        self.count += 1;
    }

    fn start_child(&mut self) {
        if std::mem::take(&mut self.in_start_tag) {
            self.bytes.push(b'>');
        }
    }

    fn write_name(&mut self, lead: u8, name: &str) -> Range<usize> {
        self.bytes.push(lead);
        self.bytes.extend_from_slice(name.as_bytes());
        self.bytes.len() - name.len()..self.bytes.len()
    }

    fn write_attribute(&mut self, uri: &str, local: &str, value: &str) {
        self.gave_up |=
            !self.in_start_tag || !uri.is_empty() || self.attributes.len() == MAX_ATTRIBUTES;
        self.gave_up = self.gave_up
            || self.attributes.iter().any(|name| self.bytes[name.clone()] == *local.as_bytes());
        let name = self.write_name(b' ', local);
        self.attributes.push(name);
        self.bytes.extend_from_slice(b"=\"");
        escape_attribute(value, &mut self.bytes);
        self.bytes.push(b'"');
    }
}

impl Sink for Lines {
    #[inline]
    fn size(&self) -> usize {
        self.bytes.len()
    }

    fn start_document(&mut self, _: &Construction) {
        self.gave_up = true;
        self.open.push(0..0);
    }

    fn start_element(&mut self, name: &QName, namespaces: &[(String, String)], _: &Construction) {
        self.gave_up |= !name.uri().is_empty() || !namespaces.is_empty();
        self.start_child();
        let name = self.write_name(b'<', name.local());
        self.open.push(name);
        self.attributes.clear();
        self.in_start_tag = true;
    }

    fn attribute(&mut self, name: &QName, value: &str) {
        self.write_attribute(name.uri(), name.local(), value);
    }

    fn text(&mut self, text: &str) {
        self.gave_up |= self.open.is_empty();
        if !text.is_empty() {
            self.start_child();
            escape_text(text, &mut self.bytes);
        }
    }

    fn namespace(&mut self, _: &str, _: &str) {
        self.gave_up = true;
    }

    fn comment(&mut self, _: &str) {
        self.gave_up = true;
    }

    fn processing_instruction(&mut self, _: &str, _: &str) {
        self.gave_up = true;
    }

    fn copy(&mut self, document: &Document, node: NodeId) {
        match (document.kind(node), document.name(node)) {
            (NodeKind::Attribute, Some(name)) => {
                self.write_attribute(name.uri(), name.local(), document.string_value(node))
            }
            (NodeKind::Text, _) => self.text(document.string_value(node)),
            (NodeKind::Document, _) => {
                document.children(node).for_each(|child| self.copy(document, child))
            }
            _ => {
                self.gave_up |= document.namespace_node(node).is_some();
                self.start_child();
                document.write_xml(node, &mut self.bytes);
            }
        }
    }

    fn copy_as(&mut self, _: CopyNamespaces, _: &Document, _: NodeId) {
        self.gave_up = true;
    }

    fn end(&mut self) {
        let name = self.open.pop().unwrap_or_default();
        if std::mem::take(&mut self.in_start_tag) {
            return self.bytes.extend_from_slice(b"/>");
        }
        self.bytes.extend_from_slice(b"</");
        self.bytes.extend_from_within(name);
        self.bytes.push(b'>');
    }
}
