//! What a function may ask of the run that calls it.

use std::sync::Arc;

use twiq_algebra::{FunctionId, StaticContext};
use twiq_storage::{Document, Loader};
use twiq_values::{DateTime, resolve_uri};

use crate::batch::{Accumulators, Column, Items};
use crate::{Node, Result};

/// The context of a call. Each answer is the same throughout a run.
pub trait Context {
    /// The static context of the call site.
    fn static_context(&self) -> &StaticContext;

    /// The base URI of the call site, made absolute.
    fn base_uri(&self) -> Option<&str>;

    /// The current date and time.
    fn now(&self) -> Result<DateTime>;

    /// The document node that each URI reference names. Those that are new are loaded side by side.
    fn documents(&self, references: &[&str]) -> Vec<Result<Node>>;

    /// The items of a collection, or of the default one.
    fn collection(&self, reference: Option<&str>) -> Result<Items>;

    /// The URIs of the documents in a collection, or in the default one.
    fn collection_uris(&self, reference: Option<&str>) -> Result<Vec<String>>;

    /// The decoded text of a resource. It may have characters that XML does not allow.
    fn text(&self, reference: &str, encoding: Option<&str>) -> Result<Arc<str>>;

    /// The name and value of each environment variable that the query may see.
    fn environment_variables(&self) -> &[(String, String)];

    /// How XML is to be read.
    fn loader(&self) -> Loader;

    /// Letters and digits that name a forest, and no other in the run.
    fn name_of_forest(&self, forest: &Document) -> String;

    /// The sequences and strings that the run has lately appended to.
    fn accumulators(&self) -> &Accumulators;

    /// The number of the plan that is run, whose closures alone it can call.
    fn plan(&self) -> u64;

    /// Calls back into the evaluator: the value of a function of the query, for each of `rows` rows
    /// of arguments. The caller has converted those to the types of its parameters.
    fn call(&self, function: FunctionId, arguments: &[Column], rows: usize) -> Result<Column>;

    /// A reference against the base URI, if there is one.
    fn resolve(&self, reference: &str) -> String {
        self.base_uri().map_or_else(|| reference.to_owned(), |base| resolve_uri(reference, base))
    }
}
