//! The labeling and the store that each operator on streams reads through.

use twiq_storage::labeling::Labeling;
use twiq_storage::{Layering, StreamStore};

use crate::registry::{Named, PAPER};

/// The layers that are forced. Of each family the first counts.
#[derive(Clone, Default)]
pub(super) struct LayerChoices {
    pub(super) labelings: Vec<Named<dyn Labeling>>,
    pub(super) stores: Vec<Named<dyn StreamStore>>,
    /// The labelings that forced matchers cannot do without.
    pub(super) required: Vec<Named<dyn Labeling>>,
}

impl LayerChoices {
    /// The layers for an algorithm that reads any, with their names as they were forced. `None` if none is asked for.
    pub(super) fn layering(
        &self,
        required_labeling: Option<&str>,
    ) -> Option<(Layering, Vec<&'static str>)> {
        let plain = |name: &'static str| name.strip_suffix(PAPER).unwrap_or(name);
        let mut labelings = self
            .labelings
            .iter()
            .chain(self.required.iter().filter(|_| required_labeling.is_some()));
        let labeling = labelings
            .find(|named| required_labeling.is_none_or(|required| plain(named.name) == required));
        let (mut layering, mut names) = (Layering::default(), Vec::new());
        if let Some(Named { name, algorithm }) = labeling.cloned() {
            layering = layering.with_labeling(plain(name), algorithm);
            names.push(name);
        }
        if let Some(Named { name, algorithm }) = self.stores.first().cloned() {
            layering = layering.with_store(plain(name), algorithm);
            names.push(name);
        }
        (!names.is_empty()).then_some((layering, names))
    }
}
