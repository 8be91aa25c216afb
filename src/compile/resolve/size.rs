//! A limit on the resolved program. Ranges, copies of structs and instances of monitors each make much of
//! little text, so the limit on the text is not enough.

use super::{Reported, Resolver, Result};
use crate::diagnostic::{Diagnostic, grouped};
use crate::source::Span;

/// In statements, operands and copied cells.
const MAX_SIZE: usize = 1_000_000;

#[derive(Default)]
pub struct Size {
    so_far: usize,
    /// Where it passed the limit.
    passed_at: Option<Span>,
}

impl Resolver<'_> {
    /// Past the limit, everything fails at once and without a word.
    pub(super) fn grow(&mut self, amount: usize, span: Span) -> Result<()> {
        self.size.so_far = self.size.so_far.saturating_add(amount);
        if self.size.so_far <= MAX_SIZE {
            return Ok(());
        }
        self.size.passed_at.get_or_insert(span);
        Err(Reported)
    }

    /// Any other message may only be about what was abandoned.
    pub(super) fn refuse_if_too_large(&mut self) {
        let Some(span) = self.size.passed_at else { return };
        let message = format!("the program compiles to more than {} operations", grouped(MAX_SIZE as u64));
        let help = "use loops for long ranges, and pointers for large structs";
        *self.diagnostics = vec![Diagnostic::error("too-large", message).at(span).help(help)];
    }
}
