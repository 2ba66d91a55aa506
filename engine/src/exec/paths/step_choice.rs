//! Choosing how to take an axis step, by the prices of the methods for a sample of its context nodes.

use twiq_navigation::{ContextSample, LocatedStep, PathStep, StepMethod, StreamStep};
use twiq_storage::price::{SCATTERED, TOUCH};
use twiq_storage::{Axis, Document, NodeId, Selector};

use crate::plan::AxisStep;
use crate::plan::cost::cheapest;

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
    let walk = || Walk {
        stream: None,
        by_path: None,
        is_local,
        prefetched_paths: prefetched,
        prefetched_ends: prefetched,
    };
    if !step.may_seek {
        return Choice::Walk(walk());
    }
    let contexts = ContextSample::of(selector.document(), rows);
    let visits = |matches: usize| {
        let share = (limit as f64 / matches.max(1) as f64).min(1.0);
        (contexts.count() as f64 * contexts.subtree() * share) as usize
    };
    let set_up = |method| {
        Some(match method {
            Located => Choice::Located {
                step: LocatedStep::new(selector, axis, contexts.first()?, contexts.count())?,
                are_scattered: contexts.gap().is_none_or(|gap| gap > SCATTERED as f64),
            },
            Stream if axis != Axis::Child || !selector.spares_stream(visits) => {
                Choice::Walk(Walk {
                    stream: Some(StreamStep::new(selector, axis)?),
                    by_path: None,
                    is_local: is_local || axis == Axis::Descendant,
                    prefetched_paths: 1,
                    prefetched_ends: 1,
                })
            }
            Summary => {
                let by_path = Some(PathStep::new(selector, axis)?);
                let subtree = (contexts.subtree() as usize).min(LARGEST_PREFETCHED_SUBTREE);
                let (prefetched_paths, prefetched_ends) =
                    if axis == Axis::Attribute { (1, 0) } else { (subtree + SUBTREE_MARGIN, 1) };
                Choice::Walk(Walk { by_path, prefetched_paths, prefetched_ends, ..walk() })
            }
            _ => Choice::Walk(walk()),
        })
    };
    by_price(|method| method.price(selector, axis, &contexts))
        .find_map(set_up)
        .expect("walking always has a price, and can always be set up")
}

/// The methods that have a price, cheapest first. All but the located step touch each context node, and pricing
/// them touches some, so a located step that costs less than a touch comes before they are priced.
fn by_price(price: impl Fn(StepMethod) -> Option<f64>) -> impl Iterator<Item = StepMethod> {
    use StepMethod::{Located, Stream, Summary, Walk};
    let offer = move |method| Some((method, price(method)?));
    let located = offer(Located);
    let unrivalled = located.filter(|&(_, price)| price < TOUCH);
    let others = move || {
        let rivalled = located.filter(|_| unrivalled.is_none());
        let mut offers = [rivalled, offer(Stream), offer(Summary), offer(Walk)];
        std::iter::from_fn(move || {
            let open = offers.iter().enumerate();
            let at = cheapest(open.filter_map(|(at, offer)| Some((at, offer.as_ref()?.1))))?;
            offers[at].take()
        })
    };
    unrivalled.into_iter().chain(std::iter::once_with(others).flatten()).map(|(method, _)| method)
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
