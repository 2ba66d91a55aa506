//! `kind = "tables"`: libraries of Python read columns of text from a file into a table of Arrow.
//!
//! A query's first line is the path of the records, such as `/a/b`. Each other is a column, such as
//! `name = c/d` or `name = c/@e`. A time covers all from the call to the table, in a process that has started.
//! That of `twiq-csv` covers a whole process, which prints the table.

use std::collections::BTreeMap;
use std::time::Instant;

use serde_json::{Map, Value};
use twiq_xml::is_ncname;

use super::bare_load::BareLoad;
use super::peers::file;
use super::{Failure, Kind, Prepared, Subject, Tally, Task, Work};
use crate::peers::{BARE_LOAD, Peer, can_measure_memory, run_whole};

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

impl Work for CommandLine {
    fn run(
        &self,
        subject: &Subject<'_>,
        counting: bool,
        deadline: Instant,
        answer: &mut Vec<u8>,
    ) -> Result<Option<Tally>, Failure> {
        let (mut command, mut lines) = (subject.peers.twiq(), self.table.trim().lines());
        command.args(["query", "--format", "csv"]).args(lines.next().map(str::trim));
        command.arg(std::path::absolute(file(subject)?)?);
        command
            .args(lines.map(|column| {
                format!("--column={}", String::from_iter(column.split_whitespace()))
            }));
        let limit = deadline.saturating_duration_since(Instant::now());
        let mut peak_kb = (counting && can_measure_memory()).then_some(0);
        let Some((text, time)) = run_whole(command, limit, None, peak_kb.as_mut())? else {
            return Ok(None);
        };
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
        let counters = BTreeMap::from_iter(peak_kb.map(|peak| ("peak_kb", peak)));
        Ok(Some(Tally { items, counters, own_time: Some(time) }))
    }

    fn plan(&self, _: &Subject<'_>) -> String {
        String::new()
    }
}
