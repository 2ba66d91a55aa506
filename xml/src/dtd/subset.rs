//! The grammar of both subsets: markup declarations and conditional sections.

use std::sync::Arc;

use super::entities::Definition;
use super::parameters::{Frame, Parser};
use super::{ElementDeclaration, Entity};
use crate::error::Scanned;
use crate::lexer::Lexer;
use crate::outside::{Location, OutsideText};
use crate::{Cause, Slip};

/// Where a declaration starts.
struct Origin {
    file: Option<Arc<Location>>,
    /// Whether that is in the external subset or a parameter entity.
    is_outside: bool,
}

impl Parser<'_> {
    /// Reads from after the `[`, and gives the offset after the `]`.
    pub(super) fn internal_subset(&mut self, lexer: Lexer<'_>) -> Scanned<usize> {
        self.top = Frame::new(lexer.text.into(), lexer.at, None);
        self.declarations().map_err(|fault| self.place(fault))?;
        Ok(self.top.at)
    }

    pub(super) fn external_subset(&mut self, file: OutsideText) -> Scanned<()> {
        self.top = Frame::of_file(file);
        // A standalone document may not use outside entities, but the outside may.
        let is_standalone = std::mem::take(&mut self.dtd.is_standalone);
        self.declarations().map_err(|fault| self.place(fault))?;
        self.dtd.is_standalone = is_standalone;
        Ok(())
    }

    fn declarations(&mut self) -> Scanned<()> {
        let mut sections = 0;
        loop {
            self.lex(|lexer| lexer.skip_space());
            let (start, depth, noted) =
                (self.top.at, self.outer.len(), self.expansion.notes.0.len());
            let is_outside = !self.outer.is_empty() || self.top.file.is_some();
            let read = match &self.top.text.as_bytes()[self.top.at..] {
                [b']', ..] if !is_outside => return self.lex(|lexer| lexer.expect("`]`")),
                [] if self.top.sections.is_some_and(|outer| outer != sections) => {
                    return self.lex(|lexer| lexer.expect("`]]>`"));
                }
                [] if is_outside => match self.leave() {
                    true => continue,
                    false => return Ok(()),
                },
                [b']', ..] if sections > self.top.sections.unwrap_or(0) => {
                    self.lex(|lexer| lexer.expect("`]]>`")).map(|()| sections -= 1)
                }
                [b'%', ..] => self.enter(Some(sections)),
                [b'<', b'?', ..] => {
                    let owned = |(target, data): (&str, &str)| (target.to_owned(), data.to_owned());
                    let instruction = self.lex(|lexer| lexer.instruction().map(owned));
                    instruction.map(|instruction| self.dtd.instructions.push(instruction))
                }
                [b'<', b'!', b'-', ..] => self.lex(|lexer| lexer.comment().map(drop)),
                [b'<', b'!', b'[', ..] if is_outside => {
                    self.section().map(|is_included| sections += usize::from(is_included))
                }
                [b'<', b'!', ..] => self.declaration(is_outside),
                _ => Err(self.lex(|lexer| lexer.expected("a markup declaration"))),
            };
            // Offsets in a declaration or an entity are not offsets in the document.
            let place = if is_outside { self.doctype_at } else { start };
            self.expansion.notes.0[noted..].iter_mut().for_each(|note| note.0 = place);
            if let Err(fault) = read {
                let is_syntax =
                    !matches!(fault.cause, Cause::TooMuchExpansion(_) | Cause::InOutsideFile(_));
                let may_skip = self.expansion.recovers && is_syntax && self.outer.len() == depth;
                let text = self.top.text.as_bytes();
                self.top.at =
                    next_declaration(text, start, is_outside).filter(|_| may_skip).ok_or(fault)?;
                self.expansion.notes.add(place, Slip::BrokenDeclaration);
            }
        }
    }

    /// Reads the head of a conditional section, and says whether it is included. If not, passes
    /// the whole section.
    fn section(&mut self) -> Scanned<bool> {
        self.top.at += "<![".len();
        let gaps = self.gaps;
        let head = self.gather(b'[')?;
        match head.strip_suffix('[').map(str::trim_ascii) {
            Some("INCLUDE") => return Ok(true),
            Some("IGNORE") => {}
            Some(_) if self.gaps > gaps => {}
            _ => {
                let value = head.trim_end_matches('[').trim_ascii().chars().take(40).collect();
                return Err(Cause::InvalidValue { field: "section keyword", value }.at(self.top.at));
            }
        }
        let mut depth = 1;
        while depth > 0 {
            let (step, change) = match &self.top.text.as_bytes()[self.top.at..] {
                [b'<', b'!', b'[', ..] => (3, 1),
                [b']', b']', b'>', ..] => (3, -1),
                [_, ..] => (1, 0),
                [] if self.top.sections.is_some() => {
                    return Err(self.lex(|lexer| lexer.expected("`]]>`")));
                }
                [] => {
                    self.leave();
                    continue;
                }
            };
            self.top.at += step;
            depth += change;
        }
        Ok(false)
    }

    fn declaration(&mut self, is_outside: bool) -> Scanned<()> {
        let origin = Origin { file: self.top.file.clone(), is_outside };
        let (source, start, gaps) = (Arc::clone(&self.top.text), self.top.at, self.gaps);
        let text = self.gather(b'>')?;
        if self.gaps > gaps {
            return Ok(());
        }
        self.declare(&mut Lexer::new(&text), origin).map_err(|mut fault| {
            // Offsets hold in the source only as far as no reference was expanded.
            fault.at = match Arc::ptr_eq(&source, &self.top.text) {
                true if source[start..].starts_with(&text[..fault.at]) => start + fault.at,
                true => start,
                false => self.top.at,
            };
            fault
        })
    }

    fn declare(&mut self, lexer: &mut Lexer<'_>, origin: Origin) -> Scanned<()> {
        lexer.at += "<!".len();
        let start = *lexer;
        let declare = match lexer.name_characters() {
            "ELEMENT" => Self::element,
            "ATTLIST" => Self::attribute_list,
            "ENTITY" => Self::entity,
            "NOTATION" => Self::notation,
            _ => return Err(start.expected("`ELEMENT`, `ATTLIST`, `ENTITY` or `NOTATION`")),
        };
        lexer.space()?;
        declare(self, lexer, origin)?;
        lexer.skip_space();
        lexer.expect("`>`")
    }

    /// An unread entity might have declared the same names first, so by the letter of the standard
    /// no later entity or attribute counts.
    fn is_in_doubt(&self) -> bool {
        self.dtd.files.options.strict && !self.dtd.unread.is_empty() && !self.dtd.is_standalone
    }

    fn element(&mut self, lexer: &mut Lexer<'_>, origin: Origin) -> Scanned<()> {
        let name = lexer.name()?.to_owned();
        lexer.space()?;
        let (content, is_declared_outside) = (lexer.content_model()?, origin.is_outside);
        self.dtd.elements.push(ElementDeclaration { name, content, is_declared_outside });
        Ok(())
    }

    fn attribute_list(&mut self, lexer: &mut Lexer<'_>, origin: Origin) -> Scanned<()> {
        let element = lexer.name()?;
        while lexer.skip_space() && lexer.peek() != Some(b'>') {
            let declared =
                lexer.attribute_declaration(&self.dtd, self.expansion, origin.is_outside)?;
            if !self.is_in_doubt() {
                self.dtd.declare_attribute(element, declared);
            }
        }
        Ok(())
    }

    fn entity(&mut self, lexer: &mut Lexer<'_>, origin: Origin) -> Scanned<()> {
        let is_parameter = lexer.eat("%");
        if is_parameter {
            lexer.space()?;
        }
        let name = lexer.ncname()?;
        lexer.space()?;
        let gaps = self.gaps;
        let definition = if matches!(lexer.peek(), Some(b'"' | b'\'')) {
            let (start, literal) = (lexer.at, lexer.literal()?);
            Definition::Internal(
                self.entity_value(literal).map_err(|cause| cause.at(start))?.into(),
            )
        } else {
            let id = lexer.external_id(origin.file, false)?;
            let mut notation = None;
            if !is_parameter && lexer.skip_space() && lexer.eat("NDATA") {
                lexer.space()?;
                notation = Some(lexer.name()?.to_owned());
            }
            Definition::External { id, notation }
        };
        if self.is_in_doubt() || self.gaps > gaps {
            return Ok(());
        }
        if is_parameter {
            self.parameters.entry_ref(name).or_insert(definition);
        } else {
            let entity = Entity::new(name, definition, self.dtd.entities.len(), origin.is_outside);
            self.dtd.entities.entry_ref(name).or_insert(entity);
        }
        Ok(())
    }

    fn notation(&mut self, lexer: &mut Lexer<'_>, origin: Origin) -> Scanned<()> {
        let name = lexer.ncname()?.to_owned();
        lexer.space()?;
        self.dtd.notations.push((name, lexer.external_id(origin.file, true)?));
        Ok(())
    }
}

/// Where to go on after the broken declaration at `start`: at the next one, or at the subset's end.
fn next_declaration(text: &[u8], start: usize, is_outside: bool) -> Option<usize> {
    let resumes = |&at: &usize| match &text[at..] {
        [b'<', b'!' | b'?', ..] => true,
        [b']', rest @ ..] => !is_outside && rest.trim_ascii_start().starts_with(b">"),
        rest => is_outside && rest.is_empty(),
    };
    (start + 1..=text.len()).find(resumes)
}
