//! Node labels for XML documents: they tell how two nodes are related without the tree.
//!
//! | Label | Source | Size | Wins when |
//! |---|---|---|---|
//! | [`Region`] | Zhang et al., 2001 | 12 bytes | Joining: a subtree is one range of ranks |
//! | [`PrePost`] | Grust, 2002 | 12 bytes | Each major axis should be a quadrant of a plane |
//! | [`OrdPath`] | O'Neil et al., 2004 | Grows with depth | Nodes are inserted, and no label may change |
//!
//! A [`Label`] orders nodes and tests ancestry. A [`Labeled`] node adds what the twelve axes need
//! beyond that: whether it is an attribute, and its parent.
//!
//! ```
//! use twiq_labeling::{Axis, OrdPath, label_document};
//!
//! let dom = roxmltree::Document::parse("<a><b/><c/></a>")?;
//! let nodes = label_document::<OrdPath>(&dom);
//! let (b, c) = (&nodes[2], &nodes[3]);
//! assert!(b.reaches(Axis::FollowingSibling, c));
//! let new = OrdPath::between(b.label(), c.label())?;
//! assert_eq!([b.label(), &new, c.label()].map(OrdPath::to_string), ["1.1", "1.2.1", "1.3"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod axis;
mod dom;
mod label;
mod ordinals;
mod ordpath;
mod ordpath_ref;
mod pre_post;
mod region;

pub use axis::Axis;
pub use dom::label_document;
pub use label::{Label, Labeled};
pub use ordpath::{InsertError, OrdPath};
pub use ordpath_ref::OrdPathRef;
pub use pre_post::PrePost;
pub use region::{NodeId, Region};
