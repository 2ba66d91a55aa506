//! Names that papers use for the functions of XQuery.

use twiq_algebra::Missing;
use twiq_values::QName;

use super::NAMESPACE;

/// Why the table has no such function, if there is more to say than that it is unknown.
pub(super) fn explain(name: &QName) -> Option<Missing> {
    let hint = match (name.uri().strip_prefix(NAMESPACE)?, name.local()) {
        ("", "document") => "XQuery calls it `doc`; an input file's document node is `/`",
        ("", "distinct") => "XQuery calls it `distinct-values`",
        _ => return None,
    };
    Some(Missing::Unknown(Some(hint.to_owned())))
}
