//! Where output goes, and in what form.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use twiq_xml::Compression;

use crate::extension::Extension;
use crate::links;
use crate::output::{Output, Sink};
use crate::replacement::{Replacement, Waiting};
use crate::target::Target;

/// Where output will go. Nothing there changes before the output is finished, unless it is a stream.
#[derive(Debug)]
pub struct Destination {
    name: PathBuf,
    place: Place,
    compression: Option<Compression>,
}

#[derive(Debug)]
enum Place {
    Stdout,
    /// A device, a pipe or an open file of the process. It is written to, and never replaced.
    Stream,
    File(Target),
}

impl Destination {
    /// The standard output.
    pub fn stdout() -> Destination {
        Destination { name: "<stdout>".into(), place: Place::Stdout, compression: None }
    }

    /// What a command's operand names: a [file](Self::file), or stdout for `-`.
    pub fn operand(path: &Path) -> io::Result<Destination> {
        if path == Path::new("-") { Ok(Destination::stdout()) } else { Destination::file(path) }
    }

    /// A file, which is compressed if its name ends in `.gz` or `.zst`. Fails if it is a folder or
    /// is read-only.
    pub fn file(path: &Path) -> io::Result<Destination> {
        let place = match (path.metadata(), links::follow(path)?) {
            (Ok(found), _) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            (Ok(found), _) if !found.is_file() => Place::Stream,
            (_, None) => Place::Stream,
            (_, Some(path)) => Place::File(Target::open(path)?),
        };
        Ok(Destination { name: path.to_owned(), place, compression: Compression::of_name(path) })
    }

    /// Waits for others that have locked the file, and holds the lock until the file is replaced.
    /// Finishing then fails if some program has changed the file in spite of the lock. Read the
    /// file only through [`old_file`](Self::old_file): some systems bar every other handle.
    pub fn lock(self) -> io::Result<Destination> {
        self.map_target(Target::lock)
    }

    /// Closes the old file and gives up its lock, for a command that has more destinations than a
    /// process has handles. Writing takes the lock again, and fails if the file has changed.
    pub fn release(self) -> io::Result<Destination> {
        self.map_target(Target::release)
    }

    /// Undoes [`release`](Self::release).
    pub fn resume(self) -> io::Result<Destination> {
        self.map_target(Target::resume)
    }

    fn map_target(mut self, change: fn(Target) -> io::Result<Target>) -> io::Result<Destination> {
        if let Place::File(target) = self.place {
            self.place = Place::File(change(target)?);
        }
        Ok(self)
    }

    /// Compresses as the old file is compressed, unless the name's ending decides.
    pub fn keep_compression(mut self) -> io::Result<Destination> {
        let mut head = Vec::new();
        if let Some(file) = self.old_file()? {
            file.take(4).read_to_end(&mut head)?;
        }
        self.compression = self.compression.or(Compression::of(&head));
        Ok(self)
    }

    /// The name as it was given.
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// The name without the ending that says how it is compressed.
    pub fn plain_name(&self) -> PathBuf {
        Compression::of_name(&self.name)
            .map_or_else(|| self.name.clone(), |_| self.name.with_extension(""))
    }

    /// The absolute name of the file, with links followed. A stream has none.
    pub fn real_path(&self) -> Option<&Path> {
        if let Place::File(target) = &self.place { Some(&target.path) } else { None }
    }

    /// Whether this is the standard output.
    pub fn is_stdout(&self) -> bool {
        matches!(self.place, Place::Stdout)
    }

    /// Whether the file at `path` is the one that will be replaced.
    pub fn replaces(&self, path: &Path) -> bool {
        matches!(&self.place, Place::File(target) if path.canonicalize().is_ok_and(|path| path == target.path))
    }

    /// The file that will be replaced, to be read from its start.
    pub fn old_file(&self) -> io::Result<Option<&File>> {
        let Place::File(Target { old: Some(file), .. }) = &self.place else { return Ok(None) };
        (&*file).rewind().map(|()| Some(file))
    }

