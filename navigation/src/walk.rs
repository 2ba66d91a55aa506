//! One step from one node.

use std::iter::{once, successors};

use twiq_storage::{Axis, Document, NodeId, NodeKind, Selector};

/// Appends, in document order, the nodes on `axis` from `node` that `selector` accepts.
///
/// The walk ends after the `limit` nodes that come first on the axis, which on a reverse axis
/// are the nearest ones.
#[inline]
pub fn step(
    selector: &Selector<'_>,
    node: NodeId,
    axis: Axis,
    limit: usize,
    out: &mut Vec<NodeId>,
) {
    walk(selector.document(), |node| selector.matches(node), node, axis, limit, out);
}

/// Does what [`step`] does, and returns how many nodes it has passed.
#[doc(hidden)]
#[inline]
pub fn step_counting(
    selector: &Selector<'_>,
    node: NodeId,
    axis: Axis,
    limit: usize,
    out: &mut Vec<NodeId>,
) -> usize {
    let passed = std::cell::Cell::new(0);
    let accepts = |node| {
        passed.set(passed.get() + 1);
        selector.matches(node)
    };
    walk(selector.document(), accepts, node, axis, limit, out);
    passed.get()
}

/// A [`step`] that asks `accepts` about each node that it passes.
#[inline(always)]
pub(crate) fn walk(
    document: &Document,
    accepts: impl Fn(NodeId) -> bool,
    node: NodeId,
    axis: Axis,
    limit: usize,
    out: &mut Vec<NodeId>,
) {
    let before = out.len();
    let mut sink = Sink { accepts, limit, out };
    let ancestors = || successors(document.parent(node), |&node| document.parent(node));
    let descendants = || ranks(document, node.rank() + 1..document.end(node).rank() + 1);
    match axis {
        Axis::Itself => sink.take(once(node)),
        Axis::Attribute => sink.take(document.attributes(node)),
        Axis::Child => sink.take(document.children(node)),
        Axis::Descendant => sink.take(descendants()),
        Axis::DescendantOrSelf => sink.take(once(node).chain(descendants())),
        Axis::Parent => sink.take(document.parent(node).into_iter()),
        Axis::Ancestor => sink.take(ancestors()),
        Axis::AncestorOrSelf => sink.take(once(node).chain(ancestors())),
        Axis::FollowingSibling => {
            if let Some(parent) = parent_of_child(document, node) {
                let last = document.end(parent);
                let next = |&node: &NodeId| {
                    (document.end(node) < last).then(|| NodeId::new(document.end(node).rank() + 1))
                };
                sink.take(successors(next(&node), next));
            }
        }
        Axis::PrecedingSibling => {
            let previous = |&node: &NodeId| previous_sibling(document, node);
            sink.take(successors(previous(&node), previous));
        }
        Axis::Following => {
            let last = document.end(document.root(node));
            sink.take(ranks(document, document.end(node).rank() + 1..last.rank() + 1));
        }
        Axis::Preceding => {
            let earlier = ranks(document, document.root(node).rank()..node.rank()).rev();
            sink.take(earlier.filter(|&other| document.end(other) < node));
        }
    }
    if axis.is_reverse() {
        out[before..].reverse();
    }
}

struct Sink<'a, F> {
    accepts: F,
    limit: usize,
    out: &'a mut Vec<NodeId>,
}

impl<F: Fn(NodeId) -> bool> Sink<'_, F> {
    #[inline]
    fn take(&mut self, nodes: impl Iterator<Item = NodeId>) {
        for node in nodes.filter(|&node| (self.accepts)(node)).take(self.limit) {
            self.out.push(node);
        }
    }
}

/// The nodes with these ranks, less attributes, which only their own axis reaches.
fn ranks(
    document: &Document,
    ranks: std::ops::Range<u32>,
) -> impl DoubleEndedIterator<Item = NodeId> {
    ranks.map(NodeId::new).filter(|&node| document.kind(node) != NodeKind::Attribute)
}

/// The parent of a node that can have siblings.
pub(crate) fn parent_of_child(document: &Document, node: NodeId) -> Option<NodeId> {
    document.parent(node).filter(|_| document.kind(node) != NodeKind::Attribute)
}

/// The node just before `node` is its parent, an attribute of that, or the last node of the
/// previous sibling's subtree.
fn previous_sibling(document: &Document, node: NodeId) -> Option<NodeId> {
    let parent = parent_of_child(document, node)?;
    let upwards = successors(Some(NodeId::new(node.rank() - 1)), |&other| document.parent(other));
    let sibling = upwards.take_while(|&other| other != parent).last()?;
    (document.kind(sibling) != NodeKind::Attribute).then_some(sibling)
}
