//! The model of section 3: a graph of nodes, whose containment and reference edges hold in intervals.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use petgraph::Direction;
use petgraph::graph::{DiGraph, EdgeIndex, EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::format::Scopes;
use crate::time::{Instant, Interval};
use crate::timeline::Timeline;

/// A temporal XML document, consistent or not. Its root is the document element.
#[derive(Clone, Debug)]
pub struct History {
    pub(crate) graph: DiGraph<Node, Edge>,
    /// The values of ID attributes, each once.
    pub(crate) ids: Vec<Arc<str>>,
    pub(crate) start: Instant,
    pub(crate) markup: Arc<Markup>,
    /// `None` unless counting is on. A clone shares it.
    pub(crate) edges_read: Option<Arc<AtomicU64>>,
}

/// A node of one [`History`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(crate) NodeIndex);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    /// An index into [`Markup::contents`]. A duplicate shares it with its original.
    pub(crate) content: u32,
    /// An index into [`History::ids`].
    pub(crate) id: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub(crate) kind: EdgeKind,
    pub(crate) interval: Interval,
    /// Its place in the file, which orders siblings. The pieces of an edge that was cut share it.
    pub(crate) rank: u32,
    pub(crate) line: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EdgeKind {
    /// Containment, where the file has the child itself.
    Nested,
    /// Containment, where the file has a `t:child`.
    Linked,
    Reference,
    /// Unlinking an edge would cost a walk over its siblings, and renumber another.
    Deleted,
}

/// What repairs never change.
#[derive(Debug, Default)]
pub(crate) struct Markup {
    pub(crate) contents: Vec<Content>,
    pub(crate) scopes: Scopes,
    /// The comments and processing instructions before and after the root.
    pub(crate) prolog: Vec<Content>,
    pub(crate) epilog: Vec<Content>,
    pub(crate) id_attribute: Option<String>,
    /// Unknown in a document that names no instant.
    pub(crate) has_dates: Option<bool>,
    pub(crate) is_labelled: bool,
}

#[derive(Debug)]
pub(crate) struct Content {
    pub(crate) line: u64,
    pub(crate) kind: Kind,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Element(Element),
    Attribute(Arc<str>, Box<str>),
    /// An attribute whose value is the ID of the node that its reference edge leads to.
    Reference(Arc<str>),
    Text(Box<str>),
    Comment(Box<str>),
    Instruction(Arc<str>, Box<str>),
}

#[derive(Debug)]
pub(crate) struct Element {
    pub(crate) name: Arc<str>,
    pub(crate) attributes: Box<[FixedAttribute]>,
    /// Its `t:node`.
    pub(crate) key: Option<Arc<str>>,
    pub(crate) scope: u32,
}

/// The name and value of an attribute that lasts as long as its element. The ID has no value here,
/// as the node holds it.
type FixedAttribute = (Arc<str>, Option<Box<str>>);

/// An edge with its ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub(crate) edge: EdgeIndex,
    pub(crate) parent: NodeId,
    pub(crate) child: NodeId,
    pub(crate) interval: Interval,
    pub(crate) rank: u32,
}

impl From<EdgeReference<'_, Edge>> for Link {
    fn from(edge: EdgeReference<'_, Edge>) -> Link {
        let (parent, child) = (NodeId(edge.source()), NodeId(edge.target()));
        let Edge { interval, rank, .. } = *edge.weight();
        Link { edge: edge.id(), parent, child, interval, rank }
    }
}

fn is_containment(edge: &EdgeReference<'_, Edge>) -> bool {
    matches!(edge.weight().kind, EdgeKind::Nested | EdgeKind::Linked)
}

/// How many characters of a text name it.
const QUOTED: usize = 20;

impl History {
    /// The document element, which lives from the document's creation to Now.
    pub fn root(&self) -> NodeId {
        NodeId(NodeIndex::new(0))
    }

    /// The first element with this `t:node` or, failing that, this ID. It searches the document.
    pub fn find(&self, name: &str) -> Option<NodeId> {
        let has_key = |&node: &NodeId| self.key(node) == Some(name);
        self.nodes()
            .find(has_key)
            .or_else(|| self.nodes().find(|&node| self.id(node) == Some(name)))
    }

    /// The union of the labels of the containment edges into `node`, in order.
    pub fn lifespan(&self, node: NodeId) -> Vec<Interval> {
        self.timeline(node).parts().to_vec()
    }

