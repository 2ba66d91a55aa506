//! Content models as they are written, with each named group put in its place.

use super::{Part, Reader, Result};
use crate::counting::{Compositor, Particle, Term};
use crate::typed::Wildcard;

/// Groups that each name the next twice double a model at each step, so its size has a limit.
const MOST_PARTICLES: usize = 100_000;

#[derive(Clone, Debug)]
pub(super) enum Leaf {
    /// The number of a declaration.
    Element(usize),
    Any(Wildcard),
}

impl<'a> Reader<'a> {
    pub(super) fn content_model(&mut self, part: Part<'a>) -> Result<Particle<Leaf>> {
        self.particles_left = MOST_PARTICLES;
        self.particle(part)
    }

    fn particle(&mut self, part: Part<'a>) -> Result<Particle<Leaf>> {
        part.require(self.particles_left > 0, "the content model is too large")?;
        self.particles_left -= 1;
        let ((least, most), referent) = (part.bounds()?, self.referent(part)?);
        let term = match part.tag() {
            "element" => Term::Leaf(Leaf::Element(self.numbers[&referent.id()])),
            "any" => Term::Leaf(Leaf::Any(part.wildcard()?)),
            "group" => self.group(referent.children().next().unwrap_or(referent))?,
            _ => self.group(part)?,
        };
        let particle = Particle { least, most, term };
        part.require(!particle.is_all() || most == 1, "the `maxOccurs` of `xs:all` must be 1")
            .map(|()| particle)
    }

    fn group(&mut self, part: Part<'a>) -> Result<Term<Leaf>> {
        let compositor = match part.tag() {
            "all" => Compositor::All,
            "choice" => Compositor::Choice,
            _ => Compositor::Sequence,
        };
        self.nested(part, |this| {
            let mut members = Vec::new();
            for child in part.children() {
                let member = this.particle(child)?;
                child.require(!member.is_all(), "`xs:all` must be all of a type's content")?;
                child.require(
                    compositor != Compositor::All || member.most <= 1,
                    "an element of `xs:all` may occur at most once",
                )?;
                members.extend((member.most > 0).then_some(member));
            }
            Ok(Term::Group(compositor, members))
        })
    }
}
