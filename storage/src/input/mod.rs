//! Finds the documents in files, streams, folders and archives, one at a time and in order.

mod folder;
mod selection;
mod shared;
#[cfg(feature = "tar")]
mod tar;
mod xml;
#[cfg(feature = "zip")]
mod zip;

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use twiq_xml::{Archive, Cause, Compression, Input, Root, Roots, Unpacker};

use crate::{LoadError, Loader, Store};
use folder::Folder;
use selection::{Selection, is_named_like_xml};
use shared::Shared;
pub use xml::Xml;
use xml::{Bytes, Origin};

/// How deep archives may lie within each other. An archive can be made to hold itself.
const MAX_NESTING: usize = 4;

/// What [`Documents`] finds.
pub enum Found<'a> {
    /// A document that is not parsed yet.
    Xml(Xml<'a>),
    /// A store, which holds any number of documents.
    Store(Store),
}

/// The documents that some inputs hold. Nothing is opened before it is due.
///
/// A document that is not [small](Xml::is_small) may read from the stream that it lies in, so it must
/// be read before the next is asked for. After an error it goes on with what can still be read.
pub struct Documents<'a> {
    pub(crate) loader: Loader,
    operands: VecDeque<Operand<'a>>,
    /// From the outermost.
    open: Vec<Container<'a>>,
    found: usize,
}

enum Operand<'a> {
    Path(PathBuf),
    /// With its name, and the file that it stands for.
    Reader(Input<'a>, String, Option<PathBuf>),
    Store(Store),
}

enum Container<'a> {
    Folder(Folder),
    Archive(Box<dyn Members<'a> + 'a>, Origin, Selection),
    Roots(Shared<Roots<'a>>, Origin),
}

/// The files of an archive, in its order.
trait Members<'a>: Send {
    /// Moves to the next file, and gives its path.
    fn advance(&mut self) -> io::Result<Option<String>>;
    /// What the current file holds.
    fn content(&mut self) -> io::Result<Bytes<'a>>;
}

/// A document, unless a container was opened or closed.
type Step<'a> = Result<Option<Found<'a>>, LoadError>;

