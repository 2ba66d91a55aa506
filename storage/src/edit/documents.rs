//! Whole edited documents, made ready for a store without a way through XML text.

use std::collections::BTreeMap;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use twiq_xml::XML_NAMESPACE;
use twiq_xml::dtd::{AttributeType, Dtd};

use super::{Change, EditNode, Editable, Place, Snapshot, Unwritable};
use crate::{Builder, Document, Name, NodeId, NodeKind};

impl Editable {
    /// The document nodes below which something has changed, each with its changes in order. No
    /// node may have been moved from one document to another.
    #[doc(hidden)]
    pub fn changed_documents(&self) -> BTreeMap<EditNode, Vec<Change>> {
        let own_document = |node: EditNode| {
            let root = node.with(self.document(node).root(node.node));
            (self.kind(root) == NodeKind::Document).then_some(root)
        };
        let mut all = BTreeMap::<_, Vec<_>>::new();
        for &change in &self.changes {
            let mut above = std::iter::successors(Some(change.place()), |&node| self.parent(node));
            if let Some(root) = above.find_map(own_document) {
                all.entry(root).or_default().push(change);
            }
        }
        all
    }

    /// Does to the elements that these changes have touched what a reader with this DTD would: it
    /// adds the attributes that have defaults, and drops the extra spaces from lists of tokens.
    #[doc(hidden)]
    pub fn apply_dtd(&mut self, changes: &[Change], dtd: &Dtd) {
        let (mut elements, mut seen) = (Vec::new(), HashSet::new());
        for &change in changes {
            match (change, self.kind(change.node())) {
                (Change::Inserted(top), NodeKind::Element) => {
                    self.walk(top, &mut |node, is_end| {
                        elements.extend((!is_end).then_some(node));
                        true
                    })
                }
                (Change::Renamed(node), NodeKind::Element) => elements.push(node),
                (Change::Detached { parent, .. }, NodeKind::Attribute) => elements.push(parent),
                (_, NodeKind::Attribute) => elements.extend(self.parent(change.node())),
                _ => {}
            }
        }
        elements.retain(|&node| self.kind(node) == NodeKind::Element && seen.insert(node));
        elements.into_iter().for_each(|element| self.apply_declarations(element, dtd));
    }

    fn apply_declarations(&mut self, element: EditNode, dtd: &Dtd) {
        let spell = |node| self.name(node).map(|name| name.to_string()).unwrap_or_default();
        let (owner, attributes) = (spell(element), self.attributes(element).into_iter());
        let present: HashMap<_, _> = attributes.map(|node| (spell(node), node)).collect();
        for declaration in dtd.attributes(&owner) {
            match (present.get(&declaration.name), declaration.default_value()) {
                (Some(&attribute), _) if declaration.kind != AttributeType::Cdata => {
                    let tokens =
                        self.own_value(attribute).split(' ').filter(|token| !token.is_empty());
                    let value = Vec::from_iter(tokens).join(" ");
                    if value != self.own_value(attribute) {
                        self.set_value(attribute, value);
                    }
                }
                (None, Some(value)) => {
                    let declared = |prefix: &str| {
                        dtd.attribute(&owner, &format!("xmlns:{prefix}"))?.default_value()
                    };
                    if let Some(default) =
                        self.default_for(element, &declaration.name, value, declared)
                    {
                        let attribute = self.adopt(&Arc::new(default), NodeId::new(0));
                        self.insert(attribute, Place::Last(element));
                    }
                }
                _ => {}
            }
        }
    }

    /// The attribute that a default stands for. A namespace declaration is none.
    fn default_for<'d>(
        &self,
        element: EditNode,
        name: &str,
        value: &str,
        declared: impl Fn(&str) -> Option<&'d str>,
    ) -> Option<Document> {
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        let uri = match (prefix, local) {
            ("xmlns", _) | ("", "xmlns") => return None,
            ("", _) => "",
            ("xml", _) => XML_NAMESPACE,
            _ => {
                let above = std::iter::successors(Some(element), |&node| self.parent(node));
                let mut bindings = above.flat_map(|node| self.namespaces(node));
                bindings
                    .find(|binding| binding.0 == prefix)
                    .map(|binding| binding.1)
                    .or(declared(prefix))?
            }
        };
        let mut builder = Builder::new();
        builder.attribute(Name::new(prefix, local, uri), value);
        builder.finish().ok()
    }

    /// A snapshot of a document node, which must be well-formed. Its attributes are IDs and references
    /// as the DTD says, or without one as their namesakes were.
    #[doc(hidden)]
    pub fn whole_document(
        &self,
        root: EditNode,
        dtd: Option<&Dtd>,
    ) -> Result<Snapshot, Unwritable> {
        self.check_document(root)?;
        let mark = |copy: &mut Document| match dtd {
            Some(dtd) => crate::load::mark_ids(&mut copy.summary, dtd),
            None => copy.take_attribute_types(self.document(root)),
        };
        self.snapshot_with(root, mark).map_err(|error| Unwritable::Mismatch(error.to_string()))
    }
}

impl Change {
    /// A node of the tree that has changed.
    fn place(self) -> EditNode {
        if let Change::Detached { parent, .. } = self { parent } else { self.node() }
    }
}
