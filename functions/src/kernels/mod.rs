//! Kernels: functions from columns to columns, which know nothing of plans.

pub mod arithmetic;
pub mod compare;
pub mod composite_index;
pub mod convert;
pub mod group;
pub mod index_keys;
pub mod keys;
pub mod matching;
pub mod node_sets;
pub mod ordered_keys;
pub mod range_aggregates;
pub mod sort;
pub mod value_index;
