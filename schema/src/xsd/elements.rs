//! Element declarations, with their substitution groups and identity constraints.

use super::simple::check_preset;
use super::{Part, Reader, Result};
use crate::typed::keys::{Category, Constraint, Expression};
use crate::typed::{ANY_TYPE, Declaration, Methods, Text};

impl<'a> Reader<'a> {
    pub(super) fn declare(&mut self, part: Part<'a>) -> Result<()> {
        let (type_number, preset) = (self.type_of(part)?, part.preset()?);
        match (&preset, &self.schema.types[type_number].text) {
            (None, _) => {}
            (Some(preset), Text::Value(values)) => check_preset(values, preset, part)?,
            (_, Text::Any) if self.is_emptiable(type_number) => {}
            _ => {
                return Err(
                    part.fault("it has a default or fixed value, but cannot hold text alone")
                );
            }
        }
        let constraints =
            part.children().filter(|child| matches!(child.tag(), "unique" | "key" | "keyref"));
        part.methods("final", Methods::EXTENSION | Methods::RESTRICTION)?;
        self.schema.declarations[self.numbers[&part.id()]] = Declaration {
            key: part.own_key(),
            type_number,
            preset,
            is_nillable: part.is("nillable"),
            is_abstract: part.is("abstract"),
            blocked: part.methods(
                "block",
                Methods::EXTENSION | Methods::RESTRICTION | Methods::SUBSTITUTION,
            )?,
            constraints: constraints.map(|constraint| self.numbers[&constraint.id()]).collect(),
        };
        Ok(())
    }

    /// An element without a type has that of the head of its substitution group.
    fn type_of(&self, element: Part<'a>) -> Result<usize> {
        let mut types = [element]
            .into_iter()
            .chain(self.heads(element)?)
            .map(|part| self.type_in(part, "type"));
        types.find_map(Result::transpose).unwrap_or(Ok(ANY_TYPE))
    }

    /// The head of an element's substitution group, the head of that one's, and so on.
    fn heads(&self, element: Part<'a>) -> Result<Vec<Part<'a>>> {
        let (mut heads, mut at) = (Vec::<Part<'a>>::new(), element);
        while let Some(name) = at.get("substitutionGroup") {
            at = self.find("element", name, at)?;
            at.require(
                heads.iter().all(|head| head.id() != at.id()),
                "the substitution group is circular",
            )?;
            heads.push(at);
        }
        Ok(heads)
    }

    /// Lets an element stand in for each of its heads that does not block it.
    pub(super) fn join_substitution_groups(&mut self, part: Part<'a>) -> Result<()> {
        let (schema, number) = (&self.schema, self.numbers[&part.id()]);
        for (distance, head) in self.heads(part)?.into_iter().enumerate() {
            let head_number = self.numbers[&head.id()];
            let declared = &schema.declarations[head_number];
            let way =
                schema.derivation(schema.declarations[number].type_number, declared.type_number);
            if distance == 0 {
                let way = way.as_ref().ok_or_else(|| {
                    part.fault("its type is not derived from that of its substitution group's head")
                })?;
                let forbidden = head.methods("final", Methods::EXTENSION | Methods::RESTRICTION)?;
                part.require(
                    !way.methods.meets(forbidden),
                    "the head of its substitution group is final",
                )?;
            }
            if way.is_some_and(|way| {
                !(way.methods | Methods::SUBSTITUTION).meets(declared.blocked | way.blocked)
            }) {
                self.substitutes.entry(head_number).or_default().push(number);
            }
        }
        Ok(())
    }

    /// Identity constraints must be added in the order of their numbers.
    pub(super) fn add_constraint(&mut self, part: Part<'a>) -> Result<()> {
        let category = match part.get("refer") {
            Some(name) => {
                let key = self.find("identity constraint", name, part)?;
                part.require(
                    key.tag() != "keyref",
                    "it refers to a `keyref`: expected a `key` or a `unique`",
                )?;
                part.require(
                    key.children().count() == part.children().count(),
                    "it has another number of fields than its key",
                )?;
                Category::Reference(self.numbers[&key.id()])
            }
            None if part.tag() == "key" => Category::Key,
            None => Category::Unique,
        };
        let expression = |child: Part<'a>| {
            let text = child.get("xpath").unwrap_or_default();
            let parsed = Expression::parse(text, &child)
                .filter(|parsed| child.tag() == "field" || !parsed.has_attributes());
            parsed.ok_or_else(|| {
                child.fault(format!(
                    "{text:?} is no path that a {} may have, or has a prefix that is not declared",
                    child.tag()
                ))
            })
        };
        let mut fields = part.children().map(expression).collect::<Result<Vec<_>>>()?;
        let selector = fields.remove(0);
        self.schema.constraints.push(Constraint {
            name: part.own_key().1,
            category,
            selector,
            fields,
        });
        Ok(())
    }
}
