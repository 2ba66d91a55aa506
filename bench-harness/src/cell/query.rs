//! `kind = "query"`: one query on a loaded document, run and printed as `twiq query` does it.

use std::time::Instant;

use twiq::{Algorithm, Cache, Engine, ErrorKind, Family, Options, Query};

use super::{Failure, Kind, Prepared, Subject, Tally, Task, Work};
use crate::results::PLANNER;

pub(crate) const QUERY: Kind = Kind {
    name: "query",
    algorithms,
    witnesses: &[PLANNER, "nested"],
    loads_document: true,
    runs_processes: false,
    prepare,
};

fn algorithms(engine: &Engine) -> Vec<&str> {
    let all = engine.registry().algorithms().iter();
    all.filter(|algorithm| algorithm.family() != Family::Batch).map(Algorithm::name).collect()
}

/// The queries of one cell, with the engine whose cache they share.
pub(super) struct Compiled {
    engine: Engine,
    is_warm: bool,
    pub(super) queries: Vec<Query>,
}

impl Compiled {
    /// Nothing if the column's algorithms do not apply to one of the queries.
    pub(super) fn new<'t>(
        task: &Task<'_>,
        texts: impl IntoIterator<Item = &'t str>,
    ) -> Result<Option<Compiled>, Failure> {
        let cache = task.caching.bytes.map_or_else(Cache::default, Cache::with_budget);
        let engine = task.engine.clone().with_cache(cache);
        let options = task.forced.iter().copied().fold(task.options_with_modules(), Options::force);
        let compiled = texts.into_iter().map(|text| engine.compile_with(text, &options));
        match compiled.collect::<Result<_, _>>() {
            Err(error) if error.kind() == ErrorKind::DoesNotApply => Ok(None),
            queries => {
                Ok(Some(Compiled { queries: queries?, is_warm: task.caching.is_warm, engine }))
            }
        }
    }

    /// The queries, for a new run.
    pub(super) fn start(&self) -> &[Query] {
        if !self.is_warm {
            self.engine.cache().clear();
        }
        &self.queries
    }
}

struct Single(Compiled);

fn prepare(task: &Task<'_>) -> Prepared {
    Ok(Compiled::new(task, [task.text])?.map(|compiled| Box::new(Single(compiled)) as _))
}

impl Work for Single {
    fn run(
        &self,
        subject: &Subject<'_>,
        counting: bool,
        deadline: Instant,
        answer: &mut Vec<u8>,
    ) -> Result<Option<Tally>, Failure> {
        let statistics = match self.0.start()[0]
            .write(&subject.input.clone().counting(counting).deadline(deadline), answer)
        {
            Err(error) if error.kind() == ErrorKind::TimedOut => return Ok(None),
            outcome => outcome?,
        };
        Ok(Some(Tally {
            items: statistics.items(),
            counters: statistics.counters().clone(),
            own_time: None,
        }))
    }

    fn plan(&self, subject: &Subject<'_>) -> String {
        self.0.queries[0].explain(&subject.input)
    }
}
