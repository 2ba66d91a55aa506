//! Judges a paper's claim from what was measured.
//!
//! A claim puts bounds on a set of observations. It holds if all are inside, and partly if some
//! are inside or at least half are halfway there. Otherwise it fails.

mod observe;

use crate::Scale;
use crate::definition::format::{Claim, Test};
use crate::report::number::{quantity, significant};
use crate::results::{Findings, Judgement, Row, TIME, Untested, Verdict, is_timer};
use observe::{Observation, observe};

/// The misses that a sentence names.
const NAMED: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Fit {
    Inside,
    /// A ratio that goes at least half of the way from 1 to its bound, on a log scale.
    Halfway,
    Outside,
    /// A DNF leaves the observation on either side of a bound.
    Open,
}

pub(crate) fn judge(
    claim: &Claim,
    findings: &Findings,
    scale: Scale,
) -> Result<Judgement, Untested> {
    let untested =
        |reason: &str| Err(Untested { text: claim.text.clone(), reason: reason.to_owned() });
    let is_named = |row: &&Row| {
        claim.rows.iter().any(|name| {
            [Some(&row.defined_as), row.series.as_ref()].contains(&Some(name.get_ref()))
        })
    };
    let rows: Vec<_> =
        findings.rows.iter().filter(|row| claim.rows.is_empty() || is_named(row)).collect();
    if claim.scales.as_ref().is_some_and(|scales| !scales.contains(&scale)) {
        return untested(&format!("It is not about data of the {scale} scale."));
    }
    if claim.needs_real_data && rows.iter().any(|row| row.data.synthetic) {
        return untested("It is about the real data, which --data supplies.");
    }

    let observations = observe(claim, findings, &rows);
    let with = |wanted: &[Fit]| -> Vec<_> {
        observations.iter().filter(|each| wanted.contains(&fit(claim, each))).collect()
    };
    let (inside, misses) = (with(&[Fit::Inside]), with(&[Fit::Halfway, Fit::Outside]));
    let verdict = match (inside.len(), misses.len()) {
        (0, 0) => return untested("No cell that would decide it has a figure."),
        (_, 0) => Verdict::Holds,
        (1.., _) if claim.somewhere => Verdict::Holds,
        (0, _) if 2 * with(&[Fit::Halfway]).len() < misses.len() => Verdict::Fails,
        _ => Verdict::Partly,
    };

    let mut decided = [&inside[..], &misses[..]].concat();
    decided.sort_by(|a, b| a.value().total_cmp(&b.value()));
    let (least, most) = (decided[0].number(), decided[decided.len() - 1].number());
    let range = match decided.iter().all(|each| each.is_tie) {
        true => "a tie".to_owned(),
        false if least == most => least,
        false => format!("{least} to {most}"),
    };
    let mut evidence = format!(
        "{}: {range}. Needed: {}, met in {} of {}",
        subject(claim),
        need(claim),
        inside.len(),
        decided.len()
    );
    match with(&[Fit::Open]).len() {
        0 => evidence += ".",
        open => evidence += &format!("; a DNF leaves {open} more open."),
    }
    if claim.answer.is_some() {
        evidence =
            format!("The answer is the expected one in {} of {}.", inside.len(), decided.len());
    }
    let why = (verdict != Verdict::Holds).then(|| explain(claim, findings, misses));
    Ok(Judgement { text: claim.text.clone(), verdict, evidence, why })
}

fn bounds(claim: &Claim) -> (f64, f64) {
    match (claim.test.get_ref(), claim.tolerance.unwrap_or(0.0)) {
        (Test::Answer, _) => (1.0, 1.0),
        (Test::Published, tolerance) => (1.0 - tolerance, 1.0 + tolerance),
        _ => (claim.at_least.unwrap_or(f64::NEG_INFINITY), claim.at_most.unwrap_or(f64::INFINITY)),
    }
}

fn fit(claim: &Claim, observation: &Observation<'_>) -> Fit {
    let ((least, most), (low, high)) = (bounds(claim), (observation.low, observation.high));
    let is_halfway = (least > 1.0 && high < least && low >= least.sqrt())
        || (most < 1.0 && low > most && high <= most.sqrt());
    if least <= low && high <= most {
        Fit::Inside
    } else if least <= high && low <= most {
        Fit::Open
    } else if is_halfway && *claim.test.get_ref() == Test::Ratio {
        Fit::Halfway
    } else {
        Fit::Outside
    }
}

fn subject(claim: &Claim) -> String {
    let mut measure = quantity(claim.measure());
    if claim.geometric_mean {
        measure += ", in the geometric mean,";
    }
    match (claim.test.get_ref(), &claim.to) {
        (Test::Ratio, Some(to)) => format!("{measure} as a multiple of that of `{}`", to.get_ref()),
        (Test::Growth, _) => format!("{measure}, as an exponent of growth"),
        (Test::Published, _) => format!("{measure} as a multiple of the published figure"),
        _ => measure,
    }
}

fn need(claim: &Claim) -> String {
    match bounds(claim) {
        (least, most) if least == most => format!("exactly {least}"),
        (least, f64::INFINITY) => format!("at least {least}"),
        (f64::NEG_INFINITY, most) => format!("at most {most}"),
        (least, most) => format!("{} to {}", significant(least), significant(most)),
    }
}

/// Names the widest misses, shows what the counters say of the first, and adds the definition's reason.
fn explain(claim: &Claim, findings: &Findings, mut misses: Vec<&Observation<'_>>) -> String {
    let (least, most) = bounds(claim);
    let distance = |miss: &Observation<'_>| (least - miss.value()).max(miss.value() - most);
    misses.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
    let named: Vec<_> = misses
        .iter()
        .take(NAMED)
        .map(|miss| format!("`{}` on {} ({})", miss.algorithm, miss.place, miss.show()))
        .collect();
    let mut sentences = vec![format!("Furthest off: {}.", named.join(", "))];

    let widest = misses[0];
    let rival = claim
        .to
        .as_ref()
        .filter(|_| claim.measure() == TIME)
        .and_then(|to| findings.cell(widest.place, to.get_ref()));
    if let Some((own, rival)) = findings.cell(widest.place, widest.algorithm).zip(rival) {
        let ratios =
            own.counters.iter().filter(|(name, _)| !is_timer(name)).filter_map(|(name, &count)| {
                let other = *rival.counters.get(name).filter(|&&other| other > 0)?;
                Some(format!(
                    "{} times the {}",
                    significant(count as f64 / other as f64),
                    name.replace('_', " ")
                ))
            });
        let ratios = ratios.collect::<Vec<_>>().join(" and ");
        if !ratios.is_empty() {
            sentences.push(format!(
                "On {}, `{}` has {ratios} of `{}`.",
                widest.place, own.algorithm, rival.algorithm
            ));
        }
    }
    sentences.extend(claim.why.clone());
    sentences.join(" ")
}

#[cfg(test)]
mod tests;
