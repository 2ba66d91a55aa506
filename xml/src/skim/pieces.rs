//! An automaton that accepts the tags which have been checked before, whatever the values of their attributes.
//!
//! A tag is cut into pieces, each of which ends with `>`, with an opening quote, or after 32 bytes. So
//! `<a k="1"/>` is `a k="`, a value, and `/>`. A piece leads from one state to the next.

use super::lanes::Lanes;

const WINDOW: usize = 32;
const SLOT_BITS: u32 = 11;
const SLOTS: usize = 1 << SLOT_BITS;
/// A piece lies no further than this from the slot of its hash, or else is not kept.
const MOST_PROBES: usize = 8;
/// The state before the first piece. Any other is one more than the slot of the piece before.
const FIRST: u32 = 0;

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
#[repr(align(64))]
struct Piece {
    /// Its bytes, and then zeros. A slot that is free has only zeros.
    words: [u64; 4],
    from: u32,
    last_byte: u8,
    /// That of the whole tag, if this is its last piece.
    effect: Effect,
}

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

/// The piece at the start of a window, and its length.
#[inline(always)]
fn cut(lanes: impl Lanes, window: &[u8; WINDOW]) -> ([u64; 4], usize) {
    let ends = lanes.equal(window, b'>') | lanes.equal(window, b'"') | lanes.equal(window, b'\'');
    let length = (ends | 1 << (WINDOW - 1)).trailing_zeros() as usize + 1;
    let (bytes, keeping) =
        (window.as_chunks().0, KEEPING[WINDOW - length..][..WINDOW].as_chunks().0);
    let word = |place: usize| u64::from_ne_bytes(bytes[place]) & u64::from_ne_bytes(keeping[place]);
    ([word(0), word(1), word(2), word(3)], length)
}

impl Pieces {
    pub(super) fn is_full(&self) -> bool {
        self.count >= SLOTS / 2
    }

    /// The slot that has the piece, or else a free one for it, if there is one near.
    #[inline(always)]
    fn find(&self, from: u32, words: [u64; 4]) -> Result<usize, Option<usize>> {
        const ODD: [u64; 2] = [0x9E37_79B9_7F4A_7C15, 0xD6E8_FEB8_6659_FD93];
        let halves = [
            words[0] ^ words[2].rotate_left(29) ^ u64::from(from),
            words[1] ^ words[3].rotate_left(29),
        ];
        let hash = halves[0].wrapping_mul(ODD[0]).wrapping_add(halves[1].wrapping_mul(ODD[1]));
        let mut slot = (hash >> (u64::BITS - SLOT_BITS)) as usize;
        for _ in 0..MOST_PROBES {
            let known = &self.slots[slot];
            let differences = (known.words[0] ^ words[0])
                | (known.words[1] ^ words[1])
                | (known.words[2] ^ words[2])
                | (known.words[3] ^ words[3]);
            if differences | u64::from(known.from ^ from) == 0 {
                return Ok(slot);
            } else if known.words[0] == 0 {
                return Err(Some(slot));
            }
            slot = (slot + 1) % SLOTS;
        }
        Err(None)
    }

    /// The effect and the end of the tag at `start`, if it is a known one with values that need no change.
    #[inline(always)]
    pub(super) fn accept(
        &self,
        lanes: impl Lanes,
        text: &[u8],
        start: usize,
    ) -> Option<(&Effect, usize)> {
        let (mut state, mut at) = (FIRST, start + 1);
        loop {
            let (words, length) = cut(lanes, text.get(at..)?.first_chunk()?);
            let slot = self.find(state, words).ok()?;
            let piece = &self.slots[slot];
            (state, at) = (slot as u32 + 1, at + length);
            match piece.last_byte {
                b'>' => return Some((&piece.effect, at)),
                quote @ (b'"' | b'\'') => at = after_plain_value(lanes, text, at, quote)?,
                _ => {}
            }
        }
    }

    /// Takes in the tag at `start`, which is well-formed, as far as there is room.
    pub(super) fn learn(&mut self, text: &[u8], start: usize, effect: Effect) -> Option<()> {
        let (mut state, mut at) = (FIRST, start + 1);
        loop {
            let (words, length) = cut(super::lanes::Portable, text.get(at..)?.first_chunk()?);
            let last_byte = text[at + length - 1];
            let slot = self.find(state, words).or_else(|free| {
                let slot = free.filter(|_| !self.is_full()).ok_or(())?;
                self.slots[slot] = Piece { words, from: state, last_byte, effect };
                self.count += 1;
                Ok::<_, ()>(slot)
            });
            (state, at) = (slot.ok()? as u32 + 1, at + length);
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
