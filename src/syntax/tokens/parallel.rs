//! `parbegin … parend`, and the ways of parting the processes inside it.

use super::keywords::promote;
use super::rewrite::{ASSIGNMENTS, Edits, spell_after, spell_before};
use crate::source::{Kind, Token};

/// Marks each `parbegin` that a `parend` closes. `parbegin(…)` and `cobegin { … }` stay plain words.
pub fn mark(tokens: &mut [Token]) {
    // For each open brace, the `parbegin`s in it that are still open.
    let mut open: Vec<Vec<usize>> = vec![Vec::new()];
    for at in 0..tokens.len() {
        let before = |mark| tokens.get(at + 1).is_some_and(|next| next.is(mark));
        if tokens[at].is("{") {
            open.push(Vec::new());
        } else if tokens[at].is("}") && open.len() > 1 {
            open.pop();
        } else if tokens[at].is_any(&["parbegin", "cobegin"]) && !before("(") {
            if !before("{") {
                tokens[at].kind = Kind::Keyword;
            }
            open.last_mut().into_iter().for_each(|level| level.push(at));
        } else if tokens[at].is_any(&["parend", "coend"]) {
            let partner = if tokens[at].is("parend") { "parbegin" } else { "cobegin" };
            let Some(level) = open.last_mut() else { continue };
            let nearest = level
                .iter()
                .rposition(|&opener| tokens[opener].is(partner) || tokens[opener].kind == Kind::Keyword);
            if let Some(opener) = level.drain(nearest.unwrap_or(level.len().saturating_sub(1))..).next() {
                tokens[opener].kind = Kind::Keyword;
            }
            promote(&mut tokens[at], "parend");
        }
    }
    let is_opener =
        |token: &&mut Token| token.kind == Kind::Keyword && token.is_any(&["parbegin", "cobegin"]);
    tokens.iter_mut().filter(is_opener).for_each(|token| promote(token, "parbegin"));
}

/// Where `||` or headers part a parallel block into arms, makes each arm one block, and so one process.
pub fn brace_arms(tokens: Vec<Token>) -> Vec<Token> {
    /// An open bracket. A parallel one gathers the tokens that part its arms.
    struct Open {
        at: usize,
        is_parallel: bool,
        separators: Vec<std::ops::Range<usize>>,
        /// Whether the statement so far could have `||` as its own operator.
        in_expression: bool,
    }
    let (mut open, mut edits) = (Vec::<Open>::new(), Edits::default());
    for (at, token) in tokens.iter().enumerate().filter(|(_, token)| !token.is_word() || token.is("await")) {
        if token.is_any(&["(", "[", "{"]) || token.is_keyword("parbegin") {
            let follows_word =
                at > 0 && tokens[at - 1].is_word() && tokens[at - 1].is_any(&["parbegin", "cobegin"]);
            let is_parallel = token.is_keyword("parbegin") || token.is("{") && follows_word;
            open.push(Open { at, is_parallel, separators: Vec::new(), in_expression: false });
        } else if token.is_any(&[")", "]", "}"]) || token.is_keyword("parend") {
            let Some(block) = open.pop().filter(|block| !block.separators.is_empty()) else { continue };
            let starts =
                std::iter::once(block.at + 1).chain(block.separators.iter().map(|separator| separator.end));
            let ends = block.separators.iter().map(|separator| separator.start).chain([at]);
            for (start, end) in starts.zip(ends).filter(|(start, end)| start < end) {
                edits.insert(start, spell_before("{", &tokens[start]));
                edits.insert(end, spell_after("}", &tokens[end - 1]));
            }
            block.separators.into_iter().for_each(|separator| edits.remove(separator));
        } else if let Some(block) = open.last_mut().filter(|block| block.is_parallel) {
            let stands_apart = || {
                tokens[at - 1].line != token.line
                    && tokens.get(at + 1).is_some_and(|next| next.line != token.line)
            };
            let assigns_again = || tokens.get(at + 2).is_some_and(|next| next.is_any(ASSIGNMENTS));
            if token.is_keyword("header") {
                block.separators.push(at..at + 2);
            } else if token.is("||") && (!block.in_expression || stands_apart() || assigns_again()) {
                block.separators.push(at..at + 1);
                block.in_expression = false;
            } else if token.is_any(ASSIGNMENTS) || token.is_any(&["await", "return", ";"]) {
                block.in_expression = !token.is(";");
            }
        }
    }
    edits.apply(tokens)
}
