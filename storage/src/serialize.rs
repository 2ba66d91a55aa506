//! Prints nodes as XML.

use std::convert::Infallible;
use std::io;

use twiq_xml::{escape_attribute, escape_text};

use crate::indent::Indenter;
use crate::names::Symbol;
use crate::scopes::Binding;
use crate::{Document, NodeId, NodeKind};

const FLUSH_AT: usize = 64 << 10;

impl Document {
    /// Appends the node as XML. The outermost element declares all of its in-scope namespaces, an
    /// empty element prints as `<a/>`, and an attribute as `name="value"`.
    pub fn write_xml(&self, node: NodeId, out: &mut Vec<u8>) {
        let Ok(()) = self.serialize::<Infallible>(node, None, out, |_| Ok(()));
    }

    /// Writes what [`write_xml`](Document::write_xml) appends, a piece at a time.
    pub fn write_xml_to(&self, node: NodeId, out: &mut impl io::Write) -> io::Result<()> {
        let mut buffer = Vec::new();
        self.serialize(node, None, &mut buffer, |buffer| {
            if buffer.len() >= FLUSH_AT {
                out.write_all(buffer)?;
                buffer.clear();
            }
            io::Result::Ok(())
        })?;
        out.write_all(&buffer)
    }

    /// The node as XML.
    pub fn to_xml(&self, node: NodeId) -> String {
        let mut out = Vec::new();
        self.write_xml(node, &mut out);
        String::from_utf8(out).expect("escaping keeps UTF-8 whole")
    }

    /// The node as XML, with a line for each child of an element that has no text of its own.
    pub fn to_indented_xml(&self, node: NodeId) -> String {
        let mut out = Vec::new();
        let Ok(()) =
            self.serialize::<Infallible>(node, Some(Indenter::new(self, node)), &mut out, |_| {
                Ok(())
            });
        String::from_utf8(out).expect("escaping keeps UTF-8 whole")
    }

    fn serialize<E>(
        &self,
        top: NodeId,
        mut indenter: Option<Indenter<'_>>,
        out: &mut Vec<u8>,
        mut drain: impl FnMut(&mut Vec<u8>) -> Result<(), E>,
    ) -> Result<(), E> {
        // The innermost node that has children still to come. The parent column has the others.
        let (mut next, mut open) = (top.rank(), None);
        while next == top.rank() || open.is_some() {
            let node = NodeId::new(next);
            let is_kept = indenter.as_mut().is_none_or(|indenter| indenter.open(node, out));
            let last = if is_kept { self.write_opening(node, top, out) } else { node };
            next = last.rank() + 1;
            let has_children = matches!(self.kind(node), NodeKind::Element | NodeKind::Document)
                && self.end(node) != last;
            open = has_children.then_some(node).or(open);
            while let Some(closed) = open.filter(|&open| self.end(open) == last) {
                if self.kind(closed) == NodeKind::Element {
                    indenter.iter().for_each(|indenter| indenter.close(closed, out));
                    push(out, ["</", self.tag_name(closed), ">"]);
                }
                open = if closed == top { None } else { self.parent(closed) };
            }
            drain(out)?;
        }
        Ok(())
    }

    /// Writes all of a node that comes before its children, and gives the last node written.
    #[inline]
    fn write_opening(&self, node: NodeId, top: NodeId, out: &mut Vec<u8>) -> NodeId {
        match self.kind(node) {
            NodeKind::Document => {}
            NodeKind::Element => return self.write_start_tag(node, top, out),
            NodeKind::Attribute => self.write_attribute(node, out),
            NodeKind::Text => escape_text(self.nodes.text.slice(self.text_range(node)), out),
            NodeKind::Comment => push(out, ["<!--", self.string_value(node), "-->"]),
            NodeKind::ProcessingInstruction => match self.namespace_node(node) {
                Some((prefix, uri)) => {
                    push(out, ["xmlns", if prefix.is_empty() { "" } else { ":" }, prefix]);
                    write_value(uri, out);
                }
                None => {
                    let data = self.string_value(node);
                    let gap = if data.is_empty() { "" } else { " " };
                    push(out, ["<?", self.tag_name(node), gap, data, "?>"]);
                }
            },
        }
        node
    }

    #[inline]
    fn write_start_tag(&self, element: NodeId, top: NodeId, out: &mut Vec<u8>) -> NodeId {
        push(out, ["<", self.tag_name(element)]);
        if self.has_namespaces() {
            let (summary, path) = (&self.summary, self.path(element));
            let (scopes, scope) = (&summary.scopes, summary.scope(path));
            let is_new = |&binding: &Binding| {
                !scopes.is_written(binding, scope, summary.scope(self.path(top)))
            };
            match element == top {
                true => self.write_declarations(scopes.all(scope), out),
                false => self.write_declarations(
                    summary.declarations(path).iter().copied().filter(is_new),
                    out,
                ),
            }
        }
        let mut last = element;
        for attribute in self.attributes(element) {
            out.push(b' ');
            self.write_attribute(attribute, out);
            last = attribute;
        }
        if last == self.end(element) {
            out.push(b'/');
        }
        out.push(b'>');
        last
    }

    fn write_declarations(&self, bindings: impl IntoIterator<Item = Binding>, out: &mut Vec<u8>) {
        let names = &self.summary.names;
        for (prefix, uri) in bindings {
            match (prefix, uri) {
                (Symbol::EMPTY, _) => push(out, [" xmlns"]),
                // XML 1.0 has no way to undeclare a prefix.
                (_, Symbol::EMPTY) => continue,
                _ => push(out, [" xmlns:", names.string(prefix)]),
            }
            write_value(names.string(uri), out);
        }
    }

    #[inline]
    fn write_attribute(&self, attribute: NodeId, out: &mut Vec<u8>) {
        push(out, [self.tag_name(attribute)]);
        write_value(self.string_value(attribute), out);
    }

    #[inline]
    fn tag_name(&self, node: NodeId) -> &str {
        self.summary.qualified_name(self.path(node))
    }
}

#[inline]
fn write_value(value: &str, out: &mut Vec<u8>) {
    push(out, ["=\""]);
    escape_attribute(value, out);
    out.push(b'"');
}

#[inline(always)]
fn push<const N: usize>(out: &mut Vec<u8>, parts: [&str; N]) {
    for part in parts {
        out.extend_from_slice(part.as_bytes());
    }
}
