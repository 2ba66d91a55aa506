//! The engine through its public API.

mod batches;
mod choosing;
mod circular_variables;
mod collations;
mod constructors;
mod documents;
mod errors;
mod formatting;
mod function_items;
mod indexes;
mod json;
mod language;
mod layers;
mod library;
mod modules;
mod nal;
mod navigation;
mod overlap;
mod patterns;
mod plans;
mod rephrasing;
mod resources;
mod revalidation;
mod rewrites;
mod runs;
mod segments;
mod serialization;
mod streaming;
mod structures;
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

/// Each query, which needs no input, gives this answer or the error of this code, also under `nested`.
fn assert_outcomes(cases: &[(&str, &str)]) {
    for (query, expected) in cases {
        for algorithms in ["", "nested"] {
            let outcome = answer(query, algorithms, &Input::new());
            let outcome =
                outcome.unwrap_or_else(|error| error.code().unwrap_or_default().to_owned());
            assert_eq!(outcome, *expected, "{query} under {algorithms:?}");
        }
    }
}
