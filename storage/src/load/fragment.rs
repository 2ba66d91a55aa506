//! The nodes of one block, parsed with no knowledge of the elements that are open around it.
//!
//! Ranks and positions count from the block's start. Paths are local too: a trie of names as they
//! are written, with one root for each outer element that the block adds children to.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable};
use twiq_xml::speculation::{Tag, Visitor};

use crate::builder::Open;
use crate::nodes::Nodes;
use crate::{NodeKind, PathId};

/// A node of the trie. A root has no parent, and stands for the path of an outer element.
pub(super) struct LocalPath {
    pub(super) parent: PathId,
    pub(super) kind: NodeKind,
    /// Where `Fragment::labels` has the name, and then each prefix and namespace declared, all
    /// separated by `SEPARATOR`.
    label: Range<usize>,
    pub(super) count: u32,
    pub(super) first: u32,
    text_child: PathId,
    key: Key,
    /// The step that came after this one last time, which is tried before any hashing.
    successor: PathId,
}

/// A step of the trie in three words, so that finding it compares no strings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key(u64, u64, u64);

impl Key {
    /// A label of up to this many bytes is told from all others by its length and its two ends.
    const EXACT: usize = 16;

    #[inline(always)]
    fn new(parent: PathId, kind: NodeKind, label: &str) -> Key {
        let bytes = label.as_bytes();
        let shape = (bytes.len() as u64) << 35 | (kind as u64) << 32 | u64::from(parent.0);
        if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
            Key(shape, u64::from_ne_bytes(first), u64::from_ne_bytes(last))
        } else if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
            Key(shape, u32::from_ne_bytes(first).into(), u32::from_ne_bytes(last).into())
        } else {
            Key(shape, bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0)
        }
    }
}

/// No XML document can hold this character.
const SEPARATOR: &str = "\0";

#[derive(Default)]
pub(super) struct Fragment {
    /// Text before the first node, which may continue a text node of the block before.
    pub(super) leading_text: String,
    /// A child of an outer element has, in place of a parent, the number of those closed before it.
    pub(super) nodes: Nodes,
    pub(super) paths: Vec<LocalPath>,
    labels: String,
    short_ids: HashTable<(Key, PathId)>,
    /// The paths whose labels are too long for a key, each with its hash.
    long_ids: HashTable<(u64, PathId)>,
    hasher: DefaultHashBuilder,
    /// For each outer element that the block closes, the number of nodes before its end tag.
    pub(super) closings: Vec<u32>,
    /// The innermost open element, and the others from the outermost, which is an outer one.
    current: Open,
    around: Vec<Open>,
    is_in_text: bool,
    /// The path of the last node that is not text.
    previous: usize,
    scratch: String,
}

impl Fragment {
    /// Starts over, and keeps the memory.
    pub(super) fn reset(&mut self) {
        self.leading_text.clear();
        self.nodes.clear();
        self.paths.clear();
        self.labels.clear();
        self.short_ids.clear();
        self.long_ids.clear();
        self.closings.clear();
        self.around.clear();
        self.is_in_text = false;
        self.previous = 0;
        self.enter_outer();
    }

    /// The elements of the block that it leaves open, outermost first.
    pub(super) fn open_elements(&self) -> impl Iterator<Item = Open> {
        self.around.iter().copied().chain([self.current]).skip(1)
    }

    /// The name on a path, and the prefixes and namespaces that it declares.
    pub(super) fn label(&self, path: &LocalPath) -> (&str, impl Iterator<Item = (&str, &str)>) {
        let mut parts = self.labels[path.label.clone()].split('\0');
        (parts.next().unwrap_or(""), std::iter::from_fn(move || parts.next().zip(parts.next())))
    }

    fn enter_outer(&mut self) {
        let path = self.add_path(PathId::NONE, NodeKind::Element, "");
        self.current = Open { rank: self.closings.len() as u32, path };
    }

    #[cold]
    fn add_path(&mut self, parent: PathId, kind: NodeKind, label: &str) -> PathId {
        self.labels.push_str(label);
        let (key, successor) = (Key::new(parent, kind, label), PathId(0));
        let label = self.labels.len() - label.len()..self.labels.len();
        let (first, text_child) = (self.nodes.len() as u32, PathId::NONE);
        self.paths.push(LocalPath {
            parent,
            kind,
            label,
            count: 0,
            first,
            text_child,
            key,
            successor,
        });
        PathId(self.paths.len() as u32 - 1)
    }

