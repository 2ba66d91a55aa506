//! The scans that touch every byte: each finds the first byte of some class.
//!
//! Names, values and most text are short, so a call that picks an instruction set would cost more
//! than the scan. These are inlined, and test 16 bytes at once with what every processor of the
//! target has (SSE2, NEON). Fewer bytes than that take a plain test of the same class.

use wide::u8x16;

use crate::name::ASCII_CLASS;

/// The number of bytes before the next that may start markup or end a CDATA section.
#[inline(always)]
pub(crate) fn text_len(bytes: &[u8]) -> usize {
    find(
        bytes,
        |lanes| is(lanes, b'<') | is(lanes, b'&') | is(lanes, b']'),
        |byte| matches!(byte, b'<' | b'&' | b']'),
    )
}

/// The number of bytes that go into an attribute value as they are.
#[inline(always)]
pub(crate) fn plain_value_len(bytes: &[u8], quote: u8) -> usize {
    find(
        bytes,
        |lanes| is(lanes, quote) | is(lanes, b'<') | is(lanes, b'&') | within(lanes, 0, 0x1F),
        |byte| byte == quote || matches!(byte, b'<' | b'&' | ..=0x1F),
    )
}

/// The number of bytes that can be written as text with no escape.
#[inline(always)]
pub(crate) fn printable_text_len(bytes: &[u8]) -> usize {
    find(
        bytes,
        |lanes| is(lanes, b'<') | is(lanes, b'>') | is(lanes, b'&') | is_control(lanes),
        |byte| matches!(byte, b'<' | b'>' | b'&' | 0..=8 | 0x0B..=0x1F),
    )
}

/// The number of bytes that can be written between double quotes with no escape.
#[inline(always)]
pub(crate) fn printable_value_len(bytes: &[u8]) -> usize {
    let markup = |lanes| is(lanes, b'<') | is(lanes, b'>') | is(lanes, b'&') | is(lanes, b'"');
    find(
        bytes,
        |lanes| markup(lanes) | within(lanes, 0, 0x1F),
        |byte| matches!(byte, b'<' | b'>' | b'&' | b'"' | ..=0x1F),
    )
}

/// The number of ASCII name characters at the start.
#[inline(always)]
pub(crate) fn ascii_name_len(bytes: &[u8]) -> usize {
    let stops = |lanes| {
        let letters = within(lanes | u8x16::splat(0x20), b'a', b'z');
        !(letters | within(lanes, b'0', b':') | within(lanes, b'-', b'.') | is(lanes, b'_'))
    };
    find(bytes, stops, |byte| ASCII_CLASS[byte as usize] == 0)
}

/// The number of bytes before a control character other than a tab or line feed, or before 0xEF,
/// which starts U+FFFE and U+FFFF.
pub(crate) fn unsuspected_len(bytes: &[u8]) -> usize {
    let stops = |lanes| is_control(lanes) | is(lanes, 0xEF);
    let is_clean = |stride: &&[[u8; 16]; 8]| {
        stride.iter().fold(u8x16::ZERO, |any, &chunk| any | stops(chunk.into())).to_bitmask() == 0
    };
    let clean = 128 * bytes.as_chunks().0.as_chunks().0.iter().take_while(is_clean).count();
    clean + find(&bytes[clean..], stops, |byte| matches!(byte, 0..=8 | 0x0B..=0x1F | 0xEF))
}

/// Whether `word` stands in `text` at `at`. It is quickest if `word` is a short, earlier part of
/// `text`, since 16 bytes can then be read from both places.
#[inline(always)]
pub(crate) fn repeats_at(text: &[u8], word: &[u8], at: usize) -> bool {
    let chunk =
        |offset: usize| text.get(offset..)?.first_chunk::<16>().map(|&bytes| u8x16::from(bytes));
    match chunk(word.as_ptr().addr().wrapping_sub(text.as_ptr().addr())).zip(chunk(at)) {
        Some((earlier, here)) if word.len() <= 16 => {
            earlier.simd_eq(here).to_bitmask().trailing_ones() as usize >= word.len()
        }
        _ => text[at..].starts_with(word),
    }
}

/// The offset of the first byte that stops the scan, or the length. The two tests must agree.
#[inline(always)]
fn find(bytes: &[u8], stops: impl Fn(u8x16) -> u8x16, is_stop: impl Fn(u8) -> bool) -> usize {
    let mut rest = bytes;
    while let Some((&chunk, after)) = rest.split_first_chunk::<16>() {
        match stops(chunk.into()).to_bitmask() {
            0 => rest = after,
            mask => return bytes.len() - rest.len() + mask.trailing_zeros() as usize,
        }
    }
    match bytes.last_chunk::<16>() {
        // This overlaps bytes that are known not to stop the scan.
        Some(&last) => {
            bytes.len() - 16 + (stops(last.into()).to_bitmask() | 1 << 16).trailing_zeros() as usize
        }
        None => bytes.iter().take_while(|&&byte| !is_stop(byte)).count(),
    }
}

#[inline(always)]
fn is(lanes: u8x16, byte: u8) -> u8x16 {
    lanes.simd_eq(u8x16::splat(byte))
}

/// A control character other than a tab or line feed.
#[inline(always)]
fn is_control(lanes: u8x16) -> u8x16 {
    within(lanes, 0, 0x1F) ^ within(lanes, b'\t', b'\n')
}

#[inline(always)]
fn within(lanes: u8x16, low: u8, high: u8) -> u8x16 {
    let offsets = lanes - u8x16::splat(low);
    offsets.min(u8x16::splat(high - low)).simd_eq(offsets)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_repeats_where_the_plain_test_finds_it() {
        let text = b"abcdefghijklmnopqr-abcdefghijklmnopqs-abcdefgh-abc-abd-abcdefghijklmnopq";
        for (start, at) in
            (0..text.len()).flat_map(|start| (0..=text.len()).map(move |at| (start, at)))
        {
            for word in (start..text.len()).map(|end| &text[start..=end]) {
                let (found, copy) = (text[at..].starts_with(word), word.to_owned());
                assert_eq!([repeats_at(text, word, at), repeats_at(text, &copy, at)], [found; 2]);
            }
        }
    }

    #[test]
    fn the_vector_and_the_plain_test_agree_on_every_byte() {
        let kernels: [fn(&[u8]) -> usize; 6] = [
            text_len,
            |bytes| plain_value_len(bytes, b'"'),
            ascii_name_len,
            unsuspected_len,
            printable_text_len,
            printable_value_len,
        ];
        for (kernel, byte) in kernels.iter().flat_map(|k| (0..=255).map(move |byte| (k, byte))) {
            let stops = kernel(&[byte]) == 0;
            for at in 0..150 {
                let mut bytes = [b'a'; 150];
                bytes[at] = byte;
                assert_eq!(kernel(&bytes), if stops { at } else { 150 }, "{byte:#x} at {at}");
            }
        }
    }
}
