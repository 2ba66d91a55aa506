//! The name of a regular file that is about to be written, and the file that has it now.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

#[derive(Debug)]
pub(crate) struct Target {
    /// Absolute, and with links followed, so that a link stays one.
    pub(crate) path: PathBuf,
    pub(crate) old: Option<File>,
    guard: Guard,
    /// Whether the old file has been closed, and must be opened again before it is replaced.
    is_released: bool,
}

#[derive(Clone, Copy, Debug)]
enum Guard {
    /// Whatever has the name by then is replaced.
    None,
    /// The name must still be free, or stand for the locked file as it was.
    Unchanged(Option<Stamp>),
}

/// Tells a file from another under the same name, and from a later state of itself.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Stamp {
    inode: u64,
    size: u64,
    modified: Option<SystemTime>,
}

impl Stamp {
    fn of(file: &Metadata) -> Stamp {
        #[cfg(unix)]
        let inode = std::os::unix::fs::MetadataExt::ino(file);
        #[cfg(not(unix))]
        let inode = 0;
        Stamp { inode, size: file.len(), modified: file.modified().ok() }
    }

    fn at(path: &Path) -> Option<Stamp> {
        fs::metadata(path).ok().as_ref().map(Stamp::of)
    }
}

impl Target {
    /// Fails if there is a file that must not be written. Renaming would not ask.
    pub(crate) fn open(path: PathBuf) -> io::Result<Target> {
        // The superuser could open it all the same.
        if fs::metadata(&path).is_ok_and(|file| file.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        let old = match File::options().read(true).write(true).open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            file => Some(file?),
        };
        Ok(Target { path, old, guard: Guard::None, is_released: false })
    }

    /// Waits for an exclusive lock on the old file.
    ///
    /// NFS grants that only on a handle that is open for writing (flock(2)). On Windows and SMB it
    /// bars reading through any other handle, even in this process (`LockFileEx`). So one handle
    /// is opened for both, is locked, and is the one to read from.
    pub(crate) fn lock(mut self) -> io::Result<Target> {
        while let Some(file) = &self.old {
            file.lock()?;
            let stamp = Some(Stamp::of(&file.metadata()?));
            if stamp == Stamp::at(&self.path) {
                return Ok(Target { guard: Guard::Unchanged(stamp), ..self });
            }
            // Whoever held the lock has put another file under the name.
            self = Target::open(self.path)?;
        }
        Ok(Target { guard: Guard::Unchanged(None), ..self })
    }

    pub(crate) fn holds_lock(&self) -> bool {
        matches!(self.guard, Guard::Unchanged(Some(_))) && !self.is_released
    }

    /// Closes the old file, and gives up its lock, which a mapping of it would keep.
    pub(crate) fn release(self) -> io::Result<Target> {
        self.old.iter().filter(|_| self.holds_lock()).try_for_each(File::unlock)?;
        Ok(Target { old: None, is_released: true, ..self })
    }

    /// Undoes a release. A file that was locked must not have changed meanwhile.
    pub(crate) fn resume(self) -> io::Result<Target> {
        let Target { guard, is_released: true, .. } = self else { return Ok(self) };
        let opened = Target::open(self.path)?;
        let opened = if let Guard::None = guard { opened } else { opened.lock()? };
        let target = Target { guard, ..opened };
        target.check().map(|()| target)
    }

    /// Fails if a program that takes no lock has written the file since it was locked.
    pub(crate) fn check(&self) -> io::Result<()> {
        self.check_by(|stamp| stamp)
    }

    /// Fails if another file has taken the name since it was locked.
    pub(crate) fn check_name(&self) -> io::Result<()> {
        self.check_by(|stamp| stamp.inode)
    }

    fn check_by<T: PartialEq>(&self, part: impl Fn(Stamp) -> T) -> io::Result<()> {
        match self.guard {
            Guard::Unchanged(stamp) if stamp.map(&part) != Stamp::at(&self.path).map(&part) => {
                Err(io::Error::other("not written, since another program has changed it meanwhile"))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }
}
