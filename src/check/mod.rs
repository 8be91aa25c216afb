//! Deciding every property over every schedule.
//!
//! `search` builds the graph of all reachable states, and each property is a question about that graph.
//! A failure is a path in it, which `story` takes again on the real machine to tell what happened.

mod cautions;
mod conduct;
mod fairness;
mod graph;
mod growth;
mod hint;
mod interner;
mod judge;
mod label;
mod liveness;
mod outcomes;
mod property;
mod prospects;
mod safety;
mod search;
mod space;
mod stepper;
mod story;
#[cfg(test)]
mod tests;
mod waiting;
mod work;

use std::rc::Rc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

pub use conduct::Conduct;
pub use hint::{Hint, hint};
pub use outcomes::{Outcome, Outcomes};
pub use property::{Property, Status};

use self::search::Search;
use crate::diagnostic::Diagnostic;
use crate::execution::Verdict;
use crate::inspect::Trace;
use crate::machine::{Config, Machine, State};
use crate::source::Sources;

pub const DEFAULT_MAX_MEMORY: u64 = 2 << 30;
/// The verdicts are known by then, and exact counters are not worth a longer wait than this.
const MAX_THAWED_STATES: u64 = 5_000_000;

#[derive(Clone, Debug)]
pub struct Options {
    /// These are checked and all decide. If it is empty, the usual ones are.
    pub only: Vec<Property>,
    /// It must match the whole output of each finished run.
    pub output: Option<regex::Regex>,
    pub limits: Limits,
    /// Off, the search keeps every register, interprets every step afresh and freezes no counter.
    pub reduce: bool,
    /// Whether to fill in [`Report::conduct`], which takes a pass over the graph for each process.
    pub conduct: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { only: Vec::new(), output: None, limits: Limits::default(), reduce: true, conduct: false }
    }
}

/// With none of them given, the search also stops by itself where going on would tell little more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Limits {
    pub states: Option<u64>,
    pub bytes: Option<u64>,
    pub time: Option<Duration>,
}

/// How the user watches a search, and stops it.
pub struct Supervision<'a> {
    pub interrupt: &'a AtomicBool,
    pub on_progress: &'a mut dyn FnMut(Stats),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    pub states: u64,
    pub transitions: u64,
    /// Of long work within steps, in units of a few hundred jumps.
    pub toil: u64,
    pub bytes: u64,
    pub elapsed: Duration,
}

/// Why a search ended before it had seen every state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cutoff {
    States,
    Memory,
    Time,
    Interrupted,
    /// These grow without bound.
    Growth(Vec<String>),
    /// The program is known to be wrong, and the search had become long.
    FailureKnown,
    TooManyProcesses,
    TooManyChoices,
}

pub struct Report {
    pub findings: Vec<Finding>,
    pub outcomes: Outcomes,
    pub stuck: Outcomes,
    pub stats: Stats,
    pub cutoff: Option<Cutoff>,
    /// The processes that were ever started, by name.
    pub processes: Vec<String>,
    /// Some store found its buffer full, so a longer buffer might allow more.
    pub buffer_filled: bool,
    pub warnings: Vec<Diagnostic>,
    pub conduct: Conduct,
}

pub struct Finding {
    pub property: Property,
    pub status: Status,
    /// It is not merely advisory.
    pub decides: bool,
    /// One sentence on what was proved, what went wrong, or why neither is known.
    pub message: String,
    /// Of `bounded-waiting`, on a pass.
    pub bound: Option<u64>,
    /// Failures that have one cause share one.
    pub example: Option<Rc<Trace>>,
}

/// A broken assumption of the checker's own. It is never a verdict.
#[derive(Debug)]
pub struct InternalError(pub String);

impl Report {
    pub fn verdict(&self) -> Verdict {
        let deciding = self.findings.iter().filter(|finding| finding.decides);
        deciding.map(|finding| finding.status.verdict()).max().unwrap_or(Verdict::Pass)
    }
}

pub fn check(
    machine: Machine,
    sources: &Sources,
    options: &Options,
    mut supervision: Supervision,
) -> Result<Report, InternalError> {
    let started = Instant::now();
    let config = Config { tracks_holders: false, ..machine.config };
    let mut explore = |options: &Options, frozen: &dyn Fn(usize) -> bool| {
        let program = machine.program.with_frozen_counters(frozen);
        Search::new(Machine { program: &program, config }, sources, options, started)
            .explore(None, &mut supervision)
    };

    // Counters that nothing tests are frozen at first. Those that turn out not to grow for ever are then
    // thawed, so that outcomes and overflows are exact.
    let mut graph = explore(options, &|_| options.reduce);
    if graph.cutoff.is_none() {
        let growing = graph.counters_on_cycles();
        if graph.tallied_counters().len() > growing.len() {
            let Limits { states, bytes, time } = options.limits;
            let bytes = bytes.unwrap_or(DEFAULT_MAX_MEMORY).saturating_sub(graph.stats.bytes);
            let limits = Limits { states: states.or(Some(MAX_THAWED_STATES)), bytes: Some(bytes), time };
            let thawed =
                explore(&Options { limits, ..options.clone() }, &|counter| growing.contains(&counter));
            graph = if thawed.cutoff.is_none() { thawed } else { graph };
        }
    }
    let mut report = judge::judge(&graph, machine, sources, options)?;
    report.stats.elapsed = started.elapsed();
    Ok(report)
}

/// Whether a short search proves that some process in this state can never get anywhere again.
pub fn is_deadlocked(machine: Machine, sources: &Sources, state: &State) -> bool {
    let options =
        Options { limits: Limits { states: Some(500_000), ..Limits::default() }, ..Options::default() };
    let program = machine.program.with_frozen_counters(|_| true);
    let mut supervision = Supervision { interrupt: &AtomicBool::new(false), on_progress: &mut |_| {} };
    let search = Search::new(Machine { program: &program, ..machine }, sources, &options, Instant::now());
    let graph = search.explore(Some(state.clone()), &mut supervision);
    let never_passes =
        |pid| graph.space.labels.iter().all(|label| !label.passed.contains(pid) && label.failure.is_none());
    graph.cutoff.is_none()
        && matches!(liveness::deadlock(&graph), liveness::Answer::Found(stall) if stall.victims.iter().any(never_passes))
}
