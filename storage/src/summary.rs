//! The path summary: one row for each distinct root-to-node path.
//!
//! This is the strong DataGuide of a tree (Goldman and Widom, 1997). A step also holds its prefix
//! and its in-scope namespaces, so a node needs to store nothing but its path to have all of them.

use bytemuck::{Pod, Zeroable};
use hashbrown::HashMap;

use crate::NameId;
use crate::names::{Names, SpellingId, Symbol};
use crate::scopes::{Binding, ScopeId, Scopes};

/// The kinds of node in the XQuery data model, less namespace nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum NodeKind {
    /// The root of a loaded file.
    Document,
    /// An element.
    Element,
    /// An attribute. Namespace declarations are not attributes.
    Attribute,
    /// Character data.
    Text,
    /// A comment.
    Comment,
    /// A processing instruction. A namespace node that a query has constructed has this kind too.
    ProcessingInstruction,
}

/// A root-to-node path of one document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct PathId(pub(crate) u32);

impl PathId {
    /// The parent of a root's path.
    pub(crate) const NONE: PathId = PathId(u32::MAX);

    /// A dense number from zero, for indexing a table.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What tells one path from another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    pub(crate) parent: PathId,
    pub(crate) kind: NodeKind,
    pub(crate) spelling: Option<SpellingId>,
    pub(crate) scope: ScopeId,
}

/// What queries ask of a path for node after node, kept apart so that it stays in cache.
#[derive(Clone, Copy)]
struct Head {
    name: Option<NameId>,
    level: u32,
    kind: NodeKind,
}

#[derive(Clone)]
pub(crate) struct Row {
    pub(crate) step: Step,
    qualified_name: Symbol,
    pub(crate) count: u32,
    /// No node on this path has a lower rank.
    pub(crate) first: u32,
    /// The child path last asked for, with and without a name: most often the next one too.
    recent: [PathId; 2],
    pub(crate) is_id: bool,
    pub(crate) is_idref: bool,
}

/// The distinct root-to-node paths of a document, each with its exact count.
///
/// Every node has a path. Two paths may spell the same expanded names and differ only in their
/// prefixes or in-scope namespaces. A document that was loaded for one query may have paths with no node.
#[derive(Clone, Default)]
pub struct PathSummary {
    heads: Vec<Head>,
    pub(crate) rows: Vec<Row>,
    ids: HashMap<Step, PathId>,
    pub(crate) names: Names,
    pub(crate) scopes: Scopes,
}

impl PathSummary {
    /// The number of paths.
    #[inline]
    pub fn len(&self) -> usize {
        self.heads.len()
    }

    /// Whether the document has no nodes.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.heads.is_empty()
    }

    /// The namespace and the local part of a name.
    #[doc(hidden)]
    pub fn expanded_name(&self, name: NameId) -> (&str, &str) {
        self.names.expanded(name)
    }

    /// Every path, parents before their children.
    pub fn paths(
        &self,
    ) -> impl DoubleEndedIterator<Item = PathId> + ExactSizeIterator + Clone + use<> {
        (0..self.len() as u32).map(PathId)
    }

    /// The path without its last step.
    #[inline]
    pub fn parent(&self, path: PathId) -> Option<PathId> {
        Some(self.step(path).parent).filter(|&parent| parent != PathId::NONE)
    }

    /// The kind of the nodes on the path.
    #[inline]
    pub fn kind(&self, path: PathId) -> NodeKind {
        self.heads[path.index()].kind
    }

    /// The name of the nodes on the path.
    #[inline]
    pub fn name(&self, path: PathId) -> Option<NameId> {
        self.heads[path.index()].name
    }

    /// The level of the nodes on the path.
    #[inline]
    pub fn level(&self, path: PathId) -> u32 {
        self.heads[path.index()].level
    }

    /// The number of nodes on the path.
    #[inline]
    pub fn count(&self, path: PathId) -> usize {
        self.rows[path.index()].count as usize
    }

    #[inline]
    pub(crate) fn step(&self, path: PathId) -> &Step {
        &self.rows[path.index()].step
    }

    /// The namespaces in scope at the end of `path`, which may be `PathId::NONE`.
    #[inline]
    pub(crate) fn scope(&self, path: PathId) -> ScopeId {
        self.rows.get(path.index()).map_or(ScopeId::EMPTY, |row| row.step.scope)
    }

    /// The namespaces that an element on `path` declares.
    #[inline]
    pub(crate) fn declarations(&self, path: PathId) -> &[Binding] {
        let step = self.step(path);
        if step.scope == self.scope(step.parent) {
            &[]
        } else {
            self.scopes.declared_in(step.scope)
        }
    }

    /// The name of the last step as a tag writes it, or nothing.
    #[inline]
    pub(crate) fn qualified_name(&self, path: PathId) -> &str {
        self.names.string(self.rows[path.index()].qualified_name)
    }

    /// Makes room for this many more paths.
    pub(crate) fn reserve(&mut self, paths: usize) {
        self.heads.reserve(paths);
        self.rows.reserve(paths);
        self.ids.reserve(paths);
    }

    /// Finds or adds the path of a node that holds no other.
    #[inline]
    pub(crate) fn leaf(
        &mut self,
        parent: PathId,
        kind: NodeKind,
        spelling: Option<SpellingId>,
    ) -> PathId {
        self.intern(Step { parent, kind, spelling, scope: ScopeId::EMPTY })
    }

    #[inline]
    pub(crate) fn intern(&mut self, step: Step) -> PathId {
        let slot = usize::from(step.spelling.is_some());
        if let Some(parent) = self.rows.get(step.parent.index()) {
            let recent = parent.recent[slot];
            if self.rows.get(recent.index()).is_some_and(|row| row.step == step) {
                return recent;
            }
        }
        let path = self.ids.get(&step).copied().unwrap_or_else(|| self.add(step));
        if let Some(parent) = self.rows.get_mut(step.parent.index()) {
            parent.recent[slot] = path;
        }
        path
    }

    #[cold]
    fn add(&mut self, step: Step) -> PathId {
        let path = PathId(self.len() as u32);
        let level = self.heads.get(step.parent.index()).map_or(0, |parent| parent.level + 1);
        let name = step.spelling.map(|id| self.names.spelling(id).name);
        self.heads.push(Head { name, level, kind: step.kind });
        let is_id = step.kind == NodeKind::Attribute
            && name.map(|name| self.names.expanded(name)) == Some((twiq_xml::XML_NAMESPACE, "id"));
        let qualified_name =
            step.spelling.map_or(Symbol::EMPTY, |id| self.names.spelling(id).qualified);
        let recent = [PathId::NONE; 2];
        self.rows.push(Row {
            step,
            qualified_name,
            count: 0,
            first: u32::MAX,
            recent,
            is_id,
            is_idref: false,
        });
        self.ids.insert(step, path);
        path
    }

    /// Keeps the paths, and counts no node on any.
    pub(crate) fn forget_nodes(&mut self) {
        self.rows.iter_mut().for_each(|row| (row.count, row.first) = (0, u32::MAX));
    }

    /// Counts `count` more nodes on `path`, none of them before `rank`.
    #[inline]
    pub(crate) fn record(&mut self, path: PathId, rank: u32, count: u32) {
        let row = &mut self.rows[path.index()];
        row.count += count;
        row.first = row.first.min(rank);
    }
}
