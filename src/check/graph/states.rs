//! Every state that a search has found, packed, in the order of their ids.

use crate::check::memory::{self, Exhausted};

pub type StateId = u32;

pub struct States {
    words: Vec<u64>,
    /// The words in each.
    width: usize,
    count: StateId,
}

impl Default for States {
    fn default() -> Self {
        Self { words: Vec::new(), width: 1, count: 0 }
    }
}

impl States {
    #[inline]
    pub fn count(&self) -> StateId {
        self.count
    }

    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn get(&self, id: StateId) -> &[u64] {
        self.get_of_width(id, self.width)
    }

    /// The same, for a caller that knows the width as a constant.
    #[inline(always)]
    pub fn get_of_width(&self, id: StateId, width: usize) -> &[u64] {
        &self.words[id as usize * width..][..width]
    }

    #[inline(always)]
    pub fn is(&self, id: StateId, state: &[u64]) -> bool {
        self.get_of_width(id, state.len()).iter().zip(state).all(|(ours, theirs)| ours == theirs)
    }

    #[inline(always)]
    pub fn push(&mut self, state: &[u64]) -> StateId {
        self.words.extend_from_slice(state);
        self.count += 1;
        self.count - 1
    }

    pub fn reserve(&mut self, more: usize) -> Result<(), Exhausted> {
        memory::reserve(&mut self.words, more * self.width)
    }

    /// Gives each state zeroes for the words that it lacks.
    pub fn widen(&mut self, width: usize) -> Result<(), Exhausted> {
        let (count, narrow) = (self.count as usize, self.width);
        memory::reserve(&mut self.words, count * (width - narrow))?;
        self.words.resize(count * width, 0);
        for id in (0..count).rev() {
            self.words.copy_within(id * narrow..(id + 1) * narrow, id * width);
            self.words[id * width + narrow..(id + 1) * width].fill(0);
        }
        self.width = width;
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.words.as_slice())
    }
}
