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

pub(crate) fn prepare(
    engine: &Engine,
    sources: &Sources,
    case: Case<'_>,
) -> Result<(Options, Input), String> {
    let test = case.entry.children("test").find(|test| test.node.has_attribute("file"));
    let file = test.map_or(case.entry.file.to_owned(), Entry::path);
    let (mut options, mut input) =
        (Options::new().query_file(&file), Input::new().parallel(false).allow_all_files());
    let evaluate = |text: &str| {
        let items = engine.compile(text).and_then(|query| query.run(&Input::new()));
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
                let name = match part.get("name").split_once(':') {
                    Some((prefix, local)) => {
                        let uri = part.node.lookup_namespace_uri(Some(prefix));
                        format!("Q{{{}}}{local}", uri.unwrap_or_default())
                    }
                    None => part.get("name").to_owned(),
                };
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
            "collation" if part.get("default") == "true" => {
                return Err("not supported yet: other collations".to_owned());
            }
            _ => {}
        }
    }
    Ok((options, input))
}
