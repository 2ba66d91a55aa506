//! The immutable document and its accessors.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::attachments::Attachments;
use crate::indexes::Indexes;
use crate::kept::Kept;
use crate::nodes::{NO_PARENT, Nodes};
use crate::segment::Members;
use crate::streams::Streams;
use crate::summary_index::SummaryIndex;
use crate::{LoadError, Name, NameId, NodeId, NodeKind, PathId, PathSummary, Region};

/// A node with no more ancestors than this climbs to its root.
const SHALLOW: u32 = 32;

/// A forest of XML nodes in columns. A loaded file is one tree, with its document node at rank 0.
/// A segment of a [`Source`](crate::Source) may hold [many](Self::document_nodes).
///
/// A node takes 16 bytes (end, parent, path and position) beside its text; an attribute, comment or
/// processing instruction takes 8 more. There are at most 2^32 - 2 nodes, and any amount of text.
///
/// Methods panic when given a node, name or path that is not of this document.
pub struct Document {
    pub(crate) nodes: Nodes,
    pub(crate) summary: PathSummary,
    pub(crate) summary_index: SummaryIndex,
    pub(crate) streams: Streams,
    pub(crate) attachments: Attachments,
    pub(crate) indexes: Indexes,
    identity: u64,
    /// The numbers of its source, and of the documents before it there.
    pub(crate) place: (u32, u32),
    /// Present if it is a segment that documents share.
    pub(crate) members: Option<Box<Members>>,
    pub(crate) uri: Option<String>,
    /// Present if the document is mapped from a store.
    pub(crate) kept: Option<Box<Kept>>,
    pub(crate) warnings: Vec<LoadError>,
    pub(crate) lines: Option<Box<crate::lines::Lines>>,
    /// Present if the document was parsed.
    pub(crate) origin: Option<Box<twiq_xml::Origin>>,
}

impl Document {
    pub(crate) fn new(mut nodes: Nodes, summary: PathSummary) -> Document {
        nodes.close();
        Document::closed(nodes, summary)
    }

    pub(crate) fn closed(nodes: Nodes, summary: PathSummary) -> Document {
        static CREATED: AtomicU64 = AtomicU64::new(0);
        let identity = CREATED.fetch_add(1, Ordering::Relaxed);
        Document {
            nodes,
            summary,
            summary_index: SummaryIndex::default(),
            streams: Streams::default(),
            attachments: Attachments::default(),
            indexes: Indexes::default(),
            identity,
            place: (0, 0),
            members: None,
            uri: None,
            kept: None,
            warnings: Vec::new(),
            lines: None,
            origin: None,
        }
    }

    /// The same document under another [`uri`](Document::uri).
    pub fn with_uri(mut self, uri: impl Into<String>) -> Document {
        self.uri = Some(uri.into());
        self
    }

    /// The number of nodes, attributes included.
    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The bytes that the nodes and their text take, without any stream or index.
    pub fn size_in_bytes(&self) -> usize {
        self.nodes.size_in_bytes()
    }

    /// Whether there is no node at all.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The document's identity: unique in the process, and rising by creation. Queries order nodes
    /// by [`document_order`](Self::document_order).
    #[inline]
    pub fn order(&self) -> u64 {
        self.identity
    }

    /// The path or name that the document was loaded from.
    pub fn uri(&self) -> Option<&str> {
        self.uri.as_deref()
    }

    /// Whether the document is mapped from a [`Store`](crate::Store).
    pub fn is_stored(&self) -> bool {
        self.kept.is_some()
    }

    /// Tests the checksums of all that a node's subtree is stored in, so that reading it cannot meet
    /// damage. It does nothing unless the document is [checked lazily](crate::Store::check_lazily).
    pub fn check_subtree(&self, node: NodeId) -> Result<(), crate::StoreError> {
        match self.nodes.is_checked_lazily() {
            true => crate::catch_damage(|| self.nodes.read_subtree(node.index())),
            false => Ok(()),
        }
    }

    /// The declarations of a stored document's DTD, as one DOCTYPE, if all of it could be read.
    pub fn doctype(&self) -> Option<&str> {
        self.kept.as_ref()?.doctype.as_deref()
    }

    /// What was wrong with the input, but not enough to refuse it.
    pub fn warnings(&self) -> &[LoadError] {
        &self.warnings
    }

    /// The distinct paths and their counts.
    #[inline]
    pub fn summary(&self) -> &PathSummary {
        &self.summary
    }

    /// The path from the node's root to the node.
    #[inline]
    pub fn path(&self, node: NodeId) -> PathId {
        self.nodes.paths.at(node.index())
    }

    /// The path of every node, by rank.
    #[inline]
    pub fn path_column(&self) -> &[PathId] {
        self.nodes.paths.all()
    }

    /// The paths of the nodes with these ranks.
    #[inline]
    pub fn paths_of(&self, ranks: Range<u32>) -> &[PathId] {
        self.nodes.paths.slice(ranks.start as usize..ranks.end as usize)
    }

    /// The node's kind.
    #[inline]
    pub fn kind(&self, node: NodeId) -> NodeKind {
        self.summary.kind(self.path(node))
    }

