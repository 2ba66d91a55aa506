//! The streams of all elements and attributes, side by side in one column.
//!
//! A store keeps such a table. A loaded document gets one by a counting sort of its nodes on their paths:
//! each thread counts the paths of one stretch, and then writes that stretch's labels to their places.

use std::ops::Range;
use std::slice::IterMut;

use hashbrown::HashMap;
use rayon::prelude::*;

use crate::column::Column;
use crate::nodes::NO_PARENT;
use crate::{Document, NameId, NodeId, NodeKind, PathId, PathSummary, Region};

/// A thread is given no fewer nodes than this, and than the summary has paths.
const WORTH_A_THREAD: usize = if cfg!(test) { 5 } else { 1 << 16 };

pub(crate) struct StreamTable {
    pub(crate) layout: Layout,
    pub(crate) labels: Column<Region>,
    /// For each path, how many distinct parents its nodes have.
    pub(crate) parents: Vec<u32>,
}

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
    /// Whether it has a stream of its own, since its group has nodes on other paths too.
    pub(crate) is_apart: bool,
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
            let is_apart = count != groups[group].len();
            let start = if is_apart { take(count).start } else { groups[group].start };
            Some(PathPlace { group, start, is_apart })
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

/// The distinct parents of some nodes on one path, which come in document order.
#[derive(Clone, Copy, Default)]
struct Parents {
    count: u32,
    first: u32,
    last: u32,
}

/// Counts the distinct parents of each path's nodes.
pub(crate) struct ParentCounts(Vec<Parents>);

impl ParentCounts {
    pub(crate) fn new(document: &Document) -> ParentCounts {
        ParentCounts(vec![Parents::default(); document.summary().len()])
    }

    /// Nodes must come in document order.
    #[inline]
    pub(crate) fn record(&mut self, document: &Document, node: NodeId) {
        let parent = document.parent(node).map_or(NO_PARENT, NodeId::rank);
        self.0[document.path(node).index()].extend(Parents {
            count: 1,
            first: parent,
            last: parent,
        });
    }

    /// Adds the counts of nodes that all come later.
    fn followed_by(mut self, later: ParentCounts) -> ParentCounts {
        let pairs = self.0.iter_mut().zip(later.0).filter(|(_, later)| later.count > 0);
        pairs.for_each(|(earlier, later)| earlier.extend(later));
        self
    }

    pub(crate) fn finish(self) -> Vec<u32> {
        self.0.into_iter().map(|parents| parents.count).collect()
    }
}

impl Parents {
    #[inline]
    fn extend(&mut self, later: Parents) {
        if self.count == 0 {
            *self = later;
        } else {
            self.count += later.count - u32::from(self.last == later.first);
            self.last = later.last;
        }
    }
}

impl StreamTable {
    /// The table of a document in memory, sorted on up to `threads` threads of the current pool.
    pub(crate) fn of(document: &Document, threads: usize) -> StreamTable {
        let (summary, layout) = (document.summary(), Layout::of(document.summary()));
        let share = document.len().div_ceil(threads).max(WORTH_A_THREAD).max(summary.len());
        let stretches = || document.path_column().par_chunks(share);
        let lists = Lists::of(&layout);
        let lengths: Vec<_> = stretches().map(|paths| lists.lengths_in(paths)).collect();

        let mut labels = Column::zeroed(layout.labels);
        let mut places: Vec<_> = lengths.iter().map(|_| Vec::with_capacity(lists.count)).collect();
        let mut rest = &mut labels[..];
        for list in 0..lists.count {
            for (lengths, places) in lengths.iter().zip(&mut places) {
                places.extend(rest.split_off_mut(..lengths[list]).map(|part| part.iter_mut()));
            }
        }
        let parents = (stretches().zip(places).enumerate())
            .map(|(number, (paths, places))| lists.fill(document, number * share, paths, places))
            .reduce_with(ParentCounts::followed_by);
        let parents = parents.map(ParentCounts::finish).unwrap_or_default();
        StreamTable { layout, labels: labels.shared(), parents }
    }

    /// The stream of the elements or attributes of one name.
    pub(crate) fn of_name(&self, kind: NodeKind, name: NameId) -> Option<Column<Region>> {
        self.labels.part(self.layout.group(kind, name)?)
    }

    /// The stream of a path of elements or attributes, which has `count` nodes.
    pub(crate) fn of_path(&self, path: PathId, count: usize) -> Option<Column<Region>> {
        let start = self.layout.paths[path.index()]?.start;
        self.labels.part(start..start + count)
    }
}

