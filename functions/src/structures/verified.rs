//! The types that a large map or array has been found to have.
//!
//! Testing one reads all of its entries. A typed parameter in a loop or a fold would do that again and
//! again, so the verdict is kept, and a changed copy inherits it if the new entry fits.

use std::sync::{Mutex, MutexGuard, PoisonError};

use twiq_algebra::ItemType;

#[derive(Debug, Default)]
pub(super) struct Verified(Mutex<Vec<ItemType>>);

impl Verified {
    fn types(&self) -> MutexGuard<'_, Vec<ItemType>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn has(&self, wanted: &ItemType) -> bool {
        self.types().contains(wanted)
    }

    /// The verdict of `test`, which is not run if it has passed before.
    pub(super) fn test(&self, wanted: &ItemType, test: impl FnOnce() -> bool) -> bool {
        self.has(wanted) || test().then(|| self.types().push(wanted.clone())).is_some()
    }

    /// Those of the types that a new entry fits.
    pub(super) fn inherited(&self, fits: impl Fn(&ItemType) -> bool) -> Verified {
        let mut types = self.types().clone();
        types.retain(fits);
        Verified(Mutex::new(types))
    }
}
