//! Feeds the nodes of a tree to the rules of validity, and stops at the first fault.

use std::hash::Hash;

use super::{Checked, Content, Incremental, Invalid, Record, Tree};
use crate::assess::{Assessor, Governor, Overrides, Surroundings};
use crate::simple::Scope;

/// The namespaces in scope on an element of a tree.
struct Namespaces<'a, T: Tree>(&'a T, T::Node);

impl<T: Tree> Scope for Namespaces<'_, T> {
    fn declared(&self, prefix: &str) -> Option<&str> {
        self.0.namespace(self.1, prefix)
    }
}

pub(super) fn children<T: Tree>(tree: &T, parent: T::Node) -> impl Iterator<Item = T::Node> {
    std::iter::successors(tree.child_after(parent, None), move |&child| {
        tree.child_after(parent, Some(child))
    })
}

impl<N: Copy + Eq + Hash> Incremental<N> {
    /// Runs a check, and gives its first fault as one of this element.
    fn assess<R>(
        &mut self,
        tree: &impl Tree<Node = N>,
        element: N,
        check: impl FnOnce(&mut Assessor, Surroundings<'_>) -> R,
    ) -> Result<R, Invalid<N>> {
        let at = Surroundings {
            schema: &self.schema,
            scope: &Namespaces(tree, element),
            here: &|| None,
        };
        let result = check(&mut self.assessor, at);
        match self.assessor.found.first() {
            Some(first) => Err(Invalid { fault: first.fault.clone(), element, edit: self.edit }),
            None => Ok(result),
        }
    }

    /// Checks the root element, if it is new.
    pub(super) fn check_top(
        &mut self,
        tree: &impl Tree<Node = N>,
        is_new: &dyn Fn(N) -> bool,
    ) -> Checked<N> {
        for node in children(tree, tree.root()).filter(|&child| is_new(child)) {
            let Content::Element(name) = tree.content(node) else { continue };
            self.assessor.reset();
            let governor = self.assess(tree, node, |assessor, at| assessor.place(name, at))?;
            self.set(tree, node, Record { governor, state: 0 });
            self.check_subtree(tree, node)?;
        }
        Ok(())
    }

    /// Checks an element whose own record is set, and all inside it.
    pub(super) fn check_subtree(&mut self, tree: &impl Tree<Node = N>, top: N) -> Checked<N> {
        self.assessor.reset();
        self.enter_scopes(tree, top);
        self.open(tree, top, self.governor(tree, top))?;
        // Each open element, with the IDs in its attributes and the last child read.
        let mut open = vec![(top, std::mem::take(&mut self.assessor.identity), None)];
        while let Some((parent, identity, previous)) = open.last_mut() {
            let Some(child) = tree.child_after(*parent, *previous) else {
                self.assess(tree, *parent, Assessor::close)?;
                identity.append(&mut self.assessor.identity);
                self.note_ids(tree, *parent, std::mem::take(identity));
                self.note_keys(tree, *parent);
                open.pop();
                continue;
            };
            *previous = Some(child);
            if let Some(record) = self.read_child(tree, *parent, child)? {
                self.set(tree, child, record);
                self.open(tree, child, record.governor)?;
                open.push((child, std::mem::take(&mut self.assessor.identity), None));
            }
        }
        Ok(())
    }

    /// Checks an element's start tag, and makes it the one whose children are read.
    pub(super) fn open(
        &mut self,
        tree: &impl Tree<Node = N>,
        element: N,
        governor: Governor,
    ) -> Checked<N> {
        let Content::Element(name) = tree.content(element) else { return Ok(()) };
        let overrides = match self.schema.has_namespaces {
            true => Overrides::among(tree.attributes(element)),
            false => Overrides::default(),
        };
        if !overrides.is_empty() {
            self.overridden.insert(element);
        }
        self.assess(tree, element, |assessor, at| {
            assessor.open(governor, name, overrides, tree.attributes(element), at);
        })
    }

    /// One step of the open element's automaton. `None` unless the child is an element.
    pub(super) fn read_child(
        &mut self,
        tree: &impl Tree<Node = N>,
        parent: N,
        child: N,
    ) -> Result<Option<Record>, Invalid<N>> {
        let text = match tree.content(child) {
            Content::Element(name) => {
                self.steps += 1;
                let governor =
                    self.assess(tree, parent, |assessor, at| assessor.place(name, at))?;
                let state = self.numbered.number(self.assessor.state());
                return Ok(Some(Record { governor, state }));
            }
            Content::Text(text) => text,
            Content::Other => "",
        };
        self.assess(tree, parent, |assessor, at| assessor.text(text, at)).map(|()| None)
    }

    pub(super) fn check_end(&mut self, tree: &impl Tree<Node = N>, element: N) -> Checked<N> {
        self.assess(tree, element, Assessor::check_end)
    }
}