    /// What messages call a node: `person#john`, `@grade` or `text "Sales"`.
    pub fn label(&self, node: NodeId) -> String {
        match self.kind(node) {
            Kind::Element(Element { name, .. }) => match self.id(node).or(self.key(node)) {
                Some(id) => format!("{name}#{id}"),
                None => name.to_string(),
            },
            Kind::Attribute(name, _) | Kind::Reference(name) => format!("@{name}"),
            Kind::Text(text) => match text.char_indices().nth(QUOTED) {
                Some((end, _)) => format!("text {:?}...", &text[..end]),
                None => format!("text {text:?}"),
            },
            Kind::Comment(_) => "comment".to_owned(),
            Kind::Instruction(target, _) => format!("?{target}"),
        }
    }

    /// The line on which a node, or the node that it duplicates, was read.
    pub fn line(&self, node: NodeId) -> u64 {
        self.markup.contents[self.graph[node.0].content as usize].line
    }

    /// The number of containment and reference edges.
    pub fn edge_count(&self) -> usize {
        self.graph.edge_weights().filter(|edge| edge.kind != EdgeKind::Deleted).count()
    }

    /// Starts counting the edges that checks and repairs read, of this history and its later clones.
    pub fn counting(self) -> History {
        History { edges_read: Some(Arc::default()), ..self }
    }

    /// How often an edge has been read since [`counting`](Self::counting) began, if it has.
    pub fn edges_read(&self) -> Option<u64> {
        self.edges_read.as_ref().map(|count| count.load(Relaxed))
    }

    /// Counts reads of edges. Their number is worked out only if counting is on.
    pub(crate) fn count_reads(&self, edges: impl FnOnce() -> usize) {
        if let Some(count) = &self.edges_read {
            count.fetch_add(edges() as u64, Relaxed);
        }
    }

    /// Whether the file had anything in [`NAMESPACE`](crate::NAMESPACE). If not, it never changes.
    pub fn is_labelled(&self) -> bool {
        self.markup.is_labelled
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        self.graph.node_indices().map(NodeId)
    }

    pub(crate) fn kind(&self, node: NodeId) -> &Kind {
        &self.markup.contents[self.graph[node.0].content as usize].kind
    }

    pub(crate) fn element(&self, node: NodeId) -> Option<&Element> {
        match self.kind(node) {
            Kind::Element(element) => Some(element),
            _ => None,
        }
    }

    pub(crate) fn key(&self, node: NodeId) -> Option<&str> {
        self.element(node)?.key.as_deref()
    }

    pub(crate) fn id(&self, node: NodeId) -> Option<&str> {
        Some(&self.ids[self.graph[node.0].id? as usize])
    }

    /// Every containment edge.
    pub(crate) fn links(&self) -> impl Iterator<Item = Link> {
        self.count_reads(|| self.graph.edge_count());
        self.graph.edge_references().filter(is_containment).map(Link::from)
    }

    /// Every reference edge, with the attribute as its `parent` and the element as its `child`.
    pub(crate) fn references(&self) -> impl Iterator<Item = Link> {
        self.count_reads(|| self.graph.edge_count());
        let edges = self.graph.edge_references();
        edges.filter(|edge| edge.weight().kind == EdgeKind::Reference).map(Link::from)
    }

    /// The element that a reference attribute names.
    pub(crate) fn target(&self, attribute: NodeId) -> Option<NodeId> {
        let mut edges = self.graph.edges(attribute.0);
        edges
            .find(|edge| edge.weight().kind == EdgeKind::Reference)
            .map(|edge| NodeId(edge.target()))
    }

    pub(crate) fn links_of(
        &self,
        node: NodeId,
        direction: Direction,
    ) -> impl Iterator<Item = Link> {
        let edges = || self.graph.edges_directed(node.0, direction);
        self.count_reads(|| edges().count());
        edges().filter(is_containment).map(Link::from)
    }

    pub(crate) fn incoming(&self, node: NodeId) -> impl Iterator<Item = Link> {
        self.links_of(node, Direction::Incoming)
    }

    pub(crate) fn outgoing(&self, node: NodeId) -> impl Iterator<Item = Link> {
        self.links_of(node, Direction::Outgoing)
    }

    pub(crate) fn timeline(&self, node: NodeId) -> Timeline {
        let whole =
            (node == self.root()).then_some(Interval { from: self.start, to: Instant::NOW });
        self.incoming(node).map(|link| link.interval).chain(whole).collect()
    }
}
