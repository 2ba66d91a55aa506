//! The files of a zip archive, in the order of its directory.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use rawzip::{
    CompressionMethod, FileReader, RangeReader, ReaderAt, ZipArchive, ZipArchiveEntryWayfinder,
    ZipLocator,
};
use twiq_xml::{Compression, Input, Unpacker};

use super::Members;
use super::xml::{Bytes, SMALL};

/// The most that an entry of the directory can take: its fixed part, name, extra fields and comment.
const MAX_ENTRY: usize = 46 + 3 * u16::MAX as usize;

pub(super) struct Zip {
    archive: ZipArchive<Arc<dyn ReaderAt + Send + Sync>>,
    unpacker: Unpacker,
    entries: std::vec::IntoIter<(String, Entry)>,
    current: Option<Entry>,
}

#[derive(Clone, Copy)]
struct Entry {
    place: ZipArchiveEntryWayfinder,
    method: CompressionMethod,
    checksum: u32,
    is_encrypted: bool,
}

impl Zip {
    /// The directory stands at the end, so an archive that is no file of its own is held in memory.
    pub(super) fn new(
        mut input: Input<'_>,
        file: Option<&Path>,
        unpacker: Unpacker,
    ) -> io::Result<Zip> {
        let (size, bytes): (_, Arc<dyn ReaderAt + Send + Sync>) =
            match file.map(File::open).transpose()? {
                Some(file) => (file.metadata()?.len(), Arc::new(FileReader::from(file))),
                None => {
                    let mut held = Vec::new();
                    (input.read_to_end(&mut held)? as u64, Arc::new(held))
                }
            };
        let mut buffer = vec![0; MAX_ENTRY];
        let located = ZipLocator::new().locate_in_reader(bytes, &mut buffer, size);
        let archive = located.map_err(|(_, error)| damaged(error))?;
        let (mut directory, mut entries) = (archive.entries(&mut buffer), Vec::new());
        while let Some(record) = directory.next_entry().map_err(damaged)? {
            let path = String::from_utf8_lossy(record.file_path().as_ref()).replace('\\', "/");
            if !path.ends_with('/') && !record.mode().is_symlink() {
                let entry = Entry {
                    place: record.wayfinder(),
                    method: record.compression_method(),
                    checksum: record.crc32(),
                    is_encrypted: record.flags().is_encrypted(),
                };
                entries.push((
                    path.trim_start_matches("./").trim_start_matches('/').to_owned(),
                    entry,
                ));
            }
        }
        Ok(Zip { archive, unpacker, entries: entries.into_iter(), current: None })
    }
}

impl<'a> Members<'a> for Zip {
    fn advance(&mut self) -> io::Result<Option<String>> {
        let path;
        (path, self.current) = self.entries.next().unzip();
        Ok(path)
    }

    fn content(&mut self) -> io::Result<Bytes<'a>> {
        let entry = self.current.ok_or(io::ErrorKind::NotFound)?;
        if entry.is_encrypted {
            return Err(io::Error::other("this is encrypted; unpack it first"));
        }
        let (start, end) =
            self.archive.get_entry(entry.place).map_err(damaged)?.compressed_data_range();
        let raw = RangeReader::new(Arc::clone(self.archive.get_ref()), start..end);
        let size = entry.place.uncompressed_size_hint();
        let content = Content {
            raw: Some(raw),
            decoder: Box::new(io::empty()),
            entry,
            left: size,
            checksum: crc32fast::Hasher::new(),
        };
        let is_small = size < SMALL;
        Ok(Bytes {
            input: self.unpacker.limit(content),
            size: is_small.then_some(size),
            is_small,
            is_packed: true,
            starts_with_markup: false,
        })
    }
}

type Raw = RangeReader<Arc<dyn ReaderAt + Send + Sync>>;

/// A file's bytes, which must have the size and the checksum that the directory gives.
struct Content {
    /// Present until the first read, so that a file that waits holds no decoder.
    raw: Option<Raw>,
    decoder: Input<'static>,
    entry: Entry,
    left: u64,
    checksum: crc32fast::Hasher,
}

impl Read for Content {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(raw) = self.raw.take() {
            self.decoder = decoder(raw, self.entry.method)?;
        }
        let count = self.decoder.read(buffer)?;
        self.checksum.update(&buffer[..count]);
        self.left = self
            .left
            .checked_sub(count as u64)
            .ok_or_else(|| damaged("a file is longer than it says"))?;
        let is_at_end = count == 0 && !buffer.is_empty();
        if is_at_end && (self.left > 0 || self.checksum.clone().finalize() != self.entry.checksum) {
            return Err(damaged("a file does not match its checksum"));
        }
        Ok(count)
    }
}

fn decoder(raw: Raw, method: CompressionMethod) -> io::Result<Input<'static>> {
    let buffered =
        |raw: Raw| BufReader::with_capacity(raw.remaining().clamp(1, 64 << 10) as usize, raw);
    match method {
        CompressionMethod::STORE => Ok(Box::new(raw)),
        CompressionMethod::DEFLATE => {
            Ok(Box::new(flate2::bufread::DeflateDecoder::new(buffered(raw))))
        }
        CompressionMethod::DEFLATE64 => {
            Ok(Box::new(deflate64::Deflate64Decoder::with_buffer(buffered(raw))))
        }
        CompressionMethod::BZIP2 => Compression::Bzip2.decoder(raw),
        CompressionMethod::XZ => Compression::Xz.decoder(raw),
        CompressionMethod::ZSTD => Compression::Zstd.decoder(raw),
        _ => Err(io::Error::other(format!(
            "the zip method {method} is not supported; unpack it first"
        ))),
    }
}

fn damaged(cause: impl std::fmt::Display) -> io::Error {
    io::Error::new(
        io::ErrorKind::InvalidData,
        format!("the zip archive is damaged or cut short: {cause}"),
    )
}
