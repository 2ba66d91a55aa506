//! Adds to a document those nodes of a [skimmed](twiq_xml::skim) block that a projection keeps.
//!
//! An element's path and verdict follow from its parent's path and its shape, which takes one look into
//! a table. Only the elements that are kept, and their ancestors, are read from the text again.

use std::mem::take;
use std::ops::Range;

use hashbrown::HashMap;
use twiq_xml::Block;
use twiq_xml::skim::{Element, Replay, Shape, Skim};
use twiq_xml::speculation::{Speculator, Tag, Visitor};

use super::records::Records;
use crate::builder::Open;
use crate::{Builder, NodeKind, PathId, PathSummary};

const RECENT_BITS: u32 = 12;
const WORD: usize = u64::BITS as usize;

type Skimmed<'a> = (&'a Skim, &'a Speculator, &'a Block);

/// What is known of the elements of one shape on one path.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct Placement {
    path: PathId,
    /// `IS_KEPT` and `KEEPS_CONTENT`. Above those, one more than where `Picker::attributes` has their attributes,
    /// or 0 if none is kept.
    bits: u32,
}

const IS_KEPT: u32 = 1;
/// All their children are kept.
const KEEPS_CONTENT: u32 = 2;
const FLAG_BITS: u32 = 2;

/// Keeps what it has learnt of a skim's shapes from block to block.
#[derive(Default)]
pub(super) struct Picker {
    /// That of the skim, for which the tables hold.
    generation: u64,
    /// By the parent's path and the shape.
    placements: HashMap<(PathId, u32), Placement>,
    /// The latest of those for each hash of its key.
    recent: Option<Box<[(u64, Placement); 1 << RECENT_BITS]>>,
    /// The path of each attribute that is kept, and `None` for any other.
    attributes: Vec<Option<PathId>>,
    /// One for each element of the block.
    placed: Vec<Placement>,
    /// A bit for each element of the block, which says whether it is kept for its own sake.
    kept: Vec<u64>,
}

impl Placement {
    const NONE: Placement = Placement { path: PathId::NONE, bits: 0 };

    fn new(path: PathId, is_kept: bool, keeps_content: bool, attributes: Option<u32>) -> Placement {
        let flags = (u32::from(is_kept) * IS_KEPT) | (u32::from(keeps_content) * KEEPS_CONTENT);
        Placement { path, bits: attributes.map_or(0, |first| first + 1) << FLAG_BITS | flags }
    }

    /// That of an element that opened before the block.
    #[cold]
    fn of_outer(element: &Element, builder: &Builder, records: &mut Records) -> Option<Placement> {
        let path = builder.open.iter().nth_back(element.parent as usize)?.path;
        Some(Placement::new(
            path,
            true,
            records.verdicts(&builder.summary).keeps_content(path),
            None,
        ))
    }

    #[inline(always)]
    fn is_kept(self) -> bool {
        self.bits & IS_KEPT != 0
    }

    #[inline(always)]
    fn keeps_content(self) -> bool {
        self.bits & KEEPS_CONTENT != 0
    }

    #[inline(always)]
    fn attributes(self) -> Option<usize> {
        ((self.bits >> FLAG_BITS) as usize).checked_sub(1)
    }
}

impl Picker {
    /// Gives `None`, and adds no node, if one of the block's names breaks the namespace rules.
    pub(super) fn append(
        &mut self,
        source @ (skim, ..): Skimmed<'_>,
        builder: &mut Builder,
        records: &mut Records,
    ) -> Option<()> {
        builder.parent();
        if self.recent.is_none() || self.generation != skim.generation() {
            let recent = vec![(u64::MAX, Placement::NONE); 1 << RECENT_BITS].try_into().ok();
            *self = Picker { generation: skim.generation(), recent, ..Picker::default() };
        }
        self.place_all(skim, builder, records)?;
        let (elements, placed) = (skim.elements(), &self.placed[..]);
        let mut copier = Copier {
            elements,
            placed,
            attributes: &self.attributes,
            source,
            replay: None,
            builder,
            open: vec![0],
            at: 0,
        };
        let mut missing = Vec::new();
        // The first element is open already.
        self.kept[0] &= !1;
        for (first, mut bits) in (0..).step_by(WORD).zip(self.kept.iter().copied()) {
            while bits != 0 {
                copier.add(first + bits.trailing_zeros(), &mut missing);
                bits &= bits - 1;
            }
        }
        copier.finish();
        Some(())
    }

