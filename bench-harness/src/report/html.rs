//! The report as one HTML file, with no script and no outside resource.

use super::number::{bytes, quantity};
use super::table::{Rank, Table};
use super::{chart, layout, overview};
use crate::machine_load::is_busy;
use crate::provenance::Provenance;
use crate::results::{grouped, is_timed};
use crate::{Findings, Results, Scale};

const STYLE: &str = include_str!("style.css");

pub(super) fn page(results: &Results, references: &str) -> String {
    let provenance = &results.provenance;
    let mut warnings = String::new();
    if provenance.scale == Scale::Smoke {
        warnings += "<p class=warning>The smoke scale only shows that the experiments run. Do not cite its times.</p>";
    }
    if provenance.profile != "release" {
        warnings += "<p class=warning>This is not a release build. Do not cite its times.</p>";
    }
    if let Some(cores) = provenance.load.filter(|_| is_busy(provenance.load)) {
        warnings += &format!(
            "<p class=warning>Other programs kept up to {cores:.1} cores busy during this run. Fewer claims are \
             decided by time, and the times should not be cited. Verdicts by work are not affected.</p>"
        );
    }
    let experiments: String =
        results.experiments.iter().map(|findings| experiment(findings, provenance)).collect();
    let facts: String = provenance
        .facts()
        .iter()
        .map(|(name, fact)| format!("<dt>{name}</dt><dd>{}</dd>\n", escape(fact)))
        .collect();
    format!(
        "<!DOCTYPE html>\n<html lang=en>\n<head>\n<meta charset=utf-8>\n\
         <meta name=viewport content='width=device-width, initial-scale=1'>\n\
         <title>twiq: the papers' experiments, rerun</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<main>\n\
         <h1>The papers' experiments, rerun</h1>\n\
         <p class=quiet>twiq {} at the {} scale, on {}. <a href='#run'>How to repeat and cite this run</a></p>\n\
         {warnings}{}{}{experiments}\
         <section id=run>\n<h2>This run</h2>\n<dl>\n{facts}</dl>\n\
         <p>Each cell ran once untimed, for its counters. Then the algorithms of a row took turns, in several passes, and the \
         whole ordered answer of every run was compared. A time covers running and printing, and neither \
         loading nor compiling. A ratio of times is judged by its 95% confidence interval over the passes, \
         widened by 3%, or by 15% on a busy machine. Two times tie if that interval holds 1, and they are within 10%.</p>\n\
         <p class=files><a href=results.json>results.json</a> <a href=tables.tex>tables.tex</a> \
         <a href=references.bib>references.bib</a></p>\n\
         <details><summary>BibTeX</summary><pre>{}</pre></details>\n</section>\n</main>\n</body>\n</html>\n",
        escape(&provenance.version),
        provenance.scale,
        escape(&provenance.cpu),
        overview::glance(results),
        overview::scorecard(results),
        escape(references),
    )
}

fn verdicts(findings: &Findings) -> String {
    let quiet = |reason: &String| format!("<p class=quiet>{}</p>", prose(reason));
    let judged = findings.claims.iter().map(|claim| {
        let details: String = [&claim.evidence].into_iter().chain(&claim.why).map(quiet).collect();
        overview::item(claim.word(), &claim.text, &claim.source, claim.work_verdict, "", &details)
    });
    let untested = findings.untested_claims.iter();
    let untested = untested.map(|claim| {
        overview::item("untested", &claim.text, &claim.source, None, "", &quiet(&claim.reason))
    });
    format!("<ul class=claims>\n{}</ul>\n", judged.chain(untested).collect::<String>())
}

