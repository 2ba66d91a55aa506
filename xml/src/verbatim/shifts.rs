//! Joins copied and new bytes. In ISO-2022-JP a byte means what the last escape sequence says, so
//! each piece must start in the character set that it was written in.

use std::ops::Range;

const ESCAPE: u8 = 0x1B;
const TO_ASCII: &[u8] = b"\x1B(B";

pub(super) struct Joiner<'a> {
    raw: &'a [u8],
    /// Where `raw` has escape sequences. `None` in an encoding that has no such thing.
    escapes: Option<Vec<usize>>,
    /// The escape sequence that is in force at the end of `out`.
    shift: Vec<u8>,
    out: Vec<u8>,
}

impl<'a> Joiner<'a> {
    /// Pieces are copied from `raw`, and appended to `out`.
    pub(super) fn new(raw: &'a [u8], has_shifts: bool, mut out: Vec<u8>) -> Joiner<'a> {
        out.reserve(raw.len());
        let escapes = has_shifts.then(|| memchr::memchr_iter(ESCAPE, raw).collect());
        Joiner { raw, escapes, shift: TO_ASCII.to_vec(), out }
    }

    pub(super) fn copy(&mut self, range: Range<usize>) {
        let before = self.escapes.iter().flat_map(|escapes| {
            escapes[..escapes.partition_point(|&at| at < range.start)].last().copied()
        });
        let shift = before.last().map_or(TO_ASCII, |at| &self.raw[at..at + TO_ASCII.len()]);
        self.append(shift, &self.raw[range]);
    }

    /// Appends what an encoder has written, which starts and ends in ASCII.
    pub(super) fn push(&mut self, bytes: &[u8]) {
        // The next piece may shift by itself, and two sequences in a row are an error.
        let unshifted = bytes.strip_suffix(TO_ASCII).filter(|_| self.escapes.is_some());
        self.append(TO_ASCII, unshifted.unwrap_or(bytes));
    }

    fn append(&mut self, shift: &[u8], bytes: &[u8]) {
        if self.escapes.is_some() {
            if self.shift != shift && bytes.first() != Some(&ESCAPE) {
                self.out.extend_from_slice(shift);
            }
            let last =
                memchr::memrchr(ESCAPE, bytes).and_then(|at| bytes.get(at..at + shift.len()));
            last.unwrap_or(shift).clone_into(&mut self.shift);
        }
        self.out.extend_from_slice(bytes);
    }

    pub(super) fn finish(self) -> Vec<u8> {
        self.out
    }
}
