//! Dates, times and partial dates, which share one representation.

use std::cmp::Ordering;

use crate::calendar::{DAY, Date, HOUR, MAX_YEAR, MINUTE, SECOND};
use crate::{AtomicType, Decimal, Duration, Error, ErrorCode, Result};

/// The largest timezone offset, in minutes.
pub(crate) const MAX_OFFSET: i16 = 14 * 60;

/// Fills the fields that a type lacks. Every month and day exists in this leap year.
pub(crate) const REFERENCE: Date = Date { year: 1972, month: 1, day: 1 };

/// A value of `xs:dateTime`, `xs:dateTimeStamp`, `xs:date`, `xs:time` or an `xs:g*` type.
///
/// The fields that its type lacks read as those of 1972-01-01T00:00:00.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DateTime {
    /// Nanoseconds since local midnight.
    time: i64,
    year: i32,
    month: u8,
    day: u8,
    /// Minutes east of UTC.
    offset: Option<i16>,
    atomic_type: AtomicType,
}

/// Which fields a type has.
pub(crate) struct Fields {
    pub(crate) year: bool,
    pub(crate) month: bool,
    pub(crate) day: bool,
    pub(crate) time: bool,
}

impl Fields {
    pub(crate) fn of(atomic_type: AtomicType) -> Option<Fields> {
        let (year, month, day, time) = match atomic_type {
            AtomicType::DateTime | AtomicType::DateTimeStamp => (true, true, true, true),
            AtomicType::Date => (true, true, true, false),
            AtomicType::Time => (false, false, false, true),
            AtomicType::GYearMonth => (true, true, false, false),
            AtomicType::GYear => (true, false, false, false),
            AtomicType::GMonthDay => (false, true, true, false),
            AtomicType::GMonth => (false, true, false, false),
            AtomicType::GDay => (false, false, true, false),
            _ => return None,
        };
        Some(Fields { year, month, day, time })
    }
}

impl DateTime {
    /// From local nanoseconds since 1970, dropping the fields that the type lacks.
    pub(crate) fn new(local: i128, offset: Option<i16>, atomic_type: AtomicType) -> Result<Self> {
        let has = Fields::of(atomic_type).expect("callers pass a date or time type");
        // Clamping keeps the calendar's sums within 64 bits, and the year out of range.
        let date = Date::from_days(local.div_euclid(DAY).clamp(-1 << 50, 1 << 50) as i64);
        if has.year && date.year.abs() > MAX_YEAR {
            return Err(year_out_of_range());
        }
        let value = DateTime {
            time: if has.time { local.rem_euclid(DAY) as i64 } else { 0 },
            year: if has.year { date.year } else { REFERENCE.year } as i32,
            month: if has.month { date.month } else { REFERENCE.month },
            day: if has.day { date.day } else { REFERENCE.day },
            offset,
            atomic_type,
        };
        if atomic_type == AtomicType::DateTimeStamp && offset.is_none() {
            return Err(Error::invalid(&value.to_string(), atomic_type));
        }
        Ok(value)
    }

    /// The `xs:dateTimeStamp` in UTC that lies this long after the start of 1970.
    pub fn from_unix(elapsed: std::time::Duration) -> Result<DateTime> {
        DateTime::new(elapsed.as_nanos() as i128, Some(0), AtomicType::DateTimeStamp)
    }

    /// `fn:dateTime`: this date at the given time. Two timezones must agree (else `FORG0008`).
    pub fn at(&self, time: &DateTime) -> Result<DateTime> {
        if self.offset.zip(time.offset).is_some_and(|(a, b)| a != b) {
            let message = format!("the date {self} and the time {time} have different timezones");
            return Err(Error::new(ErrorCode::FORG0008, message));
        }
        let offset = self.offset.or(time.offset);
        Ok(DateTime { time: time.time, offset, atomic_type: AtomicType::DateTime, ..*self })
    }

    /// The value's type.
    pub fn atomic_type(&self) -> AtomicType {
        self.atomic_type
    }

    /// The year, where 0 is 1 BCE.
    pub fn year(&self) -> i64 {
        self.year.into()
    }

    /// The month, from 1 to 12.
    pub fn month(&self) -> i64 {
        self.month.into()
    }

    /// The day of the month, from 1.
    pub fn day(&self) -> i64 {
        self.day.into()
    }

