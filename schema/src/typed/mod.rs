//! A schema as types, in which DTDs and XSDs meet. An element's declaration follows from its
//! parent's type and its own name, so one name may have many.

mod derivation;
mod from_dtd;
pub(crate) mod keys;
mod names;
mod wildcard;

use std::path::Path;
use std::sync::{Arc, OnceLock};

use hashbrown::HashSet;
use twiq_xml::dtd::Occurrence;
use twiq_xml::{Name, Options};

use crate::automaton::Piece;
use crate::counting::Counting;
use crate::simple::{Bindings, SimpleType};
use crate::{Schema, SchemaError, xsd};
pub(crate) use derivation::Methods;
pub(crate) use names::{Key, NameMap, same_qualifier};
pub(crate) use wildcard::{Check, Wildcard};

/// The number of `xs:anyType` in an XSD.
pub(crate) const ANY_TYPE: usize = 0;
pub(crate) const INSTANCE_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// The types of a DTD or of an XSD.
#[derive(Debug, Default)]
pub struct TypedSchema {
    pub(crate) types: Vec<Type>,
    pub(crate) declarations: Vec<Declaration>,
    pub(crate) constraints: Vec<keys::Constraint>,
    /// The declarations of the elements that may be the root, or stand for a wildcard.
    pub(crate) globals: NameMap<usize>,
    pub(crate) global_attributes: NameMap<Attribute>,
    /// The types that `xsi:type` may name.
    pub(crate) named_types: NameMap<usize>,
    /// The one root that a DOCTYPE allows.
    pub(crate) root: Option<String>,
    /// Whether it is an XSD, which tells names apart by namespace. A DTD goes by prefix.
    pub(crate) has_namespaces: bool,
    pub(crate) unparsed_entities: HashSet<String>,
    pub(crate) unhandled: Vec<String>,
    /// The documents of an XSD, as [words](Self::to_words).
    pub(crate) documents: Vec<u32>,
    pub(crate) fingerprint: OnceLock<u64>,
}

/// The declaration of an element.
#[derive(Clone, Debug, Default)]
pub(crate) struct Declaration {
    pub(crate) key: Key,
    pub(crate) type_number: usize,
    pub(crate) preset: Option<Preset>,
    pub(crate) is_nillable: bool,
    pub(crate) is_abstract: bool,
    pub(crate) blocked: Methods,
    /// The numbers of its identity constraints.
    pub(crate) constraints: Vec<usize>,
}

/// A default or fixed value.
#[derive(Clone, Debug)]
pub(crate) struct Preset {
    pub(crate) text: String,
    pub(crate) is_fixed: bool,
    /// The namespaces in scope where it is written.
    pub(crate) bindings: Bindings,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Type {
    /// What the schema calls it. It is empty for a simple type and for a built-in one.
    pub(crate) name: String,
    pub(crate) model: Model,
    /// The symbols of the model.
    pub(crate) children: Vec<Child>,
    pub(crate) text: Text,
    pub(crate) attributes: Vec<Attribute>,
    pub(crate) other_attributes: Option<Wildcard>,
    /// The type that it is derived from, and how.
    pub(crate) base: Option<(usize, Methods)>,
    /// The members of a union.
    pub(crate) members: Vec<usize>,
    pub(crate) is_simple: bool,
    pub(crate) is_abstract: bool,
    /// The derivations whose results may not stand in for it.
    pub(crate) blocked: Methods,
    /// The derivations that may not start from it.
    pub(crate) forbidden: Methods,
}

#[derive(Clone, Debug)]
pub(crate) enum Model {
    /// A regular expression, in postfix order.
    Regular(Vec<(Piece<usize>, Occurrence)>),
    /// `xs:all`, or bounds too large to spell out.
    Counted(Counting),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Child {
    /// With its declaration, unless a DTD lacks one.
    Named(Key, Option<usize>),
    Any(Wildcard),
}

/// What may stand between the children.
#[derive(Clone, Debug, Default)]
pub(crate) enum Text {
    /// Not even white space, nor under a DTD a comment.
    Nothing,
    #[default]
    Space,
    Any,
    /// All of it together is one value.
    Value(Arc<SimpleType>),
}

#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub(crate) key: Key,
    pub(crate) value: Arc<SimpleType>,
    /// The number of that type in an XSD.
    pub(crate) type_number: usize,
    pub(crate) preset: Option<Preset>,
    pub(crate) is_required: bool,
}

impl Default for Model {
    fn default() -> Model {
        Model::Regular(Vec::new())
    }
}

impl TypedSchema {
    /// Reads an XSD if the name ends in `.xsd`, and else a DTD, with the files that it refers to.
    pub fn read(path: &Path, options: &Options) -> Result<TypedSchema, SchemaError> {
        match TypedSchema::is_xsd(path) {
            true => TypedSchema::read_xsds(&[path], options),
            false => Ok(TypedSchema::from(&Schema { root: None, ..Schema::read(path, options)? })),
        }
    }

