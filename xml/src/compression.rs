//! Knows packed input by its first bytes, and packs and unpacks gzip and zstd.

use std::io::{self, Read, Write};
use std::path::Path;

use crate::Cause;

/// Enough bytes to hold the XML declaration.
const HEAD: u64 = 1024;
/// Where the header of a tar archive has its magic number, after the first file's name.
const TAR_MAGIC_AT: usize = 257;

pub(crate) type Input<'a> = Box<dyn Read + Send + 'a>;

/// A format of compressed data.
#[derive(Clone, Copy, Debug)]
pub enum Compression {
    /// RFC 1952.
    Gzip,
    /// RFC 8878.
    Zstd,
}

impl Compression {
    /// The format that a file's ending names, in any letter case.
    pub fn of_name(path: &Path) -> Option<Compression> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" => Some(Compression::Gzip),
            "zst" => Some(Compression::Zstd),
            _ => None,
        }
    }

    /// The format of data that starts with these four bytes or more.
    pub fn of(head: &[u8]) -> Option<Compression> {
        match head {
            [0x1F, 0x8B, ..] => Some(Compression::Gzip),
            // A zstd stream starts with a frame of data or with one to skip.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
                Some(Compression::Zstd)
            }
            _ => None,
        }
    }
}

/// A writer that may compress.
pub enum Compressor<W: Write> {
    /// It does not.
    Plain(W),
    /// It writes gzip.
    Gzip(flate2::write::GzEncoder<W>),
    /// It writes zstd.
    Zstd(zstd::Encoder<'static, W>),
}

impl<W: Write> Compressor<W> {
    /// Compresses at the format's usual level.
    pub fn new(out: W, compression: Option<Compression>) -> io::Result<Self> {
        Ok(match compression {
            None => Compressor::Plain(out),
            Some(Compression::Gzip) => {
                Compressor::Gzip(flate2::write::GzEncoder::new(out, Default::default()))
            }
            Some(Compression::Zstd) => Compressor::Zstd(zstd::Encoder::new(out, 0)?),
        })
    }

    /// Ends the compressed data, and gives the writer back.
    pub fn finish(self) -> io::Result<W> {
        match self {
            Compressor::Plain(out) => Ok(out),
            Compressor::Gzip(encoder) => encoder.finish(),
            Compressor::Zstd(encoder) => encoder.finish(),
        }
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Compressor::Plain(out) => out,
            Compressor::Gzip(encoder) => encoder,
            Compressor::Zstd(encoder) => encoder,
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

/// The first bytes of the uncompressed input, and the rest.
pub fn decompress(mut input: Input<'_>) -> io::Result<(Vec<u8>, Input<'_>)> {
    let read_head = |input: &mut Input<'_>| {
        let mut head = Vec::with_capacity(HEAD as usize);
        input.take(HEAD).read_to_end(&mut head).map(|_| head)
    };
    let head = read_head(&mut input)?;
    let Some(compression) = Compression::of(&head) else { return Ok((head, input)) };
    let all = io::Cursor::new(head).chain(input);
    let mut inner: Input<'_> = match compression {
        Compression::Gzip => Box::new(flate2::read::MultiGzDecoder::new(all)),
        Compression::Zstd => Box::new(zstd::Decoder::new(all)?),
    };
    Ok((read_head(&mut inner)?, inner))
}

/// Names what is still packed after [`decompress`]. The reader would blame a character or the encoding.
pub(crate) fn refuse_packed(head: &[u8]) -> Result<(), Cause> {
    const UNPACK: &str = "unpack it first";
    let (found, remedy) = match head {
        [b'B', b'Z', b'h', _, rest @ ..] if rest.starts_with(b"1AY&SY") => {
            ("a bzip2 file", "pipe it in from `bzip2 -dc`, with `-` as the input")
        }
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
            ("an xz file", "pipe it in from `xz -dc`, with `-` as the input")
        }
        [b'P', b'K', 3, 4, ..] => ("a zip archive", UNPACK),
        [b'7', b'z', 0xBC, 0xAF, 0x27, 0x1C, ..] => ("a 7z archive", UNPACK),
        [0x89, b't', b'w', b'i', b'q', ..] => {
            ("a twiq store", "give it uncompressed, as a file of its own")
        }
        _ if Compression::of(head).is_some() => ("a file compressed twice", UNPACK),
        _ if is_tar(head) => ("a tar archive", UNPACK),
        _ => return Ok(()),
    };
    Err(Cause::NotXml { found, remedy })
}

/// XML may have the word `ustar` there too, but not the zeros that pad the field before it.
fn is_tar(head: &[u8]) -> bool {
    head.get(TAR_MAGIC_AT - 3..).is_some_and(|rest| rest.starts_with(b"\0\0\0ustar"))
}
