//! Which files a query may read.

use std::path::{Path, PathBuf};

use twiq_functions::{Error, Result, uri};
use twiq_values::{ErrorCode, is_absolute_uri, is_uri_reference, resolve_uri};

use super::Input;

/// The files of a folder that make up its collection.
const XML_ENDINGS: [&str; 3] = [".xml", ".xml.gz", ".xml.zst"];

/// The path that a URI names, if the caller lets the query read there.
pub(super) fn allowed_path(input: &Input, uri: &str) -> Result<PathBuf> {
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

/// The URIs of a folder's XML files, in the order of their names.
pub(super) fn xml_files(folder: &Path) -> Result<Vec<String>> {
    let list =
        || folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>();
    let mut files =
        list().map_err(|error| unreadable(folder.display(), &error).caused_by(error))?;
    files.retain(|file| {
        XML_ENDINGS.iter().any(|ending| file.to_string_lossy().ends_with(ending)) && file.is_file()
    });
    files.sort();
    files
        .iter()
        .map(|file| {
            uri::of_path(file).ok_or_else(|| unreadable(file.display(), "its name is not UTF-8"))
        })
        .collect()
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
pub(super) fn valid_canonical(
    reference: &str,
    base: Option<&str>,
    code: ErrorCode,
) -> Result<String> {
    match is_uri_reference(reference) {
        true => Ok(canonical(reference, base)),
        false => Err(Error::new(code, format!("`{reference}` is not a valid URI"))),
    }
}

fn unreadable(what: impl std::fmt::Display, cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorCode::FODC0002, format!("cannot read `{what}`: {cause}"))
}
