//! The verdicts of a result file, as Markdown. A paper's claims and ours are always apart.

use serde_json::Value;

use crate::scorecard::{experiment, list, number, table, text};

const WORDS: [&str; 5] = ["holds", "partly", "fails", "inconclusive", "untested"];
const HEADINGS: [&str; 5] = ["Hold", "Partly", "Fail", "Inconclusive", "Untested"];

/// The papers by name, and then the groups of experiments that are no paper's.
fn papers(results: &Value) -> Vec<&Value> {
    let mut all: Vec<_> = list(&results["papers"]).iter().collect();
    all.sort_by_key(|paper| (text(&paper["citation"]).is_empty(), text(&paper["name"])));
    all
}

fn word(claim: &Value) -> &str {
    match claim["verdict"].as_str() {
        None => "untested",
        Some(_) if claim["decided"] == false => "inconclusive",
        Some(verdict) => verdict,
    }
}

fn is_ours(claim: &Value) -> bool {
    claim["source"] == "ours"
}

/// The paper's name, with a link to its section of `page`, the counts of its claims, those by work, and those of ours.
fn counts(paper: &Value, page: Option<&str>, is_wanted: impl Fn(&Value) -> bool) -> Vec<String> {
    let count = |is_counted: &dyn Fn(&Value) -> bool| {
        list(&paper["claims"])
            .iter()
            .filter(|claim| is_wanted(claim) && is_counted(claim))
            .count()
            .to_string()
    };
    let theirs = WORDS.map(|wanted| count(&|claim| !is_ours(claim) && word(claim) == wanted));
    let by_work =
        WORDS.map(|wanted| count(&|claim| !is_ours(claim) && claim["work_verdict"] == wanted));
    let ours = WORDS.map(|wanted| count(&|claim| is_ours(claim) && word(claim) == wanted));
    let name = text(&paper["name"]);
    let link = page.map_or(format!("`{name}`"), |page| format!("[{name}]({page}#{name})"));
    [link]
        .into_iter()
        .chain(theirs)
        .chain([by_work[..3].join(" / "), ours[..3].join(" / ")])
        .collect()
}

fn tallies(rows: impl Iterator<Item = Vec<String>>, more: &[&str]) -> String {
    let headings = [&["Paper"][..], &HEADINGS, &["By work", "Our own claims"], more].concat();
    table(&headings, rows) + "\nThree numbers are the claims that hold, hold partly and fail.\n"
}

pub(crate) fn of_papers(results: &Value) -> String {
    let row = |paper: &Value| {
        let (same, all) = (&paper["rows_with_the_same_winner"], &paper["rows_with_a_winner"]);
        let winners = if *all == 0 { String::new() } else { format!("{same} of {all} rows") };
        [counts(paper, Some("docs/results.md"), |_| true), vec![winners]].concat()
    };
    let published =
        papers(results).into_iter().filter(|paper| !text(&paper["citation"]).is_empty());
    tallies(published.map(row), &["Same winner"])
}

pub(crate) fn of_crate(results: &Value, name: &str) -> String {
    let is_of_crate = |claim: &Value| {
        list(&claim["experiments"]).iter().any(|id| experiment(results, text(id))["crate"] == name)
    };
    let concerned =
        papers(results).into_iter().filter(|paper| list(&paper["claims"]).iter().any(is_of_crate));
    tallies(concerned.map(|paper| counts(paper, None, is_of_crate)), &[])
        + "`docs/results.md` in the repository has each claim.\n"
}

pub(crate) fn scorecard(results: &Value) -> String {
    let section = |paper: &Value| {
        let source = Some(text(&paper["citation"])).filter(|citation| !citation.is_empty());
        let mut section = format!(
            "\n## {}\n\n{}.\n",
            text(&paper["name"]),
            source.unwrap_or("Our own experiments")
        );
        for (wants_ours, heading) in [(false, "The paper's claim"), (true, "Our claim")] {
            let claims = list(&paper["claims"]).iter().filter(|claim| is_ours(claim) == wants_ours);
            let rows: Vec<_> = claims.map(|claim| claim_row(results, claim)).collect();
            if !rows.is_empty() {
                section +=
                    &format!("\n{}", table(&[heading, "Verdict", "By work", "Measured"], rows));
            }
        }
        section + &workloads(results, text(&paper["name"]))
    };
    papers(results).into_iter().map(section).collect()
}

fn short_name(id: &Value) -> &str {
    text(id).rsplit('/').next().unwrap_or_default()
}

fn claim_row(results: &Value, claim: &Value) -> Vec<String> {
    let findings = list(&claim["experiments"]).iter().flat_map(|id| {
        let mentions = ["claims", "untested_claims"]
            .into_iter()
            .flat_map(|key| list(&experiment(results, text(id))[key]));
        mentions
            .filter(|mention| {
                mention["text"] == claim["text"] && is_ours(mention) == is_ours(claim)
            })
            .map(move |mention| {
                let parts = ["evidence", "why", "reason"]
                    .into_iter()
                    .filter_map(|key| mention[key].as_str());
                format!("`{}`: {}", short_name(id), parts.collect::<Vec<_>>().join(" "))
            })
    });
    let source =
        if is_ours(claim) { String::new() } else { format!(" ({})", text(&claim["source"])) };
    let (verdict, by_work) = (word(claim).to_owned(), text(&claim["work_verdict"]).to_owned());
    vec![
        format!("{}{source}", text(&claim["text"])),
        verdict,
        by_work,
        findings.collect::<Vec<_>>().join("<br>"),
    ]
}

/// The rows whose selectivity the paper gives.
fn workloads(results: &Value, paper: &str) -> String {
    let experiments = list(&results["experiments"]).iter();
    let experiments =
        experiments.filter(|experiment| text(&experiment["id"]).split('/').next() == Some(paper));
    let rows = experiments.flat_map(|experiment| {
        list(&experiment["rows"]).iter().filter_map(move |row| {
            let (workload, name) = (
                &row["workload"],
                format!("`{}` {}", short_name(&experiment["id"]), text(&row["name"])),
            );
            let percent = |key: &str| {
                workload[key]
                    .as_f64()
                    .map(|share| if share == 0.0 { "0%".to_owned() } else { number(share) + "%" })
            };
            Some(vec![
                name,
                percent("paper_percent")?,
                percent("percent").unwrap_or_default(),
                text(&workload["why"]).to_owned(),
            ])
        })
    });
    let rows: Vec<_> = rows.collect();
    match rows.is_empty() {
        true => String::new(),
        false => format!(
            "\n{}",
            table(&["Query", "Selectivity in the paper", "Here", "Why they differ"], rows)
        ),
    }
}
