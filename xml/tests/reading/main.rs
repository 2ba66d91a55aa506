//! The reader as a user meets it: encodings, compression, DTDs, outside files, limits, damage.

mod dialects;
mod recovery;

use std::fs;
use std::io::Write;
use std::path::Path;

use rand::{Rng, SeedableRng};
use twiq_xml::dtd::{ContentModel, Occurrence, Term};
use twiq_xml::{Block, Compression, Compressor, Error, Event, Options, Reader, Source, Writer};

/// The elements, attributes and text of an input, written out again.
fn echo(source: Result<Source<'_>, Error>, options: &Options, block_size: usize) -> String {
    let run = || {
        let (mut source, mut block, mut writer) = (source?, Block::default(), Writer::new(vec![]));
        let mut reader = Reader::new(&source, options);
        while !block.is_last() {
            source.fill(&mut block, block_size);
            reader.feed(&mut block, &mut |event, _| match event {
                Event::Start(element) => {
                    writer.start_element(element.name().local()).unwrap();
                    element
                        .attributes()
                        .for_each(|a| writer.attribute(a.name.local(), a.value).unwrap());
                }
                Event::End => writer.end_element().unwrap(),
                Event::Text(text) => writer.text(text).unwrap(),
                _ => {}
            })?;
        }
        Ok(String::from_utf8(writer.finish().unwrap()).unwrap())
    };
    run().unwrap_or_else(|error: Error| {
        error.advice().iter().fold(error.to_string(), |all, advice| all + "; " + advice)
    })
}

/// Reads in large and in tiny blocks, which must agree.
fn read_with(bytes: impl AsRef<[u8]>, options: &Options) -> String {
    let read = |size| echo(Source::from_reader(bytes.as_ref(), "f", options), options, size);
    let result = read(1 << 16);
    assert_eq!(read(3), result, "{}", String::from_utf8_lossy(bytes.as_ref()));
    result
}

fn read(bytes: impl AsRef<[u8]>) -> String {
    read_with(bytes, &Options::new())
}

fn read_file(folder: &Path, xml: &str, options: &Options) -> String {
    let path = folder.join("doc.xml");
    fs::write(&path, xml).unwrap();
    echo(Source::open(&path, options), options, 1 << 16)
}

#[track_caller]
fn assert_has(result: String, part: &str) {
    assert!(result.contains(part), "{result}");
}

fn declared(encoding: &str, body: &[u8]) -> Vec<u8> {
    [format!("<?xml version='1.0' encoding='{encoding}'?>").as_bytes(), body].concat()
}

#[test]
fn encodings_are_found_and_contradictions_named() {
    let long = format!("<a>{}</a>", "é😀\n".repeat(500));
    for mark in ["", "\u{FEFF}"] {
        let text = format!("{mark}{}", long.replace('\n', "\r\n"));
        assert_eq!(read(&text), long);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(read(text.encode_utf16().flat_map(order).collect::<Vec<_>>()), long);
        }
    }
    assert_eq!(read(declared("ISO-8859-1", b"<a>\xE9\x80</a>")), "<a>é\u{80}</a>");
    assert_eq!(read(declared("windows-1252", b"<a>\xE9\x80</a>")), "<a>é€</a>");
    assert_eq!(read(declared("Shift_JIS", b"<a>\x93\xFA</a>")), "<a>日</a>");
    assert_has(read(declared("US-ASCII", b"\n<a>\xE9</a>")), "f:2:4: these bytes are not US-ASCII");
    assert_has(read(declared("UTF-16", b"<a/>")), "declares UTF-16 but");
    assert_has(read(declared("klingon", b"<a/>")), "`klingon` is not supported");
    let wrong = declared("UTF-8", b"\n<a>\xE9</a>");
    assert_has(read(&wrong), "f:2:4: these bytes are not UTF-8");
    assert_eq!(read_with(&wrong, &Options::new().encoding("latin-1")), "<a>é</a>");
}

#[test]
fn compression_is_known_by_content_and_truncation_is_an_error() {
    let xml = format!("<a>{}</a>", (0..5000).map(|n| format!("<b>{n}</b>")).collect::<String>());
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(xml.as_bytes()).unwrap();
    for packed in [gzip.finish().unwrap(), zstd::encode_all(xml.as_bytes(), 1).unwrap()] {
        assert_eq!(read(&packed), xml);
        assert!(read(&packed[..packed.len() - 2]).starts_with("f:1:"));
    }
}

