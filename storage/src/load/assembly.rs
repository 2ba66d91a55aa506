//! The serial end of the loader: adds each block to the document, as a fragment or as events.

use std::io;

use twiq_xml::dtd::{AttributeType, Dtd};
use twiq_xml::skim::Skim;
use twiq_xml::speculation::{MAX_GROWTH, Outline, Speculator};
use twiq_xml::{Block, Cause, Event, Reader, Source, XML_NAMESPACE, split_name};

use super::fragment::Fragment;
use super::picking::Picker;
use super::records::Records;
use super::{Callback, Growth, Guard, LoadError, Loader, Needs, OnBlock};
use crate::builder::Open;
use crate::lines::Lines;
use crate::names::Symbol;
use crate::nodes::{MAX_NODES, Nodes};
use crate::scopes::ScopeId;
use crate::summary::Step;
use crate::{Builder, Document, Name, NodeKind, PathId, PathSummary};

/// Beside an input of this many bytes, a huge page for each column is little.
const LONG_INPUT: u64 = 32 << 20;

/// A block on its way from the input to the document. Its buffers are reused.
#[derive(Default)]
pub(super) struct Job {
    pub(super) block: Block,
    fragment: Fragment,
    skim: Option<Box<(Skim, Picker)>>,
    /// Present if the block has been parsed on a guess.
    guess: Option<Guess>,
}

enum Guess {
    Fragment(Outline),
    Skim(Outline, Speculator),
}

/// What parses blocks out of turn.
pub(super) struct Parser {
    speculator: Speculator,
    /// Whether a projection leaves nodes out.
    skims: bool,
}

impl Job {
    pub(super) fn speculate(&mut self, Parser { speculator, skims }: &Parser) {
        let skim = skims.then(|| &mut self.skim.get_or_insert_default().0);
        let skimmed = skim.and_then(|skim| skim.read(speculator, &mut self.block));
        self.guess =
            skimmed.map(|outline| Guess::Skim(outline, speculator.clone())).or_else(|| {
                self.fragment.reset();
                let outline = speculator.scan(&mut self.block, &mut self.fragment);
                self.fragment.nodes.close();
                outline.map(Guess::Fragment)
            });
    }
}

/// Gets the columns and the block's size after each block, and may drain them. False stops the load.
pub(crate) type AfterBlock<'a> = &'a mut (dyn FnMut(&mut Nodes, usize) -> bool + Send);

pub(super) struct Assembly<'a> {
    reader: Reader,
    builder: Builder,
    after_block: Option<AfterBlock<'a>>,
    guard: Option<Guard>,
    /// If present, no block may be added as a fragment, which has no lines.
    lines: Option<Box<Lines>>,
    records: Option<Records>,
    on_block: Option<OnBlock>,
    /// Whether the input is known to be long.
    is_long: bool,
}