impl<'a> Documents<'a> {
    /// With no input yet. The loader's options and patterns hold.
    pub fn new(loader: Loader) -> Documents<'a> {
        Documents { loader, operands: VecDeque::new(), open: Vec::new(), found: 0 }
    }

    /// Adds a file or a folder.
    pub fn path(mut self, path: impl Into<PathBuf>) -> Documents<'a> {
        self.operands.push_back(Operand::Path(path.into()));
        self
    }

    /// Adds a stream.
    pub fn reader(mut self, reader: impl Read + Send + 'a, name: &str) -> Documents<'a> {
        self.operands.push_back(Operand::Reader(Box::new(reader), name.to_owned(), None));
        self
    }

    /// Adds a stream of XML that stands for a file, beside which its DTD may lie.
    pub fn reader_of_file(mut self, reader: impl Read + Send + 'a, file: PathBuf) -> Documents<'a> {
        let name = file.display().to_string();
        self.operands.push_back(Operand::Reader(Box::new(reader), name, Some(file)));
        self
    }

    /// Adds a store that is open already.
    pub fn store(mut self, store: Store) -> Documents<'a> {
        self.operands.push_back(Operand::Store(store));
        self
    }

    /// Gives what `read` makes of the only document or store of the input `name`.
    pub fn only<T, E: From<LoadError>>(
        mut self,
        name: &str,
        read: impl FnOnce(Found<'a>) -> Result<T, E>,
    ) -> Result<T, E> {
        let none =
            || LoadError::about(name, Cause::NoDocument("this holds no document".to_owned()));
        let result = read(self.next().ok_or_else(none)??)?;
        match self.next().transpose()? {
            Some(_) => Err(LoadError::about(name, Cause::SeveralDocuments).into()),
            None => Ok(result),
        }
    }

    /// Whether it is known by now that there is more than one document, store or error.
    pub(crate) fn are_several(&self) -> bool {
        self.found + self.operands.len() > 1
    }

    /// Whether the next document comes from a stream that is not open yet, and may keep one waiting.
    pub(crate) fn is_before_stream(&self) -> bool {
        self.open.is_empty() && matches!(self.operands.front(), Some(Operand::Reader(..)))
    }

    fn open_operand(&mut self, operand: Operand<'a>) -> Step<'a> {
        match operand {
            Operand::Store(store) => Ok(Some(Found::Store(store))),
            Operand::Reader(reader, name, file) => self.open_stream(reader, name, file),
            Operand::Path(path) if path.is_dir() => {
                self.open.push(Container::Folder(Folder::new(&path, &self.loader, true)?));
                Ok(None)
            }
            Operand::Path(path) => self.open_file(path, None),
        }
    }

    fn open_stream(&mut self, reader: Input<'a>, name: String, file: Option<PathBuf>) -> Step<'a> {
        let (unpacker, input) = Unpacker::of_stream(reader, &self.loader.options);
        self.examine(Bytes::streamed(input), Origin { name, uri: None, file, unpacker })
    }

    /// `read` is what the file holds, if that has been read ahead.
    fn open_file(&mut self, path: PathBuf, read: Option<Bytes<'a>>) -> Step<'a> {
        let unreadable = |error| LoadError::unreadable(&path, error);
        if Store::is_named(&path)
            && let Some(store) = self.loader.open_store(&path)?
        {
            return Ok(Some(Found::Store(store)));
        }
        let name = text_of(path.as_os_str()).into_owned();
        let (size, bytes) = match read {
            Some(bytes) => (bytes.size.unwrap_or(0), bytes),
            None => {
                let file = File::open(&path).map_err(unreadable)?;
                let Some(regular) = file.metadata().ok().filter(|file| file.is_file()) else {
                    return self.open_stream(Box::new(file), name, None);
                };
                (regular.len(), Bytes::of_file(file, regular.len()))
            }
        };
        let unpacker = Unpacker::of_size(size, &self.loader.options);
        self.examine(bytes, Origin { name, uri: None, file: Some(path), unpacker })
    }

    /// Tells by its first bytes what a file, a stream or a member is.
    fn examine(&mut self, mut bytes: Bytes<'a>, origin: Origin) -> Step<'a> {
        let has_many_roots = self.loader.options.has_many_roots();
        let is_in_container = !self.open.is_empty();
        // Small files are then unpacked and read side by side, by the threads that parse them.
        if bytes.is_small
            && (bytes.is_packed || bytes.starts_with_markup)
            && is_in_container
            && !has_many_roots
            && is_named_like_xml(&origin.name)
        {
            return Ok(Some(Found::Xml(Xml::new(bytes, None, origin, Root::default()))));
        }
        let unreadable = |error: io::Error| LoadError::about(&origin.name, error.into());
        let head;
        (head, bytes.input) = origin.unpacker.decompress(bytes.input).map_err(unreadable)?;
        let file = origin.file.as_deref().filter(|_| origin.uri.is_none());
        if let Some(path) = file.filter(|_| Store::starts(&head))
            && let Some(store) = self.loader.open_store(path)?
        {
            return Ok(Some(Found::Store(store)));
        }
        let container = match Archive::of(&head) {
            Some(archive) => {
                let is_archive = |open: &&Container<'_>| matches!(open, Container::Archive(..));
                if self.open.iter().filter(is_archive).count() == MAX_NESTING {
                    return Err(unreadable(io::Error::other(format!(
                        "archives nest more than {MAX_NESTING} deep"
                    ))));
                }
                let (input, file) =
                    (Cursor::new(head).chain(bytes.input), file.filter(|_| !bytes.is_packed));
                let members = members(archive, Box::new(input), file, &origin.unpacker)
                    .map_err(unreadable)?;
                Container::Archive(members, origin, Selection::new(&self.loader, is_in_container)?)
            }
            None if has_many_roots => Container::Roots(
                Shared::new(Roots::new(head, bytes.input, &self.loader.options)),
                origin,
            ),
            None => {
                return Ok(Some(Found::Xml(Xml::new(bytes, Some(head), origin, Root::default()))));
            }
        };
        self.open.push(container);
        Ok(None)
    }

    /// Takes the next thing out of the innermost container, which stays open if it may have more.
    fn go_on_in(&mut self, container: Container<'a>) -> Step<'a> {
        match container {
            Container::Folder(mut folder) => {
                let Some(entry) = folder.next_entry(self.loader.is_parallel()) else {
                    return folder.finish(&self.loader).map(|()| None);
                };
                self.open.push(Container::Folder(folder));
                entry.and_then(|(path, read)| self.open_file(path, read))
            }
            Container::Archive(mut members, origin, mut selection) => {
                let path = loop {
                    match members
                        .advance()
                        .map_err(|error| LoadError::about(&origin.name, error.into()))?
                    {
                        Some(path) if selection.takes(&path) => break path,
                        Some(_) => {}
                        None => {
                            return selection
                                .finish(&origin.name, "archive", &self.loader)
                                .map(|()| None);
                        }
                    }
                };
                let (content, member) = (members.content(), origin.member(&path));
                self.open.push(Container::Archive(members, origin, selection));
                self.examine(
                    content.map_err(|error| LoadError::about(&member.name, error.into()))?,
                    member,
                )
            }
            Container::Roots(mut roots, origin) => {
                let unreadable = |error: io::Error| LoadError::about(&origin.name, error.into());
                let Some(root) = roots.advance(Roots::next_document).map_err(unreadable)? else {
                    return Ok(None);
                };
                let xml = Xml::new(Bytes::read_ahead(roots.part(), 0), None, origin.clone(), root);
                self.open.push(Container::Roots(roots, origin));
                Ok(Some(Found::Xml(xml)))
            }
        }
    }
}

impl<'a> Iterator for Documents<'a> {
    type Item = Result<Found<'a>, LoadError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let step = match self.open.pop() {
                Some(container) => self.go_on_in(container),
                None => self.operands.pop_front().map(|operand| self.open_operand(operand))?,
            };
            if let Some(found) = step.transpose() {
                self.found += 1;
                return Some(found);
            }
        }
    }
}

/// `file` holds the same bytes as `input`, if there is one that does.
#[allow(unused_variables, unreachable_patterns, reason = "it depends on the features")]
fn members<'a>(
    archive: Archive,
    input: Input<'a>,
    file: Option<&Path>,
    unpacker: &Unpacker,
) -> io::Result<Box<dyn Members<'a> + 'a>> {
    match archive {
        #[cfg(feature = "tar")]
        Archive::Tar => Ok(Box::new(tar::Tar::new(input))),
        #[cfg(feature = "zip")]
        Archive::Zip => Ok(Box::new(zip::Zip::new(input, file, unpacker.clone())?)),
        _ => {
            let name = format!("{archive:?}").to_lowercase();
            Err(io::Error::other(format!(
                "this is a {name} archive, and twiq was built without the feature `{name}`"
            )))
        }
    }
}

/// The name without the ending that says how the file is compressed.
fn plain_name(name: &str) -> &str {
    let stem = name.rsplit_once('.').filter(|_| Compression::of_name(Path::new(name)).is_some());
    stem.map_or(name, |(stem, _)| stem)
}

/// A file's name as text. Testing it first is several times faster than mending it.
fn text_of(name: &OsStr) -> Cow<'_, str> {
    name.to_str().map_or_else(|| name.to_string_lossy(), Cow::Borrowed)
}
