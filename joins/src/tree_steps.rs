//! A pattern's edge followed in the document itself, down or up, with no stream.

use twiq_storage::{NodeId, Region, Selector};

use crate::{Edge, Monitor};

/// A walk asks for the start of a subtree, up to so many nodes, while it is so many subtrees before it.
const PREFETCHED_NODES: usize = 48;
const PREFETCH_DISTANCE: usize = 12;

/// The selected children or descendants of `upper`, in document order.
pub(crate) fn walk_down(
    upper: &[Region],
    edge: Edge,
    selector: &Selector<'_>,
    monitor: &Monitor<'_>,
) -> Vec<Region> {
    let (document, mut found) = (selector.document(), Vec::new());
    let (mut visited, mut covered) = (0, 0);
    for (place, label) in upper.iter().enumerate() {
        if let Some(later) = upper.get(place + PREFETCH_DISTANCE) {
            let nodes = PREFETCHED_NODES.min(1 + (later.end() - later.start()) as usize);
            document.prefetch(later.node(), nodes, nodes);
        }
        let mut rank = label.start() + 1;
        if edge == Edge::Descendant {
            rank = rank.max(covered);
            covered = covered.max(label.end() + 1);
        }
        while rank <= label.end() {
            let node = NodeId::new(rank);
            if selector.matches(node) {
                found.push(document.region(node));
            }
            rank = 1 + if edge == Edge::Child { document.end(node).rank() } else { rank };
            visited += 1;
        }
    }
    monitor.count("nodes_visited", visited);
    // The children of nested nodes interleave.
    found.sort_by_key(|label| label.start());
    found
}

/// The selected parents or ancestors of `lower`, in document order. No ancestor is visited twice.
pub fn climb(
    lower: &[Region],
    edge: Edge,
    selector: &Selector<'_>,
    monitor: &Monitor<'_>,
) -> Vec<Region> {
    let (document, mut found) = (selector.document(), Vec::new());
    let (mut visited, mut previous) = (0, 0);
    for label in lower {
        let above = std::iter::successors(document.parent(label.node()), |&up| document.parent(up));
        let before = found.len();
        for (steps, node) in above.enumerate() {
            // An ancestor that starts before the previous label lies above that one too.
            if if edge == Edge::Child { steps == 1 } else { node.rank() < previous } {
                break;
            }
            found.extend(selector.matches(node).then(|| document.region(node)));
            visited += 1;
        }
        found[before..].reverse();
        previous = label.start();
    }
    monitor.count("nodes_visited", visited);
    found.sort_by_key(|label| label.start());
    found.dedup();
    found
}
