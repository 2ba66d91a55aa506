//! XML 1.1, registered encodings, and entities whose DTD is not at hand.

use twiq_xml::{Options, Source};

use super::{assert_has, declared, read, read_with};

#[test]
fn xml_1_1_has_controls_more_line_ends_and_undeclared_prefixes() {
    let of = |version: &str, body: &str| format!("<?xml version='{version}'?>{body}");
    let controls = "<a b='&#1;'>&#x1b;[0m</a>";
    assert_eq!(read(of("1.1", controls)), r#"<a b="&#x1;">&#x1B;[0m</a>"#);
    assert_has(read(of("1.0", controls)), "U+0001");
    assert_has(read(of("1.1", "<a>&#0;</a>")), "U+0000");
    assert_has(read(of("1.1", "<a>\u{1B}</a>")), "U+001B");
    let lines = "<a>1\u{85}2\r\u{85}3\u{2028}4\r\u{2028}5</a>";
    assert_eq!(read(of("1.1", lines)), "<a>1\n2\n3\n4\n\n5</a>");
    assert_eq!(read(of("1.0", lines)), lines.replace('\r', "\n"));
    assert_eq!(read(of("1.1", "<a>\u{80}</a>")), "<a>\u{80}</a>");
    assert_has(read_with(of("1.1", "<a>\u{80}</a>"), &Options::new().strict(true)), "U+0080");
    assert_eq!(read(of("1.1", "<p:a xmlns:p='u'><b xmlns:p=''/></p:a>")), "<a><b/></a>");
    assert_has(read(of("1.1", "<a xmlns:p='u'><p:b xmlns:p=''/></a>")), "`p` is not declared");
    assert_has(read(of("1.0", "<a xmlns:p=''/>")), "cannot be bound");
}

#[test]
fn an_encoding_means_its_registered_table_under_any_common_name() {
    for (labels, bytes, text) in [
        ("Shift_JIS SJIS x-sjis", &b"\x81\x60\x81\x7C\x81\x91"[..], "\u{301C}\u{2212}¢"),
        ("Windows-31J CP932 MS932", b"\x81\x60\x81\x7C", "\u{FF5E}\u{FF0D}"),
        ("EUC-JP eucJP", b"\xA1\xC1", "\u{301C}"),
        ("ISO-2022-JP", b"\x1B$B\x21\x41\x1B(B", "\u{301C}"),
        ("GB2312 EUC-CN", b"\xA1\xA4\xA1\xAA", "\u{30FB}\u{2015}"),
        ("GBK CP936", b"\xA1\xA4\xA1\xAA", "\u{B7}\u{2014}"),
        ("ISO-8859-9 latin5 ISO8859_9", b"\x80\xF0", "\u{80}ğ"),
        ("windows-1254 Cp1254", b"\x80\xF0", "€ğ"),
        ("TIS-620 TIS620 ISO-8859-11", b"\x85\xA1", "\u{85}ก"),
        ("ISO-8859-15 Latin-9 ISO_8859-15", b"\xA4", "€"),
        ("ISO8859_1 Latin-1 IBM819 cp819", b"\x80\xA4", "\u{80}¤"),
        ("win-1251 Cp1251", b"\xC0", "А"),
        ("KOI8-U", b"\xAE\xA4", "╝є"),
        ("MacCyrillic x-mac-cyrillic", b"\x80", "А"),
        ("MacRoman macintosh", b"\x80", "Ä"),
        ("IBM850 cp850", b"\x9B", "ø"),
        ("IBM437", b"\x9B", "¢"),
        ("IBM866 cp866", b"\x80", "А"),
        ("UTF8 utf_8", b"\xC3\xA9", "é"),
    ] {
        for label in labels.split(' ') {
            let body = [b"<a>", bytes, b"</a>"].concat();
            assert_eq!(read(declared(label, &body)), format!("<a>{text}</a>"), "{label}");
        }
    }
    for order in [u32::to_le_bytes, u32::to_be_bytes] {
        for mark in ["", "\u{FEFF}"] {
            let text = format!("{mark}<?xml version='1.0' encoding='UTF-32'?><a>😀</a>");
            assert_eq!(
                read(Vec::from_iter(text.chars().flat_map(|c| order(c.into())))),
                "<a>😀</a>"
            );
        }
    }
}

#[test]
fn the_entities_of_html_stand_in_for_a_dtd_that_is_not_read() {
    for (system, reason) in [("gone.dtd", "was not found"), ("urn:x:a.dtd", "is remote")] {
        let of = |body: &str| format!("<!DOCTYPE a SYSTEM '{system}' [<!ENTITY pi '3'>]>\n{body}");
        let xml = of("<a b='&LT;&eacute;'>&Ouml;z&pi;</a>");
        assert_eq!(read(&xml), r#"<a b="&lt;é">Öz3</a>"#);
        let warnings = twiq_xml::read(Source::from_text(&xml, "f"), &Options::new(), |_, _| {});
        let [warning] = &warnings.unwrap()[..] else { panic!("not one warning") };
        assert_has(warning.to_string(), &format!("f:2:7: `{system}` {reason}"));
        assert_has(warning.to_string(), "3 times");
        assert_has(read(of("<a>&ourFirm;</a>")), "the entity `ourFirm` is not declared");
        assert_has(read_with(xml, &Options::new().strict(true)), "the entity `LT` is not declared");
    }
}
