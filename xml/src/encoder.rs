//! Turns UTF-8 into the bytes of a named encoding.

use std::borrow::Cow;

use crate::encoding::Decoder;

/// Writes any encoding that the reader reads.
pub struct Encoder(Decoder);

impl Encoder {
    /// The encoder of this name, if there is one. `UTF-16` is little-endian.
    pub fn named(label: &str) -> Option<Encoder> {
        Decoder::detect(b"", Some(label)).ok().map(|(decoder, _)| Encoder(decoder))
    }

    /// The encoding's canonical name.
    pub fn name(&self) -> &'static str {
        self.0.name()
    }

    /// Whether the character can be written so that every reader of the encoding gets it back.
    pub fn holds(&self, character: char) -> bool {
        self.0.holds(character)
    }

    /// The bytes of text whose characters are all [held](Self::holds).
    pub fn encode<'t>(&self, text: &'t str) -> Cow<'t, [u8]> {
        self.0.encode(text)
    }
}
