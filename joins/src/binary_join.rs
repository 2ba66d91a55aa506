//! `binary-join`: a pattern as a pipeline of structural semi-joins.
//!
//! The plan walks down the spine, from the root to the output vertex, keeping the set of nodes
//! that match so far. A branch is a walk down from that set and back up to it. Since a semi-join
//! never outgrows its inputs, the cost is linear in the streams on any document, and a condition
//! is tested only on nodes that the structure above has already admitted.
//!
//! After Al-Khalifa et al. (2002) for the joins, and Lukáš, Bača, Krátký and Ling (2017) for
//! answering branches with semi-joins. It passes whole lists between joins, not single labels.
//! Branches without a condition go first, the rarest ahead, and a short list drives a long one.
//! [`BinaryJoin::paper`] is the baseline that has none of this, and no path summary.

use std::borrow::Cow;

use twiq_storage::{AccessMethod, LabelCursor, PathId, Region, StreamLabel};

use crate::inputs::{DepthTested, Inputs};
use crate::labels::is_flat;
use crate::semi_join::{ancestors, are_ancestors, descendants};
use crate::tree_steps::walk_down;
use crate::with_access;
use crate::{
    Formula, MatchLister, Matches, Monitor, Pattern, Stopped, Twig, TwigMatcher, Vertex,
    difference, select,
};

/// A list this many times shorter than another is worth searching for in it.
const LOPSIDED: usize = 16;
/// The nodes that the first round of probing looks at, and the factor from one round to the next.
const FIRST_REACH: u32 = 4;
const SAMPLE: usize = 12;

/// Matches any pattern, `or` and `not` included, with structural semi-joins.
#[derive(Clone, Copy, Debug, Default)]
pub struct BinaryJoin;

impl TwigMatcher for BinaryJoin {
    fn prepares_streams(&self) -> bool {
        true
    }

    fn reads_layers(&self) -> bool {
        true
    }

    fn lister(&self) -> Option<&dyn MatchLister> {
        Some(self)
    }

    fn supports(&self, _: &Pattern) -> bool {
        true
    }

    fn nodes(&self, twig: &Twig<'_>, monitor: &Monitor<'_>) -> Result<Vec<Region>, Stopped> {
        match twig.directions {
            Some(directions) => directions.nodes(twig, monitor),
            None => Plan { inputs: &DepthTested::where_free(twig), monitor }.nodes(),
        }
    }
}

impl MatchLister for BinaryJoin {
    fn matches(&self, twig: &Twig<'_>, monitor: &Monitor<'_>) -> Result<Matches, Stopped> {
        Matches::join(&DepthTested::new(twig, monitor), |_| None, monitor)
    }
}

/// A planner's [directions](Twig::directed_by) for [`BinaryJoin`]: requirements are met in the pattern's order, and some
/// vertices are reached by walking the document, so that their streams are never asked for.
#[derive(Clone, Debug, Default)]
pub struct MixedJoin {
    pub(crate) walked: Vec<Vertex>,
    probed: Vec<Vertex>,
    pub(crate) has_flat_context: bool,
    pub(crate) context_paths: Option<Vec<PathId>>,
}

impl MixedJoin {
    /// Walks to these vertices, and joins the streams of the others.
    pub fn walking_to(walked: Vec<Vertex>) -> MixedJoin {
        MixedJoin { walked, ..MixedJoin::default() }
    }

    /// Looks for these branches in ever longer starts of a node's subtree, and stops at the first
    /// that has a match. It pays where a node has many.
    pub fn probing(self, probed: Vec<Vertex>) -> MixedJoin {
        MixedJoin { probed, ..self }
    }

    /// Promises that each context node is on one of these paths, so that none need be looked up.
    pub fn with_context_on(self, paths: Vec<PathId>) -> MixedJoin {
        MixedJoin { context_paths: Some(paths), ..self }
    }

    /// Promises that no context node lies inside another, so that a short list can search them.
    pub fn with_flat_context(self, has_flat_context: bool) -> MixedJoin {
        MixedJoin { has_flat_context, ..self }
    }
}

impl TwigMatcher for MixedJoin {
    fn prepares_streams(&self) -> bool {
        true
    }

    fn supports(&self, _: &Pattern) -> bool {
        true
    }

    fn nodes(&self, twig: &Twig<'_>, monitor: &Monitor<'_>) -> Result<Vec<Region>, Stopped> {
        Plan { inputs: &DepthTested::planned(twig, self), monitor }.nodes()
    }
}

pub(crate) struct Plan<'a> {
    pub(crate) inputs: &'a dyn Inputs,
    pub(crate) monitor: &'a Monitor<'a>,
}

