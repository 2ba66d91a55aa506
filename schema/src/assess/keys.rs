//! Identity constraints on a stream: section 3.11.4 of XML Schema 1.0, part 1.
//!
//! An element that declares a constraint opens a scope. A target is an element that the scope's
//! selector picks: its fields fill in as they pass, and it is judged at its end. References are looked
//! up at the end of their scope, among the keys of that element and of those inside it.

use hashbrown::HashMap;
use twiq_xml::Position;

use super::Surroundings;
use crate::simple::{Role, Value};
use crate::typed::keys::Category;
use crate::typed::{Declaration, Key};
use crate::{Fault, TypedSchema, Violation};

/// What a node that a field selects has to offer.
pub(super) enum Field<'t> {
    /// The value, and how it is written.
    Value(Value<'t>, &'t str),
    Nil,
    Complex,
    /// A text that has been reported as not of its type.
    Faulty,
}

/// The values of a target's fields.
type Tuple = Box<[Value<'static>]>;

/// For each tuple, whether only one element has it.
type Table = HashMap<Tuple, bool>;

#[derive(Default)]
pub(crate) struct Keys {
    /// The names of the open elements, from the outermost scope down, and after them spare ones.
    route: Vec<Key>,
    depth: usize,
    scopes: Vec<KeyScope>,
    targets: Vec<Target>,
    /// The fields that select an open element: its depth, the target and the field.
    awaited: Vec<(usize, usize, usize)>,
    /// The keys that have come up to an open element from inside it, by its depth and the constraint.
    tables: HashMap<(usize, usize), Table>,
    /// Whether a key's scope has ever opened inside that of a reference to it.
    pub(crate) has_inner_keys: bool,
    /// The tuples that the caller has not yet taken, if it wants them.
    pub(crate) entered: Option<Vec<Entered>>,
}

/// The tuple of the element that has just ended.
pub(crate) struct Entered {
    /// How far above that element the scope is.
    pub(crate) levels: usize,
    /// The key that it is or refers to.
    pub(crate) constraint: usize,
    pub(crate) role: Role,
    /// It is the same for equal tuples, and for no others.
    pub(crate) canonical: String,
    pub(crate) spelling: String,
}

struct KeyScope {
    depth: usize,
    constraint: usize,
    keys: Table,
    /// The references, each with its spelling and its place.
    references: Vec<(Tuple, String, Option<Position>)>,
}

struct Target {
    depth: usize,
    scope: usize,
    position: Option<Position>,
    slots: Vec<Slot>,
}

enum Slot {
    Empty,
    Filled(Value<'static>, String),
    /// A node was selected, but has no value to compare.
    Void,
    Wrong(&'static str),
}

impl Slot {
    fn fill(&mut self, field: &Field<'_>) {
        *self = match (&*self, field) {
            (Slot::Wrong(_), _) => return,
            (Slot::Empty, Field::Value(value, text)) => {
                Slot::Filled(value.clone().into_owned(), (*text).to_owned())
            }
            (Slot::Empty, Field::Nil | Field::Faulty) => Slot::Void,
            (Slot::Empty, Field::Complex) => Slot::Wrong("selects a node that has no simple type"),
            _ => Slot::Wrong("selects more than one node"),
        };
    }
}

impl Keys {
    #[inline]
    pub(super) fn is_active(&self) -> bool {
        self.depth > 0
    }

    pub(super) fn clear(&mut self) {
        self.entered.iter_mut().for_each(Vec::clear);
        if self.is_active() {
            let (has_inner_keys, entered) = (self.has_inner_keys, self.entered.take());
            *self = Keys { has_inner_keys, entered, ..Keys::default() };
        }
    }

    /// Opens the scopes of an ancestor of the elements that will be fed. It is no target itself,
    /// and is never closed.
    pub(crate) fn enter_ancestor(
        &mut self,
        name: (&str, &str),
        declaration: Option<&Declaration>,
        schema: &TypedSchema,
    ) {
        if self.is_active() || declaration.is_some_and(|declared| !declared.constraints.is_empty())
        {
            self.open_scopes(name, declaration, schema);
        }
    }

    #[inline]
    fn open_scopes(
        &mut self,
        name: (&str, &str),
        declaration: Option<&Declaration>,
        schema: &TypedSchema,
    ) {
        let (outer_scopes, depth) = (self.scopes.len(), self.depth + 1);
        self.route.resize_with(self.route.len().max(depth), Key::default);
        name.0.clone_into(&mut self.route[depth - 1].0);
        name.1.clone_into(&mut self.route[depth - 1].1);
        self.depth = depth;
        for &constraint in declaration.iter().flat_map(|declared| &declared.constraints) {
            self.has_inner_keys = self.has_inner_keys
                || self.scopes[..outer_scopes].iter().any(|scope| {
                    schema.constraints[scope.constraint].category == Category::Reference(constraint)
                });
            self.scopes.push(KeyScope {
                depth,
                constraint,
                keys: Table::new(),
                references: Vec::new(),
            });
        }
    }

    pub(super) fn open(
        &mut self,
        name: (&str, &str),
        declaration: Option<&Declaration>,
        at: Surroundings<'_>,
    ) {
        self.open_scopes(name, declaration, at.schema);
        let (constraints, depth) = (&at.schema.constraints, self.depth);
        for (number, scope) in self.scopes.iter().enumerate() {
            let constraint = &constraints[scope.constraint];
            if constraint.selector.selects(&self.route[scope.depth..depth]) {
                let slots = constraint.fields.iter().map(|_| Slot::Empty).collect();
                self.targets.push(Target { depth, scope: number, position: (at.here)(), slots });
            }
        }
        for (number, target) in self.targets.iter_mut().enumerate() {
            let constraint = &constraints[self.scopes[target.scope].constraint];
            for (place, field) in constraint.fields.iter().enumerate() {
                if field.selects(&self.route[target.depth..depth]) {
                    self.awaited.push((depth, number, place));
                    if constraint.category == Category::Key
                        && declaration.is_some_and(|declared| declared.is_nillable)
                    {
                        target.slots[place] = Slot::Wrong("selects an element that is nillable");
                    }
                }
            }
        }
    }

    /// An attribute of the element just opened.
    #[inline]
    pub(super) fn attribute(
        &mut self,
        name: (&str, &str),
        value: &Field<'_>,
        schema: &TypedSchema,
    ) {
        for target in &mut self.targets {
            let fields = &schema.constraints[self.scopes[target.scope].constraint].fields;
            for (field, slot) in fields.iter().zip(&mut target.slots) {
                if field.selects_attribute(&self.route[target.depth..self.depth], name) {
                    slot.fill(value);
                }
            }
        }
    }

    pub(super) fn close(
        &mut self,
        value: &Field<'_>,
        schema: &TypedSchema,
        found: &mut Vec<Violation>,
    ) {
        let depth = self.depth;
        while let Some((_, target, field)) = self.awaited.pop_if(|awaited| awaited.0 == depth) {
            self.targets[target].slots[field].fill(value);
        }
        while let Some(target) = self.targets.pop_if(|target| target.depth == depth) {
            let position = target.position;
            found.extend(self.judge(target, schema).map(|fault| Violation { position, fault }));
        }
        if !self.tables.is_empty() || self.scopes.last().is_some_and(|scope| scope.depth == depth) {
            self.close_scopes(schema, found);
        }
        self.depth -= 1;
    }

    /// Enters a target in its scope.
    fn judge(&mut self, target: Target, schema: &TypedSchema) -> Option<Fault> {
        let scope = &mut self.scopes[target.scope];
        let constraint = &schema.constraints[scope.constraint];
        let (mut values, mut texts) = (Vec::with_capacity(target.slots.len()), Vec::new());
        for (slot, field) in target.slots.into_iter().zip(&constraint.fields) {
            let problem = match slot {
                Slot::Filled(value, text) => {
                    values.push(value);
                    texts.push(text);
                    continue;
                }
                Slot::Empty if constraint.category == Category::Key => "is missing",
                Slot::Empty | Slot::Void => continue,
                Slot::Wrong(problem) => problem,
            };
            return Some(Fault::WrongField {
                constraint: constraint.name.clone(),
                field: field.text.clone(),
                problem,
            });
        }
        let spelling = || Vec::from_iter(texts.iter().map(|text| format!("{text:?}"))).join(", ");
        if values.len() < constraint.fields.len() {
            return None;
        }
        if let Some(entered) = &mut self.entered {
            let (role, key) = match constraint.category {
                Category::Reference(key) => (Role::Reference, key),
                Category::Key | Category::Unique => (Role::Id, scope.constraint),
            };
            let (levels, canonical) =
                (target.depth - scope.depth, values.iter().map(Value::canonical).collect());
            entered.push(Entered {
                levels,
                constraint: key,
                role,
                canonical,
                spelling: spelling(),
            });
        }
        match constraint.category {
            Category::Reference(_) => {
                scope.references.push((values.into(), spelling(), target.position));
                None
            }
            Category::Key | Category::Unique => {
                (scope.keys.insert(values.into(), true)).map(|_| Fault::DuplicateKey {
                    constraint: constraint.name.clone(),
                    value: spelling(),
                })
            }
        }
    }

    /// Looks up the references of the element that ends, and hands its keys to its parent.
    fn close_scopes(&mut self, schema: &TypedSchema, found: &mut Vec<Violation>) {
        let (depth, constraints) = (self.depth, &schema.constraints);
        let mut ending =
            self.scopes.split_off(self.scopes.partition_point(|scope| scope.depth < depth));
        for scope in ending.iter_mut().filter(|scope| !scope.keys.is_empty()) {
            // The element's own keys take precedence over those from inside it.
            let table = self.tables.entry((depth, scope.constraint)).or_default();
            merge(table, std::mem::take(&mut scope.keys), true);
        }
        for scope in ending {
            let Category::Reference(key) = constraints[scope.constraint].category else { continue };
            let table = self.tables.get(&(depth, key));
            for (tuple, value, position) in scope.references {
                if table.and_then(|table| table.get(&tuple)) != Some(&true) {
                    let [constraint, key] =
                        [scope.constraint, key].map(|number| constraints[number].name.clone());
                    found.push(Violation {
                        position,
                        fault: Fault::DanglingKey { constraint, value, key },
                    });
                }
            }
        }
        for ((_, key), mut table) in
            Vec::from_iter(self.tables.extract_if(|place, _| place.0 == depth))
        {
            let refers = |scope: &KeyScope| {
                constraints[scope.constraint].category == Category::Reference(key)
            };
            if self.scopes.iter().any(refers) {
                table.retain(|_, is_unique| *is_unique);
                merge(self.tables.entry((depth - 1, key)).or_default(), table, false);
            }
        }
    }
}

/// Unites two tables. `is_unique` is what becomes of a tuple that both have.
fn merge(table: &mut Table, mut other: Table, is_unique: bool) {
    if table.len() < other.len() {
        std::mem::swap(table, &mut other);
    }
    for (tuple, was_unique) in other {
        table.entry(tuple).and_modify(|known| *known = is_unique).or_insert(was_unique);
    }
}
