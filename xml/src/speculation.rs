//! Parsing a block before the blocks that precede it, so that many can be parsed at once.
//!
//! A [`Speculator`] guesses that its block starts between two tokens inside the root element. When
//! the block's turn comes, [`Reader::skip`] checks the guess and moves the reader past the block.
//! If either says no, the caller gives the block to [`Reader::feed`] instead. So every error comes
//! from the reader, and is the same wherever blocks are cut.
//!
//! Prefixes may be bound outside the block, so a [`Visitor`] gets names as they are written. Its
//! owner must resolve each with [`split_name`](crate::split_name), and feed the block if one fails.

use std::sync::Arc;

use crate::content::{Scanner, Sink};
use crate::declaration::Version;
use crate::dtd::Dtd;
use crate::error::Scanned;
use crate::expansion::Expansion;
use crate::lexer::Lexer;
use crate::namespaces::check_binding;
use crate::reader::Stage;
use crate::recovery::Tally;
use crate::tag::RawAttribute;
pub use crate::tag::Tag;
use crate::{Block, Cause, Position, Reader, first_repeat};

/// A block whose entities add more than this multiple of its size is left to the reader.
#[doc(hidden)]
pub const MAX_GROWTH: u64 = 8;

/// Receives the tokens of a block. End tags may close elements that opened before it.
pub trait Visitor {
    /// A start tag.
    fn start(&mut self, tag: &Tag<'_>);
    /// The end of the innermost open element.
    fn end(&mut self);
    /// A piece of text, never empty.
    fn text(&mut self, text: &str);
    /// A comment.
    fn comment(&mut self, text: &str);
    /// A processing instruction.
    fn processing_instruction(&mut self, target: &str, data: &str);
}

/// Parses blocks of one document out of turn. It can be shared among threads.
#[derive(Clone, Debug)]
pub struct Speculator {
    pub(crate) dtd: Arc<Dtd>,
    pub(crate) version: Version,
    recovers: bool,
}

/// What a block does to the state of the reader.
#[derive(Debug)]
pub struct Outline {
    /// The elements from before the block that it closes, innermost first.
    pub(crate) closed: Vec<String>,
    /// The elements that it leaves open, outermost first.
    pub(crate) opened: Vec<String>,
    /// Their declarations: a count of `opened`, a prefix and a namespace.
    pub(crate) bindings: Vec<(usize, String, String)>,
    /// How much deeper than at its start the block gets.
    pub(crate) peak: usize,
    pub(crate) size: usize,
    pub(crate) added: u64,
    pub(crate) extent: Position,
    /// What it has mended, with places that count from its start.
    pub(crate) slips: Tally,
    /// An unfinished token at the end.
    pub(crate) tail: String,
}

impl Speculator {
    /// Gives `visitor` the tokens of `block`, or stops with `None` at anything amiss.
    pub fn scan(&self, block: &mut Block, visitor: &mut impl Visitor) -> Option<Outline> {
        let (false, (text, None)) = (block.is_last, block.text()) else { return None };
        let mut expansion = self.expansion(text);
        let (open, closed, bindings) = Default::default();
        let mut guess = Guess { visitor, open, closed, bindings, peak: 0, version: self.version };
        let scanner = Scanner::new(&self.dtd, &mut expansion, true);
        let reached = scanner.scan(Lexer::new(text), &mut guess).ok()?;
        let owned = |names: Vec<&str>| names.into_iter().map(str::to_owned).collect();
        Some(Outline {
            closed: owned(guess.closed),
            opened: owned(guess.open),
            bindings: guess.bindings,
            peak: guess.peak,
            ..Outline::of(text, reached, Position::START.after(&text[..reached]), expansion)?
        })
    }

    /// What follows the references in the text of one block.
    pub(crate) fn expansion(&self, text: &str) -> Expansion {
        let mut expansion = Expansion::default();
        expansion.floor = MAX_GROWTH * text.len() as u64;
        (expansion.version, expansion.recovers) = (self.version, self.recovers);
        expansion
    }
}

impl Outline {
    /// That of a text without elements, which has been read up to `reached` and `extent`. `None` if the
    /// reader would have a warning to give.
    pub(crate) fn of(
        text: &str,
        reached: usize,
        extent: Position,
        mut expansion: Expansion,
    ) -> Option<Outline> {
        let mut slips = Tally::default();
        expansion.notes.forget_from(reached);
        slips.take(&mut expansion.notes, |at| Position::START.after(&text[..at]));
        (expansion.skipped.is_none() && expansion.added <= expansion.floor).then(|| Outline {
            closed: Vec::new(),
            opened: Vec::new(),
            bindings: Vec::new(),
            peak: 0,
            size: text.len(),
            added: expansion.added,
            extent,
            slips,
            tail: text[reached..].to_owned(),
        })
    }
}

impl Reader {
    /// A speculator for later blocks, once the reader is inside the root element.
    pub fn speculator(&self) -> Option<Speculator> {
        (self.stage == Stage::Content).then(|| Speculator {
            dtd: Arc::clone(&self.dtd),
            version: self.expansion.version,
            recovers: self.options.recover,
        })
    }

