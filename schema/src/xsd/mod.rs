//! Reads XML Schema 1.0 into types, and refuses a schema that breaks the standard's rules.
//!
//! Every type, element declaration and identity constraint is numbered first, so that they can refer
//! to one another in any order. Then the types are defined, each after its base, and then the
//! declarations. Content models come last, since they take in substitution groups.

mod attributes;
mod built_in;
mod complex;
mod document;
mod elements;
mod facets;
mod files;
mod kept;
mod models;
mod part;
mod particles;
mod redefine;
mod restriction;
mod simple;

use std::path::Path;

use hashbrown::{HashMap, HashSet};
use twiq_xml::Options;

use crate::SchemaError;
use crate::counting::Particle;
use crate::typed::{Declaration, Key, Methods, Type, TypedSchema};
use files::Files;
pub(crate) use files::Folders;
pub(crate) use kept::fingerprint;
use part::{Part, PartId};
use particles::Leaf;

const NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";
/// How deep groups and derivations may nest.
const DEEPEST: usize = 100;

type Result<T> = std::result::Result<T, SchemaError>;

/// Whether a content model must be unambiguous, and a restriction's no wider than its base's.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Models {
    Checked,
    Unchecked,
}

struct Reader<'a> {
    files: &'a Files,
    /// The definitions that have names, by [symbol space](space) and name.
    named: HashMap<(&'a str, Key), Part<'a>>,
    /// What each child of an `xs:redefine` has replaced.
    originals: HashMap<PartId, Part<'a>>,
    /// The number of each type, element declaration and identity constraint among its kind.
    numbers: HashMap<PartId, usize>,
    /// The types that have a number and nothing else yet.
    undefined: HashMap<usize, Part<'a>>,
    /// The definitions that are being read, each for the sake of the one before.
    underway: Vec<PartId>,
    /// The content model of each complex type that has one, extensions joined to their bases.
    particles: HashMap<usize, Particle<Leaf>>,
    /// How many more particles the content model at hand may have.
    particles_left: usize,
    /// The facets that each simple type's restrictions may not change.
    fixed_facets: HashMap<usize, Vec<Part<'a>>>,
    /// The declarations that may stand in for each other one.
    substitutes: HashMap<usize, Vec<usize>>,
    schema: TypedSchema,
}

pub(crate) fn read(paths: &[&Path], options: &Options, models: Models) -> Result<TypedSchema> {
    compile(&Files::gather(paths, options, Folders::Any)?, models)
}

/// Reads a schema that may refer only to the files of some folders.
pub(crate) fn read_within(
    paths: &[&Path],
    options: &Options,
    folders: Folders,
) -> Result<TypedSchema> {
    compile(&Files::gather(paths, options, folders)?, Models::Checked)
}

/// Compiles a schema again from its [words](TypedSchema::to_words).
pub(crate) fn restore(words: &[u32]) -> Option<TypedSchema> {
    compile(&kept::decode(words)?, Models::Unchecked).ok()
}

fn compile(files: &Files, models: Models) -> Result<TypedSchema> {
    let mut reader = Reader::new(files);
    let parts = |tags: &'static [&str]| {
        files.all.iter().flat_map(Part::all).filter(move |part| tags.contains(&part.tag()))
    };
    reader.name_definitions()?;
    let restricted_groups = reader.redefine()?;
    reader.number_definitions();
    for part in parts(&["simpleType", "complexType"]) {
        reader.define(reader.numbers[&part.id()])?;
    }
    for part in parts(&["group", "attributeGroup", "attribute"]).filter(|part| part.is_global()) {
        reader.check_global(part)?;
    }
    let elements = || parts(&["element"]).filter(|part| part.get("name").is_some());
    elements().try_for_each(|part| reader.declare(part))?;
    elements().try_for_each(|part| reader.join_substitution_groups(part))?;
    parts(&["unique", "key", "keyref"]).try_for_each(|part| reader.add_constraint(part))?;
    parts(&["complexType"]).try_for_each(|part| reader.compile_model(part, models))?;
    if models == Models::Checked {
        parts(&["complexType"]).try_for_each(|part| reader.check_restriction(part))?;
        restricted_groups.into_iter().try_for_each(|part| reader.check_against_original(part))?;
    }
    Ok(TypedSchema { documents: kept::encode(files), ..reader.schema })
}

/// The kind of definition among which a tag's names must differ.
fn space(tag: &str) -> &str {
    match tag {
        "simpleType" | "complexType" => "type",
        "unique" | "key" | "keyref" => "identity constraint",
        _ => tag,
    }
}

