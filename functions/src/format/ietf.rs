//! `parse-ietf-date`: the dates of mail and HTTP, such as `Wed, 6 Jun 1994 07:29:35 GMT`, and
//! those of C's `asctime`, such as `Wed Jun 6 07:29:35 1994`.

use twiq_values::{Atomic, AtomicType, ErrorCode, is_whitespace};

use super::Parsed;
use super::english::{MONTHS, WEEKDAYS};
use crate::{Error, Result};

/// The names of timezones, each with its hours west of UTC.
#[rustfmt::skip]
const ZONES: [(&str, u8); 11] = [
    ("ut", 0), ("utc", 0), ("gmt", 0), ("edt", 4), ("est", 5), ("cdt", 5), ("cst", 6),
    ("mdt", 6), ("mst", 7), ("pdt", 7), ("pst", 8),
];

/// The `xs:dateTime` that the text stands for.
pub(crate) fn parse_ietf_date(text: &str) -> Result<Atomic> {
    let refuse =
        |cause: String| Error::new(ErrorCode::FORG0010, format!("bad date `{text}`: {cause}"));
    let lower = text.to_ascii_lowercase();
    let mut reader = Reader { rest: &lower };
    let lexical = reader.date_time().map_err(|expected| {
        let place = 1 + text[..text.len() - reader.rest.len()].chars().count();
        refuse(format!("expected {expected} at character {place}"))
    })?;
    Atomic::parse(&lexical, AtomicType::DateTime)
        .map_err(|_| refuse("there is no such day, time or timezone".to_owned()))
}

/// Rewrites a date in the syntax of `xs:dateTime`, whose parser then checks the ranges.
struct Reader<'a> {
    rest: &'a str,
}

impl<'a> Reader<'a> {
    fn date_time(&mut self) -> Parsed<String> {
        self.spaces();
        if self
            .word(|word| WEEKDAYS.iter().position(|&day| word == day || word == &day[..3]))
            .is_some()
        {
            self.eat(',');
            self.required_space()?;
        }
        let (year, month, day, time);
        if self.rest.starts_with(|c: char| c.is_ascii_digit()) {
            (day, (), month, ()) =
                (self.day()?, self.separator()?, self.month()?, self.separator()?);
            (year, (), time) = (self.year()?, self.required_space()?, self.time()?);
        } else {
            (month, (), day, ()) =
                (self.month()?, self.separator()?, self.day()?, self.required_space()?);
            (time, (), year) = (self.time()?, self.required_space()?, self.year()?);
        }
        self.spaces();
        match self.rest {
            "" => Ok(format!("{year}-{month:02}-{day:0>2}T{time}")),
            _ => Err("the end"),
        }
    }

    fn day(&mut self) -> Parsed<&'a str> {
        self.digits(&[1, 2]).ok_or("a day of one or two digits")
    }

    fn month(&mut self) -> Parsed<usize> {
        let index = self.word(|word| MONTHS.iter().position(|month| word == &month[..3]));
        index.map(|index| index + 1).ok_or("a month of three letters")
    }

    fn year(&mut self) -> Parsed<String> {
        let digits = self.digits(&[2, 4]).ok_or("a year of two or four digits")?;
        Ok(format!("{}{digits}", if digits.len() == 2 { "19" } else { "" }))
    }

    /// The time of day with its timezone, which is UTC if none is written.
    fn time(&mut self) -> Parsed<String> {
        let hours = self.digits(&[1, 2]).ok_or("an hour of one or two digits")?;
        let minutes =
            self.eat(':').then(|| self.digits(&[2])).flatten().ok_or("`:` and two digits")?;
        let (mut seconds, mut fraction) = ("00", "0");
        if self.eat(':') {
            seconds = self.digits(&[2]).ok_or("seconds of two digits")?;
            if self.eat('.') {
                fraction = self.take_while(|c| c.is_ascii_digit());
                fraction.chars().next().ok_or("a digit")?;
            }
        }
        Ok(format!("{hours:0>2}:{minutes}:{seconds}.{fraction}{}", self.timezone()?))
    }

    fn timezone(&mut self) -> Parsed<String> {
        if let Some(hours) = self.after_spaces(Self::zone_name) {
            return Ok(format!("-{hours:02}:00"));
        }
        let Some(sign) =
            self.after_spaces(|reader| ['+', '-'].into_iter().find(|&sign| reader.eat(sign)))
        else {
            return Ok("Z".to_owned());
        };
        let digits = self.digits(&[1, 2, 3, 4]).ok_or("an offset of up to four digits")?;
        let (hours, minutes) = match digits.len() {
            length @ 3.. => digits.split_at(length - 2),
            _ => (digits, self.eat(':').then(|| self.digits(&[2])).flatten().unwrap_or("00")),
        };
        // A name after the offset is only a comment on it.
        if self.after_spaces(|reader| reader.eat('(').then_some(())).is_some() {
            self.after_spaces(Self::zone_name).ok_or("the name of a timezone")?;
            self.after_spaces(|reader| reader.eat(')').then_some(())).ok_or("`)`")?;
        }
        Ok(format!("{sign}{hours:0>2}:{minutes}"))
    }

    fn zone_name(&mut self) -> Option<u8> {
        self.word(|word| ZONES.iter().find(|(name, _)| *name == word).map(|&(_, hours)| hours))
    }

    /// Spaces, a hyphen, or both.
    fn separator(&mut self) -> Parsed<()> {
        let (has_space, has_hyphen, _) = (self.spaces(), self.eat('-'), self.spaces());
        (has_space || has_hyphen).then_some(()).ok_or("a space or `-`")
    }

    fn required_space(&mut self) -> Parsed<()> {
        self.spaces().then_some(()).ok_or("a space")
    }

    fn spaces(&mut self) -> bool {
        !self.take_while(is_whitespace).is_empty()
    }

    fn after_spaces<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.attempt(|reader| {
            reader.spaces();
            read(reader)
        })
    }

    /// All the digits that come next, if there are as many as one of `lengths`.
    fn digits(&mut self, lengths: &[usize]) -> Option<&'a str> {
        let has_length = |digits: &&str| lengths.contains(&digits.len());
        self.attempt(|reader| Some(reader.take_while(|c| c.is_ascii_digit())).filter(has_length))
    }

    /// The meaning of the letters that come next, if they have one.
    fn word<T>(&mut self, meaning: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        self.attempt(|reader| meaning(reader.take_while(|c| c.is_ascii_lowercase())))
    }

    /// Reads nothing unless `read` succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = Reader { rest: self.rest };
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    fn take_while(&mut self, is_wanted: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) =
            self.rest.split_at(self.rest.find(|c| !is_wanted(c)).unwrap_or(self.rest.len()));
        taken
    }

    fn eat(&mut self, wanted: char) -> bool {
        self.rest.strip_prefix(wanted).map(|rest| self.rest = rest).is_some()
    }
}
