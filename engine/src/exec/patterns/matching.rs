//! Following one route through a pattern: indexes first, then the path summary, then the matcher.

use std::borrow::Cow;

use twiq_joins::{
    BinaryJoin, Formula, JoinTree, Matches, Monitor, Signature, Stopped, Twig, TwigMatcher, Vertex,
    climb, is_whole_segment,
};
use twiq_storage::Region;

use super::dictionary_filter::LazyDictionaryFilter;
use super::index_probe::IndexProbe;
use super::operator_state::{OperatorState, cannot_run};
use super::registered_index;
use super::twig_conditions::TwigConditions;
use crate::plan::TwigScan;
use crate::plan::cost::{AccessPath, Route};
use crate::registry::{Access, Named};

/// One pattern, to be matched below one context.
#[derive(Clone, Copy)]
pub(super) struct Matching<'a> {
    pub(super) state: OperatorState<'a>,
    pub(super) scan: &'a TwigScan,
    pub(super) context: &'a [Region],
    pub(super) probes: &'a [IndexProbe<'a>],
}

/// What indexes and a climb have found out before the matcher starts.
#[derive(Default)]
struct Narrowed {
    /// Lists that stand in for the streams of some vertices.
    streams: Vec<(Vertex, Vec<Region>)>,
    /// The numbers of the conditions that all nodes of a vertex's list pass.
    answered: Vec<(Vertex, usize)>,
}

impl Narrowed {
    fn stream(&self, vertex: Vertex) -> Option<&[Region]> {
        self.streams.iter().find(|(narrowed, _)| *narrowed == vertex).map(|(_, labels)| &labels[..])
    }

    /// Each answered condition with the nodes that pass it. Those of a vertex without a list are `context`.
    fn passing<'a>(&'a self, context: &'a [Region]) -> Vec<(usize, &'a [Region])> {
        self.answered
            .iter()
            .map(|&(vertex, number)| (number, self.stream(vertex).unwrap_or(context)))
            .collect()
    }
}

/// The probes of the wanted vertices that an index could answer.
pub(super) fn index_probes<'a>(
    state: OperatorState<'a>,
    scan: &'a TwigScan,
    is_wanted: impl Fn(Vertex) -> bool,
) -> Vec<IndexProbe<'a>> {
    let keys = scan.keys.iter().filter(|key| is_wanted(key.vertex));
    keys.filter_map(|key| {
        IndexProbe::new(state, key, scan.pattern.test(key.vertex), scan.is_forced)
    })
    .collect()
}

impl<'a> Matching<'a> {
    /// The route where nothing is priced. A forced index serves every vertex that it can.
    pub(super) fn fixed_route(&self) -> Route {
        let (scan, cut) = (self.scan, self.scan.shortcut.as_ref().map(|shortcut| shortcut.cut));
        let Some(access) = &scan.access else {
            let start = cut.filter(|_| is_whole_segment(self.state.document, self.context));
            return Route::starting_at(start.unwrap_or(Vertex::ROOT));
        };
        let (mut route, vertices) =
            (Route::default(), self.probes.iter().map(|probe| probe.scan.vertex));
        route.indexed = vertices.clone().map(|vertex| (vertex, access.name())).collect();
        match cut.filter(|&cut| route.is_indexed(cut)) {
            _ if !matches!(access, Access::Flux(_)) => {}
            Some(cut) => route.start = cut,
            None => route.seed = vertices.clone().find(|&vertex| scan.pattern.is_required(vertex)),
        }
        route
    }

