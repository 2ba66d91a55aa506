//! The local rules of a formula, on the binary tree of first children and next siblings.
//!
//! Each modality has one fact that a node passes *up* to the node before it in that tree, and one
//! that it is handed *down* from there. With φ for the operand:
//!
//! | Relation | Up: φ holds at | Down: φ holds at |
//! |---|---|---|
//! | child, following-sibling | the node or a later sibling | |
//! | descendant | the node, a later sibling, or below one of them | |
//! | parent, ancestor, preceding-sibling | | such a relative |
//! | following | as for descendant | a node that follows the parent |
//! | preceding | as for descendant | a node that precedes this one |
//!
//! What goes up depends only on what comes down for smaller subformulas, so one sweep through the
//! subformulas settles a node. An attribute counts as a child, and guards keep it off the axes that
//! do not reach it.

use hashbrown::HashMap;
use twiq_storage::{Axis, NodeKind};

use super::diagrams::{Diagrams, FALSE, Full, Function, TRUE};
use super::labels::Label;
use crate::Formula;
use crate::modal::{Connective, Literal};
use crate::sets::inverse;

/// One fact for each modality, as a function of the facts that come down.
pub(super) type Facts = Vec<Function>;

pub(super) struct Rules<'a> {
    formula: &'a Formula,
    /// The subformulas that the whole reads.
    live: Vec<usize>,
    pub(super) modalities: usize,
    pub(super) diagrams: Diagrams,
}

/// All that the rules derive at one node.
pub(super) struct Derived {
    pub(super) is_selected: Function,
    pub(super) up: Facts,
    pub(super) to_child: Facts,
    pub(super) to_sibling: Facts,
}

/// A node's first child or next sibling, while the node is being settled.
struct Neighbour<'a> {
    up: &'a [Function],
    down: Facts,
    substituted: HashMap<Function, Function>,
}

impl Neighbour<'_> {
    /// What it passes up for the modality at hand, given what it has been handed so far.
    fn report(&mut self, diagrams: &mut Diagrams) -> Result<Function, Full> {
        diagrams.substitute(self.up[self.down.len()], &self.down, &mut self.substituted)
    }
}

struct Site<'a> {
    child: Neighbour<'a>,
    sibling: Neighbour<'a>,
    down: &'a [Function],
    up: Facts,
    is_attribute: bool,
}

impl<'a> Rules<'a> {
    pub(super) fn new(formula: &'a Formula, diagrams: Diagrams) -> Rules<'a> {
        let readers = formula.readers(|_| false);
        let live: Vec<_> = (0..readers.len()).filter(|&part| readers[part] > 0).collect();
        let is_modal = |&&part: &&usize| {
            let connective = &formula.parts[part].connective;
            matches!(connective, Connective::Diamond(..) | Connective::Converse(..))
        };
        Rules { formula, modalities: live.iter().filter(is_modal).count(), live, diagrams }
    }

    /// Settles a node, from what comes `down` to it and what its two neighbours pass up.
    pub(super) fn apply(
        &mut self,
        label: &Label,
        down: &[Function],
        neighbours: [&[Function]; 2],
    ) -> Result<Derived, Full> {
        let [child, sibling] =
            neighbours.map(|up| Neighbour { up, down: Vec::new(), substituted: HashMap::new() });
        let is_attribute = label.kind == NodeKind::Attribute;
        let mut site = Site { child, sibling, down, up: Vec::new(), is_attribute };
        let (diagrams, mut values) = (&mut self.diagrams, vec![FALSE; self.formula.parts.len()]);
        let read = |diagrams: &mut Diagrams, values: &[Function], literal: Literal| {
            let value = values[literal.part];
            if literal.is_negated { diagrams.not(value) } else { Ok(value) }
        };
        for &part in &self.live {
            values[part] = match &self.formula.parts[part].connective {
                Connective::Context => Function::from(label.is_context),
                Connective::Test(_) => Function::from(label.passes.contains(part)),
                Connective::And(operands) => operands.iter().try_fold(TRUE, |all, &operand| {
                    let operand = read(diagrams, &values, operand)?;
                    diagrams.and(all, operand)
                })?,
                own
                @ (Connective::Diamond(axis, operand) | Connective::Converse(axis, operand)) => {
                    let operand = read(diagrams, &values, *operand)?;
                    site.axis(diagrams, *axis, matches!(own, Connective::Converse(..)), operand)?
                }
            };
        }
        Ok(Derived {
            is_selected: read(diagrams, &values, self.formula.whole)?,
            up: site.up,
            to_child: site.child.down,
            to_sibling: site.sibling.down,
        })
    }
}

impl Site<'_> {
    /// The truth of a modality here, given that of its operand.
    fn axis(
        &mut self,
        diagrams: &mut Diagrams,
        axis: Axis,
        is_converse: bool,
        operand: Function,
    ) -> Result<Function, Full> {
        use Axis::*;
        let may_leave = axis != FollowingSibling || !self.is_attribute;
        let may_arrive = matches!(axis, Parent | Ancestor | AncestorOrSelf)
            || self.is_attribute == (axis == Attribute);
        let (relation, may_ask, may_answer) = match is_converse {
            true => (inverse(axis), may_arrive, may_leave),
            false => (axis, may_leave, may_arrive),
        };
        let found = self.relation(diagrams, relation, if may_answer { operand } else { FALSE })?;
        let has_self = matches!(axis, Itself | DescendantOrSelf | AncestorOrSelf);
        diagrams.or(if has_self { operand } else { FALSE }, if may_ask { found } else { FALSE })
    }

    /// Whether the operand holds at another node that stands in this relation to the one at hand.
    fn relation(
        &mut self,
        diagrams: &mut Diagrams,
        relation: Axis,
        here: Function,
    ) -> Result<Function, Full> {
        let down = self.down[self.up.len()];
        let (below, later) = (self.child.report(diagrams)?, self.sibling.report(diagrams)?);
        let mut any = |facts: &[Function]| facts.iter().try_fold(FALSE, |a, &b| diagrams.or(a, b));
        let [found, up, to_child, to_sibling] = match relation {
            Axis::Itself => [FALSE; 4],
            Axis::Child | Axis::Attribute => [below, any(&[here, later])?, FALSE, FALSE],
            Axis::FollowingSibling => [later, any(&[here, later])?, FALSE, FALSE],
            Axis::Descendant | Axis::DescendantOrSelf => {
                [below, any(&[here, below, later])?, FALSE, FALSE]
            }
            Axis::Parent => [down, FALSE, here, down],
            Axis::Ancestor | Axis::AncestorOrSelf => [down, FALSE, any(&[here, down])?, down],
            Axis::PrecedingSibling => [down, FALSE, FALSE, any(&[here, down])?],
            Axis::Following => {
                let follows = any(&[down, later])?;
                [follows, any(&[here, below, later])?, follows, down]
            }
            Axis::Preceding => {
                [down, any(&[here, below, later])?, down, any(&[here, below, down])?]
            }
        };
        self.up.push(up);
        self.child.down.push(to_child);
        self.sibling.down.push(to_sibling);
        Ok(found)
    }
}
