//! The column `pugixml-load`: a process in which pugixml loads the file, and runs nothing of the row's query.
//!
//! No program that holds a document in pugixml can answer sooner. So it is a baseline for queries that
//! pugixml has no language for.

use std::time::Instant;

use super::peers::file;
use super::whole_process::measure_process;
use super::{Failure, Subject, Tally, Work};
use crate::peers::Peer;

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
        let measured = measure_process(counting, |peak_kb| {
            installation.answer_once(file(subject)?, "count(/*)", limit, peak_kb)
        })?;
        Ok(measured.map(|(_, tally)| tally))
    }

    fn plan(&self, _: &Subject<'_>) -> String {
        String::new()
    }
}
