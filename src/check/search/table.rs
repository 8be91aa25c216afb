//! Finds a packed state's id. The hash only says where to look: the states themselves are compared, so
//! no two are ever confused.

use crate::check::graph::{StateId, States};
use crate::check::memory::{self, Exhausted};

const FIRST_SIZE: usize = 1 << 12;
/// States are looked for this many at a time, so that the waits for memory overlap.
const STRIDE: usize = 512;

/// Open addressing. An entry is 0, or an id plus one, with some of the hash in the bits that ids do not need.
#[derive(Default)]
pub struct Table {
    entries: Vec<u32>,
}

#[inline(always)]
pub fn hash(state: &[u64]) -> u64 {
    state.iter().fold(0, |hash, &word| {
        let product = u128::from(hash ^ word ^ 0x243F_6A88_85A3_08D3) * 0x9E37_79B9_7F4A_7C15;
        (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xD6E8_FEB8_6659_FD93)
    })
}

impl Table {
    #[inline(always)]
    fn mask(&self) -> u32 {
        self.entries.len().wrapping_sub(1) as u32
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        ((hash >> 32) as u32 & self.mask()) as usize
    }

    /// Brings the places of these hashes into the cache.
    #[inline]
    pub fn prefetch(&self, hashes: &[u64]) {
        std::hint::black_box(hashes.iter().fold(0, |any, &hash| any | self.entries[self.home(hash)]));
    }

    /// Adds the state if it is new. There must be room.
    #[inline(always)]
    pub fn intern(&mut self, states: &mut States, state: &[u64], hash: u64) -> StateId {
        let (mask, mut at) = (self.mask(), self.home(hash));
        let tag = hash as u32 & !mask;
        loop {
            let entry = self.entries[at];
            if entry & !mask == tag && entry != 0 && states.is(entry_id(entry, mask), state) {
                return entry_id(entry, mask);
            }
            if entry == 0 {
                let id = states.push(state);
                self.entries[at] = tag | (id + 1);
                return id;
            }
            at = (at + 1) & mask as usize;
        }
    }

    pub fn make_room(&mut self, states: &States, more: usize) -> Result<(), Exhausted> {
        let needed = (states.count() as usize + more) * 2;
        match needed > self.entries.len() {
            true => self.rebuild(states, needed.next_power_of_two().max(self.entries.len() * self.growth())),
            false => Ok(()),
        }
    }

    /// While the table is small, time matters more than memory.
    fn growth(&self) -> usize {
        if self.entries.len() < 1 << 18 { 4 } else { 2 }
    }

    /// For when the states have been widened, which changes their hashes.
    pub fn rehash(&mut self, states: &States) -> Result<(), Exhausted> {
        self.rebuild(states, self.entries.len())
    }

    /// The old entries are not needed for this, so they go first.
    fn rebuild(&mut self, states: &States, size: usize) -> Result<(), Exhausted> {
        self.entries = Vec::new();
        u32::try_from(size).map_err(|_| Exhausted)?;
        self.entries = memory::filled(0, size.max(FIRST_SIZE))?;
        let (mask, mut hashes) = (self.mask(), Vec::with_capacity(STRIDE));
        for first in (0..states.count()).step_by(STRIDE) {
            let ids = first..states.count().min(first + STRIDE as u32);
            hashes.clear();
            hashes.extend(ids.clone().map(|id| hash(states.get(id))));
            self.prefetch(&hashes);
            for (id, &hash) in ids.zip(&hashes) {
                let mut at = self.home(hash);
                while self.entries[at] != 0 {
                    at = (at + 1) & mask as usize;
                }
                self.entries[at] = hash as u32 & !mask | (id + 1);
            }
        }
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.entries.as_slice())
    }
}

#[inline(always)]
fn entry_id(entry: u32, mask: u32) -> StateId {
    (entry & mask) - 1
}