    /// The pattern's output nodes. Where they are a stream of the document, that is not copied.
    pub(super) fn follow(
        &self,
        AccessPath { route, directed, paths }: &AccessPath,
    ) -> Result<Cow<'a, [Region]>, Stopped> {
        let Matching { state, scan, .. } = *self;
        if route.is_empty {
            return Ok(Cow::Borrowed(&[]));
        }
        let named = route.rival.as_ref().unwrap_or(&scan.matcher);
        self.check_refusal(named)?;
        let mut narrowed = state.monitored(|monitor| self.narrow(route, monitor))?;
        let (mut pattern, mut context) = (&scan.pattern, Cow::Borrowed(self.context));
        if let Some(shortcut) = scan.shortcut.as_ref().filter(|_| route.start != Vertex::ROOT) {
            pattern = &shortcut.rest;
            context = match (
                narrowed.streams.iter().position(|(vertex, _)| *vertex == route.start),
                paths,
            ) {
                (Some(place), _) => narrowed.streams.swap_remove(place).1.into(),
                (None, Some(paths)) => shortcut.path.nodes_on(state.document, paths),
                (None, None) => shortcut.path.nodes(state.document),
            };
        }
        let is_answered = |formula: &Formula| {
            narrowed.answered.iter().any(|&(_, number)| *formula == Formula::Condition(number))
        };
        let has_edges = pattern.vertices().len() > 1;
        if !has_edges && pattern.requirements(Vertex::ROOT).iter().all(is_answered) {
            return Ok(context);
        }
        // Without an edge there are only conditions to test, which not every matcher can do.
        let matcher: &dyn TwigMatcher = if has_edges { &*named.algorithm } else { &BinaryJoin };
        let directed = directed.as_ref().filter(|_| route.rival.is_none());
        let pattern = directed.map_or(pattern, |(ordered, _)| ordered);
        let streams = narrowed.streams.iter_mut().map(|(vertex, _)| vertex);
        let vertices = streams.chain(narrowed.answered.iter_mut().map(|(vertex, _)| vertex));
        vertices.for_each(|vertex| *vertex = route.renumbered(*vertex, pattern));
        let passing = narrowed.passing(&context);
        let filters =
            if route.rival.is_some() || directed.is_some() { self.filters() } else { Vec::new() };
        let found = state.in_pieces(&context, scan.is_printed, |state, context, monitor| {
            let conditions = TwigConditions { state, scan, passing: &passing, filters: &filters };
            let twig = Twig::with_streams(state.document, pattern, context, &narrowed.streams)
                .with_conditions(&conditions);
            match directed {
                Some((_, directions)) => matcher.nodes(&twig.directed_by(directions), monitor),
                None => matcher.nodes(&twig, monitor),
            }
        });
        found.map(Cow::Owned)
    }

    /// The output nodes, each with the place of its context node, by a tree of joins.
    pub(super) fn pairs(&self, tree: JoinTree) -> Result<Vec<(u32, Region)>, Stopped> {
        self.in_one_piece(|twig, monitor| tree.pairs(twig, monitor))
    }

    /// All matches, by a matcher that can list them.
    pub(super) fn matches(&self) -> Result<Matches, Stopped> {
        let matcher = &self.scan.matcher;
        self.check_refusal(matcher)?;
        let lister = matcher
            .algorithm
            .lister()
            .ok_or_else(|| self.state.stop(cannot_run(matcher.name, "it lists no matches")))?;
        self.in_one_piece(|twig, monitor| lister.matches(twig, monitor))
    }

    /// Joins the whole pattern below all of the context, after any index that is forced.
    fn in_one_piece<T>(
        &self,
        join: impl FnOnce(&Twig<'_>, &Monitor<'_>) -> Result<T, Stopped>,
    ) -> Result<T, Stopped> {
        let Matching { state, scan, context, .. } = *self;
        state.monitored(|monitor| {
            let narrowed = self.narrow(&self.fixed_route(), monitor)?;
            let conditions =
                TwigConditions { state, scan, passing: &narrowed.passing(context), filters: &[] };
            let twig =
                Twig::with_streams(state.document, &scan.pattern, context, &narrowed.streams);
            join(&twig.with_conditions(&conditions), monitor)
        })
    }

    fn check_refusal(&self, matcher: &Named<dyn TwigMatcher>) -> Result<(), Stopped> {
        let refusal = matcher.algorithm.refusal(self.state.document);
        refusal.map_or(Ok(()), |cause| Err(self.state.stop(cannot_run(matcher.name, cause))))
    }

    /// For each condition that reads only its node's value, a filter that tests each distinct value once.
    fn filters(&self) -> Vec<Option<LazyDictionaryFilter<'_>>> {
        let TwigScan { pattern, conditions, .. } = self.scan;
        let mut filters: Vec<_> = conditions.iter().map(|_| None).collect();
        for (vertex, number, _) in pattern.conditions(Vertex::ROOT, &Formula::Branch(Vertex::ROOT))
        {
            let has_filter = conditions[number].is_by_value && vertex != Vertex::ROOT;
            filters[number] = has_filter.then(|| {
                LazyDictionaryFilter::new(self.state, pattern.test(vertex), &conditions[number])
            });
        }
        filters
    }

    /// Looks up the indexed vertices, and climbs from the seed.
    fn narrow(&self, route: &Route, monitor: &Monitor<'_>) -> Result<Narrowed, Stopped> {
        let mut narrowed = Narrowed::default();
        if route.indexed.is_empty() && route.seed.is_none() {
            return Ok(narrowed);
        }
        let (document, pattern) = (&**self.state.document, &self.scan.pattern);
        let twig = Twig::below(document, pattern, self.context);
        for probe in self.probes.iter().filter(|probe| route.is_indexed(probe.scan.vertex)) {
            let vertex = probe.scan.vertex;
            let found = match &self.scan.access {
                Some(Access::Flux(signature)) => probe.on_path(*signature, &twig, monitor)?,
                Some(Access::Registered(method)) => {
                    registered_index::look_up(probe, method, monitor)?
                }
                Some(Access::Range) => probe.in_range(monitor)?,
                None if vertex == route.start => {
                    probe.on_path(Signature::PathId, &twig, monitor)?
                }
                None => probe.in_store(monitor).map_or_else(|| probe.in_range(monitor), Ok)?,
            };
            narrowed.answered.extend(
                probe
                    .scan
                    .answers
                    .iter()
                    .filter(|_| found.is_exact)
                    .map(|&number| (vertex, number)),
            );
            narrowed.streams.push((vertex, found.labels));
        }
        let path = route.seed.map_or_else(Vec::new, |seed| pattern.path_to(seed));
        for (&upper, &lower) in path.iter().zip(path.iter().skip(1)).skip(1).rev() {
            if narrowed.stream(upper).is_none() {
                let below = narrowed.stream(lower).unwrap_or_else(|| twig.stream(lower));
                let above = climb(
                    below,
                    pattern.edge(lower),
                    &document.select(pattern.test(upper)),
                    monitor,
                );
                narrowed.streams.push((upper, above));
            }
        }
        Ok(narrowed)
    }
}
