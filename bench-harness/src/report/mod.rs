//! Writes a run's folder: `index.html`, `results.json`, and each table as CSV, LaTeX and SVG.

mod chart;
mod csv;
mod html;
pub(crate) mod latex;
mod layout;
pub(crate) mod number;
mod overview;
mod summary;
pub(crate) mod table;
mod terminal;

use std::fs;
use std::path::Path;

use twiq::Registry;
use twiq_output::Destination;

use crate::Results;
use crate::error::{Error, Result};

pub(crate) fn write(results: &Results, registry: &Registry, folder: &Path) -> Result<()> {
    let save = |name: &str, content: &str| {
        let path = folder.join(name);
        let parent = path.parent().unwrap_or(folder);
        fs::create_dir_all(parent)
            .and_then(|()| Destination::file(&path)?.write(|out| out.write_all(content.as_bytes())))
            .map_err(Error::writing(&path))
    };
    save(
        "results.json",
        &(serde_json::to_string_pretty(results).expect("results are plain data") + "\n"),
    )?;
    let mut citations = Vec::new();
    for findings in &results.experiments {
        save(&format!("{}.csv", findings.id), &csv::cells(findings, &results.provenance))?;
        save(&format!("{}.tex", findings.id), &latex::tables(findings, &results.provenance))?;
        for chart in chart::charts(findings, &results.provenance) {
            save(&chart.file, &chart.svg)?;
        }
        citations.push(findings.citation.as_str());
        let names = findings.columns.iter().flat_map(|column| column.algorithm.split(','));
        citations.extend(
            names.filter_map(|name| registry.find(name).ok()).map(twiq::Algorithm::citation),
        );
    }
    let references = crate::bibtex(citations);
    save("references.bib", &references)?;
    save("tables.tex", &latex::document(results))?;
    save("index.html", &html::page(results, &references))
}
