//! The values of the built-in types, with the equality and the order of XML Schema 1.0.
//!
//! They differ from XQuery's: decimals have any length, two primitive types share no value, and a
//! time without a zone is not in UTC.

use std::borrow::Cow;
use std::cmp::Ordering;

use twiq_values::{
    Atomic, AtomicType, is_name_char, is_name_start_char, is_ncname, is_uri_reference, split_qname,
};

use super::Scope;

const HOUR: i128 = 3_600_000_000_000;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value<'t> {
    /// A string, a URI, or a canonical spelling of binary data or a QName, with its primitive type.
    Text(AtomicType, Cow<'t, str>),
    /// The digits have no leading zeros, nor trailing ones after the point, nor a point at the end.
    Decimal {
        is_negative: bool,
        digits: Cow<'t, str>,
    },
    /// The bits of an `f64`, with one zero and one NaN.
    Floating(AtomicType, u64),
    Boolean(bool),
    Moment {
        primitive: AtomicType,
        nanoseconds: i128,
        has_zone: bool,
    },
    Duration {
        months: i64,
        nanoseconds: i128,
    },
    List(Vec<Value<'t>>),
}

impl<'t> Value<'t> {
    /// Reads text whose white space is normalized. The bounds of an integer type are left to facets.
    pub(super) fn parse(
        text: &'t str,
        built_in: AtomicType,
        scope: &dyn Scope,
    ) -> Option<Value<'t>> {
        use AtomicType as T;
        let primitive = built_in.primitive();
        let spelling = match primitive {
            T::String => is_string_of(text, built_in).then_some(text.into()),
            T::AnyUri => is_uri_reference(text).then_some(text.into()),
            T::Decimal => return Value::number(text, built_in),
            T::HexBinary => hexadecimal(text),
            T::Base64Binary => base64(text),
            T::QName | T::Notation => {
                let (prefix, local) = split_qname(text)?;
                Some(format!("{{{}}}{local}", scope.resolve(prefix)?).into())
            }
            // Only XML Schema 1.1 has these.
            _ if text == "+INF" => None,
            T::DateTime | T::Date | T::GYearMonth | T::GYear
                if text.trim_start_matches('-').starts_with("0000") =>
            {
                None
            }
            _ => return Value::of_atomic(Atomic::parse(text, primitive).ok()?, primitive),
        };
        Some(Value::Text(primitive, spelling?))
    }

    /// Reads an `xs:decimal`, or a type that is derived from it.
    #[inline(always)]
    pub(super) fn number(text: &'t str, built_in: AtomicType) -> Option<Value<'t>> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, rest) =
            unsigned.split_at(unsigned.bytes().take_while(u8::is_ascii_digit).count());
        let may_have_point = built_in == AtomicType::Decimal;
        let fraction = if rest.is_empty() {
            rest
        } else {
            rest.strip_prefix('.').filter(|_| may_have_point)?
        };
        if whole.len() + fraction.len() == 0 || !fraction.bytes().all(|byte| byte.is_ascii_digit())
        {
            return None;
        }
        let end =
            whole.len() + rest.bytes().rposition(|byte| byte > b'0').map_or(0, |last| last + 1);
        let start = whole.bytes().take_while(|&byte| byte == b'0').count();
        let digits = &unsigned[start..end];
        let is_negative = text.starts_with('-') && !digits.is_empty();
        Some(Value::Decimal { is_negative, digits: digits.into() })
    }

    fn of_atomic(atomic: Atomic, primitive: AtomicType) -> Option<Value<'t>> {
        let floating = |number: f64| {
            Value::Floating(
                primitive,
                if number.is_nan() { f64::NAN } else { number + 0.0 }.to_bits(),
            )
        };
        Some(match atomic {
            Atomic::Boolean(truth) => Value::Boolean(truth),
            Atomic::Float(number) => floating(number.into()),
            Atomic::Double(number) => floating(number),
            Atomic::DateTime(moment) => {
                let (nanoseconds, has_zone) = (moment.instant(), moment.timezone().is_some());
                Value::Moment { primitive, nanoseconds, has_zone }
            }
            Atomic::Duration(duration) => {
                let (months, nanoseconds) = duration.totals();
                Value::Duration { months, nanoseconds }
            }
            _ => return None,
        })
    }

    pub(crate) fn into_owned(self) -> Value<'static> {
        match self {
            Value::Text(primitive, text) => Value::Text(primitive, text.into_owned().into()),
            Value::Decimal { is_negative, digits } => {
                Value::Decimal { is_negative, digits: digits.into_owned().into() }
            }
            Value::Floating(primitive, bits) => Value::Floating(primitive, bits),
            Value::Boolean(truth) => Value::Boolean(truth),
            Value::Moment { primitive, nanoseconds, has_zone } => {
                Value::Moment { primitive, nanoseconds, has_zone }
            }
            Value::Duration { months, nanoseconds } => Value::Duration { months, nanoseconds },
            Value::List(items) => Value::List(items.into_iter().map(Value::into_owned).collect()),
        }
    }

    /// A text that equal values share, and that starts the text of no other value.
    pub(crate) fn canonical(&self) -> String {
        match self {
            Value::Text(primitive, text) => {
                format!("{} {} {text}", primitive.local_name(), text.len())
            }
            Value::Decimal { is_negative, digits } => {
                format!("{}{digits};", if *is_negative { '-' } else { '+' })
            }
            Value::Floating(primitive, bits) => format!("{} {bits};", primitive.local_name()),
            Value::Boolean(truth) => format!("{truth};"),
            Value::Moment { primitive, nanoseconds, has_zone } => {
                format!("{} {nanoseconds} {has_zone};", primitive.local_name())
            }
            Value::Duration { months, nanoseconds } => format!("duration {months} {nanoseconds};"),
            Value::List(items) => {
                format!("({})", String::from_iter(items.iter().map(Value::canonical)))
            }
        }
    }

    /// What the length facets measure. A QName has no length, and meets them all.
    pub(super) fn length(&self) -> Option<usize> {
        match self {
            Value::Text(AtomicType::QName | AtomicType::Notation, _) => None,
            Value::Text(AtomicType::HexBinary, text) => Some(text.len() / 2),
            Value::Text(AtomicType::Base64Binary, text) => {
                Some(text.trim_end_matches('=').len() * 3 / 4)
            }
            Value::Text(_, text) => Some(text.chars().count()),
            _ => None,
        }
    }

    /// How many digits a decimal has before the point, and after it.
    pub(super) fn digits(&self) -> (usize, usize) {
        let Value::Decimal { digits, .. } = self else { return (0, 0) };
        let point = digits.bytes().position(|byte| byte == b'.');
        point.map_or((digits.len(), 0), |point| (point, digits.len() - point - 1))
    }

    /// `None` if neither comes first, and they are not equal.
    pub(crate) fn order(&self, other: &Value<'_>) -> Option<Ordering> {
        match (self, other) {
            (
                Value::Decimal { is_negative, digits },
                Value::Decimal { is_negative: other_sign, digits: others },
            ) => {
                let size = self
                    .digits()
                    .0
                    .cmp(&other.digits().0)
                    .then_with(|| digits.bytes().cmp(others.bytes()));
                Some(other_sign.cmp(is_negative).then(if *is_negative {
                    size.reverse()
                } else {
                    size
                }))
            }
            (Value::Floating(_, this), Value::Floating(_, other)) if this == other => {
                Some(Ordering::Equal)
            }
            (Value::Floating(_, this), Value::Floating(_, other)) => {
                f64::from_bits(*this).partial_cmp(&f64::from_bits(*other))
            }
            (
                Value::Moment { nanoseconds: this, has_zone, .. },
                Value::Moment { nanoseconds: other, has_zone: other_zone, .. },
            ) => (has_zone == other_zone || (this - other).abs() > 14 * HOUR)
                .then(|| this.cmp(other)),
            (
                Value::Duration { months, nanoseconds },
                Value::Duration { months: other_months, nanoseconds: others },
            ) => {
                // The standard adds both to the first days of these four months.
                let orders = [(1696, 9), (1697, 2), (1903, 3), (1903, 7)].map(|(year, month)| {
                    let end =
                        |months: i64| first_day(year * 12 + month + i128::from(months)) * 24 * HOUR;
                    (end(*months) + nanoseconds).cmp(&(end(*other_months) + others))
                });
                orders.iter().all(|order| *order == orders[0]).then_some(orders[0])
            }
            _ => None,
        }
    }
}

