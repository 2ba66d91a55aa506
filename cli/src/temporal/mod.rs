//! `twiq temporal`, and the snapshots that `twiq query --at` runs on.

mod check;
mod repair;
mod snapshot;

use std::path::Path;

use twiq_output::Destination;
use twiq_temporal::{History, ReadError};
use twiq_xml::Source;

use crate::excerpt::{Excerpt, printable};
use crate::failure::{Failure, Outcome, Status, tell};
use crate::loading::Loading;
use crate::stored_xml;
use crate::warnings::warn;

pub(crate) use snapshot::documents_at;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// List every inconsistency in a document's history
    Check(check::Arguments),
    /// Make a history consistent, and list each change
    Repair(repair::Arguments),
    /// Print the ordinary XML document of one instant
    Snapshot(snapshot::Arguments),
}

pub(crate) fn run(command: &Command) -> Outcome {
    match command {
        Command::Check(arguments) => check::run(arguments),
        Command::Repair(arguments) => repair::run(arguments),
        Command::Snapshot(arguments) => snapshot::run(arguments),
    }
}

/// A history, and what messages call it.
fn open(loading: &Loading, path: &Path) -> Outcome<(History, String)> {
    loading.only(path, |found| read(loading, stored_xml::open(found, &loading.options(), false)?))
}

fn read(loading: &Loading, source: Source<'_>) -> Outcome<(History, String)> {
    let name = source.name().to_owned();
    let (history, warnings) = History::read(source, &loading.options())?;
    warn(&warnings);
    if !history.is_labelled() {
        let namespace = twiq_temporal::NAMESPACE;
        tell(printable(&format!(
            "warning: {name} has no labels in {namespace}, so it never changes"
        )));
    }
    Ok((history, name))
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Failure {
        let excerpt = match &error {
            ReadError::Xml(error) => return error.clone().into(),
            ReadError::Format { file, position, .. } => {
                Excerpt::of_file(file, position.line(), position.column())
            }
            _ => None,
        };
        Failure::new(Status::Unreadable, error).showing(excerpt)
    }
}

/// Whether the destination is the input's file, which may also be open as stdin.
fn is_input(input: &Path, destination: &Destination) -> bool {
    destination.replaces(if input == Path::new("-") { Path::new("/dev/stdin") } else { input })
}

fn inconsistencies(count: usize) -> String {
    format!("{count} inconsistenc{}", if count == 1 { "y" } else { "ies" })
}