impl<'a> Reader<'a> {
    fn new(files: &'a Files) -> Reader<'a> {
        let unhandled = files.unread.iter().map(|unread| unread.message.clone()).collect();
        let (named, originals, numbers, undefined, underway, particles, fixed_facets, substitutes) =
            Default::default();
        let schema = TypedSchema { unhandled, ..built_in::schema() };
        Reader {
            files,
            named,
            originals,
            numbers,
            undefined,
            underway,
            particles,
            particles_left: 0,
            fixed_facets,
            substitutes,
            schema,
        }
    }

    fn name_definitions(&mut self) -> Result<()> {
        let derivations = Methods::EXTENSION | Methods::RESTRICTION;
        for file in &self.files.all {
            let root = Part::root(file);
            root.require(
                root.get("targetNamespace") != Some(""),
                "`targetNamespace` is empty: leave it out",
            )?;
            root.methods("blockDefault", derivations | Methods::SUBSTITUTION)?;
            root.methods("finalDefault", derivations | Methods::LIST | Methods::UNION)?;
            let constraints = Part::all(file).filter(|part| space(part.tag()) == space("key"));
            for part in root.children().filter(|part| part.get("name").is_some()).chain(constraints)
            {
                let (space, key) = (space(part.tag()), part.own_key());
                let is_located = part.get("public").or(part.get("system")).is_some();
                part.require(
                    space != "notation" || is_located,
                    "a notation needs `public` or `system`",
                )?;
                if let Some(first) = self.named.insert((space, key.clone()), part) {
                    return Err(part.fault(format!(
                        "the {space} `{}` is already defined at {}",
                        key.1,
                        first.place()
                    )));
                }
            }
        }
        Ok(())
    }

    fn number_definitions(&mut self) {
        let (schema, mut constraints) = (&mut self.schema, 0..);
        let replaced: HashSet<_> = self.originals.values().map(|part| part.id()).collect();
        for part in self.files.all.iter().flat_map(Part::all) {
            let number = match space(part.tag()) {
                "type" => {
                    let number = schema.types.len();
                    schema.types.push(Type::default());
                    self.undefined.insert(number, part);
                    if part.is_global() && !replaced.contains(&part.id()) {
                        schema.named_types.insert(part.own_key(), number);
                    }
                    number
                }
                "element" if part.get("name").is_some() => {
                    let number = schema.declarations.len();
                    schema.declarations.push(Declaration::default());
                    if part.is_global() {
                        schema.globals.insert(part.own_key(), number);
                    }
                    number
                }
                "identity constraint" => constraints.next().unwrap_or_default(),
                _ => continue,
            };
            self.numbers.insert(part.id(), number);
        }
    }

    /// Reads a group or an attribute that no type may have used, for its faults.
    fn check_global(&mut self, part: Part<'a>) -> Result<()> {
        match part.tag() {
            "group" => part.children().try_for_each(|group| self.content_model(group).map(drop)),
            "attributeGroup" => self.attributes_in(part).map(drop),
            _ => {
                let attribute = self.attribute(part)?;
                self.schema.global_attributes.insert(attribute.key.clone(), attribute);
                Ok(())
            }
        }
    }

    /// The definition that a QName in `user` refers to. A redefinition's own name is the original.
    fn find(&self, space: &'a str, name: &str, user: Part<'a>) -> Result<Part<'a>> {
        let key = user.key_of(name)?;
        let is_redefinition = |part: &Part<'_>| {
            self::space(part.tag()) == space && part.is_global() && part.own_key() == key
        };
        // Only a type's base is the original, and not the type of an element inside it.
        let within = user
            .ancestry()
            .take_while(|part| space != "type" || !matches!(part.tag(), "element" | "attribute"));
        let original =
            within.filter(is_redefinition).find_map(|part| self.originals.get(&part.id()));
        original.or_else(|| self.named.get(&(space, key.clone()))).copied().ok_or_else(|| {
            let unread = self.files.unread.iter().find(|unread| unread.namespace == key.0);
            let since =
                unread.map(|unread| format!(", since at {}", unread.message)).unwrap_or_default();
            let namespace = if key.0.is_empty() {
                String::new()
            } else {
                format!(" in the namespace `{}`", key.0)
            };
            user.fault(format!("there is no {space} `{}`{namespace}{since}", key.1))
        })
    }

    /// The definition that a part's `ref` names, or else the part.
    fn referent(&self, part: Part<'a>) -> Result<Part<'a>> {
        part.get("ref").map_or(Ok(part), |name| self.find(part.tag(), name, part))
    }

    fn type_named(&self, name: &str, user: Part<'a>) -> Result<usize> {
        let (namespace, local) = user.key_of(name)?;
        match self.schema.named_types.get((&namespace, &local)).filter(|_| namespace == NAMESPACE) {
            Some(&built_in) => Ok(built_in),
            None => Ok(self.numbers[&self.find("type", name, user)?.id()]),
        }
    }

    /// The type that a part names in an attribute, or has as a child.
    fn type_in(&self, part: Part<'a>, attribute: &str) -> Result<Option<usize>> {
        match (part.get(attribute), part.child(&["simpleType", "complexType"])) {
            (Some(_), Some(_)) => {
                Err(part.fault(format!("it has both `{attribute}` and a type of its own")))
            }
            (Some(name), None) => self.type_named(name, part).map(Some),
            (None, child) => Ok(child.map(|child| self.numbers[&child.id()])),
        }
    }

    /// Makes sure that a type is more than a number.
    fn define(&mut self, number: usize) -> Result<&Type> {
        if let Some(&part) = self.undefined.get(&number) {
            self.schema.types[number] = self.nested(part, |this| match part.tag() {
                "simpleType" => this.simple_type(part, number),
                _ => this.complex_type(part, number),
            })?;
            self.undefined.remove(&number);
        }
        Ok(&self.schema.types[number])
    }

    fn nested<T>(
        &mut self,
        part: Part<'a>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        part.require(!self.underway.contains(&part.id()), "the definition is circular")?;
        part.require(self.underway.len() < DEEPEST, "the definitions nest too deep")?;
        self.underway.push(part.id());
        let result = work(self);
        self.underway.pop();
        result
    }
}
