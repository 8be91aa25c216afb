//! A scheduler as the user asks for it.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;

use super::Scheduler;
use super::fcfs::Fcfs;
use super::feedback::Feedback;
use super::hrrn::Hrrn;
use super::multilevel::{Multilevel, Queue};
use super::priority::Priority;
use super::priority_rr::PriorityRoundRobin;
use super::random::Lottery;
use super::round_robin::RoundRobin;
use super::shortest::{Predictor, Shortest};
use crate::options::{meaning, word};
use crate::sim::time::{Exact, Scale};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Kind {
    /// By the seed, at every step
    #[default]
    Random,
    /// First come, first served
    #[value(alias = "fifo")]
    Fcfs,
    /// Shortest job first
    #[value(aliases = ["spn", "sjn"])]
    Sjf,
    /// Shortest remaining time first
    #[value(aliases = ["srt", "stcf", "srtn", "sjf-preemptive"])]
    Srtf,
    /// Highest response ratio next
    Hrrn,
    /// Priority, without preemption
    Priority,
    /// Priority, with preemption
    #[value(alias = "preemptive-priority")]
    PriorityPreemptive,
    /// Priority with preemption, and round robin among equals
    PriorityRr,
    /// Round robin
    #[value(alias = "round-robin")]
    Rr,
    /// Multilevel queue
    Mlq,
    /// Multilevel feedback queue
    #[value(alias = "feedback")]
    Mlfq,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum PriorityOrder {
    /// The lower number is the higher priority
    #[default]
    LowFirst,
    /// The higher number is the higher priority
    HighFirst,
}

/// Who is queued first when a process becomes ready just as a quantum ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Tie {
    /// The process that arrives
    #[default]
    ArrivalFirst,
    /// The process whose quantum has ended
    PreemptedFirst,
}

/// The policy within one queue of `mlq` or `mlfq`: `rr:4`, `fcfs`, `sjf`, …
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level {
    kind: Kind,
    quantum: Option<Exact>,
}

/// Every time in it is positive, and in the user's units.
#[derive(Clone, Debug)]
pub struct Policy {
    pub kind: Kind,
    pub quantum: Exact,
    /// If empty, [`Policy::levels`] derives them from the quantum.
    pub queues: Vec<Level>,
    pub shares: Vec<u64>,
    pub boost: Option<Exact>,
    pub aging: Option<Exact>,
    pub order: PriorityOrder,
    pub tie: Tie,
    /// The weight of the last burst in the estimate of the next.
    pub predict: Option<f64>,
    pub first_guess: Exact,
    pub inherit: bool,
    /// This one may be 0.
    pub switch_cost: Exact,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            kind: Kind::Random,
            quantum: Exact::whole(100),
            queues: Vec::new(),
            shares: Vec::new(),
            boost: None,
            aging: None,
            order: PriorityOrder::default(),
            tie: Tie::default(),
            predict: None,
            first_guess: Exact::whole(10),
            inherit: false,
            switch_cost: Exact::whole(0),
        }
    }
}

impl Kind {
    pub fn name(self) -> String {
        word(self)
    }

    pub fn title(self) -> String {
        meaning(self)
    }

    pub fn uses_priorities(self) -> bool {
        matches!(self, Kind::Priority | Kind::PriorityPreemptive | Kind::PriorityRr)
    }

    pub fn has_levels(self) -> bool {
        matches!(self, Kind::Mlq | Kind::Mlfq)
    }
}

impl PriorityOrder {
    /// A number that is lower for a higher priority. Applied twice, it gives the priority back.
    pub fn rank(self, priority: i128) -> i128 {
        if self == PriorityOrder::LowFirst { priority } else { -priority }
    }
}

