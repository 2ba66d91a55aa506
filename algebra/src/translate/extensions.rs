//! The function libraries of other processors, so that an error can say that twiq lacks them.

/// The prefixes that BaseX binds in every query.
const BASEX_PREFIXES: &str = "admin archive bin client convert crypto csv db fetch file ft hash hof \
    html http index inspect job jobs json lazy proc prof random request session sql store string \
    strings unit update user util validate web xquery xslt zip";

/// How the namespaces of each maker's libraries start.
const NAMESPACES: [(&str, &str); 5] = [
    ("http://basex.org/", "BaseX"),
    ("http://expath.org/ns/", "EXPath"),
    ("http://saxon.sf.net/", "Saxon"),
    ("http://exist-db.org/", "eXist"),
    ("http://marklogic.com/", "MarkLogic"),
];

/// The message that refuses a function with this undeclared prefix, if another processor binds it.
pub(super) fn with_prefix(prefix: &str) -> Option<String> {
    let maker = match prefix {
        "saxon" => "Saxon",
        "xdmp" | "cts" => "MarkLogic",
        _ if BASEX_PREFIXES.split(' ').any(|listed| listed == prefix) => "BaseX",
        _ => return None,
    };
    Some(format!("not supported: the `{prefix}:` functions of {maker}"))
}

/// The message that refuses a function or a module in this namespace, if it is another processor's.
pub(super) fn in_namespace(uri: &str) -> Option<String> {
    let (_, maker) = NAMESPACES.iter().find(|(start, _)| uri.starts_with(start))?;
    Some(format!("not supported: the functions of {maker} in `{uri}`"))
}
