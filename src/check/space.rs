//! The parts that states are made of, each kept once. A state is a row of ids: its shared part's, and
//! then each process's context's.

use std::cell::OnceCell;

use foldhash::fast::FixedState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::interner::Interner;
use super::label::{Label, Pids};
use super::prospects;
use crate::bytecode::{Address, Ahead, Op, Pid, Program};
use crate::machine::{Context, Failure, Machine, Shared};
use crate::primitives::Kernel;

/// Memory is kept in pieces of this many cells, so that states share what has not changed.
const CHUNK: usize = 32;

pub struct Space {
    /// The program that is searched, with its counters frozen.
    pub program: Program,
    by_code: Ahead,
    directly: Ahead,
    chunks: Interner<i64>,
    memories: Interner<u32>,
    kernels: IndexSet<Kernel, FixedState>,
    shareds: IndexSet<SharedKey, FixedState>,
    pub shared_facts: Vec<SharedFacts>,
    pub contexts: IndexSet<Context, FixedState>,
    pub context_facts: Vec<ContextFacts>,
    pub labels: IndexSet<Label, FixedState>,
    /// Of the kernels, contexts and labels.
    boxed_bytes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SharedKey {
    memory: u32,
    kernel: u32,
    exclusive: Option<Pid>,
    retired: bool,
}

#[derive(Clone)]
pub struct SharedFacts {
    pub pending: Pids,
    pub can_step: Pids,
    /// A long atomic block has the machine to itself.
    pub is_held: bool,
    pub retired: bool,
    /// A run ends in a state with this.
    pub broken_invariant: Option<Box<Failure>>,
}

pub struct ContextFacts {
    pub resting: bool,
    pub in_section: bool,
    pub has_buffered_stores: bool,
    section_ahead: OnceCell<bool>,
}

impl Space {
    /// The id of the context of a process that has finished.
    pub const FINISHED: u32 = 0;

    pub fn new(program: &Program) -> Self {
        let finished = ContextFacts {
            resting: false,
            in_section: false,
            has_buffered_stores: false,
            section_ahead: false.into(),
        };
        Self {
            program: program.clone(),
            by_code: Ahead::eventually(program),
            directly: Ahead::directly(program),
            chunks: Interner::default(),
            memories: Interner::default(),
            kernels: IndexSet::default(),
            shareds: IndexSet::default(),
            shared_facts: Vec::new(),
            contexts: [Context::default()].into_iter().collect(),
            context_facts: vec![finished],
            labels: IndexSet::default(),
            boxed_bytes: 0,
        }
    }

    /// The id, and whether it is new. It is quicker where `shared` differs little from the part `near`.
    pub fn intern_shared(&mut self, machine: Machine, shared: &Shared, near: Option<u32>) -> (u32, bool) {
        let near = near.map(|near| self.shareds[near as usize]);
        let mut pieces: SmallVec<[u32; 16]> =
            near.map_or(&[][..], |near| self.memories.get(near.memory)).into();
        pieces.resize(shared.cells.len().div_ceil(CHUNK), u32::MAX);
        for (id, chunk) in pieces.iter_mut().zip(shared.cells.chunks(CHUNK)) {
            if *id == u32::MAX || self.chunks.get(*id) != chunk {
                *id = self.chunks.intern(chunk);
            }
        }
        let unchanged =
            near.map(|near| near.kernel as usize).filter(|&kernel| self.kernels[kernel] == shared.kernel);
        let kernel = unchanged.or_else(|| self.kernels.get_index_of(&shared.kernel)).unwrap_or_else(|| {
            self.boxed_bytes += shared.kernel.footprint() + 64;
            self.kernels.insert_full(shared.kernel.clone()).0
        });
        let key = SharedKey {
            memory: self.memories.intern(&pieces),
            kernel: kernel as u32,
            exclusive: shared.exclusive,
            retired: shared.retired,
        };
        let (id, is_new) = self.shareds.insert_full(key);
        if is_new {
            let processes = shared.kernel.processes();
            self.shared_facts.push(SharedFacts {
                pending: processes
                    .clone()
                    .filter(|(_, process)| process.is_pending())
                    .map(|(pid, _)| pid)
                    .collect(),
                can_step: processes
                    .map(|(pid, _)| pid)
                    .filter(|&pid| machine.hindrance(shared, pid).is_none())
                    .collect(),
                is_held: shared.exclusive.is_some(),
                retired: shared.retired,
                broken_invariant: machine.broken_invariant(shared).map(Box::new),
            });
        }
        (id as u32, is_new)
    }

