//! The plain loop, one instruction at a time. It is cheap to enter and leave, as each step of the machine does.

use std::cell::Cell;

use super::running::{Cursor, Running, drive};
use super::{Stop, Thread, World};
use crate::bytecode::{Instr, Pc, Reg};

/// Runs `thread` until it needs its engine. Each jump taken and each call uses one unit of `fuel`,
/// which must be positive. A faulting private instruction changes nothing, so it can be met again.
#[inline(always)]
pub fn interpret<W: World>(code: &[Instr], thread: &mut Thread, world: &mut W, fuel: u32) -> Stop {
    let mut stop = Stop::Gate;
    interpret_into(&mut stop, code, thread, world, fuel);
    stop
}

/// For a caller that chooses among loops, and would have to copy the stop. Copying what has only just been
/// written stalls the processor.
#[inline(always)]
pub fn interpret_into<W: World>(
    stop: &mut Stop,
    code: &[Instr],
    thread: &mut Thread,
    world: &mut W,
    fuel: u32,
) {
    drive(stop, Index { code, pc: 0 }, thread, world, fuel);
}

/// With it the stack grows no longer than the calls need, which matters where threads are stored and compared.
#[derive(Clone, Copy)]
struct Index<'a> {
    code: &'a [Instr],
    pc: usize,
}

impl Cursor for Index<'_> {
    type Window = [Cell<i64>];
    const SLACK: usize = 0;

    #[inline(always)]
    fn window(stack: &[Cell<i64>]) -> &Self::Window {
        stack
    }

    #[inline(always)]
    fn register(window: &Self::Window, register: Reg) -> &Cell<i64> {
        &window[usize::from(register)]
    }

    #[inline(always)]
    fn run<W: World>(running: &mut Running<W, Self>) {
        while running.cursor.pc < running.cursor.code.len() {
            running.announce();
            let _ = running.any();
        }
    }

    #[inline(always)]
    fn here(&self) -> Pc {
        self.pc as Pc
    }

    #[inline(always)]
    fn instr(&self) -> &Instr {
        &self.code[self.pc]
    }

    #[inline(always)]
    fn advance(&mut self) {
        self.pc += 1;
    }

    #[inline(always)]
    fn go_to(&mut self, pc: Pc) {
        self.pc = pc as usize;
    }

    #[inline(always)]
    fn leave(&mut self) {
        self.pc = usize::MAX;
    }
}
