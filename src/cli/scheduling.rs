//! The options of the schedulers, which `sim` and `schedule` share.

use crate::diagnostic::{Diagnostic, counted};
use crate::sim::cache::MAX_CORES;
use crate::sim::schedulers::{Kind, Level, Policy, PriorityOrder, Tie};
use crate::sim::time::Exact;

#[derive(clap::Args)]
#[command(next_help_heading = "Scheduling", next_display_order = 100)]
pub struct SchedulingArgs {
    /// The time slice of round robin [default: 100 in sim, 2 in schedule]
    #[arg(long, short, value_name = "T", value_parser = positive)]
    pub quantum: Option<Exact>,
    /// Who is queued first when a process arrives just as a quantum ends [default: arrival-first]
    #[arg(long, value_name = "WHO", value_enum, ignore_case = true)]
    pub rr_tie: Option<Tie>,
    /// Whether the lower or the higher number is the higher priority [default: low-first]
    #[arg(long, value_name = "ORDER", value_enum, ignore_case = true)]
    pub priority_order: Option<PriorityOrder>,
    /// Improve a waiter's priority by 1 every T, until it runs
    #[arg(long, value_name = "T", value_parser = positive)]
    aging: Option<Exact>,
    /// The holder of a mutex inherits the priority of those who wait for it
    #[arg(long)]
    inherit: bool,
    /// The queues of mlq and mlfq, first to last, such as rr:8,rr:16,fcfs [default: from the quantum]
    #[arg(long, value_name = "QUEUES", value_delimiter = ',')]
    queues: Vec<Level>,
    /// Share the time between the queues of mlq, such as 80,20 [default: strict order]
    #[arg(long, value_name = "SHARES", value_delimiter = ',', value_parser = clap::value_parser!(u64).range(1..))]
    shares: Vec<u64>,
    /// Lift everyone to the top queue of mlfq every T
    #[arg(long, value_name = "T", value_parser = positive)]
    boost: Option<Exact>,
    /// sjf and srtf estimate each burst, giving the last one this weight, from 0 to 1
    #[arg(long, value_name = "ALPHA", value_parser = weight)]
    predict: Option<f64>,
    /// The estimate of a process's first burst [default: 10]
    #[arg(long, value_name = "T", value_parser = positive, requires = "predict")]
    first_guess: Option<Exact>,
    /// The time that a core takes to change from one process to another [default: 0]
    #[arg(long, value_name = "T")]
    switch_cost: Option<Exact>,
}

fn positive(text: &str) -> Result<Exact, String> {
    let time: Exact = text.parse()?;
    if time.is_zero() { Err("it must be more than 0".to_owned()) } else { Ok(time) }
}

fn weight(text: &str) -> Result<f64, String> {
    let weight = text.parse().map(Exact::as_f64).ok().filter(|&weight| weight <= 1.0);
    weight.ok_or_else(|| "it must be a number from 0 to 1, such as 0.5".to_owned())
}

pub fn cores(text: &str) -> Result<usize, String> {
    let cores = text.trim().parse().ok().filter(|cores| (1..=MAX_CORES).contains(cores));
    cores.ok_or_else(|| format!("it must be a whole number from 1 to {MAX_CORES}"))
}

impl SchedulingArgs {
    /// What the options do not say comes from `base`.
    pub fn policy(&self, base: Policy) -> Result<Policy, Diagnostic> {
        let policy = Policy {
            kind: base.kind,
            quantum: self.quantum.unwrap_or(base.quantum),
            queues: self.queues.clone(),
            shares: self.shares.clone(),
            boost: self.boost,
            aging: self.aging,
            order: self.priority_order.unwrap_or(base.order),
            tie: self.rr_tie.unwrap_or(base.tie),
            predict: self.predict,
            first_guess: self.first_guess.unwrap_or(base.first_guess),
            inherit: self.inherit,
            switch_cost: self.switch_cost.unwrap_or(base.switch_cost),
        };
        let (shares, queues) = (policy.shares.len(), policy.levels().len());
        if policy.kind == Kind::Mlq && shares > 0 && shares != queues {
            let message = format!(
                "`--shares` has {} for {}",
                counted(shares, "share", "shares"),
                counted(queues, "queue", "queues")
            );
            return Err(Diagnostic::error("usage", message).help("give one share for each of `--queues`"));
        }
        Ok(policy)
    }

    pub fn has_a_switch_cost(&self) -> bool {
        self.switch_cost.is_some()
    }

    /// A warning for each option that none of the policies looks at.
    pub fn unused(&self, policies: &[Policy]) -> Vec<Diagnostic> {
        type Uses = fn(Kind) -> bool;
        let slices: Uses = |kind| matches!(kind, Kind::Rr | Kind::PriorityRr);
        let ages: Uses = |kind| matches!(kind, Kind::Priority | Kind::PriorityPreemptive);
        let options: [(bool, &str, Uses, &str); 9] = [
            (self.quantum.is_some(), "quantum", slices, "rr"),
            (self.rr_tie.is_some(), "rr-tie", slices, "rr"),
            (self.priority_order.is_some(), "priority-order", Kind::uses_priorities, "priority"),
            (self.aging.is_some(), "aging", ages, "priority"),
            (self.inherit, "inherit", Kind::uses_priorities, "priority-preemptive"),
            (!self.queues.is_empty(), "queues", Kind::has_levels, "mlfq"),
            (!self.shares.is_empty(), "shares", |kind| kind == Kind::Mlq, "mlq"),
            (self.boost.is_some(), "boost", |kind| kind == Kind::Mlfq, "mlfq"),
            (self.predict.is_some(), "predict", |kind| matches!(kind, Kind::Sjf | Kind::Srtf), "sjf"),
        ];
        let under =
            if let [only] = policies { format!("under `{}`", only.kind.name()) } else { "here".to_owned() };
        let unused = options
            .into_iter()
            .filter(|&(given, _, uses, _)| given && !policies.iter().any(|it| it.involves(uses)));
        let warning = |(_, option, _, example)| {
            let example = if option == "quantum" && policies[0].kind.uses_priorities() {
                "priority-rr"
            } else {
                example
            };
            Diagnostic::warning("option-has-no-effect", format!("`--{option}` has no effect {under}"))
                .help(format!("it is for schedulers such as `--scheduler {example}`"))
        };
        unused.map(warning).collect()
    }
}

/// A program's clock counts whole ticks.
pub fn whole_ticks(policy: Policy) -> Result<Policy, Diagnostic> {
    let fractional = policy.times().find(|time| !time.is_whole());
    fractional.map_or(Ok(policy), |time| {
        Err(Diagnostic::error("usage", format!("a program's times are whole ticks, and {time} is not")).help(
            "multiply every time by 10, or give `parbegin schedule` a table, whose times may be fractions",
        ))
    })
}
