//! The open elements: the context that turns tokens into checked events.

use crate::content::Sink;
use crate::declaration::Version;
use crate::error::Scanned;
use crate::namespaces::{Namespaces, check_binding};
use crate::position::Locator;
use crate::tag::{RawAttribute, Tag};
use crate::{Cause, Element, Event, Place, first_repeat};

#[derive(Debug, Default)]
pub(crate) struct Nesting {
    /// The names of the open elements, end to end, and where each starts.
    names: String,
    starts: Vec<usize>,
    pub(crate) namespaces: Namespaces,
}

impl Nesting {
    pub(crate) fn depth(&self) -> usize {
        self.starts.len()
    }

    /// The names of the open elements, innermost first.
    #[inline]
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let mut end = self.names.len();
        let starts = self.starts.iter().rev();
        starts.map(move |&start| &self.names[start..std::mem::replace(&mut end, start)])
    }

    #[inline]
    pub(crate) fn push(&mut self, name: &str) {
        self.starts.push(self.names.len());
        self.names.push_str(name);
    }

    #[inline]
    pub(crate) fn pop(&mut self) {
        self.namespaces.leave(self.depth());
        self.names.truncate(self.starts.pop().unwrap_or(0));
    }
}

/// The sink that gives a handler its events.
pub(crate) struct Events<'r, H> {
    pub(crate) nesting: &'r mut Nesting,
    pub(crate) max_depth: usize,
    pub(crate) version: Version,
    pub(crate) locator: &'r Locator<'r>,
    pub(crate) handler: &'r mut H,
}

impl<H: FnMut(Event<'_>, Place<'_>)> Events<'_, H> {
    /// Checks the tag of the element that was just opened, and hands it over.
    #[inline(always)]
    fn enter(&mut self, tag: &Tag<'_>, at: usize) -> Scanned<()> {
        let (depth, namespaces) = (self.nesting.depth(), &mut self.nesting.namespaces);
        if depth > self.max_depth {
            return Err(Cause::TooDeep(self.max_depth).at(at));
        }
        let place = |raw: &RawAttribute<'_>| raw.at.unwrap_or(at);
        for raw in &tag.attributes {
            if let Some(prefix) = raw.declared_prefix() {
                check_binding(raw.name, prefix, &raw.value, self.version)
                    .map_err(|cause| cause.at(place(raw)))?;
                namespaces.bind(depth, prefix, &raw.value);
            }
        }
        let name = namespaces.resolve(tag.name, true).map_err(|cause| cause.at(at + 1))?;
        let mut prefixed = Vec::new();
        for raw in tag.attributes.iter().filter(|raw| raw.declared_prefix().is_none()) {
            let name = namespaces.resolve(raw.name, false).map_err(|cause| cause.at(place(raw)))?;
            if !name.prefix().is_empty() {
                prefixed.push(((name.local(), name.uri()), raw));
            }
        }
        if let Some((_, raw)) = first_repeat(&prefixed, |(expanded, _)| expanded) {
            return Err(Cause::DuplicateAttribute(raw.name.to_owned()).at(place(raw)));
        }
        (self.handler)(Event::Start(Element { name, tag, namespaces }), self.locator.place(at));
        Ok(())
    }

    #[inline]
    fn emit(&mut self, event: Event<'_>, at: usize) {
        (self.handler)(event, self.locator.place(at));
    }
}

impl<'a, H: FnMut(Event<'_>, Place<'_>)> Sink<'a> for Events<'_, H> {
    /// A tag that is refused leaves nothing open, so that it can be mended and read again.
    fn start(&mut self, tag: &Tag<'a>, at: usize) -> Scanned<()> {
        self.nesting.push(tag.name);
        self.enter(tag, at).inspect_err(|_| self.nesting.pop())
    }

    #[inline]
    fn innermost(&self) -> Option<&str> {
        self.nesting.names().next()
    }

    #[inline]
    fn end(&mut self, _: &'a str, at: usize) -> bool {
        self.nesting.pop();
        self.emit(Event::End, at);
        self.nesting.depth() == 0
    }

    #[inline]
    fn text(&mut self, text: &str, at: usize) {
        self.emit(Event::Text(text), at);
    }

    fn comment(&mut self, text: &str, at: usize) {
        self.emit(Event::Comment(text), at);
    }

    fn instruction(&mut self, target: &str, data: &str, at: usize) {
        self.emit(Event::ProcessingInstruction(target, data), at);
    }
}
