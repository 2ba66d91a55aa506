//! The namespace bindings in scope, and the rules on declaring and using them.

use hashbrown::HashMap;

use crate::declaration::Version;
use crate::{Cause, Name, XML_NAMESPACE, split_name};

const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";

/// Checks a declaration: the attribute `name`, which binds `prefix` to `uri`.
pub(crate) fn check_binding(
    name: &str,
    prefix: &str,
    uri: &str,
    version: Version,
) -> Result<(), Cause> {
    split_name(name).ok_or_else(|| Cause::MisplacedColon(name.to_owned()))?;
    let is_forbidden = prefix == "xmlns"
        || uri == XMLNS_NAMESPACE
        || (prefix == "xml") != (uri == XML_NAMESPACE)
        || uri.is_empty() && !prefix.is_empty() && version == Version::V1_0;
    if is_forbidden {
        return Err(Cause::ForbiddenBinding { prefix: prefix.to_owned(), uri: uri.to_owned() });
    }
    Ok(())
}

#[derive(Debug, Default)]
pub(crate) struct Namespaces {
    /// For each prefix, its namespaces from the outermost to the one in force.
    bound: HashMap<String, Vec<String>>,
    /// The default namespaces likewise. Most elements ask for one, so it takes no lookup.
    defaults: Vec<String>,
    /// Each declaration in scope: the depth of its element, and its prefix.
    declared: Vec<(usize, String)>,
}

impl Namespaces {
    pub(crate) fn bind(&mut self, depth: usize, prefix: &str, uri: &str) {
        self.namespaces_of(prefix).push(uri.to_owned());
        self.declared.push((depth, prefix.to_owned()));
    }

    fn namespaces_of(&mut self, prefix: &str) -> &mut Vec<String> {
        if prefix.is_empty() {
            &mut self.defaults
        } else {
            self.bound.entry_ref(prefix).or_default()
        }
    }

    /// Drops the declarations of the element at `depth`.
    #[inline]
    pub(crate) fn leave(&mut self, depth: usize) {
        while let Some((_, prefix)) = self.declared.pop_if(|last| last.0 == depth) {
            self.namespaces_of(&prefix).pop();
        }
    }

    /// Resolves a name. Only an element's falls under the default namespace.
    #[inline]
    pub(crate) fn resolve<'a>(
        &'a self,
        name: &'a str,
        is_element: bool,
    ) -> Result<Name<'a>, Cause> {
        let (prefix, local) = split_name(name).ok_or_else(|| Cause::MisplacedColon(name.into()))?;
        let bound = || self.bound.get(prefix)?.last().map(String::as_str);
        let uri = match prefix {
            "" if is_element => self.defaults.last().map_or("", String::as_str),
            "" => "",
            "xml" => XML_NAMESPACE,
            _ => bound()
                .filter(|uri| !uri.is_empty())
                .ok_or_else(|| Cause::UnboundPrefix(prefix.to_owned()))?,
        };
        Ok(Name::new(prefix, local, uri))
    }
}
