//! The passes that turn the many ways of writing a construct into the one that the grammar reads.
//!
//! Each takes tokens and gives tokens. A token that a pass makes has the span of what it stands for.

mod brackets;
mod closers;
mod headers;
mod heads;
mod indentation;
pub mod keywords;
mod line_ends;
mod parallel;
mod phrases;
mod rewrite;
pub mod sections;
pub mod words;

use crate::diagnostic::Diagnostic;
use crate::source::{Sources, Token};

/// `names` holds those of the files read so far, and gains this one's. `None` follows an error.
pub fn normalise(
    tokens: Vec<Token>,
    comments: &[Token],
    names: &mut words::Names,
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Vec<Token>> {
    let mut tokens = words::join(tokens);
    keywords::mark_reserved(&mut tokens);
    names.learn(&tokens);
    let tokens = sections::respell(tokens, names);
    let tokens = phrases::respell(tokens, names);
    let mut tokens = keywords::mark_contextual(tokens, names);
    parallel::mark(&mut tokens);
    let tokens = heads::parenthesise(tokens, names);
    let tokens = closers::to_braces(tokens, names);
    let tokens = headers::mark(tokens, comments, diagnostics);
    let tokens = indentation::to_braces(tokens, comments, diagnostics);
    brackets::check(&tokens, sources).map_err(|error| diagnostics.push(error)).ok()?;
    Some(line_ends::insert(parallel::brace_arms(tokens)))
}
