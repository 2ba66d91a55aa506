//! What one run of a query is given.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use twiq_functions::Item;
use twiq_functions::batch::Items;
use twiq_navigation::Evaluation;
use twiq_schema::{Schema, Violation};
use twiq_storage::{Document, LoadError, Loader, Source};
use twiq_values::QName;

use super::resources::SuppliedText;
use super::validation::first_violation;

/// The context item, the external variables, the other documents and the limits of one run.
#[derive(Clone, Debug)]
pub struct Input {
    pub(crate) context: Option<Item>,
    pub(crate) variables: Vec<(QName, Items)>,
    pub(crate) documents: Vec<(String, Arc<Document>)>,
    pub(crate) collections: Vec<(String, Items)>,
    pub(crate) texts: Vec<SuppliedText>,
    pub(crate) loader: Loader,
    pub(crate) folders: Vec<PathBuf>,
    pub(crate) writable_folders: Vec<PathBuf>,
    pub(crate) allows_all_files: bool,
    pub(crate) allows_environment_variables: bool,
    /// The context item's document is valid against it.
    pub(crate) schema: Option<Arc<Schema>>,
    pub(crate) parallel: bool,
    pub(crate) counting: bool,
    pub(crate) counting_steps: bool,
    pub(crate) deadline: Deadline,
    pub(crate) max_call_depth: usize,
    pub(crate) max_states: usize,
    pub(crate) progress: Option<super::Progress>,
}

/// When a run has to stop: at an instant, or once another thread has said so.
#[derive(Clone, Debug, Default)]
pub(crate) struct Deadline {
    instant: Option<Instant>,
    pub(crate) cancelled: Option<Arc<AtomicBool>>,
}

impl Deadline {
    #[inline]
    pub(crate) fn has_passed(&self) -> bool {
        self.is_cancelled() || self.instant.is_some_and(|instant| Instant::now() >= instant)
    }

    /// Whether it has passed, as far as a look at the clock now and again tells. Reading the clock
    /// takes a fifth as long as an operator on one row.
    #[inline]
    pub(crate) fn is_known_to_have_passed(&self) -> bool {
        const CALLS_PER_LOOK: u8 = 16;
        thread_local!(static CALLS: Cell<u8> = const { Cell::new(0) });
        let is_due = || CALLS.replace((CALLS.get() + 1) % CALLS_PER_LOOK) == 0;
        self.is_cancelled() || (self.instant.is_some() && is_due() && self.has_passed())
    }

    #[inline]
    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.as_ref().is_some_and(|flag| flag.load(Relaxed))
    }
}

/// Reads `local` or `Q{uri}local`.
pub(crate) fn expanded_name(name: &str) -> QName {
    let (uri, local) =
        name.strip_prefix("Q{").and_then(|rest| rest.rsplit_once('}')).unwrap_or(("", name));
    QName::new("", local, uri)
}

impl Default for Input {
    fn default() -> Input {
        Input::new()
    }
}

impl Input {
    /// No context item and no variables.
    pub fn new() -> Input {
        Input {
            context: None,
            variables: Vec::new(),
            documents: Vec::new(),
            collections: Vec::new(),
            texts: Vec::new(),
            loader: Loader::new(),
            folders: Vec::new(),
            writable_folders: Vec::new(),
            allows_all_files: false,
            allows_environment_variables: false,
            schema: None,
            parallel: true,
            counting: false,
            counting_steps: false,
            deadline: Deadline::default(),
            max_call_depth: 10_000,
            progress: None,
            max_states: Evaluation::DEFAULT_MAX_STATES,
        }
    }

    /// Loads a file of XML, plain or compressed, or an archive or a store of one document, and makes it the context item.
    /// A [`Loader`] does the same with options.
    pub fn load(path: impl AsRef<Path>) -> Result<Input, LoadError> {
        Ok(Loader::new().load_path(path.as_ref())?.into())
    }

