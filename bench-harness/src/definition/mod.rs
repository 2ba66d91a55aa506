//! Experiments, and the rows that one has at a given scale.

mod borrow;
pub(crate) mod claim;
pub(crate) mod format;
mod place;
mod record;
mod validate;

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use twiq::{Engine, Family, Registry};

use crate::Scale;
use crate::cell::{Caching, KINDS, Kind, QUERY};
use crate::error::{Error, Result};
use crate::measure::{Clocks, Sampling};
use crate::results::{Column, PAGE_READS, TIME, is_timer, terms, with_x};
use crate::scale::PerScale;
use format::{Definition, Row};
pub use place::DefinitionError;
use place::Fault;

/// A table or a figure: its data, queries and algorithms, and what was published about them.
#[derive(Clone, Debug)]
pub struct Experiment {
    pub(crate) definition: Definition,
    /// What the definition's own files are relative to.
    pub(crate) folder: PathBuf,
}

/// One row of the table, or one point of a sweep.
#[derive(Clone)]
pub(crate) struct Point<'a> {
    pub(crate) row: &'a Row,
    pub(crate) name: String,
    pub(crate) series: Option<String>,
    pub(crate) x: Option<f64>,
    pub(crate) query: String,
    /// The queries that count its candidates, and those of them that it selects.
    pub(crate) workload_queries: [Option<String>; 2],
    /// The factor on the scale of the row's data set.
    pub(crate) size: f64,
    /// The share of noise, if it is not that of the data set.
    pub(crate) noise: Option<f64>,
}

impl<'a> Point<'a> {
    /// Whether it has its data set as defined, so that a file can stand for that.
    pub(crate) fn is_replaceable(&self) -> bool {
        self.size == 1.0 && self.noise.is_none()
    }

    /// A point for each query of a series.
    fn split(&self) -> impl Iterator<Item = Point<'a>> {
        let blank = Point { query: String::new(), workload_queries: [None, None], ..self.clone() };
        crate::cell::queries(&self.query).zip(1..).map(move |(query, number)| Point {
            name: format!("{}, query {number}", blank.name),
            query: query.to_owned(),
            ..blank.clone()
        })
    }
}

impl Definition {
    fn kind(&self) -> &'static Kind {
        let is_named =
            |kind: &&Kind| self.kind.as_ref().is_some_and(|name| name.get_ref() == kind.name);
        KINDS.into_iter().find(is_named).unwrap_or(&QUERY)
    }
}

impl Experiment {
    /// Reads a definition file. Its algorithms must be the engine's, and its queries must compile.
    pub fn read(engine: &Engine, path: &Path) -> Result<Experiment> {
        Experiment::parse(engine, &fs::read_to_string(path).map_err(Error::reading(path))?, path)
    }

    /// Reads a definition as if it were the file `path`.
    pub fn parse(engine: &Engine, text: &str, path: &Path) -> Result<Experiment> {
        let located = |fault: Fault| fault.locate(path, text);
        let definition = toml::from_str(text).map_err(|error| located(error.into()))?;
        let mut experiment =
            Experiment { definition, folder: path.parent().unwrap_or(path).to_owned() };
        validate::validate(&experiment, engine).map_err(located)?;
        if experiment.definition.borrows_rows {
            borrow::borrow_rows(&mut experiment);
        }
        Ok(experiment)
    }

    /// The name, as `<paper>/<table or figure>`.
    pub fn id(&self) -> &str {
        self.definition.id.get_ref()
    }

    /// The caption.
    pub fn title(&self) -> &str {
        &self.definition.title
    }

    /// The crate whose algorithms it measures.
    pub fn crate_name(&self) -> &str {
        &self.definition.crate_name
    }

    /// The names of its data sets, which [`Harness::data`](crate::Harness::data) takes.
    pub fn data_names(&self) -> impl Iterator<Item = &str> {
        self.definition.data.keys().map(String::as_str)
    }

