//! Each paper at a glance: its claims, each counted once, and its speed-ups and winners beside ours.

use serde::{Deserialize, Serialize};

use super::{Findings, Judgement, OURS, Row, SpeedUp, Status, Verdict, grouped};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Paper {
    /// The first part of its experiments' ids.
    pub(crate) name: String,
    pub(crate) citation: String,
    /// A claim that several experiments test stands here once.
    pub(crate) claims: Vec<Standing>,
    /// The paper's own claims.
    pub(crate) tally: Tally,
    /// The claims that we have added.
    pub(crate) our_tally: Tally,
    pub(crate) speed_ups: Vec<SpeedUp>,
    /// The rows for which the paper names the fastest algorithm.
    pub(crate) rows_with_a_winner: usize,
    /// Those on which it is the fastest here too.
    pub(crate) rows_with_the_same_winner: usize,
}

/// A claim over all the experiments that test it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Standing {
    pub(crate) text: String,
    pub(crate) source: String,
    /// `None` if it is untested.
    pub(crate) verdict: Option<Verdict>,
    pub(crate) decided: bool,
    pub(crate) work_verdict: Option<Verdict>,
    pub(crate) experiments: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub(crate) holds: usize,
    pub(crate) partly: usize,
    pub(crate) fails: usize,
    pub(crate) inconclusive: usize,
    pub(crate) untested: usize,
    /// How many hold, hold partly and fail by work.
    pub(crate) by_work: [usize; 3],
}

/// The published papers come first, and then the groups of experiments that cite none.
pub(crate) fn papers(experiments: &[Findings]) -> Vec<Paper> {
    let paper = |(name, experiments): (&str, Vec<&Findings>)| {
        let claims = standings(&experiments);
        let tally = |is_ours| Tally::of(claims.iter().filter(|claim| claim.is_ours() == is_ours));
        let rows = || {
            experiments
                .iter()
                .flat_map(|findings| findings.rows.iter().map(move |row| (*findings, row)))
        };
        let stated = experiments
            .iter()
            .flat_map(|findings| &findings.claims)
            .filter_map(|claim| claim.speed_up);
        let winners: Vec<_> =
            rows().filter_map(|(findings, row)| has_same_winner(findings, row)).collect();
        Paper {
            name: name.to_owned(),
            citation: experiments[0].citation.clone(),
            tally: tally(false),
            our_tally: tally(true),
            speed_ups: rows()
                .flat_map(|(findings, row)| speed_ups(findings, row))
                .chain(stated)
                .collect(),
            rows_with_a_winner: winners.len(),
            rows_with_the_same_winner: winners.iter().filter(|&&is_same| is_same).count(),
            claims,
        }
    };
    let mut papers: Vec<_> =
        grouped(experiments, |findings| findings.paper()).into_iter().map(paper).collect();
    papers.sort_by_key(|paper| paper.citation.is_empty());
    papers
}

impl Standing {
    pub(crate) fn is_ours(&self) -> bool {
        self.source == OURS
    }

    pub(crate) fn word(&self) -> &'static str {
        self.verdict.map_or("untested", |verdict| super::claims::word(verdict, self.decided))
    }
}

impl Tally {
    pub(crate) fn of<'a>(claims: impl Iterator<Item = &'a Standing>) -> Tally {
        let mut tally = Tally::default();
        for claim in claims {
            *match claim.verdict {
                None => &mut tally.untested,
                Some(_) if !claim.decided => &mut tally.inconclusive,
                Some(Verdict::Holds) => &mut tally.holds,
                Some(Verdict::Partly) => &mut tally.partly,
                Some(Verdict::Fails) => &mut tally.fails,
            } += 1;
            claim.work_verdict.into_iter().for_each(|verdict| tally.by_work[verdict as usize] += 1);
        }
        tally
    }

    /// Each count, with the word for its verdict.
    pub(crate) fn counts(&self) -> [(&'static str, usize); 5] {
        let Tally { holds, partly, fails, inconclusive, untested, .. } = *self;
        [
            ("holds", holds),
            ("partly", partly),
            ("fails", fails),
            ("inconclusive", inconclusive),
            ("untested", untested),
        ]
    }
}

