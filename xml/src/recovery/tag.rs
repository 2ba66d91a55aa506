//! Mends a start tag.

use hashbrown::HashSet;

use super::Slip;
use super::token::{Mended, Mender, Stop};
use crate::declaration::Version;
use crate::lexer::Lexer;

impl<'a> Mender<'a> {
    pub(super) fn start_tag(&mut self) -> Mended {
        let start = self.lexer.at;
        self.lexer.at += 1;
        let element = self.name()?;
        self.xml.extend(["<", element]);
        let (mut names, mut known) = (vec![element], HashSet::new());
        let end = loop {
            let is_spaced = self.lexer.skip_space();
            if let Some(end) = [">", "/>"].into_iter().find(|end| self.lexer.eat(end)) {
                break end;
            } else if self.lexer.stops_within(&["/>"]) {
                return Err(Stop::TextEnds);
            }
            let (at, before, name) = (self.lexer.at, self.xml.len(), self.name()?);
            self.xml.extend([" ", name, "=\""]);
            if !self.value()? || !is_spaced {
                self.notes.add(at, Slip::AttributeSyntax);
            }
            let is_unbinding = name.starts_with("xmlns:") && self.xml.ends_with('"');
            self.xml.push('"');
            if is_unbinding && self.version == Version::V1_0 {
                self.notes.add(at, Slip::AttributeSyntax);
                self.xml.truncate(before);
            } else if known.insert(name) {
                names.push(name);
            } else {
                self.notes.add(at, Slip::DuplicateAttribute);
                self.xml.truncate(before);
            }
        };
        let mut declared: HashSet<_> =
            known.iter().filter_map(|name| name.strip_prefix("xmlns:")).collect();
        for name in names {
            if let Some((prefix, _)) = name.split_once(':')
                && prefix != "xmlns"
                && self.nesting.namespaces.resolve(name, false).is_err()
                && declared.insert(prefix)
            {
                self.notes.add(start, Slip::UnboundPrefix);
                self.xml.extend([" xmlns:", prefix, "=\"urn:undeclared:", prefix, "\""]);
            }
        }
        self.xml.push_str(end);
        Ok(())
    }

    /// Writes what follows an attribute's name as the inside of double quotes. Says whether it was
    /// rightly quoted.
    fn value(&mut self) -> Mended<bool> {
        let mut ahead = self.lexer;
        if ahead.equals().is_err() {
            return Ok(false);
        }
        self.lexer = ahead;
        let (end, after, is_sound) = match self.lexer.quote() {
            Ok(quote) => {
                let (first, closing) = closing_quote(self.lexer, quote)?;
                (closing, closing + 1, first == closing)
            }
            Err(_) => {
                let rest = self.lexer.rest();
                let stop = rest.iter().position(|byte| matches!(byte, 0..=b' ' | b'>' | b'<'));
                let len = stop.ok_or(Stop::TextEnds)?;
                let end = self.lexer.at + len - usize::from(rest[..=len].ends_with(b"/>"));
                (end, end, false)
            }
        };
        while self.lexer.at < end {
            let rest = &self.lexer.rest()[..end - self.lexer.at];
            match memchr::memchr3(b'&', b'<', b'"', rest).unwrap_or(rest.len()) {
                0 if rest[0] == b'&' => self.reference()?,
                0 if rest[0] == b'<' => self.replace(1, "&lt;", Slip::BareAngle)?,
                0 => {
                    self.lexer.at += 1;
                    self.xml.push_str("&quot;");
                }
                plain => self.xml.push_str(self.lexer.take(plain)),
            }
        }
        self.lexer.at = after;
        Ok(is_sound)
    }
}

/// The offsets of the next quote and of the one that ends the value. They differ if the tag cannot
/// go on after the first, but can after a later one, as in `title="a "b" c"`.
fn closing_quote(lexer: Lexer<'_>, quote: u8) -> Mended<(usize, usize)> {
    let bytes = lexer.text.as_bytes();
    let first = lexer.at + memchr::memchr(quote, lexer.rest()).ok_or(Stop::TextEnds)?;
    let stop = first + memchr::memchr3(b'>', b'=', b'<', &bytes[first..]).ok_or(Stop::TextEnds)?;
    let can_go_on = |&at: &usize| {
        let mut after = Lexer { at: at + 1, ..lexer };
        after.skip_space();
        after.eat(">") || after.eat("/>") || after.name().is_ok() && after.equals().is_ok()
    };
    let mut quotes = memchr::memchr_iter(quote, &bytes[first..stop]).map(|at| first + at);
    Ok((first, quotes.find(can_go_on).unwrap_or(first)))
}
