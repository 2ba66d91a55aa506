//! Which files a query may read, and which a URI stands for.

use std::path::{Path, PathBuf};

use twiq_functions::{Error, Result, uri};
use twiq_storage::{Document, Documents, Found, LoadError, Loader};
use twiq_values::{ErrorCode, is_absolute_uri, is_uri_reference, resolve_uri};

use super::Input;

/// The path that a URI names, if the caller lets the query read there, or that the caller's catalogues give for it.
pub(super) fn allowed_path(input: &Input, uri: &str) -> Result<PathBuf> {
    if let Some(path) = input.loader.load_options().file_for_uri(uri).map_err(not_loaded)? {
        return Ok(path);
    }
    match uri::to_path(uri) {
        Some(path) if is_allowed(input, &path) => Ok(path),
        Some(_) => Err(unreadable(uri, "no allowed folder has it")),
        None if is_absolute_uri(uri) => Err(unreadable(uri, "only local files are read")),
        None => Err(unreadable(uri, "there is no base URI")),
    }
}

/// The [allowed path](allowed_path) of a regular file.
pub(crate) fn allowed_file(input: &Input, uri: &str) -> Result<PathBuf> {
    let path = allowed_path(input, uri)?;
    match path.metadata() {
        Ok(metadata) if metadata.is_file() => Ok(path),
        Ok(_) => Err(unreadable(path.display(), "it is not a regular file")),
        Err(error) => Err(unreadable(path.display(), &error).caused_by(error)),
    }
}

fn is_allowed(input: &Input, path: &Path) -> bool {
    let is_inside = |folder: &PathBuf| {
        folder
            .canonicalize()
            .is_ok_and(|folder| path.canonicalize().is_ok_and(|path| path.starts_with(folder)))
    };
    input.allows_all_files || input.folders.iter().any(is_inside)
}

/// What `fn:collection` is to read: a URI, and the parameters after its `?`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Collection {
    /// [Canonical](canonical).
    pub(super) uri: String,
    recurses: Option<bool>,
    globs: Vec<String>,
}

impl Collection {
    /// Reads `folder?recurse=yes;select=*.tei`, where `&` may stand for `;`.
    pub(super) fn parse(reference: &str, base: Option<&str>) -> Result<Collection> {
        let (location, parameters) = reference.split_once('?').unwrap_or((reference, ""));
        let uri = valid_canonical(location, base, ErrorCode::FODC0004)?;
        let mut collection = Collection { uri, recurses: None, globs: Vec::new() };
        for parameter in parameters.split([';', '&']).filter(|parameter| !parameter.is_empty()) {
            match parameter.split_once('=') {
                Some(("recurse", "yes" | "true")) => collection.recurses = Some(true),
                Some(("recurse", "no" | "false")) => collection.recurses = Some(false),
                Some(("select", glob)) => collection.globs.push(glob.to_owned()),
                _ => {
                    let cause = format!(
                        "`{parameter}` is not `recurse=yes`, `recurse=no` or `select=PATTERN`"
                    );
                    return Err(unreadable(reference, cause));
                }
            }
        }
        Ok(collection)
    }

    /// The loader, with the collection's own patterns.
    pub(super) fn select(&self, loader: Loader) -> Loader {
        self.globs.iter().fold(loader, Loader::glob)
    }

    /// The URIs of the chosen files of its folder, in the order of their names.
    pub(super) fn files(&self, folder: &Path, loader: Loader) -> Result<Vec<String>> {
        let files = self.select(loader).files_in(folder, self.recurses).map_err(not_loaded)?;
        let uri = |file: &PathBuf| {
            uri::of_path(file).ok_or_else(|| unreadable(file.display(), "its name is not UTF-8"))
        };
        files.iter().map(uri).collect()
    }
}

/// Loads the document of a file, or of a member of an archive, whose URI goes on from the archive's.
pub(super) fn load_document(input: &Input, loader: &Loader, uri: &str) -> Result<Document> {
    let path = uri::to_path(uri).filter(|path| !path.exists());
    let archive = path.as_ref().and_then(|path| path.ancestors().find(|outer| outer.is_file()));
    let Some((path, archive)) =
        path.as_ref().zip(archive.filter(|archive| is_allowed(input, archive)))
    else {
        let path = allowed_file(input, uri)?;
        return Ok(loader
            .clone()
            .lazy_streams(true)
            .load_path(&path)
            .map_err(not_loaded)?
            .with_uri(path.display().to_string()));
    };
    // Whatever its ending, the member is the one that is wanted.
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let glob: String =
        name.chars().map(|c| if "*?[]{}!\\".contains(c) { '*' } else { c }).collect();
    let mut members = Documents::new(loader.clone().glob(glob)).path(archive);
    let is_wanted =
        |found: &Found<'_>| matches!(found, Found::Xml(xml) if canonical(xml.uri(), None) == uri);
    let member = members.by_ref().flatten().find(is_wanted);
    let member = member
        .ok_or_else(|| unreadable(path.display(), "no readable archive has such a member"))?;
    loader.load_found(member).map_err(not_loaded)
}

pub(super) fn not_loaded(error: LoadError) -> Error {
    match (error.advice(), Error::of_load(ErrorCode::FODC0002, error)) {
        (Some(advice), error) => error.with_hint(Some(advice.to_owned())),
        (None, error) => error,
    }
}

/// A base URI as it is, or else against the working directory.
pub(crate) fn absolute_base(base: &str) -> Option<String> {
    if is_absolute_uri(base) {
        return Some(base.to_owned());
    }
    let folder = uri::of_path(Path::new("."))?;
    Some(resolve_uri(base, &format!("{}/", folder.strip_suffix('/').unwrap_or(&folder))))
}

/// The URI that a reference stands for, in one spelling for a file however it is escaped.
pub(super) fn canonical(reference: &str, base: Option<&str>) -> String {
    let uri = base.map_or_else(|| reference.to_owned(), |base| resolve_uri(reference, base));
    uri::to_path(&uri).and_then(|path| uri::of_path(&path)).unwrap_or(uri)
}

/// The [canonical] URI of a reference that a query gives, which may be no URI at all.
pub(crate) fn valid_canonical(
    reference: &str,
    base: Option<&str>,
    code: ErrorCode,
) -> Result<String> {
    match is_uri_reference(reference) {
        true => Ok(canonical(reference, base)),
        false => Err(Error::new(code, format!("`{reference}` is not a valid URI"))),
    }
}

pub(super) fn unreadable(what: impl std::fmt::Display, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorCode::FODC0002, format!("cannot read `{what}`: {cause}"))
}
