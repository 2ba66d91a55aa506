//! `twiq update`.

mod original;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use original::Original;
use twiq::{Engine, Input, Item, Query, Revalidator};
use twiq_storage::{Editable, NodeId};

use crate::excerpt::printable;
use crate::failure::{Failure, Outcome, Status, tell};
use crate::loading::Loading;
use crate::query_text::{QueryArguments, QueryText};
use crate::validate::typed_schema;
use crate::writing::{locked_destination, print, print_beside};

#[derive(clap::Args)]
#[command(
    override_usage = "twiq update [OPTIONS] (PROGRAM | -f FILE) INPUT [-o FILE | --in-place]",
    after_help = "Examples:
  twiq update 'delete nodes //book[@year < 1990]' books.xml > newer.xml
  twiq update 'for $p in //price return replace value of node $p with $p * 1.1' books.xml --in-place"
)]
pub(crate) struct Arguments {
    #[command(flatten)]
    program: QueryArguments,
    /// Write the document to this file, and not to stdout. A store stays a store
    #[arg(short, long, value_name = "FILE", conflicts_with = "in_place")]
    output: Option<PathBuf>,
    /// Replace the input, once the new document is whole
    #[arg(long)]
    in_place: bool,
    /// Refuse an update that leaves the document invalid
    #[arg(long)]
    validate: bool,
    /// The DTD or .xsd for --validate, in place of the DTD that the document names
    #[arg(long, value_name = "FILE", requires = "validate")]
    schema: Option<PathBuf>,
    /// Print the program's fragment and its plan, and change nothing
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    pub(crate) loading: Loading,
}

pub(crate) fn run(engine: &Engine, arguments: &Arguments) -> Outcome {
    let source = arguments.program.text()?;
    let options = arguments.program.options().updating();
    let query = engine
        .compile_with(&source.text, &options)
        .map_err(|error| arguments.program.refusal(&source, error, &arguments.loading))?;
    if arguments.explain {
        print(|out| write!(out, "{}", query.explain(&Input::new())))?;
        return Ok(Status::Success);
    }
    let [path] = &arguments.program.inputs()[..] else {
        return Err(Failure::wrong_call("update takes exactly one input"));
    };
    let destination = locked_destination(path, arguments.output.as_deref(), arguments.in_place)?;
    let takes_stdout = destination.is_stdout();
    let original = Original::read(&arguments.loading, path, &destination)?;
    let (mut edits, items) = edit(arguments, query, &source, &original)?;
    if arguments.validate {
        validate(arguments, path, &original, &edits)?;
    }
    let root = edits.adopt(&original.document, NodeId::new(0));
    if edits.is_dirty(root) || !arguments.in_place {
        let rewritten =
            original.rewrite(&edits, root).map_err(|failure| failure.at(path.display()))?;
        drop(edits);
        rewritten.write(destination, &arguments.loading)?;
    }
    print_beside(takes_stdout, |out| items.iter().try_for_each(|item| writeln!(out, "{item}")))?;
    Ok(Status::Success)
}

/// Runs the program, and gives its edits and its value.
fn edit(
    arguments: &Arguments,
    query: Query,
    source: &QueryText,
    original: &Original,
) -> Outcome<(Editable, Vec<String>)> {
    let document = &original.document;
    query.near_misses(document).iter().for_each(|miss| tell(printable(&format!("hint: {miss}"))));

    let input = arguments.program.bind(document.clone().into()).loader(arguments.loading.loader());
    let input = input.collection("", [Item::from(document.clone())]);
    let updated = query.update(&input).map_err(|error| source.failure(error))?;
    if !query.is_updating() && !query.has_snap() {
        return Err(Failure::wrong_call("the program has no update")
            .with_hint(Some("a query is run by `twiq query`")));
    }
    let items: Vec<_> = updated.items().iter().map(Item::to_string).collect();
    let edits = updated.into_edits();
    if let Some(other) = edits
        .touched()
        .filter(|touched| !Arc::ptr_eq(touched, document))
        .find_map(|touched| touched.uri())
    {
        let hint = "give that document as the input, or change a `copy` of it";
        return Err(Failure::wrong_call("the program updates a document that is not its input")
            .at(other)
            .with_hint(Some(hint)));
    }
    Ok((edits, items))
}

fn validate(
    arguments: &Arguments,
    path: &Path,
    original: &Original,
    edits: &Editable,
) -> Outcome<()> {
    let schema = match &arguments.schema {
        Some(file) => typed_schema(file, &arguments.loading)?,
        None => original.schema(path, &arguments.loading)?,
    };
    // An update may mend a document that has no states to start from.
    let verdict = match Revalidator::new(schema.clone(), &original.document) {
        Ok(mut states) => states.check(edits),
        Err(_) => Revalidator::after(schema, &original.document, edits).map(drop),
    };
    verdict.map_err(|fault| {
        Failure::new(Status::Negative, format!("not updated, since it would be invalid {fault}"))
            .at(path.display())
    })
}
