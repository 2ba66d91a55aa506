//! What outlives a run, and what a run is given: the budget of memory, the inputs and their files.

mod budget;
mod environment;
mod files;
mod gauge;
mod input;
mod progress;
mod resources;
mod validation;

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};

use budget::Budget;
pub(crate) use environment::Environment;
pub(crate) use files::absolute_base;
pub(crate) use files::{allowed_file, valid_canonical};
use hashbrown::HashMap;
pub use input::Input;
pub(crate) use input::{Deadline, expanded_name};
pub use progress::Progress;
use twiq_functions::limits::{Governor, SMALL};
use twiq_functions::{Error, Result};
use twiq_joins::Stopped;
use twiq_navigation::Cache;
use twiq_storage::{Document, Growth, Loader, NodeId};

use crate::lock;
use crate::plan::cost::AccessPath;

/// When this many access paths are remembered, all are forgotten.
const MOST_ACCESS_PATHS: usize = 4096;

/// One budget of memory for all the runs and loads that share it, and all that they keep for later
/// ones. A clone is the same runtime.
///
/// As the budget runs low, the documents' indexes are dropped, no new one is built, and batches
/// shrink. A run that still does not fit ends with [`ErrorKind::OutOfMemory`](crate::ErrorKind::OutOfMemory).
///
/// ```
/// use twiq::{Engine, ErrorKind, Input, Runtime};
///
/// let engine = Engine::new().with_runtime(Runtime::with_max_memory(64 << 20));
/// let query = engine.compile("count(distinct-values((1 to 400000000) ! string()))")?;
/// assert_eq!(query.run(&Input::new()).unwrap_err().kind(), ErrorKind::OutOfMemory);
/// # Ok::<(), twiq::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Runtime {
    shared: Arc<Shared>,
    cache: Arc<Cache>,
}

#[derive(Default)]
struct Shared {
    budget: Budget,
    is_memory_short: AtomicBool,
    /// The segments that runs have read, by their identities.
    segments: Mutex<HashMap<u64, Weak<Document>>>,
    access_paths: Mutex<HashMap<Occasion, Arc<AccessPath>>>,
}

/// One operator of one plan, on the same nodes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Occasion {
    pub(crate) plan: u64,
    pub(crate) operator: usize,
    /// The segment's identity.
    pub(crate) segment: u64,
    /// The one context node, unless the context is all of the segment's documents.
    pub(crate) context: Option<NodeId>,
}

impl Runtime {
    /// A runtime whose budget is what the machine, the container and `ulimit` leave at each moment.
    pub fn new() -> Runtime {
        Runtime::default()
    }

    /// A runtime that lets the process grow by this many bytes from now on. Documents that are loaded
    /// count. The pages of a store do not, since the system can take them back.
    pub fn with_max_memory(bytes: u64) -> Runtime {
        Runtime {
            shared: Arc::new(Shared { budget: Budget::of(bytes), ..Shared::default() }),
            ..Runtime::default()
        }
    }

    /// The bytes that the budget has left.
    pub fn memory_left(&self) -> u64 {
        self.shared.budget.room()
    }

    /// The same loader under this budget. [`Error::behind`] tells a load that ran out from one that
    /// met a fault.
    pub fn limit(&self, loader: Loader) -> Loader {
        self.governor(Deadline::default()).limit(loader)
    }

    /// A [limited](Self::limit) loader that also gives up once the flag is set.
    #[doc(hidden)]
    pub fn limit_until(
        &self,
        loader: Loader,
        is_cancelled: Arc<std::sync::atomic::AtomicBool>,
    ) -> Loader {
        self.governor(Input::new().cancelled_by(is_cancelled).deadline).limit(loader)
    }

    pub(crate) fn cache(&self) -> &Cache {
        &self.cache
    }

    pub(crate) fn with_cache(self, cache: Cache) -> Runtime {
        Runtime { cache: Arc::new(cache), ..self }
    }

