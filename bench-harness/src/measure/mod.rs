//! Measures one row: every column on one query and one document.
//!
//! Each column first runs once to be counted. Then come the samples, for which the columns take
//! turns, so that a slow spell of the machine falls on all alike. The answer of every run is
//! compared byte for byte, after its clock has stopped.

mod agreement;
pub(crate) mod cold;
mod race;
mod sampling;
mod stage;
pub(crate) mod worker;

use std::path::Path;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use twiq::Options;
use twiq_storage::catch_damage;

use crate::Harness;
use crate::cell::{Caching, Failure, KINDS, Kind, QUERY, Subject, Tally, Task, Work};
use crate::data::{Recipe, sha256};
use crate::error::{Error, Result};
use crate::results::{Cell, Column, FASTEST, PAGE_READS, PLANNER, ROW, Status, is_timer, with_x};
use agreement::Answers;
pub(crate) use sampling::{Request, Samples};
pub(crate) use stage::Stage;

/// As much as a main thread has.
pub(crate) const STACK_SIZE: usize = 8 << 20;

/// The store on which the page reads of a cell are counted that forces none: a pool of 32 MiB.
const PAGED: &str = "paged:8192";

/// What a row asks, in a form that another process can be given.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Question {
    /// What errors call the row.
    pub(crate) place: String,
    pub(crate) row: String,
    pub(crate) kind: String,
    pub(crate) text: String,
    pub(crate) dtd: String,
    #[serde(default)]
    pub(crate) modules: std::collections::BTreeMap<String, String>,
    pub(crate) x: Option<f64>,
    pub(crate) recipe: Option<Recipe>,
    /// The columns that force a further algorithm on this row, each with that algorithm.
    pub(crate) with: Vec<(String, String)>,
    pub(crate) time_limit: Duration,
    pub(crate) sampling: Sampling,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sampling {
    pub(crate) clocks: Clocks,
    /// What a cell's samples may add up to, if that is not the time limit.
    pub(crate) budget: Option<Duration>,
    pub(crate) caching: Caching,
    /// Whether each cell gets a further run on a paged store, for its `page_reads`.
    pub(crate) counts_pages: bool,
}

/// What a round times. Phases are timed only while counting, which slows the whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Clocks {
    Whole,
    /// Every run counts.
    Phases,
    /// The phases get a run of their own.
    #[default]
    Both,
}

/// A row's cells, from their counting on.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Measured {
    pub(crate) cells: Vec<Cell>,
    /// Whether at least two plans gave the answer.
    pub(crate) confirmed: bool,
    /// The columns that are slow, and whose first run is no slower than the next.
    skip_warm_up: Vec<String>,
}

/// A question, and all that it takes to answer it in this process.
pub(crate) struct Trial<'a> {
    harness: &'a Harness<'a>,
    question: &'a Question,
    options: &'a Options,
    subject: Subject<'a>,
}

impl Question {
    pub(crate) fn kind(&self) -> &'static Kind {
        KINDS.into_iter().find(|kind| kind.name == self.kind).unwrap_or(&QUERY)
    }
}

