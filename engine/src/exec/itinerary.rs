//! A route made ready to follow, which a compiled query keeps for its latest document.

use std::sync::{Arc, Mutex, PoisonError};

use twiq_joins::{MixedJoin, Pattern, Vertex};
use twiq_storage::{Document, PathId, Region};

use crate::cost::{Decision, Route};
use crate::physical::TwigScan;

pub(super) struct Itinerary {
    pub(super) route: Route,
    /// If the cost model chose the route: the pattern from its start on, in order, and its matcher.
    pub(super) directed: Option<(Pattern, MixedJoin)>,
    /// The summary's paths to the start, if the route takes them.
    pub(super) paths: Option<Vec<PathId>>,
}

impl Itinerary {
    pub(super) fn forced(route: Route) -> Itinerary {
        Itinerary { route, directed: None, paths: None }
    }

    pub(super) fn chosen(
        Decision { route, ranks, .. }: Decision,
        scan: &TwigScan,
        document: &Document,
    ) -> Itinerary {
        let shortcut = scan.shortcut.as_ref().filter(|_| route.start != Vertex::ROOT);
        let mut pattern = shortcut.map_or(&scan.pattern, |own| &own.rest).clone();
        for (vertex, ranks) in pattern.vertices().zip(ranks.iter().skip(route.start.index())) {
            // No rank is negative, so their bits sort as they do.
            pattern.sort_requirements(vertex, |place| ranks[place].to_bits());
        }
        let moved =
            |all: &[Vertex]| all.iter().map(|&own| route.renumbered(own, &pattern)).collect();
        let matcher = MixedJoin::walking_to(moved(&route.walked))
            .probing(moved(&route.probed))
            .with_flat_context(shortcut.is_some_and(|own| own.path.is_flat(document)));
        let paths =
            shortcut.filter(|_| !route.is_indexed(route.start)).map(|own| own.path.paths(document));
        let matcher = paths.iter().cloned().fold(matcher, MixedJoin::with_context_on);
        Itinerary { route, directed: Some((pattern, matcher)), paths }
    }
}

/// The latest choice that is final, with the document and the one context node that it was for.
#[derive(Default)]
pub(crate) struct Settled(Mutex<Option<(u64, Region, Arc<Itinerary>)>>);

impl Settled {
    pub(super) fn get(&self, document: &Document, context: &[Region]) -> Option<Arc<Itinerary>> {
        let latest = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (order, node, itinerary) = latest.as_ref()?;
        (*order == document.order() && context == [*node]).then(|| itinerary.clone())
    }

    pub(super) fn set(&self, document: &Document, context: &[Region], itinerary: &Arc<Itinerary>) {
        if let [node] = *context {
            let mut latest = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            *latest = Some((document.order(), node, itinerary.clone()));
        }
    }
}
