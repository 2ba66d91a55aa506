//! Start tags without the values of their attributes, numbered.

use hashbrown::HashMap;

use crate::declaration::Version;
use crate::speculation::check_attributes;
use crate::tag::Tag;

/// Shapes and names are numbered afresh once there are this many.
const MOST: usize = 1 << 13;

/// The names in a start tag as they are written, and the namespaces that it declares.
#[derive(Debug)]
pub struct Shape {
    name: Box<str>,
    attributes: Vec<Box<str>>,
    namespaces: Vec<(Box<str>, Box<str>)>,
}

impl Shape {
    /// The element's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The names that [`Tag::attributes`] gives.
    pub fn attributes(&self) -> impl Iterator<Item = &str> {
        self.attributes.iter().map(|name| &**name)
    }

    /// What [`Tag::namespaces`] gives.
    pub fn namespaces(&self) -> impl Iterator<Item = (&str, &str)> {
        self.namespaces.iter().map(|(prefix, uri)| (&**prefix, &**uri))
    }
}

#[derive(Default)]
pub(super) struct Shapes {
    all: Vec<Shape>,
    /// By the parts of the shape, with characters between them that XML forbids.
    numbers: HashMap<Box<str>, u32>,
    key: String,
    names: Vec<Box<str>>,
    name_numbers: HashMap<Box<str>, u32>,
}

impl Shapes {
    pub(super) fn is_full(&self) -> bool {
        self.all.len().max(self.names.len()) >= MOST
    }

    pub(super) fn get(&self, number: u32) -> &Shape {
        &self.all[number as usize]
    }

    pub(super) fn name(&self, number: u32) -> &str {
        &self.names[number as usize]
    }

    pub(super) fn number_name(&mut self, name: &str) -> u32 {
        *self.name_numbers.entry_ref(name).or_insert_with(|| {
            self.names.push(name.into());
            self.names.len() as u32 - 1
        })
    }

    /// `None` if the tag breaks a rule of namespaces, or may.
    pub(super) fn number(&mut self, tag: &Tag<'_>, version: Version) -> Option<u32> {
        tag.name().clone_into(&mut self.key);
        self.key.extend(tag.attributes().flat_map(|(name, _)| ["\0", name]));
        self.key.extend(tag.namespaces().flat_map(|(prefix, uri)| ["\u{FFFF}", prefix, "\0", uri]));
        // `xmlns:` declares what `xmlns` does, and only the check tells them apart.
        let known = self.numbers.get(&*self.key).copied();
        if known.is_none() || tag.namespaces().next().is_some() {
            check_attributes(tag, version).ok()?;
        }
        known.or_else(|| {
            self.all.push(Shape {
                name: tag.name().into(),
                attributes: tag.attributes().map(|(name, _)| name.into()).collect(),
                namespaces: tag
                    .namespaces()
                    .map(|(prefix, uri)| (prefix.into(), uri.into()))
                    .collect(),
            });
            let number = self.all.len() as u32 - 1;
            self.numbers.insert(self.key.as_str().into(), number);
            Some(number)
        })
    }
}
