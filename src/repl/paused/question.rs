//! Evaluating an expression in a paused state, without changing it.
//!
//! The expression is compiled as one more claim of the same program, so it means what it would mean there.

use super::Paused;
use crate::bytecode::{ClaimKind, Program, Shape};
use crate::compile::compile;
use crate::diagnostic::Diagnostic;
use crate::primitives::compute_claim;
use crate::repl::{error, values};
use crate::source::{FileId, Files, Sources};
use crate::syntax::ast::{self, Expr, ExprKind, Item};

pub struct Question {
    expression: Expr,
    sources: Sources,
    /// The program with the expression as its last claim.
    compiled: Result<Program, Diagnostic>,
}

impl Paused {
    /// `None` if the text is not an expression. A local stands for the value that it has now.
    pub fn question(&self, text: &str, files: &dyn Files) -> Option<Question> {
        let (mut expression, sources) = self.parse(text, files)?;
        self.fill_in_locals(&mut expression);
        Some(self.compiled(expression, sources))
    }

    /// One to be asked again in later states, so it cannot name a local.
    pub fn lasting_question(&self, text: &str, files: &dyn Files) -> Option<Question> {
        self.parse(text, files).map(|(expression, sources)| self.compiled(expression, sources))
    }

    fn parse(&self, text: &str, files: &dyn Files) -> Option<(Expr, Sources)> {
        let is_macro = |line: &&str| line.trim_start().starts_with("#define") && !line.ends_with('\\');
        let macros: String = self
            .sources
            .text(FileId::default())
            .lines()
            .filter(is_macro)
            .flat_map(|line| [line, "\n"])
            .collect();
        let mut sources = self.sources.clone();
        let (_, expression) = values::parse(&macros, text, files, &self.language, &mut sources)?;
        Some((expression, sources))
    }

    fn compiled(&self, expression: Expr, sources: Sources) -> Question {
        let (mut tree, mut diagnostics) = (self.tree.clone(), Vec::new());
        let claim = ast::Claim {
            kind: ast::ClaimKind::Question,
            span: expression.span,
            condition: expression.clone(),
        };
        tree.units.last_mut().into_iter().for_each(|unit| unit.items.push(Item::Claim(claim.clone())));
        let layout = |program: &Program| {
            program.globals.iter().map(|global| (global.name.clone(), global.address)).collect::<Vec<_>>()
        };
        let compiled = match compile(&tree, &self.language, &sources, &mut diagnostics) {
            Some(program) if layout(&program) == layout(&self.program) => Ok(program),
            Some(_) => {
                Err(error("a function with static variables cannot be called while the program is paused"))
            }
            None if diagnostics.iter().any(|each| each.code == "claim-with-an-effect") => Err(error(
                "while a program is paused only its steps change it, and this would change something",
            )
            .help("`:step` moves a process; `:unload` leaves the program")),
            None => Err(Diagnostic { help: None, ..values::first_error(diagnostics) }),
        };
        Question { expression, sources, compiled }
    }

    /// The locals are those of the process that moved last, or else of the only process that has the name.
    fn fill_in_locals(&self, expression: &mut Expr) {
        let view = self.view();
        let Some(name) = expression.as_name() else {
            return expression.each_operand_mut(&mut |operand| self.fill_in_locals(operand));
        };
        let of =
            |pid| view.locals(pid).into_iter().find(|(local, words)| local.name == name && words.len() == 1);
        let latest = self.trace.rows.last().and_then(|row| of(row.pid));
        let only =
            || Some(view.active().filter_map(of).collect::<Vec<_>>()).filter(|all| all.len() == 1)?.pop();
        let is_global = self.program.globals.iter().any(|global| global.name == name);
        if let Some((local, words)) = latest.or_else(only).filter(|_| !is_global) {
            expression.kind = match local.shape {
                Shape::Bool => ExprKind::Name((words[0] != 0).to_string()),
                _ => ExprKind::Int(words[0]),
            };
        }
    }

    pub fn answer(&self, question: &Question) -> Result<String, Diagnostic> {
        let index_of = |index: &Expr| {
            index.as_int().or_else(|| {
                Some(self.compute(&self.compiled(index.clone(), question.sources.clone())).ok()?.0)
            })
        };
        match values::look_up(self.view(), &question.expression, &index_of) {
            Some(value) => Ok(value.to_string()),
            None => self.compute(question).map(|(word, shape)| shape.show(word)),
        }
    }

    fn compute(&self, question: &Question) -> Result<(i64, Shape), Diagnostic> {
        let program = question.compiled.as_ref().map_err(Diagnostic::clone)?;
        let claim = program.claims.last().ok_or_else(|| error("that cannot be computed"))?;
        let word = compute_claim(program, claim, &self.state.shared.cells, &self.state.shared.kernel);
        let shape =
            if claim.kind == (ClaimKind::Question { is_truth: true }) { Shape::Bool } else { Shape::Int };
        Ok((word.map_err(|(_, fault)| error(fault.to_string()))?, shape))
    }
}
