//! What one run of a query is given.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use twiq_navigation::Evaluation;
use twiq_schema::{Schema, Violation};
use twiq_storage::{Document, LoadError, Loader, NodeId, NodeKind};

use crate::{Item, Node};

/// The context item, the external variables, the other documents and the limits of one run.
#[derive(Clone, Debug)]
pub struct Input {
    pub(crate) context: Option<Item>,
    pub(crate) variables: Vec<(String, Vec<Item>)>,
    pub(crate) documents: Vec<(String, Arc<Document>)>,
    pub(crate) collections: Vec<(String, Arc<[Item]>)>,
    pub(crate) loader: Loader,
    pub(crate) folders: Vec<PathBuf>,
    pub(crate) allows_all_files: bool,
    /// The context item's document is valid against it.
    pub(crate) schema: Option<Arc<Schema>>,
    pub(crate) parallel: bool,
    pub(crate) counting: bool,
    pub(crate) counting_steps: bool,
    pub(crate) deadline: Option<Instant>,
    pub(crate) max_call_depth: usize,
    pub(crate) max_states: usize,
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
            loader: Loader::new(),
            folders: Vec::new(),
            allows_all_files: false,
            schema: None,
            parallel: true,
            counting: false,
            counting_steps: false,
            deadline: None,
            max_call_depth: 10_000,
            max_states: Evaluation::DEFAULT_MAX_STATES,
        }
    }

    /// Loads a file of XML, plain or compressed, or opens a store, and makes it the context item.
    /// A [`Loader`] does the same with options.
    pub fn load(path: impl AsRef<Path>) -> Result<Input, LoadError> {
        Ok(Loader::new().load_path(path.as_ref())?.into())
    }

    /// Sets the context item.
    pub fn context(self, item: Item) -> Input {
        Input { context: Some(item), schema: None, ..self }
    }

    /// Lets `gtp-schema` prune by a DTD in place of the path summary. The context item's document
    /// is validated first, and the error is the first way in which it is invalid.
    pub fn schema(self, schema: Arc<Schema>) -> Result<Input, Box<Violation>> {
        match self
            .context_document()
            .and_then(|document| crate::knowledge::first_violation(document, &schema))
        {
            Some(violation) => Err(violation.into()),
            None => Ok(Input { schema: Some(schema), ..self }),
        }
    }

    /// The context item's document, if that is one tree below a document node.
    pub(crate) fn context_document(&self) -> Option<&Arc<Document>> {
        let (Some(Item::Node(Node { document, .. })), root) = (&self.context, NodeId::new(0))
        else {
            return None;
        };
        (document.kind(root) == NodeKind::Document
            && document.end(root).index() + 1 == document.len())
        .then_some(document)
    }

    /// Binds an external variable, named as `local` or `Q{uri}local`. An untyped value is cast
    /// to the type that the query declares.
    pub fn variable(
        mut self,
        name: impl Into<String>,
        value: impl IntoIterator<Item = Item>,
    ) -> Input {
        self.variables.push((name.into(), value.into_iter().collect()));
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

    /// Sets how `fn:doc`, `fn:collection` and `fn:parse-xml` load XML.
    pub fn loader(self, loader: Loader) -> Input {
        Input { loader, ..self }
    }

    /// Lets `fn:doc` and `fn:collection` read the files in a folder and below. Links and `..` are
    /// resolved before the check. With no folder allowed, a query reads no file.
    pub fn allow_folder(mut self, folder: impl Into<PathBuf>) -> Input {
        self.folders.push(folder.into());
        self
    }

    /// Lets them read any file that the process can.
    pub fn allow_all_files(self) -> Input {
        Input { allows_all_files: true, ..self }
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
        Input { deadline: Some(deadline), ..self }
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

impl From<Arc<Document>> for Item {
    /// The document's first node, which for a loaded file is its document node.
    fn from(document: Arc<Document>) -> Item {
        Item::Node(Node { document, id: NodeId::new(0) })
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
