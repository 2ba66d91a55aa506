//! Writes compressed data.

use std::io::{self, Write};

use super::{Compression, zstd};

/// A writer that may compress.
pub struct Compressor<W: Write>(Encoder<W>);

enum Encoder<W: Write> {
    Plain(W),
    Gzip(Box<flate2::write::GzEncoder<W>>),
    Zstd(Box<zstd::Encoder<W>>),
    #[cfg(feature = "bzip2")]
    Bzip2(Box<bzip2::write::BzEncoder<W>>),
    #[cfg(feature = "xz")]
    Xz(Box<lzma_rust2::XzWriter<W>>),
}

impl<W: Write> Compressor<W> {
    /// Compresses at the format's usual level.
    pub fn new(out: W, compression: Option<Compression>) -> io::Result<Self> {
        Ok(Compressor(match compression {
            None => Encoder::Plain(out),
            Some(Compression::Gzip) => {
                Encoder::Gzip(flate2::write::GzEncoder::new(out, Default::default()).into())
            }
            Some(Compression::Zstd) => Encoder::Zstd(zstd::encoder(out)?.into()),
            #[cfg(feature = "bzip2")]
            Some(Compression::Bzip2) => {
                Encoder::Bzip2(bzip2::write::BzEncoder::new(out, bzip2::Compression::best()).into())
            }
            #[cfg(feature = "xz")]
            Some(Compression::Xz) => {
                Encoder::Xz(lzma_rust2::XzWriter::new(out, Default::default())?.into())
            }
            #[allow(unreachable_patterns)]
            Some(other) => return Err(other.not_built()),
        }))
    }

    /// Ends the compressed data, and gives the writer back.
    pub fn finish(self) -> io::Result<W> {
        match self.0 {
            Encoder::Plain(out) => Ok(out),
            Encoder::Gzip(encoder) => encoder.finish(),
            Encoder::Zstd(encoder) => encoder.finish(),
            #[cfg(feature = "bzip2")]
            Encoder::Bzip2(encoder) => encoder.finish(),
            #[cfg(feature = "xz")]
            Encoder::Xz(encoder) => encoder.finish(),
        }
    }

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.0 {
            Encoder::Plain(out) => out,
            Encoder::Gzip(encoder) => encoder,
            Encoder::Zstd(encoder) => encoder,
            #[cfg(feature = "bzip2")]
            Encoder::Bzip2(encoder) => encoder,
            #[cfg(feature = "xz")]
            Encoder::Xz(encoder) => encoder,
        }
    }
}

impl<W: Write> Write for Compressor<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}
