//! The simulator: one run of the deterministic machine, a pure function of the program, the options
//! and the seed.

mod driver;
mod headway;
mod many;

use std::sync::atomic::{AtomicBool, Ordering};

pub use many::{Tally, simulate_many};

use self::driver::{Driver, Given};
use self::headway::Watch;
use crate::diagnostic::Diagnostic;
use crate::execution::{Ending, Execution, Headway, Output};
use crate::inspect::{Recorder, Trace, View};
use crate::machine::replay::Replay;
use crate::machine::{Failure, Machine, Move, State};
use crate::random::Random;
use crate::source::Sources;

/// How many steps a program that loops for ever takes, unless the user says otherwise.
pub const DEFAULT_STEPS: u64 = 100_000;
/// A trace keeps no more rows than this.
pub const MAX_TRACE_ROWS: usize = 200_000;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub seed: u64,
    pub steps: Option<u64>,
    pub replay: Replay,
    pub trace: bool,
}

pub struct Simulation {
    pub execution: Execution,
    pub steps: u64,
    pub trace: Option<Trace>,
}

/// The error is a step of the replay that cannot be taken.
pub fn simulate(
    machine: Machine,
    sources: &Sources,
    options: &Options,
    output: &mut dyn Output,
    interrupt: &AtomicBool,
) -> Result<Simulation, Diagnostic> {
    let mut watch = Watch::new(machine, output);
    let state = machine.initial(&mut watch);
    let mut run = Run {
        machine,
        sources,
        state,
        watch,
        random: Random::new(options.seed),
        steps: 0,
        trace: options.trace.then(Trace::default),
    };
    let ending = run.until_the_end(options, interrupt)?;
    let execution = Execution { ending, state: run.state, progress: run.watch.progress };
    Ok(Simulation { execution, steps: run.steps, trace: run.trace })
}

struct Run<'a> {
    machine: Machine<'a>,
    sources: &'a Sources,
    state: State,
    watch: Watch<'a>,
    random: Random,
    steps: u64,
    trace: Option<Trace>,
}

impl Run<'_> {
    fn view(&self) -> View<'_> {
        View { program: self.machine.program, sources: self.sources, state: &self.state }
    }

    fn until_the_end(&mut self, options: &Options, interrupt: &AtomicBool) -> Result<Ending, Diagnostic> {
        let mut driver = Driver::new(&options.replay);
        let mut moves = Vec::new();
        // A replay may lead through a breach to a later failure, which is then the one that it is about.
        let mut passed_breach = None;
        let ending = loop {
            if let Some(failure) = self.machine.broken_invariant(&self.state.shared) {
                return Ok(Ending::Failed(failure));
            }
            self.machine.moves(&self.state, &mut moves);
            if let Some(trace) = self.trace.as_mut().filter(|_| driver.is_at_the_cycle(&self.state)) {
                trace.cycle.get_or_insert(trace.rows.len());
            }
            let given = driver.next(self.machine, self.view())?;
            if given.is_none() {
                match () {
                    _ if self.state.is_finished() => break Ending::Finished,
                    _ if moves.is_empty() => return Ok(Ending::Deadlock),
                    _ if !options.replay.cycle.is_empty() => return Ok(Ending::Limit(Headway::Circling)),
                    _ if passed_breach.is_some() && !self.state.main_is_alone() => break Ending::Finished,
                    _ => {}
                }
            }
            if interrupt.load(Ordering::Relaxed) {
                break Ending::Interrupted;
            }
            let may_stop = options.steps.is_some() || given.as_ref().is_none_or(|given| given.is_implied);
            if let Some(ending) =
                self.watch.verdict(&self.state, self.steps, options.steps).filter(|_| may_stop)
            {
                break ending;
            }

            let given = given.unwrap_or_else(|| Given::implied(moves[self.random.index(moves.len())]));
            if let Err(failure) = self.take(&given, &driver)? {
                return Ok(Ending::Failed(failure));
            }
            if let Some(breach) =
                self.watch.take_entry().then(|| self.state.breach(given.chosen.pid())).flatten()
            {
                if driver.is_done() && options.replay.cycle.is_empty() {
                    return Ok(Ending::Failed(breach));
                }
                passed_breach.get_or_insert((breach, self.state.clone()));
            }
        };
        let Some((breach, state)) = passed_breach else { return Ok(ending) };
        self.state = state;
        Ok(Ending::Failed(breach))
    }

    fn take(&mut self, given: &Given, driver: &Driver) -> Result<Result<(), Failure>, Diagnostic> {
        let chosen: Move = given.chosen;
        let records = self.trace.as_ref().is_some_and(|trace| trace.rows.len() < MAX_TRACE_ROWS);
        let mut recorder = records.then(|| Recorder::before(&self.state, chosen));
        let mut picker = given.picker(&mut self.random);
        let result =
            self.machine.step(&mut self.state, chosen, &mut picker, &mut (&mut self.watch, &mut recorder));
        let picks = picker.finish().map_err(|reason| driver.refusal(&reason))?;
        self.steps += 1;
        if let Some(row) =
            recorder.map(|recorder| recorder.into_row(self.view(), picks, result.as_ref().err()))
        {
            self.trace.iter_mut().for_each(|trace| trace.rows.push(row.clone()));
        }
        Ok(result)
    }
}
