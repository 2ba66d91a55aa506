//! Parameter entities: the stack of texts that a DTD is read from.
//!
//! A declaration may be put together from many entities. It is first gathered into one string, so
//! that its grammar needs to know nothing of them.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::entities::Definition;
use super::{Dtd, ExternalId};
use crate::error::{Fault, Scanned};
use crate::expansion::Expansion;
use crate::lexer::{Lexer, Reference};
use crate::name::is_name_start;
use crate::outside::{Location, OutsideText};
use crate::{Cause, Error};

/// The document, an outside file, or the text of an internal entity.
#[derive(Clone)]
pub(super) struct Frame {
    pub(super) text: Arc<str>,
    pub(super) at: usize,
    entity: Option<String>,
    /// The file that holds this text or the reference to it, unless that is the document.
    pub(super) file: Option<Arc<Location>>,
    is_internal_entity: bool,
    /// For a text that must hold whole declarations: the conditional sections open around it.
    pub(super) sections: Option<usize>,
}

impl Frame {
    pub(super) fn new(text: Arc<str>, at: usize, file: Option<Arc<Location>>) -> Frame {
        Frame { text, at, entity: None, file, is_internal_entity: false, sections: Some(0) }
    }

    pub(super) fn of_file(file: OutsideText) -> Frame {
        Frame::new(file.text, file.start, Some(file.location))
    }
}

pub(super) struct Parser<'e> {
    pub(super) dtd: Dtd,
    pub(super) expansion: &'e mut Expansion,
    pub(super) parameters: HashMap<String, Definition>,
    pub(super) top: Frame,
    pub(super) outer: Vec<Frame>,
    open: HashSet<String>,
    /// The references so far to entities that are undeclared or unread.
    pub(super) gaps: usize,
    /// Where the DOCTYPE stands in the document.
    pub(super) doctype_at: usize,
}

impl<'e> Parser<'e> {
    pub(super) fn new(dtd: Dtd, expansion: &'e mut Expansion, doctype_at: usize) -> Self {
        let (parameters, outer, open) = Default::default();
        let top = Frame::new("".into(), 0, None);
        Parser { dtd, expansion, parameters, top, outer, open, gaps: 0, doctype_at }
    }