impl<'a> Assembly<'a> {
    pub(super) fn new(
        source: &Source<'_>,
        loader: &Loader,
        after_block: Option<AfterBlock<'a>>,
        needs: Option<Needs>,
    ) -> Assembly<'a> {
        let mut builder = Builder::new();
        builder.nodes.expect_input(
            source
                .size()
                .filter(|_| {
                    after_block.is_none()
                        && needs.as_ref().is_none_or(|needs| needs.projection.keeps_all())
                })
                .unwrap_or(0),
        );
        builder.start_document();
        let lines = (loader.keeps_lines && after_block.is_none()).then(|| Lines::of(source).into());
        let records = needs.map(Records::new);
        Assembly { after_block, records, lines, ..Assembly::onto(builder, source, loader) }
    }

    /// Fills the document node that is open in `builder`.
    pub(super) fn onto(builder: Builder, source: &Source<'_>, loader: &Loader) -> Assembly<'a> {
        Assembly {
            reader: Reader::new(source, &loader.options),
            builder,
            after_block: None,
            guard: loader.guard.clone(),
            records: None,
            on_block: loader.on_block.clone(),
            is_long: source.size() >= Some(LONG_INPUT),
            lines: None,
        }
    }

    pub(super) fn into_parts(self) -> (Builder, Reader) {
        (self.builder, self.reader)
    }

    /// What parses later blocks out of turn, once that is possible.
    pub(super) fn parser(&self) -> Option<Parser> {
        let speculator = self.reader.speculator().filter(|_| self.lines.is_none())?;
        Some(Parser {
            speculator,
            skims: self.records.as_ref().is_some_and(Records::leaves_nodes_out),
        })
    }

    pub(super) fn into_summary(mut self) -> (PathSummary, Vec<LoadError>) {
        self.builder.end();
        (self.builder.summary, self.reader.warnings().to_vec())
    }

    pub(super) fn add(&mut self, job: &mut Job) -> Result<(), LoadError> {
        let Assembly { reader, builder, after_block, guard, lines, records, on_block, is_long } =
            self;
        on_block.iter().for_each(|Callback(count)| count(job.block.size()));
        let size_before = builder.size_in_bytes();
        let is_added = match (job.guess.take(), job.skim.as_deref_mut().zip(records.as_mut())) {
            (Some(Guess::Fragment(outline)), _) => {
                reader.skip(outline, || builder.append(&mut job.fragment).is_some())
            }
            (Some(Guess::Skim(outline, speculator)), Some(((skim, picker), records))) => {
                // No node takes less than a byte of the block, or of what its entities add.
                let has_room =
                    builder.nodes.len() + (1 + MAX_GROWTH as usize) * job.block.size() <= MAX_NODES;
                let mut pick = || picker.append((skim, &speculator, &job.block), builder, records);
                has_room && reader.skip(outline, || pick().is_some())
            }
            _ => false,
        };
        if !is_added {
            reader.feed(&mut job.block, &mut |event, place| {
                lines.iter_mut().for_each(|lines| lines.record(event, place));
                builder.event(event);
            })?;
        }
        if *is_long && records.as_ref().is_some_and(Records::is_in_one_piece) {
            builder.nodes.expect_growth();
        }
        if let Some(after_block) = after_block {
            // That gives the last tag its paths.
            builder.parent();
            if !after_block(&mut builder.nodes, job.block.size()) {
                return Err(reader.error(io::Error::from(io::ErrorKind::Interrupted).into()));
            }
        }
        if let Some(Callback(guard)) = guard {
            let bytes = builder.size_in_bytes() - size_before;
            let growth = Growth { bytes, address_space: builder.nodes.next_growth(2 * bytes) };
            guard(growth).map_err(|refusal| reader.error(refusal.into()))?;
        }
        if builder.error.is_some() { Err(too_many_nodes(reader)) } else { Ok(()) }
    }

    /// Whether a segment is to be cut off.
    pub(super) fn is_full(&self) -> bool {
        self.records.as_ref().is_some_and(|records| records.is_full(&self.builder))
    }

    /// The records that are complete as a segment, unless there is none.
    pub(super) fn cut(&mut self) -> Option<Document> {
        let (mut segment, wrappers, rank) = self.records.as_mut()?.cut(&mut self.builder)?;
        segment.lines = self.lines.as_mut().map(|lines| lines.split(&wrappers, rank).into());
        Some(segment)
    }

    /// The DTD's declarations, if there are any and none is missing.
    pub(super) fn doctype(&self) -> Option<String> {
        let (dtd, summary) = (self.reader.dtd(), &self.builder.summary);
        let root = summary.paths().find(|&path| summary.kind(path) == NodeKind::Element)?;
        let is_whole =
            dtd.unread().is_empty() && (dtd.root().is_some() || !dtd.elements().is_empty());
        is_whole.then(|| dtd.to_doctype(summary.qualified_name(root)))
    }

    pub(super) fn finish(mut self) -> Result<Document, LoadError> {
        self.builder.end();
        mark_ids(&mut self.builder.summary, self.reader.dtd());
        let mut document = self.builder.finish().map_err(|_| too_many_nodes(&self.reader))?;
        document.warnings = self.reader.warnings().to_vec();
        document.lines = self.lines;
        document.origin = Some(Box::new(self.reader.origin()));
        Ok(document)
    }
}

/// The only way in which a well-formed document can fail to build.
fn too_many_nodes(reader: &Reader) -> LoadError {
    reader.error(Cause::TooManyNodes(MAX_NODES as u64))
}

/// Whether the DTD makes the attributes on a path IDs, and whether it makes them references to IDs.
fn id_roles(summary: &PathSummary, dtd: &Dtd, path: PathId) -> (bool, bool) {
    if summary.kind(path) != NodeKind::Attribute {
        return (false, false);
    }
    let element = summary.qualified_name(summary.step(path).parent);
    match dtd.attribute(element, summary.qualified_name(path)).map(|declared| &declared.kind) {
        Some(AttributeType::Id) => (true, false),
        Some(AttributeType::IdRef | AttributeType::IdRefs) => (false, true),
        _ => (false, false),
    }
}

