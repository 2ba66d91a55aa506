//! The serialization parameters of a query: the caller's, then a parameter document's, then the prolog's.

use twiq_algebra::Output;
use twiq_functions::serialize::Parameters;
use twiq_functions::{Error, ErrorKind, Result};
use twiq_storage::{Loader, NodeId, NodeKind};
use twiq_values::ErrorCode;

use super::modules::Readable;

const PARAMETER_DOCUMENT: &str = "parameter-document";

/// The declarations that describe the default printing, and so keep its one item a line.
const AS_BY_DEFAULT: [(&str, &str); 4] =
    [("method", "xml"), ("indent", "no"), ("omit-xml-declaration", "yes"), ("encoding", "utf-8")];

/// `None` if neither the caller nor the prolog gives a parameter.
pub(super) fn parameters(
    of_caller: &[(String, String)],
    Output { parameters: declared, namespaces }: &Output,
    base_uri: &str,
    readable: &Readable,
) -> Result<Option<Parameters>> {
    if of_caller.is_empty() && declared.is_empty() {
        return Ok(None);
    }
    let is_default = |name: &str, value: &str| {
        AS_BY_DEFAULT
            .iter()
            .any(|default| default.0 == name && default.1.eq_ignore_ascii_case(value.trim()))
    };
    let keeps_lines = declared.iter().all(|(name, value, _)| is_default(name, value))
        && of_caller.iter().all(|(name, _)| name == "indent");
    let mut parameters = if keeps_lines { Parameters::of_lines() } else { Parameters::default() };
    let namespaces: Vec<_> = namespaces.iter().map(|(prefix, uri)| (&**prefix, &**uri)).collect();
    for (name, value) in of_caller {
        parameters
            .set(name, value, &namespaces)
            .map_err(|error| Error::of_kind(ErrorKind::Usage, error.message()))?;
    }
    if let Some((_, reference, span)) =
        declared.iter().find(|(name, ..)| name == PARAMETER_DOCUMENT)
    {
        read_document(&mut parameters, reference.trim(), base_uri, readable)
            .map_err(|error| error.at(*span).statically())?;
    }
    for (name, value, span) in declared.iter().filter(|(name, ..)| name != PARAMETER_DOCUMENT) {
        // A value that describes the default printing may be in any letter case.
        let value = if is_default(name, value) && name != "encoding" {
            &value.to_ascii_lowercase()
        } else {
            value
        };
        parameters.set(name, value, &namespaces).map_err(|error| error.at(*span).statically())?;
    }
    parameters.check().map_err(|error| {
        declared.iter().rev().fold(error.statically(), |error, it| error.at(it.2))
    })?;
    Ok(Some(parameters))
}

fn read_document(
    parameters: &mut Parameters,
    reference: &str,
    base_uri: &str,
    readable: &Readable,
) -> Result<()> {
    let unusable = |error: Error| Error::new(ErrorCode::XQST0119, error.message()).caused_by(error);
    let path = readable.file(reference, base_uri).map_err(unusable)?;
    let document = Loader::new()
        .load_path(&path)
        .map_err(|error| Error::of_load(ErrorCode::XQST0119, error))?;
    let mut roots = document
        .children(NodeId::new(0))
        .filter(|&child| document.kind(child) == NodeKind::Element);
    roots.try_for_each(|root| parameters.read(&document, root)).map_err(unusable)
}
