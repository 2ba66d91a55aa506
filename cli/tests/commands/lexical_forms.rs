//! A property of `twiq update`, on documents that use every lexical form in every kind of encoding:
//! the written file reads back as the updated tree, and holds every untouched byte where it was.
//!
//! The generator knows which pieces of the file an update may change. The rest is a pattern with
//! holes that the output must match. The tree is that of the same program run in memory.

use std::ops::Range;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use twiq::{Engine, Item, Loader, Options};

use crate::terminal::Terminal;

const DOCTYPE: &str = "<!DOCTYPE a [<!ENTITY none ''><!ENTITY hollow '&none;<![CDATA[]]>'>\
    <!ENTITY word 'w'><!ENTITY nested '&word;&none;&#38;#60;'><!-- ]> -->\
    <!ENTITY bare '<e/>'><!ENTITY mixed 'x&bare;&nested;<!--c-->y'>]>";
const SILENT: [&str; 3] = ["<![CDATA[]]>", "&none;", "&hollow;"];
const TEXTS: [&str; 14] = [
    "t",
    " ",
    "\n",
    "\r\n",
    "\r",
    "&amp;",
    "&#13;",
    "&#x1F600;",
    "&word;",
    "&nested;",
    "<![CDATA[<&\r\n]]]>",
    "<!--c\r\n-->",
    "<?pi  a>b?>",
    "&gt;",
];
const VALUES: [&str; 9] =
    ["", "v", "]]", ">", "a]]>b", "&#10;1&#10;", "&#13;&#10;", "<&amp;\"", "é€日¥\\~ｱ😀"];

/// Each encoding with a letter that it has, and a code that its encoder would not write.
const ENCODINGS: [(&str, &str, &[u8]); 12] = [
    ("UTF-8", "é😀", b""),
    ("UTF-16LE", "é😀", b""),
    ("UTF-16BE", "é😀", b""),
    ("US-ASCII", "e", b""),
    ("ISO-8859-1", "é", b"\x80"),
    ("windows-1252", "€", b""),
    ("Shift_JIS", "表", b"\x87\x90"),
    ("EUC-JP", "日", b"\x8F\xAB\xB1"),
    ("ISO-2022-JP", "漆日", b""),
    ("GB18030", "中😀", b"\x80"),
    ("Big5", "功", b"\x87\x40"),
    ("EUC-KR", "가", b""),
];

/// Which pieces each part of an element is. The attribute `k` follows the opening.
#[derive(Clone, Default)]
struct Element {
    opening: usize,
    /// From the piece that closes the start tag to the end tag.
    inside: Range<usize>,
}

struct Case {
    random: ChaCha8Rng,
    encoding: (&'static str, &'static str, &'static [u8]),
    pieces: Vec<Vec<u8>>,
    /// Whether the last piece has left ISO-2022-JP outside ASCII.
    is_shifted: bool,
    elements: Vec<Element>,
    /// The pieces that give an element `e`, in order.
    references: Vec<usize>,
    /// The pieces that make no node. A new sibling may go on either side of one.
    silent: Vec<usize>,
    /// The pieces that may change. An empty range is a place where something may be added.
    holes: Vec<Range<usize>>,
}

impl Case {
    fn new(seed: u64) -> Case {
        let (random, encoding) =
            (ChaCha8Rng::seed_from_u64(seed), ENCODINGS[seed as usize % ENCODINGS.len()]);
        let (pieces, elements, references, silent, holes) = Default::default();
        let mut case = Case {
            random,
            encoding,
            pieces,
            is_shifted: false,
            elements,
            references,
            silent,
            holes,
        };
        let has_mark = encoding.0.starts_with("UTF") && case.random.random();
        let mark = if has_mark { "\u{FEFF}" } else { "" };
        case.add(&format!(
            "{mark}<?xml version='1.0' encoding='{}'?>\r\n<!--c-->{DOCTYPE}\n",
            encoding.0
        ));
        case.element(0);
        case.add("\r\n<?end?>");
        case
    }