/// Claims with one text are one claim, unless one is the paper's and the other ours.
fn standings(experiments: &[&Findings]) -> Vec<Standing> {
    let mentions = experiments.iter().flat_map(|findings| {
        let judged = findings.claims.iter().map(|claim| (&claim.text, &claim.source, Some(claim)));
        let untested =
            findings.untested_claims.iter().map(|claim| (&claim.text, &claim.source, None));
        judged.chain(untested).map(|(text, source, judgement)| Mention {
            text,
            source,
            judgement,
            experiment: &findings.id,
        })
    });
    let standing = |(_, mentions): (_, Vec<Mention<'_>>)| {
        let judged: Vec<_> = mentions.iter().filter_map(|mention| mention.judgement).collect();
        let somewhere = judged.iter().any(|claim| claim.somewhere);
        let over_all = |verdict: &dyn Fn(&Judgement) -> Option<Verdict>| {
            combined(judged.iter().filter_map(|claim| verdict(claim)), somewhere)
        };
        let assuming =
            |open| over_all(&|claim| Some(if claim.decided { claim.verdict } else { open }));
        Standing {
            text: mentions[0].text.clone(),
            source: distinct(
                mentions.iter().flat_map(|mention| mention.source.split([',', ';']).map(str::trim)),
            )
            .join(", "),
            verdict: over_all(&|claim| Some(claim.verdict)),
            decided: assuming(Verdict::Holds) == assuming(Verdict::Fails),
            work_verdict: over_all(&|claim| claim.work_verdict),
            experiments: distinct(mentions.iter().map(|mention| &mention.experiment[..])),
        }
    };
    grouped(mentions, |mention| (mention.text, mention.source == OURS))
        .into_iter()
        .map(standing)
        .collect()
}

/// A claim in one experiment.
struct Mention<'a> {
    text: &'a String,
    source: &'a String,
    judgement: Option<&'a Judgement>,
    experiment: &'a String,
}

fn distinct<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<String> {
    grouped(texts, |text| *text).into_iter().map(|(text, _)| text.to_owned()).collect()
}

fn combined(verdicts: impl Iterator<Item = Verdict>, somewhere: bool) -> Option<Verdict> {
    verdicts.reduce(|first, second| match first == second {
        true => first,
        false if somewhere && [first, second].contains(&Verdict::Holds) => Verdict::Holds,
        false => Verdict::Partly,
    })
}

/// The columns that have a published time on this row, each with that time.
fn published_times<'a>(findings: &'a Findings, row: &Row) -> Vec<(&'a str, f64)> {
    let time =
        |algorithm| row.published(findings.timed_measure(), algorithm).filter(|&time| time > 0.0);
    findings
        .columns
        .iter()
        .filter_map(|column| Some((&column.algorithm[..], time(&column.algorithm)?)))
        .collect()
}

/// Each published column against the first.
fn speed_ups(findings: &Findings, row: &Row) -> Vec<SpeedUp> {
    let time = |algorithm: &str| {
        findings
            .cell(&row.name, algorithm)?
            .value(findings.timed_measure())
            .filter(|&time| time > 0.0)
    };
    let times = published_times(findings, row);
    let against_first = |&(algorithm, published): &(&str, f64)| {
        Some(SpeedUp {
            published: times[0].1 / published,
            measured: time(times[0].0)? / time(algorithm)?,
        })
    };
    times.iter().skip(1).filter_map(against_first).collect()
}

/// `None` if the paper names no winner, or has none. Columns that are ours do not compete.
fn has_same_winner(findings: &Findings, row: &Row) -> Option<bool> {
    let published = published_times(findings, row);
    let (winners, rivals): (Vec<_>, Vec<_>) =
        match published.iter().map(|(_, time)| *time).reduce(f64::min) {
            Some(least) if published.len() > 1 => {
                let winners = published.iter().filter(|(_, time)| *time == least);
                (
                    winners.map(|(name, _)| *name).collect(),
                    published.iter().map(|(name, _)| *name).collect(),
                )
            }
            _ => {
                let columns = findings.columns.iter().filter(|column| !column.ours);
                (
                    vec![row.published_winner.as_deref()?],
                    columns.map(|column| &column.algorithm[..]).collect(),
                )
            }
        };
    let time = |algorithm: &str| {
        let cell = findings.cell(&row.name, algorithm)?;
        cell.value(findings.timed_measure())
            .or((cell.status == Status::Timeout).then_some(f64::INFINITY))
    };
    let times: Vec<_> = rivals.iter().filter_map(|name| Some((*name, time(name)?))).collect();
    let (fastest, _) = times.iter().min_by(|first, second| first.1.total_cmp(&second.1))?;
    (times.len() > 1 && winners.len() < rivals.len()).then(|| winners.contains(fastest))
}
