//! `twiq temporal check`.

use std::path::PathBuf;

use serde_json::{Value, json};
use twiq_temporal::{Fault, History, Instant, NodeId};

use super::{inconsistencies, open};
use crate::excerpt::printable;
use crate::failure::{Outcome, Status, tell};
use crate::loading::Loading;
use crate::writing::{despite_closed_pipe, print};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Temporal XML, plain or compressed, a store, or - for stdin
    input: PathBuf,
    /// One inconsistency a line, an array, or a drawing for Graphviz
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    #[command(flatten)]
    loading: Loading,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Dot,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let (history, name) = open(&arguments.loading, &arguments.input)?;
    let faults = history.check();
    despite_closed_pipe(print(|mut out| match arguments.format {
        Format::Text => (1..).zip(&faults).try_for_each(|(number, fault)| {
            writeln!(out, "{}", one_line(&format!("{name}:{}: #{number} {fault}", fault.line())))
        }),
        Format::Json => writeln!(out, "{}", faults_json(&history, &faults)),
        Format::Dot => history.write_dot(&faults, &mut out),
    }))?;
    tell(printable(&match faults.len() {
        0 => format!("{name} is consistent"),
        count => format!("{name} has {}", inconsistencies(count)),
    }));
    Ok(if faults.is_empty() { Status::Success } else { Status::Negative })
}

/// An ID may hold a line break.
pub(super) fn one_line(text: &str) -> String {
    printable(text).replace('\n', " ")
}

pub(super) fn faults_json(history: &History, faults: &[Fault]) -> Value {
    let describe = |(number, fault): (u64, &Fault)| {
        json!({
            "number": number,
            "type": fault.kind().numeral(),
            "kind": fault.kind().name(),
            "line": fault.line(),
            "from": instant_json(fault.interval().from()),
            "to": instant_json(fault.interval().to()),
            "nodes": nodes_json(history, fault.nodes()),
            "message": fault.message(),
        })
    };
    (1..).zip(faults).map(describe).collect()
}

pub(super) fn nodes_json(history: &History, nodes: &[NodeId]) -> Value {
    nodes
        .iter()
        .map(|&node| json!({ "name": history.label(node), "line": history.line(node) }))
        .collect()
}

pub(super) fn instant_json(instant: Instant) -> Value {
    instant.as_integer().map_or_else(|| instant.to_string().into(), Value::from)
}
