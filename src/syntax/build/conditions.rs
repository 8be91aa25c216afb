//! Conditions, in which `=` compares. That changes its precedence, so it is settled as the tree is built.

use super::operators::Infix;
use super::{Builder, Pair, Parts};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{BinaryOp, Expr, ExprKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Value,
    /// One that has parentheses of its own, so that a second pair says that it assigns.
    Condition,
    /// One that needs none, as after `await`.
    BareCondition,
}

impl Builder<'_> {
    /// The condition of an `if` or a loop.
    pub(super) fn condition(&mut self, pair: Pair) -> Option<Expr> {
        self.chain(Parts::of(pair).next()?, Wanted::Condition)
    }

    pub(super) fn bare_condition(&mut self, pair: Pair) -> Option<Expr> {
        self.chain(pair, Wanted::BareCondition)
    }

    pub(super) fn equals_in_condition(&mut self, at: Span, right: &Expr) -> Option<Infix> {
        if self.assigns_with_colon {
            return Some(Infix::Binary(BinaryOp::Equal));
        }
        if matches!(right.kind, ExprKind::Call { .. }) {
            let call = self.sources.phrase(right.span);
            let message = format!(
                "this `=` could compare with the result of `{call}`, or assign that result and test it"
            );
            let help =
                "write `==` to compare; to assign, put a second pair of parentheses round the assignment";
            return self.fail(Diagnostic::error("equals-or-assigns", message).at(at).help(help));
        }
        let message = "`=` in a condition is read as `==`; in doubled parentheses it would assign";
        self.diagnostics.push(Diagnostic::note("equals-compares", message).at(at));
        Some(Infix::Binary(BinaryOp::Equal))
    }
}
