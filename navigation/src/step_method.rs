//! The ways to take an axis step, and the price of each.

use std::cell::OnceCell;

use twiq_storage::price::{CHILD, DESCENDANT, TOUCH, leaps};
use twiq_storage::{Axis, Document, NodeId, NodeKind, Selector};

/// The context nodes that stand for a batch. Fewer than this do not repay building a stream.
const SAMPLE: usize = 16;

/// Finding a node's children through two locators, with the next nodes' lines on their way.
const LOCATED: f64 = 15.0;
/// The locators of a name with more nodes than this outgrow the shared cache. Read out of order, they then cost
/// more than the document's columns, which later operators read anyway.
const MOST_CACHED_LABELS: usize = 1 << 18;
/// Seeking to the next context node in a stream, and sorting out the labels that lie too deep.
const SEEK: f64 = 95.0;
/// The first seek of a batch, which searches all of a stream.
const FIRST_SEEK: f64 = 500.0;
/// Comparing one node's path with the one that the summary gave.
const PATH_COMPARED: f64 = 1.25;
/// A subtree of `n` nodes is taken to have this many times the root of `n` as its children.
const BRANCHING: f64 = 2.0;
/// Climbing from a node to its root.
const CLIMB: f64 = 4.0 * TOUCH;
/// Reading the stream of a name to find ancestors, for each node of the document.
const ANCESTOR_STREAM: f64 = CLIMB / 1024.0;
/// Walking from one of many nodes, and sorting what is found.
const WALK_AND_SORT: f64 = 2.0 * TOUCH;
/// A step on bit sets, for each node of the document, and at the least.
const BIT_SET: f64 = WALK_AND_SORT / 64.0;
const SMALLEST_BIT_SET: f64 = 256.0 * WALK_AND_SORT;

/// A way to take a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepMethod {
    /// [`LocatedStep`](crate::LocatedStep): from the streams of both names, by their directories.
    Located,
    /// [`StreamStep`](crate::StreamStep): seeking in the stream of the step's name.
    Stream,
    /// [`PathStep`](crate::PathStep): looking for the one path that the summary allows.
    Summary,
    /// [`Model::step`](crate::Model::step): from all nodes of a set at once, on bit sets.
    BitSets,
    /// [`step`](crate::step) and [`step_all`](crate::step_all): walking the document's columns.
    Walk,
}

/// What the first context nodes of a batch say of all.
#[derive(Clone)]
pub struct ContextSample<'a> {
    document: &'a Document,
    /// As far as there are any.
    sample: [NodeId; SAMPLE],
    count: usize,
    /// The most nodes that one step starts from together.
    largest_set: usize,
    /// The mean number of nodes below one. Finding it misses the cache, and so waits until a price needs it.
    subtree: OnceCell<f64>,
    /// The mean distance in ranks from one to the next, if they are in document order.
    gap: Option<f64>,
}

impl<'a> ContextSample<'a> {
    /// Looks at the sets of nodes that a step is to be taken from.
    pub fn of<'n>(
        document: &'a Document,
        sets: impl Iterator<Item = &'n [NodeId]> + Clone,
    ) -> ContextSample<'a> {
        let mut sample = [NodeId::new(0); SAMPLE];
        let taken =
            sample.iter_mut().zip(sets.clone().flatten()).map(|(slot, &node)| *slot = node).count();
        let nodes = &sample[..taken];
        let span = nodes.first().zip(nodes.last()).filter(|_| nodes.is_sorted());
        let (count, largest_set) =
            sets.fold((0, 0), |(count, largest), set| (count + set.len(), set.len().max(largest)));
        ContextSample {
            document,
            sample,
            count,
            largest_set,
            subtree: OnceCell::new(),
            gap: span.map(|(first, last)| f64::from(last.rank() - first.rank()) / taken as f64),
        }
    }

    /// The first context node.
    pub fn first(&self) -> Option<NodeId> {
        (self.count > 0).then_some(self.sample[0])
    }

    /// How many context nodes there are.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The mean number of nodes below a context node.
    pub fn subtree(&self) -> f64 {
        *self.subtree.get_or_init(|| {
            let nodes = &self.sample[..self.count.min(SAMPLE)];
            let below = nodes.iter().map(|&node| self.document.end(node).index() - node.index());
            below.sum::<usize>() as f64 / nodes.len().max(1) as f64
        })
    }

    /// The mean distance in ranks between context nodes, unless they are out of document order.
    pub fn gap(&self) -> Option<f64> {
        self.gap
    }
}

impl StepMethod {
    /// The nanoseconds for each context node of a batch, if the method is one for such a step.
    pub fn price(
        self,
        selector: &Selector<'_>,
        axis: Axis,
        contexts: &ContextSample<'_>,
    ) -> Option<f64> {
        let (document, are_many) = (selector.document(), contexts.count >= SAMPLE);
        let is_one_level_down = matches!(axis, Axis::Child | Axis::Attribute);
        match (self, axis) {
            (StepMethod::Located, _) => {
                let first = contexts.first().filter(|_| are_many && is_one_level_down)?;
                let labels = || document.summary().count(document.path(first));
                let misses = contexts.gap.is_none() && labels() > MOST_CACHED_LABELS;
                Some(LOCATED + if misses { 2.0 * TOUCH } else { 0.0 })
            }
            (StepMethod::Stream, Axis::Child) => {
                let is_at_hand =
                    are_many || document.has_stream(NodeKind::Element, selector.name());
                let skipped = contexts.gap.filter(|_| is_at_hand)? / contexts.subtree().max(1.0);
                Some(SEEK + leaps(1.0, skipped) + FIRST_SEEK / contexts.count as f64)
            }
            (StepMethod::Stream, Axis::Ancestor) => are_many
                .then(|| document.len() as f64 * ANCESTOR_STREAM / contexts.largest_set as f64),
            (StepMethod::Stream, _) => (!is_one_level_down).then_some(TOUCH),
            (StepMethod::Summary, _) => {
                let is_repetitive = document.summary().len() < document.len() / 8;
                let compared = if axis == Axis::Child { contexts.subtree() } else { 0.0 };
                (are_many && is_one_level_down && is_repetitive)
                    .then_some(TOUCH + compared * PATH_COMPARED)
            }
            (StepMethod::BitSets, _) => None,
            (StepMethod::Walk, Axis::Child | Axis::Attribute) => {
                Some(TOUCH + BRANCHING * contexts.subtree().sqrt() * CHILD)
            }
            (StepMethod::Walk, Axis::Descendant | Axis::DescendantOrSelf) => {
                Some(TOUCH + contexts.subtree() * DESCENDANT)
            }
            (StepMethod::Walk, Axis::Following | Axis::Preceding) => {
                Some(TOUCH + document.len() as f64 / 2.0 * DESCENDANT)
            }
            (StepMethod::Walk, _) => Some(CLIMB),
        }
    }

    /// The nanoseconds for a step from one set of this many nodes, by walking or on bit sets. A bit
    /// set costs a word for every 64 nodes of the document, however few it holds.
    pub fn price_from_set(self, document: &Document, axis: Axis, contexts: usize) -> Option<f64> {
        match self {
            StepMethod::Walk => Some(contexts as f64 * WALK_AND_SORT),
            StepMethod::BitSets if !matches!(axis, Axis::Itself | Axis::Attribute) => {
                Some(SMALLEST_BIT_SET.max(document.len() as f64 * BIT_SET))
            }
            _ => None,
        }
    }
}
