//! How work that grows learns that it must shrink or stop.
//!
//! A kernel has no run at hand. So the run makes its [`Governor`] the current one on each thread that
//! works for it, and kernels report what they allocate. Reports add up in a meter of the thread's
//! own, and only every megabyte is the governor asked.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use twiq_storage::{Document, NodeId, NodeKind};
use twiq_values::ErrorCode;

use crate::{Error, Result};

/// Less than this is not worth a question to the governor.
pub const SMALL: usize = 1 << 20;
/// Past this many bytes, a column of several rows is better computed in smaller batches.
const BATCH_BYTES: usize = 32 << 20;

/// One column of several rows may take this fraction of the memory that is left. A batch has many
/// columns at a time, and each thread has a batch.
const BATCH_SHARE: usize = 32;
/// What an item is taken to need where its type is not known: a place in a vector, and one in a list
/// of rows.
const ITEM_BYTES: usize = 16;

/// Decides whether a run may go on.
pub trait Governor: Send + Sync {
    /// The bytes that are left, or the error that ends the run. About `allocated` bytes have been
    /// taken since the thread last asked, and `wanted` more are about to be.
    fn admit(&self, allocated: usize, wanted: usize) -> Result<usize>;
}

thread_local! {
    static GOVERNOR: RefCell<Option<Arc<dyn Governor>>> = const { RefCell::new(None) };
    /// The bytes reported since the governor was last asked.
    static METER: Cell<usize> = const { Cell::new(0) };
    /// What the governor said was left.
    static HEADROOM: Cell<usize> = const { Cell::new(usize::MAX) };
    /// The size of the large vector that was last reported.
    static LATEST_SIZE: Cell<usize> = const { Cell::new(0) };
}

/// Does some work under a governor. The thread's earlier one is restored afterwards.
pub fn governed<T>(governor: Option<Arc<dyn Governor>>, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Arc<dyn Governor>>, usize);
    impl Drop for Restore {
        fn drop(&mut self) {
            GOVERNOR.set(self.0.take());
            HEADROOM.set(self.1);
        }
    }
    let _earlier = Restore(GOVERNOR.replace(governor), HEADROOM.replace(usize::MAX));
    work()
}

/// The thread's governor, for handing on to the threads that help it.
pub fn governor() -> Option<Arc<dyn Governor>> {
    GOVERNOR.with_borrow(Clone::clone)
}

/// The bytes that the governor last said were left.
pub fn headroom() -> usize {
    HEADROOM.get()
}

/// Reports bytes that have been allocated, or work that has taken about as long as filling them.
#[inline]
pub fn charge(bytes: usize) -> Result<()> {
    METER.set(METER.get().saturating_add(bytes));
    if METER.get() < SMALL { Ok(()) } else { ask(0) }
}

/// Asks for bytes before they are allocated.
#[inline]
pub fn reserve(bytes: usize) -> Result<()> {
    if bytes < SMALL { charge(bytes) } else { ask(bytes) }
}

/// Makes room in a vector, after asking for the block that it would move to.
pub fn reserve_more<T>(vector: &mut Vec<T>, additional: usize) -> Result<()> {
    if vector.capacity() - vector.len() < additional {
        reserve((2 * vector.capacity()).max(vector.len() + additional) * size_of::<T>())?;
        vector.reserve(additional);
    }
    Ok(())
}

/// Asks for room for a copy of a subtree, if it is a large one.
#[inline]
pub(crate) fn reserve_copy(document: &Document, top: NodeId) -> Result<()> {
    // The end of a leaf is one more cache line, which copying it would not read.
    let bytes = match document.kind(top) {
        NodeKind::Element | NodeKind::Document => {
            (document.end(top).index() - top.index()) * ITEM_BYTES + document.text_range(top).len()
        }
        _ => document.string_value(top).len(),
    };
    if bytes < SMALL { Ok(()) } else { ask(bytes) }
}

#[cold]
fn ask(wanted: usize) -> Result<()> {
    let allocated = METER.replace(0);
    if let Some(governor) = governor() {
        HEADROOM.set(governor.admit(allocated, wanted)?);
    }
    Ok(())
}

/// Fails if a growing column of `rows` rows should not, or cannot, hold this many items.
#[inline]
pub fn check_size(items: usize, rows: usize) -> Result<()> {
    check_vector(items, items.saturating_mul(ITEM_BYTES), rows)
}

/// Does what [`check_size`] does, for a vector whose size in bytes is known.
#[inline]
pub fn check_vector(items: usize, bytes: usize, rows: usize) -> Result<()> {
    if bytes < SMALL { Ok(()) } else { check_large(items, bytes, rows) }
}

fn check_large(items: usize, bytes: usize, rows: usize) -> Result<()> {
    if rows > 1 && (bytes > BATCH_BYTES || items > BATCH_BYTES / size_of::<NodeId>()) {
        return Err(Error::batch_too_large());
    } else if items >= u32::MAX as usize {
        return Err(too_long());
    }
    charge(bytes.saturating_sub(LATEST_SIZE.replace(bytes)))?;
    match HEADROOM.get() {
        headroom if rows > 1 && bytes > headroom / BATCH_SHARE => Err(Error::batch_over_budget()),
        // A vector that grows is copied, and so needs its size once more.
        headroom if bytes > headroom => ask(bytes),
        _ => Ok(()),
    }
}

/// Fails if a column of `rows` rows should not, or cannot, hold a range of integers of this length.
/// One row's range takes no memory.
pub(crate) fn check_range(length: usize, rows: usize) -> Result<()> {
    match rows {
        1 if length < u32::MAX as usize => Ok(()),
        _ => check_size(length, rows),
    }
}

pub fn too_long() -> Error {
    Error::new(ErrorCode::XPDY0130, "a sequence cannot have 2^32 items or more")
}

/// Asks for the table that a hash set or map is about to move to, if it is full.
#[inline]
pub(crate) fn reserve_if_full(length: usize, capacity: usize, entry_bytes: usize) -> Result<()> {
    // Twice the entries, of which one in eight stays free, and a byte of control for each.
    if length < capacity { Ok(()) } else { reserve(capacity * 16 / 7 * (entry_bytes + 1)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Fixed(usize);

    impl Governor for Fixed {
        fn admit(&self, _: usize, wanted: usize) -> Result<usize> {
            self.0.checked_sub(wanted).ok_or_else(|| Error::out_of_memory(self.0 as u64))
        }
    }

    #[test]
    fn a_large_column_is_split_while_it_has_several_rows_and_is_refused_when_it_has_one() {
        governed(Some(Arc::new(Fixed(64 << 20))), || {
            let outcome = |bytes: usize, rows| {
                check_vector(1, bytes << 20, rows).map_err(|error| error.is_batch_too_large())
            };
            assert_eq!([outcome(1, 2), outcome(3, 2)], [Ok(()), Err(true)]);
            assert_eq!([outcome(60, 1), outcome(70, 1)], [Ok(()), Err(false)]);
        });
        assert!(reserve(usize::MAX).is_ok(), "the governor has left with its work");
    }
}
