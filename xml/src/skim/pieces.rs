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
pub(super) struct Effect {
    /// Means nothing for an end tag.
    pub(super) shape: u32,
    /// The number of its element's name.
    pub(super) name: u32,
    /// The bytes that the DTD's defaults add to it.
    pub(super) added: u32,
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
    /// Names this slot if the piece is a whole tag.
    short: ShortTag,
    /// That of the whole tag, if this is its last piece.
    effect: Effect,
}

/// A tag that is one known piece, or else nothing.
#[derive(Clone, Copy, Default)]
pub(super) struct ShortTag(u16);

pub(super) struct Pieces {
    slots: Box<[Piece; SLOTS]>,
    count: usize,
}

impl Default for Pieces {
    fn default() -> Pieces {
        let slots = vec![Piece::default(); SLOTS].try_into();
        Pieces { slots: slots.unwrap_or_else(|_| unreachable!("the lengths are equal")), count: 0 }
    }
}

/// From the byte at `WINDOW - n` on, these keep `n` bytes of a window.
static KEEPING: [u8; 2 * WINDOW] = {
    let (mut bytes, mut place) = ([0; 2 * WINDOW], 0);
    while place < WINDOW {
        bytes[place] = u8::MAX;
        place += 1;
    }
    bytes
};

/// The length of the piece at the start of a window, and its slot unless another piece has that.
#[inline(always)]
fn cut(lanes: impl Lanes, window: &[u8; WINDOW], from: u16) -> (usize, usize) {
    let ends = lanes.equal(window, b'>') | lanes.equal(window, b'"') | lanes.equal(window, b'\'');
    let length = (ends | 1 << (WINDOW - 1)).trailing_zeros() as usize + 1;
    let keeping = KEEPING[WINDOW - length..][..WINDOW].as_chunks().0;
    let word = |place: usize| {
        u64::from_ne_bytes(window.as_chunks().0[place]) & u64::from_ne_bytes(keeping[place])
    };
    let mixed = word(0) ^ word(1).rotate_left(29) ^ (u64::from(from) << 6 | length as u64);
    (length, (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - SLOT_BITS)) as usize)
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

    /// Looks up the token at each mark. No branch depends on what it finds, so many are under way at once.
    #[inline(always)]
    pub(super) fn find_short(
        &self,
        lanes: impl Lanes,
        text: &[u8],
        marks: &[u32],
        found: &mut [ShortTag],
    ) {
        let slots = &*self.slots;
        for (&mark, found) in marks.iter().zip(found) {
            let Some(window) = text.get(mark as usize..).and_then(<[u8]>::first_chunk) else {
                *found = ShortTag::default();
                continue;
            };
            let piece = &slots[cut(lanes, window, FIRST).1];
            *found =
                select_unpredictable(piece.starts(lanes, window), piece.short, ShortTag::default());
        }
    }

    /// The effect and the end of the tag at `start`, if it is a known one with values that need no change.
    #[inline(always)]
    pub(super) fn accept(
        &self,
        lanes: impl Lanes,
        text: &[u8],
        (start, short): (usize, ShortTag),
    ) -> Option<(&Effect, usize)> {
        if let Some(slot) = short.0.checked_sub(1) {
            let piece = &self.slots[usize::from(slot) % SLOTS];
            return Some((&piece.effect, start + piece.mask.count_ones() as usize));
        }
        let (mut state, mut at) = (FIRST, start);
        loop {
            let (length, slot) = self.find(lanes, text.get(at..)?.first_chunk()?, state);
            let slot = slot.ok()?;
            (state, at) = (slot as u16 + 1, at + length);
            match text[at - 1] {
                b'>' => return Some((&self.slots[slot].effect, at)),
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
        let (length, first) = cut(lanes, window, from);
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
                let is_whole = state == FIRST && last_byte == b'>';
                let (mask, short) = (
                    u32::MAX >> (WINDOW - length),
                    ShortTag(if is_whole { free as u16 + 1 } else { 0 }),
                );
                self.slots[free] = Piece { bytes, mask, from: state, short, effect };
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
