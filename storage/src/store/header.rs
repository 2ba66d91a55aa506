//! The first bytes of a store. Every version starts with the same three fields.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use super::codec::{Decoder, Encoder};
use super::{Place, StoreFault};

/// As in PNG, the bytes around the name show a transfer that dropped a bit or changed line ends.
const MAGIC: [u8; 8] = *b"\x89twiq\r\n\x1a";
pub(super) const VERSION: u32 = 3;
/// The magic number, the version and their checksum.
const FIXED_SIZE: usize = 16;
pub(super) const SIZE: usize = FIXED_SIZE + 28;

#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub(super) version: u32,
    pub(super) file_size: u64,
    pub(super) catalogue: Place,
}

/// No XML comes within two bytes of the magic number, so what does is a store, cut or damaged.
pub(super) fn resembles(bytes: &[u8]) -> bool {
    let same = bytes.iter().zip(MAGIC).filter(|(found, expected)| *found == expected).count();
    same >= MAGIC.len() - 2 || (same == bytes.len() && same > 0)
}

pub(super) fn is_at(path: &Path) -> bool {
    // Reading a pipe would use its bytes up.
    path.is_file() && (has_ending(path) || File::open(path).is_ok_and(|file| is_in(&file, path)))
}

/// Leaves the file at its start.
pub(super) fn is_in(mut file: &File, path: &Path) -> bool {
    let head = file
        .rewind()
        .and_then(|()| twiq_xml::decompress(Box::new(file.by_ref())))
        .map(|(head, _)| head);
    file.rewind().is_ok() && (has_ending(path) || head.is_ok_and(|head| resembles(&head)))
}

/// The bytes where a file's header would be.
pub(super) fn first_bytes(mut file: &File) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(SIZE);
    file.rewind()?;
    file.take(SIZE as u64).read_to_end(&mut bytes).map(|_| bytes)
}

pub(super) fn has_ending(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == "twiq")
}

impl Header {
    pub(super) fn encode(&self) -> Vec<u8> {
        let mut out = Encoder(MAGIC.into());
        out.u32(self.version);
        out.u32(crc32fast::hash(&out.0));
        out.u64(self.file_size);
        out.place(self.catalogue);
        out.u32(crc32fast::hash(&out.0));
        out.0
    }

    pub(super) fn read(file: &[u8]) -> Result<Header, StoreFault> {
        let truncated = |expected| StoreFault::Truncated { found: file.len() as u64, expected };
        let damaged = |offset| StoreFault::Damaged { part: "header", offset };
        let checked = |size: usize| {
            let (fields, checksum) =
                file.get(..size).ok_or(truncated(size as u64))?.split_at(size - 4);
            (crc32fast::hash(fields).to_le_bytes() == checksum).then_some(fields).ok_or(damaged(0))
        };
        if !file.is_empty() && !resembles(file) {
            return Err(StoreFault::Foreign);
        }
        let version = match Decoder::new(&checked(FIXED_SIZE)?[MAGIC.len()..]).u32() {
            Some(version @ 1..=VERSION) => version,
            Some(version @ 1..) => return Err(StoreFault::Newer(version)),
            _ => return Err(damaged(0)),
        };
        let mut fields = Decoder::new(&checked(SIZE)?[FIXED_SIZE..]);
        let (file_size, catalogue) = fields.u64().zip(fields.place()).ok_or(damaged(0))?;
        match file.len() as u64 {
            size if size < file_size => Err(truncated(file_size)),
            // From format 3 on, an update may be writing behind the end, or have been killed there.
            size if size > file_size && version < 3 => {
                Err(StoreFault::Damaged { part: "end", offset: file_size })
            }
            _ => Ok(Header { version, file_size, catalogue }),
        }
    }
}
