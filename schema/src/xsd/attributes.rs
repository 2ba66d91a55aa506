//! Attribute declarations and groups, and what a derived type makes of its base's attributes.

use hashbrown::HashSet;

use super::built_in::ANY_SIMPLE_TYPE;
use super::simple::{check_preset, keeps_fixed};
use super::{Part, PartId, Reader, Result};
use crate::typed::{ANY_TYPE, Attribute, INSTANCE_NAMESPACE, Key, Methods, Type, Wildcard};

/// The attributes that a type or a group lists.
#[derive(Default)]
pub(super) struct Listed {
    uses: Vec<Attribute>,
    prohibited: Vec<Key>,
    wildcard: Option<Wildcard>,
    /// The groups that have been taken in. Naming one twice adds nothing.
    groups: Vec<PartId>,
}

impl<'a> Reader<'a> {
    /// A declaration, or a reference to one.
    pub(super) fn attribute(&mut self, part: Part<'a>) -> Result<Attribute> {
        let declaration = self.referent(part)?;
        let type_number = self.type_in(declaration, "type")?.unwrap_or(ANY_SIMPLE_TYPE);
        let (key, value) =
            (declaration.own_key(), self.values_of(type_number, Methods::NONE, declaration)?);
        let is_built_in = declaration.file.number >= self.files.first_built_in;
        declaration.require(
            key.1 != "xmlns" && (key.0 != INSTANCE_NAMESPACE || is_built_in),
            "no attribute of this name may be declared",
        )?;
        let (own, inherited) = (part.preset()?, declaration.preset()?);
        own.iter().try_for_each(|preset| check_preset(&value, preset, part))?;
        let keeps = own.is_none() || keeps_fixed(Some(&value), own.as_ref(), inherited.as_ref());
        part.require(keeps, "the declaration fixes another value")?;
        let is_optional = matches!(part.get("use"), None | Some("optional"));
        part.require(
            is_optional || part.get("default").is_none(),
            "an attribute with a default must be optional",
        )?;
        Ok(Attribute {
            key,
            value,
            type_number,
            preset: own.or(inherited),
            is_required: part.get("use") == Some("required"),
        })
    }

    pub(super) fn attributes_in(&mut self, body: Part<'a>) -> Result<Listed> {
        let mut listed = Listed::default();
        self.list_attributes(body, &mut listed)?;
        check_distinct(&listed.uses, body).map(|()| listed)
    }

    fn list_attributes(&mut self, body: Part<'a>, listed: &mut Listed) -> Result<()> {
        if let Some(own) = body.child(&["anyAttribute"]).map(Part::wildcard).transpose()? {
            let common = listed
                .wildcard
                .as_ref()
                .map(|known| known.combine(&own, |known, own| known && own));
            listed.wildcard = common.or(Some(own));
        }
        for part in body.children() {
            match (part.tag(), part.get("use")) {
                ("attribute", Some("prohibited")) => {
                    // In a group it has no effect.
                    let key = self.attribute(part)?.key;
                    listed.prohibited.extend((body.tag() != "attributeGroup").then_some(key));
                }
                ("attribute", _) => listed.uses.push(self.attribute(part)?),
                ("attributeGroup", _) => {
                    let group = self.referent(part)?;
                    if !listed.groups.contains(&group.id()) {
                        self.nested(group, |this| this.list_attributes(group, listed))?;
                        listed.groups.push(group.id());
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Gives a type the attributes in `body`, and those that it inherits.
    pub(super) fn add_attributes(&mut self, body: Part<'a>, definition: &mut Type) -> Result<()> {
        let Listed { mut uses, prohibited, mut wildcard, .. } = self.attributes_in(body)?;
        let (number, method) = definition.base.unwrap_or_default();
        let base = &self.schema.types[number];
        if method == Methods::EXTENSION {
            uses.splice(..0, base.attributes.iter().cloned());
            wildcard = match (wildcard, &base.other_attributes) {
                (Some(own), Some(inherited)) => {
                    Some(own.combine(inherited, |own, inherited| own || inherited))
                }
                (own, inherited) => own.or_else(|| inherited.clone()),
            };
        } else if number != ANY_TYPE {
            self.check_all_narrower(&uses, wildcard.as_ref(), base, body)?;
            for inherited in &base.attributes {
                if uses.iter().any(|own| own.key == inherited.key) {
                    continue;
                } else if !prohibited.contains(&inherited.key) {
                    uses.push(inherited.clone());
                } else if inherited.is_required {
                    return Err(body.fault(format!(
                        "it prohibits `{}`, which its base requires",
                        inherited.key.1
                    )));
                }
            }
        }
        check_distinct(&uses, body)?;
        (definition.attributes, definition.other_attributes) = (uses, wildcard);
        Ok(())
    }

    /// A redefined group that does not hold its original must restrict it.
    pub(super) fn check_attribute_subset(
        &mut self,
        group: Part<'a>,
        original: Part<'a>,
    ) -> Result<()> {
        let (own, Listed { uses, wildcard, .. }) =
            (self.attributes_in(group)?, self.attributes_in(original)?);
        let is_kept = |required: &Attribute| own.uses.iter().any(|kept| kept.key == required.key);
        group.require(
            uses.iter().filter(|attribute| attribute.is_required).all(is_kept),
            "it lacks an attribute that its original requires",
        )?;
        let base = Type { attributes: uses, other_attributes: wildcard, ..Type::default() };
        self.check_all_narrower(&own.uses, own.wildcard.as_ref(), &base, group)
    }

    fn check_all_narrower(
        &self,
        uses: &[Attribute],
        wildcard: Option<&Wildcard>,
        base: &Type,
        body: Part<'a>,
    ) -> Result<()> {
        uses.iter().try_for_each(|own| self.check_narrower(own, base, body))?;
        let is_narrower = |own: &Wildcard| {
            base.other_attributes.as_ref().is_some_and(|inherited| own.restricts(inherited))
        };
        body.require(
            wildcard.is_none_or(is_narrower),
            "its attribute wildcard is wider than its base's",
        )
    }

    /// An attribute of a restriction may allow nothing that the base does not.
    fn check_narrower(&self, own: &Attribute, base: &Type, body: Part<'a>) -> Result<()> {
        let problem = match base.attributes.iter().find(|inherited| inherited.key == own.key) {
            None if base.other_attributes.as_ref().is_some_and(|any| any.admits(&own.key.0)) => {
                return Ok(());
            }
            None => "is not allowed by the base type",
            Some(inherited) if inherited.is_required && !own.is_required => {
                "is required by the base type"
            }
            Some(inherited)
                if !self.schema.derives(own.type_number, inherited.type_number, Methods::NONE) =>
            {
                "has a type that is not derived from the one in the base type"
            }
            Some(inherited)
                if !keeps_fixed(
                    Some(&own.value),
                    own.preset.as_ref(),
                    inherited.preset.as_ref(),
                ) =>
            {
                "has another fixed value in the base type"
            }
            Some(_) => return Ok(()),
        };
        Err(body.fault(format!("the attribute `{}` {problem}", own.key.1)))
    }
}

fn check_distinct(uses: &[Attribute], body: Part<'_>) -> Result<()> {
    let mut keys = HashSet::new();
    if let Some(twice) = uses.iter().find(|attribute| !keys.insert(&attribute.key)) {
        return Err(body.fault(format!("the attribute `{}` is declared twice", twice.key.1)));
    }
    body.require(
        uses.iter().filter(|attribute| attribute.value.is_id()).count() < 2,
        "two attributes have the type `xs:ID`",
    )
}
