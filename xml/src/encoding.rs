//! Finds an input's encoding (XML 1.0, appendix F) and turns its bytes into UTF-8.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Cause;

/// Stands for bytes that cannot be decoded. It is not UTF-8, so the check of its block stops there.
const UNDECODABLE: u8 = 0xFF;

pub(crate) enum Decoder {
    Utf8,
    Ascii,
    Latin1,
    Other(encoding_rs::Decoder),
}

impl Decoder {
    /// The decoder for an input that starts with `head`, and the length of its byte order mark.
    pub(crate) fn detect(head: &[u8], chosen: Option<&str>) -> Result<(Decoder, usize), Cause> {
        let (marked, mark_len) = match (head, Encoding::for_bom(head)) {
            ([0, 0, 0xFE, 0xFF, ..] | [0xFF, 0xFE, 0, 0, ..], _)
            | ([0, 0, 0, b'<', ..] | [b'<', 0, 0, 0, ..], _) => {
                return Err(Cause::UnknownEncoding("UTF-32".to_owned()));
            }
            ([0x4C, 0x6F, 0xA7, 0x94, ..], _) => {
                return Err(Cause::UnknownEncoding("EBCDIC".to_owned()));
            }
            (_, Some((encoding, len))) => (Some(encoding), len),
            ([1..=0x7F, 0, _, 0, ..], _) => (Some(UTF_16LE), 0),
            ([0, 1..=0x7F, 0, _, ..], _) => (Some(UTF_16BE), 0),
            _ => (None, 0),
        };
        let actual = marked.unwrap_or(UTF_8);
        let head = actual.decode_without_bom_handling(&head[mark_len..]).0;
        let Some(label) = chosen.or_else(|| declared_encoding(&head)) else {
            return Ok((Decoder::new(actual, ""), mark_len));
        };
        let named = Encoding::for_label_no_replacement(label.as_bytes())
            .or_else(|| Encoding::for_label_no_replacement(label.replace('-', "").as_bytes()))
            .ok_or_else(|| Cause::UnknownEncoding(label.to_owned()))?;
        let is_wide = |encoding| encoding == UTF_16LE || encoding == UTF_16BE;
        if marked == Some(named) || is_wide(named) && is_wide(actual) {
            Ok((Decoder::new(actual, ""), mark_len))
        } else if chosen.is_some() || marked.is_none() && !is_wide(named) {
            Ok((Decoder::new(named, label), mark_len))
        } else {
            let actual = marked.map_or("in an 8-bit encoding", Encoding::name);
            Err(Cause::ContradictoryEncoding { declared: label.to_owned(), actual })
        }
    }

    fn new(encoding: &'static Encoding, label: &str) -> Decoder {
        // The web's table reads ASCII and ISO-8859-1 as windows-1252. XML means what it says.
        let label = label.to_ascii_lowercase();
        if encoding == UTF_8 {
            Decoder::Utf8
        } else if encoding != WINDOWS_1252 || label.contains("1252") {
            Decoder::Other(encoding.new_decoder_without_bom_handling())
        } else if label.contains("ascii") || label.starts_with("ansi") {
            Decoder::Ascii
        } else {
            Decoder::Latin1
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Decoder::Utf8 => "UTF-8",
            Decoder::Ascii => "US-ASCII",
            Decoder::Latin1 => "ISO-8859-1",
            Decoder::Other(decoder) => decoder.encoding().name(),
        }
    }

    /// The way back from UTF-8, and whether some character had to become a reference.
    pub(crate) fn encode<'t>(&self, text: &'t str) -> (Cow<'t, [u8]>, bool) {
        let units =
            |bytes: fn(u16) -> [u8; 2]| (text.encode_utf16().flat_map(bytes).collect(), false);
        let highest = match self {
            Decoder::Utf8 => return (text.as_bytes().into(), false),
            Decoder::Other(own) if own.encoding() == UTF_16LE => return units(u16::to_le_bytes),
            Decoder::Other(own) if own.encoding() == UTF_16BE => return units(u16::to_be_bytes),
            Decoder::Other(own) => {
                let (bytes, _, has_references) = own.encoding().encode(text);
                return (bytes, has_references);
            }
            Decoder::Ascii => '\x7F',
            Decoder::Latin1 => '\u{FF}',
        };
        let mut bytes = Vec::with_capacity(text.len());
        for character in text.chars() {
            match character <= highest {
                true => bytes.push(character as u8),
                false => bytes.extend(format!("&#{};", u32::from(character)).bytes()),
            }
        }
        (bytes.into(), text.chars().any(|own| own > highest))
    }

    /// Replaces the raw bytes at `bytes[from..]` with UTF-8.
    pub(crate) fn decode(&mut self, bytes: &mut Vec<u8>, from: usize, is_last: bool) {
        let first_wide = || from + Encoding::ascii_valid_up_to(&bytes[from..]);
        match self {
            Decoder::Utf8 => {}
            Decoder::Ascii => {
                let at = first_wide();
                bytes[at..].iter_mut().take(1).for_each(|byte| *byte = UNDECODABLE);
            }
            Decoder::Latin1 => {
                let raw = bytes.split_off(first_wide());
                let mut rest = &raw[..];
                while let Some((&wide, after)) = rest.split_first() {
                    let ascii;
                    (ascii, rest) = after.split_at(Encoding::ascii_valid_up_to(after));
                    bytes.extend_from_slice(&[0xC0 | wide >> 6, 0x80 | wide & 0x3F]);
                    bytes.extend_from_slice(ascii);
                }
            }
            Decoder::Other(decoder) => {
                let raw = bytes.split_off(from);
                let room = decoder.max_utf8_buffer_length_without_replacement(raw.len());
                bytes.resize(from + room.unwrap_or(0), 0);
                let (result, _, written) =
                    decoder.decode_to_utf8_without_replacement(&raw, &mut bytes[from..], is_last);
                bytes.truncate(from + written);
                if result != DecoderResult::InputEmpty {
                    bytes.push(UNDECODABLE);
                }
            }
        }
    }
}

/// The encoding that a declaration names. The reader checks the declaration's syntax later.
fn declared_encoding(head: &str) -> Option<&str> {
    let rest = head.trim_ascii_start().strip_prefix("<?xml")?;
    let fields = rest.strip_prefix([' ', '\t', '\r', '\n'])?.split('>').next()?;
    let value = fields.split_once("encoding")?.1.trim_ascii_start().strip_prefix('=')?;
    value.trim_ascii_start().strip_prefix(['"', '\''])?.split(['"', '\'']).next()
}
