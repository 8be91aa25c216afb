//! The places where a fair run can stay for ever, and cycles through them.
//!
//! A process that is ready stays ready until it moves, so it is owed a turn if it can step in any state
//! of a cycle. That one rule is weak fairness, and also covers a process held off by disabled interrupts.

use super::graph::{Edge, Graph, StateId};
use super::label::{Label, Pids};
use crate::bytecode::Pid;
use crate::graph::Components;
use crate::machine::Move;

/// A strongly connected set of states, with the edges that may be taken in it.
pub struct Region<'a> {
    pub graph: &'a Graph,
    components: &'a Components,
    id: u32,
    keep: &'a dyn Fn(Edge) -> bool,
}

/// What can go on within a region.
#[derive(Clone, Copy, Default)]
pub struct Traffic {
    pub steppers: Pids,
    pub passers: Pids,
    pub entrants: Pids,
}

impl Traffic {
    pub fn on(graph: &Graph, edges: impl IntoIterator<Item = Edge>) -> Self {
        let mut traffic = Traffic::default();
        edges.into_iter().map(|edge| graph.label(edge)).for_each(|label| {
            label.stepper().into_iter().for_each(|pid| traffic.steppers.insert(pid));
            traffic.passers = traffic.passers.or(label.passed);
            if label.is_entry() {
                traffic.entrants.insert(label.taken.pid());
            }
        });
        traffic
    }
}

impl<'a> Region<'a> {
    pub fn all(
        graph: &'a Graph,
        components: &'a Components,
        keep: &'a dyn Fn(Edge) -> bool,
    ) -> impl Iterator<Item = Self> {
        (0..components.count()).map(move |id| Region { graph, components, id, keep })
    }

    pub fn states(&self) -> &'a [StateId] {
        self.components.members(self.id)
    }

    /// The one nearest to the start of the program.
    pub fn entrance(&self) -> StateId {
        self.states().iter().copied().min().unwrap_or(0)
    }

    #[inline]
    pub fn holds(&self, edge: Edge) -> bool {
        self.components.of.get(edge.to as usize) == Some(&self.id) && (self.keep)(edge)
    }

    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        self.states()
            .iter()
            .flat_map(|&state| self.graph.edges(state))
            .copied()
            .filter(|&edge| self.holds(edge))
    }

    pub fn traffic(&self) -> Traffic {
        Traffic::on(self.graph, self.edges())
    }

    /// The landings that are open in all of `states`, and that none of `edges` makes.
    fn neglected_landings(&self, states: &[StateId], edges: impl Iterator<Item = Edge>) -> Vec<Move> {
        let graph = self.graph;
        let moves = |state| graph.edges(state).iter().map(|&edge| graph.label(edge).taken);
        let mut neglected: Vec<Move> =
            moves(states[0]).filter(|taken| matches!(taken, Move::Land(..))).collect();
        if !neglected.is_empty() {
            edges.for_each(|edge| neglected.retain(|&landing| landing != graph.label(edge).taken));
            neglected.retain(|&landing| states.iter().all(|&state| moves(state).any(|open| open == landing)));
        }
        neglected
    }

    /// A fair cycle from the entrance, in which at least `steppers` step. It is empty if everyone may stay still.
    pub fn fair_cycle(&self, steppers: Pids) -> Option<Vec<Edge>> {
        let (graph, entrance) = (self.graph, self.entrance());
        let mut cycle: Vec<Edge> = Vec::new();
        loop {
            let states: Vec<StateId> =
                std::iter::once(entrance).chain(cycle.iter().map(|edge| edge.to)).collect();
            let at = states[states.len() - 1];
            let needed = states
                .iter()
                .fold(steppers, |all, &state| all.or(owed(graph, state)))
                .without(Traffic::on(graph, cycle.iter().copied()).steppers);
            let landings = self.neglected_landings(&states, cycle.iter().copied());
            let settles_a_landing = |edge: Edge| {
                let is_open =
                    |landing| graph.edges(edge.to).iter().any(|&next| graph.label(next).taken == landing);
                landings.iter().any(|&landing| graph.label(edge).taken == landing || !is_open(landing))
            };
            let is_goal = |edge: Edge| match needed.is_empty() && landings.is_empty() {
                true => edge.to == entrance,
                false => {
                    graph.label(edge).stepper().is_some_and(|pid| needed.contains(pid))
                        || settles_a_landing(edge)
                }
            };
            if needed.is_empty() && landings.is_empty() && at == entrance {
                return Some(cycle);
            }
            cycle.extend(graph.walk(at, |edge| self.holds(edge), is_goal)?);
        }
    }

    /// A shortest cycle from `from` through an edge that is a goal, fair or not.
    pub fn cycle_through(&self, from: StateId, is_goal: impl Fn(Edge) -> bool) -> Option<Vec<Edge>> {
        let mut cycle = self.graph.walk(from, |edge| self.holds(edge), is_goal)?;
        let at = cycle.last()?.to;
        if at != from {
            cycle.extend(self.graph.walk(at, |edge| self.holds(edge), |edge| edge.to == from)?);
        }
        Some(cycle)
    }
}

