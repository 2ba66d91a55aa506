//! Runs experiments from their data to their report.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use twiq::{Algorithm, Document, Family, LoadError, Loader, Options, Registry};

use crate::cell::Subject;
use crate::data::Source;
use crate::definition::Point;
use crate::error::{Error, Result, unknown};
use crate::journal::Journal;
use crate::measure::{Measured, Trial};
use crate::peers::Peers;
use crate::provenance::Provenance;
use crate::results::{Column, Data, Row, grouped, without_parameters};
use crate::{Experiment, Findings, Harness, Results, claims, cold, report};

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
    /// A row was finished by an interrupted run, and is kept.
    Resumed,
    /// An experiment is done.
    Finished(&'a Findings),
}

/// What lasts from one experiment to the next.
struct Run<'a> {
    harness: &'a Harness<'a>,
    provenance: Provenance,
    journal: Journal,
    peers: Peers,
    progress: &'a mut dyn FnMut(Progress<'_>),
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
        let (provenance, peers) = (Provenance::of(self), Peers::new(self.executable.clone()));
        let mut run = Run { harness: self, provenance, journal, peers, progress };
        let experiments = experiments
            .iter()
            .map(|experiment| run.experiment(experiment))
            .collect::<Result<_>>()?;
        let results = Results { provenance: run.provenance, experiments };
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
        let (registry, own) = (self.engine.registry(), Registry::default());
        let mut columns = experiment.columns();
        let forced = columns.iter().flat_map(|column| column.algorithm.split(','));
        let families: Vec<Family> = forced
            .filter_map(|name| registry.find(without_parameters(name)).ok())
            .map(Algorithm::family)
            .collect();
        let outside =
            registry.algorithms().iter().filter(|algorithm| own.find(algorithm.name()).is_err());
        let outside =
            outside.filter(|algorithm| families.contains(&algorithm.family())).map(Algorithm::name);
        let known = (experiment.kind().algorithms)(self.engine);
        for name in outside.chain(self.rivals.iter().map(String::as_str)) {
            let is_known = name.split(',').all(|part| known.contains(&without_parameters(part)));
            if is_known && columns.iter().all(|column| column.algorithm != name) {
                columns.push(Column::new(name, None));
            }
        }
        columns
    }

    fn limit(&self, experiment: &Experiment) -> Duration {
        let defined =
            experiment.definition.time_limit.as_ref().map(|limit| *limit.get_ref().at(self.scale));
        self.time_limit.or(defined.map(Duration::from_secs_f64)).unwrap_or(self.scale.time_limit())
    }
}

