//! `kind = "tables"`: libraries of Python read columns of text from a file into a table of Arrow.
//!
//! A query's first line is the path of the records, such as `/a/b`. Each other is a column, such as
//! `name = c/d` or `name = c/@e`. A time covers all from the call to the table, in a process that has started.

use std::time::Instant;

use twiq_xml::is_ncname;

use super::peers::file;
use super::{Failure, Kind, Prepared, Subject, Tally, Task, Work};
use crate::peers::Peer;

pub(super) const TABLES: Kind = Kind {
    name: "tables",
    algorithms: |_| Peer::TABLE_READERS.map(Peer::name).to_vec(),
    witnesses: &[],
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
    let peer = task.forced.first().copied().and_then(Peer::named);
    Ok(peer.map(|peer| Box::new(Reader { peer, table: task.text.to_owned() }) as _))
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
        Ok(reply.map(|(rows, time)| {
            let items = rows.iter().filter(|&&byte| byte == b'\n').count() as u64;
            answer.extend(rows);
            Tally { items, own_time: Some(time), ..Tally::default() }
        }))
    }

    fn plan(&self, _: &Subject<'_>) -> String {
        String::new()
    }
}
