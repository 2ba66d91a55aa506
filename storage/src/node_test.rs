//! Tests on a node's kind and name, apart from any document and resolved against one.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use crate::namespace_nodes::XMLNS;
use crate::{Document, NameId, NodeId, NodeKind, PathId, Region};

/// Which nodes a step or a pattern vertex accepts: a kind, a namespace and a local name, each of
/// which may be left open.
///
/// `Display` writes it as a step does (`a`, `@*`, `text()`), and `{:#}` as a type (`element(a)`).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NodeTest {
    kind: Option<NodeKind>,
    uri: Option<Arc<str>>,
    local: Option<Arc<str>>,
}

impl NodeTest {
    /// Accepts every node.
    pub fn any() -> NodeTest {
        NodeTest { kind: None, uri: None, local: None }
    }

    /// Accepts every node of one kind.
    pub fn of_kind(kind: NodeKind) -> NodeTest {
        NodeTest::named(kind, None, None)
    }

    /// Accepts the elements of this name that are in no namespace.
    pub fn element(local: &str) -> NodeTest {
        NodeTest::named(NodeKind::Element, Some(""), Some(local))
    }

    /// Accepts the attributes of this name that are in no namespace.
    pub fn attribute(local: &str) -> NodeTest {
        NodeTest::named(NodeKind::Attribute, Some(""), Some(local))
    }

    /// Accepts nodes of one kind by name. `None` is a wildcard, and `Some("")` is no namespace.
    pub fn named(kind: NodeKind, uri: Option<&str>, local: Option<&str>) -> NodeTest {
        NodeTest { kind: Some(kind), uri: uri.map(Arc::from), local: local.map(Arc::from) }
    }

    /// The kind, unless any will do.
    pub fn kind(&self) -> Option<NodeKind> {
        self.kind
    }

    /// The namespace, unless any will do.
    pub fn uri(&self) -> Option<&str> {
        self.uri.as_deref()
    }

    /// The local name, unless any will do.
    pub fn local(&self) -> Option<&str> {
        self.local.as_deref()
    }

    /// Whether the test accepts one expanded name only.
    pub fn is_exact(&self) -> bool {
        self.uri.is_some() && self.local.is_some()
    }

    /// Whether every node that `other` accepts is accepted by this test too.
    pub fn includes(&self, other: &NodeTest) -> bool {
        (self.kind.is_none() || self.kind == other.kind)
            && (self.uri.is_none() || self.uri == other.uri)
            && (self.local.is_none() || self.local == other.local)
            && !(self.is_any_instruction() && other.uri() == Some(XMLNS))
    }

    /// Whether the test accepts a node. To test many, use [`Document::select`].
    pub fn matches(&self, document: &Document, node: NodeId) -> bool {
        self.kind.is_none_or(|kind| kind == document.kind(node))
            && document.name_id(node).is_none_or(|name| self.accepts(document.expanded_name(name)))
    }

    fn accepts(&self, (uri, local): (&str, &str)) -> bool {
        // An empty string points at no memory, and some processors take very long to compare that.
        self.local().is_none_or(|wanted| wanted == local)
            && self
                .uri()
                .is_none_or(|wanted| wanted.len() == uri.len() && (uri.is_empty() || wanted == uri))
            && !(self.is_any_instruction() && uri == XMLNS)
    }
}

impl fmt::Display for NodeTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match (self.uri(), self.local()) {
            (None, None) => if f.alternate() { "" } else { "*" }.to_owned(),
            (None, Some(local)) => format!("*:{local}"),
            (Some(""), Some(local)) => local.to_owned(),
            (Some(uri), local) => format!("Q{{{uri}}}{}", local.unwrap_or("*")),
        };
        match self.kind {
            None => f.write_str("node()"),
            Some(NodeKind::Element) if f.alternate() => write!(f, "element({name})"),
            Some(NodeKind::Attribute) if f.alternate() => write!(f, "attribute({name})"),
            Some(NodeKind::Element) => f.write_str(&name),
            Some(NodeKind::Attribute) => write!(f, "@{name}"),
            Some(NodeKind::Document) => f.write_str("document-node()"),
            Some(NodeKind::Text) => f.write_str("text()"),
            Some(NodeKind::Comment) => f.write_str("comment()"),
            Some(_) if self.uri() == Some(XMLNS) => f.write_str("namespace-node()"),
            Some(NodeKind::ProcessingInstruction) => {
                write!(f, "processing-instruction({})", self.local().unwrap_or(""))
            }
        }
    }
}

/// A [`NodeTest`] resolved against one document, where names are integers.
#[derive(Clone, Debug)]
pub struct Selector<'a> {
    document: &'a Document,
    kind: Option<NodeKind>,
    names: Names,
}

