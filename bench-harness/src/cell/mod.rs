//! The kinds of work that a cell can time.
//!
//! A new kind is a file here with a [`Kind`] and its [`Work`], and an entry in [`KINDS`]. Answer
//! checking, repeats, limits, claims and the report then apply to it unchanged.

mod bare_load;
mod batch;
mod dataset;
mod labeling;
mod peers;
mod query;
mod schemas;
mod series;
mod storage;
mod store_updates;
mod tables;
mod temporal;
mod whole_process;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use twiq::{Algorithm, Document, Engine, Family, Input, Item, Options};
use twiq_storage::LoadOptions;

use crate::data::Recipe;
use crate::peers::Peers;

pub(crate) use query::QUERY;
pub(crate) use series::queries;

pub(crate) const KINDS: [&Kind; 12] = [
    &QUERY,
    &batch::BATCH,
    &series::SERIES,
    &temporal::TEMPORAL,
    &schemas::REVALIDATION,
    &schemas::CLASSES,
    &labeling::LABELING,
    &storage::STORAGE,
    &dataset::DATASET,
    &peers::PEERS,
    &peers::PROCESSES,
    &tables::TABLES,
];

pub(crate) type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Nothing if the algorithm does not apply.
type Prepared = Result<Option<Box<dyn Work>>, Failure>;

pub(crate) struct Kind {
    /// The value of a definition's `kind`.
    pub(crate) name: &'static str,
    /// The names that a column's `use` may have.
    pub(crate) algorithms: fn(&Engine) -> Vec<&str>,
    /// The algorithms to ask for a second opinion when only one column finishes.
    pub(crate) witnesses: &'static [&'static str],
    /// Whether its data is a document. Otherwise it is any file, or a folder.
    pub(crate) loads_document: bool,
    /// Whether its work runs other programs, so that no worker is needed to sample it.
    pub(crate) runs_processes: bool,
    /// Does what is not timed, such as compiling.
    pub(crate) prepare: fn(&Task<'_>) -> Prepared,
}

/// What a row asks of a column.
pub(crate) struct Task<'a> {
    pub(crate) engine: &'a Engine,
    /// The column's algorithms. With none, the planner chooses.
    pub(crate) forced: Vec<&'a str>,
    pub(crate) text: &'a str,
    /// The definition's declarations, and then those of the row's generator.
    pub(crate) dtd: &'a str,
    /// The text of each library module, by the name of its file.
    pub(crate) modules: &'a BTreeMap<String, String>,
    pub(crate) x: Option<f64>,
    /// How the row's document is generated, if it is.
    pub(crate) recipe: Option<&'a Recipe>,
    pub(crate) options: &'a Options,
    pub(crate) caching: Caching,
}

impl Task<'_> {
    /// Its options, with its modules.
    fn options_with_modules(&self) -> Options {
        self.modules
            .iter()
            .fold(self.options.clone(), |options, (name, text)| options.module(name, text))
    }
}

/// What becomes of the cache of truth sets. Each cell has its own.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Caching {
    /// The budget, if it is not the default.
    pub(crate) bytes: Option<usize>,
    /// Whether a run finds what the runs before it left.
    pub(crate) is_warm: bool,
}

/// What a row runs on.
pub(crate) struct Subject<'a> {
    /// The loaded document, as the context item.
    pub(crate) input: Input,
    /// The document's file, for work that includes reading it.
    pub(crate) file: Option<(&'a Path, &'a LoadOptions)>,
    /// The document's store, if each run is to start cold.
    pub(crate) cold_store: Option<&'a Path>,
    pub(crate) peers: &'a Peers,
}

impl Subject<'_> {
    fn document(&self) -> Result<Arc<Document>, Failure> {
        match Engine::new().compile(".")?.run(&self.input)?.pop() {
            Some(Item::Node(root)) => Ok(root.document().clone()),
            _ => Err("the data is no document".into()),
        }
    }
}

/// The names of the engine's algorithms in some families.
fn names_in<'e>(engine: &'e Engine, families: &[Family]) -> Vec<&'e str> {
    engine
        .registry()
        .algorithms()
        .iter()
        .filter(|algorithm| families.contains(&algorithm.family()))
        .map(Algorithm::name)
        .collect()
}

/// What the first run of a work has made, which is not timed.
fn made_once<T>(
    slot: &OnceCell<T>,
    make: impl FnOnce() -> Result<T, Failure>,
) -> Result<&T, Failure> {
    match slot.get() {
        Some(made) => Ok(made),
        None => make().map(|made| slot.get_or_init(|| made)),
    }
}

/// A task that is ready to be timed.
pub(crate) trait Work {
    /// Whether it can run here, where compiling alone does not tell.
    fn applies(&self, _: &Subject<'_>) -> Result<bool, Failure> {
        Ok(true)
    }

    /// Whether it answers the row. A baseline that does less has no answer to compare.
    fn has_answer(&self) -> bool {
        true
    }

    /// Does the work once, and appends its whole ordered answer to `answer`. It gives nothing if
    /// it stopped at the deadline.
    fn run(
        &self,
        subject: &Subject<'_>,
        counting: bool,
        deadline: Instant,
        answer: &mut Vec<u8>,
    ) -> Result<Option<Tally>, Failure>;

    /// How the work is done, for the report.
    fn plan(&self, subject: &Subject<'_>) -> String;
}

/// What one run did.
#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) items: u64,
    pub(crate) counters: BTreeMap<&'static str, u64>,
    /// The time that counts, if the work keeps its own clock.
    pub(crate) own_time: Option<Duration>,
}
