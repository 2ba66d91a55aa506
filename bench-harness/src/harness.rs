//! The settings of a run.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use twiq::Engine;
use twiq_storage::LoadOptions;

use crate::Scale;

/// How many processes share the samples that every cell gets.
const PROCESSES: usize = 3;

/// Runs experiments and comparisons with the algorithms of an engine.
#[derive(Clone, Debug)]
pub struct Harness<'a> {
    pub(crate) engine: &'a Engine,
    pub(crate) scale: Scale,
    pub(crate) seed: u64,
    pub(crate) threads: NonZeroUsize,
    repeats: Option<NonZeroUsize>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) files: BTreeMap<String, PathBuf>,
    pub(crate) rivals: Vec<String>,
    pub(crate) cache: Option<PathBuf>,
    pub(crate) load_options: LoadOptions,
    pub(crate) resume: bool,
    pub(crate) cold: bool,
    /// The words that start `twiq`, or nothing.
    pub(crate) command: Vec<OsString>,
    /// A program and its arguments, or nothing.
    pub(crate) worker: Vec<OsString>,
}

impl<'a> Harness<'a> {
    /// The `quick` scale, the seed 42 and one thread.
    pub fn new(engine: &'a Engine) -> Harness<'a> {
        Harness {
            engine,
            scale: Scale::default(),
            seed: 42,
            threads: NonZeroUsize::MIN,
            repeats: None,
            time_limit: None,
            files: BTreeMap::new(),
            rivals: Vec::new(),
            cache: None,
            load_options: LoadOptions::new(),
            resume: true,
            cold: false,
            command: Vec::new(),
            worker: Vec::new(),
        }
    }

    /// Sets the size of the data, and the defaults for repeats and the time limit.
    pub fn scale(self, scale: Scale) -> Self {
        Harness { scale, ..self }
    }

    /// Sets the generators' seed.
    pub fn seed(self, seed: u64) -> Self {
        Harness { seed, ..self }
    }

    /// Sets the threads that a timed run may use.
    pub fn threads(self, threads: NonZeroUsize) -> Self {
        Harness { threads, ..self }
    }

    /// Sets the samples taken of each cell. No more are then taken to decide a claim.
    pub fn repeats(self, repeats: NonZeroUsize) -> Self {
        Harness { repeats: Some(repeats), ..self }
    }

    /// Sets how long a run may take, up to a year, before it is stopped and its cell shown as DNF.
    pub fn time_limit(self, limit: Duration) -> Self {
        Harness { time_limit: Some(limit.min(Duration::from_secs(365 * 86_400))), ..self }
    }

    /// Puts a file in the place of the data set `name`.
    pub fn data(mut self, name: impl Into<String>, file: impl Into<PathBuf>) -> Self {
        self.files.insert(name.into(), file.into());
        self
    }

    /// Adds a column for this algorithm to every experiment. An algorithm that is not twiq's own
    /// joins the experiments of its family unasked.
    pub fn with(mut self, algorithm: impl Into<String>) -> Self {
        self.rivals.push(algorithm.into());
        self
    }

    /// Sets the folder of generated data: by default `twiq` in the user's cache folder.
    pub fn cache(self, folder: impl Into<PathBuf>) -> Self {
        Harness { cache: Some(folder.into()), ..self }
    }

    /// Sets how documents are read.
    pub fn load_options(self, load_options: LoadOptions) -> Self {
        Harness { load_options, ..self }
    }

    /// Whether the cells that an interrupted run finished are kept. On by default.
    pub fn resume(self, resume: bool) -> Self {
        Harness { resume, ..self }
    }

    /// Whether each run of an experiment starts on a store that is not in the page cache. It needs Linux.
    pub fn cold(self, cold: bool) -> Self {
        Harness { cold, ..self }
    }

    /// Sets the `twiq` that runs where a whole process is timed: by default the one on the path.
    pub fn executable(self, file: impl Into<PathBuf>) -> Self {
        self.command([file.into()])
    }

    /// Sets the [`executable`](Self::executable) as a program and its first arguments.
    pub fn command(self, words: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        Harness { command: words.into_iter().map(Into::into).collect(), ..self }
    }

    /// Sets the program, and its arguments, that takes samples in processes of their own. It must
    /// call [`serve`](Harness::serve). Without one, this process stands in for each of them.
    pub fn worker(self, command: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        Harness { worker: command.into_iter().map(Into::into).collect(), ..self }
    }

    pub(crate) fn processes(&self) -> u32 {
        self.rounds().min(PROCESSES) as u32
    }

    /// One process's share of the rounds.
    pub(crate) fn rounds_in(&self, process: u32) -> usize {
        (self.rounds() - process as usize).div_ceil(self.processes() as usize)
    }

    pub(crate) fn extra_time(&self) -> Duration {
        self.repeats.map_or(self.scale.extra_time(), |_| Duration::ZERO)
    }

    pub(crate) fn rounds(&self) -> usize {
        self.repeats.map_or(self.scale.repeats(), usize::from)
    }
}
