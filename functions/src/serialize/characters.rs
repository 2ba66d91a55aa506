//! Character expansion: character maps, Unicode normalization, and the escapes of each syntax.

use std::borrow::Cow;
use std::fmt::Write;

use twiq_values::ErrorCode;
use unicode_normalization::UnicodeNormalization;

use super::Method;
use super::output::Output;
use super::parameters::NormalizationForm;
use crate::limits::{SMALL, reserve};
use crate::{Error, Result};

/// Where characters stand, which decides their escapes. Each is a bit of [`MAY_NEED_ESCAPE`].
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Syntax {
    Text = 1,
    Attribute = 2,
    /// An attribute of HTML, in which `<` and `&{` stand as they are.
    HtmlAttribute = 4,
    Json = 8,
    /// There are no escapes.
    Raw = 16,
}

/// For each byte, the syntaxes in which a character that starts with it may need an escape.
const MAY_NEED_ESCAPE: [u8; 256] = {
    let (text, json) = (Syntax::Text as u8, Syntax::Json as u8);
    let attributes = Syntax::Attribute as u8 | Syntax::HtmlAttribute as u8;
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < table.len() {
        table[byte] = match byte as u8 {
            b'\t' | b'\n' | b'"' => attributes | json,
            // The last two start the control characters U+007F to U+009F.
            ..b' ' | 0x7F | 0xC2 => text | attributes | json,
            // The last starts U+2028.
            b'<' | b'>' | b'&' | 0xE2 => text | attributes,
            b'\\' | b'/' => json,
            _ => 0,
        };
        byte += 1;
    }
    table
};

impl Output<'_> {
    /// Appends the characters of a text node, an attribute's value or a string. What the character map
    /// puts in is neither normalized nor escaped.
    #[inline]
    pub(super) fn characters(&mut self, text: &str, syntax: Syntax) -> Result<()> {
        match self.parameters.character_map.is_empty()
            && self.parameters.normalization_form.is_none()
        {
            true => self.escape(text, syntax),
            false => self.map(text, syntax),
        }
    }

    /// Appends a name or other text that has no escapes and is not mapped.
    #[inline]
    pub(super) fn verbatim(&mut self, text: &str) -> Result<()> {
        if !self.is_narrow {
            self.push(text);
            return Ok(());
        }
        self.escape(text, Syntax::Raw)
    }

    /// Appends text as CDATA sections, which end wherever a character needs a reference.
    pub(super) fn cdata(&mut self, text: &str) -> Result<()> {
        let text = self.normalized(text);
        let mut rest = &text[..];
        while !rest.is_empty() {
            let stop = rest.char_indices().find(|&(_, it)| needs_reference(it) || !self.holds(it));
            let (end, next) =
                stop.map_or((rest.len(), rest.len()), |(at, it)| (at, at + it.len_utf8()));
            if end > 0 {
                self.text.extend([
                    "<![CDATA[",
                    &rest[..end].replace("]]>", "]]]]><![CDATA[>"),
                    "]]>",
                ]);
            }
            self.escape(&rest[end..next], Syntax::Text)?;
            rest = &rest[next..];
        }
        Ok(())
    }

    pub(super) fn normalized<'t>(&self, text: &'t str) -> Cow<'t, str> {
        match self.parameters.normalization_form.filter(|_| !text.is_ascii()) {
            None => text.into(),
            Some(NormalizationForm::Nfc) => text.nfc().collect(),
            Some(NormalizationForm::Nfd) => text.nfd().collect(),
            Some(NormalizationForm::Nfkc) => text.nfkc().collect(),
            Some(NormalizationForm::Nfkd) => text.nfkd().collect(),
        }
    }

    fn map(&mut self, text: &str, syntax: Syntax) -> Result<()> {
        let (map, mut start) = (&self.parameters.character_map, 0);
        for (at, character) in text.char_indices() {
            if let Some(replacement) = map.get(&character) {
                self.escape(&self.normalized(&text[start..at]), syntax)?;
                self.verbatim(replacement)?;
                self.checkpoint()?;
                start = at + character.len_utf8();
            }
        }
        self.escape(&self.normalized(&text[start..]), syntax)
    }

    /// Appends text with its escapes, but neither mapped nor normalized.
    #[inline]
    pub(super) fn escape(&mut self, mut rest: &str, syntax: Syntax) -> Result<()> {
        if rest.len() >= SMALL {
            reserve(rest.len())?;
        }
        let is_narrow = self.is_narrow;
        let stops = |byte: u8| {
            MAY_NEED_ESCAPE[usize::from(byte)] & syntax as u8 != 0
                || (is_narrow && !byte.is_ascii())
        };
        while let Some(at) = rest.bytes().position(stops) {
            self.push(&rest[..at]);
            let mut characters = rest[at..].chars();
            let character = characters.next().unwrap_or_default();
            rest = characters.as_str();
            match syntax {
                Syntax::Json => self.escape_in_json(character),
                Syntax::Raw if self.holds(character) => self.text.push(character),
                Syntax::Raw => {
                    let (code, encoding) = (u32::from(character), self.parameters.encoding_name());
                    let message = format!(
                        "U+{code:04X} stands where it cannot be escaped, and {encoding} lacks it"
                    );
                    return Err(Error::new(ErrorCode::SERE0008, message));
                }
                Syntax::HtmlAttribute
                    if character == '<' || (character == '&' && rest.starts_with('{')) =>
                {
                    self.text.push(character)
                }
                _ => self.escape_in_markup(character)?,
            }
            self.checkpoint()?;
        }
        self.push(rest);
        Ok(())
    }

    fn escape_in_markup(&mut self, character: char) -> Result<()> {
        let code = u32::from(character);
        match character {
            '<' => self.push("&lt;"),
            '>' => self.push("&gt;"),
            '&' => self.push("&amp;"),
            '"' => self.push("&quot;"),
            '\u{7F}'..='\u{9F}'
                if self.parameters.method == Method::Html && !self.parameters.is_html5() =>
            {
                return Err(Error::new(
                    ErrorCode::SERE0014,
                    format!("HTML before version 5 has no U+{code:04X}"),
                ));
            }
            _ if character.is_ascii_control()
                || needs_reference(character)
                || !self.holds(character) =>
            {
                _ = write!(self.text, "&#x{code:X};")
            }
            _ => self.text.push(character),
        }
        Ok(())
    }

    fn escape_in_json(&mut self, character: char) {
        match character {
            '"' | '\\' | '/' => self.text.extend(['\\', character]),
            '\n' => self.push("\\n"),
            '\r' => self.push("\\r"),
            '\t' => self.push("\\t"),
            '\u{8}' => self.push("\\b"),
            '\u{C}' => self.push("\\f"),
            _ if character.is_control() || !self.holds(character) => character
                .encode_utf16(&mut [0; 2])
                .iter()
                .for_each(|unit| _ = write!(self.text, "\\u{unit:04X}")),
            _ => self.text.push(character),
        }
    }
}

/// Whether a reader of XML 1.0 or 1.1 would refuse the character in text, or take it for the end of a line.
fn needs_reference(character: char) -> bool {
    (character.is_control() && !matches!(character, '\t' | '\n')) || character == '\u{2028}'
}
