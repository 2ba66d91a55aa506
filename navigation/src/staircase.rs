//! One step from a set of nodes.
//!
//! The idea is the staircase join's (Grust, van Keulen, Teubner 2003): drop each context node
//! whose answer another one covers, so that no part of the document is walked twice.

use std::cell::Cell;

use twiq_storage::{Axis, Document, NodeId, NodeKind, Selector};

use crate::walk::{parent_of_child, walk};

/// Context nodes lie apart, so each is asked for this many nodes ahead.
const PREFETCH_DISTANCE: usize = 16;

/// Appends, in document order and each once, the nodes on `axis` from any of `nodes` that
/// `selector` accepts. `nodes` is in document order and has no duplicates.
pub fn step_all(selector: &Selector<'_>, nodes: &[NodeId], axis: Axis, out: &mut Vec<NodeId>) {
    walk_all(selector.document(), |node| selector.matches(node), nodes, axis, out);
}

/// How many nodes [`step`](crate::step) tests if `nodes` is one node, and otherwise how many
/// [`step_all`] does, which has no limit. It repeats their walk, so that they need not count.
pub fn nodes_visited(selector: &Selector<'_>, nodes: &[NodeId], axis: Axis, limit: usize) -> u64 {
    let (document, visited) = (selector.document(), Cell::new(0));
    let accepts = |node| {
        visited.set(visited.get() + 1);
        selector.matches(node)
    };
    match nodes {
        [node] => walk(document, accepts, *node, axis, limit, &mut Vec::new()),
        _ => walk_all(document, accepts, nodes, axis, &mut Vec::new()),
    }
    visited.get()
}

#[inline]
fn walk_all(
    document: &Document,
    accepts: impl Fn(NodeId) -> bool + Copy,
    nodes: &[NodeId],
    axis: Axis,
    out: &mut Vec<NodeId>,
) {
    let before = out.len();
    let mut from = |node: NodeId| walk(document, accepts, node, axis, usize::MAX, out);
    match axis {
        Axis::Itself | Axis::Attribute | Axis::Child | Axis::Parent => {
            for (place, &node) in nodes.iter().enumerate() {
                if let Some(&later) = nodes.get(place + PREFETCH_DISTANCE) {
                    document.prefetch(later, 1, 1);
                }
                from(node);
            }
        }
        Axis::Descendant | Axis::DescendantOrSelf => {
            let mut covered = None;
            for &node in nodes {
                // No walk from above passes an attribute, which is still its own self.
                if Some(node) > covered || document.kind(node) == NodeKind::Attribute {
                    from(node);
                    covered = covered.max(Some(document.end(node)));
                }
            }
        }
        Axis::Ancestor | Axis::AncestorOrSelf => ancestors(document, accepts, nodes, axis, out),
        Axis::FollowingSibling | Axis::PrecedingSibling => {
            let with_parent = |&node: &NodeId| Some((parent_of_child(document, node)?, node));
            let mut children: Vec<_> = nodes.iter().filter_map(with_parent).collect();
            children.sort();
            for family in children.chunk_by(|a, b| a.0 == b.0) {
                from(family[if axis.is_reverse() { family.len() - 1 } else { 0 }].1);
            }
        }
        Axis::Following | Axis::Preceding => {
            widest_of_each_tree(document, nodes, axis).for_each(from)
        }
    }
    restore_order(out, before);
}

/// On the axis `following` or `preceding`, one node of a tree reaches all that the others do.
pub(crate) fn widest_of_each_tree(
    document: &Document,
    mut nodes: &[NodeId],
    axis: Axis,
) -> impl Iterator<Item = NodeId> {
    std::iter::from_fn(move || {
        let last = document.end(document.root(*nodes.first()?));
        let tree = nodes.split_off(..nodes.partition_point(|&node| node <= last))?;
        match axis {
            Axis::Following => tree.iter().copied().min_by_key(|&node| document.end(node)),
            _ => tree.last().copied(),
        }
    })
}

/// Puts the nodes from `start` on into document order, each once.
#[inline]
pub(crate) fn restore_order(nodes: &mut Vec<NodeId>, start: usize) {
    if !nodes[start..].is_sorted_by(|a, b| a < b) {
        let mut tail = nodes.split_off(start);
        tail.sort();
        tail.dedup();
        nodes.append(&mut tail);
    }
}

/// Climbs from each node only as far as the nodes before it have not climbed.
fn ancestors(
    document: &Document,
    accepts: impl Fn(NodeId) -> bool,
    nodes: &[NodeId],
    axis: Axis,
    found: &mut Vec<NodeId>,
) {
    // Every ancestor of a later node that ranks at or before this one has been seen.
    let mut seen = None;
    for &node in nodes {
        let first = if axis == Axis::AncestorOrSelf { Some(node) } else { document.parent(node) };
        let before = found.len();
        let upwards = std::iter::successors(first, |&node| document.parent(node));
        found.extend(upwards.take_while(|&node| Some(node) > seen).filter(|&node| accepts(node)));
        found[before..].reverse();
        seen = seen.max(first);
    }
}
