//! JSON as the elements `map`, `array`, `string`, `number`, `boolean` and `null`.

use std::borrow::Cow;

use hashbrown::HashSet;
use twiq_storage::{Builder, Document, Name};
use twiq_values::ErrorCode;

use super::reader::{Container, Event, read};
use super::{Duplicates, NAMESPACE, Unescaping, duplicate};
use crate::{Error, Result};

struct Writer<'a> {
    text: &'a str,
    builder: Builder,
    unescaping: &'a Unescaping<'a>,
    duplicates: Duplicates,
    /// The key of the value that is to come.
    key: Option<Cow<'a, str>>,
    /// For each open container, the keys that it has had.
    open: Vec<HashSet<Cow<'a, str>>>,
    /// While the value of a duplicate key is passed over, how many of its containers are open.
    skipping: Option<usize>,
}

pub(crate) fn to_xml<'a>(
    text: &'a str,
    unescaping: &'a Unescaping<'a>,
    duplicates: Duplicates,
) -> Result<Document> {
    let mut writer = Writer {
        text,
        builder: Builder::new(),
        unescaping,
        duplicates,
        key: None,
        open: Vec::new(),
        skipping: None,
    };
    writer.builder.start_document();
    read(text, |event| writer.write(event))?;
    writer.builder.end();
    writer.builder.finish().map_err(|error| Error::new(ErrorCode::XPDY0130, error.to_string()))
}

impl<'a> Writer<'a> {
    fn write(&mut self, event: Event<'a>) -> Result<()> {
        if let Some(depth) = self.skipping {
            let depth = depth + usize::from(matches!(event, Event::Open(_)))
                - usize::from(matches!(event, Event::Close(_)));
            self.skipping = (depth > 0).then_some(depth);
            return Ok(());
        }
        match event {
            Event::Key(written) => {
                let key = self.unescaping.apply(written)?;
                let is_new = self.duplicates == Duplicates::Retain
                    || self.open.last_mut().is_some_and(|keys| keys.insert(key.clone()));
                match self.duplicates {
                    _ if is_new => self.key = Some(key),
                    Duplicates::Reject => return Err(duplicate(self.text, written)),
                    _ => self.skipping = Some(0),
                }
            }
            Event::Open(container) => {
                self.start(if container == Container::Array { "array" } else { "map" });
                self.open.push(HashSet::new());
            }
            Event::Close(_) => {
                self.open.pop();
                self.builder.end();
            }
            Event::String(written) => self.leaf("string", &self.unescaping.apply(written)?),
            Event::Number(digits) => self.leaf("number", digits),
            Event::Boolean(value) => self.leaf("boolean", if value { "true" } else { "false" }),
            Event::Null => self.leaf("null", ""),
        }
        Ok(())
    }

    fn start(&mut self, local: &str) {
        self.builder.start_element(Name::new("", local, NAMESPACE));
        if self.open.is_empty() {
            self.builder.namespace("", NAMESPACE);
        }
        if let Some(key) = self.key.take() {
            self.builder.attribute(Name::new("", "key", ""), &key);
            self.mark_escapes("escaped-key", &key);
        }
    }

    fn leaf(&mut self, local: &str, text: &str) {
        self.start(local);
        self.mark_escapes("escaped", text);
        self.builder.text(text);
        self.builder.end();
    }

    fn mark_escapes(&mut self, attribute: &str, text: &str) {
        if matches!(self.unescaping, Unescaping::Escaped) && text.contains('\\') {
            self.builder.attribute(Name::new("", attribute, ""), "true");
        }
    }
}
