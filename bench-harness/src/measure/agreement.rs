//! Checks that the algorithms of a row give one answer, and says who differs and where.

use crate::error::{Error, Result, quoted};

/// The characters of a line that a message shows.
const SHOWN: usize = 100;

/// The distinct answers to one query, each with the algorithms that gave it.
#[derive(Default)]
pub(crate) struct Answers<'a>(Vec<(Vec<u8>, Vec<&'a str>)>);

impl<'a> Answers<'a> {
    pub(crate) fn add(&mut self, algorithm: &'a str, answer: &[u8]) {
        match self.0.iter_mut().find(|(other, _)| other == answer) {
            Some((_, algorithms)) if algorithms.contains(&algorithm) => {}
            Some((_, algorithms)) => algorithms.push(algorithm),
            None => self.0.push((answer.to_vec(), vec![algorithm])),
        }
    }

    /// How many algorithms have answered.
    pub(crate) fn voices(&self) -> usize {
        self.0.iter().map(|(_, algorithms)| algorithms.len()).sum()
    }

    /// The answer that all gave, if any answered. Otherwise the minority is named.
    pub(crate) fn agreed(&self, place: &str) -> Result<Option<&[u8]>> {
        let Some((usual, majority)) =
            self.0.iter().rev().max_by_key(|(_, algorithms)| algorithms.len())
        else {
            return Ok(None);
        };
        let Some((odd, minority)) = self.0.iter().find(|(answer, _)| !std::ptr::eq(answer, usual))
        else {
            return Ok(Some(usual));
        };
        let others: Vec<_> =
            majority.iter().copied().filter(|name| !minority.contains(name)).collect();
        let others =
            if others.is_empty() { "its own earlier run".to_owned() } else { quoted(&others) };
        let difference = first_difference(odd, usual);
        Err(Error::Mismatch(format!(
            "{place}: the answer of {} differs from that of {others}: {difference}",
            quoted(minority)
        )))
    }
}

fn first_difference(odd: &[u8], usual: &[u8]) -> String {
    let common = odd.iter().zip(usual).take_while(|(a, b)| a == b).count();
    let line = 1 + odd[..common].iter().filter(|&&byte| byte == b'\n').count();
    let line_start = odd[..common].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
    let start = line_start.max(common.saturating_sub(SHOWN / 2));
    let show = |answer: &[u8]| match answer[start..].split_inclusive(|&byte| byte == b'\n').next() {
        Some(text) => format!(
            "`{}`",
            String::from_utf8_lossy(&text[..text.len().min(SHOWN)]).trim_end_matches('\n')
        ),
        None => "the end of the answer".to_owned(),
    };
    format!("at line {line} it has {} in place of {}", show(odd), show(usual))
}

#[test]
fn order_counts_and_the_minority_is_named() {
    let mut answers = Answers::default();
    answers.add("odd", b"a\nc\nb\n");
    answers.add("one", b"a\nb\nc\n");
    answers.add("two", b"a\nb\nc\n");
    let message = "Q: the answer of `odd` differs from that of `one`, `two`: at line 2 it has `c` in place of `b`";
    assert_eq!(answers.agreed("Q").unwrap_err().to_string(), message);
    assert_eq!(
        first_difference(b"", b"a\n"),
        "at line 1 it has the end of the answer in place of `a`"
    );
}
