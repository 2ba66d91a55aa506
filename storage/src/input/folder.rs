//! The chosen files of a folder, by name. Links to files are followed, and links to folders are not.

use std::collections::VecDeque;
use std::ffi::OsStr;
use std::fs::{DirEntry, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use twiq_xml::Cause;

use super::selection::Selection;
use super::text_of;
use super::xml::Bytes;
use crate::{LoadError, Loader};

/// Opening a file below this size takes about as long as parsing it, so all threads share that work.
const TINY: u64 = 32 << 10;
/// How many files are opened side by side.
const FILES_AHEAD: usize = 256;

/// A path, with the file's bytes if they have been read.
type Entry = Result<(PathBuf, Option<Bytes<'static>>), LoadError>;

pub(super) struct Folder {
    root: PathBuf,
    recurses: bool,
    /// The folders that are being read, from the outermost.
    open: Vec<Listing>,
    /// A folder that is due, as its path and as that path within the root.
    unlisted: Option<(PathBuf, String)>,
    selection: Selection,
    subfolders: u64,
    has_failed: bool,
    ahead: VecDeque<Entry>,
}

/// The entries of one folder that are left. Only names are held, since there may be millions.
struct Listing {
    path: PathBuf,
    /// The path within the root, which ends in `/` unless it is empty.
    within: String,
    entries: std::vec::IntoIter<(Box<OsStr>, Kind)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    File,
    Folder,
    Other,
}

impl Listing {
    fn of(path: PathBuf, within: String) -> Result<Listing, LoadError> {
        let named = |entry: io::Result<DirEntry>| {
            let entry = entry?;
            let kind = match entry.file_type()? {
                kind if kind.is_dir() => Kind::Folder,
                kind if kind.is_file() || kind.is_symlink() && entry.path().is_file() => Kind::File,
                _ => Kind::Other,
            };
            Ok((entry.file_name().into_boxed_os_str(), kind))
        };
        let listed = std::fs::read_dir(&path).and_then(|all| all.map(named).collect());
        let mut entries: Vec<_> = listed.map_err(|error| LoadError::unreadable(&path, error))?;
        entries.sort_unstable();
        Ok(Listing { path, within, entries: entries.into_iter() })
    }
}

impl Folder {
    pub(super) fn new(root: &Path, loader: &Loader, recurses: bool) -> Result<Folder, LoadError> {
        Ok(Folder {
            root: root.to_owned(),
            recurses,
            open: Vec::new(),
            unlisted: Some((root.to_owned(), String::new())),
            selection: Selection::new(loader, false)?,
            subfolders: 0,
            has_failed: false,
            ahead: VecDeque::new(),
        })
    }

    pub(super) fn next_entry(&mut self, is_parallel: bool) -> Option<Entry> {
        if self.ahead.is_empty() {
            let paths: Vec<_> = self.by_ref().take(FILES_AHEAD).collect();
            self.ahead = if is_parallel && paths.len() == FILES_AHEAD {
                paths.into_par_iter().map(|path| path.map(read_if_tiny)).collect()
            } else {
                paths.into_iter().map(|path| Ok((path?, None))).collect()
            };
        }
        self.ahead.pop_front()
    }

    pub(super) fn finish(self, loader: &Loader) -> Result<(), LoadError> {
        let finished = self.selection.finish(&self.root.display().to_string(), "folder", loader);
        finished.or_else(|error| if self.has_failed { Ok(()) } else { Err(error) })
    }
}

/// A file that cannot be read in one go is left for its turn, which reports any fault.
fn read_if_tiny(path: PathBuf) -> (PathBuf, Option<Bytes<'static>>) {
    let bytes = File::open(&path).ok().and_then(|mut file| {
        let size = file.metadata().ok().filter(|file| file.is_file() && file.len() < TINY)?.len();
        // With room for one more byte, the one call also shows that the file has not grown.
        let mut held = vec![0; size as usize + 1];
        (file.read(&mut held).ok()? as u64 == size).then(|| held.pop())?;
        Some(Bytes::held(held, None))
    });
    (path, bytes)
}

impl Iterator for Folder {
    type Item = Result<PathBuf, LoadError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            match self.unlisted.take().map(|(path, within)| Listing::of(path, within)).transpose() {
                Ok(listing) => self.open.extend(listing),
                Err(error) => {
                    self.has_failed = true;
                    return Some(Err(error));
                }
            }
            let listing = self.open.last_mut()?;
            let Some((name, kind)) = listing.entries.next() else {
                self.open.pop();
                continue;
            };
            let within = [&listing.within, &*text_of(&name)].concat();
            match kind {
                Kind::File if self.selection.takes(&within) => {
                    return Some(Ok(listing.path.join(&*name)));
                }
                Kind::Folder => {
                    self.subfolders += u64::from(!within.starts_with('.'));
                    self.unlisted =
                        self.recurses.then(|| (listing.path.join(&*name), within + "/"));
                }
                Kind::File | Kind::Other => {}
            }
        }
    }
}

impl Loader {
    /// The chosen files of a folder, of which there may be none. Unless `recurses` says whether
    /// subfolders are entered, they are not, and a warning counts them.
    #[doc(hidden)]
    pub fn files_in(
        &self,
        folder: &Path,
        recurses: Option<bool>,
    ) -> Result<Vec<PathBuf>, LoadError> {
        let (mut listing, name) =
            (Folder::new(folder, self, recurses == Some(true))?, folder.display().to_string());
        let files = listing.by_ref().collect::<Result<_, _>>()?;
        listing.selection.warn(&name, self);
        if recurses.is_none() && listing.subfolders > 0 {
            self.warn(&[LoadError::about(
                &name,
                Cause::SubfoldersPassedOver { count: listing.subfolders },
            )]);
        }
        Ok(files)
    }
}
