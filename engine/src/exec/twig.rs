//! Running twig matchers, by the route that was forced or that the cost model chooses.

use std::borrow::Cow;

use twiq_joins::{
    BinaryJoin, MixedJoin, Monitor, Pattern, QuickStack, Signature, Stopped, Tqs, Twig,
    TwigMatcher, Vertex, climb, extent,
};
use twiq_storage::{NodeId, NodeKind, Region};
use twiq_values::ErrorCode;

use super::Run;
use super::key_lookup::Probed;
use super::site::{Selected, Site};
use super::twig_conditions::TwigConditions;
use crate::Error;
use crate::batch::{Column, Scope};
use crate::cost::{self, Decision, Route};
use crate::error::Result;
use crate::physical::{Operator, TwigScan};
use crate::registry::Access;

/// Planning would cost more than it can save on fewer nodes, or for a larger pattern.
const FEWEST_NODES: u32 = 256;
const MOST_VERTICES: usize = 32;

/// Streams that stand in for those of some vertices.
type Given = Vec<(Vertex, Vec<Region>)>;

impl Run<'_> {
    pub(super) fn twig(
        &self,
        scan: &TwigScan,
        operator: &Operator,
        scope: &Scope<'_>,
    ) -> Result<Column> {
        let (inputs, bodies) = (&operator.inputs, &operator.inputs[1..]);
        let context = self.evaluate(&inputs[0], scope)?;
        if let Some(own) =
            scan.grouped.as_ref().filter(|own| scope.rows() > 1 || own.rematch.is_some())
            && let Some(results) = self.grouped(scan, own, &context, inputs, scope)?
        {
            return Ok(results);
        }
        self.for_each_site(&context, scope, |site, context| {
            let is_planned = scan.is_worth_planning(context);
            let lookups = site.lookups(scan, is_planned || scan.access.is_some());
            let journey = Journey { site, scan, bodies, context, lookups: &lookups };
            if !is_planned {
                return journey.follow(&journey.forced_route(), None);
            }
            let decision = cost::decide(&site.survey(scan, bodies, context, &lookups), false);
            self.note_choice(operator, decision.route.algorithms(), || {
                decision.describe(&scan.pattern)
            });
            journey.follow(&decision.route, Some(&decision))
        })
    }

    /// What the cost model would choose for a pattern that starts at the input's root.
    pub(crate) fn foresee(&self, scan: &TwigScan, operator: &Operator) -> Option<Vec<String>> {
        let (document, scope) = (self.input.context_document()?, self.top());
        let (context, lines) = ([document.region(NodeId::new(0))], std::cell::OnceCell::new());
        let foresee = |site: Site<'_>| {
            let lookups = site.lookups(scan, true);
            let survey = site.survey(scan, &operator.inputs[1..], &context, &lookups);
            lines.get_or_init(|| cost::decide(&survey, true).describe(&scan.pattern));
            Ok(Vec::new())
        };
        if scan.is_closed && scan.is_worth_planning(&context) {
            self.at_site(&scope, 0, document, foresee).ok()?;
        }
        lines.into_inner()
    }
}

impl TwigScan {
    fn is_worth_planning(&self, context: &[Region]) -> bool {
        let (first, last) = extent(context);
        !self.is_forced
            && last.saturating_sub(first) >= FEWEST_NODES
            && self.pattern.vertices().len() <= MOST_VERTICES
    }
}

impl<'a> Site<'a> {
    /// The output nodes of the whole pattern below `context`, by the plan's own matcher.
    pub(super) fn matches(
        self,
        scan: &TwigScan,
        context: &[Region],
        bodies: &[Operator],
    ) -> Selected {
        let journey = Journey { site: self, scan, bodies, context, lookups: &[] };
        journey.follow(&Route::starting_at(Vertex::ROOT), None)
    }

    /// Whether the context is the document node of a document that has no other root.
    pub(super) fn is_whole(self, context: &[Region]) -> bool {
        let (document, first) = (self.document, NodeId::new(0));
        context == [document.region(first)]
            && context[0].end() as usize + 1 == document.len()
            && document.kind(first) == NodeKind::Document
    }

    fn lookups(self, scan: &'a TwigScan, are_wanted: bool) -> Vec<Probed<'a>> {
        let keys = scan.keys.iter().filter(|_| are_wanted);
        keys.filter_map(|own| Probed::new(self, own, scan.pattern.test(own.vertex))).collect()
    }
}

/// One pattern, to be matched below one context.
struct Journey<'a> {
    site: Site<'a>,
    scan: &'a TwigScan,
    /// The conditions.
    bodies: &'a [Operator],
    context: &'a [Region],
    lookups: &'a [Probed<'a>],
}

