//! Turns a type's particles into its automaton, and checks that each child has one place in it.

use hashbrown::{HashMap, HashSet};

use super::particles::Leaf;
use super::{Models, Part, Reader, Result};
use crate::counting::{Counting, Particle, Symbols};
use crate::typed::{Child, Model, TypedSchema};

/// Bounds are spelt out, for a plain automaton, if no leaf gets more copies than this.
const MOST_COPIES: u64 = 16;
/// A search of a model's states gives up after this many, and lets the model pass.
pub(super) const MOST_STATES: usize = 5000;

impl<'a> Reader<'a> {
    pub(super) fn compile_model(&mut self, part: Part<'a>, models: Models) -> Result<()> {
        let number = self.numbers[&part.id()];
        let (particle, children, has_repeats) = self.lower(self.particle_of(number));
        if let Some(name) = inconsistency(&self.schema, &children) {
            return Err(
                part.fault(format!("its content has two elements `{name}` of different types"))
            );
        }
        let counting = Counting::new(&particle);
        if models == Models::Checked
            && has_repeats
            && let Some(name) = ambiguity(&counting.clone().with_small_bounds(), &children)
        {
            return Err(part.fault(format!(
                "its content model is ambiguous: two particles could take {name}"
            )));
        }
        let definition = &mut self.schema.types[number];
        definition.model =
            particle.spelt_out(MOST_COPIES).map_or(Model::Counted(counting), Model::Regular);
        definition.children = children;
        Ok(())
    }

    /// A model over symbols, what each symbol is, and whether two leaves may share a name.
    pub(super) fn lower(
        &self,
        particle: Option<Particle<Leaf>>,
    ) -> (Particle<Symbols>, Vec<Child>, bool) {
        let (mut children, mut symbols, mut names, mut has_repeats) =
            (Vec::new(), HashMap::new(), HashSet::new(), false);
        let mut symbol = |child: Child| {
            has_repeats |= match &child {
                Child::Named(key, _) => !names.insert(key.clone()),
                Child::Any(_) => true,
            };
            *symbols.entry(child).or_insert_with_key(|child| {
                children.push(child.clone());
                children.len() - 1
            })
        };
        let particle = particle.unwrap_or_else(Particle::empty).map(&mut |leaf| match leaf {
            Leaf::Any(wildcard) => vec![symbol(Child::Any(wildcard.clone()))],
            Leaf::Element(head) => {
                let members =
                    [head].into_iter().chain(self.substitutes.get(head).into_iter().flatten());
                let declared = members.map(|&member| (member, &self.schema.declarations[member]));
                let concrete = declared.filter(|(_, declared)| !declared.is_abstract);
                concrete
                    .map(|(member, declared)| {
                        symbol(Child::Named(declared.key.clone(), Some(member)))
                    })
                    .collect()
            }
        });
        (particle, children, has_repeats)
    }
}

/// A name that breaks the rule Element Declarations Consistent.
fn inconsistency<'c>(schema: &TypedSchema, children: &'c [Child]) -> Option<&'c str> {
    let mut types = HashMap::new();
    children.iter().find_map(|child| {
        let Child::Named(key, Some(declaration)) = child else { return None };
        let number = schema.declarations[*declaration].type_number;
        (*types.entry(key).or_insert(number) != number).then_some(&key.1[..])
    })
}

/// A child that breaks the rule Unique Particle Attribution.
fn ambiguity(model: &Counting, children: &[Child]) -> Option<String> {
    let (mut pending, mut seen) = (vec![Vec::new()], HashSet::new());
    let mut checked = HashSet::new();
    while let Some(state) = pending.pop().filter(|_| seen.len() < MOST_STATES) {
        let leaves = model.leaves_after(&state);
        if checked.insert(leaves.clone()) {
            let candidates = leaves
                .iter()
                .flat_map(|&leaf| model.symbols(leaf))
                .map(|&symbol| &children[symbol]);
            if let Some(name) = overlap(&Vec::from_iter(candidates)) {
                return Some(name);
            }
        }
        // Under `xs:all` the start has every leaf.
        if !model.is_all() {
            pending.extend(
                model.successors(&state).into_iter().filter(|next| seen.insert(next.clone())),
            );
        }
    }
    None
}

/// What two of these children both admit.
fn overlap(children: &[&Child]) -> Option<String> {
    let mut names = HashSet::new();
    children.iter().enumerate().find_map(|(place, child)| match child {
        Child::Named(key, _) => (!names.insert(key)).then(|| format!("`{}`", key.1)),
        Child::Any(any) => {
            children.iter().enumerate().find_map(|(other_place, other)| match other {
                Child::Named(key, _) => any.admits(&key.0).then(|| format!("`{}`", key.1)),
                Child::Any(other) => (place != other_place && any.overlaps(other))
                    .then(|| "the same element".to_owned()),
            })
        }
    })
}
