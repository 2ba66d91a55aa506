//! What `Options::recover` makes of input that is not well-formed.

use std::io::Write;

use rand::{Rng, SeedableRng};
use twiq_xml::{Block, Cause, Options, Reader, Slip, Source};

use super::{assert_has, declared, read, read_with};

fn recovered(bytes: impl AsRef<[u8]>) -> String {
    read_with(bytes, &Options::new().recover(true))
}

/// The kind, count and first place of each warning.
fn slips(bytes: &[u8], block_size: usize) -> Vec<(Slip, u64, String)> {
    let options = Options::new().recover(true);
    let mut source = Source::from_reader(bytes, "f", &options).unwrap();
    let (mut reader, mut block) = (Reader::new(&source, &options), Block::default());
    while !block.is_last() {
        source.fill(&mut block, block_size);
        reader.feed(&mut block, &mut |_, _| {}).unwrap();
    }
    let mended = reader.warnings().iter().filter_map(|warning| match *warning.cause() {
        Cause::Mended { slip, count } => Some((slip, count, warning.position()?.to_string())),
        _ => None,
    });
    mended.collect()
}

#[test]
fn each_slip_is_mended_and_the_strict_error_says_so() {
    use Slip::*;
    let cases: [(&[u8], &str, Slip); 33] = [
        (b"<a b='&copy;'>x&nbsp;y</a>", "<a b=\"©\">x\u{A0}y</a>", HtmlEntity),
        (b"<a>&ourFirm;</a>", "<a>&amp;ourFirm;</a>", UnknownEntity),
        (b"<a>R&D & &#xZ;</a>", "<a>R&amp;D &amp; &amp;#xZ;</a>", BareAmpersand),
        (b"<a b='?x=1&y=\"2\"&amp;'/>", "<a b=\"?x=1&amp;y=&quot;2&quot;&amp;\"/>", BareAmpersand),
        (
            b"<a>1 < 2 <3 <me@b.org> ]]></a>",
            "<a>1 &lt; 2 &lt;3 &lt;me@b.org&gt; ]]&gt;</a>",
            BareAngle,
        ),
        (b"<a b='1<2'/>", "<a b=\"1&lt;2\"/>", BareAngle),
        (b"<a b='&#55357;&#56832;'>&#xD83D;&#xDE00;</a>", "<a b=\"😀\">😀</a>", SurrogatePair),
        (b"<a>&#55357;x&#0;\x0C</a>", "<a>\u{FFFD}x\u{FFFD}\u{FFFD}</a>", ForbiddenCharacter),
        (b"<a>\xE9\x80\xC3\xA9</a>", "<a>é€é</a>", NotUtf8),
        (&declared("EUC-JP", b"<a>\xFFx\xC6\xFC</a>"), "<a>\u{FFFD}x日</a>", Undecodable),
        (&declared("utf-16", b"<a>\xC3\xA9</a>"), "<a>é</a>", MisdeclaredEncoding),
        (b"<a b=1 c d='2'e=x/y/>", "<a b=\"1\" c=\"\" d=\"2\" e=\"x/y\"/>", AttributeSyntax),
        (b"<a b=\"a \"b\" c\" d='1'/>", "<a b=\"a &quot;b&quot; c\" d=\"1\"/>", AttributeSyntax),
        (b"<a xmlns:p=''/>", "<a/>", AttributeSyntax),
        (b"<a b='1' b='2'/>", "<a b=\"1\"/>", DuplicateAttribute),
        (b"<a><p:b q:c='1'><p:d/></p:b></a>", "<a><b c=\"1\"><d/></b></a>", UnboundPrefix),
        (b"<a><p>1<br>2</p>3</a>", "<a><p>1<br>2</br></p>3</a>", MissingEndTag),
        (b"<a><b></a><!--c-->", "<a><b/></a>", MissingEndTag),
        (b"<a>1</b>2</a></a>", "<a>12</a>", StrayEndTag),
        (b"<a><b></B>1</a>", "<a><b/>1</a>", EndTagCase),
        (b"<!-- a --- b ---><a><!----->1</a>", "<a>1</a>", HyphensInComment),
        (
            b"<!--c--><?xml version='1.0'?><a><?xml version='1.0'?></a>",
            "<a/>",
            MisplacedDeclaration,
        ),
        (
            b"<!DOCTYPE a [<!ATTLIST a b CDATA #IMPLIED\n<!ENTITY e '1'>]><a>&e;</a>",
            "<a>1</a>",
            BrokenDeclaration,
        ),
        (b"<!DOCTYPE a [<!ELEMENT a (b,>\n]><a/>", "<a/>", BrokenDeclaration),
        (b"<!doctype html><a/>", "<a/>", BrokenDeclaration),
        (b"<a/>\n200 OK", "<a/>", TextOutsideRoot),
        (b"<a><b>1", "<a><b>1</b></a>", Truncation),
        (b"<a><b>1</b><b c='", "<a><b>1</b></a>", Truncation),
        (b"<a><b>1</", "<a><b>1</b></a>", Truncation),
        (b"<a>1&am", "<a>1</a>", Truncation),
        (b"<a>1\xC3", "<a>1</a>", Truncation),
        (b"<a><![CDATA[<1", "<a>&lt;1</a>", Truncation),
        (b"<a>1<!-- c", "<a>1</a>", Truncation),
    ];
    for (xml, expected, slip) in cases {
        assert_eq!(recovered(xml), expected);
        assert_eq!(Vec::from_iter(slips(xml, 5).iter().map(|found| found.0)), [slip], "{expected}");
        assert_has(read(xml), "--recover");
    }
    assert_eq!(recovered("Warning: x\n<a/>"), "<a/>");
    for no_xml in ["", "{}", "<", "<a", "<!--", "<!DOCTYPE a ["] {
        assert!(recovered(no_xml).starts_with("f:1:"), "{no_xml}");
    }
}

