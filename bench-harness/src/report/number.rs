//! Numbers as a table prints them.

use crate::results::{TIME, terms};

/// Three significant digits, or all the digits before the point if those are more.
pub(crate) fn significant(value: f64) -> String {
    if value == 0.0 || value.abs() >= 99.95 {
        return count(value);
    }
    // The factor keeps 9.996 from printing as 10.00.
    let decimals = (2.0 - (value.abs() * 1.0005).log10().floor()).min(9.0) as usize;
    format!("{value:.decimals$}")
}

/// A number in a sentence: three significant digits, and no zeros at the end of its fraction.
pub(crate) fn figure(value: f64) -> String {
    match significant(value) {
        _ if value.is_infinite() => "infinity".to_owned(),
        text if text.contains('.') => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        text => text,
    }
}

/// A whole number, with commas between the thousands.
pub(crate) fn count(value: f64) -> String {
    let mut text = format!("{value:.0}");
    let sign = usize::from(value < 0.0);
    for at in (sign + 1..text.len()).rev().skip(2).step_by(3) {
        text.insert(at, ',');
    }
    text
}

/// As it was written, but for commas in a whole number.
pub(crate) fn exact(value: f64) -> String {
    if value.fract() == 0.0 { count(value) } else { value.to_string() }
}

pub(crate) fn bytes(bytes: u64) -> String {
    let (unit, name) = [(1e9, "GB"), (1e6, "MB")]
        .into_iter()
        .find(|(unit, _)| bytes as f64 >= *unit)
        .unwrap_or((1e3, "kB"));
    format!("{} {name}", significant(bytes as f64 / unit))
}

/// A measure's name as the start of a sentence: `labels_read` is "Labels read".
pub(crate) fn quantity(measure: &str) -> String {
    let term = |term: &str| {
        term.strip_suffix("_us").map_or(term.to_owned(), |phase| format!("{phase} time (µs)"))
    };
    let mut words = terms(measure).map(term).collect::<Vec<_>>().join(" plus ").replace('_', " ");
    words.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    words
}

/// A measure's name, with `unit` if it is a time.
pub(crate) fn quantity_in(measure: &str, unit: &str) -> String {
    if measure == TIME { format!("Time ({unit})") } else { quantity(measure) }
}

#[test]
fn digits_and_commas() {
    let printed =
        [0.0, 0.012345, 1.0, 9.996, 99.96, 999.0, 1234.5, -123456.0, 1234567.0].map(significant);
    assert_eq!(
        printed,
        ["0", "0.0123", "1.00", "10.0", "100", "999", "1,234", "-123,456", "1,234,567"]
    );
}
