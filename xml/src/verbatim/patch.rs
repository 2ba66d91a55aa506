//! A new version of a text, as stretches of the old one and new text between them.

use std::ops::Range;

/// A text that is put together from an older one.
#[derive(Debug, Default)]
pub struct Patch {
    pieces: Vec<Piece>,
}

#[derive(Debug)]
pub(super) enum Piece {
    Copied(Range<usize>),
    New(String),
}

impl Patch {
    /// Appends a stretch of the old text.
    pub fn copy(&mut self, range: Range<usize>) {
        match self.pieces.last_mut() {
            _ if range.is_empty() => {}
            Some(Piece::Copied(last)) if last.end == range.start => last.end = range.end,
            _ => self.pieces.push(Piece::Copied(range)),
        }
    }

    /// Appends new text.
    pub fn push(&mut self, text: &str) {
        match self.pieces.last_mut() {
            _ if text.is_empty() => {}
            Some(Piece::New(last)) => last.push_str(text),
            _ => self.pieces.push(Piece::New(text.to_owned())),
        }
    }

    /// The new version of `old`, piece by piece.
    pub fn texts<'a>(&'a self, old: &'a str) -> impl DoubleEndedIterator<Item = &'a str> {
        self.pieces.iter().map(|piece| match piece {
            Piece::Copied(range) => &old[range.clone()],
            Piece::New(text) => text,
        })
    }

    pub(super) fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    pub(super) fn copies(&self) -> impl Iterator<Item = &Range<usize>> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Copied(range) => Some(range),
            Piece::New(_) => None,
        })
    }
}
