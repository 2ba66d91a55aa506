//! Validating one document after another, whole or from the states that a store keeps.

use std::collections::HashMap;
use std::sync::Arc;

use twiq_schema::{Incremental, Schema, TypedSchema};
use twiq_storage::{Change, Document, EditNode, Editable, NodeId, Snapshot, States};
use twiq_xml::dtd::Dtd;

use super::Invalidity;
use super::view::{Origin, View};

/// It keeps the automata of the latest schema, and reads each DOCTYPE once.
#[derive(Default)]
pub struct Validation {
    latest: Option<Incremental<Origin>>,
    dtds: HashMap<String, Option<Arc<Dtd>>>,
    schemas: HashMap<String, Option<Arc<TypedSchema>>>,
}

impl Validation {
    /// The declarations of a DOCTYPE that a store keeps.
    pub(super) fn dtd(&mut self, doctype: &str) -> Option<Arc<Dtd>> {
        if !self.dtds.contains_key(doctype) {
            let read =
                twiq_xml::Origin::default().read_spans(&format!("{doctype}<any/>"), |_, _| {});
            self.dtds.insert(doctype.to_owned(), read.ok());
        }
        self.dtds[doctype].clone()
    }

    /// The schema that a stored DOCTYPE makes, if it declares an element.
    pub fn schema_of(&mut self, doctype: &str) -> Option<Arc<TypedSchema>> {
        if !self.schemas.contains_key(doctype) {
            let dtd = self.dtd(doctype).filter(|dtd| !dtd.elements().is_empty());
            let schema = dtd.map(|dtd| Arc::new(TypedSchema::from(&Schema::from(&*dtd))));
            self.schemas.insert(doctype.to_owned(), schema);
        }
        self.schemas[doctype].clone()
    }

    fn validator(&mut self, schema: &Arc<TypedSchema>) -> &mut Incremental<Origin> {
        self.latest.take_if(|latest| !Arc::ptr_eq(latest.schema(), schema));
        self.latest.get_or_insert_with(|| Incremental::without_tree(schema.clone()))
    }

    /// Validates a whole document, and gives its states for a store to keep.
    pub fn states_of(
        &mut self,
        schema: &Arc<TypedSchema>,
        document: &Arc<Document>,
        doctype: Option<&str>,
    ) -> Result<Vec<u32>, Invalidity> {
        let validator = self.validator(schema);
        View::with(document, NodeId::new(0), &Editable::new(), |view| {
            let mut view = *view;
            view.doctype = doctype;
            validator.validate(&view).map_err(|invalid| view.explain(invalid, &[]))?;
            Ok(validator.save(&view, view.own_nodes()))
        })
    }

    /// Whether the document with this root is valid after its `changes`. Only those are checked if it
    /// has `states` for this schema. Otherwise it is first validated as it was.
    pub fn check(
        &mut self,
        schema: &Arc<TypedSchema>,
        edits: &Editable,
        root: EditNode,
        changes: &[Change],
        states: Option<States>,
    ) -> Result<(), Invalidity> {
        let (validator, (segment, first)) = (self.validator(schema), edits.origin(root));
        let was_valid = View::with(segment, first, &Editable::new(), |view| {
            let resume = |states: States| {
                validator.resume(
                    view,
                    view.own_nodes().len(),
                    Arc::new(move |place| states.word(place)),
                )
            };
            states.is_some_and(resume) || validator.validate(view).is_ok()
        });
        // An update may mend a document that has no states to start from.
        View::with(segment, first, edits, |view| match was_valid {
            true => view.check(validator, changes),
            false => validator.validate(view).map_err(|invalid| view.explain(invalid, &[])),
        })
    }

    /// The states of the document that has just passed the [check](Self::check), for its snapshot.
    pub(super) fn states_after(
        &mut self,
        edits: &Editable,
        root: EditNode,
        copy: &Snapshot,
    ) -> Vec<u32> {
        let (Some(validator), (segment, first)) = (&mut self.latest, edits.origin(root)) else {
            return Vec::new();
        };
        View::with(segment, first, edits, |view| {
            validator.accept(view);
            let ranks = (0..copy.document().len() as u32).map(NodeId::new);
            validator.save(view, ranks.map(|node| view.origin(copy.original_of(node))))
        })
    }

    /// The transitions of automata that the latest validation took.
    pub fn steps(&self) -> u64 {
        self.latest.as_ref().map_or(0, Incremental::steps)
    }
}
