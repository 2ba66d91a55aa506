//! Casts from text.

use std::borrow::Cow;

use crate::cast::restrict_integer;
use crate::error::excerpt;
use crate::number_text::{parse_decimal, parse_floating, parse_integer};
use crate::{Atomic, AtomicType, DateTime, Duration, Error, ErrorCode, QName, Result};
use crate::{binary, is_name_char, is_name_start_char, is_ncname, split_qname};

impl Atomic {
    /// Casts text to `target`. A QName with a prefix needs [`parse_qname`] instead.
    pub fn parse(text: &str, target: AtomicType) -> Result<Atomic> {
        use AtomicType as T;
        let trimmed = trim_whitespace(text);
        let value = match target.primitive() {
            T::AnyAtomic | T::Notation => return Err(abstract_target(target)),
            T::Error => None,
            T::UntypedAtomic => Some(Atomic::untyped(text)),
            T::String => parse_string(text, target),
            T::AnyUri => Some(Atomic::AnyUri(collapse_whitespace(text).into())),
            T::Boolean => match trimmed {
                "true" | "1" => Some(true.into()),
                "false" | "0" => Some(false.into()),
                _ => None,
            },
            T::Decimal if target == T::Decimal => Some(parse_decimal(trimmed)?.into()),
            T::Decimal => Some(restrict_integer(parse_integer(trimmed, target)?, target)?),
            T::Float => parse_floating(trimmed).map(Atomic::Float),
            T::Double | T::Numeric => parse_floating(trimmed).map(Atomic::Double),
            T::Duration => Some(Duration::parse(trimmed, target)?.into()),
            T::HexBinary => binary::decode_hex(trimmed).map(|data| Atomic::HexBinary(data.into())),
            T::Base64Binary => {
                binary::decode_base64(trimmed).map(|data| Atomic::Base64Binary(data.into()))
            }
            T::QName => Some(parse_qname(trimmed, |_| None::<&str>)?.into()),
            _ => Some(DateTime::parse(trimmed, target)?.into()),
        };
        value.ok_or_else(|| Error::invalid(text, target))
    }
}

pub(crate) fn abstract_target(target: AtomicType) -> Error {
    Error::new(ErrorCode::XPST0080, format!("nothing can be cast to the abstract type {target}"))
}

/// Casts text to `xs:QName`. `resolve` gives a prefix's URI, and for `""` the default namespace.
pub fn parse_qname<U: AsRef<str>>(
    text: &str,
    resolve: impl FnOnce(&str) -> Option<U>,
) -> Result<QName> {
    let (prefix, local) = split_qname(trim_whitespace(text))
        .ok_or_else(|| Error::invalid(text, AtomicType::QName))?;
    match resolve(prefix) {
        Some(uri) => Ok(QName::new(prefix, local, uri.as_ref())),
        None if prefix.is_empty() => Ok(QName::new("", local, "")),
        None => {
            let message = format!("the prefix of {} is not bound to a namespace", excerpt(text));
            Err(Error::new(ErrorCode::FONS0004, message))
        }
    }
}

fn parse_string(text: &str, target: AtomicType) -> Option<Atomic> {
    use AtomicType as T;
    let text = match target {
        T::String => Cow::Borrowed(text),
        T::NormalizedString => Cow::Owned(text.replace(is_whitespace, " ")),
        _ => collapse_whitespace(text),
    };
    let is_token = || !text.is_empty() && text.chars().all(|c| c == ':' || is_name_char(c));
    let valid = match target {
        T::Language => is_language(&text),
        T::NmToken => is_token(),
        T::Name => is_token() && text.starts_with(|c| c == ':' || is_name_start_char(c)),
        T::NcName | T::Id | T::IdRef | T::Entity => is_ncname(&text),
        _ => true,
    };
    valid.then(|| Atomic::String(text.into(), target))
}

/// Whether `text` is an `xs:language`.
pub fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(index, part)| {
        let allowed = |c: char| c.is_ascii_alphabetic() || (index > 0 && c.is_ascii_digit());
        (1..=8).contains(&part.len()) && part.chars().all(allowed)
    })
}

/// Whether `c` is one of XML's four whitespace characters.
#[inline]
pub fn is_whitespace(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// Drops XML whitespace from both ends.
#[inline]
pub fn trim_whitespace(text: &str) -> &str {
    text.trim_matches(is_whitespace)
}

/// Whether all whitespace in a text is spaces, of which none follows another.
#[doc(hidden)]
#[inline]
pub fn has_only_single_spaces(text: &str) -> bool {
    // With no early exit, the loop becomes vector instructions.
    let is_control = |byte| (byte == b'\t') | (byte == b'\n') | (byte == b'\r');
    let pairs = text.bytes().zip(text.as_bytes().get(1..).unwrap_or_default());
    let is_amiss = |(one, &next)| is_control(one) | (one == b' ') & (next == b' ');
    !pairs.fold(text.bytes().next_back().is_some_and(is_control), |any, pair| any | is_amiss(pair))
}

/// Trims, and turns each inner run of whitespace into one space, as `normalize-space` does.
pub fn collapse_whitespace(text: &str) -> Cow<'_, str> {
    let text = trim_whitespace(text);
    if has_only_single_spaces(text) {
        return Cow::Borrowed(text);
    }
    let words: Vec<&str> = text.split(is_whitespace).filter(|word| !word.is_empty()).collect();
    Cow::Owned(words.join(" "))
}

#[test]
fn whitespace_collapses_wherever_it_stands() {
    for number in 0..5_usize.pow(6) {
        let character = |place| [' ', '\t', '\n', '\r', 'é'][number / 5_usize.pow(place) % 5];
        let text: String = (0..number as u32 % 7).map(character).collect();
        assert_eq!(collapse_whitespace(&text), Vec::from_iter(text.split_whitespace()).join(" "));
    }
}