fn experiment(findings: &Findings, provenance: &Provenance) -> String {
    let (id, title) = (&findings.id, escape(&findings.title));
    let mut out = format!("<section id='{id}'>\n<h2>{title} <code>{id}</code></h2>\n");
    out += &format!(
        "<p class=quiet>{}</p>\n<p>{}</p>\n",
        escape(&findings.citation),
        prose(&findings.description)
    );
    let charts = chart::charts(findings, provenance);
    for (index, measure) in findings.measures.iter().enumerate() {
        let published = layout::published(findings, measure)
            .map(|figures| table(&figures, "Published"))
            .unwrap_or_default();
        let tables = table(&layout::measured(findings, measure), "Measured here") + &published;
        let figures: String =
            charts.iter().filter(|chart| chart.measure == measure).map(figure).collect();
        if index == 0 {
            let key = if is_timed(measure) {
                "The fastest is bold, and = marks a tie for the lead. "
            } else {
                ""
            };
            let notes = escape(&layout::notes(findings).join(" "));
            out += &format!(
                "<div class=pair>\n{tables}</div>\n<p class=quiet>{key}{notes}</p>\n<div class=pair>\n{figures}</div>\n"
            );
            if let Some(workloads) = layout::workloads(findings) {
                let notes = prose(&layout::workload_notes(findings).join(" "));
                out += &format!(
                    "<div class=pair>\n{}</div>\n<p class=quiet>{notes}</p>\n",
                    table(&workloads, "Workload")
                );
            }
            if findings.claims.len() + findings.untested_claims.len() > 0 {
                out += &format!("<h3>Claims</h3>\n{}", verdicts(findings));
            }
        } else {
            out +=
                &details(&quantity(measure), &format!("<div class=pair>\n{tables}{figures}</div>"));
        }
    }
    out += &details("Queries and plans", &queries(findings));
    out += &details("Data", &data(findings));
    out + &format!(
        "<p class=files><a href='{id}.csv'>CSV</a> <a href='{id}.tex'>LaTeX</a></p>\n</section>\n"
    )
}

fn figure(chart: &chart::Chart<'_>) -> String {
    format!(
        "<figure>{}<figcaption>{} <a href='{}'>SVG</a></figcaption></figure>\n",
        chart.svg,
        escape(&chart.caption),
        chart.file
    )
}

fn table(table: &Table, source: &str) -> String {
    let class = |at: usize| if at < table.stubs { " class=stub" } else { "" };
    let mut out = format!(
        "<div class=scroll tabindex=0><table>\n<caption><b>{source}.</b> {}</caption>\n<thead><tr>",
        escape(&table.caption)
    );
    for (at, heading) in table.headings.iter().enumerate() {
        let name = table
            .subheadings
            .get(at)
            .map(|name| format!("<small>{}</small>", escape(name)))
            .unwrap_or_default();
        out += &format!("<th scope=col{}>{}{name}</th>", class(at), escape(heading));
    }
    out += "</tr></thead>\n<tbody>\n";
    for row in &table.rows {
        out += "<tr>";
        for (at, entry) in row.iter().enumerate() {
            let class = match entry.rank {
                Rank::Other => class(at),
                Rank::Best => " class=best",
                Rank::Tied => " class='best tied'",
            };
            let detail = entry
                .detail
                .as_ref()
                .map(|detail| format!(" title='{}'", escape(detail)))
                .unwrap_or_default();
            out += &format!("<td{class}{detail}>{}</td>", escape(&entry.text));
        }
        out += "</tr>\n";
    }
    out + "</tbody>\n</table></div>\n"
}

fn queries(findings: &Findings) -> String {
    let mut out = String::new();
    for (query, rows) in grouped(&findings.rows, |row| &row.query) {
        let names: Vec<_> = rows.iter().map(|row| &row.name[..]).collect();
        out += &format!("<h4>{}</h4>\n<pre>{}</pre>\n", escape(&names.join(", ")), escape(query));
        for cell in findings.cells_of(rows[0]) {
            out += &details(
                &format!("Plan of {} on {}", cell.algorithm, cell.row),
                &format!("<pre>{}</pre>", escape(&cell.plan)),
            );
        }
    }
    out
}

fn data(findings: &Findings) -> String {
    let entries = findings.documents().into_iter().map(|data| {
        let (label, source) = (escape(&data.label), escape(&data.source));
        let origin = if data.synthetic { "synthetic" } else { "from the file" };
        format!("<dt>{label}</dt><dd>{}, {origin}: <code>{source}</code><br><small>SHA-256 {}</small></dd>\n", bytes(data.bytes), data.sha256)
    });
    format!("<dl>\n{}</dl>", entries.collect::<String>())
}

fn details(summary: &str, content: &str) -> String {
    format!("<details><summary>{}</summary>\n{content}</details>\n", escape(summary))
}

/// Text in which backticks mark code.
pub(super) fn prose(text: &str) -> String {
    let pieces = text.split('`').map(escape).enumerate();
    pieces
        .map(|(at, piece)| if at % 2 == 1 { format!("<code>{piece}</code>") } else { piece })
        .collect()
}

/// Text that stays text in HTML and in SVG, between tags or in either kind of quotes.
pub(super) fn escape(text: &str) -> String {
    let is_forbidden = |c: char| {
        (c.is_control() && !c.is_ascii_whitespace())
            || ['\x0c', '\u{fffe}', '\u{ffff}'].contains(&c)
    };
    let text = text.replace(is_forbidden, "\u{fffd}").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}
