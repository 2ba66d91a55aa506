//! twiq beside other engines. `kind = "peers"`: each has the document in memory, and a time covers
//! compiling, running and serializing. `kind = "processes"`: a time covers a whole process.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};
use twiq::{Engine, ErrorKind, Input, Loader, Options};

use super::bare_load::BareLoad;
use super::whole_process::measure_process;
use super::{Failure, Kind, Prepared, Subject, Tally, Task, Work};
use crate::measure::STACK_SIZE;
use crate::peers::{
    BARE_LOAD, FASTEST_PEER, Peer, Reply, run_whole, sort_declarations, write_modules,
};

const TWIQ: &str = "twiq";
const ONE_THREAD: &str = "twiq-one-thread";
const FIRST_RUN: &str = "twiq-first-run";

pub(super) const PEERS: Kind = Kind {
    name: "peers",
    algorithms: |_| vec![TWIQ, ONE_THREAD, FIRST_RUN, "basex", "saxon", "pugixml", FASTEST_PEER],
    witnesses: &[],
    loads_document: true,
    runs_processes: true,
    prepare: |task| prepare(task, false),
};

pub(super) const PROCESSES: Kind = Kind {
    name: "processes",
    algorithms: |_| {
        [&[TWIQ, ONE_THREAD, FASTEST_PEER, BARE_LOAD][..], &Peer::ENGINES.map(Peer::name)].concat()
    },
    witnesses: &["basex"],
    loads_document: false,
    runs_processes: true,
    prepare: |task| {
        if task.forced == [BARE_LOAD] { Ok(Some(Box::new(BareLoad))) } else { prepare(task, true) }
    },
};

/// Each engine repeats a query for so long before it is timed, so that a JIT compiler sees it, and indexes become due.
const WARM_UP: Duration = Duration::from_millis(500);

struct Entrant {
    name: String,
    engine: Engine,
    query: String,
    options: Options,
    modules: BTreeMap<String, String>,
    is_whole_process: bool,
    pool: OnceLock<ThreadPool>,
}

fn prepare(task: &Task<'_>, is_whole_process: bool) -> Prepared {
    let options = task.options_with_modules();
    task.engine.compile_with(task.text, &options)?;
    Ok(Some(Box::new(Entrant {
        name: task.forced.first().copied().unwrap_or(TWIQ).to_owned(),
        engine: task.engine.clone(),
        query: task.text.to_owned(),
        options,
        modules: task.modules.clone(),
        is_whole_process,
        pool: OnceLock::new(),
    })))
}

pub(super) fn file<'a>(subject: &Subject<'a>) -> Result<&'a Path, Failure> {
    Ok(subject.file.ok_or("the document has no file")?.0)
}

