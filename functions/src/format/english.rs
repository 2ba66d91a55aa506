//! The English names of numbers, months and days.

#[rustfmt::skip]
pub(super) const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
];

pub(super) const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[rustfmt::skip]
const BELOW_TWENTY: [&str; 20] = [
    "zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven",
    "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen",
];

const TENS: [&str; 8] =
    ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"];

/// The powers of a thousand, as far as 128 bits go.
#[rustfmt::skip]
const SCALES: [&str; 12] = [
    "thousand", "million", "billion", "trillion", "quadrillion", "quintillion",
    "sextillion", "septillion", "octillion", "nonillion", "decillion", "undecillion",
];

/// The ordinals that are not their cardinal and `th`, by how that ends.
#[rustfmt::skip]
const ORDINAL_ENDINGS: [(&str, &str); 8] = [
    ("one", "first"), ("two", "second"), ("three", "third"), ("five", "fifth"),
    ("eight", "eighth"), ("nine", "ninth"), ("twelve", "twelfth"), ("y", "ieth"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Case {
    Lower,
    Upper,
    /// Each word starts with a capital.
    Title,
}

impl Case {
    /// Writes text that is in lower case.
    pub(super) fn write(self, text: &str, out: &mut String) {
        let mut starts_word = true;
        for c in text.chars() {
            match self {
                Case::Upper => out.extend(c.to_uppercase()),
                Case::Title if starts_word => out.extend(c.to_uppercase()),
                _ => out.push(c),
            }
            starts_word = !c.is_alphabetic();
        }
    }
}

/// `one thousand and twenty-one`.
pub(super) fn cardinal(value: u128) -> String {
    let (head, rest) = match value {
        0..20 => return BELOW_TWENTY[value as usize].to_owned(),
        20..100 => (TENS[value as usize / 10 - 2].to_owned(), value % 10),
        100..1000 => (format!("{} hundred", cardinal(value / 100)), value % 100),
        _ => {
            let scale = value.ilog(1000);
            let (unit, name) = (1000u128.pow(scale), SCALES[scale as usize - 1]);
            (format!("{} {name}", cardinal(value / unit)), value % unit)
        }
    };
    match rest {
        0 => head,
        _ if value < 100 => format!("{head}-{}", cardinal(rest)),
        1..100 => format!("{head} and {}", cardinal(rest)),
        _ => format!("{head} {}", cardinal(rest)),
    }
}

/// `one thousand and twenty-first`.
pub(super) fn ordinal(value: u128) -> String {
    let words = cardinal(value);
    let irregular = ORDINAL_ENDINGS
        .iter()
        .find_map(|(ending, ordinal)| Some(format!("{}{ordinal}", words.strip_suffix(ending)?)));
    irregular.unwrap_or_else(|| words + "th")
}

/// What follows the digits of an ordinal.
pub(super) fn ordinal_suffix(value: u128) -> &'static str {
    match (value / 10 % 10, value % 10) {
        (1, _) | (_, 0 | 4..) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        (_, 3) => "rd",
    }
}
