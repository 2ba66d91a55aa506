//! `format-number`. A number is scaled and rounded as a string of digits, so nothing overflows.

use twiq_values::Atomic;

use super::number_picture::{NumberPicture, SubPicture};

impl NumberPicture<'_> {
    pub(crate) fn write(&self, number: &Atomic, out: &mut String) {
        let Some(approximation) = number.to_f64().filter(|value| !value.is_nan()) else {
            return out.push_str(&self.format.not_a_number);
        };
        let is_negative = match number {
            Atomic::Float(_) | Atomic::Double(_) => approximation.is_sign_negative(),
            _ => approximation < 0.0,
        };
        let picture = if is_negative { &self.negative } else { &self.positive };
        out.push_str(&picture.prefix);
        match Magnitude::of(number, picture.scale) {
            Some(magnitude) => self.write_finite(magnitude, picture, out),
            None => out.push_str(&self.format.infinity),
        }
        out.push_str(&picture.suffix);
    }

    fn write_finite(&self, mut magnitude: Magnitude, picture: &SubPicture, out: &mut String) {
        let mut power = 0;
        if let Some(exponent) = picture.exponent.as_ref().filter(|_| !magnitude.digits.is_empty()) {
            power = magnitude.point - exponent.whole_digits as i64;
            magnitude.point -= power;
        }
        let rounded = magnitude.rounded(picture.fraction.signs);
        let (whole, fraction) = rounded.split_at(rounded.len() - picture.fraction.signs);
        picture.whole.write(without_leading_zeros(whole), out);
        if picture.fraction.mandatory > 0 || !without_leading_zeros(fraction).is_empty() {
            out.push(self.format.decimal_separator);
            picture.fraction.write_fraction(fraction, out);
        }
        if let Some(exponent) = &picture.exponent {
            out.push(self.format.exponent_separator);
            out.extend((power < 0).then_some(self.format.minus_sign));
            exponent.digits.write_integer(power.unsigned_abs().into(), out);
        }
    }
}

/// The absolute value of a number: 0.`digits` × 10^`point`.
struct Magnitude {
    /// In ASCII, without leading zeros. Zero has none.
    digits: Vec<u8>,
    point: i64,
}

impl Magnitude {
    /// A number times 10^`scale`, unless that is infinite. A float or a double is multiplied in
    /// its own type, and has the fewest digits that identify it.
    fn of(number: &Atomic, scale: i32) -> Option<Magnitude> {
        let text = match number {
            Atomic::Double(value) => format!("{:e}", value * 10f64.powi(scale)),
            Atomic::Float(value) => format!("{:e}", value * 10f32.powi(scale)),
            exact => format!("{exact}e{scale}"),
        };
        let (mantissa, exponent) = text.trim_start_matches('-').split_once('e')?;
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = without_leading_zeros([whole, fraction].concat().as_bytes()).to_vec();
        let point = digits.len() as i64 - fraction.len() as i64 + exponent.parse::<i64>().ok()?;
        Some(Magnitude { digits, point })
    }

    /// The digits up to this many places after the point, rounded half to even. They start before
    /// the point, with a zero that a carry can end in.
    fn rounded(&self, places: usize) -> Vec<u8> {
        let mut digits = vec![b'0'; 1 + (-self.point).max(0) as usize];
        digits.extend(&self.digits);
        let kept = 1 + self.point.max(0) as usize + places;
        digits.resize(digits.len().max(kept + 1), b'0');
        let is_above_half = digits[kept + 1..].iter().any(|&digit| digit != b'0');
        let rounds_up = match digits[kept] {
            b'5' => is_above_half || digits[kept - 1] % 2 == 1,
            next => next > b'5',
        };
        digits.truncate(kept);
        if rounds_up && let Some(last) = digits.iter().rposition(|&digit| digit != b'9') {
            digits[last] += 1;
            digits[last + 1..].fill(b'0');
        }
        digits
    }
}

fn without_leading_zeros(digits: &[u8]) -> &[u8] {
    &digits[digits.iter().take_while(|&&digit| digit == b'0').count()..]
}