#[test]
fn a_warning_has_the_count_and_the_first_place_wherever_blocks_end() {
    let xml = format!(
        "<a>{}\n{}</a>",
        "x".repeat(2000),
        "<b c='&reg;&reg;' d='&'>\x01&reg;</b>\n".repeat(50)
    );
    let expected = [
        (Slip::HtmlEntity, 150, "2:1".to_owned()),
        (Slip::BareAmpersand, 50, "2:22".to_owned()),
        (Slip::ForbiddenCharacter, 50, "2:25".to_owned()),
    ];
    for block_size in [1, 7, 100, 1 << 16] {
        assert_eq!(slips(xml.as_bytes(), block_size), expected);
    }
}

#[test]
fn a_second_document_is_never_dropped() {
    for second in ["<b/>", "<?xml version='1.0'?><b/>", "<!DOCTYPE b><b/>"] {
        assert_has(recovered(format!("<a/>\n{second}")), "--many-roots");
        assert_has(read(format!("<a/>\n{second}")), "f:2:1");
    }
}

#[test]
fn a_download_that_was_cut_off_gives_what_it_has() {
    let xml = format!("<a>{}</a>", (0..3000).map(|n| format!("<b>{n}</b>")).collect::<String>());
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let packed = gzip.write_all(xml.as_bytes()).and_then(|()| gzip.finish()).unwrap();
    let half = &packed[..packed.len() / 2];
    assert_has(recovered(half), "<b>999</b>");
    assert_eq!(slips(half, 1000)[0].0, Slip::Truncation);
}

#[test]
fn sound_input_is_unchanged_and_any_other_gives_an_error_or_well_formed_xml() {
    let sound = "<!DOCTYPE a [<!ENTITY e 'é'><!ATTLIST b k CDATA 'v'>]><a x='1' y=\"&e;&#65;\">t&lt;\
        <b>&e;<![CDATA[<]]><!--c--><?p d?></b><p:c xmlns:p='u'/>é</a>";
    // Only what lies past the first kibibyte is cut into small blocks.
    let (padding, mut mended) = (format!("<!--{}-->", " ".repeat(1020)), 0);
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(2);
    for _ in 0..2500 {
        let mut text: Vec<_> = sound.chars().collect();
        for _ in 0..rng.random_range(1..4) {
            let (at, from) = (rng.random_range(0..text.len()), rng.random_range(0..text.len()));
            let piece: Vec<_> = text[from..].iter().copied().take(rng.random_range(0..6)).collect();
            text.splice(at..text.len().min(at + rng.random_range(0..4)), piece);
        }
        let xml = padding.clone() + &String::from_iter(text);
        let (strict, lenient) = (read(&xml), recovered(&xml));
        if strict.starts_with('<') {
            assert_eq!(lenient, strict);
            assert_eq!(slips(xml.as_bytes(), 3), []);
        } else if lenient.starts_with('<') {
            // The echo drops prefixes, which may leave two attributes of one name.
            assert!(read(&lenient) == lenient || read(&lenient).contains("twice"), "{xml}");
            assert_ne!(slips(xml.as_bytes(), 3), [], "{xml}");
            mended += 1;
        }
    }
    assert!(mended > 1000, "{mended}");
}