    /// Starts the output.
    pub fn open(self) -> io::Result<Output> {
        let sink = match self.place {
            Place::Stdout => Sink::stdout()?,
            Place::Stream => Sink::Stream(Box::new(File::options().append(true).open(&self.name)?)),
            Place::File(target) => Sink::File(Replacement::new(target)?),
        };
        Output::new(sink, self.compression)
    }

    /// Opens the output, lets `content` write it, and finishes it unless that fails.
    pub fn write(self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let mut output = self.open()?;
        content(&mut output)?;
        output.finish()
    }

    /// [`write`](Self::write), but a file is not yet replaced, so that many can be written before any
    /// is. It holds no handle, unless the destination is locked. A stream is written at once.
    pub fn write_aside(
        self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<Option<Waiting>> {
        let holds_lock = matches!(&self.place, Place::File(target) if target.holds_lock());
        let mut output = self.open()?;
        content(&mut output)?;
        let waiting = output.set_aside()?;
        if holds_lock { Ok(waiting) } else { waiting.map(Waiting::release).transpose() }
    }

    /// Whether it is a locked file that is not compressed and has no other name.
    pub fn can_extend(&self) -> bool {
        self.compression.is_none()
            && matches!(&self.place, Place::File(target) if Extension::suits(target))
    }

    /// Starts an output that keeps the old file's first `size` bytes where they are, and writes behind
    /// them. Until it [gets its head](Staged::finish_with_head), dropping it cuts the file back. Fails
    /// unless it [can extend](Self::can_extend).
    pub fn extend(self, size: u64) -> io::Result<Staged> {
        let (true, Place::File(target)) = (self.can_extend(), self.place) else {
            return Err(io::ErrorKind::Unsupported.into());
        };
        let folder = target.folder().to_owned();
        Ok(Staged { stage: Stage::Extension(Extension::new(target, size)?), folder })
    }

    /// Starts an output whose writer must seek, or read what it has written.
    pub fn stage(self) -> io::Result<Staged> {
        let folder = match &self.place {
            Place::File(target) => target.folder().to_owned(),
            _ => std::env::temp_dir(),
        };
        let stage = match self {
            Destination { place: Place::File(target), compression: None, .. } => {
                Stage::InPlace(Replacement::new(target)?)
            }
            _ => Stage::Scratch(tempfile::tempfile_in(&folder)?, self),
        };
        Ok(Staged { stage, folder })
    }
}

/// A file whose content reaches its [`Destination`] in [`finish`](Staged::finish).
#[derive(Debug)]
pub struct Staged {
    stage: Stage,
    folder: PathBuf,
}

#[derive(Debug)]
enum Stage {
    /// The file will be renamed.
    InPlace(Replacement),
    /// The file will be copied, to a stream or through a compressor.
    Scratch(File, Destination),
    /// The file is the old one.
    Extension(Extension),
}

impl Staged {
    /// The file, which is open for reading and writing.
    pub fn file(&self) -> &File {
        let (Stage::InPlace(Replacement { file, .. })
        | Stage::Scratch(file, _)
        | Stage::Extension(Extension { file, .. })) = &self.stage;
        file
    }

    /// The folder that holds the file, and may hold other scratch files.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Makes the file's content the output.
    pub fn finish(self) -> io::Result<()> {
        self.finish_with_head(&[])
    }

    /// Writes the file's first bytes, and makes its content the output. A file that was
    /// [extended](Destination::extend) changes by that one write.
    pub fn finish_with_head(self, head: &[u8]) -> io::Result<()> {
        if !matches!(self.stage, Stage::Extension(_)) {
            self.file().rewind().and_then(|()| self.file().write_all(head))?;
        }
        match self.stage {
            Stage::Extension(extension) => extension.commit(head),
            Stage::InPlace(replacement) => replacement.commit(),
            Stage::Scratch(mut file, destination) => destination
                .write(|out| file.rewind().and_then(|()| io::copy(&mut file, out)).map(drop)),
        }
    }
}
