//! Facts about many processes at once, a bit for each, found by sweeping over the states.
//!
//! A sweep reads the edges in the order in which they lie in memory, and so costs a small part of a walk
//! that follows them. Most edges lead to later states, so going from the last to the first settles much at once.

use super::{Graph, StateId, StateSet};
use crate::bytecode::Pid;
use crate::check::pids::Pids;

pub type Lanes = u16;

/// Clearing one bit saves later work that is worth sweeping this many states for.
const STATES_A_BIT_IS_WORTH: usize = 30;

/// Up to [`Lanes::BITS`] processes.
#[derive(Clone, Copy)]
pub struct Group<'a>(pub &'a [Pid]);

impl<'a> Group<'a> {
    pub fn split(pids: &'a [Pid]) -> impl Iterator<Item = Self> {
        pids.chunks(Lanes::BITS as usize).map(Group)
    }

    pub fn lanes_of(self, pids: Pids) -> Lanes {
        self.lanes_where(|_, pid| pids.contains(pid))
    }

    #[inline]
    pub fn lanes_where(self, test: impl Fn(usize, Pid) -> bool) -> Lanes {
        self.0.iter().enumerate().fold(0, |lanes, (lane, &pid)| lanes | Lanes::from(test(lane, pid)) << lane)
    }
}

impl Graph {
    /// Starts with every bit set in every state, and keeps those that `survivors` gives, for as long as that
    /// pays. It is given a state and the bits of all states, and is told whether this is the first sweep.
    /// Gives the states that have bits left, and the bits.
    #[inline]
    pub fn whittle(
        &self,
        mut survivors: impl FnMut(StateId, &[Lanes], bool) -> Lanes,
    ) -> (StateSet, Vec<Lanes>) {
        let mut bits: Vec<Lanes> = vec![0; self.size()];
        bits.fill(Lanes::MAX);
        let mut left = StateSet::empty(self.size());
        for state in self.alarm.limit((0..self.states.count()).rev()) {
            bits[state as usize] = survivors(state, &bits, true);
            left.insert_if(bits[state as usize] != 0, state);
        }
        loop {
            let (mut swept, mut cleared) = (self.size() / 64, 0);
            let mut has_rung = self.alarm.has_rung();
            left.retain_backwards(|state| {
                has_rung = has_rung || self.alarm.rings_at(swept);
                if has_rung {
                    return false;
                }
                let (before, after) = (bits[state as usize], survivors(state, &bits, false));
                (swept, cleared) = (swept + 1, cleared + (before & !after).count_ones() as usize);
                bits[state as usize] = before & after;
                before & after != 0
            });
            if cleared * STATES_A_BIT_IS_WORTH <= swept {
                return (left, bits);
            }
        }
    }
}
