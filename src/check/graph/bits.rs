//! A set of states, a bit for each.

use super::StateId;
use crate::bits::ones;

/// The same serves for edges, by their positions.
pub type EdgeSet = StateSet;

#[derive(Clone)]
pub struct StateSet(Vec<u64>);

impl StateSet {
    pub fn empty(states: usize) -> Self {
        Self(vec![0; states.div_ceil(64)])
    }

    #[inline]
    pub fn insert(&mut self, state: StateId) {
        self.insert_if(true, state);
    }

    #[inline]
    pub fn insert_if(&mut self, condition: bool, state: StateId) {
        self.0[state as usize / 64] |= u64::from(condition) << (state % 64);
    }

    /// Says whether it was not there before.
    pub fn insert_new(&mut self, state: StateId) -> bool {
        let is_new = !self.contains(state);
        self.insert(state);
        is_new
    }

    #[inline]
    pub fn contains(&self, state: StateId) -> bool {
        self.0[state as usize / 64] >> (state % 64) & 1 != 0
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    /// Those of its states that are less than `end`, give or take a few.
    pub fn below(&self, end: StateId) -> Self {
        let mut first = self.clone();
        first.0[end as usize / 64..].fill(0);
        first
    }

    /// In increasing order.
    pub fn iter(&self) -> impl Iterator<Item = StateId> {
        (0..).step_by(64).zip(&self.0).flat_map(|(first, &word)| ones(word).map(move |bit| first + bit))
    }

    /// It asks about the greatest first.
    #[inline]
    pub fn retain_backwards(&mut self, mut keep: impl FnMut(StateId) -> bool) {
        for (index, word) in self.0.iter_mut().enumerate().rev() {
            let mut unasked = *word;
            while let Some(bit) = unasked.checked_ilog2() {
                unasked ^= 1 << bit;
                *word ^= u64::from(!keep(index as StateId * 64 + bit)) << bit;
            }
        }
    }

    /// Removes and gives the least member that is not far below `near`.
    #[inline]
    pub fn take_from(&mut self, near: StateId) -> Option<StateId> {
        let first = near as usize / 64;
        let index = first + self.0[first..].iter().position(|&word| word != 0)?;
        let bit = self.0[index].trailing_zeros();
        self.0[index] ^= 1 << bit;
        Some(index as StateId * 64 + bit)
    }
}
