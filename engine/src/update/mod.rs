//! Pending updates: making them, checking them against each other, and applying them.

mod apply;
mod conflicts;
mod edits;
mod prefixes;
mod primitive;
mod put;
mod revalidate;
mod stored;
mod validation;
mod view;

use std::sync::{Arc, Mutex};

pub(crate) use apply::apply;
pub(crate) use edits::Edits;
use prefixes::Prefixes;
pub(crate) use primitive::{Primitive, primitives};
pub use put::Put;
pub(crate) use put::put_primitive;
pub use revalidate::{Invalidity, Revalidator};
pub use stored::{Refusal, StoreUpdate};
use twiq_functions::{Error, Item, Result};
use twiq_storage::{BuildError, Document, EditNode, Editable, NodeId, NodeKind};
use twiq_values::ErrorCode;
pub use validation::Validation;

/// About what an update allocates when it is listed, with a small tree of its own, and when it is applied.
pub(crate) const PRIMITIVE_BYTES: usize = 4096;

/// A list of pending updates, and the trees that they are for.
pub(crate) struct Pending<'a> {
    pub(crate) trees: &'a Mutex<Editable>,
    pub(crate) list: Mutex<Vec<Primitive>>,
    prefixes: Mutex<Prefixes>,
}

impl Pending<'_> {
    /// No update yet.
    pub(crate) fn new(trees: &Mutex<Editable>) -> Pending<'_> {
        Pending { trees, list: Mutex::default(), prefixes: Mutex::default() }
    }
}

/// What a program has done. The documents that it was given are as they were.
pub struct Updated {
    trees: Editable,
    items: Vec<Item>,
    puts: Vec<Put>,
}

impl Updated {
    /// The program's result. Under the W3C's rules a program that updates has none.
    pub fn items(&self) -> &[Item] {
        &self.items
    }

    /// The files that the program has asked for with `fn:put`. It is for the caller to write them.
    pub fn puts(&self) -> &[Put] {
        &self.puts
    }

    /// A document as the program has left it: the same one, if it has not changed.
    pub fn document(&mut self, original: &Arc<Document>) -> Result<Arc<Document>> {
        let root = self.trees.adopt(original, NodeId::new(0));
        match self.trees.is_dirty(root) {
            true => Ok(Arc::new(self.trees.freeze(root).map_err(unbuildable)?)),
            false => Ok(original.clone()),
        }
    }

    /// The edits themselves, from which a document can be revalidated or written without a copy.
    pub fn into_edits(self) -> Editable {
        self.trees
    }
}

pub(crate) fn unbuildable(error: BuildError) -> Error {
    Error::new(ErrorCode::XUDY0021, error.to_string())
}

/// A node, for a message.
fn describe(trees: &Editable, node: EditNode) -> String {
    let name = trees.name(node).map(|name| name.to_string()).unwrap_or_default();
    match trees.kind(node) {
        NodeKind::Element => format!("the element `{name}`"),
        NodeKind::Attribute => format!("the attribute `{name}`"),
        NodeKind::Document => "a document node".to_owned(),
        NodeKind::Text => "a text node".to_owned(),
        NodeKind::Comment => "a comment".to_owned(),
        NodeKind::ProcessingInstruction => format!("the processing instruction `{name}`"),
    }
}
