//! `twiq validate`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use twiq::{Document, NodeId, NodeKind, StoreUpdate};
use twiq_schema::{Fault, Hints, SchemaError, TypedSchema, Validator, Violation};
use twiq_storage::Found;
use twiq_xml::{Options, Source};

use crate::excerpt::printable;
use crate::failure::{Failure, Outcome, Status, tell};
use crate::loading::Loading;
use crate::warnings::warn;
use crate::writing::{despite_closed_pipe, stdout};
use crate::{classify, stored_xml};

pub(crate) const NO_SCHEMA_HINT: &str =
    "give a DTD or an XSD with --schema FILE, or a catalogue with --catalog FILE";

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// XML, plain or compressed, a folder, an archive, a store, or - for stdin
    #[arg(required_unless_present = "classify", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Sort the content models of these DTDs, XSDs or folders into classes
    #[arg(long, value_name = "SCHEMA", num_args = 1.., conflicts_with_all = ["inputs", "schema"])]
    classify: Vec<PathBuf>,
    /// Validate against this DTD or .xsd, in place of what the document names or its store keeps. Several XSDs form one schema
    #[arg(long, value_name = "FILE", conflicts_with = "dtd")]
    schema: Vec<PathBuf>,
    #[command(flatten)]
    loading: Loading,
}

/// Reads a DTD or an XSD, and names the files of it that were not read.
pub(crate) fn typed_schema(path: &Path, loading: &Loading) -> Outcome<Arc<TypedSchema>> {
    announce(TypedSchema::read(path, &loading.options()))
}

fn announce(schema: Result<TypedSchema, SchemaError>) -> Outcome<Arc<TypedSchema>> {
    let schema = schema?;
    schema.unhandled().iter().for_each(warn_of_unread);
    Ok(Arc::new(schema))
}

fn warn_of_unread(file: impl std::fmt::Display) {
    tell(printable(&format!("warning: not checked: {file}")));
}

impl From<SchemaError> for Failure {
    fn from(error: SchemaError) -> Failure {
        match error {
            SchemaError::Xml(error) => error.into(),
            error => Failure::new(Status::Unreadable, error),
        }
    }
}

/// What `--schema` has named.
pub(crate) enum Named<'a> {
    Nothing,
    Dtd(&'a Path),
    Xsd(Arc<TypedSchema>),
}

impl<'a> Named<'a> {
    pub(crate) fn read(files: &'a [PathBuf], loading: &Loading) -> Outcome<Named<'a>> {
        let files = Vec::from_iter(files.iter().map(PathBuf::as_path));
        match files[..] {
            [] => Ok(Named::Nothing),
            [dtd] if !TypedSchema::is_xsd(dtd) => Ok(Named::Dtd(dtd)),
            _ if files.iter().all(|file| TypedSchema::is_xsd(file)) => {
                announce(TypedSchema::read_xsds(&files, &loading.options())).map(Named::Xsd)
            }
            _ => Err(Failure::wrong_call("--schema takes one DTD, or any number of XSDs")),
        }
    }

    /// How documents are read: a DTD is their external subset.
    pub(crate) fn options(&self, loading: &Loading) -> Options {
        if let Named::Dtd(dtd) = self { loading.options().dtd(dtd) } else { loading.options() }
    }
}

/// The XSD that the root of a document names, if a file of it can be read.
pub(crate) fn hinted_schema(
    hints: &mut Hints,
    name: &str,
    document: &Document,
) -> Outcome<Option<Arc<TypedSchema>>> {
    let root =
        document.children(NodeId::new(0)).find(|&child| document.kind(child) == NodeKind::Element);
    let attributes = root.into_iter().flat_map(|root| document.attributes(root));
    let named = |attribute| Some((document.name(attribute)?, document.string_value(attribute)));
    let schema = hints.schema_for(name, attributes.filter_map(named));
    hints.unread().for_each(warn_of_unread);
    Ok(schema?)
}

/// Each document gets its verdict, and the status is the worst of them.
pub(crate) fn run(arguments: &Arguments) -> Outcome {
    let loading = &arguments.loading;
    if arguments.inputs.is_empty() {
        return classify::run(&arguments.classify, loading);
    }
    let named = Named::read(&arguments.schema, loading)?;
    let (options, mut hints, mut worst) =
        (named.options(loading), loading.hints(), Status::Success);
    let mut xsd =
        if let Named::Xsd(xsd) = &named { Some(Validator::of_types(xsd.clone())) } else { None };
    let has_dtd = matches!(named, Named::Dtd(_)) || loading.dtd.is_some();
    let mut judge = |found| {
        let store = match found {
            Found::Xml(xml) => {
                return validate(xml.open(&options)?, &options, xsd.as_mut(), &mut hints);
            }
            Found::Store(store) => store.check_lazily(false),
        };
        let kept = if has_dtd || xsd.is_some() { None } else { StoreUpdate::kept_schema(&store)? };
        let mut kept = kept.map(Validator::of_types);
        (0..store.len()).try_fold(Status::Success, |worst, index| {
            let source = stored_xml::of_member(&store, index, &options, !has_dtd)?;
            Ok(worst.max(validate(source, &options, xsd.as_mut().or(kept.as_mut()), &mut hints)?))
        })
    };
    for found in loading.documents(loading.loader(), &arguments.inputs)? {
        let verdict = found.map_err(Failure::from).and_then(&mut judge);
        worst = worst.max(verdict.or_else(Failure::report_if_about_input)?);
    }
    Ok(worst)
}

/// Prints each fault of one document, and its verdict. Without an XSD, what it names applies.
fn validate(
    source: Source<'_>,
    options: &Options,
    xsd: Option<&mut Validator<'_>>,
    hints: &mut Hints,
) -> Outcome {
    let (name, mut errors, mut lacks_dtd) = (source.name().to_owned(), 0u64, false);
    let (mut out, mut written) = (stdout()?, Ok(()));
    let report = |violation: Violation| {
        errors += 1;
        lacks_dtd |= matches!(violation.fault(), Fault::NoDtd | Fault::UnreadDtd(_));
        if written.is_ok() {
            written = writeln!(out, "{}", printable(&format!("{name}:{violation}")));
        }
    };
    let warnings = match xsd {
        Some(validator) => validator.read(source, options, report).map_err(SchemaError::from),
        None => hints.validate(source, options, report),
    };
    hints.unread().for_each(warn_of_unread);
    despite_closed_pipe(written.and_then(|()| out.finish()).map_err(Failure::from))?;
    warn(&warnings?);
    if lacks_dtd {
        tell("hint: give the DTD with --schema FILE, or a catalogue with --catalog FILE");
    }
    match errors {
        0 => tell(printable(&format!("{name} is valid"))),
        _ => tell(printable(&format!(
            "{name} is not valid: {errors} error{}",
            if errors == 1 { "" } else { "s" }
        ))),
    }
    Ok(if errors == 0 { Status::Success } else { Status::Negative })
}
