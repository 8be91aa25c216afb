//! The edges of the states that have been expanded. They are most of a graph's memory, so a label takes
//! only the bytes that the number of labels calls for.

use std::ops::Range;

use super::StateId;
use crate::check::label::LabelId;
use crate::check::memory::{self, Exhausted};

/// Where the edge of a failing step leads.
pub const NOWHERE: StateId = StateId::MAX;
/// Each edge is read and written as a whole word, so this many bytes follow the last.
const WORD: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub to: StateId,
    pub label: LabelId,
    /// Among all the graph's edges.
    pub position: u32,
}

/// One that is yet to be given its position.
#[derive(Clone, Copy)]
pub struct NewEdge {
    pub to: StateId,
    pub label: LabelId,
}

pub struct Edges {
    /// The positions of state `s`'s are from `bounds[s]` up to `bounds[s + 1]`.
    bounds: Vec<u32>,
    bytes: Vec<u8>,
    /// The bytes in each.
    width: usize,
    label_mask: LabelId,
}

impl Default for Edges {
    fn default() -> Self {
        Self { bounds: vec![0], bytes: vec![0; WORD], width: size_of::<StateId>() + 1, label_mask: 0xFF }
    }
}

impl Edges {
    pub fn count(&self) -> u32 {
        self.bounds[self.bounds.len() - 1]
    }

    #[inline]
    pub fn expanded(&self) -> Range<StateId> {
        0..self.bounds.len() as StateId - 1
    }

    /// There are none for a state that has not been expanded.
    #[inline]
    pub fn positions(&self, state: StateId) -> Range<u32> {
        match self.bounds.get(state as usize..state as usize + 2) {
            Some(&[start, end]) => start..end,
            _ => 0..0,
        }
    }

    #[inline]
    pub fn at(&self, position: u32) -> Edge {
        let word = self.bytes[position as usize * self.width..].first_chunk().copied().unwrap_or_default();
        let word = u64::from_le_bytes(word);
        Edge { to: word as StateId, label: (word >> 32) as LabelId & self.label_mask, position }
    }

    #[inline]
    pub fn of(&self, state: StateId) -> impl ExactSizeIterator<Item = Edge> + Clone {
        self.positions(state).map(|position| self.at(position))
    }

    /// Adds the edges of the next states. `ends` says where each state's end among them, and `labels`
    /// how many labels there are by now.
    pub fn extend(&mut self, edges: &[NewEdge], ends: &[u32], labels: usize) -> Result<(), Exhausted> {
        while labels.saturating_sub(1) > self.label_mask as usize {
            self.widen()?;
        }
        let first = self.count();
        first.checked_add(edges.len() as u32).ok_or(Exhausted)?;
        memory::reserve(&mut self.bounds, ends.len())?;
        memory::reserve(&mut self.bytes, edges.len() * self.width)?;
        self.bytes.resize(self.bytes.len() + edges.len() * self.width, 0);
        let mut room = &mut self.bytes[first as usize * self.width..];
        for &edge in edges {
            room[..WORD].copy_from_slice(&encode(edge));
            room = &mut room[self.width..];
        }
        self.bounds.extend(ends.iter().map(|end| first + end));
        Ok(())
    }

    /// By one byte, in place.
    fn widen(&mut self) -> Result<(), Exhausted> {
        let (count, wide) = (self.count(), self.width + 1);
        memory::reserve(&mut self.bytes, count as usize)?;
        self.bytes.resize(self.bytes.len() + count as usize, 0);
        for position in (0..count).rev() {
            let Edge { to, label, .. } = self.at(position);
            let word = encode(NewEdge { to, label });
            self.bytes[position as usize * wide..][..wide].copy_from_slice(&word[..wide]);
        }
        (self.width, self.label_mask) = (wide, self.label_mask << 8 | 0xFF);
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.bounds.as_slice()) + self.bytes.len()
    }
}

#[inline]
fn encode(edge: NewEdge) -> [u8; WORD] {
    (u64::from(edge.label) << 32 | u64::from(edge.to)).to_le_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn earlier_edges_survive_the_widening_of_labels() {
        let (mut edges, mut all) = (Edges::default(), Vec::new());
        for label in [255, 256, 70_000, 1 << 24] {
            let pair = [NewEdge { to: NOWHERE, label }, NewEdge { to: label, label: 1 }];
            edges.extend(&pair, &[2], label as usize + 1).unwrap();
            all.extend(pair.map(|edge| (edge.to, edge.label)));
            let stored = edges.expanded().flat_map(|state| edges.of(state)).map(|edge| (edge.to, edge.label));
            assert_eq!(stored.collect::<Vec<_>>(), all);
        }
    }
}
