//! What a schema says of a document: whether it is valid, and what must then be true of it.
//!
//! | Job | Type | Cost |
//! |---|---|---|
//! | Validation against a DTD or an XSD | [`validate`], [`Validator`] | Two hash lookups for each element, once its automaton is warm |
//! | Reading a DTD or an XSD as types | [`TypedSchema`] | Linear, but for the checks of an XSD's content models |
//! | Revalidating after edits | [`Incremental`] | The size of the edits, under a bounded-edit model |
//! | Classifying content models | [`TypedSchema::classes`] | Quadratic in the names that repeat |
//! | Inferring constraints | [`Constraints`] | Polynomial in the schema, recursive or not |
//!
//! ```
//! use twiq_xml::{Options, Source};
//!
//! let xml = "<!DOCTYPE r [<!ELEMENT r (a, b+)> <!ELEMENT a EMPTY> <!ELEMENT b EMPTY>]>\n<r><a/></r>";
//! let mut found = Vec::new();
//! twiq_schema::validate(Source::from_text(xml, "r.xml"), &Options::new(), |violation| found.push(violation.to_string()))?;
//! assert_eq!(found, ["2:8: `r` ends too soon: expected `b`"]);
//! # Ok::<(), twiq_xml::Error>(())
//! ```

mod assess;
mod attributes;
mod automaton;
mod classify;
mod constraints;
mod counting;
mod grammar;
mod hints;
mod incremental;
mod schema;
mod simple;
mod survey;
mod typed;
mod validator;
mod violation;
mod words;
mod xsd;

pub use classify::Class;
pub use constraints::{Constraints, Step, Structure, Types};
pub use grammar::{Grammar, Label};
#[doc(hidden)]
pub use hints::Hints;
#[doc(hidden)]
pub use incremental::SavedWords;
pub use incremental::{Content, Edit, Incremental, Invalid, Tree};
pub use schema::Schema;
pub use survey::read_all;
pub use typed::TypedSchema;
pub use validator::{Validator, validate};
pub use violation::{Fault, SchemaError, Violation};