    pub(crate) fn kind(&self) -> &'static Kind {
        self.definition.kind()
    }

    /// Of two declarations of an element, the first counts.
    pub(crate) fn dtd(&self, point: &Point<'_>) -> String {
        let generator = self.definition.data[point.row.data.get_ref()].get_ref().generator.as_ref();
        let generated =
            generator.and_then(|name| twiq_datasets::Dataset::find(name.get_ref())?.dtd());
        [&self.definition.dtd, generated.unwrap_or_default()].concat()
    }

    pub(crate) fn measures(&self) -> Vec<String> {
        match &self.definition.measures[..] {
            [] => vec![TIME.to_owned()],
            named => named.iter().map(|name| name.get_ref().clone()).collect(),
        }
    }

    /// Each column that gets what a row's `with` adds, with that: those of the definition, and the labelings and stores among `columns`.
    pub(crate) fn further_algorithms(
        &self,
        row: &Row,
        columns: &[Column],
        registry: &Registry,
    ) -> Vec<(String, String)> {
        let defined = self
            .definition
            .columns
            .get_ref()
            .iter()
            .filter_map(|column| column.get_ref().forced.as_ref());
        let is_layer = |name: &&String| {
            registry
                .find(name)
                .is_ok_and(|listed| [Family::Labeling, Family::Storage].contains(&listed.family()))
        };
        let added = columns[self.definition.columns.get_ref().len()..]
            .iter()
            .map(|column| &column.algorithm)
            .filter(is_layer);
        let with = |name: &String| Some((name.clone(), row.with.as_ref()?.get_ref().clone()));
        defined.map(|name| name.get_ref()).chain(added).filter_map(with).collect()
    }

    /// Asks for no run that the measures do not need.
    pub(crate) fn sampling(&self, scale: Scale) -> Sampling {
        let measures = self.measures();
        let has_phase = measures.iter().flat_map(|measure| terms(measure)).any(is_timer);
        let clocks = match (has_phase, measures.iter().any(|name| name == TIME)) {
            (false, _) => Clocks::Whole,
            (true, false) => Clocks::Phases,
            (true, true) => Clocks::Both,
        };
        let budget = self.definition.time_budget.as_ref().map(|budget| *budget.get_ref().at(scale));
        let bytes = self.definition.cache_bytes.as_ref().map(|bytes| *bytes.at(scale));
        let caching = Caching { bytes, is_warm: self.definition.warm_cache };
        let counts_pages = self.kind().name == QUERY.name
            && measures.iter().flat_map(|measure| terms(measure)).any(|term| term == PAGE_READS);
        Sampling { clocks, budget: budget.map(Duration::from_secs_f64), caching, counts_pages }
    }

    pub(crate) fn columns(&self) -> Vec<Column> {
        let columns = self.definition.columns.get_ref().iter().map(|column| column.get_ref());
        columns
            .map(|column| Column {
                ours: column.ours,
                ..Column::new(column.name(), column.label.as_deref())
            })
            .collect()
    }

    pub(crate) fn points(&self, scale: Scale) -> Vec<Point<'_>> {
        let mut points = Vec::new();
        for row in self.definition.rows.get_ref() {
            let name = row.name.get_ref();
            match &row.sweep {
                None => points.push(self.point(row, scale, row.x.as_ref().map(|x| *x.get_ref()))),
                Some(sweep) => points.extend(sweep.get_ref().at(scale).iter().map(|&x| Point {
                    name: format!("{name} at {x}"),
                    series: row.series.clone().or_else(|| Some(name.clone())),
                    ..self.point(row, scale, Some(x))
                })),
            }
        }
        if let Some(first) = &self.definition.split_series {
            points = points.iter().flat_map(|point| point.split().take(*first.at(scale))).collect();
        }
        if self.definition.borrows_rows {
            let mut seen = HashSet::new();
            points.retain(|point| {
                let data =
                    (point.row.data.get_ref(), point.size.to_bits(), point.noise.map(f64::to_bits));
                seen.insert((data, point.query.clone()))
            });
        }
        points
    }

    fn point<'a>(&self, row: &'a Row, scale: Scale, x: Option<f64>) -> Point<'a> {
        let constants = self.constants_of(row);
        let filled = |text: &str| {
            let fill = |text: String, (name, value): (&String, &PerScale<String>)| {
                text.replace(&format!("%{name}%"), value.at(scale))
            };
            with_x(&constants.iter().fold(text.to_owned(), fill), x)
        };
        let workload = row.workload.as_ref().map(|workload| workload.get_ref());
        let workload_queries =
            workload.map_or([&None, &None], |workload| [&workload.candidates, &workload.selected]);
        let generated = row.generate.as_ref().and_then(|queries| queries.get_ref().text().ok());
        let written = self.query_of(row).map(|query| query.get_ref().trim());
        let text = written.or(generated.as_deref()).unwrap_or_default();
        let query = filled(text);
        let query =
            row.spread.as_ref().map(|spread| spread.get_ref().text(&query)).unwrap_or(query);
        let noise = row.noise_per_x.as_ref().zip(x).map(|(noise, x)| noise.get_ref() * x);
        let per_x = row.size_per_x.as_ref().zip(x).map(|(size, x)| size.get_ref() * x);
        let size = per_x.or(row.size.as_ref().map(|size| *size.get_ref())).unwrap_or(1.0);
        Point {
            row,
            name: row.name.get_ref().clone(),
            series: row.series.clone(),
            x,
            query,
            workload_queries: workload_queries
                .map(|query| query.as_ref().map(|query| filled(query.get_ref()))),
            size,
            noise,
        }
    }

    /// The row that this one is `like`.
    fn model_of(&self, row: &Row) -> Option<&Row> {
        self.definition.rows.get_ref().iter().find(|other| Some(&other.name) == row.like.as_ref())
    }

    fn query_of<'a>(&'a self, row: &'a Row) -> Option<&'a toml::Spanned<String>> {
        row.query.as_ref().or_else(|| self.model_of(row)?.query.as_ref())
    }

    fn constants_of(&self, row: &Row) -> BTreeMap<String, PerScale<String>> {
        self.model_of(row).into_iter().chain([row]).flat_map(|row| row.constants.clone()).collect()
    }
}
