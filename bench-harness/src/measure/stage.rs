//! A data file, loaded or mapped so that rows can run on it.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use twiq::{Document, Loader};

use super::cold;
use crate::Harness;
use crate::cell::Subject;
use crate::error::Result;
use crate::peers::Peers;

/// Where a row's data is, in a form that another process can be given.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Stage {
    /// As an `OsString`, which JSON can hold even if it is not UTF-8.
    file: std::ffi::OsString,
    /// The store that each run starts cold on.
    cold_store: Option<std::ffi::OsString>,
    is_document: bool,
}

impl Stage {
    pub(crate) fn new(file: PathBuf, cold_store: Option<PathBuf>, is_document: bool) -> Stage {
        Stage { file: file.into(), cold_store: cold_store.map(Into::into), is_document }
    }

    pub(crate) fn load(&self, harness: &Harness<'_>) -> Result<Arc<Document>> {
        let loader = Loader::new().options(harness.load_options.clone());
        Ok(match &self.cold_store {
            _ if !self.is_document => Arc::new(Document::parse("<none/>")?),
            Some(store) => cold::open(store.as_ref())?.1,
            None => Arc::new(loader.load_path(self.file.as_ref())?),
        })
    }

    pub(crate) fn subject<'a>(
        &'a self,
        harness: &'a Harness<'_>,
        document: &Arc<Document>,
        peers: &'a Peers,
    ) -> Subject<'a> {
        let file = Some((self.file.as_ref(), &harness.load_options));
        let cold_store = self.cold_store.as_ref().map(AsRef::as_ref);
        Subject { input: document.clone().into(), file, cold_store, peers }
    }
}
