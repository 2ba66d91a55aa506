//! XML Schema, rule by rule.

use std::collections::HashSet;
use std::sync::Arc;

use proptest::prelude::*;
use twiq_schema::{TypedSchema, Validator};
use twiq_xml::{Options, Source};

fn schema_text(attributes: &str, body: &str) -> String {
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' {attributes}>{body}</xs:schema>"
    )
}

/// Reads the first of some files, with `catalog.xml` if that is among them.
fn read(files: &[(&str, String)]) -> Result<Validator<'static>, String> {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), Options::new());
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, text).unwrap();
        options = if *name == "catalog.xml" { options.catalog(path) } else { options };
    }
    match TypedSchema::read(&folder.path().join(files[0].0), &options) {
        Ok(schema) => Ok(Validator::of_types(Arc::new(schema))),
        Err(error) => Err(error.to_string().replace(&format!("{}/", folder.path().display()), "")),
    }
}

fn compile(body: &str) -> Result<Validator<'static>, String> {
    read(&[("s.xsd", schema_text("", body))])
}

/// The root, which must be `r`, gets the prefixes `xs` and `xsi`.
fn faults(validator: &mut Validator<'_>, xml: &str) -> Vec<String> {
    let root = "<r xmlns:xs='http://www.w3.org/2001/XMLSchema' \
                xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";
    let (text, mut found) = (xml.replacen("<r", root, 1), Vec::new());
    let note = |fault: twiq_schema::Violation| {
        found.push(format!("{}: {}", fault.position().unwrap().line(), fault.fault()))
    };
    validator.read(Source::from_text(&text, "in.xml"), &Options::new(), note).unwrap();
    found
}

fn assert_verdicts(mut validator: Validator<'_>, valid: &[&str], invalid: &[&str]) {
    valid.iter().for_each(|xml| assert_eq!(faults(&mut validator, xml), [""; 0], "{xml}"));
    invalid.iter().for_each(|xml| assert!(!faults(&mut validator, xml).is_empty(), "{xml}"));
}

fn root_with(content: &str) -> String {
    format!("<xs:element name='r'><xs:complexType>{content}</xs:complexType></xs:element>")
}

fn restriction(base: &str, facet: &str, value: &str) -> String {
    format!(
        "<xs:element name='r'><xs:simpleType><xs:restriction base='xs:{base}'><xs:{facet} value='{value}'/></xs:restriction></xs:simpleType></xs:element>"
    )
}

#[test]
fn each_facet_parts_the_values_of_its_type() {
    for [base, facet, value, valid, invalid] in [
        ["gYear", "minInclusive", "1900", "2001", "1899"],
        ["gYear", "maxInclusive", "1900", "-0001", "0000"],
        ["decimal", "fractionDigits", "2", "0.9900", "0.999"],
        ["decimal", "totalDigits", "3", "00120.0", "1200"],
        ["decimal", "minExclusive", "-0.1", "-0.09999999999999999999999999999999999", "-.10"],
        ["unsignedByte", "minInclusive", "1", " +255 ", "256"],
        ["string", "pattern", "[A-Z]{2}", "AB", "ABC"],
        ["string", "pattern", "^\\d$", "^1$", "1"],
        ["token", "length", "3", " é \n b ", "ab"],
        ["QName", "minLength", "0", "xs:a", "not a name"],
        ["QName", "enumeration", "xs:a", "xs:a", "xsi:a"],
        ["double", "enumeration", "1e1", "10.0", "+INF"],
        ["base64Binary", "length", "2", "Q U E=", "QUF="],
        ["hexBinary", "enumeration", "0A", "0a", "0b"],
        ["NMTOKENS", "maxLength", "2", "a b", ""],
        ["duration", "maxInclusive", "P1M", "P27D", "P30D"],
        [
            "dateTime",
            "maxInclusive",
            "2000-01-02T00:00:00Z",
            "2000-01-01T09:00:00",
            "2000-01-01T11:00:00",
        ],
    ] {
        let [valid, invalid] = [valid, invalid].map(|text| format!("<r>{text}</r>"));
        assert_verdicts(compile(&restriction(base, facet, value)).unwrap(), &[&valid], &[&invalid]);
    }
}

#[test]
fn a_document_may_choose_a_type_or_be_nil_where_the_declaration_lets_it() {
    let root = |attributes: &str| compile(&format!("<xs:element name='r' {attributes}/>")).unwrap();
    let (nil, int) = ("<r xsi:nil='true'/>", "<r xsi:type='xs:int'>1</r>");
    assert_verdicts(
        root("type='xs:integer' nillable='true'"),
        &[nil],
        &["<r xsi:nil='1'>1</r>", "<r/>"],
    );
    let wrong = ["<r xsi:type='xs:int'>1.5</r>", "<r xsi:type='xs:string'>1</r>", nil];
    assert_verdicts(root("type='xs:decimal'"), &[int], &wrong);
    assert_verdicts(root("type='xs:decimal' block='restriction'"), &["<r>1</r>"], &[int]);
    assert_verdicts(root("fixed='a'"), &["<r>a</r>", "<r/>"], &["<r>b</r>", "<r>a<b/></r>"]);
    assert_verdicts(root("type='xs:int' fixed='1'"), &["<r>01</r>"], &["<r>2</r>"]);
}

