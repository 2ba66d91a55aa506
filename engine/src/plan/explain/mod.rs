//! Plans as text: a tree of operators, with small expressions written on one line.

mod drawing;
mod labels;

use std::time::Duration;

pub(crate) use drawing::Drawing;
use labels::index;
use twiq_algebra::{GlobalId, Target, Variable, with_stack};
use twiq_storage::Document;

use super::{Blocking, Clause, Join, Joining, Kind, Operator, Plan};

/// An expression longer than this is drawn as a tree.
const LINE_WIDTH: usize = 90;

/// What a run has found out about the operators, or would.
pub(crate) trait Observer {
    /// How many items an operator gave, and the time that it took with its inputs.
    fn totals(&self, operator: &Operator) -> Option<(u64, Duration)>;

    /// What the chooser took for an operator.
    fn verdict(&self, operator: &Operator) -> Option<Verdict>;
}

/// What the chooser took, and why.
#[derive(Clone)]
pub(crate) struct Verdict {
    /// All that runs. The last finishes the job.
    pub(crate) algorithms: Vec<&'static str>,
    pub(crate) reasons: Vec<String>,
}

/// Draws a plan. `document` is that of the context item, for which sizes are shown.
pub(crate) fn explain(
    plan: &Plan,
    document: Option<&Document>,
    observer: &dyn Observer,
    shows_fragment: bool,
) -> Drawing {
    let mut printer = Printer {
        plan,
        document,
        observer,
        variables: Vec::new(),
        readers: Vec::new(),
        algorithms: Vec::new(),
        drawing: Drawing::default(),
    };
    if let Some(pattern) = &plan.pattern {
        printer.line(0, "pattern", None);
        pattern.outline().iter().for_each(|(depth, line)| printer.line(depth + 1, line, None));
    }
    printer.tree(0, "", &plan.body);
    let mut definitions = Vec::new();
    for global in &plan.globals {
        definitions.push(global.value.as_ref().map(|_| printer.drawing.boxes.len()));
        if let Some(value) = &global.value {
            printer.tree(0, &format!("${} := ", global.name), value);
        }
    }
    for function in plan.functions.iter().filter(|function| !function.is_inlined) {
        let parameters: Vec<_> =
            function.parameters.iter().map(|&parameter| printer.name(parameter)).collect();
        printer.tree(
            0,
            &format!("{}({}) := ", function.name, parameters.join(", ")),
            &function.body,
        );
    }
    let uses = printer
        .readers
        .iter()
        .filter_map(|(global, reader)| Some((definitions[global.index()]?, *reader, "")));
    printer.drawing.links.extend(uses);
    let list = |names: String| if names.is_empty() { "none".to_owned() } else { names };
    let fragment = (!plan.fragment.is_query() || shows_fragment)
        .then(|| format!("fragment: {}", plan.fragment));
    printer.drawing.heading.extend(fragment.into_iter().chain([
        format!("rewrites: {}", list(plan.rewrites.join(", "))),
        format!("algorithms: {}", list(plan.algorithms_given(&printer.algorithms).join(", "))),
    ]));
    printer.drawing
}

