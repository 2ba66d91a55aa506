//! Flat arrays that live on the heap while small, in a memory mapping once large, or in a store.
//!
//! A mapping grows without copying and can ask for huge pages, which makes filling it several
//! times cheaper. Reading is the same for all: a pointer and a length.
//!
//! A stored column that is not checked yet has no value at hand. Reading it fails the bounds check,
//! and only then are checksums looked at. So they cost the other columns nothing.

#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut, Range};
use std::ptr::NonNull;
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::MmapMut;

use crate::prefetch::{prefetch_address, prefetch_short_text};
use crate::store::Section;

const HUGE_PAGE: usize = 2 << 20;
/// Filling this many bytes of small pages takes about as long as clearing a huge one.
const GROWING: usize = 128 << 10;

/// Whether the system would grant a mapping of this size.
pub(crate) fn can_map(bytes: usize) -> bool {
    memmap2::MmapOptions::new().len(bytes).no_reserve_swap().map_anon().is_ok()
}

/// A growable array of plain values. As a slice it is all that were not drained, which checks all of
/// a stored column. [`at`](Column::at) and [`slice`](Column::slice) check only what they read.
pub(crate) struct Column<T> {
    /// Points to initialized values that `memory` owns: `len` to read, and `capacity` to write.
    start: NonNull<T>,
    len: usize,
    capacity: usize,
    /// How many values are not at hand: those that were drained, or all of an unchecked section.
    away: usize,
    memory: Memory<T>,
}

enum Memory<T> {
    Heap(Vec<T>),
    Mapped(MmapMut),
    Stored(Arc<Section>),
    /// Some or all of a column that no longer changes.
    Shared(Arc<Column<T>>),
}

// SAFETY: `start` points into memory that the column alone owns, as a `Vec`'s pointer does, or that nobody changes.
unsafe impl<T: Send + Sync> Send for Column<T> {}
// SAFETY: as above, and a shared column gives only shared access.
unsafe impl<T: Send + Sync> Sync for Column<T> {}

impl<T> Default for Column<T> {
    fn default() -> Self {
        Column {
            start: NonNull::dangling(),
            len: 0,
            capacity: 0,
            away: 0,
            memory: Memory::Heap(Vec::new()),
        }
    }
}

impl<T: Pod> Column<T> {
    /// The values of a section. They are at hand if all of it has been checked.
    pub(crate) fn stored(section: Arc<Section>) -> Column<T> {
        let (bytes, is_checked) = (section.unchecked(), section.is_all_sound());
        let values: &[T] =
            bytemuck::cast_slice(&bytes[..bytes.len() - bytes.len() % size_of::<T>()]);
        let (start, len) =
            (NonNull::from(values).cast(), if is_checked { values.len() } else { 0 });
        Column {
            start,
            len,
            capacity: 0,
            away: values.len() - len,
            memory: Memory::Stored(section),
        }
    }

    /// So many zeros.
    pub(crate) fn zeroed(count: usize) -> Column<T> {
        let mut column = Column::default();
        column.append(count);
        column
    }

    /// The same values, which can no longer change, but be [parted](Self::part).
    pub(crate) fn shared(self) -> Column<T> {
        let (start, len) = (self.start, self.len);
        Column { start, len, capacity: 0, away: 0, memory: Memory::Shared(Arc::new(self)) }
    }

    /// Part of a stored or shared column, checked and at hand.
    pub(crate) fn part(&self, range: Range<usize>) -> Option<Column<T>> {
        let memory = match &self.memory {
            Memory::Stored(section) => Memory::Stored(section.clone()),
            Memory::Shared(whole) => Memory::Shared(whole.clone()),
            Memory::Heap(_) | Memory::Mapped(_) => return None,
        };
        let values = self.slice(range);
        Some(Column {
            start: NonNull::from(values).cast(),
            len: values.len(),
            capacity: 0,
            away: 0,
            memory,
        })
    }

