//! XQuery 3.1 text to a syntax tree with spans.
//!
//! ```
//! use twiq_syntax::ast::ExprKind;
//!
//! let text = "every $a in //author satisfies starts-with($a, 'M')";
//! let module = twiq_syntax::parse(text)?;
//! let ExprKind::Quantified(every) = &module.body.kind else { unreachable!() };
//! assert_eq!(&text[every.bindings[0].value.span.range()], "//author");
//! # Ok::<(), twiq_syntax::SyntaxError>(())
//! ```
//!
//! The parser raises every static error that needs no name to be resolved. Names stay as written.
//! It recognises these features and refuses them as "not supported yet":
//!
//! | Feature | Code |
//! |---|---|
//! | Schema import | `XQST0009` |
//! | `contains text`, `transform with` | `XPST0003` |
//! | `validate` | `XQST0075` |
//!
//! [`Parser`] sets the limits on nesting and on the tree's depth.

pub mod ast;
mod error;
mod parser;
mod span;
mod stack;

pub use error::SyntaxError;
pub use parser::{Parser, parse};
pub use span::Span;
