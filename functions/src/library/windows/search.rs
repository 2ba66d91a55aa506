//! Finds where windows start and end, by testing their conditions on many items at once.
//!
//! | Window | Tests |
//! |---|---|
//! | Tumbling | Linear in the items |
//! | Sliding, with an end that reads no variable of the start | Linear in the items |
//! | Any other sliding | Linear in the sum of the windows' lengths |
//!
//! A condition may be tested on items that a search of one item at a time would never reach. An
//! error counts only if that search would meet it too.

use twiq_algebra::{WindowRole, WindowVariable};

use super::Bounds;
use crate::Result;
use crate::batch::{BATCH, Column};
use crate::library::Context;
use crate::limits::{check_size, reserve_more};
use crate::structures::call;

/// Where one tumbling window starts depends on where the one before ends. So that short windows
/// need not be found one after another, this many items from every possible start are tested ahead.
const SHORT_WINDOW: u32 = 8;

pub(super) struct Condition<'a> {
    /// A function for each row.
    pub(super) functions: &'a Column,
    /// The variables that the functions take.
    pub(super) variables: Vec<WindowVariable>,
    pub(super) is_start: bool,
}

/// A search for the first item of a row that passes a condition. Places count from 0.
#[derive(Clone, Copy)]
pub(super) struct Search {
    pub(super) row: u32,
    /// Where the window starts whose end is searched for.
    pub(super) start: u32,
    /// The next place to test.
    next: u32,
    /// The first place not to test.
    limit: u32,
    pub(super) found: Option<u32>,
}

impl Search {
    fn new(row: u32, start: u32, limit: u32) -> Search {
        Search { row, start, next: start, limit, found: None }
    }

    /// The next places to test, up to `width` of them.
    fn ahead(&self, width: u32) -> std::ops::Range<u32> {
        self.next..self.limit.min(self.next.saturating_add(width))
    }

    fn is_open(&self) -> bool {
        self.found.is_none() && self.next < self.limit
    }
}

/// A window clause over one sequence for each row. Its windows are given as the searches for their
/// ends, by row and then by start.
pub(super) struct Windows<'a> {
    items: &'a Column,
    start: Condition<'a>,
    end: Option<Condition<'a>>,
    context: &'a dyn Context,
}

