//! The keys of an inequality as small numbers in the same order.

use std::ops::Range;

use twiq_storage::SortedKeys;
use twiq_values::Comparison;

use super::RowKeys;
use super::bisection::first_not_below;
use crate::batch::Column;
use crate::kernels::keys::Probing;

/// The distinct keys of an inequality, in order. A key's rank is its place among them.
pub(super) struct Ranks {
    comparison: Comparison,
    pub(super) probing: Probing,
    keys: SortedKeys,
}

impl Ranks {
    /// The rank of an item that passes for no probe.
    pub(super) const NONE: u32 = u32::MAX;

    /// The keys, and for each item the rank of the one of its keys that passes most easily.
    pub(super) fn new(
        comparison: Comparison,
        probing: Probing,
        column: &Column,
    ) -> Option<(Ranks, Vec<u32>)> {
        (comparison != Comparison::Ne).then_some(())?;
        let keys = RowKeys::of(column, |value| probing.domain.key(value))?;
        let wants_large_keys = matches!(comparison, Comparison::Lt | Comparison::Le);
        let mut of_items = vec![Ranks::NONE; column.rows()];
        let rank_item = |entry: usize, rank| {
            let known = &mut of_items[keys.rows[entry] as usize];
            if wants_large_keys || *known == Ranks::NONE {
                *known = rank;
            }
        };
        let keys = SortedKeys::of(keys.rows.len(), |entry| keys.get(entry), rank_item);
        Some((Ranks { comparison, probing, keys }, of_items))
    }

    /// For each row, the ranks of the keys with which some of its probes compares so. `None` if a probe has no key.
    pub(super) fn passing(&self, probes: &Column) -> Option<Vec<Range<u32>>> {
        let (all, mut passing) = (self.keys.heads().len() as u32, vec![0..0; probes.rows()]);
        let probes = RowKeys::of(probes, |probe| self.probing.key(probe))?;
        let searches: Vec<_> =
            probes.bytes().map(|probe| (0..all, self.keys.head(probe))).collect();
        for ((&row, probe), less) in probes
            .rows
            .iter()
            .zip(probes.bytes())
            .zip(first_not_below(self.keys.heads(), &searches))
        {
            let Range { start: less, end: not_greater } =
                self.keys.search_after(probe, less as usize);
            let found = match self.comparison {
                Comparison::Lt => not_greater..all,
                Comparison::Le => less..all,
                Comparison::Gt => 0..less,
                _ => 0..not_greater,
            };
            if found.len() > passing[row as usize].len() {
                passing[row as usize] = found;
            }
        }
        Some(passing)
    }
}