    /// The number of values, at hand or not.
    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.away + self.len
    }

    /// Whether it lies in a store whose checksums are tested as it is read.
    #[inline]
    pub(crate) fn is_unchecked(&self) -> bool {
        self.away > 0 && matches!(self.memory, Memory::Stored(_))
    }

    #[inline(always)]
    fn at_hand(&self) -> &[T] {
        // SAFETY: `memory` keeps `len` initialized values at `start`.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }

    /// The bytes that doubling would add, if there is room for fewer than `margin` more.
    pub(crate) fn next_growth(&self, margin: usize) -> usize {
        let is_near_full = self.capacity.saturating_sub(self.len) * size_of::<T>() < margin;
        if is_near_full { self.capacity * size_of::<T>() } else { 0 }
    }

    #[inline(always)]
    pub(crate) fn at(&self, index: usize) -> T {
        self.at_hand().get(index).copied().unwrap_or_else(|| self.stored_at(index))
    }

    #[inline(always)]
    pub(crate) fn slice(&self, range: Range<usize>) -> &[T] {
        self.at_hand().get(range.clone()).unwrap_or_else(|| self.stored_slice(range))
    }

    pub(crate) fn all(&self) -> &[T] {
        self.slice(0..self.count())
    }

    #[cold]
    #[inline(never)]
    fn stored_at(&self, index: usize) -> T {
        match &self.memory {
            // A value whose size is a power of two lies in one block.
            Memory::Stored(section)
                if size_of::<T>().is_power_of_two()
                    && index < self.away
                    && section.is_sound_at(index * size_of::<T>()) =>
            {
                // SAFETY: the section has `away` values at `start`.
                unsafe { self.start.add(index).read() }
            }
            _ => self.stored_slice(index..index + 1)[0],
        }
    }

    #[cold]
    #[inline(never)]
    fn stored_slice(&self, range: Range<usize>) -> &[T] {
        let Memory::Stored(section) = &self.memory else { return &self[range] };
        let bytes = range.start * size_of::<T>()..range.end * size_of::<T>();
        section.check(bytes.clone()).unwrap_or_else(|error| error.raise());
        bytemuck::cast_slice(&section.unchecked()[bytes])
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        prefetch_address(self.start.as_ptr().wrapping_add(index));
    }

    /// The value with this number among all, if it is at hand.
    #[inline]
    pub(crate) fn held_mut(&mut self, index: usize) -> Option<&mut T> {
        let index = index.wrapping_sub(self.away);
        self.get_mut(index)
    }

    /// Hands over all values at hand but the last `kept`, and forgets them.
    pub(crate) fn drain<E>(
        &mut self,
        kept: usize,
        take: impl FnOnce(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let moved = self.len.saturating_sub(kept);
        take(bytemuck::cast_slice(&self[..moved]))?;
        self.copy_within(moved.., 0);
        (self.away, self.len) = (self.away + moved, self.len - moved);
        Ok(())
    }

    #[inline]
    pub(crate) fn push(&mut self, value: T) {
        if self.len >= self.capacity {
            self.grow(1);
        }
        let len = self.len;
        // SAFETY: `len < capacity`, so the slot lies in `memory`.
        unsafe { self.start.add(len).write(value) };
        self.len = len + 1;
    }

    #[inline(always)]
    pub(crate) fn extend_from_slice(&mut self, values: &[T]) {
        self.append(values.len()).copy_from_slice(values);
    }

    #[inline]
    pub(crate) fn extend_mapped(&mut self, values: &[T], map: impl Fn(T) -> T) {
        let slots = self.append(values.len());
        slots.iter_mut().zip(values).for_each(|(slot, &value)| *slot = map(value));
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    /// Keeps the first values of a column that has not been drained.
    pub(crate) fn truncate(&mut self, count: usize) {
        self.len = self.len.min(count);
    }

    /// Makes room for `count` values if a mapping is granted, which costs nothing until touched.
    pub(crate) fn expect(&mut self, count: usize) {
        if self.map(count.saturating_mul(size_of::<T>())).is_some() {
            self.point_at_memory();
        }
    }

    /// Moves a column that has begun to grow from the heap to a huge page. One fault then stands for the
    /// hundreds that doubling up to that size would take.
    pub(crate) fn expect_growth(&mut self) {
        if matches!(self.memory, Memory::Heap(_)) && self.len * size_of::<T>() >= GROWING {
            self.expect(HUGE_PAGE / size_of::<T>());
        }
    }

    /// Lengthens the column by `count` values, for the caller to fill.
    #[inline]
    fn append(&mut self, count: usize) -> &mut [T] {
        self.reserve(count);
        let old_len = self.len;
        self.len += count;
        &mut self[old_len..]
    }

    #[inline]
    pub(crate) fn reserve(&mut self, count: usize) {
        if count > self.capacity.saturating_sub(self.len) {
            self.grow(count);
        }
    }

    #[cold]
    fn grow(&mut self, count: usize) {
        let capacity = self.len.saturating_add(count).max(self.capacity * 2).max(8);
        let bytes = capacity.saturating_mul(size_of::<T>());
        if bytes < HUGE_PAGE || self.map(bytes).is_none() {
            let mut values = vec![T::zeroed(); capacity];
            values[..self.len].copy_from_slice(self);
            self.memory = Memory::Heap(values);
        }
        self.point_at_memory();
    }

    fn point_at_memory(&mut self) {
        let values: &mut [T] = match &mut self.memory {
            Memory::Heap(values) => values,
            Memory::Stored(_) | Memory::Shared(_) => return,
            Memory::Mapped(map) => {
                let whole = map.len() - map.len() % size_of::<T>();
                bytemuck::cast_slice_mut(&mut map[..whole])
            }
        };
        self.capacity = values.len();
        self.start = NonNull::from(values).cast();
    }

    /// Moves the values to a mapping of at least `bytes`, if the system grants one.
    fn map(&mut self, bytes: usize) -> Option<()> {
        let bytes = bytes
            .max(self.capacity.max(self.len) * size_of::<T>())
            .checked_next_multiple_of(HUGE_PAGE)?;
        #[cfg(target_os = "linux")]
        if let Memory::Mapped(map) = &mut self.memory {
            // SAFETY: the mapping is anonymous, so all of its new length is backed, and the
            // caller renews `start` before anything reads through it.
            return unsafe { map.remap(bytes, memmap2::RemapOptions::new().may_move(true)) }.ok();
        }
        let mut map = MmapMut::map_anon(bytes).ok()?;
        // Only advice: without huge pages the column is slower to fill and otherwise the same.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        let filled: &[u8] = bytemuck::cast_slice(self);
        map[..filled.len()].copy_from_slice(filled);
        self.memory = Memory::Mapped(map);
        Some(())
    }
}

impl Column<u8> {
    #[inline(always)]
    pub(crate) fn prefetch_short_text(&self, start: usize) {
        prefetch_short_text(self.start.as_ptr().wrapping_add(start));
    }
}

impl<T: Pod> Deref for Column<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        if self.is_unchecked() { self.stored_slice(0..self.count()) } else { self.at_hand() }
    }
}

