//! IDs and identity constraints after an edit.
//!
//! Each tuple of a key or a reference is counted under its scope, as an ID is under the document. So
//! an edit costs the targets whose fields it may reach. That fails where a reference can use the keys
//! of an inner scope, and the outermost scope is then read whole.

use std::hash::Hash;

use hashbrown::HashSet;

use super::identities::{Clash, Finding, Mention};
use super::{Checked, Content, Incremental, Invalid, Tree};
use crate::Fault;
use crate::assess::Entered;
use crate::simple::Identity;
use crate::typed::Key;
use crate::typed::keys::Category;

/// The places of the two kinds of name in [`Incremental::identities`].
pub(super) const IDS: usize = 0;
pub(super) const KEYS: usize = 1;

/// An element and its ancestors, from the root element down.
fn ancestry<T: Tree>(tree: &T, element: T::Node) -> (Vec<T::Node>, Vec<Key>) {
    let named = |node| match tree.content(node) {
        Content::Element(name) => Some((node, (name.uri().to_owned(), name.local().to_owned()))),
        _ => None,
    };
    let all = std::iter::successors(Some(element), |&node| tree.parent(node)).filter_map(named);
    Vec::from_iter(all).into_iter().rev().unzip()
}

impl<N: Copy + Eq + Hash> Incremental<N> {
    /// An element's IDs or keys, as last accepted.
    pub(super) fn mentions(
        &self,
        tree: &impl Tree<Node = N>,
        element: N,
        kind: usize,
    ) -> Vec<Mention> {
        let saved = || self.saved.as_ref()?.mentions(tree.index(element)?, kind);
        self.identities[kind].of(element).or_else(saved).unwrap_or_default()
    }

    fn mention(
        &mut self,
        tree: &impl Tree<Node = N>,
        element: N,
        kind: usize,
        after: Vec<Mention>,
    ) {
        if self.staged.is_some() || !after.is_empty() {
            let before = self.mentions(tree, element, kind);
            self.identities[kind].stage(Finding { element, edit: self.edit, before, after });
        }
    }

    pub(super) fn note_ids(&mut self, tree: &impl Tree<Node = N>, element: N, identity: Identity) {
        let mention = |(role, name)| Mention { role, name, spelling: Box::default() };
        self.mention(tree, element, IDS, identity.into_iter().map(mention).collect());
    }

    /// Takes the tuples of the element that has just been closed.
    pub(super) fn note_keys(&mut self, tree: &impl Tree<Node = N>, element: N) {
        let Some(entered) = self.assessor.keys.entered.as_mut().map(std::mem::take) else { return };
        let mention = |Entered { levels, constraint, role, canonical, spelling }| {
            let scope = (0..levels).fold(element, |node, _| tree.parent(node).unwrap_or(node));
            let number = self.scope_number(tree, scope).unwrap_or_else(|| {
                self.scope_count += 1;
                *self.scopes.entry(scope).or_insert(self.scope_count)
            });
            let name = format!("{number} {constraint} {canonical}").into();
            Mention { role, name, spelling: spelling.into() }
        };
        let mentions = entered.into_iter().map(mention).collect();
        self.mention(tree, element, KEYS, mentions);
    }

    /// The number under which the tuples in an element's scope are counted, if there have been any.
    pub(super) fn scope_number(&self, tree: &impl Tree<Node = N>, element: N) -> Option<u32> {
        let saved = || self.saved.as_ref()?.entry(tree.index(element)?).map(|entry| entry.scope);
        self.scopes.get(&element).copied().or_else(saved).filter(|&number| number > 0)
    }

    /// Takes the IDs, keys and references of a subtree out of the document.
    pub(super) fn forget(&mut self, tree: &impl Tree<Node = N>, top: N) {
        let mut pending = vec![top];
        while let Some(node) = pending.pop() {
            [IDS, KEYS].into_iter().for_each(|kind| self.mention(tree, node, kind, Vec::new()));
            pending.extend(super::element::children(tree, node));
        }
    }

