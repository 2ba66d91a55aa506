//! Sets of paths, which is what a pattern's vertices are bound to when it is matched against the path summary.
//!
//! A step looks only at the paths of its name, and climbs from those. It passes no path twice, so it
//! is linear in the summary at worst.

use std::cell::Cell;
use std::iter::successors;

use twiq_storage::{PathId, PathSummary};

use crate::Edge;

pub(crate) struct PathSet<'a> {
    summary: &'a PathSummary,
    members: Vec<PathId>,
    /// For each path of the summary.
    places: Vec<Cell<Place>>,
}

/// Where a path lies, as far as a climb has found out.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Unknown,
    Member,
    BelowMember,
    Outside,
}

impl<'a> PathSet<'a> {
    /// These paths, which may repeat.
    pub(crate) fn of(
        summary: &'a PathSummary,
        paths: impl IntoIterator<Item = PathId>,
    ) -> PathSet<'a> {
        let places = vec![Cell::new(Place::Unknown); summary.len()];
        let is_new = |path: &PathId| places[path.index()].replace(Place::Member) != Place::Member;
        PathSet { summary, members: paths.into_iter().filter(is_new).collect(), places }
    }

    /// In the order of their first appearance.
    pub(crate) fn members(&self) -> &[PathId] {
        &self.members
    }

    #[inline]
    pub(crate) fn contains(&self, path: PathId) -> bool {
        self.contains_number(path.index())
    }

    /// Whether it has the path with this [index](PathId::index).
    #[inline]
    pub(crate) fn contains_number(&self, number: usize) -> bool {
        self.places[number].get() == Place::Member
    }

    /// How many nodes lie on its paths.
    pub(crate) fn nodes(&self) -> usize {
        self.members.iter().map(|&path| self.summary.count(path)).sum()
    }

    /// Whether the edge leads from one of its paths to `path`.
    pub(crate) fn leads_to(&self, edge: Edge, path: PathId) -> bool {
        let above = || successors(self.summary.parent(path), |&path| self.summary.parent(path));
        if edge == Edge::Child {
            return above().next().is_some_and(|parent| self.contains(parent));
        }
        let places = || above().map(|path| &self.places[path.index()]);
        let known = places().map(Cell::get).find(|&place| place != Place::Unknown);
        let is_below = matches!(known, Some(Place::Member | Place::BelowMember));
        let found = if is_below { Place::BelowMember } else { Place::Outside };
        places()
            .take_while(|place| place.get() == Place::Unknown)
            .for_each(|place| place.set(found));
        is_below
    }

    /// Those of some paths that the edge leads to, in their order.
    pub(crate) fn step(&self, edge: Edge, paths: &[PathId]) -> PathSet<'a> {
        PathSet::of(self.summary, paths.iter().copied().filter(|&path| self.leads_to(edge, path)))
    }

    /// Its paths that extend no other of them.
    pub(crate) fn outermost(&self) -> impl Iterator<Item = PathId> {
        self.members.iter().copied().filter(|&path| !self.leads_to(Edge::Descendant, path))
    }

    /// Whether no node on its paths can lie inside another.
    pub(crate) fn is_flat(&self) -> bool {
        self.members.len() <= 1 || self.outermost().count() == self.members.len()
    }
}
