//! Complex types, and their derivation by extension and restriction.

use std::sync::Arc;

use super::built_in::ANY_SIMPLE_TYPE;
use super::particles::Leaf;
use super::{Part, Reader, Result};
use crate::counting::{Compositor, Particle, Term, UNBOUNDED};
use crate::typed::{ANY_TYPE, Check, Methods, Text, Type, Wildcard};

impl<'a> Reader<'a> {
    /// All of a type but its automaton.
    pub(super) fn complex_type(&mut self, part: Part<'a>, number: usize) -> Result<Type> {
        let content = part.child(&["simpleContent", "complexContent"]);
        let body = content.and_then(|content| content.children().next()).unwrap_or(part);
        let base = body.get("base").map_or(Ok(ANY_TYPE), |name| self.type_named(name, body))?;
        let method = Methods::named(body.tag()).unwrap_or(Methods::RESTRICTION);
        body.require(
            !self.define(base)?.forbidden.meets(method),
            "the type that it is derived from is final",
        )?;
        let derivations = Methods::EXTENSION | Methods::RESTRICTION;
        let mut definition = Type {
            name: part
                .get("name")
                .or_else(|| part.parent()?.get("name"))
                .unwrap_or_default()
                .to_owned(),
            base: Some((base, method)),
            is_abstract: part.is("abstract"),
            blocked: part.methods("block", derivations)?,
            forbidden: part.methods("final", derivations)?,
            ..Type::default()
        };
        definition.text = match content {
            Some(content) if content.tag() == "simpleContent" => {
                self.simple_content(body, base, number)?
            }
            _ => {
                let is_mixed = content
                    .filter(|content| content.get("mixed").is_some())
                    .unwrap_or(part)
                    .is("mixed");
                self.complex_content(body, is_mixed, base, number)?
            }
        };
        self.add_attributes(body, &mut definition).map(|()| definition)
    }

    fn simple_content(&mut self, body: Part<'a>, base: usize, number: usize) -> Result<Text> {
        let (inherited, is_extension) =
            (self.schema.types[base].clone(), body.tag() == "extension");
        let own = body.child(&["simpleType"]).map(|child| self.numbers[&child.id()]);
        let (values, source) = match (inherited.text, own) {
            (text @ Text::Value(_), _) if is_extension => {
                self.fixed_facets
                    .insert(number, self.fixed_facets.get(&base).cloned().unwrap_or_default());
                return Ok(text);
            }
            _ if inherited.is_simple => {
                return Err(body.fault("simple content can only extend a simple type"));
            }
            (Text::Value(values), None) => (values, base),
            (Text::Value(_), Some(own)) => {
                let values = self.values_of(own, Methods::NONE, body)?;
                let mut ancestry =
                    std::iter::successors(Some(base), |&at| Some(self.schema.types[at].base?.0));
                let simple =
                    ancestry.find(|&at| self.schema.types[at].is_simple).unwrap_or(ANY_SIMPLE_TYPE);
                body.require(
                    self.schema.derives(own, simple, Methods::NONE),
                    "its content is not derived from its base's",
                )?;
                (values, own)
            }
            (Text::Any, Some(own)) if self.is_emptiable(base) => {
                (self.values_of(own, Methods::NONE, body)?, own)
            }
            _ => return Err(body.fault("its base has no simple content")),
        };
        Ok(Text::Value(Arc::new(self.restrict(&values, source, body, number)?)))
    }

    fn complex_content(
        &mut self,
        body: Part<'a>,
        is_mixed: bool,
        base: usize,
        number: usize,
    ) -> Result<Text> {
        body.require(
            !self.schema.types[base].is_simple,
            "complex content needs a complex base type",
        )?;
        let mut own = None;
        if let Some(part) = body.child(&["group", "all", "choice", "sequence"]) {
            let particle = self.content_model(part)?;
            let is_bare = part.tag() != "group" && part.children().next().is_none();
            own = Some(particle)
                .filter(|particle| particle.most > 0 && !(is_bare && particle.is_nullable()));
        }
        let mut text = match (is_mixed, &own) {
            (true, _) => Text::Any,
            (false, Some(_)) => Text::Space,
            (false, None) => Text::Nothing,
        };
        let inherited = self.schema.types[base].text.clone();
        match (body.tag(), &text, &inherited) {
            ("extension", Text::Nothing, _) => text = inherited,
            ("extension", _, Text::Nothing)
            | ("extension", Text::Any, Text::Any)
            | ("extension", Text::Space, Text::Space) => {}
            ("extension", _, Text::Value(_)) | ("restriction", _, Text::Value(_)) => {
                return Err(body.fault("its base has simple content"));
            }
            ("extension", ..) => {
                return Err(body.fault("either it and its base are both mixed, or neither"));
            }
            (_, Text::Any, Text::Space | Text::Nothing) => {
                return Err(body.fault("it is mixed, and its base is not"));
            }
            _ => {}
        }
        if body.tag() == "extension" {
            own = match (self.particle_of(base), own) {
                (Some(first), Some(second)) => {
                    body.require(
                        !first.is_all() && !second.is_all(),
                        "`xs:all` must be all of a type's content",
                    )?;
                    Some(concatenate(first, second))
                }
                (first, second) => first.or(second),
            };
        }
        self.particles.extend(own.map(|particle| (number, particle)));
        Ok(text)
    }

    /// The content model of a type that has been defined.
    pub(super) fn particle_of(&self, number: usize) -> Option<Particle<Leaf>> {
        let any = || Particle {
            least: 0,
            most: UNBOUNDED,
            term: Term::Leaf(Leaf::Any(Wildcard::any(Check::Lax))),
        };
        self.particles.get(&number).cloned().or_else(|| (number == ANY_TYPE).then(any))
    }

    /// Whether an element of a type may have no children.
    pub(super) fn is_emptiable(&self, number: usize) -> bool {
        self.particles.get(&number).is_none_or(Particle::is_nullable)
    }
}

/// One after the other. A chain of extensions stays flat.
fn concatenate(first: Particle<Leaf>, second: Particle<Leaf>) -> Particle<Leaf> {
    let mut members = match first {
        Particle { least: 1, most: 1, term: Term::Group(Compositor::Sequence, members) } => members,
        _ => vec![first],
    };
    members.push(second);
    Particle { least: 1, most: 1, term: Term::Group(Compositor::Sequence, members) }
}
