//! How many nodes each vertex of a pattern stands for, conditions apart.

use std::collections::HashMap;

use twiq_joins::{Edge, Pattern, Vertex};
use twiq_storage::{Document, NameId, NodeKind, NodeTest, PathId, Region};

use super::prices::{PATH, SCAN, TOUCH};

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
pub(super) struct Size {
    /// The nodes that the edge leads to.
    pub(super) reached: f64,
    /// The nodes that a walk along the edge visits.
    pub(super) visited: f64,
    /// The labels of its stream that lie inside those above, at any depth.
    pub(super) inside: f64,
    /// All nodes that pass its test.
    pub(super) stream: f64,
    /// Whether the document holds the reached nodes as one list.
    pub(super) is_listed: bool,
    /// The cost of building its stream, if that is yet to be done.
    pub(super) build: f64,
    /// What a join pays for matching a large summary first, which it does if its streams are long.
    pub(super) matching: f64,
    /// Whether it is certain that the edge leads to no node.
    pub(super) is_empty: bool,
}

/// By vertex.
pub(super) fn sizes(document: &Document, pattern: &Pattern, context: &[Region]) -> Vec<Size> {
    let below: usize = context.iter().map(|own| (own.end() - own.start()) as usize).sum();
    let steps = document.summary().len() * pattern.vertices().len();
    // A walk down from one node may be over long before a large summary is matched.
    let may_be_brief = steps > MANY_STEPS
        && context.len() == 1
        && pattern.vertices().skip(1).all(|own| pattern.edge(own) == Edge::Child);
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
fn by_paths(document: &Document, pattern: &Pattern, context: &[Region]) -> Vec<Size> {
    let summary = document.summary();
    let mut reached = vec![vec![false; summary.len()]];
    for label in context.iter().step_by(context.len().div_ceil(CONTEXT_SAMPLE)) {
        reached[0][document.path(label.node()).index()] = true;
    }
    let roots = summary.paths().filter(|path| reached[0][path.index()]);
    let roots = roots.map(|path| summary.count(path)).sum::<usize>().max(context.len());
    let mut sizes = vec![Size { reached: roots as f64, ..Size::default() }];
    let mut inside = vec![false; summary.len()];
    for (vertex, parent) in pattern.vertices().filter_map(|own| Some((own, pattern.parent(own)?))) {
        let (selector, upper) = (document.select(pattern.test(vertex)), &reached[parent.index()]);
        let (mut size, mut own, mut lists) = (Size::default(), vec![false; summary.len()], 0);
        for path in summary.paths() {
            let (Some(above), count) = (summary.parent(path), summary.count(path) as f64) else {
                continue;
            };
            let (is_child, passes) = (upper[above.index()], selector.matches_path(path));
            inside[path.index()] = is_child || inside[above.index()];
            let is_visited =
                if pattern.edge(vertex) == Edge::Child { is_child } else { inside[path.index()] };
            size.visited += if is_visited { count } else { 0.0 };
            if passes {
                size.stream += count;
                size.inside += if inside[path.index()] { count } else { 0.0 };
                size.reached += if is_visited { count } else { 0.0 };
                own[path.index()] = is_visited;
                lists += usize::from(is_visited);
            }
        }
        size.is_listed = lists <= 1 || size.reached == size.stream;
        size.inside = if lists <= 1 { size.reached } else { size.inside };
        size.is_empty = lists == 0 && context.len() <= CONTEXT_SAMPLE;
        sizes.push(size);
        reached.push(own);
    }
    sizes
}

/// For a summary that is too large to match. The counts are exact for the first child edges.
/// Further down, a name's nodes are taken to lie below the vertex above, as far as they fit.
fn by_names(document: &Document, pattern: &Pattern, context: &[Region], below: f64) -> Vec<Size> {
    let build = || document.attach("", Census::of(document));
    let (census, summary) = (document.attached("").unwrap_or_else(build), document.summary());
    let total =
        |paths: &[PathId]| paths.iter().map(|&own| summary.count(own)).sum::<usize>() as f64;
    let mut paths =
        vec![if let [only] = context { Some(vec![document.path(only.node())]) } else { None }];
    let roots = paths[0].as_deref().map_or(context.len() as f64, total);
    let mut sizes = vec![Size { reached: roots, ..Size::default() }];
    for (vertex, parent) in pattern.vertices().filter_map(|own| Some((own, pattern.parent(own)?))) {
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
                    upper.iter().map(|own| f64::from(census.descendants[own.index()])).sum();
                (share.max(exact / document.len() as f64), exact)
            }
            _ => (share, descendants),
        };
        let stream = census.count(document, pattern.test(vertex)).nodes;
        let visited = if is_child { children } else { descendants };
        let (reached, inside) = (visited.min(stream * share), descendants.min(stream * share));
        let mut size = Size {
            reached,
            visited,
            inside,
            stream,
            is_empty: stream == 0.0 && pattern.test(vertex).is_exact(),
            ..Size::default()
        };
        let mut own = paths[parent.index()]
            .as_ref()
            .filter(|_| is_child)
            .and_then(|upper| few_children(document, upper));
        if let Some(own) = &mut own {
            let selector = document.select(pattern.test(vertex));
            size.visited = total(own);
            own.retain(|&path| selector.matches_path(path));
            (size.reached, size.is_listed, size.is_empty) =
                (total(own), own.len() <= 1, own.is_empty());
        }
        sizes.push(size);
        paths.push(own);
    }
    if sizes.iter().map(|own| own.stream).sum::<f64>()
        >= (LABELS_TO_MATCH * summary.len() * sizes.len()) as f64
    {
        sizes.iter_mut().for_each(|own| own.matching = summary.len() as f64 * PATH);
    }
    sizes
}

/// `None` if they are many.
fn few_children(document: &Document, paths: &[PathId]) -> Option<Vec<PathId>> {
    let all = paths.iter().flat_map(|&own| document.child_paths(own)).copied();
    Some(all.take(FEW_PATHS + 1).collect::<Vec<_>>()).filter(|all| all.len() <= FEW_PATHS)
}

/// The summary, added up by name, and under no name by kind.
struct Census {
    counts: HashMap<(NodeKind, Option<NameId>), Count>,
    /// The mean over the nodes of paths that go on.
    fan_out: f64,
    /// For each path, the nodes below its own.
    descendants: Vec<f32>,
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
        let mut by_path = vec![Count::default(); summary.len()];
        let mut counts = HashMap::<_, Count>::new();
        for path in summary.paths().rev() {
            let own = Count { nodes: summary.count(path) as f64, ..by_path[path.index()] };
            if let Some(above) = summary.parent(path) {
                by_path[above.index()].children += own.nodes;
                by_path[above.index()].descendants += own.nodes + own.descendants;
            }
            parents += if own.children > 0.0 { own.nodes } else { 0.0 };
            for name in summary.name(path).map(Some).into_iter().chain([None]) {
                let sum = counts.entry((summary.kind(path), name)).or_default();
                sum.nodes += own.nodes;
                sum.children += own.children;
                sum.descendants += own.descendants;
            }
        }
        let descendants = by_path.iter().map(|own| own.descendants as f32).collect();
        Census { counts, fan_out: document.len() as f64 / parents, descendants }
    }

    fn count(&self, document: &Document, test: &NodeTest) -> Count {
        let (kind, name) = (test.kind().unwrap_or(NodeKind::Element), name_of(document, test));
        let found = self.counts.get(&(kind, name)).filter(|_| name.is_some() || !test.is_exact());
        found.copied().unwrap_or_default()
    }
}
