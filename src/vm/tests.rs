//! The fast loop against the plain one, on random code that holds every phrase.

use super::phrases::{Phrase, pattern, with_phrases};
use super::{Phrased, Stop, Thread, World, interpret};
use crate::bytecode::{
    Access, Address, Arithmetic, Cause, Function, Instr, Mark, Op, Pc, Pid, Pointer, Program, Reg, Relation,
    Update,
};
use crate::random::Random;

const REGISTERS: Reg = 6;
const CELLS: u32 = 16;
const LENGTH: usize = 24;

/// Notes where each access came from, and refuses every fifth.
#[derive(Debug, Default, PartialEq)]
struct Ledger {
    cells: [i64; CELLS as usize],
    asked: u32,
    accesses: Vec<(Pc, Address)>,
}

impl Ledger {
    fn change(&mut self, at: Pc, address: Address, change: impl FnOnce(i64) -> i64) -> Option<i64> {
        self.accesses.push((at, address));
        let cell = self.cells.get_mut(address as usize)?;
        Some(std::mem::replace(cell, change(*cell)))
    }
}

impl World for Ledger {
    fn may_step(&mut self) -> bool {
        self.asked += 1;
        !self.asked.is_multiple_of(5)
    }

    fn load(&mut self, at: Pc, address: Address, _: Access) -> Option<i64> {
        self.change(at, address, |old| old)
    }

    fn store(&mut self, at: Pc, address: Address, value: i64, _: Access) -> Option<()> {
        self.change(at, address, |_| value).map(drop)
    }

    fn modify(&mut self, at: Pc, address: Address, _: Update, operand: i64) -> Option<i64> {
        self.change(at, address, |_| operand)
    }

    fn compare_and_swap(&mut self, at: Pc, address: Address, expected: i64, new: i64) -> Option<i64> {
        self.change(at, address, |old| if old == expected { new } else { old })
    }

    fn fence(&mut self, at: Pc) {
        self.accesses.push((at, 0));
    }

    fn shortcut(&mut self, _: Op, word: i64) -> bool {
        word % 2 == 0
    }

    fn pass(&mut self, mark: Mark) -> bool {
        mark == Mark::Spin
    }
}

fn one_of<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.index(choices.len())]
}

fn random_instr(random: &mut Random) -> Instr {
    use {Arithmetic::*, Relation::*};
    let [dst, a, b] = [(); 3].map(|()| random.between(0, 3) as Reg);
    let [cell, offset, stride] = [CELLS.into(), 1, 2].map(|most| random.between(0, most) as u32);
    let (to, len, access) = (random.between(0, LENGTH as i64 - 1) as Pc, 8, Access::Plain);
    let value = one_of(random, &[-1, 0, 1, 2, 3, Pointer::shared(cell, 4).0, Pointer::private(0, 4).0]);
    let op = one_of(random, &[Subtract, Multiply, Divide, Remainder, ShiftLeft, Xor]);
    let relation = one_of(random, &[Less, Equal, LessOrEqual, Greater, NotEqual, GreaterOrEqual]);
    let mark = one_of(random, &[Mark::Spin, Mark::Round]);
    let choices = [
        Instr::Const { dst, value },
        Instr::Move { dst, src: a },
        Instr::Add { dst, a, b },
        Instr::Multiply { dst, a, b },
        Instr::AddConst { dst, a, value },
        Instr::Compute { op, dst, a, b },
        Instr::ComputeConst { op, dst, a, value },
        Instr::Compare { relation, dst, a, b },
        Instr::Jump { to },
        Instr::JumpIf { relation, a, b, to },
        Instr::JumpIfConst { relation, a, value, to },
        Instr::Call { entry: to, registers: REGISTERS, at: a, arguments: 1, results: 1 },
        Instr::Return { src: a, count: b },
        Instr::Mark(mark),
        Instr::Offset { dst, index: a, len, stride },
        Instr::OffsetFrom { dst, from: b, index: a, len, stride },
        Instr::Element { dst, pointer: a, index: b, stride },
        Instr::Narrow { dst, pointer: a, offset, cells: 2 },
        Instr::Reserve { dst, cells: 4 },
        Instr::Load { access, dst, cell },
        Instr::LoadAt { access, dst, index: a, base: cell, len },
        Instr::LoadVia { access, dst, pointer: a, offset },
        Instr::Store { access, src: a, cell },
        Instr::StoreAt { access, src: a, index: b, base: cell, len },
        Instr::StoreVia { access, src: a, pointer: b, offset },
        Instr::Modify { update: Update::Exchange, dst, pointer: a, operand: b },
        Instr::CompareAndSwap { dst, pointer: a, expected: b, new: dst },
        Instr::Fence,
        Instr::Request { op: Op::Free, at: a, count: 1 },
    ];
    one_of(random, &choices)
}

