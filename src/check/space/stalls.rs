//! Where one process can stay for ever without a milestone, as far as its own parts tell.

use super::{ProcessFacts, Space};
use crate::bytecode::Pid;
use crate::graph::Components;
use crate::primitives::Status;

impl Space {
    /// The process has gone from one part to the other, and passed no milestone.
    pub fn note_stall(&mut self, pid: Pid, from: u32, to: u32) {
        let stalls_to = &mut self.facts[pid.index()][from as usize].stalls_to;
        // A repeat does no harm, and a step with a million ways must not look through them all.
        if !stalls_to.iter().rev().take(8).any(|&known| known == to) {
            stalls_to.push(to);
            self.bytes += 2 * size_of::<u32>();
        }
    }

    fn loops(&self, pid: Pid) -> Components {
        let parts = self.parts_of(pid);
        Components::find(parts.len(), 0..parts.len() as u32, |id| {
            parts[id as usize].stalls_to.iter().copied()
        })
    }

    /// By part, whether the process is blocked there or can come back there.
    pub fn can_stall(&self, pid: Pid) -> Vec<bool> {
        let loops = self.loops(pid);
        let can_stall = |(part, &its): (&ProcessFacts, &u32)| {
            part.status != Status::Ready || part.stalls_to.iter().any(|&next| loops.of[next as usize] == its)
        };
        self.parts_of(pid).iter().zip(&loops.of).map(can_stall).collect()
    }

    /// Whether it can go round through several parts.
    pub fn has_long_spin(&self, pid: Pid) -> bool {
        (self.loops(pid).count() as usize) < self.parts_of(pid).len()
    }
}
