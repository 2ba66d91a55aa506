//! Correction by expansion (section 4): a node's youngest or oldest edge is stretched, and then its
//! parent's, up the expansion path (Definition 7). It fails at the root, or if it closes a cycle.
//! Edges gain only instants at which their child had no parent, so it causes no inconsistency.

use std::cmp::Reverse;

use hashbrown::HashMap;
use petgraph::Direction;

use super::editor::Editor;
use crate::history::{Link, NodeId};
use crate::time::Interval;

/// Which edge is stretched over a hole in a lifespan, if there is one on each side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Earlier,
    Later,
}

impl Editor<'_> {
    /// Makes `node` exist throughout `window`. If that fails, the caller must go back.
    pub(super) fn expand(&mut self, node: NodeId, window: Interval, side: Side) -> bool {
        let (mut pending, mut gains) = (vec![(node, window, side)], Vec::new());
        while let Some((node, window, side)) = pending.pop() {
            self.trace.reads.push((node, window));
            let holes = self.history.timeline(node).missing(window);
            if holes.is_empty() { &mut self.trace.anchors } else { &mut self.trace.grown }
                .push(node);
            for hole in holes {
                let Some((link, gained)) = self.nearest_edge(node, hole, side) else {
                    return false;
                };
                self.trace.reads.push((node, gained.widened()));
                self.extend(link, gained);
                gains.push((link, gained));
                pending.push((link.parent, gained, Side::Earlier));
            }
        }
        !self.closes_cycle(&gains)
    }

    /// The edge to stretch over a hole, and the instants that it would gain.
    fn nearest_edge(
        &mut self,
        node: NodeId,
        hole: Interval,
        side: Side,
    ) -> Option<(Link, Interval)> {
        let earlier = (self.history.incoming(node).filter(|link| link.interval.to < hole.from))
            .max_by_key(|link| (link.interval.to, link.rank))
            .map(|link| (link, Interval { from: link.interval.to.next(), ..hole }));
        let later = (self.history.incoming(node).filter(|link| link.interval.from > hole.to))
            .max_by_key(|link| Reverse((link.interval.from, link.rank)))
            .map(|link| (link, Interval { to: link.interval.from.previous(), ..hole }));
        if side == Side::Earlier { earlier.or(later) } else { later.or(earlier) }
    }

    fn closes_cycle(&mut self, gains: &[(Link, Interval)]) -> bool {
        let starts = gains.iter().map(|&(link, gained)| (link.child, gained)).collect();
        let mut links = Vec::new();
        for (node, instants) in self.history.reach(starts, Direction::Incoming) {
            let lifespan = self.history.timeline(node);
            for &part in instants.parts() {
                self.trace.reads.push((node, part));
                self.trace.is_adrift |= !lifespan.missing(part).is_empty();
            }
            let Some(window) = instants.hull() else { continue };
            links.extend(self.history.incoming(node).filter(|link| link.interval.meets(window)));
        }
        let found = self.history.cycles(links, Interval::ALWAYS);
        if found.is_empty() {
            return false;
        }
        let mut by_child = HashMap::<NodeId, Vec<_>>::new();
        gains
            .iter()
            .for_each(|&(link, gained)| by_child.entry(link.child).or_default().push(gained));
        // A gained edge is its child's only one then, so it is on any cycle that the child is on.
        found.iter().any(|cycle| {
            let mut gained = cycle.nodes.iter().filter_map(|node| by_child.get(node)).flatten();
            gained.any(|gained| gained.meets(cycle.interval))
        })
    }
}
