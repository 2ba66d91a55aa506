//! Structural semi-joins: one list of labels, filtered by another.
//!
//! Both inputs are in document order and so is the result. These are the stack-tree joins of
//! Al-Khalifa, Jagadish, Koudas, Patel, Srivastava and Wu (2002), with the seeks of Chien, Vagena,
//! Zhang, Tsotras and Zaniolo (2002). No pair is listed, so the cost is linear in the inputs,
//! and less where the lower list can be skipped.

use std::ops::Range;

use twiq_storage::{AccessMethod, LabelCursor, Region, StreamLabel};

use crate::{Edge, Monitor, labels::select, with_access};

/// The labels of `lower` that have a parent or an ancestor in `upper`.
pub fn descendants(
    upper: &[Region],
    edge: Edge,
    lower: &[Region],
    monitor: &Monitor<'_>,
) -> Vec<Region> {
    with_access!(monitor, |access| keep_lower(upper, edge, lower, access))
}

/// The labels of `upper` that have a child or a descendant in `lower`.
pub fn ancestors(
    upper: &[Region],
    edge: Edge,
    lower: &[Region],
    monitor: &Monitor<'_>,
) -> Vec<Region> {
    select(upper, &are_ancestors(upper, edge, lower, monitor))
}

/// For each label of `upper`, whether it is one of the [`ancestors`].
pub(crate) fn are_ancestors(
    upper: &[Region],
    edge: Edge,
    lower: &[Region],
    monitor: &Monitor<'_>,
) -> Vec<bool> {
    with_access!(monitor, |access| flag_upper(upper, edge, lower, access))
}

/// For each label of `upper`, how many children or descendants it has in `lower`.
pub fn counts(upper: &[Region], edge: Edge, lower: &[Region], monitor: &Monitor<'_>) -> Vec<u32> {
    with_access!(monitor, |access| count_lower(upper, edge, lower, access))
}

fn keep_lower(
    upper: &[Region],
    edge: Edge,
    lower: &[Region],
    access: impl AccessMethod,
) -> Vec<Region> {
    let mut kept = Vec::with_capacity(lower.len().min(4 * upper.len()));
    access.count(upper.len());
    let (upper, mut lower) = (access.scan(upper), access.open(lower));
    match edge {
        Edge::Child => child_pairs(upper, lower, |_, child| kept.push(access.region(child))),
        // A nested ancestor finds the cursor already past its end, so nothing is kept twice.
        Edge::Descendant => {
            for ancestor in upper {
                lower.seek_after(ancestor.start());
                while let Some(label) = lower.peek().filter(|label| label.start() <= ancestor.end())
                {
                    kept.push(access.region(label));
                    lower.advance();
                }
            }
        }
    }
    kept
}

fn flag_upper(
    upper: &[Region],
    edge: Edge,
    lower: &[Region],
    access: impl AccessMethod,
) -> Vec<bool> {
    let mut matched = vec![false; upper.len()];
    access.count(upper.len());
    let (upper, mut lower) = (access.scan(upper), access.open(lower));
    match edge {
        Edge::Child => child_pairs(upper, lower, |parent, _| matched[parent] = true),
        Edge::Descendant => {
            for (ancestor, matched) in upper.zip(&mut matched) {
                lower.seek_after(ancestor.start());
                let Some(first) = lower.peek() else { break };
                *matched = first.start() <= ancestor.end();
            }
        }
    }
    matched
}

fn count_lower(
    upper: &[Region],
    edge: Edge,
    lower: &[Region],
    access: impl AccessMethod,
) -> Vec<u32> {
    let mut counts = vec![0; upper.len()];
    access.count(upper.len());
    let (upper, lower) = (access.scan(upper), access.open(lower));
    match edge {
        Edge::Child => child_pairs(upper, lower, |parent, _| counts[parent] += 1),
        Edge::Descendant => descendant_runs(upper, lower, |ancestor, run| {
            counts[ancestor] = run.len() as u32;
        }),
    }
    counts
}

/// Reports each index of `upper`, with the positions of that label's descendants in `lower`.
pub(crate) fn descendant_runs<L: StreamLabel>(
    upper: impl Iterator<Item = L>,
    mut lower: impl LabelCursor<Label = L>,
    mut run: impl FnMut(usize, Range<usize>),
) {
    let mut upper = upper.enumerate().peekable();
    while let Some((index, ancestor)) = upper.next() {
        lower.seek_after(ancestor.start());
        let first = lower.position();
        // A label that lies inside this one will start from the same place.
        let last = if upper.peek().is_some_and(|&(_, next)| ancestor.is_ancestor_of(next)) {
            let mut past = lower.clone();
            past.seek_after(ancestor.end());
            past.position()
        } else {
            lower.seek_after(ancestor.end());
            lower.position()
        };
        run(index, first..last);
    }
}

/// Reports each child in `lower`, in document order, with the index of its parent in `upper`.
#[inline]
pub(crate) fn child_pairs<L: StreamLabel>(
    upper: impl Iterator<Item = L>,
    mut lower: impl LabelCursor<Label = L>,
    mut pair: impl FnMut(usize, L),
) {
    // The labels of `upper` that enclose the current one, outermost first.
    let (mut upper, mut enclosing) = (upper.enumerate(), Vec::new());
    let mut next = upper.next();
    while let Some(mut innermost) = next {
        if enclosing.is_empty() {
            lower.seek_after(innermost.1.start());
        }
        next = upper.next();
        let next_start = next.map_or(L::END, |(_, label)| label).start();
        // Up to the next label of `upper`, only the innermost open label can be a parent.
        loop {
            let (index, parent) = innermost;
            let limit = parent.end().min(next_start);
            while let Some(child) = lower.peek().filter(|child| child.start() <= limit) {
                if parent.is_one_level_above(child) {
                    pair(index, child);
                }
                lower.advance();
            }
            if next_start <= parent.end() {
                enclosing.push(innermost);
                break;
            }
            match enclosing.pop() {
                Some(outer) => innermost = outer,
                None => break,
            }
        }
        if lower.peek().is_none() {
            break;
        }
    }
}
