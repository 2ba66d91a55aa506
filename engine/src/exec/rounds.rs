//! A loop of which only the first or the last few results are needed.
//!
//! It takes its source in rounds that grow geometrically, and a row drops out once it has enough. So it
//! does at most a constant factor more work than one that stopped at the very item.

use twiq_functions::Result;
use twiq_functions::batch::{Column, Demand};

use super::Scope;

const GROWTH: usize = 4;

/// A stretch of each row of a loop's source.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub(crate) items: &'a Column,
    /// The rows within which positions are counted.
    pub(crate) within: &'a Column,
}

impl<'a> Part<'a> {
    pub(crate) fn whole(items: &'a Column) -> Part<'a> {
        Part { items, within: items }
    }
}

pub(crate) struct Rounds {
    needed: usize,
    from_end: bool,
    /// How many items of each row the first round takes, and any round at most.
    first: usize,
    most: usize,
}

impl Rounds {
    /// For a loop that gives at most one result for each item. `None` if the demand has no limit.
    pub(crate) fn of_filter(demand: Demand) -> Option<Rounds> {
        demand.limit().map(|(needed, from_end)| Rounds {
            needed,
            from_end,
            first: needed.max(1),
            most: usize::MAX,
        })
    }

    /// For a loop that may give any number of results for each item.
    pub(crate) fn of_loop(demand: Demand, most: usize) -> Option<Rounds> {
        Rounds::of_filter(demand).map(|rounds| Rounds { first: 1, most, ..rounds })
    }

    /// `source` gives some rows of the source under a demand, and is asked again if a row was cut short.
    /// `each` gives the results for a part of those. `is_cheap` says that it may as well take all at once.
    pub(crate) fn run(
        &self,
        scope: &Scope<'_>,
        source: impl Fn(&[u32], Demand) -> Result<Column>,
        is_cheap: impl Fn(&Column) -> bool,
        each: impl Fn(Part<'_>, &Scope<'_>) -> Result<Column>,
    ) -> Result<Column> {
        let Rounds { needed, from_end, .. } = *self;
        let mut open: Vec<_> = (0..scope.rows() as u32).collect();
        let (mut done, mut step, mut fetched) = (0, self.first, self.first);
        let mut items = source(&open, Demand::limited(fetched, from_end))?;
        // For each row, how many results it still lacks, and where those are that it has.
        let (mut lacking, mut found, mut results) =
            (vec![needed; scope.rows()], Vec::new(), Vec::new());
        while !open.is_empty() {
            if items.ranges().all(|row| row.len() != fetched) {
                fetched = usize::MAX;
            }
            let end = if fetched == usize::MAX && is_cheap(&items) {
                usize::MAX
            } else {
                step.saturating_add(done)
            };
            if end > fetched {
                fetched = end.max(fetched.saturating_mul(2));
                items = source(&open, Demand::limited(fetched, from_end))?;
                continue;
            }
            let result = match each(
                Part { items: &items.part(done, end, from_end), within: &items },
                &scope.select(&open),
            ) {
                // The item that fails may lie past the one that ends its row.
                Err(error) if error.is_about_data() && step > 1 && end < usize::MAX => {
                    step = step.div_ceil(GROWTH);
                    continue;
                }
                result => result?,
            };
            let mut still_open = Vec::new();
            for (entry, &row) in open.iter().enumerate() {
                let (lacking, length) = (&mut lacking[row as usize], items.range(entry).len());
                let taken = result.range(entry).len().min(*lacking);
                found.extend((taken > 0).then_some((row, results.len(), entry, taken)));
                *lacking -= taken;
                still_open.extend(
                    (*lacking > 0 && (length > end || length == fetched)).then_some(entry as u32),
                );
            }
            if done == 0 && still_open.is_empty() {
                return Ok(result.cut(Demand::limited(needed, from_end)));
            }
            results.push(result);
            (items, open) = (
                items.gather(&still_open),
                still_open.iter().map(|&entry| open[entry as usize]).collect(),
            );
            (done, step) = (end, step.saturating_mul(GROWTH).min(self.most));
        }
        if from_end {
            found.reverse();
        }
        found.sort_by_key(|&(row, ..)| row);
        let mut found = found.into_iter().peekable();
        Column::build(scope.rows(), |row, out| {
            std::iter::from_fn(|| found.next_if(|next| next.0 as usize == row)).try_for_each(
                |(_, round, entry, taken)| {
                    let all = results[round].row(entry);
                    out.extend(if from_end {
                        all.slice(all.len() - taken, usize::MAX)
                    } else {
                        all.slice(0, taken)
                    })
                },
            )
        })
    }
}
