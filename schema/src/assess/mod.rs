//! The rules of validity, applied to one event at a time. Validation against a DTD or an XSD, of a
//! stream or after an edit, all runs through here.
//!
//! For each element a caller asks for its [place](Assessor::place) in its parent, which gives its
//! declaration, then [opens](Assessor::open) it, feeds its content and [closes](Assessor::close) it.
//! Any element whose declaration is known can be the first. The buffers of closed elements are used
//! again, so only IDs, keys and faults allocate.

mod ids;
mod keys;
mod machine;
mod start_tag;

use hashbrown::HashSet;
use twiq_xml::{Name, Position};

use crate::simple::{Context, Identity, Scope};
use crate::typed::{Check, Child, Declaration, Preset, Text, Type};
use crate::{Fault, TypedSchema, Violation};
pub(crate) use ids::Ids;
pub(crate) use keys::Entered;
use keys::{Field, Keys};
use machine::Machine;
pub(crate) use machine::{Portable, State};
pub(crate) use start_tag::Overrides;

/// Finds the place of the event at hand, which takes time, and is asked only when needed.
pub(crate) type Here<'h> = &'h dyn Fn() -> Option<Position>;

/// What an element is checked against: the number of a declaration, or one of the constants.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Governor(pub(crate) u32);

impl Governor {
    /// Neither the element nor anything inside it is checked.
    pub(crate) const SKIP: Governor = Governor(u32::MAX);
    /// It has no declaration, but what is inside it is checked where that has one.
    const LAX: Governor = Governor(u32::MAX - 1);
    /// It has no declaration, which is a fault unless it has `xsi:type`.
    const MISSING: Governor = Governor(u32::MAX - 2);

    fn of(declaration: Option<usize>, otherwise: Governor) -> Governor {
        declaration.map_or(otherwise, |number| Governor(number as u32))
    }

    #[inline]
    pub(crate) fn declaration(self, schema: &TypedSchema) -> Option<&Declaration> {
        schema.declarations.get(self.0 as usize)
    }
}

/// The schema, and where in the document an event is.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub(crate) schema: &'a TypedSchema,
    pub(crate) scope: &'a dyn Scope,
    pub(crate) here: Here<'a>,
}

#[derive(Default)]
pub(crate) struct Assessor {
    /// By type.
    machines: Vec<Option<Box<Machine>>>,
    /// The open elements, and after them spare ones.
    frames: Vec<Frame>,
    depth: usize,
    /// The text of the innermost element, if that has a value.
    text: String,
    /// For each attribute that the type at hand declares, whether the tag has it.
    seen: Vec<bool>,
    pub(crate) keys: Keys,
    /// Whether the namespace declarations come among the attributes, as a DTD would have them.
    pub(crate) sees_declarations: bool,
    /// Whether identity constraints are left out, because only some children will be fed.
    pub(crate) ignores_keys: bool,
    pub(crate) unparsed_entities: HashSet<String>,
    /// The IDs of a stream. Without them, the caller takes `identity` and does its own counting.
    pub(crate) ids: Option<Ids>,
    /// The IDs and references that have not yet been taken.
    pub(crate) identity: Identity,
    /// The faults that the caller has not yet taken.
    pub(crate) found: Vec<Violation>,
}

/// An open element.
struct Frame {
    /// As written.
    name: String,
    governor: Governor,
    /// `None` if it is skipped, or a DTD does not declare it.
    type_number: Option<usize>,
    state: State,
    is_nil: bool,
    /// Whether its text is gathered, to be checked at its end.
    has_value: bool,
    /// Text or content where none may be is reported once.
    is_reported: bool,
}

impl Assessor {
    pub(crate) fn new(schema: &TypedSchema) -> Assessor {
        let machines = schema.types.iter().map(|_| None).collect();
        Assessor {
            machines,
            unparsed_entities: schema.unparsed_entities.clone(),
            ..Assessor::default()
        }
    }

    /// Forgets the open elements and what was found, and keeps the automata.
    pub(crate) fn reset(&mut self) {
        (self.depth, self.ignores_keys) = (0, false);
        self.keys.clear();
        self.identity.clear();
        self.found.clear();
    }

    /// The type of the innermost open element.
    pub(crate) fn type_number(&self) -> Option<usize> {
        self.frames[..self.depth].last()?.type_number
    }

