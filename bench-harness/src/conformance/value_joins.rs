//! Random queries that join parts of the document by value, in the shapes that the unnesting rules take.

use super::document::{ATTRIBUTES, ELEMENTS, VALUES};
use super::query::{Clause, Condition, Operand, Path, Predicate, Query, Start, Step, Test};
use crate::dice::Dice;

pub(super) fn query(dice: &mut Dice) -> Query {
    let shapes = [
        division,
        grouping,
        semijoin,
        antijoin,
        unequal,
        positions,
        chain,
        nested_loop,
        first_match,
        theta_join,
        repeated,
    ];
    dice.pick(&shapes)(dice)
}

/// `//a[every $v in //b[@x > 2] satisfies $v/@x = .//@y]`
fn division(dice: &mut Dice) -> Query {
    let found = Path { start: Start::Context, steps: vec![deep(attribute(dice))] };
    let test = compare(key(dice, Start::Variable(0)), "=", found);
    let divisor = filtered(all(dice), selection(dice));
    Query::Path(filtered(all(dice), quantified(true, 0, vec![divisor], test)))
}

/// `for $v in //a where some $w in //a, $x in $w/b satisfies $x/@x > 2 and $v is $w return $v`
fn grouping(dice: &mut Dice) -> Query {
    let (groups, members) = (all(dice), children(dice, 1));
    let test = and(constant(dice, Start::Variable(2)), Condition::Same(0, 1));
    let some = quantified(false, 1, vec![groups.clone(), members], test);
    loops(vec![groups], if dice.percent(50) { some } else { Condition::Not(Box::new(some)) })
}

/// `for $v in //a where some $w in //b satisfies $w/@x = $v/@y return $v`
fn semijoin(dice: &mut Dice) -> Query {
    let test = join(dice, 1, "=", 0);
    loops(vec![all(dice)], quantified(false, 1, vec![all(dice)], test))
}

/// `for $v in //a where every $w in //b[@x = $v/@y] satisfies $w/@x > 2 return $v`
fn antijoin(dice: &mut Dice) -> Query {
    let (range, test) = (matching(dice, "="), constant(dice, Start::Variable(1)));
    loops(vec![all(dice)], quantified(true, 1, vec![range], test))
}

/// `for $v in //a where every $w in //b[@x > 2] satisfies $w/@x != $v/@y return $v`
fn unequal(dice: &mut Dice) -> Query {
    let (range, test) = (filtered(all(dice), selection(dice)), join(dice, 1, "!=", 0));
    loops(vec![all(dice)], quantified(true, 1, vec![range], test))
}

/// `for $v in //a for $w at $p in //b where $w/@x = $v/@y and $p > 1 return $w`
fn positions(dice: &mut Dice) -> Query {
    let position = Condition::Position(1, dice.pick(&["<=", ">", "!="]), 1 + dice.below(3));
    Query::Flwor {
        clauses: vec![(Clause::For, all(dice)), (Clause::ForAt, all(dice))],
        filter: Some(and(join(dice, 1, "=", 0), position)),
        result: variable(1),
    }
}

/// Three loops, of which the last ties the first two together.
fn chain(dice: &mut Dice) -> Query {
    let test = and(join(dice, 0, "=", 2), join(dice, 1, "=", 2));
    loops(vec![all(dice), all(dice), all(dice)], test)
}

/// `for $v in //a, $w in //b, $x in $w/c where $x/@x = $v/@y return $x`
fn nested_loop(dice: &mut Dice) -> Query {
    loops(vec![all(dice), all(dice), children(dice, 1)], join(dice, 2, "=", 0))
}

/// `for $v in //a return //b[@x = $v/@y][1]`
fn first_match(dice: &mut Dice) -> Query {
    let mut result = matching(dice, "=");
    result.steps[0].predicates.extend(dice.percent(70).then_some(Predicate::Position(1)));
    Query::Flwor { clauses: vec![(Clause::For, all(dice))], filter: None, result }
}

/// `for $v in //a where count(//b[@x < $v/@y]) > 1 return $v`
fn theta_join(dice: &mut Dice) -> Query {
    let operator = dice.pick(&["<", ">=", "!="]);
    loops(vec![all(dice)], Condition::Count(matching(dice, operator), ">", dice.below(3)))
}

/// A filtered source that two loops read, and a step that is taken twice.
fn repeated(dice: &mut Dice) -> Query {
    let (source, step) = (filtered(all(dice), selection(dice)), children(dice, 1));
    let clauses = vec![(Clause::For, source.clone()), (Clause::For, source)];
    let filter = Condition::Count(step.clone(), "<", 2 + dice.below(3));
    Query::Flwor { clauses, filter: Some(filter), result: step }
}

/// A FLWOR that returns the items of its last loop.
fn loops(sources: Vec<Path>, filter: Condition) -> Query {
    let result = variable(sources.len() - 1);
    let clauses = sources.into_iter().map(|source| (Clause::For, source)).collect();
    Query::Flwor { clauses, filter: Some(filter), result }
}

fn quantified(is_every: bool, first: usize, ranges: Vec<Path>, test: Condition) -> Condition {
    Condition::Quantified { is_every, first, ranges, test: Box::new(test) }
}

fn and(left: Condition, right: Condition) -> Condition {
    Condition::And(Box::new([left, right]))
}

fn compare(left: Path, operator: &'static str, right: Path) -> Condition {
    Condition::Compare(Operand::Nodes(left), operator, Operand::Nodes(right))
}

/// Compares an attribute of each of two variables.
fn join(dice: &mut Dice, left: usize, operator: &'static str, right: usize) -> Condition {
    compare(key(dice, Start::Variable(left)), operator, key(dice, Start::Variable(right)))
}

/// The elements of a name that compare in this way with the first variable.
fn matching(dice: &mut Dice, operator: &'static str) -> Path {
    let test = compare(key(dice, Start::Context), operator, key(dice, Start::Variable(0)));
    filtered(all(dice), test)
}

fn selection(dice: &mut Dice) -> Condition {
    constant(dice, Start::Context)
}

/// Compares an attribute with a constant.
fn constant(dice: &mut Dice, start: Start) -> Condition {
    let (key, value) = (Operand::Nodes(key(dice, start)), Operand::Number(dice.pick(&VALUES)));
    Condition::Compare(key, dice.pick(&["=", "<=", ">"]), value)
}

fn filtered(mut path: Path, condition: Condition) -> Path {
    path.steps[0].predicates.push(Predicate::Holds(condition));
    path
}

/// The elements of one name, anywhere.
fn all(dice: &mut Dice) -> Path {
    Path { start: Start::Root, steps: vec![deep(step(Test::Element(dice.pick(&ELEMENTS))))] }
}

fn children(dice: &mut Dice, of: usize) -> Path {
    Path { start: Start::Variable(of), steps: vec![step(Test::Element(dice.pick(&ELEMENTS)))] }
}

fn key(dice: &mut Dice, start: Start) -> Path {
    Path { start, steps: vec![attribute(dice)] }
}

fn variable(number: usize) -> Path {
    Path { start: Start::Variable(number), steps: Vec::new() }
}

fn attribute(dice: &mut Dice) -> Step {
    step(Test::Attribute(dice.pick(&ATTRIBUTES)))
}

fn step(test: Test) -> Step {
    Step { is_deep: false, test, predicates: Vec::new() }
}

fn deep(step: Step) -> Step {
    Step { is_deep: true, ..step }
}