#[test]
fn padding_long_windows_and_many_streams_are_read() {
    let formats =
        ["a.gz", "a.zst", "a.bz2", "a.xz"].map(|name| Compression::of_name(name.as_ref()));
    for format in formats.into_iter().flatten() {
        let packed = |text: &str| {
            let mut compressor = Compressor::new(Vec::new(), Some(format)).unwrap();
            compressor.write_all(text.as_bytes()).and_then(|()| compressor.finish()).unwrap()
        };
        let mut streams = [packed("<a>"), packed(""), packed("1</a>")].concat();
        assert_eq!(read(&streams), "<a>1</a>", "{format:?}");
        assert!(read([&streams[..], b"junk"].concat()).starts_with("f:1:"), "{format:?}");
        if format != Compression::Zstd {
            streams.extend([0; 512]);
            assert_eq!(read(&streams), "<a>1</a>", "{format:?}");
        }
    }
    let mut long = zstd::Encoder::new(b"\x50\x2A\x4D\x18\x01\0\0\0x".to_vec(), 1).unwrap();
    long.window_log(28).and_then(|()| long.include_checksum(true)).unwrap();
    let mut long = long.write_all(b"<a/>").and_then(|()| long.finish()).unwrap();
    assert_eq!(read(&long), "<a/>");
    *long.last_mut().unwrap() ^= 1;
    assert_has(read(&long), "checksum");
}

#[test]
fn unpacking_has_a_limit() {
    let xml = format!("<a>{}</a>", " ".repeat(1 << 20));
    let packed = zstd::encode_all(xml.as_bytes(), 1).unwrap();
    let within = |limit| {
        let options = Options::new().max_unpacked(limit);
        echo(Source::from_reader(&packed[..], "f", &options), &options, 1 << 16)
    };
    assert_has(within(1 << 19), "more than 524288 bytes; raise the limit with --max-unpacked");
    assert!(within(2 << 20) == xml);
}

#[test]
fn other_packings_are_refused_by_name() {
    let zstd = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    let tar = [&b"a.xml"[..], &[0; 252], b"ustar  \0"].concat();
    for (head, expected) in [
        (&b"PK\x03\x04\x14"[..], "f:1:1: this is a zip archive, not XML"),
        (b"7z\xBC\xAF\x27\x1C\0", "a 7z archive"),
        (&tar, "a tar archive"),
        (&zstd(&tar), "a tar archive"),
        (&zstd(&zstd(b"<a/>")), "compressed twice"),
    ] {
        assert_has(read(head), expected);
    }
    let mustard = format!("<a>{}mustard</a>", "x".repeat(253));
    assert_eq!((mustard.find("ustar"), read(&mustard)), (Some(257), mustard.clone()));
}

#[test]
fn space_before_the_declaration_is_a_warning_unless_strict() {
    let xml = "\n\n<?xml version='1.0'?><a/>";
    let warnings = twiq_xml::read(Source::from_text(xml, "f"), &Options::new(), |_, _| {}).unwrap();
    assert_eq!(warnings[0].to_string(), read_with(xml, &Options::new().strict(true)));
    assert_eq!((warnings.len(), warnings[0].position().unwrap().line()), (1, 3));
}

