//! A DTD's declarations, numbered and checked.

use std::path::Path;

use hashbrown::{HashMap, HashSet};
use twiq_xml::dtd::{AttributeDeclaration, AttributeType, ContentModel, Dtd, Entity};
use twiq_xml::{Event, Options, Source, first_repeat};

use crate::Fault;

/// The element and attribute declarations of a DTD. Names are as written, prefixes included.
#[derive(Clone, Debug, Default)]
pub struct Schema {
    pub(crate) elements: Vec<ElementType>,
    pub(crate) numbers: HashMap<String, usize>,
    /// The root that the DOCTYPE names.
    pub(crate) root: Option<String>,
    pub(crate) unparsed_entities: HashSet<String>,
    pub(crate) is_standalone: bool,
    /// What is wrong with the declarations themselves.
    pub(crate) faults: Vec<Fault>,
}

#[derive(Clone, Debug)]
pub(crate) struct ElementType {
    pub(crate) name: String,
    pub(crate) content: ContentModel,
    pub(crate) attributes: Vec<AttributeDeclaration>,
    pub(crate) is_declared_outside: bool,
}

impl Schema {
    /// Reads a DTD file, and the modules in its folder.
    pub fn read(path: &Path, options: &Options) -> Result<Schema, twiq_xml::Error> {
        let (name, options) = (path.display().to_string(), options.clone().dtd(path));
        Ok(Schema::of_document(Source::from_text("<any/>", &name), &options)?.unwrap_or_default())
    }

    /// The DTD that a document has or names, or that `options` give it.
    pub fn of_document(
        source: Source<'_>,
        options: &Options,
    ) -> Result<Option<Schema>, twiq_xml::Error> {
        let mut schema = None;
        twiq_xml::read(source, options, |event, _| {
            if let Event::Doctype(dtd) = event {
                schema = Some(Schema::from(dtd));
            }
        })?;
        Ok(schema)
    }

    /// Reads declarations that could stand in an internal subset.
    pub fn parse(declarations: &str) -> Result<Schema, twiq_xml::Error> {
        let text = format!("<!DOCTYPE any [{declarations}]><any/>");
        let schema = Schema::of_document(Source::from_text(&text, "<string>"), &Options::new())?;
        Ok(Schema { root: None, ..schema.unwrap_or_default() })
    }

    /// Whether it was read whole and declares no element, as a DOCTYPE that only has entities.
    #[doc(hidden)]
    pub fn is_silent(&self) -> bool {
        self.elements.is_empty() && self.faults.is_empty()
    }

    pub(crate) fn number(&self, element: &str) -> Option<usize> {
        self.numbers.get(element).copied()
    }

    fn check_notations(&mut self, dtd: &Dtd) {
        let mut fault = |name: &str, problem| {
            self.faults.push(Fault::Declaration { name: name.to_owned(), problem })
        };
        let mut declared = HashSet::new();
        for (name, _) in dtd.notations().iter().filter(|(name, _)| !declared.insert(name.as_str()))
        {
            fault(name, "is declared twice");
        }
        let strays = dtd
            .entities()
            .filter(|entity| entity.notation().is_some_and(|name| !declared.contains(name)));
        let mut strays: Vec<_> = strays.map(Entity::name).collect();
        strays.sort_unstable();
        strays.into_iter().for_each(|name| fault(name, "names a notation that is not declared"));
    }

    fn check_attributes(&mut self, dtd: &Dtd, element: &str, content: &ContentModel) {
        let mut fault = |attribute: &str, problem| {
            self.faults
                .push(Fault::Declaration { name: format!("{element}/@{attribute}"), problem })
        };
        let declarations = dtd.attributes(element);
        for extra in
            declarations.iter().filter(|declaration| declaration.kind == AttributeType::Id).skip(1)
        {
            fault(&extra.name, "is a second ID attribute");
        }
        let notations = declarations
            .iter()
            .filter(|declaration| matches!(declaration.kind, AttributeType::Notation(_)));
        for extra in notations.skip(usize::from(*content != ContentModel::Empty)) {
            fault(&extra.name, "is a second notation, or that of an empty element");
        }
        for declaration in declarations {
            match (&declaration.kind, declaration.default_value()) {
                (AttributeType::Id, Some(_)) => fault(&declaration.name, "is an ID with a default"),
                (kind, Some(value)) if crate::attributes::expectation(kind, value).is_some() => {
                    fault(&declaration.name, "has a default that is not of its type")
                }
                (AttributeType::Notation(names), _)
                    if !names.iter().all(|name| {
                        dtd.notations().iter().any(|(notation, _)| notation == name)
                    }) =>
                {
                    fault(&declaration.name, "names a notation that is not declared");
                }
                (AttributeType::Notation(names) | AttributeType::Enumeration(names), _)
                    if first_repeat(names, String::as_str).is_some() =>
                {
                    fault(&declaration.name, "lists a value twice");
                }
                _ => {}
            }
        }
    }
}

impl From<&Dtd> for Schema {
    fn from(dtd: &Dtd) -> Schema {
        let unparsed = dtd.entities().filter(|entity| entity.notation().is_some());
        let mut schema = Schema {
            root: dtd.root().map(str::to_owned),
            unparsed_entities: unparsed.map(|entity| entity.name().to_owned()).collect(),
            is_standalone: dtd.is_standalone(),
            ..Schema::default()
        };
        schema.faults.extend(dtd.has_split_markup().then_some(Fault::SplitMarkup));
        schema.check_notations(dtd);
        schema.faults.extend(dtd.unread().iter().map(|(file, _)| Fault::UnreadDtd(file.clone())));
        for declaration in dtd.elements() {
            let (name, content) = (declaration.name.clone(), declaration.content.clone());
            if schema.numbers.try_insert(name.clone(), schema.elements.len()).is_err() {
                schema.faults.push(Fault::Declaration { name, problem: "is declared twice" });
                continue;
            }
            if matches!(&content, ContentModel::Mixed(names) if first_repeat(names, String::as_str).is_some())
            {
                schema.faults.push(Fault::Declaration {
                    name: name.clone(),
                    problem: "lists an element twice",
                });
            }
            schema.check_attributes(dtd, &name, &content);
            schema.elements.push(ElementType {
                attributes: dtd.attributes(&name).to_vec(),
                name,
                content,
                is_declared_outside: declaration.is_declared_outside,
            });
        }
        schema
    }
}
