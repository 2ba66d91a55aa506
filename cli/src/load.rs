//! `twiq load`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use indicatif::{HumanBytes, ProgressBar};
use twiq_storage::{Found, Loader, StoreError, StoreWriter};

use crate::excerpt::printable;
use crate::failure::{Failure, Outcome, Status, tell};
use crate::loading::Loading;
use crate::progress;
use crate::threads::with_threads;
use crate::warnings::warn;
use crate::writing::destination;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  twiq load dblp.xml.gz -o dblp.twiq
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
        let (paths, loader, mut broken) = (&arguments.inputs, arguments.loading.loader(), 0);
        let bar = progress::bytes(paths.iter().map(|path| plain_size(path)).sum());
        for found in arguments.loading.documents(loader.clone(), paths)? {
            match found
                .map_err(Failure::from)
                .and_then(|found| add(&mut writer, &loader, found, &bar))
            {
                Ok(()) => {}
                Err(failure) if failure.is_about_input() => {
                    bar.suspend(|| failure.report());
                    broken += 1;
                }
                Err(failure) => return Err(failure),
            }
        }
        if broken > 0 {
            return Err(Failure::new(
                Status::Unreadable,
                "not written, since it would lack what could not be read",
            )
            .at(output));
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

fn add(
    writer: &mut StoreWriter,
    loader: &Loader,
    found: Found<'_>,
    bar: &ProgressBar,
) -> Outcome<()> {
    let xml = match found {
        Found::Xml(xml) => xml,
        Found::Store(store) => {
            let store = store.check_lazily(false);
            bar.set_message(printable(&store.path().display().to_string()));
            (0..store.len()).try_for_each(|index| writer.add(&store.document(index)?))?;
            bar.inc(plain_size(store.path()).unwrap_or(0));
            return Ok(());
        }
    };
    let (uri, source) = (xml.uri().to_owned(), xml.open(loader.load_options())?);
    bar.set_message(printable(source.name()));
    let warnings = writer.load_as(uri, loader, source, &|bytes| bar.inc(bytes as u64))?;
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
