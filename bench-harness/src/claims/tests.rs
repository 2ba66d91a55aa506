use super::*;
use crate::results::{Cell, Column, Row, Status};
use crate::timing::Timing;

const DNF: f64 = f64::NAN;

/// Rows at x = 1, 10, 100 and so on, with these times for `slow` and `fast`, and a limit of 1,000.
/// A cell has as many items as milliseconds, and the paper gives `slow` 100 items. The two columns
/// take the same `steps`.
fn findings(times: &[[f64; 2]]) -> Findings {
    let columns = vec![Column::new("slow", None), Column::new("fast", None)];
    let mut findings = Findings { time_limit_ms: 1000.0, columns, ..Findings::default() };
    for (index, times) in times.iter().enumerate() {
        let (name, x) = (format!("Q{index}"), 10f64.powi(index as i32));
        for (algorithm, &time) in ["slow", "fast"].into_iter().zip(times) {
            let is_finished = !time.is_nan();
            findings.cells.push(Cell {
                row: name.clone(),
                algorithm: algorithm.to_owned(),
                status: if is_finished { Status::Ok } else { Status::Timeout },
                timing: is_finished.then(|| Timing::of(&[&[time], &[time], &[time]])),
                items: is_finished.then_some(time as u64),
                counters: is_finished.then(|| ("steps".to_owned(), x as u64)).into_iter().collect(),
                ..Cell::default()
            });
        }
        let published = [("items".to_owned(), [("slow".to_owned(), 100.0)].into())].into();
        findings.rows.push(Row {
            defined_as: name.clone(),
            name,
            x: Some(x),
            published,
            ..Row::default()
        });
    }
    findings
}

fn judged_in(keys: &str, findings: &Findings) -> Option<(Judgement, Doubts)> {
    let claim =
        toml::from_str(&format!("text = ''\nof = ['slow']\n{}", keys.replace("; ", "\n"))).unwrap();
    let mut doubts = Doubts::new();
    judge(&claim, findings, Scale::Quick, &mut doubts).ok().map(|judgement| (judgement, doubts))
}

fn judged(keys: &str, times: &[[f64; 2]]) -> Judgement {
    judged_in(keys, &findings(times)).unwrap().0
}

fn verdict(keys: &str, times: &[[f64; 2]]) -> &'static str {
    judged_in(keys, &findings(times)).map_or("untested", |(judgement, _)| judgement.word())
}

const FOUR_TIMES: &str = "test = 'ratio'; to = 'fast'; at_least = 4";

#[test]
fn a_ratio_holds_everywhere_partly_or_nowhere() {
    assert_eq!(verdict(FOUR_TIMES, &[[4.2, 1.0], [90.0, 2.0]]), "holds");
    assert_eq!(verdict(FOUR_TIMES, &[[4.2, 1.0], [1.0, 2.0]]), "partly");
    assert_eq!(verdict(FOUR_TIMES, &[[2.1, 1.0]]), "partly");
    assert_eq!(verdict(FOUR_TIMES, &[[2.1, 1.0], [1.0, 1.0], [1.0, 1.0]]), "fails");
    assert_eq!(verdict(FOUR_TIMES, &[[1.9, 1.0], [1.0, 9.0]]), "fails");
    assert_eq!(
        verdict(&format!("{FOUR_TIMES}; somewhere = true"), &[[4.2, 1.0], [1.0, 2.0]]),
        "holds"
    );
    assert_eq!(
        verdict(&format!("{FOUR_TIMES}; rows = ['Q0']"), &[[4.2, 1.0], [1.0, 2.0]]),
        "holds"
    );
    assert_eq!(verdict(&format!("{FOUR_TIMES}; scales = ['paper']"), &[[4.2, 1.0]]), "untested");
}

#[test]
fn a_ratio_at_its_bound_is_inconclusive_unless_the_other_rows_decide() {
    let (judgement, doubts) = judged_in(FOUR_TIMES, &findings(&[[9.0, 1.0], [4.05, 1.0]])).unwrap();
    assert_eq!(
        (judgement.verdict, judgement.decided, judgement.time_verdict),
        (Verdict::Holds, false, None)
    );
    assert_eq!(
        Vec::from_iter(doubts),
        ["fast", "slow"].map(|column| ("Q1".to_owned(), column.to_owned()))
    );
    assert_eq!(
        judgement.evidence,
        "slow takes 4.05 to 9 times as long as fast, where the claim needs at least 4. \
         That is met in 2 of 2 cases, and 1 is too close to call. It holds at least partly."
    );
    assert_eq!(verdict(FOUR_TIMES, &[[9.0, 1.0], [4.05, 1.0], [1.0, 1.0]]), "partly");
}

