//! What an algorithm says that it would cost, and the units in which it reckons.
//!
//! Prices are in nanoseconds, for data in memory. They are rough: only the order of two matters.

use crate::{Key, Region};

/// Reading a label in a merge, and keeping it.
pub const LABEL: f64 = 1.5;
/// Visiting the next node of a subtree.
pub const DESCENDANT: f64 = 1.5;
/// Going from one child to the next.
pub const CHILD: f64 = 5.0;
/// Reading a node that lies apart from the last one read.
pub const TOUCH: f64 = 20.0;
/// Matching one step of a pattern against one path of the summary.
pub const PATH: f64 = 3.0;
/// Fetching an entry of an index, and sorting it into document order.
pub const ENTRY: f64 = 25.0;
/// Passing over a node while a stream is built.
pub const SCAN: f64 = 0.3;

/// Nodes that lie more ranks apart than this, on average, share few cache lines of a stream, and repay a prefetch.
pub const SCATTERED: usize = 256;

/// The labels that one line of the cache holds.
const LABELS_IN_A_LINE: f64 = 64.0 / size_of::<Region>() as f64;

/// Finding each of `few` labels in a list of `many`, by galloping.
pub fn seeks(few: f64, many: f64) -> f64 {
    few * (2.0 + 3.0 * (1.0 + many / few.max(1.0)).log2())
}

/// What `few` seeks cost besides if they skip nearly all of a list of `many`, and so miss the cache.
pub fn leaps(few: f64, many: f64) -> f64 {
    few * TOUCH * (1.0 + many / LABELS_IN_A_LINE / few.max(1.0)).log2()
}

/// The cost of running an algorithm once, and that of the indexes that it would first have to build.
#[derive(Clone, Debug, Default)]
pub struct Price {
    running: f64,
    building: f64,
    missing: Key,
}

impl Price {
    /// The price of an algorithm that has all that it needs at hand.
    pub fn new(nanoseconds: f64) -> Price {
        Price { running: nanoseconds, ..Price::default() }
    }

    /// Adds work that every run does.
    pub fn add(&mut self, nanoseconds: f64) {
        self.running += nanoseconds;
    }

    /// Adds an index or a stream that does not exist yet, and that later runs would find built.
    pub fn add_build(&mut self, index: &Key, nanoseconds: f64) {
        self.building += nanoseconds;
        self.missing.push(index);
    }

    /// The cost of a run once all is built.
    pub fn running(&self) -> f64 {
        self.running
    }

    /// The cost of building what is missing.
    pub fn building(&self) -> f64 {
        self.building
    }

    /// Names all that is missing together.
    pub fn missing(&self) -> &Key {
        &self.missing
    }
}

impl std::iter::Sum for Price {
    fn sum<I: Iterator<Item = Price>>(parts: I) -> Price {
        parts.fold(Price::default(), |mut total, part| {
            total.add(part.running);
            if part.building > 0.0 {
                total.add_build(&part.missing, part.building);
            }
            total
        })
    }
}