    /// The state of the innermost open element's content model.
    #[inline]
    pub(crate) fn state(&self) -> Portable<'_> {
        let frame = &self.frames[self.depth - 1];
        let machine = frame.type_number.and_then(|number| self.machines[number].as_ref());
        machine.map_or(Portable::Position(0), |machine| machine.portable(&frame.state))
    }

    /// Puts the innermost open element's content model in a [state](Self::state) that it has had.
    pub(crate) fn restore(&mut self, state: Portable<'_>, schema: &TypedSchema) {
        let frame = &mut self.frames[self.depth - 1];
        if let Some(number) = frame.type_number {
            let definition = &schema.types[number];
            frame.state =
                machine_of(&mut self.machines[number], definition).state_from(definition, state);
        }
    }

    /// Whether the innermost open element has a value, which takes all its children to check.
    pub(crate) fn has_value(&self) -> bool {
        self.frames[self.depth - 1].has_value
    }

    /// Steps the open element's content model past a child, or takes it as the root.
    pub(crate) fn place(&mut self, name: Name<'_>, at: Surroundings<'_>) -> Governor {
        let schema = at.schema;
        let global = |otherwise| Governor::of(schema.global(name), otherwise);
        let Some(parent) = self.frames[..self.depth].last_mut() else {
            if let Some(expected) = schema.root.clone().filter(|root| *root != name.to_string()) {
                self.report(Fault::WrongRoot { found: name.to_string(), expected }, at);
            }
            return global(Governor::MISSING);
        };
        let Some(number) = parent.type_number else {
            return if parent.governor == Governor::SKIP {
                Governor::SKIP
            } else {
                global(Governor::MISSING)
            };
        };
        let (definition, key) = (&schema.types[number], schema.key_of(name));
        let machine = machine_of(&mut self.machines[number], definition);
        let governor = |child: &Child| match child {
            Child::Named(_, declaration) => Governor::of(*declaration, Governor::MISSING),
            Child::Any(any) => match any.check {
                Check::Skip => Governor::SKIP,
                Check::Lax => global(Governor::LAX),
                Check::Strict => global(Governor::MISSING),
            },
        };
        let takes_children = !parent.is_nil && !parent.has_value;
        if takes_children && let Some(child) = machine.step(definition, &mut parent.state, key) {
            return governor(child);
        }
        if !schema.has_namespaces && schema.global(name).is_none() {
            return Governor::MISSING;
        } else if parent.is_nil
            || (!schema.has_namespaces && matches!(definition.text, Text::Nothing))
        {
            self.refuse_content(Fault::NotEmpty, at);
            return global(Governor::LAX);
        }
        let expected =
            if takes_children { machine.expected(definition, &parent.state) } else { Vec::new() };
        let mut expected = spell(schema, &expected, Some(key));
        if !schema.has_namespaces && matches!(definition.text, Text::Any) {
            // A DTD's mixed content is listed as it is declared.
            let names = definition.children.iter().flat_map(|child| spell(schema, &[child], None));
            expected = ["#PCDATA".to_owned()].into_iter().chain(names).collect();
        }
        let may_end = !takes_children || machine.accepts(definition, &parent.state);
        let fault = Fault::UnexpectedElement {
            parent: parent.name.clone(),
            found: name.to_string(),
            expected,
            may_end,
        };
        let resumed = machine.resume(definition, &mut parent.state, key);
        parent.is_reported |= parent.has_value;
        self.report(fault, at);
        resumed.map_or_else(|| global(Governor::LAX), governor)
    }

    /// Character data. A comment or a processing instruction counts as the empty text.
    #[inline]
    pub(crate) fn text(&mut self, text: &str, at: Surroundings<'_>) {
        let Some(frame @ Frame { type_number: Some(number), .. }) =
            self.frames[..self.depth].last()
        else {
            return;
        };
        match at.schema.types[*number].text {
            _ if frame.has_value => self.text.push_str(text),
            _ if text.is_empty() && at.schema.has_namespaces => {}
            _ if frame.is_nil => self.refuse_content(Fault::NotEmpty, at),
            Text::Nothing => self.refuse_content(Fault::NotEmpty, at),
            Text::Space if !text.bytes().all(|byte| byte <= b' ') => {
                self.refuse_content(Fault::UnexpectedText, at)
            }
            _ => {}
        }
    }

    /// Reports content that the innermost open element may not have, once.
    pub(crate) fn refuse_content(&mut self, fault: fn(String) -> Fault, at: Surroundings<'_>) {
        let frame = &mut self.frames[self.depth - 1];
        if !std::mem::replace(&mut frame.is_reported, true) {
            let fault = fault(frame.name.clone());
            self.report(fault, at);
        }
    }

    /// Checks that the innermost open element's content model may end in its state.
    #[inline]
    pub(crate) fn check_end(&mut self, at: Surroundings<'_>) {
        let frame = &self.frames[self.depth - 1];
        let Some(number) = frame.type_number.filter(|_| !frame.is_nil && !frame.has_value) else {
            return;
        };
        let definition = &at.schema.types[number];
        let machine = machine_of(&mut self.machines[number], definition);
        if !machine.accepts(definition, &frame.state) {
            let expected = spell(at.schema, &machine.expected(definition, &frame.state), None);
            self.report(Fault::MissingElement { element: frame.name.clone(), expected }, at);
        }
    }

    /// An end tag.
    pub(crate) fn close(&mut self, at: Surroundings<'_>) {
        let Some(top) = self.depth.checked_sub(1) else { return };
        self.check_end(at);
        let frame = &self.frames[top];
        let preset =
            frame.governor.declaration(at.schema).and_then(|declared| declared.preset.as_ref());
        let (mut field, mut expected) = (Field::Complex, None);
        let (text, scope) = match preset {
            Some(preset) if self.text.is_empty() => {
                (&preset.text[..], &preset.bindings as &dyn Scope)
            }
            _ => (&self.text[..], at.scope),
        };
        match frame.type_number.map(|number| &at.schema.types[number].text) {
            Some(Text::Value(_)) if frame.is_nil => field = Field::Nil,
            _ if !frame.has_value => {}
            _ if frame.is_reported => field = Field::Faulty,
            Some(Text::Value(simple))
                if !self.needs_value(preset) && simple.plainly_admits(text) => {}
            Some(Text::Value(simple)) => {
                let (entities, wants_items) =
                    (Some(&self.unparsed_entities), self.keys.is_active());
                let mut context =
                    Context { scope, entities, identity: &mut self.identity, wants_items };
                match simple.check_against(text, preset, &mut context) {
                    Ok(value) => field = Field::Value(value, text),
                    Err(mismatch) => {
                        (field, expected) = (Field::Faulty, Some(mismatch.to_string()))
                    }
                }
            }
            _ => {
                expected = preset
                    .filter(|fixed| fixed.text != text)
                    .map(|fixed| format!("{:?}", fixed.text))
            }
        }
        if let Some(expected) = expected {
            let fault =
                Fault::WrongText { element: frame.name.clone(), value: text.to_owned(), expected };
            self.found.push(Violation { position: (at.here)(), fault });
        }
        if self.keys.is_active() && frame.governor != Governor::SKIP {
            self.keys.close(&field, at.schema, &mut self.found);
        }
        self.take_ids(at);
        self.depth = top;
    }

    /// Whether a value is compared with others: those of a key, or one that is fixed.
    #[inline]
    fn needs_value(&self, preset: Option<&Preset>) -> bool {
        self.keys.is_active() || preset.is_some_and(|preset| preset.is_fixed)
    }

    #[inline]
    fn take_ids(&mut self, at: Surroundings<'_>) {
        if let Some(ids) = self.ids.as_mut().filter(|_| !self.identity.is_empty()) {
            ids.take(&mut self.identity, &mut self.found, at.here);
        }
    }

    fn report(&mut self, fault: Fault, at: Surroundings<'_>) {
        self.found.push(Violation { position: (at.here)(), fault });
    }
}

#[inline]
fn machine_of<'m>(slot: &'m mut Option<Box<Machine>>, definition: &Type) -> &'m mut Machine {
    slot.get_or_insert_with(|| Box::new(Machine::of(definition)))
}

/// The names of some children, in alphabetical order. One that differs from `found` only in its
/// namespace shows that.
fn spell(schema: &TypedSchema, children: &[&Child], found: Option<(&str, &str)>) -> Vec<String> {
    let name = |child: &&Child| match child {
        Child::Named((namespace, local), _)
            if schema.has_namespaces && found.is_some_and(|found| found.1 == local) =>
        {
            format!("Q{{{namespace}}}{local}")
        }
        Child::Named(key, _) => schema.spell(key),
        Child::Any(_) => "*".to_owned(),
    };
    std::collections::BTreeSet::from_iter(children.iter().map(name)).into_iter().collect()
}
