//! The runner, on the W3C's suite and on a small one that must fail.

use std::fs;
use std::path::Path;
use std::process::Command;

fn run(suite: &Path, arguments: &[&str]) -> (bool, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_twiq-qt3"));
    let output = command.current_dir(suite).arg(".").args(arguments).output().unwrap();
    (output.status.success(), String::from_utf8(output.stdout).unwrap())
}

#[test]
#[ignore = "needs the QT3 suite"]
fn exactly_the_listed_cases_fail() {
    let suite = Path::new(&std::env::var_os("TWIQ_SHARED").unwrap()).join("suites/qt3");
    let (is_as_listed, report) = run(&suite, &[]);
    assert!(is_as_listed, "{report}");
    assert!(report.contains("XQuery 1.0: 22085 cases"), "the suite is incomplete:\n{report}");
}

#[test]
#[ignore = "needs the XQuery Update suite"]
fn exactly_the_listed_update_cases_fail() {
    let suite = Path::new(&std::env::var_os("TWIQ_SHARED").unwrap()).join("suites/xquts");
    let (is_as_listed, report) = run(&suite, &[]);
    assert!(is_as_listed, "{report}");
    let numbers: Vec<usize> = report.split(' ').filter_map(|word| word.parse().ok()).collect();
    assert!(
        matches!(numbers[..], [815, applicable @ (600..), passed] if passed * 10 >= applicable * 9),
        "{report}"
    );
}

/// Each assertion, a query that meets it and one that does not.
const ASSERTIONS: [(&str, &str, &str); 17] = [
    ("<assert-true/>", "true()", "'true'"),
    ("<assert-false/>", "false()", "()"),
    ("<assert-empty/>", "()", "''"),
    ("<assert-count>2</assert-count>", "1, 1", "2"),
    ("<assert-eq>1</assert-eq>", "1.0", "1, 1"),
    ("<assert-deep-eq>1, 2</assert-deep-eq>", "1 to 2", "2, 1"),
    ("<assert-permutation>1, 2, 2</assert-permutation>", "2, 1, 2", "1, 1, 2"),
    ("<assert-type>xs:integer</assert-type>", "1", "1.0"),
    ("<assert>$result gt 1</assert>", "2", "1"),
    ("<assert-string-value>a b</assert-string-value>", "'a', 'b'", "'a  b'"),
    ("<assert-xml>&lt;a b='1'/></assert-xml>", "<a b='1'></a>", "<a b='1' xmlns:p='P'/>"),
    ("<serialization-matches>&lt;a/>$</serialization-matches>", "<a/>", "<b/>"),
    ("<assert-serialization-error code='SENR0001'/>", "attribute a {}", "<a/>"),
    ("<error code='FOAR0001'/>", "1 div 0", "1 div 1"),
    ("<any-of><assert-true/><assert-empty/></any-of>", "()", "1"),
    ("<all-of><assert-count>1</assert-count><assert-true/></all-of>", "true()", "1"),
    ("<not><assert-empty/></not>", "1", "()"),
];

#[test]
fn every_assertion_can_fail_and_the_list_only_shrinks() {
    let case = |name: &str, extra: &str, query: &str, assertion: &str| {
        let test = format!("<test><![CDATA[{query}]]></test>");
        format!("<test-case name='{name}'>{extra}{test}<result>{assertion}</result></test-case>")
    };
    let mut cases = case("code", "", "1 div 0", "<error code='XPTY0004'/>");
    cases += &case("typed", "<dependency type='feature' value='staticTyping'/>", "1", "<error/>");
    let mut bad_names = "code".to_owned();
    for (number, (assertion, good, bad)) in ASSERTIONS.iter().enumerate() {
        cases += &case(&format!("good{number}"), "", good, assertion);
        cases += &case(&format!("bad{number}"), "", bad, assertion);
        bad_names += &format!(" bad{number}");
    }
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    write("catalog.xml", "<catalog><test-set file='set.xml'/></catalog>");
    write("set.xml", &format!("<test-set name='set'>{cases}</test-set>"));
    let with_list = |names: &str, shrinks: bool| {
        write("known", &format!("# On purpose\n{names}\n"));
        run(folder.path(), &["--known", "known", if shrinks { "--shrink" } else { "--verbose" }])
    };

    let (is_as_listed, report) = with_list(&bad_names, false);
    assert!(is_as_listed, "{report}");
    assert!(report.contains("17 passed, 17 failed, 1 wrong error code, 1 not applicable"));
    assert!(!with_list(&format!("{bad_names} good0"), false).0);
    assert!(!with_list("bad0 good0", true).0);
    assert_eq!(fs::read_to_string(folder.path().join("known")).unwrap(), "# On purpose\nbad0\n");
}
