//! The places where a fair run can stay for ever, and cycles through them.
//!
//! A process that is ready stays ready until it moves, so it is owed a turn if it can step in any state
//! of a cycle. That one rule is weak fairness, and also covers a process held off by disabled interrupts.

use super::graph::{Edge, Graph, Region, StateId, StateSet, Traffic};
use super::label::Label;
use super::pids::Pids;
use crate::machine::Move;

/// What an edge says of turns.
#[derive(Clone, Copy, Default)]
struct Turn {
    stepper: Pids,
    /// The same, unless it was resting.
    owed: Pids,
}

impl Turn {
    fn of(label: &Label) -> Self {
        let stepper: Pids = label.stepper().into_iter().collect();
        Self { stepper, owed: if label.rested { Pids::default() } else { stepper } }
    }
}

pub struct FairRuns<'a> {
    graph: &'a Graph,
    /// By label.
    turns: Vec<Turn>,
    has_landings: bool,
}

impl<'a> FairRuns<'a> {
    pub fn of(graph: &'a Graph) -> Self {
        let has_landings = graph.space.labels.iter().any(|label| label.stepper().is_none());
        Self { graph, turns: graph.by_label(Turn::of), has_landings }
    }

    /// Those who are owed a turn in some of the states, and those who step along some edge that `holds`.
    #[inline]
    fn turns_in(&self, states: &[StateId], holds: impl Fn(Edge) -> bool) -> Turn {
        let mut all = Turn::default();
        for &state in states {
            for edge in self.graph.edges(state) {
                let turn = self.turns[edge.label as usize];
                all.owed = all.owed.or(turn.owed);
                all.stepper = all.stepper.or(if holds(edge) { turn.stepper } else { Pids::default() });
            }
        }
        all
    }

    /// Whether a fair run might stay in this one state.
    #[inline]
    pub fn can_stay_in(&self, state: StateId) -> bool {
        let Turn { stepper, owed } = self.turns_in(&[state], |edge| edge.to == state);
        owed.without(stepper).is_empty()
    }

    /// Visits each largest region of the `allowed` states and kept edges in which a fair run can stay,
    /// with those who step in it.
    pub fn for_each_region(
        &self,
        mut allowed: StateSet,
        keep: impl Fn(&Label) -> bool,
        mut visit: impl FnMut(&Region, Pids),
    ) {
        let graph = self.graph;
        while !allowed.is_empty() {
            let mut remaining = StateSet::empty(graph.size());
            graph.for_each_region(Some(&allowed), &keep, |region| {
                let Turn { stepper, owed } = self.turns_in(region.states, |edge| region.holds(edge));
                if owed.without(stepper).is_empty() {
                    if !self.has_landings
                        || neglected_landings(graph, region.states, region.edges()).is_empty()
                    {
                        visit(region, stepper);
                    }
                } else if !graph.stalls_are_known {
                    // A fair run may yet keep to the states in which those who cannot step here are held off.
                    let is_fair_in =
                        |state| self.turns_in(&[state], |_| false).owed.without(stepper).is_empty();
                    region.states.iter().for_each(|&state| remaining.insert_if(is_fair_in(state), state));
                }
            });
            allowed = remaining;
        }
    }
}

/// The landings that are open in all of `states`, and that none of `edges` makes.
fn neglected_landings(graph: &Graph, states: &[StateId], edges: impl Iterator<Item = Edge>) -> Vec<Move> {
    let moves = |state| graph.edges(state).map(|edge| graph.label(edge).taken);
    let mut neglected: Vec<Move> = moves(states[0]).filter(|taken| matches!(taken, Move::Land(..))).collect();
    if !neglected.is_empty() {
        edges.for_each(|edge| neglected.retain(|&landing| landing != graph.label(edge).taken));
        neglected.retain(|&landing| states.iter().all(|&state| moves(state).any(|open| open == landing)));
    }
    neglected
}

/// A fair cycle along edges that a region `holds`, in which at least `steppers` step. It is empty if
/// everyone may stay still.
pub fn fair_cycle(
    graph: &Graph,
    entrance: StateId,
    holds: impl Fn(Edge) -> bool,
    steppers: Pids,
) -> Option<Vec<Edge>> {
    let mut cycle: Vec<Edge> = Vec::new();
    loop {
        let states: Vec<StateId> =
            std::iter::once(entrance).chain(cycle.iter().map(|edge| edge.to)).collect();
        let at = states[states.len() - 1];
        let open = states.iter().flat_map(|&state| graph.edges(state));
        let needed = open
            .fold(steppers, |all, edge| all.or(Turn::of(graph.label(edge)).owed))
            .without(Traffic::on(graph, cycle.iter().copied()).steppers);
        let landings = neglected_landings(graph, &states, cycle.iter().copied());
        let settles_a_landing = |edge: Edge| {
            let is_open = |landing| graph.edges(edge.to).any(|next| graph.label(next).taken == landing);
            landings.iter().any(|&landing| graph.label(edge).taken == landing || !is_open(landing))
        };
        let is_goal = |edge: Edge| match needed.is_empty() && landings.is_empty() {
            true => edge.to == entrance,
            false => {
                graph.label(edge).stepper().is_some_and(|pid| needed.contains(pid)) || settles_a_landing(edge)
            }
        };
        if needed.is_empty() && landings.is_empty() && at == entrance {
            return Some(cycle);
        }
        cycle.extend(graph.walk(at, &holds, is_goal)?);
    }
}
