//! The methods `xml`, `xhtml`, `html` and `text`: the top level of the document, and the walk over a tree.

use twiq_storage::{Document, NodeId, NodeKind};
use twiq_values::{ErrorCode, is_whitespace};
use twiq_xml::XML_NAMESPACE;

use super::characters::Syntax;
use super::output::Output;
use super::tags::{TagId, Tags};
use super::{Method, Parameters, html};
use crate::{Error, Result};

pub(super) struct Markup<'a> {
    parameters: &'a Parameters,
    tags: Tags,
    open: Vec<Open>,
    top: TopLevel,
}

/// What the document has so far, outside all elements.
#[derive(Default)]
struct TopLevel {
    has_element: bool,
    has_text: bool,
    /// Whether the latest thing in it is no text, so that a new line would change none.
    can_break: bool,
}

/// An element whose end tag is yet to be written.
#[derive(Clone, Copy)]
struct Open {
    tag: TagId,
    last: NodeId,
    /// Whether each child gets a line, in place of the white space around it.
    is_laid_out: bool,
    /// Whether nothing within it is laid out.
    is_verbatim: bool,
    is_raw: bool,
    /// Whether it is the `head` that has been given a `meta` for the content type.
    has_content_type: bool,
}

impl<'a> Markup<'a> {
    pub(super) fn new(parameters: &'a Parameters) -> Markup<'a> {
        Markup { parameters, tags: Tags::default(), open: Vec::new(), top: TopLevel::default() }
    }

    /// Starts a document.
    pub(super) fn start(&mut self, out: &mut Output<'_>) {
        self.top =
            TopLevel { can_break: self.parameters.has_xml_declaration(), ..TopLevel::default() };
        if self.top.can_break {
            out.xml_declaration();
        }
    }

    /// Writes text at the top level.
    pub(super) fn text(&mut self, text: &str, out: &mut Output<'_>) -> Result<()> {
        if !text.is_empty() {
            self.check_well_formed("text outside its element")?;
            self.top.has_text |= !text.chars().all(is_whitespace);
            self.top.can_break = false;
        }
        out.characters(
            text,
            if self.parameters.method == Method::Text { Syntax::Raw } else { Syntax::Text },
        )
    }

    /// Writes a node at the top level.
    pub(super) fn node(
        &mut self,
        document: &Document,
        top: NodeId,
        out: &mut Output<'_>,
    ) -> Result<()> {
        match document.kind(top) {
            kind if kind == NodeKind::Attribute || document.namespace_node(top).is_some() => {
                let message =
                    "an attribute or a namespace node cannot be serialized outside an element";
                return Err(Error::new(ErrorCode::SENR0001, message));
            }
            _ if self.parameters.method != Method::Text => {}
            NodeKind::Comment | NodeKind::ProcessingInstruction => return Ok(()),
            _ => return self.text(document.string_value(top), out),
        }
        self.tags.trim();
        let mut next = top.rank();
        while next <= document.end(top).rank() {
            let last = self.enter(document, NodeId::new(next), out)?;
            while let Some(element) = self.open.pop_if(|open| open.last == last) {
                if element.is_laid_out {
                    out.new_line(self.open.len());
                }
                out.end_tag(&self.tags[element.tag]);
            }
            out.checkpoint()?;
            next = last.rank() + 1;
        }
        Ok(())
    }

    /// Writes all of a node that comes before its children, and gives the last node that it has dealt with.
    fn enter(&mut self, document: &Document, node: NodeId, out: &mut Output<'_>) -> Result<NodeId> {
        let parent = self.open.last().copied();
        match (document.kind(node), parent) {
            (NodeKind::Document | NodeKind::Attribute, _) => {}
            (NodeKind::Element, _) => return self.element(document, node, parent, out),
            (NodeKind::Text, None) => self.text(document.string_value(node), out)?,
            (NodeKind::Text, Some(parent)) => match document.string_value(node) {
                _ if parent.is_laid_out => {}
                text if parent.is_raw => out.characters(&html::contained(text), Syntax::Raw)?,
                text if self.tags[parent.tag].has_cdata => out.cdata(text)?,
                text => out.characters(text, Syntax::Text)?,
            },
            (NodeKind::Comment | NodeKind::ProcessingInstruction, _) => {
                self.start_line(out);
                out.comment_or_instruction(document, node)?
            }
        }
        Ok(node)
    }

    fn element(
        &mut self,
        document: &Document,
        element: NodeId,
        parent: Option<Open>,
        out: &mut Output<'_>,
    ) -> Result<NodeId> {
        let (id, end) = (
            self.tags.of(document, element, parent.map(|parent| parent.tag), self.parameters),
            document.end(element),
        );
        let is_named = |tags: &Tags, name| tags[id].html_name.as_deref() == Some(name);
        match parent {
            None => self.before_top_element(id, out)?,
            Some(Open { has_content_type: true, .. })
                if is_named(&self.tags, "meta") && gives_content_type(document, element) =>
            {
                return Ok(end);
            }
            Some(_) => self.start_line(out),
        }
        let is_in_raw = parent.is_some_and(|parent| parent.is_raw);
        let last = out.start_tag(document, element, &self.tags[id], is_in_raw)?;
        let has_content_type = is_named(&self.tags, "head") && !self.parameters.omit_content_type;
        if last == end && !has_content_type {
            out.end_empty(&self.tags[id]);
            return Ok(last);
        }
        out.push(">");
        let mut is_verbatim = !self.parameters.indent
            || parent.is_some_and(|parent| parent.is_verbatim)
            || self.tags[id].is_verbatim
            || preserves_space(document, element);
        let is_laid_out = !is_verbatim
            && (has_content_type || last != end)
            && self.has_no_running_text(document, element, id);
        // In HTML the blocks within running text can still be laid out.
        is_verbatim |= !is_laid_out && !self.parameters.is_html();
        let is_raw = is_in_raw || self.tags[id].is_raw;
        self.open.push(Open {
            tag: id,
            last: end,
            is_laid_out,
            is_verbatim,
            is_raw,
            has_content_type,
        });
        if has_content_type {
            self.start_line(out);
            out.content_type(&self.tags[id])?;
        }
        Ok(last)
    }

    /// Whether a line for each child would change no text, and nothing that a browser shows.
    fn has_no_running_text(&mut self, document: &Document, element: NodeId, id: TagId) -> bool {
        let (mut has_element, mut children) = (false, document.children(element).peekable());
        let is_empty = children.peek().is_none();
        let are_apart = children.all(|child| match document.kind(child) {
            NodeKind::Text => document.string_value(child).chars().all(is_whitespace),
            NodeKind::Element => {
                has_element = true;
                let tag = self.tags.of(document, child, Some(id), self.parameters);
                !self.tags[tag].is_inline
            }
            _ => true,
        });
        are_apart && (has_element || is_empty)
    }

    fn before_top_element(&mut self, tag: TagId, out: &mut Output<'_>) -> Result<()> {
        self.top.can_break &= !(self.top.has_element && self.tags[tag].is_inline);
        if std::mem::replace(&mut self.top.has_element, true) {
            self.check_well_formed("a second element")?;
        } else if let Some(doctype) = self.tags[tag].doctype(self.parameters, self.top.has_text) {
            self.start_line(out);
            out.verbatim(&doctype)?;
        }
        self.start_line(out);
        self.top.can_break &= !self.tags[tag].is_inline;
        Ok(())
    }

    /// Starts the line of a node that is no text, if it gets one.
    fn start_line(&mut self, out: &mut Output<'_>) {
        let gets_line = match self.open.last() {
            Some(parent) => parent.is_laid_out,
            None => std::mem::replace(&mut self.top.can_break, true) && self.parameters.indent,
        };
        if gets_line {
            out.new_line(self.open.len());
        }
    }

    /// Refuses what a well-formed document cannot have, if the parameters ask for one.
    fn check_well_formed(&self, found: &str) -> Result<()> {
        let Parameters { standalone, doctype_system, .. } = self.parameters;
        if self.parameters.is_xml() && (standalone.is_some() || doctype_system.is_some()) {
            let message =
                format!("with `standalone` or `doctype-system`, the result cannot have {found}");
            return Err(Error::new(ErrorCode::SEPM0004, message));
        }
        Ok(())
    }
}

fn attribute<'d>(
    document: &'d Document,
    element: NodeId,
    uri: &str,
    local: &str,
) -> Option<&'d str> {
    let is_it = |&node: &NodeId| {
        document
            .name(node)
            .is_some_and(|name| name.uri() == uri && name.local().eq_ignore_ascii_case(local))
    };
    document.attributes(element).find(is_it).map(|node| document.string_value(node))
}

fn preserves_space(document: &Document, element: NodeId) -> bool {
    attribute(document, element, XML_NAMESPACE, "space") == Some("preserve")
}

/// Whether a `meta` element states the content type, which the serializer has done in its place.
fn gives_content_type(document: &Document, meta: NodeId) -> bool {
    attribute(document, meta, "", "http-equiv")
        .is_some_and(|value| value.trim().eq_ignore_ascii_case("content-type"))
}
