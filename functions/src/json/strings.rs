//! The escapes of JSON's strings.

use std::borrow::Cow;
use std::fmt::Write;

use crate::Result;

/// Each character that has an escape of two characters, and the second of those.
const SHORT: [(char, char); 8] = [
    ('"', '"'),
    ('\\', '\\'),
    ('/', '/'),
    ('\u{8}', 'b'),
    ('\u{C}', 'f'),
    ('\n', 'n'),
    ('\r', 'r'),
    ('\t', 't'),
];

/// The code point of the escape that a text starts with, and its length. A pair of surrogates is one.
pub(super) fn read_escape(text: &str) -> Option<(u32, usize)> {
    let unit = |at: usize| {
        let digits = text.get(at..at + 6)?.strip_prefix("\\u")?;
        digits.chars().try_fold(0, |code, digit| Some(code * 16 + digit.to_digit(16)?))
    };
    match (unit(0), unit(6)) {
        (Some(high @ 0xD800..0xDC00), Some(low @ 0xDC00..0xE000)) => {
            Some((0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00), 12))
        }
        (Some(code), _) => Some((code, 6)),
        (None, _) => SHORT
            .iter()
            .find(|(_, letter)| text[1..].starts_with(*letter))
            .map(|&(character, _)| (character.into(), 2)),
    }
}

pub(super) fn write_escape(code: u32, out: &mut String) {
    match SHORT.iter().find(|&&(character, _)| u32::from(character) == code) {
        Some(&(_, letter)) => out.extend(['\\', letter]),
        None => _ = write!(out, "\\u{code:04X}"),
    }
}

/// The character, if XML allows it.
fn xml_character(code: u32) -> Option<char> {
    char::from_u32(code).filter(|character| !matches!(character, '\0'..='\u{8}' | '\u{B}' | '\u{C}' | '\u{E}'..='\u{1F}' | '\u{FFFE}' | '\u{FFFF}'))
}

/// How a string of JSON becomes one of XQuery.
pub(crate) enum Unescaping<'a> {
    /// Control characters, backslashes and what XML does not allow stay escapes.
    Escaped,
    /// What XML does not allow is replaced by what this gives for its escape.
    Replacing(&'a dyn Fn(&str) -> Result<String>),
}

impl Unescaping<'_> {
    /// The escapes of `written` have been checked.
    pub(super) fn apply<'t>(&self, written: &'t str) -> Result<Cow<'t, str>> {
        // These bytes start every character that is not taken as it is.
        if !written.bytes().any(|byte| matches!(byte, b'\\' | 0x7F | 0xC2 | 0xEF)) {
            return Ok(written.into());
        }
        let (mut text, mut rest) = (String::with_capacity(written.len()), written);
        while let Some(first) = rest.chars().next() {
            let escape = (first == '\\').then(|| read_escape(rest)).flatten();
            let (code, length) = escape.unwrap_or((first.into(), first.len_utf8()));
            match (self, xml_character(code)) {
                (Unescaping::Escaped, Some(character))
                    if character != '\\' && !character.is_control() =>
                {
                    text.push(character)
                }
                (Unescaping::Escaped, _) => write_escape(code, &mut text),
                (_, Some(character)) => text.push(character),
                (Unescaping::Replacing(replace), None) if escape.is_some() => {
                    text += &replace(&rest[..length])?
                }
                (Unescaping::Replacing(replace), None) => {
                    text += &replace(&format!("\\u{code:04X}"))?
                }
            }
            rest = &rest[length..];
        }
        Ok(text.into())
    }
}
