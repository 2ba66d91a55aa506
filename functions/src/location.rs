//! Where in a query's texts an error arose, and through which calls.

use std::fmt;
use std::sync::{Arc, OnceLock};

use twiq_algebra::InlinedCalls;
use twiq_syntax::Span;

/// One of the texts that a query is compiled from: its own, a column's, or a library module's.
#[derive(Debug)]
struct Text {
    origin: TextOrigin,
    content: String,
    /// The offset of each line, found when first needed.
    line_starts: OnceLock<Vec<usize>>,
}

/// What a text is to its query.
#[derive(Debug)]
pub enum TextOrigin {
    /// The main module, with the URI of its file if it has one.
    Query(Option<String>),
    /// The column of a table that has this number.
    Column(usize),
    /// A library module.
    Module {
        /// What messages call it.
        name: String,
        /// Where it was found.
        uri: String,
    },
}

/// All the texts of a query. A span of its plan counts bytes as if they were laid end to end.
#[derive(Debug, Default)]
pub struct Texts(Vec<(usize, Arc<Text>)>);

impl Texts {
    /// Adds a text whose spans count from `start`, which lies past the end of the one before.
    pub fn push(&mut self, start: usize, origin: TextOrigin, content: &str) {
        let text = Text { origin, content: content.to_owned(), line_starts: OnceLock::new() };
        self.0.push((start, Arc::new(text)));
    }

    /// The text that a span of the plan lies in, and its place there.
    pub fn locate(&self, Span { start, end }: Span) -> Option<Location> {
        let (offset, text) = self.0[..self.0.partition_point(|(at, _)| *at <= start)].last()?;
        let span = Span { start: start - offset, end: end.max(start) - offset };
        Some(Location { text: text.clone(), span })
    }
}

/// A place in a query, in a column of its table, or in a library module.
#[derive(Clone)]
pub struct Location {
    text: Arc<Text>,
    span: Span,
}

impl Location {
    /// The path of the library module, or the location that it was supplied under. It is `None` in
    /// the query's own text and in a column's.
    pub fn module(&self) -> Option<&str> {
        if let TextOrigin::Module { name, .. } = &self.text.origin { Some(name) } else { None }
    }

    /// The number of the table's column, if the place is in the text of one.
    pub fn table_column(&self) -> Option<usize> {
        if let TextOrigin::Column(number) = self.text.origin { Some(number) } else { None }
    }

    /// The URI of the module, be it the main one.
    #[doc(hidden)]
    pub fn uri(&self) -> Option<&str> {
        match &self.text.origin {
            TextOrigin::Query(uri) => uri.as_deref(),
            TextOrigin::Module { uri, .. } => Some(uri),
            TextOrigin::Column(_) => None,
        }
    }

    /// The whole text of the query, the column or the module.
    pub fn text(&self) -> &str {
        &self.text.content
    }

    /// The place within that text.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The line and the column at which the place starts, both from 1. Columns count characters.
    pub fn line_column(&self) -> (usize, usize) {
        let text = self.text();
        let starts = self.text.line_starts.get_or_init(|| {
            let ends = text.match_indices(['\n', '\r']).map(|(at, _)| at);
            let starts = ends.filter(|&at| !text[at..].starts_with("\r\n")).map(|at| at + 1);
            [0].into_iter().chain(starts).collect()
        });
        let line = starts.partition_point(|&start| start <= self.span.start);
        let before = text.get(starts[line - 1]..self.span.start).unwrap_or_default();
        (line, before.chars().count() + 1)
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Location").field("in", &self.text.origin).field("span", &self.span).finish()
    }
}

/// A call to a function of the query that was under way when an error arose.
#[derive(Clone, Debug)]
pub struct CallSite {
    function: String,
    span: Span,
    location: Option<Location>,
    times: usize,
}

impl CallSite {
    /// The name of the function that was called.
    pub fn function(&self) -> &str {
        &self.function
    }

    /// Where the call is written.
    pub fn location(&self) -> Option<&Location> {
        self.location.as_ref()
    }

    /// How many of the calls under way were this one: more than one in a recursion.
    pub fn times(&self) -> usize {
        self.times
    }
}

/// The calls that an error has left on its way out, innermost first.
#[derive(Clone, Debug, Default)]
pub(crate) struct CallChain {
    pub(crate) sites: Vec<CallSite>,
    /// How many further calls found no room among the sites.
    pub(crate) omitted: usize,
    /// The function that the error has just left, whose caller is yet to give the place of the call.
    left: Option<String>,
}

impl CallChain {
    const MOST_SITES: usize = 20;

    pub(crate) fn leave(&mut self, function: &str) {
        self.left = Some(function.to_owned());
    }

    /// Notes that the error has reached an expression, which is the call if it has just left a function.
    pub(crate) fn reach(&mut self, span: Span) {
        if let Some(function) = self.left.take() {
            self.add(&function, span, 1);
        }
    }

    /// Puts each inlined call in its place: around the error's `origin`, or around a call that was made.
    pub(crate) fn add_inlined(&mut self, origin: Option<Span>, inlined: &InlinedCalls) {
        let made = std::mem::take(&mut self.sites);
        origin
            .iter()
            .flat_map(|&span| inlined.around(span))
            .for_each(|(function, call)| self.add(function, call, 1));
        for CallSite { function, span, times, .. } in made {
            self.add(&function, inlined.written(span), times);
            inlined.around(span).for_each(|(function, call)| self.add(function, call, times));
        }
    }

    fn add(&mut self, function: &str, span: Span, times: usize) {
        let is_same = |site: &&mut CallSite| site.span == span && site.function == function;
        if let Some(site) = self.sites.iter_mut().find(is_same) {
            site.times += times;
        } else if self.sites.len() < CallChain::MOST_SITES {
            self.sites.push(CallSite {
                function: function.to_owned(),
                span,
                location: None,
                times,
            });
        } else {
            self.omitted += times;
        }
    }

    pub(crate) fn locate(&mut self, texts: &Texts) {
        self.sites.iter_mut().for_each(|site| site.location = texts.locate(site.span));
    }
}
