//! The trees and queries of Franceschet and Zimuel's experiments.

use twiq_datasets::QueryGenerator;

/// Each row is the paper's: nodes, mean depth, depth, mean fan-out, largest fan-out. D7, which has
/// five million nodes, is generated at a quarter of its size, with a quarter of the root's children.
#[test]
fn member_trees_have_the_published_shapes() {
    let published = [
        (200_000, 7.4, 8, 2.8, 5),
        (500_000, 4.0, 4, 26.0, 35),
        (500_000, 6.8, 7, 6.0, 12),
        (500_000, 9.5, 10, 3.0, 16),
        (500_000, 12.0, 13, 2.0, 61),
        (50_000, 6.7, 7, 4.0, 9),
        (1_250_001, 6.9, 7, 8.0, 16),
        (100_000, 6.8, 8, 4.6, 5),
    ];
    for (number, (nodes, mean_depth, depth, mean_fan_out, fan_out)) in (1..).zip(published) {
        let xml =
            crate::generate(&format!("member-d{number}"), if number == 7 { 0.25 } else { 1.0 }, 42);
        let (mut open, mut depths, mut fan_outs) = (vec![0], Vec::new(), Vec::new());
        for tag in xml.split('<').skip(2).map(str::trim_end) {
            if !tag.starts_with('/') {
                depths.push(open.len() - 1);
                *open.last_mut().unwrap() += 1;
                open.push(0);
            }
            if tag.contains('/') {
                fan_outs.extend(open.pop().filter(|&children| children > 0));
            }
        }
        let mean = |all: &[usize]| all.iter().sum::<usize>() as f64 / all.len() as f64;
        let largest = |all: &[usize]| all.iter().copied().max().unwrap();
        assert_eq!((depths.len(), largest(&depths), largest(&fan_outs)), (nodes, depth, fan_out));
        assert!((mean(&depths) - mean_depth).abs() < 0.11, "D{number}: {}", mean(&depths));
        assert!(
            (mean(&fan_outs) / mean_fan_out - 1.0).abs() < 0.16,
            "D{number}: {}",
            mean(&fan_outs)
        );
    }
}

#[test]
fn queries_have_their_length_filters_and_axes() {
    let generator = QueryGenerator::new(9..=9).unwrap().filter_chance(0.25).unwrap();
    let generator = generator.axes(&["parent", "following", "following"]).unwrap();
    let queries: Vec<_> = generator.queries(1).take(1000).collect();
    assert!(queries.iter().all(|query| query.matches("::").count() == 9));
    let all = queries.concat();
    let share = |word| all.matches(word).count() as f64 / 8000.0;
    assert_eq!(share("["), share("]"));
    assert!((share("[") - 0.25).abs() < 0.02 && (share("parent") - 1.0 / 3.0).abs() < 0.02);
    assert_eq!(queries[..9], generator.queries(1).take(9).collect::<Vec<_>>());
    assert!(
        generator.clone().axes(&["attribute"]).is_err() && generator.filter_chance(1.5).is_err()
    );
}
