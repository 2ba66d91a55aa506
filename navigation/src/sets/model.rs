//! A document as modal logic sees it: a set for each node test, and a relation for each axis.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use hashbrown::HashMap;
use twiq_storage::{Axis, Document, NodeKind, NodeTest, Selector};

use super::NodeSet;
use super::relations::{image, inverse, siblings_among};

/// Testing one node of a set costs about as much as this many in a scan of the path column.
const SCAN_ADVANTAGE: usize = 4;

/// Takes steps from sets of nodes. It keeps the set of each node test that it has had to build.
pub struct Model<'a> {
    document: &'a Document,
    tests: RefCell<HashMap<NodeTest, Rc<Extent<'a>>>>,
    /// If counting is on, the nodes tested so far, and those that steps started from or reached.
    visited: Option<Cell<u64>>,
}

/// The nodes that pass a test.
struct Extent<'a> {
    selector: Selector<'a>,
    count: usize,
    nodes: OnceCell<NodeSet>,
}

impl Extent<'_> {
    fn nodes(&self, model: &Model<'_>) -> &NodeSet {
        let document = self.selector.document();
        self.nodes.get_or_init(|| {
            if self.count == 0 {
                return NodeSet::none(document);
            } else if self.count == document.len() {
                return NodeSet::all(document);
            } else if self.is_listed()
                && let Some(labels) = self.selector.named_stream()
            {
                model.visit(|| labels.len());
                return NodeSet::of(document, labels.iter().map(|label| label.node()));
            }
            model.visit(|| document.len());
            let paths = document.summary().paths();
            let passes: Vec<_> = paths.map(|path| self.selector.matches_path(path)).collect();
            NodeSet::scan(document.path_column(), |path| passes[path.index()])
        })
    }

    /// Whether the nodes are few enough to be read from their stream, if they have one.
    fn is_listed(&self) -> bool {
        self.count < self.selector.document().len() / SCAN_ADVANTAGE
    }
}

impl<'a> Model<'a> {
    /// Builds nothing yet.
    pub fn of(document: &'a Document) -> Model<'a> {
        Model { document, tests: RefCell::default(), visited: None }
    }

    pub(crate) fn counting(self, counting: bool) -> Model<'a> {
        Model { visited: counting.then(Cell::default), ..self }
    }

    /// `None` unless counting is on.
    pub(crate) fn visited(&self) -> Option<u64> {
        self.visited.as_ref().map(Cell::get)
    }

    /// Counts visits to nodes. Their number is worked out only if counting is on.
    pub(crate) fn visit(&self, nodes: impl FnOnce() -> usize) {
        if let Some(visited) = &self.visited {
            visited.set(visited.get() + nodes() as u64);
        }
    }

