//! Steps on interned states. A step depends only on the shared part, the mover's context and the
//! contexts of those whom it wakes, so it is interpreted once for each of those and then remembered.
//!
//! Most steps depend on still less: the context and one cell. Those are remembered by that cell's
//! value, and serve for every shared part.

use std::ops::Range;

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use super::Cutoff;
use super::growth::Records;
use super::label::{Labeller, Odometer, Pids, Reach};
use super::space::Space;
use crate::bytecode::{Address, ClaimKind, Liveness, Pid};
use crate::machine::{Machine, Move, State};
use crate::primitives::{Station, evaluate_claim};

/// The most ways in which one step's choices may come out.
const MAX_WAYS: usize = 1 << 20;
/// The remembered steps are forgotten when there are this many, so that they cost bounded memory.
const MAX_REMEMBERED: usize = 1 << 21;
/// A step that ends in the middle of long private work costs about as much as this many others.
pub const STUTTER_EFFORT: u64 = 5000;
const UNKNOWN: u32 = u32::MAX;

pub struct Stepper<'a> {
    machine: Machine<'a>,
    /// `None` in the unreduced search, which also remembers nothing.
    liveness: Option<Liveness>,
    pub space: Space,
    pub records: Records,
    /// By claim, whether some state has made it true.
    pub reached: Vec<bool>,
    /// Of interpreting, beyond one unit a step.
    pub extra_effort: u64,
    /// See [`Stats::toil`](super::Stats::toil).
    pub toil: u64,
    /// The state that steps are interpreted in, and the ids of its parts where those are known.
    scratch: State,
    loaded: Vec<u32>,
    /// By shared part, context and landing cell: the latest of a chain of remembered steps.
    remembered: HashMap<(u32, u32, Address), u32, FixedState>,
    steps: Vec<Step>,
    /// By context, the cell that its next step touches first, if that is known.
    cells: Vec<Option<Address>>,
    /// By context and the value of that cell.
    cell_steps: HashMap<(u32, i64), CellStep, FixedState>,
    ways: Vec<Way>,
    /// Positions in a row, and ids.
    slots: Vec<(u32, u32)>,
}

struct Step {
    /// The other contexts that it read.
    requires: Range<u32>,
    ways: Range<u32>,
    earlier: Option<u32>,
}

#[derive(Clone, Copy)]
struct CellStep {
    /// With no shared part yet.
    way: Way,
    /// What the cell is left with.
    value: i64,
}

/// One way in which a step can go.
#[derive(Clone, Copy)]
pub struct Way {
    pub label: u32,
    pub fails: bool,
    pub enters: bool,
    shared: u32,
    /// The mover's position in the row, and its context.
    mover: (u32, u32),
    /// The start and the end of the other changed contexts, among the slots.
    others: (u32, u32),
}

pub enum Ways {
    One(Way),
    /// Indices for [`Stepper::way`], good until the next move is asked about.
    Several(Range<usize>),
}

