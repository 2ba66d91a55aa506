//! Incremental validation against the streaming validator, and the work that it does.

use std::cell::Cell;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::string::string_regex;
use proptest::test_runner::TestRunner;
use twiq::{
    Document, Engine, Input, Item, Node, Options, Refusal, Revalidator, Schema, Store, StoreUpdate,
    StoreWriter, TypedSchema, Updated, Validation,
};
use twiq_output::Destination;
use twiq_schema::Validator;
use twiq_storage::{Editable, NodeId};
use twiq_xml::Source;

use crate::rewrites::seeded;

/// `a` may hold itself, and `b` and `c` tie the document together by IDs.
fn dtd(model: &str) -> String {
    format!(
        "<!ELEMENT r ({model})> <!ELEMENT a ({model})?> <!ELEMENT b EMPTY> <!ELEMENT c (#PCDATA)>
         <!ELEMENT d EMPTY> <!ELEMENT e EMPTY>
         <!ATTLIST b id ID #IMPLIED size (s | m) #IMPLIED> <!ATTLIST c to IDREF #IMPLIED>"
    )
}

fn start(model: &str, xml: &str) -> (Arc<Document>, Revalidator) {
    let schema = Arc::new(TypedSchema::from(&Schema::parse(&dtd(model)).unwrap()));
    let document = Arc::new(Document::parse(xml).unwrap());
    let states = Revalidator::new(schema, &document).unwrap();
    (document, states)
}

fn update(program: &str, document: &Arc<Document>) -> Result<Updated, twiq::Error> {
    let program = Engine::new().compile_with(program, &Options::new().updating()).unwrap();
    program.update(&document.clone().into())
}

fn is_valid(model: &str, xml: &str) -> bool {
    let (text, mut faults) = (format!("<!DOCTYPE r [{}]>{xml}", dtd(model)), 0);
    let source = Source::from_text(&text, "r.xml");
    twiq_schema::validate(source, &twiq_xml::Options::new(), |_| faults += 1).unwrap();
    faults == 0
}

fn elements(word: &str) -> Vec<String> {
    word.chars().map(|name| format!("<{name}/>")).collect()
}

/// A content model, and three words of it.
fn model_and_words() -> impl Strategy<Value = (String, [String; 3])> {
    let model = "[abc][?*+]?".prop_recursive(3, 10, 3, |part| {
        (prop::collection::vec(part, 1..4), "[,|]", "[?*+]?")
            .prop_map(|(parts, separator, mark)| format!("({}){mark}", parts.join(&separator)))
    });
    model.prop_flat_map(|model| {
        let bounded = model.replace(',', "").replace('*', "{0,2}").replace('+', "{1,2}");
        (Just(model), [(); 3].map(|()| string_regex(&bounded).unwrap()))
    })
}

/// Turns the root's children from one word into another, and keeps what they begin and end with.
fn respelling(old: &str, new: &str) -> String {
    let head = old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count();
    let tail = old[head..].bytes().rev().zip(new[head..].bytes().rev());
    let tail = tail.take_while(|(a, b)| a == b).count();
    let inserted = elements(&new[head..new.len() - tail]).join(", ");
    let place = if head == 0 { "as first into /r".into() } else { format!("after /r/*[{head}]") };
    format!(
        "insert nodes ({inserted}) {place}, delete nodes /r/*[position() = {} to {}]",
        head + 1,
        old.len() - tail
    )
}

fn operation() -> impl Strategy<Value = String> {
    let forms = &[
        "delete node $n",
        "rename node $n as 'N'",
        "insert node <N/> before $n",
        "insert node <N/> after $n",
        "insert node <N/> into $n",
        "insert node <a><N/></a> after $n",
        "replace node $n with <N/>",
        "replace value of node $n with 'text'",
        "insert node <!--note--> into $n",
        "insert node attribute id { 'N' } into $n[self::b]",
        "insert node attribute to { 'N' } into $n",
        "insert node attribute size { 's' } into $n",
        "delete nodes $n/@*",
        "for $own in $n/@* return replace value of node $own with 'N'",
    ];
    (select(forms), "[abc]", 0..40).prop_map(|(form, name, place)| {
        let (all, form) = ("/r//*", form.replace('N', &name));
        format!("for $n in ({all})[{place} mod last() + 1] return {form}")
    })
}

