//! `nsgraph`: twigs answered from a bisimulation graph that holds node numbers and dictionaries.
//!
//! Wilson, Gourlay, Japp and Neumüller (2006). The pattern is embedded in the graph from its leaves
//! up. Where the graph covers a branch, a whole vertex matches at once. Elsewhere the candidates'
//! numbers are joined to validate them. The cost is the vertices visited plus the entries joined.
//!
//! The paper returns the matches of the pattern's root. Here further joins lead down to any output.
//! A value is an element's whole string value, as in XQuery, and not one text node. A condition
//! that [reads more than values](crate::Conditions::test_values) goes to the document.

mod graph;
mod partition;
mod values;

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use graph::Graph;
use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use twiq_storage::{Document, Region};
use values::Values;

use crate::semi_join::{ancestors, descendants};
use crate::{Edge, Formula, Monitor, Stopped, Twig, TwigMatcher, Vertex, select};

/// Matches conjunctive patterns on an index graph, which is built on first use and kept.
#[derive(Clone, Copy, Debug)]
pub struct NsGraph {
    forward: u8,
    backward: u8,
}

impl NsGraph {
    /// Nodes share a vertex if they look alike for `forward` levels down and `backward` levels up.
    pub fn new(forward: u8, backward: u8) -> NsGraph {
        NsGraph { forward, backward }
    }

    /// Whether the document has this graph already.
    pub fn is_built(self, document: &Document) -> bool {
        document.attached::<Graph>(&format!("{self:?}")).is_some()
    }
}

impl Default for NsGraph {
    /// The graph that the paper has for branching queries: two levels down, and one up.
    fn default() -> NsGraph {
        NsGraph::new(2, 1)
    }
}

impl TwigMatcher for NsGraph {
    fn nodes(&self, twig: &Twig<'_>, monitor: &Monitor<'_>) -> Result<Vec<Region>, Stopped> {
        let (document, pattern, name) = (twig.document(), twig.pattern(), format!("{self:?}"));
        let build = || document.attach(&name, Graph::of(document, self.forward, self.backward));
        let graph = document.attached(&name).unwrap_or_else(build);
        monitor.count("graph_vertices", graph.groups.node_count() as u64);
        monitor.count("graph_bytes", graph.bytes as u64);
        monitor.count("entries_joined", 0);

        let mut embedding = Embedding {
            twig,
            graph: &graph,
            forward: self.forward,
            monitor,
            found: BTreeMap::new(),
        };
        for vertex in pattern.vertices().skip(1).rev() {
            embedding.embed(vertex)?;
        }
        let (spine, mut nodes) =
            (pattern.path_to(pattern.output()), twig.filtered_stream(Vertex::ROOT, monitor)?);
        for branch in pattern.children(Vertex::ROOT).filter(|own| spine.get(1) != Some(own)) {
            let lower = embedding.entries(branch);
            embedding.note_join(&nodes, &lower);
            nodes = ancestors(&nodes, pattern.edge(branch), &lower, monitor).into();
        }
        for &vertex in &spine[1..] {
            let lower = embedding.entries(vertex);
            // All nodes lie below the root, so that is no validation.
            if pattern.edge(vertex) == Edge::Child || nodes.iter().any(|own| own.level() > 0) {
                embedding.note_join(&nodes, &lower);
            }
            nodes = descendants(&nodes, pattern.edge(vertex), &lower, monitor).into();
        }
        Ok(nodes.into_owned())
    }
}

/// The nodes that match the part of the pattern from one vertex down.
struct Found<'a> {
    by_vertex: BTreeMap<NodeIndex, Cow<'a, [Region]>>,
    /// The height of that part, if it has only child edges and no condition.
    height: Option<u8>,
}

struct Embedding<'a> {
    twig: &'a Twig<'a>,
    graph: &'a Graph,
    forward: u8,
    monitor: &'a Monitor<'a>,
    found: BTreeMap<Vertex, Found<'a>>,
}

