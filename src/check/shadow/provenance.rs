//! Which shared cells a process's values came from: dynamic taint tracking, for `lost-update`.
//!
//! A value is followed only while [`Uses`](crate::bytecode::Uses) says that something computed from it may
//! be stored back, so in most programs no two states differ by this alone.

use smallvec::SmallVec;

use super::Rules;
use crate::bytecode::{Address, Instr, Liveness, Op, Pc, Pointer, Reg, Use, Variables};
use crate::machine::Event;
use crate::primitives::Reply;
use crate::vm::{Registers, Thread};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Provenance {
    /// In order.
    taints: Vec<(Place, Taint)>,
    /// The buffered stores to cells that may be updated, oldest first, as they will be when they land.
    buffered: Vec<Contact>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Place {
    /// Counted from the outermost call's first.
    Register(u32),
    Private(u32),
    /// The one that was last given such a value: exercises use a global where a program would use a local.
    Shared(Address),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Taint {
    origin: Address,
    /// It is no longer the very value that was read.
    is_computed: bool,
    /// The shared cell that it has passed through.
    via: Option<Address>,
}

type Taints = SmallVec<[Taint; 2]>;

/// What a step does to a cell in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Contact {
    pub cell: Address,
    pub reads: bool,
    pub writes: bool,
    /// Before anything else, it stores a value that was computed from an earlier read of the cell.
    pub overwrites: bool,
    /// That holds only if no other process writes this cell.
    pub via: Option<Address>,
}

impl Contact {
    fn new(cell: Address, reads: bool, writes: bool) -> Self {
        Self { cell, reads, writes, overwrites: false, via: None }
    }

    pub(super) fn then(self, later: Self) -> Self {
        Self { reads: self.reads || later.reads, writes: self.writes || later.writes, ..self }
    }
}

impl Provenance {
    pub fn is_empty(&self) -> bool {
        self.taints.is_empty()
    }

    pub fn origins(&self) -> impl Iterator<Item = Address> {
        let updates = self.buffered.iter().filter(|store| store.overwrites).map(|store| store.cell);
        self.taints.iter().map(|(_, taint)| taint.origin).chain(updates)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.taints.as_slice()) + size_of_val(self.buffered.as_slice())
    }

    pub fn trim(&mut self, thread: &Thread, liveness: &Liveness) {
        self.taints.retain(|&(place, _)| match place {
            Place::Register(register) => thread.is_live(register, liveness),
            Place::Private(offset) => (offset as usize) < thread.memory().len(),
            Place::Shared(_) => true,
        });
    }

    fn range(&self, place: Place) -> std::ops::Range<usize> {
        self.taints.partition_point(|it| it.0 < place)..self.taints.partition_point(|it| it.0 <= place)
    }

    fn at(&self, place: Place) -> impl Iterator<Item = Taint> {
        self.taints[self.range(place)].iter().map(|it| it.1)
    }

    /// Of what is computed from these registers.
    fn computed(&self, base: u32, operands: &[Reg]) -> Taints {
        let taints = operands.iter().flat_map(|&operand| self.at(register(base, operand)));
        taints.map(|taint| Taint { is_computed: true, ..taint }).collect()
    }

    fn set(&mut self, place: Place, mut taints: Taints) {
        taints.sort_unstable();
        taints.dedup();
        self.taints.splice(self.range(place), taints.into_iter().map(|taint| (place, taint)));
    }

    /// All but an access to shared memory, which may have to wait for its step.
    pub fn instruction(&mut self, rules: &Rules, pc: Pc, registers: Registers) {
        let (instr, base) = (rules.program.code[pc as usize], registers.base);
        let private = |pointer: Reg, offset: u32| {
            let cell = Pointer(registers.get(pointer)).narrowed(offset, 1)?;
            cell.is_private().then(|| Place::Private(cell.address()))
        };
        let result = match instr {
            Instr::Move { src, .. } => self.at(register(base, src)).collect(),
            Instr::Return { src, count } => {
                let words: Vec<Taints> =
                    (src..src + count).map(|it| self.at(register(base, it)).collect()).collect();
                return (0..).zip(words).for_each(|(word, taints)| self.set(register(base, word), taints));
            }
            Instr::Release { .. } | Instr::Call { .. } => return,
            Instr::StoreVia { src, pointer, offset, .. } => {
                let taints = self.at(register(base, src)).collect();
                return private(pointer, offset)
                    .into_iter()
                    .for_each(|place| self.set(place, Taints::clone(&taints)));
            }
            Instr::LoadVia { pointer, offset, .. } if let Some(place) = private(pointer, offset) => {
                self.at(place).chain(self.computed(base, &[pointer])).collect()
            }
            Instr::Request { .. } => Taints::new(),
            _ if instr.is_step() => return,
            _ => self.computed(base, &instr.reads()),
        };
        self.set_result(rules, pc, base, result);
    }

    fn set_result(&mut self, rules: &Rules, pc: Pc, base: u32, mut taints: Taints) {
        taints.retain(|taint| taint.may_come_back(rules, rules.uses.of_result(pc)));
        for written in rules.program.code[pc as usize].writes() {
            self.set(register(base, written), taints.clone());
        }
    }

    /// Gives what the event does to a cell that may be updated.
    pub fn event(
        &mut self,
        rules: &Rules,
        unfollowed: Variables,
        pc: Pc,
        base: u32,
        event: Event,
    ) -> Option<Contact> {
        let instr = rules.program.code[pc as usize];
        let is_updated = |cell| rules.uses.updated.meets(Variables::holding(rules.program, cell));
        let origin =
            |cell| (!unfollowed.meets(Variables::holding(rules.program, cell))).then(|| Taint::of(cell));
        let contact = match event {
            Event::Read { address, forwarded, .. } => {
                let own = self.at(Place::Shared(address)).map(|taint| Taint { via: Some(address), ..taint });
                let mut taints: Taints = own.chain(self.computed(base, &instr.reads())).collect();
                taints.extend(origin(address));
                self.set_result(rules, pc, base, taints);
                (!forwarded).then(|| Contact::new(address, true, false))
            }
            Event::Modify { address, old, new } => {
                self.set_result(rules, pc, base, origin(address).into_iter().collect());
                let has_failed = old == new && matches!(instr, Instr::CompareAndSwap { .. });
                Some(Contact::new(address, true, !has_failed))
            }
            Event::Write { address, buffered, .. } => {
                let store = self.store(rules, address, self.at(register(base, instr.reads()[0])).collect());
                self.buffered.extend((buffered && is_updated(address)).then_some(store));
                (!buffered).then_some(store)
            }
            Event::Land { address, .. } => {
                let oldest = self.buffered.iter().position(|store| store.cell == address)?;
                Some(self.buffered.remove(oldest))
            }
            Event::Request {
                op: Op::Malloc { .. } | Op::Share { .. }, reply: Reply::Done(block), ..
            } => self.forget(Pointer(block[0])),
            Event::Request { op: Op::Unshare, words, .. } => self.forget(Pointer(words[0])),
            _ => None,
        };
        let contact = contact.filter(|contact| is_updated(contact.cell))?;
        self.taints
            .retain(|(place, taint)| !matches!(place, Place::Shared(_)) || taint.origin != contact.cell);
        Some(contact)
    }

    fn store(&mut self, rules: &Rules, cell: Address, mut taints: Taints) -> Contact {
        let update = taints.iter().filter(|it| it.origin == cell && it.is_computed).min().copied();
        let onward = rules.uses.of_contents(Variables::holding(rules.program, cell));
        taints.retain(|it| {
            it.origin != cell && it.via.is_none_or(|via| via == cell) && it.may_come_back(rules, onward)
        });
        if !taints.is_empty() {
            self.taints.retain(|(place, _)| !matches!(place, Place::Shared(_)));
        }
        self.set(Place::Shared(cell), taints);
        Contact {
            overwrites: update.is_some(),
            via: update.and_then(|it| it.via),
            ..Contact::new(cell, false, true)
        }
    }

    /// The block is another object from now on.
    fn forget(&mut self, block: Pointer) -> Option<Contact> {
        let is_outside = |cell: Address| cell.wrapping_sub(block.address()) >= block.extent();
        self.taints.retain(|&(place, taint)| {
            is_outside(taint.origin) && !matches!(place, Place::Shared(cell) if !is_outside(cell))
        });
        self.buffered.retain(|store| is_outside(store.cell));
        None
    }
}

impl Taint {
    fn of(origin: Address) -> Self {
        Self { origin, is_computed: false, via: None }
    }

    fn may_come_back(self, rules: &Rules, its: Use) -> bool {
        let homes = if self.is_computed { its.copied_to | its.computed_into } else { its.computed_into };
        homes.meets(Variables::holding(rules.program, self.origin))
    }
}

fn register(base: u32, register: Reg) -> Place {
    Place::Register(base + u32::from(register))
}
