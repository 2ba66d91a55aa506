//! How the updates of a validated store scale, timed as whole processes:
//! `cargo bench -p twiq-cli --bench updates`.
//!
//! A refusal should take at most twice as long on ten times the data. An accepted edit of one
//! document among many should take at most a twentieth of the time of loading them.

use std::fs;
use std::io::Result;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

const SCHEMA: &str = include_str!("orders.xsd");
const DOCUMENTS: usize = 100_000;
const RUNS: usize = 11;

fn order(number: usize) -> String {
    let line = |place| {
        format!(
            "<line sku='s{}'><quantity>{place}</quantity><price>9.50</price></line>",
            number % 997
        )
    };
    let lines: String = (1..=3).map(line).collect();
    format!(
        "<order id='o{number}'><customer>Customer {number}</customer><status>open</status>{lines}</order>\n"
    )
}

/// The milliseconds of a call, which must end with this status.
fn time(folder: &Path, arguments: &[&str], status: i32) -> Result<f64> {
    let start = Instant::now();
    let output =
        Command::new(env!("CARGO_BIN_EXE_twiq")).args(arguments).current_dir(folder).output()?;
    assert_eq!(output.status.code(), Some(status), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(start.elapsed().as_secs_f64() * 1e3)
}

fn median(runs: usize, run: impl FnMut(usize) -> Result<f64>) -> Result<f64> {
    let mut times = (0..runs).map(run).collect::<Result<Vec<_>>>()?;
    times.sort_by(f64::total_cmp);
    Ok(times[runs / 2])
}

fn load(folder: &Path, input: &str, store: &str) -> Result<f64> {
    time(folder, &["load", input, "-o", store, "--validate", "--schema", "orders.xsd"], 0)
}

fn update(folder: &Path, program: &str, store: &str, status: i32) -> Result<f64> {
    time(folder, &["update", program, store, "--in-place", "--validate"], status)
}

fn refusals(folder: &Path) -> Result<()> {
    let sizes = [DOCUMENTS / 2, 5 * DOCUMENTS];
    for size in sizes {
        let orders: String = (0..size).map(order).collect();
        fs::write(folder.join("large.xml"), format!("<orders>\n{orders}</orders>"))?;
        load(folder, "large.xml", &format!("{size}.twiq"))?;
    }
    for (fault, program) in [
        ("a missing child", "delete node //order[@id = 'o40000']/customer"),
        (
            "a wrong value",
            "replace value of node //order[@id = 'o40000']/line[1]/price with 'dear'",
        ),
        ("a key used twice", "replace value of node //order[@id = 'o40000']/@id with 'o1'"),
    ] {
        let [small, large] =
            sizes.map(|size| median(RUNS, |_| update(folder, program, &format!("{size}.twiq"), 1)));
        let (small, large) = (small?, large?);
        println!(
            "Refusing {fault}: {small:.1} ms, and {large:.1} ms on ten times the data: {:.2} times",
            large / small
        );
    }
    Ok(())
}

fn edits_in_a_collection(folder: &Path) -> Result<()> {
    fs::create_dir(folder.join("many"))?;
    (0..DOCUMENTS).try_for_each(|number| {
        fs::write(folder.join(format!("many/{number}.xml")), order(number))
    })?;
    let loading = median(3, |_| load(folder, "many", "many.twiq"))?;
    for (how, orders) in
        [("through collection()", "collection()/order"), ("as one of each", "/order")]
    {
        let editing = median(RUNS, |run| {
            let program = format!(
                "for $order in {orders}[@id = 'o{}'] return replace value of node $order/status with 'sent'",
                7_919 * run + orders.len()
            );
            update(folder, &program, "many.twiq", 0)
        })?;
        println!(
            "Editing one document {how}: {editing:.1} ms, 1/{:.0} of loading's {loading:.0} ms",
            loading / editing
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    if std::env::args().any(|argument| argument == "--bench") {
        let folder = tempfile::tempdir()?;
        fs::write(folder.path().join("orders.xsd"), SCHEMA)?;
        refusals(folder.path())?;
        edits_in_a_collection(folder.path())?;
    }
    Ok(())
}
