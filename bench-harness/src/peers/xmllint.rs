//! xmllint has no driver, so its ways of writing nodes are turned into twiq's here, off the clock.

/// They precede the query.
pub(super) const OPTIONS: [&str; 6] =
    ["--nonet", "--noent", "--nocdata", "--loaddtd", "--huge", "--xpath"];
/// What it says as it fails, if a path finds nothing.
pub(super) const NO_NODES: &str = "XPath set is empty";

/// Takes the space from before an attribute and the declaration from before a document, and writes
/// references to characters as twiq does.
pub(super) fn respelled(nodes: &[u8]) -> Vec<u8> {
    let text = String::from_utf8_lossy(nodes);
    let text = text
        .split_once("?>\n")
        .filter(|_| text.starts_with("<?xml "))
        .map_or(&*text, |(_, rest)| rest);
    let is_attribute = |line: &str| {
        let parts =
            line.strip_prefix(' ').and_then(|line| line.strip_suffix('"')?.split_once("=\""));
        parts.is_some_and(|(name, value)| {
            name.split(':').all(twiq_xml::is_ncname) && !value.contains('"')
        })
    };
    let lines = text.split('\n').map(|line| &line[usize::from(is_attribute(line))..]);
    let text = lines.collect::<Vec<_>>().join("\n");
    let mut parts = text.split("&#");
    let start = parts.next().unwrap_or_default().to_owned();
    parts
        .fold(start, |written, part| {
            written + &reference(part).unwrap_or_else(|| format!("&#{part}"))
        })
        .into_bytes()
}

/// What follows a `&#`, with that reference as twiq writes it.
fn reference(after: &str) -> Option<String> {
    let (digits, rest) = after.split_once(';')?;
    let code =
        digits.strip_prefix('x').map_or_else(|| digits.parse(), |hex| u32::from_str_radix(hex, 16));
    Some(match char::from_u32(code.ok()?)? {
        control if control.is_control() => format!("&#x{:X};{rest}", u32::from(control)),
        letter => format!("{letter}{rest}"),
    })
}
