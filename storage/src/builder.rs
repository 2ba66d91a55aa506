//! Builds a document node by node.

use hashbrown::HashMap;

use crate::copy::CopiedPath;
use crate::names::{SpellingId, Symbol};
use crate::nodes::{MAX_NODES, NO_PARENT, Nodes};
use crate::scopes::{Binding, ScopeId};
use crate::summary::Step;
use crate::{BuildError, Document, Name, NodeId, NodeKind, PathId, PathSummary};

/// A document or element that is not yet ended.
#[derive(Clone, Copy)]
pub(crate) struct Open {
    pub(crate) rank: u32,
    pub(crate) path: PathId,
}

/// The parent of a root.
impl Default for Open {
    fn default() -> Open {
        Open { rank: NO_PARENT, path: PathId::NONE }
    }
}

/// Builds a forest in document order. The first misuse is kept, and reported by
/// [`finish`](Builder::finish).
///
/// The names of an element and its attributes imply their namespace bindings. An attribute whose
/// prefix is missing or taken gets another.
#[derive(Default)]
pub struct Builder {
    pub(crate) nodes: Nodes,
    pub(crate) summary: PathSummary,
    pub(crate) open: Vec<Open>,
    /// The names of the innermost element and its attributes, while it has no child. Their paths
    /// wait until then, because a path holds the namespaces in scope.
    tag: Vec<SpellingId>,
    bindings: Vec<Binding>,
    /// The prefixes that the tag declares or uses.
    taken: HashMap<Symbol, Symbol>,
    pub(crate) copied_paths: HashMap<CopiedPath, PathId>,
    pub(crate) error: Option<BuildError>,
}

impl Builder {
    /// A builder of an empty forest. Allocates nothing.
    pub fn new() -> Builder {
        Builder::default()
    }

    /// The id that the next new node will have.
    #[inline]
    pub fn next_id(&self) -> NodeId {
        NodeId::new(self.nodes.len() as u32)
    }

    /// The bytes that the nodes so far take, with their text.
    #[inline]
    pub fn size_in_bytes(&self) -> usize {
        self.nodes.size_in_bytes()
    }

    /// Opens a document node, which must be a root.
    pub fn start_document(&mut self) {
        if !self.open.is_empty() {
            return self.fail(BuildError::NestedDocument);
        }
        let rank = self.next_id().rank();
        if let Some((parent, path)) = self.place(NodeKind::Document, None) {
            self.nodes.push(parent, path, self.nodes.text.count());
            self.open.push(Open { rank, path });
        }
    }

    /// Opens an element.
    pub fn start_element(&mut self, name: Name<'_>) {
        let parent = self.parent();
        if self.has_room(1) {
            self.open.push(Open { rank: self.next_id().rank(), path: PathId::NONE });
            self.tag.push(self.summary.names.intern(name));
            self.nodes.push(parent.rank, PathId::NONE, self.nodes.text.count());
        }
    }

    /// Declares a namespace on the element just opened. An empty prefix is the default namespace.
    pub fn namespace(&mut self, prefix: &str, uri: &str) {
        if self.tag.is_empty() {
            return self.fail(BuildError::MisplacedAttribute);
        }
        if prefix != "xml" {
            let names = &mut self.summary.names;
            let binding = (names.symbol(prefix), names.symbol(uri));
            self.bind(binding);
        }
    }

    /// Adds an attribute to the element just opened, or a parentless one if nothing is open.
    pub fn attribute(&mut self, name: Name<'_>, value: &str) {
        let spelling = self.summary.names.intern(name);
        match self.open.last().copied() {
            None => self.push_value(NodeKind::Attribute, Some(spelling), value),
            Some(_) if self.tag.is_empty() => self.fail(BuildError::MisplacedAttribute),
            Some(element) => {
                if self.has_room(1) {
                    self.tag.push(spelling);
                    self.nodes.push_value(
                        element.rank,
                        PathId::NONE,
                        self.nodes.text.count(),
                        value,
                    );
                }
            }
        }
    }

