//! The three sizes at which an experiment runs.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::error::{Error, unknown};

/// How large the data is, and how long it is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Scale {
    /// Seconds in all. It shows that the experiments run, and its times mean little.
    Smoke,
    /// Minutes in all.
    #[default]
    Quick,
    /// The published sizes.
    Paper,
}

impl Scale {
    pub(crate) const ALL: [Scale; 3] = [Scale::Smoke, Scale::Quick, Scale::Paper];

    fn name(self) -> &'static str {
        ["smoke", "quick", "paper"][self as usize]
    }

    pub(crate) fn repeats(self) -> usize {
        [3, 9, 9][self as usize]
    }

    pub(crate) fn time_limit(self) -> Duration {
        Duration::from_secs([2, 10, 60][self as usize])
    }

    /// How long an experiment may go on sampling for the claims that are not yet decided.
    pub(crate) fn extra_time(self) -> Duration {
        Duration::from_secs([0, 2, 10][self as usize])
    }

    /// How long a sample lasts at least, however fast its query is.
    pub(crate) fn sample_time(self) -> Duration {
        Duration::from_millis([0, 4, 20][self as usize])
    }
}

impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Scale {
    type Err = Error;

    fn from_str(name: &str) -> Result<Scale, Error> {
        let found = Scale::ALL.into_iter().find(|scale| scale.name() == name);
        found.ok_or_else(|| Error::Usage(unknown("scale", name, Scale::ALL.map(Scale::name))))
    }
}

/// A setting that a definition gives once, or once for each scale.
#[derive(Clone, Debug, Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected one setting, or a table of `smoke`, `quick` and `paper`"
)]
pub(crate) enum PerScale<T> {
    Same(T),
    Each { smoke: T, quick: T, paper: T },
}

impl<T> PerScale<T> {
    pub(crate) fn at(&self, scale: Scale) -> &T {
        match self {
            PerScale::Same(value) => value,
            PerScale::Each { smoke, quick, paper } => [smoke, quick, paper][scale as usize],
        }
    }

    pub(crate) fn all(&self) -> [&T; 3] {
        Scale::ALL.map(|scale| self.at(scale))
    }
}