/// The streams of a [`Layout`], numbered in its order.
struct Lists {
    count: usize,
    /// For each path, the streams that take its nodes: its group's and its own, or else `count`.
    of_path: Vec<[usize; 2]>,
}

impl Lists {
    fn of(layout: &Layout) -> Lists {
        let is_apart = |place: &&PathPlace| place.is_apart;
        let count = layout.groups.len() + layout.paths.iter().flatten().filter(is_apart).count();
        let mut apart = layout.groups.len()..;
        let lists = |place: &Option<PathPlace>| match place {
            Some(place) if place.is_apart => [place.group, apart.next().unwrap_or(count)],
            Some(place) => [place.group, count],
            None => [count; 2],
        };
        Lists { count, of_path: layout.paths.iter().map(lists).collect() }
    }

    /// How many labels each stream gets from nodes on these paths.
    fn lengths_in(&self, paths: &[PathId]) -> Vec<usize> {
        let (mut counts, mut lengths) = (vec![0u32; self.of_path.len()], vec![0; self.count + 1]);
        paths.iter().for_each(|path| counts[path.index()] += 1);
        for (lists, count) in self.of_path.iter().zip(counts) {
            lists.iter().for_each(|&list| lengths[list] += count as usize);
        }
        lengths
    }

    /// Writes the labels of the nodes from rank `first` on, which have these paths.
    fn fill(
        &self,
        document: &Document,
        first: usize,
        paths: &[PathId],
        mut places: Vec<IterMut<'_, Region>>,
    ) -> ParentCounts {
        let mut parents = ParentCounts::new(document);
        for (rank, path) in (first as u32..).zip(paths) {
            let node = NodeId::new(rank);
            parents.record(document, node);
            for list in self.of_path[path.index()] {
                let Some(place) = places.get_mut(list).and_then(Iterator::next) else { break };
                *place = document.region(node);
            }
        }
        parents
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// It has few names, so that they nest and lie on many paths.
    fn content(random: &mut ChaCha8Rng, depth: usize) -> String {
        let child = |random: &mut ChaCha8Rng| match random
            .random_range(0..if depth == 0 { 4 } else { 7 })
        {
            leaf @ 0..4 => ["<a/>", "<b x='1' a='2'/>", "t", "<!---->"][leaf].to_owned(),
            name => {
                format!("<{0}>{1}</{0}>", ["a", "b", "c"][name - 4], content(random, depth - 1))
            }
        };
        (0..random.random_range(0..6)).map(|_| child(random)).collect()
    }

    #[test]
    fn a_table_has_what_scans_find() {
        for seed in 0..300 {
            let records = content(&mut ChaCha8Rng::seed_from_u64(seed), 4).repeat(5);
            let document = Document::parse(&format!("<a>{records}</a>")).unwrap();
            let (table, summary) =
                (StreamTable::of(&document, 1 + seed as usize % 7), document.summary());
            for path in summary.paths() {
                assert_eq!(
                    table.parents[path.index()] as usize,
                    document.parents_on(path),
                    "seed {seed}"
                );
                let Some(name) = summary.name(path) else { continue };
                let (kind, count) = (summary.kind(path), summary.count(path));
                assert_eq!(
                    table.of_path(path, count).unwrap()[..],
                    *document.path_stream(path),
                    "seed {seed}"
                );
                assert_eq!(
                    table.of_name(kind, name).unwrap()[..],
                    *document.stream(kind, Some(name)),
                    "seed {seed}"
                );
            }
        }
    }

    #[test]
    fn a_large_document_gets_a_table_if_it_is_loaded_to_be_kept() {
        let xml = format!("<r>{}</r>", "<a/>".repeat(1 << 16));
        for is_lazy in [false, true] {
            let document = crate::Loader::new()
                .lazy_streams(is_lazy)
                .load_reader(xml.as_bytes(), "r.xml")
                .unwrap();
            let name = document.find_name("", "a");
            assert_eq!(document.has_stream(NodeKind::Element, name), !is_lazy);
            assert_eq!(document.stream(NodeKind::Element, name).len(), 1 << 16);
        }
        let source = || crate::Source::new().reader(xml.as_bytes(), "r.xml");
        for (mut source, has_table) in [(source(), false), (source().for_many_queries(), true)] {
            assert_eq!(
                source.next().unwrap().unwrap().document().stream_table().is_some(),
                has_table
            );
        }
    }
}
