//! The second pass: it checks the token at each mark, and lists the elements.

use std::hint::select_unpredictable;

use super::Element;
use super::lanes::Lanes;
use super::pieces::{Effect, Pieces};
use super::replay::{Ignore, scan_content};
use super::shapes::Shapes;
use crate::Position;
use crate::expansion::Expansion;
use crate::lexer::Lexer;
use crate::speculation::{Outline, Speculator};
use crate::tag::Tag;

/// Few documents have more than one element in so many bytes. Room that is never used costs no memory.
const ELEMENT_BYTES: usize = 16;

/// The elements of a block. Both vectors are longer than what they hold, so that a tag can be written to
/// them before it is known whether it stays.
#[derive(Default)]
pub(super) struct Tree {
    elements: Vec<Element>,
    count: usize,
    /// The place and the name of each open element, from an outer one, whose name is not known.
    open: Vec<(u32, u32)>,
    /// The place in `open` of the innermost.
    depth: usize,
}

impl Tree {
    pub(super) fn elements(&self) -> &[Element] {
        &self.elements[..self.count]
    }

    fn make_room(&mut self, tags: usize) {
        self.elements.resize(self.elements.len().max(self.count + tags + 1), Element::default());
        self.open.resize(self.open.len().max(self.depth + tags + 2), (0, 0));
    }

    #[inline(always)]
    fn cursor(&mut self) -> Cursor<'_> {
        let progress = Progress { count: self.count, depth: self.depth, deepest: 0 };
        Cursor { elements: &mut self.elements, open: &mut self.open, progress }
    }

    fn enter_outer(&mut self, number: usize, content: u32) {
        let (shape, parent) = (Element::OUTER, number as u32);
        self.elements[self.count] = Element { shape, parent, content, ..Element::default() };
        self.open[0] = (self.count as u32, u32::MAX);
        self.count += 1;
    }
}

pub(super) struct Tokens<'a> {
    unusual: Unusual<'a>,
    pieces: &'a mut Pieces,
    tree: &'a mut Tree,
    /// What the tag at each mark does, if it is a known one.
    known: Vec<Effect>,
    /// The end of the latest token that was not known.
    reached: usize,
    /// The names of the outer elements that have been closed.
    closed: Vec<u32>,
    /// How much deeper than at its start the block has got.
    peak: usize,
}

/// What reads the tokens that are no known tags.
struct Unusual<'a> {
    text: &'a str,
    speculator: &'a Speculator,
    shapes: &'a mut Shapes,
    expansion: Expansion,
    tag: Tag<'a>,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(
        text: &'a str,
        speculator: &'a Speculator,
        pieces: &'a mut Pieces,
        shapes: &'a mut Shapes,
        tree: &'a mut Tree,
    ) -> Tokens<'a> {
        (tree.count, tree.depth) = (0, 0);
        tree.elements.reserve((text.len() / ELEMENT_BYTES).saturating_sub(tree.elements.len()));
        tree.make_room(1);
        tree.enter_outer(0, 0);
        let (expansion, tag) = (speculator.expansion(text), Tag::default());
        let unusual = Unusual { text, speculator, shapes, expansion, tag };
        Tokens { unusual, pieces, tree, known: Vec::new(), reached: 0, closed: Vec::new(), peak: 0 }
    }

    /// Reads the tokens that start at some marks.
    #[inline(always)]
    pub(super) fn read(&mut self, lanes: impl Lanes, marks: &[u32]) -> Option<()> {
        self.tree.make_room(marks.len());
        self.known.resize(self.known.len().max(marks.len()), Effect::default());
        self.pieces.look_up(lanes, self.unusual.text.as_bytes(), marks, &mut self.known);
        let mut next = 0;
        loop {
            next +=
                marks[next..].iter().take_while(|&&mark| (mark as usize) < self.reached).count();
            next = self.read_known(marks, next);
            let Some(&start) = marks.get(next) else { return Some(()) };
            self.read_unusual(start as usize)?;
        }
    }

    /// Reads known tags inside the block's own elements, from the mark `next` on, and gives the mark of the first other token.
    /// Start tags and end tags take the same way, since no processor could predict which comes next.
    #[inline(never)]
    fn read_known(&mut self, marks: &[u32], next: usize) -> usize {
        let (mut cursor, mut added) = (self.tree.cursor(), 0);
        let mut take = |(&start, effect): (&u32, &Effect)| {
            let fits =
                effect.length != 0 && cursor.take(effect, start, start + u32::from(effect.length));
            added += if fits { u64::from(effect.added) } else { 0 };
            fits
        };
        let other = marks[next..].iter().zip(&self.known[next..]).position(|tag| !take(tag));
        self.unusual.expansion.added += added;
        let progress = cursor.progress;
        self.advance(progress);
        other.map_or(marks.len(), |offset| next + offset)
    }

    /// Takes over what a cursor has added.
    #[inline(always)]
    fn advance(&mut self, Progress { count, depth, deepest }: Progress) {
        (self.tree.count, self.tree.depth) = (count, depth);
        self.peak = self.peak.max(deepest.saturating_sub(self.closed.len()));
    }

    #[inline(never)]
    fn read_unusual(&mut self, start: usize) -> Option<()> {
        let effect;
        (effect, self.reached) = self.unusual.token(start, self.pieces)?;
        let (Some(effect), end) = (effect, self.reached as u32) else { return Some(()) };
        if self.tree.depth == 0 && !effect.opens {
            let outer = &mut self.tree.elements[self.tree.open[0].0 as usize];
            (outer.close, outer.end) = (start as u32, end);
            self.closed.push(effect.name);
            self.tree.enter_outer(self.closed.len(), end);
            return Some(());
        }
        let mut cursor = self.tree.cursor();
        let (fits, progress) = (cursor.take(&effect, start as u32, end), cursor.progress);
        fits.then(|| self.advance(progress))
    }

    /// `extent` is where the text ends.
    pub(super) fn finish(self, extent: Position) -> Option<Outline> {
        let (Unusual { text, shapes, expansion, .. }, tree) = (self.unusual, self.tree);
        let (mut opened, mut bindings) = (Vec::new(), Vec::new());
        for &(place, _) in &tree.open[..=tree.depth] {
            let element = &mut tree.elements[place as usize];
            (element.close, element.end) = (text.len() as u32, Element::OPEN);
            if element.shape != Element::OUTER {
                let shape = shapes.get(element.shape);
                opened.push(shape.name().to_owned());
                let owned =
                    |(prefix, uri): (&str, &str)| (opened.len(), prefix.to_owned(), uri.to_owned());
                bindings.extend(shape.namespaces().map(owned));
            }
        }
        let closed = self.closed.iter().map(|&name| shapes.name(name).to_owned()).collect();
        let outline = Outline::of(text, text.len(), extent, expansion)?;
        Some(Outline { closed, opened, bindings, peak: self.peak, ..outline })
    }
}

