//! How many cores other programs keep busy while an experiment is timed. Only Linux tells.

use std::fs;
use std::time::Instant;

/// From this many cores on, the machine counts as busy.
const BUSY_CORES: f64 = 0.3;
/// Linux counts in hundredths of a second.
const TICKS_A_SECOND: f64 = 100.0;
/// A shorter stretch has too few ticks to show a load, and is taken for this long.
const SHORTEST_SECONDS: f64 = 0.25;

pub(crate) fn is_busy(load: Option<f64>) -> bool {
    load.is_some_and(|cores| cores >= BUSY_CORES)
}

pub(crate) struct LoadMeter {
    start: Instant,
    ticks: Option<f64>,
}

impl LoadMeter {
    pub(crate) fn start() -> LoadMeter {
        LoadMeter { start: Instant::now(), ticks: ticks_of_others() }
    }

    /// The mean since the start, to two decimals.
    pub(crate) fn read(&self) -> Option<f64> {
        let seconds = (ticks_of_others()? - self.ticks?).max(0.0) / TICKS_A_SECOND;
        let cores = seconds / self.start.elapsed().as_secs_f64().max(SHORTEST_SECONDS);
        Some((100.0 * cores).round() / 100.0)
    }
}

fn ticks_of_others() -> Option<f64> {
    let [machine, process] = ["/proc/stat", "/proc/self/stat"].map(fs::read_to_string);
    others(&machine.ok()?, &process.ok()?)
}

/// All busy time and all that a hypervisor took, less that of this process and of its children that
/// have ended. proc(5) gives the fields.
fn others(machine: &str, process: &str) -> Option<f64> {
    let sum = |line: &str, fields: &[usize]| {
        fields
            .iter()
            .map(|&field| line.split_whitespace().nth(field)?.parse::<f64>().ok())
            .sum::<Option<f64>>()
    };
    let (_, after_name) = process.rsplit_once(')')?;
    Some(sum(machine.lines().next()?, &[1, 2, 3, 6, 7, 8])? - sum(after_name, &[11, 12, 13, 14])?)
}

#[test]
fn idle_time_and_our_own_are_no_load() {
    let machine = "cpu  100 10 50 9000 700 1 2 30 0 0\ncpu0 1 1 1 1 1 1 1 1 0 0";
    assert_eq!(others(machine, "7 (a) b) R 1 7 7 0 -1 0 9 9 9 9 40 5 20 3 20 0"), Some(125.0));
}
