//! The path summary by parent and by name, so that matching a pattern against it reads few of its rows.
//!
//! Each table is built on first use, in time linear in the summary, which can be as large as its tree.

use std::sync::OnceLock;

use crate::{Buckets, Document, NameId, PathId, PathSummary};

#[derive(Default)]
pub(crate) struct SummaryIndex {
    by_parent: OnceLock<Buckets<PathId>>,
    by_name: OnceLock<Buckets<PathId>>,
    descendants: OnceLock<Vec<u32>>,
}

/// The paths that have one of `count` buckets.
fn paths_by(
    summary: &PathSummary,
    count: usize,
    bucket: impl Fn(PathId) -> Option<usize>,
) -> Buckets<PathId> {
    Buckets::of(count, summary.paths().filter_map(|path| Some((path, bucket(path)? as u32))))
}

impl Document {
    /// The paths that are one step longer. The table is built on first use, and kept.
    #[inline]
    pub fn child_paths(&self, path: PathId) -> &[PathId] {
        let summary = &self.summary;
        let build =
            || paths_by(summary, summary.len(), |path| summary.parent(path).map(PathId::index));
        self.summary_index.by_parent.get_or_init(build).get(path.index())
    }

    /// The paths whose last step has this name, of any kind.
    pub(crate) fn paths_named(&self, name: NameId) -> &[PathId] {
        let summary = &self.summary;
        let build =
            || paths_by(summary, summary.names.len(), |path| summary.name(path).map(NameId::index));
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
