//! The keys of an inequality as small numbers in the same order.

use std::cmp::Ordering;
use std::ops::Range;

use twiq_values::Comparison;

use super::RowKeys;
use super::bisection::first_not_below;
use crate::batch::Column;
use crate::kernels::keys::Probing;

/// The distinct keys of an inequality, in order. A key's rank is its place among them.
pub(super) struct Ranks {
    comparison: Comparison,
    pub(super) probing: Probing,
    /// Whether each key is just its head, as numbers are. The bytes are then not kept.
    are_heads_whole: bool,
    bytes: Vec<u8>,
    /// The [first bytes](head) of each key, which mostly decide without a look at the others.
    heads: Vec<u64>,
    /// Where each key starts among the bytes, and where the last one ends.
    starts: Vec<usize>,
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
        let are_heads_whole = keys.bytes().all(|key| key.len() == size_of::<u64>());
        let bytes_of = |entry: u32| keys.get(entry as usize);
        let mut order: Vec<_> = keys.bytes().map(head).zip(0..).collect();
        order.sort_unstable();
        if !are_heads_whole {
            order
                .chunk_by_mut(|a, b| a.0 == b.0)
                .for_each(|run| run.sort_by_key(|entry| bytes_of(entry.1)));
        }
        let mut ranks = Ranks {
            comparison,
            probing,
            are_heads_whole,
            bytes: Vec::new(),
            heads: Vec::new(),
            starts: vec![0],
        };
        let mut of_items = vec![Ranks::NONE; column.rows()];
        for same in
            order.chunk_by(|a, b| a.0 == b.0 && (are_heads_whole || bytes_of(a.1) == bytes_of(b.1)))
        {
            for &(_, entry) in same {
                let rank = &mut of_items[keys.rows[entry as usize] as usize];
                if ranks.wants_large_keys() || *rank == Ranks::NONE {
                    *rank = ranks.heads.len() as u32;
                }
            }
            ranks.heads.push(same[0].0);
            if !are_heads_whole {
                ranks.bytes.extend_from_slice(bytes_of(same[0].1));
                ranks.starts.push(ranks.bytes.len());
            }
        }
        Some((ranks, of_items))
    }

    /// How many keys are less than `probe`, and how many are not greater. `less` have a lesser head.
    fn place_of(&self, probe: &[u8], mut less: usize) -> (u32, u32) {
        let order = |rank: usize| {
            let order = match self.heads.get(rank).filter(|&&other| other == head(probe))? {
                head if self.are_heads_whole => head.to_be_bytes()[..].cmp(probe),
                _ => self.bytes[self.starts[rank]..self.starts[rank + 1]].cmp(probe),
            };
            Some(order)
        };
        let is_less = |rank: usize| order(rank).is_some_and(Ordering::is_lt);
        // Few keys share a head, so this gallops.
        let mut stride = 1;
        while is_less(less + stride - 1) {
            (less, stride) = (less + stride, 2 * stride);
        }
        while stride > 1 {
            stride /= 2;
            less += if is_less(less + stride - 1) { stride } else { 0 };
        }
        (less as u32, less as u32 + u32::from(order(less).is_some_and(Ordering::is_eq)))
    }

    fn wants_large_keys(&self) -> bool {
        matches!(self.comparison, Comparison::Lt | Comparison::Le)
    }

    /// For each row, the ranks of the keys with which some of its probes compares so. `None` if a probe has no key.
    pub(super) fn passing(&self, probes: &Column) -> Option<Vec<Range<u32>>> {
        let (all, mut passing) = (self.heads.len() as u32, vec![0..0; probes.rows()]);
        let probes = RowKeys::of(probes, |probe| self.probing.key(probe))?;
        let searches: Vec<_> = probes.bytes().map(|probe| (0..all, head(probe))).collect();
        for ((&row, probe), less) in
            probes.rows.iter().zip(probes.bytes()).zip(first_not_below(&self.heads, &searches))
        {
            let (less, not_greater) = self.place_of(probe, less as usize);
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

/// The first eight bytes as a number, which orders as they do.
fn head(key: &[u8]) -> u64 {
    let padded = || std::array::from_fn(|place| key.get(place).copied().unwrap_or(0));
    u64::from_be_bytes(key.first_chunk().copied().unwrap_or_else(padded))
}
