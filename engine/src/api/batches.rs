//! A run that its owner pulls batch by batch, and that any thread can cancel.
//!
//! The operators push their batches, so the run has a thread of its own. It stays one batch ahead.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use twiq_functions::{Error, ErrorKind, Result};
use twiq_storage::catch_damage;

use super::{Batch, NearMiss, Statistics};
use crate::{Input, lock};

/// As much as a main thread has.
const STACK_SIZE: usize = 8 << 20;

/// A run of a query, as an iterator. It ends after its first error, and dropping it cancels the run.
/// See [`Query::batches`](super::Query::batches).
pub struct Batches {
    /// `None` once the run has ended.
    receiver: Option<Receiver<Message>>,
    /// What has come while the owner [waited](Self::wait).
    arrived: Option<Message>,
    canceller: Canceller,
    statistics: Option<Statistics>,
    near_misses: Arc<Mutex<Vec<NearMiss>>>,
}

/// Ends a run from any thread.
#[derive(Clone, Debug)]
pub struct Canceller {
    is_cancelled: Arc<AtomicBool>,
    sender: SyncSender<Message>,
}

enum Message {
    Batch(Batch),
    /// The outcome, or what the run has panicked with.
    End(thread::Result<Result<Option<Statistics>>>),
    Cancelled,
}

impl Canceller {
    /// Makes the run's iterator give [`ErrorKind::Cancelled`] at once, even if it is waiting. The
    /// run's threads stop at their next check.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, SeqCst);
        // If there is no room, the iterator is not waiting, and will see the flag.
        self.sender.try_send(Message::Cancelled).ok();
    }
}

pub(super) fn cancelled() -> Error {
    Error::of_kind(ErrorKind::Cancelled, "the run was cancelled")
}

/// Where a run's thread puts what it finds.
pub(super) struct Outlet {
    sender: SyncSender<Message>,
    near_misses: Arc<Mutex<Vec<NearMiss>>>,
}

impl Outlet {
    /// Waits until the iterator has room for the batch.
    pub(super) fn send(&self, batch: Batch) -> Result<()> {
        batch.check()?;
        self.sender.send(Message::Batch(batch)).map_err(|_| cancelled())
    }

    pub(super) fn note(&self, near_misses: Vec<NearMiss>) {
        let mut known = lock(&self.near_misses);
        for miss in near_misses {
            if !known.contains(&miss) {
                known.push(miss);
            }
        }
    }
}

impl Batches {
    /// `work` gets the input with the run's canceller in it.
    pub(super) fn start(
        input: Input,
        work: impl FnOnce(Input, &Outlet) -> Result<Option<Statistics>> + Send + 'static,
    ) -> Batches {
        let ((sender, receiver), near_misses) = (sync_channel(1), Arc::default());
        let canceller = Canceller { is_cancelled: Arc::default(), sender: sender.clone() };
        let input = input.cancelled_by(canceller.is_cancelled.clone());
        let outlet = Outlet { sender, near_misses: Arc::clone(&near_misses) };
        let run = move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| catch_damage(|| work(input, &outlet))?));
            outlet.sender.send(Message::End(outcome)).ok();
        };
        if let Err(refusal) =
            thread::Builder::new().name("twiq".to_owned()).stack_size(STACK_SIZE).spawn(run)
        {
            let error =
                Error::of_kind(ErrorKind::OutOfMemory, format!("cannot start a thread: {refusal}"));
            canceller.sender.send(Message::End(Ok(Err(error.caused_by(refusal))))).ok();
        }
        Batches {
            receiver: Some(receiver),
            arrived: None,
            canceller,
            statistics: None,
            near_misses,
        }
    }

    /// Waits for at most this long, and says whether [`next`](Iterator::next) would now return at once.
    pub fn wait(&mut self, patience: Duration) -> bool {
        let Some(receiver) = self.receiver.as_ref().filter(|_| self.arrived.is_none()) else {
            return true;
        };
        self.arrived = receiver.recv_timeout(patience).ok();
        self.arrived.is_some()
    }

    /// The [near misses](super::Query::near_misses) in the documents that a run on a
    /// [source](super::Query::batches_of) has read so far, each once.
    pub fn near_misses(&self) -> Vec<NearMiss> {
        lock(&self.near_misses).clone()
    }

    /// A handle that ends this run.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    /// What the run did, once the iterator has come to its end without an error. A run on a source has none.
    pub fn statistics(&self) -> Option<&Statistics> {
        self.statistics.as_ref()
    }
}

impl Iterator for Batches {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        let receiver = self.receiver.take()?;
        let message = self.arrived.take().or_else(|| receiver.recv().ok());
        match message.filter(|_| !self.canceller.is_cancelled.load(SeqCst)) {
            Some(Message::Batch(batch)) => {
                self.receiver = Some(receiver);
                Some(Ok(batch))
            }
            Some(Message::End(Ok(outcome))) => {
                outcome.map(|statistics| self.statistics = statistics).err().map(Err)
            }
            Some(Message::End(Err(panic))) => resume_unwind(panic),
            Some(Message::Cancelled) | None => Some(Err(cancelled())),
        }
    }
}

impl std::iter::FusedIterator for Batches {}

impl Drop for Batches {
    fn drop(&mut self) {
        self.canceller.cancel();
    }
}

impl fmt::Debug for Batches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batches")
            .field("has_ended", &self.receiver.is_none())
            .finish_non_exhaustive()
    }
}
