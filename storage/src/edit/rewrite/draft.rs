//! The output so far. It spells new text as the file would, and keeps two pieces that meet from
//! being read as one token.

use std::ops::Range;

use memchr::{memchr_iter, memmem};
use twiq_xml::{Patch, escape_attribute, escape_text};

use super::Unwritable;

pub(super) const CDATA_START: &str = "<![CDATA[";
const CDATA_END: &str = "]]>";

pub(super) struct Draft<'a> {
    original: &'a str,
    line_end: &'static str,
    can_encode: &'a dyn Fn(&str) -> bool,
    patch: Patch,
    /// The first name, comment or instruction that the encoding cannot hold.
    unencodable: Option<String>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(original: &'a str, can_encode: &'a dyn Fn(&str) -> bool) -> Draft<'a> {
        let line_end = usual_line_end(original.as_bytes());
        Draft { original, line_end, can_encode, patch: Patch::default(), unencodable: None }
    }

    pub(super) fn finish(self) -> Result<Patch, Unwritable> {
        self.unencodable.map_or(Ok(self.patch), |text| Err(Unwritable::Unencodable(text)))
    }

    /// Copies a stretch of the original.
    pub(super) fn copy(&mut self, span: Range<usize>) {
        self.keep_lines_apart(&self.original[span.clone()]);
        self.patch.copy(span);
    }

    /// Copies a stretch that may start with character data, in which `]]>` must not arise.
    pub(super) fn copy_content(&mut self, mut span: Range<usize>) {
        let text = &self.original[span.clone()];
        let completes =
            |&at: &usize| text.starts_with(&CDATA_END[at..]) && self.ends_with(&CDATA_END[..at]);
        if let Some(brackets_before) = [1, 2].into_iter().find(completes) {
            let angle = span.start + 2 - brackets_before;
            self.patch.copy(span.start..angle);
            self.patch.push("&gt;");
            span.start = angle + 1;
        }
        self.copy(span);
    }

    /// Writes new text in which a character reference would not be read as one.
    pub(super) fn markup(&mut self, parts: &[&str]) {
        for part in parts {
            if !part.chars().all(|character| character.is_ascii() || self.holds(character)) {
                self.unencodable.get_or_insert_with(|| (*part).to_owned());
            }
            self.push(part);
        }
    }

    /// Writes `="value"`.
    pub(super) fn attribute_value(&mut self, value: &str) {
        self.push("=\"");
        self.escaped(value, escape_attribute);
        self.push("\"");
    }

    /// Writes character data, as CDATA if the text that it replaces had any.
    pub(super) fn text(&mut self, value: &str, replaced: &str) {
        let (Some((before, _)), Some((_, after))) =
            (replaced.split_once(CDATA_START), replaced.rsplit_once(CDATA_END))
        else {
            return self.escaped(value, escape_text);
        };
        // The indentation around a section stays outside it.
        let [before, after] = [before, after].map(|margin| match margin.trim_ascii().is_empty() {
            true => margin.replace("\r\n", "\n").replace('\r', "\n"),
            false => String::new(),
        });
        let inner = value.strip_prefix(&before).unwrap_or(value);
        let section = inner.strip_suffix(&after).unwrap_or(inner);
        self.push(&value[..value.len() - inner.len()]);
        self.cdata(section);
        self.push(&inner[section.len()..]);
    }

    /// What no section can hold stands between two as a reference.
    fn cdata(&mut self, value: &str) {
        if value.is_empty() {
            return self.markup(&[CDATA_START, CDATA_END]);
        }
        for (run, outcast) in self.runs(value, |character| character != '\r') {
            if !run.is_empty() {
                self.markup(&[CDATA_START, &run.replace(CDATA_END, "]]]]><![CDATA[>"), CDATA_END]);
            }
            self.reference(outcast);
        }
    }

    fn escaped(&mut self, value: &str, escape: fn(&str, &mut Vec<u8>)) {
        for (run, outcast) in self.runs(value, |_| true) {
            let mut bytes = Vec::with_capacity(run.len());
            escape(run, &mut bytes);
            self.push(str::from_utf8(&bytes).expect("escaping keeps UTF-8 whole"));
            self.reference(outcast);
        }
    }

    /// Cuts a value into runs that can be written as they are, each with the character that ends it.
    fn runs<'v>(
        &self,
        value: &'v str,
        is_allowed: fn(char) -> bool,
    ) -> Vec<(&'v str, Option<char>)> {
        let (mut runs, mut start) = (Vec::new(), 0);
        for (at, character) in value.char_indices() {
            if !is_allowed(character) || !self.holds(character) {
                runs.push((&value[start..at], Some(character)));
                start = at + character.len_utf8();
            }
        }
        runs.push((&value[start..], None));
        runs
    }

    fn reference(&mut self, character: Option<char>) {
        if let Some(character) = character {
            self.patch.push(&format!("&#{};", u32::from(character)));
        }
    }

    fn holds(&self, character: char) -> bool {
        (self.can_encode)(character.encode_utf8(&mut [0; 4]))
    }

    fn push(&mut self, text: &str) {
        for (number, line) in text.split('\n').enumerate() {
            if number > 0 {
                self.keep_lines_apart(self.line_end);
                self.patch.push(self.line_end);
            }
            self.patch.push(line);
        }
    }

    /// A lone CR and a LF that follows it would be one line end, so the second becomes a CR LF.
    fn keep_lines_apart(&mut self, next: &str) {
        if next.starts_with('\n') && self.ends_with("\r") {
            self.patch.push("\r");
        }
    }

    fn ends_with(&self, suffix: &str) -> bool {
        let backwards = self.patch.texts(self.original).rev().flat_map(|text| text.bytes().rev());
        backwards.take(suffix.len()).eq(suffix.bytes().rev())
    }
}

/// The most frequent of LF, CR LF and CR, and the first of them in a tie.
fn usual_line_end(text: &[u8]) -> &'static str {
    let pairs = memmem::find_iter(text, b"\r\n").count();
    let [feeds, returns] = [b'\n', b'\r'].map(|byte| memchr_iter(byte, text).count() - pairs);
    match feeds.max(pairs).max(returns) {
        most if most == feeds => "\n",
        most if most == pairs => "\r\n",
        _ => "\r",
    }
}