impl<'a> Windows<'a> {
    pub(super) fn new(
        items: &'a Column,
        start: Condition<'a>,
        end: Option<Condition<'a>>,
        context: &'a dyn Context,
    ) -> Result<Windows<'a>> {
        check_size(items.total_length(), items.rows()).map(|()| Windows {
            items,
            start,
            end,
            context,
        })
    }

    pub(super) fn length(&self, row: u32) -> u32 {
        self.items.range(row as usize).len() as u32
    }

    pub(super) fn sliding(&self) -> Result<Vec<Search>> {
        self.at_every_start(u32::MAX)
    }

    pub(super) fn tumbling(&self) -> Result<Vec<Search>> {
        let Some(end) = &self.end else { return self.at_every_start(u32::MAX) };
        let candidates = match self.at_every_start(SHORT_WINDOW) {
            Ok(candidates) => Some(candidates),
            Err(error) if error.is_about_data() => None,
            Err(error) => return Err(error),
        };
        let (mut candidates, mut windows) =
            (candidates.map(|all| all.into_iter().peekable()), Vec::new());
        for row in 0..self.items.rows() as u32 {
            let (length, mut free) = (self.length(row), 0);
            while let Some(mut window) = match &mut candidates {
                Some(candidates) => {
                    std::iter::from_fn(|| candidates.next_if(|each| each.row == row))
                        .find(|candidate| candidate.start >= free)
                }
                None => self
                    .finish(&self.start, Search::new(row, free, length))?
                    .found
                    .map(|start| Search::new(row, start, length)),
            } {
                window = self.finish(end, Search { limit: length, ..window })?;
                free = window.found.map_or(length, |last| last + 1);
                reserve_more(&mut windows, 1)?;
                windows.push(window);
            }
        }
        Ok(windows)
    }

    /// A window for each item that passes the start condition. If its end depends on its start,
    /// that is searched for among `reach` items only.
    fn at_every_start(&self, reach: u32) -> Result<Vec<Search>> {
        let mut windows = self.starts()?;
        let is_end_shared =
            |end: &Condition<'_>| end.variables.iter().all(|variable| variable.is_of_end);
        if let Some(end) = self.end.as_ref().filter(|end| !is_end_shared(end)) {
            windows.iter_mut().for_each(|window| window.limit = window.ahead(reach).end);
            return self.advance(end, &mut windows, 1).map(|()| windows);
        }
        // Each search stops at the next start. Without an end condition, that is the window's end.
        // With one, a window that has not ended by then ends with the next window.
        for index in 1..windows.len() {
            if let [window, next, ..] = &mut windows[index - 1..]
                && window.row == next.row
            {
                window.limit = next.start;
                window.found = self.end.is_none().then(|| next.start - 1);
            }
        }
        if let Some(end) = &self.end {
            self.advance(end, &mut windows, 1)?;
            for index in (1..windows.len()).rev() {
                if let [window, next, ..] = &mut windows[index - 1..]
                    && window.row == next.row
                    && window.found.is_none()
                {
                    *window = Search { start: window.start, ..*next };
                }
            }
        }
        Ok(windows)
    }

    /// A search to the end of its row from each item that passes the start condition.
    fn starts(&self) -> Result<Vec<Search>> {
        let rows = 0..self.items.rows() as u32;
        let mut places = rows.flat_map(|row| {
            (0..self.length(row)).map(move |first| (row, Bounds { first, last: first }))
        });
        let mut windows = Vec::new();
        loop {
            let probes: Vec<_> = places.by_ref().take(BATCH).collect();
            if probes.is_empty() {
                return Ok(windows);
            }
            let passed =
                probes.iter().zip(self.test(&self.start, &probes)?).filter(|(_, passes)| *passes);
            reserve_more(&mut windows, BATCH)?;
            windows.extend(
                passed.map(|(&(row, bounds), _)| Search::new(row, bounds.first, self.length(row))),
            );
        }
    }

    /// Takes one search to its end, from a width that goes on doubling what it has tested.
    fn finish(&self, condition: &Condition<'_>, search: Search) -> Result<Search> {
        let mut searches = [search];
        if search.is_open() {
            self.advance(condition, &mut searches, (search.next - search.start).max(1))?;
        }
        Ok(searches[0])
    }

    /// Takes searches to their ends. Each round tests twice as many items of each open one.
    fn advance(
        &self,
        condition: &Condition<'_>,
        searches: &mut [Search],
        first_width: u32,
    ) -> Result<()> {
        for searches in searches.chunks_mut(BATCH) {
            let mut open: Vec<_> = searches.iter_mut().filter(|search| search.is_open()).collect();
            let mut width = first_width;
            while !open.is_empty() {
                width = width.min((BATCH / open.len()) as u32);
                let probes = open.iter().flat_map(|search| {
                    let Search { row, start, .. } = **search;
                    let first = move |last| if condition.is_start { last } else { start };
                    search.ahead(width).map(move |last| (row, Bounds { first: first(last), last }))
                });
                let mut verdicts = match self.test(condition, &probes.collect::<Vec<_>>()) {
                    Ok(verdicts) => verdicts.into_iter(),
                    Err(error) if error.is_about_data() && width > 1 => {
                        width = 1;
                        continue;
                    }
                    Err(error) => return Err(error),
                };
                for search in &mut open {
                    let tested = search.ahead(width);
                    search.next = tested.end;
                    search.found = tested
                        .zip(&mut verdicts)
                        .filter_map(|(place, passes)| passes.then_some(place))
                        .min();
                }
                open.retain(|search| search.is_open());
                width *= 2;
            }
        }
        Ok(())
    }

    /// The condition's verdict on each of some windows, which are given after their rows.
    fn test(&self, condition: &Condition<'_>, probes: &[(u32, Bounds)]) -> Result<Vec<bool>> {
        let rows: Vec<_> = probes.iter().map(|&(row, _)| row).collect();
        let value = |&variable: &WindowVariable| match variable.role {
            WindowRole::Position => Column::integers(
                probes.iter().map(|(_, bounds)| bounds.position(variable)).collect(),
            ),
            _ => {
                // A vector of their own, since kernels may look at all the items of a column.
                let (mut indices, mut lengths) = (Vec::new(), Vec::new());
                for &(row, bounds) in probes {
                    let (from, to) = bounds.stretch(variable);
                    let found = self.items.row(row as usize).slice(from, to).range;
                    lengths.push(found.len() as u32);
                    indices.extend(found.map(|index| index as u32));
                }
                Column::with_lengths(self.items.items().take(&indices), lengths)
            }
        };
        let arguments: Vec<_> = condition.variables.iter().map(value).collect();
        match call(self.context, &condition.functions.gather(&rows), &arguments) {
            Err(error) if error.is_batch_too_large() && probes.len() > 1 => {
                let (earlier, later) = probes.split_at(probes.len() / 2);
                Ok([self.test(condition, earlier)?, self.test(condition, later)?].concat())
            }
            verdicts => verdicts?.into_truth(),
        }
    }
}
