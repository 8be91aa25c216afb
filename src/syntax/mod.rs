//! From tokens to the typed tree, and syntax errors in words.
//!
//! A PEG can neither look behind nor remember, so a few passes over the tokens first settle what needs
//! either: which words are keywords, whether brackets balance, and where a line ends a statement.
//! `grammar/parbegin.pest` then reads their [`outline`], and `build` makes the tree.

pub mod ast;
mod brackets;
mod build;
mod comments;
mod errors;
mod keywords;
mod line_ends;
mod outline;
#[cfg(test)]
mod tests;

use crate::diagnostic::Diagnostic;
use crate::options::Language;
use crate::source::{self, Files, Input, Module, Sources};

/// Reads a program and all that it includes. `None` means that `diagnostics` has gained an error.
pub fn parse(
    input: &Input,
    files: &dyn Files,
    language: &Language,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<ast::Program> {
    let read = source::read(input, files, language, sources).map_err(|error| diagnostics.push(error)).ok()?;
    let known = diagnostics.len();
    let units = read.modules.into_iter().filter_map(|module| unit(module, sources, diagnostics)).collect();
    let failed = diagnostics[known..].iter().any(Diagnostic::is_error);
    (!failed).then_some(ast::Program { units, overridden_macros: read.overridden_macros })
}

fn unit(module: Module, sources: &Sources, diagnostics: &mut Vec<Diagnostic>) -> Option<ast::Unit> {
    let (mut tokens, comments) = comments::separate(module.tokens);
    keywords::mark(&mut tokens);
    brackets::check(&tokens, sources).map_err(|error| diagnostics.push(error)).ok()?;
    let outline = outline::Outline::new(line_ends::insert(tokens));
    let markers = comments::markers(&comments, &outline.tokens, diagnostics);
    let items = build::items(&outline, markers, sources, diagnostics);
    Some(ast::Unit { file: module.file, includes: module.includes, items })
}