impl Run<'_> {
    fn experiment(&mut self, experiment: &Experiment) -> Result<Findings> {
        let (harness, definition) = (self.harness, &experiment.definition);
        let (points, columns) = (experiment.points(harness.scale), harness.columns(experiment));
        (self.progress)(Progress::Started(experiment, points.len()));
        if experiment.kind().name != "peers" {
            self.peers.stop();
        }

        // Rows run document by document, so that each is loaded once and only one is in memory.
        let sources = points
            .iter()
            .map(|point| Source::of(harness, experiment, point))
            .collect::<Result<Vec<_>>>()?;
        let mut done = Vec::new();
        for (source, indexes) in grouped(0..points.len(), |&index| &sources[index]) {
            let verb = if source.is_missing() { "generating" } else { "reading" };
            (self.progress)(Progress::Working(&format!("{verb} {}", source.label)));
            let (data, mut document) = (source.fetch()?, None);
            for index in indexes {
                let measured =
                    self.row(experiment, &points[index], &columns, (source, &data), &mut document)?;
                done.push((
                    index,
                    record(&points[index], &columns, &data, measured.confirmed),
                    measured.cells,
                ));
            }
        }
        done.sort_by_key(|(index, ..)| *index);
        let (rows, cells): (Vec<_>, Vec<_>) =
            done.into_iter().map(|(_, row, cells)| (row, cells)).unzip();

        let mut findings = Findings {
            id: experiment.id().to_owned(),
            title: definition.title.clone(),
            crate_name: definition.crate_name.clone(),
            citation: definition.citation.clone(),
            description: definition.description.clone(),
            measures: experiment.measures(),
            published_unit: definition.published_unit.clone().unwrap_or_else(|| "ms".to_owned()),
            x_label: definition.x_label.as_ref().map(|label| label.get_ref().clone()),
            time_limit_ms: harness.limit(experiment).as_secs_f64() * 1e3,
            notes: self.peers.notes(&columns),
            columns,
            rows,
            cells: cells.concat(),
            ..Findings::default()
        };
        for claim in &definition.claims {
            match claims::judge(claim, &findings, harness.scale) {
                Ok(judgement) => findings.claims.push(judgement),
                Err(untested) => findings.untested_claims.push(untested),
            }
        }
        (self.progress)(Progress::Finished(&findings));
        Ok(findings)
    }

    fn row(
        &mut self,
        experiment: &Experiment,
        point: &Point<'_>,
        columns: &[Column],
        (source, data): (&Source, &Data),
        document: &mut Option<Arc<Document>>,
    ) -> Result<Measured> {
        let (harness, place) = (self.harness, format!("{}, row {}", experiment.id(), point.name));
        let time_limit = harness.limit(experiment);
        let sampling = experiment.sampling(harness.scale);
        let machine = Provenance { command: String::new(), ..self.provenance.clone() };
        let task = (
            &place,
            experiment.kind().name,
            &experiment.definition.dtd,
            &point.query,
            point.x,
            columns,
            time_limit,
        );
        let key = Journal::key(&(machine, task, sampling, &data.sha256, &harness.load_options));
        if let Some(measured) = self.journal.recall(&key) {
            (self.progress)(Progress::Resumed);
            return Ok(measured);
        }
        let store = (harness.cold && experiment.kind().loads_document)
            .then(|| cold::store_of(harness, &source.path, &data.sha256))
            .transpose()?;
        let document = match document {
            Some(document) => document,
            none if !experiment.kind().loads_document => {
                none.insert(Arc::new(Document::parse("<none/>")?))
            }
            none if harness.cold => {
                none.insert(cold::open(store.as_deref().unwrap_or(&source.path))?)
            }
            none => {
                let loader = Loader::new().options(harness.load_options.clone());
                let loaded = loader.load_path(&source.path)?;
                loaded
                    .warnings()
                    .iter()
                    .for_each(|warning| (self.progress)(Progress::Warning(warning)));
                none.insert(Arc::new(loaded))
            }
        };
        (self.progress)(Progress::Working(&format!("timing {}", point.name)));
        let (row, kind, text, x) = (&point.name, experiment.kind(), &point.query, point.x);
        let file = Some((source.path.as_path(), &harness.load_options));
        let (options, subject) = (
            &Options::new(),
            Subject {
                input: document.clone().into(),
                file,
                cold_store: store.as_deref(),
                peers: &self.peers,
            },
        );
        let measured = Trial {
            harness,
            place,
            row,
            kind,
            text,
            dtd: &experiment.dtd(point),
            x,
            options,
            subject,
            columns,
            combinations: &experiment.definition.combinations,
            time_limit,
            sampling,
        }
        .measure()?;
        self.journal.record(&key, &measured)?;
        (self.progress)(Progress::Measured);
        Ok(measured)
    }
}

fn record(point: &Point<'_>, columns: &[Column], data: &Data, confirmed: bool) -> Row {
    let by_algorithm = |figures: &[f64]| {
        let given = columns.iter().zip(figures).filter(|(_, figure)| !figure.is_nan());
        given.map(|(column, &figure)| (column.algorithm.clone(), figure)).collect()
    };
    let published = point
        .row
        .published
        .iter()
        .map(|(measure, figures)| (measure.clone(), by_algorithm(figures.get_ref())));
    Row {
        name: point.name.clone(),
        defined_as: point.row.name.get_ref().clone(),
        series: point.series.clone(),
        x: point.x,
        query: point.query.clone(),
        data: data.clone(),
        published: published.collect(),
        confirmed,
    }
}
