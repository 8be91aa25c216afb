//! Comments, of which those that name a section stand for it.

use std::collections::HashMap;

use crate::diagnostic::Diagnostic;
use crate::source::{Kind, Span, Token};

pub struct Comment {
    pub token: Token,
    /// The line and span of the token after it, which find that token again after the other passes.
    next: Option<(u32, Span)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Critical,
    Remainder,
}

/// The comments that stand for sections, by the index of the token that they come before.
pub type Markers = HashMap<usize, Vec<(Section, Span)>>;

pub fn separate(all: Vec<Token>) -> (Vec<Token>, Vec<Comment>) {
    let (mut tokens, mut comments, mut placed) = (Vec::with_capacity(all.len()), Vec::<Comment>::new(), 0);
    for token in all {
        if token.kind == Kind::Comment {
            comments.push(Comment { token, next: None });
            continue;
        }
        comments[placed..].iter_mut().for_each(|comment| comment.next = Some((token.line, token.span)));
        placed = comments.len();
        tokens.push(token);
    }
    (tokens, comments)
}

pub fn markers(comments: &[Comment], tokens: &[Token], diagnostics: &mut Vec<Diagnostic>) -> Markers {
    let mut named =
        comments.iter().filter_map(|comment| Some((section_named(&comment.token.text)?, comment)));
    let explicit = |section| tokens.windows(2).any(|pair| explicit_section(pair) == Some(section));
    let (critical, remainder) = (explicit(Section::Critical), explicit(Section::Remainder));
    if critical || remainder {
        let lacking = |section| if section == Section::Critical { !critical } else { !remainder };
        diagnostics.extend(named.find(|(section, _)| lacking(*section)).map(ignored));
        return Markers::new();
    }
    let mut markers = Markers::new();
    let mut at = 0;
    for (section, comment) in named {
        let is_next =
            |token: &Token| token.kind != Kind::LineEnd && Some((token.line, token.span)) == comment.next;
        at += tokens[at..].iter().position(is_next).unwrap_or(tokens.len() - at);
        markers.entry(at).or_default().push((section, comment.token.span));
    }
    markers
}

fn section_named(text: &str) -> Option<Section> {
    let letters: String = text.chars().filter(|each| each.is_alphanumeric()).collect();
    match letters.to_lowercase().as_str() {
        "criticalsection" | "cs" => Some(Section::Critical),
        "remaindersection" | "remainder" | "noncs" => Some(Section::Remainder),
        _ => None,
    }
}

fn explicit_section(pair: &[Token]) -> Option<Section> {
    if pair[0].is("critical") && pair[1].is_any(&["section", "read", "write", "{", "("]) {
        return Some(Section::Critical);
    }
    (pair[0].is("remainder") && pair[1].is("section")).then_some(Section::Remainder)
}

fn ignored((section, comment): (Section, &Comment)) -> Diagnostic {
    let name = if section == Section::Critical { "critical" } else { "remainder" };
    let message = format!(
        "this comment does not mark a {name} section, since the file marks other sections with statements"
    );
    Diagnostic::warning("ignored-marker", message)
        .at(comment.token.span)
        .help(format!("write `{name} section;`"))
}
