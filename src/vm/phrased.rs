//! The fast loop, a phrase at a time, for real threads.
//!
//! It steps through the code by pointer, and takes a phrase's instructions to be what [`Phrased::of`] found them
//! to be. Nothing else is trusted: every jump is checked, and a register's number cannot lead out of its window.

#![allow(unsafe_code, reason = "checking each instruction's place and kind again takes about a third longer")]

use std::cell::Cell;
use std::hint::{cold_path, unreachable_unchecked};

use super::phrases::{Phrase, pattern, with_phrases};
use super::running::{Cursor, Running, drive};
use super::{Stop, Thread, World, interpret_into};
use crate::bytecode::{Instr, Pc, Program, Reg};

/// As many as a byte can number. Every call sees that many, so no access to one needs a bounds check.
const REGISTERS: usize = 1 << u8::BITS;

/// A program's code, made ready for long runs.
pub struct Phrased<'a> {
    code: &'a [Instr],
    /// Index for index with the code, and then [`END`]. `None` if a function has too many registers.
    lines: Option<Box<[Line]>>,
}

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Line {
    instr: Instr,
    /// The phrase that starts here.
    phrase: Phrase,
}

static END: Line = Line { instr: Instr::Fence, phrase: Phrase::End };

impl<'a> Phrased<'a> {
    pub fn of(program: &'a Program) -> Self {
        let code = program.code.as_slice();
        let line = |(pc, &instr)| Line { instr, phrase: Phrase::at_start_of(&code[pc..]) };
        let fits = program.functions.iter().all(|function| usize::from(function.registers) <= REGISTERS);
        Self { code, lines: fits.then(|| code.iter().enumerate().map(line).chain([END]).collect()) }
    }

    /// The same as [`interpret_into`], except that it leaves spare registers at the end of the thread's stack.
    #[inline(always)]
    pub fn interpret_into<W: World>(&self, stop: &mut Stop, thread: &mut Thread, world: &mut W, fuel: u32) {
        match &self.lines {
            Some(lines) => drive(stop, Place { lines, line: &END }, thread, world, fuel),
            None => interpret_into(stop, self.code, thread, world, fuel),
        }
    }
}

/// `line` always points into `lines`, or at [`END`].
#[derive(Clone, Copy)]
struct Place<'a> {
    lines: &'a [Line],
    line: *const Line,
}

impl Place<'_> {
    #[inline(always)]
    fn line(&self) -> &Line {
        // SAFETY: it is set only to a line that exists, and advanced only once for each instruction that is
        // carried out. The last line is never carried out, since it ends the loop and is part of no phrase.
        unsafe { &*self.line }
    }
}

impl Cursor for Place<'_> {
    type Window = [Cell<i64>; REGISTERS];
    const SLACK: usize = REGISTERS;

    #[inline(always)]
    fn window(stack: &[Cell<i64>]) -> &Self::Window {
        stack.first_chunk().expect("room is made before each call")
    }

    #[inline(always)]
    fn register(window: &Self::Window, register: Reg) -> &Cell<i64> {
        debug_assert!(usize::from(register) < REGISTERS);
        &window[usize::from(register as u8)]
    }

    #[inline(always)]
    fn run<W: World>(running: &mut Running<W, Self>) {
        macro_rules! dispatch {
            ($($($name:ident $(($fixed:ident))?)+,)*) => { pastey::paste! {
                loop {
                    match running.cursor.line().phrase {
                        $(Phrase::[<$($name $($fixed)?)+>] => {$(
                            if !matches!(running.cursor.instr(), pattern!($name $(($fixed))?)) {
                                // SAFETY: `Phrase::at_start_of` matched these lines against the same patterns,
                                // and each meaning that gave `Ok` has advanced by exactly one line.
                                unsafe { unreachable_unchecked() }
                            }
                            if running.$name().is_err() {
                                continue;
                            }
                        )+})*
                        Phrase::Other => {
                            cold_path();
                            let _ = running.any();
                        }
                        Phrase::End => return cold_path(),
                    }
                }
            }};
        }
        with_phrases!(dispatch)
    }

    #[inline(always)]
    fn here(&self) -> Pc {
        (self.line.addr().wrapping_sub(self.lines.as_ptr().addr()) / size_of::<Line>()) as Pc
    }

    #[inline(always)]
    fn instr(&self) -> &Instr {
        &self.line().instr
    }

    #[inline(always)]
    fn advance(&mut self) {
        self.line = self.line.wrapping_add(1);
    }

    #[inline(always)]
    fn go_to(&mut self, pc: Pc) {
        assert!((pc as usize) < self.lines.len());
        self.line = self.lines.as_ptr().wrapping_add(pc as usize);
    }

    #[inline(always)]
    fn leave(&mut self) {
        self.line = &END;
    }
}
