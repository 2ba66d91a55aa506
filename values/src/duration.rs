//! Durations: a number of months and a number of seconds, with one sign.

use std::cmp::Ordering;
use std::fmt;

use crate::calendar::{DAY, HOUR, MINUTE, SECOND};
use crate::number_text::{all_digits, parse_nanoseconds, write_nanoseconds};
use crate::{AtomicType, Decimal, Error, ErrorCode, Result};

/// A value of `xs:duration`, `xs:yearMonthDuration` or `xs:dayTimeDuration`.
///
/// Components are those of the canonical form, and each carries the duration's sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Duration {
    months: i64,
    seconds: i64,
    nanoseconds: i32,
    atomic_type: AtomicType,
}

impl Duration {
    /// The `xs:dayTimeDuration` of no length, which is also the implicit timezone.
    pub const ZERO: Duration = Duration::from_minutes(0);

    pub(crate) const fn from_minutes(minutes: i16) -> Duration {
        let seconds = minutes as i64 * 60;
        Duration { months: 0, seconds, nanoseconds: 0, atomic_type: AtomicType::DayTimeDuration }
    }

    pub(crate) fn new(months: i128, nanoseconds: i128, atomic_type: AtomicType) -> Result<Self> {
        // The range is symmetric, so negation cannot overflow.
        let narrow = |value: i128| {
            i64::try_from(value).ok().filter(|value| *value != i64::MIN).ok_or_else(too_long)
        };
        Ok(Duration {
            months: narrow(months)?,
            seconds: narrow(nanoseconds / SECOND)?,
            nanoseconds: (nanoseconds % SECOND) as i32,
            atomic_type,
        })
    }

    /// The value's type.
    pub fn atomic_type(&self) -> AtomicType {
        self.atomic_type
    }

    /// The whole years.
    pub fn years(&self) -> i64 {
        self.months / 12
    }

    /// The months beyond the whole years.
    pub fn months(&self) -> i64 {
        self.months % 12
    }

    /// The whole days.
    pub fn days(&self) -> i64 {
        self.seconds / 86_400
    }

    /// The hours beyond the whole days.
    pub fn hours(&self) -> i64 {
        self.seconds / 3600 % 24
    }

    /// The minutes beyond the whole hours.
    pub fn minutes(&self) -> i64 {
        self.seconds / 60 % 60
    }

    /// The seconds beyond the whole minutes, with their fraction.
    pub fn seconds(&self) -> Decimal {
        Decimal::new((self.totals().1 % MINUTE) as i64, 9).normalize()
    }

    /// All the months, and all the nanoseconds.
    pub fn totals(&self) -> (i64, i128) {
        (self.months, i128::from(self.seconds) * SECOND + i128::from(self.nanoseconds))
    }

    /// Only two values of the same subtype have an order.
    pub(crate) fn order(&self, other: &Duration) -> Option<Ordering> {
        (self.atomic_type == other.atomic_type && self.atomic_type != AtomicType::Duration)
            .then(|| self.totals().cmp(&other.totals()))
    }

    pub(crate) fn cast(&self, atomic_type: AtomicType) -> Duration {
        match atomic_type {
            AtomicType::YearMonthDuration => {
                Duration { seconds: 0, nanoseconds: 0, atomic_type, ..*self }
            }
            AtomicType::DayTimeDuration => Duration { months: 0, atomic_type, ..*self },
            _ => Duration { atomic_type, ..*self },
        }
    }

    pub(crate) fn parse(text: &str, target: AtomicType) -> Result<Duration> {
        let (sign, unsigned) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
        let (months, nanoseconds) =
            read_totals(unsigned, target).ok_or_else(|| Error::invalid(text, target))?;
        Duration::new(sign * months, sign * nanoseconds, target)
    }
}

pub(crate) fn too_long() -> Error {
    Error::new(ErrorCode::FODT0002, "the duration is too long: months and seconds have 64 bits")
}

fn read_totals(text: &str, target: AtomicType) -> Option<(i128, i128)> {
    let body = text.strip_prefix('P').filter(|body| !body.is_empty() && !body.ends_with('T'))?;
    let (mut date, mut time) = body.split_once('T').unwrap_or((body, ""));
    let (mut months, mut nanoseconds) = (0, 0);
    if target != AtomicType::DayTimeDuration {
        months = component(&mut date, 'Y') * 12 + component(&mut date, 'M');
    }
    if target != AtomicType::YearMonthDuration {
        nanoseconds = component(&mut date, 'D') * DAY
            + component(&mut time, 'H') * HOUR
            + component(&mut time, 'M') * MINUTE;
        if let Some(seconds) = time.strip_suffix('S') {
            let (whole, fraction) = seconds.split_once('.').unwrap_or((seconds, "0"));
            count(fraction)?;
            nanoseconds += count(whole)? * SECOND + i128::from(parse_nanoseconds(fraction));
            time = "";
        }
    }
    (date.is_empty() && time.is_empty()).then_some((months, nanoseconds))
}

/// Takes a number and its designator off the front of `text`. One that is absent counts as zero.
fn component(text: &mut &str, designator: char) -> i128 {
    let found = text.split_once(designator).and_then(|(digits, rest)| Some((count(digits)?, rest)));
    let Some((value, rest)) = found else { return 0 };
    *text = rest;
    value
}

/// Saturates above the range of a duration, so that sums of components fit 128 bits.
fn count(digits: &str) -> Option<i128> {
    (!digits.is_empty() && all_digits(digits)).then(|| digits.parse().unwrap_or(u64::MAX).into())
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (months, nanoseconds) = self.totals();
        if months == 0 && nanoseconds == 0 {
            let counts_months = self.atomic_type == AtomicType::YearMonthDuration;
            return f.write_str(if counts_months { "P0M" } else { "PT0S" });
        }
        let part = |f: &mut fmt::Formatter<'_>, value: i64, designator: char| match value {
            0 => Ok(()),
            _ => write!(f, "{}{designator}", value.abs()),
        };
        f.write_str(if months < 0 || nanoseconds < 0 { "-P" } else { "P" })?;
        part(f, self.years(), 'Y')?;
        part(f, self.months(), 'M')?;
        part(f, self.days(), 'D')?;
        if nanoseconds % DAY != 0 {
            f.write_str("T")?;
        }
        part(f, self.hours(), 'H')?;
        part(f, self.minutes(), 'M')?;
        if nanoseconds % MINUTE != 0 {
            write!(f, "{}", (self.seconds % 60).abs())?;
            write_nanoseconds(self.nanoseconds.unsigned_abs(), f)?;
            f.write_str("S")?;
        }
        Ok(())
    }
}
