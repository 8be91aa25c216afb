//! The comments that name a section, and so stand for it.

use std::collections::HashMap;

use super::tokens::sections::{Section, section_named};
use crate::diagnostic::Diagnostic;
use crate::source::{Kind, Span, Token};

/// The comments that stand for sections, by the index of the token that they come before.
pub type Markers = HashMap<usize, Vec<(Section, Span)>>;

pub fn markers(comments: &[Token], tokens: &[Token], diagnostics: &mut Vec<Diagnostic>) -> Markers {
    let marker =
        |comment: &Token| section_named(&comment.text).filter(|section| *section != Section::Protocol);
    let named: Vec<(Section, &Token)> =
        comments.iter().filter_map(|comment| Some((marker(comment)?, comment))).collect();
    let explicit: Vec<Section> = tokens.windows(2).filter_map(explicit_section).collect();
    let has_critical = explicit.contains(&Section::Critical)
        || named.iter().any(|(section, _)| *section == Section::Critical);
    diagnostics.extend(near_miss(comments, tokens, has_critical));
    if !explicit.is_empty() {
        diagnostics.extend(named.iter().find(|(section, _)| !explicit.contains(section)).map(ignored));
        return Markers::new();
    }
    let (mut markers, mut at) = (Markers::new(), 0);
    for (section, comment) in named {
        let is_next = |token: &Token| {
            token.kind != Kind::LineEnd && (token.line, token.column) > (comment.line, comment.column)
        };
        at += tokens[at..].iter().position(is_next).unwrap_or(tokens.len() - at);
        markers.entry(at).or_default().push((section, comment.span));
    }
    markers
}

fn explicit_section(pair: &[Token]) -> Option<Section> {
    if pair[0].is("critical") && pair[1].is_any(&["section", "read", "write", "{", "("]) {
        return Some(Section::Critical);
    }
    (pair[0].is("remainder") && pair[1].is("section")).then_some(Section::Remainder)
}

fn ignored((section, comment): &(Section, &Token)) -> Diagnostic {
    let name = if *section == Section::Critical { "critical" } else { "remainder" };
    let message = format!(
        "this comment does not mark a {name} section, since the file marks other sections with statements"
    );
    Diagnostic::warning("ignored-marker", message).at(comment.span).help(format!("write `{name} section;`"))
}

/// A short comment among the code that speaks of a critical section, in a file that marks none;
/// or one such as `critical section for readers` in any file.
fn near_miss(comments: &[Token], tokens: &[Token], has_critical: bool) -> Option<Diagnostic> {
    let (first, last) = (tokens.iter().find(|token| token.line > 0)?, tokens.last()?);
    let speaks_of_one = |comment: &&Token| {
        let text = comment.text.to_lowercase();
        let names_its_owner =
            text.starts_with("critical section for ") || text.starts_with("critical section of ");
        text.split_whitespace().count() <= 6
            && (names_its_owner
                || !has_critical && (text.contains("critical section") || text.contains("critical region")))
    };
    let comment = comments
        .iter()
        .filter(|comment| (first.line..=last.line).contains(&comment.line))
        .find(speaks_of_one)?;
    let message = "this comment does not mark a critical section, so mutual exclusion is not checked here";
    Some(
        Diagnostic::warning("not-a-marker", message)
            .at(comment.span)
            .help("write `critical section;`, or put `critical { … }` round the code"),
    )
}
