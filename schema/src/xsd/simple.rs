//! Simple types: restrictions, lists and unions.

use std::sync::Arc;

use super::built_in::{ANY_SIMPLE_TYPE, simple};
use super::{Part, Reader, Result};
use crate::simple::{SimpleType, Variety, WhiteSpace};
use crate::typed::{Methods, Preset, Text, Type};

/// Unions that each name the next twice double the work of a check at each step.
const MOST_UNIONS: usize = 200;

impl<'a> Reader<'a> {
    pub(super) fn simple_type(&mut self, part: Part<'a>, number: usize) -> Result<Type> {
        let body = part.children().next().unwrap_or(part);
        let needed = |attribute| body.fault(format!("it needs `{attribute}` or a type of its own"));
        let definition = match body.tag() {
            "list" => {
                let item = self.type_in(body, "itemType")?.ok_or_else(|| needed("itemType"))?;
                let item = self.values_of(item, Methods::LIST, body)?;
                body.require(is_atomic(&item), "the items of a list must be atomic")?;
                simple(SimpleType::of(Variety::List(item), WhiteSpace::Collapse), ANY_SIMPLE_TYPE)
            }
            "union" => {
                let named = body.get("memberTypes").unwrap_or_default().split_ascii_whitespace();
                let own = body.children().map(|child| Ok(self.numbers[&child.id()]));
                let members: Vec<_> = named
                    .map(|name| self.type_named(name, body))
                    .chain(own)
                    .collect::<Result<_>>()?;
                members.first().ok_or_else(|| needed("memberTypes"))?;
                let values =
                    members.iter().map(|&member| self.values_of(member, Methods::UNION, body));
                let union = SimpleType::of(
                    Variety::Union(values.collect::<Result<_>>()?),
                    WhiteSpace::Preserve,
                );
                body.require(unions_in(&union) <= MOST_UNIONS, "it holds too many other unions")?;
                Type { members, ..simple(union, ANY_SIMPLE_TYPE) }
            }
            _ => {
                let base = self.type_in(body, "base")?.ok_or_else(|| needed("base"))?;
                body.require(base != ANY_SIMPLE_TYPE, "`xs:anySimpleType` cannot be restricted")?;
                let values = self.values_of(base, Methods::RESTRICTION, body)?;
                // A member would let values past the facets, so it stands in only if there are none.
                let has_facets = body.children().any(|child| child.tag() != "simpleType");
                let members =
                    if has_facets { Vec::new() } else { self.schema.types[base].members.clone() };
                Type { members, ..simple(self.restrict(&values, base, body, number)?, base) }
            }
        };
        let forbidden = part.methods(
            "final",
            Methods::EXTENSION | Methods::RESTRICTION | Methods::LIST | Methods::UNION,
        )?;
        Ok(Type { forbidden, ..definition })
    }

    /// The values of a simple type, which `user` derives from by `method`, or just uses.
    pub(super) fn values_of(
        &mut self,
        number: usize,
        method: Methods,
        user: Part<'a>,
    ) -> Result<Arc<SimpleType>> {
        let is_complex =
            self.undefined.get(&number).is_some_and(|part| part.tag() == "complexType");
        match (!is_complex).then(|| self.define(number)).transpose()? {
            Some(Type { is_simple: true, text: Text::Value(values), forbidden, .. }) => {
                user.require(
                    !forbidden.meets(method),
                    "the type that it is derived from is final",
                )?;
                Ok(values.clone())
            }
            _ => Err(user.fault("it names a complex type: expected a simple one")),
        }
    }
}

/// How many unions the check of a value may pass through.
fn unions_in(values: &SimpleType) -> usize {
    match &values.variety {
        Variety::Union(members) => {
            1 + members.iter().map(|member| unions_in(member)).sum::<usize>()
        }
        Variety::List(item) => unions_in(item),
        _ => 0,
    }
}

/// Whether no value of a type is a list.
fn is_atomic(values: &SimpleType) -> bool {
    match &values.variety {
        Variety::Union(members) => members.iter().all(|member| is_atomic(member)),
        variety => !matches!(variety, Variety::List(_)),
    }
}

/// A default or fixed value must be of its type.
pub(super) fn check_preset(values: &SimpleType, preset: &Preset, part: Part<'_>) -> Result<()> {
    part.require(!values.is_id(), "an ID cannot have a default or fixed value")?;
    let checked = values.constant(&preset.text, &preset.bindings).map(drop);
    checked.map_err(|expected| {
        part.fault(format!("its default or fixed value is {:?}: expected {expected}", preset.text))
    })
}

/// Whether `own` keeps the value of `inherited`, if that is fixed.
pub(super) fn keeps_fixed(
    values: Option<&SimpleType>,
    own: Option<&Preset>,
    inherited: Option<&Preset>,
) -> bool {
    let Some(inherited) = inherited.filter(|preset| preset.is_fixed) else { return true };
    own.filter(|own| own.is_fixed).is_some_and(|own| {
        let [this, other] =
            [own, inherited].map(|preset| values?.constant(&preset.text, &preset.bindings).ok());
        own.text == inherited.text || (this.is_some() && this == other)
    })
}
