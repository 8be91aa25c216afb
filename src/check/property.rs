//! The properties, and what can be said of one.

use super::{claims, waiting};
use crate::bytecode::{ClaimKind, Program};
use crate::execution::Verdict;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Property {
    Assertions,
    RuntimeError,
    Reachable,
    MutualExclusion,
    LostUpdate,
    Deadlock,
    Progress,
    Starvation,
    BoundedWaiting,
    RaceFree,
    LockFree,
    WaitFree,
    /// Added by `--output-matches`.
    #[value(hide = true)]
    Output,
}

impl Property {
    pub const USUAL: [Property; 10] = {
        use Property::*;
        [
            Assertions,
            RuntimeError,
            Reachable,
            MutualExclusion,
            LostUpdate,
            Deadlock,
            Progress,
            Starvation,
            BoundedWaiting,
            RaceFree,
        ]
    };

    pub fn name(self) -> &'static str {
        match self {
            Property::Assertions => "assertions",
            Property::RuntimeError => "runtime-error",
            Property::Reachable => "reachable",
            Property::MutualExclusion => "mutual-exclusion",
            Property::LostUpdate => "lost-update",
            Property::Deadlock => "deadlock",
            Property::Progress => "progress",
            Property::Starvation => "starvation",
            Property::BoundedWaiting => "bounded-waiting",
            Property::RaceFree => "race-free",
            Property::LockFree => "lock-free",
            Property::WaitFree => "wait-free",
            Property::Output => "output",
        }
    }

    /// Why the program has nothing that it applies to.
    pub fn misfit(self, program: &Program) -> Option<&'static str> {
        let lacks = |kind| program.claims.iter().all(|claim| claim.kind != kind);
        Some(match self {
            Property::Assertions if lacks(ClaimKind::Invariant) && claims::asserts(program).is_empty() => {
                "there is no `assert` or `invariant`"
            }
            Property::Reachable if lacks(ClaimKind::Reachable) => "there is no `reachable` claim",
            Property::MutualExclusion | Property::BoundedWaiting if !program.has_critical_sections() => {
                "there is no `critical section`"
            }
            Property::BoundedWaiting if !waiting::applies_to(program) => {
                "it applies only to sections without keys, `read` or `write`"
            }
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Pass,
    Fail,
    /// A limit cut the search short.
    Unknown,
    /// The program has nothing of the kind.
    Skipped,
}

impl Status {
    pub fn word(self) -> &'static str {
        match self {
            Status::Skipped => "skipped",
            other => other.verdict().word(),
        }
    }

    pub fn verdict(self) -> Verdict {
        match self {
            Status::Pass | Status::Skipped => Verdict::Pass,
            Status::Fail => Verdict::Fail,
            Status::Unknown => Verdict::Unknown,
        }
    }
}
