//! What the cells that time a whole process have in common.

use std::collections::BTreeMap;
use std::time::Duration;

use super::{Failure, Tally};
use crate::peers::{Reply, can_measure_memory};

/// A process that takes less than this is timed on the second of two runs. A virtual machine takes back the
/// memory that lies free while a slow one runs, and the first run would pay for that.
const QUICK: Duration = Duration::from_secs(1);

/// The output of a process and its tally, with no items yet. `run` starts it, and fills in its peak memory if asked.
pub(super) fn measure_process(
    counting: bool,
    run: impl Fn(Option<&mut u64>) -> Result<Option<Reply>, Failure>,
) -> Result<Option<(Vec<u8>, Tally)>, Failure> {
    let mut peak_kb = (counting && can_measure_memory()).then_some(0);
    let reply = match run(peak_kb.as_mut())? {
        Some((_, time)) if !counting && time < QUICK => run(None)?,
        first => first,
    };
    let counters = BTreeMap::from_iter(peak_kb.map(|peak| ("peak_kb", peak)));
    Ok(reply.map(|(output, time)| (output, Tally { items: 0, counters, own_time: Some(time) })))
}
