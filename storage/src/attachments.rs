//! What other crates derive from a document, such as an index, and want to live as long as it does.

use std::any::{Any, TypeId};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Document;

type ByName = BTreeMap<String, Arc<dyn Any + Send + Sync>>;

#[derive(Default)]
pub(crate) struct Attachments(Mutex<BTreeMap<TypeId, ByName>>);

impl Attachments {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<TypeId, ByName>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Document {
    /// The value of this type that was [attached](Self::attach) under this name.
    pub fn attached<T: Any + Send + Sync>(&self, name: &str) -> Option<Arc<T>> {
        self.attachments.lock().get(&TypeId::of::<T>())?.get(name)?.clone().downcast().ok()
    }

    /// Keeps a value with the document. If another thread was first, its value stays and is returned.
    pub fn attach<T: Any + Send + Sync>(&self, name: &str, value: T) -> Arc<T> {
        let (value, mut all) = (Arc::new(value), self.attachments.lock());
        let by_name = all.entry(TypeId::of::<T>()).or_default();
        let kept = by_name.entry(name.to_owned()).or_insert_with(|| value.clone());
        kept.clone().downcast().unwrap_or(value)
    }
}
