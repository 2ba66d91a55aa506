//! A schema's files, with those that they include, import and redefine. Nothing is fetched.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use hashbrown::HashMap;
use twiq_xml::{Options, Resolver, Source, XML_NAMESPACE};

use super::document::{self, Node};
use super::{Part, PartId, Result};
use crate::typed::INSTANCE_NAMESPACE;

/// The namespaces that can be imported without a file.
const BUILT_IN: [(&str, &str); 2] =
    [(XML_NAMESPACE, include_str!("xml.xsd")), (INSTANCE_NAMESPACE, include_str!("xsi.xsd"))];

/// A schema document. One without a namespace is a file once for each namespace that includes it.
#[derive(Clone)]
pub(super) struct File {
    pub(super) number: usize,
    pub(super) path: PathBuf,
    pub(super) nodes: Rc<[Node]>,
    /// The namespace of its definitions.
    pub(super) namespace: String,
    /// The namespaces that it imports.
    pub(super) imports: Vec<String>,
}

/// A file that could not be had. That is no fault until one of its definitions is missed.
pub(super) struct Unread {
    pub(super) namespace: String,
    pub(super) message: String,
}

/// Where the files of a schema may lie.
#[derive(Clone, Default)]
pub(crate) enum Folders {
    /// The user has named the schema.
    #[default]
    Any,
    /// A document has named it. The folder of a file that a catalogue lists joins these.
    Only(Vec<PathBuf>),
}

impl Folders {
    /// The file that a location in the file `base` stands for, or why there is none. `namespace` is
    /// that of an import or a hint.
    pub(crate) fn locate(
        &mut self,
        location: Option<&str>,
        namespace: Option<&str>,
        base: &Path,
        resolver: &Resolver,
    ) -> std::result::Result<PathBuf, &'static str> {
        let local = location.and_then(|uri| Resolver::local(uri, base));
        let mut cause = match local {
            Some(_) => "there is no such file",
            None => "nothing is fetched, and no catalogue has a copy",
        };
        // A copy of the file may lie beside the one that names it.
        let copy = location.and_then(|uri| Resolver::local(uri.rsplit('/').next()?, base));
        let places = [
            (location.and_then(|uri| resolver.listed(uri)), true),
            (local, false),
            (namespace.and_then(|uri| resolver.listed(uri)), true),
            (copy.filter(|copy| copy != base), false),
        ];
        for (path, is_listed) in places {
            let Some(path) = path.filter(|path| path.is_file()) else { continue };
            if is_listed {
                self.allow_beside(&path);
            }
            if is_listed || self.has(&path) {
                return Ok(path);
            }
            cause = "it lies outside the folders that may be read";
        }
        Err(cause)
    }

    /// Adds the folder that holds a file.
    pub(crate) fn allow_beside(&mut self, file: &Path) {
        if let Folders::Only(folders) = self {
            let file = std::path::absolute(file).ok();
            folders.extend(file.and_then(|file| file.parent()?.canonicalize().ok()));
        }
    }

    /// Links and `..` are resolved first, so that neither leads out of a folder.
    fn has(&self, file: &Path) -> bool {
        let Folders::Only(folders) = self else { return true };
        file.canonicalize().is_ok_and(|real| folders.iter().any(|folder| real.starts_with(folder)))
    }
}

#[derive(Default)]
pub(super) struct Files {
    folders: Folders,
    pub(super) all: Vec<File>,
    /// The number from which the files are twiq's own.
    pub(super) first_built_in: usize,
    /// Their numbers, each after those of the files that it refers to.
    pub(super) bottom_up: Vec<usize>,
    pub(super) unread: Vec<Unread>,
    /// The number of the file that each `xs:include`, `xs:import` and `xs:redefine` has led to.
    pub(super) targets: HashMap<PartId, usize>,
    /// The documents by their real paths.
    documents: HashMap<PathBuf, Rc<[Node]>>,
    /// The number of each file, by its real path and its namespace.
    known: HashMap<(PathBuf, String), usize>,
}

