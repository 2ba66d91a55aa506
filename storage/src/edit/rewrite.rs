//! Writes an edited document over the text that it came from. What no edit touched is copied as it
//! stands: the declaration, the DOCTYPE, references, CDATA sections, quotes and line ends.

use std::ops::Range;

use twiq_xml::{escape_attribute, escape_text};

use super::layout::{self, Layout};
use super::{EditNode, Editable};
use crate::NodeKind;

/// Prefixes, each with its namespace.
type Bindings<'a> = Vec<(&'a str, &'a str)>;

/// Why an edited document cannot be written as XML.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unwritable {
    /// It has this many elements at its top.
    #[error("the document would have {0} root elements, and XML needs one")]
    Roots(usize),
    /// It has text at its top.
    #[error("the document would have text outside its root element")]
    OuterText,
    /// A name, a comment or a processing instruction has a character that the encoding lacks.
    #[error("the document's encoding cannot hold `{0}`, and no reference can stand for it there")]
    Unencodable(String),
}

struct Writer<'a> {
    trees: &'a Editable,
    root: EditNode,
    text: &'a str,
    layout: Layout,
    /// What stands before each outermost node of the text, and after the last. The first is written first.
    gaps: Vec<(Option<EditNode>, Range<usize>)>,
    /// The namespaces in scope in the output, and how many there were outside each open element.
    bindings: Vec<(&'a str, &'a str)>,
    outer: Vec<usize>,
    can_encode: &'a dyn Fn(&str) -> bool,
    unencodable: Option<String>,
    out: Vec<u8>,
}

impl Editable {
    /// Fails unless the children of a document node would make a well-formed document.
    pub(crate) fn check_document(&self, root: EditNode) -> Result<(), Unwritable> {
        let count = |kind| self.children(root).filter(|&own| self.kind(own) == kind).count();
        match (count(NodeKind::Element), count(NodeKind::Text)) {
            (1, 0) => Ok(()),
            (1, _) => Err(Unwritable::OuterText),
            (roots, _) => Err(Unwritable::Roots(roots)),
        }
    }

    /// A document node as XML. `text` is what its document was loaded from, or empty. `can_encode`
    /// is asked about new names, comments and processing instructions.
    pub fn rewrite(
        &self,
        root: EditNode,
        text: &str,
        can_encode: &dyn Fn(&str) -> bool,
    ) -> Result<String, Unwritable> {
        self.check_document(root)?;
        let (document, mut end) = (self.document(root), 0);
        let layout = Layout::of(document, text);
        let placed = document.children(root.node).filter_map(|own| Some((own, layout.place(own)?)));
        let mut gaps: Vec<_> = placed
            .map(|(own, place)| {
                (Some(root.with(own)), std::mem::replace(&mut end, place.end)..place.start)
            })
            .collect();
        gaps.push((None, end..text.len()));
        let (bindings, outer, out) = (Vec::new(), Vec::new(), Vec::with_capacity(text.len()));
        let mut writer = Writer {
            trees: self,
            root,
            text,
            layout,
            gaps,
            bindings,
            outer,
            can_encode,
            unencodable: None,
            out,
        };
        for child in self.children(root) {
            writer.gaps_before(child);
            self.walk(child, &mut |node, is_end| {
                if is_end { writer.close(node) } else { writer.open(node) }
            });
        }
        writer.write_gaps(writer.gaps.len());
        match writer.unencodable {
            Some(text) => Err(Unwritable::Unencodable(text)),
            None => Ok(String::from_utf8(writer.out).expect("escaping keeps UTF-8 whole")),
        }
    }
}

impl<'a> Writer<'a> {
    /// A new node follows the declaration, and a new root the DOCTYPE.
    fn gaps_before(&mut self, child: EditNode) {
        let is_element = |node| self.trees.kind(node) == NodeKind::Element;
        let belongs = |gap: &(Option<EditNode>, _)| {
            gap.0.is_some_and(|own| own == child || (is_element(own) && is_element(child)))
        };
        let first = usize::from(self.gaps.first().is_some_and(|gap| gap.1.start == 0));
        self.write_gaps(self.gaps.iter().position(belongs).map_or(first, |place| place + 1));
    }

