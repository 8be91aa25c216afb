//! Finding the functions whose result is used, and that can end without giving one.

use std::collections::{HashMap, HashSet};

use super::Emitter;
use crate::bytecode::Pc;
use crate::compile::hir::FunctionId;
use crate::diagnostic::Diagnostic;
use crate::source::Span;

#[derive(Default)]
pub struct Results {
    /// The first call of each function that wants its result.
    uses: HashMap<FunctionId, Span>,
    /// Where a function gives 0 for want of a value.
    defaults: HashSet<Pc>,
}

impl Results {
    pub fn note_use(&mut self, function: FunctionId, call: Span) {
        self.uses.entry(function).or_insert(call);
    }

    pub fn note_default(&mut self, pc: Pc) {
        self.defaults.insert(pc);
    }
}

impl Emitter<'_> {
    pub(super) fn warn_of_missing_results(&mut self) {
        for (id, emitted) in self.analysis.reachable.iter().zip(&self.out.functions) {
            let Some(&call) = self.results.uses.get(id) else { continue };
            if self.reaches_a_default(emitted.code.start) {
                let message =
                    format!("`{}` can end without returning a value, and then gives 0", emitted.name);
                let warning = Diagnostic::warning("missing-return", message)
                    .at(self.program.functions[*id].span)
                    .label(call, "its result is used here");
                self.diagnostics.push(warning.help("end every path through it with `return` and a value"));
            }
        }
    }

    fn reaches_a_default(&self, entry: Pc) -> bool {
        let (mut seen, mut pending) = (HashSet::new(), vec![entry]);
        while let Some(pc) = pending.pop() {
            if seen.insert(pc) {
                pending.extend(self.out.code[pc as usize].successors(pc));
            }
        }
        !seen.is_disjoint(&self.results.defaults)
    }
}
