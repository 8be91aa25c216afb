//! The way from a user's file to a program that can run.

use crate::bytecode::Program;
use crate::diagnostic::Diagnostic;
use crate::options::Language;
use crate::source::{Files, Input, Sources};
use crate::{compile, syntax};

pub struct Loaded {
    /// `None` if there is an error among the diagnostics.
    pub program: Option<Program>,
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
}

pub fn load(input: &Input, files: &dyn Files, language: &Language) -> Loaded {
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let program = syntax::parse(input, files, language, &mut sources, &mut diagnostics)
        .and_then(|tree| compile::compile(&tree, language, &sources, &mut diagnostics));
    Loaded { program, sources, diagnostics }
}
