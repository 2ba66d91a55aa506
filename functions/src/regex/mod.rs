//! XQuery's regular expressions, translated for the `regex` crate, which matches in linear time.
//! Those with back-references or line anchors go to `fancy-regex`, which backtracks.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use twiq_values::ErrorCode;

use crate::Error;
use crate::error::Result;

/// How many compiled expressions a thread keeps.
const KEPT: usize = 32;
const MAX_BYTES: usize = 64 << 20;
const MAX_BACKTRACKS: usize = 50_000_000;

thread_local! {
    static RECENT: RefCell<Vec<Rc<Regex>>> = const { RefCell::new(Vec::new()) };
}

pub(crate) struct Regex {
    pattern: String,
    flags: String,
    matcher: Matcher,
    matches_empty: bool,
    enclosing_groups: Vec<usize>,
}

enum Matcher {
    Linear(regex::Regex, RefCell<regex::CaptureLocations>),
    Backtracking(fancy_regex::Regex),
    /// One character that stands for itself, as most separators do.
    Character(char),
}

/// The place of each group of one match. Group 0 is the whole match.
pub(crate) type Groups<'a> = &'a dyn Fn(usize) -> Option<Range<usize>>;

impl Regex {
    /// Compiles an expression, unless this thread did so lately.
    pub(crate) fn get(pattern: &str, flags: &str) -> Result<Rc<Regex>> {
        RECENT.with_borrow_mut(|recent| {
            if let Some(known) = recent.iter().rev().find(|known| known.is(pattern, flags)) {
                return Ok(known.clone());
            }
            let regex = Rc::new(Regex::new(pattern, flags)?);
            if recent.len() == KEPT {
                recent.remove(0);
            }
            recent.push(regex.clone());
            Ok(regex)
        })
    }

    fn new(pattern: &str, flags: &str) -> Result<Regex> {
        let translation = twiq_values::regex::translate(pattern, flags)?;
        let mut characters = pattern.chars();
        let matcher = if let (Some(only), None, "") = (characters.next(), characters.next(), flags)
            && !".^$|".contains(only)
        {
            Matcher::Character(only)
        } else if translation.backtracks {
            let mut builder = fancy_regex::RegexBuilder::new(&translation.text);
            Matcher::Backtracking(builder.backtrack_limit(MAX_BACKTRACKS).build().map_err(limit)?)
        } else {
            let mut builder = regex::RegexBuilder::new(&translation.text);
            let regex = builder.size_limit(MAX_BYTES).build().map_err(limit)?;
            let groups = RefCell::new(regex.capture_locations());
            Matcher::Linear(regex, groups)
        };
        let (pattern, flags) = (pattern.to_owned(), flags.to_owned());
        let enclosing_groups = translation.enclosing_groups;
        let regex = Regex { pattern, flags, matcher, matches_empty: false, enclosing_groups };
        Ok(Regex { matches_empty: regex.is_match("")?, ..regex })
    }

    pub(crate) fn is(&self, pattern: &str, flags: &str) -> bool {
        self.pattern == pattern && self.flags == flags
    }

    /// How many pairs of capturing parentheses there are.
    pub(crate) fn group_count(&self) -> usize {
        self.enclosing_groups.len()
    }

    /// For each capturing group, the number of the one that it is written in, or 0.
    pub(crate) fn enclosing_groups(&self) -> &[usize] {
        &self.enclosing_groups
    }

    #[inline]
    pub(crate) fn is_match(&self, text: &str) -> Result<bool> {
        match &self.matcher {
            Matcher::Character(character) => Ok(text.contains(*character)),
            Matcher::Linear(regex, _) => Ok(regex.is_match(text)),
            Matcher::Backtracking(regex) => regex.is_match(text).map_err(limit),
        }
    }

    /// Visits the matches, which must not be empty. Groups are found only if `with_groups`.
    pub(crate) fn for_each_match(
        &self,
        text: &str,
        with_groups: bool,
        mut visit: impl FnMut(Range<usize>, Groups<'_>) -> Result<()>,
    ) -> Result<()> {
        if self.matches_empty {
            let message = format!("`{}` matches the empty string", self.pattern);
            return Err(Error::new(ErrorCode::FORX0003, message));
        }
        match &self.matcher {
            Matcher::Character(character) => {
                for (start, found) in text.match_indices(*character) {
                    let place = start..start + found.len();
                    visit(place.clone(), &|group| (group == 0).then(|| place.clone()))?;
                }
            }
            Matcher::Linear(regex, groups) => {
                let mut groups = groups.borrow_mut();
                for found in regex.find_iter(text) {
                    if with_groups {
                        regex.captures_read_at(&mut groups, text, found.start());
                    }
                    visit(found.range(), &|group| groups.get(group).map(|(from, to)| from..to))?;
                }
            }
            Matcher::Backtracking(regex) => {
                for groups in regex.captures_iter(text) {
                    let groups = groups.map_err(limit)?;
                    let place = |group| groups.get(group).map(|found| found.range());
                    visit(place(0).unwrap_or_default(), &place)?;
                }
            }
        }
        Ok(())
    }
}

fn limit(error: impl std::fmt::Display) -> Error {
    // A syntax error quotes the translation, and ends with its cause.
    let cause = error.to_string();
    let cause = cause.lines().last().unwrap_or_default();
    Error::new(ErrorCode::XPDY0130, format!("the regular expression passes a limit: {cause}"))
}
