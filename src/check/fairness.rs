//! The places where a fair run can stay for ever, and cycles through them.
//!
//! A process that is ready stays ready until it moves, so it is owed a turn if it can step in any state
//! of a cycle. That one rule is weak fairness, and also covers a process held off by disabled interrupts.

use super::graph::{Edge, Graph, StateId};
use super::label::Pids;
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
        for label in edges.into_iter().map(|edge| graph.label(edge)) {
            label.stepper().into_iter().for_each(|pid| traffic.steppers.insert(pid));
            traffic.passers = traffic.passers.or(label.passed);
            if label.is_entry() {
                traffic.entrants.insert(label.taken.pid());
            }
        }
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

/// Visits each largest region of the `allowed` states and kept edges in which a fair run can stay.
pub fn for_each_fair_region(
    graph: &Graph,
    mut allowed: Vec<bool>,
    keep: impl Fn(Edge) -> bool,
    mut visit: impl FnMut(&Region, Traffic),
) {
    while allowed.contains(&true) {
        let is_kept = |edge: Edge| allowed[edge.to as usize] && keep(edge);
        let components =
            graph.components_of(graph.expanded().filter(|&state| allowed[state as usize]), is_kept);
        // Where a process is owed a turn that it cannot take here, a fair run keeps to the states in which it is not.
        let mut remaining = vec![false; allowed.len()];
        for region in Region::all(graph, &components, &keep) {
            let traffic = region.traffic();
            let is_fair_in = |state: StateId| {
                let idle = graph.shared(state).can_step.without(traffic.steppers);
                idle.iter().all(|pid| graph.context(state, pid).resting)
            };
            if !region.states().iter().all(|&state| is_fair_in(state)) {
                region.states().iter().for_each(|&state| remaining[state as usize] = is_fair_in(state));
            } else if region.neglected_landings(region.states(), region.edges()).is_empty() {
                visit(&region, traffic);
            }
        }
        allowed = remaining;
    }
}
