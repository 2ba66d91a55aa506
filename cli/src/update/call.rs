//! Running a program on its inputs, and checking what it makes of each.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use twiq::{
    Document, Engine, Input, Item, NearMiss, Node, Query, Refusal, StoreUpdate, TypedSchema,
    Updated, Validation,
};
use twiq_output::Destination;
use twiq_schema::Hints;
use twiq_storage::{Change, EditNode, Editable, NodeId, catch_damage};
use twiq_xml::{Options, Verbatim};

use super::Arguments;
use super::operands::Operand;
use super::original::{Original, Text};
use super::results::Results;
use crate::excerpt::printable;
use crate::failure::{Failure, Outcome, Status, tell};
use crate::loading;
use crate::query_text::QueryText;
use crate::validate::{NO_SCHEMA_HINT, typed_schema};
use crate::writing::print_beside;

/// One call of the command.
pub(super) struct Call<'a> {
    engine: &'a Engine,
    arguments: &'a Arguments,
    source: QueryText,
    query: Query,
    schema: Option<Arc<TypedSchema>>,
    hints: Hints,
    validation: Validation,
    /// Each is told once, however many inputs have it.
    near_misses: HashSet<NearMiss>,
    has_one_operand: bool,
    /// The program's values.
    items: Vec<String>,
    results: Results,
}

/// An input that has been read.
struct Opened {
    path: PathBuf,
    original: Original,
    destination: Outcome<Destination>,
    /// Its new version, if that is to be XML.
    xml: Option<Vec<u8>>,
}

