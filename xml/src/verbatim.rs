//! A whole input as the text that it holds, and the way back to its bytes.

use std::io::{self, Read, Write};

use crate::compression::{Compression, decompress};
use crate::encoding::Decoder;
use crate::{Cause, Error, Options, Position};

/// An input's text, with its references and line ends as they stand.
pub struct Verbatim {
    text: String,
    mark: Vec<u8>,
    decoder: Decoder,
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
            decoder.decode(&mut all, 0, true);
            let text =
                String::from_utf8(all).map_err(|_| io::Error::from(io::ErrorKind::InvalidData))?;
            Ok(Verbatim { text, mark, decoder, compression: Compression::of(bytes) })
        };
        decode().map_err(|cause| Error::new(name, Position::START, cause))
    }

    /// The text, without a byte order mark.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether the input's encoding has every character of `text`.
    pub fn can_encode(&self, text: &str) -> bool {
        !self.decoder.encode(text).1
    }

    /// Other text in the input's encoding. A character that it lacks becomes a reference.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        [&self.mark[..], &self.decoder.encode(text).0].concat()
    }

    /// Whether these are the first bytes of compressed data.
    pub fn is_compressed(head: &[u8]) -> bool {
        Compression::of(head).is_some()
    }

    /// Compresses bytes as the input was, if it was.
    pub fn compress(&self, bytes: Vec<u8>) -> io::Result<Vec<u8>> {
        match self.compression {
            None => Ok(bytes),
            Some(Compression::Zstd) => zstd::encode_all(&bytes[..], 0),
            Some(Compression::Gzip) => {
                let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
                encoder.write_all(&bytes)?;
                encoder.finish()
            }
        }
    }
}
