//! The value of a CSV cell or a JSON field. A number is held as its digits, so nothing rounds it.

use std::borrow::Cow;

use serde::ser::{Error, Serialize, Serializer};
use serde_json::value::RawValue;
use twiq::{Atomic, Item};

pub(super) enum Value<'a> {
    Null,
    Boolean(bool),
    /// In JSON's syntax.
    Number(String),
    Text(Cow<'a, str>),
    List(Vec<Value<'a>>),
}

/// The fields of a row, each with its name.
pub(super) struct Object<'a>(pub(super) Vec<(&'a str, Value<'a>)>);

impl<'a> Value<'a> {
    /// A column holds values, so a node gives its text.
    pub(super) fn of_column(items: &'a [Item]) -> Value<'a> {
        let each = |item: &'a Item| match item {
            Item::Node(node) => Value::Text(node.string_value().into()),
            _ => Value::of(item, Item::to_string),
        };
        match items {
            [] => Value::Null,
            [only] => each(only),
            _ => Value::List(items.iter().map(each).collect()),
        }
    }

    /// `print` gives the text of what is neither a number nor a boolean.
    pub(super) fn of(item: &Item, print: impl Fn(&Item) -> String) -> Value<'a> {
        let text = || Value::Text(print(item).into());
        match item {
            Item::Atomic(Atomic::Boolean(flag)) => Value::Boolean(*flag),
            Item::Atomic(atomic) => json_number(atomic).map_or_else(text, Value::Number),
            _ => text(),
        }
    }

    /// The value as CSV shows it.
    pub(super) fn plain(&self) -> Cow<'_, str> {
        match self {
            Value::Null => "".into(),
            Value::Boolean(flag) => flag.to_string().into(),
            Value::Number(digits) => digits.into(),
            Value::Text(text) => text.as_ref().into(),
            Value::List(values) => {
                values.iter().map(Value::plain).collect::<Vec<_>>().join(" ").into()
            }
        }
    }
}

/// `None` for a number that readers of JSON would change: NaN, an infinity, and one whose digits
/// fit neither 64 bits nor a double.
fn json_number(atomic: &Atomic) -> Option<String> {
    let written = atomic.is_numeric().then(|| atomic.to_string())?;
    let is_word = written.parse::<i64>().is_ok() || written.parse::<u64>().is_ok();
    if is_word && written != "-0" {
        return Some(written);
    }
    // The standard library rounds correctly, so these are the digits of the same double.
    let nearest: f64 = written.parse().ok()?;
    match atomic {
        Atomic::Double(_) | Atomic::Float(_) => {
            Some(serde_json::Number::from_f64(nearest)?.to_string())
        }
        _ => (nearest.to_string() == written).then_some(written),
    }
}

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Value::Null => serializer.serialize_unit(),
            Value::Boolean(flag) => serializer.serialize_bool(*flag),
            Value::Number(digits) => serde_json::from_str::<&RawValue>(digits)
                .map_err(Error::custom)?
                .serialize(serializer),
            Value::Text(text) => serializer.serialize_str(text),
            Value::List(values) => serializer.collect_seq(values),
        }
    }
}

impl Serialize for Object<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}
