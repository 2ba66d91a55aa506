//! Streams: the labels of all nodes with one name or on one path, in document order.
//!
//! Those of elements and attributes come from a [table](StreamTable), if the document has one. Any other
//! is built on first use by a scan of the path column, from the first node of its paths until their count is reached.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::column::Column;
use crate::indexes::Demand;
use crate::locator::{Directory, Locator, ValueColumn};
use crate::price::TOUCH;
use crate::skip_index::LONG;
use crate::stream_table::StreamTable;
use crate::{Dictionary, Document, NameId, NodeKind, PathId, Region, SkipIndex};

const KINDS: usize = NodeKind::ProcessingInstruction as usize + 1;
/// Passing over a node for a stream that only a locator wants. The scan may use several threads.
const LOCATOR_SCAN: f64 = TOUCH / 128.0;
/// Entering a label into a locator's directory.
const DIRECTORY_ENTRY: f64 = TOUCH / 4.0;
/// Copying a value into a column, and what each later reading of it then saves.
const VALUE_COPIED: f64 = 1.5 * TOUCH;
const VALUE_SAVED: f64 = 0.5 * TOUCH;
/// Walking over a stored node takes about as long as testing the checksums of this many labels.
const LABELS_CHECKED_IN_A_VISIT: usize = 8;

type Slots = OnceLock<Box<[OnceLock<Box<Stream>>]>>;

pub(crate) struct Stream {
    pub(crate) labels: Column<Region>,
    skip_index: OnceLock<Option<SkipIndex>>,
    parents: OnceLock<usize>,
    dictionary: OnceLock<Option<Dictionary>>,
    directory: OnceLock<Directory>,
    values: OnceLock<Option<ValueColumn>>,
}

/// What reading the nodes of one name has cost, for want of a locator and of a column of values.
#[derive(Default)]
struct NameDemand {
    locator: Demand,
    values: Demand,
}

#[derive(Default)]
pub(crate) struct Streams {
    /// That of a loaded document. A stored one keeps its own.
    pub(crate) table: Option<Box<StreamTable>>,
    by_name: Slots,
    by_path: Slots,
    demands: OnceLock<Box<[NameDemand]>>,
    /// The nodes that have been walked over to spare a stored stream its checksums.
    walked: AtomicUsize,
}

fn get_or_build(
    slots: &Slots,
    len: usize,
    index: usize,
    build: impl FnOnce() -> Column<Region>,
) -> &[Region] {
    let slots = slots.get_or_init(|| (0..len).map(|_| OnceLock::new()).collect());
    let stream = || {
        let (skip_index, parents, dictionary, directory, values) = Default::default();
        Box::new(Stream { labels: build(), skip_index, parents, dictionary, directory, values })
    };
    &slots[index].get_or_init(stream).labels
}

pub(crate) fn slot(kind: NodeKind, name: Option<NameId>) -> usize {
    name.map_or(0, |name| name.index() + 1) * KINDS + kind as usize
}

impl Document {
    pub(crate) fn stream_table(&self) -> Option<&StreamTable> {
        self.kept.as_ref().map(|kept| &kept.streams).or(self.streams.table.as_deref())
    }

    /// The labels of the nodes of this kind and name, or of all nodes of the kind.
    pub fn stream(&self, kind: NodeKind, name: Option<NameId>) -> &[Region] {
        let summary = &self.summary;
        let index = slot(kind, name);
        get_or_build(&self.streams.by_name, self.named_stream_count(), index, || {
            if let Some(ready) = self.stream_table().and_then(|table| table.of_name(kind, name?)) {
                return ready;
            }
            let is_wanted = |&path: &PathId| {
                summary.kind(path) == kind && (name.is_none() || summary.name(path) == name)
            };
            self.scan(&summary.paths().filter(is_wanted).collect::<Vec<_>>())
        })
    }

