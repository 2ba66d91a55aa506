//! Numbers, strings, string constructors, and the references within text.

use twiq_values::{Atomic, AtomicType, ErrorCode, collapse_whitespace, is_name_start_char};

use super::Reader;
use crate::ast::{Expr, ExprKind};
use crate::error::Result;
use crate::{Span, SyntaxError};

const ENTITIES: [(&str, char); 5] =
    [("&lt;", '<'), ("&gt;", '>'), ("&amp;", '&'), ("&quot;", '"'), ("&apos;", '\'')];

fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

pub(super) fn check_characters(text: &str, from: usize) -> Result<()> {
    let Some((offset, c)) = text[from..].char_indices().find(|(_, c)| !is_xml_char(*c)) else {
        return Ok(());
    };
    let start = from + offset;
    let message = format!("the character U+{:04X} is not allowed in a query", u32::from(c));
    Err(SyntaxError::grammar(Span { start, end: start + c.len_utf8() }, message))
}

fn normalize_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

impl<'a> Reader<'a> {
    pub(super) fn at_string(&self) -> bool {
        self.rest().starts_with(['"', '\''])
    }

    pub(super) fn at_number(&self) -> bool {
        matches!(self.rest().as_bytes(), [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..])
    }

    pub(super) fn literal(&mut self) -> Result<Atomic> {
        if !self.at_number() {
            return self.string().map(Atomic::from);
        }
        let start = self.position;
        self.token(Self::number)?
            .map_err(|error| SyntaxError::new(error.code(), self.span_from(start), error.message()))
    }

    /// `IntegerLiteral`
    pub(super) fn integer(&mut self) -> Result<i128> {
        let start = self.position;
        if self.at_number()
            && let Atomic::Integer(value, _) = self.literal()?
        {
            return Ok(value);
        }
        self.position = start;
        Err(self.expected("an integer"))
    }

    fn digits(&mut self, radix: u32) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c: char| !c.is_digit(radix)).unwrap_or(rest.len());
        self.skip_raw(length);
        &rest[..length]
    }

    /// The inner error is for a well-formed number that is out of range.
    pub(super) fn number(&mut self) -> Result<twiq_values::Result<Atomic>> {
        let start = self.position;
        let mut atomic_type = AtomicType::Integer;
        self.digits(10);
        if self.eat_raw(".") {
            atomic_type = AtomicType::Decimal;
            self.digits(10);
        }
        if self.eat_raw("e") || self.eat_raw("E") {
            atomic_type = AtomicType::Double;
            let _ = self.eat_raw("+") || self.eat_raw("-");
            if self.digits(10).is_empty() {
                return Err(self.expected("the digits of an exponent"));
            }
        }
        if self.rest().starts_with(is_name_start_char) {
            return Err(self.expected("a space after the number"));
        }
        let value = Atomic::parse(&self.text[start..self.position], atomic_type);
        Ok(value.map_err(|error| twiq_values::Error::new(ErrorCode::FOAR0002, error.message())))
    }

    /// Takes an opening quote, raw.
    pub(super) fn quote(&mut self) -> Result<&'static str> {
        let quote = ["\"", "'"].into_iter().find(|quote| self.eat_raw(quote));
        quote.ok_or_else(|| self.expected("a string in quotes"))
    }

    /// `StringLiteral`
    pub(super) fn string(&mut self) -> Result<String> {
        let start = self.position;
        let quote = self.quote()?;
        let mut value = String::new();
        loop {
            // Of a doubled quote, the second is read as a character.
            if self.eat_raw(quote) && !self.rest().starts_with(quote) {
                self.advance_to(self.position);
                return Ok(value);
            }
            if self.rest().is_empty() {
                return Err(self.unclosed(start..start + 1, "string", quote));
            }
            value.push(self.character_or_reference()?);
        }
    }

    /// `URILiteral`
    pub(super) fn uri(&mut self) -> Result<String> {
        Ok(collapse_whitespace(&self.string()?).into_owned())
    }

    pub(super) fn string_constructor(&mut self) -> Result<ExprKind> {
        let opening = self.position..self.position + 3;
        self.expect_raw("``[")?;
        let (mut parts, mut start) = (Vec::new(), self.position);
        loop {
            let is_last = self.rest().starts_with("]``");
            if !is_last && !self.rest().starts_with("`{") {
                if self.character().is_none() {
                    return Err(self.unclosed(opening, "string constructor", "]``"));
                }
                continue;
            }
            let text = normalize_line_ends(&self.text[start..self.position]);
            parts.extend(self.text_part(start, text));
            if is_last {
                self.skip_raw(3);
                return Ok(ExprKind::StringConstructor(parts));
            }
            self.skip_raw(1);
            parts.push(self.raw_enclosed()?);
            self.expect_raw("`")?;
            start = self.position;
        }
    }

    /// A literal for the text from `start` to here, unless it is empty.
    pub(super) fn text_part(&self, start: usize, text: String) -> Option<Expr> {
        (!text.is_empty()).then(|| self.node(start, ExprKind::Literal(text.into())))
    }

    /// The raw text before `closer`, which is taken too. `what` was opened at `start`.
    pub(super) fn text_until(&mut self, closer: &str, start: usize, what: &str) -> Result<String> {
        let rest = self.rest();
        let length =
            rest.find(closer).ok_or_else(|| self.unclosed(start..start + 2, what, closer))?;
        self.skip_raw(length + closer.len());
        Ok(normalize_line_ends(&rest[..length]))
    }

    pub(super) fn unclosed(
        &self,
        opening: std::ops::Range<usize>,
        what: &str,
        closer: &str,
    ) -> SyntaxError {
        let span = Span { start: opening.start, end: opening.end };
        SyntaxError::grammar(span, format!("this {what} is never closed by `{closer}`"))
    }

    /// The next character, with any line end as a line feed.
    fn character(&mut self) -> Option<char> {
        if self.eat_raw("\r\n") || self.eat_raw("\r") {
            return Some('\n');
        }
        self.rest().chars().next().inspect(|c| self.skip_raw(c.len_utf8()))
    }

    pub(super) fn character_or_reference(&mut self) -> Result<char> {
        if !self.rest().starts_with('&') {
            return self.character().ok_or_else(|| self.expected("more text"));
        }
        let start = self.position;
        if let Some((_, c)) = ENTITIES.into_iter().find(|(entity, _)| self.eat_raw(entity)) {
            return Ok(c);
        }
        self.skip_raw(1);
        let is_numeric = self.eat_raw("#");
        let radix = if self.eat_raw("x") { 16 } else { 10 };
        let digits = self.digits(radix);
        if !is_numeric || digits.is_empty() || !self.eat_raw(";") {
            let message = "`&` must start `&lt;`, `&gt;`, `&amp;`, `&quot;`, `&apos;` or `&#N;`";
            return Err(SyntaxError::grammar(Span { start, end: start + 1 }, message)
                .with_hint("write `&amp;` for the character itself"));
        }
        let c = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
        c.filter(|c| is_xml_char(*c)).ok_or_else(|| {
            let message = "this reference is not to a character of XML 1.0";
            SyntaxError::new(ErrorCode::XQST0090, self.span_from(start), message)
        })
    }
}
