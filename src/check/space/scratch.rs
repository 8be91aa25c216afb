//! A whole [`State`] for the machine to work on, filled from a row and taken apart again.

use super::{Row, Slot, Space};
use crate::bytecode::{Address, Pid};
use crate::check::shadow::Shadow;
use crate::machine::{Context, Machine, Shared, State};
use crate::primitives::Kernel;

const UNKNOWN: u32 = u32::MAX;

pub struct Scratch {
    pub state: State,
    /// By process.
    pub shadows: Vec<Shadow>,
    /// By slot, the id of the part that `state` has there, or [`UNKNOWN`].
    held: Vec<u32>,
}

/// A part that no state had before.
pub enum Novelty<'a> {
    Process(&'a Context),
    Place(Address, &'a Shared),
    Rest(&'a Shared),
}

impl Scratch {
    pub fn of(space: &Space, state: State) -> Self {
        let shadows = vec![Shadow::default(); state.contexts.len()];
        Self { state, shadows, held: vec![UNKNOWN; Slot::FIRST_PLACE + space.addresses.len()] }
    }

    pub(super) fn empty(space: &Space) -> Self {
        let kernel = Kernel::new(&space.program);
        let shared = Shared { cells: Vec::new(), kernel, exclusive: None, retired: false };
        Self::of(space, State { shared, contexts: Vec::new() })
    }

    /// Every slot that the state uses.
    pub fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        let places = Slot::FIRST_PLACE..self.held.len();
        (0..=self.state.contexts.len()).chain(places).map(|index| Slot(index as u32))
    }

    /// The state was changed, and is not going to be taken apart.
    pub fn forget(&mut self) {
        self.held.fill(UNKNOWN);
    }

    pub fn load(&mut self, space: &Space, row: &Row) {
        self.load_shared(space, row);
        let contexts = &mut self.state.contexts;
        contexts.resize_with(self.state.shared.kernel.processes().len(), Context::default);
        self.shadows.resize_with(contexts.len(), Shadow::default);
        for (pid, context) in (0..).map(Pid).zip(contexts.iter_mut()) {
            let slot = Slot::of(pid);
            if std::mem::replace(&mut self.held[slot.index()], row[slot]) != row[slot] {
                context.clone_from(space.context(space.process(row, pid)));
                self.shadows[pid.index()].clone_from(space.shadow(space.process(row, pid)));
            }
        }
        self.held[1 + contexts.len()..Slot::FIRST_PLACE].fill(UNKNOWN);
    }

    pub(super) fn load_shared(&mut self, space: &Space, row: &Row) {
        let shared = &mut self.state.shared;
        let current = std::mem::replace(&mut self.held[Slot::REST.index()], row[Slot::REST]);
        let is_afresh = current != row[Slot::REST];
        if is_afresh {
            space.rests.load(row[Slot::REST], shared, Some(current).filter(|&id| id != UNKNOWN));
        }
        for (index, held) in self.held[Slot::FIRST_PLACE..].iter_mut().enumerate() {
            let (id, address) = (row[Slot::of_place(index)], space.addresses[index]);
            if std::mem::replace(held, id) != id || is_afresh {
                let place = &space.places[index][id as usize];
                if let Some(cell) = shared.cells.get_mut(address as usize) {
                    *cell = place.value;
                }
                if !is_afresh || !place.queues.is_empty() {
                    shared.kernel.set_queues(address, &place.queues);
                }
            }
        }
        let processes = shared.kernel.processes().len();
        for pid in space.pids().take(processes) {
            let process = space.process(row, pid);
            shared.kernel.set_standing(pid, process.status, process.interrupts_off);
        }
    }

    /// Gives the id of the part that the state now has in this slot.
    pub fn intern(&mut self, space: &mut Space, machine: Machine, slot: Slot) -> (u32, Option<Novelty<'_>>) {
        let (held, state) = (&mut self.held[slot.index()], &self.state);
        let ((id, is_new), novelty) = match slot.index() {
            0 => {
                let near = Some(*held).filter(|&id| id != UNKNOWN);
                (space.rests.intern(&state.shared, &space.addresses, near), Novelty::Rest(&state.shared))
            }
            index @ ..Slot::FIRST_PLACE => {
                let pid = Pid(index as u16 - 1);
                let shadow = &self.shadows[pid.index()];
                (space.intern_process(machine, pid, state, shadow), Novelty::Process(state.context(pid)))
            }
            index => {
                let place = index - Slot::FIRST_PLACE;
                let novelty = Novelty::Place(space.addresses[place], &state.shared);
                (space.intern_place(place, &state.shared), novelty)
            }
        };
        *held = id;
        space.layout.make_room(slot, id);
        (id, is_new.then_some(novelty))
    }
}
