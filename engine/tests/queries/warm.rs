//! What a document builds once it has been asked again and again changes no answer.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;
use twiq::{Document, Input};

use crate::rewrites::{document, seeded};
use crate::{answer, input};

const QUERIES: &[&str] = &[
    "//a[b[@k OP 2]/a[. OP 'x']]/string(@j)",
    "//a[not(.//b[contains(@k, '1')])][@j OP '1']/count(b)",
    "//b[@j != 'x'][a/@k OP 1 or string-length(@k) OP 1]/string(@k)",
    "//r[every $a in .//a satisfies string-length($a) OP 1]/count(.//b)",
    "//a[every $b in b satisfies $b/@k OP '2']/string(@j)",
    "for $x in reverse(//*) return ($x/b/a/string(), $x/a[1]/string(@k), $x/text())",
    "for $x in (/all, //r[1]) return string-join($x/descendant::a/b/@k[. OP '1'], ' ')",
    "for $x in //a return <n k='{ $x/@k }'>{ $x/b/@j OP '1', $x/*/text() }</n>",
    "for $x in (//r)[1]/* return count(//a[@k OP $x/@j]/b)",
    "for $x in (//r)[1]//* return (count(//a[@k = $x/@j]), count(//b[@k = $x/@j]))",
    "count(//@k/ancestor::a), count(//b/ancestor::b/a), //a/ancestor::b/string(@j)",
    "//a[following-sibling::b]/string(@j), count((//@j | //b)[following-sibling::a])",
    "count(//b[preceding-sibling::b[a]]), count((//@* | //a)/following-sibling::a[..])",
];

#[test]
fn later_runs_give_the_answer_of_the_nested_plan() {
    let cases = (select(QUERIES), select(&["=", "!=", "<", ">="][..]), document(), document());
    let property = |(query, op, one, other): (&str, &str, String, String)| {
        let xml = one + &other.replace("></a>", ">x</a>").replace("></b>", ">1</b>");
        let xml = format!("<all>{}</all>", xml.repeat(1 + 1200 / xml.matches("j=").count()));
        let query = query.replace("OP", op);
        if let Ok(expected) = answer(&query, "nested", &input(&xml)) {
            let document = input(&xml);
            for _ in 0..3 {
                prop_assert_eq!(&answer(&query, "", &document).unwrap(), &expected);
            }
        }
        Ok(())
    };
    TestRunner::new(seeded(150)).run(&cases, property).unwrap();
}

#[test]
fn a_condition_comes_to_be_tested_once_for_each_value() {
    let items: String = (0..9000).map(|number| format!("<a><b>v{}</b></a>", number % 7)).collect();
    let document = input(&format!("<r>{items}</r>")).parallel(false);
    let query = "count(//a[b[ends-with(., '3')]])";
    let run = || {
        let compiled = twiq::Engine::new().compile(query).unwrap();
        let (input, mut out) = (document.clone().counting(true), Vec::new());
        let counters = compiled.write(&input, &mut out).unwrap().counters().clone();
        (out, counters.get("values_tested").copied())
    };
    assert_eq!(
        [(); 4].map(|()| run()),
        [None, None, None, Some(7)].map(|tested| (b"1286\n".to_vec(), tested))
    );
}

#[test]
fn a_kept_index_does_not_keep_its_document_alive() {
    let items: String =
        (0..600).map(|number| format!("<a k='{number}' j='{}'/>", number + 1)).collect();
    let document = Arc::new(Document::parse(&format!("<r>{items}</r>")).unwrap());
    for _ in 0..3 {
        let query = "count(for $x in //a return //a[@k = $x/@j])";
        assert_eq!(answer(query, "", &Input::from(document.clone())).unwrap(), "599");
    }
    assert_eq!(Arc::strong_count(&document), 1);
}
