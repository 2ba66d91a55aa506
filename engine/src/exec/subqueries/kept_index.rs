//! The index of a join, kept with its document for later runs that index the same nodes by the same keys.

use std::any::Any;
use std::sync::{Arc, Mutex};

use twiq_functions::batch::Items;
use twiq_storage::{Indexes, Key, NodeId};

use crate::lock;
use crate::plan::cost::join_index_price;

/// How many lists of nodes are kept for one key.
const MOST: usize = 4;

/// A shorter list is indexed anew.
const FEWEST_NODES: usize = 256;

type Entry = (Arc<Vec<NodeId>>, Arc<dyn Any + Send + Sync>);

/// The newest first.
#[derive(Default)]
struct Entries(Mutex<Vec<Entry>>);

/// The place where the index of one list of nodes is, or would be.
pub(crate) struct KeptIndex<'a> {
    indexes: &'a Indexes,
    nodes: &'a Arc<Vec<NodeId>>,
    name: &'a Key,
}

impl<'a> KeptIndex<'a> {
    pub(crate) fn of(name: Option<&'a Key>, source: &'a Items) -> Option<KeptIndex<'a>> {
        let (Items::Nodes(document, nodes), Some(name)) = (source, name) else { return None };
        (nodes.len() >= FEWEST_NODES).then(|| KeptIndex {
            indexes: document.indexes(),
            nodes,
            name,
        })
    }

    pub(crate) fn get<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        let entries = self.indexes.get::<Entries>(self.name)?;
        lock(&entries.0).iter().find(|(nodes, _)| nodes == self.nodes)?.1.clone().downcast().ok()
    }

    /// Whether to keep the index. A run that does not keep it builds one for itself, at the same price.
    pub(crate) fn is_due(&self) -> bool {
        let price = join_index_price(self.nodes.len());
        self.indexes.is_due(self.name, price, price)
    }

    /// The index must not point into the document.
    pub(crate) fn keep(&self, index: Arc<dyn Any + Send + Sync>) {
        let entries = self.indexes.get_or_build(self.name, Entries::default);
        let mut entries = lock(&entries.0);
        entries.truncate(MOST - 1);
        entries.insert(0, (self.nodes.clone(), index));
    }
}
