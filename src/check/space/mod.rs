//! The parts that states are made of, each kept once.
//!
//! A state has a [`Slot`] for each process, one for each of a few hundred cells together with the queues
//! at that cell, and one for all the rest. A slot holds the id of a part, and the ids are packed into a
//! word or two.

mod interner;
mod layout;
mod rest;
mod scratch;
mod stalls;

use std::sync::OnceLock;

use foldhash::fast::FixedState;
use indexmap::IndexSet;
pub use layout::{Layout, Row};
pub use scratch::{Novelty, Scratch};
use smallvec::SmallVec;

use self::rest::Rests;
use super::label::{Label, LabelId};
use super::pids::Pids;
use super::shadow::Shadow;
use crate::bytecode::{Address, Ahead, Op, Pid, Program};
use crate::machine::{Context, Machine, Shared, State};
use crate::primitives::{Kernel, Queues, Status};
use crate::vm::has_section_ahead;

/// The most cells of the globals, the smallest first, and of the heap that have a slot to themselves.
const GLOBAL_PLACES: u32 = 256;
const HEAP_PLACES: u32 = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot(u32);

impl Slot {
    /// The process table, the heap's blocks, and whatever else has no slot of its own.
    pub const REST: Slot = Slot(0);
    const FIRST_PLACE: usize = 1 + Pids::CAPACITY;
    pub const MOST: usize = Self::FIRST_PLACE + (GLOBAL_PLACES + HEAP_PLACES) as usize;

    #[inline]
    pub fn of(pid: Pid) -> Self {
        Self(1 + u32::from(pid.0))
    }

    fn of_place(place: usize) -> Self {
        Self((Self::FIRST_PLACE + place) as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The part in a process's slot. The first is that of a process that has finished, or not started.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Standing {
    context: u32,
    shadow: u32,
    status: Status,
    interrupts_off: bool,
    pending: bool,
}

/// What is known of a process from its part alone.
#[derive(Clone)]
pub struct ProcessFacts {
    context: u32,
    shadow: u32,
    pub status: Status,
    pub interrupts_off: bool,
    pub pending: bool,
    pub resting: bool,
    pub in_section: bool,
    pub landings: SmallVec<[Address; 2]>,
    /// The parts that it has been seen to go on to without passing a milestone.
    stalls_to: SmallVec<[u32; 2]>,
}

/// The part in a cell's slot.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Place {
    value: i64,
    queues: Queues,
}

pub struct Space {
    /// The program that is searched, with its counters frozen.
    pub program: Program,
    pub layout: Layout,
    pub labels: IndexSet<Label, FixedState>,
    by_code: Ahead,
    directly: Ahead,
    /// By place, in increasing order.
    addresses: Vec<Address>,
    places: Vec<IndexSet<Place, FixedState>>,
    /// By process.
    standings: Vec<IndexSet<Standing, FixedState>>,
    facts: Vec<Vec<ProcessFacts>>,
    contexts: IndexSet<Context, FixedState>,
    shadows: IndexSet<Shadow, FixedState>,
    /// By context.
    section_ahead: Vec<OnceLock<bool>>,
    rests: Rests,
    /// Of the places, contexts and labels.
    bytes: usize,
}

impl Space {
    pub fn new(program: &Program) -> Self {
        let addresses = addresses_of_places(program);
        Self {
            program: program.clone(),
            layout: Layout::new(Slot::FIRST_PLACE + addresses.len()),
            labels: IndexSet::default(),
            by_code: Ahead::eventually(program),
            directly: Ahead::directly(program),
            places: vec![IndexSet::default(); addresses.len()],
            addresses,
            standings: Vec::new(),
            facts: Vec::new(),
            contexts: [Context::default()].into_iter().collect(),
            shadows: [Shadow::default()].into_iter().collect(),
            section_ahead: vec![false.into()],
            rests: Rests::default(),
            bytes: 0,
        }
    }

