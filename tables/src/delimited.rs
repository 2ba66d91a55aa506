//! CSV by RFC 4180, and the same with tabs.

use std::borrow::Cow;
use std::io;

use crate::table::Sink;
use crate::types::Field;
use crate::value::Value;
use crate::writer::Pending;
use crate::{Error, json};

pub(crate) struct Delimited {
    out: csv::Writer<Pending>,
    /// What joins several values in one cell.
    pub(crate) separator: String,
    pub(crate) allows_formulas: bool,
    /// How many cells have been kept from running as formulas.
    pub(crate) guarded: u64,
}

impl Delimited {
    pub(crate) fn new(delimiter: u8, terminator: csv::Terminator, out: Pending) -> Delimited {
        let mut builder = csv::WriterBuilder::new();
        let out =
            builder.delimiter(delimiter).terminator(terminator).flexible(true).from_writer(out);
        Delimited { out, separator: " ".to_owned(), allows_formulas: false, guarded: 0 }
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// A leading apostrophe makes a spreadsheet take a cell as text. A number needs none.
    fn cell(&mut self, text: &str) -> io::Result<()> {
        let could_run =
            text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
        let is_number = || text.parse::<f64>().is_ok_and(f64::is_finite);
        if could_run && !self.allows_formulas && !is_number() {
            self.guarded += 1;
            return Ok(self.out.write_field(format!("'{text}"))?);
        }
        Ok(self.out.write_field(text)?)
    }

    fn end_line(&mut self) -> Result<(), Error> {
        Ok(self.out.write_record(None::<&[u8]>).map_err(io::Error::from)?)
    }
}

impl Sink for Delimited {
    fn start(&mut self, fields: &[Field], is_bare: bool) -> Result<(), Error> {
        if is_bare {
            return Ok(());
        }
        fields.iter().try_for_each(|field| self.cell(&field.name))?;
        self.end_line()
    }

    fn row(&mut self, _: u64, _: &[Field], values: &[Value<'_>]) -> Result<(), Error> {
        for value in values {
            self.cell(&match value {
                Value::Sequence(items) => {
                    let each: Vec<_> = items.iter().map(json::as_text).collect();
                    Cow::Owned(each.join(&self.separator))
                }
                _ => json::as_text(value),
            })?;
        }
        self.end_line()
    }
}
