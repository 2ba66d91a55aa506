//! An experiment's findings as plain text.

use std::fmt;

use super::layout;
use super::summary;
use super::table::printable;
use crate::results::is_timed;
use crate::{Findings, Results};

const WIDTH: usize = 100;
/// Room for the longest verdict and a space.
const LEAD: usize = 13;

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}", self.id, printable(&self.title))?;
        for measure in &self.measures {
            let table = layout::measured(self, measure);
            let key =
                if is_timed(measure) { "; * is the fastest, = a tie for the lead" } else { "" };
            write!(f, "\n{}{key}\n{table}", table.caption)?;
        }
        if let Some(table) = layout::workloads(self) {
            write!(f, "\n{}\n{table}", table.caption)?;
        }
        writeln!(f)?;
        let notes = [layout::notes(self), layout::workload_notes(self)].concat();
        notes.iter().try_for_each(|note| paragraph(f, "", note))?;
        let mut claim = |word: &str, text: String, reasons: String| {
            writeln!(f)?;
            paragraph(f, &format!("{:LEAD$}", word.to_uppercase()), &text)?;
            paragraph(f, &" ".repeat(LEAD), &reasons)
        };
        for judged in &self.claims {
            let by_work =
                judged.work_verdict.map(|verdict| format!("; by work: {}", verdict.word()));
            let text =
                format!("{} ({}{})", judged.text, judged.source, by_work.unwrap_or_default());
            claim(
                judged.word(),
                text,
                format!("{} {}", judged.evidence, judged.why.as_deref().unwrap_or_default()),
            )?;
        }
        let mut untested = self.untested_claims.iter();
        untested.try_for_each(|left| {
            claim("untested", format!("{} ({})", left.text, left.source), left.reason.clone())
        })
    }
}

/// One paragraph for each paper.
impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.papers.iter().try_for_each(|paper| {
            paragraph(f, "", &format!("{}: {}", paper.name, summary::line(paper)))
        })
    }
}

/// Wraps `text` with a hanging indent.
fn paragraph(f: &mut fmt::Formatter<'_>, lead: &str, text: &str) -> fmt::Result {
    let mut line = lead.to_owned();
    for word in printable(text).split_whitespace() {
        if line.len() > lead.len() && line.chars().count() + word.chars().count() > WIDTH {
            writeln!(f, "{}", line.trim_end())?;
            line = " ".repeat(lead.len());
        }
        line.extend([word, " "]);
    }
    writeln!(f, "{}", line.trim_end())
}
