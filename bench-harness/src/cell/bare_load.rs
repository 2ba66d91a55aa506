//! The column `pugixml-load`: a process in which pugixml loads the file, and runs nothing of the row's query.
//!
//! No program that holds a document in pugixml can answer sooner. So it is a baseline for queries that
//! pugixml has no language for.

use std::collections::BTreeMap;
use std::time::Instant;

use super::peers::file;
use super::{Failure, Subject, Tally, Work};
use crate::peers::{Peer, can_measure_memory};

pub(super) struct BareLoad;

impl Work for BareLoad {
    fn applies(&self, subject: &Subject<'_>) -> Result<bool, Failure> {
        Ok(subject.peers.find(Peer::Pugixml).is_some())
    }

    fn has_answer(&self) -> bool {
        false
    }

    fn run(
        &self,
        subject: &Subject<'_>,
        counting: bool,
        deadline: Instant,
        _: &mut Vec<u8>,
    ) -> Result<Option<Tally>, Failure> {
        let installation = subject.peers.find(Peer::Pugixml).ok_or("it is not installed")?;
        let limit = deadline.saturating_duration_since(Instant::now());
        let mut peak_kb = (counting && can_measure_memory()).then_some(0);
        let mut load =
            || installation.answer_once(file(subject)?, "count(/*)", limit, peak_kb.as_mut());
        // As for any quick process, the second of two runs is timed.
        let reply = if counting { load()? } else { load().and_then(|_| load())? };
        let counters = BTreeMap::from_iter(peak_kb.map(|peak| ("peak_kb", peak)));
        Ok(reply.map(|(_, time)| Tally { items: 0, counters, own_time: Some(time) }))
    }

    fn plan(&self, _: &Subject<'_>) -> String {
        String::new()
    }
}
