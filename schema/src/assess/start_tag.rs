//! The checks of a start tag: the element's type, whether it is nil, and its attributes.

use twiq_values::{AtomicType, split_qname, trim_whitespace};
use twiq_xml::Name;

use super::keys::Field;
use super::{Assessor, Frame, Governor, State, Surroundings};
use crate::Fault;
use crate::simple::{Context, Scope, Value};
use crate::typed::{
    ANY_TYPE, Attribute, Check, Declaration, INSTANCE_NAMESPACE, Text, Type, same_qualifier,
};

/// The values of a tag's `xsi:type` and `xsi:nil`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Overrides<'a> {
    type_name: Option<&'a str>,
    nil: Option<&'a str>,
}

impl<'a> Overrides<'a> {
    #[inline]
    pub(crate) fn among(attributes: impl Iterator<Item = (Name<'a>, &'a str)>) -> Overrides<'a> {
        let mut overrides = Overrides::default();
        for (name, value) in attributes.filter(|(name, _)| name.uri() == INSTANCE_NAMESPACE) {
            match name.local() {
                "type" => overrides.type_name = Some(value),
                "nil" => overrides.nil = Some(value),
                _ => {}
            }
        }
        overrides
    }

    pub(crate) fn is_empty(self) -> bool {
        self.type_name.is_none() && self.nil.is_none()
    }
}

fn wrong_value(attribute: &str, value: &str, expected: &str) -> Fault {
    Fault::WrongValue {
        attribute: attribute.to_owned(),
        value: value.to_owned(),
        expected: expected.to_owned(),
    }
}

