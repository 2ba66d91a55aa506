//! The syntax tree.
//!
//! Spellings that mean the same share a node:
//!
//! | Text | Tree |
//! |---|---|
//! | `(E)`, `ordered { E }`, `unordered { E }` | `E` |
//! | `{ }` | The empty [`ExprKind::Sequence`] |
//! | `E => f(A)` | `f(E, A)` |
//! | `?k` | `.?"k"` |
//! | `@a`, `..` | `attribute::a`, `parent::node()` |
//! | `- -E` | `+E` |
//! | `for $a in A, $b in B` | Two [`ClauseKind::For`], and likewise for `let` |
//! | `<!--text-->`, `<?target text?>` | The computed constructor, with a literal |
//!
//! The enums are exhaustive: they mirror a finished standard, and a translator should fail to
//! compile if it misses a case.

mod children;
mod constructor;
mod control;
mod expr;
mod flwor;
mod module;
mod name;
mod path;
mod types;
mod update;

pub use constructor::*;
pub use control::*;
pub use expr::*;
pub use flwor::*;
pub use module::*;
pub use name::*;
pub use path::*;
pub use types::*;
pub use update::*;
