//! How much of a column its reader needs.

use super::{Column, Items};

/// A row of this many items is long: worth a search in an index, and not worth copying.
pub const LONG_ROW: usize = 16;

/// What the reader of a column needs of each row. The whole row meets any demand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    All,
    /// All items, in any order.
    AnyOrder,
    /// Only how many items there are. The items themselves may be stand-ins.
    Length,
    /// This many items from the start. A row of exactly this length may have been cut short, and
    /// any other is whole.
    Leading(usize),
    /// What [`Leading`](Self::Leading) is for the start of a row, for its end.
    Trailing(usize),
}

impl Demand {
    /// This many items from the start, or else from the end.
    pub fn limited(count: usize, from_end: bool) -> Demand {
        match (count, from_end) {
            (usize::MAX, _) => Demand::All,
            (_, false) => Demand::Leading(count),
            (_, true) => Demand::Trailing(count),
        }
    }

    /// How many items are needed, and whether they are the last ones.
    pub fn limit(self) -> Option<(usize, bool)> {
        match self {
            Demand::Leading(count) => Some((count, false)),
            Demand::Trailing(count) => Some((count, true)),
            _ => None,
        }
    }

    pub fn ignores_order(self) -> bool {
        matches!(self, Demand::AnyOrder | Demand::Length)
    }

    /// The demand on the input of an operator that gives any number of items for each of those.
    pub fn on_every_item(self) -> Demand {
        if self.ignores_order() { Demand::AnyOrder } else { Demand::All }
    }
}

impl Column {
    /// Rows of these lengths, whose items are stand-ins. It meets [`Demand::Length`].
    pub fn of_lengths(lengths: impl IntoIterator<Item = u32>) -> Column {
        let spans: Vec<_> = lengths.into_iter().map(|length| 0..length).collect();
        let longest = spans.iter().map(|span| span.len()).max().unwrap_or(0);
        Column::spans(Items::Range(0, longest), spans)
    }

    /// The items of each row from `from` up to `to`, counted from 0 at its start or else at its end.
    pub fn part(&self, from: usize, to: usize, from_end: bool) -> Column {
        self.slices(|row| match (from_end, self.range(row).len()) {
            (false, _) => (from, to),
            (true, length) => (length.saturating_sub(to), length.saturating_sub(from)),
        })
    }

    /// Each row without what lies past the demand's limit.
    pub fn cut(self, demand: Demand) -> Column {
        match demand.limit() {
            Some((count, from_end)) if count == 0 || !self.is_single() => {
                self.part(0, count, from_end)
            }
            _ => self,
        }
    }

    /// The same rows, in a vector of their own if they have one item on average at most.
    pub fn compacted_if_short(self) -> Column {
        if self.total_length() <= self.rows() { self.compacted() } else { self }
    }

    /// Whether the mean row is [long](LONG_ROW).
    #[inline]
    pub fn has_long_rows(&self) -> bool {
        !self.is_single()
            && self.items().len() >= LONG_ROW
            && self.total_length() >= LONG_ROW * self.rows().max(1)
    }
}
