//! The value of a cell, free of the documents that it came from.

use std::borrow::Cow;

use twiq::{Atomic, BatchColumn, Item};

#[derive(Clone, Debug)]
pub(crate) enum Value<'a> {
    /// The empty sequence.
    Null,
    /// A string, untyped text, or the text of a node.
    Text(Cow<'a, str>),
    /// Any other atomic value.
    Atomic(Atomic),
    /// Several items, or any number in a column of lists.
    Sequence(Vec<Value<'a>>),
    Array(Vec<Value<'a>>),
    /// A map, with its keys as text.
    Record(Vec<(String, Value<'a>)>),
}

/// Maps and arrays that lie deeper in a cell than this become the text that a query would print.
const MAX_DEPTH: usize = 64;

impl<'a> Value<'a> {
    pub(crate) fn of_cell(column: BatchColumn<'a>, row: usize) -> Value<'a> {
        match column.text(row) {
            Some(text) => Value::Text(text.into()),
            None => Value::of_items(column.cell(row), 0),
        }
    }

    /// A cell holds values, so a node gives its text.
    pub(crate) fn of_item(item: Item, depth: usize) -> Value<'a> {
        let inner = |value: &twiq::Value| Value::of_items(value.items(), depth + 1);
        match item {
            Item::Node(node) => Value::Text(node.string_value().to_owned().into()),
            Item::Atomic(value) => match value.as_str() {
                Some(text) => Value::Text(text.to_owned().into()),
                None => Value::Atomic(value),
            },
            Item::Array(array) if depth < MAX_DEPTH => {
                Value::Array(array.members().map(inner).collect())
            }
            Item::Map(map) if depth < MAX_DEPTH => Value::Record(
                map.entries().map(|(key, value)| (key.to_string(), inner(value))).collect(),
            ),
            other => Value::Text(other.to_string().into()),
        }
    }

    fn of_items(items: impl Iterator<Item = Item>, depth: usize) -> Value<'a> {
        let mut values = items.map(|item| Value::of_item(item, depth));
        match (values.next(), values.next()) {
            (Some(first), Some(second)) => {
                Value::Sequence([first, second].into_iter().chain(values).collect())
            }
            (only, _) => only.unwrap_or(Value::Null),
        }
    }

    /// The items of a sequence.
    pub(crate) fn items(&self) -> &[Value<'a>] {
        match self {
            Value::Null => &[],
            Value::Sequence(items) => items,
            only => std::slice::from_ref(only),
        }
    }

    pub(crate) fn into_owned(self) -> Value<'static> {
        let all = |values: Vec<Value<'a>>| values.into_iter().map(Value::into_owned).collect();
        match self {
            Value::Null => Value::Null,
            Value::Text(text) => Value::Text(text.into_owned().into()),
            Value::Atomic(value) => Value::Atomic(value),
            Value::Sequence(items) => Value::Sequence(all(items)),
            Value::Array(members) => Value::Array(all(members)),
            Value::Record(fields) => Value::Record(
                fields.into_iter().map(|(name, value)| (name, value.into_owned())).collect(),
            ),
        }
    }

    /// What a message calls it.
    pub(crate) fn describe(&self) -> String {
        match self {
            Value::Null => "no value".to_owned(),
            Value::Text(text) => Atomic::string(&**text).describe(),
            Value::Atomic(value) => value.describe(),
            Value::Sequence(items) => format!("{} values", items.len()),
            Value::Array(_) => "an array".to_owned(),
            Value::Record(_) => "a map".to_owned(),
        }
    }
}

/// The file of a node, and its line unless the document was loaded without lines. An atomic value and a
/// node that the query made have none.
pub fn place(item: &Item) -> Option<(&str, Option<u64>)> {
    let Item::Node(node) = item else { return None };
    let (uri, written) = (node.document_uri()?, node.document().line_of(node.id()));
    Some(written.map_or((uri, None), |(file, line)| (file, Some(line))))
}