impl Entrant {
    fn in_this_process(
        &self,
        subject: &Subject<'_>,
        limit: Duration,
        answer: &mut Vec<u8>,
    ) -> Result<Option<Duration>, Failure> {
        let threads = usize::from(self.name == ONE_THREAD);
        if self.pool.get().is_none() {
            let pool =
                ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_SIZE).build()?;
            self.pool.get_or_init(|| pool);
        }
        let (engine, text, is_first) = (&self.engine, &self.query, self.name == FIRST_RUN);
        let compiling = &self.options;
        let run = || {
            let input = match subject.file.filter(|_| is_first) {
                Some((path, options)) => {
                    Input::from(Arc::new(Loader::new().options(options.clone()).load_path(path)?))
                }
                None => subject.input.clone(),
            };
            engine.cache().clear();
            let start = Instant::now();
            let input = input.parallel(threads != 1).deadline(start + limit);
            match engine.compile_with(text, compiling)?.write(&input, answer) {
                Err(error) if error.kind() == ErrorKind::TimedOut => Ok(None),
                outcome => Ok(outcome.map(|_| Some(start.elapsed()))?),
            }
        };
        self.pool.get().ok_or("no threads")?.install(run)
    }

    fn in_a_server(
        &self,
        peer: Peer,
        subject: &Subject<'_>,
        limit: Duration,
        answer: &mut Vec<u8>,
    ) -> Result<Option<Duration>, Failure> {
        let installation = subject.peers.find(peer).ok_or("it is not installed")?;
        installation.supply(&self.modules)?;
        let reply = subject.peers.ask(&installation, file(subject)?, &self.query, limit)?;
        Ok(reply.map(|(text, time)| {
            answer.extend(text);
            time
        }))
    }

    /// Runs the query on a loaded document, and again for a while if it `warms_up`.
    fn on_loaded_document(
        &self,
        subject: &Subject<'_>,
        limit: Duration,
        warms_up: bool,
        answer: &mut Vec<u8>,
    ) -> Result<Option<Duration>, Failure> {
        let before = answer.len();
        let mut run = || {
            answer.truncate(before);
            match Peer::named(&self.name) {
                Some(peer) => self.in_a_server(peer, subject, limit, answer),
                None => self.in_this_process(subject, limit, answer),
            }
        };
        let mut time = run()?;
        let (start, is_quick) = (Instant::now(), time.is_some_and(|time| time < WARM_UP));
        while warms_up && is_quick && time.is_some() && start.elapsed() < WARM_UP.min(limit / 20) {
            time = run()?;
        }
        Ok(time)
    }

    fn as_a_process(
        &self,
        subject: &Subject<'_>,
        limit: Duration,
        peak_kb: Option<&mut u64>,
    ) -> Result<Option<Reply>, Failure> {
        if let Some(peer) = Peer::named(&self.name) {
            let installation = subject.peers.find(peer).ok_or("it is not installed")?;
            installation.supply(&self.modules)?;
            return installation.answer_once(file(subject)?, &self.query, limit, peak_kb);
        }
        let folder = tempfile::tempdir()?;
        write_modules(folder.path(), &self.modules)?;
        let query = folder.path().join("query.xq");
        std::fs::write(&query, &self.query)?;
        let mut command = subject.peers.twiq();
        command.args(["query", "-f"]).arg(query).arg(std::path::absolute(file(subject)?)?);
        command.args((self.name == ONE_THREAD).then_some("--threads=1"));
        run_whole(command, limit, None, peak_kb)
    }
}

impl Work for Entrant {
    fn applies(&self, subject: &Subject<'_>) -> Result<bool, Failure> {
        let Some(peer) = Peer::named(&self.name) else { return Ok(self.name != FASTEST_PEER) };
        Ok(subject
            .peers
            .find(peer)
            .map_or(Ok(false), |installation| installation.understands(&self.query))?)
    }

    fn run(
        &self,
        subject: &Subject<'_>,
        counting: bool,
        deadline: Instant,
        answer: &mut Vec<u8>,
    ) -> Result<Option<Tally>, Failure> {
        let limit = deadline.saturating_duration_since(Instant::now());
        let tally = if self.is_whole_process {
            let measured =
                measure_process(counting, |peak_kb| self.as_a_process(subject, limit, peak_kb))?;
            measured.map(|(text, tally)| {
                answer.extend(text);
                tally
            })
        } else {
            let warms_up = counting && self.name != FIRST_RUN;
            let time = self.on_loaded_document(subject, limit, warms_up, answer)?;
            time.map(|time| Tally { own_time: Some(time), ..Tally::default() })
        };
        // Engines differ in whether the last line has its end.
        answer.truncate(answer.iter().rposition(|&byte| byte != b'\n').map_or(0, |last| last + 1));
        sort_declarations(answer);
        let items = answer.split_inclusive(|&byte| byte == b'\n').count() as u64;
        Ok(tally.map(|tally| Tally { items, ..tally }))
    }

    fn plan(&self, subject: &Subject<'_>) -> String {
        if self.is_whole_process || Peer::named(&self.name).is_some() {
            return String::new();
        }
        let query = self.engine.compile_with(&self.query, &self.options);
        query.map(|query| query.explain(&subject.input)).unwrap_or_default()
    }
}
