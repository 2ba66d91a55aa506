//! Which characters may be written in a legacy encoding.
//!
//! `encoding_rs` has the web's tables, which read each registered encoding as some vendor's larger
//! one. Other XML readers use the registered tables, and refuse or misread the additions. So only
//! what all of them agree on is written, and a character reference stands for the rest.

use std::ops::RangeInclusive;

use encoding_rs::Encoding;

/// The part of one of the web's tables that an encoding's name does not stand for.
#[derive(Clone, Copy)]
pub(crate) struct Repertoire {
    /// Codes, as big-endian numbers.
    excluded: &'static [RangeInclusive<u32>],
    /// Whether both bytes of a code must lie above 0xA0, as EUC demands.
    is_euc: bool,
}

/// GBK's additions to GB 2312, and the two dashes and dots on which its tables differ.
const NOT_GB2312: &[RangeInclusive<u32>] = &[
    0x80..=0x80,
    0xA1A4..=0xA1A4,
    0xA1AA..=0xA1AA,
    0xA2A1..=0xA2AA,
    0xA2E3..=0xA2E3,
    0xA6D9..=0xA6F5,
    0xA8BB..=0xA8C0,
    0xFE00..=0xFEFF,
];
/// The euro sign, and GB 18030's additions to GBK.
const NOT_GBK: &[RangeInclusive<u32>] = &[
    0x80..=0x80,
    0xA2E3..=0xA2E3,
    0xA6D9..=0xA6DF,
    0xA6EC..=0xA6ED,
    0xA6F3..=0xA6F3,
    0xA892..=0xA892,
    0xA8BC..=0xA8BC,
    0xA8BF..=0xA8BF,
    0xA989..=0xA995,
    0xFE50..=0xFEA0,
];
/// The codes that changed between the editions of GB 18030.
const DISPUTED_GB18030: &[RangeInclusive<u32>] =
    &[0xA6D9..=0xA6DF, 0xA6EC..=0xA6ED, 0xA6F3..=0xA6F3, 0xA8BC..=0xA8BC, 0xFE51..=0xFEA0];
/// The rows of ETEN and Hong Kong, and the symbols on which the tables differ.
const NOT_BIG5: &[RangeInclusive<u32>] = &[
    0x8100..=0xA0FF,
    0xA145..=0xA145,
    0xA14E..=0xA14E,
    0xA15A..=0xA15A,
    0xA1C2..=0xA1C5,
    0xA1E3..=0xA1E3,
    0xA1F2..=0xA1F3,
    0xA1FE..=0xA247,
    0xA2CC..=0xA2CE,
    0xA3C0..=0xA3FF,
    0xC6A1..=0xC8FF,
    0xF9D6..=0xFEFF,
];
/// The two signs that were added to KS X 1001 in 1998, and its filler, which starts a syllable.
const NOT_EUC_KR: &[RangeInclusive<u32>] = &[0xA2E6..=0xA2E7, 0xA4D4..=0xA4D4];
/// The rows of NEC and IBM, the signs that Microsoft maps in its own way, and the two codes where
/// JIS X 0201 has the yen sign and the overline.
const NOT_SHIFT_JIS: &[RangeInclusive<u32>] = &[
    0x5C..=0x5C,
    0x7E..=0x7E,
    0x815C..=0x815C,
    0x815F..=0x8161,
    0x817C..=0x817C,
    0x8191..=0x8192,
    0x81CA..=0x81CA,
    0x8700..=0x87FF,
    0xED00..=0xFCFF,
];
/// The rows of NEC and IBM, and the signs that Microsoft maps in its own way.
const NOT_EUC_JP: &[RangeInclusive<u32>] = &[
    0xA1BD..=0xA1BD,
    0xA1C0..=0xA1C2,
    0xA1DD..=0xA1DD,
    0xA1F1..=0xA1F2,
    0xA2CC..=0xA2CC,
    0xAD00..=0xADFF,
    0xF900..=0xFCFF,
];

