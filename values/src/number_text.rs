//! Numbers to and from text.

use std::fmt::{self, Display, LowerExp, Write};
use std::str::FromStr;

use crate::{AtomicType, Decimal, Error, ErrorCode, Result, trim_whitespace};

/// The cast from text to `xs:double`, or `None` if the text is not a number.
#[inline]
pub fn parse_double(text: &str) -> Option<f64> {
    parse_short(text.as_bytes()).or_else(|| parse_floating(text))
}

/// Up to 15 digits, with or without a point before the last. They and their power of ten are exact
/// doubles, so the one division rounds correctly. `None` says nothing of other texts.
#[doc(hidden)]
#[inline]
pub fn parse_short(text: &[u8]) -> Option<f64> {
    const POWERS: [f64; 15] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    if text.len() > POWERS.len() || !text.last()?.is_ascii_digit() {
        return None;
    }
    let (digits, decimals) =
        if text.len() <= 8 { digits_at_once(text) } else { digits_in_turn(text) }?;
    Some(digits as f64 / POWERS[decimals])
}

/// The integer that a text spells without its point, and how many digits follow that.
fn digits_in_turn(text: &[u8]) -> Option<(i64, usize)> {
    let (mut digits, mut decimals) = (0, 0);
    for (place, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            b'.' if decimals == 0 => decimals = text.len() - place - 1,
            _ => return None,
        }
    }
    Some((digits, decimals))
}

/// What [`digits_in_turn`] gives for one to eight bytes. They are taken as one word, since a loop whose
/// length varies from number to number is mispredicted.
#[inline]
fn digits_at_once(text: &[u8]) -> Option<(i64, usize)> {
    const EACH_BYTE: u64 = u64::MAX / 0xFF;
    let (length, byte_at) = (text.len(), |place: usize| u64::from(text[place]) << (8 * place));
    let word = match text.first_chunk().zip(text.last_chunk()) {
        Some((&first, &last)) => {
            u64::from(u32::from_le_bytes(first))
                | u64::from(u32::from_le_bytes(last)) << (8 * (length - 4))
        }
        None => byte_at(0) | byte_at(length / 2) | byte_at(length - 1),
    };
    // Each digit becomes its value. The last is in the highest byte, and zeros stand before the first.
    let mut values = (word ^ (u64::from(b'0') * EACH_BYTE)) << (8 * (8 - length));
    let above_nine = (values | values.wrapping_add((0x80 - 10) * EACH_BYTE)) & (0x80 * EACH_BYTE);
    let mut decimals = 0;
    if above_nine != 0 {
        let point = above_nine.trailing_zeros() as usize / 8;
        (above_nine.is_power_of_two() && (values >> (8 * point)) as u8 == b'.' ^ b'0')
            .then_some(())?;
        let before = (1 << (8 * point)) - 1;
        (values, decimals) = ((values & before) << 8 | values & (!before << 8), 7 - point);
    }
    let pairs = (values.wrapping_mul(10) + (values >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    Some((((fours & 0xFFFF) * 10_000 + (fours >> 32)) as i64, decimals))
}

#[inline]
pub(crate) fn parse_floating<T: FromStr + From<f32>>(text: &str) -> Option<T> {
    let text = trim_whitespace(text);
    // Rust's grammar differs from XML Schema's only in the words for the special values.
    if matches!(text.as_bytes().last()?, b'0'..=b'9' | b'.') {
        return text.parse().ok();
    }
    match text {
        "INF" | "+INF" => Some(f32::INFINITY.into()),
        "-INF" => Some(f32::NEG_INFINITY.into()),
        "NaN" => Some(f32::NAN.into()),
        _ => None,
    }
}

/// Writes the fewest digits that read back as `value`.
pub(crate) fn write_floating<T>(value: T, out: &mut impl Write) -> fmt::Result
where
    T: Copy + Display + LowerExp + Into<f64>,
{
    let wide: f64 = value.into();
    // The float nearest to a millionth lies just below it, and still prints without exponent.
    let millionth = if size_of::<T>() == size_of::<f32>() { f64::from(1e-6_f32) } else { 1e-6 };
    if wide.is_nan() {
        out.write_str("NaN")
    } else if wide.is_infinite() {
        out.write_str(if wide < 0.0 { "-INF" } else { "INF" })
    } else if wide == 0.0 || (millionth..1e6).contains(&wide.abs()) {
        write!(out, "{value}")
    } else {
        let text = format!("{value:e}");
        let (mantissa, exponent) = text.split_once('e').ok_or(fmt::Error)?;
        let fraction = if mantissa.contains('.') { "" } else { ".0" };
        write!(out, "{mantissa}{fraction}E{exponent}")
    }
}

pub(crate) fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn without_sign(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

/// Reads trimmed text as an integer. `target` is for the message only.
pub(crate) fn parse_integer(text: &str, target: AtomicType) -> Result<i128> {
    let digits = without_sign(text);
    if digits.is_empty() || !all_digits(digits) {
        return Err(Error::invalid(text, target));
    }
    text.parse().map_err(|_| Error::too_large(ErrorCode::FOCA0003, text, target))
}

/// Reads trimmed text as a decimal, rounding off the fraction digits that do not fit.
pub(crate) fn parse_decimal(text: &str) -> Result<Decimal> {
    let digits = without_sign(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if whole.len() + fraction.len() == 0 || !all_digits(whole) || !all_digits(fraction) {
        return Err(Error::invalid(text, AtomicType::Decimal));
    }
    let whole = whole.trim_start_matches('0');
    let fraction = fraction.trim_end_matches('0').as_bytes();
    const MAX_DIGITS: usize = 29;
    let with_scale = |scale: usize| {
        let kept = whole.as_bytes().iter().chain(&fraction[..scale]);
        let mantissa = kept.fold(0, |sum, digit| sum * 10 + i128::from(digit - b'0'))
            + i128::from(fraction.get(scale).is_some_and(|next| *next >= b'5'));
        let signed = if text.starts_with('-') { -mantissa } else { mantissa };
        Decimal::try_from_i128_with_scale(signed, scale as u32).ok()
    };
    MAX_DIGITS
        .checked_sub(whole.len())
        .and_then(|room| (0..=room.min(fraction.len())).rev().find_map(with_scale))
        .ok_or_else(|| Error::too_large(ErrorCode::FOCA0001, text, AtomicType::Decimal))
}

/// The digits after a decimal point as nanoseconds. Further digits are dropped.
pub(crate) fn parse_nanoseconds(fraction: &str) -> u32 {
    let padded = fraction.bytes().chain(std::iter::repeat(b'0')).take(9);
    padded.fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0'))
}

/// Writes a point and the fraction of a second, unless it is zero.
pub(crate) fn write_nanoseconds(nanoseconds: u32, out: &mut impl Write) -> fmt::Result {
    match nanoseconds {
        0 => Ok(()),
        _ => out.write_str(format!(".{nanoseconds:09}").trim_end_matches('0')),
    }
}

#[test]
fn short_texts_are_read_as_the_standard_library_reads_them() {
    const BYTES: [u8; 6] = [b'0', b'7', b'9', b'.', b':', 0xFF];
    for length in 1..=8 {
        for number in 0..BYTES.len().pow(length) {
            let byte = |place| BYTES[number / BYTES.len().pow(place) % BYTES.len()];
            let text: Vec<_> = (0..length).map(byte).collect();
            let expected = str::from_utf8(&text)
                .ok()
                .filter(|text| !text.ends_with('.'))
                .and_then(|text| text.parse().ok());
            assert_eq!(parse_short(&text), expected, "{text:?}");
        }
    }
}
