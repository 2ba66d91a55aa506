//! The file that an update replaces. Two updates of one file take turns.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::failure::{Failure, Outcome};

pub(super) struct Target {
    /// With links followed, so that a link stays one.
    path: PathBuf,
    /// The locked file and what it was like, unless there is none yet.
    held: Option<(File, Stamp)>,
}

/// A file's number on its device, its size and the time of its last change.
type Stamp = (u64, u64, Option<SystemTime>);

fn stamp(file: &Metadata) -> Stamp {
    #[cfg(unix)]
    let number = std::os::unix::fs::MetadataExt::ino(file);
    #[cfg(not(unix))]
    let number = 0;
    (number, file.len(), file.modified().ok())
}

impl Target {
    /// Waits for any other update of the file.
    pub(super) fn lock(given: &Path) -> Outcome<Target> {
        let path = fs::canonicalize(given).unwrap_or_else(|_| given.to_owned());
        let lock = || loop {
            match fs::metadata(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
                Ok(file) if !file.is_file() => {
                    return Err(io::Error::other("it is not a regular file"));
                }
                found => found?,
            };
            let file = File::open(&path)?;
            file.lock()?;
            // The update that held the lock has put another file under the name.
            let own = stamp(&file.metadata()?);
            if own == stamp(&fs::metadata(&path)?) {
                return Ok(Some((file, own)));
            }
        };
        let held = lock().map_err(|error| Failure::wrong_call(error).at(given.display()))?;
        Ok(Target { path, held })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn is_compressed(&self) -> bool {
        let mut head = [0; 4];
        let is_read =
            self.held.as_ref().is_some_and(|(file, _)| (&*file).read_exact(&mut head).is_ok());
        is_read && twiq_xml::Verbatim::is_compressed(&head)
    }

    /// Fails if a program that takes no lock has written the file in the meantime.
    pub(super) fn check(&self) -> Outcome<()> {
        let now = fs::metadata(&self.path).ok().map(|file| stamp(&file));
        match now == self.held.as_ref().map(|(_, before)| *before) {
            true => Ok(()),
            false => Err(Failure::wrong_call(
                "not written, since another program has changed it meanwhile",
            )
            .at(self.path.display())),
        }
    }
}
