//! Parts of a result file, as Markdown.

use serde_json::Value;

use crate::verdicts;

pub(crate) const GROUPS: [(&str, &str); 3] =
    [("peers/quantifier", "Quantified"), ("peers/twig", "Twigs"), ("peers/xmark", "XMark")];

pub(crate) fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub(crate) fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

pub(crate) fn experiment<'a>(results: &'a Value, id: &str) -> &'a Value {
    list(&results["experiments"])
        .iter()
        .find(|experiment| experiment["id"] == id)
        .unwrap_or_else(|| panic!("no {id}"))
}

fn cell<'a>(experiment: &'a Value, row: &str, column: &str) -> Option<&'a Value> {
    list(&experiment["cells"]).iter().find(|cell| cell["row"] == row && cell["algorithm"] == column)
}

/// A DNF counts as the time limit.
fn time(experiment: &Value, row: &str, column: &str) -> f64 {
    let median = cell(experiment, row, column).unwrap()["median_ms"].as_f64();
    median.or(experiment["time_limit_ms"].as_f64()).unwrap()
}

/// For each row, the fastest peer's time over that of a column.
pub(crate) fn speed_ups(experiment: &Value, column: &str) -> Vec<f64> {
    let rows = list(&experiment["rows"]).iter().map(|row| text(&row["name"]));
    rows.map(|row| time(experiment, row, "fastest-peer") / time(experiment, row, column)).collect()
}

pub(crate) fn mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

