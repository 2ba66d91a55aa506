//! What the cost model is told of an operator's conditions: exact counts where an index exists, and
//! elsewhere the verdicts on a sample.

use std::ops::Range;

use twiq_algebra::Satisfies;
use twiq_functions::batch::Column;
use twiq_joins::{ConditionEstimate, Formula, PatternEstimates, Vertex, extent, is_whole_segment};
use twiq_quantifiers::QuantifierEstimate;
use twiq_storage::{Document, NodeId, NodeTest, RangeIndex, Region, Selector};

use super::index_probe::IndexProbe;
use super::matching::Matching;
use super::operator_state::OperatorState;
use crate::plan::cost::{IndexOffer, Survey, test_price};
use crate::plan::{Condition, UniversalScan};

const SAMPLE: usize = 64;
/// A condition on fewer nodes than this is not worth a sample.
const WORTH_SAMPLING: usize = 4 * SAMPLE;
/// A sample of a common kind of node looks this far ahead for one.
const NEAR: usize = 32;

pub(super) fn survey_pattern(
    Matching { state, scan, context, probes }: Matching<'_>,
) -> Survey<'_> {
    let (document, pattern) = (&**state.document, &scan.pattern);
    let indexes: Vec<_> = probes.iter().filter_map(|probe| offer(document, probe)).collect();
    let mut estimates: Vec<_> = scan.conditions.iter().map(guess).collect();
    for (vertex, number, _) in pattern.conditions(Vertex::ROOT, &Formula::Branch(Vertex::ROOT)) {
        let (condition, estimate) = (&scan.conditions[number], &mut estimates[number]);
        if let Some(index) = indexes.iter().find(|index| index.answers.contains(&number)) {
            // The bounds of one range are not independent, so the first stands for all.
            estimate.share = if index.answers[0] == number { index.share } else { 1.0 };
            estimate.is_movable = condition.is_cheap;
        } else if condition.is_cheap && vertex != Vertex::ROOT {
            *estimate = sampled(state, pattern.test(vertex), condition);
        }
    }
    let shortcut = scan.shortcut.as_ref().filter(|_| is_whole_segment(document, context));
    let cut = shortcut.map_or(Vertex::ROOT, |shortcut| shortcut.cut);
    Survey { estimates: PatternEstimates::new(document, pattern, context, estimates), cut, indexes }
}

/// An estimate for each quantifier, unless there are few candidates or some test cannot be tried on a sample.
pub(super) fn survey_quantifiers(
    state: OperatorState<'_>,
    scan: &UniversalScan,
    candidates: &[Region],
) -> Option<Vec<QuantifierEstimate>> {
    (candidates.len() >= WORTH_SAMPLING).then_some(())?;
    let (first, last) = extent(candidates);
    let labels = |test| state.document.select(test).labels(first, last).len() as f64;
    let estimates = scan.quantifiers.branches.iter().map(|every| {
        let Satisfies::Witness(witness, number) = &every.body else { return None };
        let condition =
            Some(&scan.tests[*number].condition).filter(|condition| condition.is_cheap)?;
        let ((_, range), (_, leaf)) = (every.range.last()?, witness.last().or(every.range.last())?);
        Some(QuantifierEstimate::new(
            candidates.len() as f64,
            labels(range),
            labels(leaf),
            sampled(state, leaf, condition),
        ))
    });
    estimates.collect()
}

/// A condition that raises an error on the sample is likely to have a guard, and stays behind it.
fn sampled(state: OperatorState<'_>, test: &NodeTest, condition: &Condition) -> ConditionEstimate {
    let Some(nodes) = sample(state.document, test) else { return guess(condition) };
    let length: usize = nodes.iter().map(|&node| state.document.text_range(node).len()).sum();
    let verdicts = state.evaluate_on(
        &condition.body,
        condition.variable,
        Column::nodes(state.document, nodes),
    );
    let Ok(verdicts) = verdicts.and_then(Column::into_truth) else { return guess(condition) };
    let passing = verdicts.into_iter().filter(|&passes| passes).count();
    ConditionEstimate::new(
        test_price(&condition.body, length as f64 / SAMPLE as f64),
        share(passing),
        true,
    )
}

/// Nodes from all over a stream.
fn sample(document: &Document, test: &NodeTest) -> Option<Vec<NodeId>> {
    let selector = document.select(test);
    if !test.is_exact()
        && let Some(nodes) = sample_of_common(&selector)
    {
        return Some(nodes);
    }
    let stream = selector.labels(0, u32::MAX);
    (stream.len() >= WORTH_SAMPLING)
        .then(|| spread(stream.len()).map(|place| stream[place].node()).collect())
}

/// A sample that needs no stream, if the nodes are so common that one is near every place. Their stream
/// would be about as long as the document.
fn sample_of_common(selector: &Selector<'_>) -> Option<Vec<NodeId>> {
    let nodes = Some(selector.document().len()).filter(|&nodes| nodes >= SAMPLE * SAMPLE * NEAR)?;
    let near = |rank: usize| (rank..nodes).take(NEAR).map(|rank| NodeId::new(rank as u32));
    spread(nodes).map(|rank| near(rank).find(|&node| selector.matches(node))).collect()
}

/// The places of a sample among so many. The golden ratio keeps clear of any period in the data.
fn spread(places: usize) -> impl Iterator<Item = usize> {
    let stride = places / SAMPLE;
    (0..SAMPLE).map(move |number| number * stride + number * stride * 618 / 1000 % stride)
}

fn offer<'a>(document: &Document, probe: &'a IndexProbe<'a>) -> Option<IndexOffer<'a>> {
    let (vertex, answers, probes) =
        (probe.scan.vertex, &probe.scan.answers[..], probe.probe_count());
    if let Some((index, texts)) = probe.hashed() {
        let found: usize = texts.iter().map(|text| index.estimate(text)).sum();
        let share = found as f64 / index.nodes().max(1) as f64;
        return Some(IndexOffer { vertex, share, answers, probes, is_hashed: true, missing: None });
    }
    let count = |index: &RangeIndex, places: &[Range<usize>]| {
        let found: usize = places.iter().map(Range::len).sum();
        (found, if index.unkeyed().is_empty() { answers } else { &[] })
    };
    let (share, answers, missing) = if let Some(index) = probe.existing() {
        let (found, answers) = count(&index, probe.kept_places(&index));
        (found as f64 / index.nodes().len().max(1) as f64, answers, None)
    } else {
        let index = probe.index_of(&sample(document, probe.test)?).ok()?;
        let (found, answers) = count(&index, &probe.places(&index));
        (share(found), answers, Some((&probe.name, test_price(&probe.scan.key, 0.0))))
    };
    Some(IndexOffer { vertex, share, answers, probes, is_hashed: false, missing })
}

/// A condition of which nothing is known.
fn guess(condition: &Condition) -> ConditionEstimate {
    ConditionEstimate::new(test_price(&condition.body, 0.0), 0.5, false)
}

/// The share of nodes that pass, if this many of a sample do. It is never quite none.
fn share(passing: usize) -> f64 {
    (passing as f64 + 0.25) / (SAMPLE as f64 + 0.25)
}
