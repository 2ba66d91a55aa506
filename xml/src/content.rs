//! The scanner of element content: tags, text, references, comments and instructions.
//!
//! It needs no context but the DTD, so it can start at any token. It hands over whole tokens only,
//! text aside, and stops before a token that the text cuts short.

use crate::Cause;
use crate::dtd::{Dtd, Entity};
use crate::error::{Fault, Scanned};
use crate::expansion::{Expansion, Found};
use crate::kernels::{repeats_at, text_len};
use crate::lexer::{Lexer, Reference};
use crate::tag::Tag;

/// Receives tokens, each with the offset at which it stands in the scanned text.
pub(crate) trait Sink<'a> {
    fn start(&mut self, tag: &Tag<'a>, at: usize) -> Scanned<()>;
    /// The name of the element that the next end tag must close, if it is known.
    fn innermost(&self) -> Option<&str>;
    /// Says whether that was the root element.
    fn end(&mut self, name: &'a str, at: usize) -> bool;
    fn text(&mut self, text: &str, at: usize);
    fn comment(&mut self, text: &str, at: usize);
    fn instruction(&mut self, target: &str, data: &str, at: usize);
}

/// An entity that is being expanded.
struct Frame<'a> {
    entity: &'a Entity,
    resume: Lexer<'a>,
    /// The depth at the reference, to which the entity must return.
    depth: isize,
}

enum Pause<'a> {
    EndOfText,
    EndOfRoot,
    Entity(&'a Entity, &'a str),
}

pub(crate) struct Scanner<'a, 'e> {
    dtd: &'a Dtd,
    expansion: &'e mut Expansion,
    /// Whether more text may follow the scanned text.
    has_more: bool,
    tag: Tag<'a>,
    frames: Vec<Frame<'a>>,
    /// Start tags less end tags.
    depth: isize,
    /// The offset of the current token, or of the reference that it came from.
    origin: usize,
}

impl<'a, 'e> Scanner<'a, 'e> {
    pub(crate) fn new(dtd: &'a Dtd, expansion: &'e mut Expansion, has_more: bool) -> Self {
        let (tag, frames) = Default::default();
        Scanner { dtd, expansion, has_more, tag, frames, depth: 0, origin: 0 }
    }

    /// Scans until the text or the root element ends, and gives the offset reached.
    pub(crate) fn scan(mut self, mut lexer: Lexer<'a>, sink: &mut impl Sink<'a>) -> Scanned<usize> {
        loop {
            match self.tokens(&mut lexer, sink) {
                Ok(Pause::EndOfRoot) => return Ok(lexer.at),
                Ok(Pause::Entity(entity, text)) => {
                    let resume = std::mem::replace(&mut lexer, Lexer::new(text));
                    self.frames.push(Frame { entity, resume, depth: self.depth });
                }
                Ok(Pause::EndOfText) => {
                    if self.frames.last().is_some_and(|frame| frame.depth != self.depth) {
                        return Err(self.place(Cause::UnbalancedEntity.at(0)));
                    }
                    let Some(frame) = self.frames.pop() else { return Ok(lexer.at) };
                    self.expansion.leave(frame.entity);
                    lexer = frame.resume;
                }
                Err(fault) if self.has_more && self.frames.is_empty() && fault.wants_more() => {
                    return Ok(self.origin);
                }
                Err(fault) => return Err(self.place(fault)),
            }
        }
    }

    /// Moves a fault from the text of an entity to the reference in the scanned text.
    #[cold]
    #[inline(never)]
    fn place(&self, mut fault: Box<Fault>) -> Box<Fault> {
        match (self.frames.last(), &fault.cause) {
            (None, _) => {
                fault.token = Some(self.origin);
                fault
            }
            (_, Cause::InEntity { .. }) => fault.cause.at(self.origin),
            (Some(frame), _) => fault.cause.in_entity(frame.entity.name()).at(self.origin),
        }
    }