impl<T: Pod> DerefMut for Column<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        debug_assert!(!matches!(self.memory, Memory::Stored(_)), "a store is never changed");
        // SAFETY: as for `at_hand`; `capacity` values are writable, and the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len.min(self.capacity)) }
    }
}

/// A column that is a string.
#[derive(Default)]
pub(crate) struct TextColumn(Column<u8>);

impl TextColumn {
    /// Panics unless the section is one of text, whose blocks are sound only if they are UTF-8.
    pub(crate) fn stored(section: Arc<Section>) -> TextColumn {
        assert!(section.is_text(), "only a section of text is checked to be UTF-8");
        TextColumn(Column::stored(section))
    }

    #[inline]
    pub(crate) fn bytes(&self) -> &Column<u8> {
        &self.0
    }

    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.0.count()
    }

    #[inline(always)]
    pub(crate) fn slice(&self, range: Range<usize>) -> &str {
        // SAFETY: the bytes at hand are whole strings from `push_str`, or a checked text section.
        let at_hand = unsafe { std::str::from_utf8_unchecked(self.0.at_hand()) };
        at_hand.get(range.clone()).unwrap_or_else(|| self.stored_slice(range))
    }

    /// Whether a character starts here, or the text ends.
    pub(crate) fn is_boundary(&self, at: usize) -> bool {
        at == self.count() || (at < self.count() && self.0.at(at) & 0xC0 != 0x80)
    }

    #[cold]
    #[inline(never)]
    fn stored_slice(&self, range: Range<usize>) -> &str {
        let Memory::Stored(section) = &self.0.memory else { return &self[range] };
        let bytes = self.0.slice(range.clone());
        let starts_character =
            |at| section.unchecked().get(at).is_none_or(|byte: &u8| byte & 0xC0 != 0x80);
        if !bytes.is_empty() && ![range.start, range.end].into_iter().all(starts_character) {
            section.malformed().raise();
        }
        // SAFETY: the checked blocks of a text section are UTF-8, and the range cuts no character.
        unsafe { std::str::from_utf8_unchecked(bytes) }
    }

    pub(crate) fn drain<E>(&mut self, take: impl FnOnce(&[u8]) -> Result<(), E>) -> Result<(), E> {
        self.0.drain(0, take)
    }

    #[inline(always)]
    pub(crate) fn push_str(&mut self, text: &str) {
        self.0.extend_from_slice(text.as_bytes());
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    pub(crate) fn truncate(&mut self, bytes: usize) {
        assert!(self.is_boundary(bytes), "text is cut between characters");
        self.0.truncate(bytes);
    }

    pub(crate) fn reserve(&mut self, bytes: usize) {
        self.0.reserve(bytes);
    }

    pub(crate) fn expect_growth(&mut self) {
        self.0.expect_growth();
    }

    pub(crate) fn expect(&mut self, bytes: usize) {
        self.0.expect(bytes);
    }
}

impl Deref for TextColumn {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        // SAFETY: the bytes are whole strings from `push_str`, or a text section that is now checked.
        unsafe { std::str::from_utf8_unchecked(&self.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_survive_the_move_to_a_mapping_and_its_growth() {
        let mut column = Column::default();
        (0..1_000_000u32).for_each(|value| column.push([value; 3]));
        assert!(matches!(column.memory, Memory::Mapped(_)));
        assert!(column.iter().copied().eq((0..1_000_000).map(|value| [value; 3])));
    }
}
