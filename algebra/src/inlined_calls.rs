//! The calls that inlining has removed, so that an error can still list them.
//!
//! The spans in each copy of a function's body are moved past the end of the text, into a stretch of
//! their own. So a span tells both where it is written and through which inlined calls it was reached.

use twiq_syntax::Span;

use crate::Expr;

/// The inlined calls of a program.
#[derive(Clone, Debug, Default)]
pub struct InlinedCalls {
    /// More than any offset in the text. The spans of copy `n`, from 1, are moved by `n` times this.
    stride: usize,
    /// For each copy, the function's name and the span of the call, which may lie in another copy.
    calls: Vec<(String, Span)>,
}

impl InlinedCalls {
    /// No call is inlined yet in a program that has these expressions.
    pub(crate) fn none_among<'e>(expressions: impl Iterator<Item = &'e Expr>) -> InlinedCalls {
        let last = expressions.map(|expr| expr.span.end.max(expr.span.start)).max();
        InlinedCalls { stride: last.unwrap_or(0) + 1, calls: Vec::new() }
    }

    /// Moves the spans in a copy of the body of `function`, which takes the place of `call`.
    pub(crate) fn note(&mut self, function: String, call: Span, body: &mut Expr) {
        let Some(shift) =
            self.stride.checked_mul(self.calls.len() + 2).map(|end| end - self.stride)
        else {
            return;
        };
        self.calls.push((function, call));
        body.rewrite_down(&mut |expr| {
            let Span { start, end } = self.written(expr.span);
            expr.span = Span { start: start + shift, end: end + shift };
        });
    }

    /// Where a span of the plan is written.
    pub fn written(&self, Span { start, end }: Span) -> Span {
        let offset = start.checked_rem(self.stride).unwrap_or(start);
        Span { start: offset, end: offset + end.saturating_sub(start) }
    }

    /// The inlined calls that a span lies in, innermost first: each function, and where its call is written.
    pub fn around(&self, span: Span) -> impl Iterator<Item = (&str, Span)> {
        let call_of =
            |span: Span| self.calls.get(span.start.checked_div(self.stride)?.checked_sub(1)?);
        std::iter::successors(call_of(span), move |(_, call)| call_of(*call))
            .map(|(function, call)| (function.as_str(), self.written(*call)))
    }
}
