//! Seeded chance that stays the same on every platform and in every release.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

/// Takes only raw words from `rand`, whose own range sampling may change between its versions.
#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// From `lo` to `hi`, both included. The bias, at most the range's size over 2^64, is not worth a loop.
    #[inline]
    pub fn between(&mut self, lo: i64, hi: i64) -> i64 {
        let size = u128::from(hi.abs_diff(lo)) + 1;
        lo.wrapping_add_unsigned(((u128::from(self.0.next_u64()) * size) >> 64) as u64)
    }

    /// An index into a list of `len` items, which must not be empty.
    #[inline]
    pub fn index(&mut self, len: usize) -> usize {
        self.between(0, len as i64 - 1) as usize
    }
}
