//! The loader's warnings. Of each kind the first few are printed, and the others are added up.

use std::mem::{Discriminant, discriminant};
use std::sync::{Mutex, PoisonError};

use twiq::LoadError;
use twiq_xml::{Cause, Slip};

use crate::excerpt::printable;
use crate::failure::tell;

const SHOWN_OF_A_KIND: usize = 5;

static KINDS: Mutex<Vec<Kind>> = Mutex::new(Vec::new());

struct Kind {
    key: (Discriminant<Cause>, Option<Slip>),
    shown: Vec<String>,
    /// How many were not printed, and how many places they count in all.
    hidden: u64,
    hidden_places: u64,
}

pub(crate) fn warn(warnings: &[LoadError]) {
    let mut kinds = KINDS.lock().unwrap_or_else(PoisonError::into_inner);
    for warning in warnings {
        let (slip, places) = match *warning.cause() {
            Cause::Mended { slip, count } => (Some(slip), count),
            Cause::HtmlEntities { count, .. } | Cause::PassedOver { count, .. } => (None, count),
            _ => (None, 1),
        };
        let (key, text) = ((discriminant(warning.cause()), slip), printable(&warning.to_string()));
        let index = kinds.iter().position(|kind| kind.key == key).unwrap_or_else(|| {
            kinds.push(Kind { key, shown: Vec::new(), hidden: 0, hidden_places: 0 });
            kinds.len() - 1
        });
        match &mut kinds[index] {
            // A query that runs many times reads the same files each time.
            kind if kind.shown.contains(&text) => {}
            kind if kind.shown.len() < SHOWN_OF_A_KIND => {
                tell(format_args!("warning: {text}"));
                kind.shown.push(text);
            }
            kind => {
                (kind.hidden, kind.hidden_places) = (kind.hidden + 1, kind.hidden_places + places)
            }
        }
    }
}

/// Counts those that were not printed.
pub(crate) fn finish() {
    let kinds = std::mem::take(&mut *KINDS.lock().unwrap_or_else(PoisonError::into_inner));
    for Kind { shown, hidden, hidden_places, .. } in kinds.iter().filter(|kind| kind.hidden > 0) {
        tell(format_args!(
            "warning: {hidden} more, with {hidden_places} cases in all, are like {}",
            shown[0]
        ));
    }
}
