//! The types of attribute values and of simple content.

mod facet;
mod value;

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use hashbrown::HashSet;
use twiq_values::{AtomicType, collapse_whitespace};
use twiq_xml::XML_NAMESPACE;
use twiq_xml::dtd::{AttributeDeclaration, AttributeType};

use crate::attributes::mismatch;
use crate::typed::{Preset, same_qualifier};
pub(crate) use facet::{Facet, Measure};
pub(crate) use value::Value;

#[derive(Clone, Debug)]
pub(crate) struct SimpleType {
    pub(crate) variety: Variety,
    pub(crate) white_space: WhiteSpace,
    /// Those of its ancestors come first.
    pub(crate) facets: Vec<Arc<Facet>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Variety {
    /// An attribute of a DTD.
    Declared(AttributeDeclaration),
    /// `xs:anySimpleType`.
    Any,
    /// With the nearest built-in type.
    Atomic(AtomicType),
    List(Arc<SimpleType>),
    Union(Vec<Arc<SimpleType>>),
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum WhiteSpace {
    Preserve,
    Replace,
    Collapse,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Id,
    Reference,
}

/// IDs, and references to them.
pub(crate) type Identity = Vec<(Role, Box<str>)>;

/// The namespaces in scope somewhere.
pub(crate) trait Scope {
    /// The namespace that a declaration gives to a prefix.
    fn declared(&self, prefix: &str) -> Option<&str>;

    /// The namespace of a name with this prefix, or with none.
    fn resolve(&self, prefix: &str) -> Option<&str> {
        match prefix {
            "xml" => Some(XML_NAMESPACE),
            "" => self.declared(prefix).or(Some("")),
            _ => self.declared(prefix),
        }
    }
}

/// Prefixes and their namespaces, the innermost last.
pub(crate) type Bindings = Vec<(String, String)>;

impl Scope for Bindings {
    fn declared(&self, prefix: &str) -> Option<&str> {
        self.iter().rfind(|(other, _)| same_qualifier(other, prefix)).map(|(_, uri)| &uri[..])
    }
}

/// What the check of a value needs to know of its surroundings.
pub(crate) struct Context<'a> {
    pub(crate) scope: &'a dyn Scope,
    /// The unparsed entities. A value in a schema has no document, and may name any.
    pub(crate) entities: Option<&'a HashSet<String>>,
    /// Receives the IDs and references in the value.
    pub(crate) identity: &'a mut Identity,
    /// Whether the caller reads the value. If not, a list comes back without its items.
    pub(crate) wants_items: bool,
}

/// What a text should have been. `Display` puts it in words.
pub(crate) enum Mismatch<'s> {
    BuiltIn(AtomicType),
    Facet(&'s Facet),
    Union(&'s [Arc<SimpleType>]),
    Fixed(&'s str),
    Other(String),
}

impl SimpleType {
    pub(crate) fn of(variety: Variety, white_space: WhiteSpace) -> SimpleType {
        SimpleType { variety, white_space, facets: Vec::new() }
    }

    pub(crate) fn declared(declaration: &AttributeDeclaration) -> SimpleType {
        SimpleType::of(Variety::Declared(declaration.clone()), WhiteSpace::Preserve)
    }

    pub(crate) fn is_id(&self) -> bool {
        matches!(self.variety, Variety::Atomic(AtomicType::Id))
    }

    /// The value of a text that stands in a schema.
    pub(crate) fn constant<'t>(
        &self,
        text: &'t str,
        scope: &dyn Scope,
    ) -> Result<Value<'t>, Mismatch<'_>> {
        self.check(
            text,
            &mut Context { scope, entities: None, identity: &mut Vec::new(), wants_items: true },
        )
    }

    /// The value of a text, which must also be that of `preset` if that is fixed.
    pub(crate) fn check_against<'s, 't>(
        &'s self,
        text: &'t str,
        preset: Option<&'s Preset>,
        context: &mut Context<'_>,
    ) -> Result<Value<'t>, Mismatch<'s>> {
        let Some(fixed) = preset.filter(|preset| preset.is_fixed) else {
            return self.check(text, context);
        };
        context.wants_items = true;
        let value = self.check(text, context)?;
        match self.constant(&fixed.text, &fixed.bindings) {
            Ok(wanted) if wanted == value => Ok(value),
            _ => Err(Mismatch::Fixed(&fixed.text)),
        }
    }

    /// Whether a quick look shows that a text is of this type, and names no ID or entity. A caller who has no
    /// use for the value can then do without [`check`](Self::check).
    #[inline]
    pub(crate) fn plainly_admits(&self, text: &str) -> bool {
        use AtomicType as T;
        let Variety::Atomic(built_in) = self.variety else { return false };
        let admits =
            |value: &Value<'_>| self.facets.iter().all(|facet| facet.admits(text, value, None));
        match built_in {
            T::String | T::NormalizedString | T::Token if self.facets.is_empty() => true,
            _ if built_in.primitive() == T::Decimal => {
                Value::number(text, built_in).as_ref().is_some_and(admits)
            }
            _ => false,
        }
    }

    /// The value of a text.
    pub(crate) fn check<'t>(
        &self,
        text: &'t str,
        context: &mut Context<'_>,
    ) -> Result<Value<'t>, Mismatch<'_>> {
        let known = context.identity.len();
        let value = match self.white_space.normalize(text) {
            Cow::Borrowed(text) => self.check_normalized(text, context),
            Cow::Owned(text) => self.check_normalized(&text, context).map(Value::into_owned),
        };
        value.inspect_err(|_| context.identity.truncate(known))
    }

    fn check_normalized<'t>(
        &self,
        text: &'t str,
        context: &mut Context<'_>,
    ) -> Result<Value<'t>, Mismatch<'_>> {
        let (mut items, mut lexical) = (None, Cow::Borrowed(text));
        let is_enumerated =
            || self.facets.iter().any(|facet| matches!(**facet, Facet::Enumeration(..)));
        let value = match &self.variety {
            Variety::Any => Value::Text(AtomicType::String, text.into()),
            Variety::Declared(declaration) => check_declared(declaration, text, context)?,
            Variety::Atomic(built_in) => check_atomic(*built_in, text, context)?,
            Variety::List(item) => {
                let (mut values, count) = (Vec::new(), items.insert(0));
                context.wants_items |= is_enumerated();
                for token in text.split_ascii_whitespace() {
                    let value = item.check(token, context)?;
                    values.extend(context.wants_items.then_some(value));
                    *count += 1;
                }
                Value::List(values)
            }
            Variety::Union(members) => {
                context.wants_items |= is_enumerated();
                let fitting = members
                    .iter()
                    .find_map(|member| Some((member, member.check(text, context).ok()?)));
                let (member, value) = fitting.ok_or(Mismatch::Union(members))?;
                lexical = member.white_space.normalize(text);
                value
            }
        };
        match self.facets.iter().find(|facet| !facet.admits(&lexical, &value, items)) {
            Some(facet) => Err(Mismatch::Facet(facet)),
            None => Ok(value),
        }
    }
}

