//! One step from a list of nodes against the same step on bit sets, by the share of the document
//! that is context. `sets_win` draws its line from these figures.

use criterion::Criterion;
use twiq_datasets::Dataset;
use twiq_navigation::{Model, NodeSet, step_all};
use twiq_storage::{Axis, Document, NodeId, NodeKind, NodeTest};

fn steps(criterion: &mut Criterion) {
    let mut xml = Vec::new();
    Dataset::find("xmark").unwrap().generate(0.1, 42, &mut xml).unwrap();
    let document = Document::parse(std::str::from_utf8(&xml).unwrap()).unwrap();
    let test = NodeTest::of_kind(NodeKind::Element);
    for axis in Axis::ALL {
        for gap in [1, 16, 256] {
            let elements = document.stream(NodeKind::Element, None).iter().skip(2).step_by(gap);
            let context: Vec<NodeId> = elements.map(|label| label.node()).collect();
            let mut group = criterion.benchmark_group(format!("{axis}/one in {gap}"));
            let mut time = |name, step: &dyn Fn(&mut Vec<NodeId>)| {
                let fill = |mut out: Vec<_>| {
                    step(&mut out);
                    out
                };
                group.bench_function(name, |bencher| bencher.iter(|| fill(Vec::new())));
            };
            time("lists", &|out| step_all(&document.select(&test), &context, axis, out));
            time("sets", &|out| {
                let context = NodeSet::of(&document, context.iter().copied());
                Model::of(&document).step(&context, axis, &test).append_to(out);
            });
        }
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    steps(&mut criterion);
    criterion.final_summary();
}