/// Those who can step in the state and are not resting.
fn owed(graph: &Graph, state: StateId) -> Pids {
    graph.shared(state).can_step.iter().filter(|&pid| !graph.context(state, pid).resting).collect()
}

/// What the search for fair regions asks of each state, gathered once, since it goes over the graph for
/// each process and in no useful order.
pub struct FairRuns<'a> {
    graph: &'a Graph,
    owed: Vec<Pids>,
    /// Those who are pending, where a fair run might stay at all.
    candidates: Vec<Pids>,
}

impl<'a> FairRuns<'a> {
    pub fn of(graph: &'a Graph) -> Self {
        let owed: Vec<Pids> = graph.expanded().map(|state| owed(graph, state)).collect();
        let components = graph.components();
        let candidates = graph.expanded().map(|state| {
            let is_on_a_cycle = components.members(components.of[state as usize]).len() > 1;
            let spinners = || {
                Traffic::on(graph, graph.edges(state).iter().copied().filter(|edge| edge.to == state))
                    .steppers
            };
            let can_stay = graph.is_settled(state)
                && (is_on_a_cycle || owed[state as usize].without(spinners()).is_empty());
            if can_stay { graph.shared(state).pending } else { Pids::default() }
        });
        Self { graph, candidates: candidates.collect(), owed }
    }

    /// By state, whether a fair run might stay there with `pid` pending.
    pub fn states_with(&self, pid: Pid) -> Vec<bool> {
        let mut allowed: Vec<bool> = self.candidates.iter().map(|pending| pending.contains(pid)).collect();
        allowed.resize(self.graph.size(), false);
        allowed
    }

    /// Visits each largest region of the `allowed` states and kept edges in which a fair run can stay.
    pub fn for_each_region(
        &self,
        mut allowed: Vec<bool>,
        keep: impl Fn(&Label) -> bool,
        mut visit: impl FnMut(&Region, Traffic),
    ) {
        let graph = self.graph;
        let kept: Vec<bool> = graph.space.labels.iter().map(keep).collect();
        let keep = |edge: Edge| kept[edge.label as usize];
        while allowed.contains(&true) {
            let roots = graph.expanded().filter(|&state| allowed[state as usize]);
            let components = graph.components_of(roots, |edge| keep(edge) && allowed[edge.to as usize]);
            // Where a process is owed a turn that it cannot take here, a fair run keeps to the states in which it is not.
            let mut remaining = vec![false; allowed.len()];
            for region in Region::all(graph, &components, &keep) {
                let traffic = region.traffic();
                let is_fair_in =
                    |state: StateId| self.owed[state as usize].without(traffic.steppers).is_empty();
                if !region.states().iter().all(|&state| is_fair_in(state)) {
                    region.states().iter().for_each(|&state| remaining[state as usize] = is_fair_in(state));
                } else if region.neglected_landings(region.states(), region.edges()).is_empty() {
                    visit(&region, traffic);
                }
            }
            allowed = remaining;
        }
    }
}