    /// Whether [`stream`](Self::stream) would have nothing to build.
    pub fn has_stream(&self, kind: NodeKind, name: Option<NameId>) -> bool {
        let is_tabled = name.is_some() && matches!(kind, NodeKind::Element | NodeKind::Attribute);
        (is_tabled && self.stream_table().is_some())
            || self.streams.by_name.get().is_some_and(|all| all[slot(kind, name)].get().is_some())
    }

    /// Whether to walk over some nodes, where a stored stream would first have all its checksums tested.
    /// `visits` gives their number for the stream's length. Walks add up, until the stream is cheaper.
    pub(crate) fn spares_stream(
        &self,
        kind: NodeKind,
        name: NameId,
        visits: impl FnOnce(usize) -> usize,
    ) -> bool {
        let is_open = self
            .streams
            .by_name
            .get()
            .is_some_and(|all| all[slot(kind, Some(name))].get().is_some());
        let unchecked = self.stream_table().filter(|table| !is_open && table.labels.is_unchecked());
        unchecked.and_then(|table| table.layout.group(kind, name)).is_some_and(|labels| {
            let walked = self.streams.walked.load(Relaxed).saturating_add(visits(labels.len()));
            let is_cheaper = walked < labels.len() / LABELS_CHECKED_IN_A_VISIT;
            if is_cheaper {
                self.streams.walked.store(walked, Relaxed);
            }
            is_cheaper
        })
    }

    /// The labels of the nodes on one path.
    pub fn path_stream(&self, path: PathId) -> &[Region] {
        get_or_build(&self.streams.by_path, self.summary.len(), path.index(), || {
            let count = self.summary.count(path);
            let ready = self.stream_table().and_then(|table| table.of_path(path, count));
            ready.unwrap_or_else(|| self.scan(&[path]))
        })
    }

    /// The skip index for `labels`, if they are a long slice of a [`stream`](Self::stream) of
    /// elements, and no copy. It is built on first use and kept, one for the whole stream.
    pub fn skip_index(&self, labels: &[Region]) -> Option<SkipIndex> {
        let (number, stream, offset) =
            self.stream_holding(labels).filter(|_| labels.len() >= LONG)?;
        (number < self.named_stream_count() && number % KINDS == NodeKind::Element as usize)
            .then_some(())?;
        Some(
            stream
                .skip_index
                .get_or_init(|| SkipIndex::over(&stream.labels))
                .as_ref()?
                .starting_at(offset),
        )
    }

    fn named_stream_count(&self) -> usize {
        (self.summary.names.len() + 1) * KINDS
    }

    /// How many streams there can be. Those of the names are numbered before those of the paths.
    pub(crate) fn stream_count(&self) -> usize {
        self.named_stream_count() + self.summary.len()
    }

    /// The stream of which `labels` are a slice and no copy: its number, itself, and where they start in it.
    pub(crate) fn stream_holding(&self, labels: &[Region]) -> Option<(usize, &Stream, usize)> {
        let first = labels.first().filter(|first| first.node().index() < self.len())?;
        let (path, Streams { by_name, by_path, .. }) = (self.path(first.node()), &self.streams);
        let named = |name| (by_name, 0, slot(self.summary.kind(path), name));
        let slots = [
            named(self.summary.name(path)),
            named(None),
            (by_path, self.named_stream_count(), path.index()),
        ];
        slots.into_iter().find_map(|(slots, base, index)| {
            let stream = slots.get()?[index].get()?;
            let offset = labels.as_ptr().addr().checked_sub(stream.labels.as_ptr().addr())?
                / size_of::<Region>();
            (offset < stream.labels.len()).then_some((base + index, &**stream, offset))
        })
    }

    /// The dictionary of the nodes of this kind and name, unless their values are long or seldom
    /// repeat. It is built on first use, and kept.
    pub fn dictionary(&self, kind: NodeKind, name: NameId) -> Option<&Dictionary> {
        let labels = self.stream(kind, Some(name));
        let stream = self.streams.by_name.get()?[slot(kind, Some(name))].get()?;
        stream.dictionary.get_or_init(|| Dictionary::of(self, labels)).as_ref()
    }

