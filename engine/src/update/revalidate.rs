//! Validating a document once, and then only what edits have changed.

use std::sync::Arc;

use twiq_schema::{Fault, Incremental, TypedSchema};
use twiq_storage::{Document, Editable, NodeId};

use super::view::{Origin, View};

/// The automaton states of a valid document.
///
/// ```
/// use std::sync::Arc;
/// use twiq::{Document, Engine, Revalidator, Schema, TypedSchema};
///
/// let schema = TypedSchema::from(&Schema::parse("<!ELEMENT r (a+)> <!ELEMENT a EMPTY>")?);
/// let document = Arc::new(Document::parse("<r><a/></r>")?);
/// let mut validator = Revalidator::new(Arc::new(schema), &document)?;
/// let edits = Engine::new().compile("delete node //a")?.update(&document.into())?.into_edits();
/// let refusal = validator.check(&edits).unwrap_err().to_string();
/// assert_eq!(refusal, "after deleting the element `a`, at /r: `r` ends too soon: expected `a`");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Revalidator {
    document: Arc<Document>,
    states: Incremental<Origin>,
    /// How many changes have been accepted.
    accepted: usize,
}

/// Why a document is not valid.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}at {path}: {fault}", .operation.as_ref().map(|operation| format!("after {operation}, ")).unwrap_or_default())]
pub struct Invalidity {
    pub(super) operation: Option<String>,
    pub(super) path: String,
    pub(super) fault: Box<Fault>,
}

impl Invalidity {
    /// What is wrong.
    pub fn fault(&self) -> &Fault {
        &self.fault
    }
}

impl Revalidator {
    /// Validates a whole document, and keeps its states.
    pub fn new(
        schema: Arc<TypedSchema>,
        document: &Arc<Document>,
    ) -> Result<Revalidator, Invalidity> {
        Revalidator::after(schema, document, &Editable::new())
    }

    /// Validates the document as these edits have left it, and keeps the states.
    pub fn after(
        schema: Arc<TypedSchema>,
        document: &Arc<Document>,
        edits: &Editable,
    ) -> Result<Revalidator, Invalidity> {
        let states = View::with(document, NodeId::new(0), edits, |view| {
            Incremental::new(schema, view).map_err(|invalid| view.explain(invalid, &[]))
        })?;
        Ok(Revalidator { document: document.clone(), states, accepted: edits.changes().len() })
    }

    /// Checks the changes since the last [accepted](Self::accept) ones, and keeps its states as they are.
    pub fn check(&mut self, edits: &Editable) -> Result<(), Invalidity> {
        let changes = edits.changes().get(self.accepted..).unwrap_or_default();
        View::with(&self.document, NodeId::new(0), edits, |view| {
            view.check(&mut self.states, changes)
        })
    }

    /// Takes over the changes that have just passed the check. Later ones must be made to the same `edits`.
    pub fn accept(&mut self, edits: &Editable) {
        View::with(&self.document, NodeId::new(0), edits, |view| self.states.accept(view));
        self.accepted = edits.changes().len();
    }

    /// The transitions of automata that the latest validation took.
    pub fn steps(&self) -> u64 {
        self.states.steps()
    }
}
