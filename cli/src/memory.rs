//! Warns of an XML file that may not fit in memory.
//!
//! The warning comes before loading, since a process that runs out is ended with no chance to speak.

use std::path::Path;

use indicatif::HumanBytes;
use sysinfo::System;

use crate::excerpt::printable;
use crate::failure::tell;

/// What a typical document takes in memory, for each byte of its file.
const GROWTH: f64 = 1.6;
/// A smaller file is not worth asking the system about.
const LARGE_FILE: u64 = 32 << 20;

pub(crate) fn warn_if_too_large(path: &Path) {
    let Some(size) = path.metadata().ok().map(|own| own.len()).filter(|&own| own >= LARGE_FILE)
    else {
        return;
    };
    let needed = (size as f64 * GROWTH) as u64;
    if let Some(room) = room().filter(|&room| room < needed) {
        tell(format_args!(
            "warning: {}: this may need {} of memory, and there is room for {}; \
             `twiq load` makes a store of it, which need not fit",
            printable(&path.display().to_string()),
            HumanBytes(needed),
            HumanBytes(room),
        ));
    }
}

/// The least of what the machine has free, and of the limits on the container and on the process.
fn room() -> Option<u64> {
    let mut system = System::new();
    system.refresh_memory();
    // A system that `sysinfo` does not know has no memory at all.
    let is_known = system.total_memory() > 0;
    let free = is_known.then(|| system.available_memory() + system.free_swap());
    let container = is_known.then(|| system.cgroup_limits()).flatten().map(|own| own.total_memory);
    [free, container, process_limit()].into_iter().flatten().min()
}

#[cfg(target_os = "linux")]
fn process_limit() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};

    [Resource::Data, Resource::As].into_iter().filter_map(|own| getrlimit(own).current).min()
}

#[cfg(not(target_os = "linux"))]
fn process_limit() -> Option<u64> {
    None
}
