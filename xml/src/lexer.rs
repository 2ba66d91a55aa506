//! The tokens that content and DTDs share. The text has passed its block's checks.

use crate::Cause;
use crate::declaration::Version;
use crate::error::{Fault, Scanned};
use crate::kernels::ascii_name_len;
use crate::name::{ASCII_CLASS, NAME_START, is_name_char, is_name_start};

/// What stands between `&` and `;`.
pub(crate) enum Reference<'a> {
    Character(char),
    Entity(&'a str),
}

#[derive(Clone, Copy)]
pub(crate) struct Lexer<'a> {
    pub(crate) text: &'a str,
    pub(crate) at: usize,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Lexer { text, at: 0 }
    }

    #[inline]
    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    #[inline]
    pub(crate) fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    #[inline(always)]
    pub(crate) fn take(&mut self, len: usize) -> &'a str {
        self.at += len;
        &self.text[self.at - len..self.at]
    }

    #[inline(always)]
    pub(crate) fn eat(&mut self, token: &str) -> bool {
        let found = self.rest().starts_with(token.as_bytes());
        self.at += if found { token.len() } else { 0 };
        found
    }

    /// Whether the text stops within one of `tokens`, or just before it.
    pub(crate) fn stops_within(&self, tokens: &[&str]) -> bool {
        let rest = self.rest();
        tokens.iter().any(|token| rest.len() < token.len() && token.as_bytes().starts_with(rest))
    }

    #[cold]
    pub(crate) fn expected(self, expected: &'static str) -> Box<Fault> {
        match self.text[self.at..].chars().next() {
            Some(found) => Cause::Expected { expected, found }.at(self.at),
            None => Cause::UnexpectedEnd(expected).at(self.at),
        }
    }

    /// Passes the token that `quoted` holds between backticks, as messages show it.
    #[inline(always)]
    pub(crate) fn expect(&mut self, quoted: &'static str) -> Scanned<()> {
        let token = &quoted[1..quoted.len() - 1];
        if self.eat(token) { Ok(()) } else { Err(self.missing(token, quoted)) }
    }

    #[cold]
    fn missing(self, token: &str, quoted: &'static str) -> Box<Fault> {
        let at = if self.stops_within(&[token]) { self.text.len() } else { self.at };
        Lexer { at, ..self }.expected(quoted)
    }

    /// Passes white space, and says whether there was any.
    #[inline]
    pub(crate) fn skip_space(&mut self) -> bool {
        let start = self.at;
        while self.peek().is_some_and(|byte| byte <= b' ') {
            self.at += 1;
        }
        self.at > start
    }

    pub(crate) fn space(&mut self) -> Scanned<()> {
        if self.skip_space() { Ok(()) } else { Err(self.expected("white space")) }
    }

    #[inline(always)]
    pub(crate) fn name(&mut self) -> Scanned<&'a str> {
        let is_plain = self.peek().is_some_and(|byte| ASCII_CLASS[byte as usize] == NAME_START);
        if !is_plain && !self.text[self.at..].starts_with(is_name_start) {
            return Err(self.expected("a name"));
        }
        Ok(self.name_characters())
    }

    /// A name that the namespace rules forbid a colon in.
    pub(crate) fn ncname(&mut self) -> Scanned<&'a str> {
        let (start, name) = (self.at, self.name()?);
        match name.contains(':') && self.peek().is_some() {
            true => Err(Cause::MisplacedColon(name.to_owned()).at(start)),
            false => Ok(name),
        }
    }

    #[inline(always)]
    pub(crate) fn name_characters(&mut self) -> &'a str {
        let rest = self.rest();
        let mut len = ascii_name_len(rest);
        if rest.get(len).is_some_and(|byte| !byte.is_ascii()) {
            len += wide_name_len(&self.text[self.at + len..]);
        }
        self.take(len)
    }

    /// Passes an opening quote, and gives it.
    #[inline]
    pub(crate) fn quote(&mut self) -> Scanned<u8> {
        let Some(quote @ (b'"' | b'\'')) = self.peek() else {
            return Err(self.expected("a quote"));
        };
        self.at += 1;
        Ok(quote)
    }

    /// A quoted string, as it is written.
    pub(crate) fn literal(&mut self) -> Scanned<&'a str> {
        let start = self.at;
        let quote = if self.quote()? == b'"' { "\"" } else { "'" };
        self.until(quote, "quoted string", start)
    }

    /// The text up to `end`, which is passed too. It closes the `what` that began at `start`.
    fn until(&mut self, end: &str, what: &'static str, start: usize) -> Scanned<&'a str> {
        let (rest, end) = (self.rest(), end.as_bytes());
        let len = memchr::memchr_iter(end[0], rest).find(|&at| rest[at..].starts_with(end));
        let text = self.take(len.ok_or_else(|| Cause::Unterminated(what).at(start))?);
        self.at += end.len();
        Ok(text)
    }

    /// Passes a start or end tag without looking into it.
    pub(crate) fn pass_tag(&mut self) -> Scanned<()> {
        while let Some(len) = memchr::memchr3(b'>', b'"', b'\'', self.rest()) {
            self.at += len;
            if self.eat(">") {
                return Ok(());
            }
            self.literal()?;
        }
        Err(Cause::Unterminated("tag").at(self.at))
    }

    pub(crate) fn comment(&mut self) -> Scanned<&'a str> {
        let start = self.at;
        self.expect("`<!--`")?;
        let text = self.until("--", "comment", start)?;
        match self.peek() {
            Some(b'>') => self.at += 1,
            Some(_) => return Err(Cause::HyphensInComment.at(self.at - 2)),
            None => return Err(Cause::Unterminated("comment").at(start)),
        }
        Ok(text)
    }

    pub(crate) fn cdata(&mut self) -> Scanned<&'a str> {
        let start = self.at;
        self.expect("`<![CDATA[`")?;
        self.until("]]>", "CDATA section", start)
    }

    /// The target and data of a processing instruction.
    pub(crate) fn instruction(&mut self) -> Scanned<(&'a str, &'a str)> {
        let start = self.at;
        self.expect("`<?`")?;
        let target = self.ncname()?;
        if target.eq_ignore_ascii_case("xml") && self.peek().is_some() {
            return Err(Cause::MisplacedDeclaration.at(start));
        }
        if self.skip_space() {
            Ok((target, self.until("?>", "processing instruction", start)?))
        } else {
            self.expect("`?>`").map(|()| (target, ""))
        }
    }

    /// A reference, from its `&` on.
    pub(crate) fn reference(&mut self, version: Version) -> Scanned<Reference<'a>> {
        let start = self.at;
        self.at += 1;
        let radix = [("#x", 16), ("#", 10)].into_iter().find(|(mark, _)| self.eat(mark));
        let body = self.name_characters();
        if self.peek().is_none() {
            return Err(Cause::Unterminated("reference").at(start));
        }
        if !self.eat(";") || radix.is_none() && !body.starts_with(is_name_start) {
            return Err(Cause::BareAmpersand.at(start));
        }
        let Some((_, radix)) = radix else { return Ok(Reference::Entity(body)) };
        let code = u32::from_str_radix(body, radix).map_err(|_| {
            let value = self.text[start..self.at].to_owned();
            Cause::InvalidValue { field: "character reference", value }.at(start)
        })?;
        let character = char::from_u32(code).filter(|&c| version.allows_reference_to(c));
        character.map(Reference::Character).ok_or_else(|| Cause::ForbiddenCharacter(code).at(start))
    }

    /// A reference, with the five predefined entities as the characters that they stand for.
    pub(crate) fn resolved_reference(&mut self, version: Version) -> Scanned<Reference<'a>> {
        Ok(match self.reference(version)? {
            Reference::Entity("lt") => Reference::Character('<'),
            Reference::Entity("gt") => Reference::Character('>'),
            Reference::Entity("amp") => Reference::Character('&'),
            Reference::Entity("quot") => Reference::Character('"'),
            Reference::Entity("apos") => Reference::Character('\''),
            other => other,
        })
    }
}

#[cold]
fn wide_name_len(text: &str) -> usize {
    text.find(|c| !is_name_char(c)).unwrap_or(text.len())
}
