//! The private state of one process: a few plain words, cheap to copy, compare and hash.

use crate::bytecode::{Instr, Liveness, Pc, Pid, Program, Reg};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Thread {
    pub pid: Pid,
    pub pc: Pc,
    /// Where the current call's registers start.
    pub(super) base: u32,
    pub(super) frames: Vec<Frame>,
    pub(super) registers: Vec<i64>,
    /// Local arrays, and locals whose address is taken but stays within the process.
    pub(super) memory: Vec<i64>,
    /// For each process that the next `parbegin` starts: its start's index, and its words.
    pub(super) staged: Vec<i64>,
}

/// A call that is waiting for its callee.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    pub resume: Pc,
    pub base: u32,
}

impl Thread {
    pub fn new(program: &Program, function: usize, pid: Pid, arguments: &[i64]) -> Self {
        let function = &program.functions[function];
        let mut registers = arguments.to_vec();
        registers.resize(usize::from(function.registers), 0);
        Self { pid, pc: function.code.start, registers, ..Self::default() }
    }

    pub fn words(&self, at: Reg, count: Reg) -> &[i64] {
        &self.registers[self.base as usize + usize::from(at)..][..usize::from(count)]
    }

    /// Moves past the instruction that the interpreter stopped at.
    pub fn advance(&mut self) {
        self.pc += 1;
    }

    /// Completes the request that the thread stands at.
    pub fn reply(&mut self, program: &Program, words: &[i64]) {
        let written = program.code[self.pc as usize].writes();
        for (register, &word) in written.zip(words) {
            self.registers[self.base as usize + usize::from(register)] = word;
        }
        self.advance();
    }

    pub fn take_staged(&mut self) -> Vec<i64> {
        std::mem::take(&mut self.staged)
    }

    /// Where the thread stands, and then where each of its calls returns to.
    pub fn stack(&self) -> impl Iterator<Item = Pc> {
        std::iter::once(self.pc).chain(self.frames.iter().rev().map(|frame| frame.resume))
    }

    /// Each call's place in the code and its registers, innermost first.
    pub fn calls(&self) -> impl Iterator<Item = (Pc, &[i64])> {
        let bases = std::iter::once(self.base).chain(self.frames.iter().rev().map(|frame| frame.base));
        self.stack().zip(bases).map(|(pc, base)| (pc, self.registers.get(base as usize..).unwrap_or(&[])))
    }

    /// What private pointers lead into.
    pub fn memory(&self) -> &[i64] {
        &self.memory
    }

    #[inline]
    pub fn all_registers(&self) -> &[i64] {
        &self.registers
    }

    pub fn size(&self) -> usize {
        self.registers.len() + self.frames.len() + self.memory.len() + self.staged.len()
    }

    /// Zeroes every register that will not be read again, so that threads with the same future are equal.
    pub fn forget_dead(&mut self, program: &Program, liveness: &Liveness) {
        let mut end = self.base as usize + usize::from(program.function_at(self.pc).registers);
        keep_only(&mut self.registers[self.base as usize..end], liveness.before(self.pc));
        let mut callee = self.base as usize;
        for frame in self.frames.iter().rev() {
            keep_only(&mut self.registers[frame.base as usize..callee], liveness.before(frame.resume));
            callee = frame.base as usize;
            end = end.max(callee + usize::from(program.function_at(frame.resume).registers));
        }
        let innermost_end = self.base as usize + usize::from(program.function_at(self.pc).registers);
        self.registers.truncate(innermost_end);
        self.registers.resize(end, 0);
    }

    /// Whether the register will be read again. It is counted from the outermost call's first.
    pub fn is_live(&self, register: u32, liveness: &Liveness) -> bool {
        let bases = std::iter::once(self.base).chain(self.frames.iter().rev().map(|frame| frame.base));
        let owner = self.stack().zip(bases).find(|&(_, base)| base <= register);
        owner.is_some_and(|(pc, base)| {
            Reg::try_from(register - base).is_ok_and(|own| liveness.before(pc).binary_search(&own).is_ok())
        })
    }

    pub fn next_instruction(&self, program: &Program) -> Instr {
        program.code[self.pc as usize]
    }
}

fn keep_only(registers: &mut [i64], live: &[Reg]) {
    let mut live = live.iter().peekable();
    for (index, register) in registers.iter_mut().enumerate() {
        if live.next_if(|&&next| usize::from(next) == index).is_none() {
            *register = 0;
        }
    }
}
