//! What a join reads, whether it comes from a [`Twig`] or from a batch's generalized index.

use std::borrow::Cow;

use twiq_storage::{Region, Selector, SkipIndex};

use crate::labels::is_flat;
use crate::path_set::PathSet;
use crate::{MixedJoin, Monitor, Pattern, Stopped, Twig, Vertex, extent, read_nodes, select};

/// A pattern with a stream for each vertex.
pub(crate) trait Inputs {
    fn pattern(&self) -> &Pattern;

    /// At least the labels that the vertex has in any match, in document order.
    fn stream(&self, vertex: Vertex) -> &[Region];

    /// Whether the labels that the path to the vertex can reach are known never to nest.
    fn is_flat(&self, vertex: Vertex) -> bool;

    /// An index over the whole of the vertex's stream, if one outlives this query.
    fn skip_index(&self, vertex: Vertex) -> Option<SkipIndex>;

    /// The vertex's test, if it is to be reached by walking. Its stream is then empty.
    fn walked(&self, _: Vertex) -> Option<Selector<'_>> {
        None
    }

    /// A planner's directions. With them, requirements stand in the order in which to meet them.
    fn directions(&self) -> Option<&MixedJoin> {
        None
    }

    /// The labels for which condition `number` holds.
    fn passing(
        &self,
        number: usize,
        labels: &[Region],
        monitor: &Monitor<'_>,
    ) -> Result<Vec<Region>, Stopped>;
}

/// A twig whose streams have passed the depth test of Batal and Labrinidis (2008, section 6).
///
/// The paper counts levels while it parses. Here the pattern is matched against the path summary,
/// which makes the same test, and is exact on recursive documents too.
pub(crate) struct DepthTested<'a> {
    twig: &'a Twig<'a>,
    streams: Vec<Cow<'a, [Region]>>,
    flat: Vec<bool>,
    directions: Option<&'a MixedJoin>,
}

impl<'a> DepthTested<'a> {
    /// Tests every stream.
    pub(crate) fn new(twig: &'a Twig<'a>, monitor: &Monitor<'_>) -> Self {
        Self::build(twig, Some(monitor), None)
    }

    /// Narrows only the streams that the document already holds in narrow form.
    pub(crate) fn where_free(twig: &'a Twig<'a>) -> Self {
        Self::build(twig, None, None)
    }

    /// The inputs under a planner's directions. No stream is asked for of a vertex that is walked to.
    pub(crate) fn planned(twig: &'a Twig<'a>, directions: &'a MixedJoin) -> Self {
        Self::build(twig, None, Some(directions))
    }

    /// It scans streams only if it is given the monitor to scan them with.
    fn build(
        twig: &'a Twig<'a>,
        scanning: Option<&Monitor<'_>>,
        directions: Option<&'a MixedJoin>,
    ) -> Self {
        let may_scan = scanning.is_some();
        let (document, pattern) = (twig.document(), twig.pattern());
        let summary = document.summary();
        let is_walked =
            |vertex| directions.is_some_and(|directions| directions.walked.contains(&vertex));
        let stream =
            |vertex| Cow::Borrowed(if is_walked(vertex) { &[][..] } else { twig.stream(vertex) });
        let mut streams: Vec<_> = pattern.vertices().map(stream).collect();
        if !twig.prepared.is_empty() {
            let flat = twig.prepared.iter().map(|prepared| prepared.is_flat).collect();
            return DepthTested { twig, streams, flat, directions };
        }
        let labels: usize = streams[1..].iter().map(|stream| stream.len()).sum();
        let context = twig.stream(Vertex::ROOT);
        // Matching the summary, or finding the context in it, would cost more than it can save.
        let known = directions.and_then(|directions| directions.context_paths.as_ref());
        let overhead = summary.len() * streams.len() + known.map_or(context.len(), Vec::len);
        if labels * if may_scan { 64 } else { 1 } < 8 * overhead {
            let mut flat: Vec<_> =
                streams.iter().map(|stream| may_scan && is_flat(stream)).collect();
            flat[0] |= directions.is_some_and(|directions| directions.has_flat_context);
            return DepthTested { twig, streams, flat, directions };
        }
        let (first, last) = extent(context);
        let mut reached = vec![match known {
            Some(paths) => PathSet::of(summary, paths.iter().copied()),
            None => PathSet::of(summary, context.iter().map(|label| document.path(label.node()))),
        }];
        for (vertex, parent) in pattern.vertices().filter_map(|v| Some((v, pattern.parent(v)?))) {
            let (upper, edge) = (&reached[parent.index()], pattern.edge(vertex));
            let paths = document.select(pattern.test(vertex)).paths();
            let admitted = upper.step(edge, &paths);
            let all_pass = admitted.members().len() == paths.len();
            let stream = &mut streams[vertex.index()];
            match *admitted.members() {
                _ if all_pass || is_walked(vertex) => {}
                [] => *stream = Cow::Borrowed(&[]),
                [path] if twig.given.iter().all(|(given, _)| *given != vertex) => {
                    *stream = within(document.path_stream(path), first, last).into()
                }
                _ => {
                    if let Some(monitor) = scanning {
                        let passes = |node| admitted.contains(document.path(node));
                        let passing: Vec<_> =
                            read_nodes(stream, monitor).into_iter().map(passes).collect();
                        *stream = select(stream, &passing).into();
                    }
                }
            }
            reached.push(admitted);
        }
        DepthTested {
            twig,
            streams,
            flat: reached.iter().map(PathSet::is_flat).collect(),
            directions,
        }
    }
}

pub(crate) fn within(labels: &[Region], first: u32, last: u32) -> &[Region] {
    let labels = &labels[..labels.partition_point(|label| label.start() <= last)];
    &labels[labels.partition_point(|label| label.start() < first)..]
}

impl Inputs for DepthTested<'_> {
    fn pattern(&self) -> &Pattern {
        self.twig.pattern()
    }

    fn stream(&self, vertex: Vertex) -> &[Region] {
        &self.streams[vertex.index()]
    }

    fn is_flat(&self, vertex: Vertex) -> bool {
        self.flat[vertex.index()]
    }

    fn walked(&self, vertex: Vertex) -> Option<Selector<'_>> {
        let select = || self.twig.document().select(self.pattern().test(vertex));
        self.directions?.walked.contains(&vertex).then(select)
    }

    fn directions(&self) -> Option<&MixedJoin> {
        self.directions
    }

    fn skip_index(&self, vertex: Vertex) -> Option<SkipIndex> {
        self.twig.uses_skip_indexes.then(|| self.twig.document().skip_index(self.stream(vertex)))?
    }

    fn passing(
        &self,
        number: usize,
        labels: &[Region],
        monitor: &Monitor<'_>,
    ) -> Result<Vec<Region>, Stopped> {
        self.twig.passing(number, labels, monitor)
    }
}
