//! A segment's description: all that is parsed on opening, and where its mapped sections lie.

use std::borrow::Borrow;
use std::sync::Arc;

use super::codec::{Decoder, Encoder};
use super::{Mapping, Place, Section, StoreError, StoreFault};
use crate::column::Column;
use crate::kept::Kept;
use crate::label_index::{LabelIndex, Labels};
use crate::names::SpellingId;
use crate::nodes::{COLUMNS, Nodes};
use crate::scopes::ScopeId;
use crate::segment::Members;
use crate::summary::Step;
use crate::{Document, Name, NodeId, NodeKind, PathId, PathSummary};

/// A kind's place here is its number in the file.
const KINDS: [NodeKind; 6] = [
    NodeKind::Document,
    NodeKind::Element,
    NodeKind::Attribute,
    NodeKind::Text,
    NodeKind::Comment,
    NodeKind::ProcessingInstruction,
];
const IS_ID: u32 = 1 << 8;
const IS_IDREF: u32 = 1 << 9;
const NONE: u32 = u32::MAX;
const PATH_SIZE: usize = 7 * size_of::<u32>();

pub(super) struct Description<S = PathSummary, M = Members> {
    pub(super) uri: Option<String>,
    pub(super) doctype: Option<String>,
    pub(super) columns: [Place; COLUMNS],
    pub(super) carries: [Vec<u32>; 3],
    pub(super) labels: Place,
    pub(super) entries: Place,
    pub(super) summary: S,
    /// For each path, how many distinct parents its nodes have.
    pub(super) parents: Vec<u32>,
    /// Four sections, or none.
    pub(super) label_index: Vec<Place>,
    /// Present if documents share the segment.
    pub(super) members: Option<M>,
}

impl<S: Borrow<PathSummary>, M: Borrow<Members>> Description<S, M> {
    pub(super) fn encode(&self) -> Vec<u8> {
        let (mut out, PathSummary { names, scopes, rows, .. }) =
            (Encoder::default(), self.summary.borrow());
        for text in [&self.uri, &self.doctype] {
            out.string(text.as_deref().unwrap_or(""));
        }
        self.columns
            .iter()
            .chain([&self.labels, &self.entries])
            .for_each(|&place| out.place(place));
        self.carries.iter().for_each(|rows| out.list(rows.iter().copied(), Encoder::u32));
        out.list(names.spellings(), |out, name| {
            [name.prefix(), name.local(), name.uri()].into_iter().for_each(|part| out.string(part))
        });
        out.list(scopes.iter(), |out, (outer, bindings)| {
            out.u32(outer.0);
            out.list(bindings.iter(), |out, &(prefix, uri)| {
                [prefix, uri].into_iter().for_each(|part| out.string(names.string(part)))
            });
        });
        out.list(rows.iter().zip(&self.parents), |out, (row, &parents)| {
            let Step { parent, kind, spelling, scope } = row.step;
            let kind = KINDS.iter().take_while(|&&earlier| earlier != kind).count() as u32;
            let flags =
                kind | (u32::from(row.is_id) * IS_ID) | (u32::from(row.is_idref) * IS_IDREF);
            let spelling = spelling.map_or(NONE, |id| id.0);
            [parent.0, flags, spelling, scope.0, row.count, row.first, parents]
                .into_iter()
                .for_each(|field| out.u32(field));
        });
        out.list(self.label_index.iter().copied(), Encoder::place);
        if let Some(members) = self.members.as_ref().map(M::borrow) {
            out.list(members.roots.iter(), |out, root| out.u32(root.rank()));
            out.string(&members.uris);
            out.list(members.uri_ends.iter().copied(), Encoder::u32);
            out.list(members.doctypes.iter(), |out, doctype| out.string(doctype));
            out.list(members.doctype_numbers.iter().copied(), Encoder::u32);
        }
        out.0
    }
}

impl Description {
    pub(super) fn decode(bytes: &mut Decoder<'_>) -> Option<Description> {
        let [uri, doctype] = [bytes.string()?, bytes.string()?]
            .map(|text| (!text.is_empty()).then(|| text.to_owned()));
        let columns =
            (0..COLUMNS).map(|_| bytes.place()).collect::<Option<Vec<_>>>()?.try_into().ok()?;
        let (labels, entries) = (bytes.place()?, bytes.place()?);
        let carries =
            [bytes.list(Decoder::u32)?, bytes.list(Decoder::u32)?, bytes.list(Decoder::u32)?];
        let mut summary = PathSummary::default();
        let spellings = bytes.list(|bytes| {
            Some(summary.names.intern(Name::new(bytes.string()?, bytes.string()?, bytes.string()?)))
        })?;
        let mut scopes = Vec::new();
        bytes.list(|bytes| {
            let outer = numbered(&scopes, bytes.u32()?)?.unwrap_or(ScopeId::EMPTY);
            let bindings = bytes.list(|bytes| {
                Some((summary.names.symbol(bytes.string()?), summary.names.symbol(bytes.string()?)))
            })?;
            scopes.push(summary.scopes.extend(outer, &bindings));
            Some(())
        })?;
        summary.reserve(bytes.next_length(PATH_SIZE));
        let parents = bytes.list(|bytes| decode_path(bytes, &mut summary, &spellings, &scopes))?;
        let label_index = if bytes.is_empty() { Vec::new() } else { bytes.list(Decoder::place)? };
        let members = if bytes.is_empty() { None } else { Some(decode_members(bytes)?) };
        Some(Description {
            members,
            uri,
            doctype,
            columns,
            carries,
            labels,
            entries,
            summary,
            parents,
            label_index,
        })
    }

