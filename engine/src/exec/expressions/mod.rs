//! The operators that XQuery's expressions become where no rewrite has replaced them.

pub(super) mod apply;
pub(super) mod builtins;
pub(super) mod bypass;
pub(super) mod calls;
pub(super) mod content;
pub(super) mod control;
pub(super) mod count;
pub(super) mod filters;
pub(super) mod globals;
pub(super) mod hash_build;
pub(super) mod kappa_join;
pub(super) mod operators;
pub(super) mod quantified;
pub(super) mod slices;
