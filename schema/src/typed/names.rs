//! Tables by name.

use hashbrown::HashMap;

/// A namespace or a prefix, and a local name.
pub(crate) type Key = (String, String);

/// Whether two qualifiers are equal. Most are empty, and on processors with AVX-512 the C library's
/// `memcmp` is very slow on the dangling pointer of an empty string.
#[inline]
pub(crate) fn same_qualifier(this: &str, other: &str) -> bool {
    this.len() == other.len() && (this.is_empty() || this == other)
}

/// A table in which a lookup hashes only the local name, and copies nothing.
#[derive(Debug)]
pub(crate) struct NameMap<T>(HashMap<String, Vec<(String, T)>>);

impl<T> Default for NameMap<T> {
    fn default() -> Self {
        NameMap(HashMap::new())
    }
}

impl<T> NameMap<T> {
    pub(crate) fn insert(&mut self, (qualifier, local): Key, value: T) {
        self.0.entry(local).or_default().push((qualifier, value));
    }

    pub(crate) fn get(&self, (qualifier, local): (&str, &str)) -> Option<&T> {
        self.namesakes(local)
            .iter()
            .find(|(other, _)| same_qualifier(other, qualifier))
            .map(|(_, value)| value)
    }

    /// The entries with this local name, each with its qualifier.
    #[inline]
    pub(crate) fn namesakes(&self, local: &str) -> &[(String, T)] {
        self.0.get(local).map_or(&[], Vec::as_slice)
    }
}
