//! What changed between two runs.

use std::collections::BTreeSet;
use std::fmt;

use crate::report::number::{count, significant};
use crate::report::table::{Entry, Table, printable};
use crate::results::{Cell, Judgement, TIME, is_timer};
use crate::{Findings, Results};

/// The differences between two runs. `Display` lists them, and leaves out times that tie.
#[derive(Debug, Default)]
pub struct Changes {
    lines: Vec<String>,
    conflicts: usize,
}

impl Results {
    /// What is different here from an earlier run.
    pub fn changes_since(&self, old: &Results) -> Changes {
        let mut changes = Changes::default();
        for ((name, before), (_, after)) in
            old.provenance.facts().into_iter().zip(self.provenance.facts())
        {
            if before != after {
                changes.say(format!("{name}: {before} -> {after}"));
            }
        }
        for gone in
            old.experiments.iter().filter(|old| self.experiments.iter().all(|new| new.id != old.id))
        {
            changes.say(format!("{}: only in the old run", gone.id));
        }
        for new in &self.experiments {
            match old.experiments.iter().find(|old| old.id == new.id) {
                Some(old) => changes.experiment(old, new),
                None => changes.say(format!("{}: only in the new run", new.id)),
            }
        }
        changes
    }
}

impl Changes {
    /// Whether one query on the same bytes got another answer, or a claim another verdict. An
    /// inconclusive one conflicts with none.
    pub fn has_conflicts(&self) -> bool {
        self.conflicts > 0
    }

    fn say(&mut self, line: String) {
        self.lines.push(printable(&line));
    }

    fn experiment(&mut self, old: &Findings, new: &Findings) {
        let mut table = Table::new(3, ["row", "algorithm", "what", "old", "new", "new/old"]);
        let (mut notes, mut unchanged) = (Vec::new(), 0);
        let mut comparable = BTreeSet::new();
        for row in &new.rows {
            match old.rows.iter().find(|old| old.name == row.name) {
                Some(old) if old.data.sha256 != row.data.sha256 => {
                    notes.push(format!("{} ran on other data", row.name))
                }
                Some(old) if old.query != row.query => {
                    notes.push(format!("{} has another query", row.name))
                }
                _ => _ = comparable.insert(&row.name),
            }
        }
        let gone = old.cells.iter().filter(|cell| new.cell(&cell.row, &cell.algorithm).is_none());
        notes.extend(
            gone.map(|cell| format!("{} with {} is only in the old run", cell.row, cell.algorithm)),
        );
        for cell in &new.cells {
            let Some(before) = old.cell(&cell.row, &cell.algorithm) else {
                notes.push(format!("{} with {} is only in the new run", cell.row, cell.algorithm));
                continue;
            };
            let mut differences = figures(before, cell);
            let answers = before.answer.as_ref().zip(cell.answer.as_ref());
            if let Some((before, after)) =
                answers.filter(|(a, b)| a != b && comparable.contains(&cell.row))
            {
                self.conflicts += 1;
                let [before, after] =
                    [before, after].map(|digest| digest.chars().take(12).collect());
                differences.push(["ANSWER".to_owned(), before, after, String::new()]);
            }
            unchanged += usize::from(differences.is_empty());
            for difference in differences {
                table.rows.push(
                    [cell.row.clone(), cell.algorithm.clone()]
                        .into_iter()
                        .chain(difference)
                        .map(Entry::from)
                        .collect(),
                );
            }
        }
        for claim in &new.claims {
            let before = old.claims.iter().find(|old| old.text == claim.text);
            let (was, text) = (before.map_or("untested", Judgement::word), &claim.text);
            if was != claim.word() {
                self.conflicts +=
                    usize::from(claim.decided && before.is_some_and(|old| old.decided));
                notes.push(format!("{was} -> {}: {text}", claim.word()));
            }
            let by_work = before.and_then(|old| old.work_verdict).zip(claim.work_verdict);
            if let Some((was, is)) = by_work.filter(|(was, is)| was != is) {
                self.conflicts += 1;
                notes.push(format!("by work, {} -> {}: {text}", was.word(), is.word()));
            }
        }
        let dropped =
            old.claims.iter().filter(|old| new.claims.iter().all(|claim| claim.text != old.text));
        notes.extend(dropped.map(|old| format!("{} -> untested: {}", old.word(), old.text)));

        self.lines.push(String::new());
        self.say(format!("{}: {unchanged} of {} cells are unchanged", new.id, new.cells.len()));
        notes.into_iter().for_each(|note| self.say(format!("  {note}")));
        if !table.rows.is_empty() {
            self.lines.push(format!("\n{}", table.to_string().trim_end()));
        }
    }
}

/// The measure, both figures and their ratio, for a time outside the noise and each changed counter.
fn figures(old: &Cell, new: &Cell) -> Vec<[String; 4]> {
    let counters: BTreeSet<_> =
        old.counters.keys().chain(new.counters.keys()).map(String::as_str).collect();
    let counters = counters.into_iter().filter(|name| old.status == new.status && !is_timer(name));
    let timings = old.timing.as_ref().zip(new.timing.as_ref());
    let measures = timings
        .is_none_or(|(before, after)| before.differs_from(after))
        .then_some(TIME)
        .into_iter()
        .chain(counters);
    let changed = measures
        .map(|measure| (measure, old.value(measure), new.value(measure)))
        .filter(|(_, a, b)| a != b);
    let describe = |(measure, before, after): (&str, Option<f64>, Option<f64>)| {
        let show = |value: Option<f64>| match measure {
            TIME => value.map_or("DNF".to_owned(), |time| significant(time) + " ms"),
            _ => value.map(count).unwrap_or_default(),
        };
        let ratio = before
            .filter(|&before| before > 0.0)
            .zip(after)
            .map(|(before, after)| significant(after / before));
        [measure.to_owned(), show(before), show(after), ratio.unwrap_or_default()]
    };
    changed.map(describe).collect()
}

impl fmt::Display for Changes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.lines.join("\n").trim_start())
    }
}