    /// Runs `read` on the innermost text, and moves past what it read.
    pub(super) fn lex<T>(&mut self, read: impl FnOnce(&mut Lexer<'_>) -> T) -> T {
        let mut lexer = Lexer { text: &self.top.text, at: self.top.at };
        let result = read(&mut lexer);
        self.top.at = lexer.at;
        result
    }

    pub(super) fn fetch(&mut self, id: &ExternalId) -> Result<Option<OutsideText>, Error> {
        let fetched = self.dtd.files.fetch(id)?;
        let system = id.system_id().unwrap_or("");
        Ok(fetched.map_err(|reason| self.dtd.unread.push((system.to_owned(), reason))).ok())
    }

    /// Passes a reference, from its `%` on, and goes on in the text of the entity if it has one.
    pub(super) fn enter(&mut self, sections: Option<usize>) -> Scanned<()> {
        let start = self.top.at;
        let name = self.lex(|lexer| {
            lexer.at += 1;
            let name = lexer.name()?.to_owned();
            lexer.expect("`;`").map(|()| name)
        })?;
        self.dtd.has_outside_markup = true;
        let frame = match self.parameters.get(&name).cloned() {
            Some(Definition::Internal(text)) => Some(Frame {
                is_internal_entity: true,
                ..Frame::new(text, 0, self.top.file.clone())
            }),
            Some(Definition::External { id, .. }) => {
                self.fetch(&id).map_err(|error| Cause::from(error).at(start))?.map(Frame::of_file)
            }
            None if self.dtd.is_standalone && self.outer.is_empty() && self.top.file.is_none() => {
                return Err(Cause::UndeclaredEntity(format!("%{name}")).at(start));
            }
            None if self.dtd.unread.is_empty() => {
                self.expansion.skipped.get_or_insert_with(|| (0, format!("%{name}")));
                None
            }
            None => None,
        };
        let Some(frame) = frame else {
            self.gaps += 1;
            return Ok(());
        };
        if !self.open.insert(name.clone()) {
            return Err(Cause::RecursiveEntity(format!("%{name}")).at(start));
        }
        self.expansion.add(frame.text.len(), &self.dtd).map_err(|cause| cause.at(start))?;
        self.push(Frame { entity: Some(name), sections, ..frame });
        Ok(())
    }

    fn push(&mut self, frame: Frame) {
        self.outer.push(std::mem::replace(&mut self.top, frame));
    }

    /// Goes back to the text around the innermost one, and says whether there is any.
    pub(super) fn leave(&mut self) -> bool {
        let Some(outer) = self.outer.pop() else { return false };
        if let Some(name) = std::mem::replace(&mut self.top, outer).entity {
            self.open.remove(&name);
        }
        true
    }

    /// The text up to and with the byte `end`, with references outside of literals expanded.
    pub(super) fn gather(&mut self, end: u8) -> Scanned<String> {
        let mut gathered = String::new();
        // Where the text of each entity that was entered on the way starts.
        let (depth, mut starts) = (self.outer.len(), Vec::new());
        loop {
            let (next, is_reference) = self.lex(|lexer| {
                let is_stop = |byte: &u8| [b'%', b'"', b'\'', end].contains(byte);
                let len = lexer.rest().iter().position(is_stop).unwrap_or(lexer.rest().len());
                gathered.push_str(lexer.take(len));
                let after = lexer.text[lexer.at..].strip_prefix('%');
                (lexer.peek(), after.is_some_and(|after| after.starts_with(is_name_start)))
            });
            match next {
                // What is cut short gets its error from the grammar.
                None if self.top.sections.is_some() => return Ok(gathered),
                None => {
                    self.leave();
                    let is_split = |start| {
                        gathered.starts_with("<!ELEMENT") && !is_balanced(&gathered[start..])
                    };
                    self.dtd.has_split_markup |= starts.pop().is_none_or(is_split);
                    gathered.push(' ');
                }
                Some(_) if is_reference => {
                    let before = self.outer.len();
                    self.enter_within_declaration()?;
                    starts.extend((self.outer.len() > before).then_some(gathered.len()));
                    gathered.push(' ');
                }
                Some(b'"' | b'\'') => self.lex(|lexer| {
                    let start = lexer.at;
                    lexer.literal().map(|_| gathered.push_str(&lexer.text[start..lexer.at]))
                })?,
                Some(byte) => {
                    self.top.at += 1;
                    gathered.push(byte.into());
                    if byte == end {
                        self.dtd.has_split_markup |= self.outer.len() != depth;
                        return Ok(gathered);
                    }
                }
            }
        }
    }

    fn enter_within_declaration(&mut self) -> Scanned<()> {
        match self.top.file {
            Some(_) => self.enter(None),
            None => Err(Cause::ReferenceInDeclaration.at(self.top.at)),
        }
    }

    /// The replacement text of an entity whose value is written as `literal`.
    pub(super) fn entity_value(&mut self, literal: &str) -> Result<String, Cause> {
        let (depth, version) = (self.outer.len(), self.expansion.version);
        self.push(Frame::new(literal.into(), 0, self.top.file.clone()));
        let mut value = String::new();
        let mut result = Ok(());
        while self.outer.len() > depth {
            let next = self.lex(|lexer| {
                let rest = lexer.rest();
                value.push_str(lexer.take(memchr::memchr2(b'%', b'&', rest).unwrap_or(rest.len())));
                lexer.peek()
            });
            match next.filter(|_| result.is_ok()) {
                None => drop(self.leave()),
                Some(b'%') => result = self.enter_within_declaration(),
                Some(_) => {
                    result = self.lex(|lexer| {
                        lexer.reference(version).map(|reference| match reference {
                            Reference::Character(character) => value.push(character),
                            Reference::Entity(name) => value.extend(["&", name, ";"]),
                        })
                    });
                }
            }
        }
        result.map(|()| value).map_err(|fault| fault.cause)
    }

    /// Turns a fault in the innermost text into one in the document, or in the file that holds it.
    pub(super) fn place(&self, mut fault: Box<Fault>) -> Box<Fault> {
        if matches!(fault.cause, Cause::InOutsideFile(_)) {
            return fault;
        }
        let mut frame = &self.top;
        if frame.is_internal_entity {
            let name = format!("%{}", frame.entity.as_deref().unwrap_or(""));
            frame = self.outer.iter().rfind(|frame| !frame.is_internal_entity).unwrap_or(frame);
            fault = fault.cause.in_entity(&name).at(frame.text[..frame.at].rfind('%').unwrap_or(0));
        }
        match &frame.file {
            Some(file) => {
                Cause::from(fault.locate(&file.path.display().to_string(), &frame.text)).at(0)
            }
            None => fault,
        }
    }
}

fn is_balanced(text: &str) -> bool {
    let depth = text.bytes().try_fold(0usize, |depth, byte| match byte {
        b'(' => Some(depth + 1),
        b')' => depth.checked_sub(1),
        _ => Some(depth),
    });
    depth == Some(0)
}