impl Assessor {
    /// A start tag. Under a DTD, `overrides` must be empty.
    pub(crate) fn open<'e>(
        &mut self,
        governor: Governor,
        name: Name<'_>,
        overrides: Overrides<'_>,
        attributes: impl Iterator<Item = (Name<'e>, &'e str)>,
        at: Surroundings<'_>,
    ) {
        self.push(governor, name);
        if governor == Governor::SKIP {
            return;
        }
        let declaration = governor.declaration(at.schema);
        if declaration.is_some_and(|declared| declared.is_abstract) {
            self.report(Fault::AbstractElement(name.to_string()), at);
        } else if governor == Governor::MISSING && overrides.type_name.is_none() {
            self.report(Fault::UndeclaredElement(name.to_string()), at);
        }
        let declared_type = declaration.map(|declared| declared.type_number);
        let Some(mut number) = declared_type.or(at.schema.has_namespaces.then_some(ANY_TYPE))
        else {
            return;
        };
        if let Some(type_name) = overrides.type_name {
            number = self.named_type(type_name, declaration, at).unwrap_or(ANY_TYPE);
        }
        let definition = &at.schema.types[number];
        if definition.is_abstract {
            self.report(Fault::AbstractType(name.to_string()), at);
        }
        let is_fixed = declaration
            .and_then(|declared| declared.preset.as_ref())
            .is_some_and(|preset| preset.is_fixed);
        let is_nil =
            overrides.nil.is_some_and(|nil| self.check_nil(nil, declaration, is_fixed, at));
        let frame = &mut self.frames[self.depth - 1];
        (frame.type_number, frame.is_nil) = (Some(number), is_nil);
        frame.has_value = !is_nil
            && match definition.text {
                Text::Value(_) => true,
                Text::Any => is_fixed,
                Text::Nothing | Text::Space => false,
            };
        self.text.clear();
        if !self.ignores_keys
            && (self.keys.is_active()
                || declaration.is_some_and(|declared| !declared.constraints.is_empty()))
        {
            self.keys.open(at.schema.key_of(name), declaration, at);
        }
        self.check_attributes(definition, attributes, at);
    }

    #[inline]
    fn push(&mut self, governor: Governor, name: Name<'_>) {
        if self.depth == self.frames.len() {
            let (name, state) = (String::new(), State::default());
            self.frames.push(Frame {
                name,
                governor,
                type_number: None,
                state,
                is_nil: false,
                has_value: false,
                is_reported: false,
            });
        }
        let frame = &mut self.frames[self.depth];
        (frame.governor, frame.type_number, frame.state.number) = (governor, None, 0);
        (frame.is_nil, frame.has_value, frame.is_reported) = (false, false, false);
        frame.state.counts.clear();
        frame.name.clear();
        if !name.prefix().is_empty() {
            frame.name.extend([name.prefix(), ":"]);
        }
        frame.name.push_str(name.local());
        self.depth += 1;
    }

    /// The type that `xsi:type` names, if there is one.
    fn named_type(
        &mut self,
        text: &str,
        declaration: Option<&Declaration>,
        at: Surroundings<'_>,
    ) -> Option<usize> {
        let schema = at.schema;
        let number = split_qname(trim_whitespace(text)).and_then(|(prefix, local)| {
            schema.named_types.get((at.scope.resolve(prefix)?, local)).copied()
        });
        let expected = match (number, declaration) {
            (None, _) => "the name of a type",
            (_, None) => return number,
            (Some(number), Some(declared)) => {
                let blocked = declared.blocked | schema.types[declared.type_number].blocked;
                match schema.derivation(number, declared.type_number) {
                    None => "a type that is derived from the declared one",
                    Some(way) if way.methods.meets(blocked) => {
                        "a type whose derivation is not blocked"
                    }
                    Some(_) => return Some(number),
                }
            }
        };
        self.report(wrong_value("xsi:type", text, expected), at);
        number
    }

    /// Whether the element is nil.
    fn check_nil(
        &mut self,
        text: &str,
        declaration: Option<&Declaration>,
        is_fixed: bool,
        at: Surroundings<'_>,
    ) -> bool {
        let is_nil = matches!(trim_whitespace(text), "true" | "1");
        let fault = match declaration {
            _ if !is_nil && !matches!(trim_whitespace(text), "false" | "0") => {
                wrong_value("xsi:nil", text, "an xs:boolean")
            }
            None => return false,
            Some(declared) if !declared.is_nillable => Fault::NotNillable(self.element()),
            Some(_) if is_nil && is_fixed => {
                wrong_value("xsi:nil", text, "`false`, since the value is fixed")
            }
            Some(_) => return is_nil,
        };
        self.report(fault, at);
        is_nil
    }

    fn check_attributes<'e>(
        &mut self,
        definition: &Type,
        attributes: impl Iterator<Item = (Name<'e>, &'e str)>,
        at: Surroundings<'_>,
    ) {
        let (schema, mut has_wild_id) = (at.schema, false);
        self.seen.clear();
        self.seen.resize(definition.attributes.len(), false);
        for (name, text) in attributes {
            let key = schema.key_of(name);
            let mut declared = definition.attributes.iter();
            if let Some(place) = declared
                .position(|other| other.key.1 == key.1 && same_qualifier(&other.key.0, key.0))
            {
                self.seen[place] = true;
                self.check_attribute(&definition.attributes[place], name, text, at);
                continue;
            }
            let is_built_in = key.0 == INSTANCE_NAMESPACE
                && matches!(key.1, "type" | "nil" | "schemaLocation" | "noNamespaceSchemaLocation");
            let wildcard = definition.other_attributes.as_ref().filter(|any| any.admits(key.0));
            let check = if is_built_in { Some(Check::Skip) } else { wildcard.map(|any| any.check) };
            match (check, schema.global_attributes.get(key)) {
                (Some(Check::Strict | Check::Lax), Some(global)) => {
                    let is_id = |attribute: &Attribute| attribute.value.is_id();
                    if is_id(global)
                        && (std::mem::replace(&mut has_wild_id, true)
                            || definition.attributes.iter().any(is_id))
                    {
                        self.report(Fault::SecondId(self.element()), at);
                    }
                    self.check_attribute(global, name, text, at);
                }
                (Some(Check::Skip), _) if !is_built_in => {
                    self.keys.attribute(key, &Field::Complex, schema)
                }
                (Some(Check::Lax | Check::Skip), _) => {
                    let value = Value::Text(AtomicType::String, text.into());
                    self.keys.attribute(key, &Field::Value(value, text), schema);
                }
                _ => self.report(
                    Fault::UndeclaredAttribute {
                        element: self.element(),
                        attribute: name.to_string(),
                    },
                    at,
                ),
            }
        }
        for (place, absent) in definition.attributes.iter().enumerate() {
            let (qualifier, local) = &absent.key;
            let is_declaration =
                || qualifier == "xmlns" || (qualifier.is_empty() && local == "xmlns");
            if self.seen[place] {
                continue;
            } else if absent.is_required && (self.sees_declarations || !is_declaration()) {
                let attribute = schema.spell(&absent.key);
                self.report(Fault::MissingAttribute { element: self.element(), attribute }, at);
            } else if let Some(preset) = &absent.preset {
                let at = Surroundings { scope: &preset.bindings as &dyn Scope, ..at };
                self.check_attribute(absent, Name::new("", local, qualifier), &preset.text, at);
            }
        }
    }

    fn check_attribute(
        &mut self,
        declared: &Attribute,
        name: Name<'_>,
        text: &str,
        at: Surroundings<'_>,
    ) {
        if !self.needs_value(declared.preset.as_ref()) && declared.value.plainly_admits(text) {
            return;
        }
        let (entities, wants_items) = (Some(&self.unparsed_entities), self.keys.is_active());
        let mut context =
            Context { scope: at.scope, entities, identity: &mut self.identity, wants_items };
        let field = match declared.value.check_against(text, declared.preset.as_ref(), &mut context)
        {
            Ok(value) => Field::Value(value, text),
            Err(mismatch) => {
                self.report(wrong_value(&name.to_string(), text, &mismatch.to_string()), at);
                Field::Faulty
            }
        };
        self.keys.attribute(at.schema.key_of(name), &field, at.schema);
        self.take_ids(at);
    }

    /// The name of the innermost open element.
    fn element(&self) -> String {
        self.frames[self.depth - 1].name.clone()
    }
}
