//! What a store keeps for a validator: an XSD, and each document's states. To the store both are words.

use std::ops::Range;

use super::{Section, Store, StoreError, catch_damage};
use crate::column::Column;

/// The states of one document. Reading them may meet [damage](catch_damage).
pub struct States {
    words: Column<u32>,
    range: Range<usize>,
}

impl States {
    /// One word, unless it lies past the end.
    #[inline]
    pub fn word(&self, place: usize) -> Option<u32> {
        (place < self.range.len()).then(|| self.words.at(self.range.start + place))
    }

    pub(super) fn to_vec(&self) -> Vec<u32> {
        self.words.slice(self.range.clone()).to_vec()
    }
}

/// The section of a segment: where each document's words start and the last end, and then those.
/// It is empty if there are none, or too many to count in a word.
pub(super) fn encode(documents: &[Vec<u32>]) -> Vec<u32> {
    let size: usize = documents.iter().map(Vec::len).sum();
    if size == 0 || u32::try_from(documents.len() + 1 + size).is_err() {
        return Vec::new();
    }
    let mut words = vec![documents.len() as u32 + 1];
    documents.iter().for_each(|states| words.push(words[words.len() - 1] + states.len() as u32));
    documents.iter().for_each(|states| words.extend(states));
    words
}

impl Store {
    /// The words of the XSD that the store was validated against, or none.
    #[doc(hidden)]
    pub fn schema(&self) -> Result<Vec<u32>, StoreError> {
        let section = Section::new(&self.file, self.catalogue.schema, "schema", false)?;
        section.read_all()?;
        Ok(Column::<u32>::stored(section).all().to_vec())
    }

    /// Whether any document has states.
    #[doc(hidden)]
    pub fn has_states(&self) -> bool {
        self.catalogue.segments.iter().any(|listed| listed.states.size > 0)
    }

    /// The states of a document, which have no word unless it is known to be valid.
    #[doc(hidden)]
    pub fn states(&self, index: usize) -> Result<States, StoreError> {
        let listed = self.catalogue.segments[self.catalogue.segment_of(index)];
        let section = Section::new(&self.file, listed.states, "validator's states", false)?;
        let (words, member) =
            (Column::<u32>::stored(section.clone()), index - listed.first_document);
        let range = match words.count() {
            0 => 0..0,
            _ => catch_damage(|| words.at(member) as usize..words.at(member + 1) as usize)?,
        };
        let is_sound = range.start <= range.end && range.end <= words.count();
        is_sound.then_some(States { words, range }).ok_or_else(|| section.malformed())
    }
}
