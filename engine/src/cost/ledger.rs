//! When to build an index that one run would not repay: the ski-rental problem.
//!
//! Each document remembers what its queries have lost for want of each index. A query that is asked
//! once never builds one in vain, and a want that has come twice is expected to come again.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use twiq_storage::Document;

/// How often the losses so far are expected to recur.
const HORIZON: f64 = 16.0;

#[derive(Default)]
struct Lost(AtomicU64);

/// Whether earlier losses justify the cost of building.
pub(super) fn is_due(document: &Document, index: &str, cost: f64) -> bool {
    document.attached::<Lost>(index).is_some_and(|own| own.0.load(Relaxed) as f64 * HORIZON >= cost)
}

pub(super) fn book(document: &Document, index: &str, loss: f64) {
    document.attach(index, Lost::default()).0.fetch_add(loss as u64, Relaxed);
}

/// Whether an index has been wanted before. This time is noted.
pub(crate) fn has_recurred(document: &Document, index: &str) -> bool {
    let has_recurred = document.attached::<Lost>(index).is_some();
    book(document, index, 0.0);
    has_recurred
}
