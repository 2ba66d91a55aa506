//! Numbers, texts and lists as 32-bit words, the form in which a store keeps schemas and states.

use std::fmt;

#[derive(Default)]
pub(crate) struct Writer(pub(crate) Vec<u32>);

impl Writer {
    pub(crate) fn word(&mut self, word: u32) {
        self.0.push(word);
    }

    /// A number that fits a word.
    pub(crate) fn number(&mut self, number: usize) {
        self.word(number as u32);
    }

    pub(crate) fn wide(&mut self, number: u64) {
        self.0.extend([number as u32, (number >> 32) as u32]);
    }

    pub(crate) fn text(&mut self, text: &str) {
        self.number(text.len());
        for piece in text.as_bytes().chunks(4) {
            let mut bytes = [0; 4];
            bytes[..piece.len()].copy_from_slice(piece);
            self.word(u32::from_le_bytes(bytes));
        }
    }

    pub(crate) fn list<T>(&mut self, items: &[T], mut each: impl FnMut(&mut Writer, &T)) {
        self.number(items.len());
        items.iter().for_each(|item| each(self, item));
    }
}

/// Each method gives `None` if the words are not what it reads.
pub(crate) struct Reader<'a> {
    pub(crate) words: &'a dyn Fn(usize) -> Option<u32>,
    pub(crate) next: usize,
}

impl Reader<'_> {
    pub(crate) fn word(&mut self) -> Option<u32> {
        self.next += 1;
        (self.words)(self.next - 1)
    }

    pub(crate) fn number(&mut self) -> Option<usize> {
        self.word().map(|word| word as usize)
    }

    pub(crate) fn wide(&mut self) -> Option<u64> {
        Some(u64::from(self.word()?) | u64::from(self.word()?) << 32)
    }

    pub(crate) fn text(&mut self) -> Option<String> {
        let (size, mut bytes) = (self.number()?, Vec::new());
        while bytes.len() < size {
            bytes.extend(self.word()?.to_le_bytes());
        }
        bytes.truncate(size);
        String::from_utf8(bytes).ok()
    }

    pub(crate) fn list<T>(
        &mut self,
        mut each: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        (0..self.word()?).map(|_| each(self)).collect()
    }
}

/// The FNV-1a hash of a text, which is the same in every process and release.
pub(crate) fn hash(text: impl fmt::Display) -> u64 {
    struct Hasher(u64);
    impl fmt::Write for Hasher {
        fn write_str(&mut self, piece: &str) -> fmt::Result {
            let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
            self.0 = piece.bytes().fold(self.0, step);
            Ok(())
        }
    }
    let mut hasher = Hasher(0xcbf2_9ce4_8422_2325);
    let _ = fmt::write(&mut hasher, format_args!("{text}"));
    hasher.0
}
