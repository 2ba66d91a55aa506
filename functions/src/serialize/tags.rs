//! How an element's tags are written. All elements on one path of a document's summary are written
//! alike within the same outer tags, so that is worked out once for each path.

use std::ops::Index;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use twiq_storage::{Document, Name, NodeId, PathId};
use twiq_values::QName;

use super::{Method, Parameters, html};

/// With more tags than this, all are forgotten before the next tree.
const MOST_TAGS: usize = 1 << 14;

pub(super) struct Tag {
    pub(super) name: String,
    /// The prefixes that the start tag binds. An empty namespace undeclares one.
    pub(super) declarations: Vec<(String, String)>,
    /// The namespace of each prefix within the element, as a reader of the output finds it.
    in_force: Rc<HashMap<String, String>>,
    /// The local name in lower case, if the element is one of HTML.
    pub(super) html_name: Option<String>,
    pub(super) is_void: bool,
    /// Whether white space beside it would show.
    pub(super) is_inline: bool,
    /// Whether no white space may be added or dropped within it.
    pub(super) is_verbatim: bool,
    /// Whether its content has no escapes.
    pub(super) is_raw: bool,
    pub(super) has_cdata: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct TagId(usize);

#[derive(Default)]
pub(super) struct Tags {
    tags: Vec<Tag>,
    /// By the document's identity, the path, and the tag around it in the output.
    ids: HashMap<(u64, PathId, Option<TagId>), TagId>,
}

impl Tags {
    #[inline]
    pub(super) fn of(
        &mut self,
        document: &Document,
        element: NodeId,
        parent: Option<TagId>,
        parameters: &Parameters,
    ) -> TagId {
        *self.ids.entry((document.order(), document.path(element), parent)).or_insert_with(|| {
            let outer =
                parent.map(|parent| self.tags[parent.0].in_force.clone()).unwrap_or_default();
            self.tags.push(Tag::new(document, element, outer, parameters));
            TagId(self.tags.len() - 1)
        })
    }

    /// Bounds the memory that they take. No id from before may be used afterwards.
    pub(super) fn trim(&mut self) {
        if self.tags.len() > MOST_TAGS {
            *self = Tags::default();
        }
    }
}

impl Index<TagId> for Tags {
    type Output = Tag;

    fn index(&self, id: TagId) -> &Tag {
        &self.tags[id.0]
    }
}

impl Tag {
    fn new(
        document: &Document,
        element: NodeId,
        mut in_force: Rc<HashMap<String, String>>,
        parameters: &Parameters,
    ) -> Tag {
        let (name, is_html5) =
            (document.name(element).unwrap_or(Name::new("", "", "")), parameters.is_html5());
        let is_html = match (parameters.method, name.uri()) {
            (Method::Html, "") | (Method::Xhtml, html::XHTML) => true,
            (_, uri) => is_html5 && matches!(uri, "" | html::XHTML),
        };
        let html_name = is_html.then(|| name.local().to_ascii_lowercase());
        let is_one = |test: &dyn Fn(&str) -> bool| html_name.as_deref().is_some_and(test);
        let is_html_syntax = is_html && parameters.method == Method::Html;
        let is_listed = |listed: &QName| match is_html_syntax {
            true => {
                matches!(listed.uri(), "" | html::XHTML)
                    && listed.local().eq_ignore_ascii_case(name.local())
            }
            false => (listed.uri(), listed.local()) == (name.uri(), name.local()),
        };
        // Nothing is known of how a browser shows an element of another vocabulary.
        let is_foreign = parameters.is_html() && !matches!(name.uri(), "" | html::XHTML);
        let is_inline = is_foreign
            || (parameters.is_html() && html::is_inline(&name.local().to_ascii_lowercase()));
        let declarations =
            declarations(&in_scope(document, element, parameters), &in_force, parameters);
        for (prefix, uri) in &declarations {
            match uri.is_empty() {
                true => Rc::make_mut(&mut in_force).remove(prefix),
                false => Rc::make_mut(&mut in_force).insert(prefix.clone(), uri.clone()),
            };
        }
        Tag {
            name: if loses_prefix(name, parameters) {
                name.local().to_owned()
            } else {
                name.to_string()
            },
            declarations,
            in_force,
            is_void: is_one(&|name| html::is_void(name, is_html5)),
            is_inline,
            is_verbatim: is_inline
                || is_one(&html::is_formatted)
                || parameters.suppress_indentation.iter().any(is_listed),
            is_raw: is_html_syntax && is_one(&html::is_raw),
            has_cdata: !is_html_syntax && parameters.cdata_section_elements.iter().any(is_listed),
            html_name,
        }
    }
}

/// Whether HTML5 binds no prefix to the name's namespace.
pub(super) fn loses_prefix(name: Name<'_>, parameters: &Parameters) -> bool {
    html::UNPREFIXED.contains(&name.uri()) && parameters.is_html5()
}

/// The namespaces that an element has in the output.
fn in_scope<'d>(
    document: &'d Document,
    element: NodeId,
    parameters: &Parameters,
) -> Vec<(&'d str, &'d str)> {
    let mut bindings = document.in_scope_namespaces(element);
    bindings.retain(|&(prefix, uri)| {
        prefix.is_empty() || !loses_prefix(Name::new("", "", uri), parameters)
    });
    if let Some(name) = document.name(element).filter(|&name| loses_prefix(name, parameters)) {
        bindings.retain(|(prefix, _)| !prefix.is_empty());
        bindings.insert(0, ("", name.uri()));
    }
    bindings
}

/// What an element must declare to have its `own` namespaces, where the `outer` ones are in force.
fn declarations(
    own: &[(&str, &str)],
    outer: &HashMap<String, String>,
    parameters: &Parameters,
) -> Vec<(String, String)> {
    let prefixes: HashSet<_> = own.iter().map(|&(prefix, _)| prefix).collect();
    let can_undeclare =
        |prefix: &str| prefix.is_empty() || (parameters.undeclare_prefixes && parameters.is_xml());
    let mut lost: Vec<_> = outer
        .keys()
        .filter(|prefix| !prefixes.contains(prefix.as_str()) && can_undeclare(prefix))
        .collect();
    lost.sort();
    let new = own
        .iter()
        .copied()
        .filter(|&(prefix, uri)| outer.get(prefix).is_none_or(|bound| bound != uri));
    let all = new.chain(lost.into_iter().map(|prefix| (prefix.as_str(), "")));
    all.map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned())).collect()
}
