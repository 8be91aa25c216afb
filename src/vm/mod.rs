//! The one interpreter. A [`World`] supplies shared memory, and says when a step may be taken.

mod fault;
mod interpret;
mod lookahead;
mod meaning;
mod phrased;
mod phrases;
mod running;
#[cfg(test)]
mod tests;
mod thread;

use std::cell::Cell;

pub use fault::{Fault, Gone};
pub use interpret::{interpret, interpret_into};
pub use lookahead::{Lookahead, Sight, has_section_ahead};
pub use phrased::Phrased;
pub use thread::Thread;

use crate::bytecode::{Access, Address, Mark, Op, Pc, Reg, Update};

/// Shared memory, as one process sees it. `at` is the instruction that makes the access.
pub trait World {
    /// Asked before each step. If the answer is no, the interpreter stops in front of it.
    fn may_step(&mut self) -> bool;
    /// `None` from any of these means that there is no such cell.
    fn load(&mut self, at: Pc, address: Address, access: Access) -> Option<i64>;
    fn store(&mut self, at: Pc, address: Address, value: i64, access: Access) -> Option<()>;
    /// Gives the old value. An addition wraps; the interpreter then reports the overflow.
    fn modify(&mut self, at: Pc, address: Address, update: Update, operand: i64) -> Option<i64>;
    /// Gives the old value.
    fn compare_and_swap(&mut self, at: Pc, address: Address, expected: i64, new: i64) -> Option<i64>;
    fn fence(&mut self, at: Pc);
    /// Why a pointer may not be followed to this cell.
    fn dangling(&self, _address: Address, _writes: bool) -> Option<Gone> {
        None
    }
    /// A chance to carry out a request of one word without leaving the interpreter. It must have no reply.
    fn shortcut(&mut self, _op: Op, _word: i64) -> bool {
        false
    }
    /// A chance to take note of a mark without leaving the interpreter.
    fn pass(&mut self, _mark: Mark) -> bool {
        false
    }
    /// A frozen counter would have changed.
    fn tally(&mut self, _counter: u32) {}
    /// Told by the plain loop before each instruction. One that it stops at is told of again.
    fn comes_to(&mut self, _at: Pc, _registers: Registers) {}
}

/// The registers of all of a thread's calls.
#[derive(Clone, Copy)]
pub struct Registers<'a> {
    stack: &'a [Cell<i64>],
    /// Where those of the current call start.
    pub base: u32,
}

impl Registers<'_> {
    pub fn get(self, register: Reg) -> i64 {
        self.stack[self.base as usize + usize::from(register)].get()
    }
}

/// Why the interpreter stopped. The thread stands at the instruction that was not carried out,
/// except after `OutOfFuel`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The world refused the next step.
    Gate,
    OutOfFuel,
    Request {
        op: Op,
        at: Reg,
        count: Reg,
    },
    Mark(Mark),
    AtomicBegin {
        fenced: bool,
    },
    AtomicEnd {
        fenced: bool,
    },
    Retry,
    /// The outermost call is returning, with its result, if it has one, in this register.
    Finished {
        result: Reg,
    },
    Fault(Fault),
}