    #[inline]
    pub fn cell(&self, shared: u32, address: Address) -> Option<i64> {
        let (piece, offset) = (address as usize / CHUNK, address as usize % CHUNK);
        let chunk = *self.memories.get(self.shareds[shared as usize].memory).get(piece)?;
        self.chunks.get(chunk).get(offset).copied()
    }

    /// The shared part with one of its cells changed. Only for a program without claims, since it is
    /// taken to have the same facts.
    pub fn with_cell(&mut self, shared: u32, address: Address, value: i64) -> u32 {
        let (key, piece) = (self.shareds[shared as usize], address as usize / CHUNK);
        let mut pieces = SmallVec::<[u32; 16]>::from_slice(self.memories.get(key.memory));
        let mut chunk = SmallVec::<[i64; CHUNK]>::from_slice(self.chunks.get(pieces[piece]));
        chunk[address as usize % CHUNK] = value;
        pieces[piece] = self.chunks.intern(&chunk);
        let (id, is_new) =
            self.shareds.insert_full(SharedKey { memory: self.memories.intern(&pieces), ..key });
        if is_new {
            self.shared_facts.push(self.shared_facts[shared as usize].clone());
        }
        id as u32
    }

    /// Makes `shared`, which is the part `current` if that is given, into the part `id`.
    pub fn load_shared(&self, id: u32, shared: &mut Shared, current: Option<u32>) {
        let (key, current) =
            (self.shareds[id as usize], current.map(|current| self.shareds[current as usize]));
        if current.is_none_or(|current| current.memory != key.memory) {
            shared.cells.clear();
            self.memories
                .get(key.memory)
                .iter()
                .for_each(|&chunk| shared.cells.extend_from_slice(self.chunks.get(chunk)));
        }
        if current.is_none_or(|current| current.kernel != key.kernel) {
            shared.kernel.clone_from(self.kernel(id));
        }
        (shared.exclusive, shared.retired) = (key.exclusive, key.retired);
    }

    pub fn shared(&self, id: u32) -> Shared {
        let mut shared =
            Shared { cells: Vec::new(), kernel: Kernel::new(&self.program), exclusive: None, retired: false };
        self.load_shared(id, &mut shared, None);
        shared
    }

    pub fn kernel(&self, shared: u32) -> &Kernel {
        &self.kernels[self.shareds[shared as usize].kernel as usize]
    }

    pub fn kernels(&self) -> impl Iterator<Item = &Kernel> {
        self.kernels.iter()
    }

    /// The id, and whether it is new.
    pub fn intern_context(&mut self, context: &Context) -> (u32, bool) {
        if let Some(id) = self.contexts.get_index_of(context) {
            return (id as u32, false);
        }
        self.boxed_bytes +=
            size_of::<Context>() + 96 + 8 * context.thread.size() + size_of_val(context.buffer.as_slice());
        self.context_facts.push(ContextFacts {
            resting: context.thread.next_instruction(&self.program).op() == Some(Op::Remainder),
            in_section: !context.sections.is_empty(),
            has_buffered_stores: !context.buffer.is_empty(),
            section_ahead: OnceCell::new(),
        });
        (self.contexts.insert_full(context.clone()).0 as u32, true)
    }

    pub fn intern_label(&mut self, label: Label) -> u32 {
        let bytes = size_of::<Label>() + 32 + label.output.len() + size_of_val(label.accesses.as_slice());
        let (id, is_new) = self.labels.insert_full(label);
        self.boxed_bytes += if is_new { bytes } else { 0 };
        id as u32
    }

    pub fn has_section_ahead(&self, context: u32) -> bool {
        let find = || {
            prospects::has_section_ahead(
                &self.program,
                &self.by_code,
                &self.contexts[context as usize].thread,
            )
        };
        *self.context_facts[context as usize].section_ahead.get_or_init(find)
    }

    /// It is in an entry protocol: a critical section comes before its remainder or its next round.
    pub fn is_approaching(&self, context: u32) -> bool {
        context != Self::FINISHED
            && !self.context_facts[context as usize].in_section
            && self.directly.has_section(self.contexts[context as usize].thread.stack())
    }

    pub fn bytes(&self) -> usize {
        let per_shared = size_of::<SharedKey>() + size_of::<SharedFacts>() + 24;
        self.chunks.bytes() + self.memories.bytes() + self.shareds.len() * per_shared + self.boxed_bytes
    }
}
