//! `format-date`, `format-time` and `format-dateTime`.

use jiff::tz::TimeZone;
use twiq_values::{Arithmetic, Atomic, AtomicType, DateTime, ErrorCode, QName, arithmetic};

use super::date_picture::{DatePicture, Marker, Part, Presentation};
use super::english::{MONTHS, WEEKDAYS};
use super::timezones;
use crate::{Error, Result};

/// The calendars that the standard has a name for, besides `AD` and `ISO`.
#[rustfmt::skip]
const OTHER_CALENDARS: [&str; 26] = [
    "AH", "AME", "AM", "AP", "AS", "BE", "CB", "CE", "CL", "CS", "EE", "FE", "JE",
    "KE", "KY", "ME", "MS", "NS", "OS", "RS", "SE", "SH", "SS", "TE", "VE", "VS",
];

/// How many letters are left of a name that is too long, if its widths allow.
const ABBREVIATION: usize = 3;

/// Every calendar counts days as the proleptic Gregorian one does, and weeks as ISO 8601 does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Calendar {
    AnnoDomini,
    Iso,
    /// `AD` is used in its place, and the result says so.
    Other,
}

impl Calendar {
    /// `None` if the name is in no namespace and is not one of the standard's.
    pub(crate) fn named(name: &QName) -> Option<Calendar> {
        match (name.uri(), name.local()) {
            ("", "AD") => Some(Calendar::AnnoDomini),
            ("", "ISO") => Some(Calendar::Iso),
            ("", local) if !OTHER_CALENDARS.contains(&local) => None,
            _ => Some(Calendar::Other),
        }
    }
}

/// The language, the calendar and the place of a call.
pub(crate) struct DateStyle {
    is_english: bool,
    calendar: Calendar,
    zone: Option<TimeZone>,
}

impl DateStyle {
    /// A place counts if it is the name of an IANA timezone.
    pub(crate) fn new(language: &str, calendar: Calendar, place: &str) -> DateStyle {
        let primary = language.split('-').next().unwrap_or_default();
        let is_english = primary.is_empty() || primary.eq_ignore_ascii_case("en");
        DateStyle { is_english, calendar, zone: timezones::named(place) }
    }
}

impl DatePicture {
    pub(crate) fn write(
        &self,
        value: &DateTime,
        style: &DateStyle,
        out: &mut String,
    ) -> Result<()> {
        if !style.is_english {
            out.push_str("[Language: en]");
        }
        if style.calendar == Calendar::Other {
            out.push_str("[Calendar: AD]");
        }
        let value =
            style.zone.as_ref().map_or(Ok(*value), |zone| timezones::adjusted(value, zone))?;
        for part in &self.parts {
            match part {
                Part::Literal(c) => out.push(*c),
                Part::Marker(marker) => marker.write(&value, style, out)?,
            }
        }
        Ok(())
    }
}

impl Marker {
    fn write(&self, value: &DateTime, style: &DateStyle, out: &mut String) -> Result<()> {
        let (letter, start) = (self.letter, out.len());
        let lacking = match value.atomic_type() {
            AtomicType::Date => "HhPmsf",
            AtomicType::Time => "YMDdFWwE",
            _ => "",
        };
        if lacking.contains(letter) {
            let message = format!("an {} has no component `[{letter}]`", value.atomic_type());
            return Err(Error::new(ErrorCode::FOFD1350, message));
        }
        match &self.presentation {
            Presentation::Number { numbering, is_ordinal, kept_digits } => {
                let number = u128::from(number(value, letter)?.unsigned_abs());
                let modulus = kept_digits
                    .filter(|_| letter == 'Y')
                    .and_then(|digits| 10u128.checked_pow(digits.try_into().ok()?));
                numbering.write(
                    modulus.map_or(number, |modulus| number % modulus),
                    *is_ordinal,
                    out,
                );
            }
            Presentation::Name { case, max_width } => {
                let name = name(value, letter, style.calendar);
                let length = match *max_width {
                    Some(max) if max < name.len() => max.min(ABBREVIATION.max(self.padded_width)),
                    _ => name.len(),
                };
                case.write(&name[..length], out);
            }
            Presentation::Fraction { pattern, max_digits } => {
                let seconds = value.seconds().to_string();
                let digits = seconds.split_once('.').unwrap_or_default().1.as_bytes();
                pattern.write_fraction(
                    max_digits.and_then(|max| digits.get(..max)).unwrap_or(digits),
                    out,
                );
            }
            Presentation::Timezone(format) => {
                format.write(
                    value,
                    style.zone.as_ref(),
                    if letter == 'z' { "GMT" } else { "" },
                    out,
                );
            }
        }
        let missing = self.padded_width.saturating_sub(out[start..].chars().count());
        out.extend(std::iter::repeat_n(' ', missing));
        Ok(())
    }
}

fn number(value: &DateTime, letter: char) -> Result<i64> {
    let week_of = |day: i64| (day + 6) / 7;
    Ok(match letter {
        'Y' => value.year(),
        'M' => value.month(),
        'D' => value.day(),
        'd' => value.day_of_year(),
        'F' => value.weekday(),
        'W' => week_of(thursday_in_week_of(value)?.day_of_year()),
        // The days before a month's first week end the month before. Its own last days stay in it.
        'w' => match value.day() + THURSDAY - value.weekday() {
            day @ 1.. => week_of(day),
            _ => week_of(thursday_in_week_of(value)?.day()),
        },
        'H' => value.hours(),
        'h' => (value.hours() + 11) % 12 + 1,
        'm' => value.minutes(),
        _ => value.seconds().trunc().mantissa() as i64,
    })
}

/// A week runs from Monday, and belongs to the year that has this day of it.
const THURSDAY: i64 = 4;

fn thursday_in_week_of(value: &DateTime) -> Result<DateTime> {
    let distance = timezones::duration((THURSDAY - value.weekday()) * 24 * 60)?;
    match arithmetic(Arithmetic::Add, &Atomic::DateTime(*value), &Atomic::Duration(distance))? {
        Atomic::DateTime(thursday) => Ok(thursday),
        other => Err(Error::new(ErrorCode::XPTY0004, format!("{} is no date", other.describe()))),
    }
}

/// In lower-case ASCII.
fn name(value: &DateTime, letter: char, calendar: Calendar) -> &'static str {
    match (letter, calendar) {
        ('M', _) => MONTHS[value.month() as usize - 1],
        ('F', _) => WEEKDAYS[value.weekday() as usize - 1],
        ('P', _) if value.hours() < 12 => "am",
        ('P', _) => "pm",
        ('E', Calendar::Iso) if value.year() < 0 => "-",
        ('E', Calendar::Iso) => "",
        ('E', _) if value.year() <= 0 => "bc",
        (_, Calendar::Iso) => "iso",
        _ => "ad",
    }
}