#[test]
fn incremental_and_full_validation_agree() {
    let cases = (model_and_words(), any::<[bool; 3]>(), prop::collection::vec(operation(), 0..4));
    let verdicts = [Cell::new(0), Cell::new(0)];
    let property = |((model, [old, new, inner]), [respells, snaps, links], mut steps): (
        (String, [String; 3]),
        [bool; 3],
        Vec<String>,
    )| {
        let nested = format!("<a>{}</a>", elements(&inner).concat());
        let mut xml = format!("<r>{}</r>", elements(&old).concat().replacen("<a/>", &nested, 2));
        if links && xml.contains("<b/>") {
            xml = xml.replacen("<b/>", "<b id='a'/>", 1).replacen("<c/>", "<c to='a'/>", 2);
        }
        steps.splice(..0, respells.then(|| respelling(&old, &new)));
        let wrap = |step: &String| {
            format!("{}{step}{}", ["(", "snap {"][snaps as usize], [")", "}"][snaps as usize])
        };
        let program = format!("({})", steps.iter().map(wrap).collect::<Vec<_>>().join(", "));
        let (document, mut states) = start(&model, &xml);
        // Two operations may conflict, and then there is nothing to validate.
        let Ok(mut updated) = update(&program, &document) else { return Ok(()) };
        let after = Item::from(updated.document(&document).unwrap()).to_string();
        let (expected, found) = (is_valid(&model, &after), states.check(&updated.into_edits()));
        prop_assert_eq!(found.is_ok(), expected, "{:?}\n{}\n{}\n{}", found, xml, program, after);
        verdicts[usize::from(expected)].update(|count| count + usize::from(after != xml));
        Ok(())
    };
    TestRunner::new(seeded(4000)).run(&cases, property).unwrap();
    assert!(verdicts.iter().all(|count| count.get() > 500), "{verdicts:?}");
}

/// An XSD whose elements nest, with small and large bounds, and a key and a reference on `owner`.
/// Under `both`, the root refers to the keys of each `a`.
fn xsd(compositor: &str, bounds: [&str; 3], [owner, selector]: [&str; 2]) -> Arc<TypedSchema> {
    let most = |place: usize| if compositor == "all" { "1" } else { bounds[place] };
    let key = format!(
        "<xs:unique name='u'><xs:selector xpath='{selector}'/><xs:field xpath='@n | b/@n'/></xs:unique>"
    );
    let reference =
        "<xs:keyref name='k' refer='u'><xs:selector xpath='c'/><xs:field xpath='.'/></xs:keyref>";
    let keys = |element: &str| match (owner, element) {
        ("both", "r") => reference.to_owned(),
        ("both", _) => key.clone(),
        _ if element == owner => key.clone() + reference,
        _ => String::new(),
    };
    let rounds = if compositor == "choice" { 20 } else { 1 };
    let text = format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>
           <xs:complexType name='t'><xs:{compositor} maxOccurs='{rounds}'>
             <xs:element ref='a' minOccurs='0' maxOccurs='{}'/>
             <xs:element ref='b' minOccurs='0' maxOccurs='{}'/>
             <xs:element name='c' type='xs:int' default='1' nillable='true' minOccurs='0' maxOccurs='{}'/>
           </xs:{compositor}></xs:complexType>
           <xs:complexType name='narrow'><xs:complexContent><xs:restriction base='t'>
             <xs:sequence><xs:element ref='b' minOccurs='0'/></xs:sequence>
           </xs:restriction></xs:complexContent></xs:complexType>
           <xs:element name='r' type='t'>{}</xs:element>
           <xs:element name='a' type='t' nillable='true'>{}</xs:element>
           <xs:element name='b'><xs:complexType>
             <xs:attribute name='n' type='xs:int'/><xs:attribute name='id' type='xs:ID'/>
             <xs:attribute name='to' type='xs:IDREF'/>
           </xs:complexType></xs:element>
         </xs:schema>",
        most(0), most(1), most(2), keys("r"), keys("a")
    );
    let file = tempfile::Builder::new().suffix(".xsd").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    Arc::new(TypedSchema::read(file.path(), &twiq_xml::Options::new()).unwrap())
}

