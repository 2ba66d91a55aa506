//! `kind = "tables"`: libraries of Python read columns of text from a file into a table of Arrow.
//!
//! A query's first line is the path of the records, such as `/a/b`. Each other is a column, such as
//! `name = c/d` or `name = c/@e`. A time covers all from the call to the table, in a process that has started.
//! That of `twiq-csv` covers a whole process, which prints the table.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use serde_json::{Map, Value};
use twiq_xml::is_ncname;

use super::bare_load::BareLoad;
use super::peers::file;
use super::whole_process::measure_process;
use super::{Failure, Kind, Prepared, Subject, Tally, Task, Work};
use crate::peers::{BARE_LOAD, Peer, run_whole};

const CSV: &str = "twiq-csv";

pub(super) const TABLES: Kind = Kind {
    name: "tables",
    algorithms: |_| [&Peer::TABLE_READERS.map(Peer::name)[..], &[CSV, BARE_LOAD]].concat(),
    witnesses: &["lxml"],
    loads_document: false,
    runs_processes: true,
    prepare,
};

struct Reader {
    peer: Peer,
    table: String,
}

fn prepare(task: &Task<'_>) -> Prepared {
    let mut lines = task.text.trim().lines().map(str::trim);
    let records = lines.next().and_then(|line| line.strip_prefix('/'));
    if !records.is_some_and(|path| path.contains('/') && path.split('/').all(is_ncname)) {
        return Err("the first line is the path of the records, such as `/a/b`".into());
    }
    let is_column = |line: &str| {
        let Some((name, path)) = line.split_once('=') else { return false };
        let (parents, last) = path.trim().rsplit_once('/').unwrap_or(("self", path.trim()));
        let last = last.strip_prefix('@').unwrap_or(last);
        parents.split('/').chain([name.trim(), last]).all(is_ncname)
    };
    if lines.clone().next().is_none() || !lines.all(is_column) {
        return Err("each further line is a column, such as `name = c/d` or `name = c/@e`".into());
    }
    let table = task.text.to_owned();
    Ok(match task.forced.first().copied() {
        Some(CSV) => Some(Box::new(CommandLine { table })),
        Some(BARE_LOAD) => Some(Box::new(BareLoad)),
        name => name.and_then(Peer::named).map(|peer| Box::new(Reader { peer, table }) as _),
    })
}

/// Appends a row in the one form in which all are compared.
fn add_row(row: &Map<String, Value>, answer: &mut Vec<u8>) -> Result<(), Failure> {
    serde_json::to_writer(&mut *answer, row)?;
    answer.push(b'\n');
    Ok(())
}

impl Work for Reader {
    fn applies(&self, subject: &Subject<'_>) -> Result<bool, Failure> {
        Ok(subject.peers.find(self.peer).is_some())
    }

    fn run(
        &self,
        subject: &Subject<'_>,
        _: bool,
        deadline: Instant,
        answer: &mut Vec<u8>,
    ) -> Result<Option<Tally>, Failure> {
        let installation = subject.peers.find(self.peer).ok_or("it is not installed")?;
        let limit = deadline.saturating_duration_since(Instant::now());
        let reply = subject.peers.ask(&installation, file(subject)?, &self.table, limit)?;
        let Some((rows, time)) = reply else { return Ok(None) };
        let mut items = 0;
        for row in serde_json::Deserializer::from_slice(&rows).into_iter() {
            add_row(&row?, answer)?;
            items += 1;
        }
        Ok(Some(Tally { items, own_time: Some(time), ..Tally::default() }))
    }

    fn plan(&self, _: &Subject<'_>) -> String {
        String::new()
    }
}

/// `twiq query --format csv`. An empty cell is read back as a missing value.
struct CommandLine {
    table: String,
}

impl CommandLine {
    fn command(&self, mut twiq: Command, file: &Path) -> Command {
        let mut lines = self.table.trim().lines();
        let option =
            |line: &str| format!("--column={}", String::from_iter(line.split_whitespace()));
        twiq.args(["query", "--format", "csv"]).args(lines.next().map(str::trim));
        twiq.arg(file).args(lines.map(option));
        twiq
    }
}

impl Work for CommandLine {
    fn run(
        &self,
        subject: &Subject<'_>,
        counting: bool,
        deadline: Instant,
        answer: &mut Vec<u8>,
    ) -> Result<Option<Tally>, Failure> {
        let (file, limit) = (
            std::path::absolute(file(subject)?)?,
            deadline.saturating_duration_since(Instant::now()),
        );
        let measured = measure_process(counting, |peak_kb| {
            run_whole(self.command(subject.peers.twiq(), &file), limit, None, peak_kb)
        })?;
        let Some((text, tally)) = measured else { return Ok(None) };
        let (mut reader, mut items) = (csv::Reader::from_reader(&text[..]), 0);
        let names = reader.headers()?.clone();
        for record in reader.records() {
            let cell = |text: &str| if text.is_empty() { Value::Null } else { text.into() };
            add_row(
                &names.iter().map(str::to_owned).zip(record?.iter().map(cell)).collect(),
                answer,
            )?;
            items += 1;
        }
        Ok(Some(Tally { items, ..tally }))
    }

    fn plan(&self, _: &Subject<'_>) -> String {
        String::new()
    }
}
