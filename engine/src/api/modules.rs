//! Finding the library modules that a query imports, directly or not.
//!
//! An import takes the modules of its namespace that the caller has supplied. If there are none, it
//! takes the files at its location hints. No file is taken twice, so imports may form a cycle.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use twiq_functions::limits::reserve;
use twiq_functions::{Error, Result, TextOrigin, uri};
use twiq_syntax::ast::{LibraryModule, ModuleImport, Prolog};
use twiq_values::{ErrorCode, resolve_uri};

use super::texts::TextParser;
use crate::Input;
use crate::runtime::{absolute_base, allowed_file};

/// The folders whose files compiling may read.
#[derive(Clone, Debug, Default)]
pub(super) struct Readable {
    pub(super) folders: Vec<PathBuf>,
    pub(super) is_all: bool,
}

impl Readable {
    /// The file that a URI reference names, if `fn:doc` could read it with the same folders allowed.
    pub(super) fn file(&self, reference: &str, base_uri: &str) -> Result<PathBuf> {
        let rules =
            Input { folders: self.folders.clone(), allows_all_files: self.is_all, ..Input::new() };
        allowed_file(&rules, &resolve_uri(reference, &absolute(base_uri)))
    }
}

/// A module that the caller gives.
#[derive(Clone, Debug)]
pub(super) enum Supplied {
    File(PathBuf),
    Text { location: String, text: String },
}

pub(super) struct Library {
    pub(super) module: LibraryModule,
    pub(super) base_uri: String,
}

/// The modules that `prolog` reaches, each after one that imports it.
pub(super) fn imported(
    prolog: &Prolog,
    base_uri: &str,
    supplied: &[Supplied],
    readable: &Readable,
    parser: &mut TextParser,
) -> Result<Vec<Library>> {
    let mut finder =
        Finder { readable, parser, namespaces: HashMap::new(), supplied: HashMap::new() };
    finder.parse_supplied(supplied)?;
    let (mut found, mut next) = (finder.follow(prolog, base_uri)?, 0);
    while let Some(Library { module, base_uri }) = found.get(next) {
        let more = finder.follow(&module.prolog, base_uri)?;
        found.extend(more);
        next += 1;
    }
    Ok(found)
}

struct Finder<'a> {
    readable: &'a Readable,
    parser: &'a mut TextParser,
    /// The target namespace of each file that has been read, by its canonical path.
    namespaces: HashMap<PathBuf, String>,
    /// The supplied modules of each namespace, until an import takes them.
    supplied: HashMap<String, Vec<Library>>,
}

impl Finder<'_> {
    fn parse_supplied(&mut self, all: &[Supplied]) -> Result<()> {
        for supplied in all {
            let library = match supplied {
                Supplied::File(path) => self.read(path, path.display().to_string())?.1,
                Supplied::Text { location, text } => {
                    Some(self.parse(location.clone(), absolute(location), text)?)
                }
            };
            if let Some(library) = library {
                self.supplied.entry(library.module.namespace.clone()).or_default().push(library);
            }
        }
        Ok(())
    }

    /// The modules that a prolog imports, and that no prolog before it has.
    fn follow(&mut self, prolog: &Prolog, base_uri: &str) -> Result<Vec<Library>> {
        let mut new = Vec::new();
        for import @ ModuleImport { namespace, locations, .. } in &prolog.imports {
            if let Some(supplied) = self.supplied.get_mut(namespace) {
                new.append(supplied);
                continue;
            }
            for (location, span) in locations {
                new.extend(
                    self.at_location(location, base_uri, import)
                        .map_err(|error| error.at(*span))?,
                );
            }
        }
        Ok(new)
    }

    fn at_location(
        &mut self,
        location: &str,
        base_uri: &str,
        import: &ModuleImport,
    ) -> Result<Option<Library>> {
        let path =
            self.readable.file(location, base_uri).map_err(|error| not_found(error.message()))?;
        let folder = std::env::current_dir().unwrap_or_default();
        let name = path.strip_prefix(folder).unwrap_or(&path).display().to_string();
        match self.read(&path, name.clone())? {
            (namespace, library) if namespace == import.namespace => Ok(library),
            (other, _) => Err(not_found(format!(
                "`{name}` is the module `{other}`, and not `{}`",
                import.namespace
            ))),
        }
    }

    /// A file's target namespace, and its module unless it has been read before.
    fn read(&mut self, path: &Path, name: String) -> Result<(String, Option<Library>)> {
        let unreadable = |error: std::io::Error| {
            not_found(format!("cannot read `{name}`: {error}")).caused_by(error)
        };
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(namespace) = self.namespaces.get(&identity) {
            return Ok((namespace.clone(), None));
        }
        reserve(path.metadata().map_err(unreadable)?.len().try_into().unwrap_or(usize::MAX))?;
        let text = std::fs::read_to_string(path).map_err(unreadable)?;
        let library = self.parse(name, uri::of_path(path).unwrap_or_default(), &text)?;
        self.namespaces.insert(identity, library.module.namespace.clone());
        Ok((library.module.namespace.clone(), Some(library)))
    }

    fn parse(&mut self, name: String, uri: String, text: &str) -> Result<Library> {
        let origin = TextOrigin::Module { name, uri: uri.clone() };
        let module = self.parser.library_module(origin, text.trim_start_matches('\u{feff}'))?;
        let declared =
            module.prolog.base_uri.as_deref().map(|declared| resolve_uri(declared, &uri));
        Ok(Library { module, base_uri: declared.unwrap_or(uri) })
    }
}

/// A reference that is relative starts at the working directory.
pub(super) fn absolute(reference: &str) -> String {
    absolute_base(reference).unwrap_or_else(|| reference.to_owned())
}

fn not_found(message: impl Into<String>) -> Error {
    Error::new(ErrorCode::XQST0059, message).statically()
}
