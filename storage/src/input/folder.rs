//! The chosen files of a folder, by name. Links to files are followed, and links to folders are not.

use std::collections::VecDeque;
use std::fs::File;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use rayon::prelude::*;
use twiq_xml::Cause;

use super::selection::Selection;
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
    entries: walkdir::IntoIter,
    selection: Selection,
    subfolders: u64,
    has_failed: bool,
    ahead: VecDeque<Entry>,
}

impl Folder {
    pub(super) fn new(root: &Path, loader: &Loader, recurses: bool) -> Result<Folder, LoadError> {
        let walk = walkdir::WalkDir::new(root).min_depth(1).max_depth(if recurses {
            usize::MAX
        } else {
            1
        });
        // The entries of one folder differ only in their names, which are slower to get.
        let walk = walk.sort_by(|one, other| one.path().as_os_str().cmp(other.path().as_os_str()));
        let (root, selection) = (root.to_owned(), Selection::new(loader, false)?);
        Ok(Folder {
            root,
            entries: walk.into_iter(),
            selection,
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

/// A file that cannot be opened is left for its turn, which reports the cause.
fn read_if_tiny(path: PathBuf) -> (PathBuf, Option<Bytes<'static>>) {
    let bytes = File::open(&path).ok().and_then(|file| {
        let size = file.metadata().ok().filter(|file| file.is_file())?.len();
        (size < TINY).then(|| Bytes::of_file(file, size))
    });
    (path, bytes)
}

impl Iterator for Folder {
    type Item = Result<PathBuf, LoadError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let entry = match self.entries.next()? {
                Ok(entry) => entry,
                Err(error) => {
                    self.has_failed = true;
                    let path = error.path().unwrap_or(&self.root).to_owned();
                    let cause =
                        error.into_io_error().unwrap_or_else(|| std::io::ErrorKind::Other.into());
                    return Some(Err(LoadError::unreadable(&path, cause)));
                }
            };
            let (kind, path) = (entry.file_type(), entry.path());
            let within = path.strip_prefix(&self.root).unwrap_or(path).to_string_lossy();
            self.subfolders += u64::from(kind.is_dir() && !within.starts_with('.'));
            if (kind.is_file() || kind.is_symlink() && path.is_file())
                && self.selection.takes(&within.replace(MAIN_SEPARATOR, "/"))
            {
                return Some(Ok(entry.into_path()));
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
