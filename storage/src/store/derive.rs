//! Writes a document's streams and value indexes, in one pass over its nodes and in bounded memory.
//!
//! The path summary says how long each list is, and so where it goes. Each stretch of nodes is
//! dealt into lists, which are written to their places. Then each run of an index is sorted.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use bytemuck::{Pod, Zeroable};

use crate::stream_table::{Layout, ParentCounts};
use crate::value_index::{Entry, RUN};
use crate::{Document, NodeId, Region};

/// How many nodes are dealt at a time.
const STRETCH: usize = if cfg!(test) { 7 } else { 1 << 21 };

/// Lists that grow side by side in one section of a file.
struct Lists<T> {
    offset: u64,
    /// For each list, the place of its next value in the section, and the values not yet written.
    lists: Vec<(usize, Vec<T>)>,
}

impl<T: Pod> Lists<T> {
    fn new(offset: u64, starts: impl Iterator<Item = usize>) -> Lists<T> {
        Lists { offset, lists: starts.map(|start| (start, Vec::new())).collect() }
    }

    fn push(&mut self, list: usize, value: T) {
        self.lists[list].1.push(value);
    }

    fn flush(&mut self, mut file: &File) -> io::Result<()> {
        for (next, values) in self.lists.iter_mut().filter(|(_, values)| !values.is_empty()) {
            file.seek(SeekFrom::Start(self.offset + (*next * size_of::<T>()) as u64))?;
            file.write_all(bytemuck::cast_slice(values))?;
            *next += std::mem::take(values).len();
        }
        Ok(())
    }
}

/// Fills the two sections at these offsets, and gives each path's count of distinct parents.
pub(super) fn write(
    document: &Document,
    layout: &Layout,
    mut file: &File,
    [labels, entries]: [u64; 2],
) -> io::Result<Vec<u32>> {
    let mut by_name = Lists::<Region>::new(labels, layout.groups.iter().map(|group| group.start));
    let mut by_path = Lists::<Region>::new(
        labels,
        layout.paths.iter().map(|path| path.map_or(0, |placed| placed.start)),
    );
    let mut indexes = Lists::<Entry>::new(entries, layout.groups.iter().map(|group| group.start));
    let mut parents = ParentCounts::new(document);
    for first in (0..document.len()).step_by(STRETCH) {
        for node in
            (first..document.len().min(first + STRETCH)).map(|rank| NodeId::new(rank as u32))
        {
            let path = document.path(node).index();
            parents.record(document, node);
            let Some(placed) = layout.paths[path] else { continue };
            by_name.push(placed.group, document.region(node));
            indexes.push(placed.group, Entry::of(document, node));
            if placed.is_apart {
                by_path.push(path, document.region(node));
            }
        }
        by_name.flush(file)?;
        by_path.flush(file)?;
        indexes.flush(file)?;
    }
    for group in &layout.groups {
        for first in group.clone().step_by(RUN) {
            let place = SeekFrom::Start(entries + (first * size_of::<Entry>()) as u64);
            let mut run = vec![Entry::zeroed(); RUN.min(group.end - first)];
            file.seek(place)?;
            file.read_exact(bytemuck::cast_slice_mut(&mut run))?;
            run.sort_unstable();
            file.seek(place)?;
            file.write_all(bytemuck::cast_slice(&run))?;
        }
    }
    Ok(parents.finish())
}
