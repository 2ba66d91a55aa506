//! What a store keeps of a document beside its columns.

use std::ops::Range;
use std::sync::Arc;

use crate::column::Column;
use crate::store::Section;
use crate::stream_table::{Layout, ParentCounts, StreamTable};
use crate::value_index::{Entry, RUN};
use crate::{Document, NodeId, NodeKind, PathId, PathSummary, Region};

pub(crate) struct Kept {
    pub(crate) streams: StreamTable,
    pub(crate) entries: Column<Entry>,
    pub(crate) doctype: Option<String>,
}

impl Kept {
    /// What a store would keep for a small document that is copied out of a stored segment. Its streams are left
    /// to be built when they are wanted.
    pub(crate) fn in_memory(document: &Document, doctype: Option<String>) -> Kept {
        let (layout, mut entries) = (Layout::of(document.summary()), Column::default());
        let mut groups = vec![Vec::new(); layout.groups.len()];
        let mut parents = ParentCounts::new(document);
        for node in (0..document.len() as u32).map(NodeId::new) {
            parents.record(document, node);
            if let Some(place) = layout.paths[document.path(node).index()] {
                groups[place.group].push(Entry::of(document, node));
            }
        }
        for run in groups.iter_mut().flat_map(|group| group.chunks_mut(RUN)) {
            run.sort_unstable();
            entries.extend_from_slice(run);
        }
        let streams = StreamTable { layout, labels: Column::default(), parents: parents.finish() };
        Kept { streams, entries, doctype }
    }

    /// `None` if the sections are not as long as the summary says.
    pub(crate) fn new(
        summary: &PathSummary,
        labels: Arc<Section>,
        entries: Arc<Section>,
        parents: Vec<u32>,
        doctype: Option<String>,
    ) -> Option<Kept> {
        let (labels, entries) = (Column::<Region>::stored(labels), Column::stored(entries));
        let layout = Layout::of(summary);
        let fits = (labels.count(), entries.count()) == (layout.labels, layout.entries());
        fits.then_some(Kept { streams: StreamTable { layout, labels, parents }, entries, doctype })
    }
}

impl Document {
    /// An element's number among the children of its parent that have its name, from 1 on. With a table of
    /// streams it is found by binary search, so that few blocks are read.
    #[doc(hidden)]
    pub fn position_among_namesakes(&self, element: NodeId) -> usize {
        let (summary, Some(parent)) = (self.summary(), self.parent(element)) else { return 1 };
        let is_namesake = |path| {
            (summary.parent(path), summary.kind(path), summary.name(path))
                == (Some(self.path(parent)), NodeKind::Element, self.name_id(element))
        };
        let Some(table) = self.stream_table().filter(|table| table.labels.count() > 0) else {
            let earlier = self.children(parent).take_while(|&child| child <= element);
            return earlier.filter(|&child| is_namesake(self.path(child))).count();
        };
        let up_to = |node: NodeId, mut labels: Range<usize>| {
            while !labels.is_empty() {
                let middle = labels.start.midpoint(labels.end);
                let is_before = table.labels.at(middle).node() <= node;
                labels = if is_before { middle + 1..labels.end } else { labels.start..middle };
            }
            labels.start
        };
        let on_path = |path: PathId| {
            let start = table.layout.paths[path.index()]?.start;
            let labels = start..start + summary.count(path);
            Some(up_to(element, labels.clone()) - up_to(parent, labels))
        };
        summary.paths().filter(|&path| is_namesake(path)).filter_map(on_path).sum()
    }
}
