//! The tags of an element that is new or edited, or whose namespaces are no longer those around it.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::Writer;
use super::content::{self, Part};
use super::layout::Tags;
use crate::EditNode;

/// A prefix and its namespace.
type Binding<'a> = (&'a str, &'a str);

const SPACE: [char; 4] = [' ', '\t', '\r', '\n'];

/// A start tag as it is written.
#[derive(Default)]
struct StartTag<'a> {
    /// From the `<` to the end of the name.
    opening: Range<usize>,
    /// The attributes and the namespace declarations.
    fields: Vec<Field<'a>>,
    /// The space before the `>` or the `/>`.
    trailing: Range<usize>,
}

struct Field<'a> {
    /// With the space before it.
    span: Range<usize>,
    name_start: usize,
    name: &'a str,
}

impl<'a> StartTag<'a> {
    fn split(text: &'a str, tag: Range<usize>) -> StartTag<'a> {
        let inner = text[..tag.end - 1].strip_suffix('/').unwrap_or(&text[..tag.end - 1]);
        let find = |from: usize, marks: &[char]| inner[from..].find(marks).map(|at| from + at);
        let opening = tag.start..find(tag.start, &SPACE).unwrap_or(inner.len());
        let (mut fields, mut start) = (Vec::new(), opening.end);
        while let Some(quote) = find(start, &['"', '\''])
            && let Some(end) = find(quote + 1, &[char::from(inner.as_bytes()[quote])])
        {
            let name_start = quote - inner[start..quote].trim_start_matches(SPACE).len();
            let name = inner[name_start..quote].split(['=', ' ', '\t', '\r', '\n']).next();
            fields.push(Field { span: start..end + 1, name_start, name: name.unwrap_or("") });
            start = end + 1;
        }
        StartTag { opening, fields, trailing: start..inner.len() }
    }
}

impl<'a> Writer<'a> {
    /// Writes the start tag, and schedules the rest of the element.
    pub(super) fn start_element(&mut self, element: EditNode) {
        let (trees, tags, outer_bindings) =
            (self.trees, self.layout.tags(element), self.bindings.len());
        let tag = tags.as_ref().map(|tags| StartTag::split(self.layout.text, tags.start.clone()));
        let untouched = tags.as_ref().filter(|_| !trees.is_dirty(element));
        let new = self.bind(element, tag.as_ref(), untouched.is_some());
        match tag.as_ref().filter(|_| !self.is_renamed(element)) {
            Some(tag) => self.draft.copy(tag.opening.clone()),
            None => self.write_name("<", element),
        }
        for &(prefix, uri) in &new {
            self.draft.markup(&[" xmlns", if prefix.is_empty() { "" } else { ":" }, prefix]);
            self.draft.attribute_value(uri);
        }
        let tag = tag.unwrap_or_default();
        self.write_fields(element, &tag.fields, &new);
        self.draft.copy(tag.trailing.clone());
        let has_end_tag = tags.as_ref().is_some_and(|tags| !tags.end.is_empty());
        match (&tags, untouched) {
            (_, Some(tags)) => self.draft.copy(tag.trailing.end..tags.end.end),
            _ if has_end_tag || trees.first_child(element).is_some() => {
                self.draft.markup(&[">"]);
                self.pending.push(Part::EndTag { element, outer_bindings });
                let has_same_scope = self.has_same_scope(element);
                return self.schedule(content::of_element(
                    trees,
                    self.layout,
                    element,
                    has_same_scope,
                ));
            }
            _ => self.draft.markup(&["/>"]),
        }
        self.bindings.truncate(outer_bindings);
    }

    pub(super) fn end_tag(&mut self, element: EditNode) {
        match self.layout.tags(element) {
            Some(Tags { end, .. }) if !end.is_empty() && !self.is_renamed(element) => {
                self.draft.copy(end)
            }
            _ => {
                self.write_name("</", element);
                self.draft.markup(&[">"]);
            }
        }
    }

    /// Brings into scope what the DTD and the tag declare. Gives the declarations that the element
    /// needs beyond those, which come into scope too.
    fn bind(
        &mut self,
        element: EditNode,
        tag: Option<&StartTag<'a>>,
        is_content_copied: bool,
    ) -> Vec<Binding<'a>> {
        let (trees, layout) = (self.trees, self.layout);
        let defaults = layout.dtd.attributes(&self.qualified_name(element)).iter();
        self.bindings.extend(defaults.filter_map(|declaration| {
            Some((declared_prefix(&declaration.name)?, declaration.default_value()?))
        }));
        let original: HashMap<_, _> =
            trees.document(element).in_scope_namespaces(element.node).into_iter().collect();
        let fields = tag.iter().flat_map(|tag| &tag.fields);
        let written = fields.filter_map(|field| declared_prefix(field.name));
        self.bindings.extend(
            written.map(|prefix| (prefix, original.get(prefix).copied().unwrap_or_default())),
        );

