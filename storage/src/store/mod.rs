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
use std::sync::Arc;

use codec::Decoder;
use description::Description;
pub use error::{StoreError, StoreFault, catch_damage};
use header::Header;
pub(crate) use section::{Mapping, Place, Section};
use spill::Spill;
pub use writer::StoreWriter;

use crate::Document;

/// An open store file. It holds one document or several, in order.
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
    /// The description of each document.
    catalogue: Arc<[Place]>,
    is_lazy: bool,
}

impl Store {
    /// Whether a file is meant to be a store, whole or not: it is named `*.twiq`, or starts as
    /// one, perhaps once it is decompressed.
    pub fn is_at(path: &Path) -> bool {
        header::is_at(path)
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
        let mut decoder = Decoder::new(section.read_all()?);
        let catalogue = decoder.list(Decoder::place).ok_or_else(|| section.malformed())?.into();
        Ok(Store { file, version: header.version, catalogue, is_lazy: false })
    }

    /// Makes [`document`](Self::document) return at once, and check each block of the file only when
    /// it is first read. Whatever reads such a document must run inside [`catch_damage`].
    pub fn check_lazily(self, is_lazy: bool) -> Store {
        Store { is_lazy, ..self }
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
        self.catalogue.len()
    }

    /// Whether there is no document.
    pub fn is_empty(&self) -> bool {
        self.catalogue.is_empty()
    }

    /// A document, under the URI that it was loaded from. All its checksums are tested first,
    /// unless the store is [lazy](Self::check_lazily). Panics if `index` is not below the length.
    pub fn document(&self, index: usize) -> Result<Document, StoreError> {
        let section = Section::new(&self.file, self.catalogue[index], "description", false)?;
        let description = Description::decode(&mut Decoder::new(section.read_all()?));
        description.ok_or_else(|| section.malformed())?.into_document(&self.file, self.is_lazy)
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
        let eager = self.clone().check_lazily(false);
        (0..self.len()).try_for_each(|index| {
            verify::document(&eager.document(index)?)
                .map_err(|part| self.file.error(StoreFault::Inconsistent(part)))
        })
    }
}
