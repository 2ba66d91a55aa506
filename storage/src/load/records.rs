//! Loading under a projection, and cutting a document into segments between its records.
//!
//! A record is an outermost element that the query needs in one piece. The elements around it are
//! wrappers. Each segment starts with the wrappers that were open at the cut, without their attributes.

use std::sync::Arc;

use crate::builder::Open;
use crate::nodes::NO_PARENT;
use crate::projection::Verdicts;
use crate::{Builder, Document, PathSummary, Projection};

/// A segment gets a copy of the summary, and so is larger by its own size for each so many paths.
const PATHS_FOR_SIZE: usize = 8192;

/// What a query needs of its source.
#[derive(Clone, Debug)]
pub struct Needs {
    /// The nodes that it can reach.
    pub projection: Arc<Projection>,
    /// If present, it runs on segments, whose columns are to take about this many bytes.
    pub segment_size: Option<usize>,
    /// The names of the files that it opens itself. A document of such a name is loaded whole.
    pub opened_files: Vec<String>,
}

pub(super) struct Records {
    needs: Needs,
    verdicts: Verdicts,
    /// The size from which the columns are to be cut.
    full: usize,
}

impl Records {
    pub(super) fn new(needs: Needs) -> Records {
        Records {
            full: needs.segment_size.unwrap_or(usize::MAX),
            needs,
            verdicts: Verdicts::default(),
        }
    }

    pub(super) fn leaves_nodes_out(&self) -> bool {
        !self.needs.projection.keeps_all()
    }

    pub(super) fn is_in_one_piece(&self) -> bool {
        self.needs.segment_size.is_none()
    }

    /// What is needed of the nodes on each path of the document's summary.
    pub(super) fn verdicts(&mut self, summary: &PathSummary) -> &Verdicts {
        self.verdicts.catch_up(&self.needs.projection, summary);
        &self.verdicts
    }

    pub(super) fn is_full(&self, builder: &Builder) -> bool {
        builder.size_in_bytes() >= self.full
    }

    /// Takes all that lies before the open record out of the builder, unless that is nothing but wrappers.
    /// The builder's nodes are then these wrappers, and the old ones from the rank that is returned.
    pub(super) fn cut(&mut self, builder: &mut Builder) -> Option<(Document, Vec<u32>, u32)> {
        builder.parent();
        let verdicts = self.verdicts(&builder.summary);
        let depth = builder
            .open
            .iter()
            .position(|open| verdicts.is_uncut(open.path))
            .unwrap_or(builder.open.len());
        // Text at the end may go on in the next block.
        let end = builder.next_id().rank() - u32::from(builder.ends_with_text());
        let rank = builder.open.get(depth).map_or(end, |record| record.rank);
        if depth == 0 || rank as usize <= depth {
            self.full = 2 * builder.size_in_bytes();
            return None;
        }
        let wrappers = builder.open[..depth].iter().map(|open| open.rank).collect();
        let segment = builder.split(depth, rank);
        let size = self.needs.segment_size.unwrap_or(usize::MAX);
        self.full = size
            .saturating_mul(1 + builder.summary.len() / PATHS_FOR_SIZE)
            .max(2 * builder.size_in_bytes());
        Some((segment, wrappers, rank))
    }
}

impl Builder {
    /// Ends the document before `rank`, where `depth` nodes are open, and goes on in a copy of those.
    fn split(&mut self, depth: usize, rank: u32) -> Document {
        let (mut nodes, mut summary) = (std::mem::take(&mut self.nodes), self.summary.clone());
        self.summary.forget_nodes();
        nodes.close();
        // Columns that grew on the workers would leave freed memory in the heap of each.
        self.nodes.reserve_like(&nodes);
        let moved = |old: u32| old - rank + depth as u32;
        for (level, open) in (0_u32..).zip(&mut self.open) {
            if level < depth as u32 {
                nodes.set_end(open.rank, rank - 1);
                self.nodes.push(level.checked_sub(1).unwrap_or(NO_PARENT), open.path, 0);
                self.summary.record(open.path, level, 1);
            }
            *open = Open {
                rank: if level < depth as u32 { level } else { moved(open.rank) },
                path: open.path,
            };
        }
        for old in rank as usize..nodes.len() {
            let (path, parent) = (nodes.paths[old], nodes.parents[old]);
            let parent = if parent < rank { depth as u32 - 1 } else { moved(parent) };
            self.nodes.push_copy(&nodes, old, summary.kind(path), parent, moved(nodes.ends[old]));
            self.summary.record(path, moved(old as u32), 1);
            summary.rows[path.index()].count -= 1;
        }
        nodes.truncate(rank as usize);
        Document::closed(nodes, summary)
    }
}
