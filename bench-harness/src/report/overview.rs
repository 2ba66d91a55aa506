//! The opening of the HTML report: each paper at a glance, and then each of its claims.

use super::html::{escape, prose};
use super::{chart, summary};
use crate::Results;
use crate::results::{Paper, Standing, Tally, Verdict};

pub(super) fn glance(results: &Results) -> String {
    let claims = || results.papers.iter().flat_map(|paper| &paper.claims);
    let totals =
        [(false, "The papers' claims"), (true, "Our own claims")].map(|(is_ours, name)| {
            let tally = Tally::of(claims().filter(|claim| claim.is_ours() == is_ours));
            let badge = |(word, count)| format!("<span class={word}><b>{count}</b> {word}</span> ");
            let badges: String =
                tally.counts().into_iter().filter(|(_, count)| *count > 0).map(badge).collect();
            let [holds, partly, fails] = tally.by_work;
            let by_work = summary::tally(&Tally { holds, partly, fails, ..Tally::default() });
            let by_work =
                by_work.map(|counts| format!("<p class=quiet>By work alone, {counts}.</p>\n"));
            match badges.is_empty() {
                true => badges,
                false => format!(
                    "<p class=totals><span class=name>{name}</span> {badges}</p>\n{}",
                    by_work.unwrap_or_default()
                ),
            }
        });
    let cards: String = results.papers.iter().map(card).collect();
    format!(
        "<section id=glance>\n<h2>At a glance</h2>\n{}\
         <p class=quiet>A mark is one speed-up of an algorithm over the paper's baseline. On the diagonal it is as \
         large here as in the paper, and below the dashed line the algorithm loses here.</p>\n\
         <div class=cards>\n{cards}</div>\n</section>\n",
        totals.concat()
    )
}

fn card(paper: &Paper) -> String {
    format!(
        "<article>\n<h3><a href='#{0}'>{0}</a></h3>\n<p>{1}</p>\n<figure>{2}</figure>\n</article>\n",
        escape(&paper.name),
        escape(&summary::line(paper)),
        chart::portrait(paper),
    )
}

pub(super) fn scorecard(results: &Results) -> String {
    let mut out = "<section id=scorecard>\n<h2>Scorecard</h2>\n<p class=quiet>A claim that several \
        experiments test counts once. A verdict by work comes from counters alone, and is the same on any \
        machine. A claim is inconclusive if the uncertainty of its times leaves room for another verdict.</p>\n"
        .to_owned();
    for paper in &results.papers {
        out += &format!(
            "<h3 id='{0}'>{0}</h3>\n<p class=quiet>{1}</p>\n",
            escape(&paper.name),
            escape(&paper.citation)
        );
        for (is_ours, heading) in [(false, ""), (true, "<h4>Our own claims</h4>\n")] {
            let items: String = paper
                .claims
                .iter()
                .filter(|claim| claim.is_ours() == is_ours)
                .map(standing)
                .collect();
            if !items.is_empty() {
                out += &format!("{heading}<ul class=claims>\n{items}</ul>\n");
            }
        }
    }
    out + "</section>\n"
}

fn standing(claim: &Standing) -> String {
    let link =
        |id: &String| format!(" <a href='#{id}'>{}</a>", id.rsplit('/').next().unwrap_or(id));
    let links: String = claim.experiments.iter().map(link).collect();
    item(claim.word(), &claim.text, &claim.source, claim.work_verdict, &links, "")
}

/// One claim of a list. `links` and `details` are HTML.
pub(super) fn item(
    word: &str,
    text: &str,
    source: &str,
    by_work: Option<Verdict>,
    links: &str,
    details: &str,
) -> String {
    let by_work = by_work
        .map(|verdict| format!(" <span class='work {0}'>by work: {0}</span>", verdict.word()));
    format!(
        "<li><span class='verdict {word}'>{word}</span><div><p>{} <span class=quiet>({}){links}</span>{}</p>{details}</div></li>\n",
        prose(text),
        escape(source),
        by_work.unwrap_or_default(),
    )
}
