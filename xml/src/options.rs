//! What the reader accepts, and which files it may open.

use std::path::PathBuf;

use crate::Error;
use crate::catalog::Catalog;

/// The settings of a [`Source`](crate::Source) and a [`Reader`](crate::Reader).
#[derive(Clone, Debug, Hash)]
pub struct Options {
    pub(crate) encoding: Option<String>,
    pub(crate) strict: bool,
    pub(crate) dtd: Option<PathBuf>,
    pub(crate) catalogs: Vec<PathBuf>,
    pub(crate) folders: Vec<PathBuf>,
    pub(crate) document_folder: bool,
    pub(crate) external_entities: bool,
    pub(crate) max_depth: usize,
    pub(crate) max_expansion: u64,
    pub(crate) max_unpacked: u64,
    pub(crate) many_roots: bool,
    pub(crate) recover: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            encoding: None,
            strict: false,
            dtd: None,
            catalogs: Vec::new(),
            folders: Vec::new(),
            document_folder: true,
            external_entities: false,
            max_depth: 1_000_000,
            max_expansion: 8 << 20,
            max_unpacked: 1 << 30,
            many_roots: false,
            recover: false,
        }
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Options {
        Options::default()
    }

    /// Reads the document in this encoding, whatever it declares.
    pub fn encoding(mut self, label: impl Into<String>) -> Options {
        self.encoding = Some(label.into());
        self
    }

    /// Follows the standard to the letter. White space before the declaration is then an error.
    /// An undeclared entity is skipped with a warning where the standard calls it only invalid.
    pub fn strict(mut self, strict: bool) -> Options {
        self.strict = strict;
        self
    }

    /// Reads this file as the external subset, whether or not the document names one.
    pub fn dtd(mut self, path: impl Into<PathBuf>) -> Options {
        self.dtd = Some(path.into());
        self
    }

    /// Adds an OASIS XML catalogue, which maps public and system identifiers to local files.
    pub fn catalog(mut self, path: impl Into<PathBuf>) -> Options {
        self.catalogs.push(path.into());
        self
    }

    /// Lets the document refer to files in this folder and below.
    pub fn allow_folder(mut self, path: impl Into<PathBuf>) -> Options {
        self.folders.push(path.into());
        self
    }

    /// Whether a document may refer to files in its own folder and below. On by default.
    pub fn document_folder(mut self, allowed: bool) -> Options {
        self.document_folder = allowed;
        self
    }

    /// Whether external general entities are read, from the allowed folders. Off by default.
    pub fn external_entities(mut self, allowed: bool) -> Options {
        self.external_entities = allowed;
        self
    }

    /// How deep elements may nest. The default is 1,000,000.
    pub fn max_depth(mut self, depth: usize) -> Options {
        self.max_depth = depth;
        self
    }

    /// How many bytes entities and attribute defaults may add, unless 100 times the input is more.
    /// The default is 8 MiB.
    pub fn max_expansion(mut self, bytes: u64) -> Options {
        self.max_expansion = bytes;
        self
    }

    /// How many bytes a compressed file or an archive may unpack to, unless 2,000 times its size is
    /// more. The default is 1 GiB.
    pub fn max_unpacked(mut self, bytes: u64) -> Options {
        self.max_unpacked = bytes;
        self
    }

    /// Takes each top-level element of an input for a document, with its own declaration and
    /// DOCTYPE if it has them. That is for what reads collections: a [`Reader`](crate::Reader) reads one document.
    pub fn many_roots(mut self, many_roots: bool) -> Options {
        self.many_roots = many_roots;
        self
    }

    /// Mends everyday [slips](crate::Slip), and warns of each kind with its count and first place.
    pub fn recover(mut self, recover: bool) -> Options {
        self.recover = recover;
        self
    }

    /// Whether [`many_roots`](Self::many_roots) is on.
    #[doc(hidden)]
    pub fn has_many_roots(&self) -> bool {
        self.many_roots
    }

    /// The file that the catalogues' `uri` entries and their kin give for a URI.
    #[doc(hidden)]
    pub fn file_for_uri(&self, uri: &str) -> Result<Option<PathBuf>, Error> {
        Ok(Catalog::read(&self.catalogs)?.resolve_uri(uri))
    }
}
