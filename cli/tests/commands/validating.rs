//! `twiq validate`, `twiq query --schema` and `twiq update --validate`.

use crate::terminal::Terminal;

const SHOP: &str = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns="urn:shop"
    targetNamespace="urn:shop" elementFormDefault="qualified">
  <xs:group name="naming"><xs:sequence><xs:element name="name" type="xs:token"/></xs:sequence></xs:group>
  <xs:complexType name="thing">
    <xs:sequence><xs:group ref="naming"/></xs:sequence>
    <xs:attribute name="id" type="xs:ID" use="required"/>
  </xs:complexType>
  <xs:complexType name="book"><xs:complexContent><xs:extension base="thing">
    <xs:sequence><xs:element name="price" type="xs:decimal" minOccurs="1" maxOccurs="2"/></xs:sequence>
  </xs:extension></xs:complexContent></xs:complexType>
  <xs:element name="shop">
    <xs:complexType><xs:sequence>
      <xs:element name="name"><xs:complexType><xs:all>
        <xs:element name="long"/><xs:element name="short" minOccurs="0"/>
      </xs:all></xs:complexType></xs:element>
      <xs:element name="book" type="book" maxOccurs="unbounded"/>
    </xs:sequence></xs:complexType>
    <xs:unique name="once"><xs:selector xpath="*"/><xs:field xpath="@id"/></xs:unique>
  </xs:element>
</xs:schema>"#;

fn terminal() -> Terminal {
    let shop = "<shop xmlns='urn:shop'><name><short/><long/></name>\
                <book id='a'><name>A</name><price>1.5</price></book></shop>";
    Terminal::new()
        .with_file("r.dtd", "<!ELEMENT r (b*)><!ELEMENT b (t)><!ELEMENT t EMPTY>")
        .with_file("good.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r><b><t/></b></r>")
        .with_file("bad.xml", "<r><b><t/></b>\n<b></b></r>")
        .with_file("shop.xsd", SHOP)
        .with_file("shop.xml", shop)
}

/// The status, stdout and stderr of a call.
fn twiq(arguments: &[&str]) -> (i32, String, String) {
    let output = terminal().run(arguments);
    (output.status, output.stdout, output.stderr)
}

#[test]
fn the_verdict_is_the_status_and_errors_have_their_lines() {
    assert_eq!(
        twiq(&["validate", "good.xml"]),
        (0, String::new(), "good.xml is valid\n".to_owned())
    );
    let (status, errors, _) = twiq(&["validate", "bad.xml", "--schema", "r.dtd"]);
    assert_eq!((status, errors.as_str()), (1, "bad.xml:2:4: `b` ends too soon: expected `t`\n"));
    let (status, _, advice) = twiq(&["validate", "bad.xml"]);
    assert!(status == 1 && advice.contains("--schema"));
    assert_eq!(
        [twiq(&["validate", "r.dtd"]).0, twiq(&["validate", "good.xml", "--schema", "none.dtd"]).0],
        [3, 3]
    );
}

#[test]
fn an_invalid_document_gets_the_right_answer_and_a_warning() {
    let (status, answer, warning) = twiq(&[
        "query",
        "count(//b[t])",
        "good.xml",
        "bad.xml",
        "--use",
        "gtp-schema",
        "--schema",
        "r.dtd",
    ]);
    assert_eq!((status, answer.as_str()), (0, "1\n1\n"));
    assert!(
        warning.starts_with("warning: bad.xml is not valid") && warning.lines().count() == 1,
        "{warning}"
    );
}

#[test]
fn an_invalidating_update_changes_nothing_and_says_why() {
    let terminal = terminal();
    let read = || std::fs::read_to_string(terminal.folder.path().join("good.xml")).unwrap();
    let update =
        |program| terminal.run(&["update", program, "good.xml", "--in-place", "--validate"]);
    let before = read();
    let refusal = update("insert node <b/> into //b");
    let reason = "after inserting the element `b`, at /r/b: `b` is not allowed here in `b`";
    assert!(refusal.failure(1).contains(reason), "{}", refusal.stderr);
    assert_eq!(read(), before);
    update("insert node <b><t/></b> into /r").success();
    assert_eq!(read(), before.replace("</r>", "<b><t/></b></r>"));
}

