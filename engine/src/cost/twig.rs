//! Chooses how to match a pattern: where to start, how to reach each vertex, and in which order to
//! meet requirements.
//!
//! Each start is priced by following the plan of a binary join from it, with the cheapest of a
//! stream, a walk and an index for each edge. Requirements go in the order of their cost for each
//! node that they drop. Conditions are taken to be independent.

use twiq_joins::{Edge, Formula, NsGraph, Pattern, Vertex};
use twiq_storage::{Document, Region};

use super::prices::{
    CHILD, DESCENDANT, DESCENT, ENTRY, LABEL, PARTITION, PATH, SORT, STACK, TOUCH, leaps, seeks,
};
use super::sizes::{Size, sizes};
use super::{Decision, Route, ledger};

/// The ancestors that a climb along a descendant edge visits for each node.
const CLIMB: f64 = 4.0;
/// Probing for a first match costs as much as finding this many.
const PROBED: f64 = 6.0;

/// What is known of a pattern at one place.
pub(crate) struct Survey<'a> {
    pub(crate) document: &'a Document,
    pub(crate) pattern: &'a Pattern,
    pub(crate) context: &'a [Region],
    /// The end of a plain path that the summary can answer, or else the root.
    pub(crate) cut: Vertex,
    /// By the number of the condition.
    pub(crate) tests: Vec<Test>,
    pub(crate) offers: Vec<Offer<'a>>,
}

/// A condition.
#[derive(Clone, Copy)]
pub(crate) struct Test {
    pub(crate) price: f64,
    /// The share of nodes that pass.
    pub(crate) share: f64,
    /// Whether it may run before a condition that was written earlier, and may guard it.
    pub(crate) is_movable: bool,
}

/// An index that could give the nodes of a vertex.
pub(crate) struct Offer<'a> {
    pub(crate) vertex: Vertex,
    /// The share of the vertex's stream that it would give.
    pub(crate) share: f64,
    /// The conditions that those nodes are known to pass.
    pub(crate) answers: &'a [usize],
    /// How many values it would look up.
    pub(crate) probes: usize,
    /// Whether it is a store's index of hashes, which knows no paths.
    pub(crate) is_hashed: bool,
    /// If it does not exist yet: its name, and the price of one key.
    pub(crate) missing: Option<(&'a str, f64)>,
}

/// Unless `is_dry`, the document remembers what a missing index has cost this run.
pub(crate) fn decide(survey: &Survey<'_>, is_dry: bool) -> Decision {
    let Survey { document, pattern, context, .. } = *survey;
    let (sizes, spine) = (sizes(document, pattern, context), pattern.path_to(pattern.output()));
    let mut model = Model {
        survey,
        sizes,
        spine,
        ranks: Vec::new(),
        yields: Vec::new(),
        builds_are_free: true,
    };
    if pattern.vertices().any(|own| model.sizes[own.index()].is_empty && pattern.is_required(own)) {
        let route = Route { is_empty: true, ..Route::default() };
        return Decision { route, ranks: Vec::new(), is_settled: true, rivals: Vec::new() };
    }
    model.rank_requirements();
    let (mut routes, mut is_settled) = (model.routes(), true);
    if !routes[0].builds.is_empty() {
        model.builds_are_free = false;
        let (mut frugal, ideal) = (model.routes(), &routes[0]);
        let missing: String = ideal.builds.iter().map(|(name, _)| &name[..]).collect();
        let is_better = frugal[0].cost > ideal.cost;
        if !is_better || !ledger::is_due(document, &missing, ideal.build_cost()) {
            if is_better && !is_dry {
                ledger::book(document, &missing, frugal[0].cost - ideal.cost);
            }
            is_settled = frugal[0].cost <= ideal.cost;
            frugal.insert(1, ideal.clone());
            routes = frugal;
        }
    }
    Decision { route: routes.remove(0), ranks: model.ranks, is_settled, rivals: routes }
}

struct Model<'a> {
    survey: &'a Survey<'a>,
    sizes: Vec<Size>,
    spine: Vec<Vertex>,
    ranks: Vec<Vec<f64>>,
    /// For each vertex, its matches below one node of the vertex above.
    yields: Vec<f64>,
    builds_are_free: bool,
}

/// A route while it is being priced.
struct Trip {
    route: Route,
    /// The vertices that the seed narrows, and how many nodes each has at most.
    narrowed: (Vec<Vertex>, f64),
    /// Whether an edge may be joined, and whether it may be walked.
    means: (bool, bool),
    /// Inside a branch that is probed, the nodes that it is probed for.
    probes: Option<f64>,
}

impl Trip {
    fn from(start: Vertex) -> Trip {
        let route = Route::starting_at(start);
        Trip { route, narrowed: (Vec::new(), 0.0), means: (true, true), probes: None }
    }
}

