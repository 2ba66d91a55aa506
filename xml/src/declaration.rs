//! The XML declaration of a document, and the text declaration of an outside file.

use crate::Cause;
use crate::block::is_xml_char;
use crate::encoding::declared;
use crate::error::Scanned;
use crate::lexer::Lexer;

/// The version of XML whose rules hold. Any other that starts with `1.` is read as 1.0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Version {
    #[default]
    V1_0,
    V1_1,
}

impl Version {
    /// What the first bytes of decoded text declare.
    pub(crate) fn of(head: &[u8]) -> Version {
        let declaration = &head[..memchr::memchr(b'>', head).unwrap_or(0)];
        match declared(&String::from_utf8_lossy(declaration), "version") {
            Some("1.1") => Version::V1_1,
            _ => Version::V1_0,
        }
    }

    #[inline]
    pub(crate) fn allows_reference_to(self, character: char) -> bool {
        is_xml_char(character) || self == Version::V1_1 && matches!(character, '\u{1}'..' ')
    }
}

impl<'a> Lexer<'a> {
    pub(crate) fn is_at_declaration(&self) -> bool {
        matches!(self.rest(), [b'<', b'?', b'x', b'm', b'l', ..=b' ' | b'?', ..])
    }

    /// Passes the declaration, and says whether the document is standalone.
    pub(crate) fn xml_declaration(&mut self) -> Scanned<bool> {
        if memchr::memchr(b'>', self.rest()).is_none() {
            return Err(Cause::Unterminated("XML declaration").at(self.at));
        }
        self.expect("`<?xml`")?;
        let is_version = |value: &str| {
            let minor = value.strip_prefix("1.").unwrap_or("");
            !minor.is_empty() && minor.bytes().all(|byte| byte.is_ascii_digit())
        };
        self.field("version", is_version)?.ok_or_else(|| self.expected("`version`"))?;
        self.field("encoding", is_encoding_name)?;
        let standalone = self.field("standalone", |value| matches!(value, "yes" | "no"))?;
        self.skip_space();
        self.expect("`?>`").map(|()| standalone == Some("yes"))
    }

    /// A file may have the version of the `document` that refers to it, or an earlier one.
    pub(crate) fn text_declaration(&mut self, document: Version) -> Scanned<()> {
        self.expect("`<?xml`")?;
        self.field("version", |value| {
            value == "1.0" || value == "1.1" && document == Version::V1_1
        })?;
        self.field("encoding", is_encoding_name)?.ok_or_else(|| self.expected("`encoding`"))?;
        self.skip_space();
        self.expect("`?>`")
    }

    fn field(
        &mut self,
        field: &'static str,
        is_valid: impl Fn(&str) -> bool,
    ) -> Scanned<Option<&'a str>> {
        let mut ahead = *self;
        if !(ahead.skip_space() && ahead.eat(field)) {
            return Ok(None);
        }
        *self = ahead;
        self.equals()?;
        let (start, value) = (self.at, self.literal()?);
        if !is_valid(value) {
            return Err(Cause::InvalidValue { field, value: value.to_owned() }.at(start));
        }
        Ok(Some(value))
    }

    #[inline(always)]
    pub(crate) fn equals(&mut self) -> Scanned<()> {
        self.skip_space();
        self.expect("`=`")?;
        self.skip_space();
        Ok(())
    }
}

fn is_encoding_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
}
