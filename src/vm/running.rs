//! A thread while it runs: what the meanings of instructions work on.
//!
//! All of this is inlined into an interpreter's loop, where the busiest fields stay in the processor's
//! registers. One call that is lent a `Running`, even through a closure, puts them all back in memory.

use std::cell::Cell;
use std::hint::cold_path;

use super::thread::Frame;
use super::{Fault, Registers, Stop, Thread, World};
use crate::bytecode::{Instr, Pc, Pid, Reg};

/// How an interpreter's loop keeps its place in the code, and finds the current call's registers.
pub trait Cursor: Copy {
    /// The stack, from a call's first register.
    type Window: ?Sized;
    /// What any call needs of the stack, however few its registers.
    const SLACK: usize;

    fn window(stack: &[Cell<i64>]) -> &Self::Window;
    fn register(window: &Self::Window, register: Reg) -> &Cell<i64>;

    /// The loop. It carries out instructions until one of them calls [`Self::leave`].
    fn run<W: World>(running: &mut Running<W, Self>);

    fn here(&self) -> Pc;
    fn instr(&self) -> &Instr;
    fn advance(&mut self);
    fn go_to(&mut self, pc: Pc);
    /// Goes to where the loop ends, so that it needs no other test for a stop.
    fn leave(&mut self);
}

pub struct Running<'a, W, C: Cursor> {
    pub cursor: C,
    fuel: u32,
    /// Every call's registers, and the part of them that starts at `base`.
    stack: &'a [Cell<i64>],
    window: &'a C::Window,
    pub base: &'a mut u32,
    pub frames: &'a mut Vec<Frame>,
    pub memory: &'a mut Vec<i64>,
    pub staged: &'a mut Vec<i64>,
    pub pid: Pid,
    pub world: &'a mut W,
    /// These are written only on leaving the loop.
    pc: &'a mut Pc,
    stop: &'a mut Stop,
    /// The length that the stack must have, if that is the only reason for leaving.
    needed: &'a mut Option<usize>,
}

/// Control has gone somewhere other than the next instruction. It holds no reason for stopping, which
/// would be carried along every path and halve the interpreter's speed.
pub struct Diverted;

pub type Flow<T = ()> = Result<T, Diverted>;

/// Runs the thread up to a stop, and writes it to `stop`.
#[inline(never)]
pub fn drive<W: World, C: Cursor>(
    stop: &mut Stop,
    mut cursor: C,
    thread: &mut Thread,
    world: &mut W,
    mut fuel: u32,
) {
    let Thread { pid, pc, base, frames, registers, memory, staged } = thread;
    let mut needed = Some(*base as usize + C::SLACK);
    while let Some(length) = needed.take() {
        if registers.len() < length {
            registers.resize(length, 0);
        }
        cursor.go_to(*pc);
        let stack = Cell::from_mut(registers.as_mut_slice()).as_slice_of_cells();
        let (window, pid, needed) = (C::window(&stack[*base as usize..]), *pid, &mut needed);
        let mut running = Running {
            cursor,
            fuel,
            stack,
            window,
            base,
            frames,
            memory,
            staged,
            pid,
            world,
            pc,
            stop,
            needed,
        };
        C::run(&mut running);
        fuel = running.fuel;
    }
}

impl<W: World, C: Cursor> Running<'_, W, C> {
    #[inline(always)]
    pub fn announce(&mut self) {
        self.world.comes_to(self.cursor.here(), Registers { stack: self.stack, base: *self.base });
    }
}

impl<'a, W, C: Cursor> Running<'a, W, C> {
    #[inline(always)]
    pub fn get(&self, register: Reg) -> i64 {
        C::register(self.window, register).get()
    }

    #[inline(always)]
    pub fn set(&self, register: Reg, value: i64) {
        C::register(self.window, register).set(value);
    }

    #[inline(always)]
    pub fn words(&self, first: Reg, count: Reg) -> &'a [Cell<i64>] {
        &self.stack[*self.base as usize + usize::from(first)..][..count.into()]
    }

    /// If there is no room for a call's registers, the instruction is met again when there is.
    #[inline(always)]
    pub fn need_room(&mut self, base: usize, registers: Reg) -> Flow {
        let needed = base + usize::from(registers).max(C::SLACK);
        if needed > self.stack.len() {
            cold_path();
            *self.needed = Some(needed);
            return self.leave();
        }
        Ok(())
    }

    #[inline(always)]
    pub fn rebase(&mut self, base: u32) {
        *self.base = base;
        self.window = C::window(&self.stack[base as usize..]);
    }

    #[inline(always)]
    pub fn jump(&mut self, to: Pc) -> Flow {
        self.cursor.go_to(to);
        self.fuel -= 1;
        if self.fuel == 0 {
            cold_path();
            return self.stop(Stop::OutOfFuel);
        }
        Err(Diverted)
    }

    #[inline(always)]
    pub fn stop<T>(&mut self, stop: Stop) -> Flow<T> {
        *self.stop = stop;
        self.leave()
    }

    #[inline(always)]
    fn leave<T>(&mut self) -> Flow<T> {
        *self.pc = self.cursor.here();
        self.cursor.leave();
        Err(Diverted)
    }

    #[inline(always)]
    pub fn or_fail<T>(&mut self, attempt: Option<T>, fault: impl FnOnce() -> Fault) -> Flow<T> {
        match attempt {
            Some(value) => Ok(value),
            None => self.fail(fault()),
        }
    }

    #[inline(always)]
    pub fn fail<T>(&mut self, fault: Fault) -> Flow<T> {
        record(self.stop, fault);
        self.leave()
    }
}

#[cold]
#[inline(never)]
fn record(stop: &mut Stop, fault: Fault) {
    *stop = Stop::Fault(fault);
}