impl Repertoire {
    /// `label` is the name that the document or the user gave, in lower case.
    pub(crate) fn of(encoding: &'static Encoding, label: &str) -> Repertoire {
        let names = |parts: &[&str]| parts.iter().any(|part| label.contains(part));
        let (excluded, is_euc): (&[_], _) = match encoding.name() {
            "GBK" if names(&["gbk"]) => (NOT_GBK, false),
            "GBK" => (NOT_GB2312, true),
            "gb18030" => (DISPUTED_GB18030, false),
            "Big5" => (NOT_BIG5, false),
            "EUC-KR" => (NOT_EUC_KR, !names(&["949"])),
            "Shift_JIS" if !names(&["31j", "932"]) => (NOT_SHIFT_JIS, false),
            "EUC-JP" | "ISO-2022-JP" => (NOT_EUC_JP, false),
            // Some readers join these combining marks with the letter before them.
            "windows-1255" => (&[0xC0..=0xD2], false),
            "windows-1258" => {
                (&[0xCC..=0xCC, 0xD2..=0xD2, 0xDE..=0xDE, 0xEC..=0xEC, 0xF2..=0xF2], false)
            }
            // The web has Belarusian letters here.
            "KOI8-U" => (&[0xAE..=0xAE, 0xBE..=0xBE], false),
            // Apple has changed these over the years.
            "macintosh" => (&[0xBD..=0xBD, 0xC6..=0xC6, 0xDB..=0xDB], false),
            "x-mac-cyrillic" => (&[0xA2..=0xA2, 0xB6..=0xB6, 0xFF..=0xFF], false),
            _ => (&[], false),
        };
        Repertoire { excluded, is_euc }
    }

    /// Whether the character has a code in `encoding` that every reader takes for it.
    pub(crate) fn holds(self, encoding: &'static Encoding, character: char) -> bool {
        let is_allowed = |code| !self.excluded.iter().any(|range| range.contains(&code));
        if character.is_ascii() {
            return is_allowed(character.into());
        }
        // The web fills the holes of its tables with control codes and private characters.
        let is_filler = matches!(character, '\u{80}'..='\u{9F}' | '\u{E000}'..='\u{F8FF}');
        // ISO-2022-JP has the two-byte codes of EUC-JP, and no half-width kana.
        let is_shifted = encoding == encoding_rs::ISO_2022_JP;
        let table = if is_shifted { encoding_rs::EUC_JP } else { encoding };
        let mut buffer = [0; 4];
        let text = character.encode_utf8(&mut buffer);
        let (bytes, _, is_unmapped) = table.encode(text);
        !is_filler
            && !is_unmapped
            && table.decode_without_bom_handling(&bytes).0 == *text
            && is_allowed(bytes.iter().fold(0, |code, &byte| code << 8 | u32::from(byte)))
            && (!(self.is_euc || is_shifted) || bytes.iter().all(|&byte| byte > 0xA0))
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::process::Command;

    use crate::encoding::Decoder;

    const LABELS: &str = "GB2312 GBK GB18030 Big5 EUC-KR Shift_JIS Windows-31J EUC-JP ISO-2022-JP \
        IBM866 IBM437 IBM850 IBM852 KOI8-R KOI8-U macintosh TIS-620 ISO-8859-1 ISO-8859-2 ISO-8859-3 ISO-8859-4 \
        ISO-8859-5 ISO-8859-6 ISO-8859-7 ISO-8859-8 ISO-8859-9 ISO-8859-10 ISO-8859-11 \
        ISO-8859-13 ISO-8859-14 ISO-8859-15 ISO-8859-16 windows-874 windows-1250 windows-1251 \
        windows-1252 windows-1253 windows-1254 windows-1255 windows-1256 windows-1257 windows-1258";
    const PYTHON: &str = "import sys; label = {'Windows-31J': 'cp932', 'windows-874': 'cp874'}\
        .get(sys.argv[1], sys.argv[1]); \
        sys.stdout.buffer.write(open(sys.argv[2], 'rb').read().decode(label, 'replace').encode())";

    #[test]
    #[ignore = "needs iconv and python3"]
    fn other_readers_get_back_every_character_that_is_held() {
        let mut faults = Vec::new();
        for label in LABELS.split_whitespace() {
            let (decoder, _) = Decoder::detect(b"", Some(label)).unwrap();
            let held: Vec<_> =
                (' '..='\u{FFFD}').filter(|&character| decoder.holds(character)).collect();
            assert!(held.len() > 120, "{label}");
            let mut file = tempfile::NamedTempFile::new().unwrap();
            // A reader might join a mark with the letter before it.
            let text: String = held.iter().flat_map(|&character| ['a', character, '\n']).collect();
            file.write_all(&decoder.encode(&text)).unwrap();
            for call in [&["iconv", "-c", "-t", "UTF-8", "-f"][..], &["python3", "-c", PYTHON]] {
                let read =
                    Command::new(call[0]).args(&call[1..]).arg(label).arg(file.path()).output();
                let read = String::from_utf8(read.unwrap().stdout).unwrap();
                assert_eq!(read.split('\n').count(), held.len() + 1, "{} on {label}", call[0]);
                let pairs = text.split('\n').zip(read.split('\n'));
                let changed = pairs.filter(|(written, read)| written != read);
                faults.extend(changed.map(|(written, _)| {
                    format!("{} {label} {written:?} {:X?}", call[0], decoder.encode(&written[1..]))
                }));
            }
        }
        assert!(faults.is_empty(), "{}", faults.join("\n"));
    }
}