impl Plan<'_> {
    pub(crate) fn nodes(&self) -> Result<Vec<Region>, Stopped> {
        let pattern = self.inputs.pattern();
        let spine = pattern.path_to(pattern.output());
        let mut nodes = Cow::Borrowed(self.inputs.stream(Vertex::ROOT));
        for (index, &vertex) in spine.iter().enumerate() {
            if index > 0 {
                nodes = Cow::Owned(self.step_down(spine[index - 1], &nodes, vertex));
            }
            // The next step down enforces the spine's own branch. A rare one also prunes first.
            let next = spine.get(index + 1).copied();
            if let Some(next) = next.filter(|&next| self.inputs.walked(next).is_none())
                && let Cow::Owned(few) = self.around(vertex, &nodes, self.inputs.stream(next))
            {
                nodes = Cow::Owned(few);
            }
            let next_step = next.map(Formula::Branch);
            let requirements = pattern.requirements(vertex).iter();
            let others = requirements.filter(|&formula| Some(formula) != next_step.as_ref());
            nodes = self.satisfy_all(vertex, nodes, others)?;
        }
        Ok(nodes.into_owned())
    }

    fn step_down(&self, parent: Vertex, nodes: &[Region], vertex: Vertex) -> Vec<Region> {
        let (edge, lower) = (self.inputs.pattern().edge(vertex), self.inputs.stream(vertex));
        match self.inputs.walked(vertex) {
            Some(selector) => walk_down(nodes, edge, &selector, self.monitor),
            None => descendants(&self.around(parent, nodes, lower), edge, lower, self.monitor),
        }
    }

    /// The `nodes` of a vertex, less those that a quick search shows to hold nothing of `lower`.
    fn around<'n>(
        &self,
        vertex: Vertex,
        nodes: &'n [Region],
        lower: &[Region],
    ) -> Cow<'n, [Region]> {
        if lower.len() * LOPSIDED >= nodes.len() || !self.inputs.is_flat(vertex) {
            return Cow::Borrowed(nodes);
        }
        Cow::Owned(with_access!(self.monitor, |access| enclosing(nodes, lower, access)))
    }

    /// The `nodes` of a vertex that satisfy every formula.
    pub(crate) fn satisfy_all<'n, 'f>(
        &self,
        vertex: Vertex,
        mut nodes: Cow<'n, [Region]>,
        formulas: impl IntoIterator<Item = &'f Formula>,
    ) -> Result<Cow<'n, [Region]>, Stopped> {
        let mut formulas: Vec<_> = formulas.into_iter().collect();
        if self.inputs.directions().is_none() {
            // The sort is stable, so conditions keep their order: one may guard the next.
            formulas.sort_by_key(|formula| self.rarest_stream(formula).unwrap_or(usize::MAX));
        }
        for formula in formulas {
            nodes = Cow::Owned(self.satisfy(vertex, &nodes, formula)?);
        }
        Ok(nodes)
    }

    /// The length of the shortest stream in a branch that is only structure.
    fn rarest_stream(&self, formula: &Formula) -> Option<usize> {
        let Formula::Branch(vertex) = *formula else { return None };
        let mut below = self.inputs.pattern().requirements(vertex).iter();
        let length = self.inputs.stream(vertex).len();
        below.try_fold(length, |least, part| Some(least.min(self.rarest_stream(part)?)))
    }

    /// Whether a sample shows that nearly all of a branch's stream lies inside `nodes`. The join on
    /// the way down would then drop little, and the one on the way up drops it too.
    fn covers(&self, nodes: &[Region], child: Vertex) -> bool {
        let lower = self.inputs.stream(child);
        let is_inside = |label: &Region| {
            let before = &nodes[..nodes.partition_point(|node| node.start() < label.start())];
            before.last().is_some_and(|node| node.end() >= label.start())
        };
        self.inputs.directions().is_some()
            && lower.len() >= SAMPLE * SAMPLE
            && lower.iter().step_by(lower.len() / SAMPLE).all(is_inside)
    }

    fn is_probed(&self, vertex: Vertex) -> bool {
        self.inputs.directions().is_some_and(|directions| directions.probed.contains(&vertex))
    }

    /// The `nodes`, which do not nest, that have a branch. Each round looks further into those left.
    fn probe(
        &self,
        vertex: Vertex,
        nodes: &[Region],
        child: Vertex,
    ) -> Result<Vec<Region>, Stopped> {
        let (pattern, mut found) = (self.inputs.pattern(), Vec::new());
        let (mut left, mut reach) = (nodes.to_vec(), FIRST_REACH);
        while !left.is_empty() {
            let start = |node: &Region| {
                Region::new(
                    node.start(),
                    node.end().min(node.start().saturating_add(reach)),
                    node.level(),
                )
            };
            let below = self.step_down(vertex, &left.iter().map(start).collect::<Vec<_>>(), child);
            let witnesses = self.satisfy_all(child, below.into(), pattern.requirements(child))?;
            let mut satisfied = ancestors(&left, pattern.edge(child), &witnesses, self.monitor);
            left = difference(&left, &satisfied);
            left.retain(|node| node.end() - node.start() > reach);
            found.append(&mut satisfied);
            reach = reach.saturating_mul(FIRST_REACH);
        }
        found.sort_by_key(|label| label.start());
        Ok(found)
    }

    /// For each of `nodes`, whether it satisfies an `or` or a `not` of leaves. If those are all common, flags
    /// combine faster than lists.
    fn verdicts(&self, nodes: &[Region], formula: &Formula) -> Option<Vec<bool>> {
        Some(match formula {
            &Formula::Branch(leaf) => are_ancestors(
                nodes,
                self.inputs.pattern().edge(leaf),
                self.inputs.stream(leaf),
                self.monitor,
            ),
            Formula::Not(part) => {
                self.verdicts(nodes, part)?.into_iter().map(|holds| !holds).collect()
            }
            Formula::Or(parts) => {
                parts.iter().try_fold(vec![false; nodes.len()], |mut any, part| {
                    any.iter_mut()
                        .zip(self.verdicts(nodes, part)?)
                        .for_each(|(any, holds)| *any |= holds);
                    Some(any)
                })?
            }
            Formula::And(_) | Formula::Condition(_) => return None,
        })
    }

    /// A leaf is common if its stream is not far shorter than the list above it. That of a walk is empty.
    fn has_only_common_leaves(&self, formula: &Formula, nodes: usize) -> bool {
        match formula {
            &Formula::Branch(leaf) => {
                self.inputs.pattern().requirements(leaf).is_empty()
                    && self.inputs.stream(leaf).len() * LOPSIDED >= nodes
            }
            Formula::Not(part) => self.has_only_common_leaves(part, nodes),
            Formula::Or(parts) => parts.iter().all(|part| self.has_only_common_leaves(part, nodes)),
            Formula::And(_) | Formula::Condition(_) => false,
        }
    }

    fn satisfy(
        &self,
        vertex: Vertex,
        nodes: &[Region],
        formula: &Formula,
    ) -> Result<Vec<Region>, Stopped> {
        if nodes.is_empty() {
            return Ok(Vec::new());
        }
        self.monitor.check()?;
        if !matches!(formula, Formula::Branch(_))
            && self.has_only_common_leaves(formula, nodes.len())
            && let Some(verdicts) = self.verdicts(nodes, formula)
        {
            return Ok(select(nodes, &verdicts));
        }
        Ok(match formula {
            &Formula::Branch(child) if self.is_probed(child) && is_flat(nodes) => {
                self.probe(vertex, nodes, child)?
            }
            &Formula::Branch(child) => {
                let witnesses = match self.inputs.pattern().requirements(child) {
                    [] if self.inputs.walked(child).is_none() => self.inputs.stream(child).into(),
                    requirements => {
                        let below = match self.covers(nodes, child) {
                            true => self.inputs.stream(child).into(),
                            false => self.step_down(vertex, nodes, child).into(),
                        };
                        self.satisfy_all(child, below, requirements)?
                    }
                };
                let edge = self.inputs.pattern().edge(child);
                ancestors(&self.around(vertex, nodes, &witnesses), edge, &witnesses, self.monitor)
            }
            Formula::Condition(number) => self.inputs.passing(*number, nodes, self.monitor)?,
            Formula::And(parts) => self.satisfy_all(vertex, nodes.into(), parts)?.into_owned(),
            Formula::Or(parts) => {
                let (mut undecided, mut found) = (Cow::Borrowed(nodes), Vec::new());
                for part in parts {
                    let mut satisfied = self.satisfy(vertex, &undecided, part)?;
                    // Taking out a few would cost more than testing them again.
                    if satisfied.len() * LOPSIDED >= undecided.len() {
                        undecided = Cow::Owned(difference(&undecided, &satisfied));
                    }
                    found.append(&mut satisfied);
                }
                found.sort_by_key(|label| label.start());
                found.dedup();
                found
            }
            Formula::Not(part) => difference(nodes, &self.satisfy(vertex, nodes, part)?),
        })
    }
}

/// The labels of a flat list that have a descendant in `lower`. Each list skips to the other.
fn enclosing(flat: &[Region], lower: &[Region], access: impl AccessMethod) -> Vec<Region> {
    let (mut kept, mut flat, mut lower) = (Vec::new(), access.open(flat), access.open(lower));
    while let Some(label) = lower.peek() {
        flat.seek_end(label.start());
        let Some(upper) = flat.peek() else { break };
        if upper.is_ancestor_of(label) {
            kept.push(access.region(upper));
            flat.advance();
        } else {
            lower.seek_after(upper.start());
        }
    }
    kept
}
