//! The option `--max-memory`, and the warning of an XML file that may not fit.

use std::path::Path;
use std::sync::OnceLock;

use indicatif::HumanBytes;
use twiq::{Runtime, Store};

use crate::excerpt::printable;
use crate::failure::tell;

/// What a typical document takes in memory, for each byte of its file.
const GROWTH: f64 = 1.6;
/// A smaller file is not worth asking the system about.
const LARGE_FILE: u64 = 32 << 20;
pub(crate) const STORE_ADVICE: &str = "`twiq load` makes a store of it, which need not fit";

#[derive(clap::Args)]
pub(crate) struct Memory {
    /// The memory for documents, indexes and results, such as 200M or 1.5G [default: what the
    /// machine, the container or ulimit leaves]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Memory")]
    max_memory: Option<u64>,
    #[arg(skip)]
    runtime: OnceLock<Runtime>,
}

impl Memory {
    /// The one budget of the command's loads and runs.
    pub(crate) fn runtime(&self) -> &Runtime {
        self.runtime
            .get_or_init(|| self.max_memory.map_or_else(Runtime::new, Runtime::with_max_memory))
    }

    /// Speaks before the load, which may take minutes to run out.
    pub(crate) fn warn_if_too_large(&self, path: &Path, is_held_whole: impl Fn() -> bool) {
        let size = path.metadata().map_or(0, |file| file.len());
        let needed = (size as f64 * GROWTH) as u64;
        if size >= LARGE_FILE
            && let room = self.runtime().memory_left()
            && room < needed
            && !Store::is_at(path)
            && is_held_whole()
        {
            let (file, needed, room) =
                (printable(&path.display().to_string()), HumanBytes(needed), HumanBytes(room));
            tell(format_args!(
                "warning: {file}: this may need {needed} of memory, and there is room for {room}; {STORE_ADVICE}"
            ));
        }
    }
}

/// Reads a number of bytes. K, M, G and T are powers of 1024, with or without `B` or `iB`.
pub(crate) fn size(text: &str) -> Result<u64, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let is_unit = |letter: &str| {
        ["", "b", "ib"].iter().any(|ending| unit.eq_ignore_ascii_case(&format!("{letter}{ending}")))
    };
    let power = ["", "k", "m", "g", "t"].into_iter().position(is_unit);
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * 1024_f64.powi(power as i32));
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as u64)
        .ok_or("write a size such as 200M or 1.5G")
}

#[test]
fn a_size_has_a_unit_or_is_in_bytes() {
    let sizes = ["4096", "200M", "200mb", "1.5G", "2 GiB", "1T"].map(size);
    assert_eq!(sizes, [4096, 200 << 20, 200 << 20, 3 << 29, 2 << 30, 1 << 40].map(Ok));
    assert!(["", "0", "-1G", "M", "1X", "1e9", "nan", "inf"].map(size).iter().all(Result::is_err));
}
