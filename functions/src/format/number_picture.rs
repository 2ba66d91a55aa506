//! Reads the picture of `format-number`, such as `#,##0.00;(#,##0.00)`.

use twiq_algebra::{DecimalFormat, zero_digit_of};
use twiq_values::ErrorCode;

use super::digits::DigitPattern;
use super::{Parsed, bad_picture};
use crate::Result;

pub(crate) struct NumberPicture<'a> {
    pub(super) format: &'a DecimalFormat,
    pub(super) positive: SubPicture,
    pub(super) negative: SubPicture,
}

/// How the numbers of one sign are written.
#[derive(Clone)]
pub(super) struct SubPicture {
    pub(super) prefix: String,
    pub(super) whole: DigitPattern,
    /// Read as its mirror image. The number is rounded to its digit signs.
    pub(super) fraction: DigitPattern,
    pub(super) exponent: Option<Exponent>,
    pub(super) suffix: String,
    /// The power of ten that a percent or per-mille sign multiplies by.
    pub(super) scale: i32,
}

#[derive(Clone)]
pub(super) struct Exponent {
    pub(super) digits: DigitPattern,
    /// How many digits the mantissa has before its point.
    pub(super) whole_digits: usize,
}

impl<'a> NumberPicture<'a> {
    pub(crate) fn parse(picture: &str, format: &'a DecimalFormat) -> Result<NumberPicture<'a>> {
        let refuse = |cause| bad_picture(ErrorCode::FODF1310, picture, cause);
        let mut parts =
            picture.split(format.pattern_separator).map(|part| SubPicture::parse(part, format));
        let positive = parts.next().unwrap_or(Err("it is empty")).map_err(refuse)?;
        let negative = parts.next().transpose().map_err(refuse)?.unwrap_or_else(|| SubPicture {
            prefix: format!("{}{}", format.minus_sign, positive.prefix),
            ..positive.clone()
        });
        match parts.next() {
            None => Ok(NumberPicture { format, positive, negative }),
            Some(_) => Err(refuse("it has more than two parts")),
        }
    }
}

impl SubPicture {
    fn parse(text: &str, format: &DecimalFormat) -> Parsed<SubPicture> {
        let is_digit = |c| zero_digit_of(c) == Some(format.zero_digit);
        let is_active = |c| {
            is_digit(c)
                || [format.optional_digit, format.decimal_separator, format.grouping_separator]
                    .contains(&c)
        };
        let (prefix, rest) = text.split_at(text.find(is_active).ok_or("it has no digit sign")?);
        let (number, suffix) = rest.split_at(rest.trim_end_matches(|c| !is_active(c)).len());
        let (mantissa, exponent) = match number.split_once(format.exponent_separator) {
            Some((mantissa, exponent)) => (mantissa, Some(exponent)),
            None => (number, None),
        };
        let (whole, fraction) =
            mantissa.split_once(format.decimal_separator).unwrap_or((mantissa, ""));
        if !mantissa.chars().all(is_active) {
            return Err("other text stands between its digit signs");
        } else if fraction.contains(format.decimal_separator) {
            return Err("it has two decimal separators");
        } else if exponent.is_some_and(|digits| !digits.chars().all(is_digit)) {
            return Err("an exponent has only mandatory digits");
        }
        let scales: Vec<_> = text.matches([format.percent, format.per_mille]).collect();
        let scale = match (&scales[..], exponent) {
            ([], _) => 0,
            ([sign], None) if sign.starts_with(format.percent) => 2,
            ([_], None) => 3,
            _ => {
                return Err(
                    "it may have one percent sign, per-mille sign or exponent, and no more",
                );
            }
        };

        let (zero, optional) = (format.zero_digit, format.optional_digit);
        let whole = DigitPattern::from_the_right(whole.chars().rev(), zero, optional)?;
        let mut fraction = DigitPattern::from_the_right(fraction.chars(), zero, optional)?;
        fraction.repeats = false;
        if whole.signs + fraction.signs == 0 {
            return Err("it has no digit sign");
        }
        let exponent = exponent
            .map(|digits| DigitPattern::from_the_right(digits.chars(), zero, optional))
            .transpose()?
            .map(|digits| Exponent { digits, whole_digits: whole.mandatory });
        let (prefix, suffix) = (prefix.to_owned(), suffix.to_owned());
        Ok(SubPicture { prefix, whole, fraction, exponent, suffix, scale }.with_some_digit())
    }

    /// Where no digit before the point is mandatory, makes sure that a number still shows one.
    fn with_some_digit(mut self) -> SubPicture {
        let SubPicture { whole, fraction, exponent, .. } = &mut self;
        if whole.mandatory > 0 {
            return self;
        }
        if exponent.is_some() && fraction.signs == 0 {
            (fraction.mandatory, fraction.signs) = (1, 1);
        }
        if fraction.signs == 0 || exponent.is_some() && whole.signs > 0 {
            whole.mandatory = 1;
        } else {
            fraction.mandatory = fraction.mandatory.max(1);
        }
        self
    }
}
