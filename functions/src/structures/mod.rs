//! Maps, arrays and function items.
//!
//! All three are immutable and shared. A changed map or array shares most of the old one, so a fold
//! that adds one entry at a time takes linear time, but for a logarithm.

mod array;
mod calls;
mod function;
mod keys;
mod map;
mod value;
mod verified;

pub use array::Array;
pub use calls::{call, direct_call};
pub use function::Function;
pub(crate) use function::{Code, Native};
pub(crate) use keys::Keys;
pub use map::Map;
pub use value::Value;
