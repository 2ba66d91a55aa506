//! The list of a store's segments, and the place of its schema.

use super::Place;
use super::codec::{Decoder, Encoder};

#[derive(Debug, Default)]
pub(super) struct Catalogue {
    pub(super) segments: Vec<Listed>,
    /// The section is empty unless the store keeps an XSD.
    pub(super) schema: Place,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Listed {
    pub(super) description: Place,
    pub(super) documents: u32,
    /// The section is empty unless some document has states of a validator.
    pub(super) states: Place,
    /// The bytes of all its sections. Formats 1 and 2 do not say, and have 0.
    pub(super) size: u64,
    /// How many documents the segments before it hold.
    pub(super) first_document: usize,
}

impl Catalogue {
    pub(super) fn document_count(&self) -> usize {
        self.segments.last().map_or(0, |last| last.first_document + last.documents as usize)
    }

    /// The number of the segment that holds a document.
    pub(super) fn segment_of(&self, document: usize) -> usize {
        assert!(document < self.document_count(), "the store has no document {document}");
        self.segments.partition_point(|listed| listed.first_document <= document) - 1
    }

    pub(super) fn push(&mut self, description: Place, documents: u32, states: Place, size: u64) {
        let first_document = self.document_count();
        self.segments.push(Listed { description, documents, states, size, first_document });
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut out = Encoder::default();
        out.list(self.segments.iter(), |out, listed| {
            out.place(listed.description);
            out.u32(listed.documents);
            out.place(listed.states);
            out.u64(listed.size);
        });
        out.place(self.schema);
        out.0
    }

    /// In format 1 each document is a segment.
    pub(super) fn decode(bytes: &mut Decoder<'_>, version: u32) -> Option<Catalogue> {
        let mut catalogue = Catalogue::default();
        bytes.list(|bytes| {
            let description = bytes.place()?;
            let documents =
                if version == 1 { 1 } else { bytes.u32().filter(|&count| count > 0)? };
            let (states, size) =
                if version < 3 { Default::default() } else { (bytes.place()?, bytes.u64()?) };
            catalogue.document_count().checked_add(documents as usize)?;
            catalogue.push(description, documents, states, size);
            Some(())
        })?;
        catalogue.schema = if version < 3 { Place::default() } else { bytes.place()? };
        Some(catalogue)
    }
}
