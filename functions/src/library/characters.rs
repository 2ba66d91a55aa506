//! Functions that map a string's characters.

use twiq_values::{Atomic, ErrorCode, trim_whitespace};
use unicode_normalization::UnicodeNormalization;

use super::signature::types::*;
use super::{Call, Function, Signature};
use crate::Error;
use crate::batch::{Buffer, Scalar};
use crate::error::Result;
use crate::limits::reserve;

pub(super) const FUNCTIONS: &[Function] = &[
    Function::rows(Signature::new("upper-case", &[STRING.optional()], STRING), |call, out| {
        match call.string(0) {
            text if text.is_ascii() => change_ascii(text, str::make_ascii_uppercase, out),
            text => out.put_string(text.chars().flat_map(char::to_uppercase)),
        }
    }),
    Function::rows(Signature::new("lower-case", &[STRING.optional()], STRING), |call, out| {
        match call.string(0) {
            text if text.is_ascii() => change_ascii(text, str::make_ascii_lowercase, out),
            // The one letter whose lower case depends on its neighbours.
            text if text.contains('Σ') => out.put(Scalar::String(&text.to_lowercase())),
            text => out.put_string(text.chars().flat_map(char::to_lowercase)),
        }
    }),
    Function::rows(
        Signature::new("normalize-unicode", &[STRING.optional(), STRING.omissible()], STRING),
        normalize_unicode,
    ),
    Function::rows(
        Signature::new("translate", &[STRING.optional(), STRING, STRING], STRING),
        |call, out| {
            let (from, to) = (call.string(1), call.string(2));
            out.put_string(call.string(0).chars().filter_map(|c| {
                from.chars()
                    .position(|listed| listed == c)
                    .map_or(Some(c), |place| to.chars().nth(place))
            }))
        },
    ),
    Function::rows(
        Signature::new("string-to-codepoints", &[STRING.optional()], INTEGER.many()),
        |call, out| {
            reserve(call.string(0).len() * size_of::<i64>())?;
            call.string(0).chars().try_for_each(|c| out.put(Scalar::Integer(u32::from(c).into())))
        },
    ),
    Function::rows(
        Signature::new("codepoints-to-string", &[INTEGER.many()], STRING),
        |call, out| {
            out.write_string(|text| {
                call.sequence(0)
                    .atomics()
                    .try_for_each(|code| character(&code).map(|c| text.push(c)))
            })
        },
    ),
];

fn change_ascii(text: &str, change: fn(&mut str), out: &mut Buffer) -> Result<()> {
    out.write_string(|buffer| {
        let start = buffer.len();
        buffer.push_str(text);
        change(&mut buffer[start..]);
        Ok(())
    })
}

fn normalize_unicode(call: Call<'_>, out: &mut Buffer) -> Result<()> {
    let text = call.string(0);
    let form = call.scalar(1).map_or("NFC", |_| trim_whitespace(call.string(1)));
    match ["", "NFC", "NFD", "NFKC", "NFKD"]
        .into_iter()
        .find(|listed| listed.eq_ignore_ascii_case(form))
    {
        Some("NFC") => out.put_string(text.nfc()),
        Some("NFD") => out.put_string(text.nfd()),
        Some("NFKC") => out.put_string(text.nfkc()),
        Some("NFKD") => out.put_string(text.nfkd()),
        Some(_) => out.put(Scalar::String(text)),
        None => Err(Error::new(
            ErrorCode::FOCH0003,
            format!("unknown normalization form `{form}`: use NFC, NFD, NFKC or NFKD"),
        )),
    }
}

pub(super) fn is_xml_character(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

fn character(code: &Atomic) -> Result<char> {
    match code.as_i64().and_then(|code| char::from_u32(code.try_into().ok()?)) {
        Some(c) if is_xml_character(c) => Ok(c),
        _ => Err(Error::new(ErrorCode::FOCH0001, format!("XML has no character {code}"))),
    }
}
