//! Tells a terminal why a query takes long, and how far it has come.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use indicatif::{HumanBytes, HumanCount};
use twiq::{Input, Loader, Progress};

use crate::excerpt::printable;
use crate::failure::tell;

/// The pause before the first report. Each later one is twice as long, up to a limit. A report is a
/// line of its own, since the result may be going to the same terminal.
const FIRST_PAUSE: Duration = Duration::from_secs(2);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

pub(super) struct Watcher {
    progress: Progress,
    bytes_read: Arc<AtomicU64>,
    /// Dropping it ends the thread.
    _alive: Sender<()>,
}

impl Watcher {
    /// `None` unless stderr is a terminal.
    pub(super) fn start() -> Option<Watcher> {
        io::stderr().is_terminal().then_some(())?;
        let (progress, (alive, ended)) = (Progress::new(), channel());
        let (watched, bytes_read) = (progress.clone(), Arc::<AtomicU64>::default());
        let counted = bytes_read.clone();
        std::thread::spawn(move || {
            let (mut pause, mut has_hinted, mut bytes) = (FIRST_PAUSE, false, 0);
            while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                if let Some(lines) = report(&watched, !has_hinted) {
                    lines.iter().for_each(tell);
                    (pause, has_hinted) = (LONGEST_PAUSE.min(2 * pause), true);
                } else if std::mem::replace(&mut bytes, counted.load(Relaxed)) < bytes {
                    tell(format_args!("{} read", HumanBytes(bytes)));
                    pause = LONGEST_PAUSE.min(2 * pause);
                }
            }
        });
        Some(Watcher { progress, bytes_read, _alive: alive })
    }

    pub(super) fn watch_loads(&self, loader: Loader) -> Loader {
        let bytes_read = self.bytes_read.clone();
        loader.on_progress(move |bytes| _ = bytes_read.fetch_add(bytes as u64, Relaxed))
    }

    pub(super) fn watch(&self, input: Input) -> Input {
        input.progress(&self.progress)
    }
}

/// `None` unless a long nested loop has begun.
fn report(progress: &Progress, with_hint: bool) -> Option<Vec<String>> {
    let (begun, most) = progress.turns()?;
    let hint = progress.longest_loop().filter(|_| with_hint).map(|place| {
        let ((line, column), text) = (place.line_column(), place.module().unwrap_or("the query"));
        printable(&format!("hint: the loop at line {line}, column {column} of {text} runs again for each turn of another; a test by `=` or `<` would let an index serve it")).to_string()
    });
    let share = format!(
        "{}% of at most {} turns",
        100 * u128::from(begun) / u128::from(most),
        HumanCount(most)
    );
    Some(hint.into_iter().chain([share]).collect())
}

#[test]
fn a_report_has_the_place_of_the_loop_once_and_its_progress() {
    let document = twiq::Document::parse(&format!("<r>{}</r>", "<a/>".repeat(10_000))).unwrap();
    let query = twiq::Engine::new()
        .compile("count(//a[some $b in //a satisfies ends-with($b, .)])")
        .unwrap();
    let progress = Progress::new();
    assert_eq!(report(&progress, true), None);
    query.run(&Input::from(document).progress(&progress)).unwrap();
    let first = report(&progress, true).unwrap();
    assert!(first[0].starts_with("hint: the loop at line 1, column 22 of the query"), "{first:?}");
    // Each inner loop has ended at its first witness.
    assert_eq!(report(&progress, false).unwrap(), ["0% of at most 100,000,000 turns"]);
}
