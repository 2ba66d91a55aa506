//! The one error type of compiling and running.

use std::fmt;
use std::sync::Arc;

use twiq_algebra::InlinedCalls;
use twiq_syntax::Span;
use twiq_values::{ErrorCode, QName};

use crate::batch::Items;
use crate::location::{CallChain, CallSite, Location, Texts};

/// The outcome of a step of compiling or running.
pub type Result<T> = std::result::Result<T, Error>;

pub(crate) const ERROR_NAMESPACE: &str = "http://www.w3.org/2005/xqt-errors";

/// Why a query could not be compiled or run. `Display` prints the code, if any, and the cause.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The query is wrong whatever its input.
    Static,
    /// The query failed on this input.
    Dynamic,
    /// The caller named an unknown algorithm, or made some other wrong call.
    Usage,
    /// A forced algorithm has nothing to do in this query.
    DoesNotApply,
    /// The deadline passed.
    TimedOut,
    /// The output could not be written.
    Output(std::io::ErrorKind),
    /// The caller cancelled the run.
    Cancelled,
    /// The run would need more memory than its budget allows.
    OutOfMemory,
    /// A store that is checked as it is read turned out to be damaged.
    Damaged,
}

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    code: Option<Code>,
    message: String,
    /// The place in the plan, which becomes `location` when the error leaves the engine.
    span: Option<Span>,
    location: Option<Location>,
    calls: CallChain,
    hint: Option<String>,
    reach: Reach,
    /// The third argument of `fn:error`.
    value: Option<Items>,
    /// Whether the message is yet to name the operator that it arose in.
    wants_operator: bool,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

#[derive(Clone, Debug)]
enum Code {
    Standard(ErrorCode),
    Named(QName),
}

/// How far a dynamic error travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reach {
    /// To the nearest `try`.
    Handler,
    /// To the caller: it arose in the prolog, outside any `try`.
    Caller,
    /// To the nearest loop, which tries again with fewer rows.
    Batch,
}

impl Error {
    #[doc(hidden)]
    pub fn of_kind(kind: ErrorKind, message: impl Into<String>) -> Error {
        let message = message.into();
        Error(Box::new(Details {
            kind,
            code: None,
            message,
            span: None,
            location: None,
            calls: CallChain::default(),
            hint: None,
            reach: Reach::Handler,
            value: None,
            wants_operator: false,
            source: None,
        }))
    }

    #[doc(hidden)]
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Error {
        let mut error = Error::of_kind(ErrorKind::Dynamic, message);
        error.0.code = Some(Code::Standard(code));
        error
    }

    #[doc(hidden)]
    pub fn named(name: QName, message: impl Into<String>) -> Error {
        let mut error = Error::of_kind(ErrorKind::Dynamic, message);
        error.0.code = Some(Code::Named(name));
        error
    }

    /// A batch's intermediate result has more items than is good for any machine.
    #[doc(hidden)]
    pub fn batch_too_large() -> Error {
        let mut error = Error::new(ErrorCode::XPDY0130, "an intermediate result is too large");
        error.0.reach = Reach::Batch;
        error
    }

    /// A batch would take too much of the memory that is left.
    pub(crate) fn batch_over_budget() -> Error {
        let mut error = Error::over_budget("needs more memory than --max-memory leaves".to_owned());
        error.0.reach = Reach::Batch;
        error
    }

    /// The budget, which has this many bytes, is used up.
    #[doc(hidden)]
    pub fn out_of_memory(limit: u64) -> Error {
        Error::over_budget(format!(
            "needs more memory than the {} MiB that --max-memory allows",
            limit.div_ceil(1 << 20)
        ))
    }

    fn over_budget(message: String) -> Error {
        let mut error = Error::of_kind(ErrorKind::OutOfMemory, message);
        (error.0.code, error.0.wants_operator) = (Some(Code::Standard(ErrorCode::XPDY0130)), true);
        error
    }

    /// Puts the name of an operator before the message, if that lacks its subject.
    #[doc(hidden)]
    pub fn in_operator(mut self, name: impl FnOnce() -> String) -> Error {
        if std::mem::take(&mut self.0.wants_operator) {
            self.0.message = format!("{} {}", name(), self.0.message);
        }
        self
    }

    /// Keeps the error that this one reports, for [`source`](std::error::Error::source).
    #[doc(hidden)]
    pub fn caused_by(mut self, source: impl std::error::Error + Send + Sync + 'static) -> Error {
        self.0.source = Some(Arc::new(source));
        self
    }

    /// Reports a document that could not be loaded, under this code. If it was the run's own limits
    /// that ended the load, their error is the one that counts.
    #[doc(hidden)]
    pub fn of_load(code: ErrorCode, error: twiq_storage::LoadError) -> Error {
        Error::behind(&error)
            .unwrap_or_else(|| Error::new(code, error.to_string()).caused_by(error))
    }

    /// The limit that has ended a load, if it was one and not a fault of the document.
    pub fn behind(error: &twiq_storage::LoadError) -> Option<Error> {
        let twiq_xml::Cause::Io(cause) = error.cause() else { return None };
        let limit = cause.get_ref()?.downcast_ref::<Error>()?;
        Some(limit.clone().in_operator(|| format!("loading `{}`", error.file())))
    }

    fn found_statically(code: ErrorCode, message: String, span: Span, hint: Option<&str>) -> Error {
        Error::new(code, message).at(span).with_hint(hint.map(str::to_owned)).statically()
    }

