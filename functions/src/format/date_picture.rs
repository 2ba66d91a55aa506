//! Reads the picture of `format-date` and its kin, such as `[D1o] [MNn,3-3] [Y]`.

use twiq_values::{ErrorCode, is_whitespace};

use super::digits::DigitPattern;
use super::english::Case;
use super::integers::Numbering;
use super::timezones::ZoneFormat;
use super::{Parsed, bad_picture};
use crate::Result;

/// The greatest width that a component can be padded to.
const MAX_PADDING: usize = 1000;

pub(crate) struct DatePicture {
    pub(super) parts: Vec<Part>,
}

pub(super) enum Part {
    Literal(char),
    Marker(Marker),
}

/// What stands between square brackets.
pub(super) struct Marker {
    /// The letter that names the component.
    pub(super) letter: char,
    pub(super) presentation: Presentation,
    /// The least number of characters, which spaces fill up to.
    pub(super) padded_width: usize,
}

pub(super) enum Presentation {
    Number {
        numbering: Numbering,
        is_ordinal: bool,
        /// How many of a year's digits are kept, from the right.
        kept_digits: Option<usize>,
    },
    Name {
        case: Case,
        max_width: Option<usize>,
    },
    /// The pattern was read as its mirror image. Digits beyond the most are cut off.
    Fraction {
        pattern: DigitPattern,
        max_digits: Option<usize>,
    },
    Timezone(ZoneFormat),
}

/// What follows the comma in a marker.
#[derive(Clone, Copy, Default)]
struct Width {
    min: usize,
    max: Option<usize>,
}

impl DatePicture {
    pub(crate) fn parse(picture: &str) -> Result<DatePicture> {
        let refuse = |cause: &str| bad_picture(ErrorCode::FOFD1340, picture, cause);
        let (mut parts, mut rest) = (Vec::new(), picture);
        while let Some(c) = rest.chars().next() {
            rest = &rest[c.len_utf8()..];
            parts.push(match c {
                '[' | ']' if rest.starts_with(c) => {
                    rest = &rest[1..];
                    Part::Literal(c)
                }
                '[' => {
                    let inside;
                    (inside, rest) =
                        rest.split_once(']').ok_or_else(|| refuse("a `[` is never closed"))?;
                    let marker = Marker::parse(&inside.replace(is_whitespace, ""));
                    Part::Marker(
                        marker.map_err(|cause| refuse(&format!("in `[{inside}]`, {cause}")))?,
                    )
                }
                ']' => {
                    return Err(refuse("a `]` closes nothing: write `]]` for the bracket itself"));
                }
                _ => Part::Literal(c),
            });
        }
        Ok(DatePicture { parts })
    }
}

impl Marker {
    fn parse(text: &str) -> Parsed<Marker> {
        let letter = text.chars().next().filter(|&letter| "YMDdFWwEHhPmsfZzC".contains(letter));
        let letter = letter.ok_or("a component is one of Y M D d F W w E H h P m s f Z z C")?;
        let (modifiers, width) = match text[1..].rsplit_once(',') {
            Some((modifiers, width)) => (modifiers, Some(Width::parse(width)?)),
            None => (&text[1..], None),
        };
        // An `a` that stands alone is the token for letters.
        let kind =
            modifiers.strip_suffix(['a', 't']).filter(|_| modifiers != "a").unwrap_or(modifiers);
        let token = kind.strip_suffix(['c', 'o']).unwrap_or(kind);
        let Width { min, max } = width.unwrap_or_default();
        let case = match token {
            "n" => Some(Case::Lower),
            "N" => Some(Case::Upper),
            "Nn" => Some(Case::Title),
            _ => None,
        };
        let name = Presentation::Name { case: case.unwrap_or(Case::Lower), max_width: max };
        let presentation = match letter {
            'Z' | 'z' => {
                Presentation::Timezone(ZoneFormat::parse(token, case, modifiers.ends_with('t'))?)
            }
            'f' => fraction(token, width)?,
            'E' | 'P' | 'C' => name,
            'M' | 'F' if case.is_some() => name,
            _ => match (Numbering::of_token(token)?, letter) {
                (None, 'F') => name,
                (numbering, _) => {
                    let usual =
                        DigitPattern::plain(if matches!(letter, 'm' | 's') { 2 } else { 1 });
                    number(
                        numbering.unwrap_or(Numbering::Digits(usual)),
                        kind.ends_with('o'),
                        width,
                    )
                }
            },
        };
        let padded_width = if matches!(presentation, Presentation::Timezone(_)) { 0 } else { min };
        Ok(Marker { letter, presentation, padded_width })
    }
}

fn number(mut numbering: Numbering, is_ordinal: bool, width: Option<Width>) -> Presentation {
    let Width { min, max: mut kept_digits } = width.unwrap_or_default();
    if let Numbering::Digits(pattern) = &mut numbering {
        pattern.mandatory = pattern.mandatory.max(min);
        kept_digits = kept_digits.or((pattern.signs > 1).then_some(pattern.signs.max(min)));
    }
    Presentation::Number { numbering, is_ordinal, kept_digits }
}

fn fraction(token: &str, width: Option<Width>) -> Parsed<Presentation> {
    let mirrored: String = token.chars().rev().collect();
    let mut pattern = DigitPattern::of_token(&mirrored)?.unwrap_or(DigitPattern::plain(1));
    pattern.mandatory = pattern.mandatory.max(width.unwrap_or_default().min);
    let max_digits = match width {
        Some(Width { max, .. }) => max.map(|max| max.max(pattern.signs)),
        // One digit alone says only which script to use.
        None => (pattern.signs > 1).then_some(pattern.signs),
    };
    Ok(Presentation::Fraction { pattern, max_digits })
}

impl Width {
    fn parse(text: &str) -> Parsed<Width> {
        let bound = |text: &str| match text.parse::<usize>() {
            _ if text == "*" => Ok(None),
            Ok(width @ 1..) if !text.starts_with('+') => Ok(Some(width)),
            _ => Err("a width is `*` or a number from 1"),
        };
        let (min, max) = text.split_once('-').unwrap_or((text, "*"));
        let (min, max) = (bound(min)?.unwrap_or(0), bound(max)?);
        if max.is_some_and(|max| max < min) {
            return Err("the widths are in the wrong order");
        } else if min > MAX_PADDING {
            return Err("the least width is above 1000");
        }
        Ok(Width { min, max })
    }
}
