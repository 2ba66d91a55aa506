//! The documents that a command's operands stand for, loaded side by side and handed over in order.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use twiq::{Document, Store};

use crate::failure::{Failure, Outcome, Status};
use crate::loading::{Loading, warn};

const XML_ENDINGS: [&str; 3] = [".xml", ".xml.gz", ".xml.zst"];
/// A larger file uses all threads by itself, and is not held in memory beside others.
const SMALL_FILE: u64 = 4 << 20;
/// How many small files for each thread are loaded ahead.
const AHEAD: usize = 4;

/// The operands, with each folder replaced by the XML files in it and below, by name.
/// A folder that cannot be read, or has no such file, gives a failure.
pub(crate) fn expand(operands: Vec<PathBuf>) -> (Vec<PathBuf>, Vec<Failure>) {
    let (mut files, mut failures) = (Vec::new(), Vec::new());
    for operand in operands {
        if !operand.is_dir() {
            files.push(operand);
            continue;
        }
        let before = (files.len(), failures.len());
        for entry in walkdir::WalkDir::new(&operand).sort_by_file_name() {
            match entry.map(walkdir::DirEntry::into_path) {
                Ok(path) if is_xml(&path) => files.push(path),
                Ok(_) => {}
                Err(error) => failures.push(Failure::new(Status::Unreadable, error)),
            }
        }
        if (files.len(), failures.len()) == before {
            failures.push(
                Failure::new(
                    Status::Unreadable,
                    "the folder has no .xml, .xml.gz or .xml.zst file",
                )
                .at(operand.display()),
            );
        }
    }
    (files, failures)
}

fn is_xml(path: &Path) -> bool {
    XML_ENDINGS.iter().any(|ending| path.to_string_lossy().to_lowercase().ends_with(ending))
        && path.is_file()
}

/// A document, and what errors call it unless it is the only one.
pub(crate) type Loaded = Outcome<(Option<String>, Arc<Document>)>;

/// The documents of the files, in order. `stdin` is what was on it, if it has to be read twice.
pub(crate) fn documents<'a>(
    loading: &'a Loading,
    mut paths: &'a [PathBuf],
    stdin: Option<&'a [u8]>,
) -> impl Iterator<Item = Loaded> + 'a {
    let is_small = |path: &&PathBuf| {
        path.metadata().is_ok_and(|own| own.is_file() && own.len() < SMALL_FILE)
            && !Store::is_at(path)
    };
    let has_others = paths.len() > 1;
    let next_files = move || -> Option<Box<dyn Iterator<Item = Loaded>>> {
        let ahead = if paths.len() > 1 { AHEAD * rayon::current_num_threads() } else { 0 };
        let small = paths.iter().take(ahead).take_while(is_small).count();
        let loaded = match (paths.split_off(..small.max(1))?, loading.loader()) {
            ([path], loader) => {
                match (loading.store(path), stdin.filter(|_| path == Path::new("-"))) {
                    (Ok(Some(store)), _) => {
                        return Some(Box::new(stored(store, path.clone(), has_others)));
                    }
                    (Err(failure), _) => return Some(Box::new(std::iter::once(Err(failure)))),
                    (_, Some(bytes)) => vec![loader.load_reader(bytes, "<stdin>")],
                    _ => vec![loading.parse(path)],
                }
            }
            (paths, loader) => paths
                .par_iter()
                .map(|path| loader.clone().parallel(false).load_path(path))
                .collect(),
        };
        Some(Box::new(loaded.into_iter().map(move |document| {
            let document = document.inspect(|own| warn(own.warnings()))?;
            Ok((document.uri().filter(|_| has_others).map(str::to_owned), Arc::new(document)))
        })))
    };
    std::iter::from_fn(next_files).flatten()
}

fn stored(store: Store, path: PathBuf, has_others: bool) -> impl Iterator<Item = Loaded> {
    (0..store.len()).map(move |index| {
        let document = store.document(index)?;
        let name = format!("{} in {}", document.uri().unwrap_or("a document"), path.display());
        Ok(((has_others || store.len() > 1).then_some(name), Arc::new(document)))
    })
}