impl Journey<'_> {
    /// A forced index serves every vertex that it can.
    fn forced_route(&self) -> Route {
        let (scan, mut route) = (self.scan, Route::starting_at(Vertex::ROOT));
        let cut = scan.shortcut.as_ref().map(|own| own.cut);
        let Some(access) = scan.access else {
            route.start = cut.filter(|_| self.site.is_whole(self.context)).unwrap_or(Vertex::ROOT);
            return route;
        };
        let vertices = self.lookups.iter().map(|own| own.scan.vertex);
        route.indexed = vertices.clone().map(|own| (own, access.name())).collect();
        match cut.filter(|&cut| route.is_indexed(cut)) {
            _ if access == Access::Range => {}
            Some(cut) => route.start = cut,
            None => route.seed = vertices.clone().find(|&own| scan.pattern.is_required(own)),
        }
        route
    }

    fn follow(&self, route: &Route, decision: Option<&Decision>) -> Selected {
        let Journey { site, scan, bodies, .. } = *self;
        if let Some(cause) = scan.matcher.algorithm.refusal(site.document) {
            let message = format!("`{}` cannot run: {cause}", scan.matcher.name);
            return Err(site.stop(Error::new(ErrorCode::XPDY0130, message)));
        }
        let (mut given, answers) = site.monitored(|monitor| self.narrow(route, monitor))?;
        let (mut pattern, mut context) =
            (Cow::Borrowed(&scan.pattern), Cow::Borrowed(self.context));
        let start = given.iter().position(|(own, _)| *own == route.start);
        if let Some(shortcut) = scan.shortcut.as_ref().filter(|_| route.start != Vertex::ROOT) {
            pattern = Cow::Borrowed(&shortcut.rest);
            context = match start {
                Some(place) => given.swap_remove(place).1.into(),
                None => shortcut.path.nodes(site.document),
            };
        }
        let is_answered = |number| answers.iter().any(|&(_, own)| own == number);
        if pattern.vertices().len() == 1 && (0..scan.conditions.len()).all(is_answered) {
            return Ok(context.into_owned());
        }
        // The vertices that are left are numbered from the start.
        let all = pattern.vertices().collect::<Vec<_>>();
        let moved = |vertex: Vertex| all[vertex.index() - route.start.index()];
        given.iter_mut().for_each(|(vertex, _)| *vertex = moved(*vertex));
        if let Some(decision) = decision {
            reorder(&mut pattern, &decision.ranks[route.start.index()..]);
        }
        let mixed = MixedJoin::walking_to(route.walked.iter().map(|&own| moved(own)).collect());
        let matcher: &dyn TwigMatcher = match route.holistic {
            Some("quickstack") => &QuickStack,
            Some(_) => &Tqs,
            None if decision.is_some() => &mixed,
            None if all.len() == 1 => &BinaryJoin,
            None => &*scan.matcher.algorithm,
        };
        let list =
            |vertex| given.iter().find(|(own, _)| *own == moved(vertex)).map(|own| &own.1[..]);
        let passing =
            answers.iter().map(|&(vertex, number)| (number, list(vertex).unwrap_or(&context)));
        let passing: Vec<_> = passing.collect();
        site.in_pieces(&context, |site, context, monitor| {
            let conditions = TwigConditions { site, scan, bodies, passing: &passing };
            let twig = Twig::with_streams(site.document, &pattern, context, &given);
            matcher.nodes(&twig.with_conditions(&conditions), monitor)
        })
    }

    /// Looks up the indexed vertices, and climbs from the seed. With their streams come the
    /// conditions that those answer.
    fn narrow(
        &self,
        route: &Route,
        monitor: &Monitor<'_>,
    ) -> std::result::Result<(Given, Vec<(Vertex, usize)>), Stopped> {
        let (document, pattern) = (&**self.site.document, &self.scan.pattern);
        let (twig, mut given, mut answers) =
            (Twig::below(document, pattern, self.context), Given::new(), vec![]);
        for lookup in self.lookups.iter().filter(|own| route.is_indexed(own.scan.vertex)) {
            let vertex = lookup.scan.vertex;
            let found = match self.scan.access {
                Some(Access::Flux(signature)) => lookup.on_path(signature, &twig, monitor)?,
                None if vertex == route.start => {
                    lookup.on_path(Signature::PathId, &twig, monitor)?
                }
                None => lookup.in_store(monitor).map_or_else(|| lookup.in_range(monitor), Ok)?,
                Some(Access::Range) => lookup.in_range(monitor)?,
            };
            answers.extend(
                lookup.scan.answers.iter().filter(|_| found.is_exact).map(|&own| (vertex, own)),
            );
            given.push((vertex, found.labels));
        }
        let path = route.seed.map_or_else(Vec::new, |seed| pattern.path_to(seed));
        for pair in path.windows(2).skip(1).rev() {
            let stream =
                |vertex| given.iter().find(|(own, _)| *own == vertex).map(|own| &own.1[..]);
            if stream(pair[0]).is_none() {
                let lower = stream(pair[1]).unwrap_or_else(|| twig.stream(pair[1]));
                let selector = document.select(pattern.test(pair[0]));
                given.push((pair[0], climb(lower, pattern.edge(pair[1]), &selector, monitor)));
            }
        }
        Ok((given, answers))
    }
}

fn reorder(pattern: &mut Cow<'_, Pattern>, ranks: &[Vec<f64>]) {
    for (vertex, ranks) in pattern.vertices().zip(ranks).filter(|(_, own)| !own.is_sorted()) {
        // No rank is negative, so their bits sort as they do.
        pattern.to_mut().sort_requirements(vertex, |place| ranks[place].to_bits());
    }
}