    /// Fills `placed` and `kept`. All outer and all open elements are kept.
    #[inline(never)]
    fn place_all(
        &mut self,
        skim: &Skim,
        builder: &mut Builder,
        records: &mut Records,
    ) -> Option<()> {
        let elements = skim.elements();
        let (mut placed, mut recent) = (take(&mut self.placed), self.recent.take()?);
        if placed.capacity() < elements.len() {
            // The room to spare costs no memory until it is used, and a move would.
            placed = Vec::with_capacity(2 * elements.len());
        }
        placed.resize(placed.len().max(elements.len()), Placement::NONE);
        self.kept.clear();
        for (first, elements) in (0..).step_by(WORD).zip(elements.chunks(WORD)) {
            let mut kept = 0;
            for (offset, element) in elements.iter().enumerate() {
                let placement = if element.shape == Element::OUTER {
                    Placement::of_outer(element, builder, records)?
                } else {
                    let parent = placed[element.parent as usize].path;
                    let key = u64::from(parent.0) << u32::BITS | u64::from(element.shape);
                    let hash = key.wrapping_mul(0x9E37_79B9_7F4A_7C15);
                    let slot = &mut recent[(hash >> (u64::BITS - RECENT_BITS)) as usize];
                    if slot.0 != key {
                        let summary = &mut builder.summary;
                        *slot =
                            (key, self.placement((parent, element.shape), skim, summary, records)?);
                    }
                    slot.1
                };
                placed[first + offset] = placement;
                kept |= u64::from(placement.is_kept() | (element.end == Element::OPEN)) << offset;
            }
            self.kept.push(kept);
        }
        (self.placed, self.recent) = (placed, Some(recent));
        Some(())
    }

    #[cold]
    fn placement(
        &mut self,
        (parent, shape): (PathId, u32),
        skim: &Skim,
        summary: &mut PathSummary,
        records: &mut Records,
    ) -> Option<Placement> {
        if let Some(&known) = self.placements.get(&(parent, shape)) {
            return Some(known);
        }
        let (path, attributes) = paths_of(skim.shape(shape), parent, summary)?;
        let verdicts = records.verdicts(summary);
        let attributes = attributes.into_iter().map(|path| verdicts.keeps(path).then_some(path));
        let first =
            attributes.clone().any(|path| path.is_some()).then_some(self.attributes.len() as u32);
        self.attributes.extend(attributes.filter(|_| first.is_some()));
        let keeps_content = verdicts.keeps_content(path);
        let is_kept = verdicts.keeps(path)
            || first.is_some()
            || keeps_content
            || verdicts.keeps_content(parent);
        let placement = Placement::new(path, is_kept, keeps_content, first);
        self.placements.insert((parent, shape), placement);
        Some(placement)
    }
}

/// The paths of an element and of its attributes.
fn paths_of(
    shape: &Shape,
    parent: PathId,
    summary: &mut PathSummary,
) -> Option<(PathId, Vec<PathId>)> {
    let path = summary.resolve(parent, NodeKind::Element, shape.name(), shape.namespaces())?;
    let attribute = |name| summary.resolve(path, NodeKind::Attribute, name, std::iter::empty());
    Some((path, shape.attributes().map(attribute).collect::<Option<_>>()?))
}

