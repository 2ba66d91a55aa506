//! An experiment's tables as LaTeX that needs only `booktabs`.

use super::layout;
use super::table::{Entry, Rank, Table, printable};
use crate::provenance::Provenance;
use crate::results::is_timed;
use crate::{Findings, Results};

/// A document that shows every table of a run.
pub(super) fn document(results: &Results) -> String {
    let inputs: String = results
        .experiments
        .iter()
        .map(|findings| format!("\\input{{{}.tex}}\n\\clearpage\n", findings.id))
        .collect();
    format!(
        "\\documentclass{{article}}\n\\usepackage{{booktabs}}\n\\begin{{document}}\n{inputs}\\end{{document}}\n"
    )
}

/// One float for each measure, and one for each that the paper gives.
pub(super) fn tables(findings: &Findings, provenance: &Provenance) -> String {
    let mut out = "% Needs \\usepackage{booktabs}.\n".to_owned();
    let data = findings
        .documents()
        .into_iter()
        .map(|data| ("Data", format!("{}, SHA-256 {}", data.source, data.sha256)));
    for (name, fact) in provenance.facts().into_iter().chain(data) {
        // TeX reads `^^M` as a line end, even in a comment.
        out += &format!("% {name}: {}\n", printable(&fact).replace('^', "^ "));
    }
    for measure in &findings.measures {
        let (table, label) = (
            layout::measured(findings, measure),
            format!("{}:{}", findings.id.replace('/', ":"), measure.replace(' ', "")),
        );
        let key = if is_timed(measure) {
            " The fastest is bold; an equals sign marks a tie for the lead."
        } else {
            ""
        };
        let notes =
            if is_timed(measure) { layout::notes(findings).join(" ") } else { String::new() };
        let caption = format!(
            "{}. {}, measured with twiq {}.{key} {notes}",
            findings.title, table.caption, provenance.version
        );
        out += &float(&table, &caption, &label);
        if let Some(table) = layout::published(findings, measure) {
            let caption = format!(
                "{}. {}, as published. {}",
                findings.title, table.caption, findings.citation
            );
            out += &float(&table, &caption, &format!("{label}:published"));
        }
    }
    out
}

fn float(table: &Table, caption: &str, label: &str) -> String {
    // The braces keep a leading `[` or `*` from being read as an argument of `\\`.
    let line = |fields: Vec<String>| format!("    {{}}{} \\\\\n", fields.join(" & "));
    let headings = line(table.headings.iter().map(|text| escape(text)).collect());
    let names: Vec<_> = table
        .subheadings
        .iter()
        .map(|name| format!("{{\\scriptsize\\texttt{{{}}}}}", escape(name)))
        .collect();
    let names = if names.is_empty() { String::new() } else { line(names) };
    let body: String = table.rows.iter().map(|row| line(row.iter().map(entry).collect())).collect();
    let size = if table.headings.len() > 7 { "scriptsize" } else { "small" };
    let alignment = "l".repeat(table.stubs) + &"r".repeat(table.headings.len() - table.stubs);
    format!(
        "\n\\begin{{table}}[htbp]\n  \\centering\\{size}\\setlength{{\\tabcolsep}}{{4pt}}\n  \\caption{{{}}}\\label{{tab:{label}}}\n  \\smallskip\n  \
         \\begin{{tabular}}{{{alignment}}}\n    \\toprule\n{headings}{names}    \\midrule\n{body}    \\bottomrule\n  \
         \\end{{tabular}}\n\\end{{table}}\n",
        escape(caption.trim())
    )
}

fn entry(entry: &Entry) -> String {
    match (entry.rank, escape(&entry.text)) {
        (Rank::Other, text) => text,
        (Rank::Best, text) => format!("\\textbf{{{text}}}"),
        (Rank::Tied, text) => format!("\\textbf{{{text}}}\\rlap{{$^=$}}"),
    }
}

/// Text that prints as itself. What pdfLaTeX has no glyph for prints as its code point.
pub(crate) fn escape(text: &str) -> String {
    let mut out = String::new();
    for c in printable(text).chars() {
        match c {
            '#' | '$' | '%' | '&' | '_' => out.extend(['\\', c]),
            '{' => out += "\\textbraceleft{}",
            '}' => out += "\\textbraceright{}",
            '\\' => out += "\\textbackslash{}",
            '^' => out += "\\textasciicircum{}",
            '~' => out += "\\textasciitilde{}",
            '<' => out += "\\textless{}",
            '>' => out += "\\textgreater{}",
            '|' => out += "\\textbar{}",
            '`' => out += "\\textasciigrave{}",
            '"' => out += "\\texttt{\\char34}",
            'µ' => out += "$\\mu$",
            '±' => out += "$\\pm$",
            '-' if out.ends_with('-') => out += "{}-",
            ' '..='~' => out.push(c),
            'À'..='ž' if !"ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų".contains(c) => {
                out.push(c)
            }
            _ => out += &format!("(U+{:04X})", u32::from(c)),
        }
    }
    out
}
