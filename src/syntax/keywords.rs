//! Decides which words are keywords.

use std::collections::HashSet;

use crate::source::{Kind, Token};

pub const RESERVED: &[&str] = &[
    "if", "else", "while", "do", "for", "switch", "case", "default", "break", "continue", "goto", "return",
    "int", "void", "char", "long", "short", "unsigned", "signed", "float", "double", "struct", "enum",
    "typedef", "const", "static", "volatile", "extern", "register", "inline", "sizeof",
];

pub fn mark(tokens: &mut [Token]) {
    mark_reserved(tokens);
    mark_parallel_blocks(tokens);
}

fn promote(token: &mut Token, keyword: &str) {
    *token = token.respelt(Kind::Keyword, keyword);
}

/// C's keywords count in any case, but `LONG` or `Switch` is a name in a file that uses it as a value.
fn mark_reserved(tokens: &mut [Token]) {
    let reserved = |token: &Token| RESERVED.iter().copied().find(|word| token.is(word));
    let mut names = HashSet::new();
    for (at, token) in tokens.iter().enumerate() {
        let after = |marks| at > 0 && tokens[at - 1].is_any(marks);
        let before = |marks| tokens.get(at + 1).is_some_and(|next| next.is_any(marks));
        let is_value = || {
            before(&["=", ":=", "==", "!=", "[", "."])
                || after(&["=", ":=", "==", "!="]) && !before(&["("])
                || after(&["{"]) && before(&[","])
        };
        if reserved(token).is_some_and(|word| *word != *token.text) && is_value() {
            names.insert(token.text.clone());
        }
    }
    for token in tokens {
        if let Some(word) = reserved(token).filter(|_| !names.contains(&token.text)) {
            promote(token, word);
        }
    }
}

/// Marks each `parbegin` that a `parend` closes. `parbegin(…)` and `cobegin { … }` stay plain words.
fn mark_parallel_blocks(tokens: &mut [Token]) {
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