#[test]
fn an_update_may_mend_a_document() {
    let mend = |program| twiq(&["update", program, "bad.xml", "--validate", "--schema", "r.dtd"]).0;
    assert_eq!([mend("insert node <t/> into //b[2]"), mend("delete node //b[1]")], [0, 1]);
}

#[test]
fn an_xsd_gives_local_types_groups_bounds_and_extension() {
    let (status, _, said) = twiq(&["validate", "shop.xml", "--schema", "shop.xsd"]);
    assert_eq!((status, said.as_str()), (0, "shop.xml is valid\n"));
    for (program, refusal) in [
        ("insert node <price>2</price> into //book", None),
        ("insert nodes (//price, //price) into //book", Some("`price` is not allowed here")),
        ("replace value of node //price with 'dear'", Some("dear")),
        ("delete node //book/name", Some("expected `name`")),
        ("delete node //short", None),
        ("delete node //long", Some("expected `long`")),
        ("insert node //long into //book/name", Some("`long` is not allowed here")),
        ("delete node //@id", Some("`id`")),
        ("insert node //book into /shop", Some("the ID `a` is used twice")),
    ] {
        let options = ["--ns", "urn:shop", "--validate", "--schema", "shop.xsd"];
        let (status, _, said) = twiq(&[&["update", program, "shop.xml"], &options[..]].concat());
        assert_eq!(status, i32::from(refusal.is_some()), "{program}: {said}");
        assert!(said.contains(refusal.unwrap_or_default()), "{program}: {said}");
    }
}

#[test]
fn each_input_gets_every_fault_with_its_line() {
    let wrong = "<shop xmlns='urn:shop'><name><long/></name>\n\
                 <book id='1'><name/>\n<price>dear</price></book></shop>";
    let terminal = terminal().with_file("wrong.xml", wrong);
    let output = terminal.run(&["validate", "wrong.xml", "shop.xml", "--schema", "shop.xsd"]);
    assert_eq!(
        output.stdout,
        "wrong.xml:2:1: the attribute `id` is \"1\": expected an xs:ID\n\
         wrong.xml:3:12: the text of `price` is \"dear\": expected an xs:decimal\n"
    );
    assert_eq!(output.stderr, "wrong.xml is not valid: 2 errors\nshop.xml is valid\n");
    assert_eq!(output.status, 1);
}

#[test]
fn a_faulty_schema_is_status_3_with_its_line() {
    let terminal = terminal().with_file("faulty.xsd", SHOP.replace("xs:decimal", "xs:money"));
    let output = terminal.run(&["validate", "shop.xml", "--schema", "faulty.xsd"]);
    assert!(output.status == 3 && output.stderr.contains("faulty.xsd:9: "), "{}", output.stderr);
    assert_eq!(twiq(&["validate", "shop.xml", "--schema", "r.dtd", "--schema", "shop.xsd"]).0, 2);
}

#[test]
fn classifying_counts_each_schema_of_a_folder() {
    let (status, table, _) = twiq(&["validate", "--classify", "."]);
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!((status, &rows[1][..]), (0, &["3", "0", "0", "0", "0", "0", "./r.dtd"][..]));
    assert_eq!(rows[2], ["2", "1", "0", "1", "0", "0", "./shop.xsd"]);
    assert!(table.ends_with("7 of 7 content models are bounded-edit or narrower: 100.00%\n"));
}

#[test]
#[ignore = "needs TWIQ_SHARED"]
fn real_files_get_the_verdict_of_xmllint_under_their_xsds() {
    let data = format!("{}/data", std::env::var("TWIQ_SHARED").unwrap());
    for (file, schema) in [
        ("everyday/gpx-mojstrovka.gpx", "gpx-1.1.xsd"),
        ("everyday/gpx-utf8-bom.gpx", "gpx-1.1.xsd"),
        ("everyday/maven-commons-parent-pom.xml", "maven-4.0.0.xsd"),
        ("everyday/junit-pulsar.xml", "maven-4.0.0.xsd"),
        ("mondial/mondial.xml", "mondial.xsd"),
    ] {
        let (file, schema) = (format!("{data}/{file}"), format!("{data}/schemas/xsd/{schema}"));
        let arguments = ["--noout", "--nonet", "--schema", &schema, &file];
        let theirs = std::process::Command::new("xmllint").args(arguments).output().unwrap();
        let (status, fault, _) = twiq(&["validate", &file, "--schema", &schema]);
        assert_eq!(status, i32::from(!theirs.status.success()), "{file}: {fault}");
    }
}
