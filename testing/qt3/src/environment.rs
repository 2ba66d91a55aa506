//! Turns a case's environment into twiq's options and input.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use twiq::{Document, Engine, Input, Item, Loader, Options};

use crate::catalog::{Case, Entry};

/// The source documents, each loaded once under each of its URIs.
#[derive(Default)]
pub(crate) struct Sources(Mutex<HashMap<(PathBuf, String), Arc<Document>>>);

impl Sources {
    fn get(&self, source: Entry<'_>) -> Result<Arc<Document>, String> {
        let key = (source.path(), source.get("uri").to_owned());
        let mut loaded = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(document) = loaded.get(&key) {
            return Ok(document.clone());
        }
        let loader = Loader::new().parallel(false);
        let mut document = loader.load_path(&key.0).map_err(|error| error.to_string())?;
        if key.1.contains(':') {
            document = document.with_uri(&key.1);
        }
        Ok(loaded.entry(key).or_insert(Arc::new(document)).clone())
    }
}

/// The catalogue's placeholder for any collation that ignores the case of ASCII letters, and
/// twiq's collation that does.
const CASE_BLIND: (&str, &str) = (
    "http://www.w3.org/2010/09/qt-fots-catalog/collation/caseblind",
    "http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive",
);

/// The query, with the decimal formats and the default collation of its environment declared
/// after its version, and with a real collation for the [placeholder](CASE_BLIND).
pub(crate) fn with_declarations(query: String, case: Case<'_>) -> String {
    let literal = |text: &str| format!("'{}'", text.replace('&', "&amp;").replace('\'', "''"));
    let mut declarations = String::new();
    for part in case.environment().into_iter().flat_map(Entry::elements) {
        match part.tag() {
            "collation" if part.get("default") == "true" => {
                declarations += &format!("declare default collation {};", literal(part.get("uri")));
            }
            "decimal-format" => {
                declarations += &match part.get("name") {
                    "" => "declare default decimal-format".to_owned(),
                    _ => format!("declare decimal-format {}", expanded_name(part)),
                };
                for property in part.node.attributes().filter(|each| each.name() != "name") {
                    declarations +=
                        &format!(" {} = {}", property.name(), literal(property.value()));
                }
                declarations.push(';');
            }
            _ => {}
        }
    }
    let has_version = query.trim_start().starts_with("xquery ");
    let start = query.find(';').filter(|_| has_version).map_or(0, |end| end + 1);
    [&query[..start], &declarations, &query[start..]].concat().replace(CASE_BLIND.0, CASE_BLIND.1)
}

/// An entry's `name`, as `local` or `Q{uri}local`.
fn expanded_name(entry: Entry<'_>) -> String {
    match entry.get("name").split_once(':') {
        Some((prefix, local)) => {
            let uri = entry.node.lookup_namespace_uri(Some(prefix));
            format!("Q{{{}}}{local}", uri.unwrap_or_default())
        }
        None => entry.get("name").to_owned(),
    }
}

pub(crate) fn prepare(
    engine: &Engine,
    sources: &Sources,
    case: Case<'_>,
) -> Result<(Options, Input), String> {
    let test = case.entry.children("test").find(|test| test.node.has_attribute("file"));
    let file = test.map_or(case.entry.file.to_owned(), Entry::path);
    let (mut options, mut input) =
        (Options::new().query_file(&file), Input::new().parallel(false).allow_all_files());
    // A module whose file is missing is there for an import to fail on.
    let modules = case.entry.children("module").map(Entry::path).filter(|path| path.exists());
    options = modules.fold(options.allow_all_files(), Options::module_file);
    let evaluate = |text: &str| {
        let query = engine.compile_with(text, &Options::new().query_file(case.entry.file));
        let items = query.and_then(|query| query.run(&Input::new().allow_all_files()));
        items.map_err(|error| error.to_string())
    };
    for part in case.environment().into_iter().flat_map(Entry::elements) {
        let uri = part.get("uri");
        match part.tag() {
            "namespace" => options = options.namespace(part.get("prefix"), uri),
            "static-base-uri" => options = options.base_uri(uri.trim_start_matches("#UNDEFINED")),
            "context-item" => {
                input = evaluate(part.get("select"))?.into_iter().fold(input, Input::context);
            }
            "param" => {
                let name = expanded_name(part);
                input = input.variable(&name, evaluate(part.get("select"))?);
                if part.get("declared") != "true" {
                    options = options.variable(&name);
                }
            }
            "source" => {
                let (document, role) = match (sources.get(part), part.get("role")) {
                    // A broken source without a role is there for `doc` to fail on.
                    (Err(_), "") => continue,
                    (document, role) => (document?, role),
                };
                if !uri.is_empty() {
                    input = input.document(uri, document.clone());
                }
                if let Some(name) = role.strip_prefix('$') {
                    options = options.variable(name);
                    input = input.variable(name, [document.into()]);
                } else if role == "." {
                    input = input.context(document.into());
                }
            }
            "collection" => {
                let mut items = Vec::new();
                for member in part.elements() {
                    match member.tag() {
                        "source" => items.push(Item::from(sources.get(member)?)),
                        "query" => items.extend(evaluate(&member.content()?)?),
                        _ => {}
                    }
                }
                input = input.collection(uri, items);
            }
            // A resource whose file is missing is there for the query to fail on.
            "resource" => {
                if let Ok(bytes) = std::fs::read(part.path()) {
                    input = input.text(uri, bytes, part.node.attribute("encoding"));
                }
            }
            _ => {}
        }
    }
    Ok((options, input))
}
