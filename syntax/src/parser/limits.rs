//! The limits that keep a query from exhausting the stack of those who walk its tree.

use twiq_values::ErrorCode;

use super::{Parser, Reader};
use crate::ast::Expr;
use crate::error::Result;
use crate::stack::with_room;
use crate::{Span, SyntaxError};

impl Reader<'_> {
    /// Runs a rule one level deeper. Every cycle in the grammar passes through here.
    pub(super) fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let limit = self.limits.max_nesting;
        if self.nesting > limit {
            let message = format!("the query is nested more than {limit} levels deep");
            return Err(SyntaxError::new(ErrorCode::XPDY0130, self.next_span(), message));
        }
        self.nesting += 1;
        let result = with_room(|| rule(self));
        self.nesting -= 1;
        result
    }

    /// Counts a link of a left-deep chain, so that an endless one is refused before it is built.
    pub(super) fn lengthen(&self, chain: &mut usize) -> Result<()> {
        *chain += 1;
        self.limits.allow_depth(*chain, || self.next_span())
    }
}

impl Parser {
    /// Chains that are each short enough can still stack up, so the finished tree is measured.
    pub(super) fn check_depth<'e>(&self, roots: impl Iterator<Item = &'e Expr>) -> Result<()> {
        let mut pending: Vec<_> = roots.map(|expr| (expr, 1)).collect();
        while let Some((expr, depth)) = pending.pop() {
            self.allow_depth(depth, || expr.span)?;
            pending.extend(expr.children().into_iter().map(|child| (child, depth + 1)));
        }
        Ok(())
    }

    fn allow_depth(&self, depth: usize, place: impl FnOnce() -> Span) -> Result<()> {
        if depth <= self.max_depth {
            return Ok(());
        }
        let message = format!("the expression is more than {} operators deep", self.max_depth);
        Err(SyntaxError::new(ErrorCode::XPDY0130, place(), message)
            .with_hint("a long chain can be a sequence instead, as in `sum((a, b, c))`"))
    }
}
