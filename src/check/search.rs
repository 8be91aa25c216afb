//! The breadth-first search, and the limits on it.

use std::sync::atomic::Ordering;
use std::time::Instant;

use super::graph::{Edge, Graph, NOWHERE, Path, StateId, shortest_path};
use super::growth::{self, Pumped};
use super::interner::Interner;
use super::label::Pids;
use super::space::Space;
use super::stepper::{Stepper, Way, Ways};
use super::{Cutoff, DEFAULT_MAX_MEMORY, Limits, Options, Property, Stats, Supervision};
use crate::bytecode::Pid;
use crate::machine::{Failure, Machine, Move, State};
use crate::source::Sources;

/// The limits are looked at after about this much effort, which is counted in states.
const POLL_EFFORT: u64 = 256;
/// Growth is first looked for after this much effort or memory, and then whenever that has doubled.
const GROWTH_EFFORT: u64 = 300_000;
const GROWTH_BYTES: u64 = 128 << 20;
/// For how many steps a value must go on growing: to end a search, and to be blamed for one that has ended.
const STEPS_TO_STOP_FOR_GROWTH: u64 = 600_000;
const STEPS_TO_NAME_GROWTH: u64 = 50_000;
/// Once the program is known to be wrong, a search with no limits of the user's stops here.
const STATES_AFTER_A_FAILURE: u64 = 3_000_000;
/// What judging the properties will need for each state.
const JUDGING_BYTES: usize = 56;
/// States and edges are counted in 32 bits.
const MAX_EDGES: usize = 4_000_000_000;

pub struct Search<'a> {
    machine: Machine<'a>,
    sources: &'a Sources,
    options: &'a Options,
    started: Instant,
    states: Interner<u32>,
    bounds: Vec<u32>,
    edges: Vec<Edge>,
    breach: Option<(StateId, Edge, Pid)>,
    runaway: Option<Path>,
    /// A property that decides the result is known to fail.
    failure_known: bool,
    next_growth_test: (u64, u64),
}

impl<'a> Search<'a> {
    pub fn new(machine: Machine<'a>, sources: &'a Sources, options: &'a Options, started: Instant) -> Self {
        let (states, edges, breach, runaway, failure_known) = Default::default();
        let next_growth_test = (GROWTH_EFFORT, GROWTH_BYTES);
        Self {
            machine,
            sources,
            options,
            started,
            states,
            bounds: vec![0],
            edges,
            breach,
            runaway,
            failure_known,
            next_growth_test,
        }
    }

    /// From `root`, or else from the program's start.
    pub fn explore(mut self, root: Option<State>, supervision: &mut Supervision) -> Graph {
        let root = root.unwrap_or_else(|| self.machine.initial(&mut ()));
        let (mut stepper, row) = match Stepper::new(self.machine, root, self.options.reduce) {
            Ok(started) => started,
            Err(cutoff) => return Graph::new(Space::new(self.machine.program), Some(cutoff)),
        };
        self.states.intern(&row);
        // Growth is the more useful thing to be told, where it is why a limit was reached.
        let cutoff = self.expand_all(&mut stepper, supervision).err().map(|cutoff| match cutoff {
            Cutoff::States | Cutoff::Memory | Cutoff::Time => {
                self.look_for_growth(&stepper, STEPS_TO_NAME_GROWTH).unwrap_or(cutoff)
            }
            other => other,
        });
        let stats = self.stats(&stepper);
        self.states.seal();
        let mut graph = Graph::new(stepper.space, cutoff);
        (graph.states, graph.bounds, graph.edges) = (self.states, self.bounds, self.edges);
        (graph.breach, graph.runaway, graph.reached, graph.stats) =
            (self.breach, self.runaway, stepper.reached, stats);
        graph
    }

    fn expand_all(&mut self, stepper: &mut Stepper, supervision: &mut Supervision) -> Result<(), Cutoff> {
        let (mut row, mut next, mut moves) = (Vec::new(), Vec::new(), Vec::new());
        let mut next_poll = 0;
        let most_states = self.options.limits.states.unwrap_or(u64::MAX);
        let mut state = 0;
        while state < self.states.count() {
            let effort = u64::from(state) + stepper.extra_effort;
            // A step with very many choices makes edges, and no states.
            let work = effort + self.edges.len() as u64 / POLL_EFFORT;
            if work >= next_poll {
                next_poll = work + POLL_EFFORT;
                self.poll(stepper, effort, supervision)?;
            }
            if u64::from(self.states.count()) > most_states {
                return Err(Cutoff::States);
            }
            row.clear();
            row.extend_from_slice(self.states.get(state));
            stepper.records.current = state;
            self.list_moves(&stepper.space, &row, &mut moves);
            for &chosen in &moves {
                match stepper.ways(&row, chosen)? {
                    Ways::One(way) => self.add_edge(stepper, state, &row, way, &mut next),
                    Ways::Several(indices) => indices
                        .for_each(|index| self.add_edge(stepper, state, &row, stepper.way(index), &mut next)),
                }
            }
            self.bounds.push(self.edges.len() as u32);
            state += 1;
        }
        Ok(())
    }

