//! Results as text, CSV or JSON, written a row at a time.

mod value;

use std::borrow::Cow;
use std::io::{self, Write};

use serde::Serialize;
use twiq::{Item, Row};
use value::{Object, Value};

use crate::failure::{Failure, Outcome};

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
    pub(crate) indent: bool,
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

/// Where the rows of one run go.
pub(crate) struct RowWriter<'a> {
    formatting: &'a Formatting,
    out: Output<'a>,
}

enum Output<'a> {
    Text(&'a mut dyn Write),
    Csv(Box<csv::Writer<&'a mut dyn Write>>),
    Json(&'a mut dyn Write),
}

impl Formatting {
    fn format(&self) -> Format {
        self.format.unwrap_or(if self.columns.is_empty() { Format::Text } else { Format::Csv })
    }

    /// Whether the engine's own printing serves, which is the fastest.
    pub(crate) fn is_plain(&self) -> bool {
        self.is_bare() && !self.indent
    }

    /// Whether the items are printed with nothing added, so that output declarations can say how.
    pub(crate) fn is_bare(&self) -> bool {
        self.format() == Format::Text && !self.with_location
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
                let mut table = table(out);
                record(&mut table, self.fields().into_iter().map(|name| self.inert(name.into())))?;
                table.flush()
            }
            Format::Json => out.write_all(b"["),
            _ => Ok(()),
        }
    }

    pub(crate) fn writer<'a>(&'a self, out: &'a mut dyn Write) -> RowWriter<'a> {
        let out = match self.format() {
            Format::Text => Output::Text(out),
            Format::Csv => Output::Csv(Box::new(table(out))),
            Format::Json => Output::Json(out),
        };
        RowWriter { formatting: self, out }
    }

    /// The values of a row's [fields](Self::fields).
    fn values<'a>(
        &self,
        row: &'a Row,
        place: Option<Place<'a>>,
    ) -> impl Iterator<Item = Value<'a>> {
        let (file, line) = place.unzip();
        let file = file.map_or(Value::Null, |file| Value::Text(file.into()));
        let line = line.flatten().map_or(Value::Null, |line| Value::Number(line.to_string()));
        let whole =
            self.columns.is_empty().then(|| Value::of(row.item(), |item| self.markup(item)));
        let place = [file, line].into_iter().filter(|_| self.with_location);
        place.chain(row.cells().iter().map(|items| Value::of_column(items))).chain(whole)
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
}

impl RowWriter<'_> {
    /// `number` counts the rows before this one.
    pub(crate) fn row(
        &mut self,
        row: &Row,
        place: Option<Place<'_>>,
        number: u64,
    ) -> io::Result<()> {
        let formatting = self.formatting;
        match &mut self.out {
            Output::Text(out) => {
                if let Some((file, line)) = place {
                    write!(
                        out,
                        "{file}:{}",
                        line.map(|line| format!("{line}:")).unwrap_or_default()
                    )?;
                }
                writeln!(out, "{}", formatting.markup(row.item()))
            }
            Output::Csv(table) => record(
                table,
                formatting.values(row, place).map(|value| formatting.inert(value.plain())),
            ),
            Output::Json(out) => {
                let text = match (formatting.fields(), formatting.values(row, place)) {
                    (names, values) if names.is_empty() => formatting.json(&values.last()),
                    (names, values) => {
                        formatting.json(&Object(names.into_iter().zip(values).collect()))
                    }
                }?;
                write!(out, "{}\n{text}", if number == 0 { "" } else { "," })
            }
        }
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        if let Output::Csv(table) = &mut self.out { table.flush() } else { Ok(()) }
    }
}

/// A writer of RFC 4180.
fn table(out: &mut dyn Write) -> csv::Writer<&mut dyn Write> {
    csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).flexible(true).from_writer(out)
}

/// Writes one line. The error keeps its kind, which tells a closed pipe from a full disk.
fn record(
    table: &mut csv::Writer<&mut dyn Write>,
    fields: impl Iterator<Item = String>,
) -> io::Result<()> {
    table.write_record(fields).map_err(|error| match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => error.into(),
    })
}

/// A file, and a line unless the document comes from a store.
pub(crate) type Place<'a> = (&'a str, Option<u64>);

/// `None` for an atomic value, and for a node that the query made.
pub(crate) fn place(item: &twiq::Item) -> Option<Place<'_>> {
    let twiq::Item::Node(node) = item else { return None };
    let (uri, written) = (node.document_uri()?, node.document().line_of(node.id()));
    Some(written.map_or((uri, None), |(file, line)| (file, Some(line))))
}
