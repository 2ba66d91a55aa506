//! How far a run has come with its long nested loops.

use std::sync::{Arc, Mutex};

use twiq_functions::Location;

use crate::lock;

/// A view of a run from another thread, for a progress bar. It follows the nested loops that no index
/// serves and that the context item's document makes long. [`Query::explain`](crate::Query::explain) marks those.
///
/// ```
/// use twiq::{Document, Engine, Input, Progress};
///
/// let (document, progress) = (Document::parse(&format!("<r>{}</r>", "<a/>".repeat(10_000)))?, Progress::new());
/// let query = Engine::new().compile("count(//a[some $b in //a satisfies ends-with($b, .)])")?;
/// query.run(&Input::from(document).progress(&progress))?;
/// // Each `some` has ended in its first turn.
/// assert_eq!(progress.turns(), Some((10_000, 100_000_000)));
/// assert_eq!(progress.longest_loop().unwrap().line_column(), (1, 22));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Mutex<Vec<Loop>>>);

#[derive(Debug)]
struct Loop {
    location: Option<Location>,
    begun: u64,
    most: u64,
}

impl Progress {
    /// One that follows no run yet.
    pub fn new() -> Progress {
        Progress::default()
    }

    /// How many turns the long loops have begun, and at most how many they have. `None` until one has begun.
    pub fn turns(&self) -> Option<(u64, u64)> {
        let add =
            |(begun, most), next: &Loop| (begun + next.begun.min(next.most), most + next.most);
        Some(lock(&self.0).iter().fold((0, 0), add)).filter(|&(begun, _)| begun > 0)
    }

    /// Where the source of the loop that has had the most turns is written.
    pub fn longest_loop(&self) -> Option<Location> {
        lock(&self.0).iter().max_by_key(|each| each.begun.min(each.most))?.location.clone()
    }

    /// Follows a new run, given the place and the most turns of each of its nested loops.
    pub(crate) fn start(&self, loops: impl Iterator<Item = (Option<Location>, u64)>) {
        *lock(&self.0) = loops.map(|(location, most)| Loop { location, begun: 0, most }).collect();
    }

    pub(crate) fn advance(&self, number: usize, turns: usize) {
        if let Some(nested_loop) = lock(&self.0).get_mut(number) {
            nested_loop.begun += turns as u64;
        }
    }
}