    /// Moves past the next block, if its outline fits here and `resolve` then agrees that its
    /// names are sound. Otherwise changes nothing, and returns `false`.
    pub fn skip(&mut self, outline: Outline, resolve: impl FnOnce() -> bool) -> bool {
        let depth = self.nesting.depth();
        let fits = self.pending.is_empty()
            && outline.closed.len() < depth
            && self.nesting.names().zip(&outline.closed).all(|(open, closed)| open == closed)
            && depth + outline.peak <= self.options.max_depth
            && self.expansion.added + outline.added <= self.expansion.limit(&self.dtd);
        if !fits || !resolve() {
            return false;
        }
        outline.closed.iter().for_each(|_| self.nesting.pop());
        for (count, prefix, uri) in &outline.bindings {
            self.nesting.namespaces.bind(depth - outline.closed.len() + count, prefix, uri);
        }
        outline.opened.iter().for_each(|name| self.nesting.push(name));
        self.count_input(outline.size);
        self.expansion.added += outline.added;
        for (slip, first, count) in outline.slips.0 {
            self.slips.add(slip, count, || self.position.then(first));
        }
        self.position = self.position.then(outline.extent);
        self.pending.push_str(&outline.tail);
        true
    }
}

/// The sink that knows only the elements opened in its block.
struct Guess<'a, 'v, V> {
    visitor: &'v mut V,
    open: Vec<&'a str>,
    closed: Vec<&'a str>,
    bindings: Vec<(usize, String, String)>,
    peak: usize,
    version: Version,
}

/// Checks a tag's declarations, and refuses it if two of its attributes could have one expanded name.
pub(crate) fn check_attributes(tag: &Tag<'_>, version: Version) -> Result<(), Cause> {
    for raw in &tag.attributes {
        if let Some(prefix) = raw.declared_prefix() {
            check_binding(raw.name, prefix, &raw.value, version)?;
        }
    }
    // Two prefixes may name one namespace, which only the reader can tell.
    let is_prefixed = |raw: &&RawAttribute<'_>| raw.name.bytes().any(|byte| byte == b':');
    if tag.attributes.len() < 2 || tag.attributes.iter().filter(is_prefixed).count() < 2 {
        return Ok(());
    }
    let clash = first_repeat(&tag.attributes, |raw| {
        &raw.name.as_bytes()[raw.name.bytes().position(|byte| byte == b':').unwrap_or(0)..]
    });
    clash.map_or(Ok(()), |raw| Err(Cause::DuplicateAttribute(raw.name.to_owned())))
}

impl<'a, V: Visitor> Sink<'a> for Guess<'a, '_, V> {
    #[inline(always)]
    fn start(&mut self, tag: &Tag<'a>, at: usize) -> Scanned<()> {
        self.open.push(tag.name);
        self.peak = self.peak.max(self.open.len().saturating_sub(self.closed.len()));
        if !tag.attributes.is_empty() {
            check_attributes(tag, self.version).map_err(|cause| cause.at(at))?;
            for (prefix, uri) in tag.namespaces() {
                self.bindings.push((self.open.len(), prefix.to_owned(), uri.to_owned()));
            }
        }
        self.visitor.start(tag);
        Ok(())
    }

    #[inline(always)]
    fn innermost(&self) -> Option<&str> {
        self.open.last().copied()
    }

    #[inline(always)]
    fn end(&mut self, name: &'a str, _: usize) -> bool {
        while self.bindings.pop_if(|last| last.0 == self.open.len()).is_some() {}
        if self.open.pop().is_none() {
            self.closed.push(name);
        }
        self.visitor.end();
        false
    }

    #[inline(always)]
    fn text(&mut self, text: &str, _: usize) {
        self.visitor.text(text);
    }

    fn comment(&mut self, text: &str, _: usize) {
        self.visitor.comment(text);
    }

    fn instruction(&mut self, target: &str, data: &str, _: usize) {
        self.visitor.processing_instruction(target, data);
    }
}
