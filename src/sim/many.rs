//! `--runs`: the same program under many seeds, and how often each ending came up.

use std::sync::atomic::AtomicBool;

use indexmap::IndexMap;

use super::{Options, Simulation, simulate};
use crate::diagnostic::Diagnostic;
use crate::execution::{Captured, Ending};
use crate::inspect::{Variables, View};
use crate::machine::Machine;
use crate::source::Sources;

pub struct Runs {
    /// The commonest first.
    pub tallies: Vec<Tally>,
    /// The first run with the worst verdict, its seed and its output.
    pub worst: (u64, Simulation, String),
}

pub struct Tally {
    pub stop: &'static str,
    pub variables: Variables,
    pub output: String,
    pub count: u64,
    pub first_seed: u64,
}

/// The seeds count up from the one in `options`.
pub fn simulate_many(
    machine: Machine,
    sources: &Sources,
    options: &Options,
    runs: u64,
    interrupt: &AtomicBool,
) -> Result<Runs, Diagnostic> {
    let mut counts: IndexMap<_, (u64, u64)> = IndexMap::new();
    let mut once = |seed| {
        let mut output = Captured::default();
        let simulation =
            simulate(machine, sources, &Options { seed, ..options.clone() }, &mut output, interrupt)?;
        let Simulation { execution, .. } = &simulation;
        if execution.ending != Ending::Interrupted {
            let variables = View { program: machine.program, sources, state: &execution.state }.variables();
            counts.entry((execution.ending.word(), variables, output.text.clone())).or_insert((0, seed)).0 +=
                1;
        }
        Ok((seed, simulation, output.text))
    };
    let mut worst = once(options.seed)?;
    for run in 1..runs {
        let next = once(options.seed.wrapping_add(run))?;
        let was_interrupted = next.1.execution.ending == Ending::Interrupted;
        if next.1.execution.ending.verdict() > worst.1.execution.ending.verdict() {
            worst = next;
        }
        if was_interrupted {
            break;
        }
    }
    let tally = |((stop, variables, output), (count, first_seed))| Tally {
        stop,
        variables,
        output,
        count,
        first_seed,
    };
    let mut tallies: Vec<Tally> = counts.into_iter().map(tally).collect();
    tallies.sort_by_key(|tally| std::cmp::Reverse(tally.count));
    Ok(Runs { tallies, worst })
}
