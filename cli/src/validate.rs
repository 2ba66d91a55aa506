//! `twiq validate`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use twiq_schema::{Fault, SchemaError, TypedSchema, Validator, Violation};
use twiq_xml::{Options, Source};

use crate::excerpt::printable;
use crate::failure::{Failure, Outcome, Status, tell};
use crate::loading::Loading;
use crate::warnings::warn;
use crate::writing::{despite_closed_pipe, stdout};
use crate::{classify, stored_xml};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// XML, plain or compressed, a folder, an archive, a store, or - for stdin
    #[arg(required_unless_present = "classify", value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Sort the content models of these DTDs, XSDs or folders into classes
    #[arg(long, value_name = "SCHEMA", num_args = 1.., conflicts_with_all = ["inputs", "schema"])]
    classify: Vec<PathBuf>,
    /// Validate against this DTD or .xsd, in place of the DTD that the document names. Several XSDs form one schema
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
    let schema = schema.map_err(|error| Failure::new(Status::Unreadable, error))?;
    schema
        .unhandled()
        .iter()
        .for_each(|file| tell(printable(&format!("warning: not checked: {file}"))));
    Ok(Arc::new(schema))
}

/// Each document gets its verdict, and the status is the worst of them.
pub(crate) fn run(arguments: &Arguments) -> Outcome {
    let loading = &arguments.loading;
    if arguments.inputs.is_empty() {
        return classify::run(&arguments.classify, loading);
    }
    let schemas = Vec::from_iter(arguments.schema.iter().map(PathBuf::as_path));
    let (dtd, mut xsd) = match schemas[..] {
        [] => (None, None),
        [dtd] if !TypedSchema::is_xsd(dtd) => (Some(dtd), None),
        _ if schemas.iter().all(|file| TypedSchema::is_xsd(file)) => {
            let schema = announce(TypedSchema::read_xsds(&schemas, &loading.options()))?;
            (None, Some(Validator::of_types(schema)))
        }
        _ => return Err(Failure::wrong_call("--schema takes one DTD, or any number of XSDs")),
    };
    let (options, mut worst) =
        (dtd.into_iter().fold(loading.options(), Options::dtd), Status::Success);
    for found in loading.documents(loading.loader(), &arguments.inputs)? {
        let verdict = found.map_err(Failure::from).and_then(|found| {
            let source = stored_xml::open(found, &options, dtd.is_none() && loading.dtd.is_none())?;
            validate(source, &options, xsd.as_mut())
        });
        worst = worst.max(verdict.or_else(Failure::report_if_about_input)?);
    }
    Ok(worst)
}

/// Prints each fault of one document, and its verdict. Without an XSD, its DTD applies.
fn validate(source: Source<'_>, options: &Options, xsd: Option<&mut Validator<'_>>) -> Outcome {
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
        Some(validator) => validator.read(source, options, report),
        None => twiq_schema::validate(source, options, report),
    };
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