    /// Adds text. Inside an open node it joins the text before it, and is dropped if empty. With
    /// nothing open, each call makes one node.
    pub fn text(&mut self, text: &str) {
        if text.is_empty() && !self.open.is_empty() {
            return;
        }
        if !self.ends_with_text() {
            let Some((parent, path)) = self.place(NodeKind::Text, None) else { return };
            self.nodes.push(parent, path, self.nodes.text.count());
        }
        self.nodes.text.push_str(text);
    }

    /// Adds a comment.
    pub fn comment(&mut self, text: &str) {
        self.push_value(NodeKind::Comment, None, text);
    }

    /// Adds a processing instruction.
    pub fn processing_instruction(&mut self, target: &str, data: &str) {
        let target = self.summary.names.intern(Name::new("", target, ""));
        self.push_value(NodeKind::ProcessingInstruction, Some(target), data);
    }

    /// Closes the innermost open element or document.
    pub fn end(&mut self) {
        self.close_tag();
        match self.open.pop() {
            Some(open) => self.nodes.set_end(open.rank, self.next_id().rank() - 1),
            None => self.fail(BuildError::Unbalanced),
        }
    }

    /// The finished forest, or the first misuse.
    pub fn finish(self) -> Result<Document, BuildError> {
        match self.error {
            Some(error) => Err(error),
            None if !self.open.is_empty() => Err(BuildError::Unbalanced),
            None => Ok(Document::new(self.nodes, self.summary)),
        }
    }

    #[cold]
    fn fail(&mut self, error: BuildError) {
        self.error.get_or_insert(error);
    }

    #[inline]
    pub(crate) fn has_room(&mut self, count: usize) -> bool {
        let fits = count <= MAX_NODES - self.nodes.len();
        if !fits {
            self.fail(BuildError::TooManyNodes);
        }
        fits
    }

    /// The parent of the next child.
    #[inline]
    pub(crate) fn parent(&mut self) -> Open {
        self.close_tag();
        self.open.last().copied().unwrap_or_default()
    }

    /// Whether the last child of the innermost open node is text.
    #[inline]
    pub(crate) fn ends_with_text(&self) -> bool {
        let Some(open) = self.open.last().filter(|_| self.tag.is_empty()) else { return false };
        self.nodes.parents.last() == Some(&open.rank)
            && self
                .nodes
                .paths
                .last()
                .is_some_and(|&path| self.summary.kind(path) == NodeKind::Text)
    }

    /// Counts the next node, and gives its parent and path.
    #[inline]
    fn place(&mut self, kind: NodeKind, spelling: Option<SpellingId>) -> Option<(u32, PathId)> {
        let parent = self.parent();
        self.has_room(1).then(|| {
            let path = self.summary.leaf(parent.path, kind, spelling);
            self.summary.record(path, self.next_id().rank(), 1);
            (parent.rank, path)
        })
    }

    pub(crate) fn push_value(&mut self, kind: NodeKind, spelling: Option<SpellingId>, value: &str) {
        if let Some((parent, path)) = self.place(kind, spelling) {
            self.nodes.push_value(parent, path, self.nodes.text.count(), value);
        }
    }

    #[inline]
    fn close_tag(&mut self) {
        if !self.tag.is_empty() {
            self.assign_tag_paths();
        }
    }

    fn assign_tag_paths(&mut self) {
        let depth = self.open.len() - 1;
        let parent = self.open[..depth].last().map_or(PathId::NONE, |open| open.path);
        let scope = self.tag_scope(self.summary.scope(parent));
        let step = Step { parent, kind: NodeKind::Element, spelling: Some(self.tag[0]), scope };
        let element = self.summary.intern(step);
        self.open[depth].path = element;
        let first = self.open[depth].rank;
        // The tag's nodes are the last so far.
        let held = self.nodes.paths.len() - self.tag.len();
        for ((rank, &spelling), slot) in (first..).zip(&self.tag).zip(&mut self.nodes.paths[held..])
        {
            let path = match rank == first {
                true => element,
                false => self.summary.leaf(element, NodeKind::Attribute, Some(spelling)),
            };
            *slot = path;
            self.summary.record(path, rank, 1);
        }
        if let Some(name) = self.repeated_attribute() {
            self.fail(BuildError::DuplicateAttribute(name.to_string()));
        }
        self.tag.clear();
    }

