//! The path summary by parent and by name, so that matching a pattern against it reads few of its rows.
//!
//! Each table is built on first use, in time linear in the summary, which can be as large as its tree.

use std::sync::OnceLock;

use crate::{Document, NameId, PathId, PathSummary};

#[derive(Default)]
pub(crate) struct SummaryIndex {
    by_parent: OnceLock<Buckets>,
    by_name: OnceLock<Buckets>,
    descendants: OnceLock<Vec<u32>>,
}

/// Paths, sorted by a number and then by their own.
struct Buckets {
    paths: Vec<PathId>,
    starts: Vec<u32>,
}

impl Buckets {
    /// A counting sort of the paths that have a bucket.
    fn of(
        summary: &PathSummary,
        count: usize,
        bucket: impl Fn(PathId) -> Option<usize>,
    ) -> Buckets {
        let members = || summary.paths().filter_map(|path| Some((bucket(path)?, path)));
        let mut starts = vec![0; count + 1];
        members().for_each(|(bucket, _)| starts[bucket] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut paths = vec![PathId::NONE; starts[count] as usize];
        for (bucket, path) in members().rev() {
            starts[bucket] -= 1;
            paths[starts[bucket] as usize] = path;
        }
        Buckets { paths, starts }
    }

    #[inline]
    fn get(&self, bucket: usize) -> &[PathId] {
        &self.paths[self.starts[bucket] as usize..self.starts[bucket + 1] as usize]
    }
}

impl Document {
    /// The paths that are one step longer. The table is built on first use, and kept.
    #[inline]
    pub fn child_paths(&self, path: PathId) -> &[PathId] {
        let summary = &self.summary;
        let build =
            || Buckets::of(summary, summary.len(), |path| summary.parent(path).map(PathId::index));
        self.summary_index.by_parent.get_or_init(build).get(path.index())
    }

    /// The paths whose last step has this name, of any kind.
    pub(crate) fn paths_named(&self, name: NameId) -> &[PathId] {
        let summary = &self.summary;
        let build = || {
            Buckets::of(summary, summary.names.len(), |path| summary.name(path).map(NameId::index))
        };
        self.summary_index.by_name.get_or_init(build).get(name.index())
    }

    /// How many nodes lie below those on a path, attributes included.
    #[doc(hidden)]
    pub fn descendants_on(&self, path: PathId) -> usize {
        let counts = self.summary_index.descendants.get_or_init(|| {
            let mut counts = vec![0; self.summary.len()];
            for path in self.summary.paths().rev() {
                if let Some(parent) = self.summary.parent(path) {
                    counts[parent.index()] +=
                        counts[path.index()] + self.summary.count(path) as u32;
                }
            }
            counts
        });
        counts[path.index()] as usize
    }
}
