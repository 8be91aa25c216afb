//! Gives each distinct row of words a dense id. The rows themselves are kept and compared, so no
//! two are confused, whatever their hashes.

use std::hash::{BuildHasher, Hash};

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

pub struct Interner<T> {
    words: Vec<T>,
    /// Row `id` is `words[bounds[id]..bounds[id + 1]]`.
    bounds: Vec<usize>,
    /// Each id with half of its hash, so that growing the table does not touch the rows.
    table: HashTable<(u32, u32)>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { words: Vec::new(), bounds: vec![0], table: HashTable::new() }
    }
}

/// The table looks at both ends of a hash.
fn widen(half: u32) -> u64 {
    u64::from(half).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl<T: Copy + Eq + Hash> Interner<T> {
    #[inline]
    pub fn intern(&mut self, row: &[T]) -> u32 {
        let half = FixedState::default().hash_one(row) as u32;
        let Self { words, bounds, table } = self;
        let is_it = |&(id, its): &(u32, u32)| {
            its == half && words[bounds[id as usize]..bounds[id as usize + 1]] == *row
        };
        match table.entry(widen(half), is_it, |&(_, half)| widen(half)) {
            Entry::Occupied(known) => known.get().0,
            Entry::Vacant(place) => {
                let id = bounds.len() as u32 - 1;
                place.insert((id, half));
                words.extend_from_slice(row);
                bounds.push(words.len());
                id
            }
        }
    }

    #[inline]
    pub fn get(&self, id: u32) -> &[T] {
        &self.words[self.bounds[id as usize]..self.bounds[id as usize + 1]]
    }

    /// The table counts half as much again, since it is copied when it grows.
    pub fn bytes(&self) -> usize {
        size_of_val(self.words.as_slice())
            + size_of_val(self.bounds.as_slice())
            + self.table.allocation_size() * 3 / 2
    }
}
