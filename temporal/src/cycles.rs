//! Finds the cycles of every snapshot without building any.
//!
//! An edge is on a cycle at an instant only if it lies in a strongly connected component of the
//! edges of any window around that instant. So each component's window is halved, until its edges
//! all last throughout. A history with no cycle even across time costs one linear pass.
//!
//! The paper uses Proposition 1 instead, which needs a document free of overlaps and does not say
//! which nodes form the cycle.

use hashbrown::HashMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use crate::history::{History, Link, NodeId};
use crate::time::Interval;

/// Nodes that all contain each other, for as long as exactly these do.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cycle {
    /// In order.
    pub(crate) nodes: Vec<NodeId>,
    pub(crate) interval: Interval,
}

impl Cycle {
    pub(crate) fn has(&self, node: NodeId) -> bool {
        self.nodes.binary_search(&node).is_ok()
    }
}

impl History {
    /// The edges among a cycle's nodes during its interval.
    pub(crate) fn links_of_cycle(&self, cycle: &Cycle) -> impl Iterator<Item = Link> {
        let incoming = cycle.nodes.iter().flat_map(|&node| self.incoming(node));
        incoming.filter(|link| cycle.has(link.parent) && link.interval.meets(cycle.interval))
    }

    /// The cycles that `links` form within `window`.
    pub(crate) fn cycles(&self, links: Vec<Link>, window: Interval) -> Vec<Cycle> {
        let (mut found, mut pending) = (Vec::new(), vec![(links, window)]);
        while let Some((mut links, window)) = pending.pop() {
            self.count_reads(|| links.len());
            links.retain(|link| link.interval.meets(window));
            for component in components(&links) {
                // The instants, other than the window's first, at which an edge comes or has gone.
                let mut turns = Vec::new();
                for Link { interval, .. } in &component {
                    turns.extend((interval.from > window.from).then_some(interval.from));
                    turns.extend((interval.to < window.to).then(|| interval.to.next()));
                }
                if turns.is_empty() {
                    let mut nodes = Vec::from_iter(component.iter().map(|link| link.child));
                    nodes.sort_unstable();
                    nodes.dedup();
                    found.push(Cycle { nodes, interval: window });
                } else {
                    let middle = turns.len() / 2;
                    let turn = *turns.select_nth_unstable(middle).1;
                    pending.push((component.clone(), Interval { to: turn.previous(), ..window }));
                    pending.push((component, Interval { from: turn, ..window }));
                }
            }
        }
        found.sort_unstable();
        found.dedup_by(|later, kept| {
            let goes_on =
                later.nodes == kept.nodes && later.interval.from == kept.interval.to.next();
            if goes_on {
                kept.interval.to = later.interval.to;
            }
            goes_on
        });
        found
    }
}

/// The edges inside each strongly connected component that has any.
fn components(links: &[Link]) -> Vec<Vec<Link>> {
    // A cycle cannot lead to later nodes all the way round.
    if links.iter().all(|link| link.parent < link.child) {
        return Vec::new();
    }
    let (mut graph, mut indices) = (DiGraph::<(), ()>::new(), HashMap::new());
    for link in links {
        let [parent, child] = [link.parent, link.child]
            .map(|node| *indices.entry(node).or_insert_with(|| graph.add_node(())));
        graph.add_edge(parent, child, ());
    }
    let members = kosaraju_scc(&graph);
    let mut component = vec![0; graph.node_count()];
    for (number, nodes) in members.iter().enumerate() {
        nodes.iter().for_each(|node| component[node.index()] = number);
    }
    let mut inside = vec![Vec::new(); members.len()];
    for (link, edge) in links.iter().zip(graph.raw_edges()) {
        let number = component[edge.source().index()];
        if number == component[edge.target().index()] {
            inside[number].push(*link);
        }
    }
    inside.retain(|links| !links.is_empty());
    inside
}