fn span(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl<'a> Stepper<'a> {
    /// Also gives the row of `root`.
    pub fn new(machine: Machine<'a>, root: State, reduce: bool) -> Result<(Self, Vec<u32>), Cutoff> {
        let everyone = root.shared.kernel.processes().map(|(pid, _)| pid).collect();
        let mut stepper = Self {
            machine,
            liveness: reduce.then(|| Liveness::of(machine.program)),
            space: Space::new(machine.program),
            records: Records::default(),
            reached: vec![false; machine.program.claims.len()],
            extra_effort: 0,
            toil: 0,
            loaded: vec![UNKNOWN; 1 + root.contexts.len()],
            scratch: root,
            remembered: HashMap::default(),
            steps: Vec::new(),
            cells: Vec::new(),
            cell_steps: HashMap::default(),
            ways: Vec::new(),
            slots: Vec::new(),
        };
        stepper.intern_scratch(everyone, None)?;
        let row = stepper.loaded.clone();
        Ok((stepper, row))
    }

    /// The ways in which the move can go from this row.
    #[inline]
    pub fn ways(&mut self, row: &[u32], chosen: Move) -> Result<Ways, Cutoff> {
        match self.cell_step(row, chosen) {
            Some(way) => Ok(Ways::One(way)),
            None => self.whole_step(row, chosen).map(Ways::Several),
        }
    }

    #[inline]
    fn cell_step(&mut self, row: &[u32], chosen: Move) -> Option<Way> {
        let Move::Step(pid) = chosen else { return None };
        let (shared, context) = (row[0], row[1 + pid.index()]);
        let address = (*self.cells.get(context as usize)?)?;
        let old = if address == 0 { 0 } else { self.space.cell(shared, address)? };
        let &CellStep { way, value } = self.cell_steps.get(&(context, old))?;
        // A step also ends the hold that a long atomic block has on the machine.
        if self.space.shared_facts[shared as usize].is_held {
            return None;
        }
        if value == old {
            return Some(Way { shared, ..way });
        }
        self.records.note_cell(address, value);
        Some(Way { shared: self.space.with_cell(shared, address, value), ..way })
    }

    /// Remembers the step that has just been taken by its one cell, if that is all there was to it.
    fn remember_by_cell(&mut self, row: &[u32], chosen: Move, address: Address, way: Way) {
        let context = row[1 + chosen.pid().index()];
        let is_held = |shared: u32| self.space.shared_facts[shared as usize].is_held;
        // A changed cell can change what the claims say.
        let can_serve = !is_held(row[0])
            && !is_held(way.shared)
            && (way.shared == row[0] || self.machine.program.claims.is_empty());
        if let (true, Some(old), Some(value)) =
            (can_serve, self.space.cell(row[0], address), self.space.cell(way.shared, address))
        {
            self.cells.resize(self.cells.len().max(context as usize + 1), None);
            if *self.cells[context as usize].get_or_insert(address) == address {
                self.cell_steps.insert((context, old), CellStep { way, value });
            }
        }
    }

    #[inline]
    fn whole_step(&mut self, row: &[u32], chosen: Move) -> Result<Range<usize>, Cutoff> {
        let cell = if let Move::Land(_, cell) = chosen { cell } else { 0 };
        let key = (row[0], row[1 + chosen.pid().index()], cell);
        let mut candidate = self.remembered.get(&key).copied();
        while let Some(step) = candidate.map(|index| &self.steps[index as usize]) {
            if self.slots[span(&step.requires)].iter().all(|&(position, id)| row[position as usize] == id) {
                return Ok(span(&step.ways));
            }
            candidate = step.earlier;
        }
        self.interpret(row, chosen, key)
    }

    #[inline]
    pub fn way(&self, index: usize) -> Way {
        self.ways[index]
    }

    /// Makes a row into its successor.
    #[inline]
    pub fn apply(&self, way: &Way, row: &mut Vec<u32>) {
        row[0] = way.shared;
        row[way.mover.0 as usize] = way.mover.1;
        for &(position, id) in &self.slots[way.others.0 as usize..way.others.1 as usize] {
            if position as usize >= row.len() {
                row.resize(position as usize + 1, Space::FINISHED);
            }
            row[position as usize] = id;
        }
    }

    #[inline(never)]
    fn interpret(
        &mut self,
        row: &[u32],
        chosen: Move,
        key: (u32, u32, Address),
    ) -> Result<Range<usize>, Cutoff> {
        if self.liveness.is_none() || self.ways.len() >= MAX_REMEMBERED {
            self.remembered.clear();
            self.cell_steps.clear();
            self.steps.clear();
            self.ways.clear();
            self.slots.clear();
        }
        let first = self.ways.len();
        let (mut odometer, mut resumed) = (Odometer::default(), Pids::default());
        loop {
            resumed = resumed.or(self.take(row, chosen, &mut odometer)?);
            if !odometer.advance() {
                break;
            }
            if self.ways.len() - first >= MAX_WAYS || self.ways[self.ways.len() - 1].stutters(&self.space) {
                return Err(Cutoff::TooManyChoices);
            }
        }
        let start = self.slots.len() as u32;
        let positions = resumed.iter().map(|pid| 1 + pid.index());
        self.slots.extend(positions.filter_map(|position| Some((position as u32, *row.get(position)?))));
        let earlier =
            self.liveness.as_ref().and_then(|_| self.remembered.insert(key, self.steps.len() as u32));
        self.steps.push(Step {
            requires: start..self.slots.len() as u32,
            ways: first as u32..self.ways.len() as u32,
            earlier,
        });
        Ok(first..self.ways.len())
    }

    /// Takes the step once, adds that way, and says whose contexts it read.
    fn take(&mut self, row: &[u32], chosen: Move, odometer: &mut Odometer) -> Result<Pids, Cutoff> {
        self.load(row);
        let (program, mover) = (self.machine.program, chosen.pid());
        let mut labeller = Labeller::new(program, chosen);
        let failure = self.machine.step(&mut self.scratch, chosen, odometer, &mut labeller).err();
        self.toil += labeller.toil;
        let Labeller { mut label, rounded, resumed, started, addressed, reach, .. } = labeller;
        label.picks = odometer.picks().collect();
        self.extra_effort += if label.stuttered { STUTTER_EFFORT } else { 0 };

        let mut changed = resumed.or(started);
        changed.insert(mover);
        label.touched = changed;
        let first_slot = self.slots.len() as u32;
        if failure.is_some() {
            self.loaded.fill(UNKNOWN);
            label.passed = Pids::default();
        } else {
            self.intern_scratch(changed, Some(row[0]))?;
            self.slots.extend(
                changed
                    .iter()
                    .filter(|&pid| pid != mover)
                    .map(|pid| (1 + u32::from(pid.0), self.loaded[1 + pid.index()])),
            );
            let context = |pid: Pid| self.loaded[1 + pid.index()];
            label.passed = label
                .passed
                .or(rounded.iter().filter(|&pid| !self.space.has_section_ahead(context(pid))).collect());
            label.waited =
                label.waited.iter().filter(|&pid| self.space.is_approaching(context(pid))).collect();
            let from = self.space.kernel(row[0]).address_of(program, mover);
            label.served.extend(addressed.into_iter().map(|to| Station::Channel { from, to }));
        }
        let (fails, enters) = (failure.is_some(), label.is_entry());
        label.failure = failure;
        let position = 1 + u32::from(mover.0);
        let way = Way {
            label: self.space.intern_label(label),
            fails,
            enters,
            shared: self.loaded[0],
            mover: (position, self.loaded[position as usize]),
            others: if self.slots.len() as u32 > first_slot {
                (first_slot, self.slots.len() as u32)
            } else {
                (0, 0)
            },
        };
        self.ways.push(way);
        if let (Reach::Cell(address), Move::Step(_), false, Some(_)) = (reach, chosen, fails, &self.liveness)
        {
            self.remember_by_cell(row, chosen, address, way);
        }
        Ok(resumed)
    }

    fn load(&mut self, row: &[u32]) {
        if self.loaded[0] != row[0] {
            self.space.load_shared(
                row[0],
                &mut self.scratch.shared,
                Some(self.loaded[0]).filter(|&id| id != UNKNOWN),
            );
        }
        self.loaded.resize(row.len(), UNKNOWN);
        self.scratch.contexts.resize_with(row.len() - 1, Default::default);
        for ((context, loaded), &id) in self.scratch.contexts.iter_mut().zip(&self.loaded[1..]).zip(&row[1..])
        {
            if *loaded != id {
                context.clone_from(&self.space.contexts[id as usize]);
            }
        }
        self.loaded.copy_from_slice(row);
    }

    /// Brings `loaded` up to date with the shared part, and with the contexts that have changed.
    fn intern_scratch(&mut self, changed: Pids, near: Option<u32>) -> Result<(), Cutoff> {
        let (program, State { shared, contexts }) = (self.machine.program, &mut self.scratch);
        if contexts.len() > Pids::CAPACITY {
            return Err(Cutoff::TooManyProcesses);
        }
        self.loaded.resize(1 + contexts.len(), Space::FINISHED);
        let is_new;
        (self.loaded[0], is_new) = self.space.intern_shared(self.machine, shared, near);
        if is_new {
            self.records.note_shared(shared);
            for (claim, reached) in program.claims.iter().zip(&mut self.reached) {
                let is_sought = claim.kind == ClaimKind::Reachable && !*reached && shared.exclusive.is_none();
                *reached |=
                    is_sought && evaluate_claim(program, claim, &shared.cells, &shared.kernel) == Ok(true);
            }
        }
        for pid in changed.iter() {
            let context = &mut contexts[pid.index()];
            if let Some(liveness) = self.liveness.as_ref().filter(|_| !context.has_finished()) {
                context.thread.forget_dead(program, liveness);
            }
            let is_new;
            (self.loaded[1 + pid.index()], is_new) = self.space.intern_context(context);
            if is_new {
                self.records.note_context(context);
            }
        }
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        let remembered = self.remembered.allocation_size()
            + self.cell_steps.allocation_size()
            + size_of_val(self.steps.as_slice())
            + size_of_val(self.ways.as_slice())
            + size_of_val(self.slots.as_slice());
        self.space.bytes() + remembered
    }
}

impl Way {
    /// With choices too, that is a loop of them inside an atomic block, whose ways have no end.
    fn stutters(&self, space: &Space) -> bool {
        let label = &space.labels[self.label as usize];
        label.stuttered && label.picks.len() > 64
    }
}
