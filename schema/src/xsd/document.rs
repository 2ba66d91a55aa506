//! A schema document as a tree, checked against `structure.dtd` as it is read.

use std::sync::{Arc, LazyLock};

use twiq_values::is_ncname;
use twiq_xml::{Element, Event, Name, Options, Source};

use super::{NAMESPACE, Result};
use crate::simple::Bindings;
use crate::{Fault, SchemaError, TypedSchema, Validator};

static STRUCTURE: LazyLock<Arc<TypedSchema>> = LazyLock::new(|| {
    let dtd = crate::Schema::parse(include_str!("structure.dtd"));
    Arc::new(TypedSchema::from(
        &dtd.expect("the DTD is part of the crate, and every test reads it"),
    ))
});

const ROLES: [&str; 5] = [".top", ".ref", ".group", ".simple", ".complex"];

/// An element of a schema document. The root is the first.
#[derive(Debug)]
pub(super) struct Node {
    pub(super) tag: String,
    /// Those without a namespace.
    pub(super) attributes: Vec<(String, String)>,
    pub(super) bindings: Bindings,
    pub(super) parent: Option<usize>,
    pub(super) children: Vec<usize>,
    pub(super) line: u64,
}

/// The elements in document order, less what is inside `xs:appinfo` and `xs:documentation`.
pub(super) fn read(source: Source<'_>) -> Result<Vec<Node>> {
    let (name, mut validator) = (source.name().to_owned(), Validator::of_types(STRUCTURE.clone()));
    let (mut nodes, mut open, mut skipped) = (Vec::<Node>::new(), None::<usize>, 0usize);
    let mut first_fault = None;
    twiq_xml::read(source, &Options::new(), |event, place| {
        let is_free =
            open.is_some_and(|open| matches!(&nodes[open].tag[..], "appinfo" | "documentation"));
        let mut cause = None;
        match event {
            _ if first_fault.is_some() => {}
            Event::Start(_) if is_free => skipped += 1,
            Event::End if skipped > 0 => skipped -= 1,
            Event::Start(element) => {
                let node = node_of(element, open, place.position().line());
                cause = misnaming(element, &node);
                let role = role(&node, open.map(|open| &nodes[open].tag[..]));
                let attributes = node
                    .attributes
                    .iter()
                    .map(|(name, value)| (Name::new("", name, ""), &value[..]));
                validator.start(Name::new("", &role, ""), attributes, &|| None);
                let number = nodes.len();
                open.replace(number)
                    .into_iter()
                    .for_each(|parent| nodes[parent].children.push(number));
                nodes.push(node);
            }
            Event::End => {
                validator.end(&|| None);
                open = open.and_then(|open| nodes[open].parent);
            }
            Event::Text(text) => validator.text(text, &|| None),
            _ => {}
        }
        if let Some(cause) =
            cause.or_else(|| validator.violations().next().map(|found| describe(&found.fault)))
        {
            first_fault = Some(SchemaError::Definition {
                place: format!("{name}:{}", place.position().line()),
                cause,
            });
        }
    })?;
    first_fault.map_or(Ok(nodes), Err)
}

fn node_of(element: Element<'_>, parent: Option<usize>, line: u64) -> Node {
    // The W3C's DTD for schemas has defaults for attributes that only some roles of a tag allow.
    let attributes = element
        .attributes()
        .filter(|attribute| attribute.is_specified && attribute.name.uri().is_empty());
    Node {
        tag: element.name().local().to_owned(),
        attributes: attributes
            .map(|attribute| (attribute.name.local().to_owned(), attribute.value.to_owned()))
            .collect(),
        bindings: element
            .namespaces()
            .map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned()))
            .collect(),
        parent,
        children: Vec::new(),
        line,
    }
}

/// What is wrong with the names in a start tag.
fn misnaming(element: Element<'_>, node: &Node) -> Option<String> {
    let (name, mut attributes) = (element.name(), element.attributes());
    if node.parent.is_none() && (name.uri(), name.local()) != (NAMESPACE, "schema") {
        return Some("its root is not `xs:schema`".to_owned());
    } else if name.uri() != NAMESPACE {
        return Some(format!("`{name}` is not in the namespace of XML Schema"));
    } else if let Some(attribute) = attributes.find(|attribute| attribute.name.uri() == NAMESPACE) {
        return Some(format!("`{name}` has the undeclared attribute `{}`", attribute.name));
    }
    let (_, given) = node.attributes.iter().find(|(attribute, _)| attribute == "name")?;
    (!is_ncname(given.trim_ascii())).then(|| format!("{given:?} is not a name without a colon"))
}

/// The name that `structure.dtd` has for a tag in its place.
fn role(node: &Node, parent: Option<&str>) -> String {
    let has_ref = node.attributes.iter().any(|(name, _)| name == "ref");
    let suffix = match (&node.tag[..], parent.unwrap_or_default()) {
        (
            "element" | "attribute" | "group" | "attributeGroup" | "simpleType" | "complexType"
            | "notation",
            "schema" | "redefine",
        ) => ".top",
        ("group" | "attributeGroup", _) => ".ref",
        ("element" | "attribute", _) if has_ref => ".ref",
        ("all" | "choice" | "sequence", "group") => ".group",
        ("restriction" | "extension", "simpleContent") => ".simple",
        ("restriction" | "extension", "complexContent") => ".complex",
        _ => "",
    };
    [&node.tag, suffix].concat()
}

fn describe(fault: &Fault) -> String {
    let mut fault = fault.clone();
    match &mut fault {
        Fault::UndeclaredElement(tag) => {
            return format!("XML Schema 1.0 has no `{tag}` in this place");
        }
        Fault::UnexpectedElement { expected, .. } | Fault::MissingElement { expected, .. } => {
            expected
                .iter_mut()
                .for_each(|name| name.truncate(name.find('.').unwrap_or(name.len())));
            expected.dedup();
        }
        _ => {}
    }
    ROLES.iter().fold(fault.to_string(), |text, role| text.replace(&format!("{role}`"), "`"))
}
