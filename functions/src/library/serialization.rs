//! `serialize`, and its parameters as a map.

use twiq_algebra::{ItemType, Reach};
use twiq_storage::NodeKind;
use twiq_values::{Atomic, AtomicType, ErrorCode};

use super::options::Options;
use super::signature::types::*;
use super::{Function, Signature};
use crate::batch::{Column, Scalar};
use crate::serialize::{Method, Parameters, Serializer};
use crate::{Error, Item, Map, Result};

pub(super) const FUNCTIONS: &[Function] = &[Function::batch(
    Signature::new("serialize", &[ITEM.many(), ITEM.optional().omissible()], STRING)
        .reading(Reach::Subtree),
    serialize,
)];

/// Rows that follow each other with the same parameters share a serializer.
fn serialize(arguments: &[Column]) -> Result<Column> {
    let given = |row| arguments.get(1).and_then(|column: &Column| column.row(row).items().next());
    let (rows, mut start, mut results) = (arguments[0].rows(), 0, Vec::new());
    while start < rows {
        let item = given(start);
        let length = 1 + (start + 1..rows).take_while(|&row| given(row) == item).count();
        let parameters = parameters(item.as_ref())?;
        let mut serializer = Serializer::new(&parameters, None);
        results.push(Column::build(length, |row, out| {
            serializer.push(arguments[0].row(start + row))?;
            out.put(Scalar::String(&serializer.finish()?))
        })?);
        start += length;
    }
    if results.len() == 1 { Ok(results.remove(0)) } else { Column::concat(&results) }
}

fn parameters(given: Option<&Item>) -> Result<Parameters> {
    let mut parameters = Parameters::of_method(Method::Xml);
    match given {
        None => {}
        Some(Item::Node(node)) if node.kind() == NodeKind::Element => {
            parameters.read(node.document(), node.id())?
        }
        Some(Item::Map(map)) => read_map(&mut parameters, map)?,
        Some(_) => {
            let message =
                "the parameters must be a map or an element `output:serialization-parameters`";
            return Err(Error::new(ErrorCode::XPTY0004, message));
        }
    }
    parameters.check().map(|()| parameters)
}

/// Keys that name no parameter are ignored, and an empty value stands for the default.
fn read_map(parameters: &mut Parameters, map: &Map) -> Result<()> {
    for name in map.entries().filter_map(|(key, _)| key.as_str()) {
        let atomic = ItemType::Atomic;
        let wanted = match name {
            "allow-duplicate-names"
            | "byte-order-mark"
            | "escape-uri-attributes"
            | "include-content-type"
            | "indent"
            | "omit-xml-declaration"
            | "standalone"
            | "undeclare-prefixes" => atomic(AtomicType::Boolean).optional(),
            "doctype-public" | "doctype-system" | "encoding" | "item-separator" | "media-type"
            | "normalization-form" | "version" => atomic(AtomicType::String).optional(),
            "cdata-section-elements" | "suppress-indentation" => atomic(AtomicType::QName).many(),
            "html-version" => atomic(AtomicType::Decimal).optional(),
            "method" | "json-node-output-method" => atomic(AtomicType::AnyAtomic).optional(),
            "use-character-maps" => ItemType::Any.optional(),
            _ => continue,
        };
        let Some(value) = Options(Some(map)).get(name, &wanted)? else { continue };
        let items: Vec<_> = value.row(0).items().collect();
        match &items[..] {
            [] => {}
            [Item::Map(characters)] => read_character_map(parameters, characters)?,
            _ => {
                let words = items.iter().map(|item| as_text(name, item));
                parameters.set(name, &words.collect::<Result<Vec<_>>>()?.join(" "), &[])?
            }
        }
    }
    Ok(())
}

/// An item of a parameter's value, as an output declaration would write it.
fn as_text(name: &str, item: &Item) -> Result<String> {
    match (name, item.as_atomic()) {
        ("use-character-maps", _) | (_, None) => Err(wrong_type(name, "a map")),
        (_, Some(Atomic::QName(name))) => Ok(format!("Q{{{}}}{}", name.uri(), name.local())),
        ("method" | "json-node-output-method", Some(value)) if value.as_str().is_none() => {
            Err(wrong_type(name, "a string or an xs:QName"))
        }
        (_, Some(value)) => Ok(value.to_string()),
    }
}

fn read_character_map(parameters: &mut Parameters, map: &Map) -> Result<()> {
    for (key, value) in map.entries() {
        let (Atomic::String(text, _), Some(Item::Atomic(Atomic::String(replacement, _)))) =
            (key, value.as_item())
        else {
            return Err(wrong_type("use-character-maps", "a map from strings to strings"));
        };
        let not_one = |_| Error::new(ErrorCode::SEPM0016, format!("`{text}` is not one character"));
        parameters.character_map.insert(text.parse().map_err(not_one)?, replacement.to_string());
    }
    Ok(())
}

fn wrong_type(name: &str, wanted: &str) -> Error {
    Error::new(ErrorCode::XPTY0004, format!("the option `{name}` must be {wanted}"))
}
