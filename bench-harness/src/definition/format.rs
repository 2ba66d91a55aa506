//! A definition file, key by key. `docs/reproducing.md` says what each key means.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;
use toml::Spanned;
use twiq_datasets::QueryGenerator;

use super::claim::Claim;
use crate::Scale;
use crate::results::Untested;
use crate::scale::PerScale;

pub(crate) type Name = Spanned<String>;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Definition {
    pub(crate) id: Name,
    pub(crate) title: String,
    #[serde(rename = "crate", default)]
    pub(crate) crate_name: String,
    #[serde(default)]
    pub(crate) citation: String,
    #[serde(default)]
    pub(crate) description: String,
    #[serde(default)]
    pub(crate) only_when_named: bool,
    pub(crate) kind: Option<Name>,
    #[serde(default)]
    pub(crate) measures: Vec<Name>,
    pub(crate) published_unit: Option<String>,
    pub(crate) published_winner: Option<Name>,
    #[serde(default)]
    pub(crate) cold: bool,
    pub(crate) x_label: Option<Name>,
    pub(crate) time_limit: Option<Spanned<PerScale<f64>>>,
    pub(crate) time_budget: Option<Spanned<PerScale<f64>>>,
    #[serde(default)]
    pub(crate) dtd: String,
    /// The text of each library module, by the name of its file.
    #[serde(default, rename = "module")]
    pub(crate) modules: BTreeMap<String, String>,
    pub(crate) cache_bytes: Option<PerScale<usize>>,
    #[serde(default)]
    pub(crate) warm_cache: bool,
    #[serde(default)]
    pub(crate) borrows_rows: bool,
    /// The built-in experiments that it borrows from, if not those of its kind.
    #[serde(default)]
    pub(crate) lenders: Vec<Name>,
    /// Makes a row of each of the first so many queries of a series.
    pub(crate) split_series: Option<PerScale<usize>>,
    /// The columns of the lenders that force several algorithms.
    #[serde(skip)]
    pub(crate) combinations: Vec<String>,
    #[serde(default)]
    pub(crate) data: BTreeMap<String, Spanned<Data>>,
    #[serde(rename = "column")]
    pub(crate) columns: Spanned<Vec<Spanned<Column>>>,
    #[serde(rename = "row", default = "no_rows")]
    pub(crate) rows: Spanned<Vec<Row>>,
    #[serde(rename = "claim", default)]
    pub(crate) claims: Vec<Claim>,
    #[serde(default)]
    pub(crate) untested: Vec<Untested>,
}

fn no_rows() -> Spanned<Vec<Row>> {
    Spanned::new(0..0, Vec::new())
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Data {
    pub(crate) label: Option<String>,
    pub(crate) generator: Option<Name>,
    pub(crate) scale: Option<Spanned<PerScale<f64>>>,
    pub(crate) noise: Option<Spanned<f64>>,
    /// Whether noise may rename any element of a path, from its record down.
    #[serde(default)]
    pub(crate) whole_paths: bool,
    pub(crate) file: Option<PathBuf>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Column {
    #[serde(rename = "use")]
    pub(crate) forced: Option<Name>,
    pub(crate) label: Option<String>,
    #[serde(default)]
    pub(crate) ours: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Row {
    pub(crate) name: Name,
    pub(crate) query: Option<Spanned<String>>,
    pub(crate) generate: Option<Spanned<Queries>>,
    pub(crate) spread: Option<Spanned<Spread>>,
    pub(crate) like: Option<Name>,
    pub(crate) data: Name,
    pub(crate) size: Option<Spanned<f64>>,
    pub(crate) size_per_x: Option<Spanned<f64>>,
    pub(crate) noise_per_x: Option<Spanned<f64>>,
    pub(crate) x: Option<Spanned<f64>>,
    pub(crate) sweep: Option<Spanned<PerScale<Vec<f64>>>>,
    pub(crate) series: Option<String>,
    /// An algorithm that is forced beside those of each column.
    pub(crate) with: Option<Name>,
    /// For each measure, one figure for each column.
    #[serde(default)]
    pub(crate) published: BTreeMap<String, Spanned<Vec<f64>>>,
    pub(crate) published_winner: Option<Name>,
    /// What stands for `%name%` in the row's queries.
    #[serde(default)]
    pub(crate) constants: BTreeMap<String, PerScale<String>>,
    pub(crate) workload: Option<Spanned<Workload>>,
}

/// What the paper says of a row's answer, and how to find our selectivity.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Workload {
    /// A query that counts what the row chooses from.
    pub(crate) candidates: Option<Name>,
    /// A query that counts what it chooses, if that is not its items.
    pub(crate) selected: Option<Name>,
    pub(crate) paper_percent: Option<f64>,
    pub(crate) paper_items: Option<f64>,
    pub(crate) why: Option<String>,
}

/// Copies of a query, in which `%v%` is a whole number. They are spread evenly over a range.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Spread {
    pub(crate) count: u16,
    from: i32,
    to: i32,
}

/// Random queries, as from `twiq generate queries`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Queries {
    pub(crate) count: u16,
    length: u32,
    shortest: Option<u32>,
    filters: Option<f64>,
    #[serde(default)]
    axes: Vec<String>,
    seed: Option<u64>,
}

impl Data {
    /// What its documents depend on.
    pub(crate) fn recipe(&self) -> impl PartialEq + use<> {
        let scales =
            self.scale.as_ref().map(|sizes| Scale::ALL.map(|scale| *sizes.get_ref().at(scale)));
        let noise = self.noise.as_ref().map(|noise| *noise.get_ref());
        (self.generator.clone(), scales, noise, self.whole_paths, self.file.clone())
    }
}

impl Spread {
    /// One query a line. Every other one is from the far half, so that the first few differ most.
    pub(crate) fn text(&self, query: &str) -> String {
        let (count, width) = (i64::from(self.count), i64::from(self.to) - i64::from(self.from) + 1);
        let line = query.lines().map(str::trim).collect::<Vec<_>>().join(" ");
        let place = |number: i64| if number % 2 == 0 { number / 2 } else { count - 1 - number / 2 };
        let value = |number| i64::from(self.from) + (2 * place(number) + 1) * width / (2 * count);
        let copies = (0..count).map(|number| line.replace("%v%", &value(number).to_string()));
        copies.collect::<Vec<_>>().join("\n")
    }
}

impl Queries {
    /// One query a line.
    pub(crate) fn text(&self) -> Result<String, twiq_datasets::Error> {
        let lengths = self.shortest.unwrap_or(self.length)..=self.length;
        let generator = QueryGenerator::new(lengths)?.axes(&self.axes)?;
        let generator =
            self.filters.into_iter().try_fold(generator, QueryGenerator::filter_chance)?;
        let queries = generator.queries(self.seed.unwrap_or(42)).take(self.count.into());
        Ok(queries.collect::<Vec<_>>().join("\n"))
    }
}

impl Column {
    pub(crate) fn name(&self) -> &str {
        self.forced.as_ref().map_or(crate::results::PLANNER, |name| name.get_ref())
    }
}
