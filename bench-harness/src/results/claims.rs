//! The verdict on a claim, as `results.json` has it.

use serde::{Deserialize, Serialize};

/// The source of a claim that no paper makes.
pub(crate) const OURS: &str = "ours";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Judgement {
    pub(crate) text: String,
    /// Where the paper says it, or [`OURS`].
    #[serde(default = "ours")]
    pub(crate) source: String,
    /// By the claim's own measure, except that growth is judged by work where that can be done.
    pub(crate) verdict: Verdict,
    /// False if the uncertainty of the times leaves room for another verdict.
    #[serde(default = "yes")]
    pub(crate) decided: bool,
    /// From counters alone, and so the same on any machine.
    pub(crate) work_verdict: Option<Verdict>,
    /// From times alone, if they decide it.
    pub(crate) time_verdict: Option<Verdict>,
    /// What was measured against what was needed.
    pub(crate) evidence: String,
    /// Why it does not hold in full.
    pub(crate) why: Option<String>,
    /// Whether one case is enough for it to hold.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) somewhere: bool,
    /// The ratio that the paper states in words, and ours.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) speed_up: Option<SpeedUp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Holds,
    Partly,
    Fails,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Untested {
    pub(crate) text: String,
    #[serde(default = "ours")]
    pub(crate) source: String,
    pub(crate) reason: String,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct SpeedUp {
    pub(crate) published: f64,
    pub(crate) measured: f64,
}

pub(crate) fn ours() -> String {
    OURS.to_owned()
}

fn yes() -> bool {
    true
}

impl Verdict {
    pub(crate) fn word(self) -> &'static str {
        ["holds", "partly", "fails"][self as usize]
    }
}

impl Judgement {
    /// What a report shows.
    pub(crate) fn word(&self) -> &'static str {
        word(self.verdict, self.decided)
    }
}

pub(crate) fn word(verdict: Verdict, decided: bool) -> &'static str {
    if decided { verdict.word() } else { "inconclusive" }
}
