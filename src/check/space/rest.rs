//! The parts in [`Slot::REST`](super::Slot::REST): the shared state less all that has a slot of its own.

use foldhash::fast::FixedState;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::interner::Interner;
use crate::bytecode::{Address, Pid};
use crate::machine::Shared;
use crate::primitives::Kernel;

/// Memory is kept in pieces of this many cells, so that states share what has not changed.
const CHUNK: usize = 32;

#[derive(Default)]
pub struct Rests {
    chunks: Interner<i64>,
    memories: Interner<u32>,
    kernels: IndexSet<Kernel, FixedState>,
    kernel_bytes: usize,
    rests: IndexSet<Rest, FixedState>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Rest {
    memory: u32,
    kernel: u32,
    exclusive: Option<Pid>,
    retired: bool,
}

impl Rests {
    /// The id, and whether it is new. `apart` are the addresses to leave out, in increasing order. It is
    /// quicker where the part `near` differs little.
    pub fn intern(&mut self, shared: &Shared, apart: &[Address], near: Option<u32>) -> (u32, bool) {
        let near = near.map_or(&[][..], |near| self.memories.get(self.rests[near as usize].memory));
        let mut pieces = SmallVec::<[u32; 16]>::from_slice(near);
        pieces.resize(shared.cells.len().div_ceil(CHUNK), u32::MAX);
        let mut left_out = apart.iter().map(|&address| address as usize).peekable();
        let mut room = [0; CHUNK];
        for (index, (id, cells)) in pieces.iter_mut().zip(shared.cells.chunks(CHUNK)).enumerate() {
            let chunk = &mut room[..cells.len()];
            chunk.copy_from_slice(cells);
            while let Some(address) = left_out.next_if(|&address| address < index * CHUNK + cells.len()) {
                chunk[address % CHUNK] = 0;
            }
            if *id == u32::MAX || self.chunks.get(*id) != chunk {
                *id = self.chunks.intern(chunk);
            }
        }
        let kernel = shared.kernel.without_parts(|address| apart.binary_search(&address).is_ok());
        let bytes = kernel.footprint() + 64;
        let (kernel, is_new) = self.kernels.insert_full(kernel);
        self.kernel_bytes += if is_new { bytes } else { 0 };
        let (id, is_new) = self.rests.insert_full(Rest {
            memory: self.memories.intern(&pieces),
            kernel: kernel as u32,
            exclusive: shared.exclusive,
            retired: shared.retired,
        });
        (id as u32, is_new)
    }

    /// Makes `shared` into the part `id`, except perhaps for the cells that were left out. It is
    /// quicker if `shared` is known to have the part `current`.
    pub fn load(&self, id: u32, shared: &mut Shared, current: Option<u32>) {
        let rest = self.rests[id as usize];
        let pieces = self.memories.get(rest.memory);
        let held = current.map_or(&[][..], |current| self.memories.get(self.rests[current as usize].memory));
        let len = pieces.last().map_or(0, |&last| (pieces.len() - 1) * CHUNK + self.chunks.get(last).len());
        shared.cells.resize(len, 0);
        for (index, (cells, &piece)) in shared.cells.chunks_mut(CHUNK).zip(pieces).enumerate() {
            if held.get(index) != Some(&piece) {
                cells.copy_from_slice(self.chunks.get(piece));
            }
        }
        shared.kernel.clone_from(self.kernel(id));
        (shared.exclusive, shared.retired) = (rest.exclusive, rest.retired);
    }

    #[inline]
    pub fn exclusive(&self, id: u32) -> Option<Pid> {
        self.rests[id as usize].exclusive
    }

    pub fn cell(&self, id: u32, address: Address) -> Option<i64> {
        let piece = self.memories.get(self.rests[id as usize].memory).get(address as usize / CHUNK)?;
        self.chunks.get(*piece).get(address as usize % CHUNK).copied()
    }

    pub fn count(&self) -> u32 {
        self.rests.len() as u32
    }

    pub fn is_retired(&self, id: u32) -> bool {
        self.rests[id as usize].retired
    }

    pub fn kernel(&self, id: u32) -> &Kernel {
        &self.kernels[self.rests[id as usize].kernel as usize]
    }

    pub fn kernels(&self) -> impl Iterator<Item = &Kernel> {
        self.kernels.iter()
    }

    pub fn bytes(&self) -> usize {
        self.chunks.bytes() + self.memories.bytes() + self.kernel_bytes + self.rests.len() * 48
    }
}
