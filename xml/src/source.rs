//! Turns a file or stream into blocks of UTF-8: decompresses, decodes and cuts.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::compression::{Input, decompress, refuse_packed};
use crate::encoding::Decoder;
use crate::{Block, Cause, Error, Options, Position};

/// An input, read block by block. Gzip and zstd are known by their first bytes.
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
        let start = || {
            let (mut head, input) = decompress(Box::new(input))?;
            refuse_packed(&head)?;
            let (mut decoder, mark_len) = Decoder::detect(&head, options.encoding.as_deref())?;
            head.drain(..mark_len);
            decoder.decode(&mut head, 0, false);
            Ok(Source { decoder, carry: head, ..Source::new(input, name) })
        };
        start().map_err(|cause| Error::new(name, Position::START, cause))
    }

    /// Reads text that is already decoded, whatever encoding it declares.
    pub fn from_text(text: &'a str, name: &str) -> Self {
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        Source { size: Some(text.len() as u64), ..Source::new(Box::new(text.as_bytes()), name) }
    }

    fn new(input: Input<'a>, name: &str) -> Self {
        let (decoder, carry, name) = (Decoder::Utf8, Vec::new(), name.to_owned());
        let (failure, path, size) = (None, None, None);
        Source { input, decoder, carry, is_drained: false, failure, name, path, size }
    }

    /// Takes the input for the content of this file, whose folder may then hold its DTD.
    pub fn standing_for(self, path: &Path) -> Self {
        Source { path: Some(path.to_owned()), ..self }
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
        block.is_last = self.is_drained && self.carry.is_empty();
        block.failure = self.failure.clone().filter(|_| block.is_last);
    }

    fn read_more(&mut self, bytes: &mut Vec<u8>, size: usize) {
        if self.is_drained {
            return;
        }
        let from = bytes.len();
        bytes.reserve(size.min(1 << 20));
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
