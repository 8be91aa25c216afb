//! Starting a process a few idle steps before its beginning.
//!
//! A process that loops through `remainder section` stands before its first access in two ways: at its very
//! start, and in the remainder ever after. Starting it in the remainder makes those one, which saves a
//! factor that grows as a power of the number of processes. Every real run is still there, and the only
//! new ones are those in which a process rests before its first round. So such a graph proves what it
//! passes, but its failures must be found again in the real one.

use std::collections::HashMap;

use super::stepper::Stepper;
use crate::check::space::Row;
use crate::machine::Context;
use crate::random::Random;

/// The steps of the random run that looks for such places, for each process.
const STEPS_EACH: usize = 500;

/// By a process's first context, the one to start it in.
pub type EarlyStarts = HashMap<Context, Context>;

/// What the interpreter notes during that run.
#[derive(Default)]
pub struct Sightings {
    pub first_contexts: Vec<Context>,
    /// By a context between merged steps, where those steps began.
    pub origins: HashMap<Context, Context>,
}

/// `stepper` is new, and `state` is its root.
pub fn find(mut stepper: Stepper, mut state: Vec<u64>) -> EarlyStarts {
    stepper.interpreter.sightings = Some(Sightings::default());
    let (mut row, mut random) = (Row::new(&stepper.interpreter.space.layout), Random::new(0));
    let (mut ways, mut steps) = (Vec::new(), 0);
    while steps + stepper.interpreter.toil as usize <= STEPS_EACH * stepper.interpreter.space.pids().count() {
        row.move_to(&stepper.interpreter.space.layout, &state);
        ways.clear();
        let listed = stepper.for_each_way(&row, |index, way| ways.extend(way.changes.then_some(index)));
        if listed.is_err() || ways.is_empty() {
            break;
        }
        let way = &stepper.ways[ways[random.index(ways.len())] as usize];
        state.resize(stepper.interpreter.space.layout.words(), 0);
        state
            .iter_mut()
            .zip(way.change.iter().chain(stepper.more_of(way)))
            .for_each(|(word, change)| *word ^= change);
        steps += 1;
    }
    let Sightings { first_contexts, mut origins } = stepper.interpreter.sightings.unwrap_or_default();
    first_contexts.iter().filter_map(|first| origins.remove_entry(first)).collect()
}
