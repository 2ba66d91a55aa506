//! Where serialized text goes: into a string, or encoded into a writer.

use std::io::Write;

use twiq_xml::Encoder;

use super::Parameters;
use crate::Result;
use crate::limits::{charge, check_vector};

const FLUSH_AT: usize = 64 << 10;
/// Deeper lines are indented no further, so that the output stays linear in the input.
pub(crate) const MAX_INDENT: usize = 64;

pub(super) struct Output<'a> {
    pub(super) parameters: &'a Parameters,
    /// What no writer has taken yet.
    pub(super) text: String,
    out: Option<&'a mut dyn Write>,
    /// There is none for UTF-8.
    encoder: Option<Encoder>,
    /// Whether the encoding lacks some characters.
    pub(super) is_narrow: bool,
}

impl<'a> Output<'a> {
    pub(super) fn new(parameters: &'a Parameters, out: Option<&'a mut dyn Write>) -> Output<'a> {
        let encoder = parameters
            .encoding
            .as_deref()
            .and_then(Encoder::named)
            .filter(|it| it.name() != "UTF-8");
        let is_narrow = encoder.as_ref().is_some_and(|encoder| !encoder.name().starts_with("UTF"));
        let needs_mark = parameters.encoding_name().eq_ignore_ascii_case("UTF-16");
        let has_mark =
            out.is_some() && !is_narrow && parameters.byte_order_mark.unwrap_or(needs_mark);
        let text = if has_mark { "\u{FEFF}".to_owned() } else { String::new() };
        Output { parameters, text, out, encoder, is_narrow }
    }

    /// Appends text that every encoding holds, or that has been checked.
    #[inline]
    pub(super) fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }

    pub(super) fn new_line(&mut self, depth: usize) {
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n("  ", depth.min(MAX_INDENT)));
    }

    pub(super) fn holds(&self, character: char) -> bool {
        !self.is_narrow || self.encoder.as_ref().is_some_and(|encoder| encoder.holds(character))
    }

    /// Passes a long text on to the writer. With none, it asks whether the text may grow on.
    #[inline]
    pub(super) fn checkpoint(&mut self) -> Result<()> {
        match self.text.len() {
            ..FLUSH_AT => Ok(()),
            length if self.out.is_none() => check_vector(1, length, 1),
            length => self.flush().and_then(|()| charge(length)),
        }
    }

    pub(super) fn finish(&mut self) -> Result<String> {
        self.flush().map(|()| std::mem::take(&mut self.text))
    }

    fn flush(&mut self) -> Result<()> {
        let Some(out) = &mut self.out else { return Ok(()) };
        match &self.encoder {
            Some(encoder) => out.write_all(&encoder.encode(&self.text))?,
            None => out.write_all(self.text.as_bytes())?,
        }
        self.text.clear();
        Ok(())
    }
}
