//! `twiq validate`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use twiq::Revalidator;
use twiq_schema::{Fault, TypedSchema};
use twiq_storage::Found;

use crate::excerpt::printable;
use crate::failure::{Failure, Outcome, Status, tell};
use crate::loading::Loading;
use crate::warnings::warn;
use crate::writing::{despite_closed_pipe, print, stdout};
use crate::{classify, stored_xml};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// XML, plain or compressed, a folder, an archive, a store, or - for stdin
    #[arg(required_unless_present = "classify")]
    input: Option<PathBuf>,
    /// Sort the content models of these DTDs, XSDs or folders into classes
    #[arg(long, value_name = "SCHEMA", num_args = 1.., conflicts_with_all = ["input", "schema"])]
    classify: Vec<PathBuf>,
    /// Validate against this DTD or .xsd, in place of the DTD that the document names
    #[arg(long, value_name = "FILE", conflicts_with = "dtd")]
    schema: Option<PathBuf>,
    #[command(flatten)]
    loading: Loading,
}

/// Reads a DTD or an XSD, and names what validation will not check of it.
pub(crate) fn typed_schema(path: &Path, loading: &Loading) -> Outcome<Arc<TypedSchema>> {
    let schema = TypedSchema::read(path, &loading.options())
        .map_err(|error| Failure::new(Status::Unreadable, error))?;
    schema
        .unhandled()
        .iter()
        .for_each(|construct| tell(printable(&format!("warning: not checked: {construct}"))));
    Ok(Arc::new(schema))
}

/// It stops at the first fault.
fn against_xsd(found: Found<'_>, schema: &Arc<TypedSchema>, loading: &Loading) -> Outcome {
    let name = match &found {
        Found::Xml(xml) => xml.name().to_owned(),
        Found::Store(store) => store.path().display().to_string(),
    };
    let reserve = if schema.unhandled().is_empty() { "" } else { ", as far as it was checked" };
    if let Err(fault) =
        Revalidator::new(schema.clone(), &Arc::new(loading.loader().load_found(found)?))
    {
        let line = printable(&format!("{name}: {fault}"));
        despite_closed_pipe(print(|out| writeln!(out, "{line}")))?;
        tell(printable(&format!("{name} is not valid")));
        return Ok(Status::Negative);
    }
    tell(printable(&format!("{name} is valid{reserve}")));
    Ok(Status::Success)
}

/// Each document gets its verdict, and the status is the worst of them.
pub(crate) fn run(arguments: &Arguments) -> Outcome {
    let loading = &arguments.loading;
    let Some(input) = &arguments.input else {
        return classify::run(&arguments.classify, loading);
    };
    let is_xsd =
        |file: &&PathBuf| file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xsd"));
    let xsd = arguments
        .schema
        .as_ref()
        .filter(is_xsd)
        .map(|file| typed_schema(file, loading))
        .transpose()?;
    let mut worst = Status::Success;
    for found in loading.documents(loading.loader(), &[input])? {
        let verdict = found.map_err(Failure::from).and_then(|found| match &xsd {
            Some(schema) => against_xsd(found, schema, loading),
            None => against_dtd(found, arguments),
        });
        worst = worst.max(verdict.or_else(Failure::report_if_about_input)?);
    }
    Ok(worst)
}

fn against_dtd(found: Found<'_>, arguments: &Arguments) -> Outcome {
    let options = arguments.schema.iter().fold(arguments.loading.options(), twiq_xml::Options::dtd);
    let names_dtd = arguments.schema.is_some() || arguments.loading.dtd.is_some();
    let source = stored_xml::open(found, &options, !names_dtd)?;
    let (name, mut errors, mut lacks_dtd) = (source.name().to_owned(), 0u64, false);
    let (mut out, mut written) = (stdout()?, Ok(()));
    let warnings = twiq_schema::validate(source, &options, |violation| {
        errors += 1;
        lacks_dtd |= matches!(violation.fault(), Fault::NoDtd | Fault::UnreadDtd(_));
        if written.is_ok() {
            written = writeln!(out, "{}", printable(&format!("{name}:{violation}")));
        }
    });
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