        let mut wanted = trees.namespaces(element);
        let is_in_no_namespace = trees.name(element).is_some_and(|name| name.uri().is_empty());
        if (is_in_no_namespace || is_content_copied) && lacks_default(&wanted) {
            wanted.push(("", ""));
        }
        wanted.retain(|&(prefix, uri)| self.bindings.resolve(prefix) != uri);
        self.bindings.extend(wanted.iter().copied());
        wanted
    }

    /// Whether each name that is written inside the element still means what it did.
    fn has_same_scope(&self, element: EditNode) -> bool {
        let original = self.trees.document(element).in_scope_namespaces(element.node);
        original.iter().all(|&(prefix, uri)| self.bindings.resolve(prefix) == uri)
            && (!lacks_default(&original) || self.bindings.resolve("").is_empty())
    }

    /// Writes the attributes in their order, and between them the declarations that `new` does not
    /// replace, where they stood.
    fn write_fields(&mut self, element: EditNode, fields: &[Field<'_>], new: &[Binding<'_>]) {
        let is_declaration = |index: &usize| declared_prefix(fields[*index].name).is_some();
        let (mut declarations, plain): (Vec<_>, Vec<_>) =
            (0..fields.len()).partition(is_declaration);
        let replaced: HashSet<_> = new.iter().map(|&(prefix, _)| prefix).collect();
        let is_replaced =
            |name| declared_prefix(name).is_some_and(|prefix| replaced.contains(prefix));
        declarations.retain(|&index| !is_replaced(fields[index].name));
        let mut declarations = declarations.into_iter().peekable();
        let mut copy_declarations = |writer: &mut Self, before: usize| {
            while let Some(index) = declarations.next_if(|&index| index < before) {
                writer.draft.copy(fields[index].span.clone());
            }
        };
        let mut unwritten = Vec::new();
        for attribute in self.trees.attributes(element) {
            let Some(index) = self.field_of(attribute, element, fields, &plain) else {
                unwritten.extend((!self.is_defaulted(attribute, element)).then_some(attribute));
                continue;
            };
            copy_declarations(self, index);
            unwritten.drain(..).for_each(|earlier| self.write_attribute(" ", earlier));
            let Field { span, name_start, .. } = &fields[index];
            if !self.trees.is_dirty(attribute) {
                self.draft.copy(span.clone());
            } else if self.layout.text[span.start..*name_start].contains(['\r', '\n']) {
                self.draft.copy(span.start..*name_start);
                self.write_attribute("", attribute);
            } else {
                self.write_attribute(" ", attribute);
            }
        }
        copy_declarations(self, fields.len());
        unwritten.into_iter().for_each(|attribute| self.write_attribute(" ", attribute));
    }

    /// The field in which an attribute is written. `plain` lists those that are no declarations.
    fn field_of(
        &self,
        attribute: EditNode,
        element: EditNode,
        fields: &[Field<'_>],
        plain: &[usize],
    ) -> Option<usize> {
        let document = self.trees.document(attribute);
        (attribute.with(document.parent(attribute.node)?) == element).then_some(())?;
        let index = *plain.get(attribute.node.index() - element.node.index() - 1)?;
        let name = document.summary().qualified_name(document.path(attribute.node));
        (fields[index].name == name).then_some(index)
    }

    /// Whether the DTD supplied the attribute, and will again.
    fn is_defaulted(&self, attribute: EditNode, element: EditNode) -> bool {
        let default = || {
            let [element, attribute] = [element, attribute].map(|node| self.qualified_name(node));
            self.layout.dtd.attribute(&element, &attribute)?.default_value()
        };
        self.layout.is_original(attribute)
            && !self.trees.is_dirty(attribute)
            && !self.is_renamed(element)
            && default() == Some(self.trees.own_value(attribute))
    }

    fn is_renamed(&self, node: EditNode) -> bool {
        self.trees.entry(node).is_some_and(|entry| entry.name.is_some())
    }

    fn qualified_name(&self, node: EditNode) -> String {
        self.trees.name(node).map(|name| name.to_string()).unwrap_or_default()
    }

    fn write_name(&mut self, lead: &str, node: EditNode) {
        let (prefix, local) =
            self.trees.name(node).map_or(("", ""), |name| (name.prefix(), name.local()));
        self.draft.markup(&[lead, prefix, if prefix.is_empty() { "" } else { ":" }, local]);
    }

    fn write_attribute(&mut self, lead: &str, attribute: EditNode) {
        self.write_name(lead, attribute);
        self.draft.attribute_value(self.trees.own_value(attribute));
    }
}

/// Whether none of the bindings is that of the default namespace.
fn lacks_default(bindings: &[Binding<'_>]) -> bool {
    bindings.iter().all(|(prefix, _)| !prefix.is_empty())
}

/// The prefix that an attribute of this name declares.
fn declared_prefix(name: &str) -> Option<&str> {
    name.strip_prefix("xmlns:").or((name == "xmlns").then_some(""))
}
