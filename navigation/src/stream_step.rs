//! Steps that read a name's stream in place of a stretch of the document.

use twiq_storage::{Axis, Cursor, NodeId, NodeKind, Region, Selector};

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
pub(crate) const MISSES: usize = 4;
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
            let mut rest = nodes;
            // In each tree one node reaches all that the others do.
            while let Some(&first) = rest.first() {
                let last = document.end(document.root(first));
                let tree;
                (tree, rest) = rest.split_at(rest.partition_point(|&node| node <= last));
                let widest = match self.axis {
                    Axis::Following => tree.iter().min_by_key(|&&node| document.end(node)),
                    _ => tree.last(),
                };
                widest.into_iter().for_each(|&node| self.step_far(node, usize::MAX, out));
            }
            return;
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
        let end = document.end(node).rank();
        let inside = self.cursor.rest().iter().take_while(|label| label.start() <= end);
        if self.axis != Axis::Child {
            out.extend(inside.take(limit).map(|label| label.node()));
            return;
        }
        let (before, level, mut misses) = (out.len(), document.level(node) + 1, 0);
        for label in inside {
            if out.len() - before == limit {
                break;
            } else if label.level() == level {
                out.push(label.node());
            } else if misses < MISSES {
                misses += 1;
            } else {
                out.truncate(before);
                return step(self.selector, node, self.axis, limit, out);
            }
        }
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
