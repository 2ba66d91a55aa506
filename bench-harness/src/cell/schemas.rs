//! `kind = "revalidation"`: the row's program updates the document once, and each run validates the
//! result. `kind = "classes"`: the content models of the schemas that `--data` names are classified.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Write;
use std::sync::Arc;
use std::time::Instant;

use twiq::{Document, Query, Revalidator};
use twiq_schema::{Class, Schema, TypedSchema, read_all};
use twiq_storage::Editable;

use super::store_updates::StoredUpdate;
use super::{Failure, Kind, Prepared, Subject, Tally, Task, Work};

pub(super) const REVALIDATION: Kind = Kind {
    name: "revalidation",
    algorithms: |_| vec!["incremental", "full", "update", "transaction"],
    witnesses: &["incremental", "full"],
    loads_document: true,
    runs_processes: false,
    prepare: prepare_revalidation,
};

pub(super) const CLASSES: Kind = Kind {
    name: "classes",
    algorithms: |_| vec!["classify"],
    witnesses: &[],
    loads_document: false,
    runs_processes: false,
    prepare: |task| Ok(Some(Box::new(Classes(typed(task)?)))),
};

/// The counter of each class.
const COUNTERS: [&str; Class::ALL.len()] = [
    "simple",
    "conflict_free",
    "one_two_conflict_free",
    "bounded_edit",
    "one_unambiguous",
    "ambiguous",
];

fn typed(task: &Task<'_>) -> Result<TypedSchema, Failure> {
    Ok(TypedSchema::from(&Schema::parse(task.dtd)?))
}

struct Revalidation {
    schema: Arc<TypedSchema>,
    program: Query,
    is_incremental: bool,
    /// Made by the first run, which is not timed.
    prepared: RefCell<Option<Edited>>,
}

/// A document, the program's edits to it, and its states from before them.
type Edited = (Arc<Document>, Editable, Option<Revalidator>);

fn prepare_revalidation(task: &Task<'_>) -> Prepared {
    let program = task.engine.compile_with(task.text, &task.options.clone().updating())?;
    let (schema, is_incremental) = (Arc::new(typed(task)?), task.forced != ["full"]);
    if let [part @ ("update" | "transaction")] = task.forced[..] {
        return Ok(Some(Box::new(StoredUpdate::new(schema, program, part == "transaction"))));
    }
    Ok(Some(Box::new(Revalidation {
        schema,
        program,
        is_incremental,
        prepared: RefCell::default(),
    })))
}

impl Work for Revalidation {
    fn run(
        &self,
        subject: &Subject<'_>,
        _: bool,
        _: Instant,
        answer: &mut Vec<u8>,
    ) -> Result<Option<Tally>, Failure> {
        let mut prepared = self.prepared.borrow_mut();
        let (document, edits, states) = match &mut *prepared {
            Some(parts) => parts,
            none => {
                let (document, edits) =
                    (subject.document()?, self.program.update(&subject.input)?.into_edits());
                let states = self
                    .is_incremental
                    .then(|| Revalidator::new(self.schema.clone(), &document))
                    .transpose()?;
                none.insert((document, edits, states))
            }
        };
        let steps = match states {
            Some(states) => states.check(edits).map(|()| states.steps()),
            None => Revalidator::after(self.schema.clone(), document, edits)
                .map(|validator| validator.steps()),
        };
        writeln!(answer, "{}", if steps.is_ok() { "valid" } else { "invalid" })?;
        let counters = [("operations", edits.changes().len() as u64)]
            .into_iter()
            .chain(steps.as_ref().map(|&count| ("transitions", count)));
        Ok(Some(Tally {
            items: u64::from(steps.is_ok()),
            counters: counters.collect(),
            own_time: None,
        }))
    }

    fn plan(&self, _: &Subject<'_>) -> String {
        if self.is_incremental {
            "read again from each change"
        } else {
            "validate the whole document"
        }
        .to_owned()
    }
}

/// The definition's own DTD, which stands in where no schemas are given.
struct Classes(TypedSchema);

impl Work for Classes {
    fn run(
        &self,
        subject: &Subject<'_>,
        _: bool,
        _: Instant,
        answer: &mut Vec<u8>,
    ) -> Result<Option<Tally>, Failure> {
        let given =
            subject.file.filter(|(path, _)| path.extension().is_none_or(|ending| ending != "xml"));
        let read = given.map(|(path, options)| read_all(path, options)).unwrap_or_default();
        let read = read.into_iter().map(|(_, schema)| schema).collect::<Result<Vec<_>, _>>()?;
        let mut counters: BTreeMap<_, _> = COUNTERS
            .into_iter()
            .chain(["bounded", "without_conflict", "models"])
            .map(|name| (name, 0))
            .collect();
        for (name, class) in
            read.iter().chain(given.is_none().then_some(&self.0)).flat_map(TypedSchema::classes)
        {
            writeln!(answer, "{name}: {class}")?;
            let bounded = (class <= Class::BoundedEdit).then_some("bounded");
            let without_conflict = (class <= Class::ConflictFree).then_some("without_conflict");
            // The paper discards the models that are not 1-unambiguous.
            let sampled = (class != Class::Ambiguous).then_some("models");
            for counter in [COUNTERS[class as usize]]
                .into_iter()
                .chain(sampled)
                .chain(bounded)
                .chain(without_conflict)
            {
                *counters.entry(counter).or_default() += 1;
            }
        }
        Ok(Some(Tally {
            items: counters["models"] + counters["ambiguous"],
            counters,
            own_time: None,
        }))
    }

    fn plan(&self, _: &Subject<'_>) -> String {
        "read each schema, and classify each content model".to_owned()
    }
}
