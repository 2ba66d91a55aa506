//! Sets of in-scope namespaces. Each is kept once, as the bindings that it adds to an outer set.

use hashbrown::{HashMap, HashSet};

use crate::names::Symbol;

/// A prefix and its namespace. An empty namespace undeclares the prefix.
pub(crate) type Binding = (Symbol, Symbol);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ScopeId(pub(crate) u32);

impl ScopeId {
    /// The scope in which nothing is declared.
    pub(crate) const EMPTY: ScopeId = ScopeId(u32::MAX);
}

#[derive(Clone, Default)]
pub(crate) struct Scopes {
    scopes: Vec<(ScopeId, Vec<Binding>)>,
    ids: HashMap<(ScopeId, Vec<Binding>), ScopeId>,
    /// Each scope's own bindings, and the inherited ones that were asked for.
    resolved: HashMap<(ScopeId, Symbol), Symbol>,
    /// Spares a new prefix the walk through every outer scope.
    prefixes: HashSet<Symbol>,
    /// Whether some scope undeclares a prefix other than the empty one.
    undeclares: bool,
}

impl Scopes {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.scopes.is_empty()
    }

    /// The outer scope and the own bindings of each scope, by its id.
    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &(ScopeId, Vec<Binding>)> {
        self.scopes.iter()
    }

    /// The bindings that `scope` adds to the scope around it.
    pub(crate) fn declared_in(&self, scope: ScopeId) -> &[Binding] {
        self.scopes.get(scope.0 as usize).map_or(&[], |(_, bindings)| bindings)
    }

    /// Every binding in force, outermost first.
    pub(crate) fn all(&self, mut scope: ScopeId) -> Vec<Binding> {
        let (mut all, mut seen) = (Vec::new(), HashSet::new());
        while let Some((outer, bindings)) = self.scopes.get(scope.0 as usize) {
            let visible = bindings.iter().rev().filter(|(prefix, _)| seen.insert(*prefix));
            all.extend(visible.filter(|(_, uri)| *uri != Symbol::EMPTY));
            scope = *outer;
        }
        all.reverse();
        all
    }

    /// Whether XML 1.0 has a binding of `scope` in force already, where it is written within `top`. That
    /// happens when a scope between them undeclares the prefix, which XML 1.0 has no way to write.
    #[inline]
    pub(crate) fn is_written(&self, (prefix, uri): Binding, scope: ScopeId, top: ScopeId) -> bool {
        if !self.undeclares || prefix == Symbol::EMPTY {
            return false;
        }
        let (mut at, mut is_within_top) = (self.scopes[scope.0 as usize].0, true);
        while let Some((outer, bindings)) = self.scopes.get(at.0 as usize) {
            is_within_top &= at != top;
            match bindings.iter().find(|binding| binding.0 == prefix) {
                Some(&(_, bound)) if bound != Symbol::EMPTY || !is_within_top => {
                    return bound == uri;
                }
                _ => at = *outer,
            }
        }
        false
    }

    /// The namespace of `prefix`, which is empty if it has none.
    pub(crate) fn resolve(&mut self, scope: ScopeId, prefix: Symbol) -> Symbol {
        if !self.prefixes.contains(&prefix) {
            return Symbol::EMPTY;
        }
        let mut at = scope;
        let uri = loop {
            match (self.resolved.get(&(at, prefix)), self.scopes.get(at.0 as usize)) {
                (Some(&uri), _) => break uri,
                (None, Some(&(outer, _))) => at = outer,
                (None, None) => break Symbol::EMPTY,
            }
        };
        if at != scope {
            self.resolved.insert((scope, prefix), uri);
        }
        uri
    }

    /// `outer` with `bindings`, whose prefixes are distinct. Those that change nothing are dropped.
    pub(crate) fn extend(&mut self, outer: ScopeId, bindings: &[Binding]) -> ScopeId {
        let is_new = |&(prefix, uri): &Binding| self.resolve(outer, prefix) != uri;
        let added: Vec<Binding> = bindings.iter().copied().filter(is_new).collect();
        if added.is_empty() {
            return outer;
        }
        *self.ids.entry((outer, added)).or_insert_with_key(|key| {
            let scope = ScopeId(self.scopes.len() as u32);
            self.resolved.extend(key.1.iter().map(|&(prefix, uri)| ((scope, prefix), uri)));
            self.prefixes.extend(key.1.iter().map(|&(prefix, _)| prefix));
            self.undeclares |=
                key.1.iter().any(|&(prefix, uri)| prefix != Symbol::EMPTY && uri == Symbol::EMPTY);
            self.scopes.push(key.clone());
            scope
        })
    }
}