/// Three significant digits.
pub(crate) fn number(value: f64) -> String {
    format!("{value:.*}", (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize)
}

pub(crate) fn table(heading: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let line = |cells: Vec<String>| {
        let cells: Vec<_> =
            cells.iter().map(|cell| cell.replace('|', "\\|").replace('\n', " ")).collect();
        format!("| {} |\n", cells.join(" | "))
    };
    let head = line(heading.iter().map(|&title| title.to_owned()).collect());
    format!(
        "{head}|{}\n{}",
        "---|".repeat(heading.len()),
        rows.into_iter().map(line).collect::<String>()
    )
}

fn words(measure: &str) -> String {
    measure[..1].to_uppercase() + &measure[1..].replace('_', " ")
}

/// A counter, or a ratio such as `bits_per_label`.
fn counted(cell: &Value, measure: &str) -> String {
    let counter = |name: &str| cell["counters"][name].as_f64().unwrap();
    match measure.split_once("_per_") {
        Some((part, one)) => number(counter(part) / counter(&format!("{one}s"))),
        None => counter(measure).to_string(),
    }
}

/// Every measure of an experiment that has one column, with what is published beside it.
fn likeness(experiment: &Value) -> String {
    let measures = || list(&experiment["measures"]).iter().map(text);
    let row = |row: &Value| {
        let cell = cell(experiment, text(&row["name"]), "default").unwrap();
        let real = |measure: &str| {
            row["published"][measure]["default"]
                .as_f64()
                .map(|real| format!(" / {real}"))
                .unwrap_or_default()
        };
        [text(&row["name"]).to_owned()]
            .into_iter()
            .chain(measures().map(|measure| counted(cell, measure) + &real(measure)))
            .collect()
    };
    let headings: Vec<_> = ["data_set"].into_iter().chain(measures()).map(words).collect();
    table(
        &headings.iter().map(String::as_str).collect::<Vec<_>>(),
        list(&experiment["rows"]).iter().map(row),
    )
}

/// One measure of an experiment: `time`, or a counter.
fn measured(experiment: &Value, measure: &str) -> String {
    let columns = list(&experiment["columns"]);
    let unit = &if measure == "time" { "Time in ms".to_owned() } else { words(measure) }[..];
    let heading: Vec<_> =
        [unit].into_iter().chain(columns.iter().map(|column| text(&column["label"]))).collect();
    let row = |row: &Value| {
        let entry =
            |column: &Value| match cell(experiment, text(&row["name"]), text(&column["algorithm"]))
            {
                None => String::new(),
                Some(cell) if cell["status"] != "ok" => "DNF".to_owned(),
                Some(cell) if measure == "time" => number(cell["median_ms"].as_f64().unwrap()),
                Some(cell) => counted(cell, measure),
            };
        [text(&row["name"]).to_owned()].into_iter().chain(columns.iter().map(entry)).collect()
    };
    table(&heading, list(&experiment["rows"]).iter().map(row))
}

/// The geometric mean of a measure over the rows of one group in `peers/first-answer`, or over all.
fn first_answers(results: &Value, group: &str, column: &str, measure: fn(&Value) -> &Value) -> f64 {
    let cells = list(&experiment(results, "peers/first-answer")["cells"]).iter();
    let cells =
        cells.filter(|cell| text(&cell["row"]).starts_with(group) && cell["algorithm"] == column);
    mean(&Vec::from_iter(cells.map(|cell| measure(cell).as_f64().unwrap())))
}

/// The geometric means of twiq's time and memory, and of pugixml's when it only loads.
fn first_answer(results: &Value, group: &str) -> [[f64; 2]; 2] {
    ["twiq", "pugixml-load"].map(|column| {
        [
            first_answers(results, group, column, |cell| &cell["median_ms"]),
            first_answers(results, group, column, |cell| &cell["counters"]["peak_kb"]),
        ]
    })
}

fn first_answer_table(results: &Value) -> String {
    let row = |(id, name): (&str, &str)| {
        let [[time, peak], [load_time, load_peak]] = first_answer(results, id);
        [name.to_owned()]
            .into_iter()
            .chain([time, load_time, peak / 1e3, load_peak / 1e3].map(number))
            .collect()
    };
    let heading =
        ["Queries", "twiq, in ms", "pugixml-load, in ms", "twiq, in MB", "pugixml-load, in MB"];
    table(&heading, GROUPS.into_iter().chain([("", "All")]).map(row))
}

fn headline(results: &Value) -> String {
    let row = |(id, name): (&str, &str)| {
        let (group, [[time, _], [load_time, _]]) =
            (experiment(results, id), first_answer(results, id));
        let loaded = ["twiq-first-run", "twiq", "twiq-one-thread"]
            .map(|column| mean(&speed_ups(group, column)));
        let ratios =
            [load_time / time].into_iter().chain(loaded).map(|ratio| format!("{ratio:.1}×"));
        [format!("{name} ({})", list(&group["rows"]).len())].into_iter().chain(ratios).collect()
    };
    let [[time, peak], [load_time, load_peak]] = first_answer(results, "");
    format!(
        "From the file, as a whole process, twiq answers **{:.1} times as fast as pugixml merely loads it**, in {:.0}% of its memory.\n\n{}",
        load_time / time,
        100.0 * peak / load_peak,
        table(
            &["Queries", "From the file", "Loaded: first run", "Warm", "Warm, on one thread"],
            GROUPS.map(row)
        ),
    )
}

fn provenance(results: &Value) -> String {
    let runs = list(&results["provenance"]);
    let shown = |value: &Value| {
        format!("`{}`", value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    };
    let row = |fact: &String| {
        [fact.clone()].into_iter().chain(runs.iter().map(|run| shown(&run[fact]))).collect()
    };
    let link = |file| format!("[{0}]({0})", text(file).replace('\\', "/"));
    let links: Vec<_> = list(&results["runs"]).iter().map(link).collect();
    let heading: Vec<_> = ["Fact"].into_iter().chain(links.iter().map(String::as_str)).collect();
    table(&heading, runs[0].as_object().unwrap().keys().map(row))
}

pub(crate) fn part(what: &str, results: &Value) -> String {
    match what.split(' ').collect::<Vec<_>>()[..] {
        ["headline"] => headline(results),
        ["first-answer"] => first_answer_table(results),
        ["papers"] => verdicts::of_papers(results),
        ["crate", name] => verdicts::of_crate(results, name),
        ["scorecard"] => verdicts::scorecard(results),
        ["provenance"] => provenance(results),
        ["notes", id] => list(&experiment(results, id)["notes"])
            .iter()
            .map(|note| format!("{}\n", text(note)))
            .collect(),
        ["likeness", id] => likeness(experiment(results, id)),
        [measure, id] => measured(experiment(results, id), measure),
        _ => panic!("unknown part: {what}"),
    }
}
