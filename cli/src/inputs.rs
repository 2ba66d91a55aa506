//! The documents that a command's operands stand for, loaded side by side and handed over in order.

use std::path::PathBuf;
use std::sync::Arc;

use twiq::{Document, Loader, Segment, Source};

use crate::failure::Outcome;
use crate::loading::Loading;

/// A segment, and what errors call it unless it is the only document.
pub(crate) type Loaded = Outcome<(Option<String>, Arc<Document>)>;

/// The documents of the inputs, in order. Small ones share segments if they `are_one_collection`.
pub(crate) fn segments(
    loading: &Loading,
    loader: Loader,
    paths: &[PathBuf],
    are_one_collection: bool,
) -> Outcome<impl Iterator<Item = Loaded> + use<>> {
    paths.iter().for_each(|path| loading.memory.warn_if_too_large(path));
    let source = Source::of(loading.documents(loader, paths)?);
    let source = if are_one_collection { source } else { source.document_by_document() };
    Ok(source.map(|segment| {
        let segment = segment?;
        Ok((name(&segment), Arc::new(segment.into_document())))
    }))
}

fn name(segment: &Segment) -> Option<String> {
    let uri = segment.document().uri().unwrap_or("a document");
    (!segment.is_alone()).then(|| match segment.store() {
        Some(store) => format!("{uri} in {}", store.path().display()),
        None => uri.to_owned(),
    })
}
