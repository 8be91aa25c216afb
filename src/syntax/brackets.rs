//! Checks that brackets balance, and points at the one that does not.

use super::errors;
use crate::diagnostic::Diagnostic;
use crate::source::{Kind, Sources, Token};

const MAX_NESTING: usize = 100;

/// What closes `token`, if it opens something.
fn closer_of(token: &Token) -> Option<&'static str> {
    match (token.kind, &*token.text) {
        (Kind::Symbol, "(") => Some(")"),
        (Kind::Symbol, "[") => Some("]"),
        (Kind::Symbol, "{") => Some("}"),
        (Kind::Keyword, "parbegin") => Some("parend"),
        _ => None,
    }
}

pub fn is_closer(token: &Token) -> bool {
    matches!((token.kind, &*token.text), (Kind::Symbol, ")" | "]" | "}") | (Kind::Keyword, "parend"))
}

pub fn check(tokens: &[Token], sources: &Sources) -> Result<(), Diagnostic> {
    // A string that is never closed swallows no brackets, but it is the likelier cause of any that follow.
    if let Some(quote) =
        tokens.iter().find(|token| token.kind == Kind::Stray && "\"“”".contains(&*token.text))
    {
        return Err(errors::stray(quote));
    }
    let mut open: Vec<&Token> = Vec::new();
    for token in tokens {
        if closer_of(token).is_some() {
            open.push(token);
            if open.len() > MAX_NESTING {
                return Err(errors::too_deep(token.span));
            }
        } else if is_closer(token) {
            match open.pop() {
                Some(opener) if closer_of(opener) == Some(&token.text) => {}
                Some(opener) if !token.is_any(&[")", "]"]) || opener.is_any(&["(", "["]) => {
                    return Err(unclosed(opener, sources));
                }
                _ => {
                    let message = format!("this `{}` closes nothing", sources.snippet(token.span));
                    return Err(Diagnostic::error("unopened-bracket", message).at(token.span));
                }
            }
        }
    }
    open.pop().map_or(Ok(()), |opener| Err(unclosed(opener, sources)))
}

fn unclosed(opener: &Token, sources: &Sources) -> Diagnostic {
    let (written, closer) = (sources.snippet(opener.span), closer_of(opener).unwrap_or_default());
    Diagnostic::error(
        "unclosed-bracket",
        format!("this `{written}` is never closed: a `{closer}` is missing"),
    )
    .at(opener.span)
}
