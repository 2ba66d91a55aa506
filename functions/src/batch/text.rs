//! Finding characters by their position in long texts, and taking parts of texts without a copy.
//!
//! UTF-8 has to be scanned to count its characters. Once a buffer has been scanned a few times over,
//! it gets an index of the characters before each of its blocks. The index serves every text that lies in
//! the buffer, such as the string values of nested elements, or what is left of a string in a recursion.

use std::ops::{Deref, Range};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use twiq_storage::Key;

use super::{Column, Items, Scalar, TextType};
use crate::Result;

/// Fewer bytes than this are scanned or copied about as fast as an index is found.
pub(crate) const LONG_TEXT: usize = 2048;
/// The index has an entry for every so many bytes.
const BLOCK: usize = 256;
/// A buffer is indexed once scans have read this many times its size.
const SCANS_BEFORE_INDEX: usize = 2;
/// The time to count the characters in one byte of UTF-8, roughly.
const NANOSECONDS_PER_BYTE: f64 = 0.1;

/// The text that the strings of a vector are slices of.
#[derive(Debug)]
pub struct TextBuffer {
    text: String,
    bytes_scanned: AtomicUsize,
    index: OnceLock<CharacterIndex>,
}

impl TextBuffer {
    pub(super) fn into_string(self) -> String {
        self.text
    }
}

impl Deref for TextBuffer {
    type Target = str;

    #[inline(always)]
    fn deref(&self) -> &str {
        &self.text
    }
}

/// The number of characters that start before each block of a buffer.
#[derive(Debug)]
struct CharacterIndex(Vec<usize>);

/// A text that lies in an indexed buffer.
struct IndexedText<'a> {
    index: &'a CharacterIndex,
    buffer: &'a [u8],
    range: Range<usize>,
}

impl CharacterIndex {
    fn of(buffer: &[u8]) -> CharacterIndex {
        let totals = buffer.chunks(BLOCK).scan(0, |total, block| {
            *total += count(block);
            Some(*total)
        });
        CharacterIndex(std::iter::once(0).chain(totals).collect())
    }
}

impl IndexedText<'_> {
    /// The characters of the buffer before one of its bytes.
    fn before(&self, offset: usize) -> usize {
        self.index.0[offset / BLOCK] + count(&self.buffer[offset - offset % BLOCK..offset])
    }

    fn count(&self) -> usize {
        self.before(self.range.end) - self.before(self.range.start)
    }

    /// The bytes that the text's first `characters` take.
    fn skip(&self, characters: usize) -> usize {
        let wanted = self.before(self.range.start) + characters;
        let block = self.index.0.partition_point(|&before| before <= wanted) - 1;
        let start = (block * BLOCK).min(self.buffer.len());
        let offset = start + skip(&self.buffer[start..], wanted - self.index.0[block]);
        offset.min(self.range.end) - self.range.start
    }
}

