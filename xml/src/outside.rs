//! The files that a document refers to: which may be read, and reading them.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hashbrown::HashMap;

use crate::catalog::Catalog;
use crate::declaration::Version;
use crate::dtd::ExternalId;
use crate::lexer::Lexer;
use crate::{Block, Cause, Error, Options, Position, Source};

/// Why a file that a document refers to was not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unreadable {
    /// It is not on this machine.
    #[error("is remote and never fetched")]
    Remote,
    /// No regular file has its path.
    #[error("was not found")]
    Missing,
    /// It lies in no allowed folder.
    #[error("lies outside the folders that may be read")]
    Forbidden,
}

/// A file that may be read.
#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub(crate) path: PathBuf,
    /// For a file that the user named, or a module of one: the folder where more modules may lie.
    trusted: Option<PathBuf>,
}

impl Location {
    pub(crate) fn trusted(path: &Path) -> Location {
        Location { path: path.to_owned(), trusted: Some(folder_of(path).to_owned()) }
    }
}

/// A decoded and checked file, whose content starts after its text declaration.
#[derive(Clone, Debug)]
pub(crate) struct OutsideText {
    pub(crate) location: Arc<Location>,
    pub(crate) text: Arc<str>,
    pub(crate) start: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Files {
    pub(crate) options: Options,
    document: Option<PathBuf>,
    pub(crate) version: Version,
    catalog: OnceLock<Result<Catalog, Error>>,
    /// Each file is read once, however many entities name it.
    texts: Mutex<HashMap<PathBuf, OutsideText>>,
    bytes_read: AtomicU64,
}

impl Files {
    pub(crate) fn new(options: &Options, document: Option<&Path>, version: Version) -> Files {
        let (options, document) = (options.clone(), document.map(Path::to_owned));
        Files { options, document, version, ..Files::default() }
    }

    pub(crate) fn bytes_read(&self) -> u64 {
        self.bytes_read.load(Ordering::Relaxed)
    }

    /// Reads the file that `id` names, or says why not. Fails if it, or a catalogue, is broken.
    pub(crate) fn fetch(&self, id: &ExternalId) -> Result<Result<OutsideText, Unreadable>, Error> {
        let catalog = self.catalog.get_or_init(|| Catalog::read(&self.options.catalogs));
        let found = match catalog.as_ref().map_err(Error::clone)?.resolve(id) {
            Some(path) if path.is_file() => Ok(Location::trusted(&path)),
            _ => self.find(id),
        };
        match found {
            Ok(location) => self.read(location).map(Ok),
            Err(reason) => Ok(Err(reason)),
        }
    }

    fn find(&self, id: &ExternalId) -> Result<Location, Unreadable> {
        let relative = local_path(id.system_id().unwrap_or("")).ok_or(Unreadable::Remote)?;
        let base = id.base.as_ref().map(|base| &base.path).or(self.document.as_ref());
        let path = base.map_or(Path::new("."), |base| folder_of(base)).join(relative);
        // Links and `..` are resolved first, so that neither leads out of a folder.
        let real = path.canonicalize().map_err(|_| Unreadable::Missing)?;
        let trusted = id.base.as_ref().and_then(|base| base.trusted.clone());
        let document = self.document.as_ref().filter(|_| self.options.document_folder);
        let named = document.into_iter().chain(&self.options.dtd).chain(&self.options.catalogs);
        let folders = trusted.iter().chain(&self.options.folders).map(PathBuf::as_path);
        let mut folders = folders.chain(named.map(|file| folder_of(file)));
        if !folders.any(|folder| folder.canonicalize().is_ok_and(|root| real.starts_with(root))) {
            return Err(Unreadable::Forbidden);
        }
        if real.is_file() { Ok(Location { path, trusted }) } else { Err(Unreadable::Missing) }
    }

    pub(crate) fn read(&self, location: Location) -> Result<OutsideText, Error> {
        let real = location.path.canonicalize().unwrap_or_else(|_| location.path.clone());
        let mut texts = self.texts.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = texts.get(&real) {
            return Ok(OutsideText { location: Arc::new(location), ..known.clone() });
        }
        let mut source = Source::open(&location.path, &Options::new().strict(self.options.strict))?;
        source.version = self.version;
        let (mut block, mut text) = (Block::default(), String::new());
        while !block.is_last() {
            source.fill(&mut block, 1 << 20);
            let (piece, failure) = block.text();
            text.push_str(piece);
            if let Some(cause) = failure {
                return Err(Error::new(source.name(), Position::START.after(&text), cause));
            }
        }
        let mut lexer = Lexer::new(&text);
        if lexer.is_at_declaration() {
            lexer
                .text_declaration(self.version)
                .map_err(|fault| fault.locate(source.name(), &text))?;
        }
        self.bytes_read.fetch_add(text.len() as u64, Ordering::Relaxed);
        let read = OutsideText { location: Arc::new(location), start: lexer.at, text: text.into() };
        Ok(texts.entry(real).or_insert(read).clone())
    }
}

impl From<Error> for Cause {
    fn from(error: Error) -> Cause {
        Cause::InOutsideFile(error)
    }
}

pub(crate) fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The path that a URI reference names, unless it names another host or scheme.
pub(crate) fn local_path(uri: &str) -> Option<PathBuf> {
    let path = match uri.split_once(':') {
        Some(("file", rest)) => match rest.strip_prefix("//") {
            Some(rest) => {
                Some(rest.trim_start_matches("localhost")).filter(|p| p.starts_with('/'))?
            }
            None => rest,
        },
        // One letter is a Windows drive.
        Some((scheme, _)) if scheme.len() > 1 && !scheme.contains('/') => return None,
        _ => uri,
    };
    let mut pieces = path.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let escaped = piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(b'%'));
        bytes.extend_from_slice(&piece.as_bytes()[if escaped.is_some() { 2 } else { 0 }..]);
    }
    let is_share = matches!(bytes[..], [b'/' | b'\\', b'/' | b'\\', ..]);
    (!is_share).then(|| String::from_utf8_lossy(&bytes).into_owned().into())
}
