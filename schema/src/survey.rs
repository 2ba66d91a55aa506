//! Finding the schemas in a folder.

use std::path::{Path, PathBuf};

use twiq_xml::Options;

use crate::{SchemaError, TypedSchema};

/// Reads one schema, or each `.dtd` and `.xsd` in a folder and below, by name. There a DTD finds its
/// modules through the nearest `catalog.xml`.
pub fn read_all(
    path: &Path,
    options: &Options,
) -> Vec<(PathBuf, Result<TypedSchema, SchemaError>)> {
    if !path.is_dir() {
        return vec![(path.to_owned(), TypedSchema::read(path, options))];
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
            let folders = file.ancestors().skip(1).take_while(|own| own.starts_with(path));
            let catalog = folders.map(|own| own.join("catalog.xml")).find(|own| own.is_file());
            let schema =
                TypedSchema::read(&file, &catalog.iter().fold(options.clone(), Options::catalog));
            Some((file, schema))
        }
    };
    walkdir::WalkDir::new(path).sort_by_file_name().into_iter().filter_map(read).collect()
}
