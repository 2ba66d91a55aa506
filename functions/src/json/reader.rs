//! JSON text to events, by the grammar of RFC 7159.

use twiq_syntax::Span;
use twiq_values::ErrorCode;

use super::strings::read_escape;
use crate::limits::charge;
use crate::{Error, Result};

/// Arrays and objects may nest this deep.
const MAX_DEPTH: usize = 1000;
/// What is made of one event is taken to need this many bytes.
const EVENT_BYTES: usize = 64;

/// A string or a key is given as it is written, without its quotes.
pub(super) enum Event<'a> {
    Open(Container),
    Close(Container),
    Key(&'a str),
    String(&'a str),
    Number(&'a str),
    Boolean(bool),
    Null,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Container {
    Array,
    Object,
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
}

/// Reports the events of the one value that a text holds.
pub(super) fn read<'a>(
    text: &'a str,
    mut report: impl FnMut(Event<'a>) -> Result<()>,
) -> Result<()> {
    let (mut reader, mut open) =
        (Reader { text: text.strip_prefix('\u{FEFF}').unwrap_or(text), at: 0 }, Vec::new());
    loop {
        charge(EVENT_BYTES)?;
        if open.last() == Some(&Container::Object) {
            report(Event::Key(reader.key()?))?;
        }
        let (event, mut may_go_on) = (reader.value()?, true);
        if let Event::Open(container) = event {
            if open.len() == MAX_DEPTH {
                let message = format!(
                    "the JSON nests more than {MAX_DEPTH} deep, {}",
                    place(reader.text, reader.at)
                );
                return Err(Error::new(ErrorCode::FOJS0001, message));
            }
            open.push(container);
            may_go_on = false;
        }
        report(event)?;
        // Whatever ends here is closed, up to the place where a value must follow.
        loop {
            let Some(&container) = open.last() else {
                return reader
                    .peek()
                    .map_or(Ok(()), |_| Err(reader.expected("the end of the text")));
            };
            let (end, wanted) = if container == Container::Array {
                (b']', "`,` or `]`")
            } else {
                (b'}', "`,` or `}`")
            };
            if reader.takes(end) {
                open.pop();
                report(Event::Close(container))?;
                may_go_on = true;
            } else if !may_go_on || reader.takes(b',') {
                break;
            } else {
                return Err(reader.expected(wanted));
            }
        }
    }
}

/// An offset in a text, for a message.
pub(super) fn place(text: &str, offset: usize) -> String {
    let (line, column) = Span { start: offset, end: offset }.line_column(text);
    format!("at line {line}, column {column}")
}

impl<'a> Reader<'a> {
    fn byte(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// The next byte that is no space.
    fn peek(&mut self) -> Option<u8> {
        while matches!(self.byte(), Some(b' ' | b'\n' | b'\r' | b'\t')) {
            self.at += 1;
        }
        self.byte()
    }

    fn takes(&mut self, byte: u8) -> bool {
        self.peek();
        self.takes_one_of(&[byte])
    }

    fn takes_one_of(&mut self, bytes: &[u8]) -> bool {
        let is_there = self.byte().is_some_and(|byte| bytes.contains(&byte));
        self.at += usize::from(is_there);
        is_there
    }

    fn key(&mut self) -> Result<&'a str> {
        let key = if self.takes(b'"') {
            self.string()?
        } else {
            return Err(self.expected("a key in double quotes"));
        };
        if self.takes(b':') { Ok(key) } else { Err(self.expected("`:`")) }
    }

    fn value(&mut self) -> Result<Event<'a>> {
        let (length, event) = match (self.peek(), &self.text[self.at..]) {
            (Some(b'"'), _) => {
                self.at += 1;
                return self.string().map(Event::String);
            }
            (Some(b'-' | b'0'..=b'9'), _) => return self.number().map(Event::Number),
            (Some(b'['), _) => (1, Event::Open(Container::Array)),
            (Some(b'{'), _) => (1, Event::Open(Container::Object)),
            (_, rest) if rest.starts_with("true") => (4, Event::Boolean(true)),
            (_, rest) if rest.starts_with("false") => (5, Event::Boolean(false)),
            (_, rest) if rest.starts_with("null") => (4, Event::Null),
            _ => return Err(self.expected("a value")),
        };
        self.at += length;
        Ok(event)
    }

    /// The rest of a string whose opening quote has been read.
    fn string(&mut self) -> Result<&'a str> {
        let start = self.at;
        loop {
            let rest = &self.text.as_bytes()[self.at..];
            self.at += rest
                .iter()
                .position(|&byte| byte == b'"' || byte == b'\\' || byte < b' ')
                .unwrap_or(rest.len());
            match self.byte() {
                Some(b'"') => {
                    self.at += 1;
                    return Ok(&self.text[start..self.at - 1]);
                }
                Some(b'\\') => {
                    self.at += read_escape(&self.text[self.at..])
                        .ok_or_else(|| self.expected("an escape such as `\\n` or `\\u00E9`"))?
                        .1
                }
                _ => return Err(self.expected("`\"`")),
            }
        }
    }

    fn number(&mut self) -> Result<&'a str> {
        let start = self.at;
        self.takes_one_of(b"-");
        if !self.takes_one_of(b"0") {
            self.digits()?;
        }
        if self.takes_one_of(b".") {
            self.digits()?;
        }
        if self.takes_one_of(b"eE") {
            self.takes_one_of(b"+-");
            self.digits()?;
        }
        Ok(&self.text[start..self.at])
    }

    fn digits(&mut self) -> Result<()> {
        let count = self.text[self.at..].bytes().take_while(u8::is_ascii_digit).count();
        self.at += count;
        if count > 0 { Ok(()) } else { Err(self.expected("a digit")) }
    }

    #[cold]
    fn expected(&self, wanted: &str) -> Error {
        let found = self.text[self.at..]
            .chars()
            .next()
            .map_or("the end of the text".to_owned(), |found| format!("{found:?}"));
        Error::new(
            ErrorCode::FOJS0001,
            format!("invalid JSON {}: expected {wanted}, found {found}", place(self.text, self.at)),
        )
    }
}
