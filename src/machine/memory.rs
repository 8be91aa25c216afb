//! Shared memory as one process of the machine sees it, through its store buffer.

use super::{Event, Machine, Observer};
use crate::bytecode::{Access, Address, Pc, Pid, Update};
use crate::options::MemoryModel;
use crate::primitives::Heap;
use crate::vm::{Gone, Registers, World};

/// How many more shared accesses belong to the step that is being taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    Closed,
    One,
    /// All, up to the end of the atomic block.
    Open,
}

pub struct Memory<'a, O> {
    pub machine: &'a Machine<'a>,
    pub pid: Pid,
    pub heap: &'a Heap,
    pub cells: &'a mut [i64],
    pub buffer: &'a mut Vec<(Address, i64)>,
    pub gate: Gate,
    /// Inside an atomic block, whose stores go straight to memory.
    pub fenced: bool,
    pub observer: &'a mut O,
}

impl<O: Observer> Memory<'_, O> {
    /// An operation that waits for the buffer to drain lands the stores itself. The same landings are
    /// open as moves of their own beforehand, so no behaviour is lost.
    #[inline(always)]
    pub fn drain(&mut self, at: Pc) {
        while !self.buffer.is_empty() {
            self.land(at, 0);
        }
    }

    #[inline(never)]
    pub fn land(&mut self, at: Pc, position: usize) {
        let (address, value) = self.buffer.remove(position);
        self.cells[address as usize] = value;
        self.observer.event(self.pid, at, Event::Land { address, value });
    }

    #[inline(never)]
    fn hold_back(&mut self, at: Pc, address: Address, value: i64) {
        if self.buffer.len() >= self.machine.config.buffer {
            self.observer.event(self.pid, at, Event::BufferFull);
            self.land(at, 0);
        }
        self.buffer.push((address, value));
    }

    #[inline(always)]
    fn read_modify_write(
        &mut self,
        at: Pc,
        address: Address,
        change: impl FnOnce(i64) -> i64,
    ) -> Option<i64> {
        self.drain(at);
        let cell = self.cells.get_mut(address as usize)?;
        let old = std::mem::replace(cell, change(*cell));
        self.observer.event(self.pid, at, Event::Modify { address, old, new: *cell });
        Some(old)
    }
}

impl<O: Observer> World for Memory<'_, O> {
    #[inline]
    fn may_step(&mut self) -> bool {
        let gate = self.gate;
        if gate == Gate::One {
            self.gate = Gate::Closed;
        }
        gate != Gate::Closed
    }

    #[inline(always)]
    fn load(&mut self, at: Pc, address: Address, access: Access) -> Option<i64> {
        let own = self.buffer.iter().rfind(|store| store.0 == address).map(|store| store.1);
        let value = own.or(self.cells.get(address as usize).copied())?;
        let plain = access == Access::Plain && !self.fenced;
        self.observer.event(self.pid, at, Event::Read { address, value, plain, forwarded: own.is_some() });
        Some(value)
    }

    #[inline(always)]
    fn store(&mut self, at: Pc, address: Address, value: i64, access: Access) -> Option<()> {
        self.cells.get(address as usize)?;
        let plain = access == Access::Plain && !self.fenced;
        let buffered = plain && self.machine.config.memory != MemoryModel::Sc;
        if buffered {
            self.hold_back(at, address, value);
        } else {
            self.drain(at);
            self.cells[address as usize] = value;
        }
        self.observer.event(self.pid, at, Event::Write { address, value, plain, buffered });
        Some(())
    }

    #[inline]
    fn modify(&mut self, at: Pc, address: Address, update: Update, operand: i64) -> Option<i64> {
        self.read_modify_write(at, address, |old| match update {
            Update::Exchange => operand,
            Update::Add => old.wrapping_add(operand),
            Update::Tally(_) => old,
        })
    }

    fn compare_and_swap(&mut self, at: Pc, address: Address, expected: i64, new: i64) -> Option<i64> {
        self.read_modify_write(at, address, |old| if old == expected { new } else { old })
    }

    fn fence(&mut self, at: Pc) {
        self.drain(at);
        self.observer.event(self.pid, at, Event::Fence);
    }

    #[inline]
    fn dangling(&self, address: Address, writes: bool) -> Option<Gone> {
        let program = self.machine.program;
        self.heap.gone(program, address).filter(|gone| gone.forbids(writes, program))
    }

    #[inline(always)]
    fn comes_to(&mut self, at: Pc, registers: Registers) {
        self.observer.instruction(self.pid, at, registers);
    }

    fn tally(&mut self, counter: u32) {
        self.observer.event(self.pid, 0, Event::Tally(counter));
    }
}