pub(super) fn declares_ids(summary: &PathSummary, dtd: &Dtd) -> bool {
    summary.paths().any(|path| id_roles(summary, dtd, path) != (false, false))
}

pub(crate) fn mark_ids(summary: &mut PathSummary, dtd: &Dtd) {
    for path in summary.paths() {
        let (is_id, is_idref) = id_roles(summary, dtd, path);
        let row = &mut summary.rows[path.index()];
        row.is_id |= is_id;
        row.is_idref = is_idref;
    }
}

impl Builder {
    fn event(&mut self, event: Event<'_>) {
        match event {
            Event::Start(element) => {
                self.start_element(element.name());
                element.namespaces().for_each(|(prefix, uri)| self.namespace(prefix, uri));
                element.attributes().for_each(|each| self.attribute(each.name, each.value));
            }
            Event::End => self.end(),
            Event::Text(text) => self.text(text),
            Event::Comment(text) => self.comment(text),
            Event::ProcessingInstruction(target, data) => self.processing_instruction(target, data),
            _ => {}
        }
    }

    /// Adds a fragment. Gives `None` if one of its names breaks the namespace rules.
    fn append(&mut self, fragment: &mut Fragment) -> Option<()> {
        self.parent();
        let mut outer = self.open.iter().rev();
        let mut paths: Vec<PathId> = Vec::with_capacity(fragment.paths.len());
        for local in &fragment.paths {
            paths.push(match paths.get(local.parent.index()) {
                Some(&parent) => {
                    let (name, declared) = fragment.label(local);
                    self.summary.resolve(parent, local.kind, name, declared)?
                }
                None => outer.next()?.path,
            });
        }
        self.text(&fragment.leading_text);
        self.has_room(fragment.nodes.len()).then_some(())?;
        let base = self.next_id().rank();
        for (local, &path) in fragment.paths.iter().zip(&paths) {
            self.summary.record(path, base + local.first, local.count);
        }
        self.nodes.append(&fragment.nodes, &paths);

        // Hop along the children of the outer elements, up to the first that is still open.
        let last = fragment.open_elements().next().map_or(usize::MAX, |open| open.rank as usize);
        let (mut child, held) = (0, self.nodes.parents.len() - fragment.nodes.len());
        while child < fragment.nodes.len() && child <= last {
            let parent = self.open[self.open.len() - 1 - fragment.nodes.parents[child] as usize];
            self.nodes.parents[held + child] = parent.rank;
            child = fragment.nodes.ends[child] as usize + 1;
        }
        for count in &fragment.closings {
            self.nodes.set_end(self.open.pop()?.rank, base + count - 1);
        }
        let moved = |open: Open| Open { rank: base + open.rank, path: paths[open.path.index()] };
        self.open.extend(fragment.open_elements().map(moved));
        Some(())
    }
}

impl PathSummary {
    /// The path of a node whose name is as it is written, and which declares some prefixes and namespaces.
    /// `None` if the name breaks the namespace rules.
    pub(super) fn resolve<'a>(
        &mut self,
        parent: PathId,
        kind: NodeKind,
        name: &str,
        declared: impl Iterator<Item = (&'a str, &'a str)>,
    ) -> Option<PathId> {
        if name.is_empty() {
            return Some(self.leaf(parent, kind, None));
        }
        let mut scope = self.scope(parent);
        let PathSummary { names, scopes, .. } = self;
        let declared = declared.filter(|(prefix, _)| *prefix != "xml");
        let bindings = declared.map(|(prefix, uri)| (names.symbol(prefix), names.symbol(uri)));
        scope = scopes.extend(scope, &bindings.collect::<Vec<_>>());
        let (prefix, local) = split_name(name)?;
        let uri = match prefix {
            "" if kind != NodeKind::Element => Symbol::EMPTY,
            "" => scopes.resolve(scope, Symbol::EMPTY),
            "xml" => names.symbol(XML_NAMESPACE),
            _ => {
                Some(scopes.resolve(scope, names.symbol(prefix))).filter(|&u| u != Symbol::EMPTY)?
            }
        };
        let uri = names.string(uri).to_owned();
        let spelling = Some(names.intern(Name::new(prefix, local, &uri)));
        let scope = if kind == NodeKind::Element { scope } else { ScopeId::EMPTY };
        Some(self.intern(Step { parent, kind, spelling, scope }))
    }
}
