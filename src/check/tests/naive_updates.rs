//! Lost updates from their definition: every value knows where it came from, and every process which cells
//! others have written since it last looked. All of that is part of the state.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use indexmap::IndexSet;

use super::Subject;
use crate::bytecode::{Address, Instr, Op, Pc, Pid, Pointer, Program, Reg};
use crate::check::label::Odometer;
use crate::machine::{Event, Move, Observer};
use crate::primitives::Reply;
use crate::vm::Registers;

const MAX_STATES: usize = 1000;

/// Each cell that a value came from, and whether it has been computed with since.
type Sources = BTreeSet<(Address, bool)>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Home {
    Register(u32),
    Private(u32),
    Shared(Address),
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Past {
    sources: BTreeMap<Home, Sources>,
    unseen: BTreeSet<Address>,
    /// The cells that it was the last to write, and has not synchronised since.
    in_hand: BTreeSet<Address>,
    /// The stores that have not landed, each with whether it is an update.
    buffered: VecDeque<(Address, bool)>,
}

struct Historian<'a> {
    program: &'a Program,
    through_shared: bool,
    pasts: [Past; 4],
    base: u32,
    has_lost_one: bool,
}

/// `None` if there are too many states.
pub fn loses_one(subject: &Subject, through_shared: bool) -> Option<bool> {
    let (machine, mut moves) = (subject.machine(), Vec::new());
    let mut seen = IndexSet::from([(machine.initial(&mut ()), <[Past; 4]>::default())]);
    for index in 0..MAX_STATES {
        let Some((state, pasts)) = seen.get_index(index).cloned() else { return Some(false) };
        machine.moves(&state, &mut moves);
        for &taken in moves.iter().filter(|_| machine.broken_invariant(&state.shared).is_none()) {
            let mut odometer = Odometer::default();
            loop {
                let (mut next, pasts) = (state.clone(), pasts.clone());
                let mut historian = Historian {
                    program: machine.program,
                    through_shared,
                    pasts,
                    base: 0,
                    has_lost_one: false,
                };
                let synchronises = taken == Move::Step(taken.pid())
                    && state.context(taken.pid()).thread.next_instruction(machine.program).drains();
                let let_go = |historian: &mut Historian| {
                    historian.pasts[taken.pid().index()].in_hand.retain(|_| !synchronises)
                };
                let_go(&mut historian);
                if machine.step(&mut next, taken, &mut odometer, &mut historian).is_ok() {
                    if historian.has_lost_one {
                        return Some(true);
                    }
                    let_go(&mut historian);
                    seen.insert((next, historian.pasts));
                }
                if !odometer.advance() {
                    break;
                }
            }
        }
    }
    None
}

impl Historian<'_> {
    fn register(&self, register: Reg) -> Home {
        Home::Register(self.base + u32::from(register))
    }

    fn get(&self, pid: Pid, home: Home) -> Sources {
        self.pasts[pid.index()].sources.get(&home).cloned().unwrap_or_default()
    }

    fn set(&mut self, pid: Pid, home: Home, sources: Sources) {
        let all = &mut self.pasts[pid.index()].sources;
        _ = if sources.is_empty() { all.remove(&home) } else { all.insert(home, sources) };
    }

    /// Gives the instruction's result these sources, and as computed those of its operands.
    fn yields(&mut self, pid: Pid, instr: Instr, mut sources: Sources) {
        let operands = instr.reads().into_iter().flat_map(|operand| self.get(pid, self.register(operand)));
        let computes =
            !matches!(instr, Instr::Request { .. } | Instr::Modify { .. } | Instr::CompareAndSwap { .. });
        sources.extend(operands.filter(|_| computes).map(|(cell, _)| (cell, true)));
        instr.writes().for_each(|result| self.set(pid, self.register(result), sources.clone()));
    }

    fn reaches_memory(&mut self, pid: Pid, cell: Address, is_an_update: bool) {
        self.has_lost_one |= is_an_update && self.pasts[pid.index()].unseen.contains(&cell);
        for past in &mut self.pasts {
            past.unseen.insert(cell);
            past.in_hand.remove(&cell);
        }
        self.pasts[pid.index()].unseen.remove(&cell);
        self.pasts[pid.index()].in_hand.insert(cell);
    }

    /// A write that somebody has come for is no longer anybody's to lose.
    fn reads_memory(&mut self, pid: Pid, cell: Address) {
        if !self.pasts[pid.index()].in_hand.contains(&cell) {
            self.pasts.iter_mut().for_each(|past| _ = past.unseen.remove(&cell));
        }
    }
}

impl Observer for Historian<'_> {
    fn instruction(&mut self, pid: Pid, pc: Pc, registers: Registers) {
        self.base = registers.base;
        let private = |pointer, offset| {
            Some(Pointer(registers.get(pointer)))
                .filter(|it| it.is_private())
                .map(|it| Home::Private(it.address() + offset))
        };
        match self.program.code[pc as usize] {
            Instr::Move { dst, src } => self.set(pid, self.register(dst), self.get(pid, self.register(src))),
            Instr::Return { src, count } => (0..count)
                .for_each(|it| self.set(pid, self.register(it), self.get(pid, self.register(src + it)))),
            Instr::StoreVia { src, pointer, offset, .. } if let Some(home) = private(pointer, offset) => {
                self.set(pid, home, self.get(pid, self.register(src)))
            }
            load @ Instr::LoadVia { pointer, offset, .. } if let Some(home) = private(pointer, offset) => {
                self.yields(pid, load, self.get(pid, home))
            }
            Instr::Call { .. } => {}
            instr if instr.is_step() && instr.op().is_none() => {}
            instr => self.yields(pid, instr, Sources::new()),
        }
    }

    fn event(&mut self, pid: Pid, pc: Pc, event: Event) {
        let instr = self.program.code[pc as usize];
        match event {
            Event::Read { address, forwarded, .. } => {
                self.yields(pid, instr, &self.get(pid, Home::Shared(address)) | &[(address, false)].into());
                if !forwarded {
                    self.reads_memory(pid, address);
                }
            }
            Event::Modify { address, old, new } => {
                self.yields(pid, instr, [(address, false)].into());
                self.reads_memory(pid, address);
                if old != new || matches!(instr, Instr::Modify { .. }) {
                    self.reaches_memory(pid, address, false);
                }
            }
            Event::Write { address, buffered, .. } => {
                let sources = self.get(pid, self.register(instr.reads()[0]));
                match (buffered, sources.contains(&(address, true))) {
                    (true, is_an_update) => {
                        self.pasts[pid.index()].buffered.push_back((address, is_an_update))
                    }
                    (false, is_an_update) => self.reaches_memory(pid, address, is_an_update),
                }
                self.set(
                    pid,
                    Home::Shared(address),
                    if self.through_shared { sources } else { Sources::new() },
                );
            }
            Event::Land { address, .. } => {
                let buffered = &mut self.pasts[pid.index()].buffered;
                let store = buffered.iter().position(|it| it.0 == address).and_then(|it| buffered.remove(it));
                self.reaches_memory(pid, address, store.unwrap().1);
            }
            // A new block is another object, even where an old one was.
            Event::Request { op: Op::Malloc { .. }, reply: Reply::Done(block), .. } => {
                let sources = self.pasts[pid.index()].sources.values_mut();
                sources.for_each(|it| it.retain(|&(cell, _)| cell != Pointer(block[0]).address()));
            }
            Event::Finished | Event::Cancelled => self.pasts[pid.index()] = Past::default(),
            _ => {}
        }
    }
}
