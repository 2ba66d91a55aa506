//! An element of a schema document, and the values of its attributes.

use twiq_values::{split_qname, trim_whitespace};

use super::document::Node;
use super::files::File;
use super::{NAMESPACE, Result};
use crate::SchemaError;
use crate::counting::UNBOUNDED;
use crate::simple::Scope;
use crate::typed::{Check, Key, Methods, Preset, Wildcard};

#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub(super) file: &'a File,
    index: usize,
}

/// The number of a part's file, and its own there.
pub(super) type PartId = (usize, usize);

impl<'a> Part<'a> {
    pub(super) fn root(file: &'a File) -> Part<'a> {
        Part { file, index: 0 }
    }

    /// All the parts of a file, in document order.
    pub(super) fn all(file: &'a File) -> impl Iterator<Item = Part<'a>> {
        (0..file.nodes.len()).map(move |index| Part { file, index })
    }

    fn node(self) -> &'a Node {
        &self.file.nodes[self.index]
    }

    pub(super) fn id(self) -> PartId {
        (self.file.number, self.index)
    }

    pub(super) fn tag(self) -> &'a str {
        &self.node().tag
    }

    /// An attribute as written.
    pub(super) fn literal(self, attribute: &str) -> Option<&'a str> {
        self.node()
            .attributes
            .iter()
            .find(|(name, _)| name == attribute)
            .map(|(_, value)| &value[..])
    }

    /// An attribute without the white space around it.
    pub(super) fn get(self, attribute: &str) -> Option<&'a str> {
        self.literal(attribute).map(trim_whitespace)
    }

    pub(super) fn is(self, attribute: &str) -> bool {
        matches!(self.get(attribute), Some("true" | "1"))
    }

    pub(super) fn parent(self) -> Option<Part<'a>> {
        self.node().parent.map(|index| Part { index, ..self })
    }

    /// The part, and then its ancestors.
    pub(super) fn ancestry(self) -> impl Iterator<Item = Part<'a>> {
        std::iter::successors(Some(self), |part| part.parent())
    }

    pub(super) fn is_global(self) -> bool {
        self.parent().is_some_and(|parent| matches!(parent.tag(), "schema" | "redefine"))
    }

    /// The children other than annotations.
    pub(super) fn children(self) -> impl Iterator<Item = Part<'a>> {
        let all = self.node().children.iter().map(move |&index| Part { index, ..self });
        all.filter(|child| child.tag() != "annotation")
    }

    pub(super) fn child(self, tags: &[&str]) -> Option<Part<'a>> {
        self.children().find(|child| tags.contains(&child.tag()))
    }

    pub(super) fn place(self) -> String {
        format!("{}:{}", self.file.path.display(), self.node().line)
    }

    pub(super) fn fault(self, cause: impl Into<String>) -> SchemaError {
        SchemaError::Definition { place: self.place(), cause: cause.into() }
    }

    /// Fails with this cause, unless the rule holds.
    pub(super) fn require(self, rule: bool, cause: &str) -> Result<()> {
        if rule { Ok(()) } else { Err(self.fault(cause)) }
    }

    /// The name that an element or an attribute has in a document, or that a definition has.
    pub(super) fn own_key(self) -> Key {
        let default = |attribute| self.get("form").or(Part::root(self.file).get(attribute));
        let is_qualified = match self.tag() {
            "element" if !self.is_global() => default("elementFormDefault") == Some("qualified"),
            "attribute" if !self.is_global() => {
                default("attributeFormDefault") == Some("qualified")
            }
            _ => true,
        };
        let namespace = if is_qualified { &self.file.namespace[..] } else { "" };
        (namespace.to_owned(), self.get("name").unwrap_or_default().to_owned())
    }

    /// The name of the definition that a QName in this part refers to.
    pub(super) fn key_of(self, name: &str) -> Result<Key> {
        let (prefix, local) =
            split_qname(name).ok_or_else(|| self.fault(format!("{name:?} is not a QName")))?;
        let root = Part::root(self.file);
        let namespace = match self.resolve(prefix) {
            // An included file with no namespace takes that of the file that includes it.
            Some("") if root.get("targetNamespace").is_none() => &self.file.namespace,
            Some(namespace) => namespace,
            None => return Err(self.fault(format!("the prefix `{prefix}` is not declared"))),
        };
        let is_known = [&self.file.namespace, NAMESPACE].contains(&namespace);
        if !is_known && !self.file.imports.iter().any(|imported| imported == namespace) {
            return Err(self.fault(format!(
                "`{name}` is in the namespace `{namespace}`, which this file does not import"
            )));
        }
        Ok((namespace.to_owned(), local.to_owned()))
    }

    /// A non-negative integer. One beyond 64 bits is as good as the largest.
    pub(super) fn count(self, attribute: &str) -> Result<Option<u64>> {
        let Some(text) = self.get(attribute) else { return Ok(None) };
        let digits = text.strip_prefix('-').filter(|rest| rest.bytes().all(|digit| digit == b'0'));
        let digits = digits.or(text.strip_prefix('+')).unwrap_or(text);
        match !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit()) {
            true => Ok(Some(digits.parse().unwrap_or(u64::MAX).min(UNBOUNDED - 1))),
            false => {
                Err(self
                    .fault(format!("`{attribute}` is {text:?}: expected a non-negative integer")))
            }
        }
    }

    /// The least and the most occurrences.
    pub(super) fn bounds(self) -> Result<(u64, u64)> {
        let least = self.count("minOccurs")?.unwrap_or(1);
        let most = match self.get("maxOccurs") {
            Some("unbounded") => UNBOUNDED,
            _ => self.count("maxOccurs")?.unwrap_or(1),
        };
        self.require(least <= most, "`minOccurs` is above `maxOccurs`").map(|()| (least, most))
    }

    /// The value of `block` or `final`, or the file's default. Its words must be among `allowed`.
    pub(super) fn methods(self, attribute: &str, allowed: Methods) -> Result<Methods> {
        let Some(words) = self.get(attribute) else {
            let default =
                Part::root(self.file).get(&format!("{attribute}Default")).unwrap_or_default();
            let listed = default
                .split_ascii_whitespace()
                .map(|word| Methods::named(word).unwrap_or(allowed));
            return Ok(listed
                .filter(|&method| allowed.includes(method))
                .fold(Methods::NONE, |all, method| all | method));
        };
        words.split_ascii_whitespace().try_fold(Methods::NONE, |all, word| {
            match Methods::named(word) {
                _ if words == "#all" => Ok(allowed),
                Some(method) if allowed.includes(method) => Ok(all | method),
                _ => Err(self.fault(format!("`{attribute}` may not list `{word}` here"))),
            }
        })
    }

    pub(super) fn preset(self) -> Result<Option<Preset>> {
        let (default, fixed) = (self.literal("default"), self.literal("fixed"));
        self.require(default.is_none() || fixed.is_none(), "it has both `default` and `fixed`")?;
        Ok(fixed.or(default).map(|text| {
            let ancestry = Vec::from_iter(self.ancestry());
            let bindings =
                ancestry.iter().rev().flat_map(|part| &part.node().bindings).cloned().collect();
            Preset { text: text.to_owned(), is_fixed: fixed.is_some(), bindings }
        }))
    }

    /// What `xs:any` or `xs:anyAttribute` admits.
    pub(super) fn wildcard(self) -> Result<Wildcard> {
        let mut wildcard = Wildcard::any(match self.get("processContents") {
            Some("skip") => Check::Skip,
            Some("lax") => Check::Lax,
            _ => Check::Strict,
        });
        match self.get("namespace").unwrap_or("##any") {
            "##any" => {}
            "##other" => wildcard.namespaces.extend([self.file.namespace.clone(), String::new()]),
            words => {
                wildcard.is_negated = false;
                for word in words.split_ascii_whitespace() {
                    wildcard.namespaces.insert(match word {
                        "##targetNamespace" => self.file.namespace.clone(),
                        "##local" => String::new(),
                        _ if word.starts_with("##") => {
                            return Err(
                                self.fault(format!("a list of namespaces may not have `{word}`"))
                            );
                        }
                        _ => word.to_owned(),
                    });
                }
            }
        }
        Ok(wildcard)
    }
}

impl Scope for Part<'_> {
    fn declared(&self, prefix: &str) -> Option<&str> {
        self.ancestry().find_map(|part| part.node().bindings.declared(prefix))
    }
}
