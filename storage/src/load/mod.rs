//! Loads XML into a document, on every core if the input is large.
//!
//! The input is cut into blocks. Workers parse each on a guess into a fragment, and fragments
//! join the document in order. Under a projection they only skim it, and the nodes that are kept are picked
//! in order. A block whose guess fails is read again by the sequential reader.

mod assembly;
mod fragment;
mod picking;
mod pipeline;
mod records;
mod resumable;
mod together;

use std::io::{self, Read};
use std::panic::RefUnwindSafe;
use std::path::Path;
use std::sync::Arc;

use twiq_xml::Source;
pub use twiq_xml::{Error as LoadError, Options as LoadOptions};

use crate::nodes::Nodes;
use crate::stream_table::StreamTable;
use crate::{Document, Documents, Found, PathSummary, Store, Xml};
pub(crate) use assembly::mark_ids;
use assembly::{AfterBlock, Assembly};
pub use records::Needs;
pub(crate) use resumable::Load;

/// A block and its fragment fit in a core's own cache.
const BLOCK_SIZE: usize = 256 << 10;
/// In a document of fewer nodes, a scan for a stream takes a few microseconds.
const WORTH_A_STREAM_TABLE: usize = 1 << 16;

/// Loads documents. A large input is parsed on the current `rayon` pool.
///
/// ```
/// use twiq_storage::{LoadOptions, Loader};
///
/// let loader = Loader::new().options(LoadOptions::new().max_depth(1));
/// let error = loader.load_reader(&b"<a>\n<b/></a>"[..], "in.xml").unwrap_err();
/// assert!(error.to_string().starts_with("in.xml:2:1: elements nest more than 1 deep"));
/// ```
#[derive(Clone, Debug)]
pub struct Loader {
    pub(crate) options: LoadOptions,
    pub(crate) globs: Arc<Vec<String>>,
    keeps_lines: bool,
    listener: Option<Callback<Listen>>,
    block_size: usize,
    parallel: bool,
    checks_lazily: bool,
    has_lazy_streams: bool,
    guard: Option<Guard>,
    on_block: Option<OnBlock>,
}

/// What a document that is being loaded has taken, and may take next.
#[derive(Clone, Copy, Debug)]
pub struct Growth {
    /// The bytes of memory that the latest block may have added.
    pub bytes: usize,
    /// The address space that the next block may ask for, most of which it would not touch.
    pub address_space: usize,
}

/// It is asked after each block, and its error ends the load.
type Guard = Callback<dyn Fn(Growth) -> io::Result<()> + Send + Sync + RefUnwindSafe>;
type OnBlock = Callback<dyn Fn(usize) + Send + Sync + RefUnwindSafe>;

type Listen = dyn Fn(&LoadError) + Send + Sync + RefUnwindSafe;

struct Callback<F: ?Sized>(Arc<F>);

impl<F: ?Sized> Clone for Callback<F> {
    fn clone(&self) -> Self {
        Callback(Arc::clone(&self.0))
    }
}

impl<F: ?Sized> std::fmt::Debug for Callback<F> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Callback")
    }
}

impl Default for Loader {
    fn default() -> Loader {
        Loader {
            options: LoadOptions::new(),
            globs: Arc::default(),
            keeps_lines: false,
            listener: None,
            block_size: BLOCK_SIZE,
            parallel: true,
            checks_lazily: false,
            has_lazy_streams: false,
            guard: None,
            on_block: None,
        }
    }
}

impl Loader {
    /// A loader with the default options.
    pub fn new() -> Loader {
        Loader::default()
    }

    /// Sets the encoding, the limits and the outside files that may be read.
    pub fn options(mut self, options: LoadOptions) -> Loader {
        self.options = options;
        self
    }

    /// Adds a pattern for the files of a folder or an archive that are read, in place of `*.xml`.
    ///
    /// It may hold `*`, `**`, `?`, `[a-z]` and `{a,b}`. With a `/` it matches the path within the folder
    /// or archive, and otherwise the file's name. An ending such as `.gz` may be left out.
    pub fn glob(mut self, pattern: impl Into<String>) -> Loader {
        Arc::make_mut(&mut self.globs).push(pattern.into());
        self
    }

    /// Sets whether documents keep [the line of each node](Document::line_of). That takes 8 bytes a
    /// node, and each document is parsed on one thread. Off by default.
    pub fn with_lines(self, keeps_lines: bool) -> Loader {
        Loader { keeps_lines, ..self }
    }

    /// Tells `listen` the [warnings](Document::warnings) of each document that is loaded, and of files
    /// that are passed over.
    pub fn on_warning(
        self,
        listen: impl Fn(&LoadError) + Send + Sync + RefUnwindSafe + 'static,
    ) -> Loader {
        Loader { listener: Some(Callback(Arc::new(listen))), ..self }
    }

    /// Tells `count` the bytes of XML in each block that is read, for showing progress.
    pub fn on_progress(
        self,
        count: impl Fn(usize) + Send + Sync + RefUnwindSafe + 'static,
    ) -> Loader {
        Loader { on_block: Some(Callback(Arc::new(count))), ..self }
    }

    pub(crate) fn warn(&self, warnings: &[LoadError]) {
        self.listener.iter().for_each(|Callback(listen)| warnings.iter().for_each(&**listen));
    }

    /// The options that XML is read with.
    #[doc(hidden)]
    pub fn load_options(&self) -> &LoadOptions {
        &self.options
    }

    /// Sets the bytes that a worker takes at a time. It changes no result.
    pub fn block_size(mut self, bytes: usize) -> Loader {
        self.block_size = bytes.min(16 << 20);
        self
    }

