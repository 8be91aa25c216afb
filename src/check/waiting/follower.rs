//! One process's requests, followed through the graph.

use std::collections::VecDeque;

use super::{Phase, Waiting, keeps_waiting};
use crate::bytecode::Pid;
use crate::check::graph::{Edge, Enclosure, Graph, Path, StateId, StateSet, Visits, unwind};
use crate::check::label::Label;

const PHASES: [Phase; 3] = [Phase::Served, Phase::Fresh, Phase::Requested];

pub struct Follower<'a> {
    graph: &'a Graph,
    victim: Pid,
    /// Only this many of the states, the first, are looked at.
    states: StateId,
    /// By label, what it makes of each of [`PHASES`].
    phases_after: Vec<[Phase; 3]>,
}

impl<'a> Follower<'a> {
    pub fn new(graph: &'a Graph, victim: Pid, states: StateId) -> Self {
        let phases_after = graph.by_label(|label| PHASES.map(|phase| phase.after(label, victim)));
        Self { graph, victim, states, phases_after }
    }

    #[inline]
    fn after(&self, phase: Phase, edge: Edge) -> Phase {
        self.phases_after[edge.label as usize][phase as usize - 1]
    }

    fn onward(&self, state: StateId) -> impl Iterator<Item = Edge> {
        self.graph.edges(state).filter(|edge| edge.to < self.states)
    }

    /// The states in which the victim can have made its request.
    fn waits(&self) -> StateSet {
        let mut seen = PHASES.map(|_| StateSet::empty(self.graph.size()));
        seen[Phase::Fresh as usize - 1].insert(0);
        // A queue keeps close to the order in which the states lie in memory.
        let mut pending = VecDeque::from([(0, Phase::Fresh)]);
        let mut rounds = self.graph.alarm.limit(0..);
        while let Some((_, (state, phase))) = rounds.next().zip(pending.pop_front()) {
            for edge in self.onward(state) {
                let next = self.after(phase, edge);
                if !seen[next as usize - 1].contains(edge.to) {
                    seen[next as usize - 1].insert(edge.to);
                    pending.push_back((edge.to, next));
                }
            }
        }
        let [.., requested] = seen;
        requested
    }

    /// The path with the most entries through the states in which the victim waits. A cycle with one has no most.
    pub fn overtaking(&self) -> Waiting {
        let (graph, keep) = (self.graph, |label: &Label| keeps_waiting(label, self.victim));
        let entries = graph.by_label(Label::is_entry);
        let is_entry = |edge: Edge| entries[edge.label as usize];
        // By region.
        let mut most: Vec<u32> = Vec::new();
        let mut nearest: Option<Enclosure> = None;
        graph.for_each_region(Some(&self.waits()), keep, |region| {
            let (mut ahead, mut is_unbounded) = (0, false);
            for edge in
                region.states.iter().flat_map(|&state| self.onward(state)).filter(|&edge| region.keeps(edge))
            {
                match most.get(region.numbers.of(edge.to) as usize) {
                    Some(later) => ahead = (later + u32::from(is_entry(edge))).max(ahead),
                    None => is_unbounded |= is_entry(edge),
                }
            }
            most.push(ahead);
            if is_unbounded && nearest.as_ref().is_none_or(|nearest| region.entrance() < nearest.entrance) {
                nearest = Some(region.to_owned());
            }
        });
        let Some(region) = nearest else {
            return Waiting::Bounded(most.into_iter().max().unwrap_or(0).into());
        };
        let cycle = graph.cycle_through(region.entrance, region.holds(graph, keep), is_entry);
        let path = self.path_to_a_request(region.entrance).zip(cycle);
        Waiting::Unbounded {
            victim: self.victim,
            path: path.map(|(stem, cycle)| Path { cycle, ..Path::along(stem) }),
        }
    }

    /// A short way to be in `goal` with the request made.
    fn path_to_a_request(&self, goal: StateId) -> Option<Vec<Edge>> {
        let mut seen: Visits<(StateId, Phase)> = [((0, Phase::Fresh), None)].into_iter().collect();
        let mut next = 0;
        while !seen.contains_key(&(goal, Phase::Requested)) {
            let (&(state, phase), _) = seen.get_index(next).filter(|_| !self.graph.alarm.rings_at(next))?;
            self.onward(state).for_each(|edge| {
                _ = seen.entry((edge.to, self.after(phase, edge))).or_insert(Some((next, edge)))
            });
            next += 1;
        }
        Some(unwind(seen[&(goal, Phase::Requested)], &seen))
    }
}