fn typed_operation() -> impl Strategy<Value = String> {
    let forms = &[
        "insert node attribute xsi:type { 'narrow' } into $n",
        "insert node attribute xsi:type { 'xs:byte' } into $n[self::c]",
        "insert node attribute xsi:nil { 'true' } into $n",
        "insert node attribute n { 'K' } into $n[self::b]",
        "insert node <b n='K'/> before $n",
        "insert node <c>K</c> after $n",
        "replace value of node $n with 'K'",
        "for $own in $n/@n return replace value of node $own with 'K'",
        "delete nodes $n/@*",
        "delete nodes $n/node()",
    ];
    (select(forms), select(&["1", "01", "2", "300"]), 0..40).prop_map(|(form, key, place)| {
        format!("for $n in (/r//*)[{place} mod last() + 1] return {}", form.replace('K', key))
    })
}

/// A schema with a valid document, and programs of one or two operations.
fn typed_cases() -> impl Strategy<Value = (Arc<TypedSchema>, String, Vec<String>)> {
    let bounds = [(); 3].map(|()| select(&["1", "2", "17", "unbounded"]));
    let keys = [&["r", "a", "both", "none"][..], &[".//b", "b", "b | a", "b | a/b"]].map(select);
    let schemas = (select(&["sequence", "choice", "all"]), bounds, keys);
    let inner = select(&[
        "<a><a/><b n='2'/></a>",
        "<a xsi:type='narrow'><b n='2' id='a'/></a>",
        "<a><a xsi:nil='true'/><b n='2'/><c xsi:nil='true'/></a>",
    ]);
    let programs = prop::collection::vec(prop_oneof![operation(), typed_operation()], 1..3);
    let programs = programs.prop_map(|steps| format!("({})", steps.join("), (")));
    (schemas, inner, prop::collection::vec(programs, 8)).prop_map(
        |((compositor, bounds, owner), inner, programs)| {
            let repeats = if compositor != "all" && bounds[2] == "17" { 17 } else { 1 };
            let xml = format!(
                "<r xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' \
             xmlns:xs='http://www.w3.org/2001/XMLSchema'>{inner}<b n='1'/>{}</r>",
                format!("<c>{}</c>", if owner[0] == "both" { 2 } else { 1 }).repeat(repeats)
            );
            (xsd(compositor, bounds, owner), xml, programs)
        },
    )
}

fn is_valid_as_stream(schema: &Arc<TypedSchema>, xml: &str) -> bool {
    let (mut whole, mut is_valid) = (Validator::of_types(schema.clone()), true);
    whole
        .read(Source::from_text(xml, "r.xml"), &twiq_xml::Options::new(), |_| is_valid = false)
        .unwrap();
    is_valid
}

