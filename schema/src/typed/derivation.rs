//! Which types may stand in for which: sections 3.4.6 and 3.14.6 of XML Schema 1.0, part 1.

use std::ops::BitOr;

use super::TypedSchema;

/// A set of ways to derive a type, or to replace an element.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Methods(u8);

impl Methods {
    pub(crate) const NONE: Methods = Methods(0);
    pub(crate) const EXTENSION: Methods = Methods(1);
    pub(crate) const RESTRICTION: Methods = Methods(2);
    pub(crate) const SUBSTITUTION: Methods = Methods(4);
    pub(crate) const LIST: Methods = Methods(8);
    pub(crate) const UNION: Methods = Methods(16);

    pub(crate) fn named(word: &str) -> Option<Methods> {
        let words = ["extension", "restriction", "substitution", "list", "union"];
        words.iter().position(|known| *known == word).map(|place| Methods(1 << place))
    }

    pub(crate) fn meets(self, other: Methods) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) fn includes(self, other: Methods) -> bool {
        self | other == self
    }
}

impl BitOr for Methods {
    type Output = Methods;

    fn bitor(self, other: Methods) -> Methods {
        Methods(self.0 | other.0)
    }
}

/// The way from a type up to one of its ancestors.
pub(crate) struct Derivation {
    pub(crate) methods: Methods,
    /// What the ancestors on the way block, the last among them.
    pub(crate) blocked: Methods,
}

impl TypedSchema {
    /// How one type is derived from another, if it is. A member of a union counts as restricting it.
    pub(crate) fn derivation(&self, derived: usize, ancestor: usize) -> Option<Derivation> {
        let (mut at, mut methods, mut blocked) = (derived, Methods::NONE, Methods::NONE);
        while at != ancestor {
            let Some((base, method)) = self.types[at].base else {
                let mut members = self.types[ancestor].members.iter();
                let way = members.find_map(|&member| self.derivation(derived, member))?;
                return Some(Derivation { methods: way.methods | Methods::RESTRICTION, ..way });
            };
            (at, methods, blocked) = (base, methods | method, blocked | self.types[base].blocked);
        }
        Some(Derivation { methods, blocked })
    }

    /// Whether one type is derived from another, by none of these methods.
    pub(crate) fn derives(&self, derived: usize, ancestor: usize, without: Methods) -> bool {
        self.derivation(derived, ancestor).is_some_and(|way| !way.methods.meets(without))
    }
}
