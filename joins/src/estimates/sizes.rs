//! How many nodes each vertex of a pattern stands for, conditions apart.

use std::collections::HashMap;

use twiq_storage::price::{PATH, SCAN, TOUCH};
use twiq_storage::{Document, Key, NameId, NodeKind, NodeTest, PathId, PathSummary, Region};

use crate::path_set::PathSet;
use crate::{Edge, Pattern, Vertex};

/// The summary is matched only if it has this many times fewer paths, for each vertex, than there
/// are nodes below the context.
const WORTH_MATCHING: usize = 16;
/// Matching this many pairs of a path and a vertex takes about a tenth of a millisecond.
const MANY_STEPS: usize = 1 << 15;
/// The joins match the summary if their streams have this many labels for each path and vertex.
const LABELS_TO_MATCH: usize = 8;
/// The paths of the context are those of this many of its nodes.
const CONTEXT_SAMPLE: usize = 256;
/// Child edges are followed in a large summary for as long as they lead to this few paths.
const FEW_PATHS: usize = 256;

/// The counts of one vertex, given all nodes of the vertex above.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct VertexSize {
    /// The nodes that the edge leads to.
    pub reached: f64,
    /// The nodes that a walk along the edge visits.
    pub visited: f64,
    /// The labels of its stream that lie inside those above, at any depth.
    pub inside: f64,
    /// All nodes that pass its test.
    pub stream: f64,
    /// Whether the document holds the reached nodes as one list.
    pub is_listed: bool,
    /// The cost of building its stream, if that is yet to be done.
    pub build: f64,
    /// What a join pays for matching a large summary first, which it does if its streams are long.
    pub matching: f64,
    /// Whether it is certain that the edge leads to no node.
    pub is_empty: bool,
}

impl VertexSize {
    /// The cost of picking the reached nodes out of the stream by their paths. A third of those
    /// reads miss the cache.
    pub fn sifting(&self) -> f64 {
        if self.is_listed { 0.0 } else { self.stream * TOUCH / 3.0 }
    }
}

/// The size of each vertex of a pattern whose root is bound to `context`.
pub(super) fn sizes(document: &Document, pattern: &Pattern, context: &[Region]) -> Vec<VertexSize> {
    let below: usize = context.iter().map(|label| (label.end() - label.start()) as usize).sum();
    let steps = document.summary().len() * pattern.vertices().len();
    // A walk down from one node may be over long before a large summary is matched.
    let may_be_brief = steps > MANY_STEPS
        && context.len() == 1
        && pattern.vertices().skip(1).all(|vertex| pattern.edge(vertex) == Edge::Child);
    let mut sizes = match steps * WORTH_MATCHING <= below && !may_be_brief {
        true => by_paths(document, pattern, context),
        false => by_names(document, pattern, context, below as f64),
    };
    for (vertex, size) in pattern.vertices().zip(&mut sizes).skip(1) {
        let test = pattern.test(vertex);
        if !test.kind().is_some_and(|kind| document.has_stream(kind, name_of(document, test))) {
            size.build = document.len() as f64 * SCAN + size.stream * TOUCH / 2.0;
        }
    }
    sizes
}

fn name_of(document: &Document, test: &NodeTest) -> Option<NameId> {
    document.find_name(test.uri()?, test.local()?)
}

/// Exact counts, from the path summary.
fn by_paths(document: &Document, pattern: &Pattern, context: &[Region]) -> Vec<VertexSize> {
    let summary = document.summary();
    let sample = context.iter().step_by(context.len().div_ceil(CONTEXT_SAMPLE));
    let mut reached = vec![PathSet::of(summary, sample.map(|label| document.path(label.node())))];
    let roots = reached[0].nodes().max(context.len());
    let mut sizes = vec![VertexSize { reached: roots as f64, ..VertexSize::default() }];
    for (vertex, parent) in
        pattern.vertices().filter_map(|vertex| Some((vertex, pattern.parent(vertex)?)))
    {
        let (selector, upper) = (document.select(pattern.test(vertex)), &reached[parent.index()]);
        let (edge, selected) = (pattern.edge(vertex), selector.paths());
        let along = |edge| selected.iter().copied().filter(move |&path| upper.leads_to(edge, path));
        let lower = PathSet::of(summary, along(edge));
        let visited = if edge == Edge::Child {
            let children = upper.members().iter().flat_map(|&path| document.child_paths(path));
            nodes_on(summary, children.copied())
        } else {
            upper.outermost().map(|path| document.descendants_on(path) as f64).sum()
        };
        let (lists, nodes) = (lower.members().len(), lower.nodes() as f64);
        let stream = nodes_on(summary, selected.iter().copied());
        sizes.push(VertexSize {
            reached: nodes,
            visited,
            inside: if lists <= 1 { nodes } else { nodes_on(summary, along(Edge::Descendant)) },
            stream,
            is_listed: lists <= 1 || nodes == stream,
            is_empty: lists == 0 && context.len() <= CONTEXT_SAMPLE,
            ..VertexSize::default()
        });
        reached.push(lower);
    }
    sizes
}

