//! The Unicode Collation Algorithm with CLDR's tailorings, by ICU4X.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::ops::Range;
use std::rc::Rc;

use icu_collator::options::{AlternateHandling, CaseLevel, CollatorOptions, MaxVariable, Strength};
use icu_collator::preferences::{CollationCaseFirst, CollationNumericOrdering};
use icu_collator::{CollatorBorrowed, CollatorPreferences};
use icu_locale_core::{Locale, locale};
use twiq_values::ErrorCode;

use super::Anchor;
use crate::limits::charge;
use crate::{Error, Result};

/// How many collators a thread keeps.
const KEPT: usize = 16;
/// The most characters that are weighed as one. Until the last of them is read, the weights of a
/// text's start need not begin those of the whole.
const LONGEST_CONTRACTION: usize = 4;
/// Weighing one byte of text takes about as long as filling this many.
const WEIGHING: usize = 64;

thread_local! {
    static RECENT: RefCell<Vec<(String, Rc<Uca>)>> = const { RefCell::new(Vec::new()) };
}

pub(crate) struct Uca {
    collator: CollatorBorrowed<'static>,
    /// The same collator, which tells only base letters apart.
    primary: CollatorBorrowed<'static>,
}

/// What the parameters of a collation's URI ask for.
#[derive(Default)]
struct Settings {
    locale: Option<Locale>,
    options: CollatorOptions,
    case_first: Option<CollationCaseFirst>,
    numeric: Option<CollationNumericOrdering>,
    is_blanked: bool,
    is_backwards: Option<bool>,
}

impl Settings {
    /// `None` if the parameter or its value is unknown, or beyond ICU4X.
    fn set(&mut self, name: &str, value: &str) -> Option<()> {
        let options = &mut self.options;
        match (name, value) {
            // Text is always normalized, which `normalization=no` allows.
            ("fallback" | "normalization", "yes" | "no") => {}
            ("lang", _) => self.locale = Some(value.parse().ok()?),
            ("strength", "primary" | "1") => options.strength = Some(Strength::Primary),
            ("strength", "secondary" | "2") => options.strength = Some(Strength::Secondary),
            ("strength", "tertiary" | "3") => options.strength = Some(Strength::Tertiary),
            ("strength", "quaternary" | "4") => options.strength = Some(Strength::Quaternary),
            ("strength", "identical" | "5") => options.strength = Some(Strength::Identical),
            ("maxVariable", "space") => options.max_variable = Some(MaxVariable::Space),
            ("maxVariable", "punct") => options.max_variable = Some(MaxVariable::Punctuation),
            ("maxVariable", "symbol") => options.max_variable = Some(MaxVariable::Symbol),
            ("maxVariable", "currency") => options.max_variable = Some(MaxVariable::Currency),
            ("alternate", "non-ignorable") => {
                (options.alternate_handling, self.is_blanked) =
                    (Some(AlternateHandling::NonIgnorable), false);
            }
            ("alternate", "shifted" | "blanked") => {
                options.alternate_handling = Some(AlternateHandling::Shifted);
                self.is_blanked = value == "blanked";
            }
            ("backwards", "yes" | "no") => self.is_backwards = Some(value == "yes"),
            ("caseLevel", "yes") => options.case_level = Some(CaseLevel::On),
            ("caseLevel", "no") => options.case_level = Some(CaseLevel::Off),
            ("caseFirst", "upper") => self.case_first = Some(CollationCaseFirst::Upper),
            ("caseFirst", "lower") => self.case_first = Some(CollationCaseFirst::Lower),
            ("numeric", "yes") => self.numeric = Some(CollationNumericOrdering::True),
            ("numeric", "no") => self.numeric = Some(CollationNumericOrdering::False),
            _ => return None,
        }
        Some(())
    }

    /// ICU4X compares accents backwards only for Canadian French, which is otherwise the root
    /// order, as English and French are. `None` if another language is to be compared backwards.
    fn locale_for_accents(&self) -> Option<Locale> {
        let locale = self.locale.clone().unwrap_or(Locale::UNKNOWN);
        match (self.is_backwards, locale.id.language.as_str()) {
            (Some(true), "und" | "en" | "fr") => Some(locale!("fr-CA")),
            (Some(true), _) => None,
            (Some(false), "fr") => Some(locale!("fr")),
            _ => Some(locale),
        }
    }
}

