//! The counts of what the caches did.

use std::ops::AddAssign;

use super::Transaction;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub hits: u64,
    pub misses: u64,
    /// The copies that these accesses took from other caches.
    pub invalidations: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct VariableCounts {
    pub name: String,
    pub counts: Counts,
    /// Invalidations that took the line from a process that never uses the cell that was written.
    pub false_sharing: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    pub by_process: Vec<Counts>,
    pub by_core: Vec<Counts>,
    /// Only those that were used.
    pub by_variable: Vec<VariableCounts>,
    pub(super) transactions: [u64; 3],
    pub writebacks: u64,
    /// What caches and directories had to listen to.
    pub messages: u64,
    /// Misses that were served from another node.
    pub remote: u64,
}

impl Traffic {
    pub fn total(&self) -> Counts {
        let mut total = Counts::default();
        self.by_core.iter().for_each(|&counts| total += counts);
        total
    }

    pub fn transactions(&self, kind: Transaction) -> u64 {
        self.transactions[kind as usize]
    }
}

impl AddAssign for Counts {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.hits += other.hits;
        self.misses += other.misses;
        self.invalidations += other.invalidations;
    }
}
