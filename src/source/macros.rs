//! Textual macros, and their expansion.

use std::collections::HashMap;
use std::rc::Rc;

use super::{Kind, Token};
use crate::diagnostic::{Diagnostic, counted};

/// Macros that double at each level would otherwise fill the memory.
const MAX_WORK: usize = 1_000_000;
const MAX_DEPTH: usize = 64;

#[derive(Clone, Debug)]
pub struct Macro {
    /// `None` in an object macro.
    pub parameters: Option<Vec<Rc<str>>>,
    pub body: Vec<Token>,
}

pub type Macros = HashMap<Rc<str>, Rc<Macro>>;

/// Expands the macros of one file, within one budget.
#[derive(Default)]
pub struct Expander {
    /// The macros being expanded, which as in C do not expand again.
    active: Vec<Rc<str>>,
    depth: usize,
    produced: usize,
}

impl Expander {
    pub fn expand(
        &mut self,
        macros: &Macros,
        tokens: &[Token],
        out: &mut Vec<Token>,
    ) -> Result<(), Diagnostic> {
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let called = tokens.get(at + 1).is_some_and(|next| next.is("("));
            let found = macros
                .get(&token.text)
                .filter(|found| token.is_word() && (called || found.parameters.is_none()))
                .filter(|_| !self.active.contains(&token.text));
            match found {
                Some(definition) => at += self.replace(macros, definition, &tokens[at..], out)?,
                None => {
                    out.push(token.clone());
                    at += 1;
                }
            }
        }
        Ok(())
    }

    /// Expands the use of a macro that `tokens` starts with, and returns how many tokens that use has.
    fn replace(
        &mut self,
        macros: &Macros,
        definition: &Macro,
        tokens: &[Token],
        out: &mut Vec<Token>,
    ) -> Result<usize, Diagnostic> {
        let name = &tokens[0];
        let parameters = definition.parameters.as_deref();
        let (arguments, length) = match parameters {
            Some(parameters) => arguments(tokens, parameters.len())?,
            None => (Vec::new(), 1),
        };
        self.depth += 1;
        self.spend(name, length)?;
        let mut expanded = vec![Vec::new(); arguments.len()];
        for (argument, expanded) in arguments.iter().zip(&mut expanded) {
            self.expand(macros, argument, expanded)?;
        }
        let span = name.span.to(tokens[length - 1].span);
        let mut body = Vec::new();
        for token in &definition.body {
            let position = parameters.unwrap_or_default().iter().position(|each| *each == token.text);
            let pieces = match position.filter(|_| token.is_word()) {
                Some(position) => expanded[position].as_slice(),
                None => std::slice::from_ref(token),
            };
            // A long string costs the later stages as much as many tokens do.
            self.spend(name, pieces.iter().map(|piece| 1 + piece.text.len() / 32).sum())?;
            let placed =
                |piece: &Token| Token { span, line: name.line, column: name.column, ..piece.clone() };
            body.extend(pieces.iter().map(placed));
        }
        self.active.push(name.text.clone());
        self.expand(macros, &body, out)?;
        self.active.pop();
        self.depth -= 1;
        Ok(length)
    }

    fn spend(&mut self, name: &Token, tokens: usize) -> Result<(), Diagnostic> {
        self.produced += tokens;
        if self.produced <= MAX_WORK && self.depth <= MAX_DEPTH {
            return Ok(());
        }
        let message = format!("the macro `{}` expands too far", self.active.first().unwrap_or(&name.text));
        Err(Diagnostic::error("macro-too-large", message).at(name.span).help("make it a function"))
    }
}

/// The arguments of the use that `tokens` starts with, and its length up to the closing parenthesis.
fn arguments(tokens: &[Token], wanted: usize) -> Result<(Vec<&[Token]>, usize), Diagnostic> {
    let name = &tokens[0];
    let (mut arguments, mut start, mut depth) = (Vec::new(), 2, 0);
    for (at, token) in tokens.iter().enumerate().skip(2).filter(|(_, token)| token.kind == Kind::Symbol) {
        match &*token.text {
            "(" => depth += 1,
            ")" if depth > 0 => depth -= 1,
            "," if depth == 0 => arguments.push(&tokens[std::mem::replace(&mut start, at + 1)..at]),
            ")" => {
                arguments.extend((at > 2).then(|| &tokens[start..at]));
                if arguments.len() == wanted {
                    return Ok((arguments, at + 1));
                }
                let (wanted, given) = (counted(wanted, "argument", "arguments"), arguments.len());
                let message = format!("the macro `{}` takes {wanted}, but is given {given}", name.text);
                return Err(Diagnostic::error("argument-count", message).at(name.span.to(token.span)));
            }
            _ => {}
        }
    }
    let message = format!("the `(` after `{}` is never closed: a `)` is missing", name.text);
    Err(Diagnostic::error("unclosed-bracket", message).at(tokens[1].span))
}
