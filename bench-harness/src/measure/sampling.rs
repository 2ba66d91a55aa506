//! The samples that one process takes of one row, and how they join those of the others.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{Answers, Clocks, Measured, Question, Trial};
use crate::cell::{Tally, Work};
use crate::data::sha256;
use crate::error::{Error, Result, quoted};
use crate::results::{Cell, PLANNER, Status, is_timer};
use crate::timing::quartiles;

/// The planner builds an index only once a few runs have missed it. So it warms up for so many further runs,
/// or for as long as so many samples take.
const PLANNER_WARM_UPS: u32 = 8;
/// A run of this length need not be warmed up, unless the first one proves to be slower.
const SLOW_MS: f64 = 100.0;
/// How much slower that first run may be.
const WARM_UP_TOLERANCE: f64 = 1.1;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Request {
    pub(crate) question: Question,
    /// The SHA-256 of the answer that was counted.
    answer: Option<String>,
    entrants: Vec<Entrant>,
    rounds: usize,
    /// A cell takes no more samples once they add up to this.
    budget: Duration,
    /// Where the rotation of the columns starts.
    first_turn: usize,
}

#[derive(Debug, Serialize, Deserialize)]
struct Entrant {
    column: String,
    /// What the column forces: its name, or the winner of its race.
    forced: String,
    warms_up: bool,
}

/// What one process has measured of one cell.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Samples {
    column: String,
    warm_up_ms: Option<f64>,
    times_ms: Vec<f64>,
    phases_ms: BTreeMap<String, Vec<f64>>,
    /// Whether a run passed the time limit.
    is_late: bool,
}

struct Runner<'a> {
    entrant: &'a Entrant,
    work: Box<dyn Work>,
    samples: Samples,
    spent: Duration,
    has_phases: bool,
}

impl Measured {
    /// What the process of this number is to sample, out of `processes` that share the budget.
    pub(crate) fn request(
        &self,
        question: &Question,
        is_wanted: impl Fn(&Cell) -> bool,
        rounds: usize,
        (process, processes): (u32, u32),
    ) -> Option<Request> {
        let cells = self.cells.iter().filter(|cell| cell.status == Status::Ok && is_wanted(cell));
        let entrant = |cell: &Cell| Entrant {
            column: cell.algorithm.clone(),
            forced: cell.winner.as_ref().unwrap_or(&cell.algorithm).clone(),
            warms_up: !question.kind().runs_processes
                && !self.skip_warm_up.contains(&cell.algorithm),
        };
        cells.clone().next()?;
        Some(Request {
            question: question.clone(),
            answer: cells.clone().find_map(|cell| cell.answer.clone()),
            entrants: cells.map(entrant).collect(),
            rounds,
            budget: question.sampling.budget.unwrap_or(question.time_limit) / processes,
            first_turn: process as usize * rounds,
        })
    }

    /// A cell that was late in any process is a DNF. It keeps the counters of its first run.
    pub(crate) fn add(&mut self, process: u32, all: Vec<Samples>) {
        for samples in all {
            let Some(cell) = self.cells.iter_mut().find(|cell| cell.algorithm == samples.column)
            else {
                continue;
            };
            if samples.is_late {
                (cell.status, cell.timing, cell.phases) = (Status::Timeout, None, BTreeMap::new());
                cell.counters.retain(|name, _| !is_timer(name));
                continue;
            }
            let timing = cell.timing.get_or_insert_default();
            timing.add(process, &samples.times_ms);
            let is_steady = |first_ms| first_ms <= WARM_UP_TOLERANCE * timing.median_ms;
            if timing.median_ms >= SLOW_MS && samples.warm_up_ms.is_some_and(is_steady) {
                self.skip_warm_up.push(samples.column);
            }
            for (name, times_ms) in samples.phases_ms {
                let phase = cell.phases.entry(name.clone()).or_default();
                phase.add(process, &times_ms);
                cell.counters.insert(name, (1e3 * phase.median_ms).round() as u64);
            }
        }
    }

    /// Whether some cell still lacks the samples of this process.
    pub(crate) fn lacks(&self, process: u32) -> bool {
        let has = |cell: &Cell| {
            cell.timing.as_ref().is_some_and(|timing| timing.processes.contains(&process))
        };
        self.cells.iter().any(|cell| cell.status == Status::Ok && !has(cell))
    }
}

