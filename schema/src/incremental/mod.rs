//! Revalidation after a composite update: Barbosa, Leighton and Smith (2006), Figure 4.
//!
//! Each element keeps its type, and the state that its parent's automaton is in after it. From each
//! place of change the children are read again, until one ends in the state that it had. So under a
//! bounded-edit model the work is the size of the update, and at worst the number of children.
//!
//! The paper reads the operations before it applies them, and wants them sorted and on one element.
//! Here the tree is read as they have left it, so they may come in any order and touch any nodes.
//!
//! Two things in XML Schema reach further than the paper's states. `xsi:type` and `xsi:nil` govern all
//! inside their element, which is read whole after an edit of its attributes. Identity constraints
//! are the subject of `references`.

mod element;
mod identities;
mod references;
mod saved;

use std::hash::Hash;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use identities::Identities;
use saved::Saved;
pub use saved::SavedWords;
use twiq_xml::{Name, Options, Source};

use crate::assess::{Assessor, Governor, Portable};
use crate::counting::Counts;
use crate::{Fault, Schema, TypedSchema};

/// A tree whose nodes keep their identity through edits.
pub trait Tree {
    /// A document node, an element, a text, a comment or a processing instruction.
    type Node: Copy + Eq + Hash;

    /// The document node.
    fn root(&self) -> Self::Node;
    /// What a node is.
    fn content(&self, node: Self::Node) -> Content<'_>;
    /// An element's attributes.
    fn attributes(&self, node: Self::Node) -> impl Iterator<Item = (Name<'_>, &str)>;
    /// The parent.
    fn parent(&self, node: Self::Node) -> Option<Self::Node>;
    /// The child after `previous`, or the first.
    fn child_after(&self, parent: Self::Node, previous: Option<Self::Node>) -> Option<Self::Node>;
    /// The sibling before.
    fn previous_sibling(&self, node: Self::Node) -> Option<Self::Node>;
    /// Puts nodes in document order.
    fn sort(&self, nodes: &mut Vec<Self::Node>);
    /// A number of its own, near those of other nodes. One that has none costs a hash lookup.
    fn index(&self, node: Self::Node) -> Option<usize>;

    /// The namespace of a prefix on an element, for values that are QNames. By default only the
    /// prefixes in the names of the element, its ancestors and their attributes are known.
    fn namespace(&self, element: Self::Node, prefix: &str) -> Option<&str> {
        std::iter::successors(Some(element), |&node| self.parent(node)).find_map(|node| {
            let Content::Element(name) = self.content(node) else { return None };
            let attributes = self.attributes(node).map(|(name, _)| name);
            let mut names = attributes.filter(|name| !name.prefix().is_empty()).chain([name]);
            names.find(|name| name.prefix() == prefix).map(|name| name.uri())
        })
    }

    /// The document's DOCTYPE as written, which declares what a value of `xs:ENTITY` may name.
    fn doctype(&self) -> Option<&str> {
        None
    }
}

/// What a node of a [`Tree`] is.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Content<'a> {
    /// An element of this name.
    Element(Name<'a>),
    /// Text.
    Text(&'a str),
    /// Anything else.
    Other,
}

/// What has happened to a [`Tree`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Edit<N> {
    /// This child is new, or has a new name or value.
    Child(N),
    /// A child has been taken from its parent, in which it followed `previous`.
    #[allow(missing_docs, reason = "the variant's own line names them")]
    Removal { node: N, parent: N, previous: Option<N> },
    /// The attributes of this element have changed.
    Attributes(N),
}

/// A fault, with the element that has it and the number of the edit that brought it to light.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the struct's own line names them")]
pub struct Invalid<N> {
    pub fault: Fault,
    pub element: N,
    pub edit: Option<usize>,
}

/// An element's declaration, and the state of its parent's automaton after it.
#[derive(Clone, Copy, PartialEq)]
struct Record {
    governor: Governor,
    state: u32,
}

/// The record of a node that is no element.
const NO_RECORD: Record = Record { governor: Governor::SKIP, state: 0 };

/// The states that are more than one position have the numbers from this one on.
const FIRST_COUNTED: u32 = 1 << 31;

/// Gives each state a number that fits a record.
#[derive(Default)]
struct Numbered {
    states: Vec<Counts>,
    numbers: HashMap<Counts, u32>,
}

impl Numbered {
    #[inline]
    fn number(&mut self, state: Portable<'_>) -> u32 {
        match state {
            Portable::Position(position) => position,
            Portable::Numbers(counts) => {
                *self.numbers.entry_ref(&counts[..]).or_insert_with(|| {
                    self.states.push(counts.to_vec());
                    FIRST_COUNTED + self.states.len() as u32 - 1
                })
            }
        }
    }

    fn state(&self, number: u32) -> Portable<'_> {
        match number.checked_sub(FIRST_COUNTED) {
            Some(place) => Portable::Numbers(self.states[place as usize][..].into()),
            None => Portable::Position(number),
        }
    }
}

