//! Decodes text that need not be XML, with the encodings that the reader knows.

use crate::Cause;
use crate::encoding::Decoder;

/// How many bytes are searched for a byte order mark and an XML declaration.
const HEAD: usize = 1024;

/// Why bytes are no text.
#[derive(Debug, thiserror::Error)]
pub enum TextError {
    /// The encoding is unknown, or contradicts the first bytes.
    #[error(transparent)]
    Encoding(Cause),
    /// Some bytes are not in the encoding.
    #[error("line {line} is not in the encoding {encoding}")]
    Undecodable {
        /// The encoding's name.
        encoding: &'static str,
        /// The first line that has such bytes, counted from 1.
        line: usize,
    },
}

/// The text without its byte order mark. If no encoding is given, that mark or an XML declaration
/// tells it, and otherwise it is UTF-8.
pub fn decode_text(mut bytes: Vec<u8>, encoding: Option<&str>) -> Result<String, TextError> {
    let head = &bytes[..bytes.len().min(HEAD)];
    let (mut decoder, mark) = Decoder::detect(head, encoding).map_err(TextError::Encoding)?;
    bytes.drain(..mark);
    decoder.decode(&mut bytes, 0, true);
    String::from_utf8(bytes).map_err(|error| {
        let decoded = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        let line = 1 + memchr::memchr_iter(b'\n', decoded).count();
        TextError::Undecodable { encoding: decoder.name(), line }
    })
}
