//! One JSON array, or a line of JSON for each row. A number is written from its digits, so nothing rounds it.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::ser::{self, Serialize, Serializer};
use serde_json::value::RawValue;
use twiq::Atomic;

use crate::Error;
use crate::error::Refusal;
use crate::table::Sink;
use crate::types::{ColumnType, Field, Kind};
use crate::value::Value;
use crate::writer::Pending;

pub(crate) struct Json {
    out: Pending,
    has_lines: bool,
    indents: bool,
    is_bare: bool,
    has_rows: bool,
}

impl Json {
    pub(crate) fn array(indents: bool, mut out: Pending) -> io::Result<Json> {
        out.write_all(b"[")?;
        Ok(Json { has_lines: false, indents, ..Json::lines(out) })
    }

    pub(crate) fn lines(out: Pending) -> Json {
        Json { out, has_lines: true, indents: false, is_bare: false, has_rows: false }
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        match (self.has_lines, self.has_rows) {
            (true, _) => Ok(()),
            (false, true) => self.out.write_all(b"\n]\n"),
            (false, false) => self.out.write_all(b"]\n"),
        }
    }

    fn write(&mut self, row: &impl Serialize) -> io::Result<()> {
        let text = match self.indents {
            true => format!("  {}", serde_json::to_string_pretty(row)?).replace('\n', "\n  "),
            false => serde_json::to_string(row)?,
        };
        let (before, after) = match (self.has_lines, std::mem::replace(&mut self.has_rows, true)) {
            (true, _) => ("", "\n"),
            (false, true) => (",\n", ""),
            (false, false) => ("\n", ""),
        };
        self.out.write_all([before, &text, after].concat().as_bytes())
    }
}

impl Sink for Json {
    fn start(&mut self, _: &[Field], is_bare: bool) -> Result<(), Error> {
        self.is_bare = is_bare;
        Ok(())
    }

    fn row(&mut self, number: u64, fields: &[Field], values: &[Value<'_>]) -> Result<(), Error> {
        let is_typed = self.has_lines && !self.is_bare;
        let cells = fields.iter().zip(values);
        if let Some((field, _)) = cells.clone().find(|(_, value)| is_typed && has_infinity(value)) {
            return Err(Refusal::of_value("JSON has no infinite number").at(number, &field.name));
        }
        let mut cells = cells.map(|(field, value)| {
            (&*field.name, Cell(value, is_typed.then_some(&field.column_type)))
        });
        Ok(match self.is_bare {
            true => self.write(&cells.next().map(|(_, cell)| cell)),
            false => self.write(&Object(cells)),
        }?)
    }
}

fn has_infinity(value: &Value<'_>) -> bool {
    match value {
        Value::Atomic(number) => number.to_f64().is_some_and(f64::is_infinite),
        Value::Sequence(values) | Value::Array(values) => values.iter().any(has_infinity),
        Value::Record(fields) => fields.iter().any(|(_, value)| has_infinity(value)),
        Value::Null | Value::Text(_) => false,
    }
}

/// A value where there is room only for text. A map or an array becomes JSON.
pub(crate) fn as_text<'a>(value: &'a Value<'_>) -> Cow<'a, str> {
    match value {
        Value::Null => "".into(),
        Value::Text(text) => Cow::Borrowed(text),
        Value::Atomic(value) => exact_number(value).unwrap_or_else(|| value.to_string()).into(),
        _ => serde_json::to_string(&Cell(value, None)).unwrap_or_default().into(),
    }
}

/// `None` for a number that readers of JSON would change: NaN, an infinity, and one whose digits
/// fit neither 64 bits nor a double.
fn exact_number(atomic: &Atomic) -> Option<String> {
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

/// A number in a column that has to keep one type: never a string, and with a point unless the column
/// has integers. NaN has no digits.
fn typed_number(number: &Atomic, kind: &Kind) -> Option<String> {
    let has_integers =
        matches!(kind, Kind::Atomic(known) if known.derives_from(twiq_values::AtomicType::Integer));
    let digits = match number {
        Atomic::Double(_) | Atomic::Float(_) => exact_number(number)?,
        _ => number.to_string(),
    };
    Some(if has_integers || digits.contains(['.', 'e']) { digits } else { digits + ".0" })
}

/// A value, with its column's type if all rows have been brought to that.
#[derive(Clone, Copy)]
struct Cell<'a>(&'a Value<'a>, Option<&'a ColumnType>);

impl Serialize for Cell<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Cell(value, column_type), kind) = (*self, self.1.map(|known| &known.kind));
        match value {
            Value::Null => serializer.serialize_unit(),
            Value::Text(text) => serializer.serialize_str(text),
            Value::Atomic(Atomic::Boolean(flag)) => serializer.serialize_bool(*flag),
            Value::Atomic(value) => {
                let kind = kind.filter(|_| value.is_numeric());
                match kind.map_or_else(|| exact_number(value), |kind| typed_number(value, kind)) {
                    Some(digits) => serde_json::from_str::<&RawValue>(&digits)
                        .map_err(ser::Error::custom)?
                        .serialize(serializer),
                    None if kind.is_some() => serializer.serialize_unit(),
                    None => serializer.collect_str(value),
                }
            }
            Value::Sequence(items) => {
                serializer.collect_seq(items.iter().map(|item| Cell(item, column_type)))
            }
            Value::Array(members) => {
                let member =
                    if let Some(Kind::Array(member)) = kind { Some(&**member) } else { None };
                serializer.collect_seq(members.iter().map(|value| Cell(value, member)))
            }
            Value::Record(entries) => {
                let fields =
                    if let Some(Kind::Record { fields, .. }) = kind { &fields[..] } else { &[] };
                serializer.collect_map(entries.iter().enumerate().map(|(place, (name, value))| {
                    (name, Cell(value, fields.get(place).map(|field| &field.column_type)))
                }))
            }
        }
    }
}

/// The cells of a row, each with its name.
struct Object<Cells>(Cells);

impl<'a, Cells: Iterator<Item = (&'a str, Cell<'a>)> + Clone> Serialize for Object<Cells> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.clone())
    }
}
