//! The columnar XML document, with its path summary, tag streams and cursors.
//!
//! | Type | Job |
//! |---|---|
//! | [`Loader`] | Parses XML into a document, on every core |
//! | [`Source`] | Reads files, streams, folders, archives and stores as segments, which small documents share |
//! | [`Builder`] | Makes a document from calls and from copies of other nodes |
//! | [`Document`] | Holds the nodes in flat columns, and gives streams of their [`Region`] labels |
//! | [`StoreWriter`], [`Store`] | Write documents to a file, and map them from it |
//! | [`Indexes`], [`Price`] | Keep what queries derive from a document, and say when building it pays |
//! | [`ValueIndex`] | Finds a stored document's nodes by their values |
//! | [`RangeIndex`] | Finds nodes by a range of keys |
//! | [`LabelIndex`] | Finds ORDPATH labels by name, and nodes by label |
//! | [`PathSummary`] | Lists the distinct root-to-node paths with exact counts |
//! | [`Cursor`] | Reads a stream in order, and skips by galloping |
//! | [`SkipIndex`] | Skips by the ends of labels that nest, where galloping cannot |
//! | [`AccessMethod`] | What a join reads its streams through |
//! | [`Layers`] | Give a document's streams in any [labeling](labeling::Labeling), from any [`StreamStore`] |
//! | [`Arrays`], [`Packed`], [`Paged`] | Keep streams as they are, in compressed blocks, or in a file behind a buffer pool |
//!
//! ```
//! use twiq_storage::{Cursor, Document, NodeKind};
//!
//! let document = Document::parse("<a><b>1</b><c><b>2<i>3</i></b></c></a>")?;
//! let named = |name| document.stream(NodeKind::Element, document.find_name("", name));
//! let c = named("c")[0];
//! let mut cursor = Cursor::new(named("b"));
//! cursor.seek(c.start());
//! let b = cursor.peek().unwrap();
//! assert!(c.is_parent_of(b));
//! assert_eq!(document.string_value(b.node()), "23");
//! # Ok::<(), twiq_storage::LoadError>(())
//! ```

mod access;
mod attachments;
mod buckets;
mod build_error;
mod builder;
mod column;
mod copy;
mod cursor;
mod dictionary;
mod document;
mod dom;
mod edit;
mod gather;
mod indent;
mod indexes;
mod input;
mod kept;
mod key;
mod label_index;
mod layers;
mod lines;
mod load;
mod locator;
mod names;
mod namespace_nodes;
mod node_test;
mod nodes;
mod order;
mod prefetch;
pub mod price;
mod projection;
mod range_index;
mod scan;
mod scopes;
mod segment;
mod serialize;
mod skip_index;
mod sorted_keys;
mod source;
mod store;
mod stream_table;
mod streams;
mod summary;
mod summary_index;
mod value_index;

pub use access::{AccessMethod, LabelCursor, Position, StreamLabel};
#[doc(hidden)]
pub use buckets::Buckets;
pub use build_error::BuildError;
pub use builder::Builder;
pub use cursor::{Cursor, Tally};
pub use dictionary::Dictionary;
pub use document::Document;
pub use edit::{Change, EditNode, Editable, Place, Snapshot, Unwritable};
pub use gather::TextSpan;
pub use indexes::Indexes;
#[doc(hidden)]
pub use input::{Documents, Found, Xml};
pub use key::Key;
pub use label_index::{LabelIndex, LabelList};
pub use layers::{
    Arrays, Boundary, EncodedLabel, Entry, Layered, LayeredCursor, Layering, Layers, Packed, Paged,
    Reads, StoredStream, StreamCursor, StreamStore,
};
#[doc(hidden)]
pub use load::{Growth, Needs};
pub use load::{LoadError, LoadOptions, Loader};
pub use locator::Locator;
pub use names::NameId;
pub use node_test::{NodeTest, Selector};
pub use order::DocumentOrder;
#[doc(hidden)]
pub use prefetch::prefetch;
pub use price::Price;
#[doc(hidden)]
pub use projection::{Need, PathState, Projection};
pub use range_index::RangeIndex;
/// The version of `roxmltree` that [`Document::from_roxmltree`] takes.
pub use roxmltree;
pub use skip_index::SkipIndex;
#[doc(hidden)]
pub use sorted_keys::SortedKeys;
pub use source::{Segment, Source};
#[doc(hidden)]
pub use store::{Revision, States};
pub use store::{Store, StoreError, StoreFault, StoreWriter, catch_damage};
pub use summary::{NodeKind, PathId, PathSummary};
/// The labeling schemes.
pub use twiq_labeling as labeling;
pub use twiq_labeling::{Axis, NodeId, OrdPathRef, Region};
pub use twiq_xml::Name;
pub use value_index::ValueIndex;
