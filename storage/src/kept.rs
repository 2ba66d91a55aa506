//! What a store keeps of a document beside its columns, and where each stream and index lies.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use crate::column::Column;
use crate::store::Section;
use crate::value_index::{Entry, RUN};
use crate::{Document, NameId, NodeId, NodeKind, PathId, PathSummary, Region};

/// The places of the streams of elements and attributes, which follow from the path summary.
///
/// A *group* is the nodes of one kind and name. First come the groups' streams, in the order of
/// their first paths. Then come the streams of the paths, less those that are a whole group.
/// A group's value index has the same place in its section as its stream.
pub(crate) struct Layout {
    pub(crate) groups: Vec<Range<usize>>,
    numbers: HashMap<(NodeKind, NameId), usize>,
    pub(crate) paths: Vec<Option<PathPlace>>,
    /// The length of all streams together.
    pub(crate) labels: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct PathPlace {
    pub(crate) group: usize,
    pub(crate) start: usize,
}

impl Layout {
    pub(crate) fn of(summary: &PathSummary) -> Layout {
        let (mut numbers, mut lengths) = (HashMap::new(), Vec::new());
        let mut join_group = |path| {
            let kind = Some(summary.kind(path))
                .filter(|kind| matches!(kind, NodeKind::Element | NodeKind::Attribute))?;
            let group = *numbers.entry((kind, summary.name(path)?)).or_insert(lengths.len());
            lengths.resize(numbers.len(), 0);
            lengths[group] += summary.count(path);
            Some(group)
        };
        let members: Vec<_> = summary.paths().map(&mut join_group).collect();
        let mut labels = 0;
        let mut take = |length| {
            labels += length;
            labels - length..labels
        };
        let groups: Vec<_> = lengths.into_iter().map(&mut take).collect();
        let place = |(path, group): (PathId, Option<usize>)| {
            let (group, count) = (group?, summary.count(path));
            let start =
                if count == groups[group].len() { groups[group].start } else { take(count).start };
            Some(PathPlace { group, start })
        };
        let paths = summary.paths().zip(members).map(place).collect();
        Layout { groups, numbers, paths, labels }
    }

    /// The length of all value indexes together.
    pub(crate) fn entries(&self) -> usize {
        self.groups.last().map_or(0, |group| group.end)
    }

    /// The place of a group, which is empty if it has no node. Only elements and attributes have one.
    pub(crate) fn group(&self, kind: NodeKind, name: NameId) -> Option<Range<usize>> {
        matches!(kind, NodeKind::Element | NodeKind::Attribute).then(|| {
            self.numbers.get(&(kind, name)).map_or(0..0, |&number| self.groups[number].clone())
        })
    }
}

/// Counts the distinct parents of each path's nodes, which come in document order.
pub(crate) struct ParentCounts(Vec<(Option<Option<NodeId>>, u32)>);

impl ParentCounts {
    pub(crate) fn new(document: &Document) -> ParentCounts {
        ParentCounts(vec![(None, 0); document.summary().len()])
    }

    #[inline]
    pub(crate) fn record(&mut self, document: &Document, node: NodeId) {
        let (parent, (latest, count)) =
            (Some(document.parent(node)), &mut self.0[document.path(node).index()]);
        *count += u32::from(std::mem::replace(latest, parent) != parent);
    }

    pub(crate) fn finish(self) -> Vec<u32> {
        self.0.into_iter().map(|(_, count)| count).collect()
    }
}

pub(crate) struct Kept {
    pub(crate) layout: Layout,
    pub(crate) labels: Column<Region>,
    pub(crate) entries: Column<Entry>,
    /// For each path, how many distinct parents its nodes have.
    pub(crate) parents: Vec<u32>,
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
        Kept { layout, labels: Column::default(), entries, parents: parents.finish(), doctype }
    }

    /// `None` if the sections are not as long as the summary says.
    pub(crate) fn new(
        summary: &PathSummary,
        labels: Arc<Section>,
        entries: Arc<Section>,
        parents: Vec<u32>,
        doctype: Option<String>,
    ) -> Option<Kept> {
        let (layout, labels, entries) =
            (Layout::of(summary), Column::stored(labels), Column::stored(entries));
        ((labels.count(), entries.count()) == (layout.labels, layout.entries())).then_some(Kept {
            layout,
            labels,
            entries,
            parents,
            doctype,
        })
    }
}

impl Document {
    /// An element's number among the children of its parent that have its name, from 1 on. In a store
    /// it is found by binary search, so that few blocks are read.
    #[doc(hidden)]
    pub fn position_among_namesakes(&self, element: NodeId) -> usize {
        let (summary, Some(parent)) = (self.summary(), self.parent(element)) else { return 1 };
        let is_namesake = |path| {
            (summary.parent(path), summary.kind(path), summary.name(path))
                == (Some(self.path(parent)), NodeKind::Element, self.name_id(element))
        };
        let Some(kept) = self.kept.as_ref().filter(|kept| kept.labels.count() > 0) else {
            let earlier = self.children(parent).take_while(|&child| child <= element);
            return earlier.filter(|&child| is_namesake(self.path(child))).count();
        };
        let up_to = |node: NodeId, mut labels: Range<usize>| {
            while !labels.is_empty() {
                let middle = labels.start.midpoint(labels.end);
                let is_before = kept.labels.at(middle).node() <= node;
                labels = if is_before { middle + 1..labels.end } else { labels.start..middle };
            }
            labels.start
        };
        let on_path = |path: PathId| {
            let start = kept.layout.paths[path.index()]?.start;
            let labels = start..start + summary.count(path);
            Some(up_to(element, labels.clone()) - up_to(parent, labels))
        };
        summary.paths().filter(|&path| is_namesake(path)).filter_map(on_path).sum()
    }
}
