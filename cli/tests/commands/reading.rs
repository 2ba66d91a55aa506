//! Files as people have them: compressed, in archives and folders, concatenated, and with slips.

use std::io::Write;

use twiq_xml::{Compression, Compressor};

use crate::terminal::Terminal;

const SUM: &str = "sum(collection()/a)";

fn packed(bytes: impl AsRef<[u8]>, format: Compression) -> Vec<u8> {
    let mut compressor = Compressor::new(Vec::new(), Some(format)).unwrap();
    compressor.write_all(bytes.as_ref()).and_then(|()| compressor.finish()).unwrap()
}

/// Each file has a pax header, which holds its path.
fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (path, content) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(content.len() as u64);
        archive.append_pax_extensions([("path", path.as_bytes())]).unwrap();
        archive.append_data(&mut header, "short", *content).unwrap();
    }
    archive.into_inner().unwrap()
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (path, content) in files {
        let file = archive.new_file(*path).compression_method(rawzip::CompressionMethod::DEFLATE);
        let (mut entry, config) = file.start().unwrap();
        let mut writer = config
            .wrap(flate2::write::DeflateEncoder::new(&mut entry, flate2::Compression::fast()));
        writer.write_all(content).unwrap();
        let (encoder, descriptor) = writer.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
}

/// The same files as the folder `d` and in archives, whose names are returned with it.
fn corpus() -> (Terminal, [&'static str; 6]) {
    let inner = packed("<a>4</a>", Compression::Gzip);
    let files: [(&str, &[u8]); 6] = [
        ("._1.xml", b"\0\x05\x16\x07"),
        ("1.xml", b"<a>1</a>"),
        ("e/2 é.XML", b"\n<a>2</a>"),
        ("e/4.xml.gz", &inner),
        ("e/8.tei", b"<a>8</a>"),
        ("notes.txt", b"no XML"),
    ];
    let terminal = files.iter().fold(Terminal::new(), |terminal, (path, content)| {
        terminal.with_file(&format!("d/{path}"), content)
    });
    let terminal = terminal
        .with_file("d.tar", tar(&files))
        .with_file("d.tgz", packed(tar(&files), Compression::Gzip))
        .with_file("d.tar.bz2", packed(tar(&files), Compression::Bzip2))
        .with_file("d.tar.xz", packed(tar(&files), Compression::Xz))
        .with_file("d.zip", zip(&files));
    (terminal, ["d", "d.tar", "d.tgz", "d.tar.bz2", "d.tar.xz", "d.zip"])
}

#[test]
fn an_archive_is_read_as_its_folder_is() {
    let (terminal, inputs) = corpus();
    for input in inputs {
        let run = terminal.run(&["query", SUM, input]);
        assert_eq!(run.success(), "7\n", "{input}");
        let warning = format!(
            "warning: {input}: passed over 2 files, such as `e/8.tei`; choose the files to read with --glob\n"
        );
        assert_eq!(run.stderr, warning);
        for (glob, sum) in [("*.{xml,tei}", "13\n"), ("e/*.xml", "4\n"), ("**/8.*", "8\n")] {
            let run = terminal.run(&["query", SUM, input, "--glob", glob]);
            assert_eq!((run.success(), &*run.stderr), (sum, ""), "{input} {glob}");
        }
        assert!(
            terminal
                .run(&["query", SUM, input, "--glob", "*.x"])
                .failure(3)
                .contains("no file that matches `*.x`")
        );
        let located = terminal.run(&["query", "/a[. = 2]", input, "--with-location"]);
        assert_eq!(located.success(), format!("{input}/e/2 é.XML:2:<a>2</a>\n"));
        let again = "collection()[a = 2] ! (ends-with(document-uri(.), '/e/2%20%C3%A9.XML'), doc(document-uri(.)) is .)";
        assert_eq!(terminal.run(&["query", again, input]).success(), "true\ntrue\n", "{input}");
        let named = format!(
            "sum(collection('{input}?recurse=yes;select=*.tei')/a), string(doc('{input}/e/8.tei'))"
        );
        assert_eq!(terminal.run(&["query", &named]).success(), "8\n8\n", "{input}");
        if input != "d" {
            assert_eq!(
                terminal.run_with_stdin(&["query", SUM, "-"], terminal.read(input)).success(),
                "7\n"
            );
        }
    }
}

#[test]
fn every_command_takes_an_archive() {
    let (terminal, _) = corpus();
    let terminal = terminal
        .with_file("paths", "//a")
        .with_file("up", "//a/..")
        .with_file("a.dtd", "<!ELEMENT a (#PCDATA)>");
    let stdout =
        |call: &str| terminal.run(&call.split(' ').collect::<Vec<_>>()).success().to_owned();
    assert_eq!(
        stdout("info d.zip d/1.xml"),
        "4 documents, 4 elements, 0 attributes, 4 text nodes\n4  /a\n"
    );
    assert_eq!(stdout("batch paths d.tgz") + &stdout("batch up d.tgz"), "3\t//a\n3\t//a/..\n");
    assert_eq!(stdout("load d.zip -o d.twiq") + &stdout(&format!("query {SUM} d.twiq")), "7\n");
    assert_eq!(stdout(&format!("query {SUM} d.zip --at 1")), "7\n");
    assert_eq!(stdout("temporal snapshot d.zip --at 1 --glob *.tei"), "<a>8</a>\n");
    assert!(
        terminal
            .run(&["temporal", "snapshot", "d.zip", "--at", "1"])
            .failure(3)
            .contains("several documents")
    );
    let verdicts = terminal.run(&["validate", "d.tar", "--schema", "a.dtd"]);
    assert_eq!((verdicts.status, verdicts.stderr.matches("is valid").count()), (0, 3));
}

#[test]
fn a_fault_in_an_archive_is_named_and_hides_no_other_member() {
    let files: [(&str, &[u8]); 3] =
        [("1.xml", b"<a>1</a>"), ("2.xml", b"\n<a></b>"), ("3.xml", b"<a>3</a>")];
    let mut changed = zip(&files[..1]);
    let directory = changed.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    changed[directory + 16] ^= 1;
    for (archive, stdout, message) in [
        (tar(&files), "1\n3\n", "in/2.xml:2:4: expected `</a>`"),
        (zip(&files), "1\n3\n", "in/2.xml:2:4: expected `</a>`"),
        (tar(&files)[..7 * 512 + 3].to_vec(), "1\n", "the archive is cut short"),
        (zip(&files)[..100].to_vec(), "", "damaged or cut short"),
        (changed, "", "does not match its checksum"),
    ] {
        let run = Terminal::new().with_file("in", archive).run(&["query", "string(/a)", "in"]);
        assert!(run.failure(3).contains(message), "{}", run.stderr);
        assert_eq!(run.stdout, stdout);
    }
}

#[test]
fn nested_archives_are_entered_on_request_and_share_one_limit() {
    let spaces = format!("<a>1{}</a>", " ".repeat(1 << 20));
    let nest = |inner: Vec<u8>, _| zip(&[("inner.zip", &inner)]);
    let innermost = zip(&[("1.xml", spaces.as_bytes())]);
    let terminal = Terminal::new()
        .with_file("2.zip", nest(innermost.clone(), 0))
        .with_file("5.zip", (0..4).fold(innermost, nest));
    assert!(terminal.run(&["query", SUM, "2.zip"]).failure(3).contains("`inner.zip`, with --glob"));
    assert_eq!(terminal.run(&["query", SUM, "2.zip", "--glob", "*.zip"]).success(), "1\n");
    let limited = terminal.run(&["query", SUM, "2.zip", "--glob", "*.zip", "--max-unpacked", "1K"]);
    assert!(limited.failure(3).contains("--max-unpacked"));
    assert!(
        terminal
            .run(&["query", SUM, "5.zip", "--glob", "*.zip"])
            .failure(3)
            .contains("nest more than 4 deep")
    );
}

#[test]
fn members_too_large_to_hold_are_read_in_their_turn() {
    let large = format!("<a>2{}</a>", " ".repeat(4 << 20));
    let files: [(&str, &[u8]); 3] =
        [("1.xml", b"<a>1</a>"), ("2.xml", large.as_bytes()), ("3.xml", b"<a>3</a>")];
    let terminal =
        Terminal::new().with_file("all.tar", tar(&files)).with_file("later.tar", tar(&files[1..]));
    let terminal = terminal.with_file("roots", [files[1].1, files[2].1].concat());
    let numbers = "string-join(collection()/a/substring(., 1, 1))";
    for (input, expected) in [("all.tar", "123\n"), ("later.tar", "23\n"), ("roots", "23\n")] {
        assert_eq!(terminal.run(&["query", numbers, input, "--many-roots"]).success(), expected);
    }
}

#[test]
fn concatenated_documents_keep_their_own_prologs_and_their_lines() {
    let patents = b"<?xml version='1.0' encoding='ISO-8859-1'?>\n<!DOCTYPE g [<!ENTITY e '<b/>'>]>\n<g n='\xE9'>&e;</g>\n\
        <g n='\xE8'/>\n<?xml version='1.0'?>\n<g n='cut'>\n<?xml version='1.0'?>\n<g n='\xC3\xA0'/>\n";
    let terminal = Terminal::new()
        .with_file("in.xml", patents)
        .with_file("in.zip", zip(&[("in.xml", patents)]));
    assert!(terminal.run(&["query", "/g", "in.xml"]).failure(3).contains("--many-roots"));
    for (input, file) in [("in.xml", "in.xml"), ("in.zip", "in.zip/in.xml")] {
        let run = terminal.run(&["query", "--many-roots", "--with-location", "/g", input]);
        assert!(run.failure(3).contains(&format!("{file}:7:1: the input ends before `</g>`")));
        assert_eq!(
            run.stdout,
            format!("{file}:3:<g n=\"é\"><b/></g>\n{file}:4:<g n=\"è\"/>\n{file}:8:<g n=\"à\"/>\n")
        );
        let all = format!("string-join(collection('{input}')/g/@n)");
        assert_eq!(
            terminal.run(&["query", "--many-roots", "--recover", &all]).success(),
            "éècutà\n"
        );
    }
}

#[test]
fn a_collection_says_what_it_has_passed_over() {
    let (terminal, _) = corpus();
    let sum = |uri: &str| terminal.run(&["query", &format!("sum(collection('{uri}')/a)")]);
    assert_eq!(
        ["d", "d?recurse=no", "d?recurse=yes"].map(|uri| sum(uri).stdout),
        ["1\n", "1\n", "7\n"]
    );
    assert!(
        sum("d").stderr.contains("1 subfolder; add `?recurse=yes`")
            && sum("d").stderr.contains("--glob")
    );
    assert!(!sum("d?recurse=no").stderr.contains("subfolder"));
    assert!(sum("d?recursive=yes").failure(2).contains("`recursive=yes` is not"));
    let union = "count(collection('d') | collection('d?recurse=yes') | doc('d/1.xml')), count(uri-collection('d?recurse=yes'))";
    assert_eq!(terminal.run(&["query", union]).success(), "3\n3\n");
}

#[test]
fn mending_warns_briefly_and_never_overwrites_the_input() {
    let terminal = (0..9).fold(Terminal::new(), |terminal, n| {
        terminal.with_file(&format!("d/{n}.xml"), "<a>& &</a>")
    });
    let run = terminal.run(&["query", "--recover", "count(collection('d'))"]);
    assert_eq!((run.success(), run.stderr.lines().count()), ("9\n", 6));
    assert!(
        run.stderr
            .contains("0.xml:1:4: mended a bare `&`, by keeping it as text (2 times, first here)")
    );
    assert!(run.stderr.contains("4 more, with 8 cases in all"));
    let update = ["update", "--recover", "rename node /a as 'b'", "d/0.xml"];
    assert_eq!(terminal.run(&update).success(), "<b>&amp; &amp;</b>\n");
    assert!(terminal.run(&[&update[..], &["--in-place"]].concat()).failure(2).contains("-o"));
}

#[test]
fn an_update_keeps_the_compression_the_version_and_the_entities() {
    let xml = "<?xml version='1.1'?><!DOCTYPE a SYSTEM 'gone.dtd'>\u{85}<a>&#x1b;&Ouml;\r\u{85}\u{2028}<b/></a>";
    for format in [Compression::Bzip2, Compression::Xz] {
        let terminal = Terminal::new().with_file("in", packed(xml, format));
        terminal.run(&["update", "rename node //b as 'c'", "in", "--in-place"]).success();
        assert_eq!(terminal.read("in"), packed(xml.replace("<b/>", "<c/>"), format));
    }
}

#[test]
fn a_catalogue_maps_the_uri_of_a_document() {
    let catalog = "<catalog><uri name='urn:example:list' uri='list.xml'/></catalog>";
    let terminal = Terminal::new().with_file("catalog.xml", catalog).with_file("list.xml", "<a/>");
    assert_eq!(
        terminal.run(&["query", "doc('urn:example:list')", "--catalog", "catalog.xml"]).success(),
        "<a/>\n"
    );
}

#[test]
fn a_query_file_without_its_option_gets_a_hint() {
    let terminal = Terminal::new().with_file("q.xq", "//a").with_file("in.xml", "<a/>");
    assert!(terminal.run(&["query", "q.xq", "in.xml"]).stderr.contains("write -f q.xq"));
    assert_eq!(terminal.run(&["query", "-f", "q.xq", "in.xml"]).stderr, "");
}

#[test]
fn a_late_fault_in_a_stream_has_its_place_and_leaves_the_output_file() {
    let records = "<a><b>some text that fills the segments</b></a>\n".repeat(120_000);
    let terminal = Terminal::new()
        .with_file("in.xml", format!("<r>\n{records}<a></b></r>"))
        .with_file("out.txt", "old");
    let streamed = terminal.run(&["query", "//a", "in.xml"]);
    assert_eq!(streamed.status, 3);
    assert!(streamed.stderr.contains("in.xml:120002:"), "{}", streamed.stderr);
    assert!(!streamed.stdout.is_empty() && records.starts_with(&streamed.stdout));
    assert_eq!(terminal.run(&["query", "//a", "in.xml", "-o", "out.txt"]).status, 3);
    assert_eq!((terminal.read("out.txt"), terminal.files().len()), (b"old".to_vec(), 2));

    let whole = format!("<r>{records}</r>");
    terminal.run_with_stdin(&["query", "count(//b)", "-", "-o", "out.txt"], whole).success();
    assert_eq!(terminal.read("out.txt"), b"120000\n");
}

#[test]
fn small_files_that_are_parsed_together_keep_their_names_types_and_faults() {
    let terminal = (0..700).fold(Terminal::new(), |terminal, n| {
        let doctype = if n == 300 { "<!DOCTYPE a [<!ATTLIST b k ID #IMPLIED>]>" } else { "" };
        terminal.with_file(&format!("d/{n:03}.xml"), format!("{doctype}<a><b k='x'>{n}</b></a>"))
    });
    let answer = |query| terminal.run(&["query", query, "d"]).success().to_owned();
    let numbers: String = (0..700).map(|n| format!("{n}\n")).collect();
    assert_eq!(answer("collection()//b/string()"), numbers);
    assert_eq!(answer("collection()/id('x')/string()"), "300\n");
    for number in [7, 300, 699] {
        let query = format!("collection()[a/b = {number}]/document-uri(.)");
        let uri = terminal.run(&["query", &query, "d"]).success().to_owned();
        assert!(uri.ends_with(&format!("{number:03}.xml\n")), "{uri}");
    }

    let terminal = terminal.with_file("d/100.xml", "<a>\n<b></a>");
    let run = terminal.run(&["query", "count(collection()//b)", "d"]);
    assert!(run.status == 3 && run.stderr.contains("100.xml:2:"), "{}", run.stderr);
}
