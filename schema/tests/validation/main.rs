//! Validation against regular expressions, against `xmllint`, and fault by fault.

mod xsd;

use std::path::{Path, PathBuf};
use std::process::Command;

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use twiq_xml::{Options, Source};

fn seeded() -> Config {
    Config {
        cases: 1000,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}

fn violations(source: Source<'_>, options: &Options) -> Result<Vec<String>, twiq_xml::Error> {
    let mut found = Vec::new();
    twiq_schema::validate(source, options, |violation| found.push(violation.to_string()))
        .map(|_| found)
}

fn of_text(xml: &str) -> Vec<String> {
    violations(Source::from_text(xml, "test.xml"), &Options::new()).unwrap()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_content_model_accepts_what_its_regular_expression_does(
        model in "[abc][?*+]?".prop_recursive(3, 12, 3, |part| {
            (prop::collection::vec(part, 1..4), "[,|]", "[?*+]?").prop_map(|(parts, separator, mark)| format!("({}){mark}", parts.join(&separator)))
        }),
        word in "[abc]{0,5}",
    ) {
        let children: String = word.chars().map(|name| format!("<{name}/>")).collect();
        let xml = format!("<!DOCTYPE r [<!ELEMENT r ({model})><!ELEMENT a EMPTY><!ELEMENT b EMPTY><!ELEMENT c EMPTY>]><r>{children}</r>");
        prop_assert_eq!(of_text(&xml).is_empty(), regex::Regex::new(&format!("^({})$", model.replace(',', ""))).unwrap().is_match(&word));
    }
}

#[test]
fn each_fault_has_its_line_and_what_was_expected() {
    let found = of_text(
        "<!DOCTYPE r [<!ELEMENT r (a, (b | c)*)> <!ELEMENT a (#PCDATA)> <!ELEMENT b EMPTY> <!ELEMENT c (a)>
<!ATTLIST b id ID #REQUIRED to IDREFS #IMPLIED size (s | m) 's' v CDATA #FIXED '1'>]><r>
<b id='x' size='l'/>
<b id='x' to='x y' v='2'> </b>
<b colour='red'/> text
<c></c>
<c><a><b id='1'/></a></c><d/></r>",
    );
    let expected = [
        "3:1: `b` is not allowed here in `r`: expected `a`",
        "3:1: the attribute `size` is \"l\": expected `s` or `m`",
        "4:1: the ID `x` is used twice",
        "4:1: the attribute `v` is \"2\": expected \"1\"",
        "4:26: `b` has content: expected it to be empty",
        "5:1: `b` has the undeclared attribute `colour`",
        "5:1: `b` lacks the required attribute `id`",
        "5:18: `r` holds text: expected only elements",
        "6:4: `c` ends too soon: expected `a`",
        "7:7: `b` is not allowed here in `a`: expected `#PCDATA` or the end tag",
        "7:7: the attribute `id` is \"1\": expected a name",
        "7:26: the element `d` is not declared",
        "4:1: no element has the ID `y`",
    ];
    assert_eq!(found, expected);
    assert_eq!(of_text("<r><a/></r>"), ["1:1: the document has no DTD"]);
    assert_eq!(
        of_text("<!DOCTYPE q [<!ELEMENT r ANY><!ELEMENT r ANY>]><r/>"),
        ["1:1: in the DTD, `r` is declared twice", "1:48: the root is `r`: expected `q`"]
    );
}

#[test]
fn a_damaged_dtd_gives_violations_or_an_error_with_a_place() {
    let dtd = "<!ENTITY % on 'INCLUDE'><!ENTITY % any '(a|b)*'><!NOTATION n SYSTEM 'n'>
        <![%on;[<!ELEMENT r (a,%any;)><!ATTLIST a i ID #IMPLIED k (x|y) 'x' u ENTITY 'u'>]]><![IGNORE[<![]]>]]>
        <!ENTITY e '<b>&#38;#60;%on;</b>'><!ENTITY u SYSTEM 'u' NDATA n><!ELEMENT a EMPTY><!ELEMENT b (#PCDATA|a)*>";
    let file = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("damaged.dtd");
    let verdict = |dtd: &[u8]| {
        std::fs::write(&file, dtd).unwrap();
        violations(Source::from_text("<r><a i='i'/>&e;</r>", "r.xml"), &Options::new().dtd(&file))
    };
    assert_eq!(verdict(dtd.as_bytes()).unwrap(), [""; 0]);
    let splices =
        prop::collection::vec((0..dtd.len(), 0..4usize, 0..dtd.len() - 8, 0..8usize), 1..3);
    let (mut runner, mut tally) = (TestRunner::new(seeded()), [0; 3]);
    for _ in 0..3000 {
        let mut bytes = dtd.as_bytes().to_vec();
        for (at, dropped, from, copied) in splices.new_tree(&mut runner).unwrap().current() {
            let stretch = at.min(bytes.len())..(at + dropped).min(bytes.len());
            bytes.splice(stretch, dtd[from..from + copied].bytes());
        }
        match verdict(&bytes) {
            Ok(found) => tally[usize::from(found.is_empty())] += 1,
            Err(error) => {
                assert!(error.position().is_some_and(|at| at.line() <= 5), "{error}");
                tally[2] += 1;
            }
        }
    }
    assert!(tally.iter().all(|&count| count > 50), "{tally:?}");
}

/// Drops, doubles, moves or alters one line.
fn mutate(lines: &[&[u8]], runner: &mut TestRunner) -> Vec<u8> {
    let (line, other, kind) = (lines.len() / 20..lines.len(), lines.len() / 20..lines.len(), 0..6)
        .new_tree(runner)
        .unwrap()
        .current();
    let mut lines: Vec<_> = lines.iter().map(|line| line.to_vec()).collect();
    let after = |line: &[u8], byte| {
        line.iter().position(|&found| found == byte).map_or(0, |place| place + 1)
    };
    match kind {
        0 => drop(lines.remove(line)),
        1 => lines.insert(line, lines[line].clone()),
        2 => lines.swap(line, other),
        3 => lines[line].extend(b"text"),
        4 => drop({
            let at = after(&lines[line], b'"');
            lines[line].splice(at..at, *b"x")
        }),
        _ => drop({
            let at = after(&lines[line], b'>').saturating_sub(1);
            lines[line].splice(at..at, *b" extra='1'")
        }),
    }
    lines.join(&b'\n')
}

#[test]
#[ignore = "needs xmllint, and the documents in TWIQ_SHARED"]
fn verdicts_agree_with_xmllint() {
    let data = PathBuf::from(std::env::var_os("TWIQ_SHARED").unwrap()).join("data");
    let verdicts = |file: &Path, folder: &Path, dtd: Option<&Path>| {
        let options = dtd.into_iter().fold(Options::new(), Options::dtd);
        let ours = Source::open(file, &options).and_then(|source| violations(source, &options));
        let mut xmllint = Command::new("xmllint");
        xmllint.args(["--noout", "--nonet", "--nocatalogs", "--path"]).arg(folder);
        let theirs = if file.ends_with("auction-0.01.xml") {
            xmllint.arg("--dtdvalid").args(dtd)
        } else {
            xmllint.arg("--valid")
        }
        .arg(file)
        .output()
        .unwrap();
        let is_valid = ours.as_ref().is_ok_and(Vec::is_empty);
        assert_eq!(
            is_valid,
            theirs.status.success(),
            "{}: {ours:?}\n{}",
            file.display(),
            String::from_utf8_lossy(&theirs.stderr)
        );
        ours.is_ok().then_some(is_valid)
    };
    let mut whole = 0;
    for folder in
        ["sigmod", "dblp", "mondial", "shakespeare", "everyday"].map(|name| data.join(name))
    {
        for file in std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()) {
            if std::fs::read(&file).unwrap().windows(9).take(2000).any(|text| text == b"<!DOCTYPE")
                && file.extension().is_some_and(|ending| ending != "dtd")
            {
                whole += usize::from(verdicts(&file, &folder, None) == Some(true));
            }
        }
    }
    let (mut runner, mut tally) = (TestRunner::new(seeded()), std::collections::BTreeMap::new());
    let scratch = PathBuf::from(env!("CARGO_TARGET_TMPDIR"));
    let originals = [
        ("sigmod/SigmodRecord.xml", "SigmodRecord.dtd"),
        ("dblp/dblp_small.xml", "dblp.dtd"),
        ("mondial/mondial.xml", "mondial.dtd"),
        ("shakespeare/hamlet.xml", "play.dtd"),
        ("xmark/auction-0.01.xml", "auction.dtd"),
    ];
    for (file, dtd) in
        originals.map(|(file, dtd)| (data.join(file), data.join(file).with_file_name(dtd)))
    {
        let (bytes, mutant) =
            (std::fs::read(&file).unwrap(), scratch.join(file.file_name().unwrap()));
        verdicts(&file, dtd.parent().unwrap(), Some(&dtd));
        for _ in 0..40 {
            std::fs::write(
                &mutant,
                mutate(&bytes.split(|&byte| byte == b'\n').collect::<Vec<_>>(), &mut runner),
            )
            .unwrap();
            *tally.entry(verdicts(&mutant, dtd.parent().unwrap(), Some(&dtd))).or_insert(0) += 1;
        }
    }
    println!("{whole} valid documents; mutants by verdict: {tally:?}");
    assert!(whole >= 38 && tally[&Some(true)] >= 20 && tally[&Some(false)] >= 20);
}
