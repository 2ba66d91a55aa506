//! Running a query on a source that is too large to hold: under a projection, and a segment at a time.

use std::sync::Arc;

use twiq_algebra::{Obstacle, Program, Streaming};
use twiq_functions::Result;
use twiq_functions::batch::{Buffer, Items};
use twiq_functions::library::StandardLibrary;
use twiq_storage::{Document, Needs};
use twiq_syntax::Span;
use twiq_values::QName;

use super::query::Setting;
use crate::{Input, Query};

/// The columns of a segment take about this many bytes, so that they stay in the cache.
pub(super) const SEGMENT_SIZE: usize = 2 << 20;

/// A partial result is combined once it has doubled, and has grown by this many items.
const FEWEST_COMBINED: usize = if cfg!(debug_assertions) { 4 } else { 4096 };

/// How a query reads a large source.
pub(super) struct Reading {
    pub(super) needs: Needs,
    /// It is an error if the query needs all segments at once.
    method: std::result::Result<Method, Obstacle>,
    /// What keeps one document from being cut, even if many could come one after another.
    uncut: Option<Obstacle>,
    /// Where the query's body is written.
    span: Span,
}

enum Method {
    Rows,
    Reduced(Vec<Stage>, Query),
}

/// See [`twiq_algebra::Stage`].
struct Stage {
    variable: QName,
    map: Query,
    combine: Option<Query>,
    enough: Option<usize>,
}

impl Reading {
    /// `plan` makes a query of a part of the program.
    pub(super) fn of(
        program: Program,
        setting: &Setting,
        plan: impl Fn(Program) -> Result<Query>,
    ) -> Result<Reading> {
        let program = program.inlined_only();
        let reached = program.reached(setting.reads_columns_only);
        let method = match program.streaming(&StandardLibrary) {
            Ok(Streaming::Rows) if setting.output.is_some() && program.column_types.is_empty() => {
                Err(Obstacle { span: program.body.span, reason: "is serialized as one document" })
            }
            Ok(Streaming::Rows) => Ok(Method::Rows),
            Ok(Streaming::Reduced(stages, last)) => {
                let stage = |twiq_algebra::Stage { variable, map, combine, enough }| {
                    Ok(Stage {
                        variable,
                        map: plan(map)?,
                        combine: combine.map(&plan).transpose()?,
                        enough,
                    })
                };
                Ok(Method::Reduced(
                    stages.into_iter().map(stage).collect::<Result<_>>()?,
                    plan(*last)?,
                ))
            }
            Err(obstacle) => Err(obstacle),
        };
        let as_written = |obstacle: Obstacle| Obstacle {
            span: program.symbols.inlined_calls.written(obstacle.span),
            ..obstacle
        };
        let uncut = reached.needs_root.map(|span| {
            as_written(Obstacle { span, reason: "needs the root element in one piece" })
        });
        let segment_size = method.is_ok().then_some(SEGMENT_SIZE);
        let needs = Needs {
            projection: reached.projection.into(),
            segment_size,
            opened_files: reached.opened_files,
        };
        let span = program.symbols.inlined_calls.written(program.body.span);
        Ok(Reading { needs, method: method.map_err(as_written), uncut, span })
    }

    /// What keeps the query from streaming one large document.
    pub(super) fn obstacle(&self) -> Option<Obstacle> {
        self.method.as_ref().err().copied().or(self.uncut)
    }

    /// What keeps the results for the parts of a source from being the query's, end to end.
    pub(super) fn obstacle_to_distributing(&self, cuts_documents: bool) -> Option<Obstacle> {
        match &self.method {
            Ok(Method::Rows) => self.uncut.filter(|_| cuts_documents),
            Ok(Method::Reduced(..)) => Some(Obstacle {
                span: self.span,
                reason: "counts, groups, orders or limits across records",
            }),
            Err(obstacle) => Some(*obstacle),
        }
    }
}

