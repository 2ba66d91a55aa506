//! The options that say how to read a document.

use std::io::{self, BufRead};
use std::path::{Path, PathBuf};

use twiq::{Engine, LoadError, Loader, Store};
use twiq_storage::{Documents, Found, LoadOptions};

use crate::excerpt::Excerpt;
use crate::failure::{Failure, Outcome, Status};
use crate::memory::{self, Memory, STORE_ADVICE};
use crate::warnings::warn;

const STDIN: &str = "<stdin>";

#[derive(clap::Args)]
#[command(next_help_heading = "Reading XML")]
pub(crate) struct Loading {
    /// Which files of a folder or an archive to read, such as '*.{xml,tei}'; may be repeated [default: *.xml]
    #[arg(long, value_name = "PATTERN")]
    glob: Vec<String>,
    /// Take each top-level element for a document, with its own declaration and DOCTYPE
    #[arg(long)]
    many_roots: bool,
    /// Mend everyday slips, such as a bare &, and warn of each kind
    #[arg(long, conflicts_with = "strict")]
    recover: bool,
    /// Read the input in this encoding, whatever it declares
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Read this file as the external DTD
    #[arg(long, value_name = "FILE")]
    pub(crate) dtd: Option<PathBuf>,
    /// Look for DTDs and entities in this OASIS catalogue; may be repeated
    #[arg(long, value_name = "FILE")]
    catalog: Vec<PathBuf>,
    /// Read external general entities from local files
    #[arg(long)]
    external_entities: bool,
    /// Follow the XML standard to the letter, where twiq would be lenient
    #[arg(long)]
    strict: bool,
    /// How deep elements may nest [default: 1000000]
    #[arg(long, value_name = "N")]
    max_depth: Option<usize>,
    /// The bytes that entities may add [default: 8 MiB, or 100 times the input]
    #[arg(long, value_name = "BYTES")]
    max_expansion: Option<u64>,
    /// The size that a compressed file or an archive may unpack to [default: 1G, or 2000 times its own]
    #[arg(long, value_name = "SIZE", value_parser = memory::size)]
    max_unpacked: Option<u64>,
    #[command(flatten)]
    pub(crate) memory: Memory,
}

impl Loading {
    pub(crate) fn options(&self) -> LoadOptions {
        let mut options =
            LoadOptions::new().external_entities(self.external_entities).strict(self.strict);
        options = options.many_roots(self.many_roots).recover(self.recover);
        options = self.max_unpacked.into_iter().fold(options, LoadOptions::max_unpacked);
        options = self.encoding.iter().fold(options, LoadOptions::encoding);
        options = self.dtd.iter().fold(options, LoadOptions::dtd);
        options = self.catalog.iter().fold(options, LoadOptions::catalog);
        options = self.max_depth.into_iter().fold(options, LoadOptions::max_depth);
        self.max_expansion.into_iter().fold(options, LoadOptions::max_expansion)
    }

    /// Follows `xsi:schemaLocation`, into the folders where a DTD may lie.
    pub(crate) fn hints(&self) -> twiq_schema::Hints {
        twiq_schema::Hints::new(&self.options(), self.dtd.iter().chain(&self.catalog))
    }

    pub(crate) fn loader(&self) -> Loader {
        let loader = self.glob.iter().fold(Loader::new().options(self.options()), Loader::glob);
        let loader = loader.on_warning(|warning| warn(std::slice::from_ref(warning)));
        self.memory.runtime().limit(loader.check_lazily(true))
    }

    /// The documents of files, folders and archives, and of stdin for `-`, as `loader` finds them.
    pub(crate) fn documents(
        &self,
        loader: Loader,
        paths: &[impl AsRef<Path>],
    ) -> Outcome<Documents<'static>> {
        paths.iter().map(AsRef::as_ref).try_fold(Documents::new(loader), |documents, path| {
            if path != Path::new("-") {
                return Ok(documents.path(path));
            }
            Ok(match self.store(path)? {
                Some(store) => documents.store(store),
                None => documents.reader(io::stdin(), STDIN),
            })
        })
    }

    /// What `read` makes of the only document or store of an input.
    pub(crate) fn only<T>(
        &self,
        path: &Path,
        read: impl FnOnce(Found<'static>) -> Outcome<T>,
    ) -> Outcome<T> {
        self.documents(self.loader(), &[path])?.only(&name(path), read)
    }

    /// The engine, under the same budget of memory as the loads.
    pub(crate) fn limit(&self, engine: &Engine) -> Engine {
        engine.clone().with_runtime(self.memory.runtime().clone())
    }

    /// The store at `path`, if it is one. One on stdin is copied to a file, which can be mapped.
    pub(crate) fn store(&self, path: &Path) -> Outcome<Option<Store>> {
        if path != Path::new("-") {
            return Ok(self.loader().open_store(path)?);
        }
        let (mut stdin, unreadable) = (io::stdin().lock(), &Failure::unreadable(STDIN));
        if !Store::starts(stdin.fill_buf().map_err(unreadable)?) {
            return Ok(None);
        }
        let mut copy = tempfile::NamedTempFile::with_prefix("stdin-").map_err(unreadable)?;
        io::copy(&mut stdin, &mut copy).map_err(unreadable)?;
        Ok(self.loader().open_store(copy.path())?)
    }
}

/// What messages call an input.
pub(crate) fn name(path: &Path) -> String {
    if path == Path::new("-") { STDIN.to_owned() } else { path.display().to_string() }
}

impl From<LoadError> for Failure {
    fn from(error: LoadError) -> Failure {
        if let Some(limit) = twiq::Error::behind(&error) {
            return Failure::from(limit).with_hint(Some(STORE_ADVICE));
        }
        let excerpt =
            error.position().and_then(|at| Excerpt::of_file(error.file(), at.line(), at.column()));
        Failure::new(Status::Unreadable, &error).showing(excerpt).with_hint(error.advice())
    }
}