#[cold]
fn replay_of((skim, speculator, block): Skimmed<'_>) -> Replay<'_> {
    skim.replay(speculator, block)
}

/// Adds elements to the document, in their order.
struct Copier<'a> {
    elements: &'a [Element],
    placed: &'a [Placement],
    attributes: &'a [Option<PathId>],
    source: Skimmed<'a>,
    /// It is made when a value or a text is first needed, which in many blocks is never.
    replay: Option<Replay<'a>>,
    builder: &'a mut Builder,
    /// The places of the open elements, from an outer one.
    open: Vec<u32>,
    /// The end of the latest tag that has been added.
    at: u32,
}

impl Copier<'_> {
    /// Adds an element after those of its ancestors that are missing. `missing` is room for them.
    #[inline(always)]
    fn add(&mut self, place: u32, missing: &mut Vec<u32>) {
        let element = &self.elements[place as usize];
        if element.shape == Element::OUTER {
            while !self.open.is_empty() {
                self.close();
            }
            return self.open.push(place);
        }
        let mut ancestor = element.parent;
        // An element has a later place than its ancestors, and than whatever has ended before it.
        while let Some(&innermost) = self.open.last().filter(|&&innermost| innermost != ancestor) {
            if innermost > ancestor {
                self.close();
            } else {
                missing.push(ancestor);
                ancestor = self.elements[ancestor as usize].parent;
            }
        }
        while let Some(ancestor) = missing.pop() {
            self.open(ancestor);
        }
        self.open(place);
    }

    #[inline(always)]
    fn open(&mut self, place: u32) {
        let (element, placement) = (&self.elements[place as usize], &self.placed[place as usize]);
        self.content(self.at..element.start);
        let Builder { nodes, summary, open, .. } = &mut *self.builder;
        let (rank, path) = (nodes.len() as u32, placement.path);
        nodes.push(open.last().map_or(0, |parent| parent.rank), path, nodes.text.count());
        summary.record(path, rank, 1);
        open.push(Open { rank, path });
        if let Some(first) = placement.attributes() {
            let replay = self.replay.get_or_insert_with(|| replay_of(self.source));
            let values = replay.tag(element).attributes().map(|(_, value)| value);
            for (value, path) in values.zip(&self.attributes[first..]) {
                let Some(path) = *path else { continue };
                summary.record(path, nodes.len() as u32, 1);
                nodes.push_value(rank, path, nodes.text.count(), value);
            }
        }
        self.open.push(place);
        self.at = element.content;
    }

    #[inline(always)]
    fn close(&mut self) {
        let Some(&place) = self.open.last() else { return };
        let element = &self.elements[place as usize];
        self.content(self.at..element.close);
        self.builder.end();
        self.open.pop();
        self.at = element.end;
    }

    /// Adds what stands between two tags, if the innermost element keeps it. No element lies between them then.
    #[inline(always)]
    fn content(&mut self, between: Range<u32>) {
        if self.open.last().is_some_and(|&place| self.placed[place as usize].keeps_content()) {
            let replay = self.replay.get_or_insert_with(|| replay_of(self.source));
            replay.content(between, &mut Content(self.builder));
        }
    }

    fn finish(mut self) {
        while let Some(element) = self.open.last().map(|&place| &self.elements[place as usize]) {
            if element.end == Element::OPEN {
                return self.content(self.at..element.close);
            }
            self.close();
        }
    }
}

/// Takes what stands between two tags.
struct Content<'a>(&'a mut Builder);

impl Visitor for Content<'_> {
    fn start(&mut self, _: &Tag<'_>) {}

    fn end(&mut self) {}

    #[inline(always)]
    fn text(&mut self, text: &str) {
        self.0.text(text);
    }

    fn comment(&mut self, text: &str) {
        self.0.comment(text);
    }

    fn processing_instruction(&mut self, target: &str, data: &str) {
        self.0.processing_instruction(target, data);
    }
}
