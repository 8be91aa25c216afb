//! How a row of part ids is packed into words.
//!
//! A slot gets one more bit, the lowest that is free, whenever its ids outgrow those that it has. So no
//! packed state ever has to be rewritten, and a step changes every state by the same exclusive-or.

use smallvec::SmallVec;

use super::Slot;

pub struct Layout {
    /// By bit of a packed state: whose it is, and what it is worth in that slot's id.
    owners: Vec<(Slot, u32)>,
    /// By slot, the lowest first.
    bits: Vec<SmallVec<[u32; 8]>>,
}

impl Layout {
    pub fn new(slots: usize) -> Self {
        Self { owners: Vec::new(), bits: vec![SmallVec::new(); slots] }
    }

    /// How many a packed state needs so far.
    pub fn words(&self) -> usize {
        self.owners.len().div_ceil(64).max(1)
    }

    pub fn make_room(&mut self, slot: Slot, id: u32) {
        let bits = &mut self.bits[slot.index()];
        while u64::from(id) >> bits.len() != 0 {
            self.owners.push((slot, 1 << bits.len()));
            bits.push(self.owners.len() as u32 - 1);
        }
    }

    /// Changes the slot's id in `words` by this exclusive-or.
    pub fn flip(&self, words: &mut [u64], slot: Slot, change: u32) {
        for (position, &bit) in self.bits[slot.index()].iter().enumerate() {
            words[bit as usize / 64] ^= u64::from(change >> position & 1) << (bit % 64);
        }
    }

    #[inline]
    pub fn id(&self, words: &[u64], slot: Slot) -> u32 {
        let value = |bit: u32| words.get(bit as usize / 64).map_or(0, |word| (word >> (bit % 64)) as u32 & 1);
        self.bits[slot.index()].iter().rev().fold(0, |id, &bit| id << 1 | value(bit))
    }
}

/// A state with its ids unpacked. Moving it to a similar state costs only the bits that differ.
#[derive(Clone)]
pub struct Row {
    ids: Vec<u32>,
    words: Vec<u64>,
}

impl Row {
    pub fn new(layout: &Layout) -> Self {
        Self { ids: vec![0; layout.bits.len()], words: Vec::new() }
    }

    #[inline]
    pub fn move_to(&mut self, layout: &Layout, words: &[u64]) {
        if self.words.len() < words.len() {
            self.words.resize(words.len(), 0);
        }
        for (index, (held, &word)) in self.words.iter_mut().zip(words).enumerate() {
            let mut differences = std::mem::replace(held, word) ^ word;
            while differences != 0 {
                let (slot, worth) = layout.owners[index * 64 + differences.trailing_zeros() as usize];
                self.ids[slot.index()] ^= worth;
                differences &= differences - 1;
            }
        }
    }
}

impl std::ops::Index<Slot> for Row {
    type Output = u32;

    #[inline]
    fn index(&self, slot: Slot) -> &u32 {
        &self.ids[slot.index()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_packed_early_reads_the_same_after_the_slots_have_grown() {
        let (mut layout, slots) = (Layout::new(3), [Slot(0), Slot(1), Slot(2)]);
        let pack = |layout: &mut Layout, ids: [u32; 3]| {
            slots.iter().zip(ids).for_each(|(&slot, id)| layout.make_room(slot, id));
            let mut words = vec![0; layout.words()];
            slots.iter().zip(ids).for_each(|(&slot, id)| layout.flip(&mut words, slot, id));
            words
        };
        let rows = [[5, 0, 1], [u32::MAX, 70_000, 1 << 30]];
        let packed = rows.map(|ids| pack(&mut layout, ids));
        assert_eq!((packed[0].len(), packed[1].len()), (1, 2));
        let mut row = Row::new(&layout);
        for (ids, words) in rows.iter().zip(&packed) {
            row.move_to(&layout, words);
            assert_eq!(slots.map(|slot| row[slot]), *ids);
            assert_eq!(slots.map(|slot| layout.id(words, slot)), *ids);
        }
    }
}
