//! Syntax errors in words.

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};

use super::outline::{Grammar, Outline, Rule};
use crate::diagnostic::Diagnostic;
use crate::source::{Kind, Sources, Span, Token};

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error("too-deep", "this is nested too deeply, or chained too long, to be read")
        .at(span)
        .help("split it into several statements or functions")
}

pub fn stray(token: &Token) -> Diagnostic {
    if "\"“”'‘’".contains(&*token.text) {
        return Diagnostic::error("unclosed-string", "this string has no closing quote on its line")
            .at(token.span);
    }
    let message = format!("the character `{}` has no meaning in a program", token.text.escape_debug());
    Diagnostic::error("stray-character", message).at(token.span)
}

/// Why the text at `unreadable` is not a `retry`.
pub fn explain(outline: &Outline, unreadable: pest::Span, retry: Rule, sources: &Sources) -> Diagnostic {
    let (offset, wanted) = match Grammar::parse(retry, unreadable.as_str()) {
        Ok(_) => (0, Vec::new()),
        Err(error) => {
            let (InputLocation::Pos(offset) | InputLocation::Span((offset, _))) = error.location;
            match error.variant {
                ErrorVariant::ParsingError { positives, .. } => (offset, positives),
                ErrorVariant::CustomError { .. } => return too_deep(outline.span(outline.range(unreadable))),
            }
        }
    };
    let at = outline.index(unreadable.start() + offset);
    let found = outline.tokens.get(at).filter(|token| token.kind != Kind::LineEnd);
    if let Some(token) = found.filter(|token| token.kind == Kind::Stray) {
        return stray(token);
    }
    let here = found.map_or(outline.span(at..at), |token| token.span);
    let place = found
        .map_or("at the end of this line".into(), |token| format!("before `{}`", sources.phrase(token.span)));
    let things = [
        (Rule::close_paren, "a `)` or a `,`"),
        (Rule::close_bracket, "a `]`"),
        (Rule::close_brace, "a `}` or a `,`"),
        (Rule::end, "a `;`"),
        (Rule::semicolon, "a `;`"),
        (Rule::colon, "a `:`"),
        (Rule::to, "`to`"),
        (Rule::operand, "a value"),
        (Rule::expression, "a value"),
        (Rule::block, "a `{`"),
        (Rule::name, "a name"),
    ];
    let message = match things.iter().find(|(rule, _)| wanted.contains(rule)) {
        Some((_, thing)) => format!("{thing} is missing {place}"),
        None => format!("`{}` cannot stand here", sources.phrase(here)),
    };
    Diagnostic::error("syntax", message).at(here)
}
