//! Renting or buying: a table is built once the work that it would have saved reaches its price.
//!
//! As in the ski-rental problem, that is never more than a constant factor worse than the better of
//! always building and never building.

use std::any::Any;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use twiq_functions::Result;
use twiq_functions::batch::{Column, Items};

use crate::lock;

/// Deriving a table costs about as much as reading its vector this many times.
const READS: usize = 4;

/// How many vectors or documents one operator keeps an account for.
const MOST_ACCOUNTS: usize = 8;

/// The accounts of one operator.
#[derive(Default)]
pub(crate) struct Accounts {
    is_used: AtomicBool,
    /// The latest to be used comes first.
    open: Mutex<Vec<Arc<Account>>>,
}

/// What a table is derived from.
pub(crate) enum Subject {
    Vector(Items),
    /// A document, by its identity.
    Document(u64),
}

pub(crate) struct Account {
    subject: Subject,
    price: usize,
    spent: AtomicUsize,
    /// `None` if the subject has no such table.
    table: OnceLock<Result<Option<Arc<dyn Any + Send + Sync>>>>,
}

impl Accounts {
    #[inline]
    pub(crate) fn find(&self, subject: &Subject) -> Option<Arc<Account>> {
        self.is_used.load(Relaxed).then(|| find(&mut lock(&self.open), subject))?
    }

    pub(crate) fn find_or_open(&self, subject: Subject, price: usize) -> Arc<Account> {
        self.is_used.store(true, Relaxed);
        let mut open = lock(&self.open);
        find(&mut open, &subject).unwrap_or_else(|| {
            open.truncate(MOST_ACCOUNTS - 1);
            open.insert(
                0,
                Arc::new(Account {
                    subject,
                    price,
                    spent: AtomicUsize::new(0),
                    table: OnceLock::new(),
                }),
            );
            open[0].clone()
        })
    }

    /// Charges the reading of a column to its vector, and gives the account if its table is due.
    #[inline]
    pub(crate) fn charge(&self, column: &Column) -> Option<Arc<Account>> {
        if !column.has_long_rows() {
            return None;
        }
        let (items, total) = (column.items(), column.total_length());
        // An account keeps its vector alive. Most that are read just once, and whole, will not come again.
        if total == items.len() && (column.rows() > 1 || !self.is_used.swap(true, Relaxed)) {
            return None;
        }
        let account = self.find_or_open(Subject::Vector(items.clone()), READS * items.len());
        account.spend(total).then_some(account)
    }

    /// [Charges](Self::charge) a column, and gives the table of its vector if that is due.
    #[inline]
    pub(crate) fn table<T: Any + Send + Sync>(
        &self,
        column: &Column,
        derive: impl FnOnce() -> Result<Option<T>>,
    ) -> Result<Option<Arc<T>>> {
        self.charge(column).map_or(Ok(None), |account| account.table(derive))
    }

    /// Whether the vector has its table.
    pub(crate) fn has_table(&self, items: &Items) -> bool {
        self.find(&Subject::Vector(items.clone()))
            .is_some_and(|account| matches!(account.table.get(), Some(Ok(Some(_)))))
    }
}

fn find(open: &mut [Arc<Account>], subject: &Subject) -> Option<Arc<Account>> {
    let place = open.iter().position(|account| match (&account.subject, subject) {
        (Subject::Vector(one), Subject::Vector(other)) => one.is_shared_with(other),
        (Subject::Document(one), Subject::Document(other)) => one == other,
        _ => false,
    })?;
    open[..=place].rotate_right(1);
    Some(open[0].clone())
}

impl Account {
    /// Adds work that the table would have saved, and says whether the table is due.
    pub(crate) fn spend(&self, work: usize) -> bool {
        self.spent.fetch_add(work, Relaxed).saturating_add(work) >= self.price
    }

    /// The work that may still be done without the table.
    pub(crate) fn credit(&self) -> usize {
        self.price.saturating_sub(self.spent.load(Relaxed))
    }

    /// The table, which the first call derives. That reads items which the query may not, so an error
    /// about them only means that there is no table.
    pub(crate) fn table<T: Any + Send + Sync>(
        &self,
        derive: impl FnOnce() -> Result<Option<T>>,
    ) -> Result<Option<Arc<T>>> {
        let table = self.table.get_or_init(|| match derive() {
            Err(error) if error.is_about_data() => Ok(None),
            derived => Ok(derived?.map(|table| Arc::new(table) as _)),
        });
        Ok(table.clone()?.and_then(|table| table.downcast().ok()))
    }
}
