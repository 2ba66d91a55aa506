//! Little-endian numbers, strings and lists, for the parts of a store that are parsed and not mapped.

use super::Place;

#[derive(Default)]
pub(super) struct Encoder(pub(super) Vec<u8>);

impl Encoder {
    pub(super) fn u32(&mut self, number: u32) {
        self.0.extend(number.to_le_bytes());
    }

    pub(super) fn u64(&mut self, number: u64) {
        self.0.extend(number.to_le_bytes());
    }

    pub(super) fn place(&mut self, place: Place) {
        self.u64(place.offset);
        self.u64(place.size);
    }

    pub(super) fn string(&mut self, text: &str) {
        self.u64(text.len() as u64);
        self.0.extend(text.as_bytes());
    }

    pub(super) fn list<T>(
        &mut self,
        items: impl ExactSizeIterator<Item = T>,
        mut each: impl FnMut(&mut Encoder, T),
    ) {
        self.u64(items.len() as u64);
        items.for_each(|item| each(self, item));
    }
}

/// Each method gives `None` if the bytes are not what it reads.
pub(super) struct Decoder<'a>(&'a [u8]);

impl<'a> Decoder<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Decoder<'a> {
        Decoder(bytes)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn u32(&mut self) -> Option<u32> {
        Some(u32::from_le_bytes(self.0.split_off(..4)?.try_into().ok()?))
    }

    pub(super) fn u64(&mut self) -> Option<u64> {
        Some(u64::from_le_bytes(self.0.split_off(..8)?.try_into().ok()?))
    }

    pub(super) fn place(&mut self) -> Option<Place> {
        Some(Place { offset: self.u64()?, size: self.u64()? })
    }

    pub(super) fn string(&mut self) -> Option<&'a str> {
        let size = self.u64()?.try_into().ok()?;
        str::from_utf8(self.0.split_off(..size)?).ok()
    }

    /// The length of the list that comes next, as far as its members of `size` bytes are there.
    pub(super) fn next_length(&self, size: usize) -> usize {
        let length = Decoder(self.0).u64().unwrap_or(0);
        length.min((self.0.len() / size) as u64) as usize
    }

    pub(super) fn list<T>(
        &mut self,
        mut each: impl FnMut(&mut Decoder<'a>) -> Option<T>,
    ) -> Option<Vec<T>> {
        (0..self.u64()?).map(|_| each(self)).collect()
    }
}
