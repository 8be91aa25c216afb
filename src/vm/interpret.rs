//! The interpreter's loop: the meaning of each instruction, written once for every engine.

use super::thread::Frame;
use super::{Fault, Stop, Thread, World};
use crate::bytecode::{Arithmetic, Cause, Instr, Pc, Pointer, Update};

/// Deeper calls than this are runaway recursion.
const MAX_CALL_DEPTH: usize = 100_000;
/// The most words that a process's registers may take, and the most that its local arrays may.
const MAX_STACK_WORDS: usize = 1 << 23;

/// Runs `thread` until it needs its engine. Each jump taken and each call uses one unit of `fuel`,
/// which must be positive. A faulting private instruction changes nothing, so it can be met again.
#[inline(never)]
pub fn interpret<W: World>(code: &[Instr], thread: &mut Thread, world: &mut W, mut fuel: u32) -> Stop {
    let mut pc = thread.pc as usize;
    let mut registers = &mut thread.registers[thread.base as usize..];

    let stop = loop {
        macro_rules! r {
            ($register:expr) => {
                registers[usize::from($register)]
            };
        }
        macro_rules! or_fault {
            ($attempt:expr, $fault:expr) => {
                match $attempt {
                    Some(value) => value,
                    None => break Stop::Fault($fault),
                }
            };
        }
        macro_rules! compute {
            ($op:expr, $a:expr, $b:expr) => {{
                let (a, b) = ($a, $b);
                or_fault!($op.apply(a, b), Fault::arithmetic($op, a, b))
            }};
        }
        macro_rules! index {
            ($register:expr, $len:expr) => {{
                let index = r!($register);
                if index as u64 >= u64::from($len) {
                    break Stop::Fault(Fault::IndexOutOfRange { index, len: $len });
                }
                index as u32
            }};
        }
        macro_rules! follow {
            ($register:expr, $offset:expr) => {{
                let pointer = Pointer(r!($register));
                or_fault!(pointer.narrowed($offset, 1), bad_pointer(pointer))
            }};
        }
        macro_rules! private_cell {
            ($pointer:expr) => {
                or_fault!(thread.memory.get_mut($pointer.address() as usize), Fault::BadPointer)
            };
        }
        macro_rules! step {
            ($access:expr) => {{
                if !world.may_step() {
                    break Stop::Gate;
                }
                or_fault!($access, Fault::BadPointer)
            }};
        }
        macro_rules! jump {
            ($to:expr) => {{
                pc = $to as usize;
                fuel -= 1;
                if fuel == 0 {
                    break Stop::OutOfFuel;
                }
                continue;
            }};
        }

        let here = pc as Pc;
        match code[pc] {
            Instr::Const { dst, value } => r!(dst) = value,
            Instr::Move { dst, src } => r!(dst) = r!(src),
            Instr::Add { dst, a, b } => r!(dst) = compute!(Arithmetic::Add, r!(a), r!(b)),
            Instr::Multiply { dst, a, b } => r!(dst) = compute!(Arithmetic::Multiply, r!(a), r!(b)),
            Instr::AddConst { dst, a, value } => r!(dst) = compute!(Arithmetic::Add, r!(a), value),
            Instr::Compute { op, dst, a, b } => r!(dst) = compute!(op, r!(a), r!(b)),
            Instr::ComputeConst { op, dst, a, value } => r!(dst) = compute!(op, r!(a), value),
            Instr::Compare { relation, dst, a, b } => r!(dst) = i64::from(relation.holds(r!(a), r!(b))),
            Instr::SelfId { dst } => r!(dst) = i64::from(thread.pid.0),
            Instr::Tally { dst, counter } => {
                world.tally(counter);
                r!(dst) = 0;
            }

            Instr::Jump { to } => jump!(to),
            Instr::JumpIf { relation, a, b, to } => {
                if relation.holds(r!(a), r!(b)) {
                    jump!(to)
                }
            }
            Instr::JumpIfConst { relation, a, value, to } => {
                if relation.holds(r!(a), value) {
                    jump!(to)
                }
            }
            Instr::Call { entry, registers: needed, at, .. } => {
                let base = thread.base as usize + usize::from(at);
                let end = base + usize::from(needed);
                if thread.frames.len() >= MAX_CALL_DEPTH || end > MAX_STACK_WORDS {
                    break Stop::Fault(Fault::RunawayRecursion);
                }
                if end > thread.registers.len() {
                    thread.registers.resize(end, 0);
                }
                thread.frames.push(Frame { resume: here + 1, base: thread.base });
                thread.base = base as u32;
                registers = &mut thread.registers[base..];
                jump!(entry)
            }
            Instr::Return { src, count } => {
                let Some(caller) = thread.frames.pop() else { break Stop::Finished { result: src } };
                match count {
                    0 => {}
                    1 => r!(0u16) = r!(src),
                    _ => registers.copy_within(usize::from(src)..usize::from(src + count), 0),
                }
                thread.base = caller.base;
                registers = &mut thread.registers[caller.base as usize..];
                pc = caller.resume as usize;
                continue;
            }
            Instr::Fail(Cause::Assertion) => break Stop::Fault(Fault::Assertion),
            Instr::Fail(Cause::Trespass) => break Stop::Fault(Fault::Trespass),
            Instr::Fail(Cause::EmptyRange) => break Stop::Fault(Fault::EmptyRange),
            Instr::Mark(mark) => break Stop::Mark(mark),
            Instr::Stage { start, at, count } => {
                if thread.staged.len() > MAX_STACK_WORDS {
                    break Stop::Fault(Fault::TooManyProcesses);
                }
                thread.staged.push(i64::from(start));
                thread.staged.extend_from_slice(&registers[usize::from(at)..usize::from(at + count)]);
            }

            Instr::Offset { dst, index, len, stride } => r!(dst) = i64::from(index!(index, len) * stride),
            Instr::OffsetFrom { dst, from, index, len, stride } => {
                r!(dst) = r!(from) + i64::from(index!(index, len) * stride);
            }
            Instr::Element { dst, pointer, index, stride } => {
                let (pointer, index) = (Pointer(r!(pointer)), r!(index));
                r!(dst) = or_fault!(pointer.element(index, stride), bad_element(pointer, index, stride)).0;
            }
            Instr::Narrow { dst, pointer, offset, cells } => {
                let pointer = Pointer(r!(pointer));
                r!(dst) = or_fault!(pointer.narrowed(offset, cells), bad_pointer(pointer)).0;
            }
            Instr::Reserve { dst, cells } => {
                let start = thread.memory.len();
                if start + cells as usize > MAX_STACK_WORDS {
                    break Stop::Fault(Fault::RunawayRecursion);
                }
                thread.memory.resize(start + cells as usize, 0);
                r!(dst) = Pointer::private(start as u32, cells).0;
            }
            Instr::Release { cells } => thread.memory.truncate(thread.memory.len() - cells as usize),

            Instr::Load { access, dst, cell } => r!(dst) = step!(world.load(here, cell, access)),
            Instr::LoadAt { access, dst, index, base, len } => {
                let cell = base + index!(index, len);
                r!(dst) = step!(world.load(here, cell, access));
            }
            Instr::LoadVia { access, dst, pointer, offset } => {
                let cell = follow!(pointer, offset);
                r!(dst) = match cell.is_private() {
                    true => *private_cell!(cell),
                    false => step!(world.load(here, cell.address(), access)),
                };
            }
            Instr::Store { access, src, cell } => step!(world.store(here, cell, r!(src), access)),
            Instr::StoreAt { access, src, index, base, len } => {
                let cell = base + index!(index, len);
                step!(world.store(here, cell, r!(src), access));
            }
            Instr::StoreVia { access, src, pointer, offset } => {
                let cell = follow!(pointer, offset);
                match cell.is_private() {
                    true => *private_cell!(cell) = r!(src),
                    false => step!(world.store(here, cell.address(), r!(src), access)),
                }
            }
            Instr::Modify { update, dst, pointer, operand } => {
                let (cell, operand) = (follow!(pointer, 0), r!(operand));
                let old = match cell.is_private() {
                    true => *private_cell!(cell),
                    false => step!(world.modify(here, cell.address(), update, operand)),
                };
                let new = match update {
                    Update::Exchange => operand,
                    Update::Add => compute!(Arithmetic::Add, old, operand),
                    Update::Tally(counter) => {
                        world.tally(u32::from(counter));
                        old
                    }
                };
                if cell.is_private() {
                    *private_cell!(cell) = new;
                }
                r!(dst) = old;
            }
            Instr::CompareAndSwap { dst, pointer, expected, new } => {
                let (cell, expected, new) = (follow!(pointer, 0), r!(expected), r!(new));
                r!(dst) = if cell.is_private() {
                    let cell = private_cell!(cell);
                    std::mem::replace(cell, if *cell == expected { new } else { *cell })
                } else {
                    step!(world.compare_and_swap(here, cell.address(), expected, new))
                };
            }

            Instr::Fence => {
                if !world.may_step() {
                    break Stop::Gate;
                }
                world.fence(here);
            }
            Instr::AtomicBegin { fenced } => break Stop::AtomicBegin { fenced },
            Instr::AtomicEnd { fenced } => break Stop::AtomicEnd { fenced },
            Instr::Retry => break Stop::Retry,
            Instr::Request { op, at, count } => {
                if !world.shortcut(op, &registers[usize::from(at)..usize::from(at + count)]) {
                    break Stop::Request { op, at, count };
                }
            }
        }
        pc += 1;
    };
    thread.pc = pc as Pc;
    stop
}

#[cold]
fn bad_pointer(pointer: Pointer) -> Fault {
    match pointer.as_text() {
        Some(_) => Fault::TextFollowed,
        None if pointer.is_null() => Fault::NullPointer,
        None => Fault::BadPointer,
    }
}

#[cold]
fn bad_element(pointer: Pointer, index: i64, stride: u32) -> Fault {
    match pointer.extent() {
        0 => bad_pointer(pointer),
        extent => Fault::IndexOutOfRange { index, len: extent / stride.max(1) },
    }
}
