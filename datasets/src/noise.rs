//! Noise in the paths to years and dates, after Li, Aghili, Agrawal and El Abbadi (2006, section 6).
//!
//! A share of the elements that hold one are misnamed, as `mail-17` for `mail`. The generator's own
//! output is edited line by line, so that all else stays as it is without noise.

use std::io::{self, Write};

use crate::random::Random;

/// The wrong names that each name can get.
const VARIANTS: u64 = 32;

/// The elements of a data set that noise renames. Each tag has a line of its own, and none nests.
pub(crate) fn targets(dataset: &str) -> &'static [&'static str] {
    match dataset {
        "dblp" => &["article", "inproceedings"],
        "xmark" => &["mail", "bidder", "closed_auction"],
        _ => &[],
    }
}

pub(crate) struct Noise<'a> {
    out: &'a mut dyn Write,
    names: &'static [&'static str],
    /// The chance of a wrong name, in millionths.
    chance: u64,
    random: Random,
    /// The start of a line that is not yet whole.
    pending: Vec<u8>,
    /// What was added to the name of the open target.
    suffix: String,
}

impl<'a> Noise<'a> {
    pub(crate) fn new(
        out: &'a mut dyn Write,
        names: &'static [&'static str],
        share: f64,
        random: Random,
    ) -> Noise<'a> {
        let chance = (share * 1e6).round() as u64;
        Noise { out, names, chance, random, pending: Vec::new(), suffix: String::new() }
    }

    /// The place after a target's name, if the line starts with a tag of one.
    fn end_of_name(&self, line: &[u8]) -> Option<usize> {
        let name = line.strip_prefix(b"</").or_else(|| line.strip_prefix(b"<"))?;
        let length = name.iter().position(|byte| matches!(byte, b' ' | b'>'))?;
        let is_target = self.names.iter().any(|own| own.as_bytes() == &name[..length]);
        is_target.then_some(line.len() - name.len() + length)
    }
}

impl Write for Noise<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (mut text, mut edited) = (std::mem::take(&mut self.pending), Vec::new());
        text.extend_from_slice(bytes);
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            match self.end_of_name(line) {
                _ if !line.ends_with(b"\n") => self.pending = line.to_vec(),
                None => edited.extend_from_slice(line),
                Some(end) => {
                    if line[1] != b'/' {
                        let (draw, variant) =
                            (self.random.below(1_000_000), self.random.below(VARIANTS));
                        self.suffix =
                            if draw < self.chance { format!("-{variant}") } else { String::new() };
                    }
                    edited.extend([&line[..end], self.suffix.as_bytes(), &line[end..]].concat());
                }
            }
        }
        self.out.write_all(&edited).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.write_all(&std::mem::take(&mut self.pending))?;
        self.out.flush()
    }
}