    /// The path of a new child of the current element, with that child counted.
    #[inline(always)]
    fn step(&mut self, kind: NodeKind, label: &str) -> PathId {
        let parent = self.current.path;
        let key = Key::new(parent, kind, label);
        let mut id = self.paths[self.previous].successor;
        if self.paths[id.index()].key != key || label.len() > Key::EXACT {
            id = self.look_up(key, kind, label);
            self.paths[self.previous].successor = id;
        }
        self.previous = id.index();
        self.paths[id.index()].count += 1;
        self.is_in_text = false;
        id
    }

    #[inline(always)]
    fn look_up(&mut self, key: Key, kind: NodeKind, label: &str) -> PathId {
        let known = self.short_ids.find(self.hasher.hash_one(key), |entry| entry.0 == key);
        known.map(|entry| entry.1).unwrap_or_else(|| self.find_slowly(key, kind, label))
    }

    #[inline(never)]
    fn find_slowly(&mut self, key: Key, kind: NodeKind, label: &str) -> PathId {
        let parent = self.current.path;
        if label.len() <= Key::EXACT {
            let id = self.add_path(parent, kind, label);
            let hash = |entry: &(Key, PathId)| self.hasher.hash_one(entry.0);
            self.short_ids.insert_unique(hash(&(key, id)), (key, id), hash);
            return id;
        }
        let hash = self.hasher.hash_one((parent, label));
        let is_same = |&(_, id): &(u64, PathId)| {
            let path = &self.paths[id.index()];
            path.parent == parent && path.kind == kind && self.labels[path.label.clone()] == *label
        };
        self.long_ids.find(hash, is_same).map(|entry| entry.1).unwrap_or_else(|| {
            let id = self.add_path(parent, kind, label);
            self.long_ids.insert_unique(hash, (hash, id), |entry| entry.0);
            id
        })
    }

    fn step_with_namespaces(&mut self, tag: &Tag<'_>) -> PathId {
        let mut label = std::mem::take(&mut self.scratch);
        tag.name().clone_into(&mut label);
        label
            .extend(tag.namespaces().flat_map(|(prefix, uri)| [SEPARATOR, prefix, SEPARATOR, uri]));
        let path = self.step(NodeKind::Element, &label);
        self.scratch = label;
        path
    }

    fn push_value(&mut self, kind: NodeKind, name: &str, value: &str) {
        let path = self.step(kind, name);
        self.nodes.push_value(self.current.rank, path, self.nodes.text.len(), value);
    }
}

impl Visitor for Fragment {
    #[inline(always)]
    fn start(&mut self, tag: &Tag<'_>) {
        let path = match tag.namespaces().next() {
            None => self.step(NodeKind::Element, tag.name()),
            Some(_) => self.step_with_namespaces(tag),
        };
        let element = Open { rank: self.nodes.len() as u32, path };
        self.nodes.push(self.current.rank, path, self.nodes.text.len());
        self.around.push(std::mem::replace(&mut self.current, element));
        for (name, value) in tag.attributes() {
            self.push_value(NodeKind::Attribute, name, value);
        }
    }

    #[inline(always)]
    fn end(&mut self) {
        self.is_in_text = false;
        let count = self.nodes.len() as u32;
        if let Some(parent) = self.around.pop() {
            self.nodes.ends[self.current.rank as usize] = count - 1;
            self.current = parent;
        } else {
            self.closings.push(count);
            self.enter_outer();
        }
    }

    #[inline(always)]
    fn text(&mut self, text: &str) {
        if !self.is_in_text {
            let parent = self.current.path;
            let mut path = self.paths[parent.index()].text_child;
            if path == PathId::NONE {
                if self.paths.len() == 1 {
                    return self.leading_text.push_str(text);
                }
                path = self.add_path(parent, NodeKind::Text, "");
                self.paths[parent.index()].text_child = path;
            }
            self.paths[path.index()].count += 1;
            self.nodes.push(self.current.rank, path, self.nodes.text.len());
            self.is_in_text = true;
        }
        self.nodes.text.push_str(text);
    }

    fn comment(&mut self, text: &str) {
        self.push_value(NodeKind::Comment, "", text);
    }

    fn processing_instruction(&mut self, target: &str, data: &str) {
        self.push_value(NodeKind::ProcessingInstruction, target, data);
    }
}
