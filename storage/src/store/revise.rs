//! A store with new versions of some documents, for which only their segments are written.
//!
//! The new segments and a new catalogue go behind the end of the file, and one write of the header
//! makes them count. Where that cannot be, or would leave the file more than half dead, the other
//! segments are copied into a new file as they are.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use twiq_output::Destination;

use super::{Store, StoreError, StoreWriter, catch_damage, header};
use crate::{Document, LabelIndex};

/// The new version of a stored document.
pub struct Revision {
    /// One whole document.
    pub document: Arc<Document>,
    /// Empty unless it is known to be valid.
    pub states: Vec<u32>,
}

impl Store {
    /// Writes the store with these documents, by their numbers, in the place of the old. The
    /// destination changes once the writer is finished.
    #[doc(hidden)]
    pub fn revise(
        &self,
        mut revisions: BTreeMap<usize, Revision>,
        destination: Destination,
    ) -> Result<StoreWriter, StoreError> {
        let catalogue = &self.catalogue;
        let changed =
            BTreeSet::from_iter(revisions.keys().map(|&index| catalogue.segment_of(index)));
        let kept = (0..self.segment_count()).filter(|number| !changed.contains(number));
        let kept =
            kept.fold(0_u64, |sum, number| sum.saturating_add(catalogue.segments[number].size));
        let name = destination.name().to_owned();
        let destination = destination.resume().map_err(StoreError::writing(&name))?;
        let extends = kept >= self.header.file_size / 2 && self.is_extensible_at(&destination);
        let mut writer = match extends {
            true => StoreWriter::extending(destination, self.header.file_size, catalogue.schema)?,
            false => StoreWriter::to(destination)?,
        };
        if !extends {
            writer.keep_schema(&self.schema()?)?;
        }
        for (number, listed) in catalogue.segments.iter().enumerate() {
            match changed.contains(&number) {
                true => catch_damage(|| self.rewrite(number, &mut revisions, &mut writer))??,
                false if extends => writer.keep_segment(listed),
                false => writer.copy_segment(&self.file, listed, self.description(number)?)?,
            }
        }
        Ok(writer)
    }

    /// Whether a destination is this very file, in the present format.
    fn is_extensible_at(&self, destination: &Destination) -> bool {
        let old =
            destination.old_file().ok().flatten().and_then(|file| header::first_bytes(file).ok());
        self.header.version == header::VERSION
            && destination.can_extend()
            && destination.replaces(self.path())
            && old == Some(self.header.encode())
    }

    fn rewrite(
        &self,
        number: usize,
        revisions: &mut BTreeMap<usize, Revision>,
        writer: &mut StoreWriter,
    ) -> Result<(), StoreError> {
        let listed = self.catalogue.segments[number];
        // Every node of a shared segment is about to be read, which is quicker once all is checked.
        let segment = self.open_segment(number, listed.documents == 1)?;
        writer.keeps_label_indexes = segment.attached::<LabelIndex>("").is_some();
        let path = writer.path.clone();
        let failure = StoreError::writing(&path);
        for (&root, index) in segment.document_nodes().iter().zip(listed.first_document..) {
            let doctype = segment.doctype_of(root);
            match revisions.remove(&index) {
                Some(Revision { document, states }) => writer.add_whole(&document, doctype, states),
                None => writer.pack(&segment, root, doctype, self.states(index)?.to_vec()),
            }
            .map_err(&failure)?;
        }
        writer.close_segment().map_err(failure)
    }
}
