//! The chosen files of a folder, by name. Links to files are followed, and links to folders are not.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use twiq_xml::Cause;

use super::selection::Selection;
use crate::{LoadError, Loader};

pub(super) struct Folder {
    root: PathBuf,
    entries: walkdir::IntoIter,
    selection: Selection,
    subfolders: u64,
    has_failed: bool,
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
        Ok(Folder { root, entries: walk.into_iter(), selection, subfolders: 0, has_failed: false })
    }

    pub(super) fn finish(self, loader: &Loader) -> Result<(), LoadError> {
        let finished = self.selection.finish(&self.root.display().to_string(), "folder", loader);
        finished.or_else(|error| if self.has_failed { Ok(()) } else { Err(error) })
    }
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
