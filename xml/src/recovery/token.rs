//! Writes a token that the scanner has refused as well-formed XML.

use super::{Notes, Slip, html_entity};
use crate::declaration::Version;
use crate::dtd::Dtd;
use crate::lexer::{Lexer, Reference};
use crate::nesting::Nesting;
use crate::{Cause, split_name};

/// How many open elements an end tag is compared with, which keeps stray ones from taking quadratic time.
const MAX_UNCLOSED: usize = 1000;

/// What is to be done about a token.
pub(crate) enum Mending {
    /// Read this XML in place of the text up to the offset.
    Replace(String, usize, Notes),
    /// Its end is not in the text yet.
    Wait,
    Impossible,
}

/// Why a token was not written anew.
pub(super) enum Stop {
    TextEnds,
    Unknown,
}

pub(super) type Mended<T = ()> = Result<T, Stop>;

pub(crate) struct Mender<'a> {
    pub(super) lexer: Lexer<'a>,
    pub(super) nesting: &'a Nesting,
    dtd: &'a Dtd,
    pub(super) version: Version,
    pub(super) xml: String,
    pub(super) notes: Notes,
}

impl<'a> Mender<'a> {
    /// For the token at which `lexer` stands.
    pub(crate) fn new(
        lexer: Lexer<'a>,
        nesting: &'a Nesting,
        dtd: &'a Dtd,
        version: Version,
    ) -> Self {
        Mender { lexer, nesting, dtd, version, xml: String::new(), notes: Notes::default() }
    }

    pub(crate) fn mend(mut self, is_after_root: bool, has_more: bool) -> Mending {
        let (start, is_in_root) = (self.lexer.at, self.nesting.depth() > 0);
        let mended = match self.lexer.rest() {
            [] => Err(Stop::TextEnds),
            [b'<', b'!', b'-', b'-', ..] => self.comment(),
            [b'<', b'/', ..] if is_in_root || is_after_root => self.end_tag(),
            [b'<', b'?', ..] if !is_after_root => self.declaration(),
            [b'<', b'!', b'd', ..] if !is_in_root && !is_after_root => self.doctype(),
            [b'<', ..] if self.lexer.stops_within(&["<!--", "<![CDATA["]) => Err(Stop::TextEnds),
            [b'<', ..] if is_after_root => Err(Stop::Unknown),
            [b'<', b'!', b'[', ..] if is_in_root => self.unterminated_cdata(),
            [b'<', ..] => self.start_tag(),
            [b'&', ..] if is_in_root => self.reference(),
            [b']', ..] if is_in_root => self.replace(3, "]]&gt;", Slip::BareAngle),
            rest => self.replace(
                memchr::memchr(b'<', rest).unwrap_or(rest.len()),
                "",
                Slip::TextOutsideRoot,
            ),
        };
        let (xml, end, slip) = match mended {
            Ok(()) if self.notes.0.is_empty() => return Mending::Impossible,
            Ok(()) => return Mending::Replace(self.xml, self.lexer.at, self.notes),
            Err(Stop::TextEnds) if has_more => return Mending::Wait,
            Err(Stop::TextEnds) if is_in_root || is_after_root => {
                ("", self.lexer.text.len(), Slip::Truncation)
            }
            Err(Stop::Unknown) if is_in_root => ("&lt;", start + 1, Slip::BareAngle),
            Err(_) => return Mending::Impossible,
        };
        Mending::Replace(xml.to_owned(), end, Notes(vec![(start, slip, 1)]))
    }

    /// Writes `xml` for the next `len` bytes.
    pub(super) fn replace(&mut self, len: usize, xml: &str, slip: Slip) -> Mended {
        self.notes.add(self.lexer.at, slip);
        self.lexer.at += len;
        self.xml.push_str(xml);
        Ok(())
    }

    /// The number of bytes up to and with `end`, which is sought after the first `skipped`.
    fn len_through(&self, skipped: usize, end: &str) -> Mended<usize> {
        let found = self.lexer.text[self.lexer.at + skipped..].find(end).ok_or(Stop::TextEnds)?;
        Ok(skipped + found + end.len())
    }

