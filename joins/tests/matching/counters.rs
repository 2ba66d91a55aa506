//! The counters of the access paths, on documents small enough to count by eye.

use twiq_joins::{DataGraph, IndexOrdered};
use twiq_storage::Document;

use crate::counter;

fn records() -> Document {
    let others = "<a><b>no</b></a>".repeat(63);
    Document::parse(&format!("<r><a><b>yes</b></a>{others}</r>")).unwrap()
}

#[test]
fn the_data_graph_visits_every_leaf_that_it_tests() {
    let count = |name| counter(&records(), "//a[b = 'yes']", &DataGraph, name);
    assert_eq!([count("nodes_tested"), count("vertices_visited")], [64, 64 + 1]);
}

#[test]
fn an_index_plan_reads_the_labels_that_its_searches_probe() {
    // The scan reads 64 labels, and each of those is then sought among 194 nodes by halving.
    let read = counter(&records(), "//b", &IndexOrdered, "labels_read");
    assert!((64 + 64 * 7..=64 + 65 * 8).contains(&read), "{read}");
}
