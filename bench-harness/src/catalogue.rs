//! The built-in experiments: every `experiments/<paper>/<name>.toml`, embedded by the build script.

use std::path::Path;

use twiq::Engine;

use crate::Experiment;
use crate::error::{Error, Result, unknown};

pub(crate) const DEFINITIONS: &[(&str, &str)] =
    include!(concat!(env!("OUT_DIR"), "/definitions.rs"));

impl Experiment {
    /// Every built-in experiment, by paper and then by number.
    pub fn built_in(engine: &Engine) -> Result<Vec<Experiment>> {
        let parsed =
            DEFINITIONS.iter().map(|(path, text)| Experiment::parse(engine, text, Path::new(path)));
        let mut all = parsed.collect::<Result<Vec<_>>>()?;
        all.sort_by_cached_key(|experiment| natural_order(experiment.id()));
        Ok(all)
    }

    /// The experiments that `names` stand for. A name is a paper, an experiment's id, or a file
    /// that ends in `.toml`. No name stands for all that do not wait to be named.
    pub fn select(engine: &Engine, names: &[impl AsRef<str>]) -> Result<Vec<Experiment>> {
        let mut all = Experiment::built_in(engine)?;
        if names.is_empty() {
            all.retain(|experiment| !experiment.definition.only_when_named);
            return Ok(all);
        }
        let mut chosen = Vec::new();
        for name in names.iter().map(AsRef::as_ref) {
            if name.ends_with(".toml") {
                chosen.push(Experiment::read(engine, Path::new(name))?);
                continue;
            }
            let named: Vec<_> =
                all.iter().filter(|experiment| experiment.names().contains(&name)).collect();
            if named.is_empty() {
                return Err(Error::Usage(unknown(
                    "experiment",
                    name,
                    all.iter().flat_map(Experiment::names),
                )));
            }
            for experiment in named {
                if chosen.iter().all(|other| other.id() != experiment.id()) {
                    chosen.push(experiment.clone());
                }
            }
        }
        Ok(chosen)
    }

    /// Keeps the experiments of one crate, named with or without `twiq-`.
    pub fn of_crate(experiments: Vec<Experiment>, name: &str) -> Result<Vec<Experiment>> {
        let is_of_crate = |experiment: &Experiment| {
            [name, name.trim_start_matches("twiq-")].contains(&experiment.crate_name())
        };
        if !experiments.iter().any(is_of_crate) {
            return Err(Error::Usage(unknown(
                "experiment for the crate",
                name,
                experiments.iter().map(Experiment::crate_name),
            )));
        }
        Ok(experiments.into_iter().filter(is_of_crate).collect())
    }

    fn names(&self) -> [&str; 2] {
        [self.id(), self.id().split('/').next().unwrap_or_default()]
    }
}

/// Puts `table-3` before `table-10`.
fn natural_order(id: &str) -> (String, u64, String) {
    let (stem, rest) = id.split_at(id.find(|c: char| c.is_ascii_digit()).unwrap_or(id.len()));
    let number =
        rest.split(|c: char| !c.is_ascii_digit()).next().and_then(|digits| digits.parse().ok());
    (stem.to_owned(), number.unwrap_or(0), rest.to_owned())
}
