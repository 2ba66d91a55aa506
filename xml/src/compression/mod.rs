//! Knows packed input by its first bytes, and packs and unpacks gzip, zstd, bzip2 and xz.

#[cfg(feature = "bzip2")]
mod bzip2;
mod gzip;
mod limit;
mod writer;
#[cfg_attr(feature = "libzstd", path = "libzstd.rs")]
mod zstd;

use std::io::{self, BufReader, Read};
use std::path::Path;

pub use limit::Unpacker;
pub use writer::Compressor;

use crate::Cause;

/// Enough bytes to hold the XML declaration, or the first header of a tar archive.
const HEAD: u64 = 1024;
/// Where the header of a tar archive has its magic number, after the first file's name.
const TAR_MAGIC_AT: usize = 257;
/// The compressed bytes that a decoder reads at a time.
const BUFFER_SIZE: usize = 32 << 10;

/// A stream of bytes.
pub type Input<'a> = Box<dyn Read + Send + 'a>;

/// A format of compressed data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    /// RFC 1952.
    Gzip,
    /// RFC 8878.
    Zstd,
    /// With the feature `bzip2`.
    Bzip2,
    /// With the feature `xz`.
    Xz,
}

impl Compression {
    /// The format that a file's ending names, in any letter case, if this build has it.
    pub fn of_name(path: &Path) -> Option<Compression> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" => Some(Compression::Gzip),
            "zst" => Some(Compression::Zstd),
            "bz2" if cfg!(feature = "bzip2") => Some(Compression::Bzip2),
            "xz" if cfg!(feature = "xz") => Some(Compression::Xz),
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
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Compression::Bzip2),
            [0xFD, b'7', b'z', b'X', ..] => Some(Compression::Xz),
            _ => None,
        }
    }

    /// What `input`, which is in this format, holds. Streams that follow each other are joined.
    pub fn decoder<'a>(self, input: impl Read + Send + 'a) -> io::Result<Input<'a>> {
        let input = BufReader::with_capacity(BUFFER_SIZE, input);
        Ok(match self {
            Compression::Gzip => Box::new(gzip::Decoder::new(input)),
            Compression::Zstd => Box::new(zstd::decoder(input)?),
            #[cfg(feature = "bzip2")]
            Compression::Bzip2 => Box::new(bzip2::Decoder::new(input)),
            #[cfg(feature = "xz")]
            Compression::Xz => Box::new(lzma_rust2::XzReader::new(input, true)),
            #[allow(unreachable_patterns)]
            _ => return Err(self.not_built()),
        })
    }

    fn not_built(self) -> io::Error {
        let name = format!("{self:?}").to_lowercase();
        let message = format!("this is {name}, and twiq was built without the feature `{name}`");
        io::Error::new(io::ErrorKind::Unsupported, message)
    }
}

/// A format that holds many files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Archive {
    /// POSIX ustar and pax, and GNU's.
    Tar,
    /// Zip and zip64.
    Zip,
}

impl Archive {
    /// The format of data that starts with these bytes.
    pub fn of(head: &[u8]) -> Option<Archive> {
        match head {
            // The second is an archive with no member.
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Archive::Zip),
            // XML may have the word there too, but not the zero that ends it within three bytes.
            _ => match head.get(TAR_MAGIC_AT..)? {
                [b'u', b's', b't', b'a', b'r', rest @ ..] => {
                    rest.iter().take(3).any(|&byte| byte == 0).then_some(Archive::Tar)
                }
                _ => None,
            },
        }
    }
}

/// The first bytes of the input, which tell what it is.
pub fn read_head(input: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::with_capacity(HEAD as usize);
    input.take(HEAD).read_to_end(&mut head).map(|_| head)
}

/// The first bytes of the uncompressed input, and the rest.
pub fn decompress(input: Input<'_>) -> io::Result<(Vec<u8>, Input<'_>)> {
    Unpacker::unlimited().decompress(input)
}

/// Names what is still packed after [`decompress`]. The reader would blame a character or the encoding.
pub(crate) fn refuse_packed(head: &[u8]) -> Result<(), Cause> {
    const UNPACK: &str = "unpack it first";
    const MEMBERS: &str = "read it as a collection, or unpack it first";
    let (found, remedy) = match (head, Archive::of(head)) {
        (_, Some(Archive::Zip)) => ("a zip archive", MEMBERS),
        (_, Some(Archive::Tar)) => ("a tar archive", MEMBERS),
        ([b'7', b'z', 0xBC, 0xAF, 0x27, 0x1C, ..], _) => {
            ("a 7z archive", "pipe it in from `7z x -so`, with `-` as the input")
        }
        ([b'R', b'a', b'r', b'!', 0x1A, ..], _) => ("a rar archive", UNPACK),
        ([0x89, b't', b'w', b'i', b'q', ..], _) => {
            ("a twiq store", "give it uncompressed, as a file of its own")
        }
        _ if Compression::of(head).is_some() => ("a file compressed twice", UNPACK),
        _ => return Ok(()),
    };
    Err(Cause::NotXml { found, remedy })
}
