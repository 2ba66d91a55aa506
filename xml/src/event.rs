//! What the reader reports.

use crate::Name;
use crate::dtd::Dtd;
use crate::namespaces::Namespaces;
use crate::tag::Tag;

/// One step through a document, with entities expanded and namespaces resolved.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The DTD, once it is read whole.
    Doctype(&'a Dtd),
    /// The start of an element.
    Start(Element<'a>),
    /// The end of the innermost open element. An empty-element tag gives one too.
    End,
    /// Character data, never empty. One run of text may come as several events.
    Text(&'a str),
    /// A comment outside the DTD.
    Comment(&'a str),
    /// The target and data of a processing instruction outside the DTD.
    ProcessingInstruction(&'a str, &'a str),
}

/// A start tag.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) tag: &'a Tag<'a>,
    pub(crate) namespaces: &'a Namespaces,
}

/// An attribute that is no namespace declaration.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Attribute<'a> {
    /// The name.
    pub name: Name<'a>,
    /// The normalized value.
    pub value: &'a str,
    /// Whether the tag has it, and not only the DTD as a default.
    pub is_specified: bool,
    /// Whether spaces were dropped from the value because of its declared type, or because it is `xml:id`.
    pub is_trimmed: bool,
}

impl<'a> Element<'a> {
    /// The element's name.
    #[inline]
    pub fn name(&self) -> Name<'a> {
        self.name
    }

    /// The attributes as written, and then the defaults from the DTD.
    #[inline]
    pub fn attributes(&self) -> impl Iterator<Item = Attribute<'a>> + use<'a> {
        let namespaces = self.namespaces;
        let plain = self.tag.attributes.iter().filter(|raw| raw.declared_prefix().is_none());
        // Every name resolved when the tag was checked.
        plain.filter_map(move |raw| {
            let name = namespaces.resolve(raw.name, false).ok()?;
            Some(Attribute {
                name,
                value: &raw.value,
                is_specified: raw.at.is_some(),
                is_trimmed: raw.is_trimmed,
            })
        })
    }

    /// The prefix and namespace of each declaration. The default namespace has the empty prefix.
    #[inline]
    pub fn namespaces(&self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        self.tag.namespaces()
    }
}
