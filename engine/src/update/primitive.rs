//! From an update and its operands to primitive updates, with the W3C's rules on targets and content.

use std::sync::Arc;

use twiq_algebra::{Constructor, NodeName, Update};
use twiq_storage::{EditNode, Editable, NodeId, NodeKind};
use twiq_syntax::Span;
use twiq_syntax::ast::{CopyNamespaces, InsertPlace};
use twiq_values::ErrorCode::{self, *};
use twiq_values::{QName, is_whitespace};

use super::{Pending, Prefixes, describe};
use crate::lock;
use twiq_functions::batch::{Scalar, Sequence};
use twiq_functions::construct::{check_content, copies, new_name};
use twiq_functions::{Error, Result};

/// One change that waits for its `snap`.
pub(crate) struct Primitive {
    pub(crate) target: EditNode,
    pub(super) action: Action,
    pub(super) span: Span,
}

/// New nodes are copies that nothing else refers to.
pub(super) enum Action {
    Insert(InsertPlace, Vec<EditNode>),
    InsertAttributes(Vec<EditNode>),
    Delete,
    Rename(QName),
    Replace(Vec<EditNode>),
    ReplaceValue(String),
    Put(std::path::PathBuf),
}

impl Primitive {
    pub(crate) fn is_put(&self) -> bool {
        matches!(self.action, Action::Put(_))
    }
}

struct Maker<'a> {
    trees: &'a mut Editable,
    prefixes: &'a mut Prefixes,
    keyword: &'static str,
}