#[test]
fn noise_and_a_busy_machine_leave_a_claim_open() {
    let mut busy = findings(&[[4.4, 1.0]]);
    assert_eq!(judged_in(FOUR_TIMES, &busy).unwrap().0.word(), "holds");
    let mut noisy = busy.clone();
    busy.load = Some(1.0);
    noisy.cells[0].timing = Some(Timing::of(&[&[3.9], &[4.4], &[5.0]]));
    for findings in [busy, noisy] {
        assert_eq!(judged_in(FOUR_TIMES, &findings).unwrap().0.word(), "inconclusive");
    }
}

#[test]
fn work_has_its_own_verdict_and_leads_for_growth() {
    let ratio =
        judged(&format!("{FOUR_TIMES}; work = {{ measure = 'steps + absent' }}"), &[[9.0, 1.0]]);
    assert_eq!((ratio.verdict, ratio.work_verdict), (Verdict::Holds, Some(Verdict::Fails)));
    let growth = judged(
        "test = 'growth'; at_most = 1.2; work = { measure = 'steps' }",
        &[[1.0, 1.0], [100.0, 1.0]],
    );
    assert_eq!((growth.verdict, growth.time_verdict), (Verdict::Holds, Some(Verdict::Fails)));
    assert_eq!(judged(FOUR_TIMES, &[[9.0, 1.0]]).work_verdict, None);
}

#[test]
fn equal_work_is_not_more_work() {
    let steps = "test = 'ratio'; to = 'fast'; measure = 'steps'";
    assert_eq!(verdict(&format!("{steps}; above = 1"), &[[1.0, 1.0]]), "fails");
    assert_eq!(verdict(&format!("{steps}; at_least = 1"), &[[1.0, 1.0]]), "holds");
}

#[test]
fn a_reason_is_shown_only_while_the_run_supports_it() {
    let why = |support: &str| {
        judged(&format!("{FOUR_TIMES}; why = 'Because.'; {support}"), &[[1.0, 1.0]]).why.unwrap()
    };
    assert_eq!(
        why("support = { measure = 'steps', at_most = 1.1 }"),
        "Furthest off: slow on Q0 (1). Because. In this run: slow has just as many steps as fast."
    );
    assert_eq!(
        why("support = { measure = 'steps', at_most = 0.5 }"),
        "Furthest off: slow on Q0 (1)."
    );
    assert!(why("").ends_with("A guess, which this run does not check: Because."));
}

#[test]
fn a_claim_that_recurs_counts_once_and_ours_count_apart() {
    let experiment = |id: &str, time| {
        let claim = |source| Judgement {
            source: String::from(source),
            ..judged(FOUR_TIMES, &[[time, 1.0]])
        };
        Findings {
            id: id.to_owned(),
            claims: vec![claim("Table 1"), claim("ours")],
            ..Findings::default()
        }
    };
    let tally = |times: [f64; 2]| {
        let papers =
            crate::results::papers(&[experiment("p/a", times[0]), experiment("p/b", times[1])]);
        assert_eq!(papers[0].tally.counts(), papers[0].our_tally.counts());
        papers[0].tally.counts().map(|(_, count)| count)
    };
    assert_eq!(tally([9.0, 9.0]), [1, 0, 0, 0, 0]);
    assert_eq!(tally([9.0, 1.0]), [0, 1, 0, 0, 0]);
    assert_eq!(tally([1.0, 1.0]), [0, 0, 1, 0, 0]);
    assert_eq!(tally([9.0, 4.0]), [0, 0, 0, 1, 0]);
}

#[test]
fn a_dnf_is_a_bound() {
    assert_eq!(verdict(FOUR_TIMES, &[[DNF, 10.0]]), "holds");
    assert_eq!(verdict(FOUR_TIMES, &[[DNF, 900.0]]), "untested");
    assert_eq!(verdict(FOUR_TIMES, &[[10.0, DNF]]), "fails");
    assert_eq!(verdict(FOUR_TIMES, &[[9.0, 1.0], [DNF, 900.0]]), "inconclusive");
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
