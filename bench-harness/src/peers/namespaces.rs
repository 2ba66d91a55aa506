//! Each engine may write an element's declarations of namespaces in an order of its own.

const START: &str = " xmlns";

/// Sorts each run of declarations in an answer.
pub(crate) fn sort_declarations(answer: &mut Vec<u8>) {
    let Some(mut rest) = std::str::from_utf8(answer).ok().filter(|text| text.contains(START))
    else {
        return;
    };
    let mut sorted = String::with_capacity(rest.len());
    while let Some(start) = rest.find(START) {
        sorted += &rest[..start];
        rest = &rest[start..];
        let mut run = Vec::new();
        while let Some(length) = declaration(rest) {
            run.push(&rest[..length]);
            rest = &rest[length..];
        }
        if run.is_empty() {
            run.push(START);
            rest = &rest[START.len()..];
        }
        run.sort_unstable();
        sorted.extend(run);
    }
    *answer = (sorted + rest).into_bytes();
}

/// The length of the declaration that a text starts with, with the space before it.
fn declaration(text: &str) -> Option<usize> {
    let (name, after) = text.strip_prefix(START)?.split_once('"')?;
    let prefix = name.strip_suffix('=')?;
    let is_declaration =
        prefix.is_empty() || prefix.strip_prefix(':').is_some_and(twiq_xml::is_ncname);
    is_declaration.then_some(text.len() - after.len() + after.find('"')? + 1)
}

#[test]
fn only_declarations_change_places() {
    let mut answer = br#"<a xmlns:z="1" xmlns:b="2" xmlnsy="3" k="4"> xmlns</a>"#.to_vec();
    sort_declarations(&mut answer);
    assert_eq!(answer, br#"<a xmlns:b="2" xmlns:z="1" xmlnsy="3" k="4"> xmlns</a>"#);
}
