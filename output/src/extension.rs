//! A file that grows where it is, and whose first bytes then say that the new part counts.

use std::fs::File;
use std::io::{self, Seek, Write};

use crate::target::Target;

#[derive(Debug)]
pub(crate) struct Extension {
    /// A second handle of the target's locked file.
    pub(crate) file: File,
    target: Target,
    /// The size to go back to, until the new head may have been written.
    old_size: Option<u64>,
}

impl Extension {
    /// Whether a target is locked, and is the only name of its file. Other names keep the old content.
    pub(crate) fn suits(target: &Target) -> bool {
        #[cfg(unix)]
        let has_one_name = |file: &File| {
            file.metadata().is_ok_and(|found| std::os::unix::fs::MetadataExt::nlink(&found) == 1)
        };
        #[cfg(not(unix))]
        let has_one_name = |_: &File| true;
        target.holds_lock() && target.old.as_ref().is_some_and(has_one_name)
    }

    pub(crate) fn new(target: Target, old_size: u64) -> io::Result<Extension> {
        target.check()?;
        let file = target.old.as_ref().ok_or(io::ErrorKind::NotFound)?.try_clone()?;
        Ok(Extension { file, target, old_size: Some(old_size) })
    }

    /// The head reaches the disk after all that it refers to. It must fit a sector, which a disk
    /// writes whole or not at all.
    pub(crate) fn commit(mut self, head: &[u8]) -> io::Result<()> {
        self.file.sync_data()?;
        self.target.check_name()?;
        self.file.rewind()?;
        self.old_size = None;
        self.file.write_all(head)?;
        self.file.sync_data()
    }
}

impl Drop for Extension {
    fn drop(&mut self) {
        // What stays behind if this fails does no harm, since no head refers to it.
        let _ = self.old_size.map(|size| self.file.set_len(size));
    }
}
