//! From observations to a verdict, and whether their uncertainty could change it.

use super::observe::{Observation, observe};
use crate::definition::claim::{Claim, Test};
use crate::interval::mean;
use crate::results::{Findings, Verdict};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    Outside,
    /// A ratio that goes at least half of the way from 1 to its bound, on a log scale.
    Halfway,
    Inside,
}

/// An observation against a claim's bounds.
pub(super) struct Case<'a> {
    pub(super) observation: Observation<'a>,
    /// That of the estimate. `None` if a DNF leaves it open.
    pub(super) fit: Option<Fit>,
    /// The worst and the best that the interval allows.
    pub(super) worst: Fit,
    pub(super) best: Fit,
}

pub(super) struct Assessment<'a> {
    pub(super) claim: &'a Claim,
    /// From the least value to the greatest.
    pub(super) cases: Vec<Case<'a>>,
    pub(super) verdict: Verdict,
    /// The worst and the best verdict that the intervals allow.
    pub(super) possible: [Verdict; 2],
}

impl<'a> Assessment<'a> {
    /// `None` if no observation has a say.
    pub(super) fn of(claim: &'a Claim, findings: &'a Findings) -> Option<Assessment<'a>> {
        let mut cases: Vec<_> = observe(claim, findings)
            .into_iter()
            .map(|observation| case(claim, observation))
            .collect();
        cases.sort_by(|first, second| first.observation.value.total_cmp(&second.observation.value));
        let by = |fit: fn(&Case<'_>) -> Option<Fit>| {
            verdict(claim, cases.iter().filter_map(fit).collect())
        };
        let possible = [by(|case| Some(case.worst))?, by(|case| Some(case.best))?];
        Some(Assessment { claim, verdict: by(|case| case.fit)?, possible, cases })
    }

    pub(super) fn is_decided(&self) -> bool {
        self.possible[0] == self.possible[1]
    }

    /// The cells behind each sampled observation whose interval spans a bound.
    pub(super) fn doubts(&self) -> impl Iterator<Item = (String, String)> {
        let doubted =
            self.cases.iter().filter(|case| case.worst != case.best && !case.observation.has_dnf);
        doubted
            .flat_map(|case| &case.observation.cells)
            .map(|cell| (cell.row.clone(), cell.algorithm.clone()))
    }

    /// The best value for a claim of the kind "up to", and else the geometric mean.
    pub(super) fn typical(&self) -> f64 {
        let values: Vec<_> = self.cases.iter().map(|case| case.observation.value.ln()).collect();
        if self.claim.somewhere { values[values.len() - 1] } else { mean(&values) }.exp()
    }
}

fn case<'a>(claim: &Claim, observation: Observation<'a>) -> Case<'a> {
    let (least, most) = claim.bounds();
    let fit = |value: f64| {
        let is_halfway = (least.sqrt()..least).contains(&value) && least > 1.0_f64.next_up()
            || value > most && value <= most.sqrt() && most < 1.0_f64.next_down();
        match (least..=most).contains(&value) {
            true => Fit::Inside,
            false if is_halfway && *claim.test.get_ref() == Test::Ratio => Fit::Halfway,
            false => Fit::Outside,
        }
    };
    let ends = [observation.low, observation.high].map(fit);
    let overlaps = observation.low <= most && least <= observation.high;
    let (worst, best) =
        (ends[0].min(ends[1]), if overlaps { Fit::Inside } else { ends[0].max(ends[1]) });
    let fit = match observation.has_dnf {
        true => (worst == best || best != Fit::Inside).then_some(worst),
        false => Some(fit(observation.value)),
    };
    Case { observation, fit, worst, best }
}

/// A better fit never gives a worse verdict, so the two extremes show all that can come of it.
fn verdict(claim: &Claim, fits: Vec<Fit>) -> Option<Verdict> {
    let count = |wanted| fits.iter().filter(|&&fit| fit == wanted).count();
    (!fits.is_empty()).then(|| match count(Fit::Inside) {
        inside if inside == fits.len() || inside > 0 && claim.somewhere => Verdict::Holds,
        0 if 2 * count(Fit::Halfway) < fits.len() => Verdict::Fails,
        _ => Verdict::Partly,
    })
}
