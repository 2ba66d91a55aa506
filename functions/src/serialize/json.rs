//! The method `json`.

use std::fmt::Write;
use std::sync::LazyLock;

use hashbrown::HashSet;
use twiq_algebra::with_stack;
use twiq_values::{Atomic, ErrorCode};

use super::characters::Syntax;
use super::{Method, Parameters, Serializer};
use crate::batch::Scalar;
use crate::{Error, Item, Map, Result, Value};

/// The parameters for nodes, under each value of `json-node-output-method`.
static OF_NODES: LazyLock<[Parameters; 4]> = LazyLock::new(|| {
    [Method::Xml, Method::Xhtml, Method::Html, Method::Text].map(Parameters::of_method)
});

pub(super) fn several_items() -> Error {
    Error::new(ErrorCode::SERE0023, "JSON has no sequence of several items")
        .with_hint(Some("make it an array: `array { ... }`".to_owned()))
}

impl Serializer<'_> {
    /// Writes an item, or `null` for none, within `depth` objects and arrays.
    pub(super) fn json(&mut self, item: Option<&Item>, depth: usize) -> Result<()> {
        match item {
            None => self.output.push("null"),
            Some(Item::Atomic(value)) => self.json_atomic(value)?,
            Some(node @ Item::Node(_)) => {
                let parameters = &OF_NODES[self.parameters.json_node_output_method as usize];
                let serializer =
                    self.of_nodes.get_or_insert_with(|| Serializer::new(parameters, None).into());
                let markup = serializer.push_item(node).and_then(|()| serializer.finish())?;
                self.json_string(&markup)?
            }
            Some(Item::Array(array)) => {
                self.json_list(["[", "]"], array.members(), depth, |this, member| {
                    this.json_value(member, depth + 1)
                })?
            }
            Some(Item::Map(map)) => {
                if !self.parameters.allow_duplicate_names {
                    check_names(map)?;
                }
                self.json_list(["{", "}"], map.entries(), depth, |this, (key, value)| {
                    this.json_string(&Scalar::of(key).to_text())?;
                    this.output.push(if this.parameters.indent { ": " } else { ":" });
                    this.json_value(value, depth + 1)
                })?
            }
            Some(function) => {
                let message =
                    format!("{} cannot be serialized as JSON", function.describe_function());
                return Err(Error::new(ErrorCode::SERE0021, message));
            }
        }
        Ok(())
    }

    fn json_value(&mut self, value: &Value, depth: usize) -> Result<()> {
        if value.len() > 1 { Err(several_items()) } else { self.json(value.as_item(), depth) }
    }

    fn json_list<T>(
        &mut self,
        [opening, closing]: [&str; 2],
        members: impl Iterator<Item = T>,
        depth: usize,
        mut write: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        let mut is_empty = true;
        self.output.push(opening);
        with_stack(|| {
            for member in members {
                if !std::mem::take(&mut is_empty) {
                    self.output.push(",");
                }
                if self.parameters.indent {
                    self.output.new_line(depth + 1);
                }
                write(self, member)?;
                self.output.checkpoint()?;
            }
            Result::Ok(())
        })?;
        if self.parameters.indent && !is_empty {
            self.output.new_line(depth);
        }
        self.output.push(closing);
        Ok(())
    }

    fn json_atomic(&mut self, value: &Atomic) -> Result<()> {
        match Scalar::of(value) {
            Scalar::String(text) | Scalar::Untyped(text) => self.json_string(text)?,
            Scalar::Boolean(truth) => self.output.push(if truth { "true" } else { "false" }),
            Scalar::Integer(integer) => self.output.push(itoa::Buffer::new().format(integer)),
            // Parsed JSON has only doubles, of which most are whole. Those below a million print as integers.
            Scalar::Double(double)
                if (1.0..1e6).contains(&double) && f64::from(double as u32) == double =>
            {
                self.output.push(itoa::Buffer::new().format(double as u32))
            }
            other => match other.as_f64() {
                Some(number) if number.is_finite() => _ = write!(self.output.text, "{value}"),
                Some(_) => {
                    return Err(Error::new(
                        ErrorCode::SERE0020,
                        format!("JSON has no number {value}"),
                    ));
                }
                None => self.json_string(&other.to_text())?,
            },
        }
        Ok(())
    }

    fn json_string(&mut self, text: &str) -> Result<()> {
        self.output.push("\"");
        self.output.characters(text, Syntax::Json).map(|()| self.output.push("\""))
    }
}

/// Refuses keys that are the same as strings, which they can be only if one of them is no string.
fn check_names(map: &Map) -> Result<()> {
    if map.entries().all(|(key, _)| key.as_str().is_some()) {
        return Ok(());
    }
    let mut seen = HashSet::new();
    match map.entries().find(|(key, _)| !seen.insert(Scalar::of(key).to_text())) {
        Some((key, _)) => Err(Error::new(
            ErrorCode::SERE0022,
            format!("two keys of a map are both `{key}` in JSON"),
        )),
        None => Ok(()),
    }
}