/// A [`Tree`] while tags are added to it, with its numbers in registers.
struct Cursor<'t> {
    elements: &'t mut [Element],
    open: &'t mut [(u32, u32)],
    progress: Progress,
}

#[derive(Clone, Copy)]
struct Progress {
    count: usize,
    depth: usize,
    deepest: usize,
}

impl Cursor<'_> {
    /// Adds a tag, unless it ends another element than the innermost of the block's own. What does not apply to
    /// its kind is overwritten later.
    #[inline(always)]
    fn take(&mut self, effect: &Effect, start: u32, end: u32) -> bool {
        let progress = &mut self.progress;
        let Some([(parent, name), below]) = self.open[progress.depth..].first_chunk_mut() else {
            return false;
        };
        if select_unpredictable(effect.opens, *name, effect.name) != *name {
            return false;
        }
        let (place, parent) = (progress.count as u32, *parent);
        let new = &mut self.elements[progress.count];
        (new.shape, new.parent, new.start, new.content) = (effect.shape, parent, start, end);
        *below = (place, effect.name);
        let (ended, close) = select_unpredictable(effect.opens, (place, end), (parent, start));
        let ended = &mut self.elements[ended as usize];
        (ended.close, ended.end) = (close, end);
        progress.count += usize::from(effect.opens);
        progress.depth += usize::from(effect.opens);
        progress.deepest = progress.deepest.max(progress.depth);
        progress.depth -= usize::from(effect.closes);
        true
    }
}

impl<'a> Unusual<'a> {
    /// What the token at `start` does if it is a tag, and where it ends.
    fn token(&mut self, start: usize, pieces: &mut Pieces) -> Option<(Option<Effect>, usize)> {
        let mut lexer = Lexer { text: self.text, at: start };
        match lexer.rest() {
            [b'<', b'?', ..] => _ = lexer.instruction().ok()?,
            [b'<', b'!', b'[', ..] => _ = lexer.cdata().ok()?,
            [b'<', b'!', ..] => _ = lexer.comment().ok()?,
            [b'<', ..] => {
                let effect = self.tag(&mut lexer)?;
                // The value of a declaration is part of the shape.
                let is_written = |raw: &crate::tag::RawAttribute<'_>| {
                    raw.at.is_some() && raw.declared_prefix().is_some()
                };
                if !self.tag.attributes.iter().any(is_written) {
                    pieces.learn(self.text.as_bytes(), start, effect);
                }
                return Some((Some(effect), lexer.at));
            }
            rest => {
                lexer.at += memchr::memchr(b'<', rest).unwrap_or(rest.len());
                let stretch = Lexer { text: &self.text[..lexer.at], at: start };
                scan_content(stretch, self.speculator, &mut self.expansion, &mut Ignore)?;
            }
        }
        Some((None, lexer.at))
    }

    fn tag(&mut self, lexer: &mut Lexer<'a>) -> Option<Effect> {
        let Unusual { speculator, shapes, expansion, tag, .. } = self;
        if lexer.eat("</") {
            let name = shapes.number_name(lexer.name().ok()?);
            lexer.skip_space();
            tag.attributes.clear();
            return lexer.eat(">").then_some(Effect { name, closes: true, ..Effect::default() });
        }
        lexer.at += 1;
        let closes = tag.read(lexer, &speculator.dtd, expansion).ok()?;
        let defaults = tag.attributes.iter().filter(|raw| raw.at.is_none());
        Some(Effect {
            shape: shapes.number(tag, speculator.version)?,
            name: shapes.number_name(tag.name()),
            added: defaults
                .map(|raw| raw.name.len() + raw.value.len())
                .sum::<usize>()
                .try_into()
                .ok()?,
            length: 0,
            opens: true,
            closes,
        })
    }
}