    /// Opens the scopes that an element lies in.
    pub(super) fn enter_scopes(&mut self, tree: &impl Tree<Node = N>, element: N) {
        let Some(parent) = tree.parent(element).filter(|_| !self.schema.constraints.is_empty())
        else {
            return;
        };
        let (nodes, route) = ancestry(tree, parent);
        for (node, (namespace, local)) in nodes.into_iter().zip(&route) {
            let declaration = self.governor(tree, node).declaration(&self.schema);
            self.assessor.keys.enter_ancestor((namespace, local), declaration, &self.schema);
        }
    }

    pub(super) fn check_ids(&self) -> Checked<N> {
        self.check_counts(IDS, |Clash { mention, is_duplicate, .. }| match is_duplicate {
            true => Fault::DuplicateId(mention.name.to_string()),
            false => Fault::DanglingReference(mention.name.to_string()),
        })
    }

    /// Checks the identity constraints, once all else has passed. `edited` are the elements whose
    /// attributes or children have changed, each with its edit.
    pub(super) fn check_keys(
        &mut self,
        tree: &impl Tree<Node = N>,
        edited: &[(N, Option<usize>)],
    ) -> Checked<N> {
        if self.schema.constraints.is_empty() {
            return Ok(());
        }
        self.read_around(tree, edited, false)?;
        match self.assessor.keys.has_inner_keys {
            true => self.read_around(tree, edited, true),
            false => self.check_counts(KEYS, |clash| self.key_fault(clash)),
        }
    }

    /// For each edited element, reads the outermost target whose fields may have changed, or its
    /// outermost scope.
    fn read_around(
        &mut self,
        tree: &impl Tree<Node = N>,
        edited: &[(N, Option<usize>)],
        reads_scopes: bool,
    ) -> Checked<N> {
        let mut seen = HashSet::new();
        for &(element, edit) in edited {
            let (nodes, route) = ancestry(tree, element);
            let reached_from = |depth: usize| {
                let declaration = self.governor(tree, nodes[depth]).declaration(&self.schema)?;
                let reached = |&number: &usize| match reads_scopes {
                    true => Some(0),
                    false => self.schema.constraints[number].target_reaching(&route[depth + 1..]),
                };
                Some(depth + declaration.constraints.iter().filter_map(reached).min()?)
            };
            let top = (0..nodes.len()).filter_map(reached_from).min().map(|depth| nodes[depth]);
            if let Some(top) = top.filter(|&top| seen.insert(top)) {
                self.edit = edit;
                self.check_subtree(tree, top)?;
            }
        }
        Ok(())
    }

    fn check_counts(&self, kind: usize, fault: impl Fn(Clash<'_, N>) -> Fault) -> Checked<N> {
        let Some(clash) = self.identities[kind].clash(self.saved.as_ref()) else { return Ok(()) };
        let Finding { element, edit, .. } = *clash.finding;
        Err(Invalid { fault: fault(clash), element, edit })
    }

    /// The counts do not tell apart the references to one key, so all are named.
    fn key_fault(&self, Clash { mention, is_duplicate, .. }: Clash<'_, N>) -> Fault {
        let (constraints, value) = (&self.schema.constraints, mention.spelling.to_string());
        let number = mention.name.split(' ').nth(1).and_then(|number| number.parse().ok());
        let key = number.and_then(|number: usize| constraints.get(number));
        let key = key.map(|key| key.name.clone()).unwrap_or_default();
        if is_duplicate {
            return Fault::DuplicateKey { constraint: key, value };
        }
        let referring = constraints
            .iter()
            .filter(|other| Some(other.category) == number.map(Category::Reference));
        let constraint = Vec::from_iter(referring.map(|other| &*other.name)).join("` or `");
        Fault::DanglingKey { constraint, value, key }
    }
}
