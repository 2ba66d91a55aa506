//! What `twiq update` will write, held back until every input has passed its checks.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use similar::TextDiff;
use twiq::{Put, Store, StoreUpdate};
use twiq_output::Destination;

use crate::excerpt::printable;
use crate::failure::{Failure, Outcome};
use crate::writing::{destination, print, save, unwritable};

/// Once so many bytes wait in memory, further ones wait in a temporary file.
const MOST_HELD: usize = 64 << 20;
/// After this time a diff is finished coarsely. It is still right, but no longer the shortest.
const DIFF_TIME: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(super) struct Results {
    /// Whether the changes are only shown.
    shows_diffs: bool,
    diffs: Vec<Content>,
    files: Vec<(Destination, Content)>,
    puts: Vec<(PathBuf, Content)>,
    stores: Vec<(Destination, StoreUpdate)>,
    /// The real paths of all of them.
    taken: HashSet<PathBuf>,
    has_puts: bool,
    spool: Spool,
}

enum Content {
    Held(Vec<u8>),
    Spooled { start: u64, size: u64 },
}

#[derive(Default)]
struct Spool {
    bytes_held: usize,
    file: Option<File>,
}

impl Spool {
    fn keep(&mut self, bytes: Vec<u8>) -> io::Result<Content> {
        if self.bytes_held < MOST_HELD {
            self.bytes_held += bytes.len();
            return Ok(Content::Held(bytes));
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(&bytes).map(|()| Content::Spooled { start, size: bytes.len() as u64 })
    }

    fn copy(&self, content: &Content, out: &mut dyn Write) -> io::Result<()> {
        match *content {
            Content::Held(ref bytes) => out.write_all(bytes),
            Content::Spooled { start, size } => {
                let mut file = self.file.as_ref().ok_or(io::ErrorKind::NotFound)?;
                file.seek(SeekFrom::Start(start))?;
                io::copy(&mut file.take(size), out).map(drop)
            }
        }
    }
}

impl Results {
    pub(super) fn new(shows_diffs: bool) -> Results {
        Results { shows_diffs, ..Results::default() }
    }

    pub(super) fn has_puts(&self) -> bool {
        self.has_puts
    }

    pub(super) fn takes_stdout(&self) -> bool {
        self.shows_diffs || self.files.iter().any(|(destination, _)| destination.is_stdout())
    }

    /// Fails if something else is to be written there.
    fn claim(&mut self, real_path: Option<&Path>) -> Outcome<()> {
        match real_path.filter(|&path| !self.taken.insert(path.to_owned())) {
            Some(path) => {
                Err(Failure::wrong_call("XUDY0031: the program would write this file twice")
                    .at(path.display()))
            }
            None => Ok(()),
        }
    }

    pub(super) fn replace(&mut self, destination: Destination, xml: Vec<u8>) -> Outcome<()> {
        self.claim(destination.real_path())?;
        self.files.push((destination, self.spool.keep(xml)?));
        Ok(())
    }

    pub(super) fn revise(&mut self, destination: Destination, store: StoreUpdate) -> Outcome<()> {
        self.claim(destination.real_path())?;
        self.stores.push((destination, store));
        Ok(())
    }

    pub(super) fn put(&mut self, put: &Put) -> Outcome<()> {
        let (path, exists) = (put.path(), put.path().exists());
        self.has_puts = true;
        self.claim(Some(path))?;
        if Store::is_at(path) {
            return Err(Failure::wrong_call("this is a store, which `put` does not replace")
                .at(path.display()));
        } else if self.shows_diffs {
            let here = Path::new(".").canonicalize().unwrap_or_default();
            let name = path.strip_prefix(here).unwrap_or(path).display().to_string();
            let old = if exists {
                fs::read(path).map_err(Failure::unreadable(&name))?
            } else {
                Vec::new()
            };
            let decoded = twiq_xml::Verbatim::decode(&old, &name, &twiq_xml::Options::new());
            let old = decoded
                .as_ref()
                .map_or_else(|_| String::from_utf8_lossy(&old), |old| old.text().into());
            return self
                .compare([if exists { &name } else { "/dev/null" }, &name], [&old, &put.to_xml()]);
        } else if exists {
            // A read-only file is refused now, before any other is written.
            destination(Some(path))?;
        }
        self.puts.push((path.to_owned(), self.spool.keep(put.to_xml().into_bytes())?));
        Ok(())
    }

    /// Adds the unified diff between an old text and a new one, which have these names.
    pub(super) fn compare(&mut self, names: [&str; 2], [old, new]: [&str; 2]) -> Outcome<()> {
        let [old_name, new_name] = names.map(printable);
        let diff = TextDiff::configure().timeout(DIFF_TIME).diff_lines(old, new);
        let text = diff.unified_diff().header(&old_name, &new_name).to_string();
        self.diffs.push(self.spool.keep(text.into_bytes())?);
        Ok(())
    }

    /// All files are whole and on the disk before the first takes its name.
    pub(super) fn write(self) -> Outcome<()> {
        let Results { shows_diffs, diffs, mut files, puts, stores, spool, .. } = self;
        if shows_diffs {
            return print(|out| diffs.iter().try_for_each(|diff| spool.copy(diff, out)));
        }
        let streams = Vec::from_iter(
            files.extract_if(.., |(destination, _)| destination.real_path().is_none()),
        );
        let puts = puts.into_iter().map(|(path, content)| {
            path.parent().map_or(Ok(()), fs::create_dir_all).map_err(unwritable(&path))?;
            Ok((destination(Some(&path))?, content))
        });
        let mut waiting = Vec::new();
        for file in files.into_iter().map(Outcome::Ok).chain(puts) {
            let (destination, content) = file?;
            let name = destination.name().to_owned();
            let file = destination
                .write_aside(|out| spool.copy(&content, out))
                .map_err(unwritable(&name))?;
            waiting.extend(file.map(|file| (name, file)));
        }
        // Each store is unmapped here, since Windows would not replace it otherwise.
        let writers = stores.into_iter().map(|(destination, update)| {
            let (store, revisions) = update.into_revisions();
            store.revise(revisions, destination)
        });
        let writers = writers.collect::<Result<Vec<_>, _>>()?;
        waiting.iter().try_for_each(|(name, file)| file.check().map_err(unwritable(name)))?;

        let count = writers.len() + waiting.len();
        let stores =
            writers.into_iter().map(|writer| writer.finish().map(drop).map_err(Failure::from));
        let files =
            waiting.into_iter().map(|(name, file)| file.finish().map_err(unwritable(&name)));
        for (done, outcome) in stores.chain(files).enumerate() {
            let so_far = (done > 0)
                .then(|| format!("{done} of {count} files were replaced before this one"));
            outcome.map_err(|failure| failure.with_hint(so_far))?;
        }
        streams
            .into_iter()
            .try_for_each(|(stream, content)| save(stream, |out| spool.copy(&content, out)))
    }
}
