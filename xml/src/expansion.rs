//! Follows references to general entities, within a limit on the bytes that they add.

use std::borrow::Cow;

use crate::declaration::Version;
use crate::dtd::{Dtd, Entity};
use crate::error::Scanned;
use crate::kernels::plain_value_len;
use crate::lexer::{Lexer, Reference};
use crate::recovery::{Notes, html_entity};
use crate::{Cause, Slip};

/// Expansion may always reach this multiple of the input.
const RATIO: u64 = 100;

/// What a reference to an entity stands for.
pub(crate) enum Found<'a> {
    Entity(&'a Entity),
    /// What HTML defines, or nothing if the reference is to be skipped.
    Text(&'static str),
}

/// What the expansions of one document have in common.
#[derive(Debug, Default)]
pub(crate) struct Expansion {
    /// The bytes that entities and attribute defaults have added.
    pub(crate) added: u64,
    /// The bytes that they may add however small the input is.
    pub(crate) floor: u64,
    /// The size of the document, as far as it is known.
    pub(crate) input: u64,
    /// The first reference to an undeclared entity that a scan passed over, and its offset.
    pub(crate) skipped: Option<(usize, String)>,
    pub(crate) version: Version,
    /// Whether HTML's entities are known even where no part of the DTD is missing.
    pub(crate) recovers: bool,
    /// What the current scan has mended.
    pub(crate) notes: Notes,
    /// By entity number: whether the entity is being expanded.
    is_open: Vec<bool>,
}

impl Expansion {
    #[inline]
    pub(crate) fn add(&mut self, bytes: usize, dtd: &Dtd) -> Result<(), Cause> {
        self.added += bytes as u64;
        if self.added > self.floor && self.added > self.limit(dtd) {
            return Err(Cause::TooMuchExpansion(self.limit(dtd)));
        }
        Ok(())
    }

    pub(crate) fn limit(&self, dtd: &Dtd) -> u64 {
        self.floor.max(RATIO.saturating_mul(self.input + dtd.files.bytes_read()))
    }

    /// What the reference at `at` to the entity `name` stands for.
    pub(crate) fn find<'a>(
        &mut self,
        name: &str,
        at: usize,
        dtd: &'a Dtd,
    ) -> Result<Found<'a>, Cause> {
        let found = dtd.referenced_entity(name);
        if let Ok(Some(entity)) = found {
            return Ok(Found::Entity(entity));
        }
        let lacks_dtd = !dtd.unread().is_empty() && !dtd.files.options.strict;
        if (self.recovers || lacks_dtd)
            && dtd.entity(name).is_none()
            && let Some(text) = html_entity(name)
        {
            self.notes.add(at, Slip::HtmlEntity);
            return Ok(Found::Text(text));
        }
        found?;
        self.skipped.get_or_insert_with(|| (at, name.to_owned()));
        Ok(Found::Text(""))
    }

    pub(crate) fn enter(&mut self, entity: &Entity) -> Result<(), Cause> {
        if self.is_open.len() <= entity.number {
            self.is_open.resize(entity.number + 1, false);
        }
        match std::mem::replace(&mut self.is_open[entity.number], true) {
            true => Err(Cause::RecursiveEntity(entity.name().to_owned())),
            false => Ok(()),
        }
    }

    pub(crate) fn leave(&mut self, entity: &Entity) {
        self.is_open[entity.number] = false;
    }

    /// Reads a quoted attribute value, and normalizes it as for the type `CDATA`.
    #[inline(always)]
    pub(crate) fn attribute_value<'a>(
        &mut self,
        lexer: &mut Lexer<'a>,
        dtd: &Dtd,
    ) -> Scanned<Cow<'a, str>> {
        let quote = lexer.quote()?;
        let len = plain_value_len(lexer.rest(), quote);
        if lexer.rest().get(len) != Some(&quote) {
            return self.normalize(lexer, quote, dtd).map(Cow::Owned);
        }
        let value = lexer.take(len);
        lexer.at += 1;
        Ok(Cow::Borrowed(value))
    }

    fn normalize(&mut self, outer: &mut Lexer<'_>, quote: u8, dtd: &Dtd) -> Scanned<String> {
        let (start, mut origin) = (outer.at - 1, 0);
        let mut value = String::new();
        let mut lexer = *outer;
        let mut open: Vec<(&Entity, Lexer<'_>)> = Vec::new();
        loop {
            value.push_str(lexer.take(plain_value_len(lexer.rest(), quote)));
            if open.is_empty() {
                origin = lexer.at;
            }
            let at = lexer.at;
            let entered = match lexer.peek() {
                Some(b'<') => Err(Cause::AngleInAttribute.at(at)),
                Some(b'&') => lexer.resolved_reference(self.version).and_then(|reference| {
                    self.follow(reference, origin, dtd, &mut value).map_err(|cause| cause.at(at))
                }),
                Some(byte) if byte == quote && open.is_empty() => {
                    outer.at = at + 1;
                    return Ok(value);
                }
                Some(byte) => {
                    value.push(byte.max(b' ').into());
                    lexer.at += 1;
                    continue;
                }
                None => {
                    let unterminated = || Cause::Unterminated("attribute value").at(start);
                    let entity;
                    (entity, lexer) = open.pop().ok_or_else(unterminated)?;
                    self.leave(entity);
                    continue;
                }
            };
            match (entered, open.last()) {
                (Ok(None), _) => {}
                (Ok(Some((entity, text))), _) => {
                    open.push((entity, std::mem::replace(&mut lexer, Lexer::new(text))));
                }
                (Err(fault), None) => return Err(fault),
                (Err(fault), Some((entity, _))) => {
                    return Err(fault.cause.in_entity(entity.name()).at(origin));
                }
            }
        }
    }

    /// Appends a character to `value`, or enters an entity and gives its text.
    fn follow<'a>(
        &mut self,
        reference: Reference<'_>,
        at: usize,
        dtd: &'a Dtd,
        value: &mut String,
    ) -> Result<Option<(&'a Entity, &'a str)>, Cause> {
        let entity = match reference {
            Reference::Character(character) => {
                value.push(character);
                return Ok(None);
            }
            Reference::Entity(name) => match self.find(name, at, dtd)? {
                Found::Entity(entity) => entity,
                Found::Text(text) => {
                    value.push_str(text);
                    return Ok(None);
                }
            },
        };
        let external = || Cause::ExternalEntityInAttribute(entity.name().to_owned());
        let text = entity.text().ok_or_else(external)?;
        self.add(text.len(), dtd)?;
        self.enter(entity).map(|()| Some((entity, text)))
    }
}
