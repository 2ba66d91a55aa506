//! `twiq load`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indicatif::{HumanBytes, ProgressBar};
use twiq::{Document, Store, StoreUpdate, TypedSchema, Validation};
use twiq_schema::Hints;
use twiq_storage::{Found, Loader, StoreError, StoreWriter};

use crate::excerpt::printable;
use crate::failure::{Failure, Outcome, Status, tell};
use crate::loading::Loading;
use crate::progress;
use crate::threads::with_threads;
use crate::validate::{NO_SCHEMA_HINT, Named, hinted_schema, typed_schema};
use crate::warnings::warn;
use crate::writing::destination;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  twiq load dblp.xml.gz -o dblp.twiq
  twiq load orders/ -o orders.twiq --validate --schema order.xsd
  twiq load plays/ -o plays.twiq && twiq query 'count(collection()//SPEECH)' plays.twiq")]
pub(crate) struct Arguments {
    /// XML files, folders, archives, other stores, or - for stdin
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The store, or - for stdout. An older one is replaced only once the new one is whole
    #[arg(short, long, value_name = "STORE")]
    output: PathBuf,
    /// The threads that parse [default: one a core]
    #[arg(long, value_name = "N")]
    threads: Option<std::num::NonZeroU16>,
    /// Keep the ORDPATH indexes of `index-ordered` and `index-reordered` too
    #[arg(long)]
    label_index: bool,
    /// Refuse invalid documents, and keep the schema and the validator's states for `update --validate`
    #[arg(long)]
    validate: bool,
    /// The DTD or .xsd for --validate, in place of what the documents name. Several XSDs form one schema
    #[arg(long, value_name = "FILE", requires = "validate", conflicts_with = "dtd")]
    schema: Vec<PathBuf>,
    #[command(flatten)]
    loading: Loading,
}

pub(crate) fn run(arguments: &Arguments) -> Outcome {
    with_threads(arguments.threads, || {
        let destination = destination(Some(&arguments.output))?;
        if destination.is_stdout() && io::stdout().is_terminal() {
            return Err(Failure::wrong_call("a store is binary, and stdout is a terminal"));
        }
        let output = destination.name().display().to_string();
        let mut writer = StoreWriter::to(destination)?.label_indexes(arguments.label_index);
        let (paths, loading) = (&arguments.inputs, &arguments.loading);
        let named = Named::read(&arguments.schema, loading)?;
        let (loader, mut worst) =
            (loading.loader().options(named.options(loading)), Status::Success);
        let mut checker = arguments.validate.then(|| Checker::new(named, arguments)).transpose()?;
        let bar = progress::bytes(paths.iter().map(|path| plain_size(path)).sum());
        for found in loading.documents(loader.clone(), paths)? {
            let mut faults = Vec::new();
            let added = found.map_err(Failure::from).and_then(|found| {
                add(&mut writer, &loader, found, &bar, checker.as_mut(), &mut faults)
            });
            match added {
                Err(failure) if !failure.is_about_input() => return Err(failure),
                added => faults.extend(added.err()),
            }
            worst = faults
                .into_iter()
                .map(|fault| bar.suspend(|| fault.report()))
                .fold(worst, Status::max);
        }
        if worst != Status::Success {
            let lost =
                if worst == Status::Unreadable { "could not be read" } else { "is not valid" };
            return Err(Failure::new(
                worst,
                format!("not written, since it would lack what {lost}"),
            )
            .at(output));
        }
        if let Some(xsd) = checker.and_then(|checker| checker.xsd) {
            writer.keep_schema(xsd.to_words())?;
        }
        bar.set_message("writing to the disk");
        let size = writer.finish()?;
        drop(bar);
        tell(printable(&format!("{output}: {}", HumanBytes(size))));
        Ok(Status::Success)
    })
}

/// The bytes of XML in a file, if they are known before it is read.
fn plain_size(path: &Path) -> Option<u64> {
    let is_packed = twiq_xml::Compression::of_name(path).is_some()
        || path.extension().is_some_and(|ending| ending == "zip" || ending == "tgz");
    path.metadata().ok().filter(|file| file.is_file() && !is_packed).map(|file| file.len())
}

/// Validates the documents on their way into the store.
struct Checker {
    /// What all documents must be valid against. Without it, each has its DTD.
    xsd: Option<Arc<TypedSchema>>,
    /// The DTD of `--schema`, for the documents of other stores.
    dtd: Option<Arc<TypedSchema>>,
    /// Present until the first document has come, which may name the XSD.
    hints: Option<Hints>,
    validation: Validation,
}

