//! An automaton that accepts the tags which have been checked before, whatever the values of their attributes.
//!
//! A tag is cut into pieces, each of which ends with `>`, with an opening quote, or after 32 bytes. So
//! `<a k="1"/>` is `<a k="`, a value, and `/>`. A piece leads from one state to the next.

use std::hint::select_unpredictable;

use super::lanes::{Lanes, Portable};

const WINDOW: usize = 32;
const SLOT_BITS: u32 = 11;
const SLOTS: usize = 1 << SLOT_BITS;
/// A piece lies no further than this from the slot of its hash, or else is not kept.
const MOST_PROBES: usize = 8;
/// The state before the first piece. Any other is one more than the slot of the piece before.
const FIRST: u16 = 0;

/// What a tag does.
#[derive(Clone, Copy, Default)]
#[repr(C, align(16))]
pub(super) struct Effect {
    /// Means nothing for an end tag.
    pub(super) shape: u32,
    /// The number of its element's name.
    pub(super) name: u32,
    /// The bytes that the DTD's defaults add to it.
    pub(super) added: u32,
    /// Its bytes, or 0 if it is not known.
    pub(super) length: u16,
    /// Both hold of an empty-element tag.
    pub(super) opens: bool,
    pub(super) closes: bool,
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Piece {
    /// Its bytes, and then zeros. A slot that is free has none.
    bytes: [u8; WINDOW],
    /// A bit for each of its bytes.
    mask: u32,
    from: u16,
    /// That of the whole tag, if this is its last piece. It has a length only if this is also its first.
    effect: Effect,
}

pub(super) struct Pieces {
    slots: Box<[Piece; SLOTS]>,
    count: usize,
    /// Room for a number for each mark.
    scratch: Vec<u32>,
}

impl Default for Pieces {
    fn default() -> Pieces {
        let slots = vec![Piece::default(); SLOTS].try_into();
        let slots = slots.unwrap_or_else(|_| unreachable!("the lengths are equal"));
        Pieces { slots, count: 0, scratch: Vec::new() }
    }
}

/// For each length, the bits of a window's first two words that a piece of that length has.
static KEPT_BITS: [[u64; 2]; WINDOW + 1] = {
    let (mut bits, mut length) = ([[u64::MAX; 2]; WINDOW + 1], 0);
    while length < size_of::<u128>() {
        let kept = (1_u128 << (8 * length)) - 1;
        bits[length] = [kept as u64, (kept >> u64::BITS) as u64];
        length += 1;
    }
    bits
};

/// The length of the piece at the start of a window, given the bytes that would end it.
#[inline(always)]
fn piece_length(ends: u32) -> usize {
    (ends | 1 << (WINDOW - 1)).trailing_zeros() as usize + 1
}

/// The slot of the piece at the start of a window, unless another piece has that.
#[inline(always)]
fn slot_of(window: &[u8; WINDOW], length: usize, from: u16) -> usize {
    let word =
        |place: usize| u64::from_le_bytes(window.as_chunks().0[place]) & KEPT_BITS[length][place];
    let mixed = word(0) ^ word(1).rotate_left(29) ^ (u64::from(from) << 6 | length as u64);
    (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - SLOT_BITS)) as usize
}

impl Piece {
    #[inline(always)]
    fn starts(&self, lanes: impl Lanes, window: &[u8; WINDOW]) -> bool {
        !lanes.same(window, &self.bytes) & self.mask == 0
    }
}

impl Pieces {
    pub(super) fn is_full(&self) -> bool {
        self.count >= SLOTS / 2
    }