    /// The places of all its sections.
    pub(super) fn places(&mut self) -> impl Iterator<Item = &mut Place> {
        self.columns
            .iter_mut()
            .chain([&mut self.labels, &mut self.entries])
            .chain(&mut self.label_index)
    }

    pub(super) fn document_count(&self) -> usize {
        self.members.as_ref().map_or(1, |members| members.roots.len())
    }

    pub(super) fn into_document(
        self,
        file: &Arc<Mapping>,
        is_lazy: bool,
    ) -> Result<Document, StoreError> {
        let open = |place, part, is_text| {
            let section = Section::new(file, place, part, is_text)?;
            if !is_lazy {
                section.read_all()?;
            }
            Ok::<_, StoreError>(section)
        };
        let nodes = Nodes::stored(self.columns, self.carries, open)?;
        let (labels, entries) =
            (open(self.labels, "streams", false)?, open(self.entries, "value indexes", false)?);
        let counted: usize = self.summary.paths().map(|path| self.summary.count(path)).sum();
        let kept = Kept::new(&self.summary, labels, entries, self.parents, self.doctype);
        let has_its_members = self.members.as_ref().is_none_or(|members| members.is_sound(counted));
        let Some(kept) =
            kept.filter(|_| counted > 0 && nodes.has_length(counted) && has_its_members)
        else {
            return Err(file.error(StoreFault::Inconsistent("counts")));
        };
        let mut document = Document::closed(nodes, self.summary);
        (document.uri, document.kept) = (self.uri, Some(kept.into()));
        document.members = self.members.map(Box::new);
        if let [by_rank, ranked, by_name, named] = self.label_index[..] {
            let list = |ends, bytes| {
                Ok::<_, StoreError>(Labels {
                    ends: Column::stored(open(ends, "label index", false)?),
                    bytes: Column::stored(open(bytes, "label index", false)?),
                })
            };
            let index =
                LabelIndex::stored(&document, [list(by_rank, ranked)?, list(by_name, named)?]);
            document
                .attach("", index.ok_or_else(|| file.error(StoreFault::Inconsistent("counts")))?);
        }
        Ok(document)
    }
}

fn decode_members(bytes: &mut Decoder<'_>) -> Option<Members> {
    Some(Members {
        roots: bytes.list(|bytes| bytes.u32().map(NodeId::new))?,
        uris: bytes.string()?.to_owned(),
        uri_ends: bytes.list(Decoder::u32)?,
        doctypes: bytes.list(|bytes| bytes.string().map(str::to_owned))?,
        doctype_numbers: bytes.list(Decoder::u32)?,
    })
}

/// The entry with this number, or no entry for `NONE`. Nothing if there is no such entry.
fn numbered<T: Copy>(table: &[T], number: u32) -> Option<Option<T>> {
    if number == NONE { Some(None) } else { table.get(number as usize).copied().map(Some) }
}

/// Adds a path to the summary, and gives its count of parents.
fn decode_path(
    bytes: &mut Decoder<'_>,
    summary: &mut PathSummary,
    spellings: &[SpellingId],
    scopes: &[ScopeId],
) -> Option<u32> {
    let (next, parent, flags) = (summary.len(), PathId(bytes.u32()?), bytes.u32()?);
    let kind = *KINDS.get((flags & !(IS_ID | IS_IDREF)) as usize)?;
    let (spelling, scope) = (numbered(spellings, bytes.u32()?)?, numbered(scopes, bytes.u32()?)?);
    let is_named =
        matches!(kind, NodeKind::Element | NodeKind::Attribute | NodeKind::ProcessingInstruction);
    (is_named == spelling.is_some() && (parent == PathId::NONE || parent.index() < next))
        .then_some(())?;
    summary.intern(Step { parent, kind, spelling, scope: scope.unwrap_or(ScopeId::EMPTY) });
    let row = summary.rows.get_mut(next)?;
    (row.count, row.first) = (bytes.u32()?, bytes.u32()?);
    (row.is_id, row.is_idref) = (flags & IS_ID != 0, flags & IS_IDREF != 0);
    bytes.u32()
}