#[test]
fn errors_give_place_and_cause() {
    for (xml, expected) in [
        ("", "f:1:1: expected the root element, found the end"),
        ("<a>\n<b>", "f:2:4: the input ends before `</b>`"),
        ("<a>é & b</a>", "f:1:6: `&` starts no reference"),
        ("<a b=1/>", "f:1:6: expected a quote, found '1'"),
        ("<a b='1' b='2'/>", "f:1:10: the attribute `b` appears twice"),
        ("<a xmlns:p='u' xmlns:q='u' p:b='' q:b=''/>", "f:1:35: the attribute `q:b` appears twice"),
        ("<p:a/>", "f:1:2: the prefix `p` is not declared"),
        ("<a><!-- x</a>", "f:1:4: the comment that starts here never ends"),
        ("<a>]]></a>", "f:1:4: text cannot hold `]]>`"),
        ("<a>\u{FFFF}</a>", "f:1:4: XML does not allow the character U+FFFF"),
        ("<a/><b/>", "f:1:5: only comments"),
        ("<a>&nbsp;</a>", "f:1:4: the entity `nbsp` is not declared"),
        (
            "<!DOCTYPE a [<!ENTITY e '<b>'>]>\n<a>&e;</b></a>",
            "f:2:4: in the entity `e`: an element",
        ),
        (
            "<!DOCTYPE a [<!ENTITY e '&e;'>]>\n<a b='&e;'/>",
            "f:2:7: in the entity `e`: the entity `e` refers",
        ),
        ("<!DOCTYPE a [\n<!ELEMENT a (b,c|d)>]><a/>", "f:2:17: expected the group's separator"),
    ] {
        assert_has(read(xml), expected);
    }
    assert_has(read_with("<a><b/></a>", &Options::new().max_depth(1)), "f:1:4: elements nest");
}

#[test]
fn bombs_are_refused() {
    let levels = |mark: &str, reference: &str| -> String {
        let level =
            |n| format!("<!ENTITY {mark} e{} '{}'>", n + 1, format!("{reference}e{n};").repeat(10));
        format!("<!ENTITY {mark} e0 ''>") + &(0..12).map(level).collect::<String>()
    };
    let defaults = format!("<!ATTLIST b k CDATA '{}'>", "x".repeat(10_000));
    for (subset, root) in [
        (levels("", "&"), "<a>&e12;</a>".to_owned()),
        (levels("", "&"), "<a k='&e12;'/>".to_owned()),
        (levels("%", "&#37;") + "%e12;", "<a/>".to_owned()),
        (defaults, format!("<a>{}</a>", "<b/>".repeat(1000))),
    ] {
        let options = Options::new().max_expansion(1 << 16);
        let xml = format!("<!DOCTYPE a [{subset}]>{root}");
        assert_has(echo(Ok(Source::from_text(&xml, "f")), &options, 1 << 16), "--max-expansion");
    }
}

