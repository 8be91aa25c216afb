//! What a program says is right. Without a claim, a check can only tell what cannot happen.

use std::collections::{BTreeMap, BTreeSet};

use super::Options;
use super::coverage::Coverage;
use crate::bytecode::{Cause, Instr, Op, Program};
use crate::source::Span;

/// The statements that have such an instruction. A function may be compiled many times over.
fn statements(program: &Program, test: impl Fn(&Instr) -> bool) -> BTreeSet<Span> {
    let origins = program.code.iter().zip(&program.origins);
    origins.filter(|(instr, _)| test(instr)).map(|(_, origin)| origin.statement).collect()
}

pub fn asserts(program: &Program) -> BTreeSet<Span> {
    statements(program, |instr| *instr == Instr::Fail(Cause::Assertion))
}

pub fn count(program: &Program, options: &Options) -> usize {
    let sections = statements(program, |instr| matches!(instr.op(), Some(Op::EnterSection(_))));
    sections.len() + asserts(program).len() + program.claims.len() + usize::from(options.output.is_some())
}

/// Those whose conditions no run ever tests. `assert(false)` has none: not being reached is its claim.
pub fn untested_asserts(program: &Program, coverage: &Coverage) -> Vec<Span> {
    let (asserts, mut is_tested) = (asserts(program), BTreeMap::new());
    for ((instr, origin), reached) in program.code.iter().zip(&program.origins).zip(&coverage.reached) {
        if matches!(instr, Instr::JumpIf { .. } | Instr::JumpIfConst { .. })
            && asserts.contains(&origin.statement)
        {
            *is_tested.entry(origin.statement).or_default() |= reached;
        }
    }
    is_tested.into_iter().filter(|&(_, is_tested): &(_, bool)| !is_tested).map(|(span, _)| span).collect()
}
