//! Reading chosen parts of a block that has been skimmed.

use std::ops::Range;

use super::{Element, Skim};
use crate::content::{Scanner, Sink};
use crate::error::Scanned;
use crate::expansion::Expansion;
use crate::kernels::text_len;
use crate::lexer::Lexer;
use crate::speculation::{Speculator, Visitor};
use crate::tag::Tag;
use crate::{Block, Cause};

/// Gives the values in a block's tags, and what stands between them.
pub struct Replay<'a> {
    text: &'a str,
    speculator: &'a Speculator,
    expansion: Expansion,
    tag: Tag<'a>,
}

impl Skim {
    /// `block` is the one that it has just read. The skim has checked all that is read again, so that cannot fail.
    pub fn replay<'a>(&self, speculator: &'a Speculator, block: &'a Block) -> Replay<'a> {
        let text = simdutf8::basic::from_utf8(&block.bytes).unwrap_or_default();
        Replay { text, speculator, expansion: speculator.expansion(text), tag: Tag::default() }
    }
}

impl<'a> Replay<'a> {
    /// The start tag of an element that is not an outer one.
    #[inline]
    pub fn tag(&mut self, element: &Element) -> &Tag<'a> {
        let mut lexer = Lexer { text: self.text, at: element.start as usize + 1 };
        let read = self.tag.read(&mut lexer, &self.speculator.dtd, &mut self.expansion);
        debug_assert!(read.is_ok());
        &self.tag
    }

    /// Gives `visitor` the text, comments and instructions from one tag to the next.
    #[inline(always)]
    pub fn content(&mut self, between: Range<u32>, visitor: &mut impl Visitor) {
        let (at, end) = (between.start as usize, between.end as usize);
        if at == end {
        } else if text_len(&self.text.as_bytes()[at..]) == end - at {
            visitor.text(&self.text[at..end]);
        } else {
            let lexer = Lexer { text: &self.text[..end], at };
            let scanned = scan_content(lexer, self.speculator, &mut self.expansion, visitor);
            debug_assert!(scanned.is_some());
        }
    }
}

/// Reads the rest of a text that has no tag. `None` if it has a fault, or an entity brings a tag.
#[inline(never)]
pub(super) fn scan_content(
    lexer: Lexer<'_>,
    speculator: &Speculator,
    expansion: &mut Expansion,
    visitor: &mut impl Visitor,
) -> Option<()> {
    Scanner::new(&speculator.dtd, expansion, false)
        .scan(lexer, &mut WithoutTags(visitor))
        .ok()
        .map(drop)
}

struct WithoutTags<'v, V>(&'v mut V);

/// The scanner itself refuses an entity that ends an element which it has not started.
impl<'a, V: Visitor> Sink<'a> for WithoutTags<'_, V> {
    fn start(&mut self, _: &Tag<'a>, at: usize) -> Scanned<()> {
        Err(Cause::UnbalancedEntity.at(at))
    }

    fn innermost(&self) -> Option<&str> {
        None
    }

    fn end(&mut self, _: &'a str, _: usize) -> bool {
        false
    }

    fn text(&mut self, text: &str, _: usize) {
        self.0.text(text);
    }

    fn comment(&mut self, text: &str, _: usize) {
        self.0.comment(text);
    }

    fn instruction(&mut self, target: &str, data: &str, _: usize) {
        self.0.processing_instruction(target, data);
    }
}

pub(super) struct Ignore;

impl Visitor for Ignore {
    fn start(&mut self, _: &Tag<'_>) {}
    fn end(&mut self) {}
    fn text(&mut self, _: &str) {}
    fn comment(&mut self, _: &str) {}
    fn processing_instruction(&mut self, _: &str, _: &str) {}
}