impl FromStr for Level {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, quantum) =
            text.split_once(':').map_or((text, None), |(name, quantum)| (name, Some(quantum)));
        let quantum = quantum.map(Exact::from_str).transpose().map_err(|why| format!("after `:`, {why}"))?;
        match (Kind::from_str(name.trim(), true), quantum) {
            (Ok(Kind::Rr), Some(quantum)) if quantum.is_zero() => {
                Err("a quantum must be more than 0".to_owned())
            }
            (Ok(kind @ Kind::Rr), _)
            | (Ok(kind @ (Kind::Fcfs | Kind::Sjf | Kind::Srtf | Kind::Hrrn)), None)
            | (Ok(kind @ (Kind::Priority | Kind::PriorityPreemptive)), None) => Ok(Self { kind, quantum }),
            _ => {
                Err("a queue is rr:QUANTUM, fcfs, sjf, srtf, hrrn, priority or priority-preemptive"
                    .to_owned())
            }
        }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.kind.name())?;
        self.quantum.map_or(Ok(()), |quantum| write!(f, ":{quantum}"))
    }
}

impl Policy {
    pub fn levels(&self) -> Vec<Level> {
        let rr = |quantum| Level { kind: Kind::Rr, quantum: Some(quantum) };
        let fcfs = Level { kind: Kind::Fcfs, quantum: None };
        let filled = |&level: &Level| {
            if level.kind == Kind::Rr { rr(level.quantum.unwrap_or(self.quantum)) } else { level }
        };
        match self.kind {
            _ if !self.queues.is_empty() => self.queues.iter().map(filled).collect(),
            Kind::Mlfq => vec![rr(self.quantum), rr(self.quantum.doubled()), fcfs],
            _ => vec![rr(self.quantum), fcfs],
        }
    }

    /// Whether it, or one of its queues, is of such a kind.
    pub fn involves(&self, wanted: impl Fn(Kind) -> bool) -> bool {
        wanted(self.kind) || self.kind.has_levels() && self.levels().iter().any(|level| wanted(level.kind))
    }

    pub fn times(&self) -> impl Iterator<Item = Exact> {
        let quanta = self.queues.iter().filter_map(|level| level.quantum);
        [self.quantum, self.first_guess, self.switch_cost]
            .into_iter()
            .chain(self.boost)
            .chain(self.aging)
            .chain(quanta)
    }

    pub(in crate::sim) fn scheduler(&self, scale: Scale, seed: u64) -> Box<dyn Scheduler> {
        self.build(self.kind, self.quantum, scale, seed)
    }

    fn build(&self, kind: Kind, quantum: Exact, scale: Scale, seed: u64) -> Box<dyn Scheduler> {
        let ticks = |time| scale.ticks(time).max(1);
        let predictor = || self.predict.map(|alpha| Predictor::new(alpha, ticks(self.first_guess)));
        let queue = |level: Level| Queue {
            scheduler: self.build(level.kind, level.quantum.unwrap_or(quantum), scale, seed),
            quantum: level.quantum.map(ticks),
        };
        let queues = || self.levels().into_iter().map(queue).collect();
        match kind {
            Kind::Random => Box::new(Lottery::new(seed)),
            Kind::Fcfs => Box::new(Fcfs::default()),
            Kind::Sjf | Kind::Srtf => Box::new(Shortest::new(kind == Kind::Srtf, predictor())),
            Kind::Hrrn => Box::new(Hrrn::default()),
            Kind::Priority | Kind::PriorityPreemptive => {
                Box::new(Priority::new(self.order, kind != Kind::Priority, self.aging.map(ticks)))
            }
            Kind::PriorityRr => Box::new(PriorityRoundRobin::new(self.order, ticks(quantum))),
            Kind::Rr => Box::new(RoundRobin::new(ticks(quantum))),
            Kind::Mlq => {
                let common = self.shares.iter().copied().fold(0, num_integer::gcd).max(1);
                let turns = self.shares.iter().map(|share| ticks(Exact::whole(share / common)));
                Box::new(Multilevel::new(queues(), turns.collect()))
            }
            Kind::Mlfq => Box::new(Feedback::new(queues(), self.boost.map(ticks))),
        }
    }
}
