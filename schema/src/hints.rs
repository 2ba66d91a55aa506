//! The schemas that documents name by `xsi:schemaLocation` and `xsi:noNamespaceSchemaLocation`.
//!
//! A document is not trusted, so its schema must lie where its DTD could: in its own folder or below,
//! beside a file that the user has named, or where a catalogue says.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::HashMap;
use twiq_xml::{Name, Options, Resolver, Source};

use crate::typed::INSTANCE_NAMESPACE;
use crate::validator::validate_or;
use crate::xsd::{self, Folders};
use crate::{SchemaError, TypedSchema, Violation};

/// Follows the hints of one document after another, and compiles each schema once.
pub struct Hints {
    options: Options,
    resolver: Option<Resolver>,
    folders: Folders,
    /// By the document's folder and the schema's files.
    compiled: HashMap<(PathBuf, Vec<PathBuf>), Arc<TypedSchema>>,
    unread: Vec<String>,
}

impl Hints {
    /// The catalogues of `options` apply, and schemas may also lie beside the `named` files.
    pub fn new<'p>(options: &Options, named: impl IntoIterator<Item = &'p PathBuf>) -> Hints {
        let mut folders = Folders::Only(Vec::new());
        named.into_iter().for_each(|file| folders.allow_beside(file));
        let (options, compiled) = (options.clone(), HashMap::new());
        Hints { options, resolver: None, folders, compiled, unread: Vec::new() }
    }

    /// The schema that the attributes of a root element name, if a file of it can be had. `document`
    /// is the path of its file, or any other name.
    pub fn schema_for<'e>(
        &mut self,
        document: &str,
        attributes: impl Iterator<Item = (Name<'e>, &'e str)>,
    ) -> Result<Option<Arc<TypedSchema>>, SchemaError> {
        let hints = locations(attributes);
        if hints.is_empty() {
            return Ok(None);
        }
        let resolver = match &mut self.resolver {
            Some(resolver) => resolver,
            none => none.insert(Resolver::new(&self.options)?),
        };
        let (base, mut folders, mut paths) =
            (Path::new(document), self.folders.clone(), Vec::new());
        let file = Some(base).filter(|base| base.is_file());
        file.into_iter().for_each(|file| folders.allow_beside(file));
        for (namespace, location) in hints {
            match folders.locate(Some(location), namespace, base, resolver) {
                Ok(path) => paths.push(path),
                Err(cause) => {
                    self.unread.push(format!("{document}: `{location}` was not read: {cause}"));
                }
            }
        }
        if paths.is_empty() {
            return Ok(None);
        }
        let key = (file.map(|file| file.with_file_name(".")).unwrap_or_default(), paths);
        if !self.compiled.contains_key(&key) {
            let paths = Vec::from_iter(key.1.iter().map(PathBuf::as_path));
            let schema = xsd::read_within(&paths, &self.options, folders)?;
            self.unread.extend_from_slice(schema.unhandled());
            self.compiled.insert(key.clone(), Arc::new(schema));
        }
        Ok(Some(self.compiled[&key].clone()))
    }

    /// Validates a document against its DTD, or else against the schema that its root names.
    pub fn validate(
        &mut self,
        source: Source<'_>,
        options: &Options,
        report: impl FnMut(Violation),
    ) -> Result<Vec<twiq_xml::Error>, SchemaError> {
        let name = source.name().to_owned();
        validate_or(source, options, report, |root| {
            let attributes = root.attributes().map(|attribute| (attribute.name, attribute.value));
            self.schema_for(&name, attributes)
        })
    }

    /// Takes a message for each file that was not read since the last call.
    pub fn unread(&mut self) -> impl Iterator<Item = String> {
        self.unread.drain(..)
    }
}

/// Each location, after its namespace.
fn locations<'e>(
    attributes: impl Iterator<Item = (Name<'e>, &'e str)>,
) -> Vec<(Option<&'e str>, &'e str)> {
    let mut all = Vec::new();
    for (name, value) in attributes.filter(|(name, _)| name.uri() == INSTANCE_NAMESPACE) {
        let mut words = value.split_ascii_whitespace();
        match name.local() {
            "noNamespaceSchemaLocation" => all.push((None, value.trim_ascii())),
            "schemaLocation" => {
                all.extend(std::iter::from_fn(|| Some((words.next(), words.next()?))))
            }
            _ => {}
        }
    }
    all
}