    /// Sets whether a large input is parsed on the thread pool. On by default.
    pub fn parallel(mut self, parallel: bool) -> Loader {
        self.parallel = parallel;
        self
    }

    /// Sets whether stores are [checked lazily](Store::check_lazily). Off by default.
    pub fn check_lazily(self, checks_lazily: bool) -> Loader {
        Loader { checks_lazily, ..self }
    }

    /// Sets whether [`load_path`](Self::load_path) and [`load_reader`](Self::load_reader) leave each
    /// [stream](Document::stream) to its first use. That suits a document that answers one query. By default
    /// they sort out those of all elements and attributes, which takes up to 24 bytes for each.
    pub fn lazy_streams(self, has_lazy_streams: bool) -> Loader {
        Loader { has_lazy_streams, ..self }
    }

    /// Lets `guard` end a load after any block, as a budget of memory does.
    #[doc(hidden)]
    pub fn guarded(
        self,
        guard: impl Fn(Growth) -> io::Result<()> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Loader {
        Loader { guard: Some(Callback(Arc::new(guard))), ..self }
    }

    pub(crate) fn is_parallel(&self) -> bool {
        self.parallel
    }

    /// Opens the store at `path`, if that file is one.
    pub fn open_store(&self, path: &Path) -> Result<Option<Store>, LoadError> {
        let store = Store::is_at(path).then(|| Store::open(path)).transpose()?;
        Ok(store.map(|store| store.check_lazily(self.checks_lazily)))
    }

    /// Loads a file: XML, which may be compressed, or an archive or a store of one document.
    pub fn load_path(&self, path: &Path) -> Result<Document, LoadError> {
        let name = path.display().to_string();
        Documents::new(self.clone()).path(path).only(&name, |found| self.load_to_keep(found))
    }

    /// Loads a stream, which may be compressed. `name` is its URI and what errors call it.
    pub fn load_reader(&self, input: impl Read + Send, name: &str) -> Result<Document, LoadError> {
        Documents::new(self.clone())
            .reader(input, name)
            .only(name, |found| self.load_to_keep(found))
    }

    fn load_to_keep(&self, found: Found<'_>) -> Result<Document, LoadError> {
        self.load_found(found).map(|document| self.with_stream_table(document))
    }

    /// Gives a large document that is to answer many queries all its streams, unless they are to be lazy.
    pub(crate) fn with_stream_table(&self, mut document: Document) -> Document {
        let is_large = document.len() >= WORTH_A_STREAM_TABLE;
        if is_large && !self.has_lazy_streams && !document.is_stored() {
            let threads = if self.parallel { rayon::current_num_threads() } else { 1 };
            document.streams.table = Some(StreamTable::of(&document, threads).into());
        }
        document
    }

    /// Loads a document, or the only one of a store.
    #[doc(hidden)]
    pub fn load_found(&self, found: Found<'_>) -> Result<Document, LoadError> {
        match found {
            Found::Store(store) => Ok(store.only_document()?),
            Found::Xml(xml) => {
                self.load_silently(xml).inspect(|document| self.warn(&document.warnings))
            }
        }
    }

    /// Leaves it to the caller to pass the warnings on.
    pub(crate) fn load_silently(&self, xml: Xml<'_>) -> Result<Document, LoadError> {
        let uri = xml.uri().to_owned();
        Ok(self.assemble(xml.open(&self.options)?, None)?.finish()?.with_uri(uri))
    }

    /// Loads a source, whose name is the document's URI.
    pub fn load_source(&self, source: Source<'_>) -> Result<Document, LoadError> {
        let uri = source.name().to_owned();
        Ok(self.load(source)?.with_uri(uri))
    }

    /// Loads a string, whatever encoding it declares. The document has no URI.
    pub fn load_str(&self, xml: &str) -> Result<Document, LoadError> {
        self.load(Source::from_text(xml, "<string>"))
    }

    fn load(&self, source: Source<'_>) -> Result<Document, LoadError> {
        self.assemble(source, None)?.finish().inspect(|document| self.warn(&document.warnings))
    }

    /// The paths of a document with their counts, in memory that does not grow with its nodes.
    #[doc(hidden)]
    pub fn summarize(&self, xml: Xml<'_>) -> Result<PathSummary, LoadError> {
        let mut discard = |nodes: &mut Nodes, _| {
            nodes.late_ends.clear();
            nodes.drain(|_, _| Ok::<(), ()>(())).is_ok()
        };
        let (summary, warnings) =
            self.assemble(xml.open(&self.options)?, Some(&mut discard))?.into_summary();
        self.warn(&warnings);
        Ok(summary)
    }

    /// Gives the document less what `after_block` has drained, and its DOCTYPE.
    pub(crate) fn load_in_parts(
        &self,
        source: Source<'_>,
        after_block: AfterBlock<'_>,
    ) -> Result<(Document, Option<String>), LoadError> {
        let assembly = self.assemble(source, Some(after_block))?;
        let doctype = assembly.doctype();
        Ok((assembly.finish()?, doctype))
    }

    fn assemble<'a>(
        &self,
        source: Source<'_>,
        after_block: Option<AfterBlock<'a>>,
    ) -> Result<Assembly<'a>, LoadError> {
        let mut load = Load::new(source, self, after_block, None);
        load.advance()?;
        Ok(load.assembly)
    }
}

impl Document {
    /// Loads a string with the default options.
    pub fn parse(xml: &str) -> Result<Document, LoadError> {
        Loader::new().load_str(xml)
    }
}
