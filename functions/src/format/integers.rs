//! `format-integer`: integers as digits, letters, Roman numerals or words.

use twiq_values::ErrorCode;

use super::digits::DigitPattern;
use super::english::{self, Case};
use super::{Parsed, bad_picture};
use crate::Result;

const LATIN: &str = "abcdefghijklmnopqrstuvwxyz";
const GREEK: &str = "αβγδεζηθικλμνξοπρστυφχψω";

#[rustfmt::skip]
const ROMAN: [(u128, &str); 13] = [
    (1000, "m"), (900, "cm"), (500, "d"), (400, "cd"), (100, "c"), (90, "xc"), (50, "l"),
    (40, "xl"), (10, "x"), (9, "ix"), (5, "v"), (4, "iv"), (1, "i"),
];

/// A way to write the natural numbers. One that has no form for a number writes it in digits.
#[derive(Clone, Debug)]
pub(super) enum Numbering {
    Digits(DigitPattern),
    /// `a` to `z`, then `aa`, in some alphabet.
    Letters(&'static str, Case),
    Roman(Case),
    Words(Case),
    /// One character for each number from 1 to 20, which follow this first one in Unicode.
    Enclosed(char),
}

impl Numbering {
    /// The numbering that a token stands for, if it is a known one.
    pub(super) fn of_token(token: &str) -> Parsed<Option<Numbering>> {
        Ok(Some(match token {
            "a" => Numbering::Letters(LATIN, Case::Lower),
            "A" => Numbering::Letters(LATIN, Case::Upper),
            "α" => Numbering::Letters(GREEK, Case::Lower),
            "Α" => Numbering::Letters(GREEK, Case::Upper),
            "i" => Numbering::Roman(Case::Lower),
            "I" => Numbering::Roman(Case::Upper),
            "w" => Numbering::Words(Case::Lower),
            "W" => Numbering::Words(Case::Upper),
            "Ww" => Numbering::Words(Case::Title),
            "①" => Numbering::Enclosed('①'),
            "⑴" => Numbering::Enclosed('⑴'),
            "⒈" => Numbering::Enclosed('⒈'),
            _ => return Ok(DigitPattern::of_token(token)?.map(Numbering::Digits)),
        }))
    }

    /// Only digits and words have a form for ordinals.
    pub(super) fn write(&self, value: u128, is_ordinal: bool, out: &mut String) {
        match (self, value) {
            (Numbering::Digits(pattern), _) => {
                pattern.write_integer(value, out);
                if is_ordinal {
                    out.push_str(english::ordinal_suffix(value));
                }
            }
            (Numbering::Words(case), _) if is_ordinal => case.write(&english::ordinal(value), out),
            (Numbering::Words(case), _) => case.write(&english::cardinal(value), out),
            (Numbering::Letters(alphabet, case), 1..) => case.write(&letters(value, alphabet), out),
            (Numbering::Roman(case), 1..5000) => case.write(&roman(value), out),
            (Numbering::Enclosed(one), 1..=20) => out.extend((*one..).nth(value as usize - 1)),
            _ => Numbering::Digits(DigitPattern::plain(1)).write(value, is_ordinal, out),
        }
    }
}

/// The number in the bijective system whose digits are the alphabet.
fn letters(mut value: u128, alphabet: &str) -> String {
    let (base, mut reversed) = (alphabet.chars().count() as u128, Vec::new());
    while let Some(rest) = value.checked_sub(1) {
        reversed.extend(alphabet.chars().nth((rest % base) as usize));
        value = rest / base;
    }
    reversed.into_iter().rev().collect()
}

fn roman(mut value: u128) -> String {
    let mut numeral = String::new();
    for (worth, sign) in ROMAN {
        numeral.extend(std::iter::repeat_n(sign, (value / worth) as usize));
        value %= worth;
    }
    numeral
}

/// The second argument of `format-integer`: a token, and perhaps `;` and a modifier.
pub(crate) struct IntegerPicture {
    numbering: Numbering,
    is_ordinal: bool,
}

impl IntegerPicture {
    pub(crate) fn parse(picture: &str) -> Result<IntegerPicture> {
        let refuse = |cause| bad_picture(ErrorCode::FODF1310, picture, cause);
        let (token, modifier) = picture.rsplit_once(';').unwrap_or((picture, ""));
        if token.is_empty() {
            return Err(refuse("it needs a token such as `1`, `a`, `I` or `w`"));
        } else if !is_modifier(modifier) {
            return Err(refuse("after `;` comes `c` or `o`, then `a` or `t`, and no more"));
        }
        let numbering = Numbering::of_token(token).map_err(refuse)?;
        Ok(IntegerPicture {
            numbering: numbering.unwrap_or(Numbering::Digits(DigitPattern::plain(1))),
            is_ordinal: modifier.starts_with('o'),
        })
    }

    pub(crate) fn write(&self, value: i128, out: &mut String) {
        if value < 0 {
            out.push('-');
        }
        self.numbering.write(value.unsigned_abs(), self.is_ordinal, out);
    }
}

/// `c` and `o` may have a grammatical variant in parentheses, which English has no use for.
fn is_modifier(modifier: &str) -> bool {
    let kind = modifier.strip_suffix(['a', 't']).unwrap_or(modifier);
    kind.strip_prefix(['c', 'o']).map_or(kind.is_empty(), |variant| {
        variant.is_empty()
            || variant.len() > 2 && variant.starts_with('(') && variant.ends_with(')')
    })
}