#[test]
fn substitutes_and_wildcards_take_their_places() {
    let body = root_with(
        "<xs:sequence><xs:element ref='head'/><xs:any processContents='lax' minOccurs='0'/></xs:sequence>",
    ) + "<xs:element name='head' type='xs:int' abstract='true'/><xs:element name='a' substitutionGroup='head'/>";
    let invalid = ["<r><head>1</head></r>", "<r><a>x</a></r>", "<r><a>1</a><b><a>x</a></b></r>"];
    assert_verdicts(compile(&body).unwrap(), &["<r><a>1</a><b c='d'>e</b></r>"], &invalid);
}

#[test]
fn large_bounds_are_counted() {
    let model = "<xs:sequence minOccurs='2' maxOccurs='1000'><xs:element name='a' minOccurs='3000' maxOccurs='3001'/>\
                 <xs:element name='b' minOccurs='0' maxOccurs='99999999999999999999'/></xs:sequence>";
    let [few, least, most, many] =
        [5999, 6000, 6002, 6003].map(|count| format!("<r>{}</r>", "<a/>".repeat(count)));
    assert_verdicts(compile(&root_with(model)).unwrap(), &[&least, &most], &[&few, &many]);
}

#[test]
fn every_fault_has_its_line() {
    let model = "<xs:sequence><xs:element name='first'/><xs:element name='n' type='xs:int' maxOccurs='99'/></xs:sequence>";
    assert_eq!(
        faults(
            &mut compile(&root_with(model)).unwrap(),
            "<r>\n<n>x</n>\n<n>y</n>\n<n a='1'>1</n></r>"
        ),
        [
            "2: `n` is not allowed here in `r`: expected `first`",
            "2: the text of `n` is \"x\": expected an xs:int",
            "3: the text of `n` is \"y\": expected an xs:int",
            "4: `n` has the undeclared attribute `a`",
        ]
    );
}

#[test]
fn a_faulty_schema_is_refused_with_its_line() {
    let narrowed = "<xs:complexType name='b'><xs:sequence><xs:element name='a'/></xs:sequence></xs:complexType>\
        <xs:complexType name='d'><xs:complexContent><xs:restriction base='b'><xs:sequence>\
        <xs:element name='a' maxOccurs='2'/></xs:sequence></xs:restriction></xs:complexContent></xs:complexType>";
    for (body, cause) in [
        (restriction("int", "maxinclusive", "5"), "has no `maxinclusive`"),
        (restriction("int", "length", "5"), "does not apply"),
        (restriction("byte", "maxInclusive", "200"), "contradicts"),
        (restriction("string", "pattern", "a*?"), "nothing to repeat"),
        (restriction("money", "length", "1"), "there is no type `money`"),
        ("<xs:element name='r' type='xs:int' default='x'/>".to_owned(), "expected an xs:int"),
        ("<xs:element name='r'/><xs:element name='r'/>".to_owned(), "already defined"),
        ("<xs:element name='r' substitutionGroup='r'/>".to_owned(), "circular"),
        ("<xs:simpleType name='t'><xs:list itemType='t'/></xs:simpleType>".to_owned(), "circular"),
        (
            root_with("<xs:sequence><xs:any minOccurs='0'/><xs:element name='a'/></xs:sequence>"),
            "ambiguous",
        ),
        (root_with("<xs:sequence minOccurs='2'/>"), "`minOccurs` is above"),
        (narrowed.to_owned(), "it allows `a`"),
    ] {
        let error = compile(&format!("\n{body}")).err().unwrap_or_default();
        assert!(error.starts_with("s.xsd:2: ") && error.contains(cause), "{body}: {error}");
    }
}

#[test]
fn an_import_comes_from_any_folder_or_is_named_as_the_cause() {
    let with_location = |location: &str| {
        let import = format!("<xs:import namespace='urn:c' schemaLocation='{location}'/>");
        let root = root_with("<xs:sequence><xs:element ref='c:id'/></xs:sequence>");
        read(&[
            ("main/s.xsd", schema_text("xmlns:c='urn:c'", &(import + &root))),
            (
                "common/my types.xsd",
                schema_text("targetNamespace='urn:c'", "<xs:element name='id'/>"),
            ),
            (
                "catalog.xml",
                "<catalog><uri name='urn:listed' uri='common/my%20types.xsd'/></catalog>"
                    .to_owned(),
            ),
        ])
    };
    for location in ["../common/my%20types.xsd", "urn:listed"] {
        assert_verdicts(
            with_location(location).unwrap(),
            &["<r><id xmlns='urn:c'/></r>"],
            &["<r><id/></r>"],
        );
    }
    let error = with_location("gone.xsd").err().unwrap();
    assert!(
        error.ends_with("since at main/s.xsd:1: `gone.xsd` was not read: there is no such file"),
        "{error}"
    );
}

