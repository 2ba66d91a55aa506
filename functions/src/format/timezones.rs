//! Writes timezones, and finds their offsets and names in the IANA database that `jiff` bundles.

use jiff::Timestamp;
use jiff::tz::{TimeZone, TimeZoneDatabase};
use twiq_values::{Atomic, AtomicType, DateTime, Duration, ErrorCode};

use super::Parsed;
use super::digits::DigitPattern;
use super::english::Case;
use crate::{Error, Result};

/// The military letters for the hours from -12 to 12.
const MILITARY: &[u8; 25] = b"YXWVUTSRQPONZABCDEFGHIKLM";

/// Many zones share an offset. If a call names no zone, the first of these that has the offset at
/// that instant lends its abbreviation.
#[rustfmt::skip]
const WELL_KNOWN_ZONES: [&str; 12] = [
    "Etc/GMT", "America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles",
    "America/Anchorage", "Pacific/Honolulu", "Europe/Paris", "Europe/Athens", "Asia/Kolkata",
    "Asia/Tokyo", "Australia/Sydney",
];

/// A time without a date gets the offsets and names of 1 January 2024. These are the seconds to
/// that day from 1 January 1972, on which its position is reckoned.
const TO_DAY_OF_TIMES: i128 = (52 * 365 + 13) * 24 * 60 * 60;

/// How `[Z]` and `[z]` are written. A zone without a letter or a name is written as its offset.
pub(super) struct ZoneFormat {
    offset: DigitPattern,
    is_military: bool,
    name: Option<Case>,
    writes_utc_as_z: bool,
}

impl ZoneFormat {
    pub(super) fn parse(
        token: &str,
        name: Option<Case>,
        writes_utc_as_z: bool,
    ) -> Parsed<ZoneFormat> {
        let offset = match DigitPattern::of_token(token)? {
            Some(pattern) => pattern,
            None => DigitPattern::from_the_right("00:00".chars(), '0', '#')?,
        };
        Ok(ZoneFormat { offset, is_military: token == "Z", name, writes_utc_as_z })
    }

    /// `prefix` goes before an offset.
    pub(super) fn write(
        &self,
        value: &DateTime,
        zone: Option<&TimeZone>,
        prefix: &str,
        out: &mut String,
    ) {
        let Some(offset) = offset_of(value) else {
            return out.extend(self.is_military.then_some('J'));
        };
        if self.is_military && offset % 60 == 0 && offset.abs() <= 12 * 60 {
            out.push(MILITARY[(offset / 60 + 12) as usize].into());
        } else if let Some((case, name)) =
            self.name.and_then(|case| Some((case, abbreviation(value, zone)?)))
        {
            case.write(&name.to_lowercase(), out);
        } else if offset == 0 && self.writes_utc_as_z {
            out.push('Z');
        } else {
            out.push_str(prefix);
            self.write_offset(offset, out);
        }
    }

    fn write_offset(&self, offset: i64, out: &mut String) {
        let length = u128::from(offset.unsigned_abs());
        let (hours, minutes) = (length / 60, length % 60);
        out.push(if offset < 0 { '-' } else { '+' });
        if self.offset.has_separator() || self.offset.signs > 2 {
            return self.offset.write_integer(hours * 100 + minutes, out);
        }
        self.offset.write_integer(hours, out);
        if minutes > 0 {
            let mut two_digits = self.offset.clone();
            two_digits.mandatory = 2;
            out.push(':');
            two_digits.write_integer(minutes, out);
        }
    }
}

/// The zone of a name such as `Europe/Paris`.
pub(super) fn named(place: &str) -> Option<TimeZone> {
    // Two letters are the code of a country, though some are the names of zones too.
    (place.len() > 2).then(|| TimeZoneDatabase::bundled().get(place).ok())?
}

/// The same instant in the zone's local time. A value without a timezone stays as it is.
pub(super) fn adjusted(value: &DateTime, zone: &TimeZone) -> Result<DateTime> {
    let Some(instant) = instant_of(value) else { return Ok(*value) };
    let offset = duration((zone.to_offset(instant).seconds() / 60).into())?;
    Ok(value.adjust_to_timezone(Some(&offset))?)
}

/// An `xs:dayTimeDuration`.
pub(super) fn duration(minutes: i64) -> Result<Duration> {
    let text = format!("{}PT{}M", if minutes < 0 { "-" } else { "" }, minutes.abs());
    match Atomic::parse(&text, AtomicType::DayTimeDuration)? {
        Atomic::Duration(duration) => Ok(duration),
        _ => Err(Error::new(ErrorCode::FORG0001, format!("`{text}` is no duration"))),
    }
}

/// In minutes east of UTC.
fn offset_of(value: &DateTime) -> Option<i64> {
    value.timezone().map(|offset| offset.hours() * 60 + offset.minutes())
}

/// `None` without a timezone, or beyond the years that the database covers.
fn instant_of(value: &DateTime) -> Option<Timestamp> {
    let nanoseconds = value.timezone().and(value.position())?;
    let shift = if value.atomic_type() == AtomicType::Time { TO_DAY_OF_TIMES } else { 0 };
    Timestamp::from_second((nanoseconds.div_euclid(1_000_000_000) + shift).try_into().ok()?).ok()
}

fn abbreviation(value: &DateTime, zone: Option<&TimeZone>) -> Option<String> {
    let (instant, offset) = (instant_of(value)?, offset_of(value)?);
    let in_zone = |zone: &TimeZone| {
        let local = zone.to_offset_info(instant);
        let has_offset = i64::from(local.offset().seconds() / 60) == offset;
        // Where no name is in use, the database has the offset's digits.
        (has_offset && local.abbreviation().starts_with(char::is_alphabetic))
            .then(|| local.abbreviation().to_owned())
    };
    match zone {
        Some(zone) => in_zone(zone),
        None => WELL_KNOWN_ZONES.iter().find_map(|place| in_zone(&named(place)?)),
    }
}
