//! The consistency check of section 4, by intervals and never by instants.
//!
//! Each node sorts its incoming edges, which shows gaps and overlaps, and looks its outgoing edges
//! up in their union. That is O(|E| log d) for the greatest in-degree d. The paper's `lifespan`
//! gives up on a node with a gap or an overlap; here such a node is checked for type i too.

use hashbrown::HashMap;

use crate::fault::{Fault, FaultKind, message};
use crate::history::{History, Link, NodeId};
use crate::time::Interval;
use crate::timeline::Timeline;

impl History {
    /// Every inconsistency, by line.
    pub fn check(&self) -> Vec<Fault> {
        let mut check = Check { history: self, faults: Vec::new() };
        let mut incoming = Vec::new();
        for node in self.nodes() {
            incoming.clear();
            incoming.extend(self.incoming(node));
            check.succession(&mut incoming);
            check.containment(node);
        }
        check.cycles();
        check.references();
        for (node, oldest, life) in self.shared_ids() {
            check.report(FaultKind::SharedId, vec![node, oldest], &[], life);
        }
        check.faults.sort_by_key(|fault| (fault.line, fault.kind, fault.interval));
        check.faults
    }

    /// Each element whose ID an older one has, with the oldest of those and its own life.
    pub(crate) fn shared_ids(&self) -> Vec<(NodeId, NodeId, Interval)> {
        let holders = self.nodes().filter_map(|node| Some((self.graph[node.0].id? as usize, node)));
        let holders = Vec::from_iter(
            holders.filter_map(|(id, node)| Some((id, node, self.timeline(node).hull()?))),
        );
        let mut oldest = vec![None; self.ids.len()];
        for &(id, node, life) in &holders {
            oldest[id] = Some(oldest[id].unwrap_or((life.from, node)).min((life.from, node)));
        }
        let younger = |(id, node, life): (usize, _, _)| {
            oldest[id].filter(|&(_, first)| first != node).map(|(_, first)| (node, first, life))
        };
        holders.into_iter().filter_map(younger).collect()
    }

    /// The containment edges that are left when all that no cycle leads to, and then all that leads
    /// to no cycle, is peeled off. Time is ignored.
    fn tangled_links(&self) -> Vec<Link> {
        let mut is_left = vec![true; self.graph.node_count()];
        for direction in [petgraph::Outgoing, petgraph::Incoming] {
            let far =
                |link: Link| if direction == petgraph::Outgoing { link.child } else { link.parent };
            let mut degrees = vec![0u32; is_left.len()];
            for link in self.links() {
                if is_left[link.parent.0.index()] && is_left[link.child.0.index()] {
                    degrees[far(link).0.index()] += 1;
                }
            }
            let mut pending = Vec::new();
            for start in self.nodes() {
                pending.push(start);
                while let Some(node) = pending.pop() {
                    if degrees[node.0.index()] == 0 && std::mem::take(&mut is_left[node.0.index()])
                    {
                        for next in self.links_of(node, direction).map(far) {
                            degrees[next.0.index()] = degrees[next.0.index()].saturating_sub(1);
                            // Later nodes get their turn in order, which is kinder to the cache.
                            pending.extend((next < start).then_some(next));
                        }
                    }
                }
            }
        }
        let is_tangled =
            |link: &Link| is_left[link.parent.0.index()] && is_left[link.child.0.index()];
        self.links().filter(is_tangled).collect()
    }
}

struct Check<'a> {
    history: &'a History,
    faults: Vec<Fault>,
}

impl Check<'_> {
    fn report(&mut self, kind: FaultKind, nodes: Vec<NodeId>, links: &[Link], interval: Interval) {
        let lines = links.iter().map(|link| self.history.graph[link.edge].line);
        self.faults.push(Fault {
            kind,
            line: lines.max().unwrap_or_else(|| self.history.line(nodes[0])),
            ranks: links.iter().map(|link| link.rank).collect(),
            message: message(self.history, kind, &nodes),
            nodes,
            interval,
        });
    }

    /// Type ii. Each edge is compared with the older one that lasts longest, so that k edges give
    /// fewer than k faults.
    fn succession(&mut self, incoming: &mut [Link]) {
        incoming.sort_unstable_by_key(|link| (link.interval.from, link.rank));
        let Some((&(mut longest), rest)) = incoming.split_first() else { return };
        for &link in rest {
            let between = Interval::new(longest.interval.to.next(), link.interval.from.previous());
            if let Some(shared) = longest.interval.intersection(link.interval) {
                let nodes = vec![link.child, longest.parent, link.parent];
                self.report(FaultKind::Overlap, nodes, &[longest, link], shared);
            } else if let Some(gap) = between {
                self.report(FaultKind::Gap, vec![link.child], &[longest, link], gap);
            }
            if link.interval.to >= longest.interval.to {
                longest = link;
            }
        }
    }

    /// Type i.
    fn containment(&mut self, node: NodeId) {
        let mut lifespan = None;
        for link in self.history.outgoing(node) {
            let lifespan = lifespan.get_or_insert_with(|| self.history.timeline(node));
            for outside in lifespan.missing(link.interval) {
                self.report(FaultKind::Outside, vec![node, link.child], &[link], outside);
            }
        }
    }

    /// Type iii.
    fn cycles(&mut self) {
        for cycle in self.history.cycles(self.history.tangled_links(), Interval::ALWAYS) {
            let links = Vec::from_iter(self.history.links_of_cycle(&cycle));
            self.report(FaultKind::Cycle, cycle.nodes, &links, cycle.interval);
        }
    }

    fn references(&mut self) {
        let mut lifespans = HashMap::<NodeId, Timeline>::new();
        for link in self.history.references() {
            let lifespan =
                lifespans.entry(link.child).or_insert_with(|| self.history.timeline(link.child));
            for absent in lifespan.missing(link.interval) {
                self.report(FaultKind::Reference, vec![link.parent, link.child], &[link], absent);
            }
        }
    }
}
