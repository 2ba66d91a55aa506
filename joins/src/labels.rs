//! Lists of labels in document order, treated as sets.

use twiq_storage::{AccessMethod, Cursor, NodeId, Region, StreamLabel, Tally};

use crate::Monitor;

/// The first and last rank that `labels` cover, or a backward pair if there are none.
pub fn extent(labels: &[Region]) -> (u32, u32) {
    labels.first().map_or((1, 0), |first| (first.start(), last_rank(labels)))
}

fn last_rank(labels: &[Region]) -> u32 {
    // Several maxima, so that no comparison waits for the one before.
    let (mut lasts, (fours, rest)) = ([0; 4], labels.as_chunks::<4>());
    for four in fours {
        lasts.iter_mut().zip(four).for_each(|(last, label)| *last = label.end().max(*last));
    }
    rest.iter().map(|label| label.end()).chain(lasts).fold(0, u32::max)
}

/// The nodes of a list. If it is a stream, they are read from the monitor's store.
pub fn read_nodes(labels: &[Region], monitor: &Monitor<'_>) -> Vec<NodeId> {
    match monitor.layered() {
        Some(access) => access.scan(labels).map(StreamLabel::node).collect(),
        None => labels.iter().map(|label| label.node()).collect(),
    }
}

/// The labels whose flag is set.
pub fn select(labels: &[Region], keep: &[bool]) -> Vec<Region> {
    // Writing every label and advancing by the flag leaves no branch to mispredict.
    let Some(&filler) = labels.first() else { return Vec::new() };
    let mut kept = vec![filler; keep.iter().filter(|&&keep| keep).count() + 1];
    let mut count = 0;
    for (&label, &keep) in labels.iter().zip(keep) {
        kept[count] = label;
        count += usize::from(keep);
    }
    kept.truncate(count);
    kept
}

/// The labels of `all` that are not in `some`, which is a subset of it.
pub fn difference(all: &[Region], some: &[Region]) -> Vec<Region> {
    let mut next = 0;
    let absent = |label: &Region| {
        let present = some.get(next).is_some_and(|other| other.start() == label.start());
        next += usize::from(present);
        !present
    };
    select(all, &all.iter().map(absent).collect::<Vec<_>>())
}

/// The labels that are in both lists.
pub(crate) fn intersection(one: &[Region], other: &[Region]) -> Vec<Region> {
    counted_intersection(one, other, ())
}

/// The labels that are in both lists, with those that it reads added to `tally`.
pub(crate) fn counted_intersection(
    one: &[Region],
    other: &[Region],
    tally: impl Tally,
) -> Vec<Region> {
    let (short, long) = if one.len() < other.len() { (one, other) } else { (other, one) };
    tally.add(short.len() as u64);
    let mut long = Cursor::counting(long, tally);
    let is_shared = |label: &Region| {
        long.seek(label.start());
        long.peek() == Some(*label)
    };
    short.iter().copied().filter(is_shared).collect()
}

/// Whether no label lies inside another, so that the ends are sorted as the starts are.
pub(crate) fn is_flat(labels: &[Region]) -> bool {
    labels.windows(2).all(|pair| pair[0].end() < pair[1].start())
}

/// Cuts `labels` into at most `pieces` runs of about equal length that cover disjoint stretches
/// of the document, so that each can be matched alone and the answers joined end to end.
pub fn split_disjoint(labels: &[Region], pieces: usize) -> Vec<&[Region]> {
    let least = labels.len().div_ceil(pieces.max(1));
    let (mut runs, mut rest) = (Vec::new(), labels);
    while !rest.is_empty() {
        runs.extend(rest.split_off(..first_disjoint(rest, least).len()));
    }
    runs
}

/// The shortest start of `labels` that has `least` of them, and encloses none of the others.
#[doc(hidden)]
pub fn first_disjoint(labels: &[Region], least: usize) -> &[Region] {
    let Some((start, rest @ [_, ..])) = labels.split_at_checked(least) else { return labels };
    // The run grows by the labels inside those that it has, which cannot end later.
    let covered = last_rank(start);
    &labels[..least + rest.partition_point(|label| label.start() <= covered)]
}

/// Deals `labels` into lists by how many of the others enclose each. Within a list, none nests.
pub fn layers(labels: &[Region]) -> Vec<Vec<Region>> {
    let (mut layers, mut open) = (Vec::<Vec<Region>>::new(), Vec::<Region>::new());
    for &label in labels {
        while open.pop_if(|outer| outer.end() < label.start()).is_some() {}
        if layers.len() == open.len() {
            layers.push(Vec::new());
        }
        layers[open.len()].push(label);
        open.push(label);
    }
    layers
}
