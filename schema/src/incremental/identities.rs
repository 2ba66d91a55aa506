//! IDs and references, counted, so that an edit looks only at its own.

use std::hash::Hash;

use hashbrown::HashMap;

use super::{Checked, Invalid};
use crate::Fault;
use crate::simple::{Identity, Role};

/// How many elements have a value as their ID, and how many references name it.
type Counts = [i64; 2];

/// An element, what the check at hand has found in it, and the edit that led there.
type Finding<N> = (N, Identity, Option<usize>);

pub(super) struct Identities<N> {
    kept: HashMap<N, Identity>,
    counts: HashMap<Box<str>, Counts>,
    staged: Vec<Finding<N>>,
    /// The latest place in `staged` of each element, during a check of edits.
    places: HashMap<N, usize>,
}

impl<N> Default for Identities<N> {
    fn default() -> Self {
        Identities {
            kept: HashMap::new(),
            counts: HashMap::new(),
            staged: Vec::new(),
            places: HashMap::new(),
        }
    }
}

impl<N: Copy + Eq + Hash> Identities<N> {
    /// `is_edit` says that the element may have had an identity before.
    pub(super) fn set(
        &mut self,
        element: N,
        identity: Identity,
        edit: Option<usize>,
        is_edit: bool,
    ) {
        if identity.is_empty() && !is_edit {
            return;
        }
        match self.places.get(&element) {
            Some(&place) => self.staged[place] = (element, identity, edit),
            None if identity.is_empty() && !self.kept.contains_key(&element) => {}
            None => {
                self.places.insert(element, self.staged.len());
                self.staged.push((element, identity, edit));
            }
        }
    }

    /// Each value that the staged elements gain or lose, with its role, the sign and the entry.
    fn changes(&self) -> impl Iterator<Item = (&(Role, Box<str>), i64, &Finding<N>)> {
        self.staged.iter().flat_map(|entry| {
            let lost = self.kept.get(&entry.0).into_iter().flatten();
            lost.map(move |identity| (identity, -1, entry))
                .chain(entry.1.iter().map(move |identity| (identity, 1, entry)))
        })
    }

    pub(super) fn check(&self) -> Checked<N> {
        let mut after = HashMap::<&str, Counts>::new();
        for ((role, value), sign, _) in self.changes() {
            after
                .entry(value)
                .or_insert_with(|| self.counts.get(value).copied().unwrap_or_default())
                [*role as usize] += sign;
        }
        for ((_, value), _, &(element, _, edit)) in self.changes() {
            let fault = match after[&**value] {
                [(2..), _] => Fault::DuplicateId(value.to_string()),
                [0, (1..)] => Fault::DanglingReference(value.to_string()),
                _ => continue,
            };
            return Err(Invalid { fault, element, edit });
        }
        Ok(())
    }

    pub(super) fn accept(&mut self) {
        let mut counts = std::mem::take(&mut self.counts);
        for ((role, value), sign, _) in self.changes() {
            counts.entry_ref(&**value).or_default()[*role as usize] += sign;
        }
        self.counts = counts;
        self.kept.extend(self.staged.drain(..).map(|(element, identity, _)| (element, identity)));
        self.discard();
    }

    pub(super) fn discard(&mut self) {
        (self.staged, self.places) = Default::default();
    }
}