    fn pick(&mut self, all: &[&'static str]) -> &'static str {
        all.choose(&mut self.random).unwrap()
    }

    /// Gives the number of the new piece.
    fn add(&mut self, text: &str) -> usize {
        let encoding = Encoding::for_label(self.encoding.0.as_bytes()).unwrap();
        let mut bytes = match encoding {
            _ if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => encoding.encode(text).0.into_owned(),
        };
        // As in one text, the way back to ASCII comes only when it is needed.
        if self.is_shifted && bytes[0] != 0x1B {
            bytes.splice(..0, *b"\x1B(B");
        }
        self.is_shifted = bytes.ends_with(b"\x1B(B");
        bytes.truncate(bytes.len() - if self.is_shifted { 3 } else { 0 });
        self.pieces.push(bytes);
        self.pieces.len() - 1
    }

    fn element(&mut self, depth: u32) {
        let number = self.elements.len();
        self.elements.push(Element::default());
        let (space, value) =
            (self.pick(&[" ", "\r\n\t"]), self.pick(&["", "/>\"", "&nested;\r\n"]));
        let opening = self.add("<a");
        self.add(&format!("{space}k = '{value}{}'", self.encoding.1));
        self.add(&format!(" i=\"{number}\"{space}"));
        let is_empty = depth > 0 && self.random.random_bool(0.2);
        let closing = self.add(if is_empty { "/>" } else { ">" });
        if !is_empty {
            let count = self.random.random_range(if depth == 0 { 6..12 } else { 0..5 });
            (0..count).for_each(|_| self.content(depth));
            let tag = self.pick(&["</a>", "</a\r\n>"]);
            self.add(tag);
        }
        self.elements[number] = Element { opening, inside: closing..self.pieces.len() };
    }

    fn content(&mut self, depth: u32) {
        match self.random.random_range(if depth < 3 { 0..12 } else { 4..12 }) {
            0..3 => self.element(depth + 1),
            3 => {
                // Without the element between them, these would end a CDATA section.
                self.add("]]");
                self.element(depth + 1);
                let angle = self.add(">");
                self.holes.push(angle..angle + 1);
            }
            4 | 5 => {
                let text = self.pick(&SILENT);
                let piece = self.add(text);
                self.silent.push(piece);
            }
            6 => {
                let text = self.pick(&["&bare;", "&mixed;"]);
                let piece = self.add(text);
                self.references.push(piece);
            }
            7 => {
                self.add(self.encoding.1);
                self.pieces.last_mut().unwrap().extend(self.encoding.2);
            }
            _ => {
                let text = self.pick(&TEXTS);
                self.add(text);
            }
        }
    }

    /// An update of one element, with the holes that it may make.
    #[allow(clippy::single_range_in_vec_init, reason = "each range is one hole")]
    fn update(&mut self, number: usize) -> String {
        let Element { opening, inside } = self.elements[number].clone();
        let (node, value) = (format!("//*[@i = {number}]"), self.pick(&VALUES));
        let new = format!("('{value}'{})", self.pick(&["", ", <n/>", ", <!--n\n-->, ']'"]));
        let (whole, end) = (opening..inside.end, inside.end);
        let (update, holes) =
            match self.random.random_range(if number == 0 { 4..12 } else { 0..12 }) {
                0 => (format!("delete node {node}"), vec![whole]),
                1 => (format!("replace node {node} with {new}"), vec![whole]),
                2 => (format!("insert node {new} before {node}"), vec![opening..opening]),
                3 => (format!("insert node {new} after {node}"), vec![end..end]),
                4 => {
                    (format!("rename node {node} as 'b'"), vec![opening..opening + 1, end - 1..end])
                }
                5 => (format!("insert node {new} into {node}"), vec![end - 1..end]),
                6 => (
                    format!("insert node {new} as first into {node}"),
                    vec![inside.start..inside.start + 1],
                ),
                7 => (
                    format!("replace value of node {node}/@k with '{value}'"),
                    vec![opening + 1..opening + 2],
                ),
                8 => (format!("delete node {node}/@k"), vec![opening + 1..opening + 2]),
                9 => (
                    format!(
                        "for $t in {node}/text()[1] return replace value of node $t with '{value}'"
                    ),
                    vec![inside],
                ),
                _ => (format!("replace value of node {node} with '{value}'"), vec![inside]),
            };
        if update.starts_with("insert") {
            self.holes.extend(self.silent.iter().flat_map(|&at| [at..at, at + 1..at + 1]));
        }
        self.holes.extend(holes);
        update
    }

    fn program(&mut self) -> String {
        let mut numbers: Vec<_> = (0..self.elements.len()).collect();
        numbers.shuffle(&mut self.random);
        numbers.truncate(self.random.random_range(1..4));
        let mut updates: Vec<_> = numbers.into_iter().map(|number| self.update(number)).collect();
        let place = self.random.random_range(0..3 * self.references.len() + 1);
        if let Some(&piece) = self.references.get(place) {
            let update =
                self.pick(&["delete node %", "rename node % as 'f'", "insert node 'z' into %"]);
            updates.push(update.replace('%', &format!("(//e)[{}]", place + 1)));
            self.holes.push(piece..piece + 1);
        }
        updates.join(", ")
    }

    /// Whether `bytes` is the file with anything in its holes.
    fn is_kept_in(&self, bytes: &[u8]) -> bool {
        let mut runs = vec![Vec::new()];
        for (at, piece) in self.pieces.iter().enumerate() {
            if self.holes.iter().any(|hole| hole.start == at) {
                runs.push(Vec::new());
            }
            if !self.holes.iter().any(|hole| hole.contains(&at)) {
                runs.last_mut().unwrap().extend(piece);
            }
        }
        let (first, last) = (runs.remove(0), runs.pop().unwrap());
        let inner = bytes.strip_prefix(&first[..]).and_then(|rest| rest.strip_suffix(&last[..]));
        let pass = |rest: &'_ [u8], run: &Vec<u8>| {
            (0..=rest.len()).find(|&at| rest[at..].starts_with(run)).map(|at| at + run.len())
        };
        inner.is_some_and(|inner| {
            runs.iter().try_fold(0, |at, run| Some(at + pass(&inner[at..], run)?)).is_some()
        })
    }
}

#[test]
fn the_written_file_is_the_updated_tree_and_keeps_every_untouched_byte() {
    let (terminal, engine) = (Terminal::new(), Engine::new());
    let load = |name| Arc::new(Loader::new().load_path(&terminal.path(name)).unwrap());
    for seed in 0..900 {
        let mut case = Case::new(seed);
        let (file, program) = (case.pieces.concat(), case.program());
        std::fs::write(terminal.path("in.xml"), &file).unwrap();
        let output = terminal.command(&["update", &program, "in.xml"]).output().unwrap();
        let story = format!(
            "seed {seed}: {program}\n{}\n{}\n{}",
            file.escape_ascii(),
            output.stdout.escape_ascii(),
            output.stderr.escape_ascii()
        );
        assert!(output.status.success(), "{story}");
        std::fs::write(terminal.path("out.xml"), &output.stdout).unwrap();

        let (original, query) =
            (load("in.xml"), engine.compile_with(&program, &Options::new().updating()));
        let expected = query.unwrap().update(&original.clone().into()).unwrap().document(&original);
        let [found, expected] =
            [load("out.xml"), expected.unwrap()].map(|tree| Item::from(tree).to_string());
        assert_eq!(found, expected, "{story}");
        assert!(case.is_kept_in(&output.stdout), "{story}");
    }
}
