//! Start tags, before namespaces are resolved.

use std::borrow::Cow;

use crate::dtd::{AttributeList, Dtd, collapse_spaces};
use crate::error::Scanned;
use crate::expansion::Expansion;
use crate::lexer::Lexer;
use crate::{Cause, first_repeat};

#[derive(Debug)]
pub(crate) struct RawAttribute<'a> {
    pub(crate) name: &'a str,
    pub(crate) value: Cow<'a, str>,
    /// The offset of the name, or `None` for a default from the DTD.
    pub(crate) at: Option<usize>,
    pub(crate) is_trimmed: bool,
}

impl<'a> RawAttribute<'a> {
    /// The prefix that this declares, if it is a namespace declaration.
    #[inline]
    pub(crate) fn declared_prefix(&self) -> Option<&'a str> {
        let rest = self.name.strip_prefix("xmlns")?;
        if rest.is_empty() { Some(rest) } else { rest.strip_prefix(':') }
    }
}

/// A start tag with its names as they are written, its values normalized and its defaults added.
#[derive(Debug, Default)]
pub struct Tag<'a> {
    pub(crate) name: &'a str,
    pub(crate) attributes: Vec<RawAttribute<'a>>,
}

impl<'a> Tag<'a> {
    /// The element's name.
    #[inline]
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// The name and value of each attribute that is no namespace declaration.
    #[inline]
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        let plain = self.attributes.iter().filter(|raw| raw.declared_prefix().is_none());
        plain.map(|raw| (raw.name, &*raw.value))
    }

    /// The prefix and namespace of each declaration. The default namespace has the empty prefix.
    #[inline]
    pub fn namespaces(&self) -> impl Iterator<Item = (&str, &str)> {
        self.attributes.iter().filter_map(|raw| Some((raw.declared_prefix()?, &*raw.value)))
    }

    /// Reads a tag from its name on, and says whether it is an empty-element tag.
    #[inline(always)]
    pub(crate) fn read(
        &mut self,
        lexer: &mut Lexer<'a>,
        dtd: &'a Dtd,
        expansion: &mut Expansion,
    ) -> Scanned<bool> {
        let start = lexer.at;
        self.name = lexer.name()?;
        self.attributes.clear();
        let is_empty =
            !lexer.eat(">") && (lexer.eat("/>") || self.read_attributes(lexer, dtd, expansion)?);
        if let Some(list) = dtd.altering_list(self.name) {
            let added = self.apply(list);
            expansion.add(added, dtd).map_err(|cause| cause.at(start))?;
        }
        Ok(is_empty)
    }

    fn read_attributes(
        &mut self,
        lexer: &mut Lexer<'a>,
        dtd: &'a Dtd,
        expansion: &mut Expansion,
    ) -> Scanned<bool> {
        loop {
            let is_spaced = lexer.skip_space();
            match lexer.peek() {
                Some(b'>' | b'/') => break,
                Some(_) if is_spaced => {}
                _ => return Err(lexer.expected("white space, `>` or `/>`")),
            }
            let (at, name) = (Some(lexer.at), lexer.name()?);
            lexer.equals()?;
            let mut value = expansion.attribute_value(lexer, dtd)?;
            // `xml:id` has the type `ID` without being declared.
            let is_trimmed = name == "xml:id" && collapse_spaces(&mut value);
            self.attributes.push(RawAttribute { name, value, at, is_trimmed });
        }
        let is_empty = lexer.eat("/");
        lexer.expect("`>`")?;
        match first_repeat(&self.attributes, |raw| raw.name) {
            Some(raw) => Err(Cause::DuplicateAttribute(raw.name.into()).at(raw.at.unwrap_or(0))),
            None => Ok(is_empty),
        }
    }

    /// Normalizes values by their types and adds the defaults. Gives the number of bytes added.
    fn apply(&mut self, list: &'a AttributeList) -> usize {
        let mut overridden = Vec::new();
        for raw in &mut self.attributes {
            if let Some((index, declaration)) = list.find(raw.name) {
                let written = raw.value.len();
                declaration.normalize(&mut raw.value);
                raw.is_trimmed |= raw.value.len() < written;
                overridden.extend(declaration.default_value().map(|_| index));
            }
        }
        overridden.sort_unstable();
        let mut added = 0;
        for (index, name, value) in list.defaults() {
            if overridden.binary_search(&index).is_err() {
                self.attributes.push(RawAttribute {
                    name,
                    value: value.into(),
                    at: None,
                    is_trimmed: false,
                });
                added += name.len() + value.len();
            }
        }
        added
    }
}
