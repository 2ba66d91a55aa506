//! The options that say how a result is written.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use twiq::{Item, Query};
use twiq_output::Destination;
use twiq_tables::{Table, Writer};

use crate::excerpt::printable;
use crate::failure::{Failure, Outcome, tell};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Formatting {
    /// One item a line, or a table [default: by the ending of -o, or else text, or csv with --column]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Make each result a row or an object, with this field; may be repeated
    #[arg(long = "column", value_name = "NAME=EXPR", value_parser = named("NAME=EXPR"))]
    pub(super) columns: Vec<(String, String)>,
    /// Fix a column's type, such as xs:integer? or, for a list in every row, xs:string*
    #[arg(long = "type", value_name = "NAME=TYPE", value_parser = named("NAME=TYPE"))]
    types: Vec<(String, String)>,
    /// What joins several values in one cell of CSV or TSV [default: a space]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    separator: Option<String>,
    /// Lay out JSON, and XML where that changes no text
    #[arg(long)]
    pub(super) indent: bool,
    /// Give each node's file and line
    #[arg(long)]
    pub(super) with_location: bool,
    /// In CSV and TSV, leave text that a spreadsheet would run as a formula as it is
    #[arg(long)]
    allow_formulas: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Csv,
    Tsv,
    Json,
    Jsonl,
    Parquet,
    Arrow,
}

fn named(form: &'static str) -> impl Fn(&str) -> Result<(String, String), String> + Clone {
    move |text| {
        let parts = text.split_once('=').filter(|(name, _)| !name.is_empty());
        let (name, rest) = parts.ok_or_else(|| format!("write it as {form}"))?;
        Ok((name.to_owned(), rest.to_owned()))
    }
}

impl Formatting {
    /// `None` for text. A query's own output declarations come before a file's ending.
    fn table_format(&self, query: &Query, file: &Path) -> Option<twiq_tables::Format> {
        use twiq_tables::Format as Tabular;
        let is_table = !self.columns.is_empty() || !self.types.is_empty();
        Some(match self.format {
            Some(Format::Text) => return None,
            Some(Format::Csv) => Tabular::Csv,
            Some(Format::Tsv) => Tabular::Tsv,
            Some(Format::Json) => Tabular::Json,
            Some(Format::Jsonl) => Tabular::JsonLines,
            Some(Format::Parquet) => Tabular::Parquet,
            Some(Format::Arrow) => Tabular::Arrow,
            None if query.has_serialization_parameters() && !is_table => return None,
            None => Tabular::of_path(file).or(is_table.then_some(Tabular::Csv))?,
        })
    }

    /// What writes the result as a table, unless it is printed as text.
    pub(super) fn writer(
        &self,
        query: &Query,
        destination: &Destination,
    ) -> Outcome<Option<Writer>> {
        use twiq_tables::Format::{Arrow, Csv, Parquet, Tsv};
        let format = self.table_format(query, &destination.plain_name());
        if self.separator.is_some() && !matches!(format, Some(Csv | Tsv)) {
            return Err(Failure::wrong_call("--separator needs --format csv or --format tsv"));
        }
        let Some(format) = format else {
            let given = [("--column", &self.columns), ("--type", &self.types)];
            return match given.iter().find(|(_, values)| !values.is_empty()) {
                Some((option, _)) => Err(Failure::wrong_call(format!(
                    "{option} needs --format csv or --format json, or another format of tables"
                ))),
                None => Ok(None),
            };
        };
        if matches!(format, Arrow | Parquet)
            && destination.is_stdout()
            && io::stdout().is_terminal()
        {
            return Err(Failure::wrong_call("this format is not text; name a file with -o"));
        }
        let table = Table::new(query, self.columns.iter().map(|(name, _)| name));
        let table = table.with_location(self.with_location).indent(self.indent);
        let table =
            self.types.iter().try_fold(table, |table, (name, it)| table.column_type(name, it))?;
        let writer = Writer::new(table, format)?.allow_formulas(self.allow_formulas);
        Ok(Some(self.separator.iter().fold(writer, |writer, text| writer.separator(text))))
    }

    /// Prints an item on a line of its own.
    pub(super) fn print(&self, item: &Item, out: &mut dyn Write) -> io::Result<()> {
        if let Some((file, line)) = self.with_location.then(|| twiq_tables::place(item)).flatten() {
            write!(out, "{file}:{}", line.map(|line| format!("{line}:")).unwrap_or_default())?;
        }
        match item {
            Item::Node(node) if self.indent => {
                writeln!(out, "{}", node.document().to_indented_xml(node.id()))
            }
            _ => writeln!(out, "{item}"),
        }
    }
}

/// Ends a table, and says if that has changed any text.
pub(super) fn finish(writer: Writer, out: &mut dyn Write) -> Outcome<()> {
    let cells = match writer.finish(out)? {
        0 => return Ok(()),
        1 => "1 cell".to_owned(),
        count => format!("{count} cells"),
    };
    tell(printable(&format!(
        "warning: {cells} got a leading ' so that no spreadsheet runs a formula; --allow-formulas leaves the text as it is"
    )));
    Ok(())
}

impl From<twiq_tables::Error> for Failure {
    fn from(error: twiq_tables::Error) -> Failure {
        match error {
            twiq_tables::Error::Output(error) => error.into(),
            twiq_tables::Error::Misfit(misfit) => {
                let option =
                    format!("{}={}", misfit.column(), misfit.suggested_type().unwrap_or("TYPE"));
                let hint = format!(
                    "give the column a type with --type '{}'",
                    option.replace('\'', r"'\''")
                );
                Failure::wrong_call(misfit).with_hint(Some(hint))
            }
            other => Failure::wrong_call(other),
        }
    }
}
