//! Counting quantifiers: "at least k", "at most k", and with them `some` and `every`.
//!
//! This goes beyond the paper. Many ranges are tested together, in rounds: the next few items of
//! each undecided range, twice as many each time. A range leaves as soon as its remaining items
//! cannot change its verdict, so it costs at most twice the tests that it needs.

use twiq_values::Comparison;

/// How many items of a range must pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Quota {
    least: usize,
    most: usize,
}

impl Quota {
    /// `count` or more.
    pub const fn at_least(count: usize) -> Quota {
        Quota { least: count, most: usize::MAX }
    }

    /// `count` or fewer.
    pub const fn at_most(count: usize) -> Quota {
        Quota { least: 0, most: count }
    }

    /// Neither more nor fewer.
    pub const fn exactly(count: usize) -> Quota {
        Quota { least: count, most: count }
    }

    /// How a count must compare with which number.
    #[doc(hidden)]
    pub fn as_comparison(self) -> (Comparison, usize) {
        match self {
            Quota { least, most: usize::MAX } => (Comparison::Ge, least),
            Quota { least: 0, most } => (Comparison::Le, most),
            Quota { least, .. } => (Comparison::Eq, least),
        }
    }

    /// The verdict, once the `untested` items cannot change it.
    #[inline]
    fn verdict(self, passed: usize, untested: usize) -> Option<bool> {
        if passed > self.most || passed + untested < self.least {
            return Some(false);
        }
        (passed >= self.least && passed + untested <= self.most).then_some(true)
    }
}

impl std::fmt::Display for Quota {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Quota { least, most: usize::MAX } => write!(f, "at least {least}"),
            Quota { least: 0, most } => write!(f, "at most {most}"),
            Quota { least, .. } => write!(f, "exactly {least}"),
        }
    }
}

/// A round stops growing at about this many tests.
const ROUND: usize = 2048;

/// Decides a [`Quota`] for many ranges. The caller does the testing.
#[derive(Debug)]
pub struct Counting {
    quota: Quota,
    lengths: Vec<usize>,
    passed: Vec<usize>,
    undecided: Vec<u32>,
    /// Every undecided range has had this many items tested.
    done: usize,
    width: usize,
}

impl Counting {
    /// For ranges of these lengths.
    pub fn new(quota: Quota, lengths: Vec<usize>) -> Counting {
        let (passed, undecided) = (vec![0; lengths.len()], (0..lengths.len() as u32).collect());
        Counting { quota, lengths, passed, undecided, done: 0, width: 1 }
    }

    /// The next tests, as the range of each and its place in that range. Empty at the end.
    pub fn next_round(&mut self) -> (Vec<u32>, Vec<u32>) {
        let Counting { quota, lengths, passed, done, .. } = self;
        self.undecided.retain(|&range| {
            quota
                .verdict(passed[range as usize], lengths[range as usize].saturating_sub(*done))
                .is_none()
        });
        self.width = self.width.min(ROUND.div_ceil(self.undecided.len().max(1)));
        let (mut ranges, mut places) = (Vec::new(), Vec::new());
        for &range in &self.undecided {
            places.extend(*done as u32..lengths[range as usize].min(*done + self.width) as u32);
            ranges.resize(places.len(), range);
        }
        (ranges, places)
    }

    /// Takes the verdicts on the latest round, whose ranges these are.
    pub fn record(&mut self, ranges: &[u32], verdicts: impl IntoIterator<Item = bool>) {
        ranges
            .iter()
            .zip(verdicts)
            .for_each(|(&range, verdict)| self.passed[range as usize] += usize::from(verdict));
        self.done += self.width;
        self.width *= 2;
    }

    /// In place of [`record`](Self::record): asks for the round again, with only the tests that
    /// are sure to be needed. False if those were all that it had.
    pub fn narrow(&mut self) -> bool {
        std::mem::replace(&mut self.width, 1) > 1
    }

    /// Whether each range meets the quota, once a round has come back empty.
    pub fn into_verdicts(self) -> Vec<bool> {
        // A range that left early had a verdict that holds whatever its other items are.
        self.passed.iter().map(|&passed| self.quota.verdict(passed, 0) == Some(true)).collect()
    }
}