#[derive(Clone, Debug)]
enum Names {
    All,
    One(NameId),
    /// A flag for each of the document's names; empty if none is accepted.
    Flagged(Vec<bool>),
}

impl Document {
    /// Resolves a test against this document's names.
    pub fn select(&self, test: &NodeTest) -> Selector<'_> {
        let names = match (test.uri(), test.local()) {
            (None, None) if !(test.is_any_instruction() && self.has_namespace_nodes()) => {
                Names::All
            }
            (Some(uri), Some(local)) => {
                self.find_name(uri, local).map_or(Names::Flagged(vec![]), Names::One)
            }
            _ => {
                let accepted =
                    || self.names().filter(|&name| test.accepts(self.expanded_name(name)));
                match (accepted().next(), accepted().nth(1)) {
                    (None, _) => Names::Flagged(vec![]),
                    (Some(name), None) => Names::One(name),
                    _ => Names::Flagged(
                        self.names().map(|name| test.accepts(self.expanded_name(name))).collect(),
                    ),
                }
            }
        };
        Selector { document: self, kind: test.kind, names }
    }
}

impl<'a> Selector<'a> {
    /// The document.
    #[inline]
    pub fn document(&self) -> &'a Document {
        self.document
    }

    /// The kind, unless any will do.
    pub fn kind(&self) -> Option<NodeKind> {
        self.kind
    }

    /// The name, if the test accepts exactly one of the document's.
    pub fn name(&self) -> Option<NameId> {
        if let Names::One(name) = self.names { Some(name) } else { None }
    }

    /// Whether the test accepts a node.
    #[inline(always)]
    pub fn matches(&self, node: NodeId) -> bool {
        self.matches_path(self.document.path(node))
    }

    /// Whether the test accepts the nodes on a path of the summary.
    #[inline(always)]
    pub fn matches_path(&self, path: PathId) -> bool {
        let summary = self.document.summary();
        let has_name = match &self.names {
            Names::All => true,
            Names::One(name) => summary.name(path) == Some(*name),
            Names::Flagged(flags) => {
                summary.name(path).is_some_and(|name| flags.get(name.index()) == Some(&true))
            }
        };
        has_name && self.kind.is_none_or(|kind| kind == summary.kind(path))
    }

    /// The paths of the summary whose nodes the test accepts, parents before their children.
    #[doc(hidden)]
    pub fn paths(&self) -> Vec<PathId> {
        let is_accepted = |path: &PathId| self.matches_path(*path);
        match self.name() {
            Some(name) => {
                self.document.paths_named(name).iter().copied().filter(is_accepted).collect()
            }
            None => self.document.summary().paths().filter(is_accepted).collect(),
        }
    }

    /// The stream of the accepted nodes, if they have at most one name.
    pub fn named_stream(&self) -> Option<&'a [Region]> {
        match &self.names {
            Names::One(name) => Some(self.document.stream(self.kind?, Some(*name))),
            Names::Flagged(flags) if flags.is_empty() => Some(&[]),
            _ => None,
        }
    }

    /// Whether a walk is cheaper than the first reading of a stored stream. `visits` gives the nodes
    /// that it passes, for the stream's length.
    #[doc(hidden)]
    pub fn spares_stream(&self, visits: impl FnOnce(usize) -> usize) -> bool {
        let (Some(kind), Names::One(name)) = (self.kind, &self.names) else { return false };
        self.document.spares_stream(kind, *name, visits)
    }

    /// The labels of the accepted nodes that rank from `first` to `last`, in document order.
    pub fn labels(&self, first: u32, last: u32) -> Cow<'a, [Region]> {
        let document = self.document;
        let Some(kind) = self.kind else {
            let ranks = (first..document.len() as u32).take_while(|&rank| rank <= last);
            return ranks.map(|rank| document.region(NodeId::new(rank))).collect();
        };
        if self.spares_stream(|_| last.saturating_sub(first) as usize + 1) {
            let ranks =
                (first..document.len() as u32).take_while(|&rank| rank <= last).map(NodeId::new);
            return ranks
                .filter(|&node| self.matches(node))
                .map(|node| document.region(node))
                .collect();
        }
        let named = self.named_stream();
        let stream = named.unwrap_or_else(|| document.stream(kind, None));
        let stream = &stream[..stream.partition_point(|label| label.start() <= last)];
        let stream = &stream[stream.partition_point(|label| label.start() < first)..];
        match (named, &self.names) {
            (None, Names::Flagged(_)) => {
                stream.iter().copied().filter(|label| self.matches(label.node())).collect()
            }
            _ => Cow::Borrowed(stream),
        }
    }
}
