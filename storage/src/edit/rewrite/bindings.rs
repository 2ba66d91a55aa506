//! The namespace bindings that are in scope at one place of a text.

use std::borrow::Borrow;
use std::hash::Hash;

use hashbrown::HashMap;

/// A stack of prefixes and their namespaces, in which a later binding hides an earlier one of the same prefix.
#[derive(Default)]
pub(super) struct Bindings<Text> {
    visible: HashMap<Text, Text>,
    /// For each binding from the outermost on, its prefix and the namespace that it hides.
    hidden: Vec<(Text, Text)>,
}

impl<Text: Borrow<str> + Clone + Default + Eq + Hash> Bindings<Text> {
    pub(super) fn len(&self) -> usize {
        self.hidden.len()
    }

    /// The namespace that the innermost binding gives a prefix, or the empty string.
    pub(super) fn resolve(&self, prefix: &str) -> &str {
        self.visible.get(prefix).map_or("", Borrow::borrow)
    }

    pub(super) fn extend(&mut self, bindings: impl IntoIterator<Item = (Text, Text)>) {
        for (prefix, uri) in bindings {
            let hidden = self.visible.insert(prefix.clone(), uri).unwrap_or_default();
            self.hidden.push((prefix, hidden));
        }
    }

    /// Drops all but the outermost `length` bindings.
    pub(super) fn truncate(&mut self, length: usize) {
        self.visible.extend(self.hidden.drain(length..).rev());
    }
}
