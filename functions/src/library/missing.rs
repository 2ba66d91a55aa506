//! The functions of XQuery 3.1 that the table lacks, and names that papers use for others.

use twiq_algebra::Missing;
use twiq_values::QName;

use super::NAMESPACE;

/// A function's name, and its least and greatest arity.
type Arities = (&'static str, usize, usize);

/// Each feature, and its functions.
#[rustfmt::skip]
const FEATURES: &[(&str, &[Arities])] = &[
    ("writing documents", &[("put", 2, 2)]),
];

/// Why the table has no such function, if there is more to say than that it is unknown.
pub(super) fn explain(name: &QName, arity: usize) -> Option<Missing> {
    let hint = |text: &str| Some(Missing::Unknown(Some(text.to_owned())));
    match (name.uri().strip_prefix(NAMESPACE)?, name.local()) {
        ("", "document") => hint("XQuery calls it `doc`; an input file's document node is `/`"),
        ("", "distinct") => hint("XQuery calls it `distinct-values`"),
        ("", local) => {
            let is_it = |&(listed, least, most)| listed == local && (least..=most).contains(&arity);
            let (feature, _) =
                FEATURES.iter().find(|(_, functions)| functions.iter().any(is_it))?;
            Some(Missing::Unsupported(feature))
        }
        _ => None,
    }
}