impl Checker {
    /// Unless a schema is named, an XSD that a store among the inputs keeps goes on applying.
    fn new(named: Named<'_>, Arguments { inputs, loading, .. }: &Arguments) -> Outcome<Checker> {
        let kept = || {
            let mut stores =
                inputs.iter().filter(|path| Store::is_at(path)).flat_map(|path| Store::open(path));
            stores.find_map(|store| StoreUpdate::kept_schema(&store).transpose()).transpose()
        };
        let (xsd, dtd) = match named {
            Named::Xsd(xsd) => (Some(xsd), None),
            Named::Dtd(file) => (None, Some(typed_schema(file, loading)?)),
            Named::Nothing => (kept()?, None),
        };
        let hints = (xsd.is_none() && dtd.is_none()).then(|| loading.hints());
        Ok(Checker { xsd, dtd, hints, validation: Validation::default() })
    }

    fn states(
        &mut self,
        name: &str,
        document: &Arc<Document>,
        doctype: Option<&str>,
    ) -> Outcome<Vec<u32>> {
        let own =
            doctype.filter(|_| self.xsd.is_none()).and_then(|text| self.validation.schema_of(text));
        if let Some(mut hints) = self.hints.take().filter(|_| own.is_none()) {
            self.xsd = hinted_schema(&mut hints, name, document)?;
        }
        let named = self.dtd.clone().filter(|_| document.is_stored());
        let Some(schema) = self.xsd.clone().or(named).or(own) else {
            let failure = Failure::new(
                Status::Negative,
                "the document has no DTD, or not all of it was read",
            );
            return Err(failure.at(name).with_hint(Some(NO_SCHEMA_HINT)));
        };
        self.validation.states_of(&schema, document, doctype).map_err(|fault| {
            let failure = Failure::new(Status::Negative, format!("it is not valid {fault}"));
            failure.at(name).with_hint(Some("`twiq validate` lists every fault with its line"))
        })
    }
}

/// `faults` gets a failure for each document that is not valid.
fn add(
    writer: &mut StoreWriter,
    loader: &Loader,
    found: Found<'_>,
    bar: &ProgressBar,
    mut checker: Option<&mut Checker>,
    faults: &mut Vec<Failure>,
) -> Outcome<()> {
    let is_checked = checker.is_some();
    let mut states = |name: &str, document: &Arc<Document>, doctype: Option<&str>| {
        let states = checker.as_mut().map(|checker| checker.states(name, document, doctype));
        states
            .and_then(|states| states.map_err(|fault| faults.push(fault)).ok())
            .unwrap_or_default()
    };
    let xml = match found {
        Found::Xml(xml) => xml,
        Found::Store(store) => {
            let (path, store) = (store.path().display().to_string(), store.check_lazily(false));
            bar.set_message(printable(&path));
            if store.has_states() && !is_checked {
                let warning =
                    format!("warning: {path} was validated, which is kept only with --validate");
                bar.suspend(|| tell(printable(&warning)));
            }
            for index in 0..store.len() {
                let document = Arc::new(store.document(index)?);
                let name = format!("{} in {path}", document.uri().unwrap_or("a document"));
                writer.add_validated(&document, states(&name, &document, document.doctype()))?;
            }
            bar.inc(plain_size(store.path()).unwrap_or(0));
            return Ok(());
        }
    };
    let (uri, source) = (xml.uri().to_owned(), xml.open(loader.load_options())?);
    let name = source.name().to_owned();
    bar.set_message(printable(&name));
    let validate =
        &mut |document: &Arc<Document>, doctype: Option<&str>| states(&name, document, doctype);
    let warnings = writer.load_as(uri, loader, source, &|bytes| bar.inc(bytes as u64), validate)?;
    if !warnings.is_empty() {
        bar.suspend(|| warn(&warnings));
    }
    Ok(())
}

impl From<StoreError> for Failure {
    fn from(error: StoreError) -> Failure {
        use twiq_storage::StoreFault::{Occupied, Unwritable};
        match error {
            StoreError::Input(error) => error.into(),
            StoreError::File(_, Unwritable(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
                error.into()
            }
            StoreError::File(_, Occupied | Unwritable(_)) => Failure::wrong_call(error),
            error => Failure::new(Status::Unreadable, error),
        }
    }
}
