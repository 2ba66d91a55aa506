//! Attribute-list declarations.

use std::borrow::Cow;

use hashbrown::HashMap;

use super::Dtd;
use crate::error::Scanned;
use crate::expansion::Expansion;
use crate::lexer::Lexer;

/// One attribute of an `<!ATTLIST>`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AttributeDeclaration {
    /// The attribute's name.
    pub name: String,
    /// Its type.
    pub kind: AttributeType,
    /// Whether a tag must have it, and its value if a tag does not.
    pub presence: Presence,
    /// Whether the declaration is in the external subset or a parameter entity.
    pub is_declared_outside: bool,
}

/// The type of an attribute.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum AttributeType {
    /// Any string.
    Cdata,
    /// A name that is unique in the document.
    Id,
    /// The ID of an element.
    IdRef,
    /// A list of IDs.
    IdRefs,
    /// The name of an unparsed entity.
    Entity,
    /// A list of such names.
    Entities,
    /// A name token.
    NmToken,
    /// A list of name tokens.
    NmTokens,
    /// One of these notations.
    Notation(Vec<String>),
    /// One of these tokens.
    Enumeration(Vec<String>),
}

/// Whether an attribute must appear. Values are normalized.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Presence {
    /// It must.
    Required,
    /// It need not, and has no default.
    Implied,
    /// It always has this value.
    Fixed(String),
    /// It has this value unless the tag gives another.
    Default(String),
}

impl AttributeDeclaration {
    /// The value that a tag without the attribute gets.
    pub fn default_value(&self) -> Option<&str> {
        match &self.presence {
            Presence::Fixed(value) | Presence::Default(value) => Some(value),
            Presence::Required | Presence::Implied => None,
        }
    }

    /// Trims and collapses spaces, for every type but `CDATA`.
    pub(crate) fn normalize(&self, value: &mut Cow<'_, str>) {
        if self.kind != AttributeType::Cdata {
            collapse_spaces(value);
        }
    }
}

/// Leaves one space between the tokens of a value and none around them, and says whether that shortened it.
pub(crate) fn collapse_spaces(value: &mut Cow<'_, str>) -> bool {
    let written = value.len();
    if value.contains(' ') {
        let tokens: Vec<_> = value.split(' ').filter(|token| !token.is_empty()).collect();
        *value = Cow::Owned(tokens.join(" "));
    }
    value.len() < written
}

#[derive(Debug, Default)]
pub(crate) struct AttributeList {
    declarations: Vec<AttributeDeclaration>,
    indexes: HashMap<String, usize>,
    with_default: Vec<usize>,
    pub(super) alters_tags: bool,
}

impl AttributeList {
    pub(super) fn declarations(&self) -> &[AttributeDeclaration] {
        &self.declarations
    }

    pub(crate) fn find(&self, name: &str) -> Option<(usize, &AttributeDeclaration)> {
        self.indexes.get(name).map(|&index| (index, &self.declarations[index]))
    }

    /// The index, name and value of each attribute that has a default.
    pub(crate) fn defaults(&self) -> impl Iterator<Item = (usize, &str, &str)> {
        self.with_default.iter().filter_map(|&index| {
            let declaration = &self.declarations[index];
            Some((index, declaration.name.as_str(), declaration.default_value()?))
        })
    }
}

impl Dtd {
    pub(super) fn declare_attribute(&mut self, element: &str, declaration: AttributeDeclaration) {
        let list = self.attribute_lists.entry_ref(element).or_default();
        let index = list.declarations.len();
        if list.indexes.try_insert(declaration.name.clone(), index).is_ok() {
            let has_default = declaration.default_value().is_some();
            list.with_default.extend(has_default.then_some(index));
            list.alters_tags |= has_default || declaration.kind != AttributeType::Cdata;
            self.alters_tags |= list.alters_tags;
            list.declarations.push(declaration);
        }
    }
}

impl<'a> Lexer<'a> {
    pub(super) fn attribute_declaration(
        &mut self,
        dtd: &Dtd,
        expansion: &mut Expansion,
        is_declared_outside: bool,
    ) -> Scanned<AttributeDeclaration> {
        let name = self.name()?.to_owned();
        self.space()?;
        let kind = self.attribute_type()?;
        self.space()?;
        let presence = Presence::Implied;
        let mut declaration = AttributeDeclaration { name, kind, presence, is_declared_outside };
        if self.eat("#REQUIRED") {
            declaration.presence = Presence::Required;
        } else if !self.eat("#IMPLIED") {
            let is_fixed = self.eat("#FIXED");
            if is_fixed {
                self.space()?;
            }
            let mut value = expansion.attribute_value(self, dtd)?;
            declaration.normalize(&mut value);
            let presence = if is_fixed { Presence::Fixed } else { Presence::Default };
            declaration.presence = presence(value.into_owned());
        }
        Ok(declaration)
    }

    fn attribute_type(&mut self) -> Scanned<AttributeType> {
        let start = *self;
        Ok(match self.name_characters() {
            "CDATA" => AttributeType::Cdata,
            "ID" => AttributeType::Id,
            "IDREF" => AttributeType::IdRef,
            "IDREFS" => AttributeType::IdRefs,
            "ENTITY" => AttributeType::Entity,
            "ENTITIES" => AttributeType::Entities,
            "NMTOKEN" => AttributeType::NmToken,
            "NMTOKENS" => AttributeType::NmTokens,
            "NOTATION" => {
                self.space()?;
                AttributeType::Notation(self.enumeration(Lexer::name)?)
            }
            "" => AttributeType::Enumeration(self.enumeration(Lexer::name_token)?),
            _ => return Err(start.expected("an attribute type")),
        })
    }

    fn enumeration(&mut self, token: fn(&mut Self) -> Scanned<&'a str>) -> Scanned<Vec<String>> {
        self.expect("`(`")?;
        self.skip_space();
        let first = token(self)?.to_owned();
        self.alternatives(vec![first], token)
    }

    fn name_token(&mut self) -> Scanned<&'a str> {
        match self.name_characters() {
            "" => Err(self.expected("a name token")),
            token => Ok(token),
        }
    }
}
