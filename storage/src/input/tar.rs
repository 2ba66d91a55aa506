//! The files of a tar archive, which is read once from start to end.

use std::io::{self, BufReader, Read};

use twiq_xml::Input;

use super::Members;
use super::shared::Shared;
use super::xml::Bytes;

const BLOCK: u64 = 512;
/// The most bytes of headers that are read for one file, since its long name is held in memory.
const MAX_HEADERS: u64 = 8 << 20;

pub(super) struct Tar<'a> {
    stream: Shared<Stream<'a>>,
    size: u64,
    /// What the current file is, if the archive does not hold its bytes as they are.
    oddity: Option<&'static str>,
}

/// Reading it gives the bytes of the current file.
struct Stream<'a> {
    input: BufReader<Input<'a>>,
    left: u64,
    /// The bytes that fill the file's last block.
    padding: u64,
}

impl<'a> Tar<'a> {
    pub(super) fn new(input: Input<'a>) -> Tar<'a> {
        let input = BufReader::with_capacity(64 << 10, input);
        Tar { stream: Shared::new(Stream { input, left: 0, padding: 0 }), size: 0, oddity: None }
    }
}

impl<'a> Members<'a> for Tar<'a> {
    fn advance(&mut self) -> io::Result<Option<String>> {
        use ::tar::EntryType::{Continuous, GNUSparse, Link, Regular};
        while let Some((path, kind, size)) = self.stream.advance(Stream::next_header)? {
            self.oddity = match kind {
                Regular | Continuous if !path.ends_with('/') => None,
                Link => {
                    Some("a hard link to another member; pack it with `tar --hard-dereference`")
                }
                GNUSparse => Some("a sparse file; pack it without `--sparse`"),
                _ => continue,
            };
            self.size = size;
            return Ok(Some(path.trim_start_matches("./").trim_start_matches('/').to_owned()));
        }
        Ok(None)
    }

    fn content(&mut self) -> io::Result<Bytes<'a>> {
        match self.oddity {
            Some(oddity) => Err(io::Error::other(format!("this is {oddity}"))),
            None => Ok(Bytes::read_ahead(self.stream.part(), self.size)),
        }
    }
}

impl Stream<'_> {
    /// The crate's reader is not one that threads can share, so a new one reads each header. Zeros
    /// are passed, so archives may follow each other and a compressed one is read up to its checksum.
    fn next_header(&mut self) -> io::Result<Option<(String, ::tar::EntryType, u64)>> {
        self.left = self.left.saturating_add(std::mem::take(&mut self.padding));
        io::copy(self, &mut io::sink())?;
        loop {
            let mut archive = ::tar::Archive::new(self.input.by_ref().take(MAX_HEADERS));
            archive.set_ignore_zeros(true);
            if let Some(entry) = archive.entries()?.next().transpose()? {
                let (kind, path) = (entry.header().entry_type(), entry.path_bytes());
                self.left =
                    if kind.is_gnu_sparse() { entry.header().entry_size()? } else { entry.size() };
                self.padding = self.left.wrapping_neg() % BLOCK;
                return Ok(Some((String::from_utf8_lossy(&path).into_owned(), kind, self.left)));
            }
            if archive.into_inner().limit() > 0 {
                return Ok(None);
            }
        }
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.by_ref().take(self.left).read(buffer)?;
        if count == 0 && self.left > 0 && !buffer.is_empty() {
            return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "the archive is cut short"));
        }
        self.left -= count as u64;
        Ok(count)
    }
}