impl<'a> Call<'a> {
    pub(super) fn new(
        engine: &'a Engine,
        arguments: &'a Arguments,
        source: QueryText,
        query: Query,
    ) -> Outcome<Call<'a>> {
        let schema = arguments.schema.as_ref().map(|file| typed_schema(file, &arguments.loading));
        Ok(Call {
            engine,
            arguments,
            source,
            query,
            schema: schema.transpose()?,
            hints: arguments.loading.hints(),
            validation: Validation::default(),
            near_misses: HashSet::new(),
            has_one_operand: false,
            items: Vec::new(),
            results: Results::new(arguments.diff),
        })
    }

    /// Every input that fails is named, and nothing is then written.
    pub(super) fn run(mut self, operands: Vec<Operand>) -> Outcome {
        self.has_one_operand = operands.len() == 1;
        if operands.len() <= 1 || self.query.reads_default_collection() {
            self.update(operands)?;
        } else {
            let (count, mut failures) = (operands.len(), Vec::new());
            for operand in operands {
                match self.update(vec![operand]) {
                    Err(failure) if failure.is_out_of_memory() => return Err(failure),
                    outcome => failures.extend(outcome.err().map(Failure::report)),
                }
            }
            if let Some(&worst) = failures.iter().max() {
                let message = format!(
                    "nothing is written, since {} of {count} inputs failed",
                    failures.len()
                );
                return Err(Failure::new(worst, message));
            }
        }
        let takes_stdout = self.results.takes_stdout();
        self.results.write()?;
        print_beside(takes_stdout, |out| {
            self.items.iter().try_for_each(|item| writeln!(out, "{item}"))
        })?;
        Ok(Status::Success)
    }

    /// Updates one input, or all that make the default collection.
    fn update(&mut self, operands: Vec<Operand>) -> Outcome<()> {
        let inputs = operands.into_iter().map(|operand| self.open(operand));
        let mut inputs = inputs.collect::<Outcome<Vec<_>>>()?;
        let segments =
            Vec::from_iter(inputs.iter().flat_map(|input| input.original.segments()).cloned());
        for miss in segments.iter().flat_map(|segment| self.query.near_misses(segment)) {
            if self.near_misses.insert(miss.clone()) {
                tell(printable(&format!("hint: {miss}")));
            }
        }
        catch_damage(|| {
            if inputs.is_empty() || self.query.reads_default_collection() {
                let updated = self.query.update(&self.bind(Input::segments(&segments)));
                self.take(updated.map_err(|error| self.source.failure(error))?, &mut inputs)?;
            } else {
                self.update_each_document(&segments, &mut inputs)?;
            }
            inputs.into_iter().try_for_each(|input| self.close(input))
        })?
    }

    fn open(&self, operand: Operand) -> Outcome<Opened> {
        let path = operand.path.clone();
        let (original, destination) = operand
            .read(|path, destination| Original::read(&self.arguments.loading, path, destination))?;
        let original = match original {
            Original::Store(store) if self.arguments.validate => {
                Original::Store(store.validating(self.schema.clone())?.into())
            }
            original => original,
        };
        Ok(Opened { path, original, destination, xml: None })
    }

    fn bind(&self, input: Input) -> Input {
        let Arguments { program, loading, allow_folder, .. } = self.arguments;
        let input = program.bind(input).loader(loading.loader()).allow_put_in(".");
        allow_folder.iter().fold(input, Input::allow_put_in)
    }

    fn update_each_document(
        &mut self,
        segments: &[Arc<Document>],
        inputs: &mut [Opened],
    ) -> Outcome<()> {
        let count: usize = segments.iter().map(|segment| segment.document_nodes().len()).sum();
        // One run over all is far quicker. It fails if the prolog needs a context item, and its errors
        // do not name the document.
        if count > 1 && !self.query.has_snap() {
            let options = self.arguments.program.options().updating().on_each_document();
            let query = self.engine.compile_with(&self.source.text, &options);
            if let Ok(updated) =
                query.and_then(|query| query.update(&self.bind(Input::segments(segments))))
            {
                return self.take(updated, inputs);
            }
        }
        for segment in segments {
            for &root in segment.document_nodes() {
                let document = Item::Node(Node::new(segment.clone(), root));
                let input = Input::new().collection("", [document.clone()]).context(document);
                let updated = self.query.update(&self.bind(input)).map_err(|error| {
                    let name = segment.uri_of(root).filter(|_| count > 1 || !self.has_one_operand);
                    name.into_iter().fold(self.source.failure(error), Failure::at)
                })?;
                self.take(updated, inputs)?;
            }
        }
        Ok(())
    }

    /// Checks what one run has done to these inputs, and keeps their new versions.
    fn take(&mut self, updated: Updated, inputs: &mut [Opened]) -> Outcome<()> {
        self.items.extend(updated.items().iter().map(Item::to_string));
        updated.puts().iter().try_for_each(|put| self.results.put(put))?;
        let mut edits = updated.into_edits();
        if self.arguments.indent {
            edits.indent_insertions();
        }
        let changed = edits.changed_documents();
        refuse_other_documents(&edits, &changed, inputs)?;
        for input in inputs {
            match &mut input.original {
                Original::Xml(text) => {
                    let root = edits.adopt(&text.document, NodeId::new(0));
                    let changes = changed.get(&root).map_or(&[][..], Vec::as_slice);
                    if self.arguments.validate && (self.has_one_operand || !changes.is_empty()) {
                        self.validate(&input.path, text, &edits, root, changes)?;
                    }
                    if !changes.is_empty() || self.copies_unchanged(&input.destination) {
                        let xml = edits.rewrite_bytes(root, &text.xml).map_err(Failure::wrong_call);
                        input.xml =
                            Some(xml.map_err(|failure| failure.at(loading::name(&input.path)))?);
                    }
                }
                Original::Store(store) => {
                    store.take(&mut edits).map_err(|refusal| refused(refusal, store))?;
                    let is_wanted = store.changes().next().is_some()
                        || self.copies_unchanged(&input.destination);
                    if is_wanted
                        && !self.arguments.diff
                        && input.destination.as_ref().is_ok_and(wants_xml)
                    {
                        input.xml = Some(
                            as_xml(store, &mut edits)
                                .map_err(|failure| failure.at(input.path.display()))?,
                        );
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether an input goes to its destination even if it has not changed. A program that only
    /// puts files does not print it.
    fn copies_unchanged(&self, destination: &Outcome<Destination>) -> bool {
        let Arguments { in_place, diff, output, .. } = self.arguments;
        destination.is_ok() && !in_place && !diff && (output.is_some() || !self.results.has_puts())
    }

    fn validate(
        &mut self,
        path: &std::path::Path,
        text: &Text,
        edits: &Editable,
        root: EditNode,
        changes: &[Change],
    ) -> Outcome<()> {
        let schema = match &self.schema {
            Some(schema) => schema.clone(),
            None => text.schema(path, &self.arguments.loading, &mut self.hints)?,
        };
        self.validation.check(&schema, edits, root, changes, None).map_err(|fault| {
            Failure::new(Status::Negative, Refusal::Invalid(String::new(), fault))
                .at(loading::name(path))
        })
    }

    /// Hands an input's new version to the results.
    fn close(&mut self, input: Opened) -> Outcome<()> {
        let is_copied = self.copies_unchanged(&input.destination);
        let Opened { path, original, destination, xml } = input;
        let name = loading::name(&path);
        match (original, xml) {
            (Original::Xml(old), Some(new)) if self.arguments.diff => {
                let new = Verbatim::decode(&new, &name, &self.arguments.loading.options())?;
                self.results.compare([&name; 2], [old.xml.text(), new.text()])
            }
            (Original::Store(store), _) if self.arguments.diff => {
                store.changes().try_for_each(|(segment, root, new)| {
                    let name = name_in(&store, segment.uri_of(root).unwrap_or_default());
                    let [old, new] =
                        [segment.to_xml(root), new.to_xml(NodeId::new(0))].map(|xml| xml + "\n");
                    self.results.compare([&name; 2], [&old, &new])
                })
            }
            (_, Some(xml)) => self.results.replace(destination?, xml),
            (Original::Store(store), None) if is_copied || store.changes().next().is_some() => {
                self.results.revise(destination?, *store)
            }
            (_, None) => Ok(()),
        }
    }
}

/// A change to a document that `fn:doc` has opened would be lost.
fn refuse_other_documents(
    edits: &Editable,
    changed: &BTreeMap<EditNode, Vec<Change>>,
    inputs: &[Opened],
) -> Outcome<()> {
    if changed.is_empty() {
        return Ok(());
    }
    let segments = inputs.iter().flat_map(|input| input.original.segments());
    let own = HashSet::<_>::from_iter(segments.map(|segment| segment.order()));
    let mut others = changed
        .keys()
        .map(|&root| edits.origin(root))
        .filter(|(segment, _)| !own.contains(&segment.order()));
    let Some(uri) = others.find_map(|(segment, root)| segment.uri_of(root)) else { return Ok(()) };
    let hint = "give that document as an input, or change a `copy` of it";
    Err(Failure::wrong_call("the program updates a document that is not its input")
        .at(uri)
        .with_hint(Some(hint)))
}

/// What messages call a document of a store.
fn name_in(store: &StoreUpdate, uri: &str) -> String {
    let path = store.store().path().display();
    if store.store().len() == 1 { path.to_string() } else { format!("{uri} in {path}") }
}

fn refused(refusal: Refusal, store: &StoreUpdate) -> Failure {
    match refusal {
        Refusal::Store(error) => error.into(),
        Refusal::Invalid(ref uri, _) => {
            Failure::new(Status::Negative, &refusal).at(name_in(store, uri))
        }
        Refusal::Unwritable(ref uri, _) => Failure::wrong_call(&refusal).at(name_in(store, uri)),
        Refusal::NoSchema(ref uri) => {
            Failure::wrong_call(&refusal).at(name_in(store, uri)).with_hint(Some(NO_SCHEMA_HINT))
        }
    }
}

/// A store stays one, except on stdout and under a name that says XML.
fn wants_xml(destination: &Destination) -> bool {
    let ending = destination.plain_name().extension().map(|ending| ending.to_ascii_lowercase());
    destination.is_stdout() || ending.is_some_and(|ending| ending == "xml")
}

/// The only document of a store after its edits, with its DOCTYPE.
fn as_xml(store: &StoreUpdate, edits: &mut Editable) -> Outcome<Vec<u8>> {
    let ([document], 1) = (store.segments(), store.store().len()) else {
        let cause = format!("it holds {} documents, and XML has room for one", store.store().len());
        return Err(
            Failure::wrong_call(cause).with_hint(Some("give --in-place, -o STORE or --diff"))
        );
    };
    let text =
        [document.doctype().unwrap_or_default(), &document.to_xml(NodeId::new(0)), "\n"].concat();
    let (old, root) = (
        Verbatim::decode(text.as_bytes(), "the store", &Options::new())?,
        edits.adopt(document, NodeId::new(0)),
    );
    edits.rewrite_bytes(root, &old).map_err(Failure::wrong_call)
}
