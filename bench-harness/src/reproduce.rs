//! Runs experiments from their data to their report.

use std::collections::HashSet;
use std::path::Path;
use std::time::Duration;

use twiq::LoadError;

use crate::data::Source;
use crate::error::{Error, Result, unknown};
use crate::journal::Journal;
use crate::machine_load::is_busy;
use crate::measure::cold;
use crate::peers::Peers;
use crate::provenance::Provenance;
use crate::results::{Column, papers, without_parameters};
use crate::sitting::Sitting;
use crate::{Experiment, Findings, Harness, Results, report, rivals};

/// What a run is doing.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// An experiment starts, with this many rows.
    Started(&'a Experiment, usize),
    /// A data set is being generated or loaded, or a row is being timed.
    Working(&'a str),
    /// The loader has a warning about a document.
    Warning(&'a LoadError),
    /// A row is done.
    Measured,
    /// What an interrupted run measured of a row is kept.
    Resumed,
    /// Other programs kept this many cores busy while an experiment was timed.
    Busy(f64),
    /// An experiment is done.
    Finished(&'a Findings),
}

/// What lasts from one experiment to the next.
pub(crate) struct Run<'a> {
    pub(crate) harness: &'a Harness<'a>,
    pub(crate) provenance: Provenance,
    pub(crate) journal: Journal,
    pub(crate) peers: Peers,
    pub(crate) progress: &'a mut dyn FnMut(Progress<'_>),
}

impl Harness<'_> {
    /// Runs the experiments and writes their report into `folder`. Finished rows are kept there
    /// as they come, for the next call to resume from if this one does not end well.
    pub fn reproduce(
        &self,
        experiments: &[Experiment],
        folder: &Path,
        progress: &mut dyn FnMut(Progress<'_>),
    ) -> Result<Results> {
        self.check_call(experiments)?;
        let journal = Journal::open(folder, self.resume)?;
        let (provenance, peers) = (Provenance::of(self), Peers::new(self.command.clone()));
        let mut run = Run { harness: self, provenance, journal, peers, progress };
        let experiments = experiments
            .iter()
            .map(|experiment| run.experiment(experiment))
            .collect::<Result<Vec<_>>>()?;
        let load = experiments.iter().filter_map(|findings| findings.load).reduce(f64::max);
        let provenance = Provenance { load, ..run.provenance };
        let results = Results { provenance, papers: papers(&experiments), experiments };
        report::write(&results, self.engine.registry(), folder)?;
        run.journal.discard()?;
        Ok(results)
    }

    /// Finds a slip before minutes are spent.
    fn check_call(&self, experiments: &[Experiment]) -> Result<()> {
        let data_names = || experiments.iter().flat_map(Experiment::data_names);
        if let Some(name) = self.files.keys().find(|name| data_names().all(|known| known != *name))
        {
            return Err(Error::Usage(unknown("data set", name, data_names())));
        }
        let algorithms: Vec<_> = experiments
            .iter()
            .flat_map(|experiment| (experiment.kind().algorithms)(self.engine))
            .collect();
        if let Some(name) = self
            .rivals
            .iter()
            .flat_map(|names| names.split(','))
            .find(|name| !algorithms.contains(&without_parameters(name)))
        {
            return Err(Error::Usage(unknown("algorithm", name, algorithms)));
        }
        let points: Vec<_> =
            experiments.iter().flat_map(|experiment| experiment.points(self.scale)).collect();
        let is_replaced = |name: &String| {
            points.iter().any(|point| point.row.data.get_ref() == name && point.is_replaceable())
        };
        if let Some(name) = self.files.keys().find(|name| !is_replaced(name)) {
            return Err(Error::Usage(format!(
                "no file can stand for `{name}`, since each row has it in a size of its own"
            )));
        }
        let mut ids = HashSet::new();
        for experiment in experiments {
            if !ids.insert(experiment.id()) {
                return Err(Error::Usage(format!(
                    "two experiments have the id `{}`",
                    experiment.id()
                )));
            }
            experiment
                .points(self.scale)
                .iter()
                .try_for_each(|point| Source::of(self, experiment, point).map(drop))?;
        }
        Ok(())
    }

    /// The definition's columns, then outside algorithms of their families, then those asked for.
    fn columns(&self, experiment: &Experiment) -> Vec<Column> {
        let mut columns = experiment.columns();
        let of_rows = experiment
            .definition
            .rows
            .get_ref()
            .iter()
            .filter_map(|row| Some(&row.with.as_ref()?.get_ref()[..]));
        let outside = rivals::joining(self.engine.registry(), &columns, of_rows);
        let known = (experiment.kind().algorithms)(self.engine);
        for name in outside.iter().chain(&self.rivals).map(String::as_str) {
            let is_known = name.split(',').all(|part| known.contains(&without_parameters(part)));
            if is_known && columns.iter().all(|column| column.algorithm != name) {
                columns.push(Column { ours: true, ..Column::new(name, None) });
            }
        }
        columns
    }

    pub(crate) fn limit(&self, experiment: &Experiment) -> Duration {
        let defined =
            experiment.definition.time_limit.as_ref().map(|limit| *limit.get_ref().at(self.scale));
        self.time_limit.or(defined.map(Duration::from_secs_f64)).unwrap_or(self.scale.time_limit())
    }
}

impl Run<'_> {
    fn experiment(&mut self, experiment: &Experiment) -> Result<Findings> {
        let (harness, definition) = (self.harness, &experiment.definition);
        (self.progress)(Progress::Started(experiment, experiment.points(harness.scale).len()));
        if experiment.kind().name != "peers" {
            self.peers.stop();
        }
        let columns = harness.columns(experiment);
        let mut notes = self.peers.notes(&columns);
        if definition.cold && !cold::IS_POSSIBLE {
            notes
                .push("This is meant to run cold, which needs Linux, and has run warm.".to_owned());
        }
        let frame = Findings {
            id: experiment.id().to_owned(),
            title: definition.title.clone(),
            crate_name: definition.crate_name.clone(),
            citation: definition.citation.clone(),
            description: definition.description.clone(),
            measures: experiment.measures(),
            published_unit: definition.published_unit.clone().unwrap_or_else(|| "ms".to_owned()),
            x_label: definition.x_label.as_ref().map(|label| label.get_ref().clone()),
            time_limit_ms: harness.limit(experiment).as_secs_f64() * 1e3,
            cold: harness.cold || definition.cold && cold::IS_POSSIBLE,
            notes,
            columns,
            ..Findings::default()
        };
        let findings = Sitting::hold(self, experiment, frame)?;
        if let Some(cores) = findings.load.filter(|_| is_busy(findings.load)) {
            (self.progress)(Progress::Busy(cores));
        }
        (self.progress)(Progress::Finished(&findings));
        Ok(findings)
    }
}
