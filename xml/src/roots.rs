//! Cuts an input of many documents into them, before they are decoded or parsed.
//!
//! Only the tags that are named like the root are counted, so a fault in one document seldom moves
//! a cut. A document ends where a declaration starts, or after its root where a DOCTYPE or a tag does.

use std::io::{self, Read};

use crate::compression::Input;
use crate::encoding::{Decoder, declared};
use crate::name::ASCII_CLASS;
use crate::{Options, Position};

/// Names are told apart by this many bytes.
const MAX_NAME: usize = 200;
/// The bytes that are known after the one that is scanned. They hold a name, or a declaration.
const LOOKAHEAD: usize = 256;
const READ_SIZE: u64 = 64 << 10;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// What a document of many needs to know of the input that it was cut from.
#[derive(Clone, Debug)]
pub struct Root {
    pub(crate) start: Position,
    /// The encoding, unless the document's own bytes tell it.
    pub(crate) encoding: Option<String>,
}

impl Default for Root {
    /// The only document of an input.
    fn default() -> Root {
        Root { start: Position::START, encoding: None }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Text,
    /// In a comment, a CDATA section or an instruction, which this ends.
    Until(&'static [u8]),
    /// In a start tag named like the root, or in a declaration of the DTD; and in quotes, if any.
    Markup {
        is_tag: bool,
        quote: Option<u8>,
    },
    /// At the end of a document.
    Cut,
}

/// The documents of an input. Reading gives the bytes of the current one.
pub struct Roots<'a> {
    input: Input<'a>,
    /// For an encoding in which markup cannot be told by its bytes. The documents are then UTF-8.
    decoder: Option<Decoder>,
    /// What the latest declaration says, unless the options overrule it.
    declared: Option<String>,
    is_encoding_chosen: bool,
    buffer: Vec<u8>,
    /// The bytes `handed..scanned` of the buffer are the current document's next.
    handed: usize,
    scanned: usize,
    is_drained: bool,
    failure: Option<io::Error>,
    position: Position,
    state: State,
    /// The name of the current document's root once it is seen, and how many of that name are open.
    root: Vec<u8>,
    depth: usize,
}

impl<'a> Roots<'a> {
    /// Stands before the first document of what [`Unpacker::decompress`](crate::Unpacker::decompress) gives.
    pub fn new(mut head: Vec<u8>, rest: Input<'a>, options: &Options) -> Roots<'a> {
        let detected = Decoder::detect(&head, options.encoding.as_deref()).ok();
        let mut decoder =
            detected.map(|found| found.0).filter(|found| found.unit() > 1 || found.has_shifts());
        decoder.iter_mut().for_each(|decoder| decoder.decode(&mut head, 0, false));
        Roots {
            input: rest,
            decoder,
            declared: None,
            is_encoding_chosen: options.encoding.is_some(),
            buffer: head,
            handed: 0,
            scanned: 0,
            is_drained: false,
            failure: None,
            position: Position::START,
            state: State::Cut,
            root: Vec::new(),
            depth: 0,
        }
    }

    /// Passes what is left of the current document, and starts the next. One without a declaration
    /// has the encoding of the one before it.
    pub fn next_document(&mut self) -> io::Result<Option<Root>> {
        io::copy(self, &mut io::sink())?;
        if self.state != State::Cut {
            return Ok(None);
        }
        (self.state, self.depth) = (State::Text, 0);
        self.root.clear();
        let head = &self.buffer[self.handed..self.buffer.len().min(self.handed + LOOKAHEAD)];
        let is_marked = head.starts_with(BYTE_ORDER_MARK);
        let has_own = is_marked || is_declaration(head.trim_ascii_start());
        if has_own {
            self.declared = declared(&String::from_utf8_lossy(head), "encoding").map(str::to_owned);
        }
        let encoding = match self.decoder {
            Some(_) => Some("UTF-8".to_owned()),
            None => self.declared.clone().filter(|_| !has_own && !self.is_encoding_chosen),
        };
        Ok(Some(Root { start: self.position, encoding }))
    }

    fn refill(&mut self) {
        self.buffer.drain(..self.handed);
        (self.scanned, self.handed) = (self.scanned - self.handed, 0);
        let from = self.buffer.len();
        let read = self.input.by_ref().take(READ_SIZE).read_to_end(&mut self.buffer);
        self.is_drained = !read.as_ref().is_ok_and(|&count| count as u64 == READ_SIZE);
        self.failure = read.err();
        if let Some(decoder) = &mut self.decoder {
            decoder.decode(&mut self.buffer, from, self.is_drained);
        }
    }

    /// Scans up to a cut, or as far as the lookahead allows.
    fn scan(&mut self) {
        let limit = self.buffer.len().saturating_sub(if self.is_drained { 0 } else { LOOKAHEAD });
        while self.scanned < limit && self.state != State::Cut {
            let window = &self.buffer[self.scanned..limit];
            let found = match self.state {
                State::Until(end) => memchr::memchr(end[0], window),
                State::Markup { quote: Some(quote), .. } => memchr::memchr(quote, window),
                State::Markup { .. } => window.iter().position(|byte| b"\"'>/[".contains(byte)),
                _ if self.is_after_root() => memchr::memchr2(b'<', BYTE_ORDER_MARK[0], window),
                _ => memchr::memchr(b'<', window),
            };
            self.scanned += found.unwrap_or(window.len());
            if found.is_some() {
                let len;
                (self.state, len) = self.step();
                self.scanned += len;
            }
        }
    }

    fn is_after_root(&self) -> bool {
        !self.root.is_empty() && self.depth == 0
    }

    /// The state after the byte that a scan has stopped at, and how many bytes to pass.
    fn step(&mut self) -> (State, usize) {
        let (rest, is_after_root) = (&self.buffer[self.scanned..], self.is_after_root());
        match (self.state, rest) {
            (State::Until(end), _) if rest.starts_with(end) => (State::Text, end.len()),
            (State::Markup { is_tag, quote }, &[byte @ (b'"' | b'\''), ..]) => {
                (State::Markup { is_tag, quote: quote.xor(Some(byte)) }, 1)
            }
            (State::Markup { .. }, [b'/', b'>', ..]) => (State::Text, 2),
            (State::Markup { is_tag, .. }, [b'>', ..])
            | (State::Markup { is_tag: is_tag @ false, .. }, [b'[', ..]) => {
                self.depth += usize::from(is_tag);
                (State::Text, 1)
            }
            (State::Until(_) | State::Markup { .. }, _) => (self.state, 1),
            _ if rest.starts_with(BYTE_ORDER_MARK) => (State::Cut, 0),
            _ if is_declaration(rest) && !self.root.is_empty() => (State::Cut, 0),
            (_, [b'<', b'?', ..]) => (State::Until(b"?>"), 2),
            (_, [b'<', b'!', b'-', b'-', ..]) => (State::Until(b"-->"), 4),
            (_, [b'<', b'!', b'[', ..]) => (State::Until(b"]]>"), 3),
            (_, [b'<', b'!', ..]) if is_after_root => (State::Cut, 0),
            (_, [b'<', b'!', ..]) if self.root.is_empty() => {
                (State::Markup { is_tag: false, quote: None }, 2)
            }
            (_, [b'<', b'/', after @ ..]) => {
                self.depth -= usize::from(self.depth > 0 && is_named(after, &self.root));
                (State::Text, 2)
            }
            (_, [b'<', after @ ..]) if self.depth == 0 && name(after).is_empty() => {
                (State::Text, 1)
            }
            (_, [b'<', ..]) if is_after_root => (State::Cut, 0),
            (_, [b'<', after @ ..]) if self.root.is_empty() || is_named(after, &self.root) => {
                name(after).clone_into(&mut self.root);
                (State::Markup { is_tag: true, quote: None }, 1)
            }
            _ => (State::Text, 1),
        }
    }
}

impl Read for Roots<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.handed == self.scanned && self.state != State::Cut {
            self.scan();
            match self.handed == self.scanned && self.state != State::Cut {
                true if self.is_drained => return self.failure.take().map_or(Ok(0), Err),
                true => self.refill(),
                false => {}
            }
        }
        let count = (&self.buffer[self.handed..self.scanned]).read(out)?;
        self.handed += count;
        self.position = self.position.after_bytes(&out[..count]);
        Ok(count)
    }
}

fn is_declaration(bytes: &[u8]) -> bool {
    matches!(bytes, [b'<', b'?', b'x', b'm', b'l', ..=b' ', ..])
}

fn name(bytes: &[u8]) -> &[u8] {
    let is_in_name = |&&byte: &&u8| !byte.is_ascii() || ASCII_CLASS[usize::from(byte)] != 0;
    &bytes[..bytes.iter().take(MAX_NAME).take_while(is_in_name).count()]
}

fn is_named(bytes: &[u8], wanted: &[u8]) -> bool {
    bytes.starts_with(wanted) && name(bytes).len() == wanted.len()
}
