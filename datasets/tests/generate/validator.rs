//! Just enough DTD validation for the generators: content models, attributes, ids and references.

use std::collections::{HashMap, HashSet};

use regex::{Captures, Regex};

/// A content model as a pattern over `<child>` for each element and `<#PCDATA>` for each text.
fn pattern(model: &str) -> Regex {
    let model = if model.trim() == "EMPTY" { "" } else { model }.replace("(#PCDATA)", "#PCDATA?");
    let names = Regex::new(r"[#\w]+").unwrap();
    let body = names.replace_all(&model, |name: &Captures| format!("(<{}>)", &name[0]));
    Regex::new(&format!("^{}$", body.replace([',', ' ', '\t', '\r', '\n'], ""))).unwrap()
}

pub(crate) fn validate(dtd: &str, xml: &str) -> Result<(), String> {
    let (mut models, mut attributes) = (HashMap::new(), HashMap::new());
    for found in Regex::new(r"<!(ELEMENT|ATTLIST)\s+(\w+)([^>]*)>").unwrap().captures_iter(dtd) {
        match found.extract().1 {
            ["ELEMENT", name, model] => _ = models.insert(name, pattern(model)),
            [_, name, list] => _ = attributes.insert(name, Vec::from_iter(list.split_whitespace())),
        }
    }
    let document = roxmltree::Document::parse(xml).map_err(|error| error.to_string())?;
    let (mut ids, mut references) = (HashSet::new(), HashSet::new());
    for element in document.descendants().filter(|node| node.is_element()) {
        let name = element.tag_name().name();
        let content: String = element
            .children()
            .filter(|child| child.is_element() || !child.text().unwrap().trim().is_empty())
            .map(|child| if child.is_text() { "#PCDATA" } else { child.tag_name().name() })
            .flat_map(|child| ["<", child, ">"])
            .collect();
        if !models.get(name).is_some_and(|model| model.is_match(&content)) {
            return Err(format!("{name} holds {content}"));
        }
        let mut declared = 0;
        for declaration in attributes.get(name).into_iter().flat_map(|list| list.chunks(3)) {
            let value = match declaration[0].strip_prefix("xml:") {
                Some(local) => element.attribute((roxmltree::NS_XML_URI, local)),
                None => element.attribute(declaration[0]),
            };
            declared += value.iter().len();
            match (value, declaration) {
                (None, [missing, _, "#REQUIRED"]) => return Err(format!("{name} lacks {missing}")),
                (Some(id), [_, "ID", _]) if !ids.insert(id) => return Err(format!("two {id}")),
                (Some(id), [_, "IDREF", _]) => _ = references.insert(id),
                _ => {}
            }
        }
        if declared != element.attributes().len() {
            return Err(format!("{name} has an undeclared attribute"));
        }
    }
    references.difference(&ids).next().map_or(Ok(()), |id| Err(format!("no {id}")))
}

#[test]
fn finds_each_kind_of_fault() {
    let dtd = "<!ELEMENT a (b+)> <!ELEMENT b EMPTY> <!ATTLIST b id ID #REQUIRED to IDREF #IMPLIED>";
    let check = |content: &str| validate(dtd, &format!("<a>{content}</a>"));
    assert_eq!(check("<b id='x' to='y'/> <b id='y'/>"), Ok(()));
    let faults = [
        "",
        "<b/>",
        "<b id='x'>t</b>",
        "<b id='x'/><b id='x'/>",
        "<b id='x' to='y'/>",
        "<b id='x' c=''/>",
    ];
    for fault in faults {
        assert!(check(fault).is_err(), "{fault}");
    }
}
