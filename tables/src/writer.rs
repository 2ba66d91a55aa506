//! Writing a table in one of the formats, as its batches come.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use twiq::Batch;

#[cfg(feature = "arrow")]
use crate::arrow::files::ColumnFile;
use crate::delimited::Delimited;
use crate::json::Json;
use crate::table::{Needs, Rows, Sink};
use crate::{Error, Table};

/// How a table is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// By RFC 4180.
    Csv,
    /// With tabs and line feeds, and quoted as CSV is.
    Tsv,
    /// One array. Each value has the JSON type that suits it, unless its column's is fixed.
    Json,
    /// An object on each line. A column has one type in all of them.
    JsonLines,
    /// Arrow's file format, which is also called Feather. It needs the feature `arrow`.
    Arrow,
    /// Compressed with Snappy. It needs the feature `parquet`.
    Parquet,
}

impl Format {
    /// The format that a file's ending stands for.
    pub fn of_path(path: &Path) -> Option<Format> {
        Some(match &*path.extension()?.to_str()?.to_ascii_lowercase() {
            "csv" => Format::Csv,
            "tsv" => Format::Tsv,
            "json" => Format::Json,
            "jsonl" | "ndjson" => Format::JsonLines,
            "arrow" | "feather" => Format::Arrow,
            "parquet" => Format::Parquet,
            _ => return None,
        })
    }
}

/// Writes the batches of one or more runs as one table.
pub struct Writer {
    rows: Rows,
    encoder: Encoder,
    pending: Pending,
}

enum Encoder {
    Delimited(Box<Delimited>),
    Json(Json),
    #[cfg(feature = "arrow")]
    Columns(Box<ColumnFile>),
}

/// The bytes that an encoder has made and the caller's output has not taken yet. Encoders want to own
/// what they write to, and the caller only lends its output.
#[derive(Clone, Default)]
pub(crate) struct Pending(Arc<Mutex<Vec<u8>>>);

impl Pending {
    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn hand_to(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(self.bytes().drain(..).as_slice())
    }
}

impl Write for Pending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Writer {
    /// Fails if two columns have one name, a type is given for no column, or the format's feature is off.
    pub fn new(table: Table, format: Format) -> Result<Writer, Error> {
        let pending = Pending::default();
        let delimited = |delimiter, terminator| {
            Encoder::Delimited(Delimited::new(delimiter, terminator, pending.clone()).into())
        };
        let (encoder, needs) = match format {
            Format::Csv => (delimited(b',', csv::Terminator::CRLF), Needs::Names),
            Format::Tsv => (delimited(b'\t', csv::Terminator::Any(b'\n')), Needs::Names),
            Format::Json => {
                (Encoder::Json(Json::array(table.indents, pending.clone())?), Needs::Nothing)
            }
            Format::JsonLines => {
                (Encoder::Json(Json::lines(pending.clone())), Needs::TypesOfColumns)
            }
            #[cfg(feature = "arrow")]
            Format::Arrow | Format::Parquet
                if format == Format::Arrow || cfg!(feature = "parquet") =>
            {
                (Encoder::Columns(ColumnFile::new(format, pending.clone()).into()), Needs::Types)
            }
            _ => {
                let feature = format!("{format:?}").to_lowercase();
                return Err(Error::Usage(format!(
                    "twiq was built without the feature `{feature}`"
                )));
            }
        };
        Ok(Writer { rows: Rows::new(table, needs)?, encoder, pending })
    }

    /// Sets what joins several values in one cell of CSV or TSV: a space by default.
    pub fn separator(mut self, separator: &str) -> Writer {
        if let Encoder::Delimited(encoder) = &mut self.encoder {
            separator.clone_into(&mut encoder.separator);
        }
        self
    }

    /// Sets whether text that a spreadsheet would run as a formula is left as it is. By default such a cell
    /// of CSV or TSV gets a leading `'`.
    pub fn allow_formulas(mut self, allows: bool) -> Writer {
        if let Encoder::Delimited(encoder) = &mut self.encoder {
            encoder.allows_formulas = allows;
        }
        self
    }

    /// Adds rows. They may be held back until the types are settled, or until a block of the format is full.
    /// After an error, `out` has the rows before it as far as the format allows.
    pub fn write(&mut self, batch: &Batch, out: &mut dyn Write) -> Result<(), Error> {
        let pushed = self.rows.push(batch, self.encoder.sink());
        self.hand_over(out).and(pushed)
    }

    /// Ends the table, and gives the number of cells that were kept from running as formulas.
    pub fn finish(mut self, out: &mut dyn Write) -> Result<u64, Error> {
        let finished = self.rows.finish(self.encoder.sink());
        self.hand_over(out).and(finished)?;
        match self.encoder {
            Encoder::Delimited(encoder) => return Ok(encoder.guarded),
            Encoder::Json(encoder) => encoder.finish()?,
            #[cfg(feature = "arrow")]
            Encoder::Columns(encoder) => encoder.finish()?,
        }
        Ok(self.pending.hand_to(out).map(|()| 0)?)
    }

    fn hand_over(&mut self, out: &mut dyn Write) -> Result<(), Error> {
        if let Encoder::Delimited(encoder) = &mut self.encoder {
            encoder.flush()?;
        }
        Ok(self.pending.hand_to(out)?)
    }
}

impl Encoder {
    fn sink(&mut self) -> &mut dyn Sink {
        match self {
            Encoder::Delimited(encoder) => &mut **encoder,
            Encoder::Json(encoder) => encoder,
            #[cfg(feature = "arrow")]
            Encoder::Columns(encoder) => &mut **encoder,
        }
    }
}

impl std::fmt::Debug for Writer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Writer").field("fields", &self.rows.fields()).finish_non_exhaustive()
    }
}
