//! The successors of a run of states, gathered first and then looked up together.

use super::stepper::Stepper;
use super::table::{self, Table};
use crate::check::graph::{NOWHERE, NewEdge, StateId, States};

/// Their places in the table are fetched this many at a time.
const AHEAD: usize = 256;

#[derive(Default)]
pub struct Batch {
    /// Each edge's source, and the index of its way.
    pub moves: Vec<(StateId, u32)>,
    /// For each state, where its moves end.
    pub ends: Vec<u32>,
    /// What [`Batch::resolve`] makes of the moves.
    pub edges: Vec<NewEdge>,
    /// For each move that changes the state: its successor, that one's hash, and which edge it is.
    words: Vec<u64>,
    hashes: Vec<u64>,
    wanted_by: Vec<u32>,
}

impl Batch {
    pub fn clear(&mut self) {
        self.moves.clear();
        self.ends.clear();
    }

    /// Adds the new states, in the order of the edges. There must be room for them.
    pub fn resolve(&mut self, stepper: &Stepper, table: &mut Table, states: &mut States) {
        // A constant width makes each copy, hash and comparison a few instructions.
        match states.width() {
            1 => self.resolve_of_width(stepper, table, states, 1),
            2 => self.resolve_of_width(stepper, table, states, 2),
            width => self.resolve_of_width(stepper, table, states, width),
        }
    }

    #[inline(always)]
    fn resolve_of_width(&mut self, stepper: &Stepper, table: &mut Table, states: &mut States, width: usize) {
        let Self { moves, edges, words, hashes, wanted_by, .. } = self;
        words.resize(moves.len() * width, 0);
        hashes.resize(moves.len(), 0);
        wanted_by.resize(moves.len(), 0);
        edges.resize(moves.len(), NewEdge { to: NOWHERE, label: 0 });
        let mut count = 0;
        for (position, (&(source, way), edge)) in moves.iter().zip(edges.iter_mut()).enumerate() {
            let (way, next) = (&stepper.ways[way as usize], &mut words[count * width..][..width]);
            next.copy_from_slice(states.get_of_width(source, width));
            next.iter_mut().zip(way.change).for_each(|(word, change)| *word ^= change);
            if width > way.change.len() {
                let others = &mut next[way.change.len()..];
                others.iter_mut().zip(stepper.more_of(way)).for_each(|(word, change)| *word ^= change);
            }
            (hashes[count], wanted_by[count]) = (table::hash(next), position as u32);
            *edge = NewEdge { to: if way.fails { NOWHERE } else { source }, label: way.label };
            // A spin that changes nothing needs no looking up, and is overwritten without a branch.
            count += usize::from(way.changes);
        }
        for start in (0..count).step_by(AHEAD) {
            let group = start..count.min(start + AHEAD);
            table.prefetch(&hashes[group.clone()]);
            for index in group {
                let id = table.intern(states, &words[index * width..][..width], hashes[index]);
                edges[wanted_by[index] as usize].to = id;
            }
        }
    }
}
