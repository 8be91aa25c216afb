//! Bounded waiting: how often others can enter between a process's request and its own entry.
//!
//! Whether a process has made its request depends on how it got to a state, not on the state. So that
//! is followed along the edges afterwards, for one process at a time, and costs the search nothing.

use std::collections::VecDeque;

use super::fairness::Region;
use super::graph::{Edge, Graph, NOWHERE, Path, StateId, Visits, unwind};
use crate::bytecode::Pid;

pub enum Waiting {
    Bounded(u64),
    /// The path is `None` only if the checker is broken.
    Unbounded {
        victim: Pid,
        path: Option<Path>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    /// It has not entered in this lap of the loop round its section.
    Fresh = 1,
    Served = 2,
    Requested = 4,
}

pub fn waiting(graph: &Graph) -> Waiting {
    let mut bound = 0;
    let has_waits =
        |pid: &Pid| graph.space.labels.iter().any(|label| label.waited.or(label.lapped).contains(*pid));
    for victim in graph.ever_pending().iter().filter(has_waits) {
        let concerns = graph.space.labels.iter().map(|label| label.touched.contains(victim)).collect();
        match (Follower { graph, victim, concerns }).overtaking() {
            Waiting::Bounded(most) => bound = most.max(bound),
            unbounded => return unbounded,
        }
    }
    Waiting::Bounded(bound)
}

struct Follower<'a> {
    graph: &'a Graph,
    victim: Pid,
    /// By label, whether it touches the victim. Most do not.
    concerns: Vec<bool>,
}

impl Follower<'_> {
    fn enters(&self, edge: Edge) -> bool {
        let label = self.graph.label(edge);
        label.is_entry() && label.taken.pid() == self.victim
    }

    #[inline]
    fn after(&self, phase: Phase, edge: Edge) -> Phase {
        if self.concerns[edge.label as usize] { self.after_own(phase, edge) } else { phase }
    }

    fn after_own(&self, phase: Phase, edge: Edge) -> Phase {
        let (graph, victim, label) = (self.graph, self.victim, self.graph.label(edge));
        let mut phase = if self.enters(edge) { Phase::Served } else { phase };
        if label.lapped.contains(victim) {
            phase = if phase == Phase::Served { Phase::Fresh } else { Phase::Requested };
        }
        if label.waited.contains(victim) {
            phase = Phase::Requested;
        }
        // Resting, ending, or giving up the section withdraws a request.
        match phase {
            Phase::Served => phase,
            _ if graph.context(edge.to, victim).resting => Phase::Served,
            Phase::Requested if !graph.has_section_ahead(edge.to, victim) => Phase::Fresh,
            _ => phase,
        }
    }

    fn onward(&self, state: StateId) -> impl Iterator<Item = Edge> {
        self.graph.edges(state).iter().copied().filter(|edge| edge.to != NOWHERE)
    }

    /// By state, the phases that the victim can be in there.
    fn phases(&self) -> Vec<u8> {
        let mut phases = vec![0u8; self.graph.size()];
        phases[0] = Phase::Fresh as u8;
        // A queue keeps close to the order in which the states lie in memory.
        let mut pending = VecDeque::from([(0, Phase::Fresh)]);
        while let Some((state, phase)) = pending.pop_front() {
            for edge in self.onward(state) {
                let next = self.after(phase, edge);
                if phases[edge.to as usize] & next as u8 == 0 {
                    phases[edge.to as usize] |= next as u8;
                    pending.push_back((edge.to, next));
                }
            }
        }
        phases
    }

    /// The path with the most entries through the states in which the victim waits. A cycle with one has no most.
    fn overtaking(&self) -> Waiting {
        let (graph, phases) = (self.graph, self.phases());
        let keep = |edge: Edge| {
            !self.concerns[edge.label as usize]
                || !self.enters(edge) && self.after_own(Phase::Requested, edge) == Phase::Requested
        };
        let is_entry = |edge: Edge| graph.label(edge).is_entry();
        let waiting =
            (0..graph.states.count()).filter(|&state| phases[state as usize] & Phase::Requested as u8 != 0);
        let components = graph.components_of(waiting, keep);

        let mut most: Vec<u32> = Vec::new();
        let mut nearest: Option<Region> = None;
        for region in Region::all(graph, &components, &keep) {
            let (mut ahead, mut is_unbounded) = (0, false);
            for edge in
                region.states().iter().flat_map(|&state| self.onward(state)).filter(|&edge| keep(edge))
            {
                match most.get(components.of[edge.to as usize] as usize) {
                    Some(later) => ahead = (later + u32::from(is_entry(edge))).max(ahead),
                    None => is_unbounded |= is_entry(edge),
                }
            }
            most.push(ahead);
            if is_unbounded && nearest.as_ref().is_none_or(|nearest| region.entrance() < nearest.entrance()) {
                nearest = Some(region);
            }
        }
        let Some(region) = nearest else {
            return Waiting::Bounded(most.into_iter().max().unwrap_or(0).into());
        };
        let path =
            self.path_to_a_request(region.entrance()).zip(region.cycle_through(region.entrance(), is_entry));
        Waiting::Unbounded { victim: self.victim, path: path.map(|(stem, cycle)| Path { stem, cycle }) }
    }

    /// A shortest way to be in `goal` with the request made.
    fn path_to_a_request(&self, goal: StateId) -> Option<Vec<Edge>> {
        let mut seen: Visits<(StateId, Phase)> = [((0, Phase::Fresh), None)].into();
        let mut next = 0;
        while !seen.contains_key(&(goal, Phase::Requested)) {
            let (&(state, phase), _) = seen.get_index(next)?;
            self.onward(state).for_each(|edge| {
                _ = seen.entry((edge.to, self.after(phase, edge))).or_insert(Some((next, edge)))
            });
            next += 1;
        }
        Some(unwind(seen[&(goal, Phase::Requested)], &seen))
    }
}