/// A run of a query on the segments of one document, or on those of a collection.
///
/// It hands over the runs that give the result, in order. If there is only one segment, or the query does not
/// stream, that is one run of the query itself.
pub struct Stream<'a> {
    query: &'a Query,
    may_stream: bool,
    /// The segments that no run has taken yet.
    held: Vec<Arc<Document>>,
    /// One for each stage. `None` until the first segment has been taken.
    partials: Option<Vec<Partial>>,
}

#[derive(Default)]
struct Partial {
    parts: Vec<Items>,
    length: usize,
    /// How many items it has with those inside its tuples, and how many it had when it was last combined.
    weight: usize,
    combined_weight: usize,
}

impl<'a> Stream<'a> {
    /// A run that has had no segment yet. Unless it `may_stream`, it holds all that it gets.
    pub fn new(query: &'a Query, may_stream: bool) -> Stream<'a> {
        Stream { query, may_stream, held: Vec::new(), partials: None }
    }

    /// Takes the next segment of a source that the query has [prepared](Query::prepare). Returns the inputs on
    /// which the query itself gives the next rows. `bind` completes an input with all but its documents.
    pub fn push(
        &mut self,
        segment: Arc<Document>,
        bind: &dyn Fn(Input) -> Input,
    ) -> Result<Vec<Input>> {
        // A store is mapped, so holding its segments costs little, and one run on all is the fastest.
        let waits = self.partials.is_none() && (self.held.is_empty() || segment.is_stored());
        self.held.push(segment);
        let Some(method) = (self.may_stream && !waits)
            .then(|| self.query.reading()?.method.as_ref().ok())
            .flatten()
        else {
            return Ok(Vec::new());
        };
        let partials = self.partials.get_or_insert_default();
        let inputs = self.held.drain(..).map(|segment| bind(Input::segments(&[segment])));
        let Method::Reduced(stages, _) = method else { return Ok(inputs.collect()) };
        partials.resize_with(stages.len(), Partial::default);
        for input in inputs {
            stages
                .iter()
                .zip(&mut *partials)
                .try_for_each(|(stage, partial)| partial.take_in(stage, &input))?;
        }
        Ok(Vec::new())
    }

    /// The run that gives the rest of the result, once there are no more segments.
    pub fn finish(self, bind: &dyn Fn(Input) -> Input) -> Result<Option<(&'a Query, Input)>> {
        let Some(partials) = self.partials else {
            return Ok(
                (!self.held.is_empty()).then(|| (self.query, bind(Input::segments(&self.held))))
            );
        };
        let Some(Reading { method: Ok(Method::Reduced(stages, last)), .. }) = self.query.reading()
        else {
            return Ok(None);
        };
        let bound = |input, (stage, partial): (&Stage, Partial)| partial.bound(stage, input);
        Ok(Some((last, stages.iter().zip(partials).try_fold(bind(Input::new()), bound)?)))
    }
}

impl Partial {
    fn take_in(&mut self, stage: &Stage, input: &Input) -> Result<()> {
        if stage.enough.is_some_and(|enough| self.length >= enough) {
            return Ok(());
        }
        self.add(&stage.map.value(input)?)?;
        if let Some(combine) = stage
            .combine
            .as_ref()
            .filter(|_| self.weight >= 2 * self.combined_weight + FEWEST_COMBINED)
        {
            let combined = combine.value(&std::mem::take(self).bound(stage, input.clone())?)?;
            self.add(&combined)?;
            self.combined_weight = self.weight;
        }
        Ok(())
    }

    fn add(&mut self, items: &Items) -> Result<()> {
        self.parts.push(items.detached(&mut self.weight)?);
        self.length += items.len();
        Ok(())
    }

    fn bound(self, stage: &Stage, mut input: Input) -> Result<Input> {
        let mut all = Buffer::default();
        self.parts.into_iter().try_for_each(|part| all.extend(part.all()))?;
        input.variables.push((stage.variable.clone(), all.finish()));
        Ok(input)
    }
}