    /// All that have had a place in the process table.
    pub fn pids(&self) -> impl Iterator<Item = Pid> + Clone + use<> {
        (0..self.facts.len() as u16).map(Pid)
    }

    /// The slot that has the cell, and the queues at it.
    pub fn slot_at(&self, address: Address) -> Slot {
        self.addresses.binary_search(&address).map_or(Slot::REST, Slot::of_place)
    }

    pub fn queues_at(&self, row: &Row, address: Address) -> Queues {
        match self.addresses.binary_search(&address) {
            Ok(place) => self.places[place][row[Slot::of_place(place)] as usize].queues.clone(),
            Err(_) => self.rests.kernel(row[Slot::REST]).queues_at(address),
        }
    }

    /// The process that has the machine to itself, in a long atomic block.
    #[inline]
    pub fn exclusive(&self, row: &Row) -> Option<Pid> {
        self.rests.exclusive(row[Slot::REST])
    }

    /// Some process has used up its rounds.
    pub fn is_retired(&self, rest: u32) -> bool {
        self.rests.is_retired(rest)
    }

    pub fn pending(&self, rest: u32) -> Pids {
        self.rests.kernel(rest).processes().filter(|(_, it)| it.is_pending()).map(|(pid, _)| pid).collect()
    }

    pub fn pending_by_rest(&self) -> impl Iterator<Item = Pids> {
        (0..self.rests.count()).map(|rest| self.pending(rest))
    }

    /// Every process table that was seen, though with nobody blocked.
    pub fn process_tables(&self) -> impl Iterator<Item = &Kernel> {
        self.rests.kernels()
    }

    pub fn process_table(&self, row: &Row) -> &Kernel {
        self.rests.kernel(row[Slot::REST])
    }

    /// By id.
    #[inline]
    pub fn parts_of(&self, pid: Pid) -> &[ProcessFacts] {
        &self.facts[pid.index()]
    }

    #[inline]
    pub fn process(&self, row: &Row, pid: Pid) -> &ProcessFacts {
        &self.parts_of(pid)[row[Slot::of(pid)] as usize]
    }

    pub fn context(&self, process: &ProcessFacts) -> &Context {
        &self.contexts[process.context as usize]
    }

    pub fn shadow(&self, process: &ProcessFacts) -> &Shadow {
        &self.shadows[process.shadow as usize]
    }

    /// 0 if there is no such cell.
    pub fn cell(&self, row: &Row, address: Address) -> i64 {
        match self.addresses.binary_search(&address) {
            Ok(place) => self.places[place][row[Slot::of_place(place)] as usize].value,
            Err(_) => self.rests.cell(row[Slot::REST], address).unwrap_or(0),
        }
    }

    pub fn shared(&self, row: &Row) -> Shared {
        let mut scratch = Scratch::empty(self);
        scratch.load_shared(self, row);
        scratch.state.shared
    }

    #[inline]
    pub fn label(&self, id: LabelId) -> &Label {
        &self.labels[id as usize]
    }

    pub fn intern_label(&mut self, label: Label) -> LabelId {
        let bytes = size_of::<Label>()
            + 32
            + label.output.len()
            + size_of_val(label.accesses.as_slice())
            + size_of_val(label.contacts.as_slice())
            + 3 * size_of_val(label.picks.as_slice());
        let (id, is_new) = self.labels.insert_full(label);
        self.bytes += if is_new { bytes } else { 0 };
        id as LabelId
    }

    /// The id, and whether it is new.
    fn intern_place(&mut self, place: usize, shared: &Shared) -> (u32, bool) {
        let address = self.addresses[place];
        let value = shared.cells.get(address as usize).copied().unwrap_or(0);
        let queues = shared.kernel.queues_at(address);
        let bytes = size_of::<Place>() + 32 + queues.footprint();
        let (id, is_new) = self.places[place].insert_full(Place { value, queues });
        self.bytes += if is_new { bytes } else { 0 };
        (id as u32, is_new)
    }

