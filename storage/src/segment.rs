//! Segments that hold many small documents.
//!
//! Their trees lie end to end in one set of columns, with one set of names and one path summary. So
//! a stream or a join covers all of them at once, as it would the records of one large document.

use hashbrown::HashMap;

use crate::lines::Lines;
use crate::{Builder, Document, NodeId, NodeKind};

/// A document whose columns take more bytes than this gets a segment of its own.
const LARGEST_MEMBER: usize = if cfg!(test) { 150 } else { 1 << 20 };
/// A segment takes no further document once its columns have this many bytes.
const FULL_SEGMENT: usize = 32 << 20;

/// What a segment knows of each of its documents.
#[derive(Default)]
pub(crate) struct Members {
    pub(crate) roots: Vec<NodeId>,
    /// All URIs end to end. An empty one is none.
    pub(crate) uris: String,
    pub(crate) uri_ends: Vec<u32>,
    /// The distinct DOCTYPEs, and each document's number among them. A number past the end is none.
    pub(crate) doctypes: Vec<String>,
    pub(crate) doctype_numbers: Vec<u32>,
}

impl Members {
    pub(crate) fn push(&mut self, root: NodeId, uri: &str, doctype_number: Option<u32>) {
        self.roots.push(root);
        self.uris.push_str(uri);
        self.uri_ends.push(self.uris.len() as u32);
        self.doctype_numbers.push(doctype_number.unwrap_or(u32::MAX));
    }

    fn uri(&self, number: usize) -> Option<&str> {
        let start = number.checked_sub(1).map_or(0, |before| self.uri_ends[before] as usize);
        self.uris.get(start..self.uri_ends[number] as usize).filter(|uri| !uri.is_empty())
    }

    pub(crate) fn doctype(&self, number: usize) -> Option<&str> {
        self.doctypes.get(self.doctype_numbers[number] as usize).map(String::as_str)
    }

    /// Whether the lists are of one length, and the roots rise from rank 0 within a segment of
    /// this many nodes.
    pub(crate) fn is_sound(&self, nodes: usize) -> bool {
        [self.uri_ends.len(), self.doctype_numbers.len()] == [self.roots.len(); 2]
            && self.roots.first() == Some(&NodeId::new(0))
            && self.roots.is_sorted_by(|first, next| first < next)
            && self.roots.last().is_some_and(|last| last.index() < nodes)
    }
}

impl Document {
    /// The document nodes, if the forest is whole documents and nothing else: one for a loaded file,
    /// and many for a segment that small documents share. For any other forest there are none.
    pub fn document_nodes(&self) -> &[NodeId] {
        const FIRST: &[NodeId] = &[NodeId::new(0)];
        match &self.members {
            Some(members) => &members.roots,
            None if !self.is_empty()
                && self.kind(FIRST[0]) == NodeKind::Document
                && self.end(FIRST[0]).index() + 1 == self.len() =>
            {
                FIRST
            }
            None => &[],
        }
    }

    /// Whether this is a segment that documents share. It then has no [`uri`](Self::uri) of its own.
    pub fn is_shared(&self) -> bool {
        self.members.is_some()
    }

    /// The number, among the [document nodes](Self::document_nodes), of the one above a node.
    pub fn member_of(&self, node: NodeId) -> usize {
        self.members
            .as_ref()
            .map_or(0, |members| members.roots.partition_point(|&root| root <= node) - 1)
    }

    /// The path or name that a node's document was loaded from.
    pub fn uri_of(&self, node: NodeId) -> Option<&str> {
        self.members.as_ref().map_or(self.uri(), |members| members.uri(self.member_of(node)))
    }

    /// The [DOCTYPE](Self::doctype) that a store keeps for a node's document.
    pub fn doctype_of(&self, node: NodeId) -> Option<&str> {
        self.members
            .as_ref()
            .map_or(self.doctype(), |members| members.doctype(self.member_of(node)))
    }

    /// A copy of one of the [whole documents](Self::document_nodes), which stands where the original
    /// does in document order. Panics if there are not that many.
    pub fn member(&self, number: usize) -> Document {
        let (root, mut builder) = (self.document_nodes()[number], Builder::new());
        builder.copy_document(self, root);
        let mut copy = Document::new(builder.nodes, builder.summary);
        copy.uri = self.uri_of(root).map(str::to_owned);
        if self.is_stored() {
            let doctype = self.doctype_of(root).map(str::to_owned);
            copy.kept = Some(crate::kept::Kept::in_memory(&copy, doctype).into());
        }
        copy.placed(self.place.0, self.place.1 + number as u32)
    }
}

