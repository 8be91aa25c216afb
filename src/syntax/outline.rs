//! The text that the grammar reads, and the way back from it to the tokens.

use std::ops::Range;

use crate::source::{Kind, Span, Token};

#[derive(pest_derive::Parser)]
#[grammar = "grammar/parbegin.pest"]
pub struct Grammar;

/// The top of `grammar/parbegin.pest` says how tokens are spelt in `text`.
pub struct Outline {
    pub text: String,
    pub tokens: Vec<Token>,
    /// For each byte of `text`, and its end, the index of the token there.
    token_at: Vec<u32>,
}

impl Outline {
    pub fn new(tokens: Vec<Token>) -> Self {
        let (mut text, mut token_at) = (String::new(), Vec::new());
        for (index, token) in tokens.iter().enumerate() {
            match token.kind {
                Kind::Word if token.text.is_ascii() => {
                    text.extend(token.text.chars().map(|each| each.to_ascii_lowercase()))
                }
                Kind::Word => text.push('_'),
                Kind::Keyword => text.extend(token.text.chars().map(|each| each.to_ascii_uppercase())),
                Kind::Symbol => text.push_str(&token.text),
                Kind::Number => text.push('0'),
                Kind::Char => text.push('\''),
                Kind::Text => text.push('"'),
                Kind::LineEnd => text.push('¶'),
                Kind::Comment | Kind::Stray => text.push('@'),
            }
            text.push(' ');
            token_at.resize(text.len(), index as u32);
        }
        token_at.push(tokens.len() as u32);
        Self { text, tokens, token_at }
    }

    /// The index of the token at a byte of `text`; at its end, the number of tokens.
    pub fn index(&self, offset: usize) -> usize {
        self.token_at.get(offset).map_or(self.tokens.len(), |&index| index as usize)
    }

    pub fn range(&self, span: pest::Span) -> Range<usize> {
        self.index(span.start())..self.index(span.end())
    }

    /// Where these tokens are in the user's file. No tokens are at the end of the one before.
    pub fn span(&self, range: Range<usize>) -> Span {
        match &self.tokens[range.clone()] {
            [only] => only.span,
            [first, .., last] => first.span.to(last.span),
            [] => self.tokens[..range.start]
                .last()
                .map_or(Span::default(), |last| Span { start: last.span.end, ..last.span }),
        }
    }
}