    /// The id, and whether it is new.
    fn intern_process(&mut self, machine: Machine, pid: Pid, state: &State, shadow: &Shadow) -> (u32, bool) {
        while self.standings.len() <= pid.index() {
            self.standings.push(IndexSet::default());
            self.facts.push(Vec::new());
            let absent = Standing {
                context: 0,
                shadow: 0,
                status: Status::Finished,
                interrupts_off: false,
                pending: false,
            };
            self.intern_standing(machine, Pid(self.standings.len() as u16 - 1), absent);
        }
        let process = state.shared.kernel.process(pid);
        let standing = Standing {
            context: self.intern_context(state.context(pid)),
            shadow: self.shadows.get_index_of(shadow).unwrap_or_else(|| {
                self.bytes += shadow.bytes() + 32;
                self.shadows.insert_full(shadow.clone()).0
            }) as u32,
            status: process.status,
            interrupts_off: process.interrupts_off,
            pending: process.is_pending(),
        };
        self.intern_standing(machine, pid, standing)
    }

    fn intern_standing(&mut self, machine: Machine, pid: Pid, standing: Standing) -> (u32, bool) {
        let (id, is_new) = self.standings[pid.index()].insert_full(standing);
        if is_new {
            let Standing { context, shadow, status, interrupts_off, pending } = standing;
            let its = &self.contexts[context as usize];
            let resting = status != Status::Finished && self.is_resting(its);
            self.facts[pid.index()].push(ProcessFacts {
                context,
                shadow,
                status,
                interrupts_off,
                pending,
                resting,
                in_section: !its.sections.is_empty(),
                landings: machine.landings(its).collect(),
                stalls_to: SmallVec::new(),
            });
            self.bytes += size_of::<ProcessFacts>() + size_of::<Standing>() + 32;
        }
        (id as u32, is_new)
    }

    fn intern_context(&mut self, context: &Context) -> u32 {
        if let Some(id) = self.contexts.get_index_of(context) {
            return id as u32;
        }
        self.bytes +=
            size_of::<Context>() + 96 + 8 * context.thread.size() + size_of_val(context.buffer.as_slice());
        self.section_ahead.push(OnceLock::new());
        self.contexts.insert_full(context.clone()).0 as u32
    }

    pub fn is_resting(&self, context: &Context) -> bool {
        context.thread.next_instruction(&self.program).op() == Some(Op::Remainder)
    }

    pub fn has_section_ahead(&self, process: &ProcessFacts) -> bool {
        self.section_ahead_of(process.context)
    }

    /// The same, for a context that need be no state's.
    pub fn leads_to_a_section(&mut self, context: &Context) -> bool {
        self.by_code.is_ahead(context.thread.stack()) && {
            let id = self.intern_context(context);
            self.section_ahead_of(id)
        }
    }

    fn section_ahead_of(&self, context: u32) -> bool {
        let thread = &self.contexts[context as usize].thread;
        *self.section_ahead[context as usize]
            .get_or_init(|| has_section_ahead(&self.program, &self.by_code, thread))
    }

    /// It is in an entry protocol: a critical section comes before its remainder or its next round.
    pub fn is_approaching(&self, context: &Context) -> bool {
        !context.has_finished()
            && context.sections.is_empty()
            && self.directly.is_ahead(context.thread.stack())
    }

    pub fn bytes(&self) -> usize {
        self.bytes + self.rests.bytes()
    }
}

fn addresses_of_places(program: &Program) -> Vec<Address> {
    let mut globals: Vec<_> = program.globals.iter().map(|it| (it.shape.cells(), it.address)).collect();
    globals.sort_unstable();
    let cells = globals.into_iter().flat_map(|(cells, address)| address..address + cells);
    let mut addresses: Vec<Address> = cells.take(GLOBAL_PLACES as usize).collect();
    if program.ops().any(|op| matches!(op, Op::Malloc { .. } | Op::Share { .. })) {
        addresses.extend((program.image.len() as Address..).take(HEAP_PLACES as usize));
    }
    addresses.sort_unstable();
    addresses.dedup();
    addresses
}
