//! Steps that read a name's stream in place of a stretch of the document.

use twiq_storage::{Axis, Cursor, NodeId, NodeKind, Region, Selector};

use crate::staircase::widest_of_each_tree;
use crate::{step, step_all};

/// Takes one step from many nodes in turn, by seeking in the stream of the
/// step's name. It is fastest when the nodes come in document order, and right in any order.
pub struct StreamStep<'a> {
    selector: &'a Selector<'a>,
    axis: Axis,
    labels: &'a [Region],
    cursor: Cursor<'a>,
    /// The rank that the cursor last sought.
    sought: u32,
}

/// After this many labels that lie too deep to be children, walking the children is cheaper.
const MISSES: usize = 4;
/// Climbing from one node costs as much as reading this many labels.
const CLIMB: usize = 16;

impl<'a> StreamStep<'a> {
    /// `None` unless the step goes down, to ancestors, or to what follows or precedes, and there
    /// to elements of one name.
    pub fn new(selector: &'a Selector<'a>, axis: Axis) -> Option<StreamStep<'a>> {
        let is_down = matches!(axis, Axis::Child | Axis::Descendant | Axis::DescendantOrSelf);
        let is_far = matches!(axis, Axis::Following | Axis::Preceding | Axis::Ancestor);
        if !(is_down || is_far) || selector.kind() != Some(NodeKind::Element) {
            return None;
        }
        let labels = selector.named_stream()?;
        Some(StreamStep { selector, axis, labels, cursor: Cursor::new(labels), sought: 0 })
    }

    /// Appends what [`step_all`] would.
    pub fn step_all(&mut self, nodes: &[NodeId], out: &mut Vec<NodeId>) {
        let document = self.selector.document();
        if self.axis == Axis::Ancestor {
            return self.ancestors(nodes, out);
        } else if matches!(self.axis, Axis::Following | Axis::Preceding) {
            return widest_of_each_tree(document, nodes, self.axis)
                .for_each(|node| self.step_far(node, usize::MAX, out));
        }
        let (before, mut covered) = (out.len(), None);
        for &node in nodes {
            if self.axis == Axis::Child || Some(node) > covered {
                self.step(node, usize::MAX, out);
                covered = Some(self.selector.document().end(node));
            }
        }
        // The children of nested nodes interleave, but none comes twice.
        out[before..].sort();
    }

    /// Appends the first `limit` nodes that the step reaches from `node`.
    #[inline]
    pub fn step(&mut self, node: NodeId, limit: usize, out: &mut Vec<NodeId>) {
        let document = self.selector.document();
        if matches!(self.axis, Axis::Following | Axis::Preceding) {
            return self.step_far(node, limit, out);
        } else if self.axis == Axis::Ancestor {
            return step(self.selector, node, self.axis, limit, out);
        } else if node.rank() < self.sought {
            self.cursor = Cursor::new(self.labels);
        }
        self.sought = node.rank();
        self.cursor.seek(node.rank() + u32::from(self.axis != Axis::DescendantOrSelf));
        if self.axis == Axis::Child {
            let parent = document.region(node);
            return children_among(
                self.cursor.rest(),
                parent,
                self.selector,
                self.axis,
                limit,
                out,
            );
        }
        let end = document.end(node).rank();
        let inside = self.cursor.rest().iter().take_while(|label| label.start() <= end);
        out.extend(inside.take(limit).map(|label| label.node()));
    }

    /// Keeps the labels that hold the first node after their start.
    fn ancestors(&self, nodes: &[NodeId], out: &mut Vec<NodeId>) {
        if self.labels.len() > CLIMB * nodes.len() {
            return step_all(self.selector, nodes, Axis::Ancestor, out);
        }
        let mut next = 0;
        for label in self.labels {
            while nodes.get(next).is_some_and(|node| node.rank() <= label.start()) {
                next += 1;
            }
            let Some(node) = nodes.get(next) else { break };
            out.extend((node.rank() <= label.end()).then_some(label.node()));
        }
    }

    fn step_far(&self, node: NodeId, limit: usize, out: &mut Vec<NodeId>) {
        let document = self.selector.document();
        let root = document.region(document.root(node));
        let place = |rank| self.labels.partition_point(|label| label.start() < rank);
        if self.axis == Axis::Following {
            let after = &self.labels[place(document.end(node).rank() + 1)..place(root.end() + 1)];
            out.extend(after.iter().take(limit).map(|label| label.node()));
        } else {
            let (start, earlier) =
                (out.len(), &self.labels[place(root.start())..place(node.rank())]);
            let closed = earlier.iter().rev().filter(|label| label.end() < node.rank());
            out.extend(closed.take(limit).map(|label| label.node()));
            out[start..].reverse();
        }
    }
}

/// Appends the first `limit` children or attributes of `parent` that `selector` accepts. `labels`
/// is the selector's stream from just after `parent` on.
#[inline(always)]
pub(crate) fn children_among(
    labels: &[Region],
    parent: Region,
    selector: &Selector<'_>,
    axis: Axis,
    limit: usize,
    out: &mut Vec<NodeId>,
) {
    let (before, mut misses) = (out.len(), 0);
    for label in labels {
        if label.start() > parent.end() || out.len() - before == limit {
            return;
        } else if label.level() == parent.level() + 1 {
            out.push(label.node());
        } else if axis == Axis::Attribute {
            return;
        } else if misses < MISSES {
            misses += 1;
        } else {
            out.truncate(before);
            return step(selector, parent.node(), axis, limit, out);
        }
    }
}
