//! Finds an input's encoding (XML 1.0, appendix F) and turns its bytes into UTF-8.

mod labels;

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Cause;
use crate::verbatim::Repertoire;
use labels::{Corrections, Table, corrections, usual_label};

/// Stands for bytes that cannot be decoded. It is not UTF-8, so the check of its block stops there.
const UNDECODABLE: u8 = 0xFF;

pub(crate) enum Decoder {
    Utf8,
    Ascii,
    Latin1,
    Table(Box<Table>),
    /// With the bytes of a character that is not yet whole.
    Utf32 {
        is_big_endian: bool,
        held: Vec<u8>,
    },
    Other(encoding_rs::Decoder, Repertoire, Corrections),
}

impl Decoder {
    /// The decoder for an input that starts with `head`, and the length of its byte order mark.
    pub(crate) fn detect(head: &[u8], chosen: Option<&str>) -> Result<(Decoder, usize), Cause> {
        let (marked, mark_len) = Decoder::of_first_bytes(head)?;
        let mut decoded = head[mark_len..].to_vec();
        marked.iter().for_each(|marked| marked.restarted().decode(&mut decoded, 0, false));
        decoded.truncate(memchr::memchr(b'>', &decoded).unwrap_or(decoded.len()));
        let decoded = String::from_utf8_lossy(&decoded);
        let Some(label) = chosen.or_else(|| declared(&decoded, "encoding")) else {
            return Ok((marked.unwrap_or(Decoder::Utf8), mark_len));
        };
        let named =
            Decoder::named(label).ok_or_else(|| Cause::UnknownEncoding(label.to_owned()))?;
        match marked {
            // The bytes say in which order they are.
            Some(marked) if marked.unit() > 1 && marked.unit() == named.unit() => {
                Ok((marked, mark_len))
            }
            Some(marked) if marked.name() == named.name() => Ok((marked, mark_len)),
            None if named.unit() == 1 => Ok((named, mark_len)),
            _ if chosen.is_some() => Ok((named, mark_len)),
            _ => {
                let actual = marked.map_or("in an 8-bit encoding", |marked| marked.name());
                Err(Cause::ContradictoryEncoding { declared: label.to_owned(), actual })
            }
        }
    }

    /// The encoding that a byte order mark or the first character gives away, and that mark's length.
    pub(crate) fn of_first_bytes(head: &[u8]) -> Result<(Option<Decoder>, usize), Cause> {
        let (label, mark_len) = match (head, Encoding::for_bom(head)) {
            ([0, 0, 0xFE, 0xFF, ..], _) => ("utf-32be", 4),
            ([0xFF, 0xFE, 0, 0, ..], _) => ("utf-32le", 4),
            ([0, 0, 0, b'<', ..], _) => ("utf-32be", 0),
            ([b'<', 0, 0, 0, ..], _) => ("utf-32le", 0),
            ([0x4C, 0x6F, 0xA7, 0x94, ..], _) => {
                return Err(Cause::UnknownEncoding("EBCDIC".to_owned()));
            }
            (_, Some((encoding, len))) => (encoding.name(), len),
            ([1..=0x7F, 0, _, 0, ..], _) => ("utf-16le", 0),
            ([0, 1..=0x7F, 0, _, ..], _) => ("utf-16be", 0),
            _ => return Ok((None, 0)),
        };
        Ok((Decoder::named(label), mark_len))
    }

    fn named(label: &str) -> Option<Decoder> {
        if label.eq_ignore_ascii_case("utf-8") {
            return Some(Decoder::Utf8);
        }
        let label = usual_label(label);
        let bare = label.replace(['-', '_'], "");
        if ["utf32", "ucs4", "iso10646ucs4"].contains(&bare.trim_end_matches(['l', 'b', 'e'])) {
            return Some(Decoder::Utf32 { is_big_endian: !bare.ends_with("le"), held: Vec::new() });
        }
        let web = Encoding::for_label_no_replacement(label.as_bytes())
            .or_else(|| Encoding::for_label_no_replacement(bare.as_bytes()));
        if let Some(table) = Table::of(&label, web) {
            return Some(Decoder::Table(table.into()));
        }
        // The web's table reads ASCII and ISO-8859-1 as windows-1252. XML means what it says.
        web.map(|encoding| {
            if encoding == UTF_8 {
                Decoder::Utf8
            } else if encoding != WINDOWS_1252 || label.contains("1252") {
                let decoder = encoding.new_decoder_without_bom_handling();
                Decoder::Other(
                    decoder,
                    Repertoire::of(encoding, &label),
                    corrections(encoding, &label),
                )
            } else if label.contains("ascii") || label.starts_with("ansi") {
                Decoder::Ascii
            } else {
                Decoder::Latin1
            }
        })
    }

    /// A decoder of the same encoding that has read nothing.
    fn restarted(&self) -> Decoder {
        match *self {
            Decoder::Utf8 => Decoder::Utf8,
            Decoder::Ascii => Decoder::Ascii,
            Decoder::Latin1 => Decoder::Latin1,
            Decoder::Table(ref table) => Decoder::Table(table.clone()),
            Decoder::Utf32 { is_big_endian, .. } => {
                Decoder::Utf32 { is_big_endian, held: Vec::new() }
            }
            Decoder::Other(ref decoder, repertoire, corrections) => {
                let decoder = decoder.encoding().new_decoder_without_bom_handling();
                Decoder::Other(decoder, repertoire, corrections)
            }
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Decoder::Utf8 => "UTF-8",
            Decoder::Ascii => "US-ASCII",
            Decoder::Latin1 => "ISO-8859-1",
            Decoder::Table(table) => table.name,
            Decoder::Utf32 { is_big_endian: true, .. } => "UTF-32BE",
            Decoder::Utf32 { .. } => "UTF-32LE",
            Decoder::Other(decoder, ..) => decoder.encoding().name(),
        }
    }