/// A valid tree's states, from which its edits are checked.
pub struct Incremental<N> {
    schema: Arc<TypedSchema>,
    assessor: Assessor,
    /// The states that it has resumed from. All that follows overrides them.
    saved: Option<Saved>,
    numbered: Numbered,
    /// The elements that have been seen with `xsi:type` or `xsi:nil`.
    overridden: HashSet<N>,
    /// By [index](Tree::index), and for the nodes that have none.
    records: (Vec<Record>, HashMap<N, Record>),
    /// What the latest check would change. `None` while the whole tree is first read.
    staged: Option<HashMap<N, Record>>,
    /// The IDs, and the tuples of identity constraints.
    identities: [Identities<N>; 2],
    /// The number of each element whose scope has had a tuple, from 1 on.
    scopes: HashMap<N, u32>,
    scope_count: u32,
    /// The edit at hand.
    edit: Option<usize>,
    steps: u64,
}

type Checked<N> = Result<(), Invalid<N>>;

impl<N: Copy + Eq + Hash> Incremental<N> {
    /// Validates a whole tree, and keeps its states.
    pub fn new(schema: Arc<TypedSchema>, tree: &impl Tree<Node = N>) -> Result<Self, Invalid<N>> {
        let mut validator = Incremental::without_tree(schema);
        validator.validate(tree).map(|()| validator)
    }

    /// A validator for one tree after another, which builds its automata once.
    #[doc(hidden)]
    pub fn without_tree(schema: Arc<TypedSchema>) -> Self {
        Incremental::with_assessor(Assessor::new(&schema), schema)
    }

    fn with_assessor(mut assessor: Assessor, schema: Arc<TypedSchema>) -> Self {
        assessor.keys.entered = (!schema.constraints.is_empty()).then(Vec::new);
        assessor.keys.has_inner_keys = false;
        let (saved, numbered, overridden, records, staged, identities) = Default::default();
        let (scopes, scope_count, edit, steps) = Default::default();
        Incremental {
            schema,
            assessor,
            saved,
            numbered,
            overridden,
            records,
            staged,
            identities,
            scopes,
            scope_count,
            edit,
            steps,
        }
    }

    /// The schema.
    #[doc(hidden)]
    pub fn schema(&self) -> &Arc<TypedSchema> {
        &self.schema
    }

    /// Forgets the tree that it had, and validates this one whole.
    #[doc(hidden)]
    pub fn validate(&mut self, tree: &impl Tree<Node = N>) -> Checked<N> {
        self.clear(tree);
        self.check_top(tree, &|_| true)?;
        self.check_ids()?;
        self.accept(tree);
        Ok(())
    }

    /// Makes ready for this tree.
    fn clear(&mut self, tree: &impl Tree<Node = N>) {
        *self = Incremental::with_assessor(std::mem::take(&mut self.assessor), self.schema.clone());
        if self.schema.has_namespaces {
            let dtd = tree.doctype().and_then(|doctype| {
                let text = format!("{doctype}<any/>");
                Schema::of_document(Source::from_text(&text, "the DOCTYPE"), &Options::new())
                    .ok()?
            });
            self.assessor.unparsed_entities = dtd.unwrap_or_default().unparsed_entities;
        }
    }

    /// The transitions that the latest validation took.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Whether the tree is valid after these edits, which are all since the last accepted state.
    pub fn check(&mut self, tree: &impl Tree<Node = N>, edits: &[Edit<N>]) -> Checked<N> {
        (self.staged, self.steps) = (Some(HashMap::new()), 0);
        self.identities.iter_mut().for_each(Identities::discard);
        let is_attached = |node| {
            std::iter::successors(Some(node), |&ancestor| tree.parent(ancestor)).last()
                == Some(tree.root())
        };
        // For each parent, the children after which to read again, each with its edit.
        let mut places = HashMap::<N, HashMap<Option<N>, usize>>::new();
        let (mut fresh, mut attributed) = (HashSet::new(), HashMap::new());
        for (number, &edit) in edits.iter().enumerate() {
            let place = match edit {
                Edit::Child(node) => {
                    fresh.insert(node);
                    tree.parent(node).map(|parent| (parent, tree.previous_sibling(node)))
                }
                Edit::Removal { node, parent, previous } => {
                    self.edit = Some(number);
                    self.forget(tree, node);
                    Some((parent, previous)).filter(|_| {
                        previous.is_none_or(|previous| tree.parent(previous) == Some(parent))
                    })
                }
                Edit::Attributes(element) => {
                    attributed.entry(element).or_insert(number);
                    places.entry(element).or_default();
                    None
                }
            };
            if let Some((parent, previous)) = place {
                places.entry(parent).or_default().entry(previous).or_insert(number);
            }
        }
        // An outer element comes first, since it decides the types of those inside.
        let mut parents: Vec<_> =
            places.keys().copied().filter(|&node| is_attached(node)).collect();
        tree.sort(&mut parents);
        let mut edited = Vec::new();
        for parent in parents {
            let (places, attribute_edit) =
                (places.remove(&parent).unwrap_or_default(), attributed.get(&parent).copied());
            self.edit = attribute_edit.or(places.values().copied().min());
            if parent == tree.root() {
                self.check_top(tree, &|node| fresh.contains(&node))?;
                continue;
            }
            edited.push((parent, self.edit));
            let was_overridden = self.is_overridden(tree, parent);
            self.assessor.reset();
            self.assessor.ignores_keys = true;
            self.open(tree, parent, self.governor(tree, parent))?;
            let is_overridden = was_overridden || self.overridden.contains(&parent);
            match self.assessor.has_value() || (is_overridden && attribute_edit.is_some()) {
                true => self.check_subtree(tree, parent)?,
                false => self.reread(tree, parent, places, &fresh)?,
            }
        }
        self.check_ids()?;
        self.check_keys(tree, &edited)
    }