    /// Reads XSDs as one schema, with the local files that they include and import, in any folder.
    /// Only the catalogues of `options` apply.
    pub fn read_xsds(paths: &[&Path], options: &Options) -> Result<TypedSchema, SchemaError> {
        xsd::read(paths, options, xsd::Models::Checked)
    }

    /// Whether [`read`](Self::read) takes a file for an XSD.
    pub fn is_xsd(path: &Path) -> bool {
        path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xsd"))
    }

    /// Each file that the schema refers to and that was not read, so that validation lacks it.
    pub fn unhandled(&self) -> &[String] {
        &self.unhandled
    }

    /// An XSD with all its files, for a store to keep. A DTD gives no words.
    #[doc(hidden)]
    pub fn to_words(&self) -> &[u32] {
        &self.documents
    }

    /// The XSD that gave these [words](Self::to_words), if one did.
    #[doc(hidden)]
    pub fn from_words(words: &[u32]) -> Option<TypedSchema> {
        xsd::restore(words)
    }

    /// Tells schemas apart. Two that share it have the same rules, under the same numbers.
    pub(crate) fn fingerprint(&self) -> u64 {
        *self.fingerprint.get_or_init(|| {
            if self.has_namespaces {
                return xsd::fingerprint(&self.documents);
            }
            let entities = std::collections::BTreeSet::from_iter(&self.unparsed_entities);
            crate::words::hash(format_args!("{:?} {entities:?}", self.types))
        })
    }

    #[inline]
    pub(crate) fn key_of<'n>(&self, name: Name<'n>) -> (&'n str, &'n str) {
        (if self.has_namespaces { name.uri() } else { name.prefix() }, name.local())
    }

    pub(crate) fn global(&self, name: Name<'_>) -> Option<usize> {
        self.globals.get(self.key_of(name)).copied()
    }

    /// A name of the schema, for a message.
    pub(crate) fn spell(&self, (qualifier, local): &Key) -> String {
        if self.has_namespaces || qualifier.is_empty() {
            local.clone()
        } else {
            format!("{qualifier}:{local}")
        }
    }
}

impl Type {
    /// Any content and any attributes.
    pub(crate) fn open(check: Check) -> Type {
        Type {
            model: Model::Regular(vec![(Piece::Symbol(0), Occurrence::ZeroOrMore)]),
            children: vec![Child::Any(Wildcard::any(check))],
            text: Text::Any,
            other_attributes: Some(Wildcard::any(check)),
            ..Type::default()
        }
    }
}

impl Child {
    #[inline]
    pub(crate) fn admits(&self, (qualifier, local): (&str, &str)) -> bool {
        match self {
            Child::Named(key, _) => key.1 == local && same_qualifier(&key.0, qualifier),
            Child::Any(any) => any.admits(qualifier),
        }
    }
}