impl<'a> Embedding<'a> {
    /// The vertex's children are done.
    fn embed(&mut self, vertex: Vertex) -> Result<(), Stopped> {
        let (pattern, groups) = (self.twig.pattern(), &self.graph.groups);
        let mut vertices: BTreeSet<_> = self.graph.passing(pattern.test(vertex)).collect();
        if pattern.children(vertex).next().is_none() {
            self.monitor.count("vertices_visited", vertices.len() as u64);
        }
        for child in pattern.children(vertex) {
            vertices = &vertices & &self.above(child);
        }
        let whole = |own: NodeIndex| (own, Cow::Borrowed(&groups[own].entries[..]));
        let mut found =
            Found { by_vertex: vertices.into_iter().map(whole).collect(), height: Some(0) };
        for formula in pattern.requirements(vertex) {
            self.monitor.check()?;
            match *formula {
                Formula::Branch(child) => self.validate(&mut found, child),
                Formula::Condition(number) => {
                    found.height = None;
                    for (&own, entries) in &mut found.by_vertex {
                        *entries = self.passing(number, own, entries)?.into();
                    }
                }
                _ => {}
            }
            found.by_vertex.retain(|_, entries| !entries.is_empty());
        }
        self.found.insert(vertex, found);
        Ok(())
    }

    /// The vertices of the graph from which the edge to `child` leads to one of its matches.
    fn above(&self, child: Vertex) -> BTreeSet<NodeIndex> {
        let mut pending: Vec<_> = self.found[&child].by_vertex.keys().copied().collect();
        let mut reached = BTreeSet::new();
        while let Some(lower) = pending.pop() {
            for upper in self.graph.groups.neighbors_directed(lower, Incoming) {
                if reached.insert(upper) && self.twig.pattern().edge(child) == Edge::Descendant {
                    pending.push(upper);
                }
            }
        }
        self.monitor.count("vertices_visited", reached.len() as u64);
        reached
    }

    /// Keeps the entries that do have the branch. If the graph looks far enough down, all have it.
    fn validate(&self, found: &mut Found<'a>, child: Vertex) {
        let edge = self.twig.pattern().edge(child);
        let height = self.found[&child].height.filter(|_| edge == Edge::Child);
        let height = height.and_then(|below| below.checked_add(1));
        found.height = found.height.zip(height).map(|(own, other)| own.max(other));
        if height.is_some_and(|height| height <= self.forward) {
            return;
        }
        let lower = self.entries(child);
        self.note_join(&[], &lower);
        for entries in found.by_vertex.values_mut() {
            self.note_join(entries, &[]);
            *entries = ancestors(entries, edge, &lower, self.monitor).into();
        }
    }

    fn passing(
        &self,
        number: usize,
        vertex: NodeIndex,
        entries: &[Region],
    ) -> Result<Vec<Region>, Stopped> {
        self.monitor.check()?;
        let values = Values::of(self.graph, vertex, entries);
        let texts: Vec<_> = values.distinct.iter().map(|value| &**value).collect();
        let Some(verdicts) = self.twig.test_values(number, &texts) else {
            return self.twig.passing(number, entries, self.monitor);
        };
        self.monitor.count("values_tested", texts.len() as u64);
        self.monitor.count("vertices_visited", values.visited as u64);
        self.monitor.count("entries_joined", values.joined as u64);
        Ok(select(entries, &values.numbers.iter().map(|&own| verdicts[own]).collect::<Vec<_>>()))
    }

    /// All matches of a vertex, in document order.
    fn entries(&self, vertex: Vertex) -> Vec<Region> {
        let lists = self.found[&vertex].by_vertex.values();
        let mut all: Vec<_> = lists.flat_map(|entries| entries.iter().copied()).collect();
        all.sort_by_key(|label| label.start());
        all
    }

    fn note_join(&self, upper: &[Region], lower: &[Region]) {
        self.monitor.count("entries_joined", (upper.len() + lower.len()) as u64);
    }
}
