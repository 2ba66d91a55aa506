//! Discrete time: instants that are integers or days, Now, and closed intervals.

use std::fmt;
use std::str::FromStr;

use jiff::SignedDuration;
use jiff::civil::Date;

const LAST_INTEGER: i64 = 1_000_000_000_000_000_000;
/// Days are counted from here, above every integer, so that an instant knows how to print.
const FIRST_DAY: i64 = 2 * LAST_INTEGER;
/// 9999-12-31.
const LAST_DAY: i64 = FIRST_DAY + 3_652_424;

/// An integer, a day, or Now. It parses from and prints as `42`, `2006-09-10` or `now`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(i64);

/// A text that is no instant.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is no instant: write an integer of up to 18 digits, a date as 2006-09-10, or `now`")]
pub struct InstantError(String);

impl Instant {
    /// The present, which is later than every instant that a document names.
    pub const NOW: Instant = Instant(i64::MAX);

    /// When a document starts that does not say.
    pub(crate) fn origin(has_dates: bool) -> Instant {
        Instant(if has_dates { FIRST_DAY } else { 0 })
    }

    /// Whether it is a day.
    pub(crate) fn is_date(self) -> bool {
        (FIRST_DAY..=LAST_DAY).contains(&self.0)
    }

    /// Its value, if it is an integer.
    pub fn as_integer(self) -> Option<i64> {
        (self.0 <= LAST_INTEGER).then_some(self.0)
    }

    /// An interval that ends at the last instant there is never ends. So every other end has a
    /// successor that can be written.
    pub(crate) fn as_end(self) -> Instant {
        if matches!(self.0, LAST_INTEGER | LAST_DAY) { Instant::NOW } else { self }
    }

    pub(crate) fn next(self) -> Instant {
        Instant(self.0.saturating_add(1))
    }

    pub(crate) fn previous(self) -> Instant {
        Instant(self.0.saturating_sub(1))
    }
}

impl FromStr for Instant {
    type Err = InstantError;

    fn from_str(text: &str) -> Result<Instant, InstantError> {
        let trimmed = text.trim();
        let instant = match (trimmed.parse::<i64>(), trimmed.as_bytes()) {
            (Ok(number), _) => (-LAST_INTEGER..=LAST_INTEGER).contains(&number).then_some(number),
            (_, [_, _, _, _, b'-', _, _, b'-', _, _]) => (trimmed.parse::<Date>().ok())
                .map(|date| FIRST_DAY + date.duration_since(Date::ZERO).as_hours() / 24),
            _ => trimmed.eq_ignore_ascii_case("now").then_some(i64::MAX),
        };
        instant.map(Instant).ok_or_else(|| InstantError(text.to_owned()))
    }
}

impl fmt::Display for Instant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Instant::NOW => f.write_str("now"),
            day if day.is_date() => Date::ZERO
                .saturating_add(SignedDuration::from_hours(24 * (day.0 - FIRST_DAY)))
                .fmt(f),
            Instant(number) => number.fmt(f),
        }
    }
}

/// The instants from one to another, both included. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Interval {
    pub(crate) from: Instant,
    pub(crate) to: Instant,
}

impl Interval {
    pub(crate) const ALWAYS: Interval = Interval { from: Instant(i64::MIN), to: Instant::NOW };

    pub(crate) fn new(from: Instant, to: Instant) -> Option<Interval> {
        (from <= to).then_some(Interval { from, to })
    }

    /// The first instant.
    pub fn from(self) -> Instant {
        self.from
    }

    /// The last instant.
    pub fn to(self) -> Instant {
        self.to
    }

    /// Whether `instant` lies in it.
    pub fn contains(self, instant: Instant) -> bool {
        self.from <= instant && instant <= self.to
    }

    pub(crate) fn intersection(self, other: Interval) -> Option<Interval> {
        Interval::new(self.from.max(other.from), self.to.min(other.to))
    }

    pub(crate) fn meets(self, other: Interval) -> bool {
        self.intersection(other).is_some()
    }

    pub(crate) fn hull(self, other: Interval) -> Interval {
        Interval { from: self.from.min(other.from), to: self.to.max(other.to) }
    }

    /// With one more instant at each end.
    pub(crate) fn widened(self) -> Interval {
        Interval { from: self.from.previous(), to: self.to.next() }
    }

    /// What is left before and after `part`, which lies inside.
    pub(crate) fn around(self, part: Interval) -> [Option<Interval>; 2] {
        [
            (self.from < part.from).then(|| Interval { to: part.from.previous(), ..self }),
            (part.to < self.to).then(|| Interval { from: part.to.next(), ..self }),
        ]
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}, {}]", self.from, self.to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn days_follow_the_calendar_to_its_ends() {
        let day = |text: &str| text.parse::<Instant>().unwrap();
        assert_eq!(day("2024-02-28").next().to_string(), "2024-02-29");
        assert_eq!(day("1900-03-01").previous().to_string(), "1900-02-28");
        assert_eq!(day("0000-01-01"), Instant::origin(true));
        assert_eq!(day("9999-12-31").as_end(), Instant::NOW);
        assert_eq!(day("9999-12-30").as_end().next().to_string(), "9999-12-31");
        for text in
            ["2023-02-29", "10/09/2006", "2006-09-10T12:00", "1.5", "", "2000000000000000000"]
        {
            assert!(text.parse::<Instant>().is_err(), "{text}");
        }
    }
}
