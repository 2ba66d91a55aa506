//! The store file: documents with their streams and indexes, laid out to be mapped.
//!
//! `docs/store.md` gives the format byte by byte.

mod catalogue;
mod codec;
mod derive;
mod description;
mod error;
mod header;
mod revise;
mod section;
mod spill;
mod states;
#[cfg(test)]
mod tests;
mod verify;
mod writer;

use std::fs::File;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use catalogue::Catalogue;
use codec::Decoder;
use description::Description;
pub use error::{StoreError, StoreFault, catch_damage};
use header::Header;
pub use revise::Revision;
pub(crate) use section::{Mapping, Place, Section};
use spill::Spill;
pub use states::States;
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
    header: Header,
    catalogue: Arc<Catalogue>,
    is_lazy: bool,
    /// The shared segment that a document was last copied from, with its number.
    latest: Arc<Mutex<Option<NumberedSegment>>>,
}

type NumberedSegment = (usize, Arc<Document>);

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
    /// in place while it is open. A [`StoreWriter`] never does, and an update only adds to it. A compressed store is unpacked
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
        let first_bytes = || header::first_bytes(file).map_err(StoreError::reading(path));
        let (file, header) = loop {
            let before = first_bytes()?;
            let mapping = Mapping::of_store(file, path).map_err(StoreError::reading(path))?;
            match Header::read(mapping.bytes()) {
                Ok(header) => break (Arc::new(mapping), header),
                // An update has come between the mapping and its reading.
                Err(_) if first_bytes()? != before => {}
                Err(fault) => return Err(mapping.error(fault)),
            }
        };
        let section = Section::new(&file, header.catalogue, "list of documents", false)?;
        let catalogue = Catalogue::decode(&mut Decoder::new(section.read_all()?), header.version);
        let catalogue = catalogue.ok_or_else(|| section.malformed())?.into();
        Ok(Store { file, header, catalogue, is_lazy: false, latest: Arc::default() })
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
        self.header.version
    }

    /// How many blocks of 4 KiB its documents have read, each counted at its first reading.
    #[doc(hidden)]
    pub fn blocks_read(&self) -> u64 {
        self.file.blocks_checked.load(std::sync::atomic::Ordering::Relaxed)
    }

    /// The number of documents.
    pub fn len(&self) -> usize {
        self.catalogue.document_count()
    }

    /// The number of segments.
    pub fn segment_count(&self) -> usize {
        self.catalogue.segments.len()
    }

    /// Whether there is no document.
    pub fn is_empty(&self) -> bool {
        self.catalogue.segments.is_empty()
    }

    /// A document, under the URI that it was loaded from. All its checksums are tested first,
    /// unless the store is [lazy](Self::check_lazily). Panics if `index` is not below the length.
    ///
    /// A document that shares its segment is copied out of it.
    pub fn document(&self, index: usize) -> Result<Document, StoreError> {
        let number = self.catalogue.segment_of(index);
        let listed = self.catalogue.segments[number];
        if listed.documents == 1 {
            return self.segment(number);
        }
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let segment = match latest.as_ref().filter(|(open, _)| *open == number) {
            Some((_, segment)) => segment.clone(),
            None => latest.insert((number, Arc::new(self.open_segment(number, true)?))).1.clone(),
        };
        drop(latest);
        catch_damage(|| segment.member(index - listed.first_document).placed(0, 0))
    }

    /// A segment: one document, or [many](Document::document_nodes) that a query can take in one
    /// go. It is checked as a document is. Panics if `number` is not below their count.
    pub fn segment(&self, number: usize) -> Result<Document, StoreError> {
        self.open_segment(number, self.is_lazy)
    }

    fn open_segment(&self, number: usize, is_lazy: bool) -> Result<Document, StoreError> {
        self.description(number)?.into_document(&self.file, is_lazy)
    }

    fn description(&self, number: usize) -> Result<Description, StoreError> {
        let listed = self.catalogue.segments[number];
        let section = Section::new(&self.file, listed.description, "description", false)?;
        Description::decode(&mut Decoder::new(section.read_all()?))
            .filter(|description| description.document_count() == listed.documents as usize)
            .ok_or_else(|| section.malformed())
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
        self.schema()?;
        self.catalogue.segments.iter().enumerate().try_for_each(|(number, listed)| {
            Section::new(&self.file, listed.states, "validator's states", false)?.read_all()?;
            verify::document(&self.open_segment(number, false)?)
                .map_err(|part| self.file.error(StoreFault::Inconsistent(part)))
        })
    }
}
