//! Lays inserted nodes out like their siblings.
//!
//! The pattern is the parent as it was: the line start before its last child, and the one before its
//! end tag. Content with text in it, content on one line, and `xml:space="preserve"` stay as they are.

use std::sync::Arc;

use hashbrown::HashSet;
use twiq_xml::XML_NAMESPACE;

use super::{Change, EditNode, Editable, Place};
use crate::{Builder, Document, NodeId, NodeKind};

/// One level, in a document that shows none.
const DEFAULT_STEP: &str = "  ";
/// Lines are indented no further than this, so that the output stays linear in the input.
const LONGEST_MARGIN: usize = 256;

/// Each margin is a line end and the white space after it.
struct Margins {
    children: String,
    end_tag: String,
    /// What one level adds.
    step: String,
}

impl Margins {
    /// For the content of an element that has this margin.
    fn inside(margin: &str, step: &str) -> Margins {
        let added = if margin.len() < LONGEST_MARGIN { step } else { "" };
        Margins {
            children: [margin, added].concat(),
            end_tag: margin.to_owned(),
            step: step.to_owned(),
        }
    }

    /// For the content of an element of a document. `None` unless that is laid out in lines.
    fn of(document: &Document, element: NodeId) -> Option<Margins> {
        let own = margin_before(document, element);
        let step = |outer: Option<&str>, inner: &str| {
            let added = outer.and_then(|outer| inner.strip_prefix(outer));
            added.unwrap_or(DEFAULT_STEP).to_owned()
        };
        let (mut children, mut has_markup, mut last) = (None, false, None);
        for child in document.children(element) {
            if document.kind(child) != NodeKind::Text {
                (children, has_markup) =
                    (last.and_then(|text| margin_in(document, text)).or(children), true);
            }
            last = Some(child);
        }
        let end_tag = last.and_then(|text| margin_in(document, text));
        if !has_markup {
            let outer = document.parent(element).and_then(|parent| margin_before(document, parent));
            let own = end_tag.or(own)?;
            return Some(Margins::inside(own, &step(outer.filter(|&outer| outer != own), own)));
        }
        let (children, end_tag) = (children?.to_owned(), end_tag.unwrap_or_default().to_owned());
        Some(Margins { step: step(own, &children), children, end_tag })
    }
}

fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_whitespace())
}

/// The end of a node that is white space, from its last line end on.
fn margin_in(document: &Document, node: NodeId) -> Option<&str> {
    let text = (document.kind(node) == NodeKind::Text).then(|| document.string_value(node));
    text.filter(|text| is_blank(text)).and_then(|text| text.get(text.rfind('\n')?..))
}

/// The margin of an element that starts a line, as the root does.
fn margin_before(document: &Document, element: NodeId) -> Option<&str> {
    let (parent, before) = (document.parent(element)?, NodeId::new(element.rank() - 1));
    match document.kind(parent) {
        NodeKind::Document => Some("\n"),
        _ => margin_in(document, before).filter(|_| document.parent(before) == Some(parent)),
    }
}

impl Editable {
    /// Gives each element, comment and processing instruction that has been inserted a line of its own,
    /// indented like its siblings, and indents what is inside it. Only white space between markup changes.
    pub fn indent_insertions(&mut self) {
        let is_markup = |node| !matches!(self.kind(node), NodeKind::Text | NodeKind::Attribute);
        let inserted = self.changes.iter().filter_map(|change| match *change {
            Change::Inserted(node) if is_markup(node) => Some((node, self.parent(node)?)),
            _ => None,
        });
        let (new, mut parents): (HashSet<_>, Vec<_>) = inserted.unzip();
        parents.sort_unstable();
        parents.dedup();
        for parent in parents {
            let (document, element) = self.origin(parent);
            let is_in_document = document.kind(document.root(element)) == NodeKind::Document;
            let mut above = std::iter::successors(Some(parent), |&node| self.parent(node));
            if is_in_document
                && above.find_map(|node| self.preserves_space(node)) != Some(true)
                && self.has_only_markup(parent)
                && let Some(margins) = Margins::of(document, element)
            {
                self.lay_out_among_siblings(parent, &new, &margins);
            }
        }
        self.merge_texts();
    }

    fn lay_out_among_siblings(
        &mut self,
        parent: EditNode,
        new: &HashSet<EditNode>,
        margins: &Margins,
    ) {
        let children = Vec::from_iter(self.children(parent).filter(|child| new.contains(child)));
        for child in children {
            self.start_line(parent, Some(child), &margins.children);
            match self.next_sibling(child) {
                None => self.start_line(parent, None, &margins.end_tag),
                Some(next) if self.kind(next) == NodeKind::Text => {}
                Some(next) => self.start_line(parent, Some(next), &margins.children),
            }
            self.lay_out_inside(child, Margins::inside(&margins.children, &margins.step));
        }
    }

    fn lay_out_inside(&mut self, top: EditNode, margins: Margins) {
        let mut pending = vec![(top, margins)];
        while let Some((element, margins)) = pending.pop() {
            if !self.has_only_markup(element) || self.preserves_space(element) == Some(true) {
                continue;
            }
            let is_markup = |child: &EditNode| self.kind(*child) != NodeKind::Text;
            for child in Vec::from_iter(self.children(element).filter(is_markup)) {
                self.start_line(element, Some(child), &margins.children);
                pending.push((child, Margins::inside(&margins.children, &margins.step)));
            }
            self.start_line(element, None, &margins.end_tag);
        }
    }

    /// Puts a margin before a child, or before the end tag. Empty lines stay.
    fn start_line(&mut self, parent: EditNode, child: Option<EditNode>, margin: &str) {
        let before =
            child.map_or_else(|| self.last_child(parent), |child| self.previous_sibling(child));
        if let Some(text) = before.filter(|&node| self.kind(node) == NodeKind::Text) {
            let old = self.own_value(text);
            let new = [&old[..old.rfind('\n').unwrap_or(0)], margin].concat();
            if new != old {
                self.set_value(text, new);
            }
            return;
        }
        let mut builder = Builder::new();
        builder.text(margin);
        if let Some(text) = builder.finish().ok().filter(|_| !margin.is_empty()) {
            let text = self.adopt(&Arc::new(text), NodeId::new(0));
            self.insert(text, child.map_or(Place::Last(parent), Place::Before));
        }
    }

    /// Whether it is an element with markup in it, and no text but white space.
    fn has_only_markup(&self, node: EditNode) -> bool {
        let is_text = |child| self.kind(child) == NodeKind::Text;
        self.kind(node) == NodeKind::Element
            && !self.children(node).all(is_text)
            && self.children(node).all(|child| !is_text(child) || is_blank(self.own_value(child)))
    }

    /// What an element's own `xml:space` says.
    fn preserves_space(&self, element: EditNode) -> Option<bool> {
        let is_space =
            |name: crate::Name<'_>| (name.uri(), name.local()) == (XML_NAMESPACE, "space");
        let mut attributes = self.attributes(element).into_iter();
        let attribute = attributes.find(|&attribute| self.name(attribute).is_some_and(is_space))?;
        Some(self.own_value(attribute) == "preserve")
    }
}