    /// What decides whether one run may go on.
    pub(crate) fn governor(&self, deadline: Deadline) -> RunGovernor {
        RunGovernor { runtime: self.clone(), deadline }
    }

    /// Takes charge of the indexes of some segments.
    pub(crate) fn watch<'a>(&self, segments: impl IntoIterator<Item = &'a Arc<Document>>) {
        if self.shared.is_memory_short.load(Relaxed) {
            // A short run may never ask, and would go without indexes though the shortage is over.
            self.admit(0, 0).ok();
        }
        let mut watched = lock(&self.shared.segments);
        for segment in segments {
            if watched.len() == watched.capacity() {
                watched.retain(|_, segment| segment.strong_count() > 0);
                let live = watched.len();
                watched.reserve(live + 1);
            }
            watched.entry(segment.order()).or_insert_with(|| {
                segment.indexes().set_memory_short(self.shared.is_memory_short.load(Relaxed));
                Arc::downgrade(segment)
            });
        }
    }

    /// The access path that the chooser has settled on.
    pub(crate) fn access_path(&self, occasion: Occasion) -> Option<Arc<AccessPath>> {
        lock(&self.shared.access_paths).get(&occasion).cloned()
    }

    pub(crate) fn remember(&self, occasion: Occasion, access_path: &Arc<AccessPath>) {
        let mut remembered = lock(&self.shared.access_paths);
        if remembered.len() >= MOST_ACCESS_PATHS {
            remembered.clear();
        }
        remembered.insert(occasion, access_path.clone());
    }

    /// The bytes that are left once `wanted` more are taken. See [`Governor::admit`].
    fn admit(&self, allocated: usize, wanted: usize) -> Result<usize> {
        let (budget, wanted) = (&self.shared.budget, wanted as u64);
        let mut balance = budget.estimate(allocated as u64, wanted);
        if balance.is_short_of(wanted) && self.set_memory_short(true) {
            balance = budget.measure();
        } else if balance.is_ample_for(wanted) {
            self.set_memory_short(false);
        }
        match balance.left.checked_sub(wanted) {
            Some(left @ 1..) => Ok(usize::try_from(left).unwrap_or(usize::MAX)),
            _ => Err(Error::out_of_memory(balance.limit)),
        }
    }

    /// Drops all that can be built again, or allows building once more. Says whether that is a change.
    fn set_memory_short(&self, is_short: bool) -> bool {
        if self.shared.is_memory_short.swap(is_short, Relaxed) == is_short {
            return false;
        }
        if is_short {
            self.cache.clear();
        }
        lock(&self.shared.access_paths).clear();
        let segments: Vec<_> =
            lock(&self.shared.segments).values().filter_map(Weak::upgrade).collect();
        segments.iter().for_each(|segment| segment.indexes().set_memory_short(is_short));
        true
    }
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runtime").field("cache", &self.cache).finish_non_exhaustive()
    }
}

/// Ends a run whose time is up, or that the budget has no room for.
pub(crate) struct RunGovernor {
    runtime: Runtime,
    deadline: Deadline,
}

impl RunGovernor {
    /// The same loader, which this governor may stop after any block.
    pub(crate) fn limit(self, loader: Loader) -> Loader {
        let (governor, unreported) = (AssertUnwindSafe(self), AtomicUsize::new(0));
        loader.guarded(move |Growth { bytes, address_space }| {
            let is_small =
                unreported.fetch_add(bytes, Relaxed) + bytes < SMALL && address_space < SMALL;
            if is_small && !governor.deadline.is_cancelled() {
                return Ok(());
            }
            let admitted = governor.admit(unreported.swap(0, Relaxed), 0);
            admitted
                .and_then(|_| {
                    governor.runtime.shared.budget.check_address_space(address_space as u64)
                })
                .map_err(std::io::Error::other)
        })
    }
}

impl Governor for RunGovernor {
    fn admit(&self, allocated: usize, wanted: usize) -> Result<usize> {
        if self.deadline.has_passed() {
            Err(Stopped.into())
        } else {
            self.runtime.admit(allocated, wanted)
        }
    }
}