impl<'a> Trial<'a> {
    pub(crate) fn new(
        harness: &'a Harness<'a>,
        question: &'a Question,
        options: &'a Options,
        subject: Subject<'a>,
    ) -> Trial<'a> {
        let input = subject.input.parallel(harness.threads.get() > 1).counting_steps(true);
        Trial { harness, question, options, subject: Subject { input, ..subject } }
    }

    /// Runs each column once, for its answer and its counters. `combinations` are what the column
    /// `fastest` tries besides each algorithm alone.
    pub(crate) fn count(&self, columns: &[Column], combinations: &[String]) -> Result<Measured> {
        self.in_pool(|| {
            let (mut answers, mut buffer, mut cells) = (Answers::default(), Vec::new(), Vec::new());
            for Column { algorithm, .. } in columns {
                let winner =
                    if algorithm == FASTEST { self.race(combinations, &mut buffer)? } else { None };
                cells.extend(self.count_cell(algorithm, winner, &mut buffer, &mut answers)?);
            }
            // A lone answer gets a second opinion from a plan that is not in the table.
            for &witness in self.question.kind().witnesses {
                if answers.voices() == 1 && columns.iter().all(|column| column.algorithm != witness)
                {
                    self.count_cell(witness, None, &mut buffer, &mut answers)?;
                }
            }
            let answer = answers.agreed(&self.question.place)?.map(sha256);
            for cell in cells.iter_mut().filter(|cell| cell.items.is_some()) {
                cell.answer.clone_from(&answer);
            }
            Ok(Measured { cells, confirmed: answers.voices() > 1, skip_warm_up: Vec::new() })
        })
    }

    /// Gives no cell if the algorithm does not apply.
    fn count_cell<'c>(
        &self,
        algorithm: &'c str,
        winner: Option<String>,
        buffer: &mut Vec<u8>,
        answers: &mut Answers<'c>,
    ) -> Result<Option<Cell>> {
        let forced = winner.as_deref().or(Some(algorithm).filter(|&name| name != FASTEST));
        let Some(work) = forced.map(|name| self.prepare(name)).transpose()?.flatten() else {
            return Ok(None);
        };
        if !work.applies(&self.subject).map_err(|error| self.failure(algorithm, error))? {
            return Ok(None);
        }
        // The counters are to describe the runs that are timed, which find the cache filled.
        if self.question.sampling.caching.is_warm {
            self.run(algorithm, &*work, false, buffer)?;
        }
        let mut tally = self.run(algorithm, &*work, true, buffer)?.map(|(tally, _)| tally);
        if let Some(tally) = tally.as_mut().filter(|_| work.has_answer()) {
            answers.add(algorithm, buffer);
            if self.question.sampling.counts_pages
                && !tally.counters.contains_key(PAGE_READS)
                && let Some(paged) = self.prepare_with(forced.unwrap_or(algorithm), Some(PAGED))?
                && let Some((paged, _)) = self.run(algorithm, &*paged, true, buffer)?
            {
                answers.add(algorithm, buffer);
                tally.counters.extend(paged.counters.get_key_value(PAGE_READS));
            }
        }
        let counters = tally.iter().flat_map(|tally| &tally.counters);
        Ok(Some(Cell {
            row: self.question.row.clone(),
            algorithm: algorithm.to_owned(),
            status: if tally.is_some() { Status::Ok } else { Status::Timeout },
            items: tally.as_ref().filter(|_| work.has_answer()).map(|tally| tally.items),
            // The phases of this first run were cold.
            counters: counters
                .filter(|(name, _)| !is_timer(name))
                .map(|(name, count)| ((*name).to_owned(), *count))
                .collect(),
            plan: work.plan(&self.subject),
            winner,
            ..Cell::default()
        }))
    }

    fn in_pool<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let threads = self.harness.threads.get();
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_SIZE).build();
        pool.map_err(|error| Error::Usage(format!("cannot start {threads} threads: {error}")))?
            .install(work)
    }

    /// Gives no work if the algorithm does not apply.
    fn prepare(&self, algorithm: &str) -> Result<Option<Box<dyn Work>>> {
        self.prepare_with(algorithm, None)
    }

    /// Prepares a column with a store forced beside it.
    fn prepare_with(&self, algorithm: &str, store: Option<&str>) -> Result<Option<Box<dyn Work>>> {
        let (question, names) = (self.question, with_x(algorithm, self.question.x));
        let further = question.with.iter().filter(|(column, _)| column == algorithm);
        let forced = names
            .split(',')
            .filter(|&name| name != ROW)
            .chain(further.map(|(_, name)| name.as_str()));
        let task = Task {
            engine: self.harness.engine,
            forced: forced.filter(|_| algorithm != PLANNER).chain(store).collect(),
            text: &question.text,
            dtd: &question.dtd,
            modules: &question.modules,
            x: question.x,
            recipe: question.recipe.as_ref(),
            options: self.options,
            caching: question.sampling.caching,
        };
        (question.kind().prepare)(&task).map_err(|error| self.failure(algorithm, error))
    }

    /// Gives nothing if the run passed the limit.
    fn run(
        &self,
        algorithm: &str,
        work: &dyn Work,
        counting: bool,
        buffer: &mut Vec<u8>,
    ) -> Result<Option<(Tally, Duration)>> {
        buffer.clear();
        let (cooled, store) =
            self.subject.cold_store.map(|store| self.cool(store)).transpose()?.unzip();
        let blocks_before = store.as_ref().map_or(0, twiq::Store::blocks_read);
        let (subject, limit) = (cooled.as_ref().unwrap_or(&self.subject), self.question.time_limit);
        let start = Instant::now();
        let outcome = catch_damage(|| work.run(subject, counting, start + limit, buffer));
        let elapsed = start.elapsed();
        let Some(mut tally) = outcome?.map_err(|error| self.failure(algorithm, error))? else {
            return Ok(None);
        };
        tally
            .counters
            .extend(store.map(|store| ("blocks_read", store.blocks_read() - blocks_before)));
        let elapsed = tally.own_time.unwrap_or(elapsed);
        Ok((elapsed <= limit).then_some((tally, elapsed)))
    }

    /// The subject with nothing in memory but its path summary, and the store that it is read from.
    fn cool(&self, path: &Path) -> Result<(Subject<'a>, twiq::Store)> {
        let (store, document) = cold::open(path)?;
        let input = self.subject.input.clone().context(document.into());
        [path]
            .into_iter()
            .chain(self.subject.file.map(|(file, _)| file))
            .try_for_each(cold::evict)?;
        Ok((Subject { input, ..self.subject }, store))
    }

    fn failure(&self, algorithm: &str, error: Failure) -> Error {
        let place = format!("{} with `{algorithm}`", self.question.place);
        match error.downcast() {
            Ok(error) => Error::Query { place, error: *error },
            Err(error) => Error::Usage(format!("{place}: {error}")),
        }
    }
}