const MODULAR_DTD: &str = r#"<?xml encoding="UTF-8"?>
<!ENTITY % on "INCLUDE"><!ENTITY % type "NMTOKENS"><!ENTITY % word "w">
<![%on;[ <!ATTLIST a k %type; " 1  2 " j (x|y) #IMPLIED> <![IGNORE[ <![ ]]> junk ]]> ]]>
<!ENTITY e "<b>%word;&#38;#60;</b>"><!ELEMENT a (b,(c|d)*)+><!NOTATION n PUBLIC "p"><?pi x?>"#;
const MODULAR_RESULT: &str = r#"<a k="1 2"><b>w&lt;</b></a>"#;

#[test]
fn outside_files_are_read_only_where_allowed() {
    let root = tempfile::tempdir().unwrap();
    let (docs, dtd) = (root.path().join("docs"), root.path().join("my lib/a.dtd"));
    fs::create_dir_all(docs.join("sub")).unwrap();
    fs::create_dir_all(dtd.parent().unwrap()).unwrap();
    fs::write(&dtd, "<!ENTITY % m SYSTEM 'm.mod'>%m;").unwrap();
    fs::write(dtd.with_file_name("m.mod"), MODULAR_DTD).unwrap();
    fs::write(docs.join("sub/a.dtd"), MODULAR_DTD).unwrap();
    let with = |id: &str, options: Options| {
        read_file(&docs, &format!("<!DOCTYPE a {id}><a>&e;</a>"), &options)
    };
    let (below, beside) = ("SYSTEM 'sub/a.dtd'", "SYSTEM '../my%20lib/a.dtd'");
    assert_eq!(with(below, Options::new()), MODULAR_RESULT);
    assert_has(with(below, Options::new().document_folder(false)), "lies outside");
    assert_has(with(beside, Options::new()), "lies outside");
    assert_eq!(with(beside, Options::new().allow_folder(root.path())), MODULAR_RESULT);
    assert_has(with("SYSTEM 'no.dtd'", Options::new()), "`no.dtd`, which may declare it, was not");
    assert_eq!(read_with("<a>&e;</a>", &Options::new().dtd(&dtd)), MODULAR_RESULT);

    let remote = "PUBLIC '-//A//EN' 'urn:dtds/a.dtd'";
    assert_has(with(remote, Options::new()), "is remote and never fetched; give a copy with --dtd");
    assert_eq!(read(format!("<!DOCTYPE a {remote}><a/>")), "<a/>");
    let catalog = root.path().join("catalog.xml");
    fs::write(&catalog, "<catalog><nextCatalog catalog='next.xml'/></catalog>").unwrap();
    for entry in [
        "<group xml:base='my%20lib/'><public publicId='-//A//EN' uri='a.dtd'/></group>",
        "<group prefer='system'><public prefer='public' publicId='-//A//EN' uri='my lib/a.dtd'/></group>",
        "<group prefer='system'><public publicId='-//A//EN' uri='docs/doc.xml'/></group><uri name='urn:dtds/a.dtd' uri='my lib/a.dtd'/>",
        "<rewriteURI uriStartString='urn:dtds/' rewritePrefix='my lib/'/>",
        "<uriSuffix uriSuffix='/a.dtd' uri='my lib/a.dtd'/>",
        "<rewriteSystem systemIdStartString='urn:dtds/' rewritePrefix='my lib/'/>",
    ] {
        fs::write(root.path().join("next.xml"), format!("<catalog>{entry}</catalog>")).unwrap();
        assert_eq!(with(remote, Options::new().catalog(&catalog)), MODULAR_RESULT);
    }

    fs::write(docs.join("part.xml"), "<b/>").unwrap();
    let part = "[<!ENTITY e SYSTEM 'part.xml'>]";
    assert_has(with(part, Options::new()), "--external-entities");
    assert_eq!(with(part, Options::new().external_entities(true)), "<a><b/></a>");
    fs::write(docs.join("sub/a.dtd"), "\n<!ELEMENT a>").unwrap();
    assert_has(with(below, Options::new()), "a.dtd:2:12: expected white space");
}

#[test]
fn content_models_are_kept_in_postfix_order() {
    let xml = "<!DOCTYPE a [<!ELEMENT a (b?,(c|d)*)+>]><a/>";
    let mut model = Vec::new();
    let read = twiq_xml::read(Source::from_text(xml, "f"), &Options::new(), |event, _| {
        if let Event::Doctype(dtd) = event
            && let ContentModel::Children(particles) = &dtd.elements()[0].content
        {
            model.extend(particles.iter().map(|part| (part.term.clone(), part.occurrence)));
        }
    });
    read.unwrap();
    use Occurrence::*;
    let [b, c, d] = ["b", "c", "d"].map(|name| Term::Element(name.to_owned()));
    let groups = [(Term::Choice(2), ZeroOrMore), (Term::Sequence(2), OneOrMore)];
    assert_eq!(model, [&[(b, Optional), (c, Once), (d, Once)][..], &groups].concat());
}

#[test]
fn damaged_dtds_give_an_error_or_a_well_formed_result() {
    let folder = tempfile::tempdir().unwrap();
    let dtd = folder.path().join("a.dtd");
    let document = "<?xml version='1.0' standalone='no'?><!DOCTYPE a [<!ENTITY % word 'é'>\
        <!ENTITY % d '<!ENTITY f \"&#233;\">'>%d;<!--c--><!ATTLIST b k CDATA #FIXED '&f;'>]><a>&e;</a>";
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut accepted = 0;
    for _ in 0..3000 {
        let mut texts = [MODULAR_DTD, document].map(|text| text.chars().collect::<Vec<_>>());
        let text = &mut texts[rng.random_range(0..2)];
        let (at, from) = (rng.random_range(0..text.len()), rng.random_range(0..text.len()));
        let piece: Vec<_> = text[from..].iter().copied().take(rng.random_range(0..8)).collect();
        text.splice(at..text.len().min(at + rng.random_range(0..4)), piece);
        let [subset, xml] = texts.map(String::from_iter);
        fs::write(&dtd, subset).unwrap();
        let result = read_with(xml, &Options::new().dtd(&dtd));
        if result.starts_with('<') {
            assert_eq!(read(&result), result);
            accepted += 1;
        }
    }
    assert!((100..2000).contains(&accepted), "{accepted}");
}