impl Trial<'_> {
    pub(crate) fn sample(&self, request: &Request) -> Result<Vec<Samples>> {
        self.in_pool(|| {
            let (mut answers, mut buffer, mut runners) =
                (Answers::default(), Vec::new(), Vec::new());
            for entrant in &request.entrants {
                runners.extend(self.warm_up(entrant, &mut buffer)?);
            }
            let count = runners.len();
            for round in 0..request.rounds {
                for turn in 0..count {
                    let runner = &mut runners[(request.first_turn + round + turn) % count];
                    if !runner.samples.is_late && (round == 0 || runner.spent < request.budget) {
                        self.take_sample(runner, &mut buffer, &mut answers)?;
                    }
                }
            }
            let place = &self.question.place;
            if answers.agreed(place)?.is_some_and(|answer| Some(sha256(answer)) != request.answer) {
                let names: Vec<_> =
                    request.entrants.iter().map(|entrant| &entrant.column[..]).collect();
                let cause =
                    format!("the timed answer of {} differs from the counted one", quoted(&names));
                return Err(Error::Mismatch(format!("{place}: {cause}")));
            }
            Ok(runners.into_iter().map(|runner| runner.samples).collect())
        })
    }

    fn warm_up<'r>(
        &self,
        entrant: &'r Entrant,
        buffer: &mut Vec<u8>,
    ) -> Result<Option<Runner<'r>>> {
        let Some(work) = self.prepare(&entrant.forced)? else { return Ok(None) };
        let mut samples = Samples { column: entrant.column.clone(), ..Samples::default() };
        if entrant.warms_up {
            // It may have an index to build, and so may be late where the later runs are not.
            let start = Instant::now();
            self.run(&entrant.column, &*work, false, buffer)?;
            samples.warm_up_ms = Some(milliseconds(start.elapsed()));
            let patience = self.harness.scale.sample_time() * PLANNER_WARM_UPS;
            let further = if entrant.forced == PLANNER { PLANNER_WARM_UPS } else { 0 };
            for _ in (0..further).take_while(|_| start.elapsed() < patience) {
                self.run(&entrant.column, &*work, false, buffer)?;
            }
        }
        let has_phases = self.question.sampling.clocks == Clocks::Both;
        Ok(Some(Runner { entrant, work, samples, spent: Duration::ZERO, has_phases }))
    }

    /// A sample is one run, or for a fast query the median of a few milliseconds of runs.
    fn take_sample<'r>(
        &self,
        runner: &mut Runner<'r>,
        buffer: &mut Vec<u8>,
        answers: &mut Answers<'r>,
    ) -> Result<()> {
        let (column, counting) =
            (&runner.entrant.column, self.question.sampling.clocks == Clocks::Phases);
        let (start, mut runs_ms, mut tallies) = (Instant::now(), Vec::new(), Vec::new());
        while runs_ms.is_empty() || start.elapsed() < self.harness.scale.sample_time() {
            let Some((tally, elapsed)) = self.run(column, &*runner.work, counting, buffer)? else {
                runner.samples.is_late = true;
                return Ok(());
            };
            if runner.work.has_answer() {
                answers.add(column, buffer);
                answers.agreed(&self.question.place)?;
            }
            runs_ms.push(milliseconds(elapsed));
            tallies.extend(counting.then_some(tally));
        }
        runner.spent += start.elapsed();
        runner.samples.times_ms.push(quartiles(runs_ms)[1]);
        if runner.has_phases {
            tallies.extend(self.run(column, &*runner.work, true, buffer)?.map(|(tally, _)| tally));
        }
        runner.samples.note_phases(&tallies);
        runner.has_phases &= !runner.samples.phases_ms.is_empty();
        Ok(())
    }
}

impl Samples {
    /// Each phase gets one sample: its median over these runs.
    fn note_phases(&mut self, tallies: &[Tally]) {
        let names = tallies.iter().take(1).flat_map(|tally| tally.counters.keys());
        for name in names.filter(|name| is_timer(name)) {
            // A phase that is too short for its clock still has a logarithm.
            let times = tallies
                .iter()
                .filter_map(|tally| Some((*tally.counters.get(name)?).max(1) as f64 / 1e3));
            self.phases_ms
                .entry((*name).to_owned())
                .or_default()
                .push(quartiles(times.collect())[1]);
        }
    }
}

fn milliseconds(time: Duration) -> f64 {
    time.as_nanos().max(1) as f64 / 1e6
}
