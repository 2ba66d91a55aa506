//! A piece of input, and the checks that need no context: line ends, UTF-8, legal characters.

use crate::Cause;
use crate::declaration::Version;
use crate::kernels::unsuspected_len;

/// A reusable buffer that a [`Source`](crate::Source) fills with the next piece of its input.
#[derive(Debug, Default)]
pub struct Block {
    pub(crate) bytes: Vec<u8>,
    /// What the bytes were decoded from.
    pub(crate) encoding: &'static str,
    /// Why the input stops after these bytes, if not because it is complete.
    pub(crate) failure: Option<Cause>,
    pub(crate) is_last: bool,
    pub(crate) version: Version,
    /// Whether the control characters that XML 1.1 allows only as references are refused.
    pub(crate) is_strict: bool,
}

impl Block {
    /// Whether the input ends with this block.
    pub fn is_last(&self) -> bool {
        self.is_last
    }

    /// The length in bytes, once decoded.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// The text with its line ends normalized, if it is all UTF-8 and more follows. The caller checks the
    /// characters by the rules of XML 1.0.
    pub(crate) fn text_of_any_characters(&mut self) -> Option<&str> {
        if self.is_last {
            return None;
        } else if self.version == Version::V1_1 {
            let (text, failure) = self.text();
            return failure.is_none().then_some(text);
        }
        normalize_line_ends(&mut self.bytes);
        simdutf8::basic::from_utf8(&self.bytes).ok()
    }

    /// The legal text with its line ends normalized, and the fault that cuts it short, if any.
    pub(crate) fn text(&mut self) -> (&str, Option<Cause>) {
        if self.version == Version::V1_1 {
            normalize_wide_line_ends(&mut self.bytes);
        }
        normalize_line_ends(&mut self.bytes);
        let (text, failure) = match simdutf8::basic::from_utf8(&self.bytes) {
            Ok(text) => (text, self.failure.clone()),
            Err(_) => {
                let valid = self.bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
                // A failed read may stop within a character, which is no fault of the encoding.
                let cut_short = self.failure.clone().filter(|_| self.bytes.len() - valid.len() < 4);
                (valid, cut_short.or(Some(Cause::Undecodable(self.encoding))))
            }
        };
        let mut forbidden = find_forbidden(text);
        if self.is_strict && self.version == Version::V1_1 {
            let before = &text[..forbidden.map_or(text.len(), |(at, _)| at)];
            let restricted = before.char_indices().find(|(_, c)| matches!(c, '\u{7F}'..='\u{9F}'));
            forbidden = restricted.or(forbidden);
        }
        match forbidden {
            Some((at, c)) => (&text[..at], Some(Cause::ForbiddenCharacter(c.into()))),
            None => (text, failure),
        }
    }
}

pub(crate) fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

fn normalize_line_ends(bytes: &mut Vec<u8>) {
    let Some(first) = memchr::memchr(b'\r', bytes) else { return };
    let (mut read, mut written) = (first, first);
    while read < bytes.len() {
        read += if bytes.get(read + 1) == Some(&b'\n') { 2 } else { 1 };
        let line = memchr::memchr(b'\r', &bytes[read..]).unwrap_or(bytes.len() - read);
        bytes[written] = b'\n';
        bytes.copy_within(read..read + line, written + 1);
        read += line;
        written += line + 1;
    }
    bytes.truncate(written);
}

/// The length of the line end that `bytes` start with, if it is one that only XML 1.1 has.
pub(crate) fn wide_line_end(bytes: &[u8]) -> Option<usize> {
    match bytes {
        [b'\r', 0xC2, 0x85, ..] | [0xE2, 0x80, 0xA8, ..] => Some(3),
        [0xC2, 0x85, ..] => Some(2),
        _ => None,
    }
}

/// Each becomes CR LF, which cannot merge with a CR before it.
fn normalize_wide_line_ends(bytes: &mut Vec<u8>) {
    let (mut normal, mut copied) = (Vec::new(), 0);
    for at in memchr::memchr3_iter(b'\r', 0xC2, 0xE2, bytes) {
        if let Some(len) = wide_line_end(&bytes[at..]).filter(|_| at >= copied) {
            normal.extend_from_slice(&bytes[copied..at]);
            normal.extend_from_slice(b"\r\n");
            copied = at + len;
        }
    }
    bytes.splice(..copied, normal);
}

fn find_forbidden(text: &str) -> Option<(usize, char)> {
    let mut at = 0;
    loop {
        at += unsuspected_len(&text.as_bytes()[at..]);
        match text[at..].chars().next()? {
            c if is_xml_char(c) => at += c.len_utf8(),
            c => return Some((at, c)),
        }
    }
}
