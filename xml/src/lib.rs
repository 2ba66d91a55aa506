//! Bytes to XML events, and events to bytes.
//!
//! The reader streams, resolves namespaces, and checks every well-formedness rule of XML 1.0 (fifth
//! edition) or 1.1, and of Namespaces in XML. It decompresses, decodes, reads the DTD and expands
//! entities. Nothing recurses on the input, and nothing is fetched from a network.
//!
//! | To | Use |
//! |---|---|
//! | Get the events of a document | [`read`] |
//! | Stop early, or interleave other work | [`Source`], [`Block`] and [`Reader`] |
//! | Parse blocks on several threads | [`speculation`] |
//! | Read XML that is not well-formed | [`Options::recover`] |
//! | See what the DTD declares | [`dtd`] |
//! | Write XML | [`Writer`], [`escape_text`], [`escape_attribute`] |
//!
//! ```
//! use twiq_xml::{Event, Options, Source};
//!
//! let xml = "<!DOCTYPE a [<!ENTITY e '<b/>'>]>\n<a xmlns='urn:x'>&e;</a>";
//! let options = Options::new();
//! let mut seen = Vec::new();
//! twiq_xml::read(Source::from_text(xml, "example"), &options, |event, place| {
//!     if let Event::Start(element) = event {
//!         let name = element.name();
//!         seen.push(format!("{} in {} at {}", name.local(), name.uri(), place.position()));
//!     }
//! })?;
//! assert_eq!(seen, ["a in urn:x at 2:1", "b in urn:x at 2:18"]);
//! # Ok::<(), twiq_xml::Error>(())
//! ```

mod block;
mod catalog;
mod compression;
mod content;
mod declaration;
pub mod dtd;
mod encoder;
mod encoding;
mod error;
mod escape;
mod event;
mod expansion;
mod kernels;
mod lexer;
mod name;
mod namespaces;
mod nesting;
mod options;
#[doc(hidden)]
pub mod outline;
mod outside;
mod plain_text;
mod position;
mod reader;
mod recovery;
mod repeats;
mod roots;
#[doc(hidden)]
pub mod skim;
mod source;
pub mod speculation;
mod tag;
mod verbatim;
mod writer;

pub use block::Block;
#[doc(hidden)]
pub use catalog::Resolver;
#[doc(hidden)]
pub use compression::{Archive, Compression, Compressor, Input, Unpacker, decompress, read_head};
#[doc(hidden)]
pub use encoder::Encoder;
pub use error::{Cause, Error};
pub use escape::{escape_attribute, escape_text};
pub use event::{Attribute, Element, Event};
pub use name::{Name, XML_NAMESPACE, is_ncname, split_name};
pub use options::Options;
pub use outside::Unreadable;
#[doc(hidden)]
pub use plain_text::{TextError, decode_text};
pub use position::{Place, Position};
pub use reader::{Reader, read};
pub use recovery::Slip;
pub use repeats::first_repeat;
#[doc(hidden)]
pub use roots::{Root, Roots};
pub use source::Source;
pub use verbatim::Verbatim;
#[doc(hidden)]
pub use verbatim::{Origin, Patch};
pub use writer::Writer;
