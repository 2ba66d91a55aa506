//! Tallies and papers in words.

use super::number::figure;
use crate::results::{Paper, Tally};
use crate::timing::quartiles;

/// "3 hold, 1 fails and 2 are untested". `None` if there is no claim.
pub(super) fn tally(tally: &Tally) -> Option<String> {
    let phrase = |(word, count): (&str, usize)| {
        let verb = match (word, count) {
            ("holds", 1) => "holds".to_owned(),
            ("holds", _) => "hold".to_owned(),
            ("partly", 1) => "holds partly".to_owned(),
            ("partly", _) => "hold partly".to_owned(),
            ("fails", 1) => "fails".to_owned(),
            ("fails", _) => "fail".to_owned(),
            (state, 1) => format!("is {state}"),
            (state, _) => format!("are {state}"),
        };
        format!("{count} {verb}")
    };
    let mut phrases: Vec<_> =
        tally.counts().into_iter().filter(|(_, count)| *count > 0).map(phrase).collect();
    let last = phrases.pop()?;
    Some(if phrases.is_empty() { last } else { format!("{} and {last}", phrases.join(", ")) })
}

/// What became of a paper's claims, its winners and its speed-ups.
pub(super) fn line(paper: &Paper) -> String {
    let mut sentences =
        Vec::from_iter(tally(&paper.tally).map(|counts| format!("Of its claims, {counts}.")));
    if paper.rows_with_a_winner > 0 {
        let (same, all) = (paper.rows_with_the_same_winner, paper.rows_with_a_winner);
        sentences.push(format!("The same algorithm wins on {same} of {all} rows."));
    }
    if !paper.speed_ups.is_empty() {
        let (published, measured) =
            paper.speed_ups.iter().map(|pair| (pair.published, pair.measured)).unzip();
        let [published, measured] =
            [published, measured].map(|ratios| figure(quartiles(ratios)[1]));
        sentences
            .push(format!("The median speed-up is {published} in the paper, and {measured} here."));
    }
    sentences.extend(tally(&paper.our_tally).map(|counts| format!("Of ours, {counts}.")));
    sentences.join(" ")
}
