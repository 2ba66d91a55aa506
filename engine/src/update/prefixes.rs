//! The prefixes that are in scope on the targets of pending updates.

use std::collections::HashMap;

use twiq_storage::{EditNode, Editable};

/// Remembers the bindings of each element, since finding them reads all of its attributes.
#[derive(Default)]
pub(crate) struct Prefixes {
    changes_seen: usize,
    by_element: HashMap<EditNode, HashMap<String, String>>,
}

impl Prefixes {
    /// The namespace that a prefix has on an element.
    pub(super) fn resolve(
        &mut self,
        trees: &Editable,
        element: EditNode,
        prefix: &str,
    ) -> Option<&str> {
        if self.changes_seen != trees.changes().len() {
            *self = Prefixes { changes_seen: trees.changes().len(), by_element: HashMap::new() };
        }
        let bindings = self.by_element.entry(element).or_insert_with(|| {
            let owned = |(prefix, uri): (&str, &str)| (prefix.to_owned(), uri.to_owned());
            trees.namespaces(element).into_iter().map(owned).collect()
        });
        bindings.get(prefix).map(String::as_str)
    }
}
