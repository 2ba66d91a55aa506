//! The IDs of a stream, and the references to them.

use hashbrown::HashSet;
use twiq_xml::Position;

use super::Here;
use crate::simple::{Identity, Role};
use crate::{Fault, Violation};

#[derive(Default)]
pub(crate) struct Ids {
    seen: HashSet<Box<str>>,
    /// The references to IDs that had not yet come.
    ahead: Vec<(Box<str>, Option<Position>)>,
}

impl Ids {
    /// Takes in the IDs and references of one value.
    pub(super) fn take(
        &mut self,
        identity: &mut Identity,
        found: &mut Vec<Violation>,
        here: Here<'_>,
    ) {
        for (role, id) in identity.drain(..) {
            match (role, self.seen.contains(&id)) {
                (Role::Id, false) => drop(self.seen.insert(id)),
                (Role::Id, true) => {
                    found.push(Violation { position: here(), fault: Fault::DuplicateId(id.into()) })
                }
                (Role::Reference, false) => self.ahead.push((id, here())),
                (Role::Reference, true) => {}
            }
        }
    }

    pub(crate) fn dangling(self) -> impl Iterator<Item = Violation> {
        let missing = self.ahead.into_iter().filter(move |(id, _)| !self.seen.contains(id));
        missing.map(|(id, position)| Violation {
            position,
            fault: Fault::DanglingReference(id.into()),
        })
    }
}