    fn write_gaps(&mut self, count: usize) {
        self.gaps
            .drain(..count)
            .for_each(|(_, gap)| self.out.extend_from_slice(self.text[gap].as_bytes()));
    }

    /// The node as it is written, if it comes from the text.
    fn source(&self, node: EditNode) -> Option<&'a str> {
        let is_there =
            node.part == self.root.part && (self.layout.is_whole || !self.trees.is_dirty(node));
        Some(&self.text[is_there.then(|| self.layout.place(node.node))??])
    }

    /// Writes a node up to its children, and says whether they are still to be written.
    fn open(&mut self, node: EditNode) -> bool {
        let (trees, source) = (self.trees, self.source(node));
        let (name, value) = (trees.name(node).map_or("", |own| own.local()), trees.own_value(node));
        match (trees.kind(node), source.filter(|_| !trees.is_dirty(node))) {
            (NodeKind::Element, _) => return self.start_tag(node, source),
            (_, Some(source)) => self.push(&[source]),
            (NodeKind::Comment, _) => self.push_new(&["<!--", value, "-->"]),
            (NodeKind::ProcessingInstruction, _) => {
                self.push_new(&["<?", name, if value.is_empty() { "" } else { " " }, value, "?>"]);
            }
            _ => escape_text(value, &mut self.out),
        }
        false
    }

    fn start_tag(&mut self, node: EditNode, source: Option<&'a str>) -> bool {
        let (trees, outer) = (self.trees, self.bindings.len());
        let tag = source.map_or("", |own| &own[..layout::tag_length(own)]);
        let (written, space) = layout::attributes(tag);
        let (kept, new) = self.declarations(node, source.map(|_| &written[..]));
        self.bindings.extend(kept.iter().chain(&new));
        if let Some(source) = source.filter(|_| !trees.is_dirty(node) && new.is_empty()) {
            self.bindings.truncate(outer);
            self.push(&[source]);
            return false;
        }
        self.push_name("<", node);
        let attributes = trees.attributes(node);
        let mut others = attributes
            .iter()
            .copied()
            .filter(|&own| !self.is_defaulted(own, &written, source))
            .peekable();
        let mut pieces = Vec::new();
        for own in &written {
            if let Some(prefix) = declared_prefix(own.name) {
                let is_replaced = new.iter().any(|(other, _)| *other == prefix);
                pieces.extend((!is_replaced).then_some(Ok(own.text)));
            } else if let Some(&same) =
                attributes.iter().find(|&&other| self.was_written_as(other, own.name))
            {
                while let Some(earlier) = others.next_if(|&other| other != same) {
                    pieces.push(Err(earlier));
                }
                pieces.extend(
                    others
                        .next()
                        .map(|same| if trees.is_dirty(same) { Err(same) } else { Ok(own.text) }),
                );
            }
        }
        pieces.extend(others.map(Err));
        for (prefix, uri) in new {
            self.push_new(&[" xmlns", if prefix.is_empty() { "" } else { ":" }, prefix]);
            self.push_value(uri);
        }
        for piece in pieces {
            match piece {
                Ok(text) => self.push(&[text]),
                Err(attribute) => {
                    self.push_name(" ", attribute);
                    self.push_value(trees.own_value(attribute));
                }
            }
        }
        let is_empty =
            trees.first_child(node).is_none() && (source.is_none() || tag.ends_with("/>"));
        self.push(&[space, if is_empty { "/>" } else { ">" }]);
        if is_empty {
            self.bindings.truncate(outer)
        } else {
            self.outer.push(outer)
        }
        !is_empty
    }

    /// The element's namespaces that its tag in the text declares already, and those that it must.
    fn declarations(
        &self,
        node: EditNode,
        written: Option<&[layout::Written<'_>]>,
    ) -> (Bindings<'a>, Bindings<'a>) {
        let (trees, document) = (self.trees, self.trees.document(node));
        let find = |all: &[(&'a str, &'a str)], prefix| {
            all.iter().rev().find(|own| own.0 == prefix).map_or("", |own| own.1)
        };
        let mut wanted = trees.namespaces(node);
        if trees.name(node).is_some_and(|own| own.uri().is_empty()) {
            wanted.push(("", ""));
        }
        let own = document.in_scope_namespaces(node.node);
        let above = document
            .parent(node.node)
            .map(|up| document.in_scope_namespaces(up))
            .unwrap_or_default();
        // The DTD may declare a namespace that is not written.
        let is_declared = |prefix| {
            written.is_some_and(|all| {
                find(&own, prefix) != find(&above, prefix)
                    || all.iter().any(|other| declared_prefix(other.name) == Some(prefix))
            })
        };
        let (kept, mut new): (Vec<_>, Vec<_>) = wanted
            .into_iter()
            .partition(|&(prefix, uri)| is_declared(prefix) && find(&own, prefix) == uri);
        new.retain(|&(prefix, uri)| is_declared(prefix) || find(&self.bindings, prefix) != uri);
        (kept, new)
    }

    fn was_written_as(&self, attribute: EditNode, name: &str) -> bool {
        let original = self.trees.document(attribute).name(attribute.node);
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        attribute.part == self.root.part
            && original.is_some_and(|own| (own.prefix(), own.local()) == (prefix, local))
    }

    /// Whether the DTD supplies the attribute, and will again.
    fn is_defaulted(
        &self,
        attribute: EditNode,
        written: &[layout::Written<'_>],
        source: Option<&str>,
    ) -> bool {
        let is_renamed = |own| self.trees.entry(own).is_some_and(|entry| entry.name.is_some());
        source.is_some()
            && attribute.part == self.root.part
            && !self.trees.is_dirty(attribute)
            && !self.trees.parent(attribute).is_some_and(is_renamed)
            && !written.iter().any(|own| self.was_written_as(attribute, own.name))
    }

    fn close(&mut self, node: EditNode) -> bool {
        self.bindings.truncate(self.outer.pop().unwrap_or(0));
        let is_renamed = self.trees.entry(node).is_some_and(|entry| entry.name.is_some());
        match self
            .source(node)
            .filter(|_| !is_renamed)
            .and_then(|own| Some(&own[own.rfind("</")?..]))
        {
            Some(tag) => self.push(&[tag]),
            None => {
                self.push_name("</", node);
                self.push(&[">"]);
            }
        }
        false
    }

    fn push(&mut self, parts: &[&str]) {
        parts.iter().for_each(|part| self.out.extend_from_slice(part.as_bytes()));
    }

    /// Writes text in which a character reference would not be read as one.
    fn push_new(&mut self, parts: &[&str]) {
        if let Some(part) = parts.iter().find(|part| !part.is_ascii() && !(self.can_encode)(part)) {
            self.unencodable.get_or_insert_with(|| (*part).to_owned());
        }
        self.push(parts);
    }

    fn push_name(&mut self, lead: &str, node: EditNode) {
        let (prefix, local) =
            self.trees.name(node).map_or(("", ""), |own| (own.prefix(), own.local()));
        self.push_new(&[lead, prefix, if prefix.is_empty() { "" } else { ":" }, local]);
    }

    fn push_value(&mut self, value: &str) {
        self.push(&["=\""]);
        escape_attribute(value, &mut self.out);
        self.push(&["\""]);
    }
}

/// The prefix that an attribute of this name declares.
fn declared_prefix(name: &str) -> Option<&str> {
    name.strip_prefix("xmlns:").or((name == "xmlns").then_some(""))
}
