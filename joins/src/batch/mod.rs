//! Many queries over one document (Batal and Labrinidis 2008, sections 5 and 7.3).

mod automaton;
mod choice;
mod index;
mod mqs;
mod mts;
mod printed;
mod tree;
mod y_filter;

use std::io::Read;
use std::path::Path;

use twiq_storage::{Document, LoadError, LoadOptions, Loader, Region};

pub use choice::BatchAlgorithm;
pub use mqs::Mqs;
pub use mts::Mts;
pub use y_filter::YFilter;

use crate::{Monitor, Query, Stopped};

/// An algorithm that answers many queries in one go.
///
/// ```
/// use twiq_joins::{BatchMatcher, Input, Monitor, Pattern, YFilter};
/// use twiq_storage::LoadOptions;
///
/// let queries = [Pattern::parse("//b[. > 1]")?, Pattern::parse("/a/b")?];
/// let (mut xml, options) = (&b"<a><b>1</b><b>2</b></a>"[..], LoadOptions::new());
/// let input = Input::Reader(&mut xml, "example", &options);
/// let answers = YFilter.answer(&queries, input, &Monitor::default())?;
/// assert_eq!((answers[0].len(), answers[1].len()), (1, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait BatchMatcher: Send + Sync {
    /// For each query, the labels of its nodes in document order. They are the labels that the
    /// nodes have in the loaded document, whether or not it is ever loaded.
    fn answer(
        &self,
        queries: &[Query],
        input: Input<'_>,
        monitor: &Monitor<'_>,
    ) -> Result<Vec<Vec<Region>>, BatchError>;
}

/// The document that a batch is asked of.
#[non_exhaustive]
pub enum Input<'a> {
    /// A document that is loaded already, and has one root.
    Document(&'a Document),
    /// An XML file, which may be compressed, or a store.
    File(&'a Path, &'a LoadOptions),
    /// A stream of XML, which may be compressed, and what errors call it.
    Reader(&'a mut (dyn Read + Send), &'a str, &'a LoadOptions),
}

/// Why a batch was not answered.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BatchError {
    /// The input cannot be read, or is not well-formed.
    #[error(transparent)]
    Load(#[from] LoadError),
    /// The input has more nodes than labels can number.
    #[error("the document has more than 2^32 - 2 nodes")]
    TooManyNodes,
    /// The monitor ended the work.
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

impl Input<'_> {
    /// Runs `work` on the document, after loading it if need be.
    pub fn with_document<R>(
        self,
        monitor: &Monitor<'_>,
        work: impl FnOnce(&Document) -> Result<R, Stopped>,
    ) -> Result<R, BatchError> {
        let loader =
            |options: &LoadOptions| Loader::new().options(options.clone()).lazy_streams(true);
        let document = match self {
            Input::Document(document) => return Ok(work(document)?),
            Input::File(path, options) => {
                monitor.building_streams(|| loader(options).load_path(path))
            }
            Input::Reader(reader, name, options) => {
                monitor.building_streams(|| loader(options).load_reader(reader, name))
            }
        }?;
        monitor.warn(document.warnings());
        monitor.count("nodes_scanned", document.len() as u64);
        Ok(work(&document)?)
    }
}
