//! Subqueries inside a loop, which are evaluated once and then looked up.

pub(super) mod kept_index;
pub(super) mod lookup;
pub(super) mod member;
pub(super) mod memo;
mod progressive;
