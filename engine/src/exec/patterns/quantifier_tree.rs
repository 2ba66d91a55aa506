//! A plan's quantifiers with the streams of one segment, as an operator of `quantifiers` takes them.

use std::borrow::Cow;

use twiq_algebra::{Conjunction, Satisfies, Steps};
use twiq_joins::{Edge, Monitor, Stopped};
use twiq_quantifiers::{Condition, Link, QuantifierTree, collapses};
use twiq_storage::{Document, NodeId, Region};

use super::dictionary_filter::{DictionaryFilter, LazyDictionaryFilter};
use super::operator_state::OperatorState;
use crate::plan::LeafTest;

type Streams<'a> = Vec<(Edge, Cow<'a, [Region]>)>;

/// How a test is spared for values that it has seen.
pub(super) enum LeafFilter<'a> {
    None,
    /// The stream of the witnesses holds only the nodes that pass.
    Stream(DictionaryFilter<'a>),
    /// The test is on the range's own nodes, which all have to be seen, and so are looked up.
    Lookup(LazyDictionaryFilter<'a>),
}

/// Fetches the streams of a tree of quantifiers.
pub(super) struct Binder<'a, 'f> {
    pub(super) document: &'a Document,
    /// The first and the last rank that matter.
    pub(super) extent: (u32, u32),
    /// By the number of the test.
    pub(super) filters: &'a [LeafFilter<'f>],
    pub(super) monitor: &'a Monitor<'a>,
}

impl<'a> Binder<'a, '_> {
    /// Adds the streams of each range and each witness, depth first.
    pub(super) fn gather(
        &self,
        quantifiers: &Conjunction,
        candidates: Option<&[Region]>,
        out: &mut Vec<Streams<'a>>,
    ) {
        for every in &quantifiers.branches {
            let is_redundant = |candidates| {
                every.is_collapsed && collapses(self.document, candidates, &every.range)
            };
            out.push(match every.range.split_last() {
                Some(((_, last), earlier)) if candidates.is_some_and(is_redundant) => {
                    self.monitor.count("steps_collapsed", earlier.len() as u64);
                    self.streams(&vec![(Edge::Descendant, last.clone())])
                }
                _ => self.streams(&every.range),
            });
            match &every.body {
                Satisfies::Witness(witness, test) => {
                    let mut streams = self.streams(witness);
                    if let (LeafFilter::Stream(filter), Some((_, labels))) =
                        (&self.filters[*test], streams.last_mut())
                    {
                        *labels = filter.passing(self.extent).into();
                    }
                    out.push(streams);
                }
                Satisfies::All(below) => self.gather(below, None, out),
            }
        }
    }

    fn streams(&self, steps: &Steps) -> Streams<'a> {
        steps
            .iter()
            .map(|(edge, test)| {
                (*edge, self.document.select(test).labels(self.extent.0, self.extent.1))
            })
            .collect()
    }
}

/// The tree over the streams that [`Binder::gather`] has fetched.
pub(super) fn tree<'a>(
    quantifiers: &Conjunction,
    streams: &mut std::slice::Iter<'a, Streams<'a>>,
    tests: &'a [LeafCondition<'a, '_>],
) -> QuantifierTree<'a> {
    let links = |streams: Option<&'a Streams<'a>>| {
        streams.into_iter().flatten().map(|(edge, labels)| Link::new(*edge, labels)).collect()
    };
    let all = quantifiers.branches.iter().fold(QuantifierTree::new(), |all, every| {
        let range = links(streams.next());
        match &every.body {
            Satisfies::Witness(_, test) => {
                all.test(range, every.empty_range, links(streams.next()), &tests[*test])
            }
            Satisfies::All(below) => {
                all.chain(range, every.empty_range, tree(below, streams, tests))
            }
        }
    });
    if quantifiers.is_one_clause { all.as_one_clause() } else { all }
}

pub(super) struct LeafCondition<'a, 'f> {
    pub(super) state: OperatorState<'a>,
    pub(super) test: &'a LeafTest,
    pub(super) number: usize,
    pub(super) filter: &'a LeafFilter<'f>,
}

impl Condition for LeafCondition<'_, '_> {
    fn always_holds(&self) -> bool {
        self.test.is_needless || matches!(self.filter, LeafFilter::Stream(_))
    }

    fn is_correlated(&self) -> bool {
        self.test.candidate.is_some()
    }

    fn cost(&self) -> usize {
        if self.always_holds() { 1 } else { self.test.condition.body.size() }
    }

    fn test(&self, candidates: &[NodeId], nodes: &[NodeId]) -> Result<Vec<bool>, Stopped> {
        let known = match self.filter {
            _ if self.always_holds() => Some(vec![true; nodes.len()]),
            LeafFilter::None | LeafFilter::Stream(_) => None,
            LeafFilter::Lookup(filter) => filter.verdicts(nodes),
        };
        let candidates = self.test.candidate.map(|variable| (variable, candidates));
        known.map_or_else(
            || self.state.test(&self.test.condition, self.number, nodes, candidates),
            Ok,
        )
    }
}
