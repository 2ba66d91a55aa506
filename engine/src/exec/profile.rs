//! Items and times of each operator, for `--analyze`.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crate::batch::Column;
use crate::physical::{Operator, Plan};

/// Times include an operator's inputs, and are summed over threads.
pub(crate) struct Profile(Vec<Totals>);

#[derive(Default)]
struct Totals {
    calls: AtomicU64,
    items: AtomicU64,
    nanoseconds: AtomicU64,
    /// What the cost model chose in the first call, and why.
    choice: OnceLock<Vec<String>>,
}

impl Profile {
    pub(super) fn new(plan: &Plan) -> Profile {
        Profile(super::defaults(plan.operator_count))
    }

    pub(super) fn record(&self, operator: &Operator, value: &Column, time: Duration) {
        let totals = &self.0[operator.id];
        totals.calls.fetch_add(1, Relaxed);
        totals.items.fetch_add(value.ranges().map(|range| range.len() as u64).sum(), Relaxed);
        totals.nanoseconds.fetch_add(time.as_nanos() as u64, Relaxed);
    }

    pub(super) fn record_choice(&self, operator: &Operator, reasons: impl FnOnce() -> Vec<String>) {
        self.0[operator.id].choice.get_or_init(reasons);
    }

    pub(crate) fn choice(&self, operator: &Operator) -> Option<Vec<String>> {
        self.0[operator.id].choice.get().cloned()
    }

    /// `None` if the operator never ran on its own.
    pub(crate) fn of(&self, operator: &Operator) -> Option<(u64, Duration)> {
        let Totals { calls, items, nanoseconds, .. } = &self.0[operator.id];
        (calls.load(Relaxed) > 0)
            .then(|| (items.load(Relaxed), Duration::from_nanos(nanoseconds.load(Relaxed))))
    }
}
