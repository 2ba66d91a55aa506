//! Short texts as machine words, which a hash table can hold and compare in place of the text.

/// The first and the last bytes of a text. They overlap in a short one, so with its length they tell
/// a text of up to 16 bytes from every other. Below 8 bytes, the upper half of each word is zero.
#[doc(hidden)]
#[inline]
pub fn text_ends(bytes: &[u8]) -> [u64; 2] {
    if let Some((first, last)) = bytes.first_chunk().zip(bytes.last_chunk()) {
        [*first, *last].map(u64::from_le_bytes)
    } else if let Some((first, last)) = bytes.first_chunk().zip(bytes.last_chunk()) {
        [*first, *last].map(|half| u32::from_le_bytes(half).into())
    } else {
        [bytes.iter().fold(0, |all, &byte| all << 8 | u64::from(byte)), 0]
    }
}
