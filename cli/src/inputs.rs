//! The documents that a command's operands stand for, loaded side by side and handed over in order.

use std::path::PathBuf;
use std::sync::Arc;

use twiq::{Document, Loader, Query, Segment, Source};

use crate::failure::Outcome;
use crate::loading::Loading;

/// A segment of the inputs.
pub(crate) struct Loaded {
    /// What errors call it, unless it is the only document.
    pub(crate) name: Option<String>,
    pub(crate) document: Arc<Document>,
    /// Whether the next segment goes on with the same document.
    pub(crate) is_continued: bool,
}

/// What documents are loaded for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    /// A large one is loaded only as far as this query needs, and cut into segments if it streams.
    Query(&'a Query),
    /// Each is loaded whole.
    OneRun,
    /// Each is loaded whole, with its streams.
    ManyRuns,
}

/// The documents of the inputs, in order. Small ones share segments if they `are_one_collection`.
pub(crate) fn segments(
    loading: &Loading,
    loader: Loader,
    paths: &[PathBuf],
    are_one_collection: bool,
    purpose: Purpose<'_>,
) -> Outcome<impl Iterator<Item = Outcome<Loaded>> + use<>> {
    let is_held_whole = || !matches!(purpose, Purpose::Query(query) if query.streams().is_ok());
    paths.iter().for_each(|path| loading.memory.warn_if_too_large(path, is_held_whole));
    let source = Source::of(loading.documents(loader, paths)?);
    let source = if are_one_collection { source } else { source.document_by_document() };
    let source = match purpose {
        Purpose::Query(query) => query.prepare(source, None),
        Purpose::OneRun => source,
        Purpose::ManyRuns => source.for_many_queries(),
    };
    Ok(source.map(|segment| {
        let segment = segment?;
        Ok(Loaded {
            name: name(&segment),
            is_continued: segment.is_continued(),
            document: Arc::new(segment.into_document()),
        })
    }))
}

fn name(segment: &Segment) -> Option<String> {
    let uri = segment.document().uri().unwrap_or("a document");
    (!segment.is_alone()).then(|| match segment.store() {
        Some(store) => format!("{uri} in {}", store.path().display()),
        None => uri.to_owned(),
    })
}
