use super::*;
use crate::results::{Cell, Column, Status};
use crate::timing::Timing;

const DNF: f64 = f64::NAN;

/// Rows at x = 1, 10, 100 and so on, with these times for `slow` and `fast`, and a limit of 1,000.
/// A cell has as many items as milliseconds, and the paper gives `slow` 100 items.
fn findings(times: &[[f64; 2]]) -> Findings {
    let columns = vec![Column::new("slow", None), Column::new("fast", None)];
    let mut findings = Findings { time_limit_ms: 1000.0, columns, ..Findings::default() };
    for (index, times) in times.iter().enumerate() {
        let (name, x) = (format!("Q{index}"), Some(10f64.powi(index as i32)));
        for (algorithm, &time) in ["slow", "fast"].into_iter().zip(times) {
            findings.cells.push(Cell {
                winner: None,
                row: name.clone(),
                algorithm: algorithm.to_owned(),
                status: if time.is_nan() { Status::Timeout } else { Status::Ok },
                timing: (!time.is_nan()).then(|| Timing::of(vec![time * 0.9, time, time * 1.1])),
                answer: None,
                items: (!time.is_nan()).then_some(time as u64),
                counters: Default::default(),
                plan: String::new(),
            });
        }
        let published = [("items".to_owned(), [("slow".to_owned(), 100.0)].into())].into();
        findings.rows.push(Row { defined_as: name.clone(), name, x, published, ..Row::default() });
    }
    findings
}

fn judged(keys: &str, times: &[[f64; 2]]) -> Option<Judgement> {
    let claim =
        toml::from_str(&format!("text = ''\nof = ['slow']\n{}", keys.replace("; ", "\n"))).unwrap();
    judge(&claim, &findings(times), Scale::Quick).ok()
}

fn verdict(keys: &str, times: &[[f64; 2]]) -> &'static str {
    judged(keys, times).map_or("untested", |judgement| judgement.verdict.word())
}

const FOUR_TIMES: &str = "test = 'ratio'; to = 'fast'; at_least = 4";

#[test]
fn a_ratio_holds_everywhere_partly_or_nowhere() {
    assert_eq!(verdict(FOUR_TIMES, &[[4.0, 1.0], [90.0, 2.0]]), "holds");
    assert_eq!(verdict(FOUR_TIMES, &[[4.0, 1.0], [1.0, 2.0]]), "partly");
    assert_eq!(verdict(FOUR_TIMES, &[[2.1, 1.0]]), "partly");
    assert_eq!(verdict(FOUR_TIMES, &[[2.1, 1.0], [1.0, 1.0], [1.0, 1.0]]), "fails");
    assert_eq!(verdict(FOUR_TIMES, &[[1.9, 1.0], [1.0, 9.0]]), "fails");
    assert_eq!(
        verdict(&format!("{FOUR_TIMES}; somewhere = true"), &[[4.0, 1.0], [1.0, 2.0]]),
        "holds"
    );
    assert_eq!(
        verdict(&format!("{FOUR_TIMES}; rows = ['Q0']"), &[[4.0, 1.0], [1.0, 2.0]]),
        "holds"
    );
    assert_eq!(verdict(&format!("{FOUR_TIMES}; scales = ['paper']"), &[[4.0, 1.0]]), "untested");
}

#[test]
fn a_lead_inside_the_noise_proves_nothing() {
    let judgement =
        judged("test = 'ratio'; to = 'fast'; at_least = 1.05; why = 'Because.'", &[[1.08, 1.0]])
            .unwrap();
    assert_eq!(judgement.verdict, Verdict::Fails);
    assert_eq!(judgement.why.unwrap(), "Furthest off: `slow` on Q0 (a tie). Because.");
}

#[test]
fn a_dnf_is_a_bound() {
    assert_eq!(verdict(FOUR_TIMES, &[[DNF, 10.0]]), "holds");
    assert_eq!(verdict(FOUR_TIMES, &[[DNF, 900.0]]), "untested");
    assert_eq!(verdict(FOUR_TIMES, &[[10.0, DNF]]), "fails");
    assert_eq!(verdict(FOUR_TIMES, &[[DNF, DNF]]), "untested");
}

#[test]
fn growth_tells_linear_from_quadratic() {
    let linear = "test = 'growth'; at_most = 1.2";
    assert_eq!(verdict(linear, &[[1.0, 1.0], [10.0, 1.0], [100.0, 1.0]]), "holds");
    assert_eq!(verdict(linear, &[[0.01, 1.0], [1.0, 1.0], [100.0, 1.0]]), "fails");
    assert_eq!(verdict(linear, &[[0.1, 1.0], [1.0, 1.0], [DNF, 1.0]]), "fails");
    assert_eq!(
        verdict("test = 'growth'; at_least = 1.8", &[[5.0, 1.0], [500.0, 1.0], [DNF, 1.0]]),
        "holds"
    );
    assert_eq!(verdict(linear, &[[1.0, 1.0]]), "untested");
}

#[test]
fn counts_are_exact_unless_a_tolerance_is_given() {
    assert_eq!(verdict("test = 'published'; measure = 'items'", &[[100.0, 1.0]]), "holds");
    assert_eq!(verdict("test = 'published'; measure = 'items'", &[[101.0, 1.0]]), "fails");
    assert_eq!(
        verdict("test = 'published'; measure = 'items'; tolerance = 0.05", &[[104.0, 1.0]]),
        "holds"
    );
    assert_eq!(
        verdict("test = 'value'; measure = 'items'; at_most = 5", &[[5.0, 9.0], [6.0, 9.0]]),
        "partly"
    );
}
