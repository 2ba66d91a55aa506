//! The columns `update` and `transaction` of `kind = "revalidation"`. Each run updates a validated
//! store of the row's document, as `twiq update --validate` does, and times one of two parts.
//!
//! | Column | Part |
//! |---|---|
//! | `update` | Running the program, and writing the new segment with its states |
//! | `transaction` | Locking and opening the store, and the commit, which waits for the disk |

use std::cell::OnceCell;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use tempfile::TempDir;
use twiq::{Input, Query, Revalidator, Store, StoreUpdate, StoreWriter, TypedSchema, Validation};
use twiq_output::Destination;

use super::{Failure, Subject, Tally, Work, made_once};

const OLD: &str = "old.twiq";
const NEW: &str = "new.twiq";

pub(super) struct StoredUpdate {
    schema: Arc<TypedSchema>,
    program: Query,
    times_transaction: bool,
    folder: OnceCell<TempDir>,
    /// Whether the store that the first run wrote is valid as a whole.
    is_valid: OnceCell<bool>,
}

impl StoredUpdate {
    pub(super) fn new(
        schema: Arc<TypedSchema>,
        program: Query,
        times_transaction: bool,
    ) -> StoredUpdate {
        let (folder, is_valid) = Default::default();
        StoredUpdate { schema, program, times_transaction, folder, is_valid }
    }

    fn load(&self, subject: &Subject<'_>) -> Result<TempDir, Failure> {
        let (folder, document) = (tempfile::tempdir()?, subject.document()?);
        let mut writer = StoreWriter::create(&folder.path().join(OLD))?;
        writer.add_validated(
            &document,
            Validation::default().states_of(&self.schema, &document, None)?,
        )?;
        writer.finish()?;
        Ok(folder)
    }

    fn validate(&self, store: &Path) -> Result<bool, Failure> {
        Ok(Revalidator::new(self.schema.clone(), &Arc::new(Store::open(store)?.only_document()?))
            .is_ok())
    }
}

impl Work for StoredUpdate {
    fn run(
        &self,
        subject: &Subject<'_>,
        _: bool,
        _: Instant,
        answer: &mut Vec<u8>,
    ) -> Result<Option<Tally>, Failure> {
        let folder = made_once(&self.folder, || self.load(subject))?.path();
        let (new, start) = (folder.join(NEW), Instant::now());
        let destination = Destination::file(&new)?.lock()?;
        let mut update = StoreUpdate::new(Store::open(&folder.join(OLD))?)?
            .validating(Some(self.schema.clone()))?;

        let opened = Instant::now();
        let mut edits = self.program.update(&Input::segments(update.segments()))?.into_edits();
        update.take(&mut edits)?;
        let (transitions, (store, revisions)) = (update.steps(), update.into_revisions());
        let writer = store.revise(revisions, destination)?;
        let updating = opened.elapsed();

        let bytes = writer.finish()?;
        let own_time = if self.times_transaction { start.elapsed() - updating } else { updating };
        let is_valid = *made_once(&self.is_valid, || self.validate(&new))?;
        std::fs::remove_file(&new)?;
        writeln!(answer, "{}", if is_valid { "valid" } else { "invalid" })?;
        let counters = [
            ("operations", edits.changes().len() as u64),
            ("transitions", transitions),
            ("bytes_written", bytes),
        ];
        Ok(Some(Tally {
            items: is_valid.into(),
            counters: counters.into(),
            own_time: Some(own_time),
        }))
    }

    fn plan(&self, _: &Subject<'_>) -> String {
        match self.times_transaction {
            true => "lock and open the store, and commit the new one",
            false => "run the program on a store, and write the new segment",
        }
        .to_owned()
    }
}
