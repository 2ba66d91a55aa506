//! Splitting a program into what runs on each segment of its input, and what runs once at the end.
//!
//! An expression [distributes](records) over segments if its value is that of each of them, end to end.
//! A program that does runs on one segment after another as it is. Otherwise each part that reads the input
//! must be a [reduction](reductions) of such an expression, which leaves a small partial result for each segment.

mod records;
mod reductions;
mod terms;

use twiq_syntax::Span;
use twiq_values::QName;

use crate::program::Symbol;
use crate::visit::Times;
use crate::{
    Dependency, Expr, ExprKind, Global, GlobalId, ItemType, Library, OPERATORS, Operator, Options,
    Program, rewrite, with_stack,
};
use records::Records;
use reductions::{Reducer, Reduction};
use terms::Terms;

/// How a program runs on a stream of segments.
pub enum Streaming {
    /// As it is, on each.
    Rows,
    /// Each stage takes in all segments. Then this program runs, with each stage's variable bound.
    Reduced(Vec<Stage>, Box<Program>),
}

/// One partial result, which grows with each segment.
pub struct Stage {
    /// The external variable that holds it.
    pub variable: QName,
    /// What a segment adds to it.
    pub map: Program,
    /// A shorter value that may stand for it, whatever is added later.
    pub combine: Option<Program>,
    /// No further segment matters once it has this many items.
    pub enough: Option<usize>,
}

/// The expression that keeps a program from streaming, and why it does.
#[derive(Clone, Copy, Debug)]
pub struct Obstacle {
    /// Where it is written.
    pub span: Span,
    /// What it does, as the rest of a sentence that starts with it.
    pub reason: &'static str,
}

impl Program {
    /// The program with its calls and `let`s inlined, and no other rewrite.
    pub fn inlined_only(mut self) -> Program {
        let asked = ["inline-calls", "anchor-roots", "inline-lets"].map(str::to_owned);
        rewrite(&mut self, Options { asked: &asked, only_asked: true, ..Options::default() });
        self
    }

    /// Splits a program that is [inlined only](Self::inlined_only). The segments must end only where
    /// [its projection](Self::reached) allows.
    pub fn streaming(&self, library: &dyn Library) -> Result<Streaming, Obstacle> {
        self.check_runs_alike()?;
        let (mut program, mut body) = (self.clone(), self.body.clone());
        let reading = self.globals_that_read_input();
        let records = Records::of_input(self, &reading);
        if let Some(function) =
            self.functions.iter().find(|function| records.is_read_by(&function.body))
        {
            return Err(Obstacle {
                span: function.body.span,
                reason: "reads the document from a function",
            });
        }
        body.rewrite_down(&mut |inner| {
            while let ExprKind::Global(id) = inner.kind
                && let Global { value: Some(value), external: None, .. } = &self.globals[id.index()]
                && reading[id.index()]
                && value.may_be_copied()
            {
                *inner = value.clone();
            }
        });
        if !records.is_read_by(&body) {
            return Err(Obstacle { span: body.span, reason: "does not read the document" });
        } else if records.distributes(&body) {
            return Ok(Streaming::Rows);
        }
        let mut splitter = Splitter {
            reducer: Reducer {
                terms: Terms { symbols: &mut program.symbols, library },
                records,
                is_in_loop: false,
            },
            found: Vec::new(),
        };
        splitter.visit(&mut body, true)?;
        let reductions = splitter.found;
        let variables: Vec<_> =
            reductions.iter().map(|reduction| program.new_external(reduction.map.span)).collect();
        let with_body = |mut body: Expr| {
            reductions
                .iter()
                .zip(&variables)
                .for_each(|(reduction, (_, global))| body.substitute(reduction.partial, global));
            Program { body, ..program.clone() }
        };
        let stage = |(Reduction { map, combine, enough, .. }, (variable, _)): (
            &Reduction,
            &(QName, Expr),
        )| Stage {
            variable: variable.clone(),
            map: with_body(map.clone()),
            combine: combine.clone().map(with_body),
            enough: *enough,
        };
        Ok(Streaming::Reduced(
            reductions.iter().zip(&variables).map(stage).collect(),
            Box::new(with_body(body)),
        ))
    }

    /// Each segment gets a run of its own, which must not show.
    fn check_runs_alike(&self) -> Result<(), Obstacle> {
        let differs = |expr: &&Expr| match &expr.kind {
            ExprKind::Apply(Operator::Builtin(function), arguments) => match function.dependency {
                Dependency::Documents => function.name != "collection" || !arguments.is_empty(),
                Dependency::Run => !matches!(
                    function.name,
                    "base-uri" | "document-uri" | "resolve-uri" | "static-base-uri"
                ),
                _ => false,
            },
            ExprKind::Global(id) => {
                self.globals[id.index()]
                    .value
                    .as_ref()
                    .is_some_and(|value| !self.symbols.is_repeatable(value))
                    || self.symbols.circular.contains(id)
            }
            _ => false,
        };
        self.expressions().find(differs).map_or(Ok(()), |expr| {
            Err(Obstacle {
                span: expr.span,
                reason: "has to give one value for the whole document",
            })
        })
    }

    fn globals_that_read_input(&self) -> Vec<bool> {
        let is_context = |global: &Global| {
            global.external.as_ref().is_some_and(|(name, _)| name.local() == Global::CONTEXT_ITEM)
        };
        let mut reading: Vec<_> = self.globals.iter().map(is_context).collect();
        while let Some(next) = (0..reading.len()).find(|&id| {
            !reading[id]
                && self.globals[id]
                    .value
                    .as_ref()
                    .is_some_and(|value| Records::of_input(self, &reading).is_read_by(value))
        }) {
            reading[next] = true;
        }
        reading
    }

    /// A new external variable, with a reference to it.
    fn new_external(&mut self, span: Span) -> (QName, Expr) {
        let id = GlobalId(self.globals.len() as u32);
        let name = QName::new("", &format!("partial{}", id.0), OPERATORS);
        self.symbols.globals.push(Symbol::typed(name.local(), ItemType::Any.many()));
        self.globals.push(Global {
            value: None,
            external: Some((name.clone(), ItemType::Any.many())),
            is_declared: true,
            span,
        });
        (name, Expr::new(ExprKind::Global(id), span))
    }
}

struct Splitter<'a> {
    reducer: Reducer<'a>,
    found: Vec<Reduction>,
}

impl Splitter<'_> {
    /// `is_certain` says that the program evaluates `expr` exactly once, and catches none of its errors.
    fn visit(&mut self, expr: &mut Expr, is_certain: bool) -> Result<(), Obstacle> {
        if !self.reducer.records.is_read_by(expr) {
            return Ok(());
        }
        if expr.free_variables().is_empty()
            && self.reducer.reduce(expr, is_certain, &mut self.found)?
        {
            return Ok(());
        }
        if self.reducer.records.distributes(expr) || expr.children().is_empty() {
            let reason = if is_certain {
                "needs all of its nodes at once"
            } else {
                "is needed again for each turn of a loop, as in a join"
            };
            return Err(Obstacle { span: expr.span, reason });
        }
        let (certain, is_in_loop) = (expr.operands_that_always_run(), self.reducer.is_in_loop);
        for (number, (child, times)) in expr.children_mut().into_iter().enumerate() {
            self.reducer.is_in_loop = is_in_loop || times == Times::Repeatedly;
            with_stack(|| {
                self.visit(child, is_certain && number < certain && times == Times::AtMostOnce)
            })?;
        }
        Ok(())
    }
}
