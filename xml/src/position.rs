//! Lines and columns, worked out only when asked for.

use std::cell::Cell;
use std::fmt;

/// A line and a column, both counted from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    line: u64,
    column: u64,
}

impl Position {
    pub(crate) const START: Position = Position { line: 1, column: 1 };

    /// The line.
    pub fn line(self) -> u64 {
        self.line
    }

    /// The column.
    pub fn column(self) -> u64 {
        self.column
    }

    /// The start of the line that follows so many others.
    pub(crate) fn after_lines(lines: u64) -> Position {
        Position { line: lines + 1, column: 1 }
    }

    /// The position after `text`, which starts here.
    pub(crate) fn after(self, text: &str) -> Position {
        self.after_bytes(text.as_bytes())
    }

    /// The position after UTF-8 that may be cut anywhere.
    pub(crate) fn after_bytes(self, bytes: &[u8]) -> Position {
        let last_line = memchr::memrchr(b'\n', bytes).map_or(0, |at| at + 1);
        let lines = memchr::memchr_iter(b'\n', &bytes[..last_line]).count();
        // The narrow sums let the compiler count many bytes at once.
        let characters =
            |chunk: &[u8]| chunk.iter().map(|byte| u8::from(byte & 0xC0 != 0x80)).sum::<u8>();
        let columns: usize =
            bytes[last_line..].chunks(192).map(|chunk| usize::from(characters(chunk))).sum();
        self.then(Position { line: lines as u64 + 1, column: columns as u64 + 1 })
    }

    /// Where `inner`, a position in a text that starts here, lies in the whole.
    pub(crate) fn then(self, inner: Position) -> Position {
        match inner.line {
            1 => Position { line: self.line, column: self.column + inner.column - 1 },
            _ => Position { line: self.line + inner.line - 1, column: inner.column },
        }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// Turns offsets in one text into positions, in linear time overall if they rise.
#[derive(Debug)]
pub(crate) struct Locator<'a> {
    text: &'a str,
    start: Position,
    /// The offset of `text` in the whole input.
    base: usize,
    last: Cell<(usize, Position)>,
}

impl<'a> Locator<'a> {
    pub(crate) fn new(text: &'a str, start: Position, base: usize) -> Self {
        Locator { text, start, base, last: Cell::new((0, start)) }
    }

    pub(crate) fn position(&self, offset: usize) -> Position {
        let last = Some(self.last.get()).filter(|last| last.0 <= offset);
        let (from, known) = last.unwrap_or((0, self.start));
        let position = known.after(&self.text[from..offset]);
        self.last.set((offset, position));
        position
    }

    pub(crate) fn place(&self, offset: usize) -> Place<'_> {
        Place { locator: self, offset }
    }
}

/// Where an event starts. What comes from an entity stands at the reference to it.
#[derive(Clone, Copy, Debug)]
pub struct Place<'a> {
    locator: &'a Locator<'a>,
    offset: usize,
}

impl Place<'_> {
    /// The line and column. Costs a scan from the place last asked for.
    pub fn position(self) -> Position {
        self.locator.position(self.offset)
    }

    /// The offset in the input, once that is decoded and its line ends are normalized.
    pub(crate) fn offset(self) -> usize {
        self.locator.base.wrapping_add(self.offset)
    }
}
