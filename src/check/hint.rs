//! A shortest way to a failure from any state, for a user who is playing the scheduler.

use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::deadlock::deadlock;
use super::liveness::Answer;
use super::search::{Quest, Scope};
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
    let machine = Machine { program: &program, ..machine };
    let quest = Quest { machine, sources, options: &options, scope: Scope::WHOLE, started: Instant::now() };
    let graph = quest.explore(Some(state), &mut Supervision { interrupt, on_progress: &mut |_| {} });

    let deadlock = match deadlock(&graph, true) {
        Answer::Found(stall) => graph.path_to(stall.state),
        _ => None,
    };
    let ways = [
        (Property::Assertions, safety::failure(&graph, Property::Assertions)),
        (Property::RuntimeError, safety::failure(&graph, Property::RuntimeError)),
        (Property::MutualExclusion, safety::breach(&graph).map(|(path, _)| path)),
        (Property::Deadlock, deadlock),
    ];
    let ways = ways.into_iter().filter_map(|(property, path)| Some((property, path?)));
    match ways.min_by_key(|(_, path)| graph.steps_in(&path.stem)) {
        Some((property, path)) => {
            let steps = graph.steps_of(&path).map(|(taken, picks)| (taken, picks.to_vec()));
            Hint::Way { property, steps: steps.collect() }
        }
        None => graph.cutoff.clone().map_or(Hint::None, Hint::Unknown),
    }
}
