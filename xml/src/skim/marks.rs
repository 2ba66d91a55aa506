//! The first pass: it finds the bytes that may start a token, counts lines, and checks the characters.

use super::lanes::{CHUNK, Lanes};

/// The bytes that are marked at a time. They stay in the fastest cache for the second pass.
pub(super) const STRETCH: usize = 8 << 10;

/// The offset of each `<`, `&` and `]]>` in a stretch.
pub(super) struct Marks {
    offsets: Box<[u32; STRETCH + CHUNK]>,
    count: usize,
}

impl Default for Marks {
    fn default() -> Marks {
        Marks { offsets: Box::new([0; _]), count: 0 }
    }
}

impl Marks {
    pub(super) fn found(&self) -> &[u32] {
        &self.offsets[..self.count]
    }

    /// Marks the stretch at `start` of some UTF-8, and gives its number of line feeds, unless it has a character
    /// that XML forbids.
    #[inline(always)]
    pub(super) fn find(&mut self, lanes: impl Lanes, text: &[u8], start: usize) -> Option<u64> {
        let (chunks, rest) = text[start..text.len().min(start + STRETCH)].as_chunks::<CHUNK>();
        let mut last = [b' '; CHUNK];
        last[..rest.len()].copy_from_slice(rest);
        let (mut base, mut count, mut lines) = (start, 0, 0);
        for chunks in [chunks, &[last][..usize::from(!rest.is_empty())]] {
            for chunk in chunks {
                let line_feeds = lanes.chunk_equal(chunk, b'\n');
                let unusual = lanes.chunk_below(chunk, 0x20)
                    & !(line_feeds | lanes.chunk_equal(chunk, b'\t'));
                let mut marks = lanes.chunk_equal(chunk, b'<') | lanes.chunk_equal(chunk, b'&');
                let brackets = lanes.chunk_equal(chunk, b']');
                if unusual | brackets != 0 {
                    let is_forbidden = unusual & !lanes.chunk_below(chunk, 0) != 0
                        || those(lanes.chunk_equal(chunk, 0xEF), &text[base..], is_noncharacter)
                            != 0;
                    (!is_forbidden).then_some(())?;
                    let doubled = brackets & (brackets >> 1 | 1 << (CHUNK - 1));
                    marks |= those(doubled, &text[base..], |rest| rest.starts_with(b"]]>"));
                }
                lanes.list(marks, base as u32, self.offsets[count..].first_chunk_mut()?);
                (base, count) = (base + CHUNK, count + marks.count_ones() as usize);
                lines += u64::from(line_feeds.count_ones());
            }
        }
        self.count = count;
        Some(lines)
    }
}

/// Those of the `candidates` at which the text passes a test.
#[inline(always)]
fn those(mut candidates: u64, text: &[u8], test: impl Fn(&[u8]) -> bool) -> u64 {
    let mut passed = 0;
    while candidates != 0 {
        let place = candidates.trailing_zeros();
        passed |= u64::from(test(&text[place as usize..])) << place;
        candidates &= candidates - 1;
    }
    passed
}

/// U+FFFE or U+FFFF.
fn is_noncharacter(text: &[u8]) -> bool {
    matches!(text, [0xEF, 0xBF, 0xBE | 0xBF, ..])
}
