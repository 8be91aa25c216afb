//! From clean text to the typed tree, and syntax errors in words.

pub mod ast;

use crate::diagnostic::Diagnostic;
use crate::options::Language;
use crate::source::{Files, Input, Sources};

/// Reads a program and all that it includes. `None` means that `diagnostics` has gained an error.
pub fn parse(
    _input: &Input,
    _files: &dyn Files,
    _language: &Language,
    _sources: &mut Sources,
    _diagnostics: &mut Vec<Diagnostic>,
) -> Option<ast::Program> {
    None
}