#[test]
fn a_namespace_may_come_in_two_copies_and_those_of_xml_in_none() {
    let import = |namespace: &str, location: &str| {
        format!("<xs:import namespace='{namespace}' schemaLocation='{location}'/>")
    };
    let imports = [
        import("urn:c", "a/c.xsd"),
        import("urn:c", "b/c.xsd"),
        import("http://www.w3.org/XML/1998/namespace", "none.xsd"),
        import("http://www.w3.org/2001/XMLSchema-instance", "none.xsd"),
    ];
    let root = root_with(
        "<xs:attribute ref='xml:space'/><xs:attribute ref='i:type' xmlns:i='http://www.w3.org/2001/XMLSchema-instance'/>",
    );
    let copy = schema_text("targetNamespace='urn:c'", "<xs:element name='id'/>");
    let files = [
        ("s.xsd", schema_text("", &(imports.concat() + &root))),
        ("a/c.xsd", copy.clone()),
        ("b/c.xsd", copy),
    ];
    assert_verdicts(
        read(&files).unwrap(),
        &["<r xml:space='preserve'/>"],
        &["<r xml:space='wide'/>"],
    );
}

#[test]
fn a_redefinition_reaches_into_a_chameleon() {
    let original = "<xs:element name='r' type='t'/><xs:simpleType name='t'><xs:restriction base='xs:int'/></xs:simpleType>";
    let redefinition = "<xs:redefine schemaLocation='old.xsd'><xs:simpleType name='t'><xs:restriction base='t'>\
                        <xs:maxInclusive value='5'/></xs:restriction></xs:simpleType></xs:redefine>";
    let files = [
        ("s.xsd", schema_text("targetNamespace='urn:a' xmlns='urn:a'", redefinition)),
        ("old.xsd", schema_text("", original)),
    ];
    assert_verdicts(
        read(&files).unwrap(),
        &["<r xmlns='urn:a'>5</r>"],
        &["<r xmlns='urn:a'>6</r>", "<r>5</r>"],
    );
}

/// Each `r` has keys of its own, and references to those or to the keys of an `r` inside it.
const KEYS: &str = "<xs:element name='r'><xs:complexType><xs:choice minOccurs='0' maxOccurs='unbounded'>
    <xs:element name='k'><xs:complexType><xs:attribute name='n' type='xs:int'/></xs:complexType></xs:element>
    <xs:element name='to' type='xs:decimal'/><xs:element ref='r'/></xs:choice></xs:complexType>
    <xs:key name='u'><xs:selector xpath='k'/><xs:field xpath='@n'/></xs:key>
    <xs:keyref name='link' refer='u'><xs:selector xpath='to'/><xs:field xpath='.'/></xs:keyref></xs:element>";

#[test]
fn keys_are_compared_by_value() {
    assert_eq!(
        faults(
            &mut compile(KEYS).unwrap(),
            "<r><to>2</to><to>1.0</to><k n='1'/>\n<k n='01'/>\n<k/></r>"
        ),
        [
            "2: the value \"01\" of `u` is used twice",
            "3: the field `@n` of `u` is missing",
            "1: the value \"2\" of `link` is not among those of `u`",
        ]
    );
}

#[derive(Clone, Debug)]
struct Nest {
    keys: Vec<u8>,
    references: Vec<u8>,
    inner: Vec<Nest>,
}

impl Nest {
    fn xml(&self) -> String {
        let references = self.references.iter().map(|key| format!("<to>{key}</to>"));
        let keys = self.keys.iter().map(|key| format!("<k n='{key}'/>"));
        format!(
            "<r>{}</r>",
            String::from_iter(references.chain(self.inner.iter().map(Nest::xml)).chain(keys))
        )
    }

    /// The keys that a reference may name, and the number of faults, straight from the standard.
    fn judge(&self) -> (HashSet<u8>, usize) {
        let inner = Vec::from_iter(self.inner.iter().map(Nest::judge));
        let mut table = HashSet::from_iter(self.keys.iter().copied());
        let repeats = self.keys.len() - table.len();
        table.extend(
            (0..4).filter(|key| inner.iter().filter(|(keys, _)| keys.contains(key)).count() == 1),
        );
        let dangling = self.references.iter().filter(|key| !table.contains(key)).count();
        (table, repeats + dangling + inner.iter().map(|(_, faults)| faults).sum::<usize>())
    }
}

#[test]
fn keys_of_nested_scopes_are_those_of_the_standard() {
    let nest = |inner: BoxedStrategy<Vec<Nest>>| {
        let keys = || prop::collection::vec(0..4u8, 0..3);
        (keys(), keys(), inner).prop_map(|(keys, references, inner)| Nest {
            keys,
            references,
            inner,
        })
    };
    let nests = nest(Just(Vec::new()).boxed())
        .prop_recursive(4, 12, 3, move |inner| nest(prop::collection::vec(inner, 0..4).boxed()));
    let validator = std::cell::RefCell::new(compile(KEYS).unwrap());
    proptest!(crate::seeded(), |(nest in nests)| {
        prop_assert_eq!(faults(&mut validator.borrow_mut(), &nest.xml()).len(), nest.judge().1);
    });
}
