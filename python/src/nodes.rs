//! Loaded documents and their nodes.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, LazyLock};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use twiq::{Engine, Input, Item, NodeId, NodeKind};

use crate::errors::{contained, of_query};

/// The URI and the XML of each document.
type Written = Vec<(String, String)>;

/// One or more documents in memory, with all their nodes. `twiq.load` makes it.
#[pyclass(frozen, module = "twiq")]
pub(crate) struct Document(pub(crate) Vec<Arc<twiq::Document>>);

#[pymethods]
impl Document {
    /// The document node of each.
    #[getter]
    fn roots(&self) -> Vec<Node> {
        let root = |document: &Arc<_>| twiq::Node::new(Arc::clone(document), NodeId::new(0));
        self.0.iter().map(|document| Node { node: root(document), is_in_place: true }).collect()
    }

    fn __repr__(&self) -> String {
        let nodes: usize = self.0.iter().map(|document| document.len()).sum();
        match &self.0[..] {
            [only] => format!("<twiq.Document {}: {nodes} nodes>", only.uri().unwrap_or_default()),
            all => format!("<twiq.Document: {nodes} nodes in {} documents>", all.len()),
        }
    }

    /// It is pickled as its XML.
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, (Written,))> {
        let written = |document: &Arc<twiq::Document>| {
            (document.uri().unwrap_or_default().to_owned(), document.to_xml(NodeId::new(0)))
        };
        let documents = contained(|| Ok(self.0.iter().map(written).collect()))?;
        Ok((py.import("twiq._sources")?.getattr("unpickle_document")?, (documents,)))
    }
}

/// A node of a result. `str` gives its XML.
#[pyclass(frozen, module = "twiq")]
pub(crate) struct Node {
    pub(crate) node: twiq::Node,
    /// Whether all that lies around it was loaded. If not, only the node's own content is certain.
    pub(crate) is_in_place: bool,
}

impl Node {
    /// The node for a further query. One that is not in place is copied, so that no step can leave it and
    /// find only a part of what the file has.
    pub(crate) fn item(&self) -> PyResult<Item> {
        static COPY: LazyLock<Result<twiq::Query, twiq::Error>> =
            LazyLock::new(|| Engine::new().compile("copy $node := . modify () return $node"));
        let item = Item::Node(self.node.clone());
        if self.is_in_place || self.node.is_namespace() {
            return Ok(item);
        }
        let input = Input::new().context(item).parallel(false);
        let copy = COPY.clone().and_then(|query| query.run(&input));
        Ok(copy.map_err(|error| of_query(&error, &[]))?.swap_remove(0))
    }

    fn identity(&self) -> (u64, u32) {
        (self.node.document().order(), self.node.id().rank())
    }
}

#[pymethods]
impl Node {
    /// Such as `element` or `attribute`.
    #[getter]
    fn kind(&self) -> &'static str {
        match self.node.kind() {
            _ if self.node.is_namespace() => "namespace",
            NodeKind::Document => "document",
            NodeKind::Element => "element",
            NodeKind::Attribute => "attribute",
            NodeKind::Text => "text",
            NodeKind::Comment => "comment",
            NodeKind::ProcessingInstruction => "processing-instruction",
        }
    }

    /// Its name as it is written, with any prefix.
    #[getter]
    fn name(&self) -> Option<String> {
        self.node.name().map(|name| name.to_string())
    }

    /// The URI of its name's namespace.
    #[getter]
    fn namespace(&self) -> Option<&str> {
        self.node.name().map(|name| name.uri()).filter(|uri| !uri.is_empty())
    }

    /// All the text in it.
    #[getter]
    fn text(&self) -> PyResult<&str> {
        contained(|| Ok(self.node.string_value()))
    }

    /// The values of its attributes, by their names as they are written.
    #[getter]
    fn attributes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (document, attributes) = (self.node.document(), PyDict::new(py));
        contained(|| {
            document.attributes(self.node.id()).try_for_each(|id| {
                attributes.set_item(
                    document.name(id).map(|name| name.to_string()),
                    document.string_value(id),
                )
            })
        })?;
        Ok(attributes)
    }

    /// Its children of all kinds.
    #[getter]
    fn children(&self) -> PyResult<Vec<Node>> {
        let document = self.node.document();
        let child = |id| Node { node: twiq::Node::new(document.clone(), id), ..*self };
        contained(|| Ok(document.children(self.node.id()).map(child).collect()))
    }

    /// The file that it comes from.
    #[getter]
    fn file(&self) -> Option<&str> {
        self.node.document_uri()
    }

    /// Its XML, which `indent` lays out where that changes no text.
    #[pyo3(signature = (*, indent = false))]
    fn to_xml(&self, indent: bool) -> PyResult<String> {
        let (document, id) = (self.node.document(), self.node.id());
        contained(|| Ok(if indent { document.to_indented_xml(id) } else { document.to_xml(id) }))
    }

    fn __str__(&self) -> PyResult<String> {
        self.to_xml(false)
    }

    fn __repr__(this: &Bound<'_, Self>) -> PyResult<String> {
        this.py().import("twiq._display")?.call_method1("node_repr", (this,))?.extract()
    }

    fn _repr_html_(this: &Bound<'_, Self>) -> PyResult<String> {
        this.py().import("twiq._display")?.call_method1("node_html", (this,))?.extract()
    }

    fn __eq__(&self, other: &Node) -> bool {
        self.identity() == other.identity()
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.identity().hash(&mut hasher);
        hasher.finish()
    }
}
