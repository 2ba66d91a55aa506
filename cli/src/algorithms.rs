//! `twiq algorithms`.

use std::io::Write;

use twiq::{Algorithm, Registry};

use crate::failure::{Outcome, Status};
use crate::writing::stdout;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// How to print the list
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

pub(crate) fn run(registry: &Registry, arguments: &Arguments) -> Outcome {
    let rows = registry.algorithms().iter().map(|algorithm: &Algorithm| {
        [
            algorithm.name(),
            &algorithm.family().to_string(),
            algorithm.crate_name(),
            algorithm.citation(),
        ]
        .map(str::to_owned)
    });
    let mut out = stdout()?;
    match arguments.format {
        Format::Text => {
            let rows: Vec<_> = [["NAME", "FAMILY", "CRATE", "SOURCE"].map(str::to_owned)]
                .into_iter()
                .chain(rows)
                .collect();
            let [a, b, c] =
                [0, 1, 2].map(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
            for [name, family, crate_name, citation] in rows {
                writeln!(out, "{name:a$}  {family:b$}  {crate_name:c$}  {citation}")?;
            }
        }
        Format::Json => {
            let objects = rows.map(|[name, family, crate_name, citation]| {
                serde_json::json!({ "name": name, "family": family, "crate": crate_name, "citation": citation })
            });
            writeln!(out, "{:#}", objects.collect::<serde_json::Value>())?;
        }
    }
    out.finish()?;
    Ok(Status::Success)
}
