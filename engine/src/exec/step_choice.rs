//! Choosing how to take an axis step, from a sample of its context nodes.

use twiq_navigation::{LocatedStep, PathStep, StreamStep};
use twiq_storage::{Axis, NodeId, NodeKind, Selector};

use crate::physical::Step;

/// From this many context nodes in document order, seeking children beats walking to them.
const WORTH_SEEKING: usize = 16;
/// Not so if they lie this many nodes apart on average, since each seek then misses the cache often.
const WIDEST_GAP: usize = 2048;
/// Nor if their subtrees are no larger than this, and so are quicker to scan.
const RECORD: usize = 64;
/// A subtree of this size may have so many children that seeking pays from one node, if their
/// stream exists.
const VAST: usize = 4096;
/// Context nodes that lie this many nodes apart on average share few cache lines of a stream.
const SCATTERED: usize = 512;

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
    /// How many paths and ends, from a context node on, are worth prefetching.
    pub(super) reach: (usize, usize),
}

pub(super) fn choose<'a, 'n>(
    own: &Step,
    selector: &'a Selector<'a>,
    rows: impl Iterator<Item = &'n [NodeId]> + Clone,
) -> Choice<'a> {
    let document = selector.document();
    let sampled = if own.may_seek { WORTH_SEEKING } else { 0 };
    let sample: Vec<_> = rows.clone().flatten().copied().take(sampled).collect();
    let are_many = sample.len() == WORTH_SEEKING;
    let span = || (sample[WORTH_SEEKING - 1].rank() - sample[0].rank()) as usize;
    if are_many
        && matches!(own.axis, Axis::Child | Axis::Attribute)
        && let Some(step) =
            LocatedStep::new(selector, own.axis, sample[0], rows.clone().map(<[_]>::len).sum())
    {
        let are_scattered = !sample.is_sorted() || span() > WORTH_SEEKING * SCATTERED;
        return Choice::Located { step, are_scattered };
    }
    let size = |&node: &NodeId| document.end(node).index() - node.index();
    let size = sample.iter().map(size).sum::<usize>() / sample.len().max(1);
    let seeks = match own.axis {
        Axis::Child if are_many => {
            size > RECORD && sample.is_sorted() && span() < WORTH_SEEKING * WIDEST_GAP
        }
        Axis::Child => size > VAST && document.has_stream(NodeKind::Element, selector.name()),
        Axis::Ancestor => are_many && rows.clone().any(|row| row.len() > document.len() / 1024),
        _ => own.may_seek,
    };
    let stream = seeks.then(|| StreamStep::new(selector, own.axis)).flatten();
    let asks_summary =
        are_many && stream.is_none() && document.summary().len() < document.len() / 8;
    let by_path = asks_summary.then(|| PathStep::new(selector, own.axis)).flatten();
    let is_local = (seeks && own.axis == Axis::Descendant)
        || matches!(own.axis, Axis::Child | Axis::Attribute | Axis::Parent | Axis::Itself);
    let reach = match (own.axis, &by_path) {
        (Axis::Attribute, Some(_)) => (1, 0),
        (_, Some(_)) => (size.min(RECORD) + 12, 1),
        (Axis::Child, None) if stream.is_none() => (48, 48),
        _ => (1, 1),
    };
    Choice::Walk(Walk { stream, by_path, is_local, reach })
}
