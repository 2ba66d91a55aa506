//! One way to match a pattern, and the choice among several.

use twiq_joins::{Pattern, Vertex};

/// Where matching starts, and how it reaches each vertex. By default it joins the vertex's stream.
#[derive(Clone, Debug, Default)]
pub(crate) struct Route {
    /// The root, or the end of the plain path that the summary or an index answers.
    pub(crate) start: Vertex,
    /// The vertex whose nodes first climb to the root, to narrow all vertices above it.
    pub(crate) seed: Option<Vertex>,
    /// The vertices whose nodes come from an index of their keys, with the index's name.
    pub(crate) indexed: Vec<(Vertex, &'static str)>,
    pub(crate) walked: Vec<Vertex>,
    /// The branches that are probed for a first match.
    pub(crate) probed: Vec<Vertex>,
    /// Whether the summary shows that nothing matches.
    pub(crate) is_empty: bool,
    /// The registered algorithm that takes the place of binary joins.
    pub(crate) holistic: Option<&'static str>,
    /// With all that it needs at hand.
    pub(super) cost: f64,
    /// The streams and indexes that it would have to build, with the cost of each.
    pub(super) builds: Vec<(String, f64)>,
    /// The size of the answer.
    pub(super) nodes: f64,
}

/// The route to take.
pub(crate) struct Decision {
    pub(crate) route: Route,
    /// For each vertex, the rank of each of its requirements: the lowest is met first.
    pub(crate) ranks: Vec<Vec<f64>>,
    /// Whether the choice would be the same next time. It is not while it waits for an index.
    pub(crate) is_settled: bool,
    /// The other routes, the cheapest first.
    pub(super) rivals: Vec<Route>,
}

impl Route {
    pub(crate) fn starting_at(start: Vertex) -> Route {
        Route { start, ..Route::default() }
    }

    pub(crate) fn is_indexed(&self, vertex: Vertex) -> bool {
        self.indexed.iter().any(|(own, _)| *own == vertex)
    }

    /// A vertex as one of `rest`, the pattern from the start on.
    pub(crate) fn renumbered(&self, vertex: Vertex, rest: &Pattern) -> Vertex {
        rest.vertices().nth(vertex.index() - self.start.index()).unwrap_or_default()
    }

    pub(super) fn build_cost(&self) -> f64 {
        self.builds.iter().fold(0.0, |sum, (_, cost)| sum + cost)
    }

    /// The algorithms that it adds to the plan's, by their names in the registry.
    pub(crate) fn algorithms(&self) -> impl Iterator<Item = &'static str> {
        let walks = (!self.walked.is_empty()).then_some("navigate");
        self.indexed.iter().map(|(_, name)| *name).chain(walks).chain(self.holistic)
    }

    fn describe(&self, pattern: &Pattern) -> String {
        let (test, mut parts) = (|vertex| pattern.test(vertex).to_string(), Vec::new());
        if self.is_empty {
            return "nothing, as the path summary has no match".to_owned();
        } else if self.start != Vertex::ROOT && !self.is_indexed(self.start) {
            parts.push(format!("path summary to {}", test(self.start)));
        }
        parts.extend(self.indexed.iter().map(|&(own, name)| format!("{name} on {}", test(own))));
        parts.extend(self.seed.map(|seed| format!("climb from {}", test(seed))));
        if !self.walked.is_empty() {
            let names: Vec<_> = self.walked.iter().map(|&own| test(own)).collect();
            parts.push(format!("navigate to {}", names.join(" and ")));
        }
        parts.extend(self.probed.iter().map(|&own| format!("stop at the first {}", test(own))));
        if self.start.index() + self.walked.len() + 1 < pattern.vertices().len() {
            parts.push(self.holistic.unwrap_or("binary-join").to_owned());
        }
        parts.join(", then ")
    }

    fn price(&self) -> String {
        match self.build_cost() {
            0.0 => format!("{:.3} ms", self.cost / 1e6),
            build => format!("{:.3} ms and {:.3} ms to build", self.cost / 1e6, build / 1e6),
        }
    }
}

impl Decision {
    /// The estimates and the runner-up, for `--explain`.
    pub(crate) fn describe(&self, pattern: &Pattern) -> Vec<String> {
        let (route, chosen) = (&self.route, self.route.describe(pattern));
        let mut rivals = self.rivals.iter().map(|own| (own.describe(pattern), own.price()));
        let runner_up = rivals.find(|(text, _)| *text != chosen);
        let runner_up = runner_up.map(|(text, price)| format!("runner-up: {text}  ({price})"));
        let chosen =
            format!("chosen: {chosen}  (about {:.0} nodes, {})", route.nodes, route.price());
        [chosen].into_iter().chain(runner_up).collect()
    }
}
