//! Mends everyday slips.
//!
//! The scanner knows nothing of this. When it refuses a token, that token is written anew as
//! well-formed XML and scanned in its place, so sound input pays nothing and every event is checked.

mod characters;
mod html;
mod tag;
mod token;

use std::fmt;

pub(crate) use html::html_entity;
pub(crate) use token::{Mender, Mending};

use crate::{Cause, Error, Options, Position};

/// A kind of fault that [`Options::recover`] mends. Its message says how.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Slip {
    HtmlEntity,
    UnknownEntity,
    BareAmpersand,
    BareAngle,
    SurrogatePair,
    ForbiddenCharacter,
    NotUtf8,
    Undecodable,
    MisdeclaredEncoding,
    AttributeSyntax,
    DuplicateAttribute,
    UnboundPrefix,
    MissingEndTag,
    StrayEndTag,
    EndTagCase,
    HyphensInComment,
    MisplacedDeclaration,
    BrokenDeclaration,
    TextOutsideRoot,
    Truncation,
}

impl fmt::Display for Slip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Slip::HtmlEntity => "an undeclared entity, by reading it as HTML defines it",
            Slip::UnknownEntity => "an undeclared entity, by keeping the reference as text",
            Slip::BareAmpersand => "a bare `&`, by keeping it as text",
            Slip::BareAngle => "a bare `<` or `]]>`, by keeping it as text",
            Slip::SurrogatePair => "references to two surrogates, by joining them",
            Slip::ForbiddenCharacter => "a character that XML forbids, by reading it as U+FFFD",
            Slip::NotUtf8 => "a byte that is not UTF-8, by reading it as windows-1252",
            Slip::Undecodable => "bytes that are not in the encoding, by reading them as U+FFFD",
            Slip::MisdeclaredEncoding => "a wrong encoding declaration, by following the bytes",
            Slip::AttributeSyntax => "an attribute's quotes, space or missing value",
            Slip::DuplicateAttribute => "a repeated attribute, by keeping the first",
            Slip::UnboundPrefix => "an undeclared prefix, by binding it to `urn:undeclared:PREFIX`",
            Slip::MissingEndTag => "a missing end tag, by closing the element with its parent",
            Slip::StrayEndTag => "an end tag that closes nothing, by dropping it",
            Slip::EndTagCase => "an end tag in the wrong letter case",
            Slip::HyphensInComment => "`--` in a comment, by putting a space between",
            Slip::MisplacedDeclaration => "a misplaced XML declaration, by dropping it",
            Slip::BrokenDeclaration => "a broken declaration of the DTD, by dropping it",
            Slip::TextOutsideRoot => "text outside the root element, by dropping it",
            Slip::Truncation => {
                "an input that ends early, by closing what is open; the rest is lost"
            }
        })
    }
}

/// The slips in a text that is being scanned: the offset, the kind, and how many there are at that offset.
#[derive(Debug, Default)]
pub(crate) struct Notes(pub(crate) Vec<(usize, Slip, u64)>);

impl Notes {
    pub(crate) fn add(&mut self, at: usize, slip: Slip) {
        match self.0.last_mut() {
            Some(last) if (last.0, last.1) == (at, slip) => last.2 += 1,
            _ => self.0.push((at, slip, 1)),
        }
    }

    /// Forgets those from this offset on, since that text will be read again.
    pub(crate) fn forget_from(&mut self, offset: usize) {
        while self.0.pop_if(|last| last.0 >= offset).is_some() {}
    }
}

/// Each kind of slip so far, with its first place and its count.
#[derive(Debug, Default)]
pub(crate) struct Tally(pub(crate) Vec<(Slip, Position, u64)>);

impl Tally {
    pub(crate) fn add(&mut self, slip: Slip, count: u64, place: impl FnOnce() -> Position) {
        match self.0.iter_mut().find(|known| known.0 == slip) {
            Some(known) => known.2 += count,
            None => self.0.push((slip, place(), count)),
        }
    }

    /// Takes the notes over. `place` tells where an offset lies.
    pub(crate) fn take(&mut self, notes: &mut Notes, place: impl Fn(usize) -> Position) {
        notes.0.drain(..).for_each(|(at, slip, count)| self.add(slip, count, || place(at)));
    }
}

/// The error, naming the option that mends its kind unless that is on already.
pub(crate) fn advised(error: Error, options: &Options) -> Error {
    let may_be_mended = match error.cause() {
        Cause::Expected { expected, .. } => *expected != "the root element",
        Cause::InvalidValue { field, .. } => *field == "character reference",
        Cause::ForbiddenBinding { uri, .. } => uri.is_empty(),
        Cause::Io(error) => error.kind() == std::io::ErrorKind::UnexpectedEof,
        Cause::UnexpectedEnd(expected) => *expected != "the root element",
        Cause::Undecodable(_)
        | Cause::ContradictoryEncoding { .. }
        | Cause::ForbiddenCharacter(_)
        | Cause::Unterminated(_)
        | Cause::MisplacedDeclaration
        | Cause::HyphensInComment
        | Cause::CdataEndInText
        | Cause::AngleInAttribute
        | Cause::BareAmpersand
        | Cause::DuplicateAttribute(_)
        | Cause::MismatchedEndTag { .. }
        | Cause::UnclosedElement(_)
        | Cause::AfterRoot
        | Cause::UnboundPrefix(_)
        | Cause::UndeclaredEntity(_)
        | Cause::MissingDtd { .. } => true,
        _ => false,
    };
    if may_be_mended && !options.recover {
        error.advising("--recover mends slips of this kind, and warns of each")
    } else {
        error
    }
}