    /// Says that the error was found in compiling.
    #[doc(hidden)]
    pub fn statically(mut self) -> Error {
        self.0.kind = ErrorKind::Static;
        self
    }

    /// Gives the error a place, unless it has one.
    #[doc(hidden)]
    pub fn at(mut self, span: Span) -> Error {
        self.0.span.get_or_insert(span);
        self.0.calls.reach(span);
        self
    }

    /// Notes that the error leaves the body of a function. The next place that it is given is the call's.
    #[doc(hidden)]
    pub fn leaving(mut self, function: &str) -> Error {
        self.0.calls.leave(function);
        self
    }

    /// Adds the calls that inlining has removed, and moves each span back to where it is written.
    #[doc(hidden)]
    pub fn through(mut self, inlined: &InlinedCalls) -> Error {
        self.0.calls.add_inlined(self.0.span, inlined);
        self.0.span = self.0.span.map(|span| inlined.written(span));
        self
    }

    /// Finds the error's place, and those of its calls, in the texts of its query.
    #[doc(hidden)]
    pub fn located_in(mut self, texts: &Texts) -> Error {
        self.0.location = self.0.span.and_then(|span| texts.locate(span));
        self.0.calls.locate(texts);
        self
    }

    #[doc(hidden)]
    pub fn with_hint(mut self, hint: Option<String>) -> Error {
        self.0.hint = hint;
        self
    }

    #[doc(hidden)]
    pub fn with_value(mut self, value: Option<Items>) -> Error {
        self.0.value = value;
        self
    }

    #[doc(hidden)]
    pub fn value(&self) -> Items {
        self.0.value.clone().unwrap_or_else(Items::empty)
    }

    #[doc(hidden)]
    pub fn past_handlers(mut self) -> Error {
        self.0.reach = Reach::Caller;
        self
    }

    #[doc(hidden)]
    pub fn is_batch_too_large(&self) -> bool {
        self.0.reach == Reach::Batch
    }

    /// Whether the error belongs to one row of a batch, so that other rows may well succeed.
    #[doc(hidden)]
    pub fn is_about_data(&self) -> bool {
        self.0.kind == ErrorKind::Dynamic && self.0.reach != Reach::Batch
    }

    #[doc(hidden)]
    pub fn is_catchable(&self) -> bool {
        self.0.kind == ErrorKind::Dynamic && self.0.reach == Reach::Handler
    }

    #[doc(hidden)]
    pub fn name(&self) -> Option<QName> {
        Some(match self.0.code.as_ref()? {
            Code::Standard(code) => QName::new("err", code.as_str(), ERROR_NAMESPACE),
            Code::Named(name) => name.clone(),
        })
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The standard's code, such as `XPTY0004`, or the local name that `fn:error` was given.
    pub fn code(&self) -> Option<&str> {
        Some(match self.0.code.as_ref()? {
            Code::Standard(code) => code.as_str(),
            Code::Named(name) => name.local(),
        })
    }

    /// The cause, in words.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The part of the query at fault, unless that lies in a library module. Its
    /// [`location`](Self::location) covers both.
    pub fn span(&self) -> Option<Span> {
        match &self.0.location {
            Some(location) => location.module().is_none().then(|| location.span()),
            None => self.0.span,
        }
    }

    /// The number of the column of a table whose text the span lies in, unless that
    /// is the query's own.
    pub fn column(&self) -> Option<usize> {
        self.0.location.as_ref()?.table_column()
    }

    /// The part of the query, of a column or of a library module that is at fault.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// The calls to the query's functions that were under way, innermost first. One that recurs is
    /// listed once, and at most 20 are listed.
    pub fn calls(&self) -> &[CallSite] {
        &self.0.calls.sites
    }

    /// How many more calls were under way, around those that [`calls`](Self::calls) lists.
    pub fn omitted_calls(&self) -> usize {
        self.0.calls.omitted
    }

    /// How to mend a common slip.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.code() {
            Some(code) => write!(f, "{code}: {}", self.0.message),
            None => f.write_str(&self.0.message),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&**self.0.source.as_ref()?)
    }
}

// The source is only ever read, so a panic cannot leave it half changed.
impl std::panic::UnwindSafe for Error {}
impl std::panic::RefUnwindSafe for Error {}

impl From<twiq_storage::StoreError> for Error {
    fn from(error: twiq_storage::StoreError) -> Error {
        Error::of_kind(ErrorKind::Damaged, error.to_string()).caused_by(error)
    }
}

impl From<twiq_values::Error> for Error {
    fn from(error: twiq_values::Error) -> Error {
        Error::new(error.code(), error.message()).caused_by(error)
    }
}

impl From<twiq_syntax::SyntaxError> for Error {
    fn from(error: twiq_syntax::SyntaxError) -> Error {
        Error::found_statically(error.code(), error.to_string(), error.span(), error.hint())
            .caused_by(error)
    }
}

impl From<twiq_algebra::StaticError> for Error {
    fn from(error: twiq_algebra::StaticError) -> Error {
        Error::found_statically(error.code(), error.to_string(), error.span(), error.hint())
            .caused_by(error)
    }
}

impl From<twiq_joins::Stopped> for Error {
    fn from(_: twiq_joins::Stopped) -> Error {
        Error::of_kind(ErrorKind::TimedOut, "the query ran past its time limit")
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Error {
        Error::of_kind(ErrorKind::Output(error.kind()), format!("cannot write the result: {error}"))
            .caused_by(error)
    }
}
