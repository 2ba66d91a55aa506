//! Finding the schemas in a folder.

use std::fs;
use std::path::{Path, PathBuf};

use twiq_xml::Options;

use crate::{SchemaError, TypedSchema, xsd};

/// Reads one schema, or each `.dtd` and `.xsd` in a folder and below, by name. There a DTD finds its
/// modules through the nearest `catalog.xml`, and a module that cannot stand alone is left out.
pub fn read_all(
    path: &Path,
    options: &Options,
) -> Vec<(PathBuf, Result<TypedSchema, SchemaError>)> {
    if !path.is_dir() {
        return vec![(path.to_owned(), read_one(path, options))];
    }
    let read = |entry: walkdir::Result<walkdir::DirEntry>| match entry {
        Err(error) => Some((
            path.to_owned(),
            Err(SchemaError::Definition {
                place: path.display().to_string(),
                cause: error.to_string(),
            }),
        )),
        Ok(entry) => {
            let file = entry.into_path();
            file.extension().filter(|ending| *ending == "dtd" || *ending == "xsd")?;
            let folders = file.ancestors().skip(1).take_while(|folder| folder.starts_with(path));
            let catalog =
                folders.map(|folder| folder.join("catalog.xml")).find(|catalog| catalog.is_file());
            let schema = read_one(&file, &catalog.iter().fold(options.clone(), Options::catalog));
            (schema.is_ok() || !is_module(&file)).then_some((file, schema))
        }
    };
    walkdir::WalkDir::new(path).sort_by_file_name().into_iter().filter_map(read).collect()
}

/// An XSD's content models are taken as they are, so that an ambiguous one can be classified.
fn read_one(path: &Path, options: &Options) -> Result<TypedSchema, SchemaError> {
    match TypedSchema::is_xsd(path) {
        true => xsd::read(&[path], options, xsd::Models::Unchecked),
        false => TypedSchema::read(path, options),
    }
}

/// Whether it is a DTD whose name a file beside it has as a system identifier.
fn is_module(file: &Path) -> bool {
    let name = format!("\"{}\"", file.file_name().unwrap_or_default().display());
    let names_it = |other: PathBuf| {
        let is_dtd = other.extension().is_some_and(|ending| ending == "dtd" || ending == "mod");
        is_dtd && other != file && fs::read_to_string(other).is_ok_and(|text| text.contains(&name))
    };
    let others = file.parent().and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten();
    file.extension().is_some_and(|ending| ending == "dtd")
        && others.flatten().map(|entry| entry.path()).any(names_it)
}
