//! Taking a step that nobody else can see together with its process's next one.
//!
//! Leaving the remainder or a critical section, a placeholder, `yield`, `cpu` and `io` touch nothing shared.
//! Such an *idle* step can be put off until just before the same process moves again, in any run, and the
//! run keeps its accesses, its milestones, its fairness and its failures. So the states in between need
//! not be kept, which with N processes saves a factor that grows as a power of N.

use crate::bytecode::{Instr, Mark, Op};
use crate::check::label::Label;
use crate::machine::Machine;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Merging {
    Off,
    /// Not steps that print, since the order of the output is part of an ending.
    Silent,
    /// Those too, on the guess that no run has an end, if no pattern is held against them.
    All,
}

/// What a search has met that bears on whether it was right to merge.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    pub merged: bool,
    pub merged_output: bool,
    /// A process could be held off between an idle step and the next, for ever.
    pub held: bool,
    pub ended: bool,
}

impl Merging {
    /// The most idle steps that go with one step.
    pub const MOST: usize = 15;

    pub fn suited_to(machine: Machine, minds_output: bool) -> Self {
        match () {
            _ if machine.can_run_out_of_cores() => Merging::Off,
            _ if minds_output => Merging::Silent,
            _ if machine.program.endless && !machine.program.code.contains(&Instr::Mark(Mark::Retire)) => {
                Merging::All
            }
            _ => Merging::Silent,
        }
    }

    /// What to start again with, if the search so far cannot be trusted.
    pub fn revised(evidence: Evidence) -> Option<Self> {
        match evidence {
            Evidence { merged: true, held: true, .. } => Some(Merging::Off),
            Evidence { merged_output: true, ended: true, .. } => Some(Merging::Silent),
            _ => None,
        }
    }

    /// Whether a step that starts at this instruction is worth testing.
    pub fn considers(self, instr: Instr) -> bool {
        match instr.op() {
            Some(Op::Remainder | Op::LeaveSection | Op::Placeholder | Op::Yield | Op::Cpu | Op::Io) => {
                self != Merging::Off
            }
            Some(Op::Print { .. }) => self == Merging::All,
            _ => false,
        }
    }
}

/// A request that is made later is overtaken less, so a step that can make one must not be put off.
/// Whoever leaves the remainder has just been served, and so coming round makes no request.
pub fn can_make_a_request(label: &Label) -> bool {
    !label.waited.is_empty() || !label.lapped.is_empty() && !label.rested
}
