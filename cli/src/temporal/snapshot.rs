//! `twiq temporal snapshot`, and the same document as a query's input.

use std::path::PathBuf;
use std::sync::Arc;

use twiq_storage::{Found, NodeId};
use twiq_temporal::{History, Instant, Snapshot, SnapshotError};
use twiq_xml::Source;

use super::{is_input, open, read};
use crate::failure::{Failure, Outcome, Status};
use crate::inputs::Loaded;
use crate::loading::Loading;
use crate::writing::{destination, save};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Temporal XML, plain or compressed, a store, or - for stdin
    input: PathBuf,
    /// The instant: an integer, a date such as 2006-09-10, or now
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    at: Instant,
    /// Write to this file, and not to stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    loading: Loading,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let output = destination(arguments.output.as_deref())?;
    if is_input(&arguments.input, &output) {
        let failure = Failure::wrong_call("the output is the input, whose history would be lost");
        return Err(failure.at(arguments.input.display()));
    }
    let (history, name) = open(&arguments.loading, &arguments.input)?;
    let snapshot = take(&history, &name, arguments.at)?;
    save(output, |out| snapshot.write(&mut *out).and_then(|()| writeln!(out)))?;
    Ok(Status::Success)
}

fn take<'a>(history: &'a History, name: &str, at: Instant) -> Outcome<Snapshot<'a>> {
    history.snapshot(at).map_err(|error| match error {
        SnapshotError::Inconsistent { .. } => Failure::new(Status::Negative, error)
            .at(name)
            .with_hint(Some("see what `twiq temporal repair --dry-run` would change")),
        _ => Failure::wrong_call(error).at(name),
    })
}

/// The snapshot of each document of the inputs.
pub(crate) fn documents_at<'a>(
    at: Instant,
    loading: &'a Loading,
    paths: &'a [PathBuf],
) -> Outcome<impl Iterator<Item = Outcome<Loaded>> + 'a> {
    let load = move |(history, name): (History, String)| -> Outcome<Loaded> {
        let mut xml = Vec::new();
        take(&history, &name, at)?.write(&mut xml)?;
        drop(history);
        // The snapshot is UTF-8 and needs no DTD, whatever the history was.
        let options = twiq_xml::Options::new().max_depth(usize::MAX);
        let loader = twiq::Loader::new().options(options).lazy_streams(true);
        let document = loader.load_reader(&xml[..], &name)?;
        Ok(Loaded { name: Some(name), document: Arc::new(document), is_continued: false })
    };
    let of_found = move |found: Result<Found<'static>, twiq::LoadError>| -> Box<dyn Iterator<Item = Outcome<Loaded>> + 'a> {
        let store = match found {
            Ok(Found::Store(store)) => store.check_lazily(false),
            Ok(Found::Xml(xml)) => {
                let source = xml.open(&loading.options()).map_err(Failure::from);
                let history = source.and_then(|source| read(loading, source));
                return Box::new(std::iter::once(history.and_then(load)));
            }
            Err(error) => return Box::new(std::iter::once(Err(Failure::from(error)))),
        };
        Box::new((0..store.len()).map(move |index| {
            let document = store.document(index)?;
            let name = format!("{} in {}", document.uri().unwrap_or("a document"), store.path().display());
            let history =
                read(loading, Source::from_text(&document.to_xml(NodeId::new(0)), &name))?;
            load(history)
        }))
    };
    let mut all = loading.documents(loading.loader(), paths)?.flat_map(of_found).peekable();
    let first = all.next().map(|first| {
        first.map(|Loaded { name, document, .. }| Loaded {
            name: name.filter(|_| all.peek().is_some()),
            document,
            is_continued: false,
        })
    });
    Ok(first.into_iter().chain(all))
}
