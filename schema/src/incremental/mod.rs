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
//! inside their element, and an identity constraint all inside the element that declares it. After an
//! edit that may touch one of them, that element is read whole.

mod element;
mod identities;

use std::hash::Hash;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use identities::Identities;
use twiq_xml::{Name, Options, Source};

use crate::assess::{Assessor, Governor};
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

/// The states with counters have the numbers from this one on.
const FIRST_COUNTED: u32 = 1 << 31;

/// A valid tree's states, from which its edits are checked.
pub struct Incremental<N> {
    schema: Arc<TypedSchema>,
    assessor: Assessor,
    /// The states with counters in order, and the number of each.
    counted: (Vec<Counts>, HashMap<Counts, u32>),
    /// The elements that have been seen with `xsi:type` or `xsi:nil`.
    overridden: HashSet<N>,
    /// By [index](Tree::index), and for the nodes that have none.
    records: (Vec<Record>, HashMap<N, Record>),
    /// What the latest check would change. `None` while the whole tree is first read.
    staged: Option<HashMap<N, Record>>,
    identities: Identities<N>,
    /// The edit at hand.
    edit: Option<usize>,
    steps: u64,
}

type Checked<N> = Result<(), Invalid<N>>;

impl<N: Copy + Eq + Hash> Incremental<N> {
    /// Validates a whole tree, and keeps its states.
    pub fn new(schema: Arc<TypedSchema>, tree: &impl Tree<Node = N>) -> Result<Self, Invalid<N>> {
        let mut assessor = Assessor::new(&schema);
        if let Some(doctype) = tree.doctype().filter(|_| schema.has_namespaces) {
            let text = format!("{doctype}<any/>");
            let dtd = Schema::of_document(Source::from_text(&text, "the DOCTYPE"), &Options::new());
            assessor.unparsed_entities = dtd.ok().flatten().unwrap_or_default().unparsed_entities;
        }
        let (counted, overridden, records, identities) = Default::default();
        let mut validator = Incremental {
            schema,
            assessor,
            counted,
            overridden,
            records,
            staged: None,
            identities,
            edit: None,
            steps: 0,
        };
        validator.check_top(tree, &|_| true)?;
        validator.identities.check()?;
        validator.accept(tree);
        Ok(validator)
    }

    /// The transitions that the latest validation took.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Whether the tree is valid after these edits, which are all since the last accepted state.
    pub fn check(&mut self, tree: &impl Tree<Node = N>, edits: &[Edit<N>]) -> Checked<N> {
        (self.staged, self.steps) = (Some(HashMap::new()), 0);
        self.identities.discard();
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
        let mut scopes = Vec::new();
        for parent in parents {
            let (places, attribute_edit) =
                (places.remove(&parent).unwrap_or_default(), attributed.get(&parent).copied());
            self.edit = attribute_edit.or(places.values().copied().min());
            if parent == tree.root() {
                self.check_top(tree, &|node| fresh.contains(&node))?;
                continue;
            }
            scopes.extend(self.outermost_scope(tree, parent).map(|scope| (scope, self.edit)));
            let was_overridden = self.overridden.contains(&parent);
            self.assessor.reset();
            self.assessor.ignores_keys = true;
            self.open(tree, parent, self.governor(tree, parent))?;
            let is_overridden = was_overridden || self.overridden.contains(&parent);
            match self.assessor.has_value() || (is_overridden && attribute_edit.is_some()) {
                true => self.check_subtree(tree, parent)?,
                false => self.reread(tree, parent, places, &fresh)?,
            }
        }
        self.identities.check()?;
        // Keys come last, so that any other fault is found without reading their scope.
        scopes.dedup_by_key(|(scope, _)| *scope);
        for (scope, edit) in scopes {
            self.edit = edit;
            self.check_subtree(tree, scope)?;
        }
        Ok(())
    }

    /// The outermost among an element and its ancestors that has an identity constraint which an
    /// edit of the element's attributes or children may break.
    fn outermost_scope(&self, tree: &impl Tree<Node = N>, element: N) -> Option<N> {
        if self.schema.constraints.is_empty() {
            return None;
        }
        let ancestry = std::iter::successors(Some(element), |&node| tree.parent(node));
        let named = ancestry.filter_map(|node| match tree.content(node) {
            Content::Element(name) => {
                Some((node, (name.uri().to_owned(), name.local().to_owned())))
            }
            _ => None,
        });
        let (mut nodes, mut route): (Vec<_>, Vec<_>) = named.unzip();
        nodes.reverse();
        route.reverse();
        nodes.into_iter().zip(1..).find_map(|(node, depth)| {
            let mut constraints =
                self.governor(tree, node).declaration(&self.schema)?.constraints.iter();
            let may_break = |&number: &usize| {
                self.assessor.has_inner_keys()
                    || self.schema.constraints[number].may_reach(&route[depth..])
            };
            constraints.any(may_break).then_some(node)
        })
    }

    /// Makes the tree of the latest check, which has passed, the one that later edits start from.
    pub fn accept(&mut self, tree: &impl Tree<Node = N>) {
        for (node, record) in self.staged.take().into_iter().flatten() {
            self.set(tree, node, record);
        }
        self.identities.accept();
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
        self.identities.set(parent, identity, self.edit, true);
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
            self.restore(state);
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

    fn governor(&self, tree: &impl Tree<Node = N>, node: N) -> Governor {
        self.record(tree, node).unwrap_or(NO_RECORD).governor
    }

    fn record(&self, tree: &impl Tree<Node = N>, node: N) -> Option<Record> {
        let staged = self.staged.as_ref().and_then(|staged| staged.get(&node));
        let kept = || {
            tree.index(node)
                .map_or_else(|| self.records.1.get(&node), |index| self.records.0.get(index))
        };
        staged.or_else(kept).copied()
    }

    fn set(&mut self, tree: &impl Tree<Node = N>, node: N, record: Record) {
        match (&mut self.staged, tree.index(node), &mut self.records) {
            (Some(others), ..) | (None, None, (_, others)) => drop(others.insert(node, record)),
            (None, Some(index), (all, _)) => {
                all.resize(all.len().max(index + 1), NO_RECORD);
                all[index] = record;
            }
        }
    }
}
