//! Editable documents: a layer of changes over documents that never change.
//!
//! A node keeps the id that it has in its own document, wherever an edit moves it. An inserted tree
//! is a document too. The layer holds only the links, names and values that differ, so an edit costs
//! about its own size and its depth. Siblings and attributes are ordered by ORDPATH labels, which never change.

mod axes;
mod change;
mod documents;
mod freeze;
mod indent;
mod order;
mod rewrite;

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::HashMap;
use twiq_labeling::OrdPath;

pub use change::{Change, Place};
pub use freeze::Snapshot;
pub use rewrite::Unwritable;

use crate::{Document, Name, NodeId, NodeKind};

/// A node of an [`Editable`]. It stays the same through every edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EditNode {
    part: u32,
    node: NodeId,
}

/// Any number of trees, and the edits made to them.
///
/// ```
/// use std::sync::Arc;
/// use twiq_storage::{Document, Editable, NodeId, Place};
///
/// let mut trees = Editable::new();
/// let list = trees.adopt(&Arc::new(Document::parse("<list><a/><c/></list>")?), NodeId::new(1));
/// let first = trees.first_child(list).unwrap();
/// let new = trees.adopt(&Arc::new(Document::parse("<b/>")?), NodeId::new(1));
/// trees.insert(new, Place::After(first));
/// assert_eq!(trees.freeze(list)?.to_xml(NodeId::new(0)), "<list><a/><b/><c/></list>");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Editable {
    parts: Vec<Part>,
    /// The number of each part, by its document's [order](Document::order).
    numbers: HashMap<u64, u32>,
    entries: HashMap<EditNode, Entry>,
    /// The inserted and renamed children of each parent, by local name and label.
    named: HashMap<(EditNode, String), BTreeMap<OrdPath, EditNode>>,
    /// Text nodes that may be empty, or stand beside another.
    seams: Vec<EditNode>,
    changes: Vec<Change>,
}

struct Part {
    document: Arc<Document>,
    /// Whether an edit concerns any of its nodes.
    is_touched: bool,
    /// Whether one has been detached, so that ranks no longer give the order.
    is_split: bool,
}

/// What differs from the node's own document. The outer `None` is "as it was".
#[derive(Default)]
struct Entry {
    parent: Option<Option<EditNode>>,
    /// Each pair is backwards and forwards: the previous and next sibling, the last and first child.
    siblings: [Option<Option<EditNode>>; 2],
    children: [Option<Option<EditNode>>; 2],
    /// Each under its label.
    attributes: Option<BTreeMap<OrdPath, EditNode>>,
    /// Its place among its siblings, or among the attributes of its element.
    label: Option<OrdPath>,
    /// Prefix, local part and namespace.
    name: Option<[String; 3]>,
    value: Option<String>,
    /// The text nodes that were joined to give the value, each with the length of its part.
    joined: Vec<(EditNode, usize)>,
    /// Whether it or anything inside it has changed.
    is_dirty: bool,
}

const BACKWARDS: usize = 0;
const FORWARDS: usize = 1;

impl Editable {
    /// No tree yet.
    pub fn new() -> Editable {
        Editable::default()
    }

    /// A document's node. Adopting it again gives the same id, and costs nothing.
    pub fn adopt(&mut self, document: &Arc<Document>, node: NodeId) -> EditNode {
        let part = *self.numbers.entry(document.order()).or_insert_with(|| {
            self.parts.push(Part {
                document: document.clone(),
                is_touched: false,
                is_split: false,
            });
            self.parts.len() as u32 - 1
        });
        EditNode { part, node }
    }

    /// A node of a document that has been adopted.
    pub fn find(&self, document: &Document, node: NodeId) -> Option<EditNode> {
        Some(EditNode { part: *self.numbers.get(&document.order())?, node })
    }

    /// The node's own document, in which it is as it was before any edit.
    pub fn origin(&self, node: EditNode) -> (&Arc<Document>, NodeId) {
        (&self.parts[node.part as usize].document, node.node)
    }

    /// Whether an edit concerns any node of this document.
    pub fn has_touched(&self, document: &Document) -> bool {
        self.numbers
            .get(&document.order())
            .is_some_and(|&part| self.parts[part as usize].is_touched)
    }

