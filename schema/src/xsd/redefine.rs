//! `xs:redefine`, which replaces definitions of another file wherever they are used.

use hashbrown::HashSet;

use super::{Part, Reader, Result, space};

impl<'a> Reader<'a> {
    /// Gives each redefined name its new definition. Returns the groups that do not hold their
    /// originals, and so must restrict them.
    pub(super) fn redefine(&mut self) -> Result<Vec<Part<'a>>> {
        let (files, mut restricted) = (self.files, Vec::new());
        let roots = files.bottom_up.iter().map(|&number| Part::root(&files.all[number]));
        for redefine in roots.flat_map(Part::children).filter(|part| part.tag() == "redefine") {
            let within = self.files_behind(redefine);
            for part in redefine.children() {
                let original = self.named.insert((space(part.tag()), part.own_key()), part);
                let original = original.filter(|original| original.tag() == part.tag());
                let original = original
                    .ok_or_else(|| part.fault("the file has no such definition to redefine"))?;
                let cause = format!("it conflicts with the definition at {}", original.place());
                part.require(within.contains(&original.file.number), &cause)?;
                self.originals.insert(part.id(), original);
                restricted.extend((!builds_on_original(part)?).then_some(part));
            }
        }
        Ok(restricted)
    }

    /// The numbers of the file that a part names, and of all that this leads to.
    fn files_behind(&self, reference: Part<'a>) -> HashSet<usize> {
        let (mut found, mut pending) = (HashSet::new(), vec![reference]);
        while let Some(part) = pending.pop() {
            if let Some(&number) =
                self.files.targets.get(&part.id()).filter(|&&number| found.insert(number))
            {
                pending.extend(Part::root(&self.files.all[number]).children());
            }
        }
        found
    }

    pub(super) fn check_against_original(&mut self, group: Part<'a>) -> Result<()> {
        let original = self.originals[&group.id()];
        if group.tag() == "attributeGroup" {
            return self.check_attribute_subset(group, original);
        }
        let mut model = |group: Part<'a>| {
            group.children().next().map(|body| self.content_model(body)).transpose()
        };
        let models = [model(group)?, model(original)?];
        self.check_subset(group, models)
    }
}

/// A type must be derived from its original, and a group may hold its original once.
fn builds_on_original(part: Part<'_>) -> Result<bool> {
    let names_it = |user: Part<'_>, attribute| {
        user.get(attribute)
            .is_some_and(|name| user.key_of(name).is_ok_and(|key| key == part.own_key()))
    };
    if space(part.tag()) == "type" {
        let mut derivations = part.children().chain(part.children().flat_map(Part::children));
        let is_derived = derivations.any(|user| names_it(user, "base"));
        return part
            .require(is_derived, "a redefined type must have itself as its base")
            .map(|()| true);
    }
    let is_inside = |user: &Part<'_>| {
        user.ancestry()
            .take_while(|outer| outer.tag() != "element")
            .any(|outer| outer.id() == part.id())
    };
    let mut uses = Part::all(part.file)
        .filter(|&user| user.tag() == part.tag() && names_it(user, "ref"))
        .filter(is_inside);
    let Some(first) = uses.next() else { return Ok(false) };
    part.require(
        first.bounds()? == (1, 1) && uses.next().is_none(),
        "a redefined group may hold itself only once",
    )
    .map(|()| true)
}