    /// Makes the tree of the latest check, which has passed, the one that later edits start from.
    pub fn accept(&mut self, tree: &impl Tree<Node = N>) {
        for (node, record) in self.staged.take().into_iter().flatten() {
            self.set(tree, node, record);
        }
        self.identities.iter_mut().for_each(|identities| identities.accept(self.saved.as_ref()));
    }

    /// Figure 4, for the children of the element that has just been opened.
    fn reread(
        &mut self,
        tree: &impl Tree<Node = N>,
        parent: N,
        mut places: HashMap<Option<N>, usize>,
        fresh: &HashSet<N>,
    ) -> Checked<N> {
        let identity = std::mem::take(&mut self.assessor.identity);
        self.note_ids(tree, parent, identity);
        // The children that are new, or have another declaration.
        let mut changed = Vec::new();
        let mut starts: Vec<_> = places.keys().flatten().copied().collect();
        tree.sort(&mut starts);
        for start in [None].into_iter().chain(starts.into_iter().map(Some)) {
            let Some(edit) = places.remove(&start) else { continue };
            let mut before =
                std::iter::successors(start, |&sibling| tree.previous_sibling(sibling));
            let before =
                before.find(|&sibling| matches!(tree.content(sibling), Content::Element(_)));
            let state = before
                .and_then(|sibling| self.record(tree, sibling))
                .map_or(0, |record| record.state);
            self.assessor.restore(self.numbered.state(state), &self.schema);
            let mut previous = start;
            self.edit = Some(edit);
            loop {
                let Some(child) = tree.child_after(parent, previous) else {
                    self.check_end(tree, parent)?;
                    break;
                };
                if let Some(new) = self.read_child(tree, parent, child)? {
                    let old = self.record(tree, child).filter(|_| !fresh.contains(&child));
                    if old == Some(new) {
                        break;
                    }
                    self.set(tree, child, new);
                    if old.is_none_or(|old| old.governor != new.governor) {
                        changed.push((child, self.edit));
                    }
                }
                previous = Some(child);
                self.edit = places.remove(&previous).or(self.edit);
            }
        }
        changed.into_iter().try_for_each(|(child, edit)| {
            self.edit = edit;
            self.check_subtree(tree, child)
        })
    }

    fn is_overridden(&self, tree: &impl Tree<Node = N>, node: N) -> bool {
        let saved = || self.saved.as_ref()?.entry(tree.index(node)?);
        self.overridden.contains(&node) || saved().is_some_and(|entry| entry.is_overridden)
    }

    fn governor(&self, tree: &impl Tree<Node = N>, node: N) -> Governor {
        let saved = || Some(self.saved.as_ref()?.entry(tree.index(node)?)?.governor);
        let held = self.held_record(tree, node).map(|record| record.governor);
        held.or_else(saved).unwrap_or(NO_RECORD.governor)
    }

    fn record(&mut self, tree: &impl Tree<Node = N>, node: N) -> Option<Record> {
        self.held_record(tree, node).or_else(|| {
            let entry = self.saved.as_ref()?.entry(tree.index(node)?)?;
            Some(Record { governor: entry.governor, state: self.numbered.number(entry.state) })
        })
    }

    /// A node's place among the records that are held by index. Beside saved ones, none is.
    fn slot(&self, tree: &impl Tree<Node = N>, node: N) -> Option<usize> {
        tree.index(node).filter(|_| self.saved.is_none())
    }

    fn held_record(&self, tree: &impl Tree<Node = N>, node: N) -> Option<Record> {
        let staged = self.staged.as_ref().and_then(|staged| staged.get(&node));
        let kept = || {
            self.slot(tree, node)
                .map_or_else(|| self.records.1.get(&node), |index| self.records.0.get(index))
        };
        staged.or_else(kept).copied()
    }

    fn set(&mut self, tree: &impl Tree<Node = N>, node: N, record: Record) {
        match (self.slot(tree, node), &mut self.staged, &mut self.records) {
            (_, Some(others), _) | (None, None, (_, others)) => drop(others.insert(node, record)),
            (Some(index), None, (all, _)) => {
                all.resize(all.len().max(index + 1), NO_RECORD);
                all[index] = record;
            }
        }
    }
}
