//! Truth sets of subformulas, kept from one query to the next.
//!
//! The paper gives no policy. Here every set that is computed is admitted, and the least recently
//! used ones make room for it within a budget of bytes.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;
use twiq_storage::{Document, NodeId};

use crate::NodeSet;
use crate::modal::{Digest, Subformula};

/// What an entry is charged beside its bits: its key twice, and its places in the two maps.
const ENTRY_BYTES: usize = 200;

/// The cache of [`CacheBottomXPath`](crate::CacheBottomXPath). Threads can share it.
///
/// An entry belongs to one [`Document`], which never changes, so it cannot go stale: another
/// version of a file is another document, and finds none of the first one's entries.
pub struct Cache {
    budget: usize,
    state: Mutex<State>,
}

/// What a [`Cache`] has done since it was made or emptied, and what it holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheStatistics {
    /// Subformulas that were found.
    pub hits: u64,
    /// Subformulas that had to be computed.
    pub misses: u64,
    /// Sets that were dropped to make room.
    pub evictions: u64,
    /// The sets that it holds.
    pub entries: usize,
    /// Their size, which is never above the budget.
    pub bytes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    document: u64,
    /// The context node, if the subformula reads it.
    context: Option<NodeId>,
    formula: Digest,
}

impl Key {
    /// `None` for what depends on several context nodes, which would seldom be asked again.
    pub(crate) fn of(part: &Subformula, document: &Document, context: &[NodeId]) -> Option<Key> {
        let context = match context {
            _ if !part.reads_context => None,
            [only] => Some(*only),
            _ => return None,
        };
        Some(Key { document: document.order(), context, formula: part.digest })
    }
}

#[derive(Default)]
struct State {
    /// Each set, with the time of its last use.
    entries: HashMap<Key, (Arc<NodeSet>, u64)>,
    by_use: BTreeMap<u64, Key>,
    clock: u64,
    statistics: CacheStatistics,
}

impl Cache {
    /// The budget of the default cache: 64 MiB.
    pub const DEFAULT_BYTES: usize = 64 << 20;

    /// An empty cache that holds at most this many bytes. A set takes one bit for each node.
    pub fn with_budget(bytes: usize) -> Cache {
        Cache { budget: bytes, state: Mutex::default() }
    }

    /// Drops every entry, and resets the counters.
    pub fn clear(&self) {
        *self.state() = State::default();
    }

    /// The counters and the size.
    pub fn statistics(&self) -> CacheStatistics {
        let state = self.state();
        CacheStatistics { entries: state.entries.len(), ..state.statistics }
    }

    pub(crate) fn find(&self, key: &Key) -> Option<Arc<NodeSet>> {
        let State { entries, by_use, clock, statistics } = &mut *self.state();
        let Some((set, used)) = entries.get_mut(key) else {
            statistics.misses += 1;
            return None;
        };
        statistics.hits += 1;
        *clock += 1;
        by_use.remove(&std::mem::replace(used, *clock));
        by_use.insert(*clock, *key);
        Some(set.clone())
    }

    /// Returns how many sets were evicted for this one. One above the budget is not kept.
    pub(crate) fn store(&self, key: Key, set: Arc<NodeSet>) -> u64 {
        let State { entries, by_use, clock, statistics } = &mut *self.state();
        let (size, before) = (set.bytes() + ENTRY_BYTES, statistics.evictions);
        // Another thread may have computed the same set meanwhile.
        if size > self.budget || entries.contains_key(&key) {
            return 0;
        }
        while statistics.bytes + size > self.budget
            && let Some((_, oldest)) = by_use.pop_first()
            && let Some((evicted, _)) = entries.remove(&oldest)
        {
            statistics.bytes -= evicted.bytes() + ENTRY_BYTES;
            statistics.evictions += 1;
        }
        *clock += 1;
        statistics.bytes += size;
        entries.insert(key, (set, *clock));
        by_use.insert(*clock, key);
        statistics.evictions - before
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Default for Cache {
    fn default() -> Cache {
        Cache::with_budget(Cache::DEFAULT_BYTES)
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cache").field(&self.budget).field(&self.statistics()).finish()
    }
}