    /// `next` is room for the row that the edge leads to.
    #[inline]
    fn add_edge(&mut self, stepper: &Stepper, state: StateId, row: &[u32], way: Way, next: &mut Vec<u32>) {
        let mut edge = Edge { to: NOWHERE, label: way.label };
        if way.fails {
            self.note_failure(stepper.space.labels[way.label as usize].failure.as_ref());
        } else {
            row.clone_into(next);
            stepper.apply(&way, next);
            // A spin that changes nothing needs no looking up.
            edge.to = if next == row { state } else { self.states.intern(next) };
        }
        if way.enters && self.breach.is_none() {
            self.look_for_a_breach(&stepper.space, state, row, edge);
        }
        self.edges.push(edge);
    }

    /// The same moves as [`Machine::moves`], from what is known of the row's parts.
    fn list_moves(&mut self, space: &Space, row: &[u32], moves: &mut Vec<Move>) {
        let facts = &space.shared_facts[row[0] as usize];
        moves.clear();
        if facts.broken_invariant.is_some() {
            return self.note_failure(facts.broken_invariant.as_deref());
        }
        moves.extend(facts.can_step.iter().map(Move::Step));
        for (pid, &context) in (0..).map(Pid).zip(&row[1..]) {
            if space.context_facts[context as usize].has_buffered_stores && !facts.is_held {
                moves.extend(
                    self.machine
                        .landings(&space.contexts[context as usize])
                        .map(|cell| Move::Land(pid, cell)),
                );
            }
        }
    }

    fn is_asked(&self, property: Property) -> bool {
        self.options.only.is_empty() || self.options.only.contains(&property)
    }

    fn note_failure(&mut self, failure: Option<&Failure>) {
        self.failure_known |=
            failure.is_some_and(|failure| self.is_asked(super::safety::property_of(failure)));
    }

    fn look_for_a_breach(&mut self, space: &Space, state: StateId, row: &[u32], edge: Edge) {
        let label = &space.labels[edge.label as usize];
        let inside = (0..).map(Pid).zip(&row[1..]).filter(|&(pid, &context)| {
            pid != label.taken.pid() && space.context_facts[context as usize].in_section
        });
        let conflicts = |context: u32| {
            space.contexts[context as usize]
                .sections
                .iter()
                .any(|theirs| label.entered.iter().any(|ours| ours.conflicts_with(theirs)))
        };
        if let Some((rival, _)) = inside.into_iter().find(|&(_, &context)| conflicts(context)) {
            self.breach = Some((state, edge, rival));
            self.failure_known |= self.is_asked(Property::MutualExclusion);
        }
    }

    fn stats(&self, stepper: &Stepper) -> Stats {
        let graph =
            self.states.bytes() + size_of_val(self.bounds.as_slice()) + size_of_val(self.edges.as_slice());
        let bytes = stepper.bytes() + graph + self.states.count() as usize * JUDGING_BYTES;
        Stats {
            states: self.states.count().into(),
            transitions: self.edges.len() as u64,
            toil: stepper.toil,
            bytes: bytes as u64,
            elapsed: self.started.elapsed(),
        }
    }

    fn poll(&mut self, stepper: &Stepper, effort: u64, supervision: &mut Supervision) -> Result<(), Cutoff> {
        let (stats, limits) = (self.stats(stepper), self.options.limits);
        (supervision.on_progress)(stats);
        if supervision.interrupt.load(Ordering::Relaxed) {
            return Err(Cutoff::Interrupted);
        }
        if limits.time.is_some_and(|time| stats.elapsed >= time) {
            return Err(Cutoff::Time);
        }
        let room = POLL_EFFORT as usize * 8;
        let has_room = self.states.try_reserve(room, Pids::CAPACITY)
            && self.edges.try_reserve(room * 8).is_ok()
            && self.edges.len() < MAX_EDGES;
        if !has_room || stats.bytes > limits.bytes.unwrap_or(DEFAULT_MAX_MEMORY) {
            return Err(Cutoff::Memory);
        }
        if limits != Limits::default() {
            return Ok(());
        }
        if self.failure_known && stats.states > STATES_AFTER_A_FAILURE {
            return Err(Cutoff::FailureKnown);
        }
        if effort >= self.next_growth_test.0 || stats.bytes >= self.next_growth_test.1 {
            self.next_growth_test =
                (effort.max(GROWTH_EFFORT / 2) * 2, stats.bytes.max(GROWTH_BYTES / 2) * 2);
            return self.look_for_growth(stepper, STEPS_TO_STOP_FOR_GROWTH).map_or(Ok(()), Err);
        }
        Ok(())
    }

    fn look_for_growth(&mut self, stepper: &Stepper, steps: u64) -> Option<Cutoff> {
        let mut paths = stepper
            .records
            .suspects()
            .into_iter()
            .map(|state| shortest_path(&self.bounds, &self.edges, state));
        let names = match paths
            .find_map(|path| growth::pump(self.machine, self.sources, &stepper.space, &path, steps))
        {
            Some(Pumped::Grows(names)) => names,
            Some(Pumped::RunsAway(stem)) => {
                self.runaway = Some(Path { stem, cycle: Vec::new() });
                vec!["the depth of the calls".to_owned()]
            }
            None => growth::drift(self.machine, steps)?,
        };
        Some(Cutoff::Growth(names))
    }
}
