//! One experiment while it runs: counting, sampling, and more samples for the claims that need them.
//!
//! This process only counts, so no timed run can change what a counted one finds built. The samples
//! come from workers, one for each document in each pass.

use std::sync::Arc;
use std::time::Instant;

use twiq::{Document, Input, Options};

use crate::data::Source;
use crate::definition::Point;
use crate::error::{Error, Result};
use crate::journal::Journal;
use crate::machine_load::LoadMeter;
use crate::measure::worker::Job;
use crate::measure::{Measured, Question, Stage, Trial, cold};
use crate::peers::{self, FASTEST_PEER};
use crate::provenance::Provenance;
use crate::reproduce::Run;
use crate::results::{Cell, Data, Row, grouped};
use crate::{Experiment, Findings, Progress, claims};

/// No row is sampled by more processes than this.
const MOST_PROCESSES: u32 = 15;

/// A row that has been counted.
struct Entry {
    /// Its place in the table.
    index: usize,
    /// Its document's place among the stages.
    stage: usize,
    /// Its name in the journal.
    key: String,
    is_resumed: bool,
    question: Question,
    row: Row,
    measured: Measured,
}

pub(crate) struct Sitting<'a, 'r> {
    run: &'a mut Run<'r>,
    experiment: &'a Experiment,
    /// The findings without their rows, cells and verdicts.
    frame: Findings,
    stages: Vec<Stage>,
    entries: Vec<Entry>,
}

impl<'a, 'r> Sitting<'a, 'r> {
    pub(crate) fn hold(
        run: &'a mut Run<'r>,
        experiment: &'a Experiment,
        frame: Findings,
    ) -> Result<Findings> {
        let (harness, runs_processes) = (run.harness, experiment.kind().runs_processes);
        let mut sitting =
            Sitting { run, experiment, frame, stages: Vec::new(), entries: Vec::new() };
        sitting.count()?;
        let meter = LoadMeter::start();
        for process in 0..harness.processes() {
            sitting.sample(process, harness.rounds_in(process), |entry, _| {
                entry.measured.lacks(process)
            })?;
        }
        let fresh = sitting.entries.iter().filter(|entry| !entry.is_resumed);
        fresh.for_each(|_| (sitting.run.progress)(Progress::Measured));

        let (start, mut process) = (Instant::now(), sitting.next_process());
        loop {
            // A peer that still runs would count as load.
            sitting.frame.load = meter.read().filter(|_| !runs_processes);
            let mut findings = sitting.findings();
            let doubts = claims::judge_all(&experiment.definition, &mut findings, harness.scale);
            let may_go_on = process < MOST_PROCESSES && start.elapsed() < harness.extra_time();
            if doubts.is_empty() || !may_go_on || runs_processes {
                return Ok(findings);
            }
            let is_doubted = |_: &Entry, cell: &Cell| {
                doubts.contains(&(cell.row.clone(), cell.algorithm.clone()))
            };
            sitting.sample(process, harness.rounds_in(0), is_doubted)?;
            process += 1;
        }
    }

    /// Rows are counted document by document, so that each is loaded once and only one is in memory.
    fn count(&mut self) -> Result<()> {
        let (harness, experiment) = (self.run.harness, self.experiment);
        let points = experiment.points(harness.scale);
        let sources = points.iter().map(|point| Source::of(harness, experiment, point));
        let sources = sources.collect::<Result<Vec<_>>>()?;
        for (source, indexes) in grouped(0..points.len(), |&index| &sources[index]) {
            let verb = if source.is_missing() { "generating" } else { "reading" };
            (self.run.progress)(Progress::Working(&format!("{verb} {}", source.label)));
            let (data, is_document) = (source.fetch()?, experiment.kind().loads_document);
            let store = || cold::store_of(harness, &source.path, &data.sha256);
            let store = (self.frame.cold && is_document).then(store).transpose()?;
            self.stages.push(Stage::new(source.path.clone(), store, is_document));
            let mut document = None;
            for index in indexes {
                self.count_row(index, &points[index], (source, &data), &mut document)?;
            }
        }
        self.entries.sort_by_key(|entry| entry.index);
        Ok(())
    }

