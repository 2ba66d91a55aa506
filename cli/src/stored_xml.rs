//! XML for the commands that read it as a stream, also where the input is a store.

use std::io::{self, Write};

use twiq_storage::{Found, NodeId};
use twiq_xml::{Options, Source};

use crate::failure::Outcome;

/// Opens a document. That of a store is printed on the way, so its lines are those of
/// `twiq query / STORE`. `with_doctype` puts the DTD that the store keeps before the first.
pub(crate) fn open<'a>(
    found: Found<'a>,
    options: &Options,
    with_doctype: bool,
) -> Outcome<Source<'a>> {
    let store = match found {
        Found::Xml(xml) => return Ok(xml.open(options)?),
        Found::Store(store) => store.check_lazily(false),
    };
    let (document, (reader, mut writer)) = (store.only_document()?, io::pipe()?);
    // It fails only if the reader has stopped, for a reason of its own.
    std::thread::spawn(move || {
        writer.write_all(document.doctype().filter(|_| with_doctype).unwrap_or("").as_bytes())?;
        document.write_xml_to(NodeId::new(0), &mut writer)
    });
    Ok(Source::from_reader(reader, &store.path().display().to_string(), options)?)
}