    #[inline(always)]
    fn tokens(&mut self, lexer: &mut Lexer<'a>, sink: &mut impl Sink<'a>) -> Scanned<Pause<'a>> {
        let in_entity = !self.frames.is_empty();
        loop {
            if !in_entity {
                self.origin = lexer.at;
            }
            match lexer.rest() {
                [] => return Ok(Pause::EndOfText),
                [b'<', b'/', ..] => {
                    let name = self.end_tag(lexer, sink.innermost())?;
                    if sink.end(name, self.origin) {
                        return Ok(Pause::EndOfRoot);
                    }
                }
                [b'<', b'!' | b'?', ..] => self.rare_markup(lexer, sink)?,
                [b'<', ..] => {
                    lexer.at += 1;
                    let added = self.expansion.added;
                    // A tag that is cut short is read again, and must not be charged twice.
                    let read = self.tag.read(lexer, self.dtd, self.expansion);
                    let is_empty = read.inspect_err(|_| self.expansion.added = added)?;
                    sink.start(&self.tag, self.origin)?;
                    if !is_empty {
                        self.depth += 1;
                    } else if sink.end(self.tag.name, self.origin) {
                        return Ok(Pause::EndOfRoot);
                    }
                }
                [b'&', ..] => {
                    if let Some((entity, text)) = self.reference(lexer, sink)? {
                        return Ok(Pause::Entity(entity, text));
                    }
                }
                [b']', b']', b'>', ..] => return Err(Cause::CdataEndInText.at(lexer.at)),
                [b']'] | [b']', b']'] if self.has_more && !in_entity => {
                    return Ok(Pause::EndOfText);
                }
                // Where each tag has a line of its own, this is most of the text.
                [b'\n', b'<', ..] => {
                    lexer.at += 1;
                    sink.text("\n", self.origin);
                }
                [_, rest @ ..] => sink.text(lexer.take(1 + text_len(rest)), self.origin),
            }
        }
    }

    #[inline(always)]
    fn end_tag(&mut self, lexer: &mut Lexer<'a>, open: Option<&str>) -> Scanned<&'a str> {
        let start = lexer.at;
        if self.frames.last().is_some_and(|frame| frame.depth == self.depth) {
            return Err(Cause::UnbalancedEntity.at(start));
        }
        lexer.at += 2;
        self.depth -= 1;
        if let Some(open) = open
            && repeats_at(lexer.text.as_bytes(), open.as_bytes(), lexer.at)
            && lexer.rest().get(open.len()) == Some(&b'>')
        {
            let name = lexer.take(open.len());
            lexer.at += 1;
            return Ok(name);
        }
        let name = lexer.name()?;
        lexer.skip_space();
        lexer.expect("`>`")?;
        match open.filter(|&open| open != name) {
            Some(open) => {
                Err(Cause::MismatchedEndTag { open: open.into(), found: name.into() }.at(start))
            }
            None => Ok(name),
        }
    }

    #[cold]
    #[inline(never)]
    fn rare_markup(&mut self, lexer: &mut Lexer<'a>, sink: &mut impl Sink<'a>) -> Scanned<()> {
        match lexer.rest() {
            [_, b'?', ..] => {
                let (target, data) = lexer.instruction()?;
                sink.instruction(target, data, self.origin);
            }
            [_, _, b'[', ..] => match lexer.cdata()? {
                "" => {}
                text => sink.text(text, self.origin),
            },
            _ => sink.comment(lexer.comment()?, self.origin),
        }
        Ok(())
    }

    /// Hands over the text of a reference, unless it is to an entity that must be scanned.
    #[inline(never)]
    fn reference(
        &mut self,
        lexer: &mut Lexer<'a>,
        sink: &mut impl Sink<'a>,
    ) -> Scanned<Option<(&'a Entity, &'a str)>> {
        let start = lexer.at;
        let name = match lexer.resolved_reference(self.expansion.version)? {
            Reference::Entity(name) => name,
            Reference::Character(character) => {
                sink.text(character.encode_utf8(&mut [0; 4]), self.origin);
                return Ok(None);
            }
        };
        let mut follow = || {
            let entity = match self.expansion.find(name, self.origin, self.dtd)? {
                Found::Entity(entity) => entity,
                Found::Text("") => return Ok(None),
                Found::Text(text) => {
                    sink.text(text, self.origin);
                    return Ok(None);
                }
            };
            let text = entity.replacement(&self.dtd.files)?;
            self.expansion.add(text.len(), self.dtd)?;
            if entity.is_plain_text {
                sink.text(text, self.origin);
                return Ok(None);
            }
            self.expansion.enter(entity).map(|()| Some((entity, text)))
        };
        follow().map_err(|cause: Cause| cause.at(start))
    }
}