#[test]
fn incremental_and_full_validation_agree_under_an_xsd() {
    let verdicts = [Cell::new(0), Cell::new(0)];
    let outcome = TestRunner::new(seeded(400)).run(&typed_cases(), |(schema, xml, programs)| {
        let document = Arc::new(Document::parse(&xml).unwrap());
        let mut states = Revalidator::new(schema.clone(), &document).unwrap();
        for program in programs {
            let Ok(mut updated) = update(&program, &document) else { continue };
            let after = Item::from(updated.document(&document).unwrap()).to_string();
            let (expected, found) =
                (is_valid_as_stream(&schema, &after), states.check(&updated.into_edits()));
            prop_assert_eq!(found.is_ok(), expected, "{:?}\n{}\n{}", found, program, after);
            verdicts[usize::from(expected)].update(|count| count + 1);
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(verdicts.iter().all(|count| count.get() > 200), "{verdicts:?}");
}

/// A validated store of some copies of a document. Each update opens it anew.
struct Stored {
    file: tempfile::TempPath,
    /// An XSD comes from the store.
    dtd: Option<Arc<TypedSchema>>,
}

impl Stored {
    fn new(schema: &Arc<TypedSchema>, xml: &str, copies: usize) -> Stored {
        let file = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        let (document, mut writer) =
            (Arc::new(Document::parse(xml).unwrap()), StoreWriter::create(&file).unwrap());
        let states = Validation::default().states_of(schema, &document, None).unwrap();
        (0..copies).for_each(|_| writer.add_validated(&document, states.clone()).unwrap());
        writer.keep_schema(schema.to_words()).unwrap();
        writer.finish().unwrap();
        Stored { file, dtd: schema.to_words().is_empty().then(|| schema.clone()) }
    }

    /// Runs a program on the last document, and gives the verdict and the blocks that were read.
    fn update(&self, program: &str) -> (Result<(), Refusal>, u64) {
        let store = Store::open(&self.file).unwrap();
        let mut update =
            StoreUpdate::new(store.clone()).unwrap().validating(self.dtd.clone()).unwrap();
        let segment = update.segments().last().unwrap().clone();
        let root = *segment.document_nodes().last().unwrap();
        let program = Engine::new().compile_with(program, &Options::new().updating()).unwrap();
        let input = Input::new().context(Item::Node(Node::new(segment, root)));
        let verdict = update.take(&mut program.update(&input).unwrap().into_edits());
        let blocks = store.blocks_read();
        let (_, revisions) = update.into_revisions();
        if !revisions.is_empty() {
            store
                .revise(revisions, Destination::file(&self.file).unwrap())
                .unwrap()
                .finish()
                .unwrap();
        }
        (verdict, blocks)
    }

    /// Runs each program on what the accepted ones have left, here and on parsed XML that is then
    /// validated as a stream. `verdicts` counts the refused changes and the accepted ones.
    fn agrees(
        &self,
        schema: &Arc<TypedSchema>,
        mut xml: String,
        programs: &[String],
        verdicts: &[Cell<usize>; 2],
    ) {
        for program in programs {
            let document = Arc::new(Document::parse(&xml).unwrap());
            let Ok(mut updated) = update(program, &document) else { continue };
            let after = Item::from(updated.document(&document).unwrap()).to_string();
            let (expected, (found, _)) = (is_valid_as_stream(schema, &after), self.update(program));
            assert_eq!(found.is_ok(), expected, "{found:?}\n{xml}\n{program}\n{after}");
            verdicts[usize::from(expected)].update(|count| count + usize::from(after != xml));
            xml = if expected { after } else { xml };
        }
        let store = Store::open(&self.file).unwrap();
        let [stored, parsed] =
            [store.document(store.len() - 1).unwrap(), Document::parse(&xml).unwrap()];
        assert_eq!(stored.to_xml(NodeId::new(0)), parsed.to_xml(NodeId::new(0)));
    }
}

#[test]
fn the_states_in_a_store_agree_with_full_validation_from_update_to_update() {
    let verdicts = [Cell::new(0), Cell::new(0)];
    let outcome = TestRunner::new(seeded(200)).run(
        &(typed_cases(), 1..3_usize),
        |((schema, xml, programs), copies)| {
            Stored::new(&schema, &xml, copies).agrees(&schema, xml, &programs, &verdicts);
            Ok(())
        },
    );
    outcome.unwrap();
    assert!(verdicts.iter().all(|count| count.take() > 100), "{verdicts:?}");

    let cases = (model_and_words(), prop::collection::vec(operation(), 6), 1..3_usize);
    let outcome = TestRunner::new(seeded(200)).run(
        &cases,
        |((model, [old, new, inner]), mut programs, copies)| {
            let schema = Arc::new(TypedSchema::from(&Schema::parse(&dtd(&model)).unwrap()));
            let nested = format!("<a>{}</a>", elements(&inner).concat());
            let xml = format!("<r>{}</r>", elements(&old).concat().replacen("<a/>", &nested, 2));
            programs.splice(..0, [respelling(&old, &new), respelling(&new, &inner)]);
            Stored::new(&schema, &xml, copies).agrees(&schema, xml, &programs, &verdicts);
            Ok(())
        },
    );
    outcome.unwrap();
    assert!(verdicts.iter().all(|count| count.get() > 100), "{verdicts:?}");
}

#[test]
fn a_refusal_reads_a_few_blocks_of_a_store_however_large() {
    let schema = xsd("sequence", ["unbounded"; 3], ["r", "b"]);
    let [small, large] = [2_000, 20_000].map(|count| {
        let keys: String = (1..=count).map(|key| format!("<b n='{key}' id='i{key}'/>")).collect();
        Stored::new(&schema, &format!("<r>{keys}<c>7</c></r>"), 1)
    });
    for (program, fault) in [
        ("insert node <c/> after /r/b[5]", "at /r: `b` is not allowed here"),
        (
            "replace value of node /r/b[5]/@n with '01'",
            "at /r/b[5]: the value \"01\" of `u` is used twice",
        ),
        (
            "replace value of node /r/b[5]/@id with 'i1900'",
            "at /r/b[5]: the ID `i1900` is used twice",
        ),
        ("delete node /r/b[7]", "at /r/b[7]: the value \"7\" of `k` is not among those of `u`"),
    ] {
        let [few, more] = [&small, &large].map(|stored| {
            let (verdict, blocks) = stored.update(program);
            assert!(
                verdict.as_ref().is_err_and(|refusal| refusal.to_string().contains(fault)),
                "{verdict:?}"
            );
            blocks
        });
        assert!(more < 2 * few, "{program}: {few} and {more} blocks");
    }
}

#[test]
fn a_key_costs_only_the_targets_that_an_edit_can_reach() {
    let xml = format!("<r><a><a><b/></a></a>{}</r>", "<b/>".repeat(100));
    let document = Arc::new(Document::parse(&xml).unwrap());
    let mut states =
        Revalidator::new(xsd("sequence", ["unbounded"; 3], ["r", "b | a"]), &document).unwrap();
    let mut transitions = |program| {
        states.check(&update(program, &document).unwrap().into_edits()).unwrap();
        states.steps()
    };
    assert_eq!(transitions("insert node <c/> into /r/a/a"), 1);
    assert_eq!(transitions("insert node attribute n { 1 } into /r/b[1]"), 0);
    // The field `b/@n` may lie in `/r/a`, whose three descendants are then read.
    assert_eq!(transitions("insert node <b n='1'/> into /r/a"), 1 + 3);
}

/// The transitions that revalidation takes, with this many children in the middle of a word.
fn steps(model: &str, [head, middle, tail]: [&str; 3], program: &str) -> [u64; 2] {
    [10, 1000].map(|count| {
        let word = format!("{head}{}{tail}", middle.repeat(count));
        let (document, mut states) = start(model, &format!("<r>{}</r>", elements(&word).concat()));
        states.check(&update(program, &document).unwrap().into_edits()).unwrap();
        states.steps()
    })
}

#[test]
fn figure_5_reads_on_until_a_child_has_its_old_state() {
    let transitions = |word: &str, program: &str| {
        let xml = format!("<r>{}</r>", elements(word).concat());
        let (document, mut states) = start("a, ((b, c, d*) | d+), e", &xml);
        states.check(&update(program, &document).unwrap().into_edits()).unwrap();
        states.steps()
    };
    // Both `d` move to the other position, and `e` ends where it did.
    assert_eq!(transitions("abcdde", "delete nodes (/r/b, /r/c)"), 3);
    assert_eq!(transitions("adde", "insert nodes (<b/>, <c/>) before /r/d[1]"), 2 + 3);
    // Here the first old `d` keeps its state.
    assert_eq!(transitions("abcdde", "insert node <d/> before /r/d[1]"), 1 + 1);
}

#[test]
fn under_a_bounded_edit_model_the_work_is_the_size_of_the_update() {
    let swap = "delete node /r/b, delete node /r/c";
    assert_eq!(steps("a, (b, c)?, d*, e", ["abc", "d", "e"], swap), [1, 1]);
    let both_ends = "insert node <b/> after /r/*[3], insert node <b/> before /r/*[last()]";
    assert_eq!(steps("(a | b | c)*, d", ["", "ac", "d"], both_ends), [4, 4]);
    let twice = "replace node /r/b with (<c/>, <a/>)";
    assert_eq!(steps("((b, a) | (c, a, a)), d*", ["ba", "d", ""], twice), [4, 4]);
}

#[test]
fn under_the_papers_counterexample_it_grows_with_the_children() {
    let program = "delete node /r/b, delete node /r/c";
    assert_eq!(steps("a, ((b, c, d*) | d+), e", ["abc", "d", "e"], program), [11, 1001]);
}

#[test]
fn a_refused_update_leaves_the_states_and_an_accepted_one_moves_them() {
    let (document, mut states) = start("b*, c*", "<r><b id='x'/><c to='x'/></r>");
    let without = |ranks: &[u32]| {
        let mut edits = Editable::new();
        for &rank in ranks {
            let node = edits.adopt(&document, NodeId::new(rank));
            edits.detach(node);
        }
        edits
    };
    let (target, reference) = (2, 4);
    assert!(states.check(&without(&[target])).unwrap_err().to_string().contains("`x`"));
    let mut edits = without(&[reference]);
    states.check(&edits).unwrap();
    states.accept(&edits);
    let node = edits.adopt(&document, NodeId::new(target));
    edits.detach(node);
    states.check(&edits).unwrap();
}