    /// The document.
    pub fn document(&self) -> &'a Document {
        self.document
    }

    /// The nodes that pass a test.
    pub fn nodes(&self, test: &NodeTest) -> NodeSet {
        self.extent(test).nodes(self).clone()
    }

    /// Those of `nodes` that pass a test.
    pub fn passing(&self, nodes: NodeSet, test: &NodeTest) -> NodeSet {
        if test.kind().is_none() { nodes } else { self.keep(nodes, test, true) }
    }

    /// `nodes/axis::test`.
    pub fn step(&self, nodes: &NodeSet, axis: Axis, test: &NodeTest) -> NodeSet {
        if let Some(named) = self.few_siblings(nodes, axis, test) {
            return self.siblings_among(axis, nodes, named.nodes(self));
        }
        let found = match axis {
            _ if excludes_attributes(test) && axis != Axis::FollowingSibling => {
                self.image(axis, nodes)
            }
            Axis::DescendantOrSelf => {
                self.step(nodes, Axis::Descendant, &NodeTest::any()).union(nodes)
            }
            Axis::FollowingSibling => self.image(axis, &self.without_attributes(nodes.clone())),
            _ => self.reachable(axis, self.image(axis, nodes)),
        };
        self.passing(found, test)
    }

    /// `nodes[axis::test]`, if one pass gives that.
    pub(crate) fn having(&self, nodes: &NodeSet, axis: Axis, test: &NodeTest) -> Option<NodeSet> {
        let named = self.few_siblings(nodes, axis, test)?;
        Some(self.siblings_among(inverse(axis), named.nodes(self), nodes))
    }

    /// The nodes of the test, if the step goes to siblings of a name that is not far commoner than `nodes`.
    fn few_siblings(&self, nodes: &NodeSet, axis: Axis, test: &NodeTest) -> Option<Rc<Extent<'a>>> {
        let is_named = is_sideways(axis) && test.is_exact() && excludes_attributes(test);
        is_named
            .then(|| self.extent(test))
            .filter(|named| named.count < SCAN_ADVANTAGE * nodes.len())
    }

    /// The nodes from which `axis` reaches one of `targets`.
    pub fn sources(&self, axis: Axis, targets: &NodeSet) -> NodeSet {
        let back = |targets: &NodeSet| self.image(inverse(axis), targets);
        match axis {
            Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => back(targets),
            Axis::DescendantOrSelf => self.sources(Axis::Descendant, targets).union(targets),
            Axis::FollowingSibling => self.without_attributes(back(targets)),
            _ => back(&self.reachable(axis, targets.clone())),
        }
    }

    /// Those of `candidates` from which `axis` reaches one of `targets`, which it is known to reach.
    pub(crate) fn sources_among(
        &self,
        axis: Axis,
        targets: &NodeSet,
        candidates: NodeSet,
    ) -> NodeSet {
        match is_sideways(axis) {
            true => self.siblings_among(inverse(axis), targets, &candidates),
            false => candidates.intersection(&self.sources(axis, targets)),
        }
    }

    fn image(&self, axis: Axis, nodes: &NodeSet) -> NodeSet {
        let found = image(self.document, axis, nodes);
        self.visit(|| nodes.len() + found.len());
        found
    }

    fn siblings_among(&self, axis: Axis, nodes: &NodeSet, candidates: &NodeSet) -> NodeSet {
        self.visit(|| nodes.len() + candidates.len());
        siblings_among(self.document, axis, nodes, candidates)
    }

    /// Those of `nodes` whose kind the axis can lead to from another node.
    fn reachable(&self, axis: Axis, nodes: NodeSet) -> NodeSet {
        match axis {
            Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf => nodes,
            Axis::Attribute => self.passing(nodes, &NodeTest::of_kind(NodeKind::Attribute)),
            _ => self.without_attributes(nodes),
        }
    }

    fn without_attributes(&self, nodes: NodeSet) -> NodeSet {
        self.keep(nodes, &NodeTest::of_kind(NodeKind::Attribute), false)
    }

    /// Tests the nodes one by one if they are few, and else meets them with the test's set.
    fn keep(&self, nodes: NodeSet, test: &NodeTest, verdict: bool) -> NodeSet {
        let extent = self.extent(test);
        let building = match test.is_exact() && extent.is_listed() {
            true => extent.count,
            false => self.document.len() / SCAN_ADVANTAGE,
        };
        if extent.count > 0 && extent.nodes.get().is_none() && nodes.len() < building {
            self.visit(|| nodes.len());
            nodes.retain(|node| extent.selector.matches(node) == verdict)
        } else if verdict {
            nodes.intersection(extent.nodes(self))
        } else {
            nodes.difference(extent.nodes(self))
        }
    }

    fn extent(&self, test: &NodeTest) -> Rc<Extent<'a>> {
        let measure = || {
            let (selector, summary) = (self.document.select(test), self.document.summary());
            let count = selector.paths().into_iter().map(|path| summary.count(path)).sum();
            Rc::new(Extent { selector, count, nodes: OnceCell::new() })
        };
        self.tests.borrow_mut().entry(test.clone()).or_insert_with(measure).clone()
    }
}

fn is_sideways(axis: Axis) -> bool {
    matches!(axis, Axis::FollowingSibling | Axis::PrecedingSibling)
}

/// Whether no attribute passes the test.
pub(crate) fn excludes_attributes(test: &NodeTest) -> bool {
    test.kind().is_some_and(|kind| kind != NodeKind::Attribute)
}