fn check_atomic<'t>(
    built_in: AtomicType,
    text: &'t str,
    context: &mut Context<'_>,
) -> Result<Value<'t>, Mismatch<'static>> {
    let value = Value::parse(text, built_in, context.scope).ok_or(Mismatch::BuiltIn(built_in))?;
    match built_in {
        AtomicType::Id => context.identity.push((Role::Id, text.into())),
        AtomicType::IdRef => context.identity.push((Role::Reference, text.into())),
        AtomicType::Entity if context.entities.is_some_and(|names| !names.contains(text)) => {
            return Err(Mismatch::Other("an unparsed entity".to_owned()));
        }
        _ => {}
    }
    Ok(value)
}

fn check_declared<'t>(
    declaration: &AttributeDeclaration,
    text: &'t str,
    context: &mut Context<'_>,
) -> Result<Value<'t>, Mismatch<'static>> {
    if let Some(expected) = context.entities.and_then(|names| mismatch(declaration, text, names)) {
        return Err(Mismatch::Other(expected));
    }
    let role = match declaration.kind {
        AttributeType::Id => Some(Role::Id),
        AttributeType::IdRef | AttributeType::IdRefs => Some(Role::Reference),
        _ => None,
    };
    if let Some(role) = role {
        context.identity.extend(text.split_ascii_whitespace().map(|token| (role, token.into())));
    }
    Ok(Value::Text(AtomicType::String, text.into()))
}

impl WhiteSpace {
    #[inline]
    fn normalize(self, text: &str) -> Cow<'_, str> {
        match self {
            WhiteSpace::Preserve => text.into(),
            _ if text.bytes().all(|byte| byte > b' ') => text.into(),
            WhiteSpace::Collapse => collapse_whitespace(text),
            WhiteSpace::Replace if text.bytes().all(|byte| byte >= b' ') => text.into(),
            WhiteSpace::Replace => text.replace(['\t', '\n', '\r'], " ").into(),
        }
    }
}

impl fmt::Display for Mismatch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Mismatch::BuiltIn(built_in) => write!(f, "an {built_in}"),
            Mismatch::Facet(facet) => facet.fmt(f),
            Mismatch::Fixed(text) => write!(f, "{text:?}"),
            Mismatch::Other(expected) => f.write_str(expected),
            Mismatch::Union(members) => {
                let each =
                    members.iter().map(|member| match (member.facets.last(), &member.variety) {
                        (Some(facet), Variety::Atomic(built_in)) => {
                            format!("an {built_in} ({facet})")
                        }
                        (None, Variety::Atomic(built_in)) => format!("an {built_in}"),
                        (_, Variety::Union(members)) => Mismatch::Union(members).to_string(),
                        _ => "a list".to_owned(),
                    });
                f.write_str(&Vec::from_iter(each).join(", or "))
            }
        }
    }
}
