//! The `twiq` binary, run as a user runs it.

mod batch;
mod benchmarking;
mod history;
mod layers;
mod lexical_forms;
mod memory;
mod modules;
mod numbers;
mod peers;
mod query;
mod reading;
mod results;
mod serialization;
mod start_up;
mod stores;
mod tables;
mod terminal;
mod updating;
mod updating_many;
mod updating_stores;
mod validating;
mod writing;
