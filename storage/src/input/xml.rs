//! A document that is found and not yet parsed: its bytes, and where they come from.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::PathBuf;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use twiq_xml::{Compression, Input, Root, Source, Unpacker};

use crate::{LoadError, LoadOptions};

/// A larger input uses all threads by itself, and is not held in memory beside others.
pub(super) const SMALL: u64 = 4 << 20;
const NOT_IN_URI: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'#')
    .add(b'%')
    .add(b'<')
    .add(b'>')
    .add(b'?')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

/// The content of a file, a stream or a member.
pub(super) struct Bytes<'a> {
    pub(super) input: Input<'a>,
    /// The size as it is stored, if that is certain.
    pub(super) size: Option<u64>,
    /// Whether it can be read at any time, and takes little memory until then.
    pub(super) is_small: bool,
    /// Whether it may be compressed.
    pub(super) is_packed: bool,
    /// Whether it is known to start with `<`.
    pub(super) starts_with_markup: bool,
}

impl<'a> Bytes<'a> {
    pub(super) fn streamed(input: Input<'a>) -> Bytes<'a> {
        Bytes { input, size: None, is_small: false, is_packed: true, starts_with_markup: false }
    }

    /// A small file is read at once, so that many of them do not use up the process's handles.
    pub(super) fn of_file(mut file: File, size: u64) -> Bytes<'a> {
        if size < SMALL {
            return Bytes::read_ahead(file, size);
        }
        let mut head = [0; 4];
        let input: Input<'a> = match file.read_exact(&mut head).and_then(|()| file.rewind()) {
            Ok(()) => Box::new(file),
            Err(error) => Box::new(Failing(Some(error))),
        };
        Bytes {
            input,
            size: Some(size),
            is_small: false,
            is_packed: Compression::of(&head).is_some(),
            starts_with_markup: head[0] == b'<',
        }
    }

    /// Reads all of the input if it is small. A failure is kept for whoever reads that far.
    pub(super) fn read_ahead(mut input: impl Read + Send + 'a, expected_size: u64) -> Bytes<'a> {
        let mut held = Vec::with_capacity(expected_size.min(SMALL) as usize + 1);
        let read = input.by_ref().take(SMALL).read_to_end(&mut held);
        match read {
            Ok(size) if size as u64 == SMALL => {
                Bytes::streamed(Box::new(Cursor::new(held).chain(input)))
            }
            read => Bytes::held(held, read.err()),
        }
    }

    /// All of a small input, and the failure that ended it, if one did.
    pub(super) fn held(held: Vec<u8>, failure: Option<io::Error>) -> Bytes<'a> {
        let (size, is_packed) = (held.len() as u64, Compression::of(&held).is_some());
        let starts_with_markup = held.starts_with(b"<");
        let input = Box::new(Cursor::new(held).chain(Failing(failure)));
        Bytes { input, size: Some(size), is_small: true, is_packed, starts_with_markup }
    }
}

/// Gives its error, if it has one, and no bytes.
struct Failing(Option<io::Error>);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

#[derive(Clone)]
pub(super) struct Origin {
    /// What messages call it.
    pub(super) name: String,
    /// Present for a member of an archive, whose name is the path of no file.
    pub(super) uri: Option<String>,
    /// The file that it is or lies in. The DTD may lie beside that.
    pub(super) file: Option<PathBuf>,
    pub(super) unpacker: Unpacker,
}

impl Origin {
    /// A member is named as if this archive were a folder.
    pub(super) fn member(&self, path: &str) -> Origin {
        let escaped = |path: &str| utf8_percent_encode(path, NOT_IN_URI).to_string();
        let archive =
            match (&self.uri, self.file.as_ref().and_then(|file| std::path::absolute(file).ok())) {
                (Some(uri), _) => uri.clone(),
                (None, Some(file)) => {
                    let file = file.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
                    format!("file:///{}", escaped(file.trim_start_matches('/')))
                }
                (None, None) => {
                    format!("stream:/{}", escaped(self.name.trim_matches(['<', '>', '/'])))
                }
            };
        let (name, uri) = (format!("{}/{path}", self.name), format!("{archive}/{}", escaped(path)));
        Origin { name, uri: Some(uri), ..self.clone() }
    }
}

/// A document that is not parsed yet.
pub struct Xml<'a> {
    bytes: Bytes<'a>,
    /// If present, the first bytes, and the others are unpacked too.
    head: Option<Vec<u8>>,
    origin: Origin,
    root: Root,
}

impl<'a> Xml<'a> {
    pub(super) fn new(
        bytes: Bytes<'a>,
        head: Option<Vec<u8>>,
        origin: Origin,
        root: Root,
    ) -> Xml<'a> {
        Xml { bytes, head, origin, root }
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.origin.name
    }

    /// The document's URI, or the path of its file.
    pub fn uri(&self) -> &str {
        self.origin.uri.as_ref().unwrap_or(&self.origin.name)
    }

    /// Whether it can be read at any time, and takes little memory until then.
    pub fn is_small(&self) -> bool {
        self.bytes.is_small
    }

    /// Whether it is known to be small even once it is unpacked.
    pub(crate) fn stays_small(&self) -> bool {
        self.bytes.is_small && !self.bytes.is_packed
    }

    pub(crate) fn size(&self) -> u64 {
        self.bytes.size.unwrap_or(0)
    }

    /// Its bytes, which may still be compressed.
    pub fn into_reader(self) -> impl Read + Send + 'a {
        Cursor::new(self.head.unwrap_or_default()).chain(self.bytes.input)
    }

    /// Starts to read it.
    pub fn open(self, options: &LoadOptions) -> Result<Source<'a>, LoadError> {
        let Xml { bytes, head, origin: Origin { name, file, unpacker, .. }, root } = self;
        let (head, rest) = match head {
            Some(head) => (head, bytes.input),
            None => unpacker
                .decompress(bytes.input)
                .map_err(|error| LoadError::about(&name, error.into()))?,
        };
        let source = Source::from_unpacked(head, rest, &name, options, &root)?.sized(bytes.size);
        Ok(file.as_deref().into_iter().fold(source, Source::standing_for))
    }
}