    /// Reads all of a source, as [`segments`](Self::segments). It fails at the first input that cannot be read.
    ///
    /// ```
    /// use twiq::{Engine, Input, Source};
    ///
    /// let source = Source::new().reader(&b"<a><b/></a>"[..], "one.xml").reader(&b"<b/>"[..], "two.xml");
    /// let count = Engine::new().compile("count(collection()//b)")?.run(&Input::read(source)?)?;
    /// assert_eq!(count[0].to_string(), "2");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(source: Source<'_>) -> Result<Input, LoadError> {
        let segments = source.map(|segment| Ok(Arc::new(segment?.into_document())));
        Ok(Input::segments(&segments.collect::<Result<Vec<_>, LoadError>>()?))
    }

    /// Makes the documents of some segments the default collection. If there is only one, it is the
    /// context item too.
    pub fn segments(segments: &[Arc<Document>]) -> Input {
        let documents = Items::of_documents(segments);
        let context = (documents.len() == 1).then(|| documents.item(0));
        Input { context, collections: vec![(String::new(), documents)], ..Input::new() }
    }

    /// Takes the context item and the default collection of another input.
    #[doc(hidden)]
    pub fn with_documents_of(mut self, other: Input) -> Input {
        self.collections.retain(|(uri, _)| !uri.is_empty());
        self.collections.extend(other.collections);
        Input { context: other.context, schema: None, ..self }
    }

    /// Sets the context item.
    pub fn context(self, item: Item) -> Input {
        Input { context: Some(item), schema: None, ..self }
    }

    /// Lets `gtp-schema` prune by a DTD in place of the path summary. The context item's document
    /// is validated first, and the error is the first way in which it is invalid.
    pub fn schema(self, schema: Arc<Schema>) -> Result<Input, Box<Violation>> {
        match self.context_document().and_then(|document| first_violation(document, &schema)) {
            Some(violation) => Err(violation.into()),
            None => Ok(Input { schema: Some(schema), ..self }),
        }
    }

    /// The context item's document, if that is one tree below a document node.
    pub(crate) fn context_document(&self) -> Option<&Arc<Document>> {
        let document = self.context.as_ref()?.as_node()?.document();
        (document.document_nodes().len() == 1).then_some(document)
    }

    /// The segments of all the nodes that the caller has given.
    pub(crate) fn all_segments(&self) -> impl Iterator<Item = &Arc<Document>> {
        let context = self.context.iter().filter_map(|item| Some(item.as_node()?.document()));
        let sequences = self
            .variables
            .iter()
            .map(|(_, items)| items)
            .chain(self.collections.iter().map(|(_, items)| items));
        context
            .chain(self.documents.iter().map(|(_, document)| document))
            .chain(sequences.flat_map(Items::segments))
    }

    /// Binds an external variable, named as `local` or `Q{uri}local`. An untyped value is cast
    /// to the type that the query declares.
    pub fn variable(
        mut self,
        name: impl Into<String>,
        value: impl IntoIterator<Item = Item>,
    ) -> Input {
        self.variables.push((expanded_name(&name.into()), value.into_iter().collect()));
        self
    }

    /// Supplies the document that `fn:doc` gives for a URI, which may be relative to the query's
    /// base URI. No file is read for it.
    pub fn document(mut self, uri: impl Into<String>, document: Arc<Document>) -> Input {
        if !document.is_empty() {
            self.documents.push((uri.into(), document));
        }
        self
    }

    /// Supplies the items that `fn:collection` gives for a URI. The empty URI stands for the
    /// default collection.
    pub fn collection(
        mut self,
        uri: impl Into<String>,
        items: impl IntoIterator<Item = Item>,
    ) -> Input {
        self.collections.push((uri.into(), items.into_iter().collect()));
        self
    }

    /// Supplies the bytes that `fn:unparsed-text` and `fn:json-doc` read for a URI, which may be
    /// relative to the query's base URI. An encoding given here overrules the query's.
    ///
    /// ```
    /// use twiq::{Engine, Input};
    ///
    /// let input = Input::new().text("urn:example:notes", "one\ntwo\n", None);
    /// let query = Engine::new().compile("unparsed-text-lines('urn:example:notes')[2]")?;
    /// assert_eq!(query.run(&input)?[0].to_string(), "two");
    /// # Ok::<(), twiq::Error>(())
    /// ```
    pub fn text(
        mut self,
        uri: impl Into<String>,
        bytes: impl AsRef<[u8]>,
        encoding: Option<&str>,
    ) -> Input {
        let (bytes, encoding) = (bytes.as_ref().into(), encoding.map(str::to_owned));
        self.texts.push(SuppliedText { reference: uri.into(), bytes, encoding });
        self
    }

    /// Sets how `fn:doc`, `fn:collection` and `fn:parse-xml` load XML.
    pub fn loader(self, loader: Loader) -> Input {
        Input { loader, ..self }
    }

    /// Lets `fn:doc`, `fn:collection`, `fn:unparsed-text` and their kin read the files in a folder
    /// and below. Links and `..` are resolved before the check. With no folder allowed, a query
    /// reads no file.
    pub fn allow_folder(mut self, folder: impl Into<PathBuf>) -> Input {
        self.folders.push(folder.into());
        self
    }

    /// Lets them read any file that the process can.
    pub fn allow_all_files(self) -> Input {
        Input { allows_all_files: true, ..self }
    }

    /// Lets `fn:put` name the files in a folder and below. The run itself writes none: it
    /// [returns them](crate::Updated::puts).
    pub fn allow_put_in(mut self, folder: impl Into<PathBuf>) -> Input {
        self.writable_folders.push(folder.into());
        self
    }

    /// Lets the query read the process's environment variables. Otherwise it sees none.
    pub fn allow_environment_variables(self) -> Input {
        Input { allows_environment_variables: true, ..self }
    }

    /// Whether large inputs are split across the threads of the current `rayon` pool. On by default.
    pub fn parallel(self, parallel: bool) -> Input {
        Input { parallel, ..self }
    }

    /// Whether the algorithms keep their counters, at a small cost in time. Off by default.
    pub fn counting(self, counting: bool) -> Input {
        Input { counting, ..self }
    }

    /// Whether [counting](Self::counting) adds the nodes that axis steps look at to `nodes_visited`.
    /// That walks each step a second time. Off by default.
    pub fn counting_steps(self, counting_steps: bool) -> Input {
        Input { counting_steps, ..self }
    }

    /// Ends the run with [`ErrorKind::TimedOut`](crate::ErrorKind::TimedOut) soon after this instant.
    pub fn deadline(self, deadline: Instant) -> Input {
        Input { deadline: Deadline { instant: Some(deadline), ..self.deadline }, ..self }
    }

    /// Ends the run with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) once the flag is set.
    #[doc(hidden)]
    pub fn cancelled_by(mut self, flag: Arc<AtomicBool>) -> Input {
        self.deadline.cancelled = Some(flag);
        self
    }

    /// Lets `progress` follow the run.
    pub fn progress(self, progress: &super::Progress) -> Input {
        Input { progress: Some(progress.clone()), ..self }
    }

    /// How deep calls to the query's own functions may nest: 10,000 by default.
    pub fn max_call_depth(self, max_call_depth: usize) -> Input {
        Input { max_call_depth, ..self }
    }

    /// How many states the automata of `arb` may have for one path: 100,000 by default.
    pub fn max_states(self, max_states: usize) -> Input {
        Input { max_states, ..self }
    }
}

impl From<Document> for Input {
    fn from(document: Document) -> Input {
        Arc::new(document).into()
    }
}

impl From<Arc<Document>> for Input {
    /// Makes the document node the context item.
    fn from(document: Arc<Document>) -> Input {
        if document.is_empty() { Input::new() } else { Input::new().context(document.into()) }
    }
}
