//! A schema's files, with those that they include, import and redefine. Nothing is fetched.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use twiq_xml::{Options, Resolver, Source, XML_NAMESPACE};

use super::document::{self, Node};
use super::{Part, Result};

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

#[derive(Default)]
pub(super) struct Files {
    pub(super) all: Vec<File>,
    /// Their numbers, each after those of the files that it refers to.
    pub(super) bottom_up: Vec<usize>,
    pub(super) unread: Vec<Unread>,
    /// The documents by their real paths.
    documents: HashMap<PathBuf, Rc<[Node]>>,
    /// The real path and the namespace of each file.
    known: HashSet<(PathBuf, String)>,
}

impl Files {
    pub(super) fn gather(paths: &[&Path], options: &Options) -> Result<Files> {
        let (mut files, resolver) = (Files::default(), Resolver::new(options)?);
        for path in paths {
            // Each open file, with the number of its references that have been followed.
            let mut open = Vec::from_iter(files.add(path, "")?.1.map(|number| (number, 0)));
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
        let imports_xml =
            files.all.iter().flat_map(|file| &file.imports).any(|uri| uri == XML_NAMESPACE);
        if imports_xml && files.all.iter().all(|file| file.namespace != XML_NAMESPACE) {
            let nodes = document::read(Source::from_text(include_str!("xml.xsd"), "xml.xsd"))?;
            files.push(Path::new("xml.xsd"), nodes.into(), XML_NAMESPACE.to_owned());
            files.unread.retain(|unread| unread.namespace != XML_NAMESPACE);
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
        let places = [
            location.and_then(|uri| resolver.listed(uri)),
            location.and_then(|uri| Resolver::local(uri, base)),
            is_import.then(|| resolver.listed(wanted)).flatten(),
            // A copy of a remote file may lie beside the one that names it.
            location
                .filter(|uri| Resolver::local(uri, base).is_none())
                .and_then(|uri| Resolver::local(uri.rsplit('/').next()?, base))
                .filter(|copy| copy != base),
        ];
        let Some(path) = places.into_iter().flatten().find(|path| path.is_file()) else {
            let Some(location) = location else { return Ok(None) };
            let cause = match Resolver::local(location, base) {
                Some(_) => "there is no such file",
                None => "nothing is fetched, and no catalogue has a copy",
            };
            let message = format!("`{location}` was not read: {cause}");
            part.require(part.children().next().is_none(), &message)?;
            self.unread.push(Unread {
                namespace: wanted.to_owned(),
                message: format!("{}: {message}", part.place()),
            });
            return Ok(None);
        };
        let (namespace, number) = self.add(&path, if is_import { "" } else { own })?;
        let cause =
            format!("`{}` has the namespace `{namespace}`: expected `{wanted}`", path.display());
        part.require(namespace == wanted, &cause).map(|()| number)
    }

    /// The namespace of a file, and its number if it is new.
    fn add(&mut self, path: &Path, inherited: &str) -> Result<(String, Option<usize>)> {
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if !self.documents.contains_key(&real) {
            let nodes = document::read(Source::open(path, &Options::new())?)?;
            self.documents.insert(real.clone(), nodes.into());
        }
        let nodes = self.documents[&real].clone();
        let declared = nodes[0].attributes.iter().find(|(name, _)| name == "targetNamespace");
        let namespace = declared.map_or(inherited, |(_, uri)| uri.trim_ascii()).to_owned();
        let is_new = self.known.insert((real, namespace.clone()));
        Ok((namespace.clone(), is_new.then(|| self.push(path, nodes, namespace))))
    }

    fn push(&mut self, path: &Path, nodes: Rc<[Node]>, namespace: String) -> usize {
        let number = self.all.len();
        self.all.push(File {
            number,
            path: path.to_owned(),
            nodes,
            namespace,
            imports: Vec::new(),
        });
        number
    }
}
