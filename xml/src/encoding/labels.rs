//! The names of encodings, and where IANA's tables differ from the web's, which `encoding_rs` has.

use encoding_rs::{Encoding, WINDOWS_874, WINDOWS_1254};
use yore::{CodePage, code_pages};

/// Names that Java, iconv and Windows use, without their punctuation, and the web's name for each.
const ALIASES: [(&[&str], &str); 20] = [
    (&["usascii", "iso646us", "ibm367", "cp367", "csascii", "us"], "us-ascii"),
    (&["utf8"], "utf-8"),
    (&["utf16", "ucs2", "utf16le", "ucs2le", "unicodelittle"], "utf-16le"),
    (&["utf16be", "ucs2be", "unicodebig"], "utf-16be"),
    (&["shiftjis", "sjis"], "shift_jis"),
    (&["cp932", "ms932", "windows932", "windows31j", "cswindows31j"], "windows-31j"),
    (&["eucjp", "ujis"], "euc-jp"),
    (&["iso2022jp"], "iso-2022-jp"),
    (&["euccn", "gb2312"], "gb2312"),
    (&["cp936", "ms936", "windows936"], "gbk"),
    (&["gb18030", "gb180302000", "gb180302022"], "gb18030"),
    (&["euckr"], "euc-kr"),
    (&["cp949", "ms949", "uhc"], "windows-949"),
    (&["cp950", "ms950", "windows950", "big5hkscs"], "big5"),
    (&["maccyrillic", "macukraine", "macukrainian"], "x-mac-cyrillic"),
    (&["macroman"], "macintosh"),
    (&["koi8r"], "koi8-r"),
    (&["koi8u"], "koi8-u"),
    (&["tis620"], "tis-620"),
    (&["cp874", "ms874", "windows874"], "windows-874"),
];
/// The part of ISO 8859 for each of Latin-1 to Latin-10.
const LATIN_PARTS: [u8; 10] = [1, 2, 3, 4, 9, 10, 13, 14, 15, 16];

/// The label in lower case, or the web's name for it if it is an alias.
pub(super) fn usual_label(label: &str) -> String {
    let label = label.trim().to_ascii_lowercase();
    let bare = label.strip_prefix("x-").unwrap_or(&label).replace(['-', '_', ' '], "");
    let number = |prefixes: &[&str]| {
        prefixes.iter().find_map(|prefix| bare.strip_prefix(prefix)?.parse::<usize>().ok())
    };
    let latin =
        number(&["latin", "isolatin", "l"]).and_then(|n| LATIN_PARTS.get(n.checked_sub(1)?));
    if let Some((_, usual)) = ALIASES.iter().find(|(aliases, _)| aliases.contains(&&*bare)) {
        (*usual).to_owned()
    } else if let Some(part) = latin.map(|&part| part.into()).or(number(&["iso8859"])) {
        format!("iso-8859-{part}")
    } else if let Some(page) = number(&["windows", "win", "cp", "ms", "ibm"]) {
        if page >= 1250 { format!("windows-{page}") } else { format!("ibm{page}") }
    } else {
        label
    }
}

/// An encoding of one byte a character that the web lacks, or reads as a larger one.
#[derive(Clone)]
pub(crate) struct Table {
    pub(super) name: &'static str,
    /// The characters of the bytes from 0x80 on.
    pub(super) upper: [Option<char>; 128],
}

impl Table {
    /// The table for a [usual label](usual_label), which the web reads as `web`.
    pub(super) fn of(label: &str, web: Option<&'static Encoding>) -> Option<Table> {
        let (name, page): (_, &dyn CodePage) = match (label, web) {
            ("ibm437", _) => ("IBM437", &code_pages::CP437),
            ("ibm850", _) => ("IBM850", &code_pages::CP850),
            ("ibm852", _) => ("IBM852", &code_pages::CP852),
            ("ibm855", _) => ("IBM855", &code_pages::CP855),
            ("ibm857", _) => ("IBM857", &code_pages::CP857),
            ("ibm860", _) => ("IBM860", &code_pages::CP860),
            ("ibm861", _) => ("IBM861", &code_pages::CP861),
            ("ibm862", _) => ("IBM862", &code_pages::CP862),
            ("ibm863", _) => ("IBM863", &code_pages::CP863),
            ("ibm865", _) => ("IBM865", &code_pages::CP865),
            ("ibm869", _) => ("IBM869", &code_pages::CP869),
            (_, Some(web)) if web == WINDOWS_1254 && !label.contains("1254") => {
                return Some(Table::with_controls("ISO-8859-9", web));
            }
            ("tis-620", _) => {
                let mut table = Table::with_controls("TIS-620", WINDOWS_874);
                table.upper[0xA0 - 0x80] = None;
                return Some(table);
            }
            (_, Some(web)) if web == WINDOWS_874 && !label.contains("874") => {
                return Some(Table::with_controls("ISO-8859-11", web));
            }
            _ => return None,
        };
        Some(Table::new(name, |byte| page.decode(&[byte]).ok()?.chars().next()))
    }

    fn new(name: &'static str, decode: impl Fn(u8) -> Option<char>) -> Table {
        Table { name, upper: std::array::from_fn(|index| decode(0x80 + index as u8)) }
    }

    /// ISO 8859 has control codes where Windows has put letters.
    fn with_controls(name: &'static str, windows: &'static Encoding) -> Table {
        Table::new(name, |byte| match byte {
            ..0xA0 => Some(byte.into()),
            _ => {
                windows.decode_without_bom_handling_and_without_replacement(&[byte])?.chars().next()
            }
        })
    }

    pub(super) fn byte_of(&self, character: char) -> Option<u8> {
        let upper = || self.upper.iter().position(|&known| known == Some(character));
        if character.is_ascii() { Some(character as u8) } else { Some(0x80 + upper()? as u8) }
    }
}

/// Pairs of the character that the web's table gives for some code, and the one that the registered table does.
pub(super) type Corrections = &'static [(char, char)];

/// The corrections on which the tables of Java, glibc and Python agree.
pub(super) fn corrections(encoding: &'static Encoding, label: &str) -> Corrections {
    match encoding.name() {
        "Shift_JIS" | "EUC-JP" | "ISO-2022-JP" if label != "windows-31j" => &[
            ('\u{FF5E}', '\u{301C}'),
            ('\u{2225}', '\u{2016}'),
            ('\u{FF0D}', '\u{2212}'),
            ('\u{FFE0}', '\u{A2}'),
            ('\u{FFE1}', '\u{A3}'),
            ('\u{FFE2}', '\u{AC}'),
        ],
        "GBK" if !label.contains("gbk") => &[('\u{B7}', '\u{30FB}'), ('\u{2014}', '\u{2015}')],
        "KOI8-U" if label == "koi8-u" => &[('\u{45E}', '\u{255D}'), ('\u{40E}', '\u{256C}')],
        _ => &[],
    }
}
