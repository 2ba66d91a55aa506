//! Kernels: functions from columns to columns, which know nothing of plans.

pub(crate) mod arithmetic;
pub(crate) mod compare;
pub(crate) mod convert;
pub(crate) mod group;
pub(crate) mod keys;
pub(crate) mod node_sets;
pub(crate) mod ordered_keys;
pub(crate) mod sort;
pub(crate) mod value_index;