impl Model<'_> {
    /// The cheapest first.
    fn routes(&self) -> Vec<Route> {
        let (pattern, cut) = (self.survey.pattern, self.survey.cut);
        let from_root = [(true, true), (true, false), (false, true)]
            .map(|means| self.finish(Trip { means, ..Trip::from(Vertex::ROOT) }, self.roots()));
        let mut routes = Vec::from(from_root);
        if cut != Vertex::ROOT {
            routes.push(self.by_summary(cut, None));
            let offer = self.offer(cut).filter(|offer| !offer.is_hashed);
            routes.extend(offer.map(|offer| self.by_summary(cut, Some(offer))));
        }
        for seed in pattern.vertices().skip(2).filter(|&own| pattern.is_required(own)) {
            routes.push(self.by_climbing(seed, None));
            routes.extend(self.offer(seed).map(|offer| self.by_climbing(seed, Some(offer))));
        }
        routes.extend(self.holistic().into_iter().chain(self.by_graph()));
        routes.sort_by(|a, b| self.total(a).total_cmp(&self.total(b)));
        routes
    }

    fn total(&self, route: &Route) -> f64 {
        route.cost + self.counted(route.build_cost())
    }

    fn counted(&self, build: f64) -> f64 {
        if self.builds_are_free { 0.0 } else { build }
    }

    fn roots(&self) -> f64 {
        self.survey.context.len() as f64
    }

    fn offer(&self, vertex: Vertex) -> Option<&Offer<'_>> {
        self.survey.offers.iter().find(|offer| offer.vertex == vertex)
    }

    fn by_summary(&self, cut: Vertex, offer: Option<&Offer<'_>>) -> Route {
        let (mut trip, size) = (Trip::from(cut), self.sizes[cut.index()]);
        let paths = self.survey.document.summary().len() as f64;
        let Some(offer) = offer else {
            trip.route.cost = paths * cut.index() as f64 * PATH;
            trip.route.cost += if size.is_listed { 0.0 } else { size.stream * TOUCH / 3.0 };
            self.need_stream(&mut trip.route, cut);
            return self.finish(trip, size.reached);
        };
        let checked = (size.stream * offer.share).min(paths / 64.0);
        trip.route.cost =
            (size.stream * LABEL + size.reached * ENTRY) * offer.share + checked * CLIMB * TOUCH;
        self.need_index(&mut trip.route, offer, "flux-paths");
        self.finish(trip, size.reached * offer.share)
    }

    fn by_climbing(&self, seed: Vertex, offer: Option<&Offer<'_>>) -> Route {
        let (pattern, mut trip) = (self.survey.pattern, Trip::from(Vertex::ROOT));
        let (size, share) = (self.sizes[seed.index()], offer.map_or(1.0, |own| own.share));
        let (path, mut nodes) = (pattern.path_to(seed), size.stream * share);
        match offer {
            Some(offer) => self.look_up(&mut trip.route, offer),
            None => self.need_stream(&mut trip.route, seed),
        }
        for pair in path[1..].windows(2).rev() {
            let visits = if pattern.edge(pair[1]) == Edge::Child { 1.0 } else { CLIMB };
            trip.route.cost += nodes * (visits + 1.0) * TOUCH;
            nodes = nodes.min(self.sizes[pair[0].index()].stream);
        }
        (trip.route.seed, trip.narrowed) = (Some(seed), (path, size.reached * share));
        self.finish(trip, self.roots())
    }

    /// It tests every node that the summary admits, and then skips to those of the rarest vertex.
    fn holistic(&self) -> Option<Route> {
        let Survey { document, pattern, tests, .. } = self.survey;
        if !pattern.is_conjunctive() || !tests.iter().all(|test| test.is_movable) {
            return None;
        }
        let mut route = self.finish(Trip::from(Vertex::ROOT), self.roots());
        let is_path = pattern.vertices().all(|own| pattern.children(own).count() < 2);
        let holistic = Some(if is_path { "quickstack" } else { "tqs" });
        route = Route { holistic, nodes: route.nodes, ..Route::starting_at(Vertex::ROOT) };
        let (count, mut rarest) = (pattern.vertices().len() as f64, f64::MAX);
        for (vertex, size) in pattern.vertices().zip(&self.sizes).skip(1) {
            let mut nodes = size.reached;
            for formula in pattern.requirements(vertex) {
                if let Formula::Condition(number) = formula {
                    route.cost += nodes * tests[*number].price;
                    nodes *= tests[*number].share;
                }
            }
            route.cost += if size.is_listed { 0.0 } else { size.stream * TOUCH / 3.0 };
            rarest = rarest.min(nodes);
            self.need_stream(&mut route, vertex);
        }
        let paths = document.summary().len() as f64;
        route.cost += count * (4.0 * paths * PATH + rarest.max(route.nodes) * STACK);
        Some(route)
    }

    /// `nsgraph` answers a branch of up to two child edges for whole vertices, and joins the rest.
    fn by_graph(&self) -> Option<Route> {
        let Survey { document, pattern, tests, cut, .. } = self.survey;
        if *cut == Vertex::ROOT || !tests.is_empty() || !pattern.is_conjunctive() {
            return None;
        }
        let nodes = self.finish(Trip::from(Vertex::ROOT), self.roots()).nodes;
        let mut route = Route { holistic: Some("nsgraph"), nodes, ..Route::default() };
        let mut matches: Vec<_> = self.sizes.iter().map(|size| size.stream).collect();
        let mut heights = vec![0; matches.len()];
        for (vertex, parent) in
            pattern.vertices().rev().filter_map(|own| Some((own, pattern.parent(own)?)))
        {
            let (own, above) = (vertex.index(), parent.index());
            let height = heights[own] + if pattern.edge(vertex) == Edge::Child { 1 } else { 3 };
            heights[above] = heights[above].max(height);
            route.cost +=
                if height > 2 { matches[own] * ENTRY + matches[above] * 3.0 * LABEL } else { 0.0 };
            route.cost += if self.spine.contains(&vertex) { matches[own] * ENTRY } else { 0.0 };
            let passing = self.sizes[own].reached * matches[own] / self.sizes[own].stream.max(1.0);
            matches[above] *= (passing / self.sizes[above].stream.max(1.0)).min(1.0);
        }
        route.cost += (document.summary().len() * matches.len()) as f64 * 8.0 * PATH;
        if !NsGraph::default().is_built(document) {
            // It is as large as the document, so it has to be twice as good.
            route.cost *= 2.0;
            route.builds.push(("nsgraph".to_owned(), document.len() as f64 * PARTITION));
        }
        Some(route)
    }

    /// Follows the spine from the start, which has this many nodes.
    fn finish(&self, mut trip: Trip, mut nodes: f64) -> Route {
        let start = trip.route.start;
        for &vertex in self.spine.iter().skip_while(|&&own| own != start) {
            if vertex != start {
                nodes = self.reach(&mut trip, vertex, nodes, 1.0);
            }
            nodes = self.meet_all(&mut trip, vertex, nodes);
        }
        Route { nodes, ..trip.route }
    }

    /// Takes the edge to `vertex` from `above` nodes, and returns how many it leads to. It looks
    /// only at the first `part` of each node's subtree.
    fn reach(&self, trip: &mut Trip, vertex: Vertex, above: f64, part: f64) -> f64 {
        let (pattern, size) = (self.survey.pattern, self.sizes[vertex.index()]);
        if trip.narrowed.0.contains(&vertex) {
            let nodes = trip.narrowed.1.min(size.reached);
            trip.route.cost += (above + 2.0 * nodes) * LABEL;
            return nodes;
        }
        let parent = pattern.parent(vertex).unwrap_or(Vertex::ROOT);
        let share = (above / self.sizes[parent.index()].reached.max(1.0)).min(1.0) * part;
        let nodes = size.reached * share;
        // The shorter list drives the longer.
        let join = |stream: f64, inside: f64| {
            seeks(above.min(4.0 * stream), above.max(stream)) + inside * share * LABEL
        };
        let skipping = trip.probes.map_or(0.0, |probes| leaps(probes, size.stream));
        let joined = join(size.stream, size.inside) + size.matching + skipping;
        let visit = if pattern.edge(vertex) == Edge::Child { CHILD } else { DESCENDANT };
        // Below its first edge, a probe stays near what it has read.
        let touched = trip.probes.unwrap_or(above).min(above);
        let walked = touched * TOUCH + size.visited * share * visit + nodes * TOUCH / 3.0;
        let walks = match trip.means {
            (true, true) => walked < joined + self.counted(size.build),
            (_, may_walk) => may_walk,
        };
        let plain = if walks { walked } else { joined + self.counted(size.build) };
        // An index would give all matches, where a probe wants the first.
        let may_look_up = trip.means == (true, true) && trip.probes.is_none();
        if let Some(offer) = self.offer(vertex).filter(|_| may_look_up) {
            let mut indexed = trip.route.clone();
            self.look_up(&mut indexed, offer);
            indexed.cost += join(size.stream * offer.share, size.inside * offer.share);
            let saved = offer.answers.first().map_or(0.0, |&own| self.survey.tests[own].price);
            if self.total(&indexed) < self.total(&trip.route) + plain + nodes * saved {
                trip.route = indexed;
                return nodes * offer.share;
            }
        }
        trip.route.cost += if walks { walked } else { joined };
        if walks {
            trip.route.walked.push(vertex)
        } else {
            self.need_stream(&mut trip.route, vertex)
        }
        nodes
    }

    /// Meets the requirements of a vertex, but for the next step of the spine.
    fn meet_all(&self, trip: &mut Trip, vertex: Vertex, mut nodes: f64) -> f64 {
        let ranks = &self.ranks[vertex.index()];
        let mut ranked: Vec<_> =
            self.survey.pattern.requirements(vertex).iter().zip(ranks).collect();
        ranked.sort_by(|a, b| a.1.total_cmp(b.1));
        for (formula, _) in ranked {
            nodes = self.meet(trip, vertex, formula, nodes);
        }
        nodes
    }

    /// How many of `nodes` satisfy a formula.
    fn meet(&self, trip: &mut Trip, vertex: Vertex, formula: &Formula, nodes: f64) -> f64 {
        match formula {
            Formula::Branch(child) if self.spine.contains(child) => nodes,
            &Formula::Branch(child)
                if self.yields[child.index()] > PROBED && !trip.narrowed.0.contains(&child) =>
            {
                let outer = trip.probes.replace(nodes);
                let reached = self.reach(trip, child, nodes, PROBED / self.yields[child.index()]);
                self.meet_all(trip, child, reached);
                trip.route.probed.push(child);
                trip.probes = outer;
                nodes
            }
            &Formula::Branch(child) => {
                let reached = self.reach(trip, child, nodes, 1.0);
                let witnesses = self.meet_all(trip, child, reached);
                trip.route.cost += (nodes.min(16.0 * witnesses) + witnesses) * LABEL;
                nodes.min(witnesses)
            }
            Formula::Condition(number) => {
                let offer = self.offer(vertex).filter(|_| trip.route.is_indexed(vertex));
                if offer.is_some_and(|own| own.answers.contains(number)) {
                    return nodes;
                }
                trip.route.cost += nodes * self.survey.tests[*number].price;
                nodes * self.survey.tests[*number].share
            }
            Formula::And(parts) => {
                parts.iter().fold(nodes, |left, own| self.meet(trip, vertex, own, left))
            }
            Formula::Or(parts) => {
                nodes
                    - parts
                        .iter()
                        .fold(nodes, |left, own| left - self.meet(trip, vertex, own, left))
            }
            Formula::Not(part) => nodes - self.meet(trip, vertex, part, nodes),
        }
    }

    fn rank_requirements(&mut self) {
        let pattern = self.survey.pattern;
        self.ranks =
            pattern.vertices().map(|own| vec![0.0; pattern.requirements(own).len()]).collect();
        self.yields = vec![0.0; pattern.vertices().len()];
        for vertex in pattern.vertices().rev() {
            let (nodes, mut latest) = (self.sizes[vertex.index()].reached.max(1.0), 0.0);
            // A leaf's first label is found by one seek anyway.
            if let Some(parent) =
                pattern.parent(vertex).filter(|_| !pattern.requirements(vertex).is_empty())
            {
                let matches = self.meet_all(&mut Trip::from(Vertex::ROOT), vertex, nodes);
                self.yields[vertex.index()] = matches / self.sizes[parent.index()].reached.max(1.0);
            }
            for (place, formula) in pattern.requirements(vertex).iter().enumerate() {
                let mut trip = Trip::from(Vertex::ROOT);
                let dropped = nodes - self.meet(&mut trip, vertex, formula, nodes);
                let mut rank = trip.route.cost / dropped.max(nodes / 64.0);
                let conditions = pattern.conditions(vertex, formula);
                if !conditions.iter().all(|&(_, own, _)| self.survey.tests[own].is_movable) {
                    rank = rank.max(latest);
                }
                latest = if conditions.is_empty() { latest } else { rank.max(latest) };
                self.ranks[vertex.index()][place] = rank;
            }
        }
    }

    fn look_up(&self, route: &mut Route, offer: &Offer<'_>) {
        self.need_index(route, offer, if offer.is_hashed { "value-index" } else { "range-index" });
        route.cost += self.sizes[offer.vertex.index()].stream * offer.share * ENTRY;
    }

    fn need_index(&self, route: &mut Route, offer: &Offer<'_>, algorithm: &'static str) {
        let stream = self.sizes[offer.vertex.index()].stream;
        route.indexed.push((offer.vertex, algorithm));
        route.cost += offer.probes as f64 * DESCENT;
        route
            .builds
            .extend(offer.missing.map(|(name, key)| (name.to_owned(), stream * (key + SORT))));
    }

    fn need_stream(&self, route: &mut Route, vertex: Vertex) {
        let build = self.sizes[vertex.index()].build;
        if build > 0.0 {
            route.builds.push((self.survey.pattern.test(vertex).to_string(), build));
        }
    }
}