/// The primitives of one evaluation of an update. New nodes must be as they are now.
pub(crate) fn primitives(
    update: &Update,
    operands: &[Sequence<'_>],
    span: Span,
    pending: &Pending<'_>,
) -> Result<Vec<Primitive>> {
    let (trees, prefixes) = (&mut *lock(pending.trees), &mut *lock(&pending.prefixes));
    let maker = |trees, prefixes, keyword| Maker { trees, prefixes, keyword };
    let actions = match (update, operands) {
        (Update::Insert(place, mode), [source, target]) => {
            maker(trees, prefixes, "insert").insert(*place, *mode, source, target)?
        }
        (Update::Replace(mode), [target, source]) => {
            vec![maker(trees, prefixes, "replace").replace(*mode, target, source)?]
        }
        (Update::ReplaceValue, [target, value]) => {
            vec![maker(trees, prefixes, "replace value").replace_value(target, value)?]
        }
        (Update::Rename(namespaces), [target, name]) => {
            vec![maker(trees, prefixes, "rename").rename(
                NodeName::Computed(namespaces.clone()),
                target,
                name,
            )?]
        }
        (_, [targets, ..]) => {
            let delete = |index| match targets.items.node(index) {
                Some((document, node)) => Ok((trees.adopt(document, node), Action::Delete)),
                None => Err(Error::new(
                    XUTY0007,
                    format!("`delete` takes nodes, not {}", targets.items.describe(index)),
                )),
            };
            targets.range.clone().map(delete).collect::<Result<_>>()?
        }
        (_, []) => Vec::new(),
    };
    Ok(actions.into_iter().map(|(target, action)| Primitive { target, action, span }).collect())
}

impl Maker<'_> {
    fn insert(
        &mut self,
        place: InsertPlace,
        mode: CopyNamespaces,
        source: &Sequence<'_>,
        target: &Sequence<'_>,
    ) -> Result<Vec<(EditNode, Action)>> {
        let mut nodes = self.content(source, mode)?;
        let count = nodes.iter().take_while(|&&node| self.is_attribute(node)).count();
        let attributes: Vec<_> = nodes.drain(..count).collect();
        if nodes.iter().any(|&node| self.is_attribute(node)) {
            return Err(Error::new(
                XUTY0004,
                "`insert` needs the attributes before all other nodes",
            ));
        }
        let is_inside = !matches!(place, InsertPlace::Before | InsertPlace::After);
        let (target, owner, misplaced) = if is_inside {
            let fits = |kind| matches!(kind, NodeKind::Element | NodeKind::Document);
            let target = self.target(target, XUTY0005, "an element or a document node", fits)?;
            (target, target, XUTY0022)
        } else {
            let fits = |kind| !matches!(kind, NodeKind::Attribute | NodeKind::Document);
            let target = self.target(target, XUTY0006, "a node that can have siblings", fits)?;
            (target, self.parent(target, XUDY0029)?, XUDY0030)
        };
        let mut actions = Vec::new();
        if !attributes.is_empty() {
            if self.trees.kind(owner) == NodeKind::Document {
                return Err(Error::new(
                    misplaced,
                    "`insert` cannot give a document node an attribute",
                ));
            }
            self.check_prefixes(owner, &attributes)?;
            actions.push((owner, Action::InsertAttributes(attributes)));
        }
        actions.extend((!nodes.is_empty()).then_some((target, Action::Insert(place, nodes))));
        Ok(actions)
    }

    fn replace(
        &mut self,
        mode: CopyNamespaces,
        target: &Sequence<'_>,
        source: &Sequence<'_>,
    ) -> Result<(EditNode, Action)> {
        let (nodes, target) = (self.content(source, mode)?, self.replaceable(target)?);
        let (parent, is_attribute) = (self.parent(target, XUDY0009)?, self.is_attribute(target));
        if let Some(&other) = nodes.iter().find(|&&node| self.is_attribute(node) != is_attribute) {
            let [other, target] = [other, target].map(|node| describe(self.trees, node));
            let code = if is_attribute { XUTY0011 } else { XUTY0010 };
            return Err(Error::new(
                code,
                format!("`replace` cannot put {other} in the place of {target}"),
            ));
        } else if is_attribute {
            self.check_prefixes(parent, &nodes)?;
        }
        Ok((target, Action::Replace(nodes)))
    }

    fn replace_value(
        &mut self,
        target: &Sequence<'_>,
        value: &Sequence<'_>,
    ) -> Result<(EditNode, Action)> {
        let target = self.replaceable(target)?;
        let mut value = value.scalars().map(Scalar::to_text).collect::<Vec<_>>().join(" ");
        check_content(self.trees.kind(target), &value)?;
        if self.trees.kind(target) == NodeKind::ProcessingInstruction {
            value = value.trim_start_matches(is_whitespace).to_owned();
        }
        Ok((target, Action::ReplaceValue(value)))
    }

    fn rename(
        &mut self,
        names: NodeName,
        target: &Sequence<'_>,
        name: &Sequence<'_>,
    ) -> Result<(EditNode, Action)> {
        let fits = |kind| {
            matches!(
                kind,
                NodeKind::Element | NodeKind::Attribute | NodeKind::ProcessingInstruction
            )
        };
        let target = self.target(target, XUTY0012, "a node that has a name", fits)?;
        let (constructor, owner) = match self.trees.kind(target) {
            NodeKind::Element => {
                (Constructor::Element(names, Arc::default(), Default::default()), Some(target))
            }
            NodeKind::Attribute => (Constructor::Attribute(names), self.trees.parent(target)),
            _ => (Constructor::ProcessingInstruction(names), None),
        };
        let name = new_name(&constructor, name.clone())?;
        if let Some(owner) = owner.filter(|_| !name.uri().is_empty()) {
            self.check_prefix(owner, name.prefix(), name.uri())?;
        }
        Ok((target, Action::Rename(name)))
    }

    fn content(&mut self, source: &Sequence<'_>, mode: CopyNamespaces) -> Result<Vec<EditNode>> {
        let source = twiq_functions::kernels::convert::content(
            &twiq_functions::batch::Column::same(source.to_items(), 1),
        )?;
        let document = Arc::new(copies(source.row(0), mode, true)?);
        let next = |root: &NodeId| {
            Some(NodeId::new(document.end(*root).rank() + 1))
                .filter(|next| next.index() < document.len())
        };
        let roots = std::iter::successors((!document.is_empty()).then_some(NodeId::new(0)), next);
        Ok(roots.map(|root| self.trees.adopt(&document, root)).collect())
    }

    fn replaceable(&mut self, target: &Sequence<'_>) -> Result<EditNode> {
        self.target(target, XUTY0008, "a node other than a document node", |kind| {
            kind != NodeKind::Document
        })
    }

    fn target(
        &mut self,
        target: &Sequence<'_>,
        code: ErrorCode,
        wanted: &str,
        fits: impl Fn(NodeKind) -> bool,
    ) -> Result<EditNode> {
        let (code, found) = match (target.len(), target.first_node()) {
            (1, Some((document, node))) if fits(document.kind(node)) => {
                return Ok(self.trees.adopt(document, node));
            }
            (0, _) => (XUDY0027, "nothing".to_owned()),
            (1, _) => (code, target.items.describe(target.range.start)),
            (count, _) => (code, format!("{count} items")),
        };
        let hint = (target.len() > 1)
            .then(|| "to update each, write `for $x in ... return ...`".to_owned());
        Err(Error::new(
            code,
            format!("the target of `{}` must be {wanted}, and is {found}", self.keyword),
        )
        .with_hint(hint))
    }

    fn parent(&self, target: EditNode, code: ErrorCode) -> Result<EditNode> {
        let message = || {
            format!("`{}` needs {} to have a parent", self.keyword, describe(self.trees, target))
        };
        self.trees.parent(target).ok_or_else(|| Error::new(code, message()))
    }

    fn is_attribute(&self, node: EditNode) -> bool {
        self.trees.kind(node) == NodeKind::Attribute
    }

    fn check_prefixes(&mut self, element: EditNode, attributes: &[EditNode]) -> Result<()> {
        for &attribute in attributes {
            if let Some(name) = self.trees.name(attribute).filter(|name| !name.uri().is_empty()) {
                let (prefix, uri) = (name.prefix().to_owned(), name.uri().to_owned());
                self.check_prefix(element, &prefix, &uri)?;
            }
        }
        Ok(())
    }

    fn check_prefix(&mut self, element: EditNode, prefix: &str, uri: &str) -> Result<()> {
        let bound = self.prefixes.resolve(self.trees, element, prefix);
        let Some(bound) = bound.filter(|&bound| bound != uri) else { return Ok(()) };
        let (keyword, element) = (self.keyword, describe(self.trees, element));
        Err(Error::new(
            XUDY0023,
            format!(
                "`{keyword}` binds the prefix `{prefix}` to `{uri}`, but on {element} it stands for `{bound}`"
            ),
        ))
    }
}
