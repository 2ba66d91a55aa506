//! The items of each group sorted along one dimension, and two trees over them for the others.
//!
//! The tree of bounds holds the least and the greatest coordinate below each of its nodes, as a
//! block range index does. The merge-sort tree holds all of them, sorted, and so can count.

use std::ops::Range;
use std::sync::OnceLock;

use twiq_storage::prefetch;

use super::PLACE;
use super::bisection::first_not_below;
use super::groups::Groups;
use super::ranks::Ranks;

/// The entries of a leaf of either tree, which are scanned.
const LEAF: usize = 16;

pub(super) struct Layout {
    /// The dimension that it is sorted along.
    pub(super) lead: usize,
    pub(super) places: Vec<u32>,
    /// Each entry's coordinate in the leading dimension.
    leads: Vec<u32>,
    /// For each entry, the first of the rising run of places that it is in.
    run_starts: Vec<u32>,
    /// For each dimension, the least and the greatest coordinate of each node. Node 1 is the root.
    bounds: Vec<OnceLock<Vec<(u32, u32)>>>,
    /// For each dimension and level, the coordinates with each block of `LEAF << level` sorted.
    sorted_blocks: Vec<OnceLock<Vec<Vec<u32>>>>,
}

type Side = (usize, Range<u32>);

impl Layout {
    pub(super) fn new(groups: &Groups, lead: usize, coordinates: &[Vec<u32>]) -> Layout {
        let (mut places, coordinate) =
            (groups.places.members().to_vec(), |&place: &u32| coordinates[lead][place as usize]);
        if lead != PLACE {
            groups.places.stretches().for_each(|group| places[group].sort_by_key(coordinate));
        }
        let mut run_starts = vec![0; places.len()];
        for entry in 1..places.len() {
            run_starts[entry] = if places[entry - 1] < places[entry] {
                run_starts[entry - 1]
            } else {
                entry as u32
            };
        }
        Layout {
            lead,
            leads: places.iter().map(coordinate).collect(),
            places,
            run_starts,
            bounds: coordinates.iter().map(|_| OnceLock::new()).collect(),
            sorted_blocks: coordinates.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    /// For each group with a side, its entries whose leading coordinates are within that.
    pub(super) fn narrow(
        &self,
        groups: impl Iterator<Item = (Range<u32>, Range<u32>)>,
    ) -> Vec<Range<u32>> {
        let searches: Vec<_> = groups
            .flat_map(|(group, side)| [(group.clone(), side.start), (group, side.end)])
            .collect();
        first_not_below(&self.leads, &searches).chunks(2).map(|ends| ends[0]..ends[1]).collect()
    }

    /// Asks for the first place of each stretch, which will soon be reported.
    pub(super) fn prefetch(&self, stretches: &[Range<u32>]) {
        stretches.iter().for_each(|stretch| prefetch(&self.places, stretch.start as usize));
    }

    /// Whether the places of some entries rise. There is at least one.
    pub(super) fn is_in_order(&self, entries: &Range<u32>) -> bool {
        self.run_starts[entries.end as usize - 1] <= entries.start
    }

    fn leaves(&self) -> usize {
        self.places.len().div_ceil(LEAF).next_power_of_two()
    }

    fn bounds(&self, dimension: usize, coordinates: &[Vec<u32>]) -> &[(u32, u32)] {
        self.bounds[dimension].get_or_init(|| {
            let (leaves, both) =
                (self.leaves(), |a: (u32, u32), b: (u32, u32)| (a.0.min(b.0), a.1.max(b.1)));
            let mut tree = vec![(u32::MAX, 0); 2 * leaves];
            for (entry, &place) in self.places.iter().enumerate() {
                let (leaf, coordinate) =
                    (&mut tree[leaves + entry / LEAF], coordinates[dimension][place as usize]);
                if coordinate != Ranks::NONE {
                    *leaf = both(*leaf, (coordinate, coordinate));
                }
            }
            (1..leaves)
                .rev()
                .for_each(|node| tree[node] = both(tree[2 * node], tree[2 * node + 1]));
            tree
        })
    }

    /// Appends the places of the entries that are within all sides. With a limit it takes that many
    /// from the start or the end.
    pub(super) fn report(
        &self,
        entries: &Range<u32>,
        sides: &[Side],
        coordinates: &[Vec<u32>],
        limit: Option<(usize, bool)>,
        out: &mut Vec<u32>,
    ) {
        let (entries, (count, from_end)) =
            (entries.start as usize..entries.end as usize, limit.unwrap_or((usize::MAX, false)));
        let (before, is_within) = (out.len(), |place: &u32| {
            sides
                .iter()
                .all(|(dimension, side)| side.contains(&coordinates[*dimension][*place as usize]))
        });
        let scan = |entries: Range<usize>, out: &mut Vec<u32>| {
            let (found, missing) = (
                self.places[entries].iter().copied().filter(is_within),
                count - (out.len() - before),
            );
            if from_end {
                out.extend(found.rev().take(missing))
            } else {
                out.extend(found.take(missing))
            }
        };
        if sides.is_empty() || entries.len() <= LEAF {
            return scan(entries, out);
        }
        let mut pending = vec![(1, 0..self.leaves() * LEAF)];
        while let Some((node, below)) = pending.pop().filter(|_| out.len() - before < count) {
            let shared = below.start.max(entries.start)..below.end.min(entries.end);
            let may_meet = |(dimension, side): &Side| {
                let (least, greatest) = self.bounds(*dimension, coordinates)[node];
                least < side.end && side.start <= greatest
            };
            if shared.is_empty() || !sides.iter().all(may_meet) {
                continue;
            } else if below.len() == LEAF {
                scan(shared, out);
                continue;
            }
            let middle = below.start + below.len() / 2;
            let (first, second) =
                ((2 * node, below.start..middle), (2 * node + 1, middle..below.end));
            pending.extend(if from_end { [first, second] } else { [second, first] });
        }
    }

    /// How many of the entries are within all sides, unless that is as easily found by reporting them.
    pub(super) fn count(
        &self,
        entries: &Range<u32>,
        sides: &[Side],
        coordinates: &[Vec<u32>],
    ) -> Option<usize> {
        let (dimension, side) = match sides {
            [] => return Some(entries.len()),
            [only] if entries.len() > LEAF => only,
            _ => return None,
        };
        let coordinate = |&place: &u32| coordinates[*dimension][place as usize];
        let levels = self.sorted_blocks[*dimension].get_or_init(|| {
            let mut blocks: Vec<_> = self.places.iter().map(coordinate).collect();
            let sorted = |level| {
                blocks.chunks_mut(LEAF << level).for_each(<[u32]>::sort);
                blocks.clone()
            };
            (0..=self.leaves().ilog2()).map(sorted).collect()
        });
        let (mut next, end, mut count) = (entries.start as usize, entries.end as usize, 0);
        while next < end {
            // The largest block that starts at this entry and is wanted whole.
            let size = 1 << next.trailing_zeros().min((end - next).ilog2());
            count += if size < LEAF {
                self.places[next..next + size]
                    .iter()
                    .filter(|place| side.contains(&coordinate(place)))
                    .count()
            } else {
                let block = &levels[(size / LEAF).ilog2() as usize][next..next + size];
                block.partition_point(|&found| found < side.end)
                    - block.partition_point(|&found| found < side.start)
            };
            next += size;
        }
        Some(count)
    }
}
