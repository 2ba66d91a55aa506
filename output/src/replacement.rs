//! A new file beside its target, which takes the target's name once it is whole and on the disk.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use tempfile::TempPath;

use crate::access;
use crate::target::Target;

#[derive(Debug)]
pub(crate) struct Replacement {
    pub(crate) file: File,
    /// `None` while the file has no name, so that a killed process leaves nothing behind.
    name: Option<TempPath>,
    pub(crate) target: Target,
}

impl Replacement {
    pub(crate) fn new(target: Target) -> io::Result<Replacement> {
        let (target, mut options) = (target.resume()?, File::options());
        options.read(true).write(true);
        // Nobody else sees a successor before it has the old file's rights.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(
            &mut options,
            if target.old.is_some() { 0o600 } else { 0o666 },
        );
        if let Some(file) = unnamed::create(options.clone(), target.folder()) {
            return Ok(Replacement { file, name: None, target });
        }
        let create = |name: &Path| options.create_new(true).open(name);
        let (file, name) = with_new_name(target.folder(), create)?;
        Ok(Replacement { file, name: Some(name), target })
    }

    pub(crate) fn commit(self) -> io::Result<()> {
        self.set_aside()?.finish()
    }

    pub(crate) fn set_aside(self) -> io::Result<Waiting> {
        let Replacement { file, name, target } = self;
        target.old.iter().try_for_each(|old| access::copy(old, &file))?;
        file.sync_all()?;
        let name = match name {
            Some(name) => name,
            None => with_new_name(target.folder(), |name| unnamed::link(&file, name))?.1,
        };
        Ok(Waiting { name, target })
    }
}

/// A file that is whole and on the disk, under a hidden name beside its destination. Dropping it
/// removes it.
#[derive(Debug)]
#[must_use = "the destination changes only in `finish`"]
pub struct Waiting {
    name: TempPath,
    target: Target,
}

impl Waiting {
    pub(crate) fn release(self) -> io::Result<Waiting> {
        Ok(Waiting { target: self.target.release()?, ..self })
    }

    /// Fails if the destination was locked, and has changed since.
    pub fn check(&self) -> io::Result<()> {
        self.target.check()
    }

    /// Puts the file in the place of the old.
    pub fn finish(self) -> io::Result<()> {
        let (mut name, target) = (self.name, self.target.resume()?);
        target.check()?;
        // The old file stays open, and locked, until it has lost its name. Of the ways to rename,
        // only that of `std` allows this on Windows.
        fs::rename(&name, &target.path)?;
        name.disable_cleanup(true);
        // Not every system can flush a folder, and the file has its name by now.
        let _ = File::open(target.folder()).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// The name owes nothing to the target's, which may be as long as a name can be.
fn with_new_name<T>(
    folder: &Path,
    create: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    let created = tempfile::Builder::new().prefix(".twiq-").make_in(folder, create);
    created.map(tempfile::NamedTempFile::into_parts).map_err(|error| {
        io::Error::new(error.kind(), format!("its folder takes no new file: {error}"))
    })
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::{File, OpenOptions};
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, OFlags, linkat};

    const OPEN_FILES: &str = "/proc/self/fd";

    /// `None` if the file system has no such files, or if they could not be named later.
    pub(super) fn create(mut options: OpenOptions, folder: &Path) -> Option<File> {
        options.custom_flags(OFlags::TMPFILE.bits() as i32);
        Path::new(OPEN_FILES).is_dir().then(|| options.open(folder).ok())?
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        let source = format!("{OPEN_FILES}/{}", file.as_raw_fd());
        Ok(linkat(CWD, source, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use std::fs::{File, OpenOptions};
    use std::io;
    use std::path::Path;

    pub(super) fn create(_: OpenOptions, _: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
