//! Results as text, CSV or JSON, written a row at a time.

mod value;

use std::borrow::Cow;
use std::io::{self, Write};

use serde::Serialize;
use twiq::{Item, Row};
use value::{Object, Value};

use crate::failure::{Failure, Outcome};
use crate::locations::Place;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Formatting {
    /// One item a line, a table, or one array [default: text, or csv with --column]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Make each result a row or an object, with this field; may be repeated
    #[arg(long = "column", value_name = "NAME=EXPR", value_parser = column)]
    pub(crate) columns: Vec<(String, String)>,
    /// Lay out JSON, and XML where that changes no text
    #[arg(long)]
    indent: bool,
    /// Give each node's file and line
    #[arg(long)]
    pub(crate) with_location: bool,
    /// In CSV, leave text that a spreadsheet would run as a formula as it is
    #[arg(long)]
    allow_formulas: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Csv,
    Json,
}

fn column(text: &str) -> Result<(String, String), &'static str> {
    let (name, expression) =
        text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("write it as NAME=EXPR")?;
    Ok((name.to_owned(), expression.to_owned()))
}

impl Formatting {
    fn format(&self) -> Format {
        self.format.unwrap_or(if self.columns.is_empty() { Format::Text } else { Format::Csv })
    }

    /// Whether the engine's own printing serves, which is the fastest.
    pub(crate) fn is_plain(&self) -> bool {
        self.format() == Format::Text && !self.indent && !self.with_location
    }

    /// The names of a row's fields. With none, a row is a bare value.
    fn fields(&self) -> Vec<&str> {
        let place = ["file", "line"].into_iter().filter(|_| self.with_location);
        let value = (self.with_location && self.columns.is_empty()).then_some("value");
        place.chain(self.columns.iter().map(|(name, _)| name.as_str())).chain(value).collect()
    }

    pub(crate) fn check(&self) -> Outcome<()> {
        if self.format() == Format::Text && !self.columns.is_empty() {
            return Err(Failure::wrong_call("--column needs --format csv or --format json"));
        }
        match twiq_xml::first_repeat(&self.fields(), |name| *name) {
            Some(name) => Err(Failure::wrong_call(format!("two columns are named `{name}`"))),
            None => Ok(()),
        }
    }

    pub(crate) fn start(&self, out: &mut dyn Write) -> io::Result<()> {
        match self.format() {
            Format::Csv if !self.fields().is_empty() => {
                self.record(self.fields().into_iter().map(|name| self.inert(name.into())), out)
            }
            Format::Json => out.write_all(b"["),
            _ => Ok(()),
        }
    }

    /// `number` counts the rows before this one.
    pub(crate) fn row(
        &self,
        row: &Row,
        place: Option<Place<'_>>,
        number: u64,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        if self.format() == Format::Text {
            if let Some((file, line)) = place {
                write!(out, "{file}:{}", line.map(|line| format!("{line}:")).unwrap_or_default())?;
            }
            return writeln!(out, "{}", self.markup(row.item()));
        }
        let (file, line) = place.unzip();
        let file = file.map_or(Value::Null, |file| Value::Text(file.into()));
        let line = line.flatten().map_or(Value::Null, |line| Value::Number(line.to_string()));
        let whole =
            self.columns.is_empty().then(|| Value::of(row.item(), |item| self.markup(item)));
        let values = [file, line]
            .into_iter()
            .filter(|_| self.with_location)
            .chain(row.cells().iter().map(|items| Value::of_column(items)))
            .chain(whole);
        if self.format() == Format::Csv {
            return self.record(values.map(|value| self.inert(value.plain())), out);
        }
        let text = match self.fields() {
            names if names.is_empty() => self.json(&values.last()),
            names => self.json(&Object(names.into_iter().zip(values).collect())),
        }?;
        write!(out, "{}\n{text}", if number == 0 { "" } else { "," })
    }

    pub(crate) fn finish(&self, rows: u64, out: &mut dyn Write) -> io::Result<()> {
        if self.format() == Format::Json {
            writeln!(out, "{}]", if rows == 0 { "" } else { "\n" })
        } else {
            Ok(())
        }
    }

    fn markup(&self, item: &Item) -> String {
        match item {
            Item::Node(node) if self.indent => node.document().to_indented_xml(node.id()),
            _ => item.to_string(),
        }
    }

    /// One element of the array.
    fn json(&self, value: &impl Serialize) -> serde_json::Result<String> {
        match self.indent {
            true => Ok(format!("  {}", serde_json::to_string_pretty(value)?).replace('\n', "\n  ")),
            false => serde_json::to_string(value),
        }
    }

    /// A leading apostrophe makes a spreadsheet take a cell as text. A number needs none.
    fn inert(&self, text: Cow<'_, str>) -> String {
        let could_run =
            text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
        let is_number = || text.parse::<f64>().is_ok_and(f64::is_finite);
        if could_run && !self.allow_formulas && !is_number() {
            format!("'{text}")
        } else {
            text.into_owned()
        }
    }

    /// A line of RFC 4180. A lone empty field is quoted, or it would be a blank line.
    fn record(&self, fields: impl Iterator<Item = String>, out: &mut dyn Write) -> io::Result<()> {
        let fields: Vec<_> = fields.collect();
        let quote = |field: &String| match field.contains([',', '"', '\r', '\n'])
            || (field.is_empty() && fields.len() == 1)
        {
            true => format!("\"{}\"", field.replace('"', "\"\"")),
            false => field.clone(),
        };
        write!(out, "{}\r\n", fields.iter().map(quote).collect::<Vec<_>>().join(","))
    }
}
