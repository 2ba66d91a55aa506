//! IDs or keys, and the references to them, counted, so that an edit looks only at its own.

use std::hash::Hash;

use hashbrown::HashMap;

use super::saved::Saved;
use crate::simple::Role;

/// How many elements have a name as their own, and how many refer to it.
pub(super) type Counts = [i64; 2];

/// An element's use of an ID or of a key.
#[derive(Clone)]
pub(super) struct Mention {
    pub(super) role: Role,
    /// The ID. For a key it is the numbers of the scope and the constraint, and the canonical
    /// tuple, with spaces between, which no ID has.
    pub(super) name: Box<str>,
    /// A key as the element has it written.
    pub(super) spelling: Box<str>,
}

/// What the check at hand has found in an element, and the edit that led there.
pub(super) struct Finding<N> {
    pub(super) element: N,
    pub(super) edit: Option<usize>,
    pub(super) before: Vec<Mention>,
    pub(super) after: Vec<Mention>,
}

/// A mention that is gained or lost, and whose name then has two owners, or references and none.
pub(super) struct Clash<'a, N> {
    pub(super) finding: &'a Finding<N>,
    pub(super) mention: &'a Mention,
    pub(super) is_duplicate: bool,
}

/// What it holds overrides the saved states.
pub(super) struct Identities<N> {
    kept: HashMap<N, Vec<Mention>>,
    counts: HashMap<Box<str>, Counts>,
    staged: Vec<Finding<N>>,
    /// The place in `staged` of each element.
    places: HashMap<N, usize>,
}

impl<N> Default for Identities<N> {
    fn default() -> Self {
        let (kept, counts, staged, places) = Default::default();
        Identities { kept, counts, staged, places }
    }
}

impl<N: Copy + Eq + Hash> Identities<N> {
    /// An element's mentions as last accepted, unless only the saved states know them.
    pub(super) fn of(&self, element: N) -> Option<Vec<Mention>> {
        self.kept.get(&element).cloned()
    }

    /// A later finding for an element replaces an earlier one.
    pub(super) fn stage(&mut self, finding: Finding<N>) {
        match self.places.get(&finding.element) {
            Some(&place) => self.staged[place] = finding,
            None if finding.before.is_empty() && finding.after.is_empty() => {}
            None => {
                self.places.insert(finding.element, self.staged.len());
                self.staged.push(finding);
            }
        }
    }

    /// Each mention that the staged elements gain or lose, with its sign and its finding.
    fn changes(&self) -> impl Iterator<Item = (&Mention, i64, &Finding<N>)> {
        self.staged.iter().flat_map(|finding| {
            let lost = finding.before.iter().map(move |mention| (mention, -1, finding));
            finding.after.iter().map(move |mention| (mention, 1, finding)).chain(lost)
        })
    }

    /// The new counts of the names that have changed.
    fn counts_after(&self, saved: Option<&Saved>) -> HashMap<&str, Counts> {
        let mut after = HashMap::<&str, Counts>::new();
        for (Mention { role, name, .. }, sign, _) in self.changes() {
            let before = || self.counts.get(name).copied().or_else(|| saved?.counts(name));
            after.entry(name).or_insert_with(|| before().unwrap_or_default())[*role as usize] +=
                sign;
        }
        after
    }

    pub(super) fn clash(&self, saved: Option<&Saved>) -> Option<Clash<'_, N>> {
        let after = self.counts_after(saved);
        self.changes().find_map(|(mention, _, finding)| match after[&*mention.name] {
            [(2..), _] => Some(Clash { finding, mention, is_duplicate: true }),
            [0, (1..)] => Some(Clash { finding, mention, is_duplicate: false }),
            _ => None,
        })
    }

    pub(super) fn accept(&mut self, saved: Option<&Saved>) {
        let after =
            self.counts_after(saved).into_iter().map(|(name, counts)| (name.into(), counts));
        let after: Vec<(Box<str>, Counts)> = after.collect();
        self.counts.extend(after);
        self.kept.extend(self.staged.drain(..).map(|finding| (finding.element, finding.after)));
        self.discard();
    }

    pub(super) fn discard(&mut self) {
        (self.staged, self.places) = Default::default();
    }
}