fn nodes_on(summary: &PathSummary, paths: impl Iterator<Item = PathId>) -> f64 {
    paths.map(|path| summary.count(path)).sum::<usize>() as f64
}

/// For a summary that is too large to match. The counts are exact for the first child edges.
/// Further down, a name's nodes are taken to lie below the vertex above, as far as they fit.
fn by_names(
    document: &Document,
    pattern: &Pattern,
    context: &[Region],
    below: f64,
) -> Vec<VertexSize> {
    let census = document.indexes().get_or_build(&Key::default(), || Census::of(document));
    let summary = document.summary();
    let total = |paths: &[PathId]| nodes_on(summary, paths.iter().copied());
    let mut paths =
        vec![if let [only] = context { Some(vec![document.path(only.node())]) } else { None }];
    let roots = paths[0].as_deref().map_or(context.len() as f64, total);
    let mut sizes = vec![VertexSize { reached: roots, ..VertexSize::default() }];
    for (vertex, parent) in
        pattern.vertices().filter_map(|vertex| Some((vertex, pattern.parent(vertex)?)))
    {
        let (above, is_child) =
            (sizes[parent.index()].reached, pattern.edge(vertex) == Edge::Child);
        let (share, children, descendants) = if parent == Vertex::ROOT {
            (below / document.len() as f64, below.min(roots * census.fan_out), below)
        } else {
            let upper = census.count(document, pattern.test(parent));
            let share = above / upper.nodes.max(1.0);
            (share, upper.children * share, below.min(upper.descendants * share))
        };
        let (share, descendants) = match &paths[parent.index()] {
            Some(upper) if parent != Vertex::ROOT => {
                let exact: f64 =
                    upper.iter().map(|&path| document.descendants_on(path) as f64).sum();
                (share.max(exact / document.len() as f64), exact)
            }
            _ => (share, descendants),
        };
        let stream = census.count(document, pattern.test(vertex)).nodes;
        let visited = if is_child { children } else { descendants };
        let (reached, inside) = (visited.min(stream * share), descendants.min(stream * share));
        let mut size = VertexSize {
            reached,
            visited,
            inside,
            stream,
            is_empty: stream == 0.0 && pattern.test(vertex).is_exact(),
            ..VertexSize::default()
        };
        let mut children = paths[parent.index()]
            .as_ref()
            .filter(|_| is_child)
            .and_then(|upper| few_children(document, upper));
        if let Some(children) = &mut children {
            let selector = document.select(pattern.test(vertex));
            size.visited = total(children);
            children.retain(|&path| selector.matches_path(path));
            (size.reached, size.is_listed, size.is_empty) =
                (total(children), children.len() <= 1, children.is_empty());
        }
        sizes.push(size);
        paths.push(children);
    }
    if sizes.iter().map(|size| size.stream).sum::<f64>()
        >= (LABELS_TO_MATCH * summary.len() * sizes.len()) as f64
    {
        sizes.iter_mut().for_each(|size| size.matching = summary.len() as f64 * PATH);
    }
    sizes
}

/// The paths that are one step longer than one of `paths`, unless they are many.
fn few_children(document: &Document, paths: &[PathId]) -> Option<Vec<PathId>> {
    let all = paths.iter().flat_map(|&path| document.child_paths(path)).copied();
    Some(all.take(FEW_PATHS + 1).collect::<Vec<_>>()).filter(|all| all.len() <= FEW_PATHS)
}

/// The summary, added up by name, and under no name by kind.
struct Census {
    counts: HashMap<(NodeKind, Option<NameId>), Count>,
    /// The mean over the nodes of paths that go on.
    fan_out: f64,
}

#[derive(Clone, Copy, Default)]
struct Count {
    nodes: f64,
    children: f64,
    descendants: f64,
}

impl Census {
    fn of(document: &Document) -> Census {
        let (summary, mut parents) = (document.summary(), 1.0);
        let mut children = vec![0.0; summary.len()];
        let mut counts = HashMap::<_, Count>::new();
        for path in summary.paths().rev() {
            let count = Count {
                nodes: summary.count(path) as f64,
                children: children[path.index()],
                descendants: document.descendants_on(path) as f64,
            };
            if let Some(above) = summary.parent(path) {
                children[above.index()] += count.nodes;
            }
            parents += if count.children > 0.0 { count.nodes } else { 0.0 };
            for name in summary.name(path).map(Some).into_iter().chain([None]) {
                let sum = counts.entry((summary.kind(path), name)).or_default();
                sum.nodes += count.nodes;
                sum.children += count.children;
                sum.descendants += count.descendants;
            }
        }
        Census { counts, fan_out: document.len() as f64 / parents }
    }

    fn count(&self, document: &Document, test: &NodeTest) -> Count {
        let (kind, name) = (test.kind().unwrap_or(NodeKind::Element), name_of(document, test));
        let found = self.counts.get(&(kind, name)).filter(|_| name.is_some() || !test.is_exact());
        found.copied().unwrap_or_default()
    }
}