#[inline(always)]
fn starts_character(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

/// The characters that start in some bytes.
#[inline]
fn count(bytes: &[u8]) -> usize {
    // Sums that fit in a byte become vector instructions.
    let of_chunk =
        |chunk: &[u8]| chunk.iter().map(|&byte| u8::from(starts_character(byte))).sum::<u8>();
    bytes.chunks(128).map(|chunk| usize::from(of_chunk(chunk))).sum()
}

/// Where the character starts that has so many before it, or else the end.
#[inline]
fn skip(bytes: &[u8], mut characters: usize) -> usize {
    const CHUNK: usize = 32;
    let mut offset = 0;
    while characters >= CHUNK && offset + CHUNK <= bytes.len() {
        characters -= count(&bytes[offset..offset + CHUNK]);
        offset += CHUNK;
    }
    let mut starts = (offset..bytes.len()).filter(|&offset| starts_character(bytes[offset]));
    starts.nth(characters).unwrap_or(bytes.len())
}

impl Items {
    /// Strings that are slices of one text.
    pub fn texts(text: String, slices: Vec<Range<usize>>, text_type: TextType) -> Items {
        let buffer =
            TextBuffer { text, bytes_scanned: AtomicUsize::new(0), index: OnceLock::new() };
        Items::Texts(Arc::new(buffer), Arc::new(slices), text_type)
    }

    /// Reads an item through the index of its buffer, if there is one or the time has come to build it.
    /// Otherwise the caller will scan about `bytes`.
    fn through_index(
        &self,
        item: usize,
        bytes: usize,
        read: impl FnOnce(IndexedText<'_>) -> usize,
    ) -> Option<usize> {
        match self {
            Items::Texts(buffer, slices, _) => {
                let is_due = || {
                    buffer.bytes_scanned.fetch_add(bytes, Relaxed)
                        >= SCANS_BEFORE_INDEX * buffer.len()
                };
                let build = || buffer.index.get_or_init(|| CharacterIndex::of(buffer.as_bytes()));
                let index = buffer.index.get().or_else(|| is_due().then(build))?;
                Some(read(IndexedText {
                    index,
                    buffer: buffer.as_bytes(),
                    range: slices[item].clone(),
                }))
            }
            Items::NodeTexts(document, spans, _) => {
                let (whole, indexes) = (document.buffer_around(spans[item]), document.indexes());
                let key = Key::of(&("characters", whole));
                let time = |bytes: usize| bytes as f64 * NANOSECONDS_PER_BYTE;
                let price = time(SCANS_BEFORE_INDEX * whole.range().len());
                let build = || indexes.keep(&key, CharacterIndex::of(document.bytes_at(whole)));
                let index = indexes
                    .get(&key)
                    .or_else(|| indexes.is_due(&key, time(bytes), price).then(build))?;
                let (buffer, range) = (document.bytes_at(whole), spans[item].range());
                Some(read(IndexedText { index: &index, buffer, range }))
            }
            _ => None,
        }
    }
}

/// The one string of a row, or the empty string if the row is empty.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a> {
    items: &'a Items,
    item: usize,
    text: &'a str,
}

impl<'a> Text<'a> {
    #[inline]
    pub(crate) fn of_row(column: &'a Column, row: usize) -> Text<'a> {
        let row = column.row(row);
        let text = row.first().and_then(Scalar::as_str).unwrap_or_default();
        Text { items: row.items, item: row.range.start, text }
    }

    pub(crate) fn as_str(self) -> &'a str {
        self.text
    }

    /// How many characters it has.
    #[inline]
    pub(crate) fn count(self) -> usize {
        let bytes = self.text.len();
        let indexed = || self.items.through_index(self.item, bytes, |text| text.count());
        (bytes >= LONG_TEXT).then(indexed).flatten().unwrap_or_else(|| self.text.chars().count())
    }

    /// The bytes of the characters at some places, counted from 0, as far as there are any.
    #[inline]
    pub(crate) fn window(self, from: usize, to: usize) -> Range<usize> {
        let start = self.offset_of(from, (0, 0));
        start..self.offset_of(to, (from, start))
    }

    /// Where a character starts. A scan can begin at an earlier one, whose place and offset are known.
    #[inline]
    fn offset_of(self, place: usize, (known_place, known_offset): (usize, usize)) -> usize {
        let (rest, distance) = (&self.text.as_bytes()[known_offset..], place - known_place);
        if distance >= rest.len() {
            return self.text.len();
        }
        let indexed = || self.items.through_index(self.item, distance, |text| text.skip(place));
        let offset = (distance >= LONG_TEXT).then(indexed).flatten();
        offset.unwrap_or_else(|| known_offset + skip(rest, distance))
    }
}

impl Column {
    /// For each row, the bytes of its string that `part` chooses. They stay in the column's buffer.
    #[inline]
    pub(crate) fn substrings(
        &self,
        part: impl Fn(usize, Text<'_>) -> Range<usize>,
    ) -> Result<Column> {
        let part_of = |row| {
            let text = Text::of_row(self, row);
            // An empty row borrows the start of the first item.
            (if text.text.is_empty() { 0 } else { text.item }, part(row, text))
        };
        let parts = (0..self.rows()).map(part_of);
        Ok(Column::single(match self.items() {
            Items::Texts(buffer, slices, _) if !slices.is_empty() => {
                let slice = |(item, part): (usize, Range<usize>)| {
                    slices[item].start + part.start..slices[item].start + part.end
                };
                Items::Texts(buffer.clone(), Arc::new(parts.map(slice).collect()), TextType::String)
            }
            Items::NodeTexts(document, spans, _) if !spans.is_empty() => {
                let spans = parts.map(|(item, part)| spans[item].part(part)).collect();
                Items::NodeTexts(document.clone(), Arc::new(spans), TextType::String)
            }
            _ => {
                return Column::build(self.rows(), |row, out| {
                    let text = Text::of_row(self, row);
                    out.put(Scalar::String(&text.text[part(row, text)]))
                });
            }
        }))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::TestRunner;
    use twiq_storage::{Document, NodeId};

    use super::*;
    use crate::batch::Buffer;

    /// Long texts that overlap, as slices of one string and as the values of nested elements.
    fn overlapping(pieces: &[String]) -> [Column; 2] {
        let whole = pieces.concat();
        let starts =
            pieces.iter().scan(0, |end, piece| Some(std::mem::replace(end, *end + piece.len())));
        let slices = starts.map(|start| start..whole.len()).collect();
        let opened: String = pieces.iter().flat_map(|piece| ["<a>", piece]).collect();
        let xml = format!("<r>{opened}{}after</r>", "</a>".repeat(pieces.len()));
        let document = Arc::new(Document::parse(&xml).unwrap());
        let elements = (1..=pieces.len() as u32).map(|depth| NodeId::new(2 * depth)).collect();
        [
            Column::single(Items::texts(whole, slices, TextType::String)),
            Column::nodes(&document, elements).as_text(TextType::String).unwrap(),
        ]
    }

    #[test]
    fn counts_and_windows_are_those_of_a_scan_before_and_after_the_index_is_built() {
        let piece = ("[aé€😀]{1,5}", 1..900_usize).prop_map(|(unit, times)| unit.repeat(times));
        let windows = prop::collection::vec((0..6000_usize, 0..3000_usize), 8);
        let config = ProptestConfig { cases: 12, failure_persistence: None, ..Default::default() };
        let seeded = proptest::test_runner::TestRng::deterministic_rng(config.rng_algorithm);
        let check = |(pieces, windows): (Vec<String>, Vec<(usize, usize)>)| {
            for column in overlapping(&pieces) {
                for &(from, length) in &windows {
                    let parts =
                        column.substrings(|_, text| text.window(from, from + length)).unwrap();
                    for row in 0..column.rows() {
                        let (text, part) = (pieces[row..].concat(), Text::of_row(&parts, row));
                        let expected: String = text.chars().skip(from).take(length).collect();
                        prop_assert_eq!(part.as_str(), &expected);
                        prop_assert_eq!(part.count(), expected.chars().count());
                        prop_assert_eq!(Text::of_row(&column, row).count(), text.chars().count());
                    }
                }
            }
            Ok(())
        };
        let cases = (prop::collection::vec(piece, 1..5), windows);
        TestRunner::new_with_rng(config, seeded).run(&cases, check).unwrap();
    }

    #[test]
    fn a_text_that_is_scanned_again_and_again_is_indexed() {
        for column in overlapping(&["é".repeat(LONG_TEXT)]) {
            let is_indexed = || column.items().through_index(0, 0, |text| text.count()).is_some();
            let counted = [(); 4].map(|()| (is_indexed(), Text::of_row(&column, 0).count()));
            assert_eq!([counted[1], counted[3]], [(false, LONG_TEXT), (true, LONG_TEXT)]);
        }
    }

    #[test]
    fn parts_of_a_long_text_stay_in_its_buffer() {
        for column in overlapping(&["é".repeat(LONG_TEXT)]) {
            let parts = column.substrings(|_, text| text.window(1, usize::MAX)).unwrap();
            let mut gathered = Buffer::default();
            gathered.extend(parts.row(0)).unwrap();
            crate::Value::of(parts.row(0)).append_to(&mut gathered).unwrap();
            let gathered = gathered.finish();
            let second = column.items().text_bytes(0)[2..].as_ptr();
            assert_eq!([0, 1].map(|item| gathered.text_bytes(item).as_ptr()), [second; 2]);
        }
    }
}
