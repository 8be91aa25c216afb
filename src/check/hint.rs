//! A shortest way to a failure from any state, for a user who is playing the scheduler.

use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::liveness::{self, Answer};
use super::search::Search;
use super::{Cutoff, Options, Property, Supervision, safety};
use crate::machine::{Machine, Move, State};
use crate::source::Sources;

pub enum Hint {
    /// Each step is a move and its picks. There are none if the state has failed already.
    Way {
        property: Property,
        steps: Vec<(Move, Vec<i64>)>,
    },
    /// It is proved that no assertion, runtime error, breach or deadlock lies ahead.
    None,
    Unknown(Cutoff),
}

pub fn hint(machine: Machine, sources: &Sources, state: &State, interrupt: &AtomicBool) -> Hint {
    if state.shared.kernel.processes().any(|(pid, _)| state.breach(pid).is_some()) {
        return Hint::Way { property: Property::MutualExclusion, steps: Vec::new() };
    }
    let (options, program) = (Options::default(), machine.program.with_frozen_counters(|_| true));
    let search = Search::new(Machine { program: &program, ..machine }, sources, &options, Instant::now());
    let graph = search.explore(Some(state.clone()), &mut Supervision { interrupt, on_progress: &mut |_| {} });

    let deadlock = match liveness::deadlock(&graph) {
        Answer::Found(stall) => Some(graph.path_through(stall.state, [])),
        _ => None,
    };
    let ways = [
        (Property::Assertions, safety::failure(&graph, Property::Assertions)),
        (Property::RuntimeError, safety::failure(&graph, Property::RuntimeError)),
        (Property::MutualExclusion, graph.breach.map(|(state, edge, _)| graph.path_through(state, [edge]))),
        (Property::Deadlock, deadlock),
    ];
    let ways = ways.into_iter().filter_map(|(property, path)| Some((property, path?.stem)));
    match ways.min_by_key(|(_, stem)| stem.len()) {
        Some((property, stem)) => {
            let steps = stem
                .into_iter()
                .map(|edge| graph.label(edge))
                .map(|label| (label.taken, label.picks.to_vec()));
            Hint::Way { property, steps: steps.collect() }
        }
        None => graph.cutoff.clone().map_or(Hint::None, Hint::Unknown),
    }
}