    /// The documents that an edit concerns, inserted trees among them.
    pub fn touched(&self) -> impl Iterator<Item = &Arc<Document>> {
        self.parts.iter().filter(|part| part.is_touched).map(|part| &part.document)
    }

    /// Whether the node or anything inside it has changed.
    pub fn is_dirty(&self, node: EditNode) -> bool {
        self.entry(node).is_some_and(|entry| entry.is_dirty)
    }

    /// Every edit so far, in order.
    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    /// The node's kind, which no edit changes.
    pub fn kind(&self, node: EditNode) -> NodeKind {
        self.document(node).kind(node.node)
    }

    /// The name of an element, an attribute or a processing instruction.
    pub fn name(&self, node: EditNode) -> Option<Name<'_>> {
        match self.entry(node).and_then(|entry| entry.name.as_ref()) {
            Some([prefix, local, uri]) => Some(Name::new(prefix, local, uri)),
            None => self.document(node).name(node.node),
        }
    }

    /// The node's string value.
    pub fn string_value(&self, node: EditNode) -> std::borrow::Cow<'_, str> {
        if !self.is_dirty(node) || !self.may_have_children(node) {
            return self.own_value(node).into();
        }
        let mut text = String::new();
        self.walk(node, &mut |inner, is_end| {
            let is_content = matches!(self.kind(inner), NodeKind::Text | NodeKind::Element);
            let is_whole = !self.is_dirty(inner) || !self.may_have_children(inner);
            text += if is_content && is_whole && !is_end { self.own_value(inner) } else { "" };
            !is_whole
        });
        text.into()
    }

    /// The parent, unless the node is a root or has been deleted.
    pub fn parent(&self, node: EditNode) -> Option<EditNode> {
        let original = || Some(node.with(self.document(node).parent(node.node)?));
        self.entry(node).and_then(|entry| entry.parent).unwrap_or_else(original)
    }

    /// The root of the node's tree.
    pub fn root(&self, node: EditNode) -> EditNode {
        // Until one of its nodes is detached, a document knows the way up.
        let highest_known = |node: EditNode| match &self.parts[node.part as usize] {
            Part { is_split: false, document, .. } => node.with(document.root(node.node)),
            _ => node,
        };
        let above = |&ancestor: &EditNode| self.parent(ancestor).map(highest_known);
        std::iter::successors(Some(highest_known(node)), above).last().unwrap_or(node)
    }

    /// An element's attributes.
    pub fn attributes(&self, node: EditNode) -> Vec<EditNode> {
        match self.entry(node).and_then(|entry| entry.attributes.as_ref()) {
            Some(edited) => edited.values().copied().collect(),
            None => self
                .document(node)
                .attributes(node.node)
                .map(|attribute| node.with(attribute))
                .collect(),
        }
    }

    /// The first child.
    pub fn first_child(&self, node: EditNode) -> Option<EditNode> {
        let original = || Some(node.with(self.document(node).children(node.node).next()?));
        self.entry(node).and_then(|entry| entry.children[FORWARDS]).unwrap_or_else(original)
    }

    /// The last child.
    pub fn last_child(&self, node: EditNode) -> Option<EditNode> {
        let original = || self.child_at(node, self.document(node).end(node.node));
        self.entry(node).and_then(|entry| entry.children[BACKWARDS]).unwrap_or_else(original)
    }

    /// The next sibling. An attribute has none.
    pub fn next_sibling(&self, node: EditNode) -> Option<EditNode> {
        let original = || {
            let (document, parent) = (self.document(node), self.original_parent(node)?);
            let end = document.end(node.node);
            (end < document.end(parent.node)).then(|| node.with(NodeId::new(end.rank() + 1)))
        };
        self.entry(node).and_then(|entry| entry.siblings[FORWARDS]).unwrap_or_else(original)
    }

    /// The previous sibling. An attribute has none.
    pub fn previous_sibling(&self, node: EditNode) -> Option<EditNode> {
        let original =
            || self.child_at(self.original_parent(node)?, NodeId::new(node.node.rank() - 1));
        self.entry(node).and_then(|entry| entry.siblings[BACKWARDS]).unwrap_or_else(original)
    }

    /// The children, in order.
    pub fn children(&self, node: EditNode) -> impl Iterator<Item = EditNode> {
        std::iter::successors(self.first_child(node), |&child| self.next_sibling(child))
    }

    /// The prefixes in scope on an element where it came from, and those of its names now.
    pub fn namespaces(&self, element: EditNode) -> Vec<(&str, &str)> {
        let mut all = self.document(element).in_scope_namespaces(element.node);
        let attributes =
            self.attributes(element).into_iter().filter_map(|attribute| self.name(attribute));
        let mut places: HashMap<_, _> = all.iter().map(|&(prefix, _)| prefix).zip(0..).collect();
        let is_in_namespace = |name: &Name<'_>| !name.uri().is_empty();
        for name in attributes.filter(is_in_namespace).chain(self.name(element)) {
            match places.get(name.prefix()) {
                Some(&place) => all[place] = (name.prefix(), name.uri()),
                None if is_in_namespace(&name) => {
                    places.insert(name.prefix(), all.len());
                    all.push((name.prefix(), name.uri()));
                }
                None => {}
            }
        }
        all.retain(|(prefix, uri)| *prefix != "xml" && !uri.is_empty());
        all
    }

    /// Visits a subtree in order, attributes apart. If `visit` says so on entering a node, it gets
    /// the children, and then the node again with `true`.
    fn walk(&self, top: EditNode, visit: &mut dyn FnMut(EditNode, bool) -> bool) {
        let mut node = top;
        loop {
            if visit(node, false) {
                if let Some(child) = self.first_child(node) {
                    node = child;
                    continue;
                }
                visit(node, true);
            }
            node = loop {
                match (self.next_sibling(node), self.parent(node).filter(|_| node != top)) {
                    (_, None) => return,
                    (Some(next), _) => break next,
                    (None, Some(parent)) => node = parent,
                }
                visit(node, true);
            };
        }
    }

    fn document(&self, node: EditNode) -> &Document {
        &self.parts[node.part as usize].document
    }

    fn entry(&self, node: EditNode) -> Option<&Entry> {
        self.parts[node.part as usize].is_touched.then(|| self.entries.get(&node))?
    }

    fn may_have_children(&self, node: EditNode) -> bool {
        matches!(self.kind(node), NodeKind::Element | NodeKind::Document)
    }

    /// The string value of a leaf, or of a node that has not changed.
    pub fn own_value(&self, node: EditNode) -> &str {
        let value = self.entry(node).and_then(|entry| entry.value.as_deref());
        value.unwrap_or_else(|| self.document(node).string_value(node.node))
    }

    /// The parts of a text node's value, each with the node that it came from.
    fn text_parts(&self, node: EditNode) -> Vec<(EditNode, &str)> {
        let mut rest = self.own_value(node);
        let Some(entry) = self.entry(node).filter(|entry| !entry.joined.is_empty()) else {
            return vec![(node, rest)];
        };
        let take = |&(origin, length)| {
            let part;
            (part, rest) = rest.split_at(length);
            (origin, part)
        };
        entry.joined.iter().map(take).collect()
    }

    /// The parent in the node's own document, unless it is an attribute.
    fn original_parent(&self, node: EditNode) -> Option<EditNode> {
        let parent = self.document(node).parent(node.node);
        Some(node.with(parent.filter(|_| self.kind(node) != NodeKind::Attribute)?))
    }

    /// The child of `parent` that holds a node of its own document. The search climbs from the node and
    /// walks along the children in turn, and so takes the shorter of the two ways.
    fn child_at(&self, parent: EditNode, inside: NodeId) -> Option<EditNode> {
        let document = self.document(parent);
        let (mut above, mut along) =
            (Some(inside).filter(|&inside| inside > parent.node)?, parent.node.rank() + 1);
        let child = parent.with(loop {
            let (next_above, last) = (document.parent(above)?, document.end(NodeId::new(along)));
            if next_above == parent.node {
                break above;
            } else if inside <= last {
                break NodeId::new(along);
            }
            (above, along) = (next_above, last.rank() + 1);
        });
        (self.kind(child) != NodeKind::Attribute).then_some(child)
    }
}

impl EditNode {
    /// Another node of the same document.
    pub fn with(self, node: NodeId) -> EditNode {
        EditNode { node, ..self }
    }
}