    /// A name that the namespace rules allow.
    pub(super) fn name(&mut self) -> Mended<&'a str> {
        let name = self.lexer.name().ok();
        self.lexer.peek().ok_or(Stop::TextEnds)?;
        name.filter(|name| split_name(name).is_some()).ok_or(Stop::Unknown)
    }

    fn comment(&mut self) -> Mended {
        let len = self.len_through(4, "-->")?;
        let text = &self.lexer.text[self.lexer.at + 4..self.lexer.at + len - 3];
        let text = text.replace("--", "- -").replace("--", "- -");
        let gap = if text.ends_with('-') { " " } else { "" };
        self.replace(len, &format!("<!--{text}{gap}-->"), Slip::HyphensInComment)
    }

    fn declaration(&mut self) -> Mended {
        let mut ahead = self.lexer;
        match ahead.instruction().map_err(|fault| (fault.wants_more(), fault.cause)) {
            Err((_, Cause::MisplacedDeclaration)) => {
                self.replace(self.len_through(2, ">")?, "", Slip::MisplacedDeclaration)
            }
            Err((true, _)) => Err(Stop::TextEnds),
            _ => Err(Stop::Unknown),
        }
    }

    /// HTML's, in lower case.
    fn doctype(&mut self) -> Mended {
        self.replace(self.len_through(2, ">")?, "", Slip::BrokenDeclaration)
    }

    /// The scanner refuses a section that starts rightly only at the end of the input.
    fn unterminated_cdata(&mut self) -> Mended {
        let rest = &self.lexer.text[self.lexer.at..];
        if !rest.starts_with("<![CDATA[") {
            return Err(Stop::Unknown);
        }
        self.replace(rest.len(), &format!("{rest}]]>"), Slip::Truncation)
    }

    fn end_tag(&mut self) -> Mended {
        let start = self.lexer.at;
        self.lexer.at += 2;
        let name = self.name()?;
        self.lexer.skip_space();
        self.lexer.peek().ok_or(Stop::TextEnds)?;
        self.lexer.eat(">").then_some(()).ok_or(Stop::Unknown)?;
        let open = || self.nesting.names().take(MAX_UNCLOSED);
        let (closed, slip) = match open().position(|open| open == name) {
            Some(unclosed) => (unclosed + 1, Slip::MissingEndTag),
            None if open().next().is_some_and(|open| open.eq_ignore_ascii_case(name)) => {
                (1, Slip::EndTagCase)
            }
            None => (0, Slip::StrayEndTag),
        };
        self.xml.extend(open().take(closed).flat_map(|open| ["</", open, ">"]));
        self.notes.0.push((start, slip, closed.saturating_sub(1).max(1) as u64));
        Ok(())
    }

    /// Copies a sound reference, and mends any other.
    pub(super) fn reference(&mut self) -> Mended {
        let mut ahead = self.lexer;
        let reference = ahead.resolved_reference(self.version);
        let len = ahead.at - self.lexer.at;
        match reference.map_err(|fault| fault.cause) {
            Ok(Reference::Entity(name))
                if self.dtd.entity(name).is_none() && html_entity(name).is_none() =>
            {
                self.replace(1, "&amp;", Slip::UnknownEntity)
            }
            Ok(_) => {
                self.xml.push_str(self.lexer.take(len));
                Ok(())
            }
            Err(Cause::Unterminated(_)) => Err(Stop::TextEnds),
            Err(Cause::ForbiddenCharacter(high)) => {
                let second = (ahead.peek() == Some(b'&')).then(|| ahead.reference(self.version));
                let joined = match second.and_then(Result::err).map(|fault| fault.cause) {
                    _ if !(0xD800..0xDC00).contains(&high) => None,
                    Some(Cause::ForbiddenCharacter(low @ 0xDC00..0xE000)) => {
                        Some(0x10000 + ((high - 0xD800) << 10 | (low - 0xDC00)))
                    }
                    _ if ahead.peek().is_none() => return Err(Stop::TextEnds),
                    _ => None,
                };
                match joined {
                    Some(code) => self.replace(
                        ahead.at - self.lexer.at,
                        &format!("&#{code};"),
                        Slip::SurrogatePair,
                    ),
                    None => self.replace(len, "\u{FFFD}", Slip::ForbiddenCharacter),
                }
            }
            Err(_) => self.replace(1, "&amp;", Slip::BareAmpersand),
        }
    }
}
