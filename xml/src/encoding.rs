//! Finds an input's encoding (XML 1.0, appendix F) and turns its bytes into UTF-8.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Cause;
use crate::verbatim::Repertoire;

/// Stands for bytes that cannot be decoded. It is not UTF-8, so the check of its block stops there.
const UNDECODABLE: u8 = 0xFF;

pub(crate) enum Decoder {
    Utf8,
    Ascii,
    Latin1,
    Other(encoding_rs::Decoder, Repertoire),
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
        let Some(label) = chosen.or_else(|| declared(&head, "encoding")) else {
            return Ok((Decoder::new(actual, ""), mark_len));
        };
        let named = Encoding::for_label_no_replacement(label.as_bytes())
            .or_else(|| Encoding::for_label_no_replacement(label.replace('-', "").as_bytes()))
            .ok_or_else(|| Cause::UnknownEncoding(label.to_owned()))?;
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
            let decoder = encoding.new_decoder_without_bom_handling();
            Decoder::Other(decoder, Repertoire::of(encoding, &label))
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
            Decoder::Other(decoder, _) => decoder.encoding().name(),
        }
    }

    /// Whether escape sequences change the meaning of the bytes that follow them.
    pub(crate) fn has_shifts(&self) -> bool {
        matches!(self, Decoder::Other(decoder, _) if decoder.encoding() == ISO_2022_JP)
    }

    /// Whether the character can be written so that every reader of the encoding gets it back.
    pub(crate) fn holds(&self, character: char) -> bool {
        match self {
            Decoder::Utf8 => true,
            Decoder::Ascii => character.is_ascii(),
            Decoder::Latin1 => character <= '\u{FF}',
            Decoder::Other(decoder, repertoire) => {
                is_wide(decoder.encoding()) || repertoire.holds(decoder.encoding(), character)
            }
        }
    }

    /// The way back from UTF-8. A character beyond ASCII that is not [held](Self::holds) becomes a
    /// reference.
    pub(crate) fn encode<'t>(&self, text: &'t str) -> Cow<'t, [u8]> {
        let held = || {
            let mut held = String::with_capacity(text.len());
            for character in text.chars() {
                match character.is_ascii() || self.holds(character) {
                    true => held.push(character),
                    false => held += &format!("&#{};", u32::from(character)),
                }
            }
            held
        };
        let units = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        match self {
            Decoder::Utf8 => text.as_bytes().into(),
            Decoder::Ascii | Decoder::Latin1 => held().chars().map(|code| code as u8).collect(),
            Decoder::Other(decoder, _) if decoder.encoding() == UTF_16LE => units(u16::to_le_bytes),
            Decoder::Other(decoder, _) if decoder.encoding() == UTF_16BE => units(u16::to_be_bytes),
            Decoder::Other(decoder, _) => decoder.encoding().encode(&held()).0.into_owned().into(),
        }
    }

    /// For each of the rising offsets in the decoded text of `raw`, the fewest bytes of `raw` that
    /// give that much text.
    pub(crate) fn raw_offsets(&self, raw: &[u8], offsets: &[usize]) -> Vec<usize> {
        /// No byte gives more UTF-8 than this, so a step of this ratio cannot pass an offset.
        const MOST_GROWTH: usize = 8;
        let mut decoder = match self {
            Decoder::Utf8 | Decoder::Ascii => return offsets.to_vec(),
            Decoder::Latin1 => Decoder::Latin1,
            Decoder::Other(decoder, repertoire) => {
                Decoder::Other(decoder.encoding().new_decoder_without_bom_handling(), *repertoire)
            }
        };
        let (mut read, mut written, mut buffer) = (0, 0, Vec::new());
        let reach = |&offset: &usize| {
            while written < offset && read < raw.len() {
                let step = ((offset - written) / MOST_GROWTH).clamp(1, raw.len() - read);
                raw[read..read + step].clone_into(&mut buffer);
                decoder.decode(&mut buffer, 0, false);
                (read, written) = (read + step, written + buffer.len());
            }
            read
        };
        offsets.iter().map(reach).collect()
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
            Decoder::Other(decoder, _) => {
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

fn is_wide(encoding: &'static Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

/// The value of a field of the XML declaration. The reader checks the declaration's syntax later.
pub(crate) fn declared<'a>(head: &'a str, field: &str) -> Option<&'a str> {
    let rest = head.trim_ascii_start().strip_prefix("<?xml")?;
    let fields = rest.strip_prefix([' ', '\t', '\r', '\n'])?.split('>').next()?;
    let value = fields.split_once(field)?.1.trim_ascii_start().strip_prefix('=')?;
    value.trim_ascii_start().strip_prefix(['"', '\''])?.split(['"', '\'']).next()
}
