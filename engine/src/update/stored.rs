//! An update of a store, from the edits of a program to new segments.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use twiq_schema::TypedSchema;
use twiq_storage::{
    Change, Document, EditNode, Editable, NodeId, Revision, Store, StoreError, StoreFault,
    Unwritable, catch_damage,
};

use super::{Invalidity, Validation};

/// Why the edits of a stored document are not taken. Each text is the document's URI.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each variant's message says what it means")]
pub enum Refusal {
    #[error("not updated, since it would be invalid {1}")]
    Invalid(String, Invalidity),
    #[error("the document has no DTD")]
    NoSchema(String),
    #[error("{1}")]
    Unwritable(String, Unwritable),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// A store, and the new versions of the documents that programs have changed in it.
///
/// ```
/// use twiq::{Document, Engine, Input, Store, StoreUpdate, StoreWriter};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("list.twiq");
/// # let mut writer = StoreWriter::create(&path)?;
/// # writer.add(&Document::parse("<list><a/></list>")?)?;
/// # writer.finish()?;
/// let mut update = StoreUpdate::new(Store::open(&path)?)?;
/// let program = Engine::new().compile("rename node //a as 'b'")?;
/// update.take(&mut program.update(&Input::segments(update.segments()))?.into_edits())?;
/// let (_, _, new) = update.changes().next().unwrap();
/// assert_eq!(new.to_xml(twiq::NodeId::new(0)), "<list><b/></list>");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct StoreUpdate {
    store: Store,
    segments: Vec<Arc<Document>>,
    /// The number of each segment's first document.
    firsts: Vec<usize>,
    /// The number of each segment, by its [identity](Document::order).
    numbers: HashMap<u64, usize>,
    revisions: BTreeMap<usize, Revision>,
    rules: Rules,
    validation: Validation,
}

/// What changed documents must be valid against.
enum Rules {
    None,
    OwnDtd,
    Schema(Arc<TypedSchema>),
}

impl StoreUpdate {
    /// Opens the store's segments, whose blocks are read only as they are needed.
    pub fn new(store: Store) -> Result<StoreUpdate, StoreError> {
        let (store, mut count) = (store.check_lazily(true), 0);
        let (mut segments, mut firsts, mut numbers) = (Vec::new(), Vec::new(), HashMap::new());
        for number in 0..store.segment_count() {
            let segment = store.segment(number)?;
            firsts.push(count);
            count += catch_damage(|| segment.document_nodes().len())?;
            numbers.insert(segment.order(), number);
            segments.push(Arc::new(segment));
        }
        let (revisions, validation) = Default::default();
        Ok(StoreUpdate {
            store,
            segments,
            firsts,
            numbers,
            revisions,
            rules: Rules::None,
            validation,
        })
    }

    /// The XSD that a store keeps, if it does.
    pub fn kept_schema(store: &Store) -> Result<Option<Arc<TypedSchema>>, StoreError> {
        let words = store.schema()?;
        let damage = || {
            StoreError::File(
                store.path().to_owned(),
                StoreFault::Inconsistent("schema's documents"),
            )
        };
        let compile = || TypedSchema::from_words(&words).map(Arc::new).ok_or_else(damage);
        (!words.is_empty()).then(compile).transpose()
    }

    /// Refuses edits that leave a document invalid: against `schema`, or else the XSD that the store
    /// keeps, or else the document's DTD.
    pub fn validating(self, schema: Option<Arc<TypedSchema>>) -> Result<StoreUpdate, StoreError> {
        let schema = if schema.is_some() { schema } else { StoreUpdate::kept_schema(&self.store)? };
        Ok(StoreUpdate { rules: schema.map_or(Rules::OwnDtd, Rules::Schema), ..self })
    }

    /// The store as it was.
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// What a program runs on.
    pub fn segments(&self) -> &[Arc<Document>] {
        &self.segments
    }

    /// Whether a segment is one of its own.
    pub fn has(&self, segment: &Document) -> bool {
        self.numbers.contains_key(&segment.order())
    }

    /// The transitions of automata that the latest validation took.
    pub fn steps(&self) -> u64 {
        self.validation.steps()
    }

    /// Takes over the edits of its documents, none of which an earlier call may have changed. The
    /// only document of a store must be valid even if it has not changed.
    pub fn take(&mut self, edits: &mut Editable) -> Result<(), Refusal> {
        catch_damage(|| {
            let mut changed = self.changed_documents(edits);
            let count = edits.changes().len();
            for (&root, changes) in &changed {
                let (segment, node) = edits.origin(root);
                if let Some(dtd) =
                    segment.doctype_of(node).and_then(|text| self.validation.dtd(text))
                {
                    edits.apply_dtd(changes, &dtd);
                }
            }
            if edits.changes().len() > count {
                changed = self.changed_documents(edits);
            } else if changed.is_empty() && self.store.len() == 1 {
                changed.insert(edits.adopt(&self.segments[0], NodeId::new(0)), Vec::new());
            }
            changed.into_iter().try_for_each(|(root, changes)| self.revise(edits, root, &changes))
        })?
    }

    fn changed_documents(&self, edits: &Editable) -> BTreeMap<EditNode, Vec<Change>> {
        let mut changed = edits.changed_documents();
        changed.retain(|&root, _| self.has(edits.origin(root).0));
        changed
    }

    fn revise(
        &mut self,
        edits: &Editable,
        root: EditNode,
        changes: &[Change],
    ) -> Result<(), Refusal> {
        let (segment, node) = edits.origin(root);
        let index = self.firsts[self.numbers[&segment.order()]] + segment.member_of(node);
        let (uri, doctype) =
            (|| segment.uri_of(node).unwrap_or_default().to_owned(), segment.doctype_of(node));
        let schema = match &self.rules {
            Rules::None => None,
            Rules::Schema(schema) => Some(schema.clone()),
            Rules::OwnDtd => {
                let schema = doctype.and_then(|doctype| self.validation.schema_of(doctype));
                Some(schema.ok_or_else(|| Refusal::NoSchema(uri()))?)
            }
        };
        if let Some(schema) = &schema {
            let states = Some(self.store.states(index)?);
            let verdict = self.validation.check(schema, edits, root, changes, states);
            verdict.map_err(|fault| Refusal::Invalid(uri(), fault))?;
        }
        if changes.is_empty() {
            return Ok(());
        }
        let dtd = doctype.and_then(|doctype| self.validation.dtd(doctype));
        let copy = edits.whole_document(root, dtd.as_deref());
        let copy = copy.map_err(|fault| Refusal::Unwritable(uri(), fault))?;
        let states = schema.map(|_| self.validation.states_after(edits, root, &copy));
        let revision =
            Revision { document: copy.document().clone(), states: states.unwrap_or_default() };
        self.revisions.insert(index, revision);
        Ok(())
    }

    /// Each document that has changed: its segment, its root in that, and its new version.
    pub fn changes(&self) -> impl Iterator<Item = (&Document, NodeId, &Document)> {
        self.revisions.iter().map(|(&index, revision)| {
            let number = self.firsts.partition_point(|&first| first <= index) - 1;
            let segment = &*self.segments[number];
            (segment, segment.document_nodes()[index - self.firsts[number]], &*revision.document)
        })
    }

    /// The store and the new versions, for [`Store::revise`].
    pub fn into_revisions(self) -> (Store, BTreeMap<usize, Revision>) {
        (self.store, self.revisions)
    }
}
