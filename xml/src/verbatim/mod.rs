//! A whole input as the text that it holds, and the way back to its bytes.

mod origin;
mod patch;
mod repertoire;
mod shifts;

use std::io::{self, Read, Write};

pub use origin::Origin;
pub use patch::Patch;
use patch::Piece;
pub(crate) use repertoire::Repertoire;
use shifts::Joiner;

use crate::compression::{Compression, Compressor, decompress};
use crate::encoding::{Decoder, declared};
use crate::{Cause, Error, Options, Position};

/// An input's text, with its references and line ends as they stand.
pub struct Verbatim {
    text: String,
    /// The bytes that the text was decoded from, unless they are UTF-8 and so the text itself.
    raw: Option<Vec<u8>>,
    mark: Vec<u8>,
    decoder: Decoder,
    /// Whether it declares XML 1.1, whose readers refuse or change some characters.
    is_version_1_1: bool,
    compression: Option<Compression>,
}

impl Verbatim {
    /// Decompresses and decodes. Errors call the input `name`.
    pub fn decode(bytes: &[u8], name: &str, options: &Options) -> Result<Verbatim, Error> {
        let decode = || -> Result<_, Cause> {
            let (mut all, mut rest) = decompress(Box::new(bytes))?;
            let (mut decoder, mark_len) = Decoder::detect(&all, options.encoding.as_deref())?;
            let mark = all.drain(..mark_len).collect();
            rest.read_to_end(&mut all)?;
            let raw = (!matches!(decoder, Decoder::Utf8)).then(|| all.clone());
            decoder.decode(&mut all, 0, true);
            let text = String::from_utf8(all).map_err(|_| Cause::Undecodable(decoder.name()))?;
            let is_version_1_1 = declared(&text, "version") == Some("1.1");
            let compression = Compression::of(bytes);
            Ok(Verbatim { text, raw, mark, decoder, is_version_1_1, compression })
        };
        decode().map_err(|cause| Error::new(name, Position::START, cause))
    }

    /// The text, without a byte order mark.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether every character of `text` can be written in the input's encoding, as IANA registers
    /// it, so that other programs read the same character.
    pub fn can_encode(&self, text: &str) -> bool {
        text.chars().all(|character| self.holds(character))
    }

    fn holds(&self, character: char) -> bool {
        let is_special = matches!(character, '\u{7F}'..='\u{9F}' | '\u{2028}');
        self.decoder.holds(character) && !(self.is_version_1_1 && is_special)
    }

    /// Other text in the input's encoding. A character that it lacks becomes a reference.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        [&self.mark[..], &self.decoder.encode(text)].concat()
    }

    /// The bytes of a new version of the input. What the patch copies is never encoded again.
    #[doc(hidden)]
    pub fn apply(&self, patch: &Patch) -> Vec<u8> {
        let raw = self.raw.as_deref().unwrap_or(self.text.as_bytes());
        let mut cuts: Vec<_> = patch.copies().flat_map(|range| [range.start, range.end]).collect();
        cuts.sort_unstable();
        let raw_cuts = self.decoder.raw_offsets(raw, &cuts);
        let in_raw = |offset| match offset == self.text.len() {
            true => raw.len(),
            false => raw_cuts[cuts.partition_point(|&cut| cut < offset)],
        };
        let mut out = Joiner::new(raw, self.decoder.has_shifts(), self.mark.clone());
        for piece in patch.pieces() {
            match piece {
                Piece::Copied(range) => out.copy(in_raw(range.start)..in_raw(range.end)),
                Piece::New(text) => out.push(&self.decoder.encode(text)),
            }
        }
        out.finish()
    }

    /// Whether these are the first bytes of compressed data.
    pub fn is_compressed(head: &[u8]) -> bool {
        Compression::of(head).is_some()
    }

    /// Compresses bytes as the input was, if it was.
    pub fn compress(&self, bytes: Vec<u8>) -> io::Result<Vec<u8>> {
        let mut compressor = Compressor::new(Vec::new(), self.compression)?;
        compressor.write_all(&bytes)?;
        compressor.finish()
    }
}
