//! Sections: stretches of a mapped store, each followed by a checksum for every block.

#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read, Seek};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use memmap2::Mmap;

use super::{StoreError, StoreFault};

/// The bytes that one checksum covers.
pub(super) const BLOCK: usize = 4096;
/// Sections start at multiples of this, and are padded with zeros to one.
pub(super) const ALIGNMENT: usize = 4;

#[derive(Debug)]
pub(crate) struct Mapping {
    pub(super) path: PathBuf,
    map: Mmap,
    /// How many blocks have had their checksum tested.
    pub(super) blocks_checked: AtomicU64,
}

impl Mapping {
    /// Maps a store. One that is compressed is first unpacked into a temporary file.
    pub(super) fn of_store(mut file: &File, path: &Path) -> io::Result<Mapping> {
        let mapping = Mapping::of(file, path)?;
        if twiq_xml::Compression::of(mapping.bytes()).is_none() {
            return Ok(mapping);
        }
        file.rewind()?;
        let ((head, rest), mut copy) =
            (twiq_xml::decompress(Box::new(file))?, tempfile::tempfile()?);
        io::copy(&mut head.chain(rest), &mut copy)?;
        Mapping::of(&copy, path)
    }

    pub(super) fn of(file: &File, path: &Path) -> io::Result<Mapping> {
        // SAFETY: the bytes must not change while they are mapped. A store is replaced by renaming
        // a new file over it, or grows behind its end, where no reader looks. The header then
        // changes, which is read only on opening, under its checksum.
        let map = unsafe { Mmap::map(file) }?;
        Ok(Mapping { path: path.to_owned(), map, blocks_checked: AtomicU64::new(0) })
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.map
    }

    pub(super) fn error(&self, fault: StoreFault) -> StoreError {
        StoreError::File(self.path.clone(), fault)
    }
}

/// Where a section lies, less its padding and checksums.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub(super) offset: u64,
    pub(super) size: u64,
}

impl Place {
    /// The bytes that the section takes, with its padding and checksums.
    pub(super) fn stored_size(self) -> u64 {
        self.size.next_multiple_of(ALIGNMENT as u64) + 4 * self.size.div_ceil(BLOCK as u64)
    }
}

pub(crate) struct Section {
    file: Arc<Mapping>,
    data: Range<usize>,
    part: &'static str,
    /// Whether a block is sound only if it is UTF-8.
    is_text: bool,
    /// One bit for each block that is known to be sound.
    sound: Box<[AtomicU64]>,
}

impl Section {
    pub(super) fn new(
        file: &Arc<Mapping>,
        place: Place,
        part: &'static str,
        is_text: bool,
    ) -> Result<Arc<Section>, StoreError> {
        let locate = || {
            let (start, size) =
                (usize::try_from(place.offset).ok()?, usize::try_from(place.size).ok()?);
            let room = file.bytes().len().checked_sub(start)?;
            let needed =
                size.checked_next_multiple_of(ALIGNMENT)?.checked_add(4 * size.div_ceil(BLOCK))?;
            (start % ALIGNMENT == 0 && needed <= room).then(|| start..start + size)
        };
        let data = locate()
            .ok_or_else(|| file.error(StoreFault::Damaged { part, offset: place.offset }))?;
        let sound = (0..data.len().div_ceil(64 * BLOCK)).map(|_| AtomicU64::new(0)).collect();
        Ok(Arc::new(Section { file: file.clone(), data, part, is_text, sound }))
    }

    /// The bytes, whether they are sound or not.
    pub(crate) fn unchecked(&self) -> &[u8] {
        &self.file.bytes()[self.data.clone()]
    }

    pub(crate) fn is_text(&self) -> bool {
        self.is_text
    }

    /// Whether every block has been tested.
    pub(crate) fn is_all_sound(&self) -> bool {
        let tested =
            self.sound.iter().map(|bits| bits.load(Ordering::Relaxed).count_ones() as usize);
        tested.sum::<usize>() == self.data.len().div_ceil(BLOCK)
    }

    pub(crate) fn read_all(&self) -> Result<&[u8], StoreError> {
        self.check(0..self.data.len()).map(|()| self.unchecked())
    }

    #[inline]
    pub(crate) fn is_sound_at(&self, offset: usize) -> bool {
        let block = offset / BLOCK;
        self.sound
            .get(block / 64)
            .is_some_and(|bits| bits.load(Ordering::Relaxed) >> (block % 64) & 1 == 1)
    }

    /// Tests the blocks of these bytes that no earlier call has tested.
    #[inline]
    pub(crate) fn check(&self, bytes: Range<usize>) -> Result<(), StoreError> {
        if bytes.start > bytes.end || bytes.end > self.data.len() {
            return Err(self.malformed());
        }
        let mut unknown = (bytes.start / BLOCK..bytes.end.div_ceil(BLOCK))
            .filter(|block| !self.is_sound_at(block * BLOCK));
        unknown.try_for_each(|block| self.check_block(block))
    }

    #[inline(never)]
    fn check_block(&self, block: usize) -> Result<(), StoreError> {
        let (padded, checksums) = self.file.bytes()[self.data.start..]
            .split_at(self.data.len().next_multiple_of(ALIGNMENT));
        let stretch = block * BLOCK..padded.len().min((block + 1) * BLOCK);
        let is_sound = crc32fast::hash(&padded[stretch.clone()]).to_le_bytes()
            == checksums[4 * block..][..4]
            && (!self.is_text || is_utf8_around(padded, stretch.clone()));
        if !is_sound {
            let offset = (self.data.start + stretch.start) as u64;
            return Err(self.file.error(StoreFault::Damaged { part: self.part, offset }));
        }
        let bit = 1 << (block % 64);
        if self.sound[block / 64].fetch_or(bit, Ordering::Relaxed) & bit == 0 {
            self.file.blocks_checked.fetch_add(1, Ordering::Relaxed);
        }
        Ok(())
    }

    /// The error for sound bytes that make no sense.
    #[cold]
    pub(crate) fn malformed(&self) -> StoreError {
        self.file.error(StoreFault::Damaged { part: self.part, offset: self.data.start as u64 })
    }
}

/// Whether a stretch is UTF-8, once it takes in the characters that its ends cut.
fn is_utf8_around(text: &[u8], stretch: Range<usize>) -> bool {
    let is_inside = |&at: &usize| text.get(at).is_some_and(|byte| byte & 0xC0 == 0x80);
    let start = stretch.start - (1..=stretch.start).rev().take(3).take_while(is_inside).count();
    let end = stretch.end + (stretch.end..).take(3).take_while(is_inside).count();
    simdutf8::basic::from_utf8(&text[start..end]).is_ok()
}
