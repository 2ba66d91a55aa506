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
const NO_ATTRIBUTES: u32 = u32::MAX;

/// What is known of the elements of one shape on one path.
#[derive(Clone, Copy)]
struct Placement {
    path: PathId,
    /// Where `Picker::attributes` has their attributes, or `NO_ATTRIBUTES` if none of those is kept.
    attributes: u32,
    is_kept: bool,
    /// Whether all their children are kept.
    keeps_content: bool,
}

/// Keeps what it has learnt of a skim's shapes from block to block.
#[derive(Default)]
pub(super) struct Picker {
    /// That of the skim, for which the tables hold.
    generation: u64,
    /// By the parent's path and the shape.
    placements: HashMap<(PathId, u32), Placement>,
    /// The latest of those for each hash of its key.
    recent: Vec<(u64, Placement)>,
    /// The path of each attribute that is kept, and `None` for any other.
    attributes: Vec<Option<PathId>>,
    /// One for each element of the block.
    placed: Vec<Placement>,
    /// The places of the elements that are kept for their own sake.
    kept: Vec<u32>,
}

impl Placement {
    const NONE: Placement = Placement {
        path: PathId::NONE,
        attributes: NO_ATTRIBUTES,
        is_kept: false,
        keeps_content: false,
    };
}

impl Picker {
    /// Gives `None`, and adds no node, if one of the block's names breaks the namespace rules.
    pub(super) fn append(
        &mut self,
        (skim, speculator, block): (&Skim, &Speculator, &Block),
        builder: &mut Builder,
        records: &mut Records,
    ) -> Option<()> {
        builder.parent();
        if self.recent.is_empty() || self.generation != skim.generation() {
            let recent = vec![(u64::MAX, Placement::NONE); 1 << RECENT_BITS];
            *self = Picker { generation: skim.generation(), recent, ..Picker::default() };
        }
        let count = self.place_all(skim, builder, records)?;
        let (elements, placed) = (skim.elements(), &self.placed[..]);
        let replay = skim.replay(speculator, block);
        let mut copier = Copier {
            elements,
            placed,
            attributes: &self.attributes,
            replay,
            builder,
            open: vec![0],
            at: 0,
        };
        let mut missing = Vec::new();
        for &place in &self.kept[1..count] {
            copier.add(place, &mut missing);
        }
        copier.finish();
        Some(())
    }

    /// Fills `placed` and `kept`, and gives how many are kept. Those include all outer and all open elements.
    #[inline(never)]
    fn place_all(
        &mut self,
        skim: &Skim,
        builder: &mut Builder,
        records: &mut Records,
    ) -> Option<usize> {
        let (elements, mut count) = (skim.elements(), 0);
        let (mut placed, mut kept, mut recent) =
            (take(&mut self.placed), take(&mut self.kept), take(&mut self.recent));
        if placed.capacity() < elements.len() {
            // The room to spare costs no memory until it is used, and a move would.
            let room = 2 * elements.len();
            (placed, kept) = (Vec::with_capacity(room), Vec::with_capacity(room));
        }
        placed.resize(placed.len().max(elements.len()), Placement::NONE);
        kept.resize(placed.len(), 0);
        for (place, element) in elements.iter().enumerate() {
            let placement = if element.shape == Element::OUTER {
                let path = builder.open.iter().nth_back(element.parent as usize)?.path;
                let keeps_content = records.verdicts(&builder.summary).keeps_content(path);
                Placement { path, attributes: NO_ATTRIBUTES, is_kept: true, keeps_content }
            } else {
                let parent = placed[element.parent as usize].path;
                let key = u64::from(parent.0) << u32::BITS | u64::from(element.shape);
                let slot = &mut recent[(key.wrapping_mul(0x9E37_79B9_7F4A_7C15)
                    >> (u64::BITS - RECENT_BITS)) as usize];
                if slot.0 != key {
                    *slot = (
                        key,
                        self.placement(
                            (parent, element.shape),
                            skim,
                            &mut builder.summary,
                            records,
                        )?,
                    );
                }
                slot.1
            };
            (placed[place], kept[count]) = (placement, place as u32);
            count += usize::from(placement.is_kept | (element.end == Element::OPEN));
        }
        (self.placed, self.kept, self.recent) = (placed, kept, recent);
        Some(count)
    }

    #[inline(never)]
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
        let placement =
            Placement { path, attributes: first.unwrap_or(NO_ATTRIBUTES), is_kept, keeps_content };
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

/// Adds elements to the document, in their order.
struct Copier<'a> {
    elements: &'a [Element],
    placed: &'a [Placement],
    attributes: &'a [Option<PathId>],
    replay: Replay<'a>,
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
        if placement.attributes != NO_ATTRIBUTES {
            let values = self.replay.tag(element).attributes().map(|(_, value)| value);
            for (value, path) in values.zip(&self.attributes[placement.attributes as usize..]) {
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
        if self.open.last().is_some_and(|&place| self.placed[place as usize].keeps_content) {
            self.replay.content(between, &mut Content(self.builder));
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