    /// The day of the week, from 1 for Monday to 7.
    pub fn weekday(&self) -> i64 {
        (self.date().to_days() + 3).rem_euclid(7) + 1
    }

    /// The day of the year, from 1.
    pub fn day_of_year(&self) -> i64 {
        self.date().to_days() - Date { year: self.year(), month: 1, day: 1 }.to_days() + 1
    }

    /// The hour, from 0 to 23.
    pub fn hours(&self) -> i64 {
        self.time / HOUR as i64
    }

    /// The minute, from 0 to 59.
    pub fn minutes(&self) -> i64 {
        self.time / MINUTE as i64 % 60
    }

    /// The seconds within the minute, with their fraction.
    pub fn seconds(&self) -> Decimal {
        Decimal::new(self.time % MINUTE as i64, 9).normalize()
    }

    /// The timezone, as an `xs:dayTimeDuration` east of UTC.
    pub fn timezone(&self) -> Option<Duration> {
        self.offset.map(Duration::from_minutes)
    }

    /// `fn:adjust-dateTime-to-timezone`, and the same for dates and times. `None` removes the
    /// timezone, and [`Duration::ZERO`] is the implicit one.
    pub fn adjust_to_timezone(&self, timezone: Option<&Duration>) -> Result<DateTime> {
        let offset = timezone.map(timezone_offset).transpose()?;
        let shift = offset.zip(self.offset).map_or(0, |(new, old)| new - old);
        let local = self.local() + i128::from(shift) * MINUTE;
        DateTime::new(local, offset, self.atomic_type.primitive())
    }

    /// The whole seconds within the minute, and the nanoseconds after them.
    pub(crate) fn split_seconds(&self) -> (i64, u32) {
        (self.time / SECOND as i64 % 60, (self.time % SECOND as i64) as u32)
    }

    pub(crate) fn offset(&self) -> Option<i16> {
        self.offset
    }

    fn date(&self) -> Date {
        Date { year: self.year(), month: self.month, day: self.day }
    }

    fn local(&self) -> i128 {
        i128::from(self.date().to_days()) * DAY + i128::from(self.time)
    }

    /// Nanoseconds since the start of 1970 in UTC. A partial date is filled in from a fixed one.
    pub fn instant(&self) -> i128 {
        self.local() - i128::from(self.offset.unwrap_or(0)) * MINUTE
    }

    /// Whether the type has an order and arithmetic, which partial dates lack.
    pub(crate) fn is_ordered(&self) -> bool {
        use AtomicType as T;
        matches!(self.atomic_type, T::DateTime | T::DateTimeStamp | T::Date | T::Time)
    }

    /// A number that sorts as the values of one type do. Partial dates have no order, and none.
    pub fn position(&self) -> Option<i128> {
        self.is_ordered().then(|| self.instant())
    }

    pub(crate) fn order(&self, other: &DateTime) -> Option<Ordering> {
        (self.is_ordered() && self.atomic_type.primitive() == other.atomic_type.primitive())
            .then(|| self.instant().cmp(&other.instant()))
    }

    /// `None` if the standard has no such cast.
    pub(crate) fn cast(&self, target: AtomicType) -> Option<Result<DateTime>> {
        Fields::of(target)?;
        let allowed = match self.atomic_type.primitive() {
            AtomicType::DateTime => true,
            AtomicType::Date => target != AtomicType::Time,
            _ => false,
        };
        allowed.then(|| DateTime::new(self.local(), self.offset, target))
    }

    pub(crate) fn add(&self, months: i64, nanoseconds: i128) -> Result<DateTime> {
        let date = self.date().add_months(months).ok_or_else(year_out_of_range)?;
        let local = i128::from(date.to_days()) * DAY + i128::from(self.time) + nanoseconds;
        DateTime::new(local, self.offset, self.atomic_type.primitive())
    }
}

pub(crate) fn year_out_of_range() -> Error {
    Error::new(ErrorCode::FODT0001, "the date is out of range: a year has at most nine digits")
}

fn timezone_offset(timezone: &Duration) -> Result<i16> {
    match timezone.totals() {
        (0, length) if length % MINUTE == 0 && length.abs() / MINUTE <= MAX_OFFSET.into() => {
            Ok((length / MINUTE) as i16)
        }
        _ => {
            let message = format!("{timezone} is not a timezone: whole minutes, up to 14 hours");
            Err(Error::new(ErrorCode::FODT0003, message))
        }
    }
}
