//! What the cost model is told of an operator's conditions: exact counts where an index exists, and
//! elsewhere the verdicts on a sample.

use twiq_algebra::{Satisfies, Variable};
use twiq_joins::{Formula, Vertex, extent};
use twiq_storage::{NodeId, NodeTest, RangeIndex, Region};

use super::key_lookup::Probed;
use super::sieve::Sieve;
use super::site::Site;
use crate::batch::Column;
use crate::cost::{Offer, Quantified, Survey, Test, test_price};
use crate::physical::{Operator, TwigScan, UniversalScan};

const SAMPLE: usize = 64;
/// A condition on fewer nodes than this is not worth a sample.
const WORTH_SAMPLING: usize = 4 * SAMPLE;

impl<'a> Site<'a> {
    pub(super) fn survey(
        self,
        scan: &'a TwigScan,
        bodies: &[Operator],
        context: &'a [Region],
        lookups: &'a [Probed<'a>],
    ) -> Survey<'a> {
        let (document, pattern) = (&**self.document, &scan.pattern);
        let offers: Vec<_> = lookups.iter().filter_map(|lookup| self.offer(lookup)).collect();
        let mut tests: Vec<_> = bodies.iter().map(guess).collect();
        for (vertex, number, _) in pattern.conditions(Vertex::ROOT, &Formula::Branch(Vertex::ROOT))
        {
            let (condition, test) = (&scan.conditions[number], &mut tests[number]);
            if let Some(offer) = offers.iter().find(|own| own.answers.contains(&number)) {
                // The bounds of one range are not independent, so the first stands for all.
                test.share = if offer.answers[0] == number { offer.share } else { 1.0 };
                test.is_movable = condition.is_cheap;
            } else if condition.is_cheap && vertex != Vertex::ROOT {
                *test = self.sampled(pattern.test(vertex), (condition.variable, &bodies[number]));
            }
        }
        let cut = scan.shortcut.as_ref().filter(|_| self.is_whole(context));
        Survey {
            document,
            pattern,
            context,
            cut: cut.map_or(Vertex::ROOT, |own| own.cut),
            tests,
            offers,
        }
    }

    /// `None` unless the planner is free to choose, and each test can be tried on a sample.
    pub(super) fn survey_quantifiers(
        self,
        scan: &UniversalScan,
        bodies: &[Operator],
        candidates: &[Region],
        sieves: &[Option<Sieve<'_>>],
    ) -> Option<Vec<Quantified>> {
        let (first, last) = extent(candidates);
        let labels = |test| self.document.select(test).labels(first, last).len() as f64;
        let mut quantifiers = Vec::new();
        for every in &scan.quantifiers.branches {
            let Satisfies::Witness(witness, number) = &every.body else { return None };
            if !scan.is_cheap[*number]
                || sieves[*number].is_some()
                || candidates.len() < WORTH_SAMPLING
            {
                return None;
            }
            let ((_, range), (_, leaf)) =
                (every.range.last()?, witness.last().or(every.range.last())?);
            let test = self.sampled(leaf, (scan.tests[*number].1, &bodies[*number]));
            quantifiers.push(Quantified { range: labels(range), leaves: labels(leaf), test });
        }
        Some(quantifiers)
    }

    /// A condition that raises an error on the sample is likely to have a guard, and stays behind it.
    fn sampled(self, test: &NodeTest, (variable, body): (Variable, &Operator)) -> Test {
        let Some(nodes) = self.sample(test) else { return guess(body) };
        let length: usize = nodes.iter().map(|&node| self.document.text_range(node).len()).sum();
        let verdicts = self.evaluate_on(body, variable, Column::nodes(self.document, nodes));
        let Ok(verdicts) = verdicts.and_then(Column::into_truth) else { return guess(body) };
        Test {
            price: test_price(body, length as f64 / SAMPLE as f64),
            share: share(verdicts.into_iter().filter(|&passes| passes).count()),
            is_movable: true,
        }
    }

    /// Nodes from all over a stream. The golden ratio keeps clear of any period in the data.
    fn sample(self, test: &NodeTest) -> Option<Vec<NodeId>> {
        let stream = self.document.select(test).labels(0, u32::MAX);
        let stride = stream.len() / SAMPLE;
        let node =
            |number: usize| stream[number * stride + number * stride * 618 / 1000 % stride].node();
        (stream.len() >= WORTH_SAMPLING).then(|| (0..SAMPLE).map(node).collect())
    }

    fn offer(self, lookup: &'a Probed<'a>) -> Option<Offer<'a>> {
        let (vertex, answers) = (lookup.scan.vertex, &lookup.scan.answers[..]);
        let probes = lookup.probe_count();
        if let Some((index, texts)) = lookup.hashed() {
            let found: usize = texts.iter().map(|text| index.estimate(text)).sum();
            let share = found as f64 / index.nodes().max(1) as f64;
            return Some(Offer { vertex, share, answers, probes, is_hashed: true, missing: None });
        }
        let count = |index: &RangeIndex, places: &[std::ops::Range<usize>]| {
            let found: usize = places.iter().map(|own| own.len()).sum();
            (found, if index.unkeyed().is_empty() { answers } else { &[] })
        };
        let (share, answers, missing) = if let Some(index) = lookup.existing() {
            let (found, answers) = count(&index, lookup.kept_places(&index));
            (found as f64 / index.nodes().len().max(1) as f64, answers, None)
        } else {
            let index = lookup.index_of(&self.sample(lookup.test)?).ok()?;
            let (found, answers) = count(&index, &lookup.places(&index));
            (share(found), answers, Some((&lookup.name[..], test_price(&lookup.scan.key, 0.0))))
        };
        Some(Offer { vertex, share, answers, probes, is_hashed: false, missing })
    }
}

/// A condition of which nothing is known.
fn guess(body: &Operator) -> Test {
    Test { price: test_price(body, 0.0), share: 0.5, is_movable: false }
}

/// The share of nodes that pass, if this many of a sample do. It is never quite none.
fn share(passing: usize) -> f64 {
    (passing as f64 + 0.25) / (SAMPLE as f64 + 0.25)
}
