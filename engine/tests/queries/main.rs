//! The engine through its public API.

mod batches;
mod choosing;
mod circular_variables;
mod collations;
mod constructors;
mod documents;
mod errors;
mod formatting;
mod indexes;
mod language;
mod layers;
mod library;
mod modules;
mod nal;
mod navigation;
mod patterns;
mod plans;
mod resources;
mod revalidation;
mod rewrites;
mod runs;
mod segments;
mod serialization;
mod unnesting;
mod updates;
mod warm;
mod windows;
mod xmark;

use std::sync::Arc;

use twiq::{Document, Engine, Error, Input, Options};

fn input(xml: &str) -> Input {
    Input::from(Arc::new(Document::parse(xml).unwrap()))
}

fn forcing(algorithms: &str) -> Options {
    algorithms.split_terminator(',').fold(Options::new(), Options::force)
}

/// The items, with `|` between them. Printing them as they come must give the same.
fn answer(query: &str, algorithms: &str, input: &Input) -> Result<String, Error> {
    let query = Engine::new().compile_with(query, &forcing(algorithms))?;
    let items: Vec<_> = query.run(input)?.iter().map(ToString::to_string).collect();
    let mut printed = Vec::new();
    assert_eq!(query.write(input, &mut printed)?.items(), items.len() as u64);
    assert_eq!(
        String::from_utf8(printed).unwrap(),
        items.iter().map(|item| format!("{item}\n")).collect::<String>()
    );
    Ok(items.join("|"))
}
