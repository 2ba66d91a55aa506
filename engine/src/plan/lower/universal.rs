//! From universal quantifiers to the operator that answers them.

use twiq_algebra::{self as algebra, Conjunction, Expr, ExprKind, Satisfies};

use super::Lowering;
use crate::plan::{Kind, LeafTest, UniversalScan};
use crate::registry::Strategy;

impl Lowering<'_> {
    pub(super) fn universal(&mut self, all: &algebra::ForAll, expr: &Expr) -> Kind {
        let candidates = self.expr(&all.input);
        let is_inner = std::mem::replace(&mut self.is_in_quantifier, true);
        let tests = all.tests.iter().map(|leaf| self.leaf_test(leaf)).collect();
        self.is_in_quantifier = is_inner;
        let is_universal = |expr: &Expr| matches!(expr.kind, ExprKind::ForAll(_));
        let stands_alone =
            !is_inner && !all.tests.iter().any(|leaf| leaf.test.body.contains(&is_universal));
        let is_closed = expr.free_variables().is_empty();
        let operator = self.choices.universal();
        let scan = UniversalScan {
            is_closed,
            layering: self.layering(operator.algorithm.reads_layers(), None),
            operator,
            candidates,
            tests,
            merges_twigs: self.choices.forces(Strategy::TwigStacks),
            is_as_printed: self.choices.prints_quantifiers,
            scans_from_start: self.choices.prints_quantifiers && is_closed,
            quantifiers: all.quantifiers.clone(),
        };
        self.note_quantifiers(&scan, &scan.quantifiers);
        // One quantifier is a chain of one, as in the paper's Table 5.
        for strategy in [Strategy::Cascade, Strategy::Collapse] {
            if self.choices.forces(strategy)
                && stands_alone
                && all
                    .quantifiers
                    .branches
                    .iter()
                    .any(|every| matches!(every.body, Satisfies::Witness(..)))
            {
                self.note_strategy(strategy);
            }
        }
        Kind::Universal(Box::new(scan))
    }

    /// Under a forced algorithm no test is tried on a sample or on distinct values.
    fn leaf_test(&mut self, leaf: &algebra::LeafTest) -> LeafTest {
        let mut condition = self.condition(&leaf.test);
        condition.is_by_value &= self.choices.is_free();
        condition.is_cheap &= self.choices.is_free() && leaf.candidate.is_none();
        let is_true = matches!(&condition.body.kind, Kind::Constant(items) if matches!(items.all().truth(), Ok(true)));
        let is_needless = is_true && !condition.is_negated && self.choices.is_free();
        LeafTest { candidate: leaf.candidate, condition, is_needless }
    }

    fn note_quantifiers(&mut self, scan: &UniversalScan, quantifiers: &Conjunction) {
        let is_merged = scan.merges_twigs && quantifiers.branches.len() > 1;
        match is_merged {
            true => self.note_strategy(Strategy::TwigStacks),
            false => self.note(scan.operator.name),
        }
        for every in &quantifiers.branches {
            if every.is_collapsed {
                self.note_strategy(Strategy::Collapse);
            }
            if let Satisfies::All(below) = &every.body {
                self.note_strategy(Strategy::Cascade);
                self.note_quantifiers(scan, below);
            }
        }
    }
}