impl Document {
    /// Makes IDs and references of the attributes whose namesakes are such in another document.
    pub(crate) fn take_attribute_types(&mut self, other: &Document) {
        if !other.summary.rows.iter().any(|row| row.is_id || row.is_idref) {
            return;
        }
        let known = HashMap::<_, _>::from_iter(attribute_types(other));
        let paths =
            self.summary.paths().filter(|&path| self.summary.kind(path) == NodeKind::Attribute);
        for (path, (name, _)) in Vec::from_iter(paths).into_iter().zip(attribute_types(self)) {
            let row = &mut self.summary.rows[path.index()];
            (row.is_id, row.is_idref) = known.get(&name).copied().unwrap_or((row.is_id, false));
        }
    }
}

impl Builder {
    /// Copies a whole document, with the types that its DTD gave to attributes. All copied paths must
    /// be those of `source`.
    fn copy_document(&mut self, source: &Document, root: NodeId) {
        let known = self.copied_paths.len();
        self.copy(source, root);
        if self.copied_paths.len() == known {
            return;
        }
        for (original, path) in &self.copied_paths {
            let (from, to) = (
                &source.summary.rows[original.source.index()],
                &mut self.summary.rows[path.index()],
            );
            (to.is_id, to.is_idref) = (from.is_id, from.is_idref);
        }
    }
}

/// Gathers small documents into one segment.
#[derive(Default)]
pub(crate) struct Packer {
    builder: Builder,
    members: Members,
    lines: Option<Box<Lines>>,
    doctype_numbers: HashMap<String, u32>,
    /// Whether each attribute, named with its element, is an ID and whether it is an IDREF. A path
    /// holds those, so documents that disagree cannot share a summary.
    attribute_types: HashMap<(String, String), (bool, bool)>,
    /// The [identity](Document::order) of what the latest document was copied from.
    source: Option<u64>,
}

impl Packer {
    /// Whether a document is one that shares a segment.
    pub(crate) fn is_small(document: &Document) -> bool {
        document.size_in_bytes() <= LARGEST_MEMBER
    }

    pub(crate) fn size_in_bytes(&self) -> usize {
        self.builder.size_in_bytes() + self.members.uris.len()
    }

    /// Adds a whole document. If it does not fit, it starts a new segment, and the old is returned.
    pub(crate) fn add(&mut self, document: &Document, doctype: Option<&str>) -> Option<Document> {
        self.add_member(document, NodeId::new(0), doctype)
    }

    /// [`add`](Self::add), for the document with this root in a segment.
    pub(crate) fn add_member(
        &mut self,
        document: &Document,
        root: NodeId,
        doctype: Option<&str>,
    ) -> Option<Document> {
        let mut finished = (self.size_in_bytes() >= FULL_SEGMENT).then(|| self.finish()).flatten();
        if self.source != Some(document.order()) {
            let types = attribute_types(document);
            let disagrees = types.iter().any(|(name, types)| {
                self.attribute_types.get(name).is_some_and(|known| known != types)
            });
            finished = if disagrees { self.finish() } else { finished };
            self.attribute_types.extend(types);
            self.builder.copied_paths.clear();
            self.source = Some(document.order());
        }

        let members = &mut self.members;
        let doctype_number = doctype.map(|doctype| {
            *self.doctype_numbers.entry_ref(doctype).or_insert_with(|| {
                members.doctypes.push(doctype.to_owned());
                members.doctypes.len() as u32 - 1
            })
        });
        members.push(
            self.builder.next_id(),
            document.uri_of(root).unwrap_or_default(),
            doctype_number,
        );
        if let Some(lines) = &document.lines {
            self.lines.get_or_insert_default().append(lines);
        }
        self.builder.copy_document(document, root);
        finished
    }

    /// The segment, unless it has no document. The packer starts anew.
    pub(crate) fn finish(&mut self) -> Option<Document> {
        let Packer { builder, members, lines, .. } = std::mem::take(self);
        (!members.roots.is_empty()).then(|| {
            let mut segment = Document::new(builder.nodes, builder.summary);
            (segment.members, segment.lines) = (Some(members.into()), lines);
            segment
        })
    }
}

fn attribute_types(document: &Document) -> Vec<((String, String), (bool, bool))> {
    let summary = document.summary();
    let typed = |path| {
        let (name, row) = (
            |path| summary.qualified_name(path).to_owned(),
            &summary.rows[crate::PathId::index(path)],
        );
        ((name(row.step.parent), name(path)), (row.is_id, row.is_idref))
    };
    summary.paths().filter(|&path| summary.kind(path) == NodeKind::Attribute).map(typed).collect()
}
