//! Wildcards, as sets of namespaces.

use std::collections::BTreeSet;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Wildcard {
    /// The namespaces that it admits, or else those that it does not.
    pub(crate) namespaces: BTreeSet<String>,
    pub(crate) is_negated: bool,
    pub(crate) check: Check,
}

/// What becomes of a node that a wildcard admits, from the weakest check to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Check {
    Skip,
    /// It is checked if it is declared.
    Lax,
    /// It must be declared.
    Strict,
}

impl Wildcard {
    pub(crate) fn any(check: Check) -> Wildcard {
        Wildcard { namespaces: BTreeSet::new(), is_negated: true, check }
    }

    pub(crate) fn admits(&self, uri: &str) -> bool {
        self.namespaces.contains(uri) != self.is_negated
    }

    /// The namespaces for which `rule` holds of the two verdicts, with this wildcard's check.
    pub(crate) fn combine(&self, other: &Wildcard, rule: fn(bool, bool) -> bool) -> Wildcard {
        let is_negated = rule(self.is_negated, other.is_negated);
        let listed = self.namespaces.union(&other.namespaces);
        let listed = listed.filter(|uri| rule(self.admits(uri), other.admits(uri)) != is_negated);
        Wildcard { namespaces: listed.cloned().collect(), is_negated, check: self.check }
    }

    pub(crate) fn overlaps(&self, other: &Wildcard) -> bool {
        !self.combine(other, |this, other| this && other).is_empty()
    }

    /// Whether it admits no more than `base`, and checks no less.
    pub(crate) fn restricts(&self, base: &Wildcard) -> bool {
        self.combine(base, |this, base| this && !base).is_empty() && self.check >= base.check
    }

    fn is_empty(&self) -> bool {
        !self.is_negated && self.namespaces.is_empty()
    }
}
