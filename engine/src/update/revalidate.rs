//! Validating a document once, and then only what edits have changed.

use std::sync::Arc;

use twiq_schema::{Content, Edit, Fault, Incremental, Invalid, Tree, TypedSchema};
use twiq_storage::{Change, Document, EditNode, Editable, Name, NodeId, NodeKind};

use super::describe;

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
    operation: Option<String>,
    path: String,
    fault: Box<Fault>,
}

impl Invalidity {
    /// What is wrong.
    pub fn fault(&self) -> &Fault {
        &self.fault
    }
}

/// A node under a name that is the same in every [`Editable`]: none for the document's own nodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    Own(NodeId),
    Inserted(EditNode),
}

struct View<'a> {
    trees: &'a Editable,
    root: EditNode,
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
        let states = View::with(document, edits, |view| {
            Incremental::new(schema, view).map_err(|invalid| view.explain(invalid, &[]))
        })?;
        Ok(Revalidator { document: document.clone(), states, accepted: edits.changes().len() })
    }

    /// Checks the changes since the last [accepted](Self::accept) ones, and keeps its states as they are.
    pub fn check(&mut self, edits: &Editable) -> Result<(), Invalidity> {
        let changes = edits.changes().get(self.accepted..).unwrap_or_default();
        View::with(&self.document, edits, |view| {
            let all: Vec<_> = changes.iter().map(|&change| view.edit(change)).collect();
            self.states.check(view, &all).map_err(|invalid| view.explain(invalid, changes))
        })
    }

    /// Takes over the changes that have just passed the check. Later ones must be made to the same `edits`.
    pub fn accept(&mut self, edits: &Editable) {
        View::with(&self.document, edits, |view| self.states.accept(view));
        self.accepted = edits.changes().len();
    }

    /// The transitions of automata that the latest validation took.
    pub fn steps(&self) -> u64 {
        self.states.steps()
    }
}

impl View<'_> {
    fn with<T>(document: &Arc<Document>, edits: &Editable, work: impl FnOnce(&View<'_>) -> T) -> T {
        let mut untouched = Editable::new();
        match edits.find(document, NodeId::new(0)) {
            Some(root) => work(&View { trees: edits, root }),
            None => {
                let root = untouched.adopt(document, NodeId::new(0));
                work(&View { trees: &untouched, root })
            }
        }
    }

    fn origin(&self, node: EditNode) -> Origin {
        match self.trees.origin(node) {
            (_, id) if self.root.with(id) == node => Origin::Own(id),
            _ => Origin::Inserted(node),
        }
    }

    fn node(&self, origin: Origin) -> EditNode {
        match origin {
            Origin::Own(id) => self.root.with(id),
            Origin::Inserted(node) => node,
        }
    }

    fn edit(&self, change: Change) -> Edit<Origin> {
        let is_attribute = self.trees.kind(change.node()) == NodeKind::Attribute;
        let (node, owner) = (self.origin(change.node()), self.trees.parent(change.node()));
        match change {
            Change::Detached { parent, .. } if is_attribute => {
                Edit::Attributes(self.origin(parent))
            }
            Change::Detached { parent, previous, .. } => Edit::Removal {
                node,
                parent: self.origin(parent),
                previous: previous.map(|previous| self.origin(previous)),
            },
            _ if is_attribute => Edit::Attributes(owner.map_or(node, |owner| self.origin(owner))),
            _ => Edit::Child(node),
        }
    }

    fn explain(
        &self,
        Invalid { fault, element, edit, .. }: Invalid<Origin>,
        changes: &[Change],
    ) -> Invalidity {
        let trees = self.trees;
        let operation = edit.and_then(|number| changes.get(number)).map(|change| {
            let verb = match change {
                Change::Inserted(_) => "inserting",
                Change::Detached { .. } => "deleting",
                Change::Renamed(_) => "renaming to",
                _ => "replacing the value of",
            };
            format!("{verb} {}", describe(trees, change.node()))
        });
        let step = |node: EditNode| {
            let (name, earlier) = (
                trees.name(node)?,
                std::iter::successors(Some(node), |&sibling| trees.previous_sibling(sibling)),
            );
            Some(
                match earlier
                    .filter(|&sibling| {
                        trees.name(sibling).is_some_and(|other| other.local() == name.local())
                    })
                    .count()
                {
                    1 => format!("/{name}"),
                    position => format!("/{name}[{position}]"),
                },
            )
        };
        let steps: Vec<_> =
            std::iter::successors(Some(self.node(element)), |&ancestor| trees.parent(ancestor))
                .filter_map(step)
                .collect();
        Invalidity { operation, path: steps.into_iter().rev().collect(), fault: fault.into() }
    }
}

impl Tree for View<'_> {
    type Node = Origin;

    fn root(&self) -> Origin {
        Origin::Own(NodeId::new(0))
    }

    fn content(&self, node: Origin) -> Content<'_> {
        let node = self.node(node);
        match self.trees.kind(node) {
            NodeKind::Element => self.trees.name(node).map_or(Content::Other, Content::Element),
            NodeKind::Text => Content::Text(self.trees.own_value(node)),
            _ => Content::Other,
        }
    }

    fn attributes(&self, node: Origin) -> impl Iterator<Item = (Name<'_>, &str)> {
        let all = self.trees.attributes(self.node(node)).into_iter();
        all.filter_map(|attribute| {
            Some((self.trees.name(attribute)?, self.trees.own_value(attribute)))
        })
    }

    fn parent(&self, node: Origin) -> Option<Origin> {
        self.trees.parent(self.node(node)).map(|parent| self.origin(parent))
    }

    fn child_after(&self, parent: Origin, previous: Option<Origin>) -> Option<Origin> {
        let first = || self.trees.first_child(self.node(parent));
        previous
            .map_or_else(first, |previous| self.trees.next_sibling(self.node(previous)))
            .map(|child| self.origin(child))
    }

    fn previous_sibling(&self, node: Origin) -> Option<Origin> {
        self.trees.previous_sibling(self.node(node)).map(|sibling| self.origin(sibling))
    }

    fn sort(&self, nodes: &mut Vec<Origin>) {
        let mut all = nodes.iter().map(|&node| self.node(node)).collect();
        self.trees.sort(&mut all);
        *nodes = all.into_iter().map(|node| self.origin(node)).collect();
    }

    fn namespace(&self, element: Origin, prefix: &str) -> Option<&str> {
        // Once it is written out, an inserted element is in the scope of its new ancestors.
        let ancestry =
            std::iter::successors(Some(self.node(element)), |&node| self.trees.parent(node));
        ancestry.filter_map(|node| Some((node, self.trees.name(node)?))).find_map(|(node, name)| {
            let own = (name.prefix(), name.uri());
            let mut bindings = [own].into_iter().chain(self.trees.namespaces(node));
            bindings.find(|(other, _)| *other == prefix).map(|(_, uri)| uri)
        })
    }

    fn doctype(&self) -> Option<&str> {
        self.trees.origin(self.root).0.doctype()
    }

    fn index(&self, node: Origin) -> Option<usize> {
        if let Origin::Own(id) = node { Some(id.index()) } else { None }
    }
}
