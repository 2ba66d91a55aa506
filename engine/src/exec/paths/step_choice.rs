//! Choosing how to take an axis step, by the prices of the methods for a sample of its context nodes.

use twiq_navigation::{ContextSample, LocatedStep, PathStep, StepMethod, StreamStep};
use twiq_storage::price::TOUCH;
use twiq_storage::{Axis, Document, NodeId, Selector};

use crate::plan::AxisStep;
use crate::plan::cost::cheapest;

/// Context nodes that lie this many nodes apart on average share few cache lines of a stream.
const SCATTERED: f64 = 512.0;
/// The nodes after a context node that are prefetched for a walk over its children: three cache lines.
const WALK_PREFETCH: usize = 48;
/// A search for one path prefetches the mean subtree up to this size, and then a margin for larger ones.
const LARGEST_PREFETCHED_SUBTREE: usize = 64;
const SUBTREE_MARGIN: usize = 12;

pub(super) enum Choice<'a> {
    Located { step: LocatedStep<'a>, are_scattered: bool },
    Walk(Walk<'a>),
}

/// A step that reads the document's columns, with what may speed it up.
pub(super) struct Walk<'a> {
    pub(super) stream: Option<StreamStep<'a>>,
    pub(super) by_path: Option<PathStep<'a>>,
    /// Whether a row's work is too brief to be worth a look at the deadline.
    pub(super) is_local: bool,
    /// How many entries of two of the columns, from a context node on, are worth prefetching.
    pub(super) prefetched_paths: usize,
    pub(super) prefetched_ends: usize,
}

/// The cheapest method that can be set up for the step's test. Walking always can. `limit` is the most
/// nodes that are wanted from each row.
pub(super) fn choose<'a, 'n>(
    step: &AxisStep,
    limit: usize,
    selector: &'a Selector<'a>,
    rows: impl Iterator<Item = &'n [NodeId]> + Clone,
) -> Choice<'a> {
    use StepMethod::{Located, Stream, Summary};
    let axis = step.axis;
    let prefetched = if axis == Axis::Child { WALK_PREFETCH } else { 1 };
    let is_local = matches!(axis, Axis::Child | Axis::Attribute | Axis::Parent | Axis::Itself);
    let walk = Walk {
        stream: None,
        by_path: None,
        is_local,
        prefetched_paths: prefetched,
        prefetched_ends: prefetched,
    };
    if !step.may_seek {
        return Choice::Walk(walk);
    }
    let contexts = ContextSample::of(selector.document(), rows);
    let visits = |matches: usize| {
        let share = (limit as f64 / matches.max(1) as f64).min(1.0);
        (contexts.count() as f64 * contexts.subtree() * share) as usize
    };
    let located = || {
        let step = LocatedStep::new(selector, axis, contexts.first()?, contexts.count())?;
        Some(Choice::Located {
            step,
            are_scattered: contexts.gap().is_none_or(|gap| gap > SCATTERED),
        })
    };
    // Every other method touches each context node, and pricing it would touch some.
    let price = |method: StepMethod| method.price(selector, axis, &contexts);
    let is_unrivalled = price(Located).is_some_and(|price| price < TOUCH);
    if let Some(choice) = is_unrivalled.then(located).flatten() {
        return choice;
    }
    let mut offers =
        [Located, Stream, Summary, StepMethod::Walk].map(|method| (method, price(method)));
    while let Some(place) = cheapest(
        offers.iter().enumerate().filter_map(|(place, (_, price))| Some((place, (*price)?))),
    ) {
        match offers[place].0 {
            Located => {
                if let Some(choice) = (!is_unrivalled).then(located).flatten() {
                    return choice;
                }
            }
            Stream if axis == Axis::Child && selector.spares_stream(visits) => break,
            Stream => {
                if let stream @ Some(_) = StreamStep::new(selector, axis) {
                    let is_local = is_local || axis == Axis::Descendant;
                    return Choice::Walk(Walk {
                        stream,
                        by_path: None,
                        is_local,
                        prefetched_paths: 1,
                        prefetched_ends: 1,
                    });
                }
            }
            Summary => {
                if let by_path @ Some(_) = PathStep::new(selector, axis) {
                    let subtree = (contexts.subtree() as usize).min(LARGEST_PREFETCHED_SUBTREE)
                        + SUBTREE_MARGIN;
                    let (prefetched_paths, prefetched_ends) =
                        if axis == Axis::Attribute { (1, 0) } else { (subtree, 1) };
                    return Choice::Walk(Walk {
                        stream: None,
                        by_path,
                        is_local,
                        prefetched_paths,
                        prefetched_ends,
                    });
                }
            }
            _ => break,
        }
        offers[place].1 = None;
    }
    Choice::Walk(walk)
}

/// How to take a step from one set of this many nodes, where no stream serves.
pub(super) fn method_for_set(step: &AxisStep, document: &Document, contexts: usize) -> StepMethod {
    let offer =
        |method: StepMethod| Some((method, method.price_from_set(document, step.axis, contexts)?));
    let offers = [StepMethod::BitSets, StepMethod::Walk]
        .into_iter()
        .filter(|_| step.may_seek)
        .filter_map(offer);
    cheapest(offers).unwrap_or(StepMethod::Walk)
}
