//! Chooses the operator for universal quantifiers: `stack-skip` or `group-count`.
//!
//! The stack operator stops at a candidate's first failure, and pays for pausing at each test. The
//! counting plan tests every leaf, in one tight loop. `set-difference` costs as much as that one.

use super::Test;
use super::prices::{PAUSE, TOUCH};

/// One quantifier over the candidates at hand.
pub(crate) struct Quantified {
    /// The labels of its range, and of the leaves that are tested.
    pub(crate) range: f64,
    pub(crate) leaves: f64,
    pub(crate) test: Test,
}

/// The two operators by their names, each with its cost, the cheaper first.
pub(crate) fn rank_operators(
    candidates: f64,
    quantifiers: &[Quantified],
) -> [(&'static str, f64); 2] {
    let (mut skipping, mut counting) = (0.0, 0.0);
    for Quantified { range, leaves, test } in quantifiers {
        let (width, witnesses) =
            ((range / candidates).max(1.0), (leaves / range.max(1.0)).max(1.0));
        let satisfied = 1.0 - (1.0 - test.share).powf(witnesses);
        let tested =
            tries(satisfied, width) / width * tries(1.0 - test.share, witnesses) / witnesses;
        skipping += leaves * tested * (test.price + PAUSE);
        counting += leaves * (test.price + TOUCH);
    }
    let mut ranked = [("stack-skip", skipping), ("group-count", counting)];
    ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
    ranked
}

/// The mean number of tries out of `most`, if each is followed by another with this chance.
fn tries(chance: f64, most: f64) -> f64 {
    if chance < 0.999 { (1.0 - chance.powf(most)) / (1.0 - chance) } else { most }
}
