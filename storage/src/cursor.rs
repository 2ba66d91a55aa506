//! Reading a stream in order, with skips.

use std::cell::Cell;

use crate::prefetch::prefetch;
use crate::{LabelCursor, Region, SkipIndex};

/// A stretch of this many labels spans several lines of the cache.
const LONG_STRIDE: usize = 32;
/// A seek steps over this many labels before it searches.
pub(crate) const SHORT_SEEK: usize = 4;

/// Where a [`Cursor`] counts the labels that it reads. `()` counts nothing and costs nothing.
pub trait Tally: Copy {
    /// Counts `n` more labels.
    fn add(self, n: u64);
}

impl Tally for () {
    #[inline]
    fn add(self, _: u64) {}
}

impl Tally for &Cell<u64> {
    #[inline]
    fn add(self, n: u64) {
        self.set(self.get() + n);
    }
}

/// A place in a list of labels in document order. It only moves forward.
#[derive(Clone, Debug)]
pub struct Cursor<'a, T: Tally = ()> {
    labels: &'a [Region],
    position: usize,
    tally: T,
}

impl<'a> Cursor<'a> {
    /// A cursor at the first label.
    #[inline]
    pub fn new(labels: &'a [Region]) -> Self {
        Cursor::counting(labels, ())
    }
}

impl<'a, T: Tally> Cursor<'a, T> {
    /// A cursor at the first label, which counts into `tally`.
    #[inline]
    pub fn counting(labels: &'a [Region], tally: T) -> Self {
        Cursor { labels, position: 0, tally }
    }

    /// The current label, or `None` at the end.
    #[inline]
    pub fn peek(&self) -> Option<Region> {
        self.labels.get(self.position).copied()
    }

    /// Passes the current label, and counts it. Does nothing at the end.
    #[inline]
    pub fn advance(&mut self) {
        if self.position < self.labels.len() {
            self.position += 1;
            self.tally.add(1);
        }
    }

    /// Moves to the first label that starts at `rank` or later, in time logarithmic in the distance.
    /// Counts each label probed but the current one, so a short seek counts as its advances would.
    #[inline(always)]
    pub fn seek(&mut self, rank: u32) {
        for _ in 0..SHORT_SEEK {
            match self.peek() {
                Some(label) if label.start() < rank => self.advance(),
                _ => return,
            }
        }
        self.position += gallop(self.rest(), |label| {
            self.tally.add(1);
            label.start() < rank
        });
    }

    /// Moves as [`seek`](Self::seek) does, but counts one read of an index, however far it moves.
    #[inline]
    pub fn look_up(&mut self, rank: u32) {
        let mut uncounted = Cursor::new(self.rest());
        uncounted.seek(rank);
        self.position += uncounted.position;
        self.tally.add(u64::from(uncounted.position > 0));
    }

    /// Fetches the labels just ahead into the cache, for a reader that takes turns among more
    /// cursors than the processor can follow.
    #[inline]
    pub fn prefetch(&self) {
        for ahead in [5, 10, 15] {
            prefetch(self.labels, self.position + ahead);
        }
    }

    /// The number of labels passed.
    #[inline]
    pub fn position(&self) -> usize {
        self.position
    }

    /// The current label and all after it.
    #[inline]
    pub fn rest(&self) -> &'a [Region] {
        &self.labels[self.position..]
    }
}

impl<T: Tally> LabelCursor for Cursor<'_, T> {
    type Label = Region;

    #[inline]
    fn peek(&self) -> Option<Region> {
        Cursor::peek(self)
    }

    #[inline]
    fn advance(&mut self) {
        Cursor::advance(self);
    }

    #[inline]
    fn position(&self) -> usize {
        self.position
    }

    #[inline]
    fn seek_after(&mut self, rank: u32) {
        self.seek(rank.saturating_add(1));
    }

    #[inline]
    fn look_up_after(&mut self, rank: u32) {
        self.look_up(rank.saturating_add(1));
    }

    #[inline]
    fn seek_end(&mut self, rank: u32) {
        let (rest, mut bound) = (self.rest(), 1);
        let is_before = |label: &Region| {
            self.tally.add(1);
            label.end() < rank
        };
        while rest.get(bound - 1).is_some_and(is_before) {
            bound *= 2;
        }
        self.position +=
            bound / 2 + rest[bound / 2..rest.len().min(bound - 1)].partition_point(is_before);
    }

    #[inline]
    fn seek_end_by(&mut self, index: &SkipIndex, rank: u32) -> bool {
        self.position = index.first_reaching(self.labels, self.position, rank, self.tally);
        true
    }

    #[inline]
    fn prefetch(&self) {
        Cursor::prefetch(self);
    }
}

/// How many items come before the first that fails a test, in time logarithmic in that number.
pub(crate) fn gallop<T>(items: &[T], is_before: impl Fn(&T) -> bool + Copy) -> usize {
    let (mut passed, mut stride) = (0, 4);
    while items.get(passed + stride - 1).is_some_and(is_before) {
        passed += stride;
        stride *= 2;
    }
    let stretch = &items[passed..items.len().min(passed + stride - 1)];
    if stride >= LONG_STRIDE {
        // Each halving waits for the one before, so the items of the first four are fetched at once.
        (1..16).for_each(|part| prefetch(stretch, part * stride / 16));
    }
    passed + stretch.partition_point(is_before)
}
