//! `twiq info`: the paths of documents, with their counts.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::PathBuf;

use twiq_storage::{Found, NodeKind, PathSummary, Store, StoreError, StoreFault};

use crate::excerpt::printable;
use crate::failure::{Failure, Outcome, Status};
use crate::loading::Loading;
use crate::writing::stdout;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// XML, plain or compressed, a folder, a zip or tar archive, a store, or - for stdin
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Show paths of at most this many steps
    #[arg(long, value_name = "N", default_value = "32")]
    depth: u32,
    /// Check every byte of a store, and that its parts agree
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    loading: Loading,
}

/// The documents of a store are listed one by one, and all others are added up.
pub(crate) fn run(arguments: &Arguments) -> Outcome {
    let (loader, mut out) = (arguments.loading.loader(), stdout()?);
    let (mut paths, mut status) = (Paths::new(arguments.depth), Status::Success);
    for found in arguments.loading.documents(loader.clone(), &arguments.inputs)? {
        let read = found.map_err(Failure::from).and_then(|found| {
            match found {
                Found::Store(store) => describe_store(&store, arguments, &mut out)?,
                Found::Xml(xml) if arguments.verify => {
                    return Err(StoreError::File(xml.name().into(), StoreFault::Foreign).into());
                }
                Found::Xml(xml) => paths.add(&loader.summarize(xml)?),
            }
            Ok(Status::Success)
        });
        status = status.max(read.or_else(Failure::report_if_about_input)?);
    }
    if paths.documents > 0 {
        paths.write(&mut out)?;
    }
    out.finish()?;
    Ok(status)
}

fn describe_store(store: &Store, arguments: &Arguments, out: &mut impl Write) -> Outcome<()> {
    let (version, count) = (store.version(), store.len());
    let heading = format!(
        "a store of format {version}, with {count} document{}",
        if count == 1 { "" } else { "s" }
    );
    if arguments.verify {
        store.verify()?;
        return Ok(writeln!(out, "{heading}, all sound")?);
    }
    writeln!(out, "{heading}")?;
    for index in 0..count {
        let (document, mut paths) = (store.document(index)?, Paths::new(arguments.depth));
        writeln!(out, "\n{}", printable(document.uri().unwrap_or("(no name)")))?;
        paths.add(document.summary());
        paths.write(out)?;
    }
    Ok(())
}

/// The paths of elements and attributes of some documents, as a tree whose root is the first row.
/// A summary tells prefixes apart, which a query does not, so equal paths are added up.
struct Paths {
    depth: u32,
    rows: Vec<Row>,
    /// The row for a step from another.
    numbers: HashMap<(usize, String), usize>,
    namespaces: HashMap<String, usize>,
    documents: usize,
    /// How many elements, attributes and text nodes there are.
    totals: [usize; 3],
    /// How many elements and attributes lie too deep to be shown.
    hidden: usize,
}

#[derive(Default)]
struct Row {
    /// As XPath.
    path: String,
    count: usize,
    children: Vec<usize>,
}

impl Paths {
    fn new(depth: u32) -> Paths {
        let (rows, numbers, namespaces) = (vec![Row::default()], HashMap::new(), HashMap::new());
        Paths { depth, rows, numbers, namespaces, documents: 0, totals: [0; 3], hidden: 0 }
    }

    fn add(&mut self, summary: &PathSummary) {
        self.documents += 1;
        let mut row_of = vec![0; summary.len()];
        for path in summary.paths() {
            let (kind, count) = (summary.kind(path), summary.count(path));
            let kinds = [NodeKind::Element, NodeKind::Attribute, NodeKind::Text];
            let Some(total) = kinds.iter().position(|&counted| counted == kind) else { continue };
            self.totals[total] += count;
            let Some((parent, name)) = summary.parent(path).zip(summary.name(path)) else {
                continue;
            };
            if summary.level(path) > self.depth {
                self.hidden += count;
                continue;
            }
            let step = self.step(kind, summary.expanded_name(name));
            let row = *self.numbers.entry((row_of[parent.index()], step)).or_insert_with_key(
                |(above, step)| {
                    let (row, path) =
                        (self.rows.len(), format!("{}/{step}", self.rows[*above].path));
                    self.rows[*above].children.push(row);
                    self.rows.push(Row { path, ..Row::default() });
                    row
                },
            );
            row_of[path.index()] = row;
            self.rows[row].count += count;
        }
    }

    fn step(&mut self, kind: NodeKind, (uri, local): (&str, &str)) -> String {
        let (at, next) =
            (if kind == NodeKind::Attribute { "@" } else { "" }, self.namespaces.len() + 1);
        match uri {
            "" => format!("{at}{local}"),
            twiq_xml::XML_NAMESPACE => format!("{at}xml:{local}"),
            _ => format!("{at}n{}:{local}", self.namespaces.entry(uri.to_owned()).or_insert(next)),
        }
    }

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        if self.documents > 1 {
            write!(out, "{} documents, ", self.documents)?;
        }
        let [elements, attributes, texts] = self.totals;
        writeln!(out, "{elements} elements, {attributes} attributes, {texts} text nodes")?;
        let mut namespaces: Vec<_> = self.namespaces.iter().collect();
        namespaces.sort_by_key(|&(_, number)| number);
        for (uri, number) in namespaces {
            writeln!(out, "--ns n{number}='{}'", printable(uri).replace('\'', r"'\''"))?;
        }
        let width = self.rows.iter().map(|row| row.count.to_string().len()).max().unwrap_or(0);
        let mut due: Vec<_> = self.rows[0].children.iter().rev().collect();
        while let Some(Row { path, count, children }) = due.pop().map(|&row| &self.rows[row]) {
            writeln!(out, "{count:width$}  {path}")?;
            due.extend(children.iter().rev());
        }
        if self.hidden > 0 {
            writeln!(out, "{} more lie deeper: raise --depth to see them", self.hidden)?;
        }
        Ok(())
    }
}