impl Files {
    pub(super) fn gather(paths: &[&Path], options: &Options, folders: Folders) -> Result<Files> {
        let (mut files, resolver) =
            (Files { folders, ..Files::default() }, Resolver::new(options)?);
        for path in paths {
            // Each open file, with the number of its references that have been followed.
            let mut open = Vec::new();
            if let (number, true) = files.add(path, "")? {
                open.push((number, 0));
            }
            while let Some((number, followed)) = open.pop() {
                let file = files.all[number].clone();
                let Some(reference) = Part::root(&file)
                    .children()
                    .nth(followed)
                    .filter(|part| matches!(part.tag(), "include" | "import" | "redefine"))
                else {
                    files.bottom_up.push(number);
                    continue;
                };
                open.push((number, followed + 1));
                open.extend(files.follow(reference, &resolver)?.map(|number| (number, 0)));
            }
        }
        files.first_built_in = files.all.len();
        for (namespace, text) in BUILT_IN {
            let is_imported =
                files.all.iter().flat_map(|file| &file.imports).any(|uri| uri == namespace);
            if is_imported && files.all.iter().all(|file| file.namespace != namespace) {
                let nodes = document::read(Source::from_text(text, namespace))?;
                files.push(Path::new(namespace), nodes.into(), namespace.to_owned());
                files.unread.retain(|unread| unread.namespace != namespace);
            }
        }
        Ok(files)
    }

    /// Reads what an `xs:include`, an `xs:import` or an `xs:redefine` names. Gives its number if it is new.
    fn follow(&mut self, part: Part<'_>, resolver: &Resolver) -> Result<Option<usize>> {
        let (is_import, own) = (part.tag() == "import", &part.file.namespace[..]);
        let wanted = if is_import { part.get("namespace").unwrap_or_default() } else { own };
        if is_import {
            let declared = Part::root(part.file).get("targetNamespace").unwrap_or_default();
            part.require(
                wanted != declared,
                "a file cannot import its own namespace: use `xs:include`",
            )?;
            self.all[part.file.number].imports.push(wanted.to_owned());
        }
        let (location, base) = (part.get("schemaLocation"), &part.file.path);
        let path = match self.folders.locate(location, is_import.then_some(wanted), base, resolver)
        {
            Ok(path) => path,
            Err(cause) => {
                let Some(location) = location else { return Ok(None) };
                let message = format!("`{location}` was not read: {cause}");
                part.require(part.children().next().is_none(), &message)?;
                self.unread.push(Unread {
                    namespace: wanted.to_owned(),
                    message: format!("{}: {message}", part.place()),
                });
                return Ok(None);
            }
        };
        let (number, is_new) = self.add(&path, if is_import { "" } else { own })?;
        self.targets.insert(part.id(), number);
        let namespace = &self.all[number].namespace;
        let cause =
            format!("`{}` has the namespace `{namespace}`: expected `{wanted}`", path.display());
        part.require(namespace == wanted, &cause)?;
        if is_import && is_new && self.is_copy(number) {
            self.all.pop();
            self.targets.remove(&part.id());
            self.known.retain(|_, known| *known != number);
            return Ok(None);
        }
        Ok(is_new.then_some(number))
    }

    /// Whether an earlier file of the same namespace defines the same names. Standards that import one
    /// namespace often each bring a copy of its schema.
    fn is_copy(&self, number: usize) -> bool {
        let names = |file| {
            BTreeSet::from_iter(
                Part::root(file)
                    .children()
                    .filter_map(|part| Some((part.tag(), part.get("name")?))),
            )
        };
        let (file, own) = (&self.all[number], names(&self.all[number]));
        !own.is_empty()
            && self.all[..number]
                .iter()
                .any(|other| other.namespace == file.namespace && names(other) == own)
    }

    /// The number of a file, and whether it is new.
    fn add(&mut self, path: &Path, inherited: &str) -> Result<(usize, bool)> {
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if !self.documents.contains_key(&real) {
            let nodes = document::read(Source::open(path, &Options::new())?)?;
            self.documents.insert(real.clone(), nodes.into());
        }
        let nodes = self.documents[&real].clone();
        let declared = nodes[0].attributes.iter().find(|(name, _)| name == "targetNamespace");
        let namespace = declared.map_or(inherited, |(_, uri)| uri.trim_ascii()).to_owned();
        let number = *self.known.entry((real, namespace.clone())).or_insert(self.all.len());
        let is_new = number == self.all.len();
        if is_new {
            self.push(path, nodes, namespace);
        }
        Ok((number, is_new))
    }

    fn push(&mut self, path: &Path, nodes: Rc<[Node]>, namespace: String) {
        let number = self.all.len();
        self.all.push(File {
            number,
            path: path.to_owned(),
            nodes,
            namespace,
            imports: Vec::new(),
        });
    }
}