struct Printer<'a> {
    plan: &'a Plan,
    document: Option<&'a Document>,
    observer: &'a dyn Observer,
    /// Variables are numbered as they appear, so that equal plans print alike.
    variables: Vec<Variable>,
    /// Each reference to a global, with its box.
    readers: Vec<(GlobalId, usize)>,
    /// The algorithms of the operators so far for which there is a choice.
    algorithms: Vec<&'static str>,
    drawing: Drawing,
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, label: &str, operator: Option<&Operator>) {
        let totals = operator.and_then(|operator| self.observer.totals(operator));
        let totals = totals
            .map(|(items, time)| format!("  [{items} items, {:.3} ms]", time.as_secs_f64() * 1e3));
        let turns = operator.and_then(|operator| {
            self.plan.nested_loops[operator.nested_loop?].turns(self.document?)
        });
        let turns =
            turns.map(|(outer, inner)| format!("  (nested loop: up to {outer} × {inner} turns)"));
        self.drawing.boxes.push((
            depth,
            format!("{label}{}{}", turns.unwrap_or_default(), totals.unwrap_or_default()),
        ));
    }

    fn tree(&mut self, depth: usize, lead: &str, operator: &Operator) {
        let (this_box, mut globals) = (self.drawing.boxes.len(), Vec::new());
        if let Some(text) = self.inline(operator, LINE_WIDTH, &mut globals) {
            self.readers.extend(globals.into_iter().map(|global| (global, this_box)));
            return self.line(depth, &format!("{lead}{text}"), Some(operator));
        }
        let verdict = self.observer.verdict(operator);
        let algorithms = verdict.as_ref().map_or_else(
            || Vec::from_iter(operator.algorithm()),
            |verdict| verdict.algorithms.clone(),
        );
        let label = self.label_under(operator, algorithms.last().copied().unwrap_or_default());
        for name in algorithms {
            self.algorithms.extend((!self.algorithms.contains(&name)).then_some(name));
        }
        self.line(depth, &format!("{lead}{label}"), Some(operator));
        verdict
            .iter()
            .flat_map(|verdict| &verdict.reasons)
            .for_each(|reason| self.line(depth + 1, reason, None));
        if let Kind::Pipeline(pipeline) = &operator.kind {
            self.clauses(depth + 1, &pipeline.clauses);
        }
        let mut inputs = Vec::new();
        for (role, input) in operator.inputs() {
            let lead = self.role(role);
            inputs.push(self.drawing.boxes.len());
            with_stack(|| self.tree(depth + 1, &lead, input));
        }
        if let Kind::Bypass { gates } = &operator.kind {
            for (gate, &from) in gates.iter().zip(&inputs) {
                for (target, label) in [(gate.on_true, "true"), (gate.on_false, "false")] {
                    match target {
                        Target::Gate(next) => self.drawing.links.push((from, inputs[next], label)),
                        Target::Accept => self.drawing.links.push((from, this_box, label)),
                        Target::Reject => {}
                    }
                }
            }
        }
    }

    fn clauses(&mut self, depth: usize, clauses: &[Clause]) {
        clauses.iter().for_each(|clause| with_stack(|| self.clause(depth, clause)));
    }

    fn join(&mut self, depth: usize, join: &Join) {
        let name = match join.kind {
            Joining::Inner => "join",
            Joining::Outer => "outer-join",
            Joining::Semi => "semijoin",
            Joining::Anti => "antijoin",
            Joining::Nest => "nesting-join",
        };
        let method = join.link.as_ref().map_or("nested loops".to_owned(), |link| {
            index(link.comparison, self.plan.join_method)
        });
        self.line(depth, &format!("{name} by {method}"), None);
        self.clauses(depth + 1, &join.right);
        let keys =
            join.link.iter().flat_map(|link| [("probe ", &link.left), ("key ", &link.right)]);
        keys.chain(join.residual.iter().map(|residual| ("where ", residual)))
            .for_each(|(lead, input)| self.tree(depth + 1, lead, input));
        for (variable, value) in &join.collected {
            let lead = format!("collecting {} := ", self.name(*variable));
            self.tree(depth + 1, &lead, value);
        }
    }

    fn clause(&mut self, depth: usize, clause: &Clause) {
        let mut bind = |keyword: &str, variable: Variable, value: &Operator| {
            let lead = format!("{keyword} {} := ", self.name(variable));
            self.tree(depth, &lead, value);
        };
        match clause {
            Clause::Map(variable, value) => bind("let", *variable, value),
            Clause::Blocking(Blocking::Group { keys, nested }) => {
                keys.iter().for_each(|(variable, key)| bind("group by", *variable, key));
                nested.iter().for_each(|(variable, value)| bind("collecting", *variable, value));
            }
            Clause::Join(join) => self.join(depth, join),
            Clause::DependentJoin { right, .. } => {
                self.line(depth, "d-join", None);
                self.clauses(depth + 1, right);
            }
            Clause::Blocking(Blocking::FirstOfEach { key, .. }) => {
                self.tree(depth, "first of each ", key)
            }
            Clause::UnnestMatches { variables, twig } => {
                let names: Vec<_> = variables.iter().map(|&variable| self.name(variable)).collect();
                self.tree(depth, &format!("for {} in the matches of ", names.join(", ")), twig);
            }
            Clause::Select(predicate) => self.tree(depth, "where ", predicate),
            Clause::Unnest { focus, source, keep_empty } => {
                let lead = format!(
                    "for {}{} in ",
                    self.focus(focus),
                    if *keep_empty { " allowing empty" } else { "" }
                );
                self.tree(depth, &lead, source);
            }
            Clause::Blocking(Blocking::Number { variable, .. }) => {
                let label = format!("count {}", self.name(*variable));
                self.line(depth, &label, None);
            }
            Clause::Blocking(Blocking::Sort { keys, .. }) => {
                for (key, order) in keys {
                    self.tree(
                        depth,
                        if order.descending { "order by descending " } else { "order by " },
                        key,
                    );
                }
            }
        }
    }
}
