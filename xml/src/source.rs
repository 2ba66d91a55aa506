//! Turns a file or stream into blocks of UTF-8: decompresses, decodes and cuts.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::compression::{Input, Unpacker, refuse_packed};
use crate::declaration::Version;
use crate::encoding::Decoder;
use crate::{Block, Cause, Error, Options, Position, Root, recovery};

/// An input, read block by block. Compression is known by the first bytes.
pub struct Source<'a> {
    input: Input<'a>,
    decoder: Decoder,
    /// Decoded bytes that no block has taken yet.
    carry: Vec<u8>,
    is_drained: bool,
    failure: Option<Cause>,
    pub(crate) name: String,
    pub(crate) path: Option<PathBuf>,
    size: Option<u64>,
    pub(crate) version: Version,
    is_strict: bool,
    /// Where the input starts in its file.
    pub(crate) start: Position,
    /// Whether the bytes have overruled the encoding that the input declares.
    pub(crate) is_misdeclared: bool,
}

impl<'a> Source<'a> {
    /// Opens a file. Its DTD may lie in its folder or below.
    pub fn open(path: &Path, options: &Options) -> Result<Self, Error> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| Error::unreadable(path, error))?;
        let size = file.metadata().ok().filter(|file| file.is_file()).map(|file| file.len());
        let source = Source::from_reader(file, &name, options)?;
        Ok(Source { path: size.map(|_| path.to_owned()), size, ..source })
    }

    /// Reads a stream, which has no folder. Errors call it `name`.
    pub fn from_reader(
        input: impl Read + Send + 'a,
        name: &str,
        options: &Options,
    ) -> Result<Self, Error> {
        let (unpacker, input) = Unpacker::of_stream(input, options);
        let (head, rest) = unpacker
            .decompress(input)
            .map_err(|error| Error::new(name, Position::START, error.into()))?;
        Source::from_unpacked(head, rest, name, options, &Root::default())
    }

    /// Reads what [`Unpacker::decompress`] gives, which may be one of many [`Roots`](crate::Roots).
    #[doc(hidden)]
    pub fn from_unpacked(
        mut head: Vec<u8>,
        rest: Input<'a>,
        name: &str,
        options: &Options,
        root: &Root,
    ) -> Result<Self, Error> {
        let refusal = |cause| recovery::advised(Error::new(name, root.start, cause), options);
        refuse_packed(&head).map_err(refusal)?;
        let chosen = root.encoding.as_deref().or(options.encoding.as_deref());
        let ((mut decoder, mark_len), is_misdeclared) = match Decoder::detect(&head, chosen) {
            Err(Cause::ContradictoryEncoding { .. }) if options.recover => {
                let (marked, mark_len) = Decoder::of_first_bytes(&head).map_err(refusal)?;
                ((marked.unwrap_or(Decoder::Utf8), mark_len), true)
            }
            detected => (detected.map_err(refusal)?, false),
        };
        head.drain(..mark_len);
        decoder.decode(&mut head, 0, false);
        let (version, is_strict, start) = (Version::of(&head), options.strict, root.start);
        let source = Source::new(rest, name);
        Ok(Source { decoder, carry: head, version, is_strict, start, is_misdeclared, ..source })
    }

    /// Reads text that is already decoded, whatever encoding it declares.
    pub fn from_text(text: &'a str, name: &str) -> Self {
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        let (size, version) = (Some(text.len() as u64), Version::of(text.as_bytes()));
        Source { size, version, ..Source::new(Box::new(text.as_bytes()), name) }
    }

    fn new(input: Input<'a>, name: &str) -> Self {
        Source {
            input,
            decoder: Decoder::Utf8,
            carry: Vec::new(),
            is_drained: false,
            failure: None,
            name: name.to_owned(),
            path: None,
            size: None,
            version: Version::V1_0,
            is_strict: false,
            start: Position::START,
            is_misdeclared: false,
        }
    }

    /// Says how many bytes the input has as it is stored.
    #[doc(hidden)]
    pub fn sized(self, size: Option<u64>) -> Self {
        Source { size, ..self }
    }

    /// Takes the input for the content of this file, whose folder may then hold its DTD.
    pub fn standing_for(self, path: &Path) -> Self {
        Source { path: Some(path.to_owned()), ..self }
    }

    /// Where the input starts in its file.
    #[doc(hidden)]
    pub fn start(&self) -> Position {
        self.start
    }

    /// What errors call the input.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The input's size in bytes as it is stored, if known.
    pub fn size(&self) -> Option<u64> {
        self.size
    }

    /// Fills `block` with about `size` more bytes, ending before a `<` if there is one. A failed
    /// read ends the input, and the reader reports it after the bytes that came before.
    pub fn fill(&mut self, block: &mut Block, size: usize) {
        let bytes = &mut block.bytes;
        bytes.clear();
        bytes.append(&mut self.carry);
        let cut = loop {
            self.read_more(bytes, size.max(1));
            // The last tag, which closes the root, gets a block of its own. That way the bytes
            // before it can be parsed without context.
            match memchr::memrchr(b'<', bytes) {
                Some(at @ 1..) => break at,
                _ if self.is_drained => break bytes.len(),
                _ => {}
            }
            if let at @ 1.. = last_boundary(bytes) {
                break at;
            }
        };
        self.carry.extend_from_slice(&bytes[cut..]);
        bytes.truncate(cut);
        block.encoding = self.decoder.name();
        (block.version, block.is_strict) = (self.version, self.is_strict);
        block.is_last = self.is_drained && self.carry.is_empty();
        block.failure = self.failure.clone().filter(|_| block.is_last);
    }

    fn read_more(&mut self, bytes: &mut Vec<u8>, size: usize) {
        if self.is_drained {
            return;
        }
        let from = bytes.len();
        // With some room to spare, a longer carry does not move the block.
        let room = size.min(1 << 20);
        if bytes.capacity() <= from + room {
            bytes.reserve(room + room / 8);
        }
        let result = self.input.by_ref().take(size as u64).read_to_end(bytes);
        self.is_drained = !result.as_ref().is_ok_and(|&count| count == size);
        self.failure = result.err().map(Cause::from);
        self.decoder.decode(bytes, from, self.is_drained);
    }
}

/// The last offset that splits neither a character nor a line end, whatever bytes come next.
fn last_boundary(bytes: &[u8]) -> usize {
    let continuations = bytes.iter().rev().take(4).take_while(|&byte| byte & 0xC0 == 0x80).count();
    let at = bytes.len().saturating_sub(continuations + 1);
    if bytes[..at].ends_with(b"\r") { at - 1 } else { at }
}
