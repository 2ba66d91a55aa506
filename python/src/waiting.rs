//! Waiting for other threads with the GIL released, and with an ear for Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::prelude::*;

use crate::errors::{contained, usage};

/// How long a signal may wait for its handler.
pub(crate) const PATIENCE: Duration = Duration::from_millis(50);
/// As much as a main thread has.
const STACK_SIZE: usize = 8 << 20;

/// Does `work` on a thread of its own. If a signal's handler raises, that sets the flag which `work` is
/// given, and returns at once.
pub(crate) fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Arc<AtomicBool>) -> PyResult<T> + Send + 'static,
) -> PyResult<T> {
    let (is_cancelled, (sender, mut receiver)) = (Arc::<AtomicBool>::default(), channel());
    let flag = is_cancelled.clone();
    let thread = std::thread::Builder::new().name("twiq".to_owned()).stack_size(STACK_SIZE);
    thread.spawn(move || sender.send(contained(|| work(flag))).ok())?;
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(PATIENCE)) {
            Ok(outcome) => return outcome,
            Err(RecvTimeoutError::Disconnected) => return Err(usage("the work has been dropped")),
            Err(RecvTimeoutError::Timeout) => {
                py.check_signals().inspect_err(|_| is_cancelled.store(true, SeqCst))?
            }
        }
    }
}