    /// Looks up the token at each mark. Most are tags of one piece, which take three loops. Those are short, and no
    /// branch in them depends on what is found, so many tags are under way at once. The others take a fourth.
    #[inline(always)]
    pub(super) fn look_up(
        &mut self,
        lanes: impl Lanes,
        text: &[u8],
        marks: &[u32],
        found: &mut [Effect],
    ) {
        self.scratch.resize(self.scratch.len().max(marks.len()), 0);
        let (slots, numbers) = (&*self.slots, &mut self.scratch[..marks.len()]);
        let Some(last) = text.len().checked_sub(WINDOW) else {
            return found.fill(Effect::default());
        };
        let window = |mark: u32| &text[last.min(mark as usize)..][..WINDOW].as_chunks().0[0];
        // Each mark's number is first the places where its tag may end, and then its slot.
        for (&mark, ends) in marks.iter().zip(&mut *numbers) {
            *ends = lanes.equal(window(mark), b'>');
        }
        for (&mark, number) in marks.iter().zip(&mut *numbers) {
            *number = slot_of(window(mark), piece_length(*number), FIRST) as u32;
        }
        // The marks that are left over are listed in place of the slots that have been read.
        let mut others = 0;
        for (place, (&mark, found)) in marks.iter().zip(&mut *found).enumerate() {
            let piece = &slots[numbers[place] as usize % SLOTS];
            let length =
                select_unpredictable(piece.starts(lanes, window(mark)), piece.effect.length, 0);
            *found = piece.effect;
            (found.length, numbers[others]) = (length, place as u32);
            others += usize::from(length == 0);
        }
        for place in self.scratch[..others].iter().map(|&place| place as usize) {
            found[place] = self.accept(lanes, text, marks[place] as usize).unwrap_or_default();
        }
        // A mark near the end was given the text's last window, which is not its own.
        let near_end = marks.iter().rev().take_while(|&&mark| mark as usize > last).count();
        found[marks.len() - near_end..marks.len()].fill(Effect::default());
    }

    /// Follows the pieces of the tag at `start`.
    #[inline(always)]
    fn accept(&self, lanes: impl Lanes, text: &[u8], start: usize) -> Option<Effect> {
        let (mut state, mut at) = (FIRST, start);
        loop {
            let (length, slot) = self.find(lanes, text.get(at..)?.first_chunk()?, state);
            let slot = slot.ok()?;
            (state, at) = (slot as u16 + 1, at + length);
            match text[at - 1] {
                b'>' => {
                    return Some(Effect {
                        length: (at - start).try_into().ok()?,
                        ..self.slots[slot].effect
                    });
                }
                quote @ (b'"' | b'\'') => at = after_plain_value(lanes, text, at, quote)?,
                _ => {}
            }
        }
    }

    /// The length of the piece at the start of a window, and its slot, or else a free one if that is near.
    #[inline(always)]
    fn find(
        &self,
        lanes: impl Lanes,
        window: &[u8; WINDOW],
        from: u16,
    ) -> (usize, Result<usize, Option<usize>>) {
        let ends =
            lanes.equal(window, b'>') | lanes.equal(window, b'"') | lanes.equal(window, b'\'');
        let length = piece_length(ends);
        let first = slot_of(window, length, from);
        for slot in (first..first + MOST_PROBES).map(|slot| slot % SLOTS) {
            let known = &self.slots[slot];
            if known.mask == 0 {
                return (length, Err(Some(slot)));
            } else if known.from == from && known.starts(lanes, window) {
                return (length, Ok(slot));
            }
        }
        (length, Err(None))
    }

    /// Takes in the tag at `start`, which is well-formed, as far as there is room.
    pub(super) fn learn(&mut self, text: &[u8], start: usize, effect: Effect) -> Option<()> {
        let (mut state, mut at) = (FIRST, start);
        loop {
            let window = text.get(at..)?.first_chunk()?;
            let (length, slot) = self.find(Portable, window, state);
            let last_byte = window[length - 1];
            let slot = slot.ok().or_else(|| {
                let free = slot.err()?.filter(|_| !self.is_full())?;
                let bytes =
                    std::array::from_fn(|place| if place < length { window[place] } else { 0 });
                let whole = if state == FIRST && last_byte == b'>' { length as u16 } else { 0 };
                let mask = u32::MAX >> (WINDOW - length);
                self.slots[free] =
                    Piece { bytes, mask, from: state, effect: Effect { length: whole, ..effect } };
                self.count += 1;
                Some(free)
            })?;
            (state, at) = (slot as u16 + 1, at + length);
            match last_byte {
                b'>' => return Some(()),
                b'"' | b'\'' => at += memchr::memchr(last_byte, &text[at..])? + 1,
                _ => {}
            }
        }
    }
}

/// The offset after the quote that ends a value, unless the value has a reference or a `<`.
#[inline(always)]
fn after_plain_value(lanes: impl Lanes, text: &[u8], mut at: usize, quote: u8) -> Option<usize> {
    loop {
        let window = text.get(at..)?.first_chunk()?;
        let quotes = lanes.equal(window, quote);
        match quotes | lanes.equal(window, b'<') | lanes.equal(window, b'&') {
            0 => at += WINDOW,
            stops => {
                let first = stops.trailing_zeros();
                return (first == quotes.trailing_zeros()).then_some(at + first as usize + 1);
            }
        }
    }
}
