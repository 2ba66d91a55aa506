//! Checks that a restriction's content model allows nothing that its base's does not.
//!
//! XML Schema 1.0 compares the two models' syntax, and refuses some true restrictions. This runs the
//! two automata side by side, as version 1.1 asks, and so refuses only what is really wider.

use hashbrown::HashSet;

use super::models::MOST_STATES;
use super::particles::Leaf;
use super::simple::keeps_fixed;
use super::{Part, Reader, Result};
use crate::counting::{Counting, Particle};
use crate::typed::{ANY_TYPE, Child, Methods, Text};

impl<'a> Reader<'a> {
    pub(super) fn check_restriction(&self, part: Part<'a>) -> Result<()> {
        let number = self.numbers[&part.id()];
        let (base, method) = self.schema.types[number].base.unwrap_or_default();
        if base == ANY_TYPE || method != Methods::RESTRICTION {
            return Ok(());
        }
        self.check_subset(part, [number, base].map(|number| self.particle_of(number)))
    }

    /// The first of two models may allow nothing that the second does not.
    pub(super) fn check_subset(
        &self,
        part: Part<'a>,
        models: [Option<Particle<Leaf>>; 2],
    ) -> Result<()> {
        let [(own, children), (inherited, inherited_children)] = models.map(|model| {
            let (particle, children, _) = self.lower(model);
            (Counting::new(&particle), children)
        });
        // For each symbol, those of the base that take all that it takes.
        let counterparts = Vec::from_iter(children.iter().map(|child| {
            Vec::from_iter(
                (0..inherited_children.len())
                    .filter(|&other| self.is_narrower(child, &inherited_children[other])),
            )
        }));
        let (mut pending, mut seen) = (vec![(Vec::new(), Vec::new())], HashSet::new());
        while let Some((state, inherited_state)) =
            pending.pop().filter(|_| seen.len() < MOST_STATES)
        {
            part.require(
                !own.accepts(&state) || inherited.accepts(&inherited_state),
                "its content may end where its base's may not",
            )?;
            for &symbol in own.leaves_after(&state).into_iter().flat_map(|leaf| own.symbols(leaf)) {
                let (mut next, mut inherited_next) = (Vec::new(), Vec::new());
                own.next(&state, symbol, &mut next);
                if !counterparts[symbol]
                    .iter()
                    .any(|&other| inherited.next(&inherited_state, other, &mut inherited_next))
                {
                    let name = match &children[symbol] {
                        Child::Named(key, _) => format!("`{}`", key.1),
                        Child::Any(_) => "a wildcard".to_owned(),
                    };
                    return Err(
                        part.fault(format!("it allows {name} where or as its base does not"))
                    );
                }
                if seen.insert((next.clone(), inherited_next.clone())) {
                    pending.push((next, inherited_next));
                }
            }
        }
        Ok(())
    }

    fn is_narrower(&self, child: &Child, inherited: &Child) -> bool {
        match (child, inherited) {
            (Child::Named(key, _), Child::Any(any)) => any.admits(&key.0),
            (Child::Any(own), Child::Any(inherited)) => own.restricts(inherited),
            (Child::Named(key, Some(own)), Child::Named(inherited_key, Some(inherited)))
                if key == inherited_key =>
            {
                let [own, inherited] =
                    [own, inherited].map(|&number| &self.schema.declarations[number]);
                let values = match &self.schema.types[own.type_number].text {
                    Text::Value(values) => Some(&**values),
                    _ => None,
                };
                (inherited.is_nillable || !own.is_nillable)
                    && own.blocked.includes(inherited.blocked)
                    && keeps_fixed(values, own.preset.as_ref(), inherited.preset.as_ref())
                    && self.schema.derives(
                        own.type_number,
                        inherited.type_number,
                        Methods::EXTENSION,
                    )
            }
            _ => false,
        }
    }
}
