//! Times one row: every column on one query and one document.
//!
//! Each column first runs untimed, which warms it up and gives its counters. Then the columns
//! take turns, so that a slow spell of the machine falls on all alike. The answer of every run is
//! compared byte for byte, after its clock has stopped.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use twiq::Options;
use twiq_storage::catch_damage;

use crate::agreement::Answers;
use crate::cell::{Caching, Failure, Kind, Subject, Tally, Task, Work};
use crate::data::sha256;
use crate::error::{Error, Result};
use crate::peers::{self, FASTEST_PEER};
use crate::results::{Cell, Column, FASTEST, PLANNER, Status, is_timer, with_x};
use crate::timing::{Timing, quartiles};
use crate::{Harness, cold};

/// A slow cell stops repeating once it has this many samples and has used up its time budget.
const FEWEST_SAMPLES: usize = 3;

/// As much as a main thread has.
pub(crate) const STACK_SIZE: usize = 8 << 20;

pub(crate) struct Trial<'a> {
    pub(crate) harness: &'a Harness<'a>,
    /// What errors call the row.
    pub(crate) place: String,
    pub(crate) row: &'a str,
    pub(crate) kind: &'a Kind,
    pub(crate) text: &'a str,
    pub(crate) dtd: &'a str,
    pub(crate) x: Option<f64>,
    pub(crate) options: &'a Options,
    pub(crate) subject: Subject<'a>,
    pub(crate) columns: &'a [Column],
    /// What [`race`](Self::race) tries besides each algorithm alone.
    pub(crate) combinations: &'a [String],
    pub(crate) time_limit: Duration,
    pub(crate) sampling: Sampling,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sampling {
    pub(crate) clocks: Clocks,
    /// What a cell's samples may add up to, if that is not the time limit.
    pub(crate) budget: Option<Duration>,
    pub(crate) caching: Caching,
}

/// What a round times. Phases are timed only while counting, which slows the whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Clocks {
    Whole,
    /// Every run counts.
    Phases,
    /// The phases get a run of their own.
    #[default]
    Both,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Measured {
    pub(crate) cells: Vec<Cell>,
    /// Whether at least two plans gave the answer.
    pub(crate) confirmed: bool,
}

/// A cell while it is being measured.
struct Runner<'a> {
    algorithm: &'a str,
    /// The algorithm that won the race, in the column `fastest`.
    winner: Option<String>,
    work: Box<dyn Work>,
    /// `None` once a run has passed the limit.
    tally: Option<Tally>,
    samples_ms: Vec<f64>,
    spent: Duration,
    /// The samples of each counter that times a phase.
    phases_us: BTreeMap<&'static str, Vec<f64>>,
}

impl Runner<'_> {
    fn note_phases(&mut self, tally: Tally) {
        for (name, microseconds) in tally.counters.into_iter().filter(|(name, _)| is_timer(name)) {
            self.phases_us.entry(name).or_default().push(microseconds as f64);
        }
    }
}