    /// The last node of the subtree, which for a leaf is the node itself.
    #[inline]
    pub fn end(&self, node: NodeId) -> NodeId {
        NodeId::new(self.nodes.ends.at(node.index()))
    }

    /// The number of ancestors.
    #[inline]
    pub fn level(&self, node: NodeId) -> u32 {
        self.summary.level(self.path(node))
    }

    /// The node's parent. That of an attribute is its element.
    #[inline]
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        let parent = self.nodes.parents.at(node.index());
        (parent != NO_PARENT).then_some(NodeId::new(parent))
    }

    /// The node's region label.
    #[inline]
    pub fn region(&self, node: NodeId) -> Region {
        Region::new(node.rank(), self.end(node).rank(), self.level(node))
    }

    /// The root of the node's tree. In a forest, a deep node looks it up in an index.
    #[inline]
    pub fn root(&self, node: NodeId) -> NodeId {
        if node <= self.end(NodeId::new(0)) {
            return NodeId::new(0);
        }
        if self.level(node) > SHALLOW {
            return self.indexed_root(node);
        }
        std::iter::successors(Some(node), |&node| self.parent(node)).last().unwrap_or(node)
    }

    fn indexed_root(&self, node: NodeId) -> NodeId {
        struct Roots(Vec<NodeId>);
        let next = |&root: &NodeId| {
            Some(NodeId::new(self.end(root).rank() + 1)).filter(|next| next.index() < self.len())
        };
        let all = || Roots(std::iter::successors(Some(NodeId::new(0)), next).collect());
        let roots = self.indexes.get_or_build(&crate::Key::default(), all);
        roots.0[roots.0.partition_point(|&root| root <= node) - 1]
    }

    /// The node's attributes, in document order.
    #[inline]
    pub fn attributes(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        let inside = (node.rank() + 1..self.end(node).rank() + 1).map(NodeId::new);
        inside.take_while(|&next| self.kind(next) == NodeKind::Attribute)
    }

    /// The node's children, in document order.
    #[inline]
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        let last = self.end(node).rank();
        let mut next = node.rank() + 1 + self.attributes(node).count() as u32;
        std::iter::from_fn(move || {
            let child = (next <= last).then_some(NodeId::new(next))?;
            next = self.end(child).rank() + 1;
            Some(child)
        })
    }

    /// The expanded name of an element, attribute or processing instruction.
    #[inline]
    pub fn name_id(&self, node: NodeId) -> Option<NameId> {
        self.summary.name(self.path(node))
    }

    /// The name of an element, attribute or processing instruction, with its prefix.
    #[inline]
    pub fn name(&self, node: NodeId) -> Option<Name<'_>> {
        self.summary.step(self.path(node)).spelling.map(|id| self.summary.names.name(id))
    }

    /// The id of an expanded name, if the document uses it.
    pub fn find_name(&self, uri: &str, local: &str) -> Option<NameId> {
        self.summary.names.find(uri, local)
    }

    /// The namespace and the local part of a name.
    #[inline]
    pub fn expanded_name(&self, name: NameId) -> (&str, &str) {
        self.summary.names.expanded(name)
    }

    /// Every expanded name in the document.
    pub fn names(&self) -> impl ExactSizeIterator<Item = NameId> + use<> {
        (0..self.summary.names.len() as u32).map(NameId)
    }

    /// The node's string value: for a document or an element, all the text inside it.
    #[inline]
    pub fn string_value(&self, node: NodeId) -> &str {
        self.nodes.string_value(node.index())
    }

    /// The content of all text nodes, in document order.
    #[inline]
    pub fn text(&self) -> &str {
        self.nodes.text.slice(0..self.nodes.text.count())
    }

    /// The part of [`text`](Document::text) inside the node. For an attribute, comment or
    /// processing instruction it is empty, and starts where the node stands.
    #[inline]
    pub fn text_range(&self, node: NodeId) -> Range<usize> {
        self.nodes.text_range(node.index())
    }

    /// Whether any element has a namespace in scope other than that of `xml`.
    #[inline]
    pub fn has_namespaces(&self) -> bool {
        !self.summary.scopes.is_empty()
    }

    /// The prefixes and namespaces in scope on an element, outermost first, without `xml`.
    /// Other nodes have none.
    pub fn in_scope_namespaces(&self, node: NodeId) -> Vec<(&str, &str)> {
        let PathSummary { names, scopes, .. } = &self.summary;
        let bindings = scopes.all(self.summary.scope(self.path(node)));
        bindings
            .into_iter()
            .map(|(prefix, uri)| (names.string(prefix), names.string(uri)))
            .collect()
    }

    /// Whether the node is `xml:id`, or an attribute that the DTD types as `ID`.
    #[inline]
    pub fn is_id(&self, node: NodeId) -> bool {
        self.summary.rows[self.path(node).index()].is_id
    }

    /// Whether the node is an attribute that the DTD types as `IDREF` or `IDREFS`.
    #[inline]
    pub fn is_idref(&self, node: NodeId) -> bool {
        self.summary.rows[self.path(node).index()].is_idref
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Document");
        fields.field("uri", &self.uri).field("nodes", &self.len()).finish_non_exhaustive()
    }
}