impl Uca {
    /// The collation for what follows the `?` of its URI.
    pub(super) fn get(parameters: &str) -> std::result::Result<Rc<Uca>, String> {
        RECENT.with_borrow_mut(|recent| {
            if let Some((_, known)) = recent.iter().rfind(|(known, _)| known == parameters) {
                return Ok(known.clone());
            }
            let uca = Rc::new(Uca::new(parameters)?);
            if recent.len() == KEPT {
                recent.remove(0);
            }
            recent.push((parameters.to_owned(), uca.clone()));
            Ok(uca)
        })
    }

    fn new(parameters: &str) -> std::result::Result<Uca, String> {
        let is_strict =
            parameters.rsplit(';').find_map(|each| each.strip_prefix("fallback=")) == Some("no");
        let mut settings = Settings::default();
        for parameter in parameters.split_terminator(';') {
            let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
            if settings.set(name, value).is_none() && is_strict {
                return Err(format!("`{parameter}` is not supported"));
            }
        }
        let locale = settings.locale_for_accents();
        if locale.is_none() && is_strict {
            return Err("`backwards=yes` is not supported for this language".to_owned());
        }
        let mut preferences =
            CollatorPreferences::from(locale.or(settings.locale).unwrap_or(Locale::UNKNOWN));
        preferences.case_first = settings.case_first.or(preferences.case_first);
        preferences.numeric_ordering = settings.numeric.or(preferences.numeric_ordering);
        let mut options = settings.options;
        // Shifted characters count only at the fourth level, and blanked ones not even there.
        if settings.is_blanked && options.strength == Some(Strength::Quaternary) {
            options.strength = Some(Strength::Tertiary);
        }
        let collator = |options| {
            CollatorBorrowed::try_new(preferences, options).map_err(|error| error.to_string())
        };
        let mut coarse = options;
        (coarse.strength, coarse.case_level) = (Some(Strength::Primary), Some(CaseLevel::Off));
        Ok(Uca { collator: collator(options)?, primary: collator(coarse)? })
    }

    pub(super) fn key(&self, text: &str) -> Vec<u8> {
        sort_key(&self.collator, text)
    }

    pub(super) fn compare(&self, one: &str, other: &str) -> Ordering {
        self.collator.compare(one, other)
    }

    /// The first and shortest stretch of `text` that is equal to `part`. Only characters that the
    /// collation ignores may lie between it and its anchor.
    pub(super) fn find(
        &self,
        text: &str,
        part: &str,
        anchor: Anchor,
    ) -> Result<Option<Range<usize>>> {
        if self.collator.resolved_options().numeric == CollationNumericOrdering::True {
            let message = "a collation with `numeric=yes` weighs whole numbers, so it cannot match parts of strings";
            return Err(Error::new(ErrorCode::FOCH0004, message));
        } else if self.is_ignored(part) {
            return Ok(Some(0..0));
        }
        let letters = sort_key(&self.primary, part);
        let starts =
            text.char_indices().filter(|(_, c)| !self.is_ignored(c.encode_utf8(&mut [0; 4])));
        for (start, _) in starts.take(if anchor == Anchor::Start { 1 } else { usize::MAX }) {
            if let Some(length) = self.length_of_match(&text[start..], part, &letters)?
                && (anchor != Anchor::End || self.is_ignored(&text[start + length..]))
            {
                return Ok(Some(start..start + length));
            }
        }
        Ok(None)
    }

    /// The length of the shortest start of `text` that is equal to `part`, whose key at primary
    /// strength is `letters`. The search ends once the base letters differ for good.
    fn length_of_match(&self, text: &str, part: &str, letters: &[u8]) -> Result<Option<usize>> {
        let mut misses = 0;
        for end in text.char_indices().map(|(place, c)| place + c.len_utf8()) {
            charge(end * WEIGHING)?;
            let found = sort_key(&self.primary, &text[..end]);
            if found == letters && self.compare(&text[..end], part).is_eq() {
                return Ok(Some(end));
            }
            misses = if letters.starts_with(&found) { 0 } else { misses + 1 };
            if misses == LONGEST_CONTRACTION {
                break;
            }
        }
        Ok(None)
    }

    fn is_ignored(&self, text: &str) -> bool {
        self.compare(text, "").is_eq()
    }
}

fn sort_key(collator: &CollatorBorrowed<'_>, text: &str) -> Vec<u8> {
    let mut key = Vec::new();
    let Ok(()) = collator.write_sort_key_to(text, &mut key);
    key
}
