//! The locals of a process, as far as they hold anything yet.

use super::View;
use crate::bytecode::{Local, Pc, Pid, Shape};

impl<'a> View<'a> {
    /// Each local that has a value, with its words. Of two with one name, the innermost.
    pub fn locals(&self, pid: Pid) -> Vec<(&'a Local, &'a [i64])> {
        let mut found: Vec<(&Local, &[i64])> = Vec::new();
        if self.place(pid).is_none() {
            return found;
        }
        // The calls further out are of less interest, and a recursion can have thousands.
        for (pc, registers) in self.state.context(pid).thread.calls().take(3) {
            for local in self.program.function_at(pc).locals.iter().rev() {
                let words = registers.get(usize::from(local.register)..);
                let words = words.and_then(|words| words.get(..local.shape.cells() as usize));
                let is_hidden = found.iter().any(|(inner, _)| inner.name == local.name);
                found.extend(
                    words.filter(|_| !is_hidden && self.is_set(local, pc)).map(|words| (local, words)),
                );
            }
        }
        found.reverse();
        found
    }

    /// Whether every way to `pc` has written the local. Until then its register holds leftovers.
    fn is_set(&self, local: &Local, pc: Pc) -> bool {
        let code = &self.program.function_at(pc).code;
        let (mut seen, mut pending) = (vec![false; code.len()], vec![code.start]);
        while let Some(at) = pending.pop().filter(|_| !local.is_parameter) {
            if at == pc {
                return false;
            }
            let instr = &self.program.code[at as usize];
            let is_new =
                code.contains(&at) && !std::mem::replace(&mut seen[(at - code.start) as usize], true);
            if is_new && !instr.writes().contains(&local.register) {
                pending.extend(instr.successors(at).into_iter().filter(|next| code.contains(next)));
            }
        }
        true
    }

    /// A value that takes these words, as the program would write it.
    pub(super) fn show_words(&self, shape: &Shape, words: &[i64]) -> String {
        let cell = |(offset, &word): (usize, &i64)| match shape.cell(offset as u32) {
            (path, shape) if path.is_empty() => self.show_as(shape, word),
            (path, shape) => format!("{}: {}", path.trim_start_matches('.'), self.show_as(shape, word)),
        };
        let cells = words.iter().enumerate().map(cell).collect::<Vec<_>>().join(", ");
        if shape.depth() == 0 { cells } else { format!("{{{cells}}}") }
    }
}
