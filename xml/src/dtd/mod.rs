//! The declarations of a DTD, as data.

mod attributes;
mod doctype;
mod elements;
mod entities;
mod parameters;
mod print;
mod subset;

use hashbrown::HashMap;

pub use attributes::{AttributeDeclaration, AttributeType, Presence};
pub(crate) use attributes::{AttributeList, collapse_spaces};
pub(crate) use doctype::{holds_whole_doctype, read};
pub use elements::{ContentModel, ElementDeclaration, Occurrence, Particle, Term};
pub use entities::{Entity, ExternalId};

use crate::outside::Files;
use crate::{Cause, Unreadable};

/// A document type: both subsets, with parameter entities expanded. Names are as written.
#[derive(Debug, Default)]
pub struct Dtd {
    root: Option<String>,
    external_id: Option<ExternalId>,
    elements: Vec<ElementDeclaration>,
    attribute_lists: HashMap<String, AttributeList>,
    /// Whether any list has a default or a type other than `CDATA`.
    alters_tags: bool,
    entities: HashMap<String, Entity>,
    notations: Vec<(String, ExternalId)>,
    instructions: Vec<(String, String)>,
    unread: Vec<(String, Unreadable)>,
    is_standalone: bool,
    has_split_markup: bool,
    /// Whether there is an external subset or a reference to a parameter entity.
    has_outside_markup: bool,
    pub(crate) files: Files,
}

impl Dtd {
    pub(crate) fn new(files: Files, is_standalone: bool) -> Dtd {
        Dtd { files, is_standalone, ..Dtd::default() }
    }

    /// The name that the DOCTYPE gives the root element.
    pub fn root(&self) -> Option<&str> {
        self.root.as_deref()
    }

    /// The external subset that the DOCTYPE names.
    pub fn external_id(&self) -> Option<&ExternalId> {
        self.external_id.as_ref()
    }

    /// Whether the document declares itself standalone.
    pub fn is_standalone(&self) -> bool {
        self.is_standalone
    }

    /// Whether a declaration, a group or a section's head has only one of its ends in some
    /// parameter entity. That is well-formed, but not valid.
    pub fn has_split_markup(&self) -> bool {
        self.has_split_markup
    }

    /// The element declarations in order, repeated ones included.
    pub fn elements(&self) -> &[ElementDeclaration] {
        &self.elements
    }

    /// The attributes declared for an element. Of two for one name, the first counts.
    pub fn attributes(&self, element: &str) -> &[AttributeDeclaration] {
        self.attribute_lists.get(element).map_or(&[], AttributeList::declarations)
    }

    /// One attribute of one element.
    pub fn attribute(&self, element: &str, name: &str) -> Option<&AttributeDeclaration> {
        Some(self.attribute_lists.get(element)?.find(name)?.1)
    }

    /// The elements that have an attribute-list declaration, in no particular order.
    pub(crate) fn elements_with_attributes(&self) -> impl Iterator<Item = &str> {
        self.attribute_lists.keys().map(String::as_str)
    }

    /// A general entity.
    pub fn entity(&self, name: &str) -> Option<&Entity> {
        self.entities.get(name)
    }

    /// The general entities, in no particular order.
    pub fn entities(&self) -> impl Iterator<Item = &Entity> {
        self.entities.values()
    }

    /// The name and identifier of each notation, in order.
    pub fn notations(&self) -> &[(String, ExternalId)] {
        &self.notations
    }

    /// The target and data of each processing instruction in the DTD.
    pub fn processing_instructions(&self) -> &[(String, String)] {
        &self.instructions
    }

    /// The system identifier of each part of the DTD that was not read, and why.
    pub fn unread(&self) -> &[(String, Unreadable)] {
        &self.unread
    }

    /// The attribute list of an element, if it can change a start tag.
    #[inline]
    pub(crate) fn altering_list(&self, element: &str) -> Option<&AttributeList> {
        if !self.alters_tags {
            return None;
        }
        self.attribute_lists.get(element).filter(|list| list.alters_tags)
    }

    /// The entity that a reference names, or `None` if the reference is to be skipped.
    pub(crate) fn referenced_entity(&self, name: &str) -> Result<Option<&Entity>, Cause> {
        let is_only_invalid = self.has_outside_markup && !self.is_standalone;
        match (self.entities.get(name), self.unread.first()) {
            (Some(entity), _) if entity.notation().is_some() => {
                Err(Cause::UnparsedEntity(name.to_owned()))
            }
            (Some(entity), _) if self.is_standalone && entity.is_declared_outside() => {
                Err(Cause::NotStandalone(name.to_owned()))
            }
            (Some(entity), _) => Ok(Some(entity)),
            (None, Some((file, reason))) => {
                let (entity, file) = (name.to_owned(), file.clone());
                Err(Cause::MissingDtd { entity, file, reason: *reason })
            }
            (None, None) if is_only_invalid && self.files.options.strict => Ok(None),
            (None, None) => Err(Cause::UndeclaredEntity(name.to_owned())),
        }
    }
}