    /// Whether [`dictionary`](Self::dictionary) would have nothing to build.
    pub fn has_dictionary(&self, kind: NodeKind, name: NameId) -> bool {
        let stream = self.streams.by_name.get().and_then(|all| all[slot(kind, Some(name))].get());
        stream.is_some_and(|stream| stream.dictionary.get().is_some())
    }

    /// The locator of the elements or attributes of this name, if it is due. The caller would
    /// otherwise read `count` scattered nodes. It is built once it is [due](crate::Indexes), and kept.
    pub fn locator(&self, kind: NodeKind, name: NameId, count: usize) -> Option<Locator<'_>> {
        matches!(kind, NodeKind::Element | NodeKind::Attribute).then_some(())?;
        let index = slot(kind, Some(name));
        let built = || self.streams.by_name.get()?[index].get();
        if built().is_none_or(|stream| stream.directory.get().is_none()) {
            let losses = self.demand(name).locator.book(count as f64 * TOUCH);
            let is_repaid =
                |units: usize, price| self.indexes.are_repaid(losses, units as f64 * price);
            let scanned = if self.has_stream(kind, Some(name)) { 0 } else { self.len() };
            (is_repaid(scanned, LOCATOR_SCAN)
                && is_repaid(self.stream(kind, Some(name)).len(), DIRECTORY_ENTRY))
            .then_some(())?;
        }
        let (labels, stream) = (self.stream(kind, Some(name)), built()?);
        Some(Locator { labels, directory: stream.directory.get_or_init(|| Directory::of(labels)) })
    }

    /// The locator of a name and the column of its values, if both are due, with the number under which they are kept.
    pub(crate) fn value_column(
        &self,
        kind: NodeKind,
        name: NameId,
        count: usize,
    ) -> Option<(Locator<'_>, &ValueColumn, usize)> {
        let index = slot(kind, Some(name));
        let losses = self.demand(name).values.book(count as f64 * VALUE_SAVED);
        let column = || Some(&self.streams.by_name.get()?[index].get()?.values);
        let price = || {
            let paths =
                self.paths_named(name).iter().filter(|&&path| self.summary.kind(path) == kind);
            paths.map(|&path| self.summary.count(path)).sum::<usize>() as f64 * VALUE_COPIED
        };
        let is_built = column().is_some_and(|values| values.get().is_some());
        (is_built || self.indexes.are_repaid(losses, price())).then_some(())?;
        // The losses for want of the column were for want of its locator too.
        let locator =
            self.locator(kind, name, if is_built { count } else { (losses / TOUCH) as usize })?;
        let values = column()?;
        Some((
            locator,
            values.get_or_init(|| ValueColumn::of(self, locator.labels)).as_ref()?,
            index,
        ))
    }

    /// The text of the column of values that is kept under this number.
    #[inline]
    pub(crate) fn column_text(&self, index: usize) -> &str {
        let stream = self.streams.by_name.get().and_then(|all| all[index].get());
        stream.and_then(|stream| stream.values.get()?.as_ref()).map_or("", |column| &column.text)
    }

    fn demand(&self, name: NameId) -> &NameDemand {
        let all = || self.names().map(|_| Default::default()).collect();
        &self.streams.demands.get_or_init(all)[name.index()]
    }

    /// How many distinct parents the nodes on one path have. It is counted on first use, and kept.
    pub fn parents_on(&self, path: PathId) -> usize {
        if let Some(table) = self.stream_table() {
            return table.parents[path.index()] as usize;
        }
        let labels = self.path_stream(path);
        let count =
            || labels.chunk_by(|a, b| self.parent(a.node()) == self.parent(b.node())).count();
        let stream = self.streams.by_path.get().and_then(|slots| slots[path.index()].get());
        stream.map_or_else(count, |stream| *stream.parents.get_or_init(count))
    }
}