/// The number of a month's first day. Month 1 is January of the year 0.
fn first_day(month: i128) -> i128 {
    // In a year that starts with March, the leap day is the last.
    let (year, month) = ((month - 3).div_euclid(12), (month - 3).rem_euclid(12));
    year * 365 + year.div_euclid(4) - year.div_euclid(100)
        + year.div_euclid(400)
        + (153 * month + 2) / 5
}

fn is_string_of(text: &str, built_in: AtomicType) -> bool {
    use AtomicType as T;
    let is_token = || !text.is_empty() && text.chars().all(|c| c == ':' || is_name_char(c));
    match built_in {
        T::Language => twiq_values::is_language(text),
        T::NmToken => is_token(),
        T::Name => is_token() && text.starts_with(|c| c == ':' || is_name_start_char(c)),
        T::NcName | T::Id | T::IdRef | T::Entity => is_ncname(text),
        _ => true,
    }
}

fn hexadecimal(text: &str) -> Option<Cow<'_, str>> {
    let is_valid =
        text.len().is_multiple_of(2) && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let has_lower_case = text.bytes().any(|byte| byte.is_ascii_lowercase());
    is_valid.then(|| if has_lower_case { text.to_ascii_uppercase().into() } else { text.into() })
}

fn base64(text: &str) -> Option<Cow<'_, str>> {
    let text: Cow<'_, str> =
        if text.contains(' ') { text.replace(' ', "").into() } else { text.into() };
    let body = text.trim_end_matches('=');
    // The bits before the padding must be zero.
    let is_padded = match text.len() - body.len() {
        0 => true,
        1 => body.ends_with(|c| "AEIMQUYcgkosw048".contains(c)),
        2 => body.ends_with(['A', 'Q', 'g', 'w']),
        _ => false,
    };
    let is_digit = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'+' || byte == b'/';
    (is_padded && text.len().is_multiple_of(4) && body.bytes().all(is_digit)).then_some(text)
}
