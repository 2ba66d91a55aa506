//! Plain paths answered from the path summary, after Goldman and Widom's DataGuides (1997).
//!
//! Which nodes a chain of edges reaches from the document node depends only on each node's
//! root-to-node path. So the chain is matched against the summary, and no join is needed.

use std::borrow::Cow;

use twiq_storage::{Document, NodeTest, PathId, Region};

use crate::path_set::PathSet;
use crate::{Edge, Formula, Pattern, PatternError, Vertex};

/// A chain of edges from the document node, with no predicate on the way. In a segment that
/// documents share, it starts from all of theirs.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PlainPath {
    steps: Vec<(Edge, NodeTest)>,
}

impl PlainPath {
    /// The path with these steps.
    pub fn new(steps: Vec<(Edge, NodeTest)>) -> PlainPath {
        PlainPath { steps }
    }

    /// Whether the two paths reach the same nodes.
    pub fn reaches_the_same(&self, other: &PlainPath, document: &Document) -> bool {
        self.paths(document) == other.paths(document)
    }

    /// Whether no node that the path reaches lies inside another.
    pub fn is_flat(&self, document: &Document) -> bool {
        self.path_set(document).is_flat()
    }

    /// The whole spine of a pattern, from its root to its output, less all predicates.
    pub fn spine_of(pattern: &Pattern) -> PlainPath {
        PlainPath::to(pattern, pattern.output())
    }

    /// Splits a pattern into the longest plain path that it starts with, and the pattern
    /// that is left to match with that path's nodes as its context.
    pub fn split_from(pattern: &Pattern) -> (PlainPath, Pattern) {
        let spine = pattern.path_to(pattern.output());
        let is_plain =
            |pair: &&[Vertex]| pattern.requirements(pair[0]) == [Formula::Branch(pair[1])];
        let cut = spine[spine.windows(2).take_while(is_plain).count()];
        match subtree(pattern, cut) {
            Ok(rest) => (PlainPath::to(pattern, cut), rest),
            Err(_) => (PlainPath::default(), pattern.clone()),
        }
    }

    pub(crate) fn to(pattern: &Pattern, vertex: Vertex) -> PlainPath {
        let step = |&vertex: &Vertex| (pattern.edge(vertex), pattern.test(vertex).clone());
        PlainPath { steps: pattern.path_to(vertex)[1..].iter().map(step).collect() }
    }

    /// How many nodes the path reaches, found without reading any of them.
    pub fn count(&self, document: &Document) -> usize {
        self.path_set(document).nodes()
    }

    /// The nodes that the path reaches, in document order.
    pub fn nodes<'a>(&self, document: &'a Document) -> Cow<'a, [Region]> {
        self.nodes_on(document, &self.paths(document))
    }

    /// The [`nodes`](Self::nodes), for a caller who has the [`paths`](Self::paths) already.
    pub fn nodes_on<'a>(&self, document: &'a Document, paths: &[PathId]) -> Cow<'a, [Region]> {
        let Some((_, test)) = self.steps.last() else {
            return document.regions(document.document_nodes());
        };
        let summary = document.summary();
        match paths[..] {
            [] => return Cow::Borrowed(&[]),
            [path] => return Cow::Borrowed(document.path_stream(path)),
            _ => {}
        }
        let stream = document.select(test).labels(0, u32::MAX);
        let reached = PathSet::of(summary, paths.iter().copied());
        if reached.nodes() == stream.len() {
            return stream;
        }
        stream
            .iter()
            .copied()
            .filter(|label| reached.contains(document.path(label.node())))
            .collect()
    }

    /// The paths of the summary that it reaches.
    pub fn paths(&self, document: &Document) -> Vec<PathId> {
        self.path_set(document).members().to_vec()
    }

    fn path_set<'a>(&self, document: &'a Document) -> PathSet<'a> {
        let summary = document.summary();
        let roots =
            PathSet::of(summary, summary.paths().filter(|&path| summary.parent(path).is_none()));
        self.steps.iter().fold(roots, |reached, (edge, test)| {
            reached.step(*edge, &document.select(test).paths())
        })
    }
}

impl std::fmt::Display for PlainPath {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.steps.iter().try_for_each(|(edge, test)| write!(f, "{edge}{test}"))
    }
}

/// The part of `pattern` from `root` down, which holds the output.
fn subtree(pattern: &Pattern, root: Vertex) -> Result<Pattern, PatternError> {
    let mut rest = Pattern::new();
    let mut copies = vec![None; pattern.vertices().len()];
    copies[root.index()] = Some(Vertex::ROOT);
    for vertex in pattern.vertices() {
        if let Some(parent) = pattern.parent(vertex).and_then(|parent| copies[parent.index()]) {
            let copy =
                rest.add_optional(parent, pattern.edge(vertex), pattern.test(vertex).clone())?;
            copies[vertex.index()] = Some(copy);
        }
    }
    for (vertex, copy) in pattern.vertices().filter_map(|v| Some((v, copies[v.index()]?))) {
        for formula in pattern.requirements(vertex) {
            rest.require(copy, renumber(formula, &copies))?;
        }
    }
    rest.set_output(copies[pattern.output().index()].unwrap_or(Vertex::ROOT))?;
    Ok(rest)
}

fn renumber(formula: &Formula, copies: &[Option<Vertex>]) -> Formula {
    let all = |parts: &[Formula]| parts.iter().map(|part| renumber(part, copies)).collect();
    match formula {
        Formula::Branch(vertex) => Formula::Branch(copies[vertex.index()].unwrap_or(*vertex)),
        Formula::Condition(number) => Formula::Condition(*number),
        Formula::And(parts) => Formula::And(all(parts)),
        Formula::Or(parts) => Formula::Or(all(parts)),
        Formula::Not(part) => Formula::Not(Box::new(renumber(part, copies))),
    }
}
