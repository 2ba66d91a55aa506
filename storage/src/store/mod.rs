//! The store file: documents with their streams and indexes, laid out to be mapped.
//!
//! `docs/store.md` gives the format byte by byte.

mod codec;
mod derive;
mod description;
mod error;
mod header;
mod section;
mod spill;
#[cfg(test)]
mod tests;
mod verify;
mod writer;

use std::fs::File;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use codec::Decoder;
use description::Description;
pub use error::{StoreError, StoreFault, catch_damage};
use header::Header;
pub(crate) use section::{Mapping, Place, Section};
use spill::Spill;
pub use writer::StoreWriter;

use crate::Document;

/// An open store file. It holds one document or several, in order. Small ones share a segment.
///
/// ```
/// use twiq_storage::{Document, Store, StoreWriter};
///
/// # let folder = tempfile::tempdir()?;
/// let path = folder.path().join("books.twiq");
/// let mut writer = StoreWriter::create(&path)?;
/// writer.add(&Document::parse("<books><book>Emma</book></books>")?)?;
/// writer.finish()?;
/// assert_eq!(Store::open(&path)?.document(0)?.text(), "Emma");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Store {
    file: Arc<Mapping>,
    version: u32,
    catalogue: Arc<[Listed]>,
    is_lazy: bool,
    /// The shared segment that a document was last copied from, with its number.
    latest: Arc<Mutex<Option<NumberedSegment>>>,
}

type NumberedSegment = (usize, Arc<Document>);

/// A segment in the catalogue.
#[derive(Clone, Copy, Debug)]
struct Listed {
    description: Place,
    /// How many documents it and the segments before it hold.
    documents_so_far: usize,
}

/// In format 1 each document is a segment.
fn decode_catalogue(bytes: &mut Decoder<'_>, version: u32) -> Option<Vec<Listed>> {
    let mut documents_so_far = 0_usize;
    bytes.list(|bytes| {
        let description = bytes.place()?;
        let documents = if version == 1 { 1 } else { bytes.u32().filter(|&count| count > 0)? };
        documents_so_far = documents_so_far.checked_add(documents as usize)?;
        Some(Listed { description, documents_so_far })
    })
}

impl Store {
    /// Whether a file is meant to be a store, whole or not: it is named `*.twiq`, or starts as
    /// one, perhaps once it is decompressed.
    pub fn is_at(path: &Path) -> bool {
        header::is_at(path)
    }

    /// Whether a file's name alone says that it is a store.
    pub(crate) fn is_named(path: &Path) -> bool {
        header::has_ending(path)
    }

    /// [`is_at`](Self::is_at) for a file that is open already. It is left at its start.
    #[doc(hidden)]
    pub fn is_in(file: &File, path: &Path) -> bool {
        header::is_in(file, path)
    }

    /// Whether these first bytes of a stream are those of a store.
    pub fn starts(bytes: &[u8]) -> bool {
        header::resembles(bytes)
    }

    /// Maps the file, and checks its header and its list of documents. Nobody may change the file
    /// in place while it is open. A [`StoreWriter`] never does. A compressed store is unpacked
    /// into a temporary file.
    pub fn open(path: &Path) -> Result<Store, StoreError> {
        Store::from_file(&File::open(path).map_err(StoreError::reading(path))?, path)
    }

    /// [`open`](Self::open) for a file that is open already.
    #[doc(hidden)]
    pub fn from_file(file: &File, path: &Path) -> Result<Store, StoreError> {
        if cfg!(target_endian = "big") {
            return Err(StoreError::File(path.to_owned(), StoreFault::BigEndian));
        }
        let file = Arc::new(Mapping::of_store(file, path).map_err(StoreError::reading(path))?);
        let header = Header::read(file.bytes()).map_err(|fault| file.error(fault))?;
        let section = Section::new(&file, header.catalogue, "list of documents", false)?;
        let catalogue = decode_catalogue(&mut Decoder::new(section.read_all()?), header.version);
        let catalogue = catalogue.ok_or_else(|| section.malformed())?.into();
        Ok(Store {
            file,
            version: header.version,
            catalogue,
            is_lazy: false,
            latest: Arc::default(),
        })
    }

    /// Makes [`document`](Self::document) and [`segment`](Self::segment) return at once, and check
    /// each block of the file only when it is first read. A query that meets damage then ends with
    /// an error. Other code that reads such a document must run inside [`catch_damage`].
    pub fn check_lazily(self, is_lazy: bool) -> Store {
        Store { is_lazy, ..self }
    }

    /// The file's path.
    pub fn path(&self) -> &Path {
        &self.file.path
    }

    /// The version of the file's format.
    pub fn version(&self) -> u32 {
        self.version
    }

    /// How many blocks of 4 KiB its documents have read, each counted at its first reading.
    #[doc(hidden)]
    pub fn blocks_read(&self) -> u64 {
        self.file.blocks_checked.load(std::sync::atomic::Ordering::Relaxed)
    }

    /// The number of documents.
    pub fn len(&self) -> usize {
        self.documents_before(self.segment_count())
    }

    /// The number of segments.
    pub fn segment_count(&self) -> usize {
        self.catalogue.len()
    }

    fn documents_before(&self, segment: usize) -> usize {
        segment.checked_sub(1).map_or(0, |before| self.catalogue[before].documents_so_far)
    }

    /// Whether there is no document.
    pub fn is_empty(&self) -> bool {
        self.catalogue.is_empty()
    }

    /// A document, under the URI that it was loaded from. All its checksums are tested first,
    /// unless the store is [lazy](Self::check_lazily). Panics if `index` is not below the length.
    ///
    /// A document that shares its segment is copied out of it.
    pub fn document(&self, index: usize) -> Result<Document, StoreError> {
        let number = self.catalogue.partition_point(|listed| listed.documents_so_far <= index);
        let first = self.documents_before(number);
        if self.catalogue[number].documents_so_far == first + 1 {
            return self.segment(number);
        }
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let segment = match latest.as_ref().filter(|(open, _)| *open == number) {
            Some((_, segment)) => segment.clone(),
            None => latest.insert((number, Arc::new(self.open_segment(number, true)?))).1.clone(),
        };
        drop(latest);
        catch_damage(|| segment.member(index - first).placed(0, 0))
    }

    /// A segment: one document, or [many](Document::document_nodes) that a query can take in one
    /// go. It is checked as a document is. Panics if `number` is not below their count.
    pub fn segment(&self, number: usize) -> Result<Document, StoreError> {
        self.open_segment(number, self.is_lazy)
    }

    fn open_segment(&self, number: usize, is_lazy: bool) -> Result<Document, StoreError> {
        let Listed { description, documents_so_far } = self.catalogue[number];
        let section = Section::new(&self.file, description, "description", false)?;
        let description = Description::decode(&mut Decoder::new(section.read_all()?));
        let documents = documents_so_far - self.documents_before(number);
        let description =
            description.filter(|description| description.document_count() == documents);
        description.ok_or_else(|| section.malformed())?.into_document(&self.file, is_lazy)
    }

    /// The document of a store that has exactly one.
    pub fn only_document(&self) -> Result<Document, StoreError> {
        match self.len() {
            1 => self.document(0),
            count => Err(self.file.error(StoreFault::NotOneDocument(count))),
        }
    }

    /// Tests every checksum, and that every column, stream and index agrees with the others.
    pub fn verify(&self) -> Result<(), StoreError> {
        (0..self.segment_count()).try_for_each(|number| {
            verify::document(&self.open_segment(number, false)?)
                .map_err(|part| self.file.error(StoreFault::Inconsistent(part)))
        })
    }
}
