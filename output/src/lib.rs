//! Writes a command's output: to stdout, to a pipe, or to a file that is replaced only once its
//! successor is whole and on the disk.
//!
//! A [`Destination`] follows links, refuses a read-only file, compresses by the name's ending, and
//! gives the new file the owner, the mode and the ACL of the old. No failed write goes unreported.
//!
//! ```
//! use twiq_output::Destination;
//!
//! # let folder = tempfile::tempdir()?;
//! let path = folder.path().join("list.txt");
//! Destination::file(&path)?.write(|out| writeln!(out, "old"))?;
//! let failure = Destination::file(&path)?.write(|out| {
//!     writeln!(out, "new")?;
//!     Err(std::io::Error::other("half way"))
//! });
//! assert!(failure.is_err());
//! assert_eq!(std::fs::read_to_string(&path)?, "old\n");
//! # Ok::<(), std::io::Error>(())
//! ```

mod access;
mod destination;
mod extension;
mod links;
mod output;
mod replacement;
mod target;

pub use destination::{Destination, Staged};
pub use output::Output;
pub use replacement::Waiting;