impl<'a> Trial<'a> {
    pub(crate) fn measure(mut self) -> Result<Measured> {
        let threads = self.harness.threads.get();
        self.subject.input = self.subject.input.parallel(threads > 1);
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_SIZE).build();
        pool.map_err(|error| Error::Usage(format!("cannot start {threads} threads: {error}")))?
            .install(|| self.measure_here())
    }

    fn measure_here(&self) -> Result<Measured> {
        let (mut answers, mut buffer, mut runners) = (Answers::default(), Vec::new(), Vec::new());
        for column in self.columns {
            runners.extend(self.warm_up(&column.algorithm, &mut buffer, &mut answers)?);
        }
        // A lone answer gets a second opinion from a plan that is not in the table.
        for &witness in self.kind.witnesses {
            if answers.voices() == 1
                && self.columns.iter().all(|column| column.algorithm != witness)
            {
                self.warm_up(witness, &mut buffer, &mut answers)?;
            }
        }
        let answer = answers.agreed(&self.place)?.map(sha256);

        let (count, budget) = (runners.len(), self.sampling.budget.unwrap_or(self.time_limit));
        for round in 0..self.harness.rounds() {
            for turn in 0..count {
                let runner = &mut runners[(round + turn) % count];
                let has_enough =
                    runner.samples_ms.len() >= FEWEST_SAMPLES && runner.spent >= budget;
                if runner.tally.is_some() && !has_enough {
                    self.sample(runner, &mut buffer, &mut answers)?;
                }
            }
        }
        let mut cells: Vec<_> =
            runners.into_iter().map(|runner| self.finish(runner, &answer)).collect();
        if self.columns.iter().any(|column| column.algorithm == FASTEST_PEER) {
            cells.extend(peers::fastest(&cells));
        }
        Ok(Measured { cells, confirmed: answers.voices() > 1 })
    }

    /// Gives no work if the algorithm does not apply.
    pub(crate) fn prepare(&self, algorithm: &str) -> Result<Option<Box<dyn Work>>> {
        let names = with_x(algorithm, self.x);
        let task = Task {
            engine: self.harness.engine,
            forced: names.split(',').filter(|_| algorithm != PLANNER).collect(),
            text: self.text,
            dtd: self.dtd,
            x: self.x,
            options: self.options,
            caching: self.sampling.caching,
        };
        (self.kind.prepare)(&task).map_err(|error| self.failure(algorithm, error))
    }

    /// Gives no runner if the algorithm does not apply.
    fn warm_up(
        &self,
        algorithm: &'a str,
        buffer: &mut Vec<u8>,
        answers: &mut Answers<'a>,
    ) -> Result<Option<Runner<'a>>> {
        let winner = if algorithm == FASTEST { self.race(buffer)? } else { None };
        let forced = winner.as_deref().or(Some(algorithm).filter(|&own| own != FASTEST));
        let Some(work) = forced.map(|own| self.prepare(own)).transpose()?.flatten() else {
            return Ok(None);
        };
        if !work.applies(&self.subject).map_err(|error| self.failure(algorithm, error))? {
            return Ok(None);
        }
        let mut runner = Runner {
            algorithm,
            winner,
            work,
            tally: None,
            samples_ms: Vec::new(),
            spent: Duration::ZERO,
            phases_us: BTreeMap::new(),
        };
        runner.tally = self.run(&runner, true, buffer)?.map(|(tally, _)| tally);
        if runner.tally.is_some() {
            answers.add(algorithm, buffer);
        }
        Ok(Some(runner))
    }

    /// A sample is one run, or for a fast query the median of a few milliseconds of runs.
    fn sample(
        &self,
        runner: &mut Runner<'a>,
        buffer: &mut Vec<u8>,
        answers: &mut Answers<'a>,
    ) -> Result<()> {
        let (start, mut runs_ms) = (Instant::now(), Vec::new());
        let counting = self.sampling.clocks == Clocks::Phases;
        while runs_ms.is_empty() || start.elapsed() < self.harness.scale.sample_time() {
            let Some((tally, elapsed)) = self.run(runner, counting, buffer)? else {
                runner.tally = None;
                return Ok(());
            };
            answers.add(runner.algorithm, buffer);
            answers.agreed(&self.place)?;
            runs_ms.push(elapsed.as_nanos().max(1) as f64 / 1e6);
            if counting {
                runner.note_phases(tally);
            }
        }
        runner.spent += start.elapsed();
        runner.samples_ms.push(quartiles(runs_ms)[1]);
        self.sample_phases(runner, buffer)
    }

    fn sample_phases(&self, runner: &mut Runner<'a>, buffer: &mut Vec<u8>) -> Result<()> {
        let has_timer =
            runner.tally.iter().any(|tally| tally.counters.keys().any(|name| is_timer(name)));
        let is_due = has_timer && self.sampling.clocks == Clocks::Both;
        if is_due && let Some((tally, _)) = self.run(runner, true, buffer)? {
            runner.note_phases(tally);
        }
        Ok(())
    }

    /// Gives nothing if the run passed the limit.
    fn run(
        &self,
        runner: &Runner<'_>,
        counting: bool,
        buffer: &mut Vec<u8>,
    ) -> Result<Option<(Tally, Duration)>> {
        buffer.clear();
        let cooled = self.subject.cold_store.map(|store| self.cool(store)).transpose()?;
        let (subject, start) = (cooled.as_ref().unwrap_or(&self.subject), Instant::now());
        let outcome =
            catch_damage(|| runner.work.run(subject, counting, start + self.time_limit, buffer));
        let elapsed = start.elapsed();
        let tally = outcome?.map_err(|error| self.failure(runner.algorithm, error))?;
        let elapsed = tally.as_ref().and_then(|own| own.own_time).unwrap_or(elapsed);
        Ok(tally.filter(|_| elapsed <= self.time_limit).map(|tally| (tally, elapsed)))
    }

    /// The subject with nothing in memory but its path summary.
    fn cool(&self, store: &Path) -> Result<Subject<'a>> {
        let input = self.subject.input.clone().context(cold::open(store)?.into());
        [store]
            .into_iter()
            .chain(self.subject.file.map(|(path, _)| path))
            .try_for_each(cold::evict)?;
        Ok(Subject { input, ..self.subject })
    }

    fn finish(&self, runner: Runner<'_>, answer: &Option<String>) -> Cell {
        let finished = runner.tally.is_some();
        let median = |name| {
            runner.phases_us.get(name).map(|samples| quartiles(samples.clone())[1].round() as u64)
        };
        let counters = runner.tally.iter().flat_map(|tally| &tally.counters);
        Cell {
            row: self.row.to_owned(),
            algorithm: runner.algorithm.to_owned(),
            status: if finished { Status::Ok } else { Status::Timeout },
            answer: answer.clone().filter(|_| finished),
            items: runner.tally.as_ref().map(|tally| tally.items),
            // The warm-up's own phases were cold.
            counters: counters
                .filter(|(name, _)| !is_timer(name) || runner.phases_us.contains_key(*name))
                .map(|(name, count)| ((*name).to_owned(), median(name).unwrap_or(*count)))
                .collect(),
            plan: runner.work.plan(&self.subject),
            winner: runner.winner,
            timing: finished.then(|| Timing::of(runner.samples_ms)),
        }
    }

    fn failure(&self, algorithm: &str, error: Failure) -> Error {
        let place = format!("{} with `{algorithm}`", self.place);
        match error.downcast() {
            Ok(error) => Error::Query { place, error: *error },
            Err(error) => Error::Usage(format!("{place}: {error}")),
        }
    }
}
