//! The manual against the product, and the workspace against its design.

mod chart;
mod commands;
mod figures;
mod links;
mod lists;
mod pages;
mod scorecard;
mod structure;
mod verdicts;
