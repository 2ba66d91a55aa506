//! Other engines, as processes. Each works in a folder of its own, where it finds its query in a
//! file, so no text of a user's passes through a shell or a command language.

mod installation;
mod namespaces;
mod process;
mod server;
mod xmllint;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) use installation::{Installation, Peer, write_modules};
pub(crate) use namespaces::sort_declarations;
pub(crate) use process::{can_measure_memory, run_whole};
use server::Server;

use crate::cell::Failure;
use crate::results::{Cell, Column};

/// The column that repeats whichever peer was quickest on each row.
pub(crate) const FASTEST_PEER: &str = "fastest-peer";
/// The column in which pugixml only loads the file.
pub(crate) const BARE_LOAD: &str = "pugixml-load";

/// The peers of one run. Each is looked for, and loads its document, when it is first needed.
#[derive(Default)]
pub(crate) struct Peers {
    /// The words that start `twiq`, if it is not the one on the path.
    twiq: Vec<OsString>,
    found: Mutex<BTreeMap<Peer, Option<Arc<Installation>>>>,
    servers: Mutex<BTreeMap<Peer, Server>>,
}

/// An answer, and the time that its engine took.
pub(crate) type Reply = (Vec<u8>, std::time::Duration);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Peers {
    pub(crate) fn new(twiq: Vec<OsString>) -> Peers {
        Peers { twiq, ..Peers::default() }
    }

    pub(crate) fn twiq(&self) -> Command {
        let mut command =
            Command::new(self.twiq.first().map_or("twiq".as_ref(), OsString::as_os_str));
        command.args(self.twiq.iter().skip(1));
        command
    }

    pub(crate) fn find(&self, peer: Peer) -> Option<Arc<Installation>> {
        lock(&self.found).entry(peer).or_insert_with(|| peer.find().map(Arc::new)).clone()
    }

    /// Runs a query on a peer that has the document in memory. Nothing if it passes the limit.
    pub(crate) fn ask(
        &self,
        installation: &Arc<Installation>,
        document: &Path,
        query: &str,
        limit: std::time::Duration,
    ) -> Result<Option<Reply>, Failure> {
        let mut servers = lock(&self.servers);
        let running = servers.remove(&installation.peer).filter(|server| server.serves(document));
        let mut server = running.map_or_else(|| Server::start(installation, document), Ok)?;
        let reply = server.ask(query, limit)?;
        servers.insert(installation.peer, server);
        Ok(reply)
    }

    /// Frees the memory and the processors that loaded documents hold.
    pub(crate) fn stop(&self) {
        lock(&self.servers).clear();
    }

    /// For each peer among the columns, its version or how to install it.
    pub(crate) fn notes(&self, columns: &[Column]) -> Vec<String> {
        let peer_of = |column: &Column| {
            Peer::named(&column.algorithm)
                .or((column.algorithm == BARE_LOAD).then_some(Peer::Pugixml))
        };
        let mut named: Vec<_> = columns.iter().filter_map(peer_of).collect();
        named.dedup();
        let (found, missing): (Vec<_>, Vec<_>) =
            named.into_iter().partition(|&peer| self.find(peer).is_some());
        let versions: Vec<_> =
            found.into_iter().filter_map(|peer| Some(self.find(peer)?.version.clone())).collect();
        let versions = (!versions.is_empty()).then(|| format!("Peers: {}.", versions.join(", ")));
        let advice = |peer: Peer| {
            format!("`{}` is missing. To install it: {}", peer.name(), peer.how_to_install())
        };
        versions.into_iter().chain(missing.into_iter().map(advice)).collect()
    }
}

/// The cell of the column [`FASTEST_PEER`]. It is a DNF only if every peer's is.
pub(crate) fn fastest(cells: &[Cell]) -> Option<Cell> {
    let time = |cell: &Cell| cell.timing.as_ref().map_or(f64::INFINITY, |timing| timing.median_ms);
    let peers = cells.iter().filter(|cell| Peer::named(&cell.algorithm).is_some());
    let best = peers.min_by(|a, b| time(a).total_cmp(&time(b)))?;
    let winner = Some(best.algorithm.clone());
    Some(Cell { algorithm: FASTEST_PEER.to_owned(), winner, ..best.clone() })
}
