//! From a tree pattern to the operator that matches it.

use twiq_algebra::{self as algebra, Expr, ItemType, KeyRange, Lambda, Match};
use twiq_joins::{Formula, Pattern, PlainPath, Vertex};
use twiq_values::AtomicType;

use super::lower::Lowering;
use super::{Condition, Grouped, KeyScan, Kind, Operator, Shortcut, TwigScan};
use crate::registry::Access;

impl Lowering<'_> {
    pub(super) fn twig(&mut self, twig: &Match, expr: &Expr) -> (Kind, Vec<Operator>) {
        let all_contexts = twig.grouping.as_ref().and_then(|own| own.all_contexts.as_ref());
        let conditions = twig.conditions.iter().map(|test| &test.body);
        let inputs = self.all([&twig.input].into_iter().chain(conditions).chain(all_contexts));
        let rematch = all_contexts.map(|_| self.rematch_count);
        self.rematch_count += usize::from(rematch.is_some());
        let grouped = twig.grouping.as_ref().map(|own| Grouped { facts: own.facts, rematch });
        let (matcher, is_forced) = self.choices.matcher(&twig.pattern);
        self.note(&matcher.name);

        let access = self.choices.access();
        let wants_keys = grouped.is_none() && (!is_forced || access.is_some());
        let ranges = if wants_keys { twig.key_ranges(&self.program.globals) } else { Vec::new() };
        let keys: Vec<_> =
            ranges.into_iter().map(|range| self.key_scan(range, &twig.pattern)).collect();
        let access = access.filter(|_| !keys.is_empty());
        access.iter().for_each(|(name, _)| self.note(name));
        let access = access.map(|(_, access)| access);
        // A forced algorithm gets the whole pattern, so that all are compared on the same work.
        let is_forced = is_forced || grouped.is_some() || access.is_some();
        let shortcut = (!is_forced || matches!(access, Some(Access::Flux(_)))).then(|| {
            let (path, rest) = PlainPath::split_from(&twig.pattern);
            let skipped = twig.pattern.vertices().len() - rest.vertices().len();
            let cut = twig.pattern.vertices().nth(skipped).filter(|_| skipped > 0)?;
            Some(Shortcut { path, cut, rest })
        });
        let scan = TwigScan {
            matcher,
            is_forced,
            is_closed: expr.free_variables().is_empty(),
            pattern: twig.pattern.clone(),
            shortcut: shortcut.flatten(),
            conditions: self.conditions(twig),
            keys,
            access,
            grouped,
            settled: Default::default(),
        };
        (Kind::Twig(Box::new(scan)), inputs)
    }

    fn conditions(&self, twig: &Match) -> Vec<Condition> {
        let symbols = &self.program.symbols;
        let condition = |test: &Lambda| Condition {
            variable: test.variable,
            is_negated: false,
            is_cheap: test.body.is_cheap(),
            is_by_value: test.reads_only_value() && symbols.is_repeatable(&test.body),
        };
        let mut conditions: Vec<_> = twig.conditions.iter().map(condition).collect();
        for (_, number, is_negated) in
            twig.pattern.conditions(Vertex::ROOT, &Formula::Branch(Vertex::ROOT))
        {
            conditions[number].is_negated = is_negated;
        }
        conditions
    }

    fn key_scan(&mut self, range: KeyRange, pattern: &Pattern) -> KeyScan {
        let KeyRange { vertex, key: Lambda { variable, body }, name, is_general, answers, .. } =
            range;
        let item = self.program.symbols.type_of(&body).item;
        let node = body.operand(&algebra::Operator::Data);
        KeyScan {
            vertex,
            variable,
            key: self.expr(&body),
            name: format!("{:?} {is_general} {name}", pattern.test(vertex)),
            bounds: range.bounds.iter().map(|(own, probe)| (*own, self.expr(probe))).collect(),
            is_general,
            is_numeric: matches!(item, ItemType::Atomic(own) if own.is_numeric()),
            is_value: item == ItemType::Atomic(AtomicType::UntypedAtomic)
                && node.is_some_and(|node| node.is_variable(variable)),
            answers,
        }
    }
}