    fn repeated_attribute(&self) -> Option<Name<'_>> {
        let (attributes, names) = (&self.tag[1..], &self.summary.names);
        let repeated = twiq_xml::first_repeat(attributes, |&id| names.spelling(id).name);
        repeated.map(|&id| names.name(id))
    }

    fn bind(&mut self, (prefix, uri): Binding) {
        match self.taken.insert(prefix, uri) {
            None => self.bindings.push((prefix, uri)),
            Some(bound) if bound == uri => {}
            // A prefix that was only kept from being inherited can still be bound.
            Some(Symbol::EMPTY) if prefix != Symbol::EMPTY => {
                self.bindings.retain(|binding| binding.0 != prefix);
                self.bindings.push((prefix, uri));
            }
            Some(_) => {
                let prefix = self.summary.names.string(prefix).to_owned();
                self.fail(BuildError::ConflictingNamespace(prefix));
            }
        }
    }

    /// The namespaces in scope on the element, once its names have those that they need.
    fn tag_scope(&mut self, outer: ScopeId) -> ScopeId {
        let is_plain = |&id: &SpellingId| self.summary.names.spelling(id).uri == Symbol::EMPTY;
        if outer == ScopeId::EMPTY && self.bindings.is_empty() && self.tag.iter().all(is_plain) {
            return outer;
        }
        for index in 0..self.tag.len() {
            let mut spelling = self.summary.names.spelling(self.tag[index]);
            let is_attribute = index > 0;
            if self.summary.names.string(spelling.prefix) == "xml"
                || is_attribute && spelling.uri == Symbol::EMPTY
            {
                continue;
            }
            let is_taken = self
                .taken
                .get(&spelling.prefix)
                .is_some_and(|uri| ![Symbol::EMPTY, spelling.uri].contains(uri));
            if is_attribute && (is_taken || spelling.prefix == Symbol::EMPTY) {
                self.tag[index] = self.with_free_prefix(self.tag[index], outer);
                spelling = self.summary.names.spelling(self.tag[index]);
            }
            self.bind((spelling.prefix, spelling.uri));
        }
        let scope = self.summary.scopes.extend(outer, &self.bindings);
        self.bindings.clear();
        self.taken.clear();
        scope
    }

    /// Gives the element just opened another prefix, if it has this one for another namespace.
    pub(crate) fn free_prefix(&mut self, prefix: &str, uri: &str) {
        let Some(&id) = self.tag.first() else { return };
        let name = self.summary.names.name(id);
        if name.prefix() == prefix && ![uri, ""].contains(&name.uri()) {
            let parent = self.open.iter().nth_back(1).map_or(PathId::NONE, |open| open.path);
            self.namespace(prefix, uri);
            self.tag[0] = self.with_free_prefix(id, self.summary.scope(parent));
        }
    }

    #[cold]
    fn with_free_prefix(&mut self, id: SpellingId, outer: ScopeId) -> SpellingId {
        let PathSummary { names, scopes, .. } = &mut self.summary;
        let wanted = names.spelling(id).uri;
        let (local, uri) = (names.name(id).local().to_owned(), names.name(id).uri().to_owned());
        let mut number = 0;
        loop {
            let prefix = format!("ns{number}");
            let symbol = names.symbol(&prefix);
            let bound = self.taken.get(&symbol).copied();
            if [Symbol::EMPTY, wanted].contains(&bound.unwrap_or(scopes.resolve(outer, symbol))) {
                return names.intern(Name::new(&prefix, &local, &uri));
            }
            number += 1;
        }
    }
}
