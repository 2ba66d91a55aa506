//! Spreads blocks over threads, and adds them to the document in order.
//!
//! Each worker reads a block, parses it and hands it in. The worker that hands in the block that is
//! due adds it, and any that were waiting. A fixed number of jobs bounds the memory.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use twiq_xml::Source;

use super::LoadError;
use super::assembly::{Assembly, Job, Parser};

/// Reading and adding are serial, and cannot keep more workers than this busy.
const MAX_WORKERS: usize = 16;
const JOBS_PER_WORKER: usize = 2;

struct Pipeline<'a, 'b, 's> {
    /// The source and the number of its next block, until it ends.
    source: Mutex<Option<(&'a mut Source<'s>, u64)>>,
    queue: Mutex<Queue<'a, 'b>>,
    job_freed: Condvar,
}

struct Queue<'a, 'b> {
    spare: Vec<Job>,
    parsed: BTreeMap<u64, Job>,
    due: u64,
    /// Taken by the worker that is adding blocks, and never put back after an error.
    assembly: Option<&'a mut Assembly<'b>>,
    is_stopped: bool,
    result: Result<(), LoadError>,
}

/// Adds blocks of `source` to `assembly` until that is full, and says whether the source has ended.
pub(super) fn run(
    source: &mut Source<'_>,
    block_size: usize,
    parser: &Parser,
    assembly: &mut Assembly<'_>,
    jobs: &mut Vec<Job>,
) -> Result<bool, LoadError> {
    let workers = rayon::current_num_threads().min(MAX_WORKERS);
    jobs.resize_with(workers * JOBS_PER_WORKER, Job::default);
    let spare = std::mem::take(jobs);
    let (parsed, assembly) = (BTreeMap::new(), Some(assembly));
    let queue = Queue { spare, parsed, due: 0, assembly, is_stopped: false, result: Ok(()) };
    let pipeline = Pipeline {
        source: Mutex::new(Some((source, 0))),
        queue: Mutex::new(queue),
        job_freed: Condvar::new(),
    };
    let work = || {
        let _stop = StopOnExit(&pipeline);
        while pipeline.process_block(block_size, parser).is_some() {}
    };
    rayon::in_place_scope(|scope| {
        (1..workers).for_each(|_| scope.spawn(|_| work()));
        work();
    });
    let mut queue = lock(&pipeline.queue);
    *jobs = std::mem::take(&mut queue.spare);
    queue.result.clone().map(|()| lock(&pipeline.source).is_none())
}

impl Pipeline<'_, '_, '_> {
    /// Gives `None` when there is nothing more to do.
    fn process_block(&self, block_size: usize, parser: &Parser) -> Option<()> {
        let mut job = self.spare_job()?;
        let number = {
            let mut slot = lock(&self.source);
            let (source, number) = slot.take()?;
            source.fill(&mut job.block, block_size);
            *slot = (!job.block.is_last()).then_some((source, number + 1));
            number
        };
        job.speculate(parser);
        self.hand_in(number, job)
    }

    fn spare_job(&self) -> Option<Job> {
        let must_wait = |queue: &mut Queue<'_, '_>| queue.spare.is_empty() && !queue.is_stopped;
        let mut queue = self.job_freed.wait_while(lock(&self.queue), must_wait).ok()?;
        if queue.is_stopped { None } else { queue.spare.pop() }
    }

    fn hand_in(&self, number: u64, job: Job) -> Option<()> {
        let mut queue = lock(&self.queue);
        queue.parsed.insert(number, job);
        let Some(assembly) = queue.assembly.take() else { return Some(()) };
        while let due = queue.due
            && let Some(mut job) = queue.parsed.remove(&due)
        {
            drop(queue);
            let result = assembly.add(&mut job);
            queue = lock(&self.queue);
            queue.result = result;
            queue.result.as_ref().ok()?;
            queue.due += 1;
            queue.is_stopped |= assembly.is_full();
            queue.spare.push(job);
            self.job_freed.notify_one();
        }
        queue.assembly = Some(assembly);
        Some(())
    }
}

/// A worker leaves at the end of the input, on an error or by a panic. No other may then wait.
struct StopOnExit<'p, 'a, 'b, 's>(&'p Pipeline<'a, 'b, 's>);

impl Drop for StopOnExit<'_, '_, '_, '_> {
    fn drop(&mut self) {
        lock(&self.0.queue).is_stopped = true;
        self.0.job_freed.notify_all();
    }
}

/// The scope passes a worker's panic on, so poisoning has nothing to add.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
