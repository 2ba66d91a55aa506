//! XML for the commands that read it as a stream, also where the input is a store.

use std::io::{self, Write};

use twiq_storage::{Document, Found, NodeId, Store};
use twiq_xml::{Options, Source};

use crate::failure::Outcome;

/// Opens a document. That of a store is printed on the way, so its lines are those of
/// `twiq query / STORE`. `with_doctype` puts the DTD that the store keeps before the first.
pub(crate) fn open<'a>(
    found: Found<'a>,
    options: &Options,
    with_doctype: bool,
) -> Outcome<Source<'a>> {
    match found {
        Found::Xml(xml) => Ok(xml.open(options)?),
        Found::Store(store) => {
            let name = store.path().display().to_string();
            printed(store.check_lazily(false).only_document()?, &name, options, with_doctype)
        }
    }
}

/// [`open`], for one of the documents of a store.
pub(crate) fn of_member(
    store: &Store,
    index: usize,
    options: &Options,
    with_doctype: bool,
) -> Outcome<Source<'static>> {
    let (document, path) = (store.document(index)?, store.path().display());
    let uri = document.uri().filter(|_| store.len() > 1);
    let name = uri.map_or_else(|| path.to_string(), |uri| format!("{uri} in {path}"));
    printed(document, &name, options, with_doctype)
}

fn printed(
    document: Document,
    name: &str,
    options: &Options,
    with_doctype: bool,
) -> Outcome<Source<'static>> {
    let (reader, mut writer) = io::pipe()?;
    // It fails only if the reader has stopped, for a reason of its own.
    std::thread::spawn(move || {
        writer.write_all(document.doctype().filter(|_| with_doctype).unwrap_or("").as_bytes())?;
        document.write_xml_to(NodeId::new(0), &mut writer)
    });
    Ok(Source::from_reader(reader, name, options)?)
}
