//! Validation of a stream.

use std::sync::{Arc, OnceLock};

use twiq_xml::dtd::ContentModel;
use twiq_xml::{Cause, Element, Event, Name, Options, Source};

use crate::assess::{Assessor, Here, Ids, Overrides, Surroundings};
use crate::schema::ElementType;
use crate::simple::Bindings;
use crate::{Fault, Schema, TypedSchema, Violation};

/// Checks a document's events against a schema. It holds the open elements, the IDs and the keys,
/// no more.
pub struct Validator<'a> {
    schema: Arc<TypedSchema>,
    /// The DTD, if the document says that it can do without the part outside it.
    standalone: Option<&'a Schema>,
    assessor: Assessor,
    bindings: Bindings,
    /// For each open element, the number of bindings outside it.
    outer_bindings: Vec<usize>,
}

/// Validates a document against the DTD that it names, or that `options` give. Reports each
/// violation as it is found, and returns the reader's warnings.
pub fn validate(
    source: Source<'_>,
    options: &Options,
    report: impl FnMut(Violation),
) -> Result<Vec<twiq_xml::Error>, twiq_xml::Error> {
    validate_or(source, options, report, |_| Ok(None))
}

/// [`validate`], where `hinted` gives the schema for the root of a document whose DTD declares no element.
pub(crate) fn validate_or<E: From<twiq_xml::Error>>(
    source: Source<'_>,
    options: &Options,
    mut report: impl FnMut(Violation),
    hinted: impl FnOnce(Element<'_>) -> Result<Option<Arc<TypedSchema>>, E>,
) -> Result<Vec<twiq_xml::Error>, E> {
    let (schema, mut validator) = (OnceLock::<Schema>::new(), None::<Validator<'_>>);
    let (mut hinted, mut failure) = (Some(hinted), None);
    let mut warnings = twiq_xml::read(source, options, |event, place| {
        let here = || Some(place.position());
        if let Event::Doctype(dtd) = event {
            let schema = schema.get_or_init(|| Schema::from(dtd));
            for fault in &schema.faults {
                report(Violation { position: here(), fault: fault.clone() });
            }
            // Against part of a DTD, nearly everything would be wrong.
            validator = dtd.unread().is_empty().then(|| Validator::new(schema));
            return;
        }
        if let Event::Start(root) = event
            && let Some(hinted) = hinted.take()
            && schema.get().is_none_or(Schema::is_silent)
        {
            match (hinted(root), schema.get()) {
                (Ok(Some(xsd)), dtd) => {
                    let entities = dtd.into_iter().flat_map(|dtd| &dtd.unparsed_entities).cloned();
                    validator
                        .insert(Validator::of_types(xsd))
                        .assessor
                        .unparsed_entities
                        .extend(entities);
                }
                (Ok(None), None) => report(Violation { position: here(), fault: Fault::NoDtd }),
                (Ok(None), Some(_)) => {}
                (Err(error), _) => (validator, failure) = (None, Some(error)),
            }
        }
        if let Some(validator) = &mut validator {
            validator.event(event, &here, &mut report);
        }
    })?;
    failure.map_or(Ok(()), Err)?;
    validator.into_iter().flat_map(Validator::finish).for_each(&mut report);
    warnings.retain(|warning| {
        let Cause::UndeclaredEntity(name) = warning.cause() else { return true };
        report(Violation {
            position: warning.position(),
            fault: Fault::UndeclaredEntity(name.clone()),
        });
        false
    });
    Ok(warnings)
}

impl<'a> Validator<'a> {
    /// A validator for a DTD, before the root element.
    pub fn new(schema: &'a Schema) -> Validator<'a> {
        let standalone = schema.is_standalone.then_some(schema);
        Validator { standalone, ..Validator::of_types(Arc::new(schema.into())) }
    }

    /// A validator for an XSD or a DTD, before the root element.
    pub fn of_types(schema: Arc<TypedSchema>) -> Validator<'a> {
        let mut assessor = Assessor::new(&schema);
        assessor.sees_declarations = true;
        assessor.ids = Some(Ids::default());
        Validator {
            schema,
            standalone: None,
            assessor,
            bindings: Vec::new(),
            outer_bindings: Vec::new(),
        }
    }

    /// Validates a whole document. Reports each violation as it is found, and returns the reader's
    /// warnings. Each further document finds the automata as far built as the last has left them.
    pub fn read(
        &mut self,
        source: Source<'_>,
        options: &Options,
        mut report: impl FnMut(Violation),
    ) -> Result<Vec<twiq_xml::Error>, twiq_xml::Error> {
        self.assessor.reset();
        self.assessor.unparsed_entities.clone_from(&self.schema.unparsed_entities);
        self.assessor.ids = Some(Ids::default());
        (self.bindings, self.outer_bindings) = Default::default();
        let warnings = twiq_xml::read(source, options, |event, place| {
            self.event(event, &|| Some(place.position()), &mut report);
        })?;
        self.assessor
            .ids
            .replace(Ids::default())
            .into_iter()
            .flat_map(Ids::dangling)
            .for_each(report);
        Ok(warnings)
    }

    #[inline]
    fn event(&mut self, event: Event<'_>, here: Here<'_>, report: &mut impl FnMut(Violation)) {
        match event {
            Event::Doctype(dtd) => {
                self.assessor.unparsed_entities.extend(Schema::from(dtd).unparsed_entities)
            }
            Event::Start(element) => self.start_element(element, here),
            Event::End => self.end(here),
            Event::Text(text) => self.text(text, here),
            _ => self.text("", here),
        }
        if !self.assessor.found.is_empty() {
            self.violations().for_each(report);
        }
    }

    fn start_element(&mut self, element: Element<'_>, here: Here<'_>) {
        let attributes = || element.attributes().map(|attribute| (attribute.name, attribute.value));
        if self.schema.has_namespaces {
            self.bind(element.namespaces());
            return self.open(element.name(), Overrides::among(attributes()), attributes(), here);
        }
        let declarations = element.namespaces().map(|(prefix, uri)| match prefix {
            "" => (Name::new("", "xmlns", ""), uri),
            _ => (Name::new("xmlns", prefix, ""), uri),
        });
        self.start(element.name(), attributes().chain(declarations), here);
        self.check_standalone(element, here);
    }

    /// A start tag. Its namespace declarations count as attributes, named `xmlns` or with that prefix.
    pub fn start<'e>(
        &mut self,
        name: Name<'_>,
        attributes: impl Iterator<Item = (Name<'e>, &'e str)>,
        here: Here<'_>,
    ) {
        if !self.schema.has_namespaces {
            return self.open(name, Overrides::default(), attributes, here);
        }
        let (declarations, attributes): (Vec<_>, Vec<_>) = attributes.partition(|(name, _)| {
            matches!((name.prefix(), name.local()), ("xmlns", _) | ("", "xmlns"))
        });
        self.bind(
            declarations.iter().map(|(name, uri)| {
                (if name.prefix().is_empty() { "" } else { name.local() }, *uri)
            }),
        );
        self.open(
            name,
            Overrides::among(attributes.iter().copied()),
            attributes.iter().copied(),
            here,
        );
    }

    fn bind<'e>(&mut self, declarations: impl Iterator<Item = (&'e str, &'e str)>) {
        self.outer_bindings.push(self.bindings.len());
        self.bindings.extend(declarations.map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned())));
    }

    fn open<'e>(
        &mut self,
        name: Name<'_>,
        overrides: Overrides<'_>,
        attributes: impl Iterator<Item = (Name<'e>, &'e str)>,
        here: Here<'_>,
    ) {
        let at = Surroundings { schema: &self.schema, scope: &self.bindings, here };
        let governor = self.assessor.place(name, at);
        self.assessor.open(governor, name, overrides, attributes, at);
    }

    /// Character data. A comment or a processing instruction counts as the empty text.
    pub fn text(&mut self, text: &str, here: Here<'_>) {
        let at = Surroundings { schema: &self.schema, scope: &self.bindings, here };
        self.assessor.text(text, at);
        if let Some(element) = self.standalone_element()
            && element.is_declared_outside
            && matches!(element.content, ContentModel::Children(_))
            && !text.is_empty()
        {
            let fault = |name| Fault::NotStandalone { what: "the white space in", name };
            self.assessor.refuse_content(fault, at);
        }
    }

    /// An end tag.
    pub fn end(&mut self, here: Here<'_>) {
        self.assessor.close(Surroundings { schema: &self.schema, scope: &self.bindings, here });
        self.bindings.truncate(self.outer_bindings.pop().unwrap_or_default());
    }

    /// Takes the violations found since the last call.
    pub fn violations(&mut self) -> impl Iterator<Item = Violation> {
        self.assessor.found.drain(..)
    }

    /// The violations not yet taken, and then the references that lead nowhere.
    pub fn finish(self) -> impl Iterator<Item = Violation> {
        self.assessor.found.into_iter().chain(self.assessor.ids.into_iter().flat_map(Ids::dangling))
    }

    /// The declaration of the innermost open element, if the document is standalone.
    fn standalone_element(&self) -> Option<&'a ElementType> {
        self.standalone?.elements.get(self.assessor.type_number()?)
    }

    /// A standalone document must read the same without its outside declarations.
    fn check_standalone(&mut self, element: Element<'_>, here: Here<'_>) {
        let Some(declared) = self.standalone_element() else { return };
        for attribute in
            element.attributes().filter(|attribute| !attribute.is_specified || attribute.is_trimmed)
        {
            let name = attribute.name.to_string();
            if declared
                .attributes
                .iter()
                .any(|other| other.name == name && other.is_declared_outside)
            {
                let fault = Fault::NotStandalone { what: "the value of", name };
                self.assessor.found.push(Violation { position: here(), fault });
            }
        }
    }
}
