//! The places where a fair run can stay for ever, and cycles through them.
//!
//! A process that is ready stays ready until it moves, so it is owed a turn if it can step in any state
//! of a cycle. That one rule is weak fairness, and also covers a process held off by disabled interrupts.
//!
//! `choose` is as fair as a coin: a run cannot count on its luck for ever. So a step that chooses is part of
//! a region only if each value keeps the run there, which makes the regions maximal end components.

use super::graph::{Edge, EdgeSet, Graph, Region, StateId, StateSet, Traffic};
use super::label::Label;
use super::pids::Pids;
use crate::machine::Move;

/// A cycle shows each value of a choice that has no more than this many.
const VALUES_SHOWN: usize = 6;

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
    has_choices: bool,
}

impl<'a> FairRuns<'a> {
    pub fn of(graph: &'a Graph) -> Self {
        let has_landings = graph.space.labels.iter().any(|label| label.stepper().is_none());
        let has_choices =
            !graph.is_condensed && graph.space.labels.iter().any(|label| !label.chosen.is_empty());
        Self { graph, turns: graph.by_label(Turn::of), has_landings, has_choices }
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
        let mut lucky = self.has_choices.then(|| EdgeSet::empty(graph.edges.count() as usize));
        while !allowed.is_empty() {
            let (mut remaining, mut more) = (StateSet::empty(graph.size()), Vec::new());
            graph.for_each_region_without(Some(&allowed), &keep, lucky.as_ref(), |region| {
                let Turn { stepper, owed } = self.turns_in(region.states, |edge| region.holds(edge));
                if owed.without(stepper).is_empty() {
                    if self.has_choices && add_lucky_edges(region, &mut more) {
                        region.states.iter().for_each(|&state| remaining.insert(state));
                    } else if !self.has_landings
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
            lucky.iter_mut().for_each(|lucky| more.iter().for_each(|&position| lucky.insert(position)));
        }
    }
}

/// Adds the positions of the region's edges that stay in it only because of what was chosen. Says whether
/// there are any.
fn add_lucky_edges(region: &Region, lucky: &mut Vec<u32>) -> bool {
    let (graph, known) = (region.graph, lucky.len());
    let mut edges = Vec::new();
    for &state in region.states {
        edges.clear();
        edges.extend(graph.edges(state).filter(|&edge| !graph.label(edge).chosen.is_empty()));
        for ways in edges.chunk_by(|&a, &b| graph.label(a).taken == graph.label(b).taken) {
            let held = || ways.iter().copied().filter(|&edge| region.holds(edge));
            // Whom a weak semaphore wakes in the same step is up to the run.
            let can_stay = |&edge: &Edge| {
                let label = graph.label(edge);
                region.holds(edge)
                    || label.picks.len() > label.chosen.len()
                        && held().any(|it| graph.label(it).chosen == label.chosen)
            };
            if !ways.iter().all(can_stay) {
                lucky.extend(held().map(|edge| edge.position));
            }
        }
    }
    lucky.len() > known
}

/// The labels of the other ways in which the cycle's choices could have come out, and never do.
fn unshown_choices<'a>(graph: &'a Graph, states: &[StateId], cycle: &[Edge]) -> Vec<&'a Label> {
    let mut unshown = Vec::new();
    for (&state, label) in states.iter().zip(cycle.iter().map(|&edge| graph.label(edge))) {
        let ways = graph.edges(state).map(|edge| graph.label(edge)).filter(|it| it.taken == label.taken);
        if !label.chosen.is_empty() && ways.clone().nth(VALUES_SHOWN).is_none() {
            unshown.extend(ways.filter(|way| !cycle.iter().any(|&edge| graph.label(edge).chooses_as(way))));
        }
    }
    unshown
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
        let choices = unshown_choices(graph, &states, &cycle);
        let is_fair = needed.is_empty() && landings.is_empty() && choices.is_empty();
        let is_goal = |edge: Edge| match is_fair {
            true => edge.to == entrance,
            false => {
                graph.label(edge).stepper().is_some_and(|pid| needed.contains(pid))
                    || settles_a_landing(edge)
                    || choices.iter().any(|way| graph.label(edge).chooses_as(way))
            }
        };
        if is_fair && at == entrance {
            return Some(cycle);
        }
        cycle.extend(graph.walk(at, &holds, is_goal)?);
    }
}
