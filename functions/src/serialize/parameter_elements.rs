//! Parameters as XML: the element `output:serialization-parameters`.

use hashbrown::HashSet;
use twiq_storage::{Document, NodeId, NodeKind};
use twiq_values::ErrorCode;

use super::Parameters;
use crate::{Error, Result};

impl Parameters {
    /// Sets each parameter that the element has a child for. Children in other namespaces are ignored.
    pub fn read(&mut self, document: &Document, element: NodeId) -> Result<()> {
        if name(document, element) != (Parameters::NAMESPACE, "serialization-parameters") {
            let message = "the parameters must be an element `output:serialization-parameters`";
            return Err(Error::new(ErrorCode::XPTY0004, message));
        }
        attributes(document, element, [])?;
        let mut seen = HashSet::new();
        for child in elements(document, element) {
            let (uri, local) = name(document, child);
            if !seen.insert((uri, local)) {
                return Err(Error::new(ErrorCode::SEPM0019, format!("`{local}` is given twice")));
            }
            match (uri, local) {
                (Parameters::NAMESPACE, "use-character-maps") => {
                    self.read_character_map(document, child)?
                }
                (Parameters::NAMESPACE, _) => {
                    let [value] = attributes(document, child, ["value"])?;
                    let is_malformed =
                        |error: &Error| matches!(error.code(), Some("SEPM0016" | "XQST0109"));
                    self.set(local, value, &document.in_scope_namespaces(child)).map_err(
                        |error| if is_malformed(&error) { invalid(error.message()) } else { error },
                    )?;
                }
                ("", _) => return Err(invalid(format!("write `<output:{local} value=\"...\"/>`"))),
                _ => {}
            }
        }
        Ok(())
    }

    fn read_character_map(&mut self, document: &Document, element: NodeId) -> Result<()> {
        attributes(document, element, [])?;
        for entry in elements(document, element) {
            if name(document, entry) != (Parameters::NAMESPACE, "character-map") {
                return Err(invalid("`use-character-maps` holds only `output:character-map`"));
            }
            let [text, replacement] = attributes(document, entry, ["character", "map-string"])?;
            let character =
                text.parse().map_err(|_| invalid(format!("`{text}` is not one character")))?;
            if self.character_map.insert(character, replacement.to_owned()).is_some() {
                return Err(Error::new(ErrorCode::SEPM0018, format!("`{text}` is mapped twice")));
            }
        }
        Ok(())
    }
}

/// The namespace and the local name.
fn name(document: &Document, node: NodeId) -> (&str, &str) {
    document.name(node).map_or(("", ""), |name| (name.uri(), name.local()))
}

fn elements(document: &Document, parent: NodeId) -> impl Iterator<Item = NodeId> {
    document.children(parent).filter(|&child| document.kind(child) == NodeKind::Element)
}

/// The values of the attributes that an element must have. Any other must be in a foreign namespace.
fn attributes<'d, const N: usize>(
    document: &'d Document,
    element: NodeId,
    wanted: [&str; N],
) -> Result<[&'d str; N]> {
    let (mut values, (_, local)) = ([None; N], name(document, element));
    for attribute in document.attributes(element) {
        let (uri, found) = name(document, attribute);
        match (uri, wanted.iter().position(|&wanted| wanted == found)) {
            ("", Some(place)) => values[place] = Some(document.string_value(attribute)),
            ("" | Parameters::NAMESPACE, _) => {
                return Err(invalid(format!("`{local}` takes no attribute `{found}`")));
            }
            _ => {}
        }
    }
    match values.iter().position(Option::is_none) {
        Some(place) => Err(invalid(format!("`{local}` needs the attribute `{}`", wanted[place]))),
        None => Ok(values.map(Option::unwrap_or_default)),
    }
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::SEPM0017, message)
}
