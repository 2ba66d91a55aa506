//! The generalized index: every label that any query of a batch can use.
//!
//! Batal and Labrinidis, QuickStack, 2008, section 5 and figure 12. The paper keeps the labels that
//! pass the union of a state's predicates, and tests them again for each query (its option 3).
//! Here each distinct predicate is tested once, and keeps the list of the labels that pass.

use std::borrow::Cow;
use std::cell::OnceCell;

use twiq_storage::{Document, Region, SkipIndex};

use super::tree::{Placement, State, Tree};
use super::{BatchError, Input};
use crate::holistic::merge::Solutions;
use crate::holistic::shape::{Fold, Shape};
use crate::holistic::streams::Streams;
use crate::inputs::Inputs;
use crate::labels::{intersection, is_flat};
use crate::text::Value;
use crate::{Formula, Monitor, Pattern, PlainPath, Query, Stopped, Vertex};

/// The labels of one state of the tree.
pub(super) struct Entry<'d> {
    pub(super) labels: Cow<'d, [Region]>,
    /// For each of the state's predicates, the labels that pass.
    pub(super) passing: Vec<Vec<Region>>,
    is_flat: OnceCell<bool>,
    skip_index: OnceCell<Option<SkipIndex>>,
}

impl<'d> Entry<'d> {
    pub(super) fn new(state: &State<'_>, labels: Cow<'d, [Region]>) -> Self {
        let passing = vec![Vec::new(); state.predicates.len()];
        Entry { labels, passing, is_flat: OnceCell::new(), skip_index: OnceCell::new() }
    }

    /// Files a label under each of the state's predicates that its string value passes.
    #[inline]
    pub(super) fn test(&mut self, state: &State<'_>, label: Region, text: &str) {
        let value = Value::new(text);
        for (predicate, passing) in state.predicates.iter().zip(&mut self.passing) {
            if predicate.holds(&value) {
                passing.push(label);
            }
        }
    }
}

/// Counts the work of [`Entry::test`]: each label of a state has met each of its predicates.
pub(super) fn count_comparisons(entries: &[Entry<'_>], monitor: &Monitor<'_>) {
    let comparisons = |entry: &Entry<'_>| entry.labels.len() as u64 * entry.passing.len() as u64;
    monitor.count("values_compared", entries.iter().map(comparisons).sum());
}

fn build<'d>(
    tree: &Tree<'_>,
    document: &'d Document,
    monitor: &Monitor<'_>,
) -> Result<Vec<Entry<'d>>, Stopped> {
    let mut entries = Vec::new();
    for Placement { query, states, .. } in &tree.placements {
        // States are numbered in the order in which this loop first meets them.
        for (vertex, &number) in query.pattern().vertices().zip(states) {
            if number == entries.len() {
                monitor.check()?;
                let state = &tree.states[number];
                let labels = PlainPath::to(query.pattern(), vertex).nodes(document);
                let mut entry = Entry::new(state, Cow::default());
                if !state.predicates.is_empty() {
                    monitor.count("nodes_tested", labels.len() as u64);
                    labels
                        .iter()
                        .for_each(|&l| entry.test(state, l, document.string_value(l.node())));
                }
                entries.push(Entry { labels, ..entry });
            }
        }
    }
    count_comparisons(&entries, monitor);
    Ok(entries)
}

/// Builds the index, and then runs the first phase of a holistic join on each query's own streams.
pub(super) fn answer_each(
    queries: &[Query],
    input: Input<'_>,
    monitor: &Monitor<'_>,
    solve: fn(&Streams<'_>, &Monitor<'_>) -> Result<Solutions, Stopped>,
) -> Result<Vec<Vec<Region>>, BatchError> {
    let tree = Tree::new(queries);
    input.with_document(monitor, |document| {
        let entries = monitor.building_streams(|| build(&tree, document, monitor))?;
        let answer = |placement: &Placement<'_>| {
            let inputs = Extract { entries: &entries, placement };
            let shape = Shape::new(inputs.pattern(), Fold::ValueLeaves);
            let streams = Streams::build(&inputs, shape, monitor)?;
            monitor.matching(|| Ok(solve(&streams, monitor)?.nodes(&streams.shape, monitor)))
        };
        tree.placements.iter().map(answer).collect()
    })
}

/// One query's view of the index.
pub(super) struct Extract<'a> {
    pub(super) entries: &'a [Entry<'a>],
    pub(super) placement: &'a Placement<'a>,
}

impl Extract<'_> {
    fn entry(&self, vertex: Vertex) -> &Entry<'_> {
        &self.entries[self.placement.states[vertex.index()]]
    }

    fn passers(&self, number: usize) -> &[Region] {
        let (state, predicate) = self.placement.conditions[number];
        &self.entries[state].passing[predicate]
    }
}

impl Inputs for Extract<'_> {
    fn pattern(&self) -> &Pattern {
        self.placement.query.pattern()
    }

    fn stream(&self, vertex: Vertex) -> &[Region] {
        let narrower =
            self.pattern().requirements(vertex).iter().filter_map(|formula| match formula {
                Formula::Condition(number) => Some(self.passers(*number)),
                _ => None,
            });
        narrower.min_by_key(|labels| labels.len()).unwrap_or(&self.entry(vertex).labels)
    }

    fn is_flat(&self, vertex: Vertex) -> bool {
        let entry = self.entry(vertex);
        *entry.is_flat.get_or_init(|| is_flat(&entry.labels))
    }

    fn skip_index(&self, vertex: Vertex) -> Option<SkipIndex> {
        let entry =
            Some(self.entry(vertex)).filter(|e| e.labels.len() == self.stream(vertex).len())?;
        entry.skip_index.get_or_init(|| SkipIndex::over(&entry.labels)).clone()
    }

    fn passing(
        &self,
        number: usize,
        labels: &[Region],
        _: &Monitor<'_>,
    ) -> Result<Vec<Region>, Stopped> {
        Ok(intersection(labels, self.passers(number)))
    }
}