type Fits = fn(&Instr) -> bool;

/// Each phrase, as a test for each of its instructions.
macro_rules! tests_of_instructions {
    ($($($name:ident $(($fixed:ident))?)+,)*) => {
        &[$(&[$(|instr| matches!(instr, pattern!($name $(($fixed))?))),+]),*]
    };
}
const PHRASES: &[&[Fits]] = with_phrases!(tests_of_instructions);

fn program_starting_with(phrase: &[Fits], registers: Reg, random: &mut Random) -> Program {
    let mut instrs = std::iter::repeat_with(|| random_instr(random));
    let mut code: Vec<_> = phrase.iter().filter_map(|fits| instrs.find(fits)).collect();
    code.extend(instrs.take(LENGTH - 1 - code.len()).chain([Instr::Fail(Cause::Assertion)]));
    let function = Function { name: String::new(), code: 0..LENGTH as Pc, registers, locals: Vec::new() };
    Program { code, functions: vec![function], ..Program::default() }
}

fn assert_loops_agree(program: &Program, random: &mut Random) {
    let arguments = [(); 4].map(|()| one_of(random, &[0, 1, 2, Pointer::shared(1, 8).0]));
    let (mut plain, mut plain_world) = (Thread::new(program, 0, Pid::MAIN, &arguments), Ledger::default());
    let (mut fast, mut fast_world) = (plain.clone(), Ledger::default());
    let phrased = Phrased::of(program);
    for _ in 0..10 {
        let fuel = random.between(1, 4) as u32;
        let stop = interpret(&program.code, &mut plain, &mut plain_world, fuel);
        let mut fast_stop = Stop::Retry;
        phrased.interpret_into(&mut fast_stop, &mut fast, &mut fast_world, fuel);
        assert_eq!(fast_stop, stop, "{:?}", program.code);
        let mut trimmed = fast.clone();
        trimmed.registers.truncate(plain.registers.len());
        assert_eq!((&trimmed, &fast_world), (&plain, &plain_world), "{:?}", program.code);
        if !matches!(stop, Stop::Gate | Stop::OutOfFuel) {
            plain.pc = (plain.pc + 1) % LENGTH as Pc;
            fast.pc = plain.pc;
        }
    }
}

#[test]
fn each_phrase_does_what_its_instructions_do() {
    let mut random = Random::new(1);
    for phrase in PHRASES {
        for _ in 0..40 {
            let program = program_starting_with(phrase, REGISTERS, &mut random);
            assert_ne!(Phrase::at_start_of(&program.code), Phrase::Other);
            assert_loops_agree(&program, &mut random);
        }
    }
}

#[test]
fn registers_that_a_byte_cannot_number_stay_apart() {
    let mut program = program_starting_with(&[], 257, &mut Random::new(1));
    program.code[..2]
        .copy_from_slice(&[Instr::Const { dst: 256, value: 7 }, Instr::Return { src: 0, count: 1 }]);
    let mut thread = Thread::new(&program, 0, Pid::MAIN, &[5]);
    Phrased::of(&program).interpret_into(&mut Stop::Retry, &mut thread, &mut Ledger::default(), 1);
    assert_eq!((thread.words(0, 1), thread.words(256, 1)), (&[5][..], &[7][..]));
}