    fn count_row(
        &mut self,
        index: usize,
        point: &Point<'_>,
        (source, data): (&Source, &Data),
        document: &mut Option<Arc<Document>>,
    ) -> Result<()> {
        let (harness, stage) = (self.run.harness, self.stages.len() - 1);
        let question = Question {
            place: format!("{}, row {}", self.frame.id, point.name),
            row: point.name.clone(),
            kind: self.experiment.kind().name.to_owned(),
            text: point.query.clone(),
            dtd: self.experiment.dtd(point),
            modules: self.experiment.definition.modules.clone(),
            x: point.x,
            recipe: source.recipe.clone(),
            with: self.experiment.further_algorithms(
                point.row,
                &self.frame.columns,
                harness.engine.registry(),
            ),
            time_limit: harness.limit(self.experiment),
            sampling: self.experiment.sampling(harness.scale),
        };
        let machine = Provenance { command: String::new(), ..self.run.provenance.clone() };
        let task = (&question, &self.frame.columns, self.frame.cold, &point.workload_queries);
        let key = Journal::key(&(machine, task, &data.sha256), &harness.load_options);
        let recalled = self.run.journal.recall(&key);
        let is_resumed = recalled.is_some();
        let (measured, counts) = match recalled {
            Some(recalled) => recalled,
            None => {
                let document = self.loaded(document)?;
                (self.run.progress)(Progress::Working(&format!("counting {}", point.name)));
                let measured = self.first_runs(&question, document)?;
                let count = |query: &Option<String>| {
                    query
                        .as_ref()
                        .map(|query| number(harness.engine, query, document, &question.place))
                        .transpose()
                };
                let counts =
                    [count(&point.workload_queries[0])?, count(&point.workload_queries[1])?];
                self.run.journal.record(&key, &measured, counts)?;
                (measured, counts)
            }
        };
        if is_resumed {
            (self.run.progress)(Progress::Resumed);
        }
        let row = self.experiment.row(point, data, &measured, counts);
        self.entries.push(Entry { index, stage, key, is_resumed, question, row, measured });
        Ok(())
    }

    /// The last stage's document, which is loaded when the first row needs it.
    fn loaded<'d>(&mut self, slot: &'d mut Option<Arc<Document>>) -> Result<&'d Arc<Document>> {
        match slot {
            Some(document) => Ok(document),
            None => {
                let document = self.stages[self.stages.len() - 1].load(self.run.harness)?;
                document
                    .warnings()
                    .iter()
                    .for_each(|warning| (self.run.progress)(Progress::Warning(warning)));
                Ok(slot.insert(document))
            }
        }
    }

    /// Counts a row. Peers are sampled at once, while they have its document and its query at hand.
    fn first_runs(&self, question: &Question, document: &Arc<Document>) -> Result<Measured> {
        let (harness, options) = (self.run.harness, Options::new());
        let subject =
            self.stages[self.stages.len() - 1].subject(harness, document, &self.run.peers);
        let trial = Trial::new(harness, question, &options, subject);
        let mut measured =
            trial.count(&self.frame.columns, &self.experiment.definition.combinations)?;
        for process in (0..harness.processes()).filter(|_| question.kind().runs_processes) {
            let (rounds, share) = (harness.rounds_in(process), (process, harness.processes()));
            if let Some(request) = measured.request(question, |_| true, rounds, share) {
                measured.add(process, trial.sample(&request)?);
            }
        }
        Ok(measured)
    }

    /// One pass over the documents, with a worker for each.
    fn sample(
        &mut self,
        process: u32,
        rounds: usize,
        is_wanted: impl Fn(&Entry, &Cell) -> bool,
    ) -> Result<()> {
        let (harness, share) = (self.run.harness, (process, self.run.harness.processes()));
        for (number, stage) in self.stages.iter().enumerate() {
            let request = |entry: &Entry| {
                entry.measured.request(
                    &entry.question,
                    |cell| is_wanted(entry, cell),
                    rounds,
                    share,
                )
            };
            let entries = self.entries.iter_mut().filter(|entry| entry.stage == number);
            let (requests, entries): (Vec<_>, Vec<_>) =
                entries.filter_map(|entry| Some((request(entry)?, entry))).unzip();
            let Some(first) = entries.first() else { continue };
            let task = format!("timing on {}, pass {}", first.row.data.label, process + 1);
            (self.run.progress)(Progress::Working(&task));
            for (entry, samples) in
                entries.into_iter().zip(Job { stage: stage.clone(), requests }.run(harness)?)
            {
                entry.measured.add(process, samples);
                self.run.journal.update(&entry.key, &entry.measured)?;
            }
        }
        Ok(())
    }

    /// An interrupted run may have gone beyond the usual passes.
    fn next_process(&self) -> u32 {
        let cells = self.entries.iter().flat_map(|entry| &entry.measured.cells);
        let used = cells.filter_map(|cell| cell.timing.as_ref()?.processes.last().copied());
        used.max().map_or(0, |last| last + 1)
    }

    fn findings(&self) -> Findings {
        let has_fastest_peer =
            self.frame.columns.iter().any(|column| column.algorithm == FASTEST_PEER);
        let cells = self.entries.iter().flat_map(|entry| {
            let fastest = peers::fastest(&entry.measured.cells).filter(|_| has_fastest_peer);
            entry.measured.cells.iter().cloned().chain(fastest)
        });
        let rows = self.entries.iter().map(|entry| entry.row.clone()).collect();
        Findings { rows, cells: cells.collect(), ..self.frame.clone() }
    }
}

/// The one number that a query of a row's `workload` gives.
fn number(
    engine: &twiq::Engine,
    query: &str,
    document: &Arc<Document>,
    place: &str,
) -> Result<f64> {
    let (place, mut text) = (format!("{place}, `workload`"), Vec::new());
    let written = engine
        .compile(query)
        .and_then(|query| query.write(&Input::from(document.clone()), &mut text));
    written.map_err(|error| Error::Query { place: place.clone(), error })?;
    let number = String::from_utf8_lossy(&text)
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|number| number.is_finite());
    number.ok_or_else(|| Error::Usage(format!("{place}: `{query}` does not give one number")))
}