    /// The bytes that a character of ASCII takes.
    pub(crate) fn unit(&self) -> usize {
        match self {
            Decoder::Utf32 { .. } => 4,
            Decoder::Other(decoder, ..) if [UTF_16LE, UTF_16BE].contains(&decoder.encoding()) => 2,
            _ => 1,
        }
    }

    /// Whether a byte below 0x80 always stands for that character of ASCII.
    pub(crate) fn keeps_ascii_apart(&self) -> bool {
        match self {
            Decoder::Utf32 { .. } => false,
            Decoder::Other(decoder, ..) => decoder.encoding().is_single_byte(),
            _ => true,
        }
    }

    /// Whether escape sequences change the meaning of the bytes that follow them.
    pub(crate) fn has_shifts(&self) -> bool {
        matches!(self, Decoder::Other(decoder, ..) if decoder.encoding() == ISO_2022_JP)
    }

    /// Whether the character can be written so that every reader of the encoding gets it back.
    pub(crate) fn holds(&self, character: char) -> bool {
        match self {
            Decoder::Utf8 | Decoder::Utf32 { .. } => true,
            Decoder::Ascii => character.is_ascii(),
            Decoder::Latin1 => character <= '\u{FF}',
            Decoder::Table(table) => {
                !matches!(character, '\u{80}'..='\u{9F}') && table.byte_of(character).is_some()
            }
            Decoder::Other(decoder, repertoire, _) => {
                self.unit() > 1 || repertoire.holds(decoder.encoding(), character)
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
            Decoder::Table(table) => {
                held().chars().filter_map(|code| table.byte_of(code)).collect()
            }
            Decoder::Utf32 { is_big_endian, .. } => {
                let bytes = if *is_big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
                text.chars().flat_map(|code| bytes(code.into())).collect()
            }
            Decoder::Other(decoder, ..) if decoder.encoding() == UTF_16LE => {
                units(u16::to_le_bytes)
            }
            Decoder::Other(decoder, ..) if decoder.encoding() == UTF_16BE => {
                units(u16::to_be_bytes)
            }
            Decoder::Other(decoder, ..) => decoder.encoding().encode(&held()).0.into_owned().into(),
        }
    }

    /// For each of the rising offsets in the decoded text of `raw`, the fewest bytes of `raw` that
    /// give that much text.
    pub(crate) fn raw_offsets(&self, raw: &[u8], offsets: &[usize]) -> Vec<usize> {
        /// No byte gives more UTF-8 than this, so a step of this ratio cannot pass an offset.
        const MOST_GROWTH: usize = 8;
        let mut decoder = match self {
            Decoder::Utf8 | Decoder::Ascii => return offsets.to_vec(),
            _ => self.restarted(),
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
                bytes[at..]
                    .iter_mut()
                    .filter(|byte| !byte.is_ascii())
                    .for_each(|byte| *byte = UNDECODABLE);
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
            Decoder::Table(table) => {
                for byte in bytes.split_off(first_wide()) {
                    match byte.checked_sub(0x80) {
                        None => bytes.push(byte),
                        Some(index) => push(bytes, table.upper[usize::from(index)]),
                    }
                }
            }
            Decoder::Utf32 { is_big_endian, held } => {
                held.extend(bytes.drain(from..));
                let code = if *is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
                held.as_chunks().0.iter().for_each(|&unit| push(bytes, char::from_u32(code(unit))));
                held.drain(..held.len() / 4 * 4);
                bytes.extend((is_last && !held.is_empty()).then_some(UNDECODABLE));
            }
            Decoder::Other(decoder, _, corrections) => {
                let (raw, mut read) = (bytes.split_off(from), 0);
                let room = decoder.max_utf8_buffer_length(raw.len()).unwrap_or(0);
                let mut text = String::with_capacity(room);
                loop {
                    text.clear();
                    let (result, count) = decoder.decode_to_string_without_replacement(
                        &raw[read..],
                        &mut text,
                        is_last,
                    );
                    read += count;
                    push_corrected(bytes, &text, corrections);
                    match result {
                        DecoderResult::InputEmpty => break,
                        DecoderResult::OutputFull => text.reserve(room + 4),
                        DecoderResult::Malformed(..) => bytes.push(UNDECODABLE),
                    }
                }
            }
        }
    }
}

fn push(bytes: &mut Vec<u8>, character: Option<char>) {
    match character {
        Some(character) => bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        None => bytes.push(UNDECODABLE),
    }
}

fn push_corrected(bytes: &mut Vec<u8>, text: &str, corrections: Corrections) {
    let mut copied = 0;
    for (at, found) in text.char_indices().take_while(|_| !corrections.is_empty()) {
        if !found.is_ascii()
            && let Some(&(_, right)) = corrections.iter().find(|pair| pair.0 == found)
        {
            bytes.extend_from_slice(&text.as_bytes()[copied..at]);
            push(bytes, Some(right));
            copied = at + found.len_utf8();
        }
    }
    bytes.extend_from_slice(&text.as_bytes()[copied..]);
}

/// The value of a field of the XML declaration. The reader checks the declaration's syntax later.
pub(crate) fn declared<'a>(head: &'a str, field: &str) -> Option<&'a str> {
    let rest = head.trim_ascii_start().strip_prefix("<?xml")?;
    let fields = rest.strip_prefix([' ', '\t', '\r', '\n'])?.split('>').next()?;
    let value = fields.split_once(field)?.1.trim_ascii_start().strip_prefix('=')?;
    value.trim_ascii_start().strip_prefix(['"', '\''])?.split(['"', '\'']).next()
}
