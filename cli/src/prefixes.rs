//! The hint for a prefix that a query uses without declaring it, but that its input declares.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use twiq_xml::{Block, Event, Reader};

use crate::loading::Loading;
use crate::stored_xml;

const BLOCK_SIZE: usize = 64 << 10;

/// How to declare the prefix that `error` is about, if the root element of the first input binds it.
pub(crate) fn hint(
    error: &twiq::Error,
    operands: Vec<PathBuf>,
    loading: &Loading,
) -> Option<String> {
    let location = error.location().filter(|_| error.code() == Some("XPST0081"))?;
    let (written, _) = location.text().get(location.span().range())?.split_once(':')?;
    let prefix = written.trim_start_matches('$').trim_start();
    let uri = root_binding(operands.first()?, prefix, loading)?;
    let literal = uri.replace('&', "&amp;").replace('"', "&quot;");
    let declaration = format!("`declare namespace {prefix} = \"{literal}\";`");
    Some(match location.module() {
        Some(_) => format!("the input declares it: add {declaration} to the module"),
        None => {
            let quoted = uri.replace('\'', r"'\''");
            format!(
                "the input declares it: add --ns {prefix}='{quoted}', or start the query with {declaration}"
            )
        }
    })
}

/// Reads no further than the block that holds the first start tag.
fn root_binding(path: &Path, prefix: &str, loading: &Loading) -> Option<String> {
    if path == Path::new("-") && io::stdin().is_terminal() {
        return None;
    }
    let options = loading.options();
    let first = loading.documents(loading.loader(), &[path]).ok()?.next()?.ok()?;
    let mut source = stored_xml::open(first, &options, false).ok()?;
    let (mut reader, mut block, mut at_root) =
        (Reader::new(&source, &options), Block::default(), None);
    while at_root.is_none() && !block.is_last() {
        source.fill(&mut block, BLOCK_SIZE);
        let outcome = reader.feed(&mut block, &mut |event, _| {
            if let (Event::Start(root), None) = (event, &at_root) {
                let binding = root.namespaces().find(|(declared, _)| *declared == prefix);
                at_root = Some(binding.map(|(_, uri)| uri.to_owned()));
            }
        });
        if outcome.is_err() {
            break;
        }
    }
    at_root?
}
