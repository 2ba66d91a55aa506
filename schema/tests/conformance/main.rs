//! The reader and the validator on the W3C XML conformance suite:
//! XML 1.0 fifth edition, with namespaces and entities read.

mod xsd;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use twiq_xml::dtd::Dtd;
use twiq_xml::{Error, Event, Options, Source};

fn shared() -> PathBuf {
    std::env::var_os("TWIQ_SHARED").expect("TWIQ_SHARED is set").into()
}

fn escape(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace('"', "&quot;").replace('\t', "&#9;").replace('\n', "&#10;").replace('\r', "&#13;")
}

fn canonical_dtd(dtd: &Dtd) -> String {
    let instructions = dtd.processing_instructions().iter();
    let mut out: String =
        instructions.map(|(target, data)| format!("<?{target} {data}?>")).collect();
    let mut notations = Vec::new();
    for (name, id) in dtd.notations() {
        let keyword = if id.public_id().is_some() { "PUBLIC" } else { "SYSTEM" };
        let ids: Vec<_> = id.public_id().into_iter().chain(id.system_id()).collect();
        notations.push(format!("<!NOTATION {name} {keyword} '{}'>\n", ids.join("' '")));
    }
    notations.sort();
    if !notations.is_empty() {
        out += &format!("<!DOCTYPE {} [\n{}]>\n", dtd.root().unwrap(), notations.concat());
    }
    out
}

/// The suite's second canonical form.
fn canonical(path: &Path, options: &Options) -> Result<String, Error> {
    let (mut out, mut open) = (String::new(), Vec::new());
    twiq_xml::read(Source::open(path, options)?, options, |event, _| match event {
        Event::Doctype(dtd) => out += &canonical_dtd(dtd),
        Event::Start(element) => {
            let declared = element.namespaces().map(|(prefix, uri)| {
                (format!("xmlns:{prefix}").trim_end_matches(':').to_owned(), uri)
            });
            let plain = element.attributes().map(|each| (each.name.to_string(), each.value));
            let mut attributes: Vec<_> = declared.chain(plain).collect();
            attributes.sort();
            out += &format!("<{}", element.name());
            out.extend(
                attributes.iter().map(|(name, text)| format!(" {name}=\"{}\"", escape(text))),
            );
            out += ">";
            open.push(element.name().to_string());
        }
        Event::End => out += &format!("</{}>", open.pop().unwrap()),
        Event::Text(text) => out += &escape(text),
        Event::ProcessingInstruction(target, data) => out += &format!("<?{target} {data}?>"),
        _ => {}
    })?;
    Ok(out)
}

/// The folder and attributes of each case.
fn cases(suite: &Path, options: &Options) -> Vec<(PathBuf, HashMap<String, String>)> {
    let mut cases = Vec::new();
    let mut folder = suite.to_owned();
    let index = Source::open(&suite.join("xmlconf.xml"), options).unwrap();
    let read = twiq_xml::read(index, options, |event, _| {
        let Event::Start(element) = event else { return };
        let fields: HashMap<_, _> =
            element.attributes().map(|a| (a.name.local().to_owned(), a.value.to_owned())).collect();
        if let Some(base) = fields.get("base") {
            // The index misplaces this one folder.
            folder = suite.join(base.replace("namespaces/misc", "misc"));
        } else if element.name().local() == "TEST" {
            cases.push((folder.clone(), fields));
        }
    });
    read.unwrap();
    cases
}

#[test]
#[ignore = "needs TWIQ_SHARED"]
fn the_w3c_suite_passes() {
    let suite = shared().join("suites/xmlconf");
    let options = Options::new().strict(true).external_entities(true).allow_folder(&suite);
    let (mut accepted, mut compared, mut rejected, mut failures) = (0, 0, 0, Vec::new());
    let mut misjudged = Vec::new();
    for (folder, case) in cases(&suite, &options) {
        let allows = |field: &str, value: &str| case.get(field).is_none_or(|v| v.contains(value));
        let applies =
            allows("EDITION", "5") && allows("VERSION", "1.0") && allows("NAMESPACE", "yes");
        if !applies || case["RECOMMENDATION"].ends_with("1.1") || case["TYPE"] == "error" {
            continue;
        }
        let path = folder.join(&case["URI"]);
        assert!(path.is_file(), "{path:?}");
        match (canonical(&path, &options), case["TYPE"] == "not-wf") {
            (Err(_), true) => rejected += 1,
            (Ok(_), true) => failures.push(format!("accepted {path:?}")),
            (Err(error), false) => failures.push(error.to_string()),
            (Ok(actual), false) => {
                accepted += 1;
                let mut found = Vec::new();
                twiq_schema::validate(
                    Source::open(&path, &options).unwrap(),
                    &options,
                    |violation| found.push(violation.to_string()),
                )
                .unwrap();
                if found.is_empty() != (case["TYPE"] == "valid") {
                    misjudged.push(format!("{path:?} is {}: {found:?}", case["TYPE"]));
                }
                if let Some(output) = case.get("OUTPUT") {
                    compared += 1;
                    if actual != std::fs::read_to_string(folder.join(output)).unwrap() {
                        failures.push(format!("{path:?} gave {actual}"));
                    }
                }
            }
        }
    }
    println!("{accepted} accepted, {compared} outputs compared, {rejected} rejected");
    println!("{} misjudged by the validator\n{}", misjudged.len(), misjudged.join("\n"));
    assert!(misjudged.len() <= 4);
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(accepted > 700 && compared > 200 && rejected > 700);
}
