//! The properties, and what can be said of one.

use crate::execution::Verdict;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub enum Property {
    Assertions,
    RuntimeError,
    Reachable,
    MutualExclusion,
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
    pub const USUAL: [Property; 9] = {
        use Property::*;
        [
            Assertions,
            RuntimeError,
            Reachable,
            MutualExclusion,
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

    /// It decides the result only if it is asked for by name.
    pub fn is_advisory(self) -> bool {
        matches!(self, Property::BoundedWaiting | Property::RaceFree)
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
