//! Checking a block and listing its elements, without handing over any token.
//!
//! A reader that wants few of the nodes [skims](Skim::read) each block, picks from the list, and has only
//! those elements [read again](Skim::replay). Like a [`Speculator`], a skim guesses that its block starts
//! between two tokens, and leaves every fault to the reader.
//!
//! It takes two passes over each stretch of the text, as simdjson does (Langdale and Lemire, 2019). The first
//! finds each `<` and `&` with vector instructions. The second looks the tag up among those that have been
//! checked before, so that only the values of its attributes are new, and no branch depends on the names.

mod lanes;
mod marks;
mod pieces;
mod replay;
mod shapes;
mod tokens;

use crate::speculation::{Outline, Speculator};
use crate::{Block, Position};
use lanes::{Lanes, Work};
use marks::{Marks, STRETCH};
use pieces::Pieces;
pub use replay::Replay;
pub use shapes::Shape;
use shapes::Shapes;
use tokens::{Tokens, Tree};

/// An element of a block. Offsets count in the block's text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Element {
    /// The number of its [shape](Skim::shape), or [`OUTER`](Self::OUTER).
    pub shape: u32,
    /// The place of its parent in the list. An outer element has the number of outer ones before it.
    pub parent: u32,
    /// Where its start tag starts.
    pub start: u32,
    /// Where its content starts.
    pub content: u32,
    /// Where its content ends.
    pub close: u32,
    /// Where its end tag ends, or [`OPEN`](Self::OPEN).
    pub end: u32,
}

impl Element {
    /// The shape of an element that opened before the block. Each is listed where the block comes to be inside
    /// it and no other, so the first is the innermost.
    pub const OUTER: u32 = u32::MAX;
    /// The end of an element that the block leaves open.
    pub const OPEN: u32 = u32::MAX;
}

/// The elements of the latest block, and the tags that are known from all blocks so far of one document.
#[derive(Default)]
pub struct Skim {
    marks: Marks,
    pieces: Pieces,
    shapes: Shapes,
    tree: Tree,
    generation: u64,
}

impl Skim {
    /// Lists the elements of `block`, or stops with `None` at anything amiss. That is also a token which the
    /// block cuts short, and an entity that holds an element.
    pub fn read(&mut self, speculator: &Speculator, block: &mut Block) -> Option<Outline> {
        if self.shapes.is_full() || self.pieces.is_full() {
            (self.shapes, self.pieces) = Default::default();
            self.generation += 1;
        }
        let text = block.text_of_any_characters()?;
        // The last bytes could be the start of `]]>`.
        (u32::try_from(text.len()).is_ok() && !text.ends_with(']')).then_some(())?;
        lanes::with_widest(Reading { skim: self, speculator, text })
    }

    /// The elements of the latest block, in document order.
    pub fn elements(&self) -> &[Element] {
        self.tree.elements()
    }

    /// The shape of this number.
    pub fn shape(&self, number: u32) -> &Shape {
        self.shapes.get(number)
    }

    /// It changes when the shapes get new numbers, which bounds their memory.
    pub fn generation(&self) -> u64 {
        self.generation
    }
}

struct Reading<'a> {
    skim: &'a mut Skim,
    speculator: &'a Speculator,
    text: &'a str,
}

impl Work for Reading<'_> {
    type Output = Option<Outline>;

    #[inline(always)]
    fn run(self, lanes: impl Lanes) -> Option<Outline> {
        let Reading { skim: Skim { marks, pieces, shapes, tree, .. }, speculator, text } = self;
        let (mut tokens, mut lines) = (Tokens::new(text, speculator, pieces, shapes, tree), 0);
        for start in (0..text.len()).step_by(STRETCH) {
            lines += marks.find(lanes, text.as_bytes(), start)?;
            tokens.read(lanes, marks.found())?;
        }
        let last_line = memchr::memrchr(b'\n', text.as_bytes()).map_or(0, |at| at + 1);
        tokens.finish(Position::after_lines(lines).after(&text[last_line..]))
    }
}
